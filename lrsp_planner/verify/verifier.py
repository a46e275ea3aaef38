"""The two entry points, and the order in which the rules are checked."""

import contextlib
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.control import Control
from lrsp_planner.model import Hub, Plan, Scenario, Sortie, UavSchedule, UavType
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.day import held_until_s
from lrsp_planner.verify import bases, budget, cargo, emergency, figures, ways_down
from lrsp_planner.verify.flight import FlightCheck
from lrsp_planner.verify.frames import Reframe
from lrsp_planner.verify.past_orders import mistaken_orders
from lrsp_planner.verify.separation import Whereabouts, separation_violations
from lrsp_planner.verify.sortie import SortieCheck, Surroundings
from lrsp_planner.verify.track import Track, UnusableError, has_begun, usable_rows
from lrsp_planner.verify.violation import Fault, Rule, Violation
from lrsp_planner.verify.visits import Orders


def verify_plan(scenario: Scenario, plan: Plan, control: Control | None = None) -> list[Violation]:
    """Every way in which the plan breaks the flight rules. None means that it is proved safe.

    The limits are the scenario's, whatever the plan says that it was made for. Of a replanned day,
    only what lies after ``plan.replanned_at_s`` is proved.
    """
    violations, clock = Verifier(scenario, control).violations(plan), Clock(scenario.start_time)
    return [
        replace(each, clock_time=clock.at(each.time_s))
        if clock.is_set and each.time_s is not None
        else each
        for each in violations
    ]


def verify_trajectory(
    scenario: Scenario, rows: ArrayLike, columns_xy: ArrayLike
) -> list[Violation]:
    """Rules 1 to 3 and 7 on rows of t, x, y, z, which may be vertical over ``columns_xy``."""
    return FlightCheck(scenario).violations(rows, columns_xy)


def _usable_trajectories(plan: Plan) -> Iterator[Floats]:
    for _, _, sortie in plan.sorties():
        with contextlib.suppress(UnusableError):  # reported with its sortie
            yield usable_rows(sortie.trajectory)


class Verifier:
    """Checks several drafts of one plan. A sortie that they share is proved once."""

    def __init__(self, scenario: Scenario, control: Control | None = None) -> None:
        self._scenario, self._control = scenario, control or Control()
        self._own = Reframe(scenario.terrain.frame, scenario.terrain.frame, [])
        self._proofs: dict[Hashable, _Proof] = {}

    @cached_property
    def surroundings(self) -> Surroundings:
        return Surroundings(self._scenario, self._own, self._control)

    def violations(self, plan: Plan, control: Control | None = None) -> list[Violation]:
        scenario, control = self._scenario, control or self._control
        if plan.frame == scenario.terrain.frame:
            return list(_PlanCheck(self.surroundings, plan, self._proofs, control).violations())
        try:
            reframe = Reframe(plan.frame, scenario.terrain.frame, list(_usable_trajectories(plan)))
        except UnusableError as error:
            return [error.fault.of()]
        surroundings = Surroundings(scenario, reframe, control)
        return list(_PlanCheck(surroundings, plan, {}, control).violations())


class _Proof(NamedTuple):
    """Of the rules that concern one sortie alone."""

    check: SortieCheck
    faults: list[Fault]


