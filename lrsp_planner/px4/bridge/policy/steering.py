"""Where a UAV in the air should go: it obeys its orders, and keeps clear of UAVs and zones."""

import math
from typing import NamedTuple

from lrsp_planner.outputs.missions.builder import Phase
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge.mission.progress import BRAKING_S, Progress
from lrsp_planner.px4.bridge.policy import retiming, traffic
from lrsp_planner.px4.bridge.policy.homing import Choice, open_ways_home, ways_home
from lrsp_planner.px4.bridge.policy.snapshot import AirSnapshot
from lrsp_planner.px4.bridge.policy.takeover import joining
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast
from lrsp_planner.px4.bridge.record.logbook import Routing
from lrsp_planner.px4.bridge.status import Code, StatusReason

REJOIN_M = 8.0  # from farther off its path, the way back to it is not known to be safe

_COURTESY_S = 15.0
_TURNING_S = 30.0  # to stop, upload on a quick link, and go on
_STALEMATE_S = 45.0
_ZONE_WAITS_S = range(5, 65, 5)  # it hovers this long for a zone to open
_ZONE_NOTICE_S = 0.0, 120.0
_HOME_S_PER_WAITED_S = 5.0  # so that of two in a stalemate, the one nearer home turns back
_PAUSED = StatusReason(Code.PAUSED, "paused")


class Decision(NamedTuple):
    """A UAV that hovers goes by ``choice``, or else stays for ``reasons``."""

    choice: Choice | None = None
    reasons: tuple[StatusReason, ...] = ()
    wanted: Route | None = None  # the way that it takes, or waits for
    counts_s: float = math.inf  # at most so much of its wait so far counts toward a stalemate
    is_lost: bool = False  # no way is known from where it is


def reason_to_hold(seen: AirSnapshot) -> StatusReason | None:
    onward = seen.flying_on()
    stopped = TrackForecast.hovering(seen.progress.holding_point)
    if seen.threat(stopped, traffic.TO_KEEP_GOING):
        other = seen.threat(onward, traffic.TO_ESCAPE)
        if other and _escape_home(seen, other):
            return _giving_way(other)  # at once, to have time to turn back
        if not seen.blocker(onward, traffic.TO_KEEP_ESCAPING):
            return None
    must_leave = _must_leave(seen, onward)
    braked = TrackForecast(onward.rows - (BRAKING_S, 0, 0, 0))  # from where it would come to rest
    if seen.orders.is_paused and not (must_leave or seen.is_short or _must_leave(seen, braked)):
        return _PAUSED
    if not seen.takes_no_mission and (why := _reason_to_turn(seen)):
        return why
    zone = seen.closed_zone(onward, traffic.ZONE_TO_KEEP_GOING_S)
    if zone and (not must_leave or (not seen.takes_no_mission and open_ways_home(seen))):
        return StatusReason(Code.ZONE_AHEAD, f"{zone} would be closed")
    if other := seen.faced(onward):
        return _giving_way(other)
    if not (other := seen.blocker(onward, traffic.TO_KEEP_GOING)):
        return None
    # Where stopping would block the other, it is the one to stop, for as long as there is time.
    would_block = seen.blocker(stopped, traffic.TO_KEEP_GOING)
    goes_first = seen.is_short and seen.traffic.can_wait(other, onward, seen.now_s)
    if (would_block or goes_first) and not seen.blocker(onward, traffic.IMMINENT):
        return None
    return _giving_way(other)


def way_on(seen: AirSnapshot) -> Decision:
    """It decides for a UAV that hovers."""
    leaving = seen.starting_now(seen.rest)
    threat = seen.threat(seen.hovering, traffic.TO_KEEP_GOING)
    must_leave = _must_leave(seen, leaving)
    if seen.orders.is_paused and not (threat or must_leave or seen.is_short):
        zone = seen.closed_zone(leaving, _ZONE_NOTICE_S)
        notice = [StatusReason(Code.ZONE_AHEAD, f"{zone} closes its way on")] * bool(zone)
        return Decision(reasons=(_PAUSED, *notice), counts_s=0.0)
    if (off_m := math.dist(seen.position, seen.rest.rows[0, 1:])) > REJOIN_M:
        why = f"it is {off_m:.0f} m off its path; fly it back by hand"
        return Decision(reasons=(StatusReason(Code.OFF_PATH, why),), is_lost=True)
    if threat:
        return _way_out(seen, threat)
    decision = _usual_way(seen, must_leave)
    if choice := decision.choice:
        choice = choice._replace(is_escape=must_leave or seen.is_short)
        return Decision(choice, wanted=choice.routing.route)
    return decision


