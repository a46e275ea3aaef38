"""The stages of one sortie, from arming to disarming."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from lrsp_planner.model import UavState
from lrsp_planner.outputs.missions.builder import Phase
from lrsp_planner.outputs.missions.items import Command
from lrsp_planner.px4.bridge.control.aircraft import FleetUav, Handlers
from lrsp_planner.px4.bridge.control.jumps import Jumps
from lrsp_planner.px4.bridge.control.onboard import Departure, Onboard
from lrsp_planner.px4.bridge.control.watch import take_in
from lrsp_planner.px4.bridge.link.vehicle import Mode, VehicleError, Work
from lrsp_planner.px4.bridge.policy import outcome, returning, steering
from lrsp_planner.px4.bridge.policy.homing import Choice
from lrsp_planner.px4.bridge.policy.snapshot import AirSnapshot
from lrsp_planner.px4.bridge.policy.stops import stays_down
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast
from lrsp_planner.px4.bridge.record.logbook import Landing
from lrsp_planner.px4.bridge.states import StageEvent, UavStage
from lrsp_planner.px4.bridge.status import Code, State, StatusReason

_LOOK_INTERVAL_S = 0.3  # on the vehicle's clock
_TRIES = 2  # to set it going with a new mission, before the one that it has will do
_ROUND_TRIPS_PER_ITEM = 2.5  # to upload it and read it back, with some lost
_FOREIGN = StatusReason(Code.FOREIGN_MISSION, "it flies a mission that this bridge did not give it")
_UNHEEDING = "it ignores the order to hold"


@dataclass
class _Halt:
    """It lasts for as long as the bridge holds a UAV in one place."""

    since_s: float = 0.0
    overrides_failsafe: bool = False
    failures: int = 0
    choice: Choice | None = None  # that it is about to go by


@dataclass
class _Return:
    own_mps: float
    wanted_mps: float
    is_told: bool = False


class AirStages:
    """It flies the logbook's sortie. ``departure`` is None if another process armed the UAV."""

    def __init__(self, aircraft: FleetUav, departure: Departure | None) -> None:
        self._aircraft, self._vehicle, self._orders = aircraft, aircraft.vehicle, aircraft.orders
        self._log, self._departure = aircraft.logbook, departure
        self._onboard = onboard = Onboard(aircraft, departure)
        self._mission_jumps = Jumps(aircraft, onboard.witness, onboard.progress.mission)
        self._halt = _Halt()
        self._return: _Return | None = None
        self._why_stop: StatusReason | None = None
        self._refused: object = None  # the wishes that the vehicle would take no mission for
        self._orders_seen = self._orders.given if departure else 0
        aircraft.outlook = None

    @property
    def handlers(self) -> Handlers:
        return {
            UavStage.TAKING_OFF: self._look,
            UavStage.RECONNECTING: self._reconnect,
            UavStage.REGROUPING: self._regroup,
            UavStage.READING: self._read,
            UavStage.FLYING: self._fly,
            UavStage.STOPPING: self._stop,
            UavStage.UNHEEDING: self._fly_unheeding,
            UavStage.HOLDING: self._hold,
            UavStage.PREPARING: self._prepare,
            UavStage.UPLOADING: self._upload,
            UavStage.RESUMING: self._resume,
            UavStage.STUCK: self._show_fault,
            UavStage.MAKING_DO: self._make_do,
            UavStage.IN_RETURN: self._follow_return,
            UavStage.OVERRIDDEN: self._stand_by,
            UavStage.LANDED: self._land,
        }

    @property
    def out_of_reach(self) -> str:
        vehicle, stage = self._vehicle, self._aircraft.stage
        if stage is UavStage.RECONNECTING:  # it heeds the order once it is taken back
            return "" if vehicle.mode in (Mode.HOLD, Mode.MISSION) else self._who_has_it().text
        if stage is UavStage.UNHEEDING:
            return _UNHEEDING
        if vehicle.mode is Mode.HOLD:
            off_m = self._onboard.progress.off_path_m(self._aircraft.position)
            is_off = vehicle.is_at_rest and off_m > steering.REJOIN_M
            return f"{off_m:.0f} m off its path" if is_off else ""
        return "" if self._is_on_mission else self._who_has_it().text

    @property
    def wants_order(self) -> bool:
        is_taken_back = self._aircraft.stage not in (UavStage.RECONNECTING, UavStage.REGROUPING)
        return self._vehicle.mode is Mode.HOLD and not (self._log.is_held and is_taken_back)

    def state_at(self, at_s: float, state: UavState) -> UavState | None:
        if self._aircraft.stage is UavStage.RECONNECTING:
            return None
        return outcome.state_at(self._snapshot(), at_s, state, self._log.takeover)

    def _snapshot(self) -> AirSnapshot:
        aircraft, vehicle, onboard = self._aircraft, self._vehicle, self._onboard
        others = (log for log in aircraft.logbooks if log is not self._log and log.routings)
        items_left = len(onboard.progress.mission.steps) - onboard.progress.index
        return AirSnapshot(
            **vars(aircraft.snapshot()),
            is_landed=vehicle.is_landed,
            routing=onboard.routing,
            progress=onboard.progress,
            flown=aircraft.editions.get(onboard.routing.edition),
            latest=aircraft.assignment,
            settled=frozenset(self._log.settled),
            outlook=aircraft.outlook,
            others_ends=tuple(log.routings[-1].route.rows[-1, 1:] for log in others),
            waiting_since_s=self._halt.since_s,
            takes_no_mission=self._refused == aircraft.wishes,
            upload_s=items_left * _ROUND_TRIPS_PER_ITEM * vehicle.round_trip_s,
        )

    # Looking at the vehicle

    def _look(self) -> Work[StageEvent]:
        """It waits for news of the vehicle, however long that is silent."""
        aircraft, vehicle, onboard = self._aircraft, self._vehicle, self._onboard
        due_s, was_silent = vehicle.clock_s + _LOOK_INTERVAL_S, False
        yield
        while vehicle.clock_s < due_s or vehicle.is_silent:
            if vehicle.is_silent and not was_silent:
                was_silent = True
                if onboard.is_known and vehicle.mode in (Mode.MISSION, Mode.RETURN):
                    self._expect_unsteered()
                if self._return:  # it may begin anew unheard, at its own speed
                    self._return.is_told = False
                aircraft.doubt()
            yield
        onboard.update()
        if onboard.is_unread and vehicle.mode in (Mode.MISSION, Mode.RETURN):
            return StageEvent.MISSION_IN_DOUBT
        return (yield from self._see())

    def _see(self) -> Work[StageEvent]:
        vehicle = self._vehicle
        take_in(self._aircraft, self._onboard)
        if not vehicle.is_armed and (yield from self._stays_disarmed()):
            return StageEvent.DISARMED
        if self._log.is_held:  # an order that the bridge has heeded takes nothing from a pilot
            self._orders_seen = self._orders.given
        if vehicle.mode is not Mode.RETURN:
            self._return = None
        if self._is_on_mission:
            return StageEvent.ON_MISSION
        if vehicle.mode is Mode.RETURN and self._onboard.is_known:
            return StageEvent.RETURNS
        is_free = self._halt.overrides_failsafe or not vehicle.health.is_in_failsafe
        is_held = vehicle.mode is Mode.HOLD and self._log.is_held and is_free
        return StageEvent.HOVERS if is_held else StageEvent.TAKEN_OVER

    def _stays_disarmed(self) -> Work[bool]:
        """One heartbeat may be an old one."""
        vehicle, onboard = self._vehicle, self._onboard

        def is_clear() -> bool:
            onboard.update()
            return vehicle.is_armed or (onboard.progress.is_at_last_item and vehicle.is_caught_up)

        yield from vehicle.wait(vehicle.timeout_s, is_clear)
        return not vehicle.is_armed

    def _let_go(self) -> None:
        """The bridge no longer holds it, so a Hold from now on is somebody else's."""
        self._log.note_hold(None)
        self._orders_seen = self._orders.given
        self._aircraft.claim(None)

    @property
    def _is_on_mission(self) -> bool:
        return self._vehicle.mode is Mode.MISSION and self._onboard.is_known

    @property
    def _jumps(self) -> Jumps:
        if self._mission_jumps.mission is not (mission := self._onboard.progress.mission):
            self._mission_jumps = Jumps(self._aircraft, self._onboard.witness, mission)
        return self._mission_jumps

    def _expect_unsteered(self) -> None:
        """Orders do not steer it, so the others give it more room."""
        seen, vehicle = self._snapshot(), self._vehicle
        if vehicle.mode is Mode.RETURN:
            speed_mps = self._return.own_mps if self._return else returning.own_speed_mps(seen)
            forecast = returning.forecast(seen, speed_mps, is_heard=not vehicle.is_silent)
        else:
            forecast = seen.flying_on(is_steered=False)
        self._aircraft.expect(forecast)
        self._aircraft.doubt()

    # Finding out which mission it flies

    def _reconnect(self) -> Work[StageEvent]:
        aircraft, vehicle = self._aircraft, self._vehicle
        while self._onboard.is_unread:
            if not vehicle.is_caught_up:
                aircraft.doubt()
                yield
                continue
            why = "reading its mission, to take it back"
            aircraft.report(State.CONNECTING, StatusReason(Code.READING_MISSION, why))
            aircraft.expect(TrackForecast.hovering(aircraft.position))
            with contextlib.suppress(VehicleError):
                yield from self._onboard.read()
        event = yield from self._look()
        return StageEvent.FOUND_HOLDING if event is StageEvent.HOVERS else event

    def _regroup(self) -> Work[StageEvent]:
        self._aircraft.report(
            State.HOLDING, StatusReason(Code.RESTARTED, "taken back after a restart")
        )
        yield from self._vehicle.wait(2 * self._vehicle.timeout_s)
        self._halt = _Halt(self._aircraft.now_s)
        return (yield from self._look())

    def _read(self) -> Work[StageEvent]:
        state = State.FLYING if self._vehicle.mode is Mode.MISSION else State.MANUAL
        self._aircraft.report(
            state, StatusReason(Code.READING_MISSION, "reading which mission it flies")
        )
        self._let_go()
        self._expect_unsteered()
        with contextlib.suppress(VehicleError):
            yield from self._onboard.read()
        return (yield from self._see())

    # On its mission

    def _fly(self) -> Work[StageEvent]:
        if retimed := steering.retimed(seen := self._snapshot()):
            self._onboard.retime(*retimed)
            seen = self._snapshot()
        if stays_down(seen):
            return (yield from self._stay_down())
        self._why_stop = steering.reason_to_hold(seen) if seen.can_hold else None
        if self._why_stop:
            return StageEvent.MUST_STOP
        self._aircraft.expect(seen.flying_on())
        self._follow(seen)
        return (yield from self._look())

    def _stay_down(self) -> Work[StageEvent]:
        """On the ground, PX4 disarms in Hold mode. If it has just lifted off, it hovers."""
        aircraft, vehicle = self._aircraft, self._vehicle
        aircraft.report(State.FLYING, StatusReason(Code.DIVERTED, "it stays at this stop"))
        aircraft.expect(TrackForecast.parked(aircraft.position))

        def ask() -> None:
            if vehicle.is_landed and vehicle.mode is Mode.MISSION:
                vehicle.set_mode(Mode.HOLD)

        yield from vehicle.insist(ask, lambda: not (vehicle.is_armed and vehicle.is_landed))
        yield from vehicle.wait(vehicle.answer_s, lambda: vehicle.mode is not Mode.MISSION)
        if vehicle.mode is Mode.HOLD and not vehicle.is_landed:
            self._log.note_hold(aircraft.position)
            self._halt = _Halt(aircraft.now_s)
        return (yield from self._look())

    def _follow(self, seen: AirSnapshot) -> None:
        routing, phase = seen.routing, seen.progress.step.phase
        is_line_out = not (
            self._vehicle.payload.is_line_in or phase in (Phase.RELEASE, Phase.SERVE)
        )
        given_up = ", ".join(seen.latest.sortie.emergency) if seen.latest else ""
        remarks = [
            (given_up, Code.EMERGENCY, f"it is an emergency, and gives up: {given_up}"),
            (seen.recall, Code.RECALLED, seen.recall),
            (seen.is_short, Code.LOW_CHARGE, ""),
            (routing.site, Code.DIVERTED, f"it lands at {routing.site}"),
            (seen.takes_no_mission, Code.OLD_MISSION, "it takes no new mission, so it flies on"),
            (seen.is_out_of_date, Code.OLD_MISSION, "it still flies the plan before the replan"),
            (is_line_out, Code.LINE_OUT, "its winch's line is still out"),
        ]
        self._aircraft.report(
            State.RETURNING if routing.is_recall or seen.recall else State.FLYING,
            *(StatusReason(code, text) for applies, code, text in remarks if applies),
            steering.astray(seen),
        )
        self._let_go()
        self._jumps.keep_time(seen)

    def _stop(self) -> Work[StageEvent]:
        assert self._why_stop
        self._aircraft.claim(None)
        code, text = self._why_stop
        self._aircraft.report(State.FLYING, StatusReason(code, f"stopping ({text})"))
        return (yield from self._order_hold())

    def _fly_unheeding(self) -> Work[StageEvent]:
        seen = self._snapshot()
        if not seen.can_hold:
            self._expect_unsteered()
            self._follow(seen)
            event = yield from self._look()
            return StageEvent.ORDER_IGNORED if event is StageEvent.ON_MISSION else event
        if not (why := steering.reason_to_hold(seen)):
            return StageEvent.NO_NEED_TO_STOP
        ignored = StatusReason(Code.NO_ANSWER, f"{_UNHEEDING} ({why.text})")
        self._aircraft.report(State.FLYING, ignored, StatusReason(why.code))
        return (yield from self._order_hold())

    def _order_hold(self) -> Work[StageEvent]:
        aircraft, vehicle, onboard = self._aircraft, self._vehicle, self._onboard
        is_unheeding = aircraft.stage is UavStage.UNHEEDING

        def ask() -> None:
            onboard.update()
            if onboard.is_known and self._snapshot().can_hold:
                point = onboard.progress.holding_point
                if is_unheeding:
                    self._expect_unsteered()
                else:
                    aircraft.expect(TrackForecast.hovering(point))
                aircraft.note_order(point)
                vehicle.hold_at(aircraft.maker.globe.places([point])[0])

        self._log.note_hold(onboard.progress.holding_point)
        has_obeyed = yield from vehicle.insist(ask, lambda: vehicle.mode is not Mode.MISSION)
        is_ignored = not has_obeyed and (is_unheeding or self._snapshot().can_hold)
        if not has_obeyed:
            self._expect_unsteered()
        self._halt = _Halt(aircraft.now_s)
        event = yield from self._look()  # the order may have reached one that then fell silent
        return StageEvent.ORDER_IGNORED if is_ignored and event is StageEvent.ON_MISSION else event

    # Held by the bridge

    def _hold(self) -> Work[StageEvent]:
        aircraft, halt = self._aircraft, self._halt
        if not self._vehicle.is_at_rest:
            return (yield from self._look())
        aircraft.expect(TrackForecast.hovering(aircraft.position))
        decision = steering.way_on(self._snapshot())
        halt.choice = decision.choice
        halt.since_s = max(halt.since_s, aircraft.now_s - decision.counts_s)
        aircraft.claim(decision.wanted)
        if decision.is_lost:
            raise VehicleError(*decision.reasons[0])
        if decision.reasons and not decision.choice:
            aircraft.report(State.HOLDING, *decision.reasons)
        elif aircraft.state is not State.HOLDING:
            aircraft.report(State.HOLDING)
        if decision.choice:
            return StageEvent.WAY_CHOSEN
        if not self._onboard.starts_here:
            return StageEvent.MUST_WAIT
        halt.failures = 0
        return (yield from self._look())

    def _prepare(self) -> Work[StageEvent]:
        """From Hold, PX4's Return flies straight to the nearest waypoint, so one is put here."""
        yield from self._onboard.store(steering.way_to_wait_with(self._snapshot()))
        self._halt.failures = 0
        return (yield from self._look())

    def _upload(self) -> Work[StageEvent]:
        """On resuming its old mission, PX4 would first climb straight up."""
        choice, wishes = self._halt.choice, self._aircraft.wishes
        assert choice
        if choice.is_onward and self._onboard.starts_here and self._vehicle.item == 0:
            self._onboard.keep()
        else:
            with self._about_to_leave():
                yield from self._onboard.store(choice)
        return StageEvent.DONE if wishes == self._aircraft.wishes else (yield from self._look())

    def _resume(self) -> Work[StageEvent]:
        assert self._halt.choice
        with self._about_to_leave():
            yield from self._set_going(is_escape=self._halt.choice.is_escape)
        self._halt.failures = 0
        return (yield from self._look())

    @contextlib.contextmanager
    def _about_to_leave(self) -> Iterator[None]:
        """Others wait for a UAV that is about to leave, but not for one that has failed to."""
        leaving, name = self._aircraft.traffic.leaving, self._aircraft.name
        if not self._halt.failures:
            leaving.add(name)
        try:
            yield
        finally:
            leaving.discard(name)

    def _set_going(self, *, is_escape: bool) -> Work[None]:
        aircraft, vehicle, onboard = self._aircraft, self._vehicle, self._onboard
        rest = onboard.progress.rest()

        def is_wanted() -> bool:
            onboard.update()
            return onboard.is_known and (is_escape or not self._orders.is_paused)

        def ask() -> None:
            if vehicle.mode is Mode.HOLD and is_wanted():
                aircraft.expect(aircraft.snapshot().starting_now(rest))
                aircraft.note_order(aircraft.position)
                vehicle.set_mode(Mode.MISSION)

        if not steering.may_set_out(self._snapshot(), is_escape=is_escape):
            return
        vehicle.warning = ""
        has_left = yield from vehicle.insist(ask, lambda: vehicle.mode is not Mode.HOLD)
        if not (has_left or vehicle.is_silent or self._orders.is_paused) and is_wanted():
            raise VehicleError(Code.REFUSED, f"it does not enter Mission mode{vehicle.last_words}")

    def _show_fault(self) -> Work[StageEvent]:
        aircraft, vehicle, halt = self._aircraft, self._vehicle, self._halt
        code, text = aircraft.fault
        halt.failures += 1
        aircraft.claim(None)
        if vehicle.mode is not Mode.HOLD:
            self._let_go()
            aircraft.report(State.FLYING, aircraft.fault)
            return (yield from self._look())
        advice = StatusReason(Code.NEEDS_PILOT, "take over") if halt.failures > _TRIES else None
        aircraft.report(State.HOLDING, StatusReason(code, f"it can't go on: {text}"), advice)
        aircraft.expect(TrackForecast.hovering(aircraft.position))
        yield from vehicle.wait(vehicle.retry_s)
        if halt.choice and halt.failures >= _TRIES:
            return StageEvent.TRIED_ENOUGH
        return (yield from self._look())

    def _make_do(self) -> Work[StageEvent]:
        """Unless PX4 would leave the path, its old mission beats hovering."""
        onboard, choice = self._onboard, self._halt.choice
        assert choice
        with contextlib.suppress(VehicleError):
            if onboard.is_unread:
                yield from onboard.read()
            if (
                event := (yield from self._look())
            ) is not StageEvent.HOVERS or not onboard.is_known:
                return event
            if choice.is_escape or self._aircraft.is_short or self._snapshot().can_resume:
                self._refused = self._aircraft.wishes
                yield from self._set_going(is_escape=choice.is_escape)
        return (yield from self._look())

    # In other hands

    def _follow_return(self) -> Work[StageEvent]:
        seen, vehicle = self._snapshot(), self._vehicle
        self._let_go()
        if self._return is None:
            self._return = _Return(returning.own_speed_mps(seen), returning.wanted_speed_mps(seen))
        speeds = self._return
        if speeds.is_told and Command.CHANGE_SPEED in vehicle.accepted:
            speeds.own_mps = speeds.wanted_mps
        else:
            speeds.is_told = True
            vehicle.set_speed(speeds.wanted_mps)
        self._jumps.pass_over_stop(seen)
        self._expect_unsteered()
        self._aircraft.report(State.MANUAL, self._who_has_it(), steering.astray(seen))
        return (yield from self._look())

    def _stand_by(self) -> Work[StageEvent]:
        """Only a new order takes the UAV back, and only from Hold."""
        aircraft, vehicle = self._aircraft, self._vehicle
        is_ordered = self._orders_seen != self._orders.given
        self._let_go()
        aircraft.expect(TrackForecast.hovering(aircraft.position))
        if vehicle.mode is Mode.HOLD and is_ordered:
            self._log.note_hold(aircraft.position)
            self._halt = _Halt(aircraft.now_s, overrides_failsafe=vehicle.health.is_in_failsafe)
        else:
            aircraft.report(State.MANUAL, self._who_has_it())
        return (yield from self._look())

    def _who_has_it(self) -> StatusReason:
        vehicle = self._vehicle
        mode = "" if vehicle.mode is Mode.OTHER else f" in {vehicle.mode.name.title()} mode"
        if vehicle.health.is_in_failsafe:
            cause = vehicle.health.failsafe
            return StatusReason(Code.FAILSAFE, f"PX4's failsafe has taken over{mode}: {cause}")
        if vehicle.mode is Mode.MISSION:
            return _FOREIGN
        return StatusReason(
            Code.TAKEN_OVER, f"a pilot or another ground station has taken over{mode}"
        )

    def _land(self) -> StageEvent:
        aircraft, vehicle, log = self._aircraft, self._vehicle, self._log
        assert log.launch
        aircraft.claim(None)
        self._onboard.witness.close(self._onboard.mission)
        had_gap = self._departure is None or vehicle.gaps != self._departure.gaps
        seen = self._snapshot()
        end = outcome.verdict(seen, log.takeover, vehicle.last_words, had_gap=had_gap)
        if end.has_arrived or end.site:
            aircraft.progress = 1.0
        where = end.site, tuple(seen.position.tolist()), seen.progress.planned_s
        log.note_landing(Landing(log.launch.sortie, seen.now_s, end.trouble, end.ends_day, *where))
        aircraft.expect(TrackForecast.parked(aircraft.position))
        aircraft.report(State.LOADING)
        return StageEvent.DONE
