"""ElevationMap and Georeference."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner import limits, msg
from lrsp_planner.errors import TerrainError
from lrsp_planner.model import CellMap, Envelope, Frame, Terrain
from lrsp_planner.model.arrays import Floats, Heights
from lrsp_planner.model.frame import CELL_MAP_DEGREE
from lrsp_planner.model.georeference import require_true_metres
from lrsp_planner.ros.messages.fields import from_points, packed, to_points

_MAX_SPOT_HEIGHTS = 4 * limits.MAX_TASKS
_SAME_SPOT_M = 1e-3
_CELL_SIZES_M = (1e-3, 1e5)


def frame_to_message(frame: Frame) -> msg.Georeference:
    return msg.Georeference(crs=frame.crs or "", origin_x=frame.origin[0], origin_y=frame.origin[1])


def frame_from_message(message: msg.Georeference) -> Frame:
    return Frame(message.crs or None, (message.origin_x, message.origin_y))


def terrain_to_message(terrain: Terrain, spots_xy: ArrayLike = ()) -> msg.ElevationMap:
    """The grid as it is. An envelope's true ground is sent at ``spots_xy`` only."""
    rows, columns = terrain.heights_m.shape
    message = msg.ElevationMap(
        georeference=frame_to_message(terrain.frame),
        columns=columns,
        rows=rows,
        heights_m=packed(terrain.heights_m, "f"),
        cell_map=packed(terrain.cell_map.coefficients),
    )
    if terrain.envelope:
        xy = np.asarray(spots_xy, float).reshape(-1, 2)
        spots = np.column_stack([xy, terrain.ground_m(xy)])
        message.lower_m = packed(terrain.lower_m, "f")
        message.spot_heights = to_points(spots[np.isfinite(spots[:, 2])])
    return message


def terrain_from_message(message: msg.ElevationMap) -> Terrain | None:
    """None for a message that was left untouched. One that is filled in part is an error."""
    if message == msg.ElevationMap():
        return None
    limits.require_at_most(message.rows * message.columns, limits.MAX_CELLS, "terrain cells")
    heights = _grid(message, "heights_m")
    terrain = Terrain(heights, _cell_map(message), frame_from_message(message.georeference))
    _require_invertible(terrain)
    west, south, east, north = terrain.bounds
    require_true_metres(terrain.frame, ((west + east) / 2, (south + north) / 2))
    if len(message.lower_m) or message.spot_heights:
        return replace(terrain, envelope=_envelope(message, terrain))
    return terrain


def _grid(message: msg.ElevationMap, name: str) -> Heights:
    values, size = getattr(message, name), f"{message.columns} columns x {message.rows} rows"
    if len(values) == 0:
        raise TerrainError(f"terrain.{name} is empty, for a grid of {size}")
    if len(values) != message.rows * message.columns:
        raise TerrainError(
            f"terrain.{name} has {len(values):,} values, "
            f"but {size} need {message.rows * message.columns:,}"
        )
    return np.asarray(values, np.float32).reshape(message.rows, message.columns)


def _cell_map(message: msg.ElevationMap) -> CellMap:
    step, corner = message.resolution_m, (message.corner_x, message.corner_y)
    if len(message.cell_map):
        if step or any(corner):
            raise TerrainError("terrain.cell_map replaces resolution_m and the corner; give one")
        return polynomial(message.cell_map, "terrain")
    if not 0 < step < math.inf:
        raise TerrainError(f"terrain.resolution_m must be a number above 0, not {step}")
    return CellMap.regular((corner[0] + step / 2, corner[1] + step / 2), (step, step))


def polynomial(numbers: Sequence[float], owner: str) -> CellMap:
    size = math.isqrt(len(numbers) // 2)
    if 2 * size**2 != len(numbers) or not 2 <= size <= CELL_MAP_DEGREE + 1:
        raise TerrainError(
            f"{owner}.cell_map must be two n x n matrices, n from 2 to {CELL_MAP_DEGREE + 1}, "
            f"and has {len(numbers)} numbers"
        )
    if not np.isfinite(numbers).all():
        raise TerrainError(f"{owner}.cell_map has a value that is not a finite number")
    return CellMap(np.array(numbers, float).reshape(2, size, size))


def _require_invertible(terrain: Terrain) -> None:
    """Every cell must have one place in the frame, and a size that a terrain could have."""
    cell_map, (least_m, most_m) = terrain.cell_map, _CELL_SIZES_M
    cells_per_m = np.linalg.svd(cell_map.cells_per_m, compute_uv=False)
    if not (cells_per_m.min() >= 1 / most_m and cells_per_m.max() <= 1 / least_m):
        raise TerrainError(f"the terrain's cells must be from {least_m:g} to {most_m:g} m wide")
    axes = [np.linspace(0, count - 1, 9) for count in terrain.heights_m.shape[::-1]]
    cells = np.stack(np.meshgrid(*axes), -1)
    with np.errstate(all="ignore"):
        miss = np.abs(cell_map.to_cells(cell_map.to_frame(cells)) - cells).max()
    if not miss < 0.01:
        raise TerrainError("the terrain's cells can't be placed: its map folds, or is too far out")


def _envelope(message: msg.ElevationMap, upper: Terrain) -> Envelope:
    limits.require_at_most(len(message.spot_heights), _MAX_SPOT_HEIGHTS, "spot heights")
    lower = replace(upper, heights_m=_grid(message, "lower_m"))
    if not (np.isnan(upper.heights_m) | (lower.heights_m <= upper.heights_m)).all():
        raise TerrainError("terrain.lower_m must be known, and not above heights_m, in every cell")
    spots = from_points(message.spot_heights)
    low, high = (bound.surface_m(spots[:, :2]) for bound in (lower, upper))
    if not ((low - 0.01 <= spots[:, 2]) & (spots[:, 2] <= high + 0.01)).all():
        raise TerrainError("terrain.spot_heights must lie between lower_m and heights_m")
    return Envelope(lower.heights_m, _SpotGround(upper, spots))


class _SpotGround:
    """The spot height where there is one, and elsewhere the surface that is never too low."""

    def __init__(self, upper: Terrain, spots: Floats) -> None:
        from scipy.spatial import KDTree

        self._upper, self._heights = upper, spots[:, 2]
        self._nearest = partial(KDTree(spots[:, :2]).query, distance_upper_bound=_SAME_SPOT_M)

    def __call__(self, xy: Floats) -> Floats:
        ground = self._upper.surface_m(xy)
        distances, index = self._nearest(xy)
        found = np.isfinite(distances)
        ground[found] = self._heights[index[found]]
        return ground
