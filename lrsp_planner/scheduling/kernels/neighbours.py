"""List each task's neighbours, beside which the search looks for places."""

import math

from lrsp_planner.jit import inner_kernel, lean_kernel, tiny_kernel
from lrsp_planner.model.arrays import Floats
from lrsp_planner.records import Array
from lrsp_planner.scheduling.kernels.state import Indices, LegCost, Site, Tables

_WAIT_WEIGHT = 0.1  # of a second of waiting against one of flight


@lean_kernel
def list_neighbours(
    tables: Tables, first: int, outward: Array[LegCost], inward: Array[LegCost], scores: Floats
) -> None:
    """Fill the lists from site ``first`` on. Row i of the legs is from and to ``first + i``."""
    before, after, near = scores[0], scores[1], scores[2]
    last, last_near = tables.rules.neighbours - 1, tables.rules.nearby - 1
    for row in range(len(inward)):
        index = first + row
        site = tables.sites[index]
        for rank in range(scores.shape[1]):
            scores[0, rank] = scores[1, rank] = scores[2, rank] = math.inf
        for task in range(tables.rules.hub_count, len(tables.sites)):
            other, there, back = tables.sites[task], outward[row, task], inward[row, task]
            own = 4.0 * tables.rules.missing_cost * (task == index)
            score = min(there.cost, back.cost) - own
            if score < near[last_near]:
                _rank(site.nearby, near, last_near, task, score)
            if back.cost < before[last]:
                score = _remoteness(tables, other, site, back) + own
                _rank(site.predecessors, before, last, task, score)
            if there.cost < after[last]:
                score = _remoteness(tables, site, other, there) + own
                _rank(site.successors, after, last, task, score)


@tiny_kernel
def _remoteness(tables: Tables, start: Site, end: Site, leg: LegCost) -> float:
    """The cost of a leg, with a share of the wait that it forces; dear if it is too late."""
    busy_s, rules = start.service_s + leg.flight_s, tables.rules
    wait_s = max(end.earliest_s - start.latest_s - busy_s, 0.0)
    too_late = start.earliest_s + busy_s > end.latest_s
    return leg.cost + _WAIT_WEIGHT * rules.cost_per_s * wait_s + too_late * rules.missing_cost


@inner_kernel
def _rank(tasks: Indices, scores: Floats, place: int, task: int, score: float) -> None:
    """Put the task in its place in a sorted list that ends at ``place``, if it has one."""
    if score < scores[place]:
        while place and scores[place - 1] > score:
            tasks[place], scores[place] = tasks[place - 1], scores[place - 1]
            place -= 1
        tasks[place], scores[place] = task, score
