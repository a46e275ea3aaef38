"""A trajectory, with what each of its segments is, and where a replanned day's past ends."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike

from lrsp_planner.model import Plan, Sortie, Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.verify.terrain_gaps import TerrainCheck
from lrsp_planner.verify.violation import TOLERANCE_M, TOLERANCE_S, Fault, Rule

LARGEST = 1e9  # metres or seconds; beyond it, 64-bit numbers no longer resolve the tolerances
STILL_M = 1e-6


class UnusableError(Exception):
    """A part of the plan is so malformed that no rule can be checked on it."""

    def __init__(self, rule: Rule, message: str, time_s: float | None = None) -> None:
        super().__init__(message)
        self.fault = Fault(rule, message, time_s)


def usable_rows(trajectory: ArrayLike) -> Floats:
    """At least two finite rows of t, x, y, z, in the order of time."""
    try:
        rows = np.array(trajectory, float)
    except (TypeError, ValueError, OverflowError):
        raise UnusableError(Rule.TRAJECTORY, "the trajectory is not a table of numbers") from None
    if rows.size == 0:
        raise UnusableError(Rule.TRAJECTORY, "the trajectory is empty")
    if rows.ndim != 2 or rows.shape[1] != 4:
        raise UnusableError(Rule.TRAJECTORY, "the trajectory's rows must each be t, x, y, z")
    for row, column in np.argwhere(~(np.abs(rows) <= LARGEST))[:1]:
        value = f"{'txyz'[column]} = {rows[row, column]:g}"
        raise UnusableError(Rule.TRAJECTORY, f"row {row + 1} has an impossible value, {value}")
    latest = np.maximum.accumulate(rows[:, 0])
    for row in np.flatnonzero(rows[:, 0] < latest - TOLERANCE_S)[:1]:
        message = f"time runs backwards in row {row + 1}, to {rows[row, 0]:.3f} s"
        raise UnusableError(Rule.TRAJECTORY, message, latest[row])
    rows[:, 0] = latest
    return rows if len(rows) > 1 else np.repeat(rows, 2, axis=0)


class Track:
    """Segment i runs from row i to row i + 1. A column is the vertical over a pad or a stop."""

    def __init__(self, rows: Floats, columns_xy: Floats, ground: TerrainCheck, uav: Uav) -> None:
        self.rows, self.times_s, self.xyz = rows, rows[:, 0], rows[:, 1:]
        self.start, self.end = self.xyz[:-1], self.xyz[1:]
        self.duration_s, self.rise_m = np.diff(self.times_s), np.diff(rows[:, 3])
        self.run_m = np.hypot(np.diff(rows[:, 1]), np.diff(rows[:, 2]))
        self.length_m = np.hypot(self.run_m, self.rise_m)
        # The ground under a segment in a column, or under a still one; NaN for the others.
        self.ground_m = np.full(len(self.run_m), np.nan)
        self.in_column: Flags = np.zeros(len(self.run_m), bool)
        self._find_columns(columns_xy, ground)
        still_elsewhere = (self.length_m <= STILL_M) & ~self.in_column
        self.ground_m[still_elsewhere] = ground.height_m(self.start[still_elsewhere, :2])
        heights = np.abs([self.start[:, 2] - self.ground_m, self.end[:, 2] - self.ground_m])
        # However low it is, a hover at a stop is not a landing.
        landed_m = min(TOLERANCE_M, uav.delivery_height_m / 2 or TOLERANCE_M)
        self.standing: Flags = (heights.max(axis=0) <= landed_m) & (self.length_m <= TOLERANCE_M)
        self.airborne_s: Floats = np.where(self.standing, 0.0, self.duration_s)

    def time_at(self, segment: int, share: float) -> float:
        return float(self.times_s[segment] + share * self.duration_s[segment])

    def position_at(self, times_s: ArrayLike) -> Floats:
        times = np.asarray(times_s, float)
        return np.stack([np.interp(times, self.times_s, axis) for axis in self.xyz.T], -1)

    def _find_columns(self, columns_xy: Floats, ground: TerrainCheck) -> None:
        upright = np.flatnonzero(self.run_m <= TOLERANCE_M)
        if len(upright) == 0 or len(columns_xy) == 0:
            return
        columns = shapely.STRtree(shapely.points(columns_xy))
        starts = shapely.points(self.start[upright, :2])
        which, column = columns.query_nearest(starts, TOLERANCE_M, all_matches=False)
        stays = np.hypot(*(self.end[upright[which], :2] - columns_xy[column]).T) <= TOLERANCE_M
        segments = upright[which[stays]]
        self.in_column[segments] = True
        self.ground_m[segments] = ground.height_m(columns_xy)[column[stays]]


def now_of(plan: Plan) -> float:
    return -math.inf if plan.replanned_at_s is None else plan.replanned_at_s


def has_begun(sortie: Sortie, now_s: float) -> bool:
    try:
        return now_s > -math.inf and bool(usable_rows(sortie.trajectory)[0, 0] < now_s)
    except UnusableError:
        return False


def rows_since(rows: Floats, now_s: float) -> Floats:
    """Of a flight that has begun. One that is over stands where it landed."""
    ahead = rows[rows[:, 0] > now_s]
    last = rows[len(rows) - len(ahead) - 1]
    if not len(ahead):
        return np.array([[now_s, *last[1:]]] * 2)
    here = last + (ahead[0] - last) * (now_s - last[0]) / (ahead[0, 0] - last[0])
    return np.vstack([[now_s, *here[1:]], ahead])
