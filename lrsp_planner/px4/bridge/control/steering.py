"""Where a UAV in the air should go: it obeys its orders, and keeps clear of UAVs and zones."""

import math

from lrsp_planner.model import Stop
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge.control.aircraft import Aircraft
from lrsp_planner.px4.bridge.control.homing import Choice, Homing
from lrsp_planner.px4.bridge.control.onboard import Onboard
from lrsp_planner.px4.bridge.control.tracker import BRAKING_S
from lrsp_planner.px4.bridge.link.vehicle import VehicleError
from lrsp_planner.px4.bridge.policy import traffic
from lrsp_planner.px4.bridge.policy.takeover import joining, still_serves
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast
from lrsp_planner.px4.bridge.record.logbook import Routing
from lrsp_planner.px4.bridge.status import State

REJOIN_M = 8.0  # from farther off its path, the way back to it is not known to be safe

_COURTESY_S = 15.0
_TURNING_S = 30.0  # to stop, upload and go on
_STALEMATE_S = 45.0
_ZONE_WAITS_S = range(5, 65, 5)  # it hovers this long for a zone to open
_ZONE_NOTICE_S = 0.0, 120.0
_HOME_S_PER_WAITED_S = 5.0  # so that of two in a stalemate, the one nearer home turns back
_SHUT_OUT = "closes its way home; it waits for that to open, or for a pilot"


