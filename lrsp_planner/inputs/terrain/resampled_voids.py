"""Untagged gaps of 0 whose rim was smoothed when the raster was resampled.

Such a gap is a basin that sinks from high ground to 0, steeply on every side, or, if it was only
a few cells wide, a pit that stops short of 0. A real shore or polder has low, gentle land
somewhere, and a quarry's walls are less steep.
"""

import math
from collections.abc import Callable

import numpy as np

from lrsp_planner.inputs.terrain.basins import Basin, Cell, basin_at, false_ground, low_basins
from lrsp_planner.inputs.terrain.trenches import trenches
from lrsp_planner.inputs.terrain.untagged_voids import SHORE_M, is_varied
from lrsp_planner.inputs.terrain.window import Window
from lrsp_planner.model.arrays import Flags, Heights
from lrsp_planner.model.notes import Caution

_ZERO_M = 0.5
_HIGHER_LEVELS_M = (250.0, 600.0, 1500.0)  # a basin's walls are measured up to these too
# Mean slopes of those walls, as rise over run.
_GENTLE = 0.15  # real lowland, whatever lies beyond
_AROUND_ZEROS = 0.6  # no real basin has a floor of exactly 0 and high ground all round
_AROUND_PIT = 1.5  # steeper than an open mine
_AROUND_OTHER_FLOOR = 2.0
_AT_EDGE = 2.5  # steeper than a fjord, which the raster's edge may cut off from the sea
_CLIFFS = 1.0  # a shore this steep all along is worth a look
_PIT_SHARE = 0.8  # of the ground around it, at most, is the height of a pit
_DIP_SHARE = 0.9  # a shallower one is only pointed out
_LEAST_SEA_CELLS = 25
_RIM_M, _RIM_CELLS = 1_000.0, (16, 400)  # searched around a basin for its rim
_MOST_DIPS = 500  # looked at in vain, in one tile
_MOST_CELLS = 16_000_000  # looked at for one basin

_VOID = (
    "cells of 0 amid high ground, and the slopes that resampling made around them, "
    "were taken for unknown ground"
)
_PIT = "pits too steep to be real, as resampled cells of 0 leave, were taken for unknown ground"
_DIP = Caution(
    "it has narrow pits over 100 m deep, which were taken for REAL ground; "
    "resampled cells of 0 leave such pits, so check the raster"
)
_TOO_MANY = Caution("it has too many narrow dips to check each for missing data; check the raster")
_DOUBT = Caution(
    "cells of 0 under cliffs were taken for the SEA; if they are missing data, "
    "tag them as no-data before resampling the raster"
)