def way_to_wait_with(seen: AirSnapshot) -> Choice:
    """One that is short of charge holds its way down, to leave as soon as that is clear."""
    is_sent_down = seen.is_short and seen.recall
    ways = open_ways_home(seen) if is_sent_down and not seen.routing.is_recall else []
    return ways[0] if ways else _onward(seen)


def may_set_out(seen: AirSnapshot, *, is_escape: bool) -> bool:
    """The day has gone on since the way was chosen, so the uploaded one is checked again."""
    leaving = seen.starting_now(seen.rest)
    if seen.blocker(leaving, traffic.TO_ESCAPE if is_escape else traffic.TO_GO_ON):
        return False
    if not seen.closed_on(seen.rest):
        return True
    # For one that can't stay where it is, even a way through a closed zone will do.
    return bool(seen.threat(seen.hovering, traffic.TO_KEEP_GOING)) or _must_leave(seen, leaving)


def replanned(seen: AirSnapshot) -> Choice | None:
    """There is none if a zone closes the way onto the new route, and leaves the old one open."""
    latest, old, rest = seen.latest, seen.routing, seen.rest
    if not (latest and seen.is_out_of_date) or rest.start_s < old.meets_s:
        return None
    new = latest.mission.route
    found = joining(old.whole, rest, new, latest.forks_s, seen.settled, seen.uav)
    if not found:
        return None
    route, joins_s = found.at(seen.now_s)
    if seen.closed_on(route) and not seen.closed_on(rest):
        return None
    routing = Routing(route, new, latest.edition, meets_s=joins_s, site=latest.site)
    return Choice(routing, is_new_ground=True)


def retimed(seen: AirSnapshot) -> tuple[Routing, Progress] | None:
    """It puts the mission on board onto the clock of a replan that has changed only its times.

    Before the replan's time, that clock is only an estimate.
    """
    step, latest = seen.progress.step, seen.latest
    if not (latest and step.phase is Phase.FLY and (choice := replanned(seen))):
        return None
    route = choice.routing.route
    shifts_s = retiming.shifts_s(seen.rest, route, latest.forks_s)
    if shifts_s is None or route.start_s < latest.forks_s:
        return None
    progress = retiming.shifted(seen.progress, route, shifts_s)
    return choice.routing._replace(route=progress.route, meets_s=0.0), progress


def astray(seen: AirSnapshot) -> StatusReason | None:
    if zone := seen.closed_zone(seen.hovering, (0.0, 0.0)):
        return StatusReason(
            Code.IN_CLOSED_ZONE, f"it is in {zone} or its margin, and that is closed"
        )
    return StatusReason(Code.OFF_PATH, "off its path") if seen.off_path_m > REJOIN_M else None


def _reason_to_turn(seen: AirSnapshot) -> StatusReason | None:
    if seen.routing.is_recall:
        return None
    if seen.orders.is_aborted:
        return StatusReason(Code.ABORTED, "aborted")
    if seen.recall:
        return StatusReason(Code.RECALLED, seen.recall) if _gains_by_turning(seen) else None
    if not (seen.latest and (choice := replanned(seen))):
        return None
    is_new = retiming.shifts_s(seen.rest, choice.routing.route, seen.latest.forks_s) is None
    return StatusReason(Code.REPLANNED, "replanned") if is_new else None


def _gains_by_turning(seen: AirSnapshot) -> bool:
    """On its last leg, stopping for an upload may cost more than a shorter way saves."""
    if seen.rest.stops:
        return True
    most_s = seen.rest.end_s - seen.rest.start_s - _TURNING_S - seen.upload_s
    return any(choice.duration_s < most_s for choice in open_ways_home(seen)[:1])


