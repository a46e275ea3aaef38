"""The speeds that a plan made for wind has chosen, read back from its times."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.physics.autopilot import SETTLE_S, pace
from lrsp_planner.physics.thinning import SAME_PLACE_M, corners, is_vertical

_ROUNDS = 40
_MEAN_SAMPLES = 200
_CLOSE_S = 0.02
_OVERLAP_S = 0.01
_LEAST_SHARE, _MOST_SHARE = 0.05, 2.0  # of the airspeed
_LEAST_BACK_SHARE = 1 / 3
_SLOWED_SHARE = 0.98


class Speeds(NamedTuple):
    """Along the path, as a function of the plan's time: each holds until its ``ends_s``."""

    ends_s: Floats
    onward_mps: Floats
    back_mps: Floats  # for a UAV that turns round there

    def over(self, times_s: Floats) -> Floats:
        """The slowest between each time and the next. Falling times are a way back."""
        speeds = self.back_mps if times_s[-1] < times_s[0] else self.onward_mps
        spans_s = np.sort([times_s[:-1], times_s[1:]], axis=0).T + np.array([1, -1]) * _OVERLAP_S
        spans = np.searchsorted(self.ends_s[:-1], spans_s).tolist()
        return np.array([speeds[min(span) : max(span) + 1].min() for span in spans])

    def mean_mps(self, from_s: float, to_s: float) -> float:
        """It is the mean over that time. Falling times are a way back."""
        speeds = self.back_mps if to_s < from_s else self.onward_mps
        times_s = np.linspace(from_s, to_s, _MEAN_SAMPLES)
        return float(speeds[np.searchsorted(self.ends_s[:-1], times_s)].mean())


def planned_speeds(
    legs: Sequence[Floats], is_down: Sequence[bool], uav: Uav, wind_mps: float
) -> Speeds:
    """``is_down`` says whether it is on the ground before the first leg, and after each."""
    on_ground = pairwise(is_down)
    parts = [_of_leg(rows, ends, uav) for rows, ends in zip(legs, on_ground, strict=True)]
    ends_s, onward_mps = np.hstack(parts)
    # Where the wind did not slow it on the way out, it may be against it on the way back.
    still_mps = uav.airspeed_mps()
    against_mps = max(still_mps - wind_mps, _LEAST_BACK_SHARE * still_mps)
    had_headwind = onward_mps < _SLOWED_SHARE * still_mps
    return Speeds(ends_s, onward_mps, np.where(had_headwind, still_mps, against_mps))


def without_halts(rows: Floats) -> tuple[Floats, Floats]:
    """The row at which each place is left, and how long the plan hovers there."""
    is_still = np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) < SAME_PLACE_M / 10
    ends = np.flatnonzero(np.append(~is_still, True))
    return rows[ends], rows[ends, 0] - rows[np.append(0, ends[:-1] + 1), 0]


def _of_leg(rows: Floats, on_ground: tuple[bool, bool], uav: Uav) -> Floats:
    """Two rows: each segment's end, and its speed."""
    rows, holds_s = without_halts(rows)
    moving_s = rows[:, 0] - np.cumsum(holds_s)
    kept = corners(rows[:, 1:]) if uav.handling else np.arange(len(rows))
    points, durations_s = rows[kept, 1:], np.diff(moving_s[kept])
    if len(points) == 1:
        return np.array([[rows[-1, 0]], [uav.airspeed_mps()]])
    if uav.handling:
        durations_s[0] -= uav.handling.take_off_s * on_ground[0]
        durations_s[-1] -= SETTLE_S + uav.handling.landing_s * on_ground[1]
        speeds = _fitted(points, durations_s.clip(min=_CLOSE_S), uav)
    else:
        speeds = np.linalg.norm(np.diff(points, axis=0), axis=1) / durations_s.clip(min=1e-9)
    return np.array([rows[kept[1:], 0], np.where(is_vertical(points), uav.airspeed_mps(), speeds)])


def _fitted(points: Floats, durations_s: Floats, uav: Uav) -> Floats:
    """The speeds with which the autopilot, slowing for corners, takes these times."""
    still_mps, in_column = uav.airspeed_mps(), is_vertical(points)
    speeds = np.full(len(durations_s), still_mps)
    for _ in range(_ROUNDS):
        flown_s = np.where(in_column, durations_s, pace(points, uav, speeds).durations_s)
        if np.abs(flown_s - durations_s).max() < _CLOSE_S:
            break
        speeds = (speeds * flown_s / durations_s).clip(
            _LEAST_SHARE * still_mps, _MOST_SHARE * still_mps
        )
    return speeds
