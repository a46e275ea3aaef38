"""The raster's bilinear surface, as a UAV's feet and its distance sensor meet it."""

import math
from collections.abc import Callable

import numpy as np

from lrsp_planner.model import Terrain
from lrsp_planner.model.arrays import Floats

SENSOR_RANGE_M = 40.0

Vector = tuple[float, float, float]

_SLOPE_STEP_M = 0.25
_BEAM_STEPS = 8
_LINEAR_REACH_M = 50.0  # a map projection bends by under a millimetre in this


class LocalMap:
    """A smooth map of the plane, made linear near the last point asked for. That is far quicker."""

    def __init__(self, exact: Callable[[Floats], Floats]) -> None:
        self._exact = exact
        self._x = self._y = math.inf
        self._terms: list[list[float]] = []

    def __call__(self, x: float, y: float) -> tuple[float, float]:
        if math.hypot(x - self._x, y - self._y) > _LINEAR_REACH_M:
            here, east, north = self._exact(np.array([(x, y), (x + 1, y), (x, y + 1)]))
            self._x, self._y = x, y
            self._terms = np.column_stack([here, east - here, north - here]).tolist()
        (u, u_x, u_y), (v, v_x, v_y) = self._terms
        x, y = x - self._x, y - self._y
        return u + u_x * x + u_y * y, v + v_x * x + v_y * y


class Ground:
    """What lies under one UAV. Over unknown ground there is nothing to touch or to see."""

    def __init__(self, terrain: Terrain) -> None:
        self._terrain, self._to_cells = terrain, LocalMap(terrain.cell_map.to_cells)

    def tangent(self, x: float, y: float, z: float) -> tuple[float, Vector]:
        """The ground's height under a position, and its upward normal there."""
        height_m, step_m = self._height_m(x, y, z), _SLOPE_STEP_M
        if not z - height_m < SENSOR_RANGE_M / 4:
            return height_m, (0.0, 0.0, 1.0)  # out of the feet's reach
        west = self._height_m(x - step_m, y, z) - self._height_m(x + step_m, y, z)
        south = self._height_m(x, y - step_m, z) - self._height_m(x, y + step_m, z)
        if math.isnan(length := math.hypot(west, south, 2 * step_m)):
            return height_m, (0.0, 0.0, 1.0)
        return height_m, (west / length, south / length, 2 * step_m / length)

    def distance_m(self, start: Vector, direction: Vector) -> float:
        """Along a beam to the ground; infinite beyond the sensor's range."""

        def above_m(along_m: float) -> float:
            x, y, z = (part + along_m * step for part, step in zip(start, direction, strict=True))
            return z - self._height_m(x, y, z)

        step_m, before_m = SENSOR_RANGE_M / _BEAM_STEPS, above_m(0.0)
        for number in range(_BEAM_STEPS):
            after_m = above_m((number + 1) * step_m)
            if before_m > 0 >= after_m:
                return (number + before_m / (before_m - after_m)) * step_m
            before_m = after_m
        return math.inf

    def _height_m(self, x: float, y: float, z: float) -> float:
        """``Terrain.ground_m`` for one point. A fine raster's file is read only within reach."""
        grid, (u, v) = self._terrain.heights_m, self._to_cells(x, y)
        rows, columns = grid.shape
        if not (0 <= u <= columns - 1 and 0 <= v <= rows - 1):
            return math.nan
        column, row = min(int(u), columns - 2), min(int(v), rows - 2)
        (a, b), (c, d) = grid[row : row + 2, column : column + 2].tolist()
        u, v = u - column, v - row
        height_m = float((a + (b - a) * u) * (1 - v) + (c + (d - c) * u) * v)
        if self._terrain.envelope and z - height_m < SENSOR_RANGE_M / 4:
            return float(self._terrain.ground_m([(x, y)])[0])
        return height_m
