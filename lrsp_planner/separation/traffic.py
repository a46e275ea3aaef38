"""The airspace that earlier flights have reserved."""

import bisect
import math

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.model import PARKED_GAP_M, Fleet, Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.separation.conflicts import Gaps, Segments, Span, clashing_starts

FOREVER_S = 1e10
_IN_HAND_M = 0.05


def required_gaps(uav: Uav, fleet: Fleet) -> Gaps:
    """The fleet's gaps, widened by how far the autopilot strays from its path."""
    handling = uav.handling
    stray_m = max(handling.track_error_m, handling.height_error_m) if handling else 0.0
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


class Traffic:
    """Reserved flights. Each pad is taken for good, whether or not its UAV is home."""

    def __init__(self, gaps: Gaps, pads: Floats) -> None:
        self.gaps = gaps
        count = len(pads)
        self._segments = Segments(
            np.column_stack([np.full(count, -FOREVER_S), pads]),
            np.column_stack([np.full(count, 2 * FOREVER_S), pads]),
            np.ones(count, bool),
            np.arange(count, dtype=np.int64),
        )

    def reserve(self, owner: int, trajectory: Floats, grounded: Flags) -> None:
        owners = np.full(len(grounded), owner, np.int64)
        added = trajectory[:-1], trajectory[1:], grounded, owners
        self._segments = Segments._make(
            map(np.concatenate, zip(self._segments, added, strict=True))
        )

    def blocked(self, owner: int, rows: Floats, window: Span, grounded: bool) -> BlockedTimes:
        """When in ``window`` the flight in ``rows``, or a stay at its one row, can't start."""
        bounds = float(window[0]), float(window[1])
        clashes = clashing_starts(
            np.array(rows), grounded, owner, self._segments, self.gaps, bounds
        )
        return BlockedTimes(clashes)
