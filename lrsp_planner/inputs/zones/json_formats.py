"""Zones in JSON: plain GeoJSON, its ED-318 extension, and ED-269."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import listed, located, quoted
from lrsp_planner.files.guarded import printable
from lrsp_planner.inputs.values.geojson import features, properties, stated_crs
from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.inputs.zones.band import ed269_band, ed318_band, plain_band, unit_m
from lrsp_planner.inputs.zones.radius import stated_radius_m
from lrsp_planner.inputs.zones.volume import Volume, ZoneSet, along, coordinates, within
from lrsp_planner.model.georeference import LONLAT

_CONDITIONAL = "zones that only need an authorisation, or set conditions, are avoided"
_TIMED = "zones that apply only at certain times are avoided at all times"
_CONDITIONS = ("REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL", "USPACE")
_LISTS = ("features", "UASZoneList", "uasZoneList", "UASZoneVersion", "zones")
_DEEPEST_COLLECTION = 8


def json_zones(path: Path, document: Any) -> ZoneSet:
    file_crs = stated_crs(document)
    members = document if isinstance(document, dict) else {}
    lists = [members[key] for key in _LISTS if isinstance(members.get(key), (list, dict))]
    found = [feature for part in lists or [document] for feature in features(part)]
    limits.require_at_most(len(found), limits.MAX_ZONES_IN_FILE, "zones in one file")
    volumes: list[Volume] = []
    open_zones = []
    for number, feature in enumerate(found, 1):
        place = f"{path}, feature {number}"
        with located(place):
            layers = _ed269_volumes(feature)
            values = properties(feature) if layers is None else feature
            name = _name(values, feature) or f"{path.stem} {number}"
            restriction = str(values.get("restriction", values.get("type"))).upper()
            if restriction == "NO_RESTRICTION":
                open_zones.append(name)
                continue
            remarks = [_CONDITIONAL] * (restriction in _CONDITIONS) + [_TIMED] * _is_timed(values)
            band = ed269_band(values) if "uomDimensions" in values else plain_band(values)
            crs, radius_m = stated_crs(feature, file_crs), stated_radius_m(values)
            zone = Volume(name, place, band, crs, radius_m=radius_m, remarks=tuple(remarks))
            own = list(_ed269(zone, layers) if layers else _shapes(zone, feature["geometry"]))
            if not own:
                raise InputError(f"zone {name!r} has no shape")
            volumes += own
        limits.require_at_most(len(volumes), limits.MAX_ZONES_IN_FILE, "zones in one file")
    notes = [f"zones marked NO_RESTRICTION are not avoided: {listed(open_zones)}"] * bool(
        open_zones
    )
    return ZoneSet(path.name, volumes, notes)


def _name(values: Mapping[str, Any], feature: Mapping[str, Any]) -> str:
    lowered = {key.lower(): value for key, value in values.items()}
    for value in (*map(lowered.get, ("id", "identifier", "name")), feature.get("id")):
        if isinstance(value, (str, int, float)) and printable(value):
            return printable(value)
    return ""


def _is_timed(values: Mapping[str, Any]) -> bool:
    periods = values.get("applicability") or values.get("limitedApplicability") or []
    periods = periods if isinstance(periods, list) else [periods]
    permanent = [
        isinstance(p, dict) and str(p.get("permanent")).upper() in ("YES", "TRUE") for p in periods
    ]
    return bool(periods) and not any(permanent)


def _ed269_volumes(feature: Any) -> list[Any] | None:
    """None for GeoJSON. Publishers omit the list around one volume, or give the unit once."""
    geometry = feature.get("geometry") if isinstance(feature, dict) else None
    if isinstance(geometry, dict) and "horizontalProjection" in geometry:
        geometry = [geometry]
    if not isinstance(geometry, list):
        return None
    unit = {"units": feature.get("uomDimensions")}  # a volume's own comes first
    return [{**unit, **volume} if isinstance(volume, dict) else volume for volume in geometry]


def _ed269(zone: Volume, volumes: list[Any]) -> Iterator[Volume]:
    for volume in volumes:
        if not isinstance(volume, dict) or not isinstance(volume.get("horizontalProjection"), dict):
            raise InputError(f"a volume of zone {zone.id!r} has no horizontalProjection")
        outline, banded = volume["horizontalProjection"], replace(zone, band=ed269_band(volume))
        if str(outline.get("type")).lower() == "circle":
            radius_m = finite_number(outline.get("radius"), "radius") * unit_m(volume)
            centre = coordinates([outline.get("center", outline.get("coordinates"))], zone.crs)
            yield replace(banded, path=centre, radius_m=radius_m)
        else:
            yield from _shapes(banded, outline)


def _shapes(zone: Volume, geometry: Any, depth: int = 0) -> Iterator[Volume]:
    if not isinstance(geometry, dict):
        return
    if (crs := stated_crs(geometry, zone.crs or LONLAT)) != zone.crs:
        zone = replace(zone, crs=crs)
    if geometry.get("layer") is not None:
        zone = replace(zone, band=ed318_band(geometry["layer"]))
    if isinstance(extent := geometry.get("extent"), dict):
        finite_number(extent.get("radius"), "extent.radius")
        zone = replace(zone, radius_m=stated_radius_m(extent))
    kind = str(geometry.get("type")).lower()
    if kind == "geometrycollection":
        limits.require_at_most(depth, _DEEPEST_COLLECTION, "levels of geometry collections")
        for member in _list(geometry.get("geometries")):
            yield from _shapes(zone, member, depth + 1)
        return
    content = geometry.get("coordinates")
    parts = _list(content) if kind.startswith("multi") else [content]
    kind = kind.removeprefix("multi")
    if kind == "polygon":
        polygons = [[coordinates(ring, zone.crs) for ring in _list(rings)] for rings in parts]
        if any(polygons):
            yield within(zone, [rings for rings in polygons if rings])
    elif kind in ("point", "linestring"):
        for part in parts:
            yield along(zone, coordinates([part] if kind == "point" else part, zone.crs))
    else:
        raise InputError(f"{quoted(geometry.get('type'))} is not a kind of GeoJSON geometry")


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"its geometry has {quoted(value)} where a list belongs")
    return value