class Steering:
    """It only chooses. Nothing here is sent to the vehicle."""

    def __init__(self, aircraft: Aircraft, onboard: Onboard) -> None:
        self._aircraft, self._orders, self._log = aircraft, aircraft.orders, aircraft.logbook
        self._onboard, self._homing = onboard, Homing(aircraft, onboard)
        self.waiting_since_s = 0.0
        self.given_up: object = None  # the wishes that the vehicle would take no mission for

    @property
    def makes_do(self) -> bool:
        return self.given_up == self._aircraft.wishes

    def gives_up(self, stop: Stop) -> bool:
        """Of the stop where the UAV is, before the release."""
        aircraft, onboard, latest = self._aircraft, self._onboard, self._aircraft.assignment
        is_wanted = latest and still_serves(latest.mission.route, onboard.way.whole, stop)
        onward, spread_s = onboard.tracker.forecast(), traffic.ZONE_TO_KEEP_GOING_S
        return (
            aircraft.is_called_off
            or not is_wanted
            or onboard.witness.is_behind_another(stop)
            or bool(aircraft.closed_zone(onward, spread_s, only_around=True))
        )

    def reason_to_hold(self) -> str | None:
        aircraft, tracker = self._aircraft, self._onboard.tracker
        onward, rest = tracker.forecast(), tracker.rest
        stopped = TrackForecast.hovering(tracker.holding_point())
        if aircraft.threat(stopped, traffic.TO_KEEP_GOING):
            other = aircraft.threat(onward, traffic.TO_ESCAPE)
            if other and self._escape_home(rest(), other):
                return f"giving way to {other}"  # at once, to have time to turn back
            if not aircraft.blocker(onward, traffic.TO_KEEP_ESCAPING):
                return None
        must_leave = self._must_leave(onward)
        braked = TrackForecast(
            onward.rows - (BRAKING_S, 0, 0, 0)
        )  # from where it would come to rest
        if self._orders.is_paused and not (
            must_leave or self._log.is_short or self._must_leave(braked)
        ):
            return "paused"
        if not self.makes_do and (why := self._reason_to_turn()):
            return why
        zone = aircraft.closed_zone(onward, traffic.ZONE_TO_KEEP_GOING_S)
        if zone and (not must_leave or (not self.makes_do and self._homing.open_ways(rest()))):
            return f"{zone} would be closed"
        if other := aircraft.faced(onward):
            return f"giving way to {other}"
        if not (other := aircraft.blocker(onward, traffic.TO_KEEP_GOING)):
            return None
        # Where stopping would block the other, it is the one to stop, for as long as there is time.
        would_block = aircraft.blocker(stopped, traffic.TO_KEEP_GOING)
        goes_first = self._log.is_short and aircraft.can_wait(other, onward)
        if (would_block or goes_first) and not aircraft.blocker(onward, traffic.IMMINENT):
            return None
        return f"giving way to {other}"

    def _reason_to_turn(self) -> str | None:
        onboard, rest = self._onboard, self._onboard.tracker.rest
        if onboard.is_going_home:
            return None
        if self._orders.is_aborted:
            return "aborted"
        if self._log.recall:
            return self._log.recall if self._gains_by_turning(rest()) else None
        return "replanned" if onboard.is_out_of_date and self.replanned(rest()) else None

    def way_on(self) -> Choice | None:
        aircraft, rest = self._aircraft, self._onboard.tracker.rest()
        aircraft.claim(None)
        threat = aircraft.threat(TrackForecast.hovering(aircraft.position), traffic.TO_KEEP_GOING)
        must_leave = self._must_leave(aircraft.starting_now(rest))
        if self._orders.is_paused and not (threat or must_leave or self._log.is_short):
            zone = aircraft.closed_zone(aircraft.starting_now(rest), _ZONE_NOTICE_S)
            aircraft.report(State.HOLDING, "paused" + f"; {zone} closes its way on" * bool(zone))
            self.waiting_since_s = aircraft.now_s
            return None
        if (off_m := math.dist(aircraft.position, rest.rows[0, 1:])) > REJOIN_M:
            raise VehicleError(f"it is {off_m:.0f} m off its path; fly it back by hand")
        if threat:
            return self._way_out(rest, threat)
        if choice := self._usual_way(rest, must_leave):
            aircraft.claim(choice.way.route)
        return choice and choice._replace(is_escape=must_leave or self._log.is_short)

    def way_to_wait_with(self) -> Choice:
        """One that is short of charge holds its way down, to leave as soon as that is clear."""
        rest = self._onboard.tracker.rest()
        must_turn = self._log.is_short and not self._onboard.is_going_home
        ways = self._homing.open_ways(rest) if must_turn else []
        return ways[0] if ways else self._onward(rest)

    def is_cornered(self) -> bool:
        """It can't stay where it is, so even a way through a closed zone will do."""
        aircraft = self._aircraft
        threat = aircraft.threat(TrackForecast.hovering(aircraft.position), traffic.TO_KEEP_GOING)
        return bool(threat) or self._must_leave(aircraft.starting_now(self._onboard.tracker.rest()))

    def replanned(self, rest: Route) -> Choice | None:
        """Not if a zone closes the way onto the new route, and leaves the old one open."""
        aircraft, latest, old = self._aircraft, self._aircraft.assignment, self._onboard.way
        if not (latest and self._onboard.is_out_of_date) or rest.start_s < old.meets_s:
            return None
        new, uav = latest.mission.route, aircraft.maker.uav
        found = joining(old.whole, rest, new, latest.forks_s, self._log.settled, uav)
        if not found or (aircraft.closed_on(found.route) and not aircraft.closed_on(rest)):
            return None
        way = Routing(found.route, new, latest.edition, meets_s=found.joins_s)
        return Choice(way, is_new_ground=True)

    def _onward(self, rest: Route) -> Choice:
        return Choice(self._onboard.way._replace(route=rest), is_onward=True)

    def _must_leave(self, onward: TrackForecast) -> bool:
        """It is in a zone that closes before it could be out again, were it to wait any longer."""
        return bool(self._aircraft.closed_zone(onward, traffic.ZONE_TO_LEAVE_S, only_around=True))

    def _gains_by_turning(self, rest: Route) -> bool:
        """On its last leg, stopping for an upload may cost more than a shorter way saves."""
        if rest.stops:
            return True
        most_s = rest.end_s - rest.start_s - _TURNING_S
        return any(choice.duration_s < most_s for choice in self._homing.open_ways(rest)[:1])

    def _usual_way(self, rest: Route, must_leave: bool) -> Choice | None:
        aircraft = self._aircraft
        if aircraft.is_called_off and not self._onboard.is_going_home:
            return self._way_home(rest, "", must_leave)
        choice = self.replanned(rest) or self._onward(rest)
        route = choice.way.route
        if zone := aircraft.closed_on(route):
            is_soon_open = any(not aircraft.closed_on(route, wait_s) for wait_s in _ZONE_WAITS_S)
            if is_soon_open and not must_leave:
                aircraft.report(State.HOLDING, f"waiting for {zone} to open")
                return None
            if self._homing.open_ways(rest):
                return self._way_home(rest, zone, must_leave)
            if not must_leave:
                aircraft.report(State.HOLDING, f"{zone} {_SHUT_OUT}")
                return None
        if other := aircraft.faced(aircraft.starting_now(route)):
            return self._way_home(rest, other, must_leave)
        waited_s = aircraft.now_s - self.waiting_since_s
        is_modest = waited_s <= _COURTESY_S and not self._log.is_short
        lookout = traffic.TO_GO_FIRST if is_modest else traffic.TO_GO_ON
        if not (other := aircraft.blocker(aircraft.starting_now(route), lookout)):
            return choice
        aircraft.report(State.HOLDING, f"giving way to {other}")
        aircraft.claim(route)
        if not aircraft.traffic.is_stuck(other):
            self.waiting_since_s = max(self.waiting_since_s, aircraft.now_s - _COURTESY_S - 1)
            return None
        # Face to face, both would hover until their batteries ran out.
        if waited_s < _STALEMATE_S:
            return None
        longest_s = (waited_s - _STALEMATE_S) * _HOME_S_PER_WAITED_S
        return self._way_home(rest, other, must_leave, longest_s)

    def _way_home(
        self, rest: Route, blocker: str, must_leave: bool, longest_s: float = math.inf
    ) -> Choice | None:
        aircraft, is_short = self._aircraft, self._log.is_short
        if not (choices := self._homing.open_ways(rest)):
            if not (choices := self._homing.ways(rest)):
                return None
            if not must_leave:
                zone = aircraft.closed_on(choices[0].way.route)
                aircraft.report(State.HOLDING, f"{zone} {_SHUT_OUT}")
                return None
        lookout = traffic.TO_GO_ON if is_short else traffic.TO_GO_HOME
        # Another UAV is soon out of the way, so a much longer way is not worth taking at once.
        waited_s = 0.0 if is_short else aircraft.now_s - self.waiting_since_s
        detour_s = _TURNING_S + waited_s * _HOME_S_PER_WAITED_S
        longest_s = min(longest_s, choices[0].duration_s + detour_s)
        aircraft.claim(choices[0].way.route)
        for choice in (choice for choice in choices if choice.duration_s <= longest_s):
            if not (other := aircraft.blocker(aircraft.starting_now(choice.way.route), lookout)):
                return choice.because_of(blocker)
            aircraft.report(State.HOLDING, f"giving way to {other}")
        return None

    def _way_out(self, rest: Route, threat: str) -> Choice | None:
        """Onward if it can, even after an abort: that mission needs no upload."""
        aircraft = self._aircraft
        if not aircraft.blocker(aircraft.starting_now(rest), traffic.TO_ESCAPE):
            return self._onward(rest)._replace(is_escape=True)
        if not (home := self._escape_home(rest, threat)):
            aircraft.report(State.HOLDING, f"{threat} is coming and can't be stopped; take over")
        return home

    def _escape_home(self, rest: Route, threat: str) -> Choice | None:
        aircraft = self._aircraft
        for choice in self._homing.ways(rest, at_any_cost=True):
            if not aircraft.blocker(aircraft.starting_now(choice.way.route), traffic.TO_ESCAPE):
                return choice.because_of(threat)._replace(is_escape=True)
        return None
