"""No-fly zones as a PX4 geofence: flat circles and polygons, of 64 points in all."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from lrsp_planner.model import Handling, Plan, Uav, Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions import items
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.items import Item

MAX_FENCE_POINTS = 64
_SURROUNDINGS_M = 5_000.0  # a zone is cut off this far from all flights
_NEAR_M = 500.0  # the operator is told of a zone this near that has no fence
_GROWTHS_M = (1.0, 3.0, 10.0, 30.0, 100.0, 300.0)


class Outline(NamedTuple):
    """A polygon, or a circle round a point. It contains the zone that it stands for."""

    shape: shapely.Geometry
    radius_m: float = 0.0

    @property
    def points(self) -> Floats:
        points = np.asarray(shapely.get_coordinates(self.shape))
        return points if self.radius_m else points[:-1]

    @property
    def size(self) -> int:
        return max(int(shapely.get_num_coordinates(self.shape)) - 1, 1)


@dataclass(frozen=True)
class Geofence:
    outlines: tuple[Outline, ...]
    left_out: tuple[str, ...]  # ids of near zones that did not fit

    def items(self, globe: Globe) -> list[Item]:
        fence = []
        for outline in self.outlines:
            places = globe.places(outline.points)
            if outline.radius_m:
                fence.append(items.fence_circle(places[0], outline.radius_m))
            else:
                fence += [items.fence_vertex(place, len(places)) for place in places]
        return fence


class Fencer:
    """A fence has no floor, ceiling or hours. So a zone gets none from a sortie that passes over
    or under it, or that uses it while it is open.
    """

    def __init__(self, plan: Plan) -> None:
        tracks = [sortie.trajectory[:, 1:3] for _, _, sortie in plan.sorties()]
        self._zones, self._parts = _parts(plan.zones, np.vstack(tracks)) if tracks else ([], [])
        self._shapes = np.array([part.shape for part in self._parts], object)
        self._radii_m = np.array([part.radius_m for part in self._parts])
        self._is_timed = np.array([zone.is_timed for zone in self._zones], bool)
        self._ends_s = np.array([zone.closed_s[-1][1] for zone in self._zones])
        self._choices: dict[int, list[Outline]] = {}

    def around(self, rows: Floats, uav: Uav, from_s: float | None = None) -> Geofence:
        """Fence as many zones as fit, the nearest first; then make their outlines tight."""
        track = shapely.LineString(rows[:, 1:3])
        gaps_m = shapely.distance(self._shapes, track) - self._radii_m
        stray_m = (uav.handling or Handling()).track_error_m
        is_wanted = (gaps_m > stray_m * self._is_timed) & (self._ends_s > (from_s or rows[0, 0]))
        room, fenced, left_out = MAX_FENCE_POINTS, [], []
        for index in sorted(np.flatnonzero(is_wanted).tolist(), key=lambda index: gaps_m[index]):
            usable = self._usable(index, track, min(stray_m, gaps_m[index])) if room else []
            if usable and usable[-1].size <= room:
                room -= usable[-1].size
                fenced.append(usable)
            elif gaps_m[index] < _NEAR_M:
                left_out.append(self._zones[index].id)
        outlines = []
        for usable in fenced:
            room += usable[-1].size
            outlines.append(next(outline for outline in usable if outline.size <= room))
            room -= outlines[-1].size
        return Geofence(tuple(outlines), tuple(dict.fromkeys(left_out)))

    def _usable(self, index: int, track: shapely.Geometry, needed_m: float) -> list[Outline]:
        if index not in self._choices:
            self._choices[index] = _ever_simpler(self._parts[index])
        return [
            outline
            for outline in self._choices[index]
            if outline.shape.distance(track) - outline.radius_m >= max(needed_m - 1e-6, 1e-6)
        ]


def _parts(zones: Sequence[Zone], flown_xy: Floats) -> tuple[list[Zone], list[Outline]]:
    low, high = flown_xy.min(axis=0) - _SURROUNDINGS_M, flown_xy.max(axis=0) + _SURROUNDINGS_M
    surroundings = shapely.box(*low, *high)
    parts: dict[Outline, Zone] = {}  # a zone's height bands often share one outline
    for zone in sorted(zones, key=lambda zone: (zone.is_timed, -zone.closed_s[-1][1])):
        if zone.shape.distance(surroundings) > zone.radius_m:
            continue
        if zone.shape.geom_type == "Point":
            parts.setdefault(Outline(zone.shape, zone.radius_m), zone)
            continue
        for part in shapely.get_parts(zone.footprint().intersection(surroundings)):
            if part.geom_type == "Polygon" and not part.is_empty:
                parts.setdefault(Outline(part), zone)
    return list(parts.values()), list(parts)


def _ever_simpler(exact: Outline) -> list[Outline]:
    """Outlines that contain this one, each with fewer points than the one before."""
    if exact.radius_m:
        return [exact]
    filled = shapely.Polygon(exact.shape.exterior).simplify(0)
    grown = [  # simplified first: growing a jagged outline takes minutes and gigabytes
        filled.simplify(m / 4).buffer(1.25 * m, join_style="mitre").simplify(0.9 * m)
        for m in _GROWTHS_M
    ]
    shapes = [filled, *(shapely.Polygon(shape.exterior) for shape in grown)]
    outlines = [Outline(shape) for shape in shapes if shape.covers(filled)]
    centre = shapely.minimum_bounding_circle(filled).centroid
    reach_m = np.linalg.norm(shapely.get_coordinates(filled) - centre.coords[0], axis=1).max()
    outlines.append(Outline(centre, math.ceil(reach_m)))
    simpler: list[Outline] = []
    for outline in outlines:
        if outline.size < (simpler[-1].size if simpler else MAX_FENCE_POINTS + 1):
            simpler.append(outline)
    return simpler
