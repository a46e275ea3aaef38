"""One UAV's day: launch and fly each sortie in turn, from wherever its logbook says that it is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from lrsp_planner.model import UavState
from lrsp_planner.px4.bridge.control.aircraft import Aircraft
from lrsp_planner.px4.bridge.control.flight import HOME_M, AirStages
from lrsp_planner.px4.bridge.control.launch import Launcher
from lrsp_planner.px4.bridge.control.preflight import STRANGELY_ARMED
from lrsp_planner.px4.bridge.link import transfer
from lrsp_planner.px4.bridge.link.channels import Message
from lrsp_planner.px4.bridge.link.vehicle import Mode, VehicleError, Work
from lrsp_planner.px4.bridge.mission.assignments import Assignment
from lrsp_planner.px4.bridge.mission.kit import Kit
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast
from lrsp_planner.px4.bridge.record.logbook import Landing
from lrsp_planner.px4.bridge.status import RELEASED, Outcome, State, Status


class Pilot:
    def __init__(
        self, aircraft: Aircraft, sorties: Sequence[Assignment], turnaround_s: float
    ) -> None:
        self.aircraft, self._sorties, self._turnaround_s = aircraft, sorties, turnaround_s
        self._vehicle, self._orders, self._log = aircraft.vehicle, aircraft.orders, aircraft.logbook
        self._sortie = self._next_sortie() or sorties[-1]
        aircraft.assignment = self._sortie
        aircraft.editions |= {sortie.edition: sortie for sortie in sorties}
        self._launcher: Launcher | None = None
        self._flight: AirStages | None = None
        self._handled_s = 0.0  # when somebody else last had it armed
        self._work = self._day()
        aircraft.report(State.CONNECTING, f"waiting for system {self._vehicle.system_id}")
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
        if not vehicle.is_armed or (self._log.launch and not self._flight):
            return ""
        return self._flight.out_of_reach if self._flight else "not flown by this bridge"

    @property
    def wants_order(self) -> bool:
        """It waits for ``resume``, on its pad or where a pilot left it."""
        waiting = self._launcher or self._flight
        return waiting is not None and waiting.wants_order

    def revise(self, sorties: Sequence[Assignment]) -> None:
        """Take a replan. A launch that waits and a flight under way notice it by themselves."""
        aircraft, log = self.aircraft, self._log
        if self._launcher and log.load is None:  # the crew may have loaded it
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
        if is_news := not (self._log.end or self.aircraft.is_called_off):
            self._log.note_recall("it was recalled")
        return is_news

    @property
    def owed(self) -> list[str]:
        """Once it is down: what the plan still gives it, and it will not deliver."""
        log, will_fly = self._log, self._next_sortie() is not None
        flown = (s for s in self._sorties if s.number <= log.landing.sortie or not will_fly)
        tasks = (task for sortie in flown for task in sortie.tasks)
        return [t for t in tasks if not log.launch and log.outcomes.get(t) not in RELEASED]

    def state_at(self, at_s: float, task_ids: Mapping[str, str]) -> UavState | None:
        """For a replan. None while it is not known where on its plan it is."""
        aircraft, log, launcher = self.aircraft, self._log, self._launcher
        begun = [sortie for sortie in self._sorties if sortie.number <= log.sorties_begun]
        behind = [t for s in begun for t in s.tasks if t in log.settled or not log.carries(t)]
        missed = [task for task in behind if log.outcomes.get(task) is Outcome.NOT_DELIVERED]
        state = UavState(
            aircraft.name,
            grounded=bool(log.recall or log.landing.ends_day),
            sorties_begun=log.sorties_begun,
            in_order=True,
            undelivered=[task_ids[name] for name in missed],
        )
        if log.launch:
            return self._flight.state_at(at_s, state) if self._flight else None
        route = self._sortie.mission.route
        if launcher and aircraft.assignment and launcher.leaves_by(at_s):
            progress_s = route.start_s + at_s - max(launcher.due_s, aircraft.now_s)
            progress_s = min(progress_s, route.end_s)
            return replace(state, sorties_begun=self._sortie.number, progress_s=progress_s)
        if not begun:
            return state
        last, way = begun[-1], log.ways[-1] if log.ways else None
        ready_s = log.landing.time_s + self._turnaround_s
        state = replace(state, ready_s=ready_s, progress_s=last.mission.route.end_s)
        if way and way.is_recall and way.edition == last.edition:
            place = tuple(way.route.rows[-1, 1:].tolist()) if way.site else None
            return replace(state, landed=True, progress_s=way.meets_s, position=place)
        return state

    def tick(self) -> None:
        if self._launcher:
            self._launcher.heed()
        self.aircraft.settle_order()
        self.aircraft.log_clock()
        next(self._work)

    def status(self) -> Status:
        aircraft, vehicle, log = self.aircraft, self._vehicle, self._log
        status = Status(
            aircraft.name,
            *self._state(),
            vehicle.system_id,
            self._sortie.number,
            self._sorties[-1].number if self._sorties else 0,
            aircraft.now_s,
            aircraft.progress,
            aircraft.lateness_s,
            log.tasks(Outcome.DELIVERED),
            not_delivered=log.tasks(Outcome.NOT_DELIVERED),
            unconfirmed=log.tasks(Outcome.UNCONFIRMED),
            failsafe=vehicle.health.failsafe or log.failsafe,
        )
        if vehicle.place is None:
            return status
        return replace(status, position=aircraft.position, yaw_rad=aircraft.yaw_rad)

    def _state(self) -> tuple[State, str]:
        aircraft, vehicle = self.aircraft, self._vehicle
        if self._log.end and not vehicle.is_armed:
            return self._log.end
        if vehicle.is_silent and (aircraft.state is not State.CONNECTING or self.may_be_airborne):
            return State.SILENT, self._silence()
        if vehicle.is_armed and not self._log.launch:
            return (State.BLOCKED if vehicle.is_landed else State.MANUAL), STRANGELY_ARMED
        return aircraft.state, aircraft.message

    def _silence(self) -> str:
        vehicle = self._vehicle
        if vehicle.age_s("HEARTBEAT") < vehicle.timeout_s:
            return "it is heard, and reports no position"
        if not self.may_be_airborne:
            return "last heard on the ground"
        if math.isinf(vehicle.age_s("HEARTBEAT")):
            return "the journal has it in the air, and it has not been heard since the restart"
        if vehicle.mode is Mode.MISSION:
            return "last heard in Mission mode, where PX4 flies on along its mission"
        return "last heard outside Mission mode; it stays there until a pilot or a failsafe acts"

    def _next_sortie(self) -> Assignment | None:
        landing = self._log.landing
        if landing.ends_day or (self.aircraft.is_called_off and not self._log.launch):
            return None
        return next((sortie for sortie in self._sorties if sortie.number > landing.sortie), None)

    def _day(self) -> Work[None]:
        aircraft, vehicle, log = self.aircraft, self._vehicle, self._log
        while True:
            if log.end:
                if not vehicle.is_silent:
                    stay = TrackForecast.hovering if vehicle.is_armed else TrackForecast.parked
                    aircraft.expect(stay(aircraft.position))
                yield from vehicle.wait(vehicle.retry_s)
            elif vehicle.is_armed and not log.launch:
                yield from self._leave_to_its_pilot()
            elif sortie := self._next_sortie():
                yield from self._fly(sortie)
            elif vehicle.place or not (yield from self._first_contact()):
                self._end()

    def _first_contact(self) -> Work[bool]:
        vehicle = self._vehicle
        return (yield from vehicle.wait(vehicle.timeout_s, lambda: not vehicle.is_silent))

    def _fly(self, sortie: Assignment) -> Work[None]:
        aircraft, landing = self.aircraft, self._log.landing
        self._sortie, aircraft.assignment, aircraft.progress = sortie, sortie, 0.0
        ready_s = landing.time_s + self._turnaround_s if landing.sortie else 0.0
        self._launcher = launcher = Launcher(aircraft, sortie, ready_s, self._handled_s)
        has_left = yield from launcher.launch()
        self._launcher, self._handled_s = None, launcher.handled_s
        if has_left:
            self._flight = AirStages(aircraft, launcher.gaps)
            trouble, ends_day = yield from self._flight.fly()
            self._flight = None
            self._log.note_landing(Landing(sortie.number, aircraft.now_s, trouble, ends_day))
            aircraft.expect(TrackForecast.parked(aircraft.position))
            aircraft.report(State.LOADING)

    def _leave_to_its_pilot(self) -> Work[None]:
        """It may be flying one of these sorties, which must then not be flown again."""
        aircraft, vehicle = self.aircraft, self._vehicle
        was_found_flying, is_read = aircraft.state is State.CONNECTING, False
        while vehicle.is_armed:
            aircraft.expect(TrackForecast.hovering(aircraft.position))
            if not (is_read or vehicle.is_landed) and (
                was_found_flying or vehicle.mode is Mode.MISSION
            ):
                try:
                    self._doubt_what_it_holds((yield from transfer.download(vehicle)))
                    is_read = True
                except VehicleError:
                    continue
            yield from vehicle.wait(vehicle.retry_s)
        self._handled_s = aircraft.now_s

    def _doubt_what_it_holds(self, held: Sequence[Message]) -> None:
        left = [sortie for sortie in self._sorties if sortie.number > self._log.landing.sortie]
        for count, sortie in enumerate(left, 1):
            if any(transfer.matches(stop, item) for stop in sortie.stop_items for item in held):
                for task in (task for flown in left[:count] for task in flown.tasks):
                    self._log.note_outcome(task, Outcome.UNCONFIRMED, "it flew without this bridge")
                trouble = "it was flown without this bridge"
                self._log.note_landing(Landing(sortie.number, self.aircraft.now_s, trouble))
                return

    def _end(self) -> None:
        log = self._log
        for task in (task for sortie in self._sorties for task in sortie.tasks):
            log.note_outcome(task, Outcome.NOT_DELIVERED, "its sortie was not launched")
        troubles, pad = list(log.troubles), self._sortie.mission.route.rows[-1, 1:]
        if self._vehicle.place is None:
            troubles.append("it has not been heard")
        elif (away_m := self.aircraft.away_m(pad)) > HOME_M and not log.landing.ends_day:
            troubles.append(f"it stands {away_m:.0f} m from its pad")
        if log.recall and not any(log.recall in trouble for trouble in troubles):
            troubles.append(log.recall)
        is_short = bool(self.owed) and not self._orders.is_aborted
        lists = [
            f"{outcome.value.replace('_', ' ')}: {', '.join(tasks)}"
            for outcome in (Outcome.NOT_DELIVERED, Outcome.UNCONFIRMED)
            if (tasks := log.tasks(outcome))
        ]
        message = "; ".join([*["aborted"] * self._orders.is_aborted, *troubles, *lists])
        log.note_end(State.FAILED if troubles or is_short else State.DONE, message)
