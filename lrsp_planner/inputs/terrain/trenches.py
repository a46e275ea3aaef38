"""A quick search for narrow dips of any width, which only then are looked at closely."""

import math
from collections.abc import Iterator

import numpy as np

from lrsp_planner.inputs.terrain.basins import Cell
from lrsp_planner.inputs.terrain.window import Window
from lrsp_planner.model.arrays import Heights

_SHALLOWEST_M, _WIDEST_M = 80.0, 1_000.0
_BOTTOM_SHARE = 0.9  # of the height of its sides, at most
_STANDS_OUT = 4  # times the usual change of height over the same distance


def trenches(
    window: Window, heights: Heights, floor_m: float, cell_m: tuple[float, float]
) -> Iterator[tuple[Cell, int, float]]:
    """Cells above ``floor_m`` that lie far below the ground on two opposite sides.

    Each comes with the distance to that ground, in cells, and its height.
    """
    for axis, step_m in enumerate(cell_m):
        for power in range(max(2, int(math.log2(max(_WIDEST_M / step_m, 1))) + 1)):
            distance, stride = 2**power, max(1, 2**power // 2)
            grid, gap = np.swapaxes(heights[::stride, ::stride], 0, axis), distance // stride
            if len(grid) <= 2 * gap:
                break
            falls = grid[: -2 * gap] - grid[gap:-gap]
            least_m = max(_SHALLOWEST_M, distance * step_m)
            if not np.fmax.reduce(falls, None) > least_m:
                continue
            sample = np.abs(falls[:: 1 + len(falls) // 64, :: 1 + falls.shape[1] // 64])
            if (sample > 0).any():  # level water says nothing of the land
                least_m = max(least_m, _STANDS_OUT * float(np.median(sample[sample > 0])))
            along, across = np.nonzero(falls > least_m)
            sides = np.minimum(grid[along, across], grid[along + 2 * gap, across])
            bottoms = grid[along + gap, across]
            is_deep = (sides - bottoms > least_m) & (bottoms < _BOTTOM_SHARE * sides)
            deep = np.flatnonzero(is_deep & (bottoms > floor_m))
            cells = np.column_stack([along + gap, across])[:, :: 1 - 2 * axis] * stride
            # One look, from its deepest cell, is enough for each stretch of a real gorge.
            order = deep[np.argsort(bottoms[deep], kind="stable")]
            first = np.unique(cells[order] // (2 * distance), axis=0, return_index=True)[1]
            for index in order[np.sort(first)]:
                row, column = cells[index].tolist()
                yield (window.top + row, window.left + column), distance, float(sides[index])
