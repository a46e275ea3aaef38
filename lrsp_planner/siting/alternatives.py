"""Hub sites that Eq. 1 passes over, but that may fly better: it knows no climb and no range."""

import itertools
from collections.abc import Sequence

import numpy as np

from lrsp_planner.model import Scenario, Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.siting.cost import SitingCost, in_blocks
from lrsp_planner.siting.rough_flights import rough_flights

_SPACING = 0.12  # between sites, as a share of the area's half diagonal
_NEAR_LIMIT = 0.7  # from this share of a limit, a task may prove to be out of reach


def alternative_sites(
    scenario: Scenario, tasks: Sequence[Task], cost: SitingCost, xy: Floats, first: Floats
) -> Floats:
    """``first``, then distinct points of ``xy`` that promise a low S or reach the most tasks."""
    blocks = [_rate_sites(scenario, tasks, block) for block in in_blocks(xy)]
    flown, out_of_reach, most_used = np.concatenate(blocks, axis=1)
    total = cost(xy) + flown
    rankings = [np.lexsort((total, out_of_reach)), np.argsort(total, kind="stable")]
    if most_used[total.argmin()] > _NEAR_LIMIT:
        rankings.insert(1, np.lexsort((total, most_used, out_of_reach)))
    spacing_m = _SPACING * float(np.hypot(*cost.area.half_sides))
    chosen = [first]
    distinct = np.hypot(*(xy - first).T) > spacing_m / 3
    for ranking in itertools.islice(
        itertools.cycle(rankings), scenario.solver.siting.candidates - 1
    ):
        if distinct.any():
            chosen.append(xy[ranking[distinct[ranking]][0]])
            distinct &= np.hypot(*(xy - chosen[-1]).T) > spacing_m
    return np.array(chosen)


def _rate_sites(scenario: Scenario, tasks: Sequence[Task], xy: Floats) -> Floats:
    """For each point: a rough J, the tasks out of reach, and the greatest share of a limit used."""
    costs, used = rough_flights(scenario, tasks, xy)
    return np.array([costs.sum(axis=1), (used > 1).sum(axis=1), used.max(axis=1)])
