"""UAVs whose day is under way are ordinary input to the scheduler."""

import math
from itertools import combinations_with_replacement, permutations, product

import numpy as np
import pytest
from support.scheduling import (
    HOME,
    changed,
    checked_solve,
    plane_problem,
    random_network,
    random_problem,
)

from lrsp_planner.scheduling.problem import Base, Booking, Depot, Rotation, UavStart
from lrsp_planner.scheduling.timetable import fleet_cost

ONE_TASK = [(0, 0), (10, 0)]


def day(*starts, **changes):
    return plane_problem(ONE_TASK, repeat_sorties=True, max_uavs=1, starts=starts, **changes)


@pytest.mark.parametrize(
    ("ready_s", "latest_s", "unassigned"),
    [(90, 100, []), (91, 100, [1]), (math.inf, math.inf, [1])],
)
def test_a_uav_flies_only_once_it_is_ready(ready_s, latest_s, unassigned):
    assert checked_solve(day(UavStart(HOME, ready_s), latest_s=latest_s)).unassigned == unassigned


@pytest.mark.parametrize(
    ("latest_s", "may_wait_s", "sorties", "cost"),
    [(999, 99, [[], [1]], 20), (10, 99, [[1], []], 27), (10, 19, [[]], 0)],
)
def test_a_booking_is_delayed_only_where_that_pays(latest_s, may_wait_s, sorties, cost):
    start = UavStart(HOME, 0, (Booking(5, may_wait_s, 100, delay_cost=7),))
    schedule = checked_solve(day(start, latest_s=latest_s))
    assert (schedule.rotations, schedule.cost) == ([Rotation(HOME, sorties, 0)], cost)


def test_the_hub_of_a_uav_under_way_counts_as_open():
    rules = {"repeat_sorties": True, "max_hubs": 1, "starts": (UavStart(Base(1, 0), 0),)}
    problem = plane_problem([(0, 0), (500, 0), (10, 0)], (Depot(5), Depot(5)), **rules)
    assert checked_solve(problem).bases == [Base(1, 0)]


def random_start(random, base, turnaround_s):
    ready_s = take_off_s = random.uniform(0, 600)
    bookings = []
    for _ in range(random.integers(0, 3)):
        take_off_s += random.choice([0, 300, 1200])
        latest_s = take_off_s + random.choice([0, 400, math.inf])
        bookings.append(Booking(take_off_s, latest_s, random.uniform(100, 400), 30.0))
        take_off_s += bookings[-1].duration_s + turnaround_s
    return UavStart(base, ready_s, tuple(bookings))


@pytest.mark.parametrize("seed", range(30))
def test_the_kernels_and_the_evaluator_agree_on_networks_under_way(seed):
    problem = changed(random_network(seed, 25), repeat_sorties=True)
    random = np.random.default_rng(seed)
    base = problem.bases[random.integers(len(problem.bases))]
    starts = (random_start(random, base, problem.turnaround_s),)
    schedule = checked_solve(changed(problem, starts=starts), effort=0.05)
    [own] = [rotation for rotation in schedule.rotations if rotation.start == 0]
    assert (own.base, own.sorties.count([])) == (base, len(starts[0].bookings))


def every_rotation(tasks, bookings):
    for order, cuts in product(permutations(tasks), product((0, 1), repeat=len(tasks) - 1)):
        sorties = [list(part) for part in np.split(order, np.flatnonzero(cuts) + 1)]
        for places in combinations_with_replacement(range(len(sorties) + 1), bookings):
            mixed = list(sorties)
            for place in reversed(places):
                mixed.insert(place, [])
            yield Rotation(HOME, mixed, 0)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_way_round_the_bookings_is_found(seed):
    start = random_start(np.random.default_rng(seed), HOME, 120)
    problem = random_problem(seed, 3, max_uavs=1, starts=(start,))
    schedule = checked_solve(problem)
    served = schedule.rotations[0].tasks
    costs = [fleet_cost(problem, [own]) for own in every_rotation(served, len(start.bookings))]
    assert schedule.cost == pytest.approx(min(costs))
    everything = every_rotation(problem.tasks, len(start.bookings))
    assert bool(schedule.unassigned) == all(
        fleet_cost(problem, [r]) == math.inf for r in everything
    )
