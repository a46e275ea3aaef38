"""The feedback loop between the layers, for one hub."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Task
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.planning.leg_cache import LegCache, Pair
from lrsp_planner.planning.problem import build_problem, with_slack, within_reach
from lrsp_planner.scheduling.ialns import solve
from lrsp_planner.scheduling.problem import Schedule, tasks_of
from lrsp_planner.separation.fleet import priority_of
from lrsp_planner.separation.flight import Itinerary


class _Round(NamedTuple):
    """A part of the scheduler's cooling. The legs that its schedule uses are then refined."""

    span: tuple[float, float]
    estimate_factor: float  # it rises, so that the schedule settles on refined legs


_ROUNDS = (
    _Round((0.0, 0.7), 1.0),
    _Round((0.65, 0.85), 1.0),
    _Round((0.85, 0.95), 1.02),
    _Round((0.95, 1.0), 1.06),
)
_WITHOUT_FEEDBACK = (_Round((0.0, 1.0), 1.0),)
_REPAIR = _Round((0.99, 1.0), 1.1)
_REFINED_ONLY = _Round((0.96, 1.0), math.inf)
_MOST_REPAIRS = 2
_FEW_TASKS = 30  # whose round trips are all refined if they are left out
_ESTIMATE_ERROR = 1.25  # at worst


class Router:
    """Node 0 of its schedules is the hub, and node i is ``tasks[i - 1]``."""

    def __init__(
        self, scenario: Scenario, tasks: Sequence[Task], legs: LegCache, hub: Floats, hub_site: int
    ) -> None:
        self.scenario, self.tasks, self.legs, self.hub = scenario, tasks, legs, hub
        self.sites = [hub_site, *range(len(tasks))]
        self.max_uavs = scenario.fleet.max_uavs
        self._node_of = {task.id: node for node, task in enumerate(tasks, 1)}

    def quick_schedule(self, effort: float, control: Control) -> Schedule:
        """A schedule on the estimates, to rank this hub."""
        return self._schedule(None, _WITHOUT_FEEDBACK[0], 0.0, control, effort)

    def route(
        self, control: Control, start: Schedule | None = None, slack_s: float = 0.0
    ) -> Schedule:
        """A schedule that uses refined legs only. One from ``start`` skips the hot first round."""
        rounds = _WITHOUT_FEEDBACK if "feedback" in self.scenario.solver.without else _ROUNDS
        steps = list(zip(rounds, stages.FEEDBACK_ROUNDS, strict=False))
        schedule, history, fresh = start, [], 0
        for step, (scheduling, refining) in steps[bool(start and len(steps) > 1) :]:
            if history and control.remaining_s <= 0:
                control.cut_short()
                break
            schedule = self._schedule(schedule, step, slack_s, control.part(scheduling))
            done = history[-1][0] if history else 0
            history += [(done + count, cost) for count, cost in schedule.history]
            fresh = self.legs.refine(self._legs_wanted(schedule), control.part(refining))
        assert schedule is not None
        if fresh:
            schedule = self._on_refined_legs(schedule, slack_s, control.part(stages.SETTLING))
        return replace(schedule, history=history)

    def itinerary(self, tasks: Sequence[Task], control: Control | None = None) -> Itinerary | None:
        pairs = list(self._pairs([self._node_of[task.id] for task in tasks]))
        self.legs.refine(pairs, control or Control())
        legs = tuple(leg for pair in pairs if (leg := self.legs.leg(pair)))
        return Itinerary(tuple(tasks), legs) if len(legs) == len(pairs) else None

    def within_reach(self, estimate_factor: float = 1.0) -> Flags:
        """For each task, whether by the estimates a sortie could serve it alone."""
        out, back = self.legs.round_trips(self.sites[0])
        return within_reach(self.scenario.uav, self.tasks, out, back, estimate_factor)

    def refine_doubtful(self, tasks: Sequence[Task], control: Control) -> list[Task]:
        """Refine the round trips of these tasks, and list them; of many, only the far ones."""
        if len(tasks) > _FEW_TASKS:
            is_near = self.within_reach(_ESTIMATE_ERROR)
            tasks = [task for task in tasks if not is_near[self._node_of[task.id] - 1]]
        self.legs.refine(self._round_trips([self._node_of[task.id] for task in tasks]), control)
        return list(tasks)

    def days(self, schedule: Schedule) -> list[list[Itinerary]]:
        def flown(nodes: list[int]) -> Itinerary:
            itinerary = self.itinerary(self.tasks_at(nodes))
            assert itinerary is not None, "a settled schedule has all its legs"
            return itinerary

        return [[flown(nodes) for nodes in sorties] for sorties in schedule.uavs]

    def tasks_at(self, nodes: Sequence[int]) -> list[Task]:
        return [self.tasks[node - 1] for node in nodes]

    def _on_refined_legs(self, draft: Schedule, slack_s: float, control: Control) -> Schedule:
        """The real legs may break a tight schedule. Tasks that fall out are given new legs."""
        control, attempts = control.silent(), []
        for repairs_left in range(_MOST_REPAIRS, -1, -1):
            step = control.part(stages.SETTLING_STEP)
            attempts.append(settled := self._schedule(draft, _REFINED_ONLY, slack_s, step))
            lost = set(settled.unassigned).intersection(tasks_of(draft.uavs))
            if not (lost and repairs_left):
                break
            draft = self._schedule(settled, _REPAIR, slack_s, control.part(stages.SETTLING_STEP))
            self.legs.refine(self._legs_wanted(draft), control.part(stages.SETTLING_STEP))
        best = min(attempts, key=lambda s: (priority_of(self.tasks_at(s.unassigned)), s.cost))
        offered = best.unassigned if len(best.unassigned) <= _FEW_TASKS else sorted(lost)
        if self.legs.refine(self._round_trips(offered), control):
            return self._schedule(best, _REFINED_ONLY, slack_s, control)
        return best

    def _schedule(
        self,
        start: Schedule | None,
        step: _Round,
        slack_s: float,
        control: Control,
        effort: float = 1.0,
    ) -> Schedule:
        figure = cache(partial(self.legs.matrix, self.sites[0], step.estimate_factor))
        problem = build_problem(self.scenario, self.tasks, self.hub, figure)
        problem = with_slack(replace(problem, max_uavs=self.max_uavs), slack_s)
        solver = self.scenario.solver
        return solve(problem, solver, control, effort=effort, initial=start, span=step.span)

    def _legs_wanted(self, schedule: Schedule) -> list[Pair]:
        """The legs in use, and those of tasks that only an estimate may have put out of reach."""
        wanted = [pair for day in schedule.uavs for nodes in day for pair in self._pairs(nodes)]
        if schedule.unassigned:
            left_out = np.array(schedule.unassigned)
            is_doubtful = self.within_reach(1 / _ESTIMATE_ERROR) & ~self.within_reach(1.1)
            wanted += self._round_trips(left_out[is_doubtful[left_out - 1]].tolist())
        return wanted

    def _round_trips(self, nodes: Sequence[int]) -> list[Pair]:
        return [pair for node in nodes for pair in self._pairs([node])]

    def _pairs(self, nodes: Sequence[int]) -> Iterator[Pair]:
        return pairwise(self.sites[node] for node in (0, *nodes, 0))
