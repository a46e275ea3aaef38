"""Small networks on a plain, and their best plans by trying every one.

A leg goes straight up to the clearance, across and down, so its time is known without the planner.
"""

import itertools
import math
from collections import Counter

import numpy as np

from lrsp_planner.model import Fleet, Hubs, HubSite, Scenario, Solver, Task, Terrain, Uav, UavType
from support.worlds import pick

_SIDE_M = 3000


def small_network(seed):
    rng = np.random.default_rng([seed, 4])

    def place():
        return rng.uniform(200, _SIDE_M - 200, 2).tolist()

    sites = [
        HubSite(
            f"site{number}",
            *place(),
            opening_cost=rng.uniform(0, 300),
            capacity_kg=pick(rng, None, None, 3, 5),
        )
        for number in range(3)
    ]
    types = [
        UavType(
            name,
            Uav(capacity_kg=capacity_kg, cruise_speed_mps=speed_mps, endurance_s=endurance_s),
            count=pick(rng, None, 1, 2),
            dispatch_cost=rng.uniform(0, 100 * capacity_kg),
            hub=pick(rng, None, None, None, "site0"),
        )
        for name, capacity_kg, speed_mps, endurance_s in (("a", 2, 18, 400), ("b", 5, 10, 900))
    ]
    tasks = [
        Task(
            f"t{number}",
            *place(),
            demand_kg=pick(rng, 0.5, 1, 2, 3),
            pickup_kg=pick(rng, 0, 0, 0, 1.5),
            release_s=pick(rng, 0, 0, 0, 300),
            earliest_s=(earliest_s := pick(rng, 0, 0, 600)),
            latest_s=earliest_s + pick(rng, math.inf, 700, 1200),
            service_s=30,
            hub=pick(rng, *[None] * 7, "site1"),
        )
        for number in range(5)
    ]
    return Scenario(
        Terrain.from_grid(np.zeros((30, 30)), _SIDE_M / 30),
        tasks,
        hubs=Hubs(max=pick(rng, 1, 2, 3), sites=sites),
        uav_types=types,
        fleet=Fleet(separation_m=0, turnaround_s=120, max_wait_s=None, max_uavs=pick(rng, None, 2)),
        solver=Solver(seed=seed, effort=0.3),
    )


def best_outcome(scenario, slack_s=0.0):
    """The fewest tasks left out, and the least cost with that few.

    Each leg is taken to last ``slack_s`` longer when limits are tested, but not in the cost.
    """
    tasks, best = scenario.tasks, math.inf
    bases = [(site, kind) for site in scenario.hubs.sites for kind in scenario.types]
    days = {
        group: [
            (site, kind, cost)
            for site, kind in bases
            if (cost := _best_day(scenario, site, kind, group, slack_s)) < math.inf
        ]
        for size in range(1, len(tasks) + 1)
        for group in itertools.combinations(tasks, size)
    }
    for left_out in range(len(tasks) + 1):
        for served in itertools.combinations(tasks, len(tasks) - left_out):
            for groups in _partitions(served):
                for chosen in itertools.product(*(days[group] for group in groups)):
                    best = min(best, _network_cost(scenario, groups, chosen))
        if best < math.inf:
            break
    return left_out, best


def _partitions(tasks):
    if not tasks:
        yield []
        return
    for rest in _partitions(tasks[1:]):
        yield [tasks[:1], *rest]
        for at, group in enumerate(rest):
            yield [*rest[:at], tasks[:1] + group, *rest[at + 1 :]]


def _network_cost(scenario, groups, days):
    sent_kg, flown = Counter(), Counter(kind for _, kind, _ in days)
    for group, (site, _, _) in zip(groups, days, strict=True):
        sent_kg[site] += sum(task.demand_kg for task in group)
    if (
        len(sent_kg) > scenario.hubs.max
        or len(days) > (scenario.fleet.max_uavs or math.inf)
        or any(kg > site.capacity_kg for site, kg in sent_kg.items())
        or any(count > (kind.count or math.inf) for kind, count in flown.items())
    ):
        return math.inf
    opening = sum(site.opening_cost for site in sent_kg)
    return opening + sum(kind.dispatch_cost + cost for _, kind, cost in days)


def _best_day(scenario, site, kind, group, slack_s):
    if any(hub not in (None, site.id) for hub in (kind.hub, *(task.hub for task in group))):
        return math.inf

    def rest_of_day(waiting, ready_s):
        costs = [math.inf if waiting else 0.0]
        for size in range(1, len(waiting) + 1):
            for route in itertools.permutations(waiting, size):
                if flown := _sortie(site, kind.uav, route, ready_s, slack_s):
                    others = [task for task in waiting if task not in route]
                    costs.append(flown[0] + rest_of_day(others, flown[1] + turnaround_s))
        return min(costs)

    turnaround_s = scenario.fleet.turnaround_s
    return rest_of_day(group, 0.0)


def _sortie(site, uav, route, ready_s, slack_s):
    """The time airborne and the time of landing, or None if it breaks a limit."""
    changes_kg = [task.pickup_kg - task.demand_kg for task in route]
    loads_kg = itertools.accumulate(changes_kg, initial=sum(task.demand_kg for task in route))
    if max(loads_kg) > uav.capacity_kg:
        return None
    columns_s = uav.min_clearance_m * (1 / uav.climb_rate_mps + 1 / uav.descent_rate_mps)
    legs_s = [
        columns_s + math.dist((a.x, a.y), (b.x, b.y)) / uav.cruise_speed_mps
        for a, b in itertools.pairwise([site, *route, site])
    ]
    now_s = max(ready_s, *(task.release_s for task in route))
    for task, leg_s in zip(route, legs_s, strict=False):
        now_s = max(now_s + leg_s + slack_s, task.earliest_s)
        if now_s > task.latest_s:
            return None
        now_s += task.service_s
    if sum(legs_s) + slack_s * len(legs_s) > uav.endurance_s:
        return None
    return sum(legs_s), now_s + legs_s[-1] + slack_s
