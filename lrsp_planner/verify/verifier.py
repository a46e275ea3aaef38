"""The two entry points, and the order in which the rules are checked."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.control import Control
from lrsp_planner.model import Hub, Plan, Scenario, Sortie, UavSchedule
from lrsp_planner.model.arrays import Floats
from lrsp_planner.verify import bases, budget, deliveries
from lrsp_planner.verify.flight import FlightCheck
from lrsp_planner.verify.frames import Reframe
from lrsp_planner.verify.separation import Day, separation_violations
from lrsp_planner.verify.track import Track, UnusableError, usable_rows
from lrsp_planner.verify.violation import Fault, Rule, Violation


def verify_plan(scenario: Scenario, plan: Plan, control: Control | None = None) -> list[Violation]:
    """Every way in which the plan breaks the flight rules. None means that it is proved safe.

    The limits are the scenario's, whatever the plan says that it was made for.
    """
    try:
        reframe = Reframe(plan.frame, scenario.terrain.frame, list(_usable_trajectories(plan)))
    except UnusableError as error:
        return [error.fault.of()]
    return list(_PlanCheck(scenario, plan, reframe, control or Control()).violations())


def verify_trajectory(
    scenario: Scenario, rows: ArrayLike, columns_xy: ArrayLike
) -> list[Violation]:
    """Flight rules 1 to 3 on rows of t, x, y, z, which may be vertical over ``columns_xy``."""
    flight, columns = FlightCheck(scenario), np.asarray(columns_xy, float).reshape(-1, 2)
    try:
        track = Track(usable_rows(rows), columns, flight.ground, scenario.uav)
    except UnusableError as error:
        return [error.fault.of()]
    return [fault.of() for fault in flight.faults(track)]


def _usable_trajectories(plan: Plan) -> Iterator[Floats]:
    for _, _, sortie in plan.sorties():
        with contextlib.suppress(UnusableError):  # reported with its sortie
            yield usable_rows(sortie.trajectory)


class _PlanCheck:
    """One run over one plan."""

    def __init__(self, scenario: Scenario, plan: Plan, reframe: Reframe, control: Control) -> None:
        self._scenario, self._plan, self._reframe, self._control = scenario, plan, reframe, control
        self._flight = FlightCheck(scenario, control)
        self._tasks = {task.id: task for task in scenario.tasks}
        heights_m = self._flight.ground.height_m(scenario.task_xy).tolist()
        self._task_ground_m = dict(zip(self._tasks, heights_m, strict=True))
        self._hubs = [self._reframed(hub) for hub in plan.hubs]
        self._hubs_by_id = {hub.id: hub for hub in self._hubs}
        self._usages: list[budget.Usage] = []

    def violations(self) -> Iterator[Violation]:
        scenario, plan, scale_error = self._scenario, self._plan, self._reframe.scale_error
        used_hubs = [sortie.hub for _, _, sortie in plan.sorties()]
        faults = bases.hub_faults(scenario, self._hubs, set(used_hubs), self._flight.ground)
        yield from (fault.of() for fault in (*faults, *bases.fleet_faults(plan, scenario.fleet)))
        yield from deliveries.roll_call_violations(scenario.tasks, plan)
        stated = (
            *deliveries.start_faults(plan.start_time, scenario.start_time),
            *deliveries.method_faults(plan.uav, scenario.uav),
        )
        yield from (fault.of() for fault in stated)
        days = [Day(uav.id, {}) for uav in plan.uavs]
        for done, (uav, day) in enumerate(zip(plan.uavs, days, strict=True)):
            self._control.report(done / len(days))
            yield from self._day_violations(uav, day)
        yield from separation_violations(days, scenario.fleet, scale_error, self._control)
        if len(self._usages) == len(used_hubs):
            faults = budget.total_faults(scenario, plan, self._usages, scale_error)
            yield from (fault.of() for fault in faults)

    def _reframed(self, hub: Hub) -> Hub:
        x, y = self._reframe.points(np.array([[hub.x, hub.y]], float))[0]
        return replace(hub, x=float(x), y=float(y))

    def _day_violations(self, uav: UavSchedule, day: Day) -> Iterator[Violation]:
        """Check a UAV's sorties, and keep their tracks in ``day``."""
        before = None
        for number, sortie in enumerate(uav.sorties, 1):
            self._control.check()
            try:
                track = day.tracks[number] = self._track(sortie)
            except UnusableError as error:
                yield error.fault.of(uav.id, number)
                continue
            faults = (
                *self._flight.faults(track, self._reframe.scale_error),
                *self._delivery_faults(sortie, track),
                *self._pad_faults(sortie, track, next(iter(day.tracks.values()))),
                *bases.turnaround_faults(track, before, self._scenario.fleet),
            )
            yield from (fault.of(uav.id, number) for fault in faults)
            before = track

    def _track(self, sortie: Sortie) -> Track:
        rows = self._reframe.rows(usable_rows(sortie.trajectory))
        tasks = [self._tasks[stop.task] for stop in sortie.stops if stop.task in self._tasks]
        columns_xy = np.array([rows[0, 1:3], rows[-1, 1:3], *((task.x, task.y) for task in tasks)])
        return Track(rows, columns_xy, self._flight.ground, self._scenario.uav)

    def _delivery_faults(self, sortie: Sortie, track: Track) -> Iterator[Fault]:
        uav, scale_error = self._scenario.uav, self._reframe.scale_error
        visits = [
            (stop, self._tasks[stop.task]) for stop in sortie.stops if stop.task in self._tasks
        ]
        yield from deliveries.stop_faults(track, visits, self._task_ground_m, uav)
        usage = budget.measure(track, visits, uav)
        yield from budget.budget_faults(usage, uav, scale_error)
        if len(visits) == len(sortie.stops):  # an unknown task has no demand to count
            self._usages.append(usage)
            yield from budget.sortie_figure_faults(sortie, usage, uav, scale_error)

    def _pad_faults(self, sortie: Sortie, track: Track, first: Track) -> Iterator[Fault]:
        if hub := self._hubs_by_id.get(sortie.hub):
            fleet, ground = self._scenario.fleet, self._flight.ground
            yield from bases.pad_faults(track, first, hub, fleet, ground, self._reframe.scale_error)
        else:
            yield Fault(Rule.HUB, f"the plan has no hub {sortie.hub!r}")
