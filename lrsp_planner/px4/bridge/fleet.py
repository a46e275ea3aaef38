"""The fleet's state machine: plans and orders in, MAVLink out. It never blocks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lrsp_planner.errors import InputError, SettingError
from lrsp_planner.model import Plan, Scenario
from lrsp_planner.outputs.missions.geofence import Fencer
from lrsp_planner.px4.bridge.aircraft import Aircraft
from lrsp_planner.px4.bridge.airspace import Airspace
from lrsp_planner.px4.bridge.assignments import assign, mission_makers, name_parts, require_flyable
from lrsp_planner.px4.bridge.closures import Closures, late_start_s
from lrsp_planner.px4.bridge.day import Day, OrderError, logged_orders
from lrsp_planner.px4.bridge.journal import Journal
from lrsp_planner.px4.bridge.kit import Kit
from lrsp_planner.px4.bridge.link import OWN_SYSTEM, Link, sitl_addresses
from lrsp_planner.px4.bridge.logbook import Logbook
from lrsp_planner.px4.bridge.options import Options, Orders
from lrsp_planner.px4.bridge.pilot import Pilot
from lrsp_planner.px4.bridge.status import Status
from lrsp_planner.px4.bridge.vehicle import Vehicle

_HEARTBEAT_S = 1.0
_WARNINGS_SHOWN = 5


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
    """Call ``tick`` often. Nothing arms before ``start``. It takes up the day in the journal."""

    def __init__(
        self,
        site: Site,
        options: Options,
        wall: Callable[[], float] = time.monotonic,
        journal: Journal | None = None,
    ) -> None:
        self._site, self._options, self._wall = site, options, wall
        self._journal = journal or Journal()
        self.plan: Plan | None = None
        self.waiting_plan: Plan | None = None
        self.refusal = ""  # why the last plan can't be flown
        self._warnings: list[str] = []
        self._tasks: dict[str, str] = {}  # by the names that deliveries are reported under
        self._minds_the_clock = False
        self._day = Day((), Orders(), self._journal, wall)
        self._vehicles: dict[int, Vehicle] = {}
        self._beat_s = -math.inf
        self._link = Link(wall)
        self._link.open(site.links)
        if self._journal.plan and self._journal.last("start"):
            self._take_up(self._journal.plan)

    @property
    def state(self) -> str:
        return self._day.state

    @property
    def is_under_way(self) -> bool:
        return self._day.is_under_way

    @property
    def message(self) -> str:
        parts = [
            "the day was taken up from the journal; nothing launches before resume"
            * self._day.is_interrupted,
            "a new plan waits for this one to end" * bool(self.waiting_plan),
            self._journal.fault,
            *self._link.faults,
            *self._warnings[:_WARNINGS_SHOWN],
        ]
        return self.refusal or "; ".join(filter(None, parts))

    def offer(self, plan: Plan) -> None:
        """A plan that comes while another is under way waits for its end, and for a new start."""
        is_known = self.plan is not None and _is_same(plan, self.plan)
        self.waiting_plan = None if is_known else plan

    def start(self) -> str:
        if self.waiting_plan:
            raise OrderError("a new plan is being loaded, or waits for the last one to end")
        if self.plan is None:
            raise OrderError(self.refusal or "there is no plan")
        start_time = self.plan.start_time if self._minds_the_clock else None
        return self._day.start(late_start_s(start_time, self._journal.utc()))

    def pause(self) -> str:
        return self._day.pause()

    def resume(self) -> str:
        return self._day.resume()

    def abort(self) -> str:
        return self._day.abort()

    def new_day(self) -> str:
        """Forget what was flown, so that a plan is flown from its beginning."""
        pilots, plan = self._day.pilots, self.waiting_plan or self.plan
        if plan is None or not (self._day.is_begun or self.waiting_plan):
            raise OrderError("no day has begun")
        if armed := [p.aircraft.name for p in pilots if p.aircraft.vehicle.is_heard_armed]:
            raise OrderError(f"{', '.join(armed)} must land and disarm first")
        lost = ", ".join(pilot.aircraft.name for pilot in pilots if pilot.may_be_airborne)
        self._adopt(plan, is_new_day=True)
        if self.refusal:
            raise OrderError(self.refusal)
        return "the plan waits for start" + f"; nothing is known of {lost}" * bool(lost)

    def statuses(self) -> list[Status]:
        return [pilot.status() for pilot in self._day.pilots]

    def tick(self) -> None:
        for system_id, message in self._link.poll():
            if vehicle := self._vehicles.get(system_id):
                vehicle.receive(message)
        if self._wall() - self._beat_s >= min(_HEARTBEAT_S, self._options.link_timeout_s / 3):
            self._beat_s = self._wall()
            self._link.send_heartbeat()
            for pilot in self._day.pilots:
                if pilot.aircraft.vehicle.wants_streams:
                    pilot.aircraft.vehicle.ask_for_streams()
            if self._journal.fault:
                self._journal.flush()
        for pilot in self._day.pilots:
            pilot.tick()
        if self.waiting_plan and self._gives_way_to(self.waiting_plan):
            self._adopt(self.waiting_plan)

    def close(self) -> None:
        self._link.close()
        self._journal.close()

    def _gives_way_to(self, plan: Plan) -> bool:
        """A day that a restart broke off is dropped, if no UAV and no delivery is at stake."""
        if not self._day.is_interrupted:
            return not self.is_under_way
        is_down = not any(pilot.may_be_airborne for pilot in self._day.pilots)
        return is_down and not self._repeated_by(plan)

    def _repeated_by(self, plan: Plan) -> list[str]:
        released = {self._tasks.get(name) for name in self._day.released}
        stops = (stop for _, _, sortie in plan.sorties() for stop in sortie.stops)
        return list(dict.fromkeys(stop.task for stop in stops if stop.task in released))

    def _take_up(self, plan: Plan) -> None:
        """The scenario may be another day's by now. That is no reason to lose these UAVs."""
        for scenario in (self._site.scenario, None):
            try:
                self._begin(plan, scenario, is_logged=True)
                return
            except InputError as error:
                why = error
        self.refusal = (
            f"the day in the journal can't be taken up: {why}. Put that right, "
            "or move the journal away once no UAV is in the air"
        )

    def _adopt(self, plan: Plan, *, is_new_day: bool = False) -> None:
        """A refused plan drops the one before it too, so that ``start`` can't fly a stale one."""
        repeated, logged = ", ".join(self._repeated_by(plan)), self._journal.plan
        is_logged = not is_new_day and logged is not None and _is_same(plan, logged)
        self.plan, self.waiting_plan, self.refusal = None, None, ""
        self._day = Day((), Orders(), self._journal, self._wall)
        try:
            self._begin(plan, self._site.scenario, is_logged=is_logged)
        except InputError as error:
            self.refusal = f"the plan can't be flown: {error}"
        if repeated and not is_logged:
            self._warnings.insert(0, f"the last plan delivered these too, or may have: {repeated}")

    def _begin(self, plan: Plan, scenario: Scenario | None, *, is_logged: bool) -> None:
        site, journal, warnings = self._site, self._journal, list[str]()
        named, tasks = name_parts(plan)
        uavs = [uav for uav in named.uavs if uav.sorties]
        system_ids = site.system_ids or range(1, min(len(uavs) + 1, OWN_SYSTEM))
        if is_logged and journal.last("start"):
            system_ids = journal.system_ids
        require_flyable(plan, len(uavs), len(system_ids))
        assert plan.fleet
        max_items = self._options.max_mission_items
        makers = mission_makers(plan, scenario, site.height_offset_m, max_items)
        limits = [makers[uav.id].uav for uav in uavs]
        if not all(uav.handling for uav in limits):
            warnings.append("the plan was made without the px4 preset, so UAVs will run late")
        self._link.open(site.links or sitl_addresses(len(uavs)))
        fencer = Fencer(plan)
        days = [assign(uav, makers[uav.id], fencer, warnings) for uav in uavs]
        routes = [sortie.mission.route.rows for sorties in days for sortie in sorties]
        closures = Closures(plan.zones, max(uav.horizontal_margin_m for uav in limits), routes)
        airspace = Airspace(limits, plan.fleet, closures)
        if not is_logged or journal.system_ids != list(system_ids):
            journal.begin(plan, system_ids)
        orders, pilots = logged_orders(journal, self._wall()), []
        for uav, sorties, system_id in zip(uavs, days, system_ids, strict=False):
            if sorties:
                maker = makers[uav.id]
                kit = Kit.of(maker.uav, [sortie.mission for sortie in sorties])
                own = self._vehicle(system_id), Logbook(journal, uav.id), maker, kit
                aircraft = Aircraft(uav.id, *own, airspace, orders, self._options)
                pilots.append(Pilot(aircraft, sorties, plan.fleet.turnaround_s))
        self.plan, self._warnings, self._tasks = plan, warnings, tasks
        self._minds_the_clock = bool(closures) and not self._options.rehearsal
        self._day = Day(pilots, orders, journal, self._wall)

    def _vehicle(self, system_id: int) -> Vehicle:
        if system_id not in self._vehicles:
            timeout_s = self._options.link_timeout_s
            self._vehicles[system_id] = Vehicle(self._link, system_id, self._wall, timeout_s)
        return self._vehicles[system_id]


def _is_same(one: Plan, other: Plan) -> bool:
    """As far as flying goes: a planner that restarts publishes its plan again."""

    def flown(plan: Plan) -> list[object]:
        sorties = [(uav.id, s.stops, s.trajectory.tolist()) for uav, _, s in plan.sorties()]
        limits = [plan.uav_of(uav) for uav in plan.uavs]
        zones = [(zone.id, zone.closed_s) for zone in plan.zones]
        return [plan.frame, plan.start_time, limits, plan.fleet, zones, sorties]

    return flown(one) == flown(other)
