"""The feedback loop between the layers, for one hub."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.planning.leg_cache import LegCache, Pair
from lrsp_planner.planning.problem import build_problem, with_slack
from lrsp_planner.scheduling.ialns import solve
from lrsp_planner.scheduling.problem import Problem, Schedule
from lrsp_planner.scheduling.timetable import time_sortie
from lrsp_planner.separation.flight import Itinerary

# Each round trusts estimates less, so the schedule settles on refined legs.
_ESTIMATE_FACTORS = (0.99, 1.0, 1.02, 1.06)
_QUICK_EFFORT = 0.1
_FEEDBACK_EFFORT = 0.12


class Router:
    """Node 0 of its schedules is the hub, and node i is ``tasks[i - 1]``."""

    def __init__(
        self, scenario: Scenario, tasks: Sequence[Task], legs: LegCache, hub: Floats, hub_site: int
    ) -> None:
        self.scenario, self.tasks, self.legs, self.hub = scenario, tasks, legs, hub
        self.sites = [hub_site, *range(len(tasks))]
        self.max_uavs = scenario.fleet.max_uavs
        self._node_of = {task.id: node for node, task in enumerate(tasks, 1)}

    def problem(self, estimate_factor: float = 1.0, slack_s: float = 0.0) -> Problem:
        matrix = self.legs.matrix(self.sites, estimate_factor)
        problem = build_problem(self.scenario, self.tasks, self.hub, matrix)
        return with_slack(replace(problem, max_uavs=self.max_uavs), slack_s)

    def quick_schedule(self, control: Control) -> Schedule:
        """A quick schedule on the estimates, to rank this hub."""
        return solve(self.problem(), self.scenario.solver, control, effort=_QUICK_EFFORT)

    def route(self, control: Control) -> Schedule:
        """A schedule that uses refined legs only."""
        searching = control.part(stages.SCHEDULING)
        first = solve(self.problem(), self.scenario.solver, searching)
        settled = self.settle(first, control.part(stages.REFINING))
        return replace(settled, history=first.history)

    def settle(self, schedule: Schedule, control: Control, slack_s: float = 0.0) -> Schedule:
        """Refine the legs in use and reschedule, until no estimate is in use."""
        factors = () if "feedback" in self.scenario.solver.without else _ESTIMATE_FACTORS
        for done, factor in enumerate((*factors, math.inf)):
            step = control.part(stages.FEEDBACK_ROUNDS[done])
            fresh = self.legs.refine(self._legs_wanted(schedule), step)
            if done and not fresh:
                return schedule
            last = math.isinf(factor) or control.remaining_s <= 0
            schedule = self._reschedule(schedule, math.inf if last else factor, slack_s, step)
            if last:
                break
        # With so few legs to choose from, a task may have lost its place: offer it a sortie.
        if self.legs.refine(self._round_trips(schedule.unassigned), control.silent()):
            schedule = self._reschedule(schedule, math.inf, slack_s, control)
        return schedule

    def itinerary(self, tasks: Sequence[Task]) -> Itinerary | None:
        pairs = list(self._pairs([self._node_of[task.id] for task in tasks]))
        self.legs.refine(pairs, Control())
        legs = tuple(leg for pair in pairs if (leg := self.legs.leg(pair)))
        return Itinerary(tuple(tasks), legs) if len(legs) == len(pairs) else None

    def refine_round_trips(self, tasks: Sequence[Task], control: Control) -> None:
        self.legs.refine(self._round_trips([self._node_of[task.id] for task in tasks]), control)

    def days(self, schedule: Schedule) -> list[list[Itinerary]]:
        def flown(nodes: list[int]) -> Itinerary:
            itinerary = self.itinerary(self.tasks_at(nodes))
            assert itinerary is not None, "a settled schedule has all its legs"
            return itinerary

        return [[flown(nodes) for nodes in sorties] for sorties in schedule.uavs]

    def tasks_at(self, nodes: Sequence[int]) -> list[Task]:
        return [self.tasks[node - 1] for node in nodes]

    def _reschedule(
        self, start: Schedule, estimate_factor: float, slack_s: float, control: Control
    ) -> Schedule:
        problem, solver = self.problem(estimate_factor, slack_s), self.scenario.solver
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
