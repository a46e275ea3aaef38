"""One UAV's day: launch and fly each sortie in turn, from wherever its logbook says that it is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from lrsp_planner.model import UavState
from lrsp_planner.outputs.missions.fitting import MissionError
from lrsp_planner.px4.bridge.control.air import AirStages
from lrsp_planner.px4.bridge.control.aircraft import FleetUav, Handlers
from lrsp_planner.px4.bridge.control.ground import GroundStages
from lrsp_planner.px4.bridge.control.preflight import STRANGELY_ARMED
from lrsp_planner.px4.bridge.link import transfer
from lrsp_planner.px4.bridge.link.channels import Message
from lrsp_planner.px4.bridge.link.vehicle import Mode, VehicleError, Work
from lrsp_planner.px4.bridge.mission.assignments import SortieAssignment
from lrsp_planner.px4.bridge.mission.kit import Kit
from lrsp_planner.px4.bridge.policy.outcome import TRIFLE_S, state_after
from lrsp_planner.px4.bridge.policy.snapshot import ARRIVED_M
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast
from lrsp_planner.px4.bridge.record.logbook import Landing
from lrsp_planner.px4.bridge.states import TRANSITIONS, StageEvent, UavStage
from lrsp_planner.px4.bridge.status import (
    RELEASED,
    Code,
    DeliveryOutcome,
    Report,
    State,
    Status,
    StatusReason,
)
from lrsp_planner.sorties.evaluator import next_ready_s


class Pilot:
    def __init__(
        self, aircraft: FleetUav, sorties: Sequence[SortieAssignment], turnaround_s: float
    ) -> None:
        self.aircraft, self._sorties, self._turnaround_s = aircraft, sorties, turnaround_s
        self._vehicle, self._orders, self._log = aircraft.vehicle, aircraft.orders, aircraft.logbook
        self._sortie = self._next_sortie() or sorties[-1]
        aircraft.assignment = self._sortie
        aircraft.editions |= {sortie.edition: sortie for sortie in sorties}
        self._ground: GroundStages | None = None
        self._air: AirStages | None = None
        self._work = self._run()
        unheard = StatusReason(Code.NOT_HEARD, f"waiting for system {self._vehicle.system_id}")
        aircraft.report(State.CONNECTING, unheard)
        aircraft.expect(TrackForecast.parked(self._sortie.mission.route.rows[0, 1:]))
        if self._log.launch:
            aircraft.expect_as_logged()

    @property
    def is_finished(self) -> bool:
        return self._log.end is not None and not self._vehicle.is_armed

    @property
    def may_be_airborne(self) -> bool:
        return self._log.launch is not None or self._vehicle.is_armed

    @property
    def out_of_reach(self) -> str:
        """Why an order has no effect on it now. It is empty if one has."""
        vehicle = self._vehicle
        if vehicle.is_silent:
            return "not heard"
        if not vehicle.is_armed or (self._log.launch and not self._air):
            return ""
        return self._air.out_of_reach if self._air else "not flown by this bridge"

    @property
    def wants_order(self) -> bool:
        """It waits for ``resume``, on its pad or where a pilot left it."""
        waiting = self._ground or self._air
        return waiting is not None and waiting.wants_order

    def revise(self, sorties: Sequence[SortieAssignment]) -> None:
        """Take a replan. A launch that waits and a flight under way notice it by themselves."""
        aircraft, log = self.aircraft, self._log
        if self._ground and log.load is None:  # the crew may have loaded it
            log.note_load(self._sortie.load)
        self._sorties = sorties
        aircraft.editions |= {sortie.edition: sortie for sortie in sorties}
        if sorties:
            aircraft.kit = Kit.of(aircraft.maker.uav, [sortie.mission for sortie in sorties])
        aircraft.assignment = next((s for s in sorties if s.number == self._sortie.number), None)
        if log.end and self._next_sortie():
            log.note_reopening()

    def recall(self) -> bool:
        """Whether that makes a difference."""
        if is_news := self._log.is_released or not (self._log.end or self.aircraft.is_called_off):
            self._log.note_recall("it was recalled")
        return is_news

    @property
    def owed(self) -> list[str]:
        """Once it is down: what the plan still gives it, and it will not deliver."""
        log, will_fly = self._log, self._next_sortie() is not None
        flown = (s for s in self._sorties if s.number <= log.landing.sortie or not will_fly)
        tasks = (task for sortie in flown for task in sortie.tasks)
        return [t for t in tasks if not log.launch and log.outcomes.get(t) not in RELEASED]

    def state_at(self, at_s: float, task_ids: Mapping[str, str], held_s: float) -> UavState | None:
        """For a replan. None while it is not known where on its plan it is.

        ``held_s`` is the time until which the plan holds it back already.
        """
        aircraft, log, ground = self.aircraft, self._log, self._ground
        begun = [sortie for sortie in self._sorties if sortie.number <= log.sorties_begun]
        behind = [t for s in begun for t in s.tasks if t in log.settled or not log.carries(t)]
        missed = [
            task for task in behind if log.outcomes.get(task) is DeliveryOutcome.NOT_DELIVERED
        ]
        state = UavState(
            aircraft.name,
            grounded=log.is_grounded,
            sorties_begun=log.sorties_begun,
            in_order=True,
            undelivered=[task_ids[name] for name in missed],
        )
        if log.launch:
            return self._air.state_at(at_s, state) if self._air else None
        route = self._sortie.mission.route
        if ground and aircraft.assignment and ground.leaves_by(at_s):
            progress_s = route.start_s + at_s - max(ground.due_s, aircraft.now_s)
            progress_s = min(progress_s, route.end_s)
            return replace(state, sorties_begun=self._sortie.number, progress_s=progress_s)
        if not begun:
            return state
        last = begun[-1]
        if (end_s := last.mission.route.end_s) > at_s:  # it has landed early
            state = replace(state, progress_s=end_s)
        # The plan remembers this time, in place of any that a dispatcher has given.
        known_s = next_ready_s(last.sortie.landing_s, self._turnaround_s, max(held_s, at_s))
        if self._ready_s > known_s + TRIFLE_S:
            state = replace(state, ready_s=self._ready_s)
        return state_after(last, log.routings[-1], log.landing, state) if log.routings else state

    def tick(self) -> None:
        if self._ground:
            self._ground.heed()
        self.aircraft.settle_order()
        self.aircraft.log_clock()
        next(self._work)

    def status(self) -> Status:
        aircraft, vehicle, log = self.aircraft, self._vehicle, self._log
        state, message, codes = self._report()
        status = Status(
            aircraft.name,
            state,
            message,
            vehicle.system_id,
            self._sortie.number,
            self._sorties[-1].number if self._sorties else 0,
            aircraft.now_s,
            aircraft.progress,
            aircraft.lateness_s,
            log.tasks(DeliveryOutcome.DELIVERED),
            not_delivered=log.tasks(DeliveryOutcome.NOT_DELIVERED),
            unconfirmed=log.tasks(DeliveryOutcome.UNCONFIRMED),
            failsafe=vehicle.health.failsafe or log.failsafe,
            codes=codes,
            sortie_id=(aircraft.assignment or self._sortie).id,
        )
        if vehicle.place is None:
            return status
        return replace(status, position=aircraft.position, yaw_rad=aircraft.yaw_rad)

    def _report(self) -> Report:
        aircraft, vehicle = self.aircraft, self._vehicle
        if self._log.end and not vehicle.is_armed:
            return self._log.end
        if vehicle.is_silent and (aircraft.state is not State.CONNECTING or self.may_be_airborne):
            return Report.of(State.SILENT, self._silence())
        if vehicle.is_armed and not self._log.launch:
            return Report.of(State.BLOCKED if vehicle.is_landed else State.MANUAL, STRANGELY_ARMED)
        return aircraft.shown

    def _silence(self) -> StatusReason:
        vehicle = self._vehicle
        if vehicle.age_s("HEARTBEAT") < vehicle.timeout_s:
            return StatusReason(Code.NO_POSITION, "it is heard, and reports no position")
        if not self.may_be_airborne:
            text = "last heard on the ground"
        elif math.isinf(vehicle.age_s("HEARTBEAT")):
            text = "the journal has it in the air, and it has not been heard since the restart"
        elif vehicle.mode is Mode.MISSION:
            text = "last heard in Mission mode, where PX4 flies on along its mission"
        else:
            text = (
                "last heard outside Mission mode; it stays there until a pilot or a failsafe acts"
            )
        return StatusReason(Code.NOT_HEARD, text)

    def _next_sortie(self) -> SortieAssignment | None:
        landing = self._log.landing
        if landing.ends_day or (self.aircraft.is_called_off and not self._log.launch):
            return None
        return next((sortie for sortie in self._sorties if sortie.number > landing.sortie), None)

    def _run(self) -> Work[None]:
        """This is the only place where a UAV's stage changes."""
        aircraft = self.aircraft
        while True:
            try:
                work = self._handlers[aircraft.stage]()
                event = work if isinstance(work, StageEvent) else (yield from work)
            except VehicleError as error:
                aircraft.fault, event = error.reason, StageEvent.FAULT
            except MissionError as error:
                aircraft.fault, event = (
                    StatusReason(Code.UPLOAD_FAILED, str(error)),
                    StageEvent.FAULT,
                )
            self._enter(TRANSITIONS[aircraft.stage][event])

    def _enter(self, stage: UavStage) -> None:
        aircraft = self.aircraft
        aircraft.stage = stage
        if stage is UavStage.IDLE:
            self._ground = self._air = None
        elif stage in (UavStage.TAKING_OFF, UavStage.RECONNECTING) and self._ground:
            self._air = AirStages(aircraft, self._ground.departure)
            self._ground = None

    @property
    def _handlers(self) -> Handlers:
        if stages := self._ground or self._air:
            return stages.handlers
        return {
            UavStage.IDLE: self._choose_sortie,
            UavStage.UNMANAGED: self._leave_to_its_pilot,
            UavStage.ENDED: self._rest,
        }

    def _choose_sortie(self) -> Work[StageEvent]:
        aircraft, vehicle, log = self.aircraft, self._vehicle, self._log
        if log.end:
            return StageEvent.NOTHING_AHEAD
        if vehicle.is_armed and not log.launch:
            return StageEvent.ARMED_BY_OTHERS
        if sortie := self._next_sortie():
            self._sortie, aircraft.assignment, aircraft.progress = sortie, sortie, 0.0
            self._ground = GroundStages(aircraft, sortie, self._ready_s)
            return StageEvent.SORTIE_AHEAD
        if vehicle.place or not (
            yield from vehicle.wait(vehicle.timeout_s, lambda: not vehicle.is_silent)
        ):
            log.note_end(self._close_day())
        return StageEvent.DONE

    @property
    def _ready_s(self) -> float:
        landing = self._log.landing
        return next_ready_s(landing.time_s, self._turnaround_s) if landing.sortie else 0.0

    def _rest(self) -> Work[StageEvent]:
        aircraft, vehicle = self.aircraft, self._vehicle
        while self._log.end:
            if not vehicle.is_silent:
                stay = TrackForecast.hovering if vehicle.is_armed else TrackForecast.parked
                aircraft.expect(stay(aircraft.position))
            yield from vehicle.wait(vehicle.retry_s)
        return StageEvent.SORTIE_AHEAD

    def _leave_to_its_pilot(self) -> Work[StageEvent]:
        """It may be flying one of these sorties, which must then not be flown again."""
        aircraft, vehicle = self.aircraft, self._vehicle
        was_found_flying, is_read = aircraft.state is State.CONNECTING, False
        while vehicle.is_armed:
            aircraft.expect(TrackForecast.hovering(aircraft.position))
            if not (is_read or vehicle.is_landed) and (
                was_found_flying or vehicle.mode is Mode.MISSION
            ):
                try:
                    self._doubt_what_it_holds((yield from transfer.download(vehicle))[1])
                    is_read = True
                except VehicleError:
                    continue
            yield from vehicle.wait(vehicle.retry_s)
        aircraft.handled_s = aircraft.now_s
        return StageEvent.DISARMED

    def _doubt_what_it_holds(self, held: Sequence[Message]) -> None:
        left = [sortie for sortie in self._sorties if sortie.number > self._log.landing.sortie]
        for count, sortie in enumerate(left, 1):
            if any(transfer.matches(stop, item) for stop in sortie.stop_items for item in held):
                for task in (task for flown in left[:count] for task in flown.tasks):
                    self._log.note_outcome(
                        task, DeliveryOutcome.UNCONFIRMED, "it flew without this bridge"
                    )
                trouble = "it was flown without this bridge"
                self._log.note_landing(Landing(sortie.number, self.aircraft.now_s, trouble))
                return

    def _close_day(self) -> Report:
        log, sortie = self._log, self._sortie
        for task in (task for own in self._sorties for task in own.tasks):
            log.note_outcome(task, DeliveryOutcome.NOT_DELIVERED, "its sortie was not launched")
        troubles = [StatusReason(Code.SORTIE_TROUBLE, trouble) for trouble in log.troubles]
        troubles += [StatusReason(Code.DIVERTED)] * bool(log.landing.site)
        pad = sortie.mission.route.rows[0, 1:3]
        if self._vehicle.place is None:
            troubles.append(StatusReason(Code.NOT_HEARD, "it has not been heard"))
        elif not log.landing.ends_day and (
            (away_m := math.dist(self.aircraft.position[:2], pad)) > ARRIVED_M
        ):
            troubles.append(StatusReason(Code.OFF_PAD, f"it stands {away_m:.0f} m from its pad"))
        if log.recall:
            is_told = any(log.recall in trouble.text for trouble in troubles)
            troubles.append(StatusReason(Code.RECALLED, "" if is_told else log.recall))
        lists = [
            StatusReason(
                Code(outcome.value), f"{outcome.value.replace('_', ' ')}: {', '.join(tasks)}"
            )
            for outcome in (DeliveryOutcome.NOT_DELIVERED, DeliveryOutcome.UNCONFIRMED)
            if (tasks := log.tasks(outcome))
        ]
        aborted = StatusReason(Code.ABORTED, "aborted") if self._orders.is_aborted else None
        has_failed = troubles or (self.owed and not aborted)
        return Report.of(State.FAILED if has_failed else State.DONE, aborted, *troubles, *lists)
