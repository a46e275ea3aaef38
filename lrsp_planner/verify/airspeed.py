"""Speed through the air, and the limit on the wind: flight rules 2 and 7."""

from collections.abc import Iterator

import numpy as np

from lrsp_planner.model import Uav
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.passage import Passage
from lrsp_planner.physics.segment import speed_of
from lrsp_planner.verify.motion import Steps, pace_faults
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_MPS, TOLERANCE_S, Fault, Rule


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
