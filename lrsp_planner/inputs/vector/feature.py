"""What every vector format is read into."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.values.geojson import stated_crs
from lrsp_planner.inputs.values.positions import Position
from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.model.georeference import LONLAT

Geometry = Mapping[str, object]  # as GeoJSON writes it, with any members that a format adds

_DEEPEST_COLLECTION = 8


@dataclass(frozen=True)
class Feature:
    """One record, unchecked. With a ``crs`` of None it is in the terrain's own coordinates."""

    place: str  # such as "zones.gpkg, layer parks, feature 3"
    properties: Mapping[str, object]
    geometry: Geometry | None
    crs: str | None = LONLAT
    id: object = None  # the format's own id, which is not a property
    layer: str = ""  # a table, a shapefile in an archive, or a KML folder
    format: str = "GeoJSON"
    fault: str = ""  # why its geometry could not be read; the other features still can

    def position(self) -> Position:
        """Of a feature that is one point."""
        if self.fault:
            raise InputError(self.fault)
        parts = list(simple_parts(self.geometry, self.crs))
        if [part["type"] for part, _ in parts] != ["point"]:
            kind = self.geometry.get("type") if self.geometry else None
            raise InputError(f"its geometry must be a Point, not {quoted(kind)}")
        [(part, crs)] = parts
        point = part["coordinates"]
        if not isinstance(point, list) or len(point) < 2:
            raise InputError("a Point's coordinates must be [longitude, latitude]")
        east, north = (finite_number(value, "a coordinate") for value in point[:2])
        return Position.lonlat(east, north) if crs == LONLAT else Position(east, north, crs)


@dataclass
class VectorFile:
    features: list[Feature] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def extend(self, other: VectorFile) -> None:
        self.features += other.features
        self.notes += other.notes
        require_few_features(len(self.features))


def require_few_features(count: int) -> None:
    limits.require_at_most(count, limits.MAX_ZONES_IN_FILE, "features in one file")


def simple_parts(
    geometry: object, crs: str | None, depth: int = 0
) -> Iterator[tuple[Geometry, str | None]]:
    """Each point, linestring and polygon in a geometry, typed in lower case, and its system."""
    if not isinstance(geometry, Mapping):
        return
    crs, kind = own_crs(geometry, crs), str(geometry.get("type")).lower()
    if kind == "geometrycollection":
        for member in collected(geometry, depth):
            yield from simple_parts(member, crs, depth + 1)
        return
    content = geometry.get("coordinates")
    for part in as_list(content) if kind.startswith("multi") else [content]:
        yield {**geometry, "type": kind.removeprefix("multi"), "coordinates": part}, crs


def own_crs(geometry: Geometry, inherited: str | None) -> str | None:
    return inherited if geometry.get("crs") is None else stated_crs(geometry)


def collected(collection: Geometry, depth: int) -> list[object]:
    limits.require_at_most(depth, _DEEPEST_COLLECTION, "levels of geometry collections")
    return as_list(collection.get("geometries"))


def as_list(value: object) -> list[object]:
    if not isinstance(value, list):
        raise InputError(f"its geometry has {quoted(value)} where a list belongs")
    return value