class _PlanCheck:
    """One run over one plan."""

    def __init__(
        self,
        surroundings: Surroundings,
        plan: Plan,
        proofs: dict[Hashable, _Proof],
        control: Control,
    ) -> None:
        self._surroundings, self._plan, self._proofs = surroundings, plan, proofs
        self._scenario, self._reframe = surroundings.scenario, surroundings.reframe
        self._ground, self._control = surroundings.ground, control
        self._types, self._orders = self._scenario.types, Orders(self._scenario.tasks, plan)
        self._ways = ways_down.WayCheck(surroundings, plan, self._orders)
        self._held_s = held_until_s(plan.events)
        self._used = {sortie.hub for _, _, sortie in plan.sorties()}
        self._hubs = [self._reframed(hub) for hub in plan.hubs]
        self._hubs_by_id = {hub.id: hub for hub in self._hubs}
        self._usages: list[budget.Usage] = []
        self._finished: set[str] = set()

    def violations(self) -> Iterator[Violation]:
        scenario, plan, scale_error = self._scenario, self._plan, self._reframe.scale_error
        flying = [(uav, bases.type_of(uav, self._types)) for uav in plan.uavs if uav.sorties]
        dispatched = [kind for _, kind in flying if kind]
        yield from (fault.of() for fault in self._network_faults(dispatched))
        yield from cargo.roll_call_violations(self._orders, plan)
        yield from (fault.of() for fault in self._statement_faults(flying))
        yield from (fault.of() for fault in self._past_order_faults())
        days = [Whereabouts(uav.id, {}) for uav, _ in flying]
        for done, ((uav, kind), day) in enumerate(zip(flying, days, strict=True)):
            self._control.report(done / len(days))
            yield from (fault.of(uav.id) for fault in bases.home_faults(uav, kind))
            if kind:
                yield from self._day_violations(uav, kind, day)
        yield from (fault.of() for fault in ways_down.total_faults(plan))
        yield from separation_violations(
            days, scenario.fleet, scale_error, self._control, self._finished
        )
        if len(self._usages) == len(list(plan.sorties())):
            air = self._surroundings.air
            faults = figures.total_faults(
                scenario, plan, dispatched, self._usages, air, scale_error
            )
            yield from (fault.of() for fault in faults)

    def _reframed(self, hub: Hub) -> Hub:
        x, y = self._reframe.points(np.array([[hub.x, hub.y]], float))[0]
        return replace(hub, x=float(x), y=float(y))

    def _network_faults(self, dispatched: Sequence[UavType]) -> Iterator[Fault]:
        yield from bases.hub_faults(self._scenario, self._hubs, self._used, self._ground)
        yield from bases.hub_capacity_faults(self._scenario.hubs, self._plan, self._orders)
        yield from bases.fleet_faults(self._plan, self._scenario.fleet)
        yield from bases.count_faults(dispatched)

    def _statement_faults(
        self, flying: Sequence[tuple[UavSchedule, UavType | None]]
    ) -> Iterator[Fault]:
        yield from figures.start_faults(self._plan.start_time, self._scenario.start_time)
        pairs = {(kind.id, uav.type): (uav, kind) for uav, kind in flying if kind}
        for uav, kind in pairs.values():
            yield from figures.method_faults(self._plan.uav_of(uav), kind.uav, kind.id or "uav")

    def _past_order_faults(self) -> Iterator[Fault]:
        plan, now_s = self._plan, self._orders.now_s
        begun = [
            replace(sortie, trajectory=self._reframe.rows(usable_rows(sortie.trajectory)))
            for _, _, sortie in plan.sorties()
            if has_begun(sortie, now_s)
        ]
        for order, cause in mistaken_orders(self._scenario, plan.orders, begun, now_s):
            yield Fault(Rule.MISSING_TASK, f"task {order!r} {cause}")

    def _day_violations(
        self, uav: UavSchedule, kind: UavType, day: Whereabouts
    ) -> Iterator[Violation]:
        """Check a UAV's sorties, and keep in ``day`` what is still to fly of them."""
        first, before, clock = None, None, self._surroundings.clock
        for number, sortie in enumerate(uav.sorties, 1):
            self._control.check()
            try:
                check, faults = self._proof(uav, kind, sortie)
            except UnusableError as error:
                yield error.fault.of(uav.id, number)
                continue
            first, day.tracks[number] = first or check.whole, check.apart
            faults = list(faults)
            if not check.has_begun:
                faults += bases.turnaround_faults(check.whole, before, self._scenario.fleet)
                held_s = self._held_s.get(uav.id, -np.inf)
                faults += bases.hold_faults(check.whole, held_s, clock)
            is_last = number == len(uav.sorties)
            if check.is_over and is_last:  # it may have been diverted
                faults += emergency.ending_faults(check.whole, self._ground)
                self._finished.add(uav.id)
            else:
                is_diverted = bool(sortie.lands_at or emergency.lands_anywhere(sortie))
                faults += self._pad_faults(sortie, check.whole, first, is_last and is_diverted)
                faults += emergency.diversion_faults(
                    self._scenario, self._hubs, sortie, check.whole, kind.uav, self._ground
                )
            yield from (fault.of(uav.id, number) for fault in faults)
            if check.is_counted:
                self._usages.append(check.usage)
            before = check.whole

    def _proof(self, uav: UavSchedule, kind: UavType, sortie: Sortie) -> _Proof:
        """The key holds all else of the plan that a sortie's own rules depend on."""
        orders, stated = self._orders, self._plan.uav_of(uav)
        diversions = sortie.ways_down.diversions if sortie.ways_down else ()
        ends = [hub for hub in self._hubs if hub.id in self._used & {way.to for way in diversions}]
        amounts_kg = [call[3:] for call in orders.visits(sortie, kind.uav)]
        key = sortie, kind.id, stated, orders.now_s, *ends, *amounts_kg
        if key not in self._proofs:
            rows = self._reframe.rows(usable_rows(sortie.trajectory))
            check = SortieCheck(self._surroundings, orders, kind, stated, sortie, rows)
            self._proofs[key] = _Proof(check, [*check.faults(), *self._ways.faults(kind, sortie)])
        return self._proofs[key]

    def _pad_faults(
        self, sortie: Sortie, track: Track, first: Track, ends_away: bool
    ) -> Iterator[Fault]:
        if hub := self._hubs_by_id.get(sortie.hub):
            fleet, scale_error = self._scenario.fleet, self._reframe.scale_error
            yield from bases.pad_faults(
                track, first, hub, fleet, self._ground, scale_error, ends_away
            )
        else:
            yield Fault(Rule.HUB, f"the plan has no hub {sortie.hub!r}")
