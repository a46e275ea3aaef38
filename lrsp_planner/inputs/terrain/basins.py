"""Connected low ground, and the measures of its walls."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lrsp_planner.inputs.terrain.window import Window
from lrsp_planner.model.arrays import Flags, Floats, Heights
from lrsp_planner.model.terrain import LOWEST_GROUND_M

Cell = tuple[int, int]  # row and column in the tile

_WALL_FOOT = 0.25  # of a basin's level; lower ground is its floor
# How far a kernel reaches, in widths of the wall that it makes. Cubic and Lanczos kernels ring.
_KERNEL_REACH, _RINGING_REACH, _DEEP_FILL_REACH = 2.5, 4.0, 8.0


@dataclass(frozen=True, eq=False)
class Basin:
    """The ``cells`` of ``box`` that lie below a level, amid the heights of ``window``."""

    window: Window
    around: Heights
    box: Window
    cells: Flags
    level_m: float
    cell_m: tuple[float, float]

    @property
    def heights(self) -> Heights:
        return self.around[self.box.slices(self.window)]

    @property
    def area_m2(self) -> float:
        return np.count_nonzero(self.cells) * math.prod(self.cell_m)

    @cached_property
    def rim_m(self) -> float:
        """The length along which it meets higher ground."""
        _, cells, heights = self._widened(1)
        high = heights >= self.level_m
        sides = (
            np.count_nonzero(own[:-1] & other[1:]) + np.count_nonzero(own[1:] & other[:-1])
            for own, other in ((cells.T, high.T), (cells, high))
        )
        steps_m = sum(count * side for count, side in zip(sides, self.cell_m, strict=True))
        return float(steps_m * math.pi / 4)  # a staircase is longer than its line

    @cached_property
    def is_open(self) -> bool:
        """Whether it may go on, past the window or into unknown ground."""
        from scipy import ndimage

        box, cells, heights = self._widened(1)
        is_at_edge = box != self.box.widened(1, 1)
        return is_at_edge or bool(np.isnan(heights[ndimage.binary_dilation(cells)]).any())

    def wall_slope(self) -> float:
        """Rise over run, from the area that the walls take up along the rim."""
        foot_m = _WALL_FOOT * self.level_m
        walls_m2 = np.count_nonzero(self.cells & (self.heights >= foot_m)) * math.prod(self.cell_m)
        if not walls_m2:
            return math.inf if self.rim_m else 0.0
        return float((self.level_m - foot_m) * self.rim_m / walls_m2)

    def half_width_m(self, level_m: float) -> float:
        """Of the widest place below a level."""
        from scipy import ndimage

        cells = np.pad(self.cells & (self.heights < level_m), 1)
        reach_m = ndimage.distance_transform_edt(cells, self.cell_m).max()
        return float(reach_m - min(self.cell_m) / 2)

    def is_sheer(self) -> bool:
        """Whether true ground begins right beside a level floor, as it does with no resampling."""
        from scipy import ndimage

        if np.ptp(self.heights[self.cells]) > 0:
            return False
        _, distances, heights = self.distances(7)
        rises = ndimage.maximum_filter(np.nan_to_num(heights), 3) - heights
        beside, beyond = (rises[(distances > a) & (distances <= b)] for a, b in ((0, 1), (3, 6)))
        usual_m = np.quantile(beyond[beyond >= 0], 0.9) if (beyond >= 0).any() else 0.0
        return bool((beside > 2 * usual_m + 5).mean() < 0.1)

    def distances(self, reach: int) -> tuple[Window, Floats, Heights]:
        """The box with ``reach`` cells around it, their distances in cells, and their heights."""
        from scipy import ndimage

        box, cells, heights = self._widened(reach)
        return box, ndimage.distance_transform_edt(~cells), heights

    def _widened(self, reach: int) -> tuple[Window, Flags, Heights]:
        box = self.box.widened(reach, reach).within(self.window)
        cells = np.zeros(box.shape, bool)
        cells[self.box.slices(box)] = self.cells
        return box, cells, self.around[box.slices(self.window)]


def basin_at(
    window: Window, heights: Heights, cell: Cell, level_m: float, cell_m: tuple[float, float]
) -> Basin:
    from scipy import ndimage

    labels = ndimage.label(heights < level_m, np.ones((3, 3)))[0]
    cells = labels == labels[cell[0] - window.top, cell[1] - window.left]
    [part] = ndimage.find_objects(cells.view(np.uint8))
    return Basin(window, heights, window.part(*part), cells[part], level_m, cell_m)


def low_basins(
    window: Window, heights: Heights, level_m: float, floor_m: float, cell_m: tuple[float, float]
) -> Iterator[tuple[Basin, Cell]]:
    """Each basin below ``level_m`` that comes down to ``floor_m``, with its lowest cell."""
    if not np.fmin.reduce(heights, None) <= floor_m:
        return
    from scipy import ndimage

    labels = ndimage.label(heights < level_m, np.ones((3, 3)))[0]
    parts = ndimage.find_objects(labels)
    for label in np.flatnonzero(np.bincount(labels[heights <= floor_m])):
        part = parts[label - 1]
        basin = Basin(window, heights, window.part(*part), labels[part] == label, level_m, cell_m)
        lowest = np.where(basin.cells, basin.heights, np.inf).argmin()
        row, column = divmod(int(lowest), basin.box.shape[1])
        yield basin, (basin.box.top + row, basin.box.left + column)


def false_ground(basin: Basin, reach: int) -> tuple[Window, Flags] | None:
    """The basin, and all around it that resampling can have mixed with it.

    That is a few times the width of its wall, which the mean height at each distance shows.
    None if the wall doesn't stand out from the roughness of the ground beyond.
    """
    from scipy import ndimage

    box, distances, heights = basin.distances(reach)
    floor_m = heights[distances == 0].min()
    counted = (distances <= reach) & ~np.isnan(heights)
    counted &= ~ndimage.binary_erosion(distances == 0, border_value=1)
    rings = np.round(distances[counted]).astype(int)
    counts = np.bincount(rings)
    means_m = (np.bincount(rings, heights[counted]) / np.maximum(counts, 1))[counts > 0]
    rises_m = np.append(np.diff(means_m), 0)
    steepest = int(rises_m.argmax())
    if (rise_m := rises_m[steepest]) <= 0:
        return None
    top = steepest + int(np.argmax(rises_m[steepest:] < rise_m / 3))
    wall_m = means_m[top] - max(floor_m, 0)
    steps_m = np.abs(np.diff(np.where(distances > top, heights, np.nan)))
    if (steps_m >= 0).any() and wall_m < 4 * np.median(steps_m[steps_m >= 0]):
        return None
    width = wall_m / rise_m
    is_ringing = floor_m < 0 or rises_m[top : top + 2 * math.ceil(width)].min() < -0.02 * rise_m
    void = distances <= (_RINGING_REACH if is_ringing else _KERNEL_REACH) * width + 1
    if floor_m < LOWEST_GROUND_M:  # of a fill such as -32768, even a kernel's last 1% is a cliff
        void = distances <= _DEEP_FILL_REACH * max(width, 1) + 1
    [part] = ndimage.find_objects(void.view(np.uint8))
    return box.part(*part), void[part].copy()