def _usual_way(seen: AirSnapshot, must_leave: bool) -> Decision:
    if seen.is_called_off and not seen.routing.is_recall:
        return _way_home(seen, "", must_leave)
    choice = replanned(seen) or _onward(seen)
    route = choice.routing.route
    if zone := seen.closed_on(route):
        # One that has missed a planned wait is early, and has the charge to wait here instead.
        early_s = max(route.start_s - seen.now_s, 0.0)
        waits_s = {*_ZONE_WAITS_S, *(early_s + wait_s for wait_s in _ZONE_WAITS_S)}
        is_soon_open = any(not seen.closed_on(route, wait_s) for wait_s in waits_s)
        if is_soon_open and not must_leave:
            return Decision(reasons=(StatusReason(Code.ZONE_AHEAD, f"waiting for {zone} to open"),))
        if open_ways_home(seen):
            return _way_home(seen, zone, must_leave)
        if not must_leave:
            return _shut_out(zone)
    if other := seen.faced(seen.starting_now(route)):
        return _way_home(seen, other, must_leave)
    waited_s = seen.now_s - seen.waiting_since_s
    is_modest = waited_s <= _COURTESY_S and not seen.is_short
    lookout = traffic.TO_GO_FIRST if is_modest else traffic.TO_GO_ON
    if not (other := seen.blocker(seen.starting_now(route), lookout)):
        return Decision(choice)
    waiting = Decision(reasons=(_giving_way(other),), wanted=route)
    if not seen.traffic.is_stuck(other):
        return waiting._replace(counts_s=_COURTESY_S + 1)
    if waited_s < _STALEMATE_S:
        return waiting
    # Face to face, both would hover until their batteries ran out.
    home = _way_home(seen, other, must_leave, (waited_s - _STALEMATE_S) * _HOME_S_PER_WAITED_S)
    return home._replace(reasons=home.reasons or waiting.reasons, wanted=home.wanted or route)


def _way_home(
    seen: AirSnapshot, blocker: str, must_leave: bool, longest_s: float = math.inf
) -> Decision:
    if not (choices := open_ways_home(seen)):
        if not (choices := ways_home(seen)):
            return Decision()
        if not must_leave:
            return _shut_out(seen.closed_on(choices[0].routing.route))
    lookout = traffic.TO_GO_ON if seen.is_short else traffic.TO_GO_HOME
    # Another UAV is soon out of the way, so a much longer way is not worth taking at once.
    waited_s = 0.0 if seen.is_short else seen.now_s - seen.waiting_since_s
    longest_s = min(longest_s, choices[0].duration_s + _TURNING_S + waited_s * _HOME_S_PER_WAITED_S)
    waiting = Decision(wanted=choices[0].routing.route)
    for choice in (choice for choice in choices if choice.duration_s <= longest_s):
        if not (other := seen.blocker(seen.starting_now(choice.routing.route), lookout)):
            return Decision(choice.because_of(blocker))
        waiting = waiting._replace(reasons=(_giving_way(other),))
    return waiting


def _way_out(seen: AirSnapshot, threat: str) -> Decision:
    """It goes onward if it can, even after an abort: that mission needs no upload."""
    if not seen.blocker(seen.starting_now(seen.rest), traffic.TO_ESCAPE):
        return Decision(_onward(seen)._replace(is_escape=True))
    why = StatusReason(Code.GIVING_WAY, f"{threat} is coming and can't be stopped")
    return Decision(_escape_home(seen, threat), (why, StatusReason(Code.NEEDS_PILOT, "take over")))


def _escape_home(seen: AirSnapshot, threat: str) -> Choice | None:
    for choice in ways_home(seen, at_any_cost=True):
        if not seen.blocker(seen.starting_now(choice.routing.route), traffic.TO_ESCAPE):
            return choice.because_of(threat)._replace(is_escape=True)
    return None


def _onward(seen: AirSnapshot) -> Choice:
    return Choice(seen.routing._replace(route=seen.rest), is_onward=True)


def _must_leave(seen: AirSnapshot, onward: TrackForecast) -> bool:
    """It is in a zone that closes before it could be out again, were it to wait any longer."""
    spread_s = traffic.ZONE_TO_LEAVE_S[0], traffic.ZONE_TO_LEAVE_S[1] + seen.upload_s
    return bool(seen.closed_zone(onward, spread_s, only_around=True))


def _giving_way(other: str) -> StatusReason:
    return StatusReason(Code.GIVING_WAY, f"giving way to {other}")


def _shut_out(zone: str | None) -> Decision:
    advice = StatusReason(Code.NEEDS_PILOT, "it waits for that to open, or for a pilot")
    return Decision(reasons=(StatusReason(Code.ZONE_AHEAD, f"{zone} closes its way home"), advice))
