"""Which item a UAV at a stop should jump to, so that its release is on time and still wanted.

PX4 can't wait until a time of day, so the bridge cuts a mission's waits short or repeats them.
If the link fails, they run as planned.
"""

from typing import NamedTuple

from lrsp_planner.model import Stop
from lrsp_planner.outputs.missions.builder import Phase
from lrsp_planner.physics.autopilot import SETTLE_S
from lrsp_planner.px4.bridge.policy import traffic
from lrsp_planner.px4.bridge.policy.snapshot import AirSnapshot
from lrsp_planner.px4.bridge.policy.takeover import still_serves

_JUMP_INTERVAL_S = 1.0
_REELING_PATIENCE_S = 60.0
_WORTH_CUTTING_S = 5.0


class AtStop(NamedTuple):
    stop: Stop
    was_released: bool  # before the UAV came to it, so the mission has been wound back
    is_behind_another: bool  # an earlier stop's parcel is the one that would leave
    is_line_out: bool
    stowing_s: float  # how long the winch has had beyond its work
    jumped_s: float


class Jump(NamedTuple):
    item: int
    skips_stop: bool = False


def jump_at(seen: AirSnapshot, at: AtStop) -> Jump | None:
    progress, now_s = seen.progress, seen.now_s
    step, leaving = progress.step, progress.next_position(Phase.FLY, Phase.LAND)
    if step.phase is Phase.SERVE:
        return None
    if at.was_released and step.phase is not Phase.STOW:
        return Jump(leaving)
    if not step.is_wait or now_s - max(progress.entered_s, at.jumped_s) < _JUMP_INTERVAL_S:
        return None
    again = Jump(progress.index - 1)
    if step.phase is Phase.STOW:
        return again if at.is_line_out and at.stowing_s < _REELING_PATIENCE_S else None
    if _gives_up(seen, at):
        return Jump(leaving, skips_stop=True)
    if now_s >= step.end_s:
        return Jump(progress.next_position(Phase.RELEASE))
    is_early = step.phase is Phase.SETTLE and progress.entered_s + SETTLE_S < step.end_s
    return again if is_early else None


def item_after_wait(seen: AirSnapshot) -> int | None:
    """A wait on the way ends at its planned time, so a late UAV hovers no longer than it must."""
    progress, step = seen.progress, seen.progress.step
    has_begun = step.halt_s > 0 and progress.planned_s > step.end_s - step.halt_s
    # A jump that arrives after the wait has run out would call the UAV back.
    is_worth_it = step.end_s - progress.planned_s > _WORTH_CUTTING_S
    is_due = has_begun and is_worth_it and seen.now_s >= step.end_s
    return progress.index + 1 if is_due and not progress.route.has_fixed_waits else None


def stays_down(seen: AirSnapshot) -> bool:
    """A replan ends the sortie at the stop where the UAV stands, and its mission would fly on."""
    step, latest = seen.progress.step, seen.latest
    if not (latest and seen.is_out_of_date and seen.is_landed and step.is_wait):
        return False
    waited_s = seen.now_s - seen.progress.entered_s
    is_releasing = step.phase is Phase.SERVE and waited_s < seen.uav.gripper_s
    is_leaving = step.phase is Phase.SERVE and step.item.params[0] - waited_s < _JUMP_INTERVAL_S
    is_over = bool(seen.planned_site) and seen.settled.issuperset(latest.tasks)
    return is_over and not (is_releasing or is_leaving)


def _gives_up(seen: AirSnapshot, at: AtStop) -> bool:
    latest, whole = seen.latest, seen.routing.whole
    return (
        seen.is_called_off
        or not (latest and still_serves(latest.mission.route, whole, at.stop))
        or at.is_behind_another
        or bool(seen.closed_zone(seen.flying_on(), traffic.ZONE_TO_KEEP_GOING_S, only_around=True))
    )
