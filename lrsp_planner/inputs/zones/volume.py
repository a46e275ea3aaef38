"""Zones as their source gives them, before there is a terrain to place them on."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.values.positions import Position
from lrsp_planner.inputs.zones.band import Band
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import LONLAT
from lrsp_planner.model.zone import ALWAYS

Rings = list[Floats]  # an outline, then its holes

_ROUND_THE_WORLD_DEG = 270.0  # a longer edge crosses the antimeridian instead
_HOLE_SHARE = 0.9  # of a hole lies within its outline, however carelessly it is drawn


@dataclass(frozen=True, eq=False)
class Volume:
    """One shape with one height band. Coordinates are in ``crs``, or the terrain's own if None.

    It is all within ``radius_m`` of either ``polygons``, or ``path``, a point or a line.
    """

    id: str
    place: str
    band: Band
    crs: str | None = LONLAT
    polygons: Sequence[Rings] = ()
    path: Floats | None = None
    radius_m: float = 0.0
    remarks: tuple[str, ...] = ()  # told if it is near the mission
    doubts: tuple[str, ...] = ()  # about its size, told wherever it is
    is_area: bool = False  # drawn as polygons, not as a closed line
    closed_s: tuple[tuple[float, float], ...] = ALWAYS  # none if it is past

    @cached_property
    def points(self) -> Floats:
        if self.path is not None:
            return self.path
        return np.concatenate([ring for rings in self.polygons for ring in rings])

    @cached_property
    def shape(self) -> shapely.Geometry:
        if self.path is None:
            return enclosed(self.polygons)
        return shapely.LineString(self.path) if len(self.path) > 1 else shapely.Point(self.path[0])


@dataclass(frozen=True)
class ZoneSet:
    """The zones of one file, or those in the scenario itself, with notes on reading them."""

    name: str
    volumes: list[Volume]
    notes: list[str] = field(default_factory=list)
    is_typed: bool = False  # into the scenario, one by one


def except_cure(name: str) -> str:
    return f"to leave it out, write {{file: ..., except: [{json.dumps(name, ensure_ascii=False)}]}}"


def along(zone: Volume, path: Floats) -> Volume:
    """The zone at a point or a line. A closed line stands for what it encloses."""
    if (path == path[0]).all():
        return replace(zone, path=path[:1])
    if len(path) >= 4 and (path[0] == path[-1]).all():
        return replace(zone, polygons=[[path]])
    return replace(zone, path=path)


def coordinates(points: Any, crs: str | None) -> Floats:
    """A list of positions as an (n, 2) array, in one piece across the antimeridian."""
    try:
        array = np.array(
            [point[:2] if isinstance(point, list) else None for point in points], float
        )
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    if array.ndim != 2 or array.shape[1] != 2 or not np.abs(array).max() < 1e9:
        raise InputError("its coordinates must be pairs of numbers, [longitude, latitude]")
    if crs != LONLAT:
        return array
    (west, south), (east, north) = array.min(axis=0), array.max(axis=0)
    if west < -180 or east > 360 or south < -90 or north > 90:
        for lon, lat in array:
            Position.lonlat(lon, lat)
    if east - west > _ROUND_THE_WORLD_DEG:
        steps = np.diff(array[:, 0])
        jumps = (np.abs(steps) > _ROUND_THE_WORLD_DEG) & (np.abs(steps) < 360)
        array[1:, 0] -= 360 * np.cumsum(np.sign(steps) * jumps)
    return array


def enclosed(polygons: Sequence[Rings]) -> shapely.Geometry:
    """All that any outline encloses, however it crosses itself, less the holes."""
    parts = []
    for outline, *holes in polygons:
        if min(map(len, [outline, *holes])) >= 4:
            polygon = shapely.Polygon(outline, holes)
            if polygon.is_valid:
                parts.append(polygon)
                continue
        area = whole = _filled(outline)
        for hole in (shapely.make_valid(shapely.Polygon(ring)) for ring in holes if len(ring) >= 3):
            # A "hole" beside, across or around the outline is a further part, in the wrong place.
            shared = whole.intersection(hole).area
            is_inside = _HOLE_SHARE * hole.area < shared < 0.999 * whole.area
            area = areas(area.difference(hole) if is_inside else area.union(hole))
        parts.append(area)
    return parts[0] if len(parts) == 1 else areas(shapely.union_all(parts))


def areas(geometry: shapely.Geometry) -> shapely.Geometry:
    """Without the lines and points that an overlay leaves."""
    if geometry.geom_type in ("Polygon", "MultiPolygon"):
        return geometry
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])


def _filled(ring: Floats) -> shapely.Geometry:
    # make_valid would drop what the outline goes round twice, such as the middle of a star.
    edges = shapely.union_all([shapely.LineString(np.vstack([ring, ring[:1]]))])
    return areas(shapely.union_all(shapely.get_parts(shapely.polygonize([edges]))))