class ResampledVoids:
    """Those of one tile. ``read`` gives its heights in metres; ``cell_m`` is down and across."""

    def __init__(
        self, read: Callable[[Window], Heights], extent: Window, cell_m: tuple[float, float]
    ) -> None:
        self._read, self._extent, self._cell_m = read, extent, cell_m
        self._reach = int(np.clip(_RIM_M / min(cell_m), *_RIM_CELLS))
        self.found: list[tuple[Window, Flags]] = []
        self._judged: list[tuple[Window, Flags]] = []  # their basins
        self._bottoms: set[Cell] = set()  # of the dips looked at
        self.notes: dict[str, None] = {}
        self.is_boundless = False  # one reaches farther than was looked

    def mark(self, window: Window, values: Heights) -> None:
        for box, void in self.found:
            if (part := window.within(box)).cells:
                values[part.slices(window)][void[part.slices(box)]] = np.nan

    def search(self, window: Window, heights: Heights) -> None:
        """Looks beyond ``window`` as far as it takes, so the answer doesn't depend on it."""
        for basin, cell in low_basins(window, heights, SHORE_M, _ZERO_M, self._cell_m):
            is_all_zero = not basin.rim_m and np.abs(basin.heights[basin.cells]).max() <= _ZERO_M
            if (is_all_zero or basin.wall_slope() >= _GENTLE) and not self._is_known(cell):
                self._judge_basin(cell, basin.box)
        for cell, radius, side_m in trenches(window, heights, _ZERO_M, self._cell_m):
            if len(self._bottoms) > _MOST_DIPS + 4 * len(self.found):
                self.notes[_TOO_MANY] = None
                break
            if cell not in self._bottoms and not self._is_known(cell):
                self._judge_pit(cell, radius, side_m)

    def _judge_basin(self, cell: Cell, box: Window) -> None:
        basin = self._whole(
            cell, SHORE_M, box, lambda own: not own.rim_m or own.wall_slope() >= _GENTLE
        )
        if not basin.rim_m or not is_varied(basin.around[basin.around > SHORE_M]):
            return
        if basin.is_sheer():  # never resampled, so its rim is true ground
            return
        basins = [basin] + [
            basin_at(basin.window, basin.around, cell, level_m, self._cell_m)
            for level_m in _HIGHER_LEVELS_M
        ]
        closed = _AROUND_ZEROS if _is_flat(basin.heights[basin.cells]) else _AROUND_OTHER_FLOOR
        is_void = any(not own.is_open and own.wall_slope() >= closed for own in basins)
        if basin.is_open and not is_void:
            # Sea cliffs are often 100 m high, and a sheer one may stand behind a beach.
            has_beach = (
                math.isinf(basins[1].wall_slope()) and 0 < basin.heights[basin.cells].max() < 25
            )
            is_void = not has_beach and any(own.wall_slope() >= _AT_EDGE for own in basins[1:])
        if is_void:
            self.is_boundless |= self._add(basin, _VOID) and self._is_cut(basin)
        elif (
            basin.is_open
            and basin.cells.sum() >= _LEAST_SEA_CELLS
            and basin.wall_slope() >= _CLIFFS
            and false_ground(basin, self._reach)
        ):
            self.notes[_DOUBT] = None

    def _judge_pit(self, cell: Cell, radius: int, side_m: float) -> None:
        box = Window(cell[1], cell[0], cell[1] + 1, cell[0] + 1).widened(radius // 2, radius // 2)
        near = self._read(box := box.within(self._extent))
        row, column = np.unravel_index(np.nanargmin(near), near.shape)
        cell, bottom_m = (box.top + int(row), box.left + int(column)), float(near[row, column])
        if bottom_m <= _ZERO_M or cell in self._bottoms or self._is_known(cell):
            return
        self._bottoms.add(cell)
        least_m = max(bottom_m + SHORE_M, bottom_m / _PIT_SHARE)
        # A thin gap leaves a chain of pits, which join at a higher level.
        for level_m in sorted({least_m, max(least_m, (bottom_m + 3 * side_m) / 4)}, reverse=True):
            if (pit := self._pit(cell, box, bottom_m, level_m)) and self._add(pit, _PIT):
                return
        dip = self._pit(cell, box, bottom_m, max(bottom_m + SHORE_M, bottom_m / _DIP_SHARE))
        if dip and false_ground(dip, self._reach):
            self.notes[_DIP] = None

    def _pit(self, cell: Cell, box: Window, bottom_m: float, level_m: float) -> Basin | None:
        widest_m = max((level_m - bottom_m) / _AROUND_PIT, min(self._cell_m))

        def is_narrow(own: Basin) -> bool:
            return own.area_m2 <= widest_m * own.rim_m and own.half_width_m(level_m) <= widest_m

        pit = self._whole(cell, level_m, box, is_narrow)
        if pit.is_open or not is_narrow(pit) or not is_varied(pit.around[pit.around > level_m]):
            return None
        floor_m = pit.half_width_m(bottom_m + 0.03 * (level_m - bottom_m))
        is_quarry = floor_m > max(*self._cell_m, pit.half_width_m(level_m) / 2)
        return None if is_quarry else pit

    def _whole(
        self, cell: Cell, level_m: float, box: Window, is_suspect: Callable[[Basin], bool]
    ) -> Basin:
        """The basin with the ground around it, or as much of it as clears it of suspicion."""
        reach = self._reach
        while True:
            window = box.widened(reach, reach).within(self._extent)
            basin = basin_at(window, self._read(window), cell, level_m, self._cell_m)
            wanted = basin.box.widened(self._reach, self._reach).within(self._extent)
            box, reach = basin.box, 2 * reach if self._is_cut(basin) else self._reach
            is_too_large = box.widened(reach, reach).within(self._extent).cells > _MOST_CELLS
            if wanted.within(window) == wanted or is_too_large or not is_suspect(basin):
                return basin

    def _is_cut(self, basin: Basin) -> bool:
        wanted = basin.box.widened(1, 1).within(self._extent)
        return wanted.within(basin.window) != wanted

    def _is_known(self, cell: Cell) -> bool:
        row, column = cell
        return any(
            box.top <= row < box.bottom
            and box.left <= column < box.right
            and void[row - box.top, column - box.left]
            for box, void in self._judged
        )

    def _add(self, basin: Basin, note: str) -> bool:
        if void := false_ground(basin, self._reach):
            self.found.append(void)
            self._judged.append((basin.box, basin.cells))
            self.notes[note] = None
        return void is not None


def _is_flat(floor: Heights) -> bool:
    """More of it is at 0 than a slope through 0 would have. Some kernels swing below 0."""
    return bool(10 * np.count_nonzero(floor == 0) > np.count_nonzero(floor < 0))
