"""What PX4's Return does with the bridge's mission, and what the bridge adds to it.

Return flies every position that is left at one speed: that of the last speed item behind it,
which may be a steep slope's, or else MPC_XY_CRUISE.
"""

from lrsp_planner.outputs.missions.builder import Phase
from lrsp_planner.px4.bridge.mission.kit import level_speed_mps
from lrsp_planner.px4.bridge.policy.snapshot import CLEAR_OF_GROUND_M, AirSnapshot
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast


def own_speed_mps(seen: AirSnapshot) -> float:
    """PX4 keeps this speed if Return begins here."""
    return seen.progress.mission.speed_before(seen.progress.index) or level_speed_mps(seen.uav)


def wanted_speed_mps(seen: AirSnapshot) -> float:
    """At this speed the rest takes about as long as planned, in a wind too."""
    rest, level_mps = seen.rest, level_speed_mps(seen.uav)
    if not rest.speeds:
        return level_mps
    return min(rest.speeds.mean_mps(rest.start_s, rest.end_s), level_mps)


def forecast(seen: AirSnapshot, speed_mps: float, *, is_heard: bool) -> TrackForecast:
    route = seen.rest.at_one_speed(speed_mps, seen.uav, skips_landings=is_heard)
    return TrackForecast.flying(route, seen.uav, seen.progress.time_s)


def item_over_stop(seen: AirSnapshot) -> int | None:
    """Return would land at a stop for nothing. It is sent on, unless it is as good as down."""
    progress, step = seen.progress, seen.progress.step
    if step.phase is not Phase.LAND or step.leg == len(progress.route.stops):
        return None
    above_m = seen.position[2] - progress.route.legs[step.leg][-1, 3]
    onward = progress.next_position(Phase.FLY)
    is_high = above_m > CLEAR_OF_GROUND_M and not seen.is_landed
    return onward if is_high and progress.mission.steps[onward].phase is Phase.FLY else None
