"""The ways by which a UAV in the air can come down with no more deliveries."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lrsp_planner.contingency.ways import Way as WayDown
from lrsp_planner.model import PARKED_GAP_M
from lrsp_planner.outputs.missions.route import Route, between
from lrsp_planner.outputs.missions.speeds import Speeds, without_halts
from lrsp_planner.physics.thinning import is_vertical
from lrsp_planner.px4.bridge.control.aircraft import Aircraft
from lrsp_planner.px4.bridge.control.onboard import Onboard
from lrsp_planner.px4.bridge.policy import traffic
from lrsp_planner.px4.bridge.policy.takeover import last_pass_s
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast
from lrsp_planner.px4.bridge.record.logbook import Routing

_SHORTER_S = 5.0  # than its own track, which needs no new geofence


class Choice(NamedTuple):
    way: Routing
    is_escape: bool = False  # even in a pause: from a UAV, a closing zone or an empty battery
    is_new_ground: bool = False  # the geofence on board may cut it
    is_onward: bool = False  # the rest of the mission that the vehicle holds

    @property
    def duration_s(self) -> float:
        return self.way.route.end_s - self.way.route.start_s

    def because_of(self, blocker: str) -> "Choice":
        return self._replace(way=self.way._replace(blocker=blocker))


class Homing:
    def __init__(self, aircraft: Aircraft, onboard: Onboard) -> None:
        self._aircraft, self._onboard = aircraft, onboard

    def open_ways(self, rest: Route) -> list[Choice]:
        return [own for own in self.ways(rest) if not self._aircraft.closed_on(own.way.route)]

    def ways(self, rest: Route, *, at_any_cost: bool = False) -> list[Choice]:
        """The best first. A UAV that is going home has others only while it is on its track."""
        aircraft, way, uav = self._aircraft, self._onboard.way, self._aircraft.maker.uav
        from_s: float | None = max(rest.start_s, way.meets_s)
        if way.is_recall:
            from_s = last_pass_s(way.whole.rows, rest.rows[0, 1:])
        if from_s is None:
            return []
        tracks = [way.whole.overflown(from_s, uav)]
        if at_any_cost or self._may_retrace():
            tracks = way.whole.ways_home(from_s, uav)
        ways = [(route, "", False) for route in tracks]
        if shortest := self._shortest(from_s):
            route, site = shortest
            is_better = site or route.end_s < tracks[0].end_s - _SHORTER_S
            ways.insert(0 if is_better else len(ways), (route, site, True))
        choices = []
        for route, site, is_new_ground in ways:
            if not way.is_recall and from_s > rest.start_s:  # it first flies back to join a replan
                lead_in = replace(rest, legs=(between(rest.rows, rest.start_s, from_s),), stops=())
                route = route.after(lead_in)
            home = way._replace(
                route=route.delayed(aircraft.now_s - route.start_s),
                is_recall=True,
                meets_s=way.meets_s if way.is_recall else from_s,
                site=site,
            )
            choices.append(Choice(home, is_new_ground=is_new_ground))
        return choices

    def _may_retrace(self) -> bool:
        latest = self._aircraft.assignment
        return not (latest and latest.sortie.ways_down and latest.sortie.ways_down.onward_only)

    def _shortest(self, from_s: float) -> tuple[Route, str] | None:
        """Of those that the plan proves. It ends away from the pad only for want of charge."""
        aircraft, sortie = self._aircraft, self._onboard.sortie
        if sortie is None or (sortie is not aircraft.assignment and not self._may_retrace()):
            return None
        spare_wh = aircraft.outlook.spare_wh if aircraft.outlook else math.inf
        now_s = aircraft.now_s + aircraft.orders.late_start_s
        shortest = partial(sortie.ways().shortest, from_s, now_s, spare_wh, accepts=self._is_open)
        found = shortest(home_only=True)
        if aircraft.logbook.is_short and (found is None or found.energy_wh > spare_wh):
            found = shortest()
        if found is None or found.as_planned:
            return None
        rows, speeds, uav = without_halts(found.trajectory)[0], None, aircraft.maker.uav
        if self._onboard.way.whole.speeds:
            paces = np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) / np.diff(rows[:, 0])
            paces[is_vertical(rows[:, 1:])] = uav.airspeed_mps()
            speeds = Speeds(rows[1:, 0], paces, paces)
        route = Route((rows,), from_ground=False, speeds=speeds).nonstop(rows, uav)
        return route, "" if found.is_home else found.to

    def _is_open(self, way: WayDown) -> bool:
        """The plan knows neither of later zones, nor of a UAV that stands or will land there."""
        aircraft, end = self._aircraft, way.trajectory[-1, 1:]
        logbooks = (log for log in aircraft.logbooks if log is not aircraft.logbook and log.ways)
        taken = [log.ways[-1].route.rows[-1, 1:] for log in logbooks]
        taken += aircraft.traffic.parked(but=aircraft.name)
        flown = TrackForecast(way.trajectory + np.array([aircraft.now_s, 0, 0, 0]))
        is_free = all(math.dist(end, place) >= PARKED_GAP_M / 2 for place in taken)
        return is_free and not aircraft.closed_zone(flown, traffic.ZONE_TO_GO_S)
