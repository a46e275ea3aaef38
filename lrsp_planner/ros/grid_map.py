"""Terrain from a grid_map_msgs/GridMap. It reads fields only, so that package stays optional."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from lrsp_planner import limits
from lrsp_planner.errors import TerrainError
from lrsp_planner.model import CellMap, Frame, Terrain
from lrsp_planner.model.arrays import Floats, Heights
from lrsp_planner.model.notes import listed

_LEVEL = 1e-7  # rad of tilt: a millimetre in ten kilometres


def terrain_from_grid_map(message: Any, layer: str, frame: Frame) -> Terrain:
    """``frame`` georeferences the message's own frame. A turn about the vertical is honoured."""
    if len(message.layers) != len(message.data):
        raise TerrainError(
            f"the grid map names {len(message.layers)} layers and has {len(message.data)}"
        )
    cells = _cell_counts(message.info)
    heights = _layer(message, layer, cells)
    # grid_map calls a cell valid only if each of its basic layers is finite there.
    for name in {layer, *message.basic_layers}:
        heights[~np.isfinite(_layer(message, name, cells))] = np.nan
    # The storage is a ring buffer, and its first cell is the corner of greatest x and y.
    start = int(message.inner_start_index), int(message.outer_start_index)
    if start[0] >= cells[1] or start[1] >= cells[0]:
        raise TerrainError("the grid map's start index is outside the map")
    unwrapped = np.roll(heights, (-start[0], -start[1]), axis=(0, 1))
    return Terrain(unwrapped[::-1, ::-1], _cell_map(message.info, cells), frame)


def _cell_counts(info: Any) -> tuple[int, int]:
    """Along the map's own x and y."""
    if not all(0 < size < math.inf for size in (info.resolution, info.length_x, info.length_y)):
        raise TerrainError("the grid map's resolution and lengths must be numbers above 0")
    x, y = (round(min(side / info.resolution, 1e12)) for side in (info.length_x, info.length_y))
    limits.require_at_most(x * y, limits.MAX_CELLS, "terrain cells")
    return x, y


def _layer(message: Any, name: str, cells: tuple[int, int]) -> Heights:
    """A copy of the stored buffer, indexed [y, x]."""
    if name not in message.layers:
        known = listed(message.layers) or "none"
        raise TerrainError(f"the grid map has no layer {name!r}; its layers are {known}")
    array = message.data[list(message.layers).index(name)]
    layout = [(dimension.label, dimension.size) for dimension in array.layout.dim]
    by_columns = [("column_index", cells[1]), ("row_index", cells[0])]
    if sorted(label for label, _ in layout) != ["column_index", "row_index"]:
        raise TerrainError(
            f"layer {name!r} of the grid map labels its dimensions "
            f"{[label for label, _ in layout[:3]]}; they must be 'column_index' and 'row_index'"
        )
    if layout not in (by_columns, by_columns[::-1]) or len(array.data) != math.prod(cells):
        raise TerrainError(
            f"the grid map's lengths make {cells[0]} x {cells[1]} cells, but layer {name!r} has "
            f"{len(array.data):,} values laid out as {layout[:3]}"
        )
    values = np.array(array.data, np.float32).reshape([size for _, size in layout])
    return values if layout == by_columns else values.T


def _cell_map(info: Any, cells: tuple[int, int]) -> CellMap:
    centre = np.array([info.pose.position.x, info.pose.position.y])
    if not np.isfinite(centre).all():
        raise TerrainError("the grid map's position is not a finite number")
    if info.pose.position.z != 0:
        # grid_map's own readers drop it, and other publishers mean it to be added.
        raise TerrainError(
            f"the grid map's pose has z = {info.pose.position.z:g}, which leaves its heights in "
            "doubt; publish heights above mean sea level, with z = 0"
        )
    cells_per_m = _turn(info.pose.orientation).T / info.resolution
    coefficients = np.zeros((2, 2, 2))
    coefficients[:, 0, 0] = (np.array(cells) - 1) / 2 - cells_per_m @ centre
    coefficients[:, 1, 0], coefficients[:, 0, 1] = cells_per_m.T
    return CellMap(coefficients)


def _turn(orientation: Any) -> Floats:
    """The map's x and y axes as columns. An unset, all-zero quaternion is no turn."""
    rotation = quat2mat([orientation.w, orientation.x, orientation.y, orientation.z])
    if not (np.abs(rotation[2] - (0, 0, 1)) <= _LEVEL).all():
        raise TerrainError("the grid map is tilted; its pose may only turn about the vertical")
    return np.asarray(rotation[:2, :2])
