"""Choose the hubs: anneal briefly from many sets of them, and ever longer from the best."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.scheduling.annealer import Solution
from lrsp_planner.scheduling.hub_sets import HubSets
from lrsp_planner.scheduling.problem import Day, Problem, served_by
from lrsp_planner.scheduling.rounds import NOMINAL_ITERATIONS_PER_S, Budget
from lrsp_planner.scheduling.search import HubSet, Search
from lrsp_planner.scheduling.timetable import opening_cost

_FEWEST_SETS, _MOST_SETS = 8, 27  # in the first heat
_FIRST_ITERATIONS_PER_TASK = 40
_LEAST_ITERATIONS = 300
_MOVES, _MOVES_AT_ONCE = 3, 4
_KEPT_SHARES = 1 / 3, 1 / 9  # of the first heat's number, in the later ones
_HEAT_SHARE = 1 / (2 + len(_KEPT_SHARES))  # of the race; the moves have one such share


class Trial(NamedTuple):
    hubs: HubSet
    solution: Solution


def free_hubs(problem: Problem) -> HubSet | None:
    """All the hubs, if nothing speaks against opening any of them."""
    hubs = frozenset(base.hub for base in problem.bases)
    is_free = not any(problem.depots[hub].opening_cost for hub in hubs)
    is_allowed = problem.max_hubs is None or len(hubs) <= problem.max_hubs
    return hubs if len(hubs) == 1 or (is_free and is_allowed) else None


def race_hubs(search: Search, days: list[Day], iterations: float, control: Control) -> Trial:
    """The winner is no worse than ``days``, whose hubs run too."""
    return _Race(search, days, iterations, control).run()


def could_serve_more(search: Search, trial: Trial) -> bool:
    """Whether a closed hub reaches a task that is left out."""
    costs = search.lone_costs[search.left_out(trial.solution)]
    return bool(np.isfinite(np.delete(costs, list(trial.hubs), axis=1)).any())


class _Race:
    def __init__(
        self, search: Search, days: list[Day], iterations: float, control: Control
    ) -> None:
        self._search, self._days, self._iterations = search, days, iterations
        self._control, self._allowed_s = control.silent(), max(control.remaining_s, 0.0)
        self._trials: dict[HubSet, Trial] = {}

    def run(self) -> Trial:
        sets, count = HubSets(self._search, self._tasks_per_sortie()), self._first_count()
        own = [frozenset(day.base.hub for day in self._days)] if self._days else []
        self._heat(list(dict.fromkeys(own + sets.best(count))), _HEAT_SHARE)
        for _ in range(_MOVES):
            moves = sets.next_to(self._ranked()[0], set(self._trials), _MOVES_AT_ONCE)
            self._heat(moves, _HEAT_SHARE / _MOVES)
        for share in _KEPT_SHARES:
            self._heat(self._ranked()[: max(round(share * count), 2)], _HEAT_SHARE)
        hubs, solution = self._trials[self._ranked()[0]]
        used, depots = {day.base.hub for day in solution.days}, self._search.problem.depots
        needless = {hub for hub in hubs - used if depots[hub].opening_cost}
        return Trial(hubs - needless or hubs, solution)

    def _tasks_per_sortie(self) -> float:
        everywhere = frozenset(range(self._search.problem.hub_count))
        days = self._days or self._search.build(everywhere, [], self._control, is_trial=True).days
        return max(len(served_by(days)), 1) / max(sum(len(day.sorties) for day in days), 1)

    def _first_count(self) -> int:
        iterations = min(self._iterations, self._allowed_s * NOMINAL_ITERATIONS_PER_S)
        per_trial = _FIRST_ITERATIONS_PER_TASK * len(self._search.members)
        return int(min(max(_HEAT_SHARE * iterations / per_trial, _FEWEST_SETS), _MOST_SETS))

    def _ranked(self) -> list[HubSet]:
        def rank(hubs: HubSet) -> tuple[bool, int, float]:
            solution = self._trials[hubs].solution
            opening = opening_cost(self._search.problem, solution.days)
            return solution._replace(cost=solution.cost + opening).rank

        return sorted(self._trials, key=rank)

    def _heat(self, entrants: list[HubSet], share: float) -> None:
        """Once the time is up, only the very first entrant is still tried."""
        if not entrants:
            return
        control, first = self._control, None if self._trials else entrants[0]
        iterations = max(share * self._iterations / len(entrants), _LEAST_ITERATIONS)
        each_s = share * self._allowed_s / math.ceil(len(entrants) / control.threads)

        def run(entry: tuple[HubSet, Search]) -> Trial | None:
            hubs, search = entry
            if control.remaining_s <= 0 and hubs != first:
                control.cut_short()
                return None
            if hubs in self._trials:
                start = self._trials[hubs].solution
            else:
                days = [day for day in self._days if day.base.hub in hubs]
                start = search.build(hubs, days, control, is_trial=True)
            deadline = min(control.deadline, control.clock() + each_s)
            own, budget = replace(control.silent(1), deadline=deadline), Budget(iterations, 0, 1.0)
            return Trial(hubs, search.improve(hubs, start, budget, (0.0, 1.0), own, True)[0])

        trials = control.map(run, [(hubs, self._search.branch()) for hubs in entrants])
        self._trials |= {trial.hubs: trial for trial in trials if trial}
