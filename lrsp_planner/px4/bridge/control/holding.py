"""Stopping a UAV on its path, and setting it going again."""

import contextlib

from lrsp_planner.outputs.missions.fitting import MissionError
from lrsp_planner.px4.bridge.control.aircraft import Aircraft
from lrsp_planner.px4.bridge.control.homing import Choice
from lrsp_planner.px4.bridge.control.onboard import Onboard
from lrsp_planner.px4.bridge.control.steering import Steering
from lrsp_planner.px4.bridge.control.watch import Watch
from lrsp_planner.px4.bridge.link.vehicle import Mode, VehicleError, Work
from lrsp_planner.px4.bridge.policy import traffic
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast
from lrsp_planner.px4.bridge.status import State

_TRIES = 2  # to set it going with a new mission, before the one that it has will do


class Holding:
    def __init__(
        self, aircraft: Aircraft, onboard: Onboard, watch: Watch, steering: Steering
    ) -> None:
        self._aircraft, self._vehicle, self._orders = aircraft, aircraft.vehicle, aircraft.orders
        self._onboard, self._watch, self._steering = onboard, watch, steering
        self.is_steered = False  # the bridge holds it, or is setting it going again

    def hold(self, reason: str) -> Work[None]:
        aircraft, vehicle, watch = self._aircraft, self._vehicle, self._watch
        tracker = self._onboard.tracker

        def ask() -> None:
            tracker.update()
            if tracker.can_hold:
                point = tracker.holding_point()
                if watch.is_deaf:
                    watch.expect_to_fly_on()
                else:
                    aircraft.expect(TrackForecast.hovering(point))
                aircraft.note_order(point)
                vehicle.hold_at(aircraft.maker.globe.places([point])[0])

        if watch.is_deaf:
            aircraft.report(State.FLYING, f"it ignores the order to hold ({reason})")
        else:
            aircraft.report(State.FLYING, f"stopping ({reason})")
        aircraft.logbook.note_hold(tracker.holding_point())
        self.is_steered = True
        has_obeyed = yield from vehicle.insist(ask, lambda: vehicle.mode is not Mode.MISSION)
        watch.is_deaf = not has_obeyed and (watch.is_deaf or tracker.can_hold)
        if not has_obeyed:
            watch.expect_to_fly_on()
        yield from self.go_on()  # the order may have reached a vehicle that then fell silent

    def go_on(self, *, overrides_failsafe: bool = False) -> Work[None]:
        """Hover until there is an order and room to fly. It gives up if the mode changes."""
        aircraft, vehicle, onboard = self._aircraft, self._vehicle, self._onboard
        self._steering.waiting_since_s, failures = aircraft.now_s, 0
        self.is_steered = True
        while (yield from self._watch.look()) and vehicle.mode is Mode.HOLD:
            if vehicle.health.is_in_failsafe and not overrides_failsafe:
                break
            self._watch.is_deaf = False
            if not vehicle.is_at_rest:
                continue
            if aircraft.state is not State.HOLDING:
                aircraft.report(State.HOLDING)
            aircraft.expect(TrackForecast.hovering(aircraft.position))
            choice = None
            try:
                if choice := self._steering.way_on():
                    # Others wait for a UAV that is about to leave, but not for one that can't.
                    leaving = aircraft.traffic.preparing_to_leave(aircraft.name)
                    with contextlib.nullcontext() if failures else leaving:
                        yield from self._restart(choice)
                elif not onboard.starts_here:
                    # From Hold, PX4's Return flies straight to the nearest waypoint: put one here.
                    ready = self._steering.way_to_wait_with()
                    yield from onboard.store(ready.way, is_new_ground=ready.is_new_ground)
                failures = 0
            except (VehicleError, MissionError) as error:
                failures += 1
                aircraft.claim(None)
                advice = "; take over" * (failures > _TRIES)
                if vehicle.mode is not Mode.HOLD:
                    aircraft.report(State.FLYING, str(error))
                    break
                aircraft.report(State.HOLDING, f"it can't go on: {error}{advice}")
                aircraft.expect(TrackForecast.hovering(aircraft.position))
                yield from vehicle.wait(vehicle.retry_s)
                if choice and failures >= _TRIES:
                    with contextlib.suppress(VehicleError):
                        yield from self._make_do(choice.is_escape)
        aircraft.claim(None)
        self.is_steered = False

    def _restart(self, choice: Choice) -> Work[None]:
        """Fly a new mission. On resuming its old one, PX4 would first climb straight up."""
        onboard, wishes = self._onboard, self._aircraft.wishes
        is_stored = choice.is_onward and onboard.starts_here
        if not (is_stored and choice.is_escape):  # given time, don't trust a mission that waited
            yield from onboard.store(choice.way, is_new_ground=choice.is_new_ground)
        if wishes == self._aircraft.wishes:
            yield from self._set_going(is_escape=choice.is_escape)

    def _make_do(self, is_escape: bool) -> Work[None]:
        """It takes no upload. Unless PX4 would leave the path, its old mission beats hovering."""
        aircraft, onboard = self._aircraft, self._onboard
        if onboard.is_unread:
            yield from onboard.read()
        if (yield from self._watch.look()) and onboard.is_known:
            is_urgent = is_escape or aircraft.logbook.is_short
            if is_urgent or onboard.tracker.can_resume:
                self._steering.given_up = aircraft.wishes
                yield from self._set_going(is_escape=is_escape)

    def _set_going(self, *, is_escape: bool) -> Work[None]:
        """The day has gone on since the way was chosen, so it is checked again."""
        aircraft, vehicle, rest = self._aircraft, self._vehicle, self._onboard.tracker.rest()

        def ask() -> None:
            if vehicle.mode is Mode.HOLD and (is_escape or not self._orders.is_paused):
                aircraft.expect(aircraft.starting_now(rest))
                aircraft.note_order(aircraft.position)
                vehicle.set_mode(Mode.MISSION)

        lookout = traffic.TO_ESCAPE if is_escape else traffic.TO_GO_ON
        if aircraft.blocker(aircraft.starting_now(rest), lookout):
            return
        if aircraft.closed_on(rest) and not self._steering.is_cornered():
            return
        vehicle.warning = ""
        has_left = yield from vehicle.insist(ask, lambda: vehicle.mode is not Mode.HOLD)
        if not (has_left or vehicle.is_silent or self._orders.is_paused):
            raise VehicleError(f"it does not enter Mission mode{vehicle.last_words}")
