"""Generated scheduling problems, and their optima by exhaustive search."""

import functools
import math
from dataclasses import fields, replace
from itertools import combinations, permutations

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Solver
from lrsp_planner.scheduling.ialns import solve
from lrsp_planner.scheduling.problem import Aircraft, Base, Depot, Energy, Problem, tasks_of
from lrsp_planner.scheduling.timetable import fleet_cost, time_sortie

HOME = Base(0, 0)
BLANKS = dict.fromkeys(("demand_kg", "pickup_kg", "release_s", "earliest_s", "service_s"), 0.0)
BLANKS |= {"latest_s": math.inf, "priority": 1.0, "stocked_at": -1}


def plane_problem(xy, depots=(Depot(),), **changes):  # noqa: B008
    """Straight legs at 1 m/s. The hubs are first in ``xy``, and columns omit them."""
    xy = np.array(xy, float)
    distance = np.linalg.norm(xy[:, None] - xy[None], axis=2)
    columns = {}
    for name, blank in BLANKS.items():
        tasks = np.broadcast_to(changes.pop(name, blank), len(xy) - len(depots))
        columns[name] = np.array([*[blank] * len(depots), *tasks], type(blank))
    aircraft = Aircraft(cost=distance, travel_s=distance, hovers=np.zeros(len(xy), bool))
    return changed(Problem(xy=xy, aircraft=(aircraft,), depots=depots, **columns), **changes)


def changed(problem, **changes):
    """Replace fields of the problem, or of all its aircraft."""
    own = {f.name: changes.pop(f.name) for f in fields(Aircraft) if f.name in changes}
    if "hovers" in own:
        own["hovers"] = np.broadcast_to(own["hovers"], len(problem.xy))
    aircraft = tuple(replace(each, **own) for each in problem.aircraft)
    return replace(problem, **{"aircraft": aircraft, **changes})


def battery(leg_wh, share_per_kg, stay_wh_per_s=0.0, usable_wh=math.inf, cost_per_wh=0.0):
    """Each kg aboard adds a share to the energy of every leg and stay."""
    stays = np.broadcast_to(stay_wh_per_s, len(leg_wh))
    per_kg = share_per_kg * leg_wh, share_per_kg * stays
    return Energy(leg_wh, per_kg[0], stays, per_kg[1], usable_wh, cost_per_wh)


def random_problem(seed, task_count, **changes):
    """A day of deliveries on a slope: asymmetric legs, windows, a battery and a small fleet."""
    random = np.random.default_rng(seed)
    xy = random.uniform(-300, 300, (task_count + 1, 2))
    climb = np.maximum(xy[None, :, 0] - xy[:, None, 0], 0)
    travel_s = np.linalg.norm(xy[:, None] - xy[None], axis=2) + 0.3 * climb
    travel_s *= random.uniform(1.0, 1.3, travel_s.shape)
    earliest_s = random.uniform(0, 2000, task_count)
    by_energy = seed % 2 == 0
    settings = {
        "cost": travel_s * (not by_energy),
        "travel_s": travel_s,
        "demand_kg": random.integers(1, 6, task_count),
        "earliest_s": earliest_s,
        "latest_s": earliest_s + random.uniform(600, 2200, task_count),
        "service_s": 40,
        "priority": random.integers(1, 4, task_count),
        "capacity_kg": 9,
        "endurance_s": 1900,
        "max_uavs": int(random.integers(1, 4)),
        "dispatch_cost": float(random.choice([0, 100, 600])),
        "turnaround_s": 120,
        "repeat_sorties": True,
        "hovers": seed % 3 > 0,
        "hover_cost_per_s": float(not by_energy),
        "energy": battery(0.3 * travel_s, 0.1, 0.35 * (seed % 3 > 0), 700, float(by_energy)),
    }
    return plane_problem(xy, **{**settings, **changes})


def checked_solve(problem, *, threads=1, effort=1.0, initial=None, **settings):
    """Solve, and require a feasible schedule whose cost the kernels and the timetable agree on."""
    schedule = solve(problem, Solver(**settings), Control(threads), effort=effort, initial=initial)
    tasks = sorted(tasks_of(schedule.uavs) + schedule.unassigned)
    assert tasks == list(problem.tasks)
    assert schedule.cost == fleet_cost(problem, schedule.days) < math.inf
    if schedule.history:
        assert math.isclose(schedule.history[-1][1], schedule.cost, rel_tol=1e-7, abs_tol=1e-4)
    return schedule


def exhaustive_optimum(problem):
    """The least unserved priority, and the least cost with it, over every possible schedule."""
    everything = frozenset(range(1, problem.task_count + 1))
    sorties = [
        sortie
        for tasks in _subsets(everything)
        for sortie in permutations(tasks)
        if time_sortie(problem, HOME, sortie)
    ]
    day_costs = {}

    def extend_day(served, ready_s, cost):
        for sortie in sorties:
            if served.isdisjoint(sortie) and (times := time_sortie(problem, HOME, sortie, ready_s)):
                tasks, total = served.union(sortie), cost + times.cost
                day_costs[tasks] = min(day_costs.get(tasks, math.inf), total)
                if problem.repeat_sorties:
                    extend_day(tasks, times.landing_s + problem.turnaround_s, total)

    @functools.cache
    def best(left, uavs):
        options = [(sum(problem.priority[task] for task in left), 0.0)]
        for tasks, day_cost in day_costs.items():
            if uavs and tasks <= left:
                lost, cost = best(left - tasks, uavs - 1)
                options.append((lost, cost + day_cost))
        return min(options)

    extend_day(frozenset(), 0.0, problem.aircraft[0].dispatch_cost)
    return best(everything, problem.max_uavs or problem.task_count)


def _subsets(tasks):
    return [subset for size in range(len(tasks)) for subset in combinations(tasks, size + 1)]
