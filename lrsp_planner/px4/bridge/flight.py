"""One sortie, from arming to disarming."""

from __future__ import annotations

import contextlib
import math
from typing import NamedTuple

from lrsp_planner.outputs.missions.builder import Mission
from lrsp_planner.outputs.missions.fitting import MissionError
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge import airspace, transfer
from lrsp_planner.px4.bridge.aircraft import Aircraft
from lrsp_planner.px4.bridge.airspace import AtStops, Forecast
from lrsp_planner.px4.bridge.status import State
from lrsp_planner.px4.bridge.tracker import Tracker
from lrsp_planner.px4.bridge.vehicle import Mode, VehicleError, Work

_LOOK_INTERVAL_S = 0.3  # on the vehicle's clock
_AT_REST_MPS = 0.7
_SAME_SPOT_S = 1.0  # of planned flight
_COURTESY_S = 15.0
_STALEMATE_S = 45.0
_HOME_S_PER_WAITED_S = 5.0  # so that of two in a stalemate, the one nearer home turns back
_REJOIN_M = 8.0  # from farther off its path, the way back to it is not known to be safe


class _Way(NamedTuple):
    route: Route
    is_recall: bool  # home, with no more deliveries
    is_escape: bool = False  # out of the path of a UAV that can't be stopped


