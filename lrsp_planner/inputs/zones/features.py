"""From a feature of any format to its volumes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.values.clock import Moment
from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.inputs.vector import Feature, Geometry
from lrsp_planner.inputs.vector.feature import as_list, collected, own_crs
from lrsp_planner.inputs.zones.band import ed269_band, ed318_band, standard_unit_m
from lrsp_planner.inputs.zones.heights import feature_band, unread_band
from lrsp_planner.inputs.zones.kml import drawn_band, drawn_tops, without_borders_and_labels
from lrsp_planner.inputs.zones.options import FileOptions
from lrsp_planner.inputs.zones.periods import published_closure, stated_closure
from lrsp_planner.inputs.zones.radius import Radius, buffers, ed269_radius, stated_radius
from lrsp_planner.inputs.zones.volume import Volume, along, coordinates
from lrsp_planner.model.notes import Caution

_CONDITIONAL = "zones that only need an authorisation, or set conditions, are avoided"
_NOT_WIDENED = Caution("polygons were NOT widened by their radius")
_NO_BUFFER = Caution("buffers among the properties were NOT added; write radius_m beside the file")
_BUFFERED = "points and lines were widened to the buffer among their properties"
_CONDITIONS = ("REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL", "USPACE")


def restriction(feature: Feature) -> str:
    return str(feature.properties.get("restriction", feature.properties.get("type"))).upper()


def feature_volumes(
    feature: Feature, name: str, options: FileOptions, start: Moment | None
) -> list[Volume]:
    if feature.fault:
        raise InputError(feature.fault)
    values = feature.properties
    closure = stated_closure(values, start) or options.closure or published_closure(values, start)
    remarks = (_CONDITIONAL,) * (restriction(feature) in _CONDITIONS) + closure.remarks
    band = feature_band(values, options)
    zone = Volume(name, feature.place, band, feature.crs, remarks=remarks, closed_s=closure.periods)
    volumes = list(_Shapes(options.renamed(values), options).of(zone, feature.geometry))
    if not volumes:
        raise InputError(f"zone {name!r} has no shape")
    if feature.format == "KML":
        volumes = without_borders_and_labels(volumes)
    for metres, is_sure in buffers(options.unnamed(values)):
        volumes = [_buffered(volume, metres, is_sure) for volume in volumes]
    if options.band.is_stated:
        volumes = [v if v.band.is_stated else replace(v, band=options.band) for v in volumes]
    return volumes


def _buffered(volume: Volume, metres: float, is_sure: bool) -> Volume:
    """A polygon may include its buffer already. A point or a line can't."""
    if metres <= volume.radius_m:
        return volume
    if is_sure and not volume.polygons:
        return replace(volume, radius_m=metres, remarks=(*volume.remarks, _BUFFERED))
    return replace(volume, doubts=(*volume.doubts, _NO_BUFFER))


class _Shapes:
    """Walks a geometry, in which ED-269, ED-318 and KML give parts their own heights or radius."""

    def __init__(self, properties: Mapping[str, object], options: FileOptions) -> None:
        self._properties, self._options = properties, options
        self._unit = options.values.get("radius_unit")

    def of(
        self, zone: Volume, geometry: object, radius: Radius | None = None, depth: int = 0
    ) -> Iterator[Volume]:
        if geometry is None:
            return
        if not isinstance(geometry, dict):
            raise InputError(f"it has {quoted(geometry)} where a geometry belongs")
        zone = replace(zone, crs=own_crs(geometry, zone.crs))
        if geometry.get("layer") is not None:
            zone = replace(zone, band=ed318_band(geometry["layer"]))
        if isinstance(extent := geometry.get("extent"), dict):
            finite_number(extent.get("radius"), "extent.radius")
            radius = stated_radius(extent, "m")
        if "type" not in geometry or "horizontalProjection" in geometry:
            yield from self._ed269(zone, geometry, depth)
        elif str(geometry["type"]).lower() == "geometrycollection":
            for member in collected(geometry, depth):
                yield from self.of(zone, member, radius, depth + 1)
        else:
            yield from self._plain(zone, geometry, radius)

    def _ed269(self, zone: Volume, volume: Geometry, depth: int) -> Iterator[Volume]:
        outline = volume.get("horizontalProjection")
        if not isinstance(outline, dict) or "horizontalProjection" in outline:
            raise InputError(f"a shape of zone {zone.id!r} has no type or horizontalProjection")
        # Publishers may give the unit once, for all volumes. A volume's own comes first.
        volume = {"units": self._properties.get("uomDimensions"), **volume}
        zone = replace(zone, band=ed269_band(volume))
        if str(outline.get("type")).lower() == "circle":
            radius = ed269_radius(outline.get("radius"), standard_unit_m(volume), self._unit)
            centre = coordinates([outline.get("center", outline.get("coordinates"))], zone.crs)
            yield along(self._widened(zone, radius), centre)
        else:
            yield from self.of(zone, outline, None, depth + 1)

    def _plain(self, zone: Volume, geometry: Geometry, radius: Radius | None) -> Iterator[Volume]:
        kind, content = str(geometry["type"]).lower(), geometry.get("coordinates")
        parts = as_list(content) if kind.startswith("multi") else [content]
        kind = kind.removeprefix("multi")
        if kind in ("point", "linestring"):
            if not zone.band.is_stated and (tops := drawn_tops(geometry)):
                zone = replace(zone, band=unread_band(tops, self._options) or zone.band)
            zone = self._widened(zone, radius or stated_radius(self._properties, self._unit))
            for part in parts:
                yield along(zone, coordinates([part] if kind == "point" else part, zone.crs))
        elif kind == "polygon":
            polygons = [[coordinates(ring, zone.crs) for ring in as_list(own)] for own in parts]
            if "altitudeMode" in geometry and zone.band.is_open and not zone.band.is_stated:
                zone = replace(zone, band=drawn_band(geometry) or zone.band)
            # A radius beside a polygon mostly tells of the circle that it draws.
            if (radius or stated_radius(self._properties, "m")).metres > self._options.radius_m:
                zone = replace(zone, remarks=(*zone.remarks, _NOT_WIDENED))
            if any(polygons):
                filled = [rings for rings in polygons if rings]
                yield replace(zone, polygons=filled, radius_m=self._options.radius_m, is_area=True)
        else:
            raise InputError(f"{quoted(geometry['type'])} is not a kind of GeoJSON geometry")

    def _widened(self, zone: Volume, radius: Radius) -> Volume:
        least_m = self._options.radius_m
        radius_m = max(radius.metres, least_m) if least_m else radius.metres
        return replace(zone, radius_m=radius_m, doubts=radius.doubts)
