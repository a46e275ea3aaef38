"""Speeds over the ground and through the air, pitch, and the limit on the wind: rules 2 and 7."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.passage import Passage
from lrsp_planner.physics.segment import speed_of
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_M, TOLERANCE_MPS, TOLERANCE_S, Fault, Rule


class Steps(NamedTuple):
    starts_s: Floats
    durations_s: Floats


def motion_faults(track: Track, uav: Uav, scale_error: float) -> Iterator[Fault]:
    """``scale_error`` is the fraction by which the plan's metre differs from the scenario's."""
    run_m, steps = track.run_m * (1 - scale_error), Steps(track.times_s, track.duration_s)
    for rule, verb, moved_m, limit_mps in (
        (Rule.GROUND_SPEED, "flies over the ground", run_m, uav.max_ground_speed_mps),
        (Rule.CLIMB_RATE, "climbs", track.rise_m, uav.climb_rate_mps),
        (Rule.DESCENT_RATE, "descends", -track.rise_m, uav.descent_rate_mps),
    ):
        yield from pace_faults(rule, verb, moved_m, limit_mps, steps)
    if uav.max_pitch_deg < 90:
        yield from _pitch_faults(track, uav.max_pitch_deg, scale_error)


def pace_faults(
    rule: Rule,
    verb: str,
    moved_m: Floats,
    limit_mps: float,
    steps: Steps,
    slack_m: Floats | float = 0.0,
) -> Iterator[Fault]:
    if math.isinf(limit_mps):
        return
    excess_m = moved_m - limit_mps * steps.durations_s - slack_m
    for at in _worst_in_excess(excess_m, TOLERANCE_M + limit_mps * TOLERANCE_S):
        moved, duration = moved_m[at], steps.durations_s[at]
        pace = f"at {moved / duration:.3f} m/s" if duration else f"{moved:.3f} m in no time"
        yield Fault(rule, f"{verb} {pace}; the limit is {limit_mps:g} m/s", steps.starts_s[at])


def _pitch_faults(track: Track, limit_deg: float, scale_error: float) -> Iterator[Fault]:
    limit = math.radians(limit_deg)
    allowed_m = track.run_m * (1 + scale_error) * math.sin(limit)
    for verb, moved_m in (("climbs", track.rise_m), ("descends", -track.rise_m)):
        # The distance by which the segment's end lies beyond the steepest line allowed.
        excess_m = np.where(track.in_column, 0.0, moved_m * math.cos(limit) - allowed_m)
        for at in _worst_in_excess(excess_m, TOLERANCE_M):
            pitch = math.degrees(math.atan2(moved_m[at], track.run_m[at]))
            message = f"{verb} at {pitch:.2f} degrees; the limit is {limit_deg:g} degrees"
            yield Fault(Rule.PITCH, message, track.times_s[at])


def _worst_in_excess(excess_m: Floats, tolerance_m: float) -> list[int]:
    """The worst segment, if any stretch of segments adds up to more than the tolerance.

    A tolerance for each segment alone would let many short ones add up to any speed.
    """
    # A long wait forgives no more than the whole excess, and would cost the sum its precision.
    forgiven_m = np.maximum(excess_m, 0.0).sum()
    total = np.concatenate([[0.0], np.cumsum(np.maximum(excess_m, -forgiven_m))])
    gained = total - np.minimum.accumulate(total)
    end = int(gained.argmax())
    if gained[end] <= tolerance_m:
        return []
    begin = int(total[:end].argmin())
    return [begin + int(excess_m[begin:end].argmax())]


def air_faults(track: Track, uav: Uav, air: Air, scale_error: float) -> Iterator[Fault]:
    passage = Passage(air, track.rows, air.times_s)
    times_s, steps = passage.rows[:, 0], np.diff(passage.rows[:, 1:], axis=0)
    is_airborne = ~track.standing[passage.segments]
    winds = passage.wind_mps * is_airborne[:, None]
    level_m = speed_of(steps[:, :2] * (1 - scale_error) - winds * passage.duration_s[:, None])
    slack_m = TOLERANCE_MPS * air.has_wind * passage.duration_s
    moved_m = np.hypot(level_m.max(axis=0), steps[:, 2])
    pieces, verb = Steps(times_s, passage.duration_s), "flies" + " through the air" * air.has_wind
    yield from pace_faults(Rule.SPEED, verb, moved_m, uav.cruise_speed_mps, pieces, slack_m)
    moved_m += air.error_mps * passage.duration_s * is_airborne
    verb = "may fly through the air" if air.error_mps else "flies through the air"
    yield from pace_faults(Rule.AIRSPEED, verb, moved_m, uav.max_airspeed_mps, pieces, slack_m)

    is_unknown = passage.is_unknown | (times_s[1:] > air.until_s + TOLERANCE_S)
    for at in np.flatnonzero(is_unknown & is_airborne)[:1]:
        yield Fault(Rule.WIND, "flies where or when the forecast has no wind", times_s[at])
    speeds = speed_of(winds).max(axis=0)
    at = (speeds + is_airborne).argmax()
    if is_airborne[at] and speeds[at] + air.error_mps > uav.max_wind_mps + TOLERANCE_MPS:
        message = (
            f"flies in a wind of {speeds[at]:.2f} m/s, give or take {air.error_mps:g}; "
            f"the limit is {uav.max_wind_mps:g} m/s"
        )
        yield Fault(Rule.WIND, message, times_s[at])
