"""One sortie, from arming to disarming."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from lrsp_planner.model import UavState
from lrsp_planner.outputs.missions.builder import Mission
from lrsp_planner.outputs.missions.fitting import MissionError
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge import airspace, transfer
from lrsp_planner.px4.bridge.aircraft import Aircraft
from lrsp_planner.px4.bridge.airspace import AtStops, Forecast
from lrsp_planner.px4.bridge.health import UNKNOWN_CAUSE
from lrsp_planner.px4.bridge.logbook import Way
from lrsp_planner.px4.bridge.status import State
from lrsp_planner.px4.bridge.steering import REJOIN_M, Choice, Steering
from lrsp_planner.px4.bridge.tracker import Tracker
from lrsp_planner.px4.bridge.vehicle import Mode, VehicleError, Work
from lrsp_planner.px4.bridge.witness import Witness

HOME_M = 8.0  # a UAV that lands this near its pad is home

_LOOK_INTERVAL_S = 0.3  # on the vehicle's clock
_AT_REST_MPS = 0.7
_SAME_SPOT_S = 1.0  # of planned flight
_TRIFLE_S = 8.0
_FAST_DRAIN = 1.05
_FOREIGN = "it flies a mission that this bridge did not give it"


class Flight:
    """The sortie that the logbook has under way. ``gaps`` is None if another process armed it."""

    def __init__(self, aircraft: Aircraft, gaps: int | None) -> None:
        self._aircraft, self._vehicle, self._orders = aircraft, aircraft.vehicle, aircraft.orders
        self._log = aircraft.logbook
        self._steering = Steering(aircraft, self._log.ways[0])
        self._witness = Witness(aircraft, self._whole, gaps)
        self._tracker = Tracker(aircraft, aircraft.maker.for_route(self._whole))
        self._gaps = gaps
        # Not after an upload that may or may not have got through, nor after a restart.
        self._knows_mission = gaps is not None
        self._must_read_mission = gaps is None
        self._orders_seen = 0 if gaps is None else self._orders.given
        self._is_steered = False  # the bridge holds it, or is setting it going again
        self._is_deaf = False  # the last order to hold had no effect

    @property
    def _whole(self) -> Route:
        return self._steering.way.whole

    @property
    def out_of_reach(self) -> str:
        vehicle = self._vehicle
        if self._must_read_mission:  # it heeds the order once it is taken back
            return "" if vehicle.mode in (Mode.HOLD, Mode.MISSION) else self._who_has_it()
        if self._is_deaf:
            return "it ignores the order to hold"
        if vehicle.mode is Mode.HOLD:
            off_m = self._tracker.off_path_m
            return f"{off_m:.0f} m off its path" if self._is_at_rest and off_m > REJOIN_M else ""
        if vehicle.mode is not Mode.MISSION:
            return self._who_has_it()
        return "" if self._knows_mission else _FOREIGN

    @property
    def _is_at_rest(self) -> bool:
        return self._vehicle.speed_mps <= _AT_REST_MPS

    @property
    def wants_order(self) -> bool:
        return self._vehicle.mode is Mode.HOLD and not self._is_steered

    def state_at(self, at_s: float, state: UavState) -> UavState | None:
        """``state`` with this flight, if that is known in the terms of the latest plan."""
        aircraft, steering, outlook = self._aircraft, self._steering, self._steering.outlook
        if self._must_read_mission or aircraft.assignment is None or steering.is_out_of_date:
            return None
        progress_s, way = self._tracker.planned_s, steering.way
        if way.is_recall:
            progress_s = way.meets_s
        elif not aircraft.forecast.is_hovering:
            progress_s = progress_s + at_s - aircraft.now_s
        is_recalled = bool(way.is_recall or self._log.recall or self._log.takeover)
        progress_s = min(max(progress_s, way.meets_s), aircraft.assignment.mission.route.end_s)
        # A sortie that the planner retimes must be uploaded again, so trifles are left out.
        is_on_time = abs(progress_s - at_s) < _TRIFLE_S and not is_recalled
        return replace(
            state,
            progress_s=None if is_on_time else progress_s,
            charge_wh=outlook.charge_wh if outlook and outlook.drain > _FAST_DRAIN else None,
            recalled=is_recalled,
        )

    def fly(self) -> Work[tuple[str, bool]]:
        """Until it disarms. The result is what went wrong, and whether that ends its day."""
        if self._must_read_mission:
            yield from self._take_back()
        while (yield from self._look()) or not (yield from self._has_ended()):
            if not self._is_on_mission:
                yield from self._stand_by()
            elif self._tracker.can_hold and (why := self._steering.reason_to_hold(self._tracker)):
                yield from self._hold(why)
            else:
                self._follow()
        self._witness.close(self._mission)
        return self._verdict()

    def _verdict(self) -> tuple[str, bool]:
        takeover, is_whole = self._log.takeover, self._tracker.is_at_last_item
        away_m = self._aircraft.away_m(self._whole.rows[-1, 1:])
        way, recall = self._steering.way, self._log.recall
        if way.site and self._aircraft.away_m(way.route.rows[-1, 1:]) <= HOME_M:
            return "; ".join(filter(None, [recall, f"it landed at {way.site}", takeover])), True
        is_explained = is_whole or takeover or self._vehicle.gaps != self._gaps
        if away_m > HOME_M or not is_explained:
            early = "" if is_whole else " before the end of its mission,"
            cause = f" after {takeover}" if takeover else self._last_words()
            return f"it disarmed{early} {away_m:.0f} m from its pad{cause}", True
        self._aircraft.progress = 1.0
        if way.blocker and not self._aircraft.is_called_off:
            return f"it turned back, because {way.blocker} blocked its way", True
        return takeover, False

    def _take_back(self) -> Work[None]:
        """After a restart: find which of the logged missions it holds."""
        aircraft, vehicle = self._aircraft, self._vehicle
        deadline_s = vehicle.wall() + vehicle.timeout_s
        while self._must_read_mission:
            yield from vehicle.wait(deadline_s - vehicle.wall(), lambda: vehicle.is_caught_up)
            if not vehicle.is_caught_up:
                aircraft.doubt()
                yield
                continue
            aircraft.report(State.CONNECTING, "reading its mission, to take it back")
            aircraft.expect(Forecast.hovering(aircraft.position))
            with contextlib.suppress(VehicleError):
                yield from self._read_mission()
        if self._log.is_held and vehicle.mode is Mode.HOLD:
            yield from self._look()
            aircraft.report(State.HOLDING, "taken back after a restart")
            yield from vehicle.wait(deadline_s + vehicle.timeout_s - vehicle.wall())  # for the rest
            yield from self._go_on()

    def _read_mission(self) -> Work[None]:
        held = yield from transfer.download(self._vehicle)
        for way in reversed(self._log.ways):
            mission = self._aircraft.maker.for_route(way.route)
            if not transfer.how_they_differ(mission.items, held):
                self._track(way, mission)
                break
        self._must_read_mission = False

    def _track(self, way: Way, mission: Mission) -> None:
        self._tracker, self._knows_mission = Tracker(self._aircraft, mission), True
        self._steering.way = way
        self._witness.follow(way.whole)

    @property
    def _mission(self) -> Mission | None:
        return self._tracker.mission if self._knows_mission else None

    def _has_ended(self) -> Work[bool]:
        """False if it is armed after all: one heartbeat may be an old one."""
        vehicle = self._vehicle
        deadline_s = vehicle.wall() + vehicle.timeout_s
        while not (self._tracker.is_at_last_item and vehicle.is_caught_up) and not vehicle.is_armed:
            if vehicle.wall() > deadline_s:
                break
            yield
            if self._knows_mission:
                self._tracker.update()
        return not vehicle.is_armed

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
        if vehicle.item_count not in (None, len(self._tracker.mission.steps)):
            yield from self._recheck_mission()
        self._witness.watch(self._mission)
        if self._knows_mission:
            self._tracker.update()
        self._note_takeover()
        aircraft.lateness_s = aircraft.now_s - self._tracker.planned_s
        route = self._tracker.route if self._steering.is_going_home else self._whole
        span_s = max(route.end_s - route.start_s, 1.0)
        aircraft.progress = (self._tracker.planned_s - route.start_s) / span_s
        self._watch_charge()
        return vehicle.is_armed

    def _watch_charge(self) -> None:
        aircraft, steering, log = self._aircraft, self._steering, self._log
        budget = aircraft.assignment.budget if aircraft.assignment else None
        gauge, percent = log.launch and log.launch.gauge, self._vehicle.health.charge_percent
        if not (budget and gauge) or percent is None or not self._vehicle.is_armed:
            return
        if steering.is_going_home or steering.is_out_of_date or log.takeover:
            return
        lost_s = aircraft.lateness_s - log.ways[0].lateness_s
        steering.outlook = outlook = budget.outlook(gauge, percent, self._tracker.planned_s, lost_s)
        if outlook.is_short and not log.recall:
            fast = f", and drains at {outlook.drain:.1f} times the planned rate" * (
                outlook.drain > _FAST_DRAIN
            )
            log.note_recall(f"its battery, at {percent}%, would not last the sortie{fast}")

    def _recheck_mission(self) -> Work[None]:
        """Another ground station may have replaced it."""
        if self._knows_mission:
            with contextlib.suppress(VehicleError):
                held = yield from transfer.download(self._vehicle)
                differs = transfer.how_they_differ(self._tracker.mission.items, held)
                self._knows_mission = not differs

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

    def _follow(self) -> None:
        steering, recall = self._steering, self._log.recall
        state = State.RETURNING if steering.is_going_home or recall else State.FLYING
        remarks = [
            recall,
            f"it lands at {steering.way.site}" * bool(steering.way.site),
            "it still flies the plan before the replan" * steering.is_out_of_date,
            self._astray(),
            self._tracker.remark,
        ]
        self._aircraft.report(state, "; ".join(filter(None, remarks)))
        self._log.note_hold(is_held=False)
        self._is_deaf &= not self._tracker.can_hold
        self._orders_seen = self._orders.given
        self._expect_to_fly_on()
        if skipped := self._tracker.keep_time():
            self._witness.note_skip(skipped)

    def _astray(self) -> str:
        aircraft = self._aircraft
        if zone := aircraft.closed_zone(Forecast.hovering(aircraft.position), (0.0, 0.0)):
            return f"it is in {zone} or its margin, and that is closed"
        return "off its path" if self._tracker.off_path_m > REJOIN_M else ""

    def _expect_to_fly_on(self) -> None:
        at_stops = AtStops.ON_TIME
        if self._vehicle.mode is Mode.RETURN:
            at_stops = AtStops.PASSING
        elif self._is_deaf or self._vehicle.is_silent:
            at_stops = AtStops.UNSTEERED
        self._aircraft.expect(self._tracker.forecast(at_stops))
        if at_stops is not AtStops.ON_TIME:
            self._aircraft.doubt()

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
            aircraft.report(State.FLYING, f"stopping ({reason})")
        self._log.note_hold(is_held=True)
        self._is_steered = True
        has_obeyed = yield from vehicle.insist(ask, lambda: vehicle.mode is not Mode.MISSION)
        self._is_deaf = not has_obeyed and (self._is_deaf or self._tracker.can_hold)
        if not has_obeyed:
            self._expect_to_fly_on()
        yield from self._go_on()  # the order may have reached a vehicle that then fell silent

    def _go_on(self, *, overrides_failsafe: bool = False) -> Work[None]:
        """Hover until there is an order and room to fly. It gives up if the mode changes."""
        aircraft, vehicle = self._aircraft, self._vehicle
        self._steering.waiting_since_s, has_failed = aircraft.now_s, False
        self._is_steered = True
        while (yield from self._look()) and vehicle.mode is Mode.HOLD:
            if vehicle.health.is_in_failsafe and not overrides_failsafe:
                break
            self._is_deaf = False
            if not self._is_at_rest:
                continue
            if aircraft.state is not State.HOLDING:
                aircraft.report(State.HOLDING)
            aircraft.expect(Forecast.hovering(aircraft.position))
            try:
                if choice := self._steering.way_on(self._tracker):
                    # Others wait for a UAV that is about to leave, but not for one that can't.
                    leaving = aircraft.airspace.preparing_to_leave(aircraft.name)
                    with contextlib.nullcontext() if has_failed else leaving:
                        yield from self._restart(choice)
                elif not self._mission_starts_here:
                    # From Hold, PX4's Return flies straight to the nearest waypoint: put one here.
                    yield from self._store(self._steering.onward(self._tracker.rest()))
                has_failed = False
            except (VehicleError, MissionError) as error:
                has_failed = True
                aircraft.report(State.HOLDING, f"it can't go on: {error}")
                aircraft.expect(Forecast.hovering(aircraft.position))
                yield from vehicle.wait(vehicle.retry_s)
        self._is_steered, self._orders_seen = False, self._orders.given

    @property
    def _mission_starts_here(self) -> bool:
        tracker = self._tracker
        is_near = tracker.planned_s <= tracker.route.start_s + _SAME_SPOT_S
        return (
            self._knows_mission and is_near and tracker.index == 0 and not tracker.route.from_ground
        )

    def _store(self, choice: Choice) -> Work[None]:
        aircraft, maker, route = self._aircraft, self._aircraft.maker, choice.way.route
        mission = maker.for_route(route)
        if choice.is_new_ground:  # it must suit the old mission too, in case the upload fails
            rows = np.vstack([self._tracker.rest().rows[::-1], route.rows])
            fence = aircraft.fencer.around(rows, maker.uav, aircraft.now_s).items(maker.globe)
            yield from transfer.store(self._vehicle, transfer.FENCE, fence)
        way = choice.way._replace(lateness_s=aircraft.now_s - route.start_s)
        self._witness.watch(self._mission)
        self._log.note_way(way)
        self._knows_mission = False
        yield from transfer.store_mission(self._vehicle, mission.items)
        self._track(way, mission)

    def _restart(self, choice: Choice) -> Work[None]:
        """Fly a new mission. On resuming its old one, PX4 would first climb straight up."""
        aircraft, vehicle, given = self._aircraft, self._vehicle, self._orders.given
        steering, is_escape = self._steering, choice.is_escape
        is_same_way = choice.way.is_recall == steering.is_going_home and not choice.is_new_ground
        is_stored, route = is_same_way and self._mission_starts_here, choice.way.route
        if not (is_stored and is_escape):  # given time, don't trust a mission that has waited
            yield from self._store(choice)

        def ask() -> None:
            if vehicle.mode is Mode.HOLD and (is_escape or not self._orders.is_paused):
                aircraft.expect(steering.starting_now(route))
                aircraft.note_order(aircraft.position)
                vehicle.set_mode(Mode.MISSION)

        lookout = airspace.TO_ESCAPE if is_escape else airspace.TO_GO_ON
        is_clear = not aircraft.blocker(steering.starting_now(route), lookout)
        if is_clear and given == self._orders.given:
            yield from vehicle.insist(ask, lambda: vehicle.mode is not Mode.HOLD)

    def _stand_by(self) -> Work[None]:
        """A pilot or a failsafe has the UAV. Only a new order takes it back, and only from Hold."""
        aircraft, vehicle = self._aircraft, self._vehicle
        self._log.note_hold(is_held=False)
        self._is_deaf = False
        while vehicle.is_armed and not self._is_on_mission:
            if vehicle.mode is Mode.HOLD and self._orders_seen != self._orders.given:
                self._log.note_hold(is_held=True)
                yield from self._go_on(overrides_failsafe=vehicle.health.is_in_failsafe)
                return
            self._orders_seen, message = self._orders.given, self._who_has_it()
            if vehicle.mode is Mode.RETURN and self._knows_mission:
                self._tracker.pass_over_stop()
                self._expect_to_fly_on()
                message = "; ".join(filter(None, [message, self._astray()]))
            else:
                aircraft.expect(Forecast.hovering(aircraft.position))
            aircraft.report(State.MANUAL, message)
            yield from self._look()

    def _who_has_it(self) -> str:
        vehicle = self._vehicle
        mode = "" if vehicle.mode is Mode.OTHER else f" in {vehicle.mode.name.title()} mode"
        if vehicle.health.is_in_failsafe:
            return f"PX4's failsafe has taken over{mode}: {vehicle.health.failsafe}"
        if vehicle.mode is Mode.MISSION:
            return _FOREIGN
        return f"a pilot or another ground station has taken over{mode}"

    def _last_words(self) -> str:
        return f" ({self._vehicle.warning})" if self._vehicle.warning else ""
