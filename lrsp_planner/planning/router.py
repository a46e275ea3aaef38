"""The feedback loop between the layers, for one hub."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.planning.leg_book import LegBook, Pair
from lrsp_planner.planning.problem import build_problem, with_slack
from lrsp_planner.scheduling.ialns import solve
from lrsp_planner.scheduling.problem import Problem, Schedule
from lrsp_planner.scheduling.timetable import time_sortie
from lrsp_planner.separation.flight import Itinerary

# Each round trusts estimates less, so the schedule settles on refined legs.
_DOUBTS = (0.99, 1.0, 1.02, 1.06)
_SKETCH_EFFORT = 0.1
_FEEDBACK_EFFORT = 0.12


class Router:
    """Node 0 of its schedules is the hub, and node i is ``tasks[i - 1]``."""

    def __init__(
        self, scenario: Scenario, tasks: Sequence[Task], book: LegBook, hub: Floats, hub_site: int
    ) -> None:
        self.scenario, self.tasks, self.book, self.hub = scenario, tasks, book, hub
        self.sites = [hub_site, *range(len(tasks))]
        self.max_uavs = scenario.fleet.max_uavs
        self._node_of = {task.id: node for node, task in enumerate(tasks, 1)}

    def problem(self, doubt: float = 1.0, slack_s: float = 0.0) -> Problem:
        legs = self.book.matrix(self.sites, doubt)
        problem = build_problem(self.scenario, self.tasks, self.hub, legs)
        return with_slack(replace(problem, max_uavs=self.max_uavs), slack_s)

    def sketch(self, control: Control) -> Schedule:
        """A quick schedule on the estimates, to rank this hub."""
        return solve(self.problem(), self.scenario.solver, control, effort=_SKETCH_EFFORT)

    def route(self, control: Control) -> Schedule:
        """A schedule that uses refined legs only."""
        searching = control.part("Scheduling", 0.0, 0.35, time_share=0.4)
        first = solve(self.problem(), self.scenario.solver, searching)
        settled = self.settle(first, control.part("Refining legs", 0.35, 1.0))
        return replace(settled, history=first.history)

    def settle(self, schedule: Schedule, control: Control, slack_s: float = 0.0) -> Schedule:
        """Refine the legs in use and reschedule, until no estimate is in use."""
        doubts = () if "feedback" in self.scenario.solver.without else _DOUBTS
        for done, doubt in enumerate((*doubts, math.inf)):
            step = control.part(control.stage, 1 - 0.5**done, 1 - 0.5 ** (done + 1), time_share=0.6)
            fresh = self.book.refine(self._legs_wanted(schedule), step)
            if done and not fresh:
                return schedule
            last = math.isinf(doubt) or control.remaining_s <= 0
            schedule = self._reschedule(schedule, math.inf if last else doubt, slack_s, step)
            if last:
                break
        # With so few legs to choose from, a task may have lost its place: offer it a sortie.
        if self.book.refine(self._round_trips(schedule.unassigned), control.silent()):
            schedule = self._reschedule(schedule, math.inf, slack_s, control)
        return schedule

    def itinerary(self, tasks: Sequence[Task]) -> Itinerary | None:
        pairs = list(self._pairs([self._node_of[task.id] for task in tasks]))
        self.book.refine(pairs, Control())
        legs = tuple(leg for pair in pairs if (leg := self.book.leg(pair)))
        return Itinerary(tuple(tasks), legs) if len(legs) == len(pairs) else None

    def refine_round_trips(self, tasks: Sequence[Task], control: Control) -> None:
        self.book.refine(self._round_trips([self._node_of[task.id] for task in tasks]), control)

    def days(self, schedule: Schedule) -> list[list[Itinerary]]:
        def flown(nodes: list[int]) -> Itinerary:
            itinerary = self.itinerary(self.tasks_at(nodes))
            assert itinerary is not None, "a settled schedule has all its legs"
            return itinerary

        return [[flown(nodes) for nodes in sorties] for sorties in schedule.uavs]

    def tasks_at(self, nodes: Sequence[int]) -> list[Task]:
        return [self.tasks[node - 1] for node in nodes]

    def _reschedule(
        self, start: Schedule, doubt: float, slack_s: float, control: Control
    ) -> Schedule:
        problem, solver = self.problem(doubt, slack_s), self.scenario.solver
        return solve(problem, solver, control.silent(), effort=_FEEDBACK_EFFORT, initial=start)

    def _legs_wanted(self, schedule: Schedule) -> list[Pair]:
        """The legs in use, and those of tasks that only an estimate may have put out of reach."""
        wanted = [pair for day in schedule.uavs for nodes in day for pair in self._pairs(nodes)]
        if schedule.unassigned:
            problem = self.problem()
            wanted += self._round_trips(
                [node for node in schedule.unassigned if time_sortie(problem, [node]) is None]
            )
        return wanted

    def _round_trips(self, nodes: Sequence[int]) -> list[Pair]:
        return [pair for node in nodes for pair in self._pairs([node])]

    def _pairs(self, nodes: Sequence[int]) -> Iterator[Pair]:
        return pairwise(self.sites[node] for node in (0, *nodes, 0))
