"""The bridge takes plans and orders, and sends MAVLink. It never blocks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from lrsp_planner.errors import InputError, SettingError
from lrsp_planner.model import Plan, Scenario, UavState
from lrsp_planner.model.day import held_until_s
from lrsp_planner.model.zone import zones_lacking
from lrsp_planner.px4.bridge.control.dispatcher import Dispatcher, OrderError, logged_orders
from lrsp_planner.px4.bridge.control.roster import PilotRoster
from lrsp_planner.px4.bridge.link.channels import OWN_SYSTEM, Link, sitl_addresses
from lrsp_planner.px4.bridge.link.vehicle import Vehicle
from lrsp_planner.px4.bridge.mission.assignments import Duties
from lrsp_planner.px4.bridge.options import Options, StandingOrders
from lrsp_planner.px4.bridge.policy.closures import late_start_s
from lrsp_planner.px4.bridge.record.journal import Journal
from lrsp_planner.px4.bridge.status import Code, Status, StatusReason, summary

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
        self._roster: PilotRoster | None = None
        self._rebuff = ""  # why the last replan was not taken over
        self._dispatcher = Dispatcher((), StandingOrders(), self._journal, wall)
        self._vehicles: dict[int, Vehicle] = {}
        self._lineup: list[int] = []  # system ids, in the order in which UAVs get them
        self._beat_s = -math.inf
        self._link = Link(wall)
        self._link.open(site.links)
        if self._journal.plan and self._journal.last("start"):
            self._take_up(self._journal.plan)

    @property
    def state(self) -> str:
        return self._dispatcher.state

    @property
    def is_under_way(self) -> bool:
        return self._dispatcher.is_under_way

    @property
    def message(self) -> str:
        return summary(*self._reasons())[0]

    @property
    def codes(self) -> tuple[Code, ...]:
        return summary(*self._reasons())[1]

    def _reasons(self) -> Iterator[StatusReason]:
        if self.refusal:
            yield StatusReason(Code.PLAN_REFUSED, self.refusal)
            return
        if self._dispatcher.is_interrupted:
            yield StatusReason(Code.RESTARTED, "the day was taken up from the journal")
            yield StatusReason(Code.NEEDS_RESUME, "nothing launches before resume")
        if self.waiting_plan:
            yield StatusReason(Code.PLAN_WAITS, "a new plan waits for this one to end")
        if self._rebuff:
            yield StatusReason(Code.REPLAN_REFUSED, self._rebuff)
        if owed := self.owed:
            yield StatusReason(Code.NEEDS_REPLAN, f"only a replan can deliver {', '.join(owed)}")
        if self._journal.fault:
            yield StatusReason(Code.JOURNAL_FAULT, self._journal.fault)
        yield from (StatusReason(Code.LINK_DOWN, fault) for fault in self._link.faults)
        yield from (
            StatusReason(Code.PLAN_WARNING, text) for text in self._warnings[:_WARNINGS_SHOWN]
        )

    @property
    def owed(self) -> list[str]:
        """The orders that only a replan can still deliver."""
        if not (self._roster and self._dispatcher.is_started) or self._dispatcher.is_aborted:
            return []
        names = (name for pilot in self._dispatcher.pilots for name in pilot.owed)
        return sorted({self._roster.tasks[name] for name in names})

    def live_state(self) -> tuple[float, list[UavState]] | None:
        """A time a little ahead, and each UAV as it will then be. None while that is not known."""
        if not (self._roster and self._dispatcher.is_started) or self._dispatcher.is_aborted:
            return None
        pilots, tasks = self._dispatcher.pilots, self._roster.tasks
        at_s = max(pilot.aircraft.now_s for pilot in pilots) + self._options.replan_lead_s
        held = held_until_s(self._roster.duties.plan.events)
        known = (p.state_at(at_s, tasks, held.get(p.aircraft.name, 0.0)) for p in pilots)
        states = [state for state in known if state]
        return (at_s, states) if len(states) == len(pilots) else None

    def offer(self, plan: Plan) -> None:
        """A replan of this day is taken over. Another plan waits for its end, and a new start."""
        known = [self._journal.plan, *self._journal.replans] if self.plan else []
        if any(own and _is_same(plan, own) for own in known):
            self.waiting_plan = None
        elif self._roster and self._dispatcher.is_started and plan.replanned_at_s is not None:
            self._take_over(self._roster, plan)
        else:
            self.waiting_plan = plan

    def start(self) -> str:
        if self.waiting_plan:
            raise OrderError("a new plan is being loaded, or waits for the last one to end")
        if self.plan is None:
            raise OrderError(self.refusal or "there is no plan")
        start_time = None if self._options.rehearsal else self.plan.start_time
        return self._dispatcher.start(late_start_s(start_time, self._journal.utc()))

    def pause(self) -> str:
        return self._dispatcher.pause()

    def resume(self) -> str:
        return self._dispatcher.resume()

    def abort(self) -> str:
        return self._dispatcher.abort()

    def recall(self, uav: str) -> str:
        return self._dispatcher.recall(uav)

    def new_day(self) -> str:
        """Forget what was flown, so that a plan is flown from its beginning."""
        pilots, plan = (
            self._dispatcher.pilots,
            self.waiting_plan or (self.plan and self._journal.plan),
        )
        if plan is None or not (self._dispatcher.is_begun or self.waiting_plan):
            raise OrderError("no day has begun")
        if armed := [p.aircraft.name for p in pilots if p.aircraft.vehicle.is_heard_armed]:
            raise OrderError(f"{', '.join(armed)} must land and disarm first")
        lost = ", ".join(pilot.aircraft.name for pilot in pilots if pilot.may_be_airborne)
        self._adopt(plan, is_new_day=True)
        if self.refusal:
            raise OrderError(self.refusal)
        return "the plan waits for start" + f"; nothing is known of {lost}" * bool(lost)

    def statuses(self) -> list[Status]:
        return [pilot.status() for pilot in self._dispatcher.pilots]

    def tick(self) -> None:
        for system_id, message in self._link.poll():
            if vehicle := self._vehicles.get(system_id):
                vehicle.receive(message)
        if self._wall() - self._beat_s >= min(_HEARTBEAT_S, self._options.link_timeout_s / 3):
            self._beat_s = self._wall()
            self._link.send_heartbeat()
            for pilot in self._dispatcher.pilots:
                pilot.aircraft.vehicle.keep_streams()
            if self._journal.fault:
                self._journal.flush()
        for pilot in self._dispatcher.pilots:
            pilot.tick()
        if self.waiting_plan and self._gives_way_to(self.waiting_plan):
            self._adopt(self.waiting_plan)

    def close(self) -> None:
        self._link.close()
        self._journal.close()

    def _gives_way_to(self, plan: Plan) -> bool:
        """A day that a restart broke off is dropped, if no UAV and no delivery is at stake."""
        if not self._dispatcher.is_interrupted:
            return not self.is_under_way
        is_down = not any(pilot.may_be_airborne for pilot in self._dispatcher.pilots)
        return is_down and not self._repeated_by(plan)

    def _repeated_by(self, plan: Plan) -> list[str]:
        tasks = self._roster.tasks if self._roster else {}
        released = {tasks.get(name) for name in self._dispatcher.released}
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
        self.plan, self.waiting_plan, self._roster = None, None, None
        self.refusal = self._rebuff = ""
        self._dispatcher = Dispatcher((), StandingOrders(), self._journal, self._wall)
        try:
            self._begin(plan, self._site.scenario, is_logged=is_logged)
        except InputError as error:
            self.refusal = f"the plan can't be flown: {error}"
        if repeated and not is_logged:
            self._warnings.insert(0, f"the last plan delivered these too, or may have: {repeated}")

    def _begin(self, plan: Plan, scenario: Scenario | None, *, is_logged: bool) -> None:
        journal = self._journal
        is_resumed = is_logged and journal.last("start") is not None
        launches_s = (sortie.take_off_s for _, _, sortie in plan.sorties())
        if min(launches_s, default=math.inf) < (plan.replanned_at_s or -math.inf):
            raise InputError("it is a replan of a day that this bridge has not begun")
        days = [self._duties(plan, scenario)]
        for replan in journal.replans if is_resumed else ():
            days.append(self._duties(replan, None, days[-1]))
        logged = journal.system_ids if is_resumed else []
        system_ids = self._system_ids(logged, {name for day in days for name in day.sorties})
        if not (is_resumed or (is_logged and journal.system_ids == system_ids)):
            journal.begin(plan, system_ids)
        orders = logged_orders(journal, self._wall())
        roster = PilotRoster(days[0], journal, orders, self._options, self._vehicle)
        for duties in days[1:]:
            roster.take(duties)
        self._roster, self.plan, self._warnings = roster, days[-1].plan, days[-1].warnings
        self._dispatcher = Dispatcher(roster.pilots, orders, journal, self._wall)

    def _take_over(self, roster: PilotRoster, plan: Plan) -> None:
        """All that can fail comes first. A plan that is refused still tells of zones."""
        try:
            if self._dispatcher.is_aborted:
                raise InputError("the day was aborted")
            duties = self._duties(plan, self._site.scenario, roster.duties)
            roster.require_fit(duties)
            self._system_ids(self._journal.system_ids, {*roster.names, *duties.sorties})
            self._journal.note_replan(plan)
        except InputError as error:
            self._rebuff = f"a replan was refused, and the plan before it goes on: {error}"
            self._journal.tell(self._rebuff)
            if plan.frame == roster.duties.plan.frame:
                self._journal.note_refusal(plan)
                roster.watch_zones()
            return
        roster.take(duties)
        self.plan, self._warnings, self._rebuff = plan, duties.warnings, ""
        self._journal.tell(f"a replan was taken over: {'; '.join(plan.changes) or 'no change'}")

    def _duties(
        self, plan: Plan, scenario: Scenario | None, earlier: Duties | None = None
    ) -> Duties:
        offset_m, max_items = self._site.height_offset_m, self._options.max_mission_items
        return Duties(plan, scenario, offset_m, max_items, earlier)

    def _system_ids(self, logged: Sequence[int], names: Collection[str]) -> list[int]:
        """The journal's, and then those that are left. It opens their links."""
        others = (n for n in self._site.system_ids or range(1, OWN_SYSTEM) if n not in logged)
        if len(system_ids := [*logged, *others]) < len(names):
            raise InputError(f"it has {len(names)} UAVs, and system_ids names {len(system_ids)}")
        self._link.open(self._site.links or sitl_addresses(len(names)))
        self._lineup = system_ids
        return system_ids[: len(names)]

    def _vehicle(self, index: int) -> Vehicle:
        if (system_id := self._lineup[index]) not in self._vehicles:
            timeout_s = self._options.link_timeout_s
            self._vehicles[system_id] = Vehicle(self._link, system_id, self._wall, timeout_s)
        return self._vehicles[system_id]


def _is_same(one: Plan, other: Plan) -> bool:
    """As far as flying goes: a planner that restarts publishes its plan again."""

    def flown(plan: Plan) -> list[object]:
        sorties = [
            (uav.id, s.stops, s.emergency, s.trajectory.tolist()) for uav, _, s in plan.sorties()
        ]
        limits = [plan.uav_of(uav) for uav in plan.uavs]
        day = plan.start_time, plan.replanned_at_s, plan.events
        return [plan.frame, day, limits, plan.fleet, sorties]

    if flown(one) != flown(other):
        return False
    return not (zones_lacking(one.zones, other.zones) or zones_lacking(other.zones, one.zones))
