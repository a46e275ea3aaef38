"""Sites that straight flights favour: rivals to Eq. 1's optimum, and those for a network."""

import itertools
from collections.abc import Sequence

import numpy as np

from lrsp_planner.model import Hubs, Scenario, Task, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.siting.cost import SitingCost, cost_per_metre, in_blocks

_LEAST_SHARE = 0.1  # of a sortie that one task takes up
_DETOUR = 1.2  # flown time over the straight-line bound, typical of mountains
_SPACING = 0.12  # between sites, as a share of the area's half diagonal
_NEAR_LIMIT = 0.7  # from this share of a limit, a task may prove to be out of reach
_MOST_TASKS = 300  # of more, an even sample stands for all
_MOST_HUBS = 10  # where the scenario sets no limit
_LEAST_CANDIDATES_PER_HUB, _SPARE_CANDIDATES = 2, 3
_REACHES = (1.0, 0.8, 1.2, 0.65)  # the rough flights may be wrong either way
_SWAP_PASSES = 4
_LEAST_SPACING_M = 200.0


def rough_flights(scenario: Scenario, tasks: Sequence[Task], xy: Floats) -> tuple[Floats, Floats]:
    """For each site and task: its share of J, and the greatest share of a limit that it uses."""
    uav, terrain = scenario.uav, scenario.terrain
    x, y, demand_kg, latest_s, service_s = np.array(
        [(t.x, t.y, t.demand_kg, max(t.latest_s - t.release_s, 1.0), t.service_s) for t in tasks]
    ).T
    ground_m, hover_s = terrain.surface_m(np.column_stack([x, y])), service_s * uav.hovers_at_stops
    share = np.maximum(demand_kg / uav.capacity_kg, _LEAST_SHARE)
    per_s = cost_per_metre(scenario) * uav.cruise_speed_mps * share

    def from_sites(sites: Floats) -> Floats:
        rise_m = ground_m - terrain.surface_m(sites)[:, None]
        run_m = np.hypot(sites[:, :1] - x, sites[:, 1:] - y)
        out_s, back_s = _time_s(uav, run_m, rise_m), _time_s(uav, run_m, -rise_m)
        used = np.maximum(out_s / latest_s, (out_s + back_s + hover_s) / uav.endurance_s)
        if uav.battery:
            track_m = run_m * _DETOUR
            out_wh, wh_per_kg = uav.energy_terms(out_s + hover_s, track_m, _climb_m(uav, rise_m))
            back_wh, _ = uav.energy_terms(back_s, track_m, _climb_m(uav, -rise_m))
            needed_wh = out_wh + wh_per_kg * np.minimum(demand_kg, uav.capacity_kg) + back_wh
            used = np.maximum(used, needed_wh / uav.battery.usable_wh)
        return np.array([(out_s + back_s) * per_s, used])

    costs, used = np.concatenate([from_sites(block) for block in in_blocks(xy)], axis=1)
    return costs, used


def _time_s(uav: Uav, run_m: Floats, rise_m: Floats) -> Floats:
    vertical_s = np.maximum(rise_m / uav.climb_rate_mps, -rise_m / uav.descent_rate_mps)
    columns_s = uav.min_clearance_m * (1 / uav.climb_rate_mps + 1 / uav.descent_rate_mps)
    return np.asarray(columns_s + _DETOUR * np.maximum(run_m / uav.cruise_speed_mps, vertical_s))


def _climb_m(uav: Uav, rise_m: Floats) -> Floats:
    return np.asarray(uav.min_clearance_m + _DETOUR * np.maximum(rise_m, 0.0))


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
