"""The stages from the pad into the air: check, load, wait for the time, and arm."""

import math

from lrsp_planner.px4.bridge.control import preflight
from lrsp_planner.px4.bridge.control.aircraft import FleetUav, Handlers
from lrsp_planner.px4.bridge.control.onboard import Departure
from lrsp_planner.px4.bridge.link import parameters, transfer
from lrsp_planner.px4.bridge.link.channels import mavlink
from lrsp_planner.px4.bridge.link.vehicle import Mode, Stored, VehicleError, Work
from lrsp_planner.px4.bridge.mission.assignments import SortieAssignment
from lrsp_planner.px4.bridge.mission.charge import Gauge
from lrsp_planner.px4.bridge.options import Check
from lrsp_planner.px4.bridge.policy.launch import obstacle
from lrsp_planner.px4.bridge.policy.snapshot import PadSnapshot
from lrsp_planner.px4.bridge.policy.traffic import TrackForecast
from lrsp_planner.px4.bridge.record.logbook import Launch, Routing
from lrsp_planner.px4.bridge.states import StageEvent, UavStage
from lrsp_planner.px4.bridge.status import RELEASED, Code, Report, State, StatusReason

_RECHECK_S = 60.0  # another ground station may change the parameters of a vehicle that waits
_QUIET_BEFORE_LAUNCH_S = 30.0
_FLIGHT_COUNTER = "LND_FLIGHT_T_LO"  # its time in the air, added up on disarming and stored


