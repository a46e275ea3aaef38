"""Outlines with arcs, as polygons that are nowhere smaller."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pyproj

Point = tuple[float, float]  # longitude and latitude

_STEP_DEG = 1.0  # the polygon then strays by 4 cm for each km of radius
_EARTH = pyproj.Geod(ellps="WGS84")


class Arc:
    """Its ends are rounded in the source, so they may lie at two distances from its centre."""

    def __init__(self, centre: Point, start: Point, end: Point, is_clockwise: bool) -> None:
        self._centre, self._ends = centre, (start, end)
        (first, _, first_m), (last, _, last_m) = (_EARTH.inv(*centre, *p) for p in (start, end))
        sign = 1 if is_clockwise else -1
        sweep = round(sign * (last - first), 6) % 360 or 360
        self._steps = math.ceil(sweep / _STEP_DEG)
        self._bearings = first, first + sign * sweep
        self._radii_m = sorted((first_m, last_m))
        self.vertices = 2 * (self._steps + 3)

    @classmethod
    def by_bearings(
        cls, centre: Point, radius_m: float, first: float, last: float, is_clockwise: bool
    ) -> Arc:
        start, end = (_EARTH.fwd(*centre, bearing, radius_m)[:2] for bearing in (first, last))
        return cls(centre, start, end, is_clockwise)

    def points(self, is_outer: bool) -> list[list[float]]:
        """Of a line that stays outside the arc, or inside it."""
        outer_m = self._radii_m[1] / math.cos(math.radians(_STEP_DEG / 2))
        bearings = np.linspace(*self._bearings, self._steps + 1)
        values = (*self._centre, outer_m if is_outer else self._radii_m[0])
        lon, lat, radii_m = (np.full_like(bearings, value) for value in values)
        rim = np.column_stack(_EARTH.fwd(lon, lat, bearings, radii_m)[:2]).tolist()
        return [list(self._ends[0]), *rim, list(self._ends[1])]


def outlines(parts: Sequence[Point | Arc]) -> list[list[list[float]]]:
    """Closed rings that together cover the area, whether an arc bulges out of it or into it."""
    has_arcs = any(isinstance(part, Arc) for part in parts)
    rings = [
        [
            point
            for part in parts
            for point in (part.points(is_outer) if isinstance(part, Arc) else [list(part)])
        ]
        for is_outer in (True, False)[: 1 + has_arcs]
    ]
    return [ring if ring[0] == ring[-1] else [*ring, ring[0]] for ring in rings]
