"""Where a UAV in the air should go: it obeys its orders, and keeps clear of UAVs and zones."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrsp_planner.handling.thinning import is_vertical
from lrsp_planner.outputs.missions.route import Route, between
from lrsp_planner.outputs.missions.speeds import Speeds, without_halts
from lrsp_planner.px4.bridge import airspace
from lrsp_planner.px4.bridge.aircraft import Aircraft
from lrsp_planner.px4.bridge.airspace import Forecast
from lrsp_planner.px4.bridge.charge import Outlook
from lrsp_planner.px4.bridge.logbook import Way
from lrsp_planner.px4.bridge.status import State
from lrsp_planner.px4.bridge.takeover import joining
from lrsp_planner.px4.bridge.tracker import BRAKING_S, Tracker
from lrsp_planner.px4.bridge.vehicle import VehicleError

REJOIN_M = 8.0  # from farther off its path, the way back to it is not known to be safe

_COURTESY_S = 15.0
_SHORTER_S = 5.0  # than its own track, which needs no new geofence
_TURNING_S = 30.0  # to stop, upload and go on
_STALEMATE_S = 45.0
_ZONE_WAITS_S = range(5, 65, 5)  # it hovers this long for a zone to open
_ZONE_NOTICE_S = 0.0, 120.0
_HOME_S_PER_WAITED_S = 5.0  # so that of two in a stalemate, the one nearer home turns back
_SHUT_OUT = "closes its way home; it waits for that to open, or for a pilot"


class Choice(NamedTuple):
    way: Way
    is_escape: bool = False  # even in a pause: from a UAV, a closing zone or an empty battery
    is_new_ground: bool = False  # the geofence on board may cut it


class Steering:
    """It only chooses. Nothing here is sent to the vehicle."""

    def __init__(self, aircraft: Aircraft, way: Way) -> None:
        self._aircraft, self._orders = aircraft, aircraft.orders
        self.way = way  # the one that the vehicle holds
        self.outlook: Outlook | None = None
        self.waiting_since_s = 0.0

    @property
    def is_going_home(self) -> bool:
        return self.way.is_recall

    @property
    def is_out_of_date(self) -> bool:
        """A replan has changed this sortie, and the vehicle has not been given the change."""
        latest = self._aircraft.assignment
        return not self.is_going_home and latest is not None and latest.edition != self.way.edition

    @property
    def _is_short(self) -> bool:
        return bool(self._aircraft.logbook.recall and self.outlook and self.outlook.is_short)

    def reason_to_hold(self, tracker: Tracker) -> str | None:
        aircraft, onward, rest = self._aircraft, tracker.forecast(), tracker.rest
        stopped = Forecast.hovering(tracker.holding_point())
        if aircraft.threat(stopped, airspace.TO_KEEP_GOING):
            other = aircraft.threat(onward, airspace.TO_ESCAPE)
            if other and self._escape_home(rest(), other):
                return f"giving way to {other}"  # at once, to have time to turn back
            if not aircraft.blocker(onward, airspace.TO_KEEP_ESCAPING):
                return None
        must_leave = self._must_leave(onward)
        braked = Forecast(onward.rows - (BRAKING_S, 0, 0, 0))  # from where it would come to rest
        if self._orders.is_paused and not (
            must_leave or self._is_short or self._must_leave(braked)
        ):
            return "paused"
        if self._orders.is_aborted and not self.is_going_home:
            return "aborted"
        if aircraft.logbook.recall and self._gains_by_turning(rest()):
            return aircraft.logbook.recall
        if self.is_out_of_date and not aircraft.is_called_off and self._replanned(rest()):
            return "replanned"
        zone = aircraft.closed_zone(onward, airspace.ZONE_TO_KEEP_GOING_S)
        if zone and (not must_leave or self._open_ways_home(rest())):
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
        if self._orders.is_paused and not (threat or must_leave or self._is_short):
            zone = aircraft.closed_zone(self.starting_now(rest), _ZONE_NOTICE_S)
            aircraft.report(State.HOLDING, "paused" + f"; {zone} closes its way on" * bool(zone))
            self.waiting_since_s = aircraft.now_s
            return None
        if (off_m := math.dist(aircraft.position, rest.rows[0, 1:])) > REJOIN_M:
            raise VehicleError(f"it is {off_m:.0f} m off its path; fly it back by hand")
        if threat:
            return self._way_out(rest, threat)
        choice = self._usual_way(rest, must_leave)
        return choice and choice._replace(is_escape=must_leave or self._is_short)

    def onward(self, rest: Route) -> Choice:
        return Choice(self.way._replace(route=rest))

    def _must_leave(self, onward: Forecast) -> bool:
        """It is in a zone that closes before it could be out again, were it to wait any longer."""
        return bool(self._aircraft.closed_zone(onward, airspace.ZONE_TO_LEAVE_S, only_around=True))

    def _gains_by_turning(self, rest: Route) -> bool:
        """On its last leg, stopping for an upload may cost more than a shorter way saves."""
        if self.is_going_home or rest.stops:
            return not self.is_going_home
        most_s = rest.end_s - rest.start_s - _TURNING_S
        return any(_duration_s(choice) < most_s for choice in self._open_ways_home(rest)[:1])

    def _replanned(self, rest: Route) -> Choice | None:
        aircraft, latest = self._aircraft, self._aircraft.assignment
        if not (latest and self.is_out_of_date) or rest.start_s < self.way.meets_s:
            return None
        new, done = latest.mission.route, aircraft.logbook.settled
        found = joining(self.way.whole, rest, new, latest.forks_s, done, aircraft.maker.uav)
        way = found and Way(found.route, new, latest.edition, meets_s=found.joins_s)
        return Choice(way, is_new_ground=True) if way else None

    def _usual_way(self, rest: Route, must_leave: bool) -> Choice | None:
        aircraft = self._aircraft
        if aircraft.is_called_off and not self.is_going_home:
            return self._way_home(rest, "", must_leave)
        choice = self._replanned(rest) or self.onward(rest)
        route = choice.way.route
        if zone := self._closed_zone(route):
            is_soon_open = any(not self._closed_zone(route, wait_s) for wait_s in _ZONE_WAITS_S)
            if is_soon_open and not must_leave:
                aircraft.report(State.HOLDING, f"waiting for {zone} to open")
                return None
            if self._open_ways_home(rest):
                return self._way_home(rest, zone, must_leave)
            if not must_leave:
                aircraft.report(State.HOLDING, f"{zone} {_SHUT_OUT}")
                return None
        waited_s = aircraft.now_s - self.waiting_since_s
        lookout = airspace.TO_GO_ON if waited_s > _COURTESY_S else airspace.TO_GO_FIRST
        if not (other := aircraft.blocker(self.starting_now(route), lookout)):
            return choice
        aircraft.report(State.HOLDING, f"giving way to {other}")
        if not aircraft.airspace.is_stuck(other):
            self.waiting_since_s = max(self.waiting_since_s, aircraft.now_s - _COURTESY_S - 1)
            return None
        # Face to face, both would hover until their batteries ran out.
        if waited_s < _STALEMATE_S or self.is_going_home:
            return None
        longest_s = (waited_s - _STALEMATE_S) * _HOME_S_PER_WAITED_S
        return self._way_home(rest, other, must_leave, longest_s)

    def _closed_zone(self, route: Route, wait_s: float = 0.0) -> str | None:
        early_s, late_s = airspace.ZONE_TO_GO_S
        spread_s = wait_s + early_s, wait_s + late_s
        return self._aircraft.closed_zone(self.starting_now(route), spread_s)

    def _ways_home(self, rest: Route) -> list[Choice]:
        """The best first. A UAV that flies back to join a replan does that before any of them."""
        aircraft, way = self._aircraft, self.way
        if self.is_going_home:
            return []
        from_s = max(rest.start_s, way.meets_s)
        ways = [(route, "", False) for route in way.whole.ways_home(from_s, aircraft.maker.uav)]
        if shortest := self._shortest_way(from_s):
            route, site, _ = shortest
            is_better = site or route.end_s < ways[0][0].end_s - _SHORTER_S
            ways.insert(0 if is_better else len(ways), shortest)
        choices = []
        for route, site, is_new_ground in ways:
            if from_s > rest.start_s:
                lead_in = replace(rest, legs=(between(rest.rows, rest.start_s, from_s),), stops=())
                route = route.after(lead_in)
            route = route.delayed(aircraft.now_s - route.start_s)
            home = way._replace(route=route, is_recall=True, meets_s=from_s, site=site)
            choices.append(Choice(home, is_new_ground=is_new_ground))
        return choices

    def _shortest_way(self, from_s: float) -> tuple[Route, str, bool] | None:
        """Of those that the plan proves. It ends away from the pad only for want of charge."""
        aircraft, latest = self._aircraft, self._aircraft.assignment
        if latest is None or self.is_out_of_date:
            return None
        spare_wh = self.outlook.spare_wh if self.outlook else math.inf
        now_s = aircraft.now_s + self._orders.late_start_s
        found = latest.ways().shortest(from_s, now_s, spare_wh, home_only=True)
        if self._is_short and (found is None or found.energy_wh > spare_wh):
            found = latest.ways().shortest(from_s, now_s, spare_wh)
        if found is None or found.as_planned:
            return None
        rows = without_halts(found.trajectory)[0]
        speeds = None
        if self.way.whole.speeds:
            paces = np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) / np.diff(rows[:, 0])
            paces[is_vertical(rows[:, 1:])] = aircraft.maker.uav.airspeed_mps()
            speeds = Speeds(rows[1:, 0], paces, paces)
        route = Route((rows,), from_ground=False, speeds=speeds).nonstop(rows, aircraft.maker.uav)
        return route, "" if found.is_home else found.to, True

    def _open_ways_home(self, rest: Route) -> list[Choice]:
        return [way for way in self._ways_home(rest) if not self._closed_zone(way.way.route)]

    def _way_home(
        self, rest: Route, blocker: str, must_leave: bool, longest_s: float = math.inf
    ) -> Choice | None:
        aircraft = self._aircraft
        if not (choices := self._open_ways_home(rest)):
            choices = self._ways_home(rest)
            if not must_leave:
                zone = self._closed_zone(choices[0].way.route)
                aircraft.report(State.HOLDING, f"{zone} {_SHUT_OUT}")
                return None
        lookout = airspace.TO_GO_ON if self._is_short else airspace.TO_GO_HOME
        # Another UAV is soon out of the way, so a much longer way is not worth taking at once.
        waited_s = 0.0 if self._is_short else aircraft.now_s - self.waiting_since_s
        detour_s = _TURNING_S + waited_s * _HOME_S_PER_WAITED_S
        longest_s = min(longest_s, _duration_s(choices[0]) + detour_s)
        for choice in (choice for choice in choices if _duration_s(choice) <= longest_s):
            if not (other := aircraft.blocker(self.starting_now(choice.way.route), lookout)):
                return choice._replace(way=choice.way._replace(blocker=blocker))
            aircraft.report(State.HOLDING, f"giving way to {other}")
        return None

    def _way_out(self, rest: Route, threat: str) -> Choice | None:
        """Onward if it can, even after an abort: that mission needs no upload."""
        aircraft = self._aircraft
        if not aircraft.blocker(self.starting_now(rest), airspace.TO_ESCAPE):
            return self.onward(rest)._replace(is_escape=True)
        if not (home := self._escape_home(rest, threat)):
            aircraft.report(State.HOLDING, f"{threat} is coming and can't be stopped; take over")
        return home

    def _escape_home(self, rest: Route, threat: str) -> Choice | None:
        for choice in self._ways_home(rest):
            if not self._aircraft.blocker(self.starting_now(choice.way.route), airspace.TO_ESCAPE):
                return choice._replace(way=choice.way._replace(blocker=threat), is_escape=True)
        return None

    def starting_now(self, route: Route) -> Forecast:
        aircraft = self._aircraft
        return Forecast.flying(route, aircraft.maker.uav, aircraft.now_s - route.start_s)


def _duration_s(choice: Choice) -> float:
    return choice.way.route.end_s - choice.way.route.start_s