class GroundStages:
    """It launches one sortie. Every fault on the ground is shown and tried again."""

    def __init__(self, aircraft: FleetUav, sortie: SortieAssignment, ready_s: float) -> None:
        self._aircraft, self._vehicle, self._orders = aircraft, aircraft.vehicle, aircraft.orders
        self._log, self._sortie, self._route = aircraft.logbook, sortie, sortie.mission.route
        self.due_s = max(self._route.start_s, ready_s)
        self.departure: Departure | None = None
        self._stored: tuple[Stored, ...] = ()  # its geofence and its mission
        self._released_s = 0.0
        self._orders_seen, self._boots_seen = self._orders.given, self._vehicle.boots
        self._trouble = self._log.landing.trouble  # of the last sortie, until an order comes
        self._flight_counter = self._critical_charge = 0.0

    @property
    def handlers(self) -> Handlers:
        return {
            UavStage.ON_PAD: self._stand,
            UavStage.LOADING: self._load,
            UavStage.WAITING: self._wait,
            UavStage.ARMING: self._arm,
            UavStage.CONFIRMING: self._confirm,
            UavStage.FAULTY: self._show_fault,
        }

    @property
    def wants_order(self) -> bool:
        """It says whether ``resume`` makes a difference."""
        return bool(self._trouble) or self._has_other_load or self._aircraft.now_s > self.due_s

    def leaves_by(self, time_s: float) -> bool:
        is_free = self._aircraft.state in (State.READY, State.LAUNCHING)
        is_held = self._orders.is_paused or self._orders.is_interrupted
        return is_free and not is_held and self.due_s < time_s

    def heed(self) -> None:
        """It notes orders and reboots at each tick, whatever the stage."""
        aircraft = self._aircraft
        if self._orders.given != self._orders_seen:
            self._orders_seen, self._trouble = self._orders.given, ""
            self._released_s = aircraft.now_s
            if self._has_other_load:
                self._log.note_load(self._sortie.load)
        if self._vehicle.boots != self._boots_seen:
            self._boots_seen, aircraft.handled_s = self._vehicle.boots, aircraft.now_s

    @property
    def _has_other_load(self) -> bool:
        """It may hold other parcels, or have the crew at work on it."""
        return self._log.load not in (None, self._sortie.load)

    @property
    def _is_withdrawn(self) -> bool:
        aircraft = self._aircraft
        edition = aircraft.assignment.edition if aircraft.assignment else None
        return aircraft.is_called_off or edition != self._sortie.edition

    def _snapshot(self) -> PadSnapshot:
        aircraft, latest = self._aircraft, self._aircraft.assignment
        is_about_to_go = aircraft.now_s >= self.due_s and not self._log.launch
        parcels = self._sortie.parcels if is_about_to_go else []
        pairs = [(log, task) for task in parcels for log in aircraft.logbooks]
        return PadSnapshot(
            **vars(aircraft.snapshot()),
            sortie=self._sortie,
            due_s=self.due_s,
            clock=aircraft.clock,
            is_rescue=bool(latest and latest.is_rescue),
            released_s=self._released_s,
            handled_s=aircraft.handled_s,
            max_delay_s=aircraft.options.max_launch_delay_s,
            has_other_load=self._has_other_load,
            trouble=self._trouble,
            delivered_by_others=tuple(t for log, t in pairs if log.outcomes.get(t) in RELEASED),
            aboard_others=tuple(task for log, task in pairs if log.carries(task)),
        )

    def _stand(self) -> Work[StageEvent]:
        aircraft, vehicle = self._aircraft, self._vehicle
        if self._log.launch and self._log.has_armed:
            return StageEvent.LAUNCHED if self.departure else StageEvent.LAUNCHED_EARLIER
        if self._log.launch:
            return StageEvent.TOLD_TO_ARM
        if self._is_withdrawn:
            return StageEvent.WITHDRAWN
        if vehicle.is_silent:
            yield
            return StageEvent.UNHEARD
        if vehicle.is_armed:
            return StageEvent.ARMED_BY_OTHERS
        aircraft.expect(TrackForecast.parked(aircraft.position))
        return StageEvent.DONE

    def _load(self) -> Work[StageEvent]:
        aircraft, vehicle = self._aircraft, self._vehicle
        self._check_place()
        if aircraft.state is not State.BLOCKED:  # a fault stays in view until it is gone
            aircraft.report(State.LOADING)
        yield from self._check_set_up()
        self._check_place()  # the checks take seconds, and a UAV in the air must keep its mission
        fence = yield from transfer.store(vehicle, transfer.FENCE, self._sortie.fence)
        mission = yield from transfer.store_mission(vehicle, self._sortie.mission.items)
        self._stored = fence, mission
        return StageEvent.DONE

    def _wait(self) -> Work[StageEvent]:
        """A vehicle that has been silent may have rebooted, and is loaded again."""
        aircraft, vehicle = self._aircraft, self._vehicle
        checked_s, boots = vehicle.wall(), vehicle.boots
        while not (self._is_withdrawn or vehicle.is_silent or vehicle.boots != boots):
            self._check_place()
            self._check_stored()
            if self._orders.started_wall_s is not None:
                aircraft.lateness_s = max(aircraft.now_s, self.due_s) - self._route.start_s
            if not (report := self._equipment_fault() or obstacle(self._snapshot())):
                return StageEvent.DONE
            is_unchecked = self._sortie.charge_percent and vehicle.health.charge_percent is None
            if is_unchecked and report.state is State.READY:
                report = report.adding(StatusReason(Code.CHARGE_UNKNOWN, "it reports no charge"))
            aircraft.shown = report
            is_soon = 0 < self.due_s - aircraft.now_s < _QUIET_BEFORE_LAUNCH_S
            is_idle = not is_soon or self._orders.started_wall_s is None
            if is_idle and vehicle.wall() - checked_s > _RECHECK_S:
                yield from self._check_set_up()
                checked_s = vehicle.wall()
            yield from self._wait_for_news()
        return StageEvent.OUT_OF_DATE

    def _wait_for_news(self) -> Work[None]:
        vehicle, clock_s = self._vehicle, self._vehicle.clock_s
        yield from vehicle.wait(math.inf, lambda: vehicle.clock_s > clock_s or vehicle.is_silent)

    def _arm(self) -> Work[StageEvent]:
        """It sends no MISSION_START: a late copy would send a flying UAV to its first item."""
        aircraft, vehicle, journal = self._aircraft, self._vehicle, self._log.journal

        def ask() -> None:
            seen = self._snapshot()
            is_loaded = all(map(vehicle.holds, self._stored))
            if is_loaded and not (self._is_withdrawn or obstacle(seen)):
                if not self._log.launch:
                    self._note_launch()
                if journal.fault:
                    raise VehicleError(Code.JOURNAL_FAULT, journal.fault)
                aircraft.expect(seen.starting_now(self._route))
                vehicle.arm()

        if aircraft.state is not State.BLOCKED:
            aircraft.report(State.LAUNCHING)
        aircraft.expect(aircraft.snapshot().starting_now(self._route))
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
        return StageEvent.DONE

    def _confirm(self) -> Work[StageEvent]:
        """It may be flying, or have flown the whole sortie unheard, and been rebooted since."""
        vehicle, launch = self._vehicle, self._log.launch
        assert launch
        if vehicle.is_silent:
            self._aircraft.doubt()
            yield
            return StageEvent.UNHEARD
        has_flown = False
        if not vehicle.is_armed:
            counter = yield from parameters.read(vehicle, _FLIGHT_COUNTER)
            has_flown = counter.value != launch.flight_counter
            if not has_flown:  # the order may still be on its way
                yield from vehicle.wait(2 * vehicle.answer_s, lambda: vehicle.is_armed)
        self._log.note_arming(has_armed=vehicle.is_armed or has_flown)
        return StageEvent.DONE

    def _show_fault(self) -> Work[StageEvent]:
        vehicle = self._vehicle
        self._aircraft.report(State.BLOCKED, self._aircraft.fault)
        yield from vehicle.wait(
            vehicle.timeout_s, lambda: vehicle.is_armed and not vehicle.is_silent
        )
        return StageEvent.DONE

    def _check_place(self) -> None:
        aircraft, pad = self._aircraft, self._route.rows[0, 1:]
        try:
            preflight.check_place(self._vehicle, aircraft.position, pad, aircraft.options)
        except VehicleError:
            aircraft.handled_s = aircraft.now_s
            raise

    def _check_stored(self) -> None:
        if not all(map(self._vehicle.holds, self._stored)):
            raise VehicleError(Code.FOREIGN_MISSION, "its mission or its geofence was changed")
        if self._vehicle.item != 0:
            raise VehicleError(Code.FOREIGN_MISSION, "its mission is no longer at the first item")

    def _check_set_up(self) -> Work[None]:
        aircraft, vehicle, kit = self._aircraft, self._vehicle, self._aircraft.kit
        yield from preflight.check_equipment(vehicle, kit, aircraft.options)
        yield from preflight.check_parameters(vehicle, kit, aircraft.options, self._log)
        self._flight_counter = (yield from parameters.read(vehicle, _FLIGHT_COUNTER)).value
        if self._sortie.budget:
            self._critical_charge = (yield from parameters.read(vehicle, "BAT_CRIT_THR")).value

    def _equipment_fault(self) -> Report | None:
        aircraft, vehicle, needed = self._aircraft, self._vehicle, self._sortie.charge_percent
        percent = vehicle.health.charge_percent
        if fault := preflight.streamed_fault(vehicle, aircraft.kit, aircraft.options):
            reason = StatusReason(Code.WRONG_SET_UP, fault)
        elif needed is not None and not vehicle.is_streaming("SYS_STATUS"):
            reason = StatusReason(Code.CHARGE_UNKNOWN, "waiting for news of its battery")
            return Report.of(State.BLOCKED, reason)
        elif needed is not None and percent is not None and percent < needed:
            why = f"its battery is at {percent}%, and this sortie needs {needed}% with the reserve"
            reason = StatusReason(Code.LOW_CHARGE, f"{why}; fit a full one")
        else:
            return None
        aircraft.handled_s = aircraft.now_s
        return Report.of(State.BLOCKED, reason)

    def _note_launch(self) -> None:
        aircraft, vehicle, sortie, route = self._aircraft, self._vehicle, self._sortie, self._route
        self.departure = Departure(vehicle.gaps, self._stored[-1])
        vehicle.payload.releases.clear()
        percent, gauge = vehicle.health.charge_percent, None
        if sortie.budget and percent is not None:
            gauge = Gauge.of(sortie.budget.battery, percent, self._critical_charge)
        lateness_s = aircraft.now_s - route.start_s
        self._log.note_launch(
            Launch(sortie.number, self._flight_counter, gauge),
            Routing(route, route, sortie.edition, lateness_s=lateness_s, site=sortie.site),
            trusts_payload=aircraft.options.wants(Check.PAYLOAD),
        )

    def _refusal(self, action: str, command: int) -> VehicleError:
        vehicle = self._vehicle
        if command not in vehicle.refusals:
            return VehicleError(Code.NO_ANSWER, f"it does not answer the order to {action}")
        why = vehicle.warning or "PX4 gives no text when it finds a mission infeasible"
        result = vehicle.refusals[command]
        return VehicleError(Code.REFUSED, f"it refuses to {action} ({result}): {why}")
