"""Known ground, clearance, the height limit and the ceiling: flight rules 1 to 3."""

import math
from collections.abc import Iterator

import numpy as np

from lrsp_planner.model import Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.verify.terrain_gaps import Breach, TerrainCheck
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_M, Fault, Rule

_MARGIN_TOLERANCE_M = 1e-3  # less than TOLERANCE_M, since a cliff multiplies it


def height_faults(track: Track, uav: Uav, ground: TerrainCheck) -> Iterator[Fault]:
    """The worst place for each rule, in cruise and in the columns."""
    yield from _cruise_faults(track, uav, ground)
    yield from _column_faults(track, uav)
    for at in _greatest(track.xyz[:, 2], track.xyz[:, 2] > uav.ceiling_m + TOLERANCE_M):
        message = f"is {track.xyz[at, 2]:.2f} m above sea level; its ceiling is {uav.ceiling_m:g} m"
        yield Fault(Rule.CEILING, message, track.times_s[at])


def breaches(
    start: Floats, end: Floats, uav: Uav, ground: TerrainCheck, worst_only: bool
) -> tuple[Breach, Breach]:
    """Where cruise segments are too low, and where too high."""
    margin_m = max(uav.horizontal_margin_m - _MARGIN_TOLERANCE_M, 0.0)
    low = ground.below(
        start, end, uav.min_clearance_m - TOLERANCE_M, margin_m, worst_only=worst_only
    )
    return low, ground.above(start, end, uav.max_height_agl_m + TOLERANCE_M, worst_only=worst_only)


def _cruise_faults(track: Track, uav: Uav, ground: TerrainCheck) -> Iterator[Fault]:
    cruise = np.flatnonzero(~track.in_column)
    low, high = breaches(track.start[cruise], track.end[cruise], uav, ground, worst_only=True)
    near = f" within {uav.horizontal_margin_m:g} m" if uav.horizontal_margin_m else ""
    for at in np.flatnonzero(low.unknown | high.unknown)[:1]:
        yield _unknown(near, track.time_at(cruise[at], low.share[at]))
    for at in _greatest(-low.height_m, low.found & ~low.unknown):
        level = f"{abs(low.height_m[at]):.2f} m {'above' if low.height_m[at] >= 0 else 'below'}"
        message = f"is {level} the ground{near}; it must keep {uav.min_clearance_m:g} m above"
        yield Fault(Rule.CLEARANCE, message, track.time_at(cruise[at], low.share[at]))
    for at in _greatest(high.height_m, high.found & ~high.unknown):
        yield _too_high(high.height_m[at], uav, track.time_at(cruise[at], high.share[at]))


def _column_faults(track: Track, uav: Uav) -> Iterator[Fault]:
    columns = np.flatnonzero(track.in_column)
    rows = np.column_stack([columns, columns + 1]).ravel()
    heights_m = track.xyz[rows, 2] - np.repeat(track.ground_m[columns], 2)
    times_s = track.times_s[rows]
    for at in np.flatnonzero(np.isnan(heights_m))[:1]:
        yield _unknown(" at a pad or a stop", times_s[at])
    for at in _greatest(-heights_m, heights_m < -TOLERANCE_M):
        yield Fault(Rule.UNDER_GROUND, f"is {-heights_m[at]:.2f} m under the ground", times_s[at])
    for at in _greatest(heights_m, heights_m > uav.max_height_agl_m + TOLERANCE_M):
        yield _too_high(heights_m[at], uav, times_s[at])


def _greatest(values: Floats, among: Flags) -> list[int]:
    return [int(np.where(among, values, -math.inf).argmax())] if among.any() else []


def _unknown(where: str, time_s: float) -> Fault:
    message = f"the ground{where} is unknown: it is void, or beyond the map"
    return Fault(Rule.UNKNOWN_GROUND, message, time_s)


def _too_high(height_m: float, uav: Uav, time_s: float) -> Fault:
    message = f"is {height_m:.2f} m above the ground; the limit is {uav.max_height_agl_m:g} m"
    return Fault(Rule.HEIGHT_LIMIT, message, time_s)
