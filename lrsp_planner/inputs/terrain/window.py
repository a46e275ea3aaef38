"""A rectangle of cells."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple


class Window(NamedTuple):
    """Cells from (``left``, ``top``) up to, but not including, (``right``, ``bottom``)."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    def within(self, other: Window) -> Window:
        starts, stops = map(max, self[:2], other[:2]), map(min, self[2:], other[2:])
        return Window(*starts, *stops)

    def slices(self, outer: Window) -> tuple[slice, slice]:
        """Where this window lies in an array that holds ``outer``."""
        rows = slice(self.top - outer.top, self.bottom - outer.top)
        return rows, slice(self.left - outer.left, self.right - outer.left)

    def widened(self, columns: int, rows: int) -> Window:
        return Window(
            self.left - columns, self.top - rows, self.right + columns, self.bottom + rows
        )

    def part(self, rows: slice, columns: slice) -> Window:
        """The cells that slices of its array hold."""
        left, top = self.left, self.top
        return Window(left + columns.start, top + rows.start, left + columns.stop, top + rows.stop)


def around(windows: Iterable[Window]) -> Window:
    lefts, tops, rights, bottoms = zip(*windows, strict=True)
    return Window(min(lefts), min(tops), max(rights), max(bottoms))
