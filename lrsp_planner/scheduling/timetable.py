"""What a schedule means: the times, energy and cost of a sortie, in plain Python."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from lrsp_planner.scheduling.problem import SLACK, Problem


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


def time_sortie(problem: Problem, tasks: Sequence[int], ready_s: float = 0.0) -> SortieTimes | None:
    """Time one sortie, or return None if it breaks a limit.

    It departs as early as it can among the departures that wait least at tasks.
    """
    legs = list(pairwise([0, *tasks, 0]))
    flights_s = [float(problem.travel_s[leg]) for leg in legs]
    cost = sum(float(problem.cost[leg]) for leg in legs)
    load_kg = sum(float(problem.demand_kg[task]) for task in tasks)
    if not math.isfinite(cost + sum(flights_s)) or load_kg > problem.capacity_kg + SLACK:
        return None

    first_s = max(ready_s, float(problem.earliest_s[0]))
    waitless_s, last_s = _departure_bounds(problem, tasks, flights_s)
    departure_s = max(first_s, min(waitless_s, last_s))
    arrivals_s, starts_s, stays_s = [], [], []
    now_s = departure_s
    for task, flight_s in zip(tasks, flights_s, strict=False):
        arrivals_s.append(now_s + flight_s)
        starts_s.append(max(arrivals_s[-1], float(problem.earliest_s[task])))
        if starts_s[-1] > problem.latest_s[task] + SLACK:
            return None
        now_s = starts_s[-1] + float(problem.service_s[task])
        stays_s.append(now_s - arrivals_s[-1])
    landing_s = now_s + flights_s[-1]

    hovers_s = stays_s if problem.hovers else [0.0] * len(tasks)
    airborne_s = sum(flights_s) + sum(hovers_s)
    if landing_s > problem.latest_s[0] + SLACK or airborne_s > problem.endurance_s + SLACK:
        return None
    cost += problem.hover_cost_per_s * sum(hovers_s)
    energy_wh = _energy_wh(problem, tasks, hovers_s)
    if problem.energy:
        if not (math.isfinite(energy_wh) and energy_wh <= problem.energy.usable_wh + SLACK):
            return None
        cost += problem.energy.cost_per_wh * energy_wh
    last_s = max(last_s, departure_s)
    return SortieTimes(
        departure_s, last_s, landing_s, arrivals_s, starts_s, airborne_s, energy_wh, cost
    )


def time_day(problem: Problem, sorties: Sequence[Sequence[int]]) -> list[SortieTimes] | None:
    """Time one UAV's sorties in order, or return None if they break a limit."""
    if len(sorties) > 1 and not problem.repeat_sorties:
        return None
    day = []
    ready_s = 0.0
    for tasks in sorties:
        times = time_sortie(problem, tasks, ready_s)
        if times is None:
            return None
        day.append(times)
        ready_s = times.landing_s + problem.turnaround_s
    return day


def fleet_cost(problem: Problem, uavs: Sequence[Sequence[Sequence[int]]]) -> float:
    """The cost of all sorties and of dispatching each UAV; inf if a limit is broken."""
    if problem.max_uavs is not None and len(uavs) > problem.max_uavs:
        return math.inf
    cost = 0.0
    for sorties in uavs:
        day = time_day(problem, sorties)
        if day is None:
            return math.inf
        cost += problem.dispatch_cost + sum(times.cost for times in day)
    return cost


def _departure_bounds(
    problem: Problem, tasks: Sequence[int], flights_s: list[float]
) -> tuple[float, float]:
    """The first departure that waits nowhere, and the last that can be on time everywhere."""
    waitless_s, last_s, busy_s = -math.inf, math.inf, 0.0
    for task, flight_s in zip(tasks, flights_s, strict=False):
        busy_s += flight_s
        waitless_s = max(waitless_s, float(problem.earliest_s[task]) - busy_s)
        last_s = min(last_s, float(problem.latest_s[task]) - busy_s)
        busy_s += float(problem.service_s[task])
    return waitless_s, min(last_s, float(problem.latest_s[0]) - busy_s - flights_s[-1])


def _energy_wh(problem: Problem, tasks: Sequence[int], hovers_s: list[float]) -> float:
    energy = problem.energy
    if energy is None:
        return 0.0
    aboard_kg = sum(float(problem.demand_kg[task]) for task in tasks)
    total_wh = 0.0
    for leg, hover_s in zip(pairwise([0, *tasks, 0]), [*hovers_s, 0.0], strict=True):
        total_wh += float(energy.leg_wh[leg]) + float(energy.leg_wh_per_kg[leg]) * aboard_kg
        total_wh += (energy.hover_wh_per_s + energy.hover_wh_per_s_kg * aboard_kg) * hover_s
        aboard_kg -= float(problem.demand_kg[leg[1]])
    return total_wh
