"""Guess which sets of hubs are worth a trial, from each task's round trips alone."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from lrsp_planner.model.arrays import Floats
from lrsp_planner.scheduling.problem import SLACK
from lrsp_planner.scheduling.search import HubSet, Search

_LEAST_WEIGHT = 0.01  # of a task that is out of reach, against one of the greatest priority


class HubSets:
    """A task bears its share of a sortie from the nearest open hub, or a fine if there is none."""

    def __init__(self, search: Search, tasks_per_sortie: float) -> None:
        problem, sites = search.problem, search.tables.sites
        self._hubs = sorted({base.hub for base in problem.bases})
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
        frontier: list[tuple[float, list[int]]] = [(math.inf, [])]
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
        for kept in (hubs, *(hubs - {hub} for hub in sorted(hubs))):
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
