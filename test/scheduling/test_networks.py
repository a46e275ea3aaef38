import math

import numpy as np
import pytest
from support.scheduling import changed, checked_solve, plane_problem, random_network, routes

from lrsp_planner.control import Control
from lrsp_planner.model import Solver
from lrsp_planner.scheduling.ialns import solve
from lrsp_planner.scheduling.problem import Base, Depot, Rotation, Schedule

TWO_VALLEYS = [(0, 0), (1000, 0), (10, 0), (990, 0)]


def hubs_of(schedule):
    return sorted({base.hub for base in schedule.bases})


@pytest.mark.parametrize(("opening_cost", "cost"), [(1900, 1940), (2000, 1980)])
def test_a_hub_is_opened_where_it_saves_more_than_it_costs(opening_cost, cost):
    assert checked_solve(plane_problem(TWO_VALLEYS, (Depot(), Depot(opening_cost)))).cost == cost


def test_of_many_sites_those_in_the_clusters_are_opened():
    sites = [(x, y) for x in range(0, 600, 100) for y in range(0, 500, 100)]
    wanted = [3, 16, 25]
    around = np.random.default_rng(0).uniform(-20, 20, (3, 12, 2)) + np.array(sites)[wanted, None]
    rules = {"demand_kg": 1, "capacity_kg": 3, "max_hubs": 3}
    problem = plane_problem([*sites, *around.reshape(-1, 2)], (Depot(50),) * len(sites), **rules)
    assert hubs_of(checked_solve(problem, effort=0.05)) == wanted


def test_hubs_that_must_be_filled_exactly_are():
    random = np.random.default_rng(0)
    demand_kg = random.integers(11, 21, 30)
    depots = Depot(0, demand_kg[:12].sum()), Depot(0, demand_kg[12:].sum()), Depot(9000)
    xy = random.uniform(0, 100, (33, 2))
    problem = plane_problem(xy, depots, demand_kg=demand_kg, capacity_kg=70)
    schedule = checked_solve(problem, effort=0.1)
    assert (hubs_of(schedule), schedule.unassigned) == ([0, 1], [])


def test_a_resumed_search_opens_a_hub_only_for_a_task_that_is_left_out():
    problem = plane_problem(TWO_VALLEYS, (Depot(), Depot(100)))
    first = Schedule([Rotation(Base(0, 0), [[2, 3]])], [], 1980)
    for endurance_s, hubs in ((math.inf, [0]), (500, [0, 1])):
        limited = changed(problem, endurance_s=endurance_s)
        schedule = solve(limited, Solver(), Control(), initial=first, span=(0.95, 1))
        assert (hubs_of(schedule), schedule.unassigned) == (hubs, [])


def test_a_start_that_breaks_the_shared_limits_is_cut_down_to_them():
    problem = plane_problem(TWO_VALLEYS, (Depot(), Depot()), demand_kg=1)
    both = checked_solve(problem)
    for limit in ({"max_hubs": 1}, {"count": 1}, {"depots": (Depot(), Depot(capacity_kg=0.5))}):
        assert checked_solve(changed(problem, **limit), initial=both).cost == 1980


def test_a_stop_stays_where_its_removal_would_make_a_wait_too_long():
    windows = {"earliest_s": [0, 200, 400], "latest_s": [110, 210, 410]}
    xy = [(0, 0), (100, 0), (100, 60), (101, 0)]
    problem = plane_problem(xy, **windows, max_wait_s=150)
    assert routes(checked_solve(problem)) == [[[1, 2, 3]]]
    without_it = changed(problem, demand_kg=np.array([0, 0, 2, 0]), capacity_kg=1)
    assert sorted(routes(checked_solve(without_it))) == [[[1]], [[3]]]
    lifted = changed(without_it, max_wait_s=np.array([150, 150, 150, math.inf]))
    assert routes(checked_solve(lifted)) == [[[1, 3]]]


def test_more_parts_at_one_place_than_a_task_has_neighbours_fill_their_sorties():
    xy = [(0, 0), *[(100, 0)] * 60, *[(0, 100)] * 60]
    assert checked_solve(plane_problem(xy, demand_kg=1, capacity_kg=4), effort=0.01).cost == 6000


def test_a_task_with_no_leg_into_it_is_dropped_from_the_start():
    problem = plane_problem([(0, 0), (10, 0), (20, 0)])
    travel_s = problem.aircraft[0].travel_s.copy()
    travel_s[:, 2] = math.inf
    schedule = checked_solve(changed(problem, travel_s=travel_s), initial=checked_solve(problem))
    assert (routes(schedule), schedule.unassigned) == ([[[1]]], [2])


@pytest.mark.parametrize(
    ("seed", "task_count"), [*((s, 40) for s in range(8)), (30, 210), (31, 210)]
)
def test_larger_networks_keep_every_rule_on_any_number_of_threads(seed, task_count):
    problem = random_network(seed, task_count)
    schedule = checked_solve(problem, effort=0.2 / task_count)
    if seed % 3 == 0:
        assert schedule == checked_solve(problem, effort=0.2 / task_count, threads=3)
