"""Hub sites that Eq. 1 passes over, but that may fly better: it knows no climb and no range."""

import itertools
from collections.abc import Sequence

import numpy as np

from lrsp_planner.model import Scenario, Task, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.siting.cost import SitingCost, cost_per_metre, in_blocks

_LEAST_SHARE = 0.1  # of a sortie that one task takes up
_DETOUR = 1.2  # flown time over the straight-line bound, typical of mountains
_SPACING = 0.12  # between sites, as a share of the area's half diagonal
_NEAR_LIMIT = 0.7  # from this share of a limit, a task may prove to be out of reach


def alternative_sites(
    scenario: Scenario, tasks: Sequence[Task], cost: SitingCost, xy: Floats, first: Floats
) -> Floats:
    """``first``, then distinct points of ``xy`` that promise a low S or reach the most tasks."""
    blocks = [_rate_sites(scenario, tasks, cost, block) for block in in_blocks(xy)]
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


def _rate_sites(scenario: Scenario, tasks: Sequence[Task], cost: SitingCost, xy: Floats) -> Floats:
    """For each point: a rough J, the tasks out of reach, and the greatest share of a limit used."""
    uav, terrain = scenario.uav, scenario.terrain
    rise_m = terrain.surface_m(cost.task_xy) - terrain.surface_m(xy)[:, None]
    run_m = cost.distances_m(xy)
    out_s = _rough_time_s(uav, run_m, rise_m)
    round_trip_s = out_s + _rough_time_s(uav, run_m, -rise_m)
    latest_s = np.array([max(task.latest_s, 1.0) for task in tasks])
    hover_s = np.array([task.service_s for task in tasks]) * uav.hovers_at_stops
    used = np.maximum(out_s / latest_s, (round_trip_s + hover_s) / _range_s(uav))
    share = np.clip(cost.demand_kg / uav.capacity_kg, _LEAST_SHARE, 1.0)
    flown = cost_per_metre(scenario) * uav.cruise_speed_mps * (round_trip_s * share).sum(axis=1)
    return np.array([flown, (used > 1).sum(axis=1), used.max(axis=1)])


def _rough_time_s(uav: Uav, run_m: Floats, rise_m: Floats) -> Floats:
    vertical_s = np.maximum(rise_m / uav.climb_rate_mps, -rise_m / uav.descent_rate_mps)
    columns_s = uav.min_clearance_m * (1 / uav.climb_rate_mps + 1 / uav.descent_rate_mps)
    return np.asarray(columns_s + _DETOUR * np.maximum(run_m / uav.cruise_speed_mps, vertical_s))


def _range_s(uav: Uav) -> float:
    """How long a half-laden UAV can cruise."""
    if uav.battery is None:
        return uav.endurance_s
    empty_wh, wh_per_kg = uav.energy_terms(1.0, uav.cruise_speed_mps, 0.0)
    return min(
        uav.endurance_s, uav.battery.usable_wh / (empty_wh + wh_per_kg * uav.capacity_kg / 2)
    )
