"""What a schedule means: the times, energy and cost of a sortie, in plain Python."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from lrsp_planner.scheduling.problem import SLACK, Base, Day, Energy, Problem


@dataclass(frozen=True)
class SortieTimes:
    """Any departure up to ``latest_departure_s`` shifts all times alike, at the same cost."""

    departure_s: float
    latest_departure_s: float
    landing_s: float
    arrivals_s: list[float]
    starts_s: list[float]
    airborne_s: float
    energy_wh: float
    cost: float


def time_sortie(
    problem: Problem, base: Base, tasks: Sequence[int], ready_s: float = 0.0
) -> SortieTimes | None:
    """Time one sortie, or return None if it breaks a limit.

    It departs as early as it can among the departures that wait least at tasks.
    """
    hub, aircraft = base.hub, problem.aircraft[base.aircraft]
    legs = list(pairwise([hub, *tasks, hub]))
    flights_s = [float(aircraft.travel_s[leg]) for leg in legs]
    cost = aircraft.cost_factor * sum(float(aircraft.cost[leg]) for leg in legs)
    loads_kg = _loads_kg(problem, tasks)
    if not math.isfinite(cost + sum(flights_s)) or max(loads_kg) > aircraft.capacity_kg + SLACK:
        return None
    if aircraft.hub not in (None, hub) or any(
        problem.stocked_at[task] not in (-1, hub) for task in tasks
    ):
        return None

    releases_s = (float(problem.release_s[task]) for task in tasks)
    first_s = max(ready_s, float(problem.earliest_s[hub]), *releases_s)
    waitless_s, last_s = _departure_bounds(problem, hub, tasks, flights_s)
    departure_s = max(first_s, min(waitless_s, last_s))
    arrivals_s, starts_s, stays_s = [], [], []
    now_s = departure_s
    for task, flight_s in zip(tasks, flights_s, strict=False):
        arrivals_s.append(now_s + flight_s)
        starts_s.append(max(arrivals_s[-1], float(problem.earliest_s[task])))
        by_s = min(problem.latest_s[task], arrivals_s[-1] + problem.wait_limits_s[task])
        if starts_s[-1] > by_s + SLACK:
            return None
        now_s = starts_s[-1] + float(problem.service_s[task])
        stays_s.append(now_s - arrivals_s[-1])
    landing_s = now_s + flights_s[-1]

    hover_s = sum(stay for task, stay in zip(tasks, stays_s, strict=True) if aircraft.hovers[task])
    airborne_s = sum(flights_s) + hover_s
    if landing_s > problem.latest_s[hub] + SLACK or airborne_s > aircraft.endurance_s + SLACK:
        return None
    cost += aircraft.hover_cost_per_s * hover_s
    energy_wh = 0.0
    if energy := aircraft.energy:
        energy_wh = _energy_wh(energy, legs, loads_kg, stays_s)
        if not (math.isfinite(energy_wh) and energy_wh <= energy.usable_wh + SLACK):
            return None
        cost += energy.cost_per_wh * energy_wh
    last_s = max(last_s, departure_s)
    return SortieTimes(
        departure_s, last_s, landing_s, arrivals_s, starts_s, airborne_s, energy_wh, cost
    )


def time_day(
    problem: Problem, base: Base, sorties: Sequence[Sequence[int]]
) -> list[SortieTimes] | None:
    """Time one UAV's sorties in order, or return None if they break a limit."""
    if len(sorties) > 1 and not problem.repeat_sorties:
        return None
    day = []
    ready_s = 0.0
    for tasks in sorties:
        times = time_sortie(problem, base, tasks, ready_s)
        if times is None:
            return None
        day.append(times)
        ready_s = times.landing_s + problem.turnaround_s
    return day


def fleet_cost(problem: Problem, days: Sequence[Day]) -> float:
    """The cost of all sorties, UAVs and hubs; inf if a limit is broken."""
    if not keeps_shared_limits(problem, days):
        return math.inf
    cost = opening_cost(problem, days)
    for base, sorties in days:
        day = time_day(problem, base, sorties)
        if day is None:
            return math.inf
        cost += problem.aircraft[base.aircraft].dispatch_cost + sum(times.cost for times in day)
    return cost


def opening_cost(problem: Problem, days: Sequence[Day]) -> float:
    hubs = sorted({day.base.hub for day in days})
    return sum((problem.depots[hub].opening_cost for hub in hubs), 0.0)


def keeps_shared_limits(problem: Problem, days: Sequence[Day]) -> bool:
    at_hub = Counter(day.base.hub for day in days)
    of_type = Counter(day.base.aircraft for day in days)
    delivered_kg = dict.fromkeys(at_hub, 0.0)
    for day in days:
        delivered_kg[day.base.hub] += problem.demand_kg[day.tasks].sum()
    uses: list[tuple[float, float | None]] = [
        (len(days), problem.max_uavs),
        (len(at_hub), problem.max_hubs),
        *((count, problem.depots[hub].max_uavs) for hub, count in at_hub.items()),
        *((count, problem.aircraft[number].count) for number, count in of_type.items()),
        *((kg, problem.depots[hub].capacity_kg) for hub, kg in delivered_kg.items()),
    ]
    return all(limit is None or used <= limit + SLACK for used, limit in uses)


def _loads_kg(problem: Problem, tasks: Sequence[int]) -> list[float]:
    """What is aboard on each leg."""
    changes_kg = (float(problem.pickup_kg[task] - problem.demand_kg[task]) for task in tasks)
    return list(accumulate(changes_kg, initial=sum(float(problem.demand_kg[t]) for t in tasks)))


def _departure_bounds(
    problem: Problem, hub: int, tasks: Sequence[int], flights_s: list[float]
) -> tuple[float, float]:
    """The first departure that waits nowhere, and the last that can be on time everywhere."""
    waitless_s, last_s, busy_s = -math.inf, math.inf, 0.0
    for task, flight_s in zip(tasks, flights_s, strict=False):
        busy_s += flight_s
        waitless_s = max(waitless_s, float(problem.earliest_s[task]) - busy_s)
        last_s = min(last_s, float(problem.latest_s[task]) - busy_s)
        busy_s += float(problem.service_s[task])
    return waitless_s, min(last_s, float(problem.latest_s[hub]) - busy_s - flights_s[-1])


def _energy_wh(
    energy: Energy, legs: list[tuple[int, int]], loads_kg: list[float], stays_s: list[float]
) -> float:
    total_wh = 0.0
    for leg, load_kg in zip(legs, loads_kg, strict=True):
        total_wh += float(energy.leg_wh[leg]) + float(energy.leg_wh_per_kg[leg]) * load_kg
    for (_, task), stay_s, loads in zip(legs, stays_s, pairwise(loads_kg), strict=False):
        wh_per_s = energy.hover_wh_per_s[task] + energy.hover_wh_per_s_kg[task] * max(loads)
        total_wh += float(wh_per_s) * stay_s
    return total_wh
