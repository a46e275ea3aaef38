"""Whether a UAV that is loaded may launch now."""

from lrsp_planner.px4.bridge.policy import traffic
from lrsp_planner.px4.bridge.policy.snapshot import PadSnapshot
from lrsp_planner.px4.bridge.status import Code, Report, State, StatusReason


def obstacle(seen: PadSnapshot) -> Report | None:
    """It is the first thing that keeps the UAV on its pad."""
    orders, route = seen.orders, seen.sortie.mission.route
    if orders.started_wall_s is None:
        return _ready(Code.NEEDS_START, "waiting for start")
    if seen.is_rescue:
        why = f"a replan took {seen.sortie.id} to be in the air, and gave it no normal end"
        return Report.of(State.BLOCKED, StatusReason(Code.NEEDS_REPLAN, f"{why}; replan"))
    if seen.has_other_load:
        why = f"a replan has changed its load to {', '.join(seen.sortie.load)}"
        return _until_resume(State.BLOCKED, Code.WRONG_LOAD, why, "call resume when it is loaded")
    if orders.is_paused:
        return _ready(Code.PAUSED, "paused")
    if seen.trouble:
        why = f"in its last sortie {seen.trouble}"
        return _until_resume(State.BLOCKED, Code.SORTIE_TROUBLE, why, "resume lets it fly on")
    if orders.is_interrupted:
        why = "the bridge was restarted"
        return _until_resume(State.READY, Code.RESTARTED, why, "waiting for resume")
    if seen.now_s < seen.due_s:
        return _ready(
            Code.NOT_YET_DUE, f"launches at {seen.clock.at(seen.due_s + orders.late_start_s)}"
        )
    # A replan may count on a parcel that another sortie is to bring back.
    if seen.delivered_by_others:
        why = f"{seen.delivered_by_others[0]} was delivered, or may have been, by another sortie"
        return Report.of(
            State.BLOCKED,
            StatusReason(Code.WRONG_LOAD, why),
            StatusReason(Code.NEEDS_REPLAN, "replan"),
        )
    if seen.aboard_others:
        why = f"the parcel for {seen.aboard_others[0]} is still aboard another UAV"
        return Report.of(State.BLOCKED, StatusReason(Code.WRONG_LOAD, why))
    if zone := seen.closed_on(route):
        why = f"if it left now, it would meet {zone} while that is closed"
        return Report.of(State.BLOCKED, StatusReason(Code.ZONE_AHEAD, why))
    allowed_s = max(seen.due_s, seen.released_s)
    if seen.handled_s > allowed_s:
        advice = "call resume when the crew stands clear"
        return _until_resume(State.BLOCKED, Code.LAUNCH_MISSED, "it missed its launch", advice)
    if seen.now_s - allowed_s > seen.max_delay_s:
        advice = "resume launches it anyway"
        return _until_resume(State.BLOCKED, Code.LAUNCH_MISSED, "its launch is overdue", advice)
    if other := seen.blocker(seen.starting_now(route), traffic.TO_LAUNCH):
        return _ready(Code.GIVING_WAY, f"giving way to {other}")
    return None


def _ready(code: Code, text: str) -> Report:
    return Report.of(State.READY, StatusReason(code, text))


def _until_resume(state: State, code: Code, why: str, advice: str) -> Report:
    return Report.of(state, StatusReason(code, why), StatusReason(Code.NEEDS_RESUME, advice))
