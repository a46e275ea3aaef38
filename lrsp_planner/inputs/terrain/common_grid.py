"""Tiles with different cells on one grid.

A bilinear surface stays the same on a finer grid that holds all its cell centres. So tiles join
with no height changed, if one such grid holds the centres of all.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrsp_planner.inputs.terrain.tile import Tile
from lrsp_planner.inputs.terrain.window import Window
from lrsp_planner.model.arrays import Flags, Floats, Heights

_MISFIT_CELLS = 0.01  # headers round their cell size
_MOST_PARTS = 8  # of the smallest cell, along each axis
_GREATEST_RATIO = 200  # of two tiles' cells


class Placement(NamedTuple):
    """A tile in the common grid. One that doesn't fit it has only a rough place."""

    tile: Tile
    centres: Window  # from its first cell centre to its last
    strides: tuple[int, int] = (1, 1)  # common cells in each of its own, across and down
    fits: bool = True

    @property
    def footprint(self) -> Window:
        return self.centres.widened(*(stride // 2 for stride in self.strides))

    @property
    def grid(self) -> tuple[int, ...]:
        """The same for tiles whose own cells line up."""
        across, down = self.strides
        return across, down, self.centres.left % across, self.centres.top % down


def common_parts(tiles: Sequence[tuple[Tile, Floats]]) -> NDArray[np.int64]:
    """Into how many parts to cut the first tile's cells, across and down; 1 if nothing helps.

    Each tile comes with its first corner and the two beside it, in the first tile's cells.
    """
    first, cell, count = map(np.array, zip(*(_rows(*tile) for tile in tiles), strict=True))
    parts = np.ones(2, np.int64)
    for axis in range(2):
        smallest = max(cell[:, axis].min(), 1 / _GREATEST_RATIO)
        for tried in range(1, round(_MOST_PARTS / smallest) + 1):
            misfit = _misfit(tried * first[:, axis], tried * cell[:, axis], count[:, axis])
            if (misfit <= _MISFIT_CELLS * max(1, tried * smallest)).all():
                parts[axis] = tried
                break
    return parts


def placement(tile: Tile, corners: Floats) -> Placement:
    first, cell, count = _rows(tile, corners)
    skew = np.abs([corners[2, 0] - corners[0, 0], corners[1, 1] - corners[0, 1]])
    tolerance = _MISFIT_CELLS * np.clip(cell, 1, _MOST_PARTS)
    if (np.maximum(_misfit(first, cell, count), skew) <= tolerance).all():
        start, strides = np.round(first).astype(int), np.round(cell).astype(int)
        stop = start + (count.astype(int) - 1) * strides + 1
        return Placement(tile, Window(*start.tolist(), *stop.tolist()), tuple(strides.tolist()))
    outline = np.vstack([corners, corners[1] + corners[2] - corners[0]]) + 0.5
    box = map(int, (*np.floor(outline.min(axis=0)), *np.ceil(outline.max(axis=0))))
    return Placement(tile, Window(*box), fits=False)


def refined(
    window: Window, group: Sequence[Placement], read: Callable[[Tile, Window], Heights]
) -> Heights:
    """The surface of tiles whose cells line up, at each common cell of ``window``."""
    across, down, left, top = group[0].grid
    columns, rows = (
        np.arange(window.left, window.right) - left,
        np.arange(window.top, window.bottom) - top,
    )
    own = Window(
        (window.left - left) // across,
        (window.top - top) // down,
        -((left + 1 - window.right) // across) + 1,
        -((top + 1 - window.bottom) // down) + 1,
    )
    heights, covered = np.full(own.shape, np.nan, np.float32), np.zeros(own.shape, bool)
    for placed in group:
        column, row = placed.centres.left // across, placed.centres.top // down
        spot = Window(
            column, row, column + placed.tile.extent.right, row + placed.tile.extent.bottom
        )
        if (part := own.within(spot)).cells:
            target = heights[part.slices(own)]
            np.fmax(
                target, read(placed.tile, placed.tile.extent.part(*part.slices(spot))), out=target
            )
            covered[part.slices(own)] = True
    if down > 1:
        heights, covered = _between_rows(heights, covered, rows - own.top * down, down)
    if across > 1:
        heights = _between_rows(heights.T, covered.T, columns - own.left * across, across)[0].T
    return heights


def _between_rows(
    heights: Heights, covered: Flags, rows: NDArray[np.int64], stride: int
) -> tuple[Heights, Flags]:
    """A tile's last row holds to the edge of its cells, so that no gap opens to the next tile."""
    before, after = rows // stride, -(-rows // stride)
    share = ((rows % stride) / stride).astype(np.float32)[:, None]
    only_before = covered[before] & ~covered[after] & (share <= 0.5)
    only_after = covered[after] & ~covered[before] & (share >= 0.5)
    near, far = heights[before], heights[after]
    surface = np.where(only_before, near, np.where(only_after, far, near + (far - near) * share))
    return surface, (covered[before] & covered[after]) | only_before | only_after


def _rows(tile: Tile, corners: Floats) -> tuple[Floats, Floats, Floats]:
    """Its first centre, its cell and its number of cells, each across and down."""
    count = np.array(tile.extent[2:], float)
    cell = np.diag(corners[1:] - corners[0]) / count
    return corners[0] + cell / 2, cell, count


def _misfit(first: Floats, cell: Floats, count: Floats) -> Floats:
    """How far a row of centres strays from whole numbers at even steps."""
    start = first - np.round(first)
    end = start + (count - 1) * (cell - np.round(cell))
    return np.where(np.round(cell) >= 1, np.maximum(np.abs(start), np.abs(end)), np.inf)