class Flight:
    def __init__(self, aircraft: Aircraft, mission: Mission) -> None:
        self._aircraft, self._vehicle, self._orders = aircraft, aircraft.vehicle, aircraft.orders
        self._whole = mission.route
        self._tracker = Tracker(aircraft, mission)
        self._knows_mission = True  # not after an upload that may or may not have got through
        self._is_going_home = False
        self._is_deaf = False  # the last order to hold had no effect
        self._waiting_since_s = 0.0
        self._blocker = ""

    def fly(self) -> Work[None]:
        """It ends with the last item and disarming, and raises if the UAV disarms before."""
        while (yield from self._look()) or not (yield from self._has_ended()):
            if not self._is_on_mission:
                yield from self._stand_by()
            elif self._tracker.can_hold and (reason := self._reason_to_hold()):
                yield from self._hold(reason)
            else:
                self._follow()
        if self._is_going_home and not self._orders.is_aborted:
            raise VehicleError(f"it turned back, because {self._blocker} blocked its way")

    def _has_ended(self) -> Work[bool]:
        """False if it is armed after all: one heartbeat may be an old one."""
        deadline_s = self._vehicle.wall() + self._vehicle.timeout_s
        while not (self._tracker.is_at_last_item or self._vehicle.is_armed):
            if self._vehicle.wall() > deadline_s:
                raise VehicleError(f"it disarmed before the end of its mission{self._last_words()}")
            yield
            self._tracker.update()
        return not self._vehicle.is_armed

    @property
    def _is_on_mission(self) -> bool:
        return self._vehicle.mode is Mode.MISSION and self._knows_mission

    def _look(self) -> Work[bool]:
        """Wait for news of the vehicle, and say whether it is still armed."""
        aircraft, vehicle = self._aircraft, self._vehicle
        due_s = vehicle.clock_s + _LOOK_INTERVAL_S
        yield
        while vehicle.clock_s < due_s or vehicle.is_silent:
            if vehicle.is_silent and not aircraft.forecast.doubt_s:
                if self._is_on_mission:
                    self._expect_to_fly_on()
                aircraft.doubt()
            yield
        if self._knows_mission:
            self._tracker.update()
        aircraft.lateness_s = aircraft.now_s - self._tracker.planned_s
        route = self._tracker.route if self._is_going_home else self._whole
        span_s = max(route.end_s - route.start_s, 1.0)
        aircraft.progress = (self._tracker.planned_s - route.start_s) / span_s
        return vehicle.is_armed

    def _follow(self) -> None:
        state = State.RETURNING if self._is_going_home else State.FLYING
        self._aircraft.report(state, "off its path" if self._tracker.off_path_m > _REJOIN_M else "")
        self._is_deaf &= not self._tracker.can_hold
        self._expect_to_fly_on()
        self._tracker.keep_time()

    def _expect_to_fly_on(self) -> None:
        at_stops = AtStops.ON_TIME
        if self._vehicle.mode is Mode.RETURN:
            at_stops = AtStops.PASSING
        elif self._is_deaf or self._vehicle.is_silent:
            at_stops = AtStops.UNSTEERED
        self._aircraft.expect(self._tracker.forecast(at_stops))
        if at_stops is not AtStops.ON_TIME:
            self._aircraft.doubt()

    def _reason_to_hold(self) -> str | None:
        aircraft, onward = self._aircraft, self._tracker.forecast()
        stopped = Forecast.hovering(self._tracker.holding_point())
        if aircraft.threat(stopped, airspace.TO_KEEP_GOING):
            if (other := aircraft.threat(onward, airspace.TO_ESCAPE)) and self._escape_home():
                return f"giving way to {other}"  # at once, to have time to turn back
            if not aircraft.blocker(onward, airspace.TO_KEEP_ESCAPING):
                return None
        if self._orders.is_paused:
            return "paused"
        if self._orders.is_aborted and not self._is_going_home:
            return "aborted"
        if not (other := aircraft.blocker(onward, airspace.TO_KEEP_GOING)):
            return None
        # Where stopping would block the other, it is the one to stop, for as long as there is time.
        would_block = aircraft.blocker(stopped, airspace.TO_KEEP_GOING)
        if would_block and not aircraft.blocker(onward, airspace.IMMINENT):
            return None
        return f"giving way to {other}"

    def _hold(self, reason: str) -> Work[None]:
        aircraft, vehicle = self._aircraft, self._vehicle

        def ask() -> None:
            self._tracker.update()
            if self._tracker.can_hold:
                point = self._tracker.holding_point()
                if self._is_deaf:
                    self._expect_to_fly_on()
                else:
                    aircraft.expect(Forecast.hovering(point))
                aircraft.note_order(point)
                vehicle.hold_at(aircraft.maker.globe.places([point])[0])

        if self._is_deaf:
            aircraft.report(State.FLYING, f"it ignores the order to hold ({reason})")
        else:
            aircraft.report(State.HOLDING, reason)
        has_obeyed = yield from vehicle.insist(ask, lambda: vehicle.mode is not Mode.MISSION)
        self._is_deaf = not has_obeyed and (self._is_deaf or self._tracker.can_hold)
        if not has_obeyed:
            self._expect_to_fly_on()
        yield from self._go_on()  # the order may have reached a vehicle that then fell silent

    def _go_on(self) -> Work[None]:
        """Hover until there is an order and room to fly. It gives up if the mode changes."""
        aircraft, vehicle = self._aircraft, self._vehicle
        self._waiting_since_s, has_failed = aircraft.now_s, False
        while (yield from self._look()) and vehicle.mode is Mode.HOLD:
            self._is_deaf = False
            if vehicle.speed_mps > _AT_REST_MPS:
                continue
            aircraft.expect(Forecast.hovering(aircraft.position))
            try:
                if way := self._way_on():
                    # Others wait for a UAV that is about to leave, but not for one that can't.
                    leaving = aircraft.airspace.preparing_to_leave(aircraft.name)
                    with contextlib.nullcontext() if has_failed else leaving:
                        yield from self._restart(way)
                elif not self._mission_starts_here:
                    # From Hold, PX4's Return flies straight to the nearest waypoint: put one here.
                    yield from self._store(self._tracker.rest())
                has_failed = False
            except (VehicleError, MissionError) as error:
                has_failed = True
                aircraft.report(State.HOLDING, f"it can't go on: {error}")
                aircraft.expect(Forecast.hovering(aircraft.position))
                yield from vehicle.wait(vehicle.retry_s)

    def _way_on(self) -> _Way | None:
        aircraft, rest = self._aircraft, self._tracker.rest()
        threat = aircraft.threat(Forecast.hovering(aircraft.position), airspace.TO_KEEP_GOING)
        if self._orders.is_paused and not threat:
            aircraft.report(State.HOLDING, "paused")
            self._waiting_since_s = aircraft.now_s
            return None
        if (off_m := math.dist(aircraft.position, rest.rows[0, 1:])) > _REJOIN_M:
            raise VehicleError(f"it is {off_m:.0f} m off its path; fly it back by hand")
        if threat:
            return self._way_out(rest, threat)
        if self._orders.is_aborted and not self._is_going_home:
            return self._way_home(rest, math.inf)
        waited_s = aircraft.now_s - self._waiting_since_s
        lookout = airspace.TO_GO_ON if waited_s > _COURTESY_S else airspace.TO_GO_FIRST
        if not (other := aircraft.blocker(self._starting_now(rest), lookout)):
            return _Way(rest, self._is_going_home)
        aircraft.report(State.HOLDING, f"giving way to {other}")
        if not aircraft.airspace.is_stuck(other):
            self._waiting_since_s = max(self._waiting_since_s, aircraft.now_s - _COURTESY_S - 1)
            return None
        # Face to face, both would hover until their batteries ran out.
        if waited_s < _STALEMATE_S or self._is_going_home:
            return None
        self._blocker = other
        return self._way_home(rest, (waited_s - _STALEMATE_S) * _HOME_S_PER_WAITED_S)

    def _way_home(self, rest: Route, longest_s: float) -> _Way | None:
        aircraft = self._aircraft
        for way in self._whole.ways_home(rest.start_s, aircraft.maker.uav):
            if way.end_s > longest_s:
                break
            if not (other := aircraft.blocker(self._starting_now(way), airspace.TO_GO_HOME)):
                return _Way(way.delayed(aircraft.now_s), True)
            aircraft.report(State.HOLDING, f"giving way to {other}")
        return None

    def _way_out(self, rest: Route, threat: str) -> _Way | None:
        """Onward if it can, even after an abort: that mission needs no upload."""
        aircraft = self._aircraft
        if not aircraft.blocker(self._starting_now(rest), airspace.TO_ESCAPE):
            return _Way(rest, self._is_going_home, is_escape=True)
        if home := self._escape_home():
            self._blocker = threat
            return _Way(home.delayed(aircraft.now_s), True, is_escape=True)
        aircraft.report(State.HOLDING, f"{threat} is coming and can't be stopped; take over")
        return None

    def _escape_home(self) -> Route | None:
        aircraft = self._aircraft
        if not self._is_going_home:
            for way in self._whole.ways_home(self._tracker.planned_s, aircraft.maker.uav):
                if not aircraft.blocker(self._starting_now(way), airspace.TO_ESCAPE):
                    return way
        return None

    @property
    def _mission_starts_here(self) -> bool:
        tracker = self._tracker
        is_near = tracker.planned_s <= tracker.route.start_s + _SAME_SPOT_S
        return (
            self._knows_mission and is_near and tracker.index == 0 and not tracker.route.from_ground
        )

    def _store(self, route: Route) -> Work[None]:
        mission = self._aircraft.maker.for_route(route)
        self._knows_mission = False
        yield from transfer.store_mission(self._vehicle, mission.items)
        self._tracker, self._knows_mission = Tracker(self._aircraft, mission), True

    def _restart(self, way: _Way) -> Work[None]:
        """Fly a new mission. On resuming its old one, PX4 would first climb straight up."""
        aircraft, vehicle, given = self._aircraft, self._vehicle, self._orders.given
        route = way.route
        is_stored = way.is_recall == self._is_going_home and self._mission_starts_here
        if not (is_stored and way.is_escape):  # given time, don't trust a mission that has waited
            yield from self._store(route)
        self._is_going_home = way.is_recall

        def ask() -> None:
            if vehicle.mode is Mode.HOLD and (way.is_escape or not self._orders.is_paused):
                aircraft.expect(self._starting_now(route))
                aircraft.note_order(aircraft.position)
                vehicle.set_mode(Mode.MISSION)

        lookout = airspace.TO_ESCAPE if way.is_escape else airspace.TO_GO_ON
        is_clear = not aircraft.blocker(self._starting_now(route), lookout)
        if is_clear and given == self._orders.given:
            yield from vehicle.insist(ask, lambda: vehicle.mode is not Mode.HOLD)

    def _starting_now(self, route: Route) -> Forecast:
        aircraft = self._aircraft
        return Forecast.flying(route, aircraft.maker.uav, aircraft.now_s - route.start_s)

    def _stand_by(self) -> Work[None]:
        """A pilot or a failsafe has the UAV. Only a new order takes it back, and only from Hold."""
        aircraft, vehicle, given = self._aircraft, self._vehicle, self._orders.given
        while (yield from self._look()) and not self._is_on_mission:
            if vehicle.mode is Mode.HOLD and given != self._orders.given:
                yield from self._go_on()
            given = self._orders.given
            who = f"a pilot or a failsafe has taken over{self._last_words()}"
            aircraft.report(State.MANUAL, who)
            if vehicle.mode is Mode.RETURN:
                self._expect_to_fly_on()
            else:
                aircraft.expect(Forecast.hovering(aircraft.position))

    def _last_words(self) -> str:
        return f" ({self._vehicle.warning})" if self._vehicle.warning else ""
