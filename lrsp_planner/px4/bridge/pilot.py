"""One UAV's day: check, load, launch and fly each sortie in turn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.builder import Mission
from lrsp_planner.outputs.missions.items import Item
from lrsp_planner.px4.bridge import airspace, preflight, transfer
from lrsp_planner.px4.bridge.aircraft import Aircraft
from lrsp_planner.px4.bridge.airspace import Forecast
from lrsp_planner.px4.bridge.flight import Flight
from lrsp_planner.px4.bridge.link import mavlink
from lrsp_planner.px4.bridge.status import State, Status
from lrsp_planner.px4.bridge.vehicle import Mode, VehicleError, Work

_REREAD_S = 60.0  # another ground station may replace a mission that waits
_QUIET_BEFORE_LAUNCH_S = 30.0


class Assignment(NamedTuple):
    number: int
    mission: Mission
    fence: list[Item]
    charge_percent: int | None  # the least to launch with


class Pilot:
    def __init__(
        self, aircraft: Aircraft, sorties: Sequence[Assignment], turnaround_s: float
    ) -> None:
        self.aircraft, self._sorties, self._turnaround_s = aircraft, sorties, turnaround_s
        self._vehicle, self._orders = aircraft.vehicle, aircraft.orders
        self._sortie = sorties[0]
        self._due_s = self._allowed_from_s = 0.0
        self._handled_s = 0.0  # when it last needed the crew, or had them at it
        self._orders_seen = self._boots_seen = 0
        self._has_asked_to_arm = False
        self._work = self._day()
        aircraft.expect(Forecast.parked(self._pad))

    @property
    def _pad(self) -> Floats:
        return self._sortie.mission.route.rows[0, 1:]

    @property
    def is_finished(self) -> bool:
        return self.aircraft.state in (State.DONE, State.FAILED)

    def tick(self) -> None:
        if self._orders.given != self._orders_seen:
            self._orders_seen = self._orders.given
            self._allowed_from_s = self.aircraft.now_s
        if self._vehicle.boots != self._boots_seen:
            self._boots_seen, self._handled_s = self._vehicle.boots, self.aircraft.now_s
        self.aircraft.settle_order()
        next(self._work, None)

    def status(self) -> Status:
        aircraft, vehicle = self.aircraft, self._vehicle
        status = Status(
            aircraft.name,
            aircraft.state,
            aircraft.message,
            vehicle.system_id,
            self._sortie.number,
            self._sorties[-1].number,
            aircraft.now_s,
            aircraft.progress,
            aircraft.lateness_s,
            tuple(aircraft.delivered),
        )
        if vehicle.place is None:
            return status
        status = replace(status, position=aircraft.position, yaw_rad=aircraft.yaw_rad)
        if vehicle.is_silent and not self.is_finished and aircraft.state is not State.CONNECTING:
            return replace(status, state=State.SILENT, message=self._silence())
        return status

    def _silence(self) -> str:
        if not (self._vehicle.is_armed or self._has_asked_to_arm):
            return "last heard on the ground"
        if self._vehicle.mode is Mode.MISSION:
            return "PX4 flies on along its mission; pause and abort can't reach it"
        return "it was not flying its mission, and stays in that mode until PX4's failsafe acts"

    def _day(self) -> Work[None]:
        aircraft, ready_s = self.aircraft, 0.0
        for sortie in self._sorties:
            self._sortie, aircraft.progress = sortie, 0.0
            self._due_s = max(sortie.mission.route.start_s, ready_s)
            if not (yield from self._get_airborne(sortie)):
                break
            self._vehicle.warning = ""
            try:
                yield from Flight(aircraft, sortie.mission).fly()
            except VehicleError as error:
                aircraft.report(State.FAILED, str(error))
                return
            finally:
                if not self._vehicle.is_armed:
                    aircraft.expect(Forecast.parked(aircraft.position))
            self._has_asked_to_arm, aircraft.progress = False, 1.0
            ready_s = aircraft.now_s + self._turnaround_s
            if self._orders.is_aborted:
                break
        aircraft.report(State.DONE, "aborted" if self._orders.is_aborted else "")

    def _get_airborne(self, sortie: Assignment) -> Work[bool]:
        """Every fault on the ground is shown and tried again. False if an abort comes first."""
        aircraft, vehicle = self.aircraft, self._vehicle
        while not (self._has_asked_to_arm and self._has_left(sortie.mission)):
            is_unheard = vehicle.is_silent or vehicle.age_s("MISSION_CURRENT") > vehicle.timeout_s
            if self._has_asked_to_arm and is_unheard:  # it may be flying, or back already
                aircraft.doubt()
                yield
                continue
            self._expect_to_stay()
            if self._orders.is_aborted:
                return False
            if vehicle.is_silent:
                if vehicle.place is None:
                    aircraft.report(State.CONNECTING, f"waiting for system {vehicle.system_id}")
                yield
                continue
            try:
                yield from self._load(sortie)
                if (yield from self._wait_for_turn(sortie.mission)):
                    yield from self._launch(sortie.mission)
            except VehicleError as error:
                aircraft.report(State.BLOCKED, str(error))
                yield from vehicle.wait(
                    vehicle.timeout_s, lambda: self._has_asked_to_arm and vehicle.is_armed
                )
        return True

    def _has_left(self, mission: Mission) -> bool:
        """It may have flown the whole sortie unheard."""
        return self._vehicle.is_armed or self._vehicle.item == len(mission.steps) - 1

    def _expect_to_stay(self) -> None:
        if not self._vehicle.is_silent:
            stay = Forecast.hovering if self._vehicle.is_armed else Forecast.parked
            self.aircraft.expect(stay(self.aircraft.position))

    def _check_place(self) -> None:
        aircraft = self.aircraft
        try:
            preflight.check_place(self._vehicle, aircraft.position, self._pad, aircraft.options)
        except VehicleError:
            self._handled_s = aircraft.now_s
            raise

    def _load(self, sortie: Assignment) -> Work[None]:
        aircraft, vehicle = self.aircraft, self._vehicle
        self._check_place()
        self._has_asked_to_arm = False
        if aircraft.state is not State.BLOCKED:  # a fault stays in view until it is gone
            aircraft.report(State.LOADING)
        configure = aircraft.options.configure_vehicles
        yield from preflight.check_parameters(vehicle, aircraft.maker.uav, configure=configure)
        yield from transfer.store(vehicle, transfer.FENCE, sortie.fence)
        yield from transfer.store_mission(vehicle, sortie.mission.items)

    def _wait_for_turn(self, mission: Mission) -> Work[bool]:
        """False when the vehicle must be loaded again: it may have rebooted while it was silent."""
        aircraft, vehicle = self.aircraft, self._vehicle
        read_s, boots = vehicle.wall(), vehicle.boots
        while not (self._orders.is_aborted or vehicle.is_silent or vehicle.boots != boots):
            self._check_place()
            if vehicle.item != 0:
                raise VehicleError("its mission is no longer at the first item")
            if self._orders.started_wall_s is not None:
                aircraft.lateness_s = max(aircraft.now_s, self._due_s) - mission.route.start_s
            if not (obstacle := self._battery_fault() or self._obstacle(mission)):
                return True
            state, reason = obstacle
            is_unchecked = self._sortie.charge_percent and vehicle.charge_percent is None
            note = "; it reports no charge" if is_unchecked and state is State.READY else ""
            aircraft.report(state, reason + note)
            is_soon = 0 < self._due_s - aircraft.now_s < _QUIET_BEFORE_LAUNCH_S
            is_idle = not is_soon or self._orders.started_wall_s is None
            if is_idle and vehicle.wall() - read_s > _REREAD_S:
                yield from transfer.read_back(vehicle, transfer.MISSION, mission.items)
                read_s = vehicle.wall()
            yield from self._wait_for_news()
        return False

    def _wait_for_news(self) -> Work[None]:
        vehicle, clock_s = self._vehicle, self._vehicle.clock_s
        yield from vehicle.wait(math.inf, lambda: vehicle.clock_s > clock_s or vehicle.is_silent)

    def _battery_fault(self) -> tuple[State, str] | None:
        vehicle, needed = self._vehicle, self._sortie.charge_percent
        if needed is None:
            return None
        if vehicle.age_s("SYS_STATUS") > 2 * vehicle.timeout_s:
            return State.BLOCKED, "waiting for news of its battery"
        if vehicle.charge_percent is None or vehicle.charge_percent >= needed:
            return None
        self._handled_s = self.aircraft.now_s
        return State.BLOCKED, (
            f"its battery is at {vehicle.charge_percent}%, and this sortie needs {needed}% "
            "with the reserve; fit a full one"
        )

    def _obstacle(self, mission: Mission) -> tuple[State, str] | None:
        aircraft = self.aircraft
        if self._orders.started_wall_s is None:
            return State.READY, "waiting for start"
        if self._orders.is_paused:
            return State.READY, "paused"
        if aircraft.now_s < self._due_s:
            return State.READY, f"launches at {self._due_s:.0f} s"
        allowed_s = max(self._due_s, self._allowed_from_s)
        if self._handled_s > allowed_s:
            return State.BLOCKED, "it missed its launch; call resume when the crew stands clear"
        if aircraft.now_s - allowed_s > aircraft.options.max_launch_delay_s:
            return State.BLOCKED, "its launch is overdue; resume launches it anyway"
        if other := aircraft.blocker(self._leaving_now(mission), airspace.TO_LAUNCH):
            return State.READY, f"giving way to {other}"
        return None

    def _leaving_now(self, mission: Mission) -> Forecast:
        lateness_s = self.aircraft.now_s - mission.route.start_s
        return Forecast.flying(mission.route, self.aircraft.maker.uav, lateness_s)

    def _launch(self, mission: Mission) -> Work[None]:
        """Not by MISSION_START: a late copy of that would send a flying UAV to its first item."""
        aircraft, vehicle = self.aircraft, self._vehicle

        def ask() -> None:
            if not self._orders.is_aborted and not self._obstacle(mission):
                aircraft.expect(self._leaving_now(mission))
                self._has_asked_to_arm = True
                vehicle.arm()

        if aircraft.state is not State.BLOCKED:
            aircraft.report(State.LAUNCHING)
        aircraft.expect(self._leaving_now(mission))
        vehicle.warning = ""
        vehicle.refusals.clear()
        if not (
            yield from vehicle.insist(
                lambda: vehicle.set_mode(Mode.MISSION), lambda: vehicle.mode is Mode.MISSION
            )
        ):
            raise self._refusal("enter Mission mode", mavlink.MAV_CMD_DO_SET_MODE)
        if (
            not (yield from vehicle.insist(ask, lambda: vehicle.is_armed))
            and self._has_asked_to_arm
        ):
            raise self._refusal("arm", mavlink.MAV_CMD_COMPONENT_ARM_DISARM)

    def _refusal(self, action: str, command: int) -> VehicleError:
        vehicle = self._vehicle
        if command not in vehicle.refusals:
            return VehicleError(f"it does not answer the order to {action}")
        why = vehicle.warning or "PX4 gives no text when it finds a mission infeasible"
        return VehicleError(f"it refuses to {action} ({vehicle.refusals[command]}): {why}")
