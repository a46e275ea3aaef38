"""Choose the hubs: anneal briefly from many sets of them, and ever longer from the best."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model.arrays import Floats
from lrsp_planner.scheduling.annealer import Solution
from lrsp_planner.scheduling.problem import SLACK, Problem, Rotation, served_by, tasks_per_sortie
from lrsp_planner.scheduling.rounds import NOMINAL_ITERATIONS_PER_S, Budget
from lrsp_planner.scheduling.search import HubSet, ScheduleSearch
from lrsp_planner.scheduling.timetable import opening_cost

_FEWEST_SETS, _MOST_SETS = 8, 27  # in the first heat
_FIRST_ITERATIONS_PER_TASK = 40
_LEAST_ITERATIONS = 300
_MOVES, _MOVES_AT_ONCE = 3, 4
_KEPT_SHARES = 1 / 3, 1 / 9  # of the first heat's number, in the later ones
_HEAT_SHARE = 1 / (2 + len(_KEPT_SHARES))  # of the race; the moves have one such share
_LEAST_WEIGHT = 0.01  # of a task that is out of reach, against one of the greatest priority


class Trial(NamedTuple):
    hubs: HubSet
    solution: Solution


def free_hubs(problem: Problem) -> HubSet | None:
    """All the hubs, if nothing speaks against opening any of them."""
    hubs = frozenset(base.hub for base in problem.bases)
    is_free = not any(problem.depots[hub].opening_cost for hub in hubs - problem.open_hubs)
    is_allowed = problem.max_hubs is None or len(hubs) <= problem.max_hubs
    if len(problem.open_hubs) == problem.max_hubs:
        return problem.open_hubs
    return hubs if len(hubs) == 1 or (is_free and is_allowed) else None


def race_hubs(
    search: ScheduleSearch, rotations: list[Rotation], iterations: float, control: Control
) -> Trial:
    """The winner is no worse than ``rotations``, whose hubs run too."""
    return _Race(search, rotations, iterations, control).run()


def could_serve_more(search: ScheduleSearch, trial: Trial) -> bool:
    """Whether a closed hub reaches a task that is left out."""
    costs = search.lone_costs[search.left_out(trial.solution)]
    return bool(np.isfinite(np.delete(costs, list(trial.hubs), axis=1)).any())


class _Race:
    def __init__(
        self, search: ScheduleSearch, rotations: list[Rotation], iterations: float, control: Control
    ) -> None:
        self._search, self._rotations, self._iterations = search, rotations, iterations
        self._control, self._allowed_s = control.silent(), max(control.remaining_s, 0.0)
        self._trials: dict[HubSet, Trial] = {}

    def run(self) -> Trial:
        sets, count = HubSets(self._search, self._tasks_per_sortie()), self._first_count()
        own = (
            [frozenset(rotation.base.hub for rotation in self._rotations)]
            if self._rotations
            else []
        )
        self._heat(list(dict.fromkeys(own + sets.best(count))), _HEAT_SHARE)
        for _ in range(_MOVES):
            moves = sets.next_to(self._ranked()[0], set(self._trials), _MOVES_AT_ONCE)
            self._heat(moves, _HEAT_SHARE / _MOVES)
        for share in _KEPT_SHARES:
            self._heat(self._ranked()[: max(round(share * count), 2)], _HEAT_SHARE)
        hubs, solution = self._trials[self._ranked()[0]]
        used, depots = (
            {rotation.base.hub for rotation in solution.rotations},
            self._search.problem.depots,
        )
        needless = {hub for hub in hubs - used if depots[hub].opening_cost}
        return Trial(hubs - needless or hubs, solution)

    def _tasks_per_sortie(self) -> float:
        everywhere = frozenset(range(self._search.problem.hub_count))
        rotations = self._rotations
        if not served_by(rotations):
            rotations = self._search.build(everywhere, rotations, self._control, True).rotations
        return tasks_per_sortie(rotations)

    def _first_count(self) -> int:
        iterations = min(self._iterations, self._allowed_s * NOMINAL_ITERATIONS_PER_S)
        per_trial = _FIRST_ITERATIONS_PER_TASK * len(self._search.members)
        return int(min(max(_HEAT_SHARE * iterations / per_trial, _FEWEST_SETS), _MOST_SETS))

    def _ranked(self) -> list[HubSet]:
        def rank(hubs: HubSet) -> tuple[bool, int, float]:
            solution = self._trials[hubs].solution
            opening = opening_cost(self._search.problem, solution.rotations)
            return solution._replace(cost=solution.cost + opening).rank

        return sorted(self._trials, key=rank)

    def _heat(self, entrants: list[HubSet], share: float) -> None:
        """Once the time is up, only the very first entrant is still tried."""
        if not entrants:
            return
        control, first = self._control, None if self._trials else entrants[0]
        iterations = max(share * self._iterations / len(entrants), _LEAST_ITERATIONS)
        each_s = share * self._allowed_s / math.ceil(len(entrants) / control.threads)

        def run(entry: tuple[HubSet, ScheduleSearch]) -> Trial | None:
            hubs, search = entry
            if control.remaining_s <= 0 and hubs != first:
                control.cut_short()
                return None
            if hubs in self._trials:
                start = self._trials[hubs].solution
            else:
                rotations = [rotation for rotation in self._rotations if rotation.base.hub in hubs]
                start = search.build(hubs, rotations, control, is_trial=True)
            deadline = min(control.deadline, control.clock() + each_s)
            own, budget = replace(control.silent(1), deadline=deadline), Budget(iterations, 0, 1.0)
            return Trial(hubs, search.improve(hubs, start, budget, (0.0, 1.0), own, True)[0])

        trials = control.map(run, [(hubs, self._search.branch()) for hubs in entrants])
        self._trials |= {trial.hubs: trial for trial in trials if trial}


class HubSets:
    """A task bears its share of a sortie from the nearest open hub, or a fine if there is none."""

    def __init__(self, search: ScheduleSearch, tasks_per_sortie: float) -> None:
        problem, sites = search.problem, search.tables.sites
        self._hubs = sorted({base.hub for base in problem.bases})
        self._open = problem.open_hubs
        self._most = problem.max_hubs or problem.hub_count
        self._opening = np.array([depot.opening_cost for depot in problem.depots])
        self._stock_kg = np.array([depot.capacity_kg for depot in problem.depots])
        tasks = np.array(search.members)
        tasks = tasks[np.isfinite(search.lone_costs[tasks]).any(axis=1)]
        fine = search.tables.rules["missing_cost"] + self._opening.sum() / _LEAST_WEIGHT
        self._fines = fine * np.maximum(sites["priority"][tasks], _LEAST_WEIGHT)
        self._shares = np.minimum(search.lone_costs[tasks].T / tasks_per_sortie, self._fines)
        self._demand_kg = sites["demand_kg"][tasks].sum()

    def best(self, count: int) -> list[HubSet]:
        """By a best-first search that opens, closes and swaps hubs."""
        seen: set[HubSet] = set()
        frontier: list[tuple[float, list[int]]] = [(math.inf, sorted(self._open))]
        visited: list[tuple[float, list[int]]] = []
        while frontier and len(visited) <= count + 2 * min(self._most, len(self._hubs)):
            visited.append(entry := heapq.heappop(frontier))
            for estimate, hubs in self._moves(frozenset(entry[1])):
                if hubs not in seen:
                    seen.add(hubs)
                    heapq.heappush(frontier, (estimate, sorted(hubs)))
        return [frozenset(hubs) for _, hubs in sorted(visited[1:])[:count]]

    def next_to(self, hubs: HubSet, tried: set[HubSet], count: int) -> list[HubSet]:
        """The best untried moves: in turn one that opens, one that swaps and one that closes."""
        kinds: dict[int, list[HubSet]] = {1: [], 0: [], -1: []}
        for _, other in sorted(self._moves(hubs), key=lambda move: move[0]):
            if other not in tried:
                kinds[len(other) - len(hubs)].append(other)
        turns = (kind[rank : rank + 1] for rank in range(count) for kind in kinds.values())
        return [other for turn in turns for other in turn][:count]

    def _moves(self, hubs: HubSet) -> Iterator[tuple[float, HubSet]]:
        closed = [hub for hub in self._hubs if hub not in hubs]
        for kept in (hubs, *(hubs - {hub} for hub in sorted(hubs - self._open))):
            own = list(kept)
            shares = self._shares[own].min(axis=0) if own else self._fines
            opening, stock_kg = self._opening[own].sum(), self._stock_kg[own].sum()
            if kept and kept != hubs:
                yield float(shares.sum() + opening + self._shortage(stock_kg)), kept
            if len(kept) < self._most:
                estimates = np.minimum(self._shares[closed], shares).sum(axis=1) + opening
                estimates += self._opening[closed]
                estimates += self._shortage(stock_kg + self._stock_kg[closed])
                yield from zip(estimates.tolist(), (kept | {hub} for hub in closed), strict=True)

    def _shortage(self, stock_kg: Floats) -> Floats:
        """The fines for the tasks that the hubs can't stock."""
        lacking = np.maximum(self._demand_kg - stock_kg - SLACK, 0.0) / (self._demand_kg or 1.0)
        return np.ceil(lacking * len(self._fines)) * self._fines.sum() / max(len(self._fines), 1)
