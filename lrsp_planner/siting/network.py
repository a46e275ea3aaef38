"""Candidate sites for a network of hubs, from rough flight times."""

from collections.abc import Sequence

import numpy as np

from lrsp_planner.model import Hubs, Scenario, Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.siting.rough_flights import rough_flights

_MOST_TASKS = 300  # of more, an even sample stands for all
_MOST_HUBS = 10  # where the scenario sets no limit
_LEAST_CANDIDATES_PER_HUB, _SPARE_CANDIDATES = 2, 3
_REACHES = (1.0, 0.8, 1.2, 0.65)  # the rough flights may be wrong either way
_SWAP_PASSES = 4
_LEAST_SPACING_M = 200.0


def network_sites(scenario: Scenario, hubs: Hubs, tasks: Sequence[Task], xy: Floats) -> Floats:
    """The points of ``xy`` in the best networks, of several sizes and for several reaches."""
    sample = tasks[:: -(-len(tasks) // _MOST_TASKS)]
    costs, used = rough_flights(scenario, sample, xy)
    costs = np.nan_to_num(costs * len(tasks) / len(sample), nan=0.0)
    priorities = np.array([task.priority for task in sample])
    loss = (
        10
        * (costs.max(axis=0).sum() + hubs.opening_cost)
        * priorities
        / priorities.mean().clip(1e-9)
    )
    most = min(hubs.max or _MOST_HUBS, len(sample), len(xy))
    chosen: list[int] = []
    for reach in _REACHES:
        # Of two sites that both fall short, the nearer miss is the better bet.
        priced = costs + loss * np.where(
            used > reach, 1 + 0.1 * np.nan_to_num(used).clip(0, 3), 0.0
        )
        best = _best_network(priced, most, hubs.opening_cost)
        chosen += best
        if reach == _REACHES[0]:
            chosen += _swapped(priced, best[:-1]) if len(best) > 1 else []
            chosen += _swapped(priced, _grown(priced, best)) if len(best) < most else []
    kept: list[int] = []
    for site in chosen:
        if (np.hypot(*(xy[kept] - xy[site]).T) > _LEAST_SPACING_M).all():
            kept.append(site)
    room = (
        max(scenario.solver.siting.candidates, _LEAST_CANDIDATES_PER_HUB * most)
        + _SPARE_CANDIDATES * most
    )
    return xy[kept[:room]]


def _best_network(costs: Floats, most: int, opening_cost: float) -> list[int]:
    """``costs`` has a row for each site and a column for each task."""
    networks = [_swapped(costs, _grown(costs, []))]
    while len(networks) < most:
        networks.append(_swapped(costs, _grown(costs, networks[-1])))
    return min(
        networks, key=lambda sites: costs[sites].min(axis=0).sum() + opening_cost * len(sites)
    )


def _grown(costs: Floats, sites: list[int]) -> list[int]:
    """With the site that lowers the cost most."""
    served = costs[sites].min(axis=0, initial=np.inf)
    return [*sites, int(np.minimum(costs, served).sum(axis=1).argmin())]


def _swapped(costs: Floats, sites: list[int]) -> list[int]:
    """Each site in turn gives way to the best one beside the others."""
    for _ in range(_SWAP_PASSES):
        before = set(sites)
        for _ in range(len(sites)):
            sites = _grown(costs, sites[1:])
        if set(sites) == before:
            break
    return sites
