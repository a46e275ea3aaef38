"""Generated scheduling problems, and their optima by exhaustive search."""

import math
from dataclasses import fields, replace
from itertools import permutations

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Solver
from lrsp_planner.scheduling.ialns import solve
from lrsp_planner.scheduling.problem import (
    Aircraft,
    Base,
    Depot,
    Energy,
    Problem,
    Rotation,
    served_by,
)
from lrsp_planner.scheduling.timetable import (
    fleet_cost,
    keeps_shared_limits,
    opening_cost,
    sortie_cost,
    time_sortie,
)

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


def random_network(seed, task_count, bring_back=False, **changes):
    """Up to four hubs and three types. Each rule holds in some of the networks."""
    random = np.random.default_rng(seed)

    def sometimes(value, otherwise, chance=0.4):
        return value if random.random() < chance else otherwise

    def some_tasks(values, otherwise):
        return sometimes(np.where(random.random(task_count) < 0.4, values, otherwise), otherwise)

    hubs, scale = int(random.integers(1, 5)), max(task_count / 6, 1)
    xy = random.uniform(-300, 300, (hubs + task_count, 2))
    xy[-2] = sometimes(xy[-1], xy[-2])
    distance = np.linalg.norm(xy[:, None] - xy[None], axis=2)
    by_energy, has_battery = sometimes((True, True), (False, sometimes(True, False)), 0.2)
    hovers = sometimes(random.random(len(xy)) < 0.5, np.full(len(xy), sometimes(True, False)))
    hover_cost_per_s, shares_legs = sometimes(1.0, 0.0), sometimes(True, False)

    def aircraft():
        travel_s = distance if shares_legs else distance * random.uniform(0.7, 1.1, distance.shape)
        if not shares_legs and random.random() < 0.3:
            travel_s[:, random.integers(hubs, len(xy))] = math.inf
        energy = battery(0.3 * travel_s, 0.1, 0.05 + 0.3 * hovers, 600, float(by_energy))
        energy = replace(energy, bring_back=bring_back)
        return Aircraft(
            cost=np.zeros_like(travel_s) if by_energy else travel_s,
            travel_s=travel_s,
            hovers=hovers,
            capacity_kg=float(random.integers(4, 13)),
            endurance_s=sometimes(1100.0, 1900.0),
            count=sometimes(round(scale * random.integers(1, 3)), None),
            dispatch_cost=float(random.choice([0, 100, 400])),
            hub=sometimes(int(random.integers(hubs)), None, 0.2),
            hover_cost_per_s=hover_cost_per_s,
            energy=energy if has_battery else None,
            cost_factor=sometimes(1.4, 1.0),
        )

    depots = tuple(
        Depot(
            opening_cost=sometimes(random.uniform(0, 500), 0.0, 0.6),
            capacity_kg=sometimes(scale * random.integers(5, 14), math.inf),
            max_uavs=sometimes(round(scale), None, 0.2),
        )
        for _ in range(hubs)
    )
    earliest_s = random.uniform(0, 2000, task_count)
    settings = {
        "aircraft": tuple(aircraft() for _ in range(random.integers(1, 4))),
        "demand_kg": random.integers(1, 6, task_count),
        "pickup_kg": some_tasks(random.integers(1, 7, task_count), 0),
        "release_s": some_tasks(random.uniform(0, 1, task_count) * (earliest_s + 300), 0),
        "stocked_at": some_tasks(random.integers(hubs, size=task_count), -1),
        "earliest_s": earliest_s,
        "latest_s": sometimes(earliest_s + random.uniform(100, 1200, task_count), math.inf, 0.8),
        "service_s": 40,
        "priority": random.integers(1, 4, task_count),
        "max_hubs": sometimes(int(random.integers(1, 3)), None),
        "max_uavs": sometimes(round(scale * random.integers(1, 4)), None),
        "turnaround_s": 120,
        "repeat_sorties": sometimes(True, False, 0.7),
        "max_wait_s": sometimes(random.choice([50, 150, math.inf], len(xy)), math.inf, 0.6),
    }
    return plane_problem(xy, depots, **{**settings, **changes})


def routes(schedule):
    return [rotation.sorties for rotation in schedule.rotations]


def checked_solve(problem, *, threads=1, effort=1.0, initial=None, **settings):
    """Solve, and require a feasible schedule whose cost the kernels and the timetable agree on."""
    schedule = solve(problem, Solver(**settings), Control(threads), effort=effort, initial=initial)
    tasks = sorted(served_by(schedule.rotations) + schedule.unassigned)
    assert tasks == list(problem.tasks)
    assert schedule.cost == fleet_cost(problem, schedule.rotations) < math.inf
    if schedule.history:
        assert math.isclose(schedule.history[-1][1], schedule.cost, rel_tol=1e-7, abs_tol=1e-4)
    return schedule


def exhaustive_optimum(problem):
    """The least unserved priority, and the least cost with it, over every possible schedule."""
    options = [item for base in problem.bases for item in _cheapest_days(problem, base).items()]
    options.sort(key=lambda option: option[1][0] / len(option[0]))
    best = math.inf, math.inf

    def extend(left, rotations, lost, cost):
        nonlocal best
        if (lost, cost + opening_cost(problem, rotations)) >= best:
            return
        if not keeps_shared_limits(problem, rotations):
            return
        if not left:
            best = lost, fleet_cost(problem, rotations)
            return
        first = min(left)
        for tasks, (day_cost, rotation) in options:
            if first in tasks and tasks <= left:
                extend(left - tasks, [*rotations, rotation], lost, cost + day_cost)
        extend(left - {first}, rotations, lost + problem.priority[first], cost)

    servable = frozenset().union(*(tasks for tasks, _ in options))
    extend(servable, [], problem.priority[list(set(problem.tasks) - servable)].sum(), 0.0)
    return best


def _cheapest_days(problem, base):
    """For each set of tasks that one UAV can serve, its cheapest day with the cost of that."""
    sorties = [
        (list(tasks), times.latest_departure_s)
        for size in range(problem.task_count)
        for tasks in permutations(problem.tasks, size + 1)
        if (times := time_sortie(problem, base, tasks))
    ]
    cheapest, reached = {}, {}

    def extend(rotation, served, ready_s, cost):
        for tasks, latest_s in sorties:
            if ready_s > latest_s + 1 or not served.isdisjoint(tasks):
                continue
            if times := time_sortie(problem, base, tasks, ready_s):
                longer, more = Rotation(base, [*rotation.sorties, tasks]), served.union(tasks)
                total, free_s = (
                    cost + sortie_cost(problem, base, tasks, times),
                    times.landing_s + problem.turnaround_s,
                )
                if total < cheapest.get(more, [math.inf])[0]:
                    cheapest[more] = total, longer
                rivals = reached.setdefault(more, [])
                if problem.repeat_sorties and not any(
                    c <= total and s <= free_s for c, s in rivals
                ):
                    rivals.append((total, free_s))
                    extend(longer, more, free_s, total)

    extend(Rotation(base, []), frozenset(), 0.0, problem.aircraft[base.aircraft].dispatch_cost)
    return cheapest
