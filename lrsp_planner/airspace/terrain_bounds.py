"""Proven bounds on the source raster's surface, along a short stretch of track.

The surface less a plane is still bilinear, so its highest point in a box of cells is where two
of the box's sides or grid lines meet. A stack of such boxes covers the horizontal margin.
"""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.rules import SPARE_M
from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.model import Terrain
from lrsp_planner.model.arrays import Floats, Heights

_STRIPS = 3  # boxes on each side of the middle one; they reach 16% past the margin at most
_STRIP_EDGES = np.sin(np.linspace(0, math.pi / 2, _STRIPS + 2))
_STRIP_WIDTHS = np.sqrt(1 - _STRIP_EDGES**2)
_ROUNDING_CELLS = 1e-9
_PAD_CELLS = 2e-5
_SCALE_DRIFT_PER_M = 1e-5  # of a curved map; degrees drift this fast at 89 degrees of latitude


class Ground(NamedTuple):
    upper: Heights
    lower: Heights
    cell_map: Floats
    is_affine: bool
    cell_m: float


class Stretch(NamedTuple):
    """A box of cells round a piece of track, and how metres map to cells there."""

    column: float  # the middle
    row: float
    to_end_columns: float
    to_end_rows: float
    columns_per_x: float
    columns_per_y: float
    rows_per_x: float
    rows_per_y: float


def ground_of(terrain: Terrain) -> Ground:
    lower = np.require(terrain.lower_m, np.float32, ["C", "W"])
    cell_map = np.array(terrain.cell_map.coefficients, float, order="C")
    is_affine = bool(terrain.cell_map.is_affine)
    return Ground(terrain.heights_m, lower, cell_map, is_affine, terrain.cell_size_m)


@inner_kernel
def to_cell(cell_map: Floats, x: float, y: float) -> tuple[float, float]:
    column = row = 0.0
    for i in range(cell_map.shape[1] - 1, -1, -1):
        column_term = row_term = 0.0
        for j in range(cell_map.shape[2] - 1, -1, -1):
            column_term = column_term * y + cell_map[0, i, j]
            row_term = row_term * y + cell_map[1, i, j]
        column, row = column * x + column_term, row * x + row_term
    return column, row


@tiny_kernel
def height_at(grid: Heights, column: float, row: float) -> float:
    """The bilinear surface; NaN where it is unknown."""
    last_row, last_column = grid.shape[0] - 1, grid.shape[1] - 1
    edge = _ROUNDING_CELLS
    if not (-edge <= column <= last_column + edge and -edge <= row <= last_row + edge):
        return math.nan
    left, low = min(int(column), last_column - 1), min(int(row), last_row - 1)
    u, v = column - left, row - low
    j, i, one = np.uint64(left), np.uint64(low), np.uint64(1)
    near = grid[i, j] * (1 - u) + grid[i, j + one] * u
    far = grid[i + one, j] * (1 - u) + grid[i + one, j + one] * u
    return float(near * (1 - v) + far * v)


@inner_kernel
def stretch_between(ground: Ground, x0: float, y0: float, x1: float, y1: float) -> Stretch:
    """A stretch is a few metres long, so even a curved map keeps it straight to a micrometre."""
    cells = ground.cell_map
    column, row = to_cell(cells, (x0 + x1) / 2, (y0 + y1) / 2)
    if ground.is_affine:
        column_x, column_y = cells[0, 1, 0], cells[0, 0, 1]
        row_x, row_y = cells[1, 1, 0], cells[1, 0, 1]
    else:
        column_x, row_x = to_cell(cells, (x0 + x1) / 2 + 1.0, (y0 + y1) / 2)
        column_y, row_y = to_cell(cells, (x0 + x1) / 2, (y0 + y1) / 2 + 1.0)
        column_x, column_y = column_x - column, column_y - column
        row_x, row_y = row_x - row, row_y - row
    x, y = (x1 - x0) / 2, (y1 - y0) / 2
    to_end = column_x * x + column_y * y, row_x * x + row_y * y
    return Stretch(column, row, to_end[0], to_end[1], column_x, column_y, row_x, row_y)


@inner_kernel
def ground_above(ground: Ground, stretch: Stretch, margin_m: float) -> tuple[float, float]:
    """The ends of a line that no ground within the margin rises above; NaN if any is unknown."""
    if not ground.is_affine:
        margin_m *= 1 + _SCALE_DRIFT_PER_M * margin_m
        if _is_on_rim(ground, stretch):
            return math.nan, math.nan
    return _line_above(ground.upper, 1.0, stretch, margin_m)


