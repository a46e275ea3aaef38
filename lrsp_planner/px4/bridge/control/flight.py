"""One sortie, from arming to disarming."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from lrsp_planner.model import UavState
from lrsp_planner.px4.bridge.control.aircraft import Aircraft
from lrsp_planner.px4.bridge.control.holding import Holding
from lrsp_planner.px4.bridge.control.onboard import Onboard
from lrsp_planner.px4.bridge.control.steering import REJOIN_M, Steering
from lrsp_planner.px4.bridge.control.watch import Watch
from lrsp_planner.px4.bridge.link.vehicle import Mode, VehicleError, Work
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast
from lrsp_planner.px4.bridge.status import State

HOME_M = 8.0  # a UAV that lands this near its pad is home

_TRIFLE_S = 8.0
_FOREIGN = "it flies a mission that this bridge did not give it"


class AirStages:
    """The sortie that the logbook has under way. ``gaps`` is None if another process armed it."""

    def __init__(self, aircraft: Aircraft, gaps: int | None) -> None:
        self._aircraft, self._vehicle, self._orders = aircraft, aircraft.vehicle, aircraft.orders
        self._log, self._gaps = aircraft.logbook, gaps
        self._onboard = onboard = Onboard(aircraft, gaps)
        self._watch, self._steering = Watch(aircraft, onboard), Steering(aircraft, onboard)
        self._holding = Holding(aircraft, onboard, self._watch, self._steering)
        self._is_lost = gaps is None  # until it is taken back
        self._orders_seen = 0 if gaps is None else self._orders.given

    @property
    def out_of_reach(self) -> str:
        vehicle = self._vehicle
        if self._is_lost:  # it heeds the order once it is taken back
            return "" if vehicle.mode in (Mode.HOLD, Mode.MISSION) else self._who_has_it()
        if self._watch.is_deaf:
            return "it ignores the order to hold"
        if vehicle.mode is Mode.HOLD:
            off_m = self._onboard.tracker.off_path_m
            return f"{off_m:.0f} m off its path" if vehicle.is_at_rest and off_m > REJOIN_M else ""
        if vehicle.mode is not Mode.MISSION:
            return self._who_has_it()
        return "" if self._onboard.is_known else _FOREIGN

    @property
    def wants_order(self) -> bool:
        return self._vehicle.mode is Mode.HOLD and not self._holding.is_steered

    def state_at(self, at_s: float, state: UavState) -> UavState | None:
        """``state`` with this flight, in the terms of the latest plan."""
        aircraft, onboard, outlook = self._aircraft, self._onboard, self._aircraft.outlook
        if self._is_lost or aircraft.assignment is None:
            return None
        progress_s, way = onboard.tracker.planned_s, onboard.way
        if way.is_recall:
            progress_s = way.meets_s
        elif onboard.is_out_of_date:  # if it can't join the latest plan, that is left as it is
            choice = self._steering.replanned(onboard.tracker.rest())
            way = choice.way if choice else way._replace(meets_s=at_s)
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
            charge_wh=outlook.charge_wh if outlook and outlook.is_fast else None,
            recalled=is_recalled,
        )

    def fly(self) -> Work[tuple[str, bool]]:
        """Until it disarms. The result is what went wrong, and whether that ends its day."""
        onboard, watch = self._onboard, self._watch
        if self._is_lost:
            yield from self._take_back()
        while (yield from watch.look()) or not (yield from watch.has_ended()):
            if not onboard.is_being_flown:
                yield from self._stand_by()
            elif onboard.tracker.can_hold and (why := self._steering.reason_to_hold()):
                yield from self._steer(self._holding.hold(why))
            else:
                self._follow()
        onboard.witness.close(onboard.mission)
        return self._verdict()

    def _steer(self, work: Work[None]) -> Work[None]:
        yield from work
        self._orders_seen = self._orders.given

    def _verdict(self) -> tuple[str, bool]:
        takeover, is_whole = self._log.takeover, self._onboard.tracker.is_at_last_item
        way, recall = self._onboard.way, self._log.recall
        away_m = self._aircraft.away_m(way.whole.rows[-1, 1:])
        if way.site and self._aircraft.away_m(way.route.rows[-1, 1:]) <= HOME_M:
            return "; ".join(filter(None, [recall, f"it landed at {way.site}", takeover])), True
        is_explained = is_whole or takeover or self._vehicle.gaps != self._gaps
        if away_m > HOME_M or not is_explained:
            early = "" if is_whole else " before the end of its mission,"
            cause = f" after {takeover}" if takeover else self._vehicle.last_words
            return f"it disarmed{early} {away_m:.0f} m from its pad{cause}", True
        self._aircraft.progress = 1.0
        if way.blocker and not self._aircraft.is_called_off:
            return f"it turned back, because {way.blocker} blocked its way", True
        return takeover, False

    def _take_back(self) -> Work[None]:
        """After a restart."""
        aircraft, vehicle = self._aircraft, self._vehicle
        deadline_s = vehicle.wall() + vehicle.timeout_s
        while self._onboard.is_unread:
            yield from vehicle.wait(deadline_s - vehicle.wall(), lambda: vehicle.is_caught_up)
            if not vehicle.is_caught_up:
                aircraft.doubt()
                yield
                continue
            aircraft.report(State.CONNECTING, "reading its mission, to take it back")
            aircraft.expect(TrackForecast.hovering(aircraft.position))
            with contextlib.suppress(VehicleError):
                yield from self._onboard.read()
        self._is_lost = False
        if self._log.is_held and vehicle.mode is Mode.HOLD:
            yield from self._watch.look()
            aircraft.report(State.HOLDING, "taken back after a restart")
            yield from vehicle.wait(deadline_s + vehicle.timeout_s - vehicle.wall())  # for the rest
            yield from self._steer(self._holding.go_on())

    def _follow(self) -> None:
        onboard, recall = self._onboard, self._log.recall
        state = State.RETURNING if onboard.is_going_home or recall else State.FLYING
        remarks = [
            recall,
            f"it lands at {onboard.way.site}" * bool(onboard.way.site),
            "it takes no new mission, so it flies on" * self._steering.makes_do,
            "it still flies the plan before the replan" * onboard.is_out_of_date,
            self._astray(),
            onboard.tracker.remark,
        ]
        self._aircraft.report(state, "; ".join(filter(None, remarks)))
        self._log.note_hold(None)
        self._watch.is_deaf &= not onboard.tracker.can_hold
        self._orders_seen = self._orders.given
        self._watch.expect_to_fly_on()
        if skipped := onboard.tracker.keep_time(self._steering.gives_up):
            onboard.witness.note_skip(skipped)

    def _astray(self) -> str:
        aircraft = self._aircraft
        if zone := aircraft.closed_zone(TrackForecast.hovering(aircraft.position), (0.0, 0.0)):
            return f"it is in {zone} or its margin, and that is closed"
        return "off its path" if self._onboard.tracker.off_path_m > REJOIN_M else ""

    def _stand_by(self) -> Work[None]:
        """A pilot or a failsafe has the UAV. Only a new order takes it back, and only from Hold."""
        aircraft, vehicle, onboard = self._aircraft, self._vehicle, self._onboard
        self._log.note_hold(None)
        self._watch.is_deaf = False
        while vehicle.is_armed and not onboard.is_being_flown:
            if vehicle.mode is Mode.HOLD and self._orders_seen != self._orders.given:
                self._log.note_hold(aircraft.position)
                is_in_failsafe = vehicle.health.is_in_failsafe
                yield from self._steer(self._holding.go_on(overrides_failsafe=is_in_failsafe))
                return
            self._orders_seen, message = self._orders.given, self._who_has_it()
            if vehicle.mode is Mode.RETURN and onboard.is_known:
                onboard.tracker.pass_over_stop()
                self._watch.expect_to_fly_on()
                message = "; ".join(filter(None, [message, self._astray()]))
            else:
                aircraft.expect(TrackForecast.hovering(aircraft.position))
            aircraft.report(State.MANUAL, message)
            yield from self._watch.look()

    def _who_has_it(self) -> str:
        vehicle = self._vehicle
        mode = "" if vehicle.mode is Mode.OTHER else f" in {vehicle.mode.name.title()} mode"
        if vehicle.health.is_in_failsafe:
            return f"PX4's failsafe has taken over{mode}: {vehicle.health.failsafe}"
        if vehicle.mode is Mode.MISSION:
            return _FOREIGN
        return f"a pilot or another ground station has taken over{mode}"
