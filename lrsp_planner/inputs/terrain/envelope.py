"""Bounds on a raster that is too fine to hold, from one pass over it in bands of rows.

Every ``stride``-th cell becomes a node. Over one cell of the source, its surface and the coarse
surface are both bilinear, so their difference is greatest at a source cell's centre. A coarse
patch moved by that difference therefore bounds the source everywhere under it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from lrsp_planner.control import Progress
from lrsp_planner.inputs.terrain.mosaic import Mosaic
from lrsp_planner.inputs.terrain.window import Window
from lrsp_planner.model import CellMap
from lrsp_planner.model.arrays import Floats, Heights
from lrsp_planner.model.terrain import bilinear

_BAND_CELLS = 4_000_000
_ROUNDING_M = 0.005  # more than 32-bit arithmetic loses at any height on Earth
_SPOT_BLOCK = 64
_SPOT_BLOCKS_KEPT = 1024
_NEAR, _FAR = slice(None, -1), slice(1, None)
_CORNERS = ((_NEAR, _NEAR), (_NEAR, _FAR), (_FAR, _NEAR), (_FAR, _FAR))


def bounding_grids(
    mosaic: Mosaic, window: Window, stride: int, progress: Progress | None
) -> tuple[Heights, Heights]:
    """Node grids whose surfaces lie above and below the source's, and are void where it is."""
    rows, columns = (-(-(size - 1) // stride) + 1 for size in window.shape)
    upper, lower = (np.full((rows, columns), np.nan, np.float32) for _ in range(2))
    void = np.zeros((rows, columns), bool)
    right = window.left + (columns - 1) * stride + 1
    step = max(1, _BAND_CELLS // (columns * stride**2))
    for first in range(0, rows - 1, step):
        if progress:
            progress("Reading the terrain", first / rows)
        last = min(first + step, rows - 1)
        top, bottom = window.top + first * stride, window.top + last * stride + 1
        source = mosaic.read(Window(window.left, top, right, bottom))
        band = slice(first, last + 1)
        above = _patch_bounds(source, stride)
        below = _patch_bounds(-source, stride)
        # A patch with a void inside it must get a void corner, unless it has one.
        nodes = source[::stride, ::stride]
        hidden_void = np.isnan(above[0]) & ~np.isnan(sum(nodes[corner] for corner in _CORNERS))
        for corner, high, low in zip(_CORNERS, above, below, strict=True):
            upper[band][corner] = np.fmax(upper[band][corner], high + _ROUNDING_M)
            lower[band][corner] = np.fmin(lower[band][corner], -low - _ROUNDING_M)
            void[band][corner] |= hidden_void
    upper[void] = lower[void] = np.nan
    return upper, lower


def spot_heights(mosaic: Mosaic, window: Window, cell_map: CellMap) -> Callable[[Floats], Floats]:
    """Exact heights from the file. ``cell_map`` leads to the window's own cells."""

    @lru_cache(maxsize=_SPOT_BLOCKS_KEPT)
    def block(column: int, row: int) -> Heights:
        left, top = window.left + column * _SPOT_BLOCK, window.top + row * _SPOT_BLOCK
        return mosaic.read(
            Window(left, top, left + _SPOT_BLOCK + 1, top + _SPOT_BLOCK + 1), is_new=False
        )

    def ground_m(xy: Floats) -> Floats:
        cells = np.maximum(cell_map.to_cells(xy), 0.0)
        heights = np.empty(len(cells))
        for (column, row), chosen in _groups((cells // _SPOT_BLOCK).astype(int)):
            corner = np.array([column, row]) * _SPOT_BLOCK
            heights[chosen] = bilinear(block(column, row), cells[chosen] - corner)
        return heights

    return ground_m


def _groups(keys: np.ndarray) -> Iterator[tuple[list[int], np.ndarray]]:
    """Each distinct (column, row) in file order, with the indices at which it stands."""
    order = np.lexsort(keys.T)
    starts = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
    for chosen in np.split(order, starts) if len(keys) else ():
        yield keys[chosen[0]].tolist(), chosen


def _patch_bounds(source: Heights, stride: int) -> list[Heights]:
    """For each of a patch's four corners, heights that put the patch above the source."""
    nodes = source[::stride, ::stride]
    shares = (np.arange(stride + 1) / stride).astype(np.float32)
    columns = np.arange(source.shape[1])
    left = np.minimum(columns // stride, nodes.shape[1] - 2)
    lines = nodes[:, left] + np.diff(nodes, axis=1)[:, left] * shares[columns - left * stride]
    lines = np.ascontiguousarray(lines)
    lines[:, ::stride] = nodes  # also where the next node is void
    rise, patches = np.diff(lines, axis=0), len(nodes) - 1
    excess = np.full(rise.shape, -np.inf, np.float32)
    peak = excess.copy()
    for offset, share in enumerate(shares):
        rows = source[offset::stride][:patches]
        np.maximum(peak, rows, out=peak)
        np.maximum(excess, rows - rise * share, out=excess)
    excess, peak = (_greatest_across(grid, stride) for grid in (excess - lines[:-1], peak))
    # At a cliff, a level patch at its top is closer than the tilted one.
    is_level = peak <= sum(nodes[corner] for corner in _CORNERS) / 4 + excess
    return [np.where(is_level, peak, nodes[corner] + excess) for corner in _CORNERS]


def _greatest_across(grid: Heights, stride: int) -> Heights:
    """The greatest value in each patch's columns, both edges included."""
    greatest = grid[:, stride::stride].copy()
    for offset in range(stride):
        np.maximum(greatest, grid[:, offset:-1:stride], out=greatest)
    return greatest
