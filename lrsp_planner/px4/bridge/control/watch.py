"""What is heard of a UAV in the air: its place on its plan, its charge, and who has it."""

import contextlib

from lrsp_planner.px4.bridge.control.aircraft import Aircraft
from lrsp_planner.px4.bridge.control.onboard import Onboard
from lrsp_planner.px4.bridge.link.health import UNKNOWN_CAUSE
from lrsp_planner.px4.bridge.link.vehicle import Mode, VehicleError, Work
from lrsp_planner.px4.bridge.policy.traffic import AtStops

_LOOK_INTERVAL_S = 0.3  # on the vehicle's clock


class Watch:
    def __init__(self, aircraft: Aircraft, onboard: Onboard) -> None:
        self._aircraft, self._vehicle, self._log = aircraft, aircraft.vehicle, aircraft.logbook
        self._onboard = onboard
        self.is_deaf = False  # the last order to hold had no effect
        aircraft.outlook = None

    def look(self) -> Work[bool]:
        """Wait for news of the vehicle, and say whether it is still armed."""
        aircraft, vehicle, onboard = self._aircraft, self._vehicle, self._onboard
        due_s = vehicle.clock_s + _LOOK_INTERVAL_S
        yield
        while vehicle.clock_s < due_s or vehicle.is_silent:
            if vehicle.is_silent and not aircraft.forecast.doubt_s:
                if onboard.is_being_flown:
                    self.expect_to_fly_on()
                aircraft.doubt()
            yield
        if onboard.is_unread and vehicle.mode in (Mode.MISSION, Mode.RETURN):
            self.expect_to_fly_on()
            aircraft.doubt()
            with contextlib.suppress(VehicleError):
                yield from onboard.read()
        yield from onboard.recheck()
        onboard.witness.watch(onboard.mission)
        tracker = onboard.tracker
        if onboard.is_known:
            tracker.update()
        self._note_takeover()
        aircraft.lateness_s = aircraft.now_s - tracker.planned_s
        route = tracker.route if onboard.is_going_home else onboard.way.whole
        span_s = max(route.end_s - route.start_s, 1.0)
        aircraft.progress = (tracker.planned_s - route.start_s) / span_s
        self._watch_charge()
        return vehicle.is_armed

    def has_ended(self) -> Work[bool]:
        """False if it is armed after all: one heartbeat may be an old one."""
        vehicle, tracker = self._vehicle, self._onboard.tracker
        deadline_s = vehicle.wall() + vehicle.timeout_s
        while not (tracker.is_at_last_item and vehicle.is_caught_up) and not vehicle.is_armed:
            if vehicle.wall() > deadline_s:
                break
            yield
            if self._onboard.is_known:
                tracker.update()
        return not vehicle.is_armed

    def expect_to_fly_on(self) -> None:
        at_stops = AtStops.ON_TIME
        if self._vehicle.mode is Mode.RETURN:
            at_stops = AtStops.PASSING
        elif self.is_deaf or self._vehicle.is_silent:
            at_stops = AtStops.UNSTEERED
        self._aircraft.expect(self._onboard.tracker.forecast(at_stops))
        if at_stops is not AtStops.ON_TIME:
            self._aircraft.doubt()

    def _watch_charge(self) -> None:
        aircraft, onboard, log = self._aircraft, self._onboard, self._log
        budget = onboard.sortie.budget if onboard.sortie else None
        gauge, percent = log.launch and log.launch.gauge, self._vehicle.health.charge_percent
        if not (budget and gauge) or percent is None or not self._vehicle.is_armed:
            return
        if log.takeover and self._vehicle.mode not in (Mode.HOLD, Mode.MISSION):
            return
        way, planned_s, left_s = onboard.way, onboard.tracker.planned_s, None
        if way.is_recall:
            planned_s, left_s = way.meets_s, way.route.end_s - planned_s
        lost_s = aircraft.now_s - planned_s - log.ways[0].lateness_s
        aircraft.outlook = outlook = budget.outlook(gauge, percent, planned_s, lost_s, left_s)
        if outlook.is_short and not log.is_short:
            fast = f", and drains at {outlook.drain:.1f} times the planned rate" * outlook.is_fast
            why = f"its battery, at {percent}%, would not last the sortie{fast}"
            log.note_recall(why, is_short=True)

    def _note_takeover(self) -> None:
        """Return and Land end a sortie. A pilot's own modes may be a passing matter."""
        vehicle, log = self._vehicle, self._log
        cause = vehicle.health.failsafe
        if cause == UNKNOWN_CAUSE and log.failsafe:
            cause = log.failsafe
        if cause:
            log.note_takeover(f"PX4's failsafe took over ({cause})", cause)
        elif vehicle.is_armed and vehicle.mode in (Mode.RETURN, Mode.LAND) and not log.takeover:
            log.note_takeover(f"{vehicle.mode.name.title()} was ordered", "")
