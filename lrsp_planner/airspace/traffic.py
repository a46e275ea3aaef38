"""The airspace that earlier flights have reserved."""

import bisect
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.airspace.conflicts import Gaps, Segments, Span, clashing_starts
from lrsp_planner.model import PARKED_GAP_M, Fleet, Terrain, Trajectory, Uav
from lrsp_planner.model.arrays import Floats

FOREVER_S = 1e10
_IN_HAND_M = 0.05
_ROUNDING_S = 1e-3


def required_gaps(uavs: Sequence[Uav], fleet: Fleet) -> Gaps:
    """The fleet's gaps, widened by how far its worst autopilot strays from the path."""
    if fleet.separation_m == 0:
        return Gaps(0.0, 0.0, 0.0)
    handlings = [uav.handling for uav in uavs if uav.handling]
    stray_m = max((max(h.track_error_m, h.height_error_m) for h in handlings), default=0.0)
    return Gaps(
        airborne_m=max(fleet.separation_m, PARKED_GAP_M) + 2 * stray_m + _IN_HAND_M,
        grounded_m=PARKED_GAP_M + stray_m + _IN_HAND_M,
        buffer_s=fleet.time_buffer_s,
    )


class BlockedTimes:
    """A union of time intervals."""

    def __init__(self, intervals: ArrayLike) -> None:
        starts, ends = np.sort(np.reshape(intervals, (-1, 2)).T)
        is_gap = np.ones(len(starts) + 1, bool)  # before each start, and after the last end
        is_gap[1:-1] = starts[1:] > ends[:-1]
        self._starts: list[float] = starts[is_gap[:-1]].tolist()
        self._ends: list[float] = ends[is_gap[1:]].tolist()

    def next_free(self, time_s: float, stay_s: float = 0.0) -> float:
        """The first moment from ``time_s`` that begins ``stay_s`` of free time."""
        for index in range(bisect.bisect_right(self._ends, time_s), len(self._ends)):
            if time_s + stay_s <= self._starts[index]:
                break
            time_s = self._ends[index]
        return time_s

    def free_until(self, time_s: float) -> float:
        """When the free time that holds ``time_s`` ends; before ``time_s`` if it is blocked."""
        index = bisect.bisect_right(self._ends, time_s)
        return self._starts[index] if index < len(self._starts) else math.inf

    def free_spans(self, first_s: float, last_s: float) -> Iterator[Span]:
        while (first_s := self.next_free(first_s)) <= last_s:
            until_s = self.free_until(first_s)
            yield first_s, min(until_s, last_s)
            if until_s >= last_s:
                return
            first_s = math.nextafter(until_s, math.inf)


class Traffic:
    """Reserved flights. Each pad is taken for good, whether or not its UAV is home.

    With gaps of 0, nothing is ever in the way.
    """

    def __init__(self, gaps: Gaps, pads: ArrayLike) -> None:
        self.gaps, self._pads = gaps, _parked(np.reshape(pads, (-1, 3)))
        self._flown = Segments._make(column[:0] for column in self._pads)  # with room to grow
        self._offsets = [0]  # of each flight's segments, and of the next one's
        self._landed_s: list[float] = []  # when each flight and all before it have landed

    @property
    def has_flights(self) -> bool:
        return bool(self._landed_s)

    def reserve(self, owner: int, rows: Floats, terrain: Terrain) -> None:
        if not self.gaps.airborne_m:
            return
        first, end = self._offsets[-1], self._offsets[-1] + len(rows) - 1
        if end > len(self._flown.owners):
            self._flown = Segments._make(np.resize(c, (2 * end, *c.shape[1:])) for c in self._flown)
        added = rows[:-1], rows[1:], Trajectory(rows).standing_on(terrain), np.array(owner)
        for column, values in zip(self._flown, added, strict=True):
            column[first:end] = values
        self._offsets.append(end)
        self._landed_s.append(max([float(rows[-1, 0]), *self._landed_s[-1:]]))

    def is_clear(self, owner: int, rows: Floats) -> bool:
        """For a flight at its own times."""
        start_s = float(rows[0, 0])
        clashes = self.clashes(owner, Trajectory(rows).delayed(-start_s), (start_s, start_s), False)
        return BlockedTimes(clashes).next_free(start_s) <= start_s + _ROUNDING_S

    def clashes(self, owner: int, rows: Floats, window: Span, grounded: bool) -> Floats:
        """When in ``window`` the flight in ``rows``, or a stay at its one row, can't start."""
        if not self.gaps.airborne_m:
            return np.empty((0, 2))
        past = bisect.bisect_left(self._landed_s, window[0] - self.gaps.buffer_s)
        flown = Segments._make(c[self._offsets[past] : self._offsets[-1]] for c in self._flown)
        rows, bounds = np.array(rows), (float(window[0]), float(window[1]))
        return np.vstack(
            [
                clashing_starts(rows, grounded, owner, others, self.gaps, bounds)
                for others in (self._pads, flown)
            ]
        )


def _parked(pads: Floats) -> Segments:
    count = len(pads)
    return Segments(
        np.column_stack([np.full(count, -FOREVER_S), pads]),
        np.column_stack([np.full(count, 2 * FOREVER_S), pads]),
        np.ones(count, bool),
        np.arange(count, dtype=np.int64),
    )
