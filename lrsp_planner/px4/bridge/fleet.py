"""The fleet's state machine: plans and orders in, MAVLink out. It never blocks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import shapely

from lrsp_planner.errors import InputError, SettingError
from lrsp_planner.model import Plan, Scenario, UavSchedule
from lrsp_planner.outputs.missions.fitting import MissionError, MissionMaker
from lrsp_planner.outputs.missions.geofence import Fencer
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge.aircraft import Aircraft
from lrsp_planner.px4.bridge.airspace import Airspace
from lrsp_planner.px4.bridge.link import OWN_SYSTEM, Link, sitl_addresses
from lrsp_planner.px4.bridge.options import Options, Orders
from lrsp_planner.px4.bridge.pilot import Assignment, Pilot
from lrsp_planner.px4.bridge.preflight import least_charge
from lrsp_planner.px4.bridge.status import State, Status
from lrsp_planner.px4.bridge.vehicle import Vehicle

_HEARTBEAT_S = 1.0
_WARNINGS_SHOWN = 5


class OrderError(Exception):
    """An order makes no sense just now. The message says why."""


@dataclass(frozen=True)
class Site:
    """What a bridge is told about its vehicles and its ground."""

    links: Sequence[str] = ()  # none: PX4's simulated instances
    system_ids: Sequence[int] = ()  # in the order of the plan's UAVs; none: 1, 2, 3, ...
    height_offset_m: float = 0.0
    scenario: Scenario | None = None  # its ground, to verify and thin missions

    def __post_init__(self) -> None:
        ids = list(self.system_ids)
        if len(set(ids)) < len(ids) or not all(0 < i < OWN_SYSTEM for i in ids):
            raise SettingError(f"system_ids must all differ, from 1 to {OWN_SYSTEM - 1}: {ids}")
        if not (isinstance(self.height_offset_m, (int, float)) and abs(self.height_offset_m) < 1e3):
            raise SettingError(
                f"height_offset_m must be a number of metres, not {self.height_offset_m!r}"
            )


class FleetControl:
    """Call ``tick`` often. Nothing arms before ``start``."""

    def __init__(
        self, site: Site, options: Options, wall: Callable[[], float] = time.monotonic
    ) -> None:
        self._site, self._options, self._wall = site, options, wall
        self.plan: Plan | None = None
        self.waiting_plan: Plan | None = None
        self.refusal = ""  # why the last plan can't be flown
        self._warnings: list[str] = []
        self._orders = Orders()
        self._pilots: list[Pilot] = []
        self._vehicles: dict[int, Vehicle] = {}
        self._beat_s = -math.inf
        self._link = Link()
        self._link.open(site.links)

    @property
    def state(self) -> str:
        if not self._pilots:
            return "no_plan"
        if all(pilot.is_finished for pilot in self._pilots):
            return "finished"
        if self._orders.started_wall_s is None:
            return "standby"
        if self._orders.is_paused:
            return "paused"
        return "aborting" if self._orders.is_aborted else "running"

    @property
    def is_under_way(self) -> bool:
        return self.state in ("running", "paused", "aborting")

    @property
    def message(self) -> str:
        waits = ["a new plan waits for this one to end"] if self.waiting_plan else []
        return self.refusal or "; ".join([*waits, *self._warnings[:_WARNINGS_SHOWN]])

    def offer(self, plan: Plan) -> None:
        """A plan that comes while another is under way waits for its end, and for a new start."""
        self.waiting_plan = plan

    def start(self) -> str:
        if self.state != "standby" or self.waiting_plan:
            reasons = {"no_plan": self.refusal or "there is no plan", "finished": "it is flown"}
            raise OrderError(reasons.get(self.state, "a plan is under way or being loaded"))
        self._orders.started_wall_s = self._wall()
        late = [status.uav for status in self.statuses() if status.state is not State.READY]
        return f"started; not ready yet: {', '.join(late)}" if late else "started"

    def pause(self) -> str:
        self._require_under_way()
        self._orders.is_paused = True
        return self._with_the_silent("pausing")

    def resume(self) -> str:
        self._require_under_way()
        self._orders.is_paused = False
        self._orders.given += 1
        return self._with_the_silent("resuming")

    def abort(self) -> str:
        self._require_under_way()
        self._orders.is_paused, self._orders.is_aborted = False, True
        self._orders.given += 1
        return self._with_the_silent("aborting: UAVs fly home along their own tracks")

    def statuses(self) -> list[Status]:
        return [pilot.status() for pilot in self._pilots]

    def tick(self) -> None:
        for system_id, message in self._link.poll():
            if vehicle := self._vehicles.get(system_id):
                vehicle.receive(message)
        if self._wall() - self._beat_s >= min(_HEARTBEAT_S, self._options.link_timeout_s / 3):
            self._beat_s = self._wall()
            self._link.send_heartbeat()
            for pilot in self._pilots:
                if pilot.aircraft.vehicle.wants_streams:
                    pilot.aircraft.vehicle.ask_for_streams()
        for pilot in self._pilots:
            pilot.tick()
        if self.waiting_plan and not self.is_under_way:
            self._adopt(self.waiting_plan)

    def close(self) -> None:
        self._link.close()

    def _require_under_way(self) -> None:
        if not self.is_under_way:
            raise OrderError("no plan is under way")

    def _with_the_silent(self, answer: str) -> str:
        silent = [status.uav for status in self.statuses() if status.state is State.SILENT]
        return f"{answer}; out of reach for now: {', '.join(silent)}" if silent else answer

    def _adopt(self, plan: Plan) -> None:
        """A refused plan drops the one before it too, so that ``start`` can't fly a stale one."""
        self.plan, self.waiting_plan, self._pilots = None, None, []
        self.refusal, self._warnings, self._orders = "", [], Orders()
        try:
            self._pilots = self._pilots_for(plan)
            self.plan = plan
        except InputError as error:
            self.refusal = f"the plan can't be flown: {error}"

    def _pilots_for(self, plan: Plan) -> list[Pilot]:
        uavs = [uav for uav in plan.uavs if uav.sorties]
        system_ids = self._site.system_ids or range(1, min(len(uavs) + 1, OWN_SYSTEM))
        _require_flyable(plan, len(uavs), len(system_ids))
        assert plan.uav and plan.fleet
        if plan.uav.handling is None:
            self._warnings.append("the plan was made without the px4 preset, so UAVs will run late")
        self._link.open(self._site.links or sitl_addresses(len(uavs)))
        maker, fencer, airspace = self._maker(plan), Fencer(plan), Airspace(plan.uav, plan.fleet)
        pilots = []
        for uav, system_id in zip(uavs, system_ids, strict=False):
            shared = maker, airspace, self._orders, self._options
            if assignments := self._assignments(uav, maker, fencer):
                aircraft = Aircraft(uav.id, self._vehicle(system_id), *shared)
                pilots.append(Pilot(aircraft, assignments, plan.fleet.turnaround_s))
        return pilots

    def _maker(self, plan: Plan) -> MissionMaker:
        assert plan.uav
        globe, scenario = Globe(plan.frame, self._site.height_offset_m), self._site.scenario
        if scenario:  # it lends its ground; the limits and the zones are the plan's
            move = partial(globe.seen_from, scenario.terrain.frame)
            zones = [
                replace(zone, shape=shapely.transform(zone.shape, move)) for zone in plan.zones
            ]
            scenario = replace(scenario, uav=plan.uav, zones=zones, objective="time")
        max_items = self._options.max_mission_items
        return MissionMaker(plan.uav, globe, scenario, is_steered=True, max_items=max_items)

    def _assignments(
        self, uav: UavSchedule, maker: MissionMaker, fencer: Fencer
    ) -> list[Assignment]:
        """All are made and counted now, so that none can fail in the middle of the day."""
        assignments = []
        for number, sortie in enumerate(uav.sorties, 1):
            if not Route.of(sortie).leaves_the_ground:
                self._warnings.append(
                    f"{uav.id} sortie {number} stays on the pad: serve it by hand"
                )
                continue
            try:
                mission = maker.for_sortie(sortie)
            except MissionError as error:
                raise InputError(f"{uav.id} sortie {number}: {error}") from None
            self._warnings += [
                f"{uav.id} sortie {number}: {stop.task} is on the pad: serve it by hand"
                for stop in sortie.stops
                if stop not in mission.route.stops
            ]
            fence = fencer.around(mission.route.rows)
            if fence.left_out:
                zones = ", ".join(fence.left_out)
                self._warnings.append(f"{uav.id} sortie {number} has no geofence round {zones}")
            charge = least_charge(maker.uav.battery, sortie.energy_wh)
            assignments.append(Assignment(number, mission, fence.items(maker.globe), charge))
        return assignments

    def _vehicle(self, system_id: int) -> Vehicle:
        if system_id not in self._vehicles:
            timeout_s = self._options.link_timeout_s
            self._vehicles[system_id] = Vehicle(self._link, system_id, self._wall, timeout_s)
        return self._vehicles[system_id]


def _require_flyable(plan: Plan, uav_count: int, vehicle_count: int) -> None:
    if plan.frame.crs is None:
        raise InputError("its terrain has no georeference, so it has no latitudes and longitudes")
    if plan.uav is None or plan.fleet is None:
        raise InputError("it does not say which uav and fleet limits it was made for")
    if uav_count == 0:
        raise InputError("it has no sorties")
    if uav_count > 1 and plan.fleet.separation_m == 0:
        raise InputError("with separation_m: 0 its UAVs share one pad, and may meet in the air")
    if uav_count > vehicle_count:
        raise InputError(f"it has {uav_count} UAVs, and system_ids names {vehicle_count}")
