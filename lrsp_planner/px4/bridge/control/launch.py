"""From the pad into the air: check, load, wait for the time, and arm."""

import math

from lrsp_planner.px4.bridge.control import parameters, preflight
from lrsp_planner.px4.bridge.control.aircraft import Aircraft
from lrsp_planner.px4.bridge.link import transfer
from lrsp_planner.px4.bridge.link.channels import mavlink
from lrsp_planner.px4.bridge.link.vehicle import Mode, VehicleError, Work
from lrsp_planner.px4.bridge.mission.assignments import Assignment
from lrsp_planner.px4.bridge.mission.charge import Gauge
from lrsp_planner.px4.bridge.options import Check
from lrsp_planner.px4.bridge.policy import traffic
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast
from lrsp_planner.px4.bridge.record.logbook import Launch, Routing
from lrsp_planner.px4.bridge.status import RELEASED, State

_REREAD_S = 60.0  # another ground station may change a vehicle that waits
_QUIET_BEFORE_LAUNCH_S = 30.0
_FLIGHT_COUNTER = "LND_FLIGHT_T_LO"  # its time in the air, added up on disarming and stored

Obstacle = tuple[State, str]


class Launcher:
    """Every fault on the ground is shown and tried again."""

    def __init__(
        self, aircraft: Aircraft, sortie: Assignment, ready_s: float, handled_s: float
    ) -> None:
        self._aircraft, self._vehicle, self._orders = aircraft, aircraft.vehicle, aircraft.orders
        self._log, self._sortie, self._mission = aircraft.logbook, sortie, sortie.mission
        self.due_s = max(sortie.mission.route.start_s, ready_s)
        self.gaps: int | None = None  # the vehicle's count, when it was told to arm
        self._allowed_from_s = 0.0
        self.handled_s = handled_s  # when it last needed the crew, or had them at it
        self._orders_seen, self._boots_seen = self._orders.given, self._vehicle.boots
        self._trouble = self._log.landing.trouble  # of the last sortie, until an order comes
        self._flight_counter = self._critical_charge = 0.0

    @property
    def _needs_crew(self) -> bool:
        """It may hold other parcels, or have the crew at work on it."""
        return self._log.load not in (None, self._sortie.load)

    @property
    def wants_order(self) -> bool:
        """Whether ``resume`` makes a difference."""
        return bool(self._trouble) or self._needs_crew or self._aircraft.now_s > self.due_s

    def leaves_by(self, time_s: float) -> bool:
        is_free = self._aircraft.state in (State.READY, State.LAUNCHING)
        is_held = self._orders.is_paused or self._orders.is_interrupted
        return is_free and not is_held and self.due_s < time_s

    @property
    def _is_withdrawn(self) -> bool:
        aircraft = self._aircraft
        edition = aircraft.assignment.edition if aircraft.assignment else None
        return aircraft.is_called_off or edition != self._sortie.edition

    def heed(self) -> None:
        """Call it at each tick."""
        if self._orders.given != self._orders_seen:
            self._orders_seen, self._trouble = self._orders.given, ""
            self._allowed_from_s = self._aircraft.now_s
            if self._needs_crew:
                self._log.note_load(self._sortie.load)
        if self._vehicle.boots != self._boots_seen:
            self._boots_seen, self.handled_s = self._vehicle.boots, self._aircraft.now_s

    def launch(self) -> Work[bool]:
        """False after an abort, a recall or a replan, or if somebody else has armed it."""
        aircraft, vehicle = self._aircraft, self._vehicle
        while not self._log.has_armed or not self._log.launch:
            try:
                if self._log.launch:
                    yield from self._learn_if_it_left(self._log.launch)
                elif self._is_withdrawn or (vehicle.is_armed and not vehicle.is_silent):
                    return False
                elif vehicle.is_silent:
                    yield
                else:
                    aircraft.expect(TrackForecast.parked(aircraft.position))
                    yield from self._load()
                    if (yield from self._wait_for_turn()):
                        yield from self._arm()
            except VehicleError as error:
                aircraft.report(State.BLOCKED, str(error))
                yield from vehicle.wait(
                    vehicle.timeout_s, lambda: vehicle.is_armed and not vehicle.is_silent
                )
        return True

    def _learn_if_it_left(self, launch: Launch) -> Work[None]:
        """It may be flying, or have flown the whole sortie unheard, and been rebooted since."""
        vehicle = self._vehicle
        if vehicle.is_silent:
            self._aircraft.doubt()
            yield
        elif vehicle.is_armed:
            self._log.note_arming(has_armed=True)
        else:
            counter = yield from parameters.read_parameter(vehicle, _FLIGHT_COUNTER)
            if counter == launch.flight_counter:  # the order may still be on its way
                yield from vehicle.wait(2 * vehicle.retry_s, lambda: vehicle.is_armed)
            self._log.note_arming(has_armed=vehicle.is_armed or counter != launch.flight_counter)

    def _check_place(self) -> None:
        aircraft, pad = self._aircraft, self._mission.route.rows[0, 1:]
        try:
            preflight.check_place(self._vehicle, aircraft.position, pad, aircraft.options)
        except VehicleError:
            self.handled_s = aircraft.now_s
            raise

    def _check_set_up(self) -> Work[None]:
        aircraft, vehicle, kit = self._aircraft, self._vehicle, self._aircraft.kit
        yield from preflight.check_equipment(vehicle, kit, aircraft.options)
        yield from parameters.check_parameters(vehicle, kit, aircraft.options, self._log)
        self._flight_counter = yield from parameters.read_parameter(vehicle, _FLIGHT_COUNTER)
        if self._sortie.budget:
            self._critical_charge = yield from parameters.read_parameter(vehicle, "BAT_CRIT_THR")

    def _load(self) -> Work[None]:
        aircraft, vehicle = self._aircraft, self._vehicle
        self._check_place()
        if aircraft.state is not State.BLOCKED:  # a fault stays in view until it is gone
            aircraft.report(State.LOADING)
        yield from self._check_set_up()
        self._check_place()  # the checks take seconds, and a UAV in the air must keep its mission
        yield from transfer.store(vehicle, transfer.FENCE, self._sortie.fence)
        yield from transfer.store_mission(vehicle, self._mission.items)

    def _wait_for_turn(self) -> Work[bool]:
        """False when the vehicle must be loaded again: it may have rebooted while it was silent."""
        aircraft, vehicle = self._aircraft, self._vehicle
        read_s, boots = vehicle.wall(), vehicle.boots
        while not (self._is_withdrawn or vehicle.is_silent or vehicle.boots != boots):
            self._check_place()
            if vehicle.item != 0:
                raise VehicleError("its mission is no longer at the first item")
            if self._orders.started_wall_s is not None:
                aircraft.lateness_s = max(aircraft.now_s, self.due_s) - self._mission.route.start_s
            if not (obstacle := self._equipment_fault() or self._obstacle()):
                return True
            state, reason = obstacle
            is_unchecked = self._sortie.charge_percent and vehicle.health.charge_percent is None
            note = "; it reports no charge" if is_unchecked and state is State.READY else ""
            aircraft.report(state, reason + note)
            is_soon = 0 < self.due_s - aircraft.now_s < _QUIET_BEFORE_LAUNCH_S
            is_idle = not is_soon or self._orders.started_wall_s is None
            if is_idle and vehicle.wall() - read_s > _REREAD_S:
                yield from self._check_set_up()
                yield from transfer.read_back(vehicle, transfer.FENCE, self._sortie.fence)
                yield from transfer.read_back(vehicle, transfer.MISSION, self._mission.items)
                read_s = vehicle.wall()
            yield from self._wait_for_news()
        return False

    def _wait_for_news(self) -> Work[None]:
        vehicle, clock_s = self._vehicle, self._vehicle.clock_s
        yield from vehicle.wait(math.inf, lambda: vehicle.clock_s > clock_s or vehicle.is_silent)

    def _equipment_fault(self) -> Obstacle | None:
        aircraft, vehicle, needed = self._aircraft, self._vehicle, self._sortie.charge_percent
        if fault := preflight.streamed_fault(vehicle, aircraft.kit, aircraft.options):
            self.handled_s = aircraft.now_s
            return State.BLOCKED, fault
        if needed is None:
            return None
        if vehicle.age_s("SYS_STATUS") > 2 * vehicle.timeout_s:
            return State.BLOCKED, "waiting for news of its battery"
        if (percent := vehicle.health.charge_percent) is None or percent >= needed:
            return None
        self.handled_s = aircraft.now_s
        return State.BLOCKED, (
            f"its battery is at {percent}%, and this sortie needs {needed}% "
            "with the reserve; fit a full one"
        )

    def _obstacle(self) -> Obstacle | None:
        aircraft = self._aircraft
        if self._orders.started_wall_s is None:
            return State.READY, "waiting for start"
        if self._needs_crew:
            load, advice = ", ".join(self._sortie.load), "call resume when it is loaded"
            return State.BLOCKED, f"a replan has changed its load to {load}; {advice}"
        if self._orders.is_paused:
            return State.READY, "paused"
        if self._trouble:
            return State.BLOCKED, f"in its last sortie {self._trouble}; resume lets it fly on"
        if self._orders.is_interrupted:
            return State.READY, "the bridge was restarted; waiting for resume"
        if aircraft.now_s < self.due_s:
            return State.READY, f"launches at {self.due_s:.0f} s"
        if not self._log.launch and (fault := self._parcel_fault()):
            return State.BLOCKED, fault
        if zone := aircraft.closed_on(self._mission.route):
            return State.BLOCKED, f"if it left now, it would meet {zone} while that is closed"
        allowed_s = max(self.due_s, self._allowed_from_s)
        if self.handled_s > allowed_s:
            return State.BLOCKED, "it missed its launch; call resume when the crew stands clear"
        if aircraft.now_s - allowed_s > aircraft.options.max_launch_delay_s:
            return State.BLOCKED, "its launch is overdue; resume launches it anyway"
        if other := aircraft.blocker(self._leaving_now(), traffic.TO_LAUNCH):
            return State.READY, f"giving way to {other}"
        return None

    def _parcel_fault(self) -> str:
        """A replan may count on a parcel that another sortie is to bring back."""
        for log in self._aircraft.logbooks:
            for task in self._sortie.parcels:
                if log.outcomes.get(task) in RELEASED:
                    return f"{task} was delivered, or may have been, by another sortie; replan"
                if log.carries(task):
                    return f"the parcel for {task} is still aboard another UAV"
        return ""

    @property
    def _lateness_s(self) -> float:
        return self._aircraft.now_s - self._mission.route.start_s

    def _leaving_now(self) -> TrackForecast:
        return self._aircraft.starting_now(self._mission.route)

    def _arm(self) -> Work[None]:
        """Not by MISSION_START: a late copy of that would send a flying UAV to its first item."""
        aircraft, vehicle, journal = self._aircraft, self._vehicle, self._log.journal

        def ask() -> None:
            if not self._is_withdrawn and not self._obstacle():
                if not self._log.launch:
                    self._note_launch()
                if journal.fault:
                    raise VehicleError(journal.fault)
                aircraft.expect(self._leaving_now())
                vehicle.arm()

        if aircraft.state is not State.BLOCKED:
            aircraft.report(State.LAUNCHING)
        aircraft.expect(self._leaving_now())
        vehicle.warning = ""
        vehicle.refusals.clear()
        if not (
            yield from vehicle.insist(
                lambda: vehicle.set_mode(Mode.MISSION), lambda: vehicle.mode is Mode.MISSION
            )
        ):
            raise self._refusal("enter Mission mode", mavlink.MAV_CMD_DO_SET_MODE)
        if not (yield from vehicle.insist(ask, lambda: vehicle.is_armed)) and self._log.launch:
            raise self._refusal("arm", mavlink.MAV_CMD_COMPONENT_ARM_DISARM)

    def _note_launch(self) -> None:
        self.gaps = self._vehicle.gaps
        self._vehicle.payload.releases.clear()
        sortie, percent, gauge = self._sortie, self._vehicle.health.charge_percent, None
        if sortie.budget and percent is not None:
            gauge = Gauge.of(sortie.budget.battery, percent, self._critical_charge)
        self._log.note_launch(
            Launch(sortie.number, self._flight_counter, gauge),
            Routing(
                self._mission.route,
                self._mission.route,
                sortie.edition,
                lateness_s=self._lateness_s,
            ),
            trusts_payload=self._aircraft.options.wants(Check.PAYLOAD),
        )

    def _refusal(self, action: str, command: int) -> VehicleError:
        vehicle = self._vehicle
        if command not in vehicle.refusals:
            return VehicleError(f"it does not answer the order to {action}")
        why = vehicle.warning or "PX4 gives no text when it finds a mission infeasible"
        return VehicleError(f"it refuses to {action} ({vehicle.refusals[command]}): {why}")