@tiny_kernel
def _is_on_rim(ground: Ground, at: Stretch) -> bool:
    """A curved map's edge is not straight in the frame, so flight keeps a little inside it."""
    rows, columns = ground.upper.shape
    across = min(at.column, columns - 1 - at.column) - abs(at.to_end_columns)
    up = min(at.row, rows - 1 - at.row) - abs(at.to_end_rows)
    return min(across, up) * ground.cell_m < SPARE_M


@inner_kernel
def ground_below(ground: Ground, stretch: Stretch) -> tuple[float, float]:
    """The ends of a line that the ground under the stretch never falls below."""
    start, end = _line_above(ground.lower, -1.0, stretch, 0.0)
    return -start, -end


@inner_kernel
def _line_above(grid: Heights, sign: float, at: Stretch, reach_m: float) -> tuple[float, float]:
    wide, tall = abs(at.to_end_columns), abs(at.to_end_rows)
    reach_wide, reach_tall = _reach_in_cells(at, reach_m)
    tilt = _tilt(grid, sign, at, wide + reach_wide, tall + reach_tall)
    highest = excess = -math.inf
    strips = _STRIPS if reach_m > 0 else 0
    for strip in range(-strips, strips + 1):
        far = tall + reach_tall * _STRIP_EDGES[abs(strip) + 1]
        near = tall + reach_tall * _STRIP_EDGES[abs(strip)] if strip else -far
        rows = (near, far) if strip >= 0 else (-far, -near)
        half_width = wide + reach_wide * _STRIP_WIDTHS[abs(strip)]
        box_highest, box_excess = _highest_in_box(grid, sign, at, tilt, half_width, rows)
        if math.isnan(box_highest):
            return math.nan, math.nan
        highest, excess = max(highest, box_highest), max(excess, box_excess)
    slope_x = tilt[0] * at.columns_per_x + tilt[1] * at.rows_per_x
    slope_y = tilt[0] * at.columns_per_y + tilt[1] * at.rows_per_y
    middle = excess + reach_m * math.sqrt(slope_x * slope_x + slope_y * slope_y)
    if highest <= middle:
        return highest, highest
    rise = tilt[0] * at.to_end_columns + tilt[1] * at.to_end_rows
    return middle - rise, middle + rise


@inner_kernel
def _reach_in_cells(at: Stretch, reach_m: float) -> tuple[float, float]:
    """The half axes of an upright ellipse of cells that holds a disc, even on a sheared map."""
    if reach_m == 0:
        return 0.0, 0.0
    columns = math.sqrt(at.columns_per_x**2 + at.columns_per_y**2)
    rows = math.sqrt(at.rows_per_x**2 + at.rows_per_y**2)
    shear = (at.columns_per_x * at.rows_per_x + at.columns_per_y * at.rows_per_y) / (columns * rows)
    reach_m *= math.sqrt(1 + abs(shear))
    return reach_m * columns, reach_m * rows


@inner_kernel
def _tilt(grid: Heights, sign: float, at: Stretch, wide: float, tall: float) -> tuple[float, float]:
    """The mean rise per column and per row. Any tilt is safe; this one is tight."""
    across = up = 0.0
    if wide > _ROUNDING_CELLS:
        right = height_at(grid, at.column + wide, at.row)
        across = (right - height_at(grid, at.column - wide, at.row)) / (2 * wide)
    if tall > _ROUNDING_CELLS:
        top = height_at(grid, at.column, at.row + tall)
        up = (top - height_at(grid, at.column, at.row - tall)) / (2 * tall)
    return (0.0, 0.0) if math.isnan(across + up) else (sign * across, sign * up)


@inner_kernel
def _highest_in_box(
    grid: Heights,
    sign: float,
    at: Stretch,
    tilt: tuple[float, float],
    half_width: float,
    rows: tuple[float, float],
) -> tuple[float, float]:
    """The greatest height in a box, and the greatest height above the tilted plane."""
    highest = excess = -math.inf
    first_column, last_column = _padded(
        at.column - half_width, at.column + half_width, grid.shape[1]
    )
    row, last_row = _padded(at.row + rows[0], at.row + rows[1], grid.shape[0])
    while True:
        column = first_column
        while True:
            height = sign * height_at(grid, column, row)
            if math.isnan(height):
                return math.nan, math.nan
            plane = tilt[0] * (column - at.column) + tilt[1] * (row - at.row)
            highest, excess = max(highest, height), max(excess, height - plane)
            if column >= last_column:
                break
            column = min(np.floor(column) + 1.0, last_column)
        if row >= last_row:
            return highest, excess
        row = min(np.floor(row) + 1.0, last_row)


@tiny_kernel
def _padded(first: float, last: float, size: int) -> tuple[float, float]:
    """A little wider within the raster, so that not even the rim of a void is touched."""
    return max(first - _PAD_CELLS, min(first, 0.0)), min(last + _PAD_CELLS, max(last, size - 1.0))
