"""Where a UAV in the air should go: it obeys its orders, and keeps clear of UAVs and zones."""

import math
from typing import NamedTuple

from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge import airspace
from lrsp_planner.px4.bridge.aircraft import Aircraft
from lrsp_planner.px4.bridge.airspace import Forecast
from lrsp_planner.px4.bridge.status import State
from lrsp_planner.px4.bridge.tracker import BRAKING_S, Tracker
from lrsp_planner.px4.bridge.vehicle import VehicleError

REJOIN_M = 8.0  # from farther off its path, the way back to it is not known to be safe

_COURTESY_S = 15.0
_STALEMATE_S = 45.0
_ZONE_WAITS_S = range(5, 65, 5)  # it hovers this long for a zone to open
_ZONE_NOTICE_S = 0.0, 120.0
_HOME_S_PER_WAITED_S = 5.0  # so that of two in a stalemate, the one nearer home turns back
_SHUT_OUT = "closes its way home; it waits for that to open, or for a pilot"


class Choice(NamedTuple):
    route: Route
    is_recall: bool  # home, with no more deliveries
    is_escape: bool = False  # even in a pause: from a UAV that can't be stopped, or a closing zone


class Steering:
    """It only chooses. Nothing here is sent to the vehicle."""

    def __init__(self, aircraft: Aircraft, whole: Route) -> None:
        self._aircraft, self._orders, self._whole = aircraft, aircraft.orders, whole
        self.is_going_home = False
        self.blocker = ""  # the UAV or the zone that made it turn back
        self.waiting_since_s = 0.0

    def reason_to_hold(self, tracker: Tracker) -> str | None:
        aircraft, onward = self._aircraft, tracker.forecast()
        stopped = Forecast.hovering(tracker.holding_point())
        if aircraft.threat(stopped, airspace.TO_KEEP_GOING):
            other = aircraft.threat(onward, airspace.TO_ESCAPE)
            if other and self._escape_home(tracker.planned_s):
                return f"giving way to {other}"  # at once, to have time to turn back
            if not aircraft.blocker(onward, airspace.TO_KEEP_ESCAPING):
                return None
        must_leave = self._must_leave(onward)
        braked = Forecast(onward.rows - (BRAKING_S, 0, 0, 0))  # from where it would come to rest
        if self._orders.is_paused and not (must_leave or self._must_leave(braked)):
            return "paused"
        if self._orders.is_aborted and not self.is_going_home:
            return "aborted"
        zone = aircraft.closed_zone(onward, airspace.ZONE_TO_KEEP_GOING_S)
        if zone and (not must_leave or self._open_ways_home(tracker.planned_s)):
            return f"{zone} would be closed"
        if not (other := aircraft.blocker(onward, airspace.TO_KEEP_GOING)):
            return None
        # Where stopping would block the other, it is the one to stop, for as long as there is time.
        would_block = aircraft.blocker(stopped, airspace.TO_KEEP_GOING)
        if would_block and not aircraft.blocker(onward, airspace.IMMINENT):
            return None
        return f"giving way to {other}"

    def way_on(self, tracker: Tracker) -> Choice | None:
        aircraft, rest = self._aircraft, tracker.rest()
        threat = aircraft.threat(Forecast.hovering(aircraft.position), airspace.TO_KEEP_GOING)
        must_leave = self._must_leave(self.starting_now(rest))
        if self._orders.is_paused and not (threat or must_leave):
            zone = aircraft.closed_zone(self.starting_now(rest), _ZONE_NOTICE_S)
            aircraft.report(State.HOLDING, "paused" + f"; {zone} closes its way on" * bool(zone))
            self.waiting_since_s = aircraft.now_s
            return None
        if (off_m := math.dist(aircraft.position, rest.rows[0, 1:])) > REJOIN_M:
            raise VehicleError(f"it is {off_m:.0f} m off its path; fly it back by hand")
        if threat:
            return self._way_out(rest, threat)
        choice = self._usual_way(rest, must_leave)
        return choice and choice._replace(is_escape=must_leave)

    def _must_leave(self, onward: Forecast) -> bool:
        """It is in a zone that closes before it could be out again, were it to wait any longer."""
        return bool(self._aircraft.closed_zone(onward, airspace.ZONE_TO_LEAVE_S, only_around=True))

    def _usual_way(self, rest: Route, must_leave: bool) -> Choice | None:
        aircraft = self._aircraft
        if self._orders.is_aborted and not self.is_going_home:
            return self._way_home(rest, math.inf, must_leave)
        if zone := self._closed_zone(rest):
            is_soon_open = any(not self._closed_zone(rest, wait_s) for wait_s in _ZONE_WAITS_S)
            if is_soon_open and not must_leave:
                aircraft.report(State.HOLDING, f"waiting for {zone} to open")
                return None
            if self._open_ways_home(rest.start_s):
                self.blocker = zone
                return self._way_home(rest, math.inf, must_leave)
            if not must_leave:
                aircraft.report(State.HOLDING, f"{zone} {_SHUT_OUT}")
                return None
        waited_s = aircraft.now_s - self.waiting_since_s
        lookout = airspace.TO_GO_ON if waited_s > _COURTESY_S else airspace.TO_GO_FIRST
        if not (other := aircraft.blocker(self.starting_now(rest), lookout)):
            return Choice(rest, self.is_going_home)
        aircraft.report(State.HOLDING, f"giving way to {other}")
        if not aircraft.airspace.is_stuck(other):
            self.waiting_since_s = max(self.waiting_since_s, aircraft.now_s - _COURTESY_S - 1)
            return None
        # Face to face, both would hover until their batteries ran out.
        if waited_s < _STALEMATE_S or self.is_going_home:
            return None
        self.blocker = other
        return self._way_home(rest, (waited_s - _STALEMATE_S) * _HOME_S_PER_WAITED_S, must_leave)

    def _closed_zone(self, route: Route, wait_s: float = 0.0) -> str | None:
        early_s, late_s = airspace.ZONE_TO_GO_S
        spread_s = wait_s + early_s, wait_s + late_s
        return self._aircraft.closed_zone(self.starting_now(route), spread_s)

    def _open_ways_home(self, planned_s: float) -> list[Route]:
        if self.is_going_home:
            return []
        ways = self._whole.ways_home(planned_s, self._aircraft.maker.uav)
        return [way for way in ways if not self._closed_zone(way)]

    def _way_home(self, rest: Route, longest_s: float, must_leave: bool) -> Choice | None:
        aircraft = self._aircraft
        if not (ways := self._open_ways_home(rest.start_s)):
            ways = self._whole.ways_home(rest.start_s, aircraft.maker.uav)
            if not must_leave:
                aircraft.report(State.HOLDING, f"{self._closed_zone(ways[0])} {_SHUT_OUT}")
                return None
        for way in ways:
            if way.end_s > longest_s:
                break
            if not (other := aircraft.blocker(self.starting_now(way), airspace.TO_GO_HOME)):
                return Choice(way.delayed(aircraft.now_s), True)
            aircraft.report(State.HOLDING, f"giving way to {other}")
        return None

    def _way_out(self, rest: Route, threat: str) -> Choice | None:
        """Onward if it can, even after an abort: that mission needs no upload."""
        aircraft = self._aircraft
        if not aircraft.blocker(self.starting_now(rest), airspace.TO_ESCAPE):
            return Choice(rest, self.is_going_home, is_escape=True)
        if home := self._escape_home(rest.start_s):
            self.blocker = threat
            return Choice(home.delayed(aircraft.now_s), True, is_escape=True)
        aircraft.report(State.HOLDING, f"{threat} is coming and can't be stopped; take over")
        return None

    def _escape_home(self, planned_s: float) -> Route | None:
        aircraft = self._aircraft
        if not self.is_going_home:
            for way in self._whole.ways_home(planned_s, aircraft.maker.uav):
                if not aircraft.blocker(self.starting_now(way), airspace.TO_ESCAPE):
                    return way
        return None

    def starting_now(self, route: Route) -> Forecast:
        aircraft = self._aircraft
        return Forecast.flying(route, aircraft.maker.uav, aircraft.now_s - route.start_s)
