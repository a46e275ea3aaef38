import math
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from support.scheduling import (
    HOME,
    battery,
    changed,
    checked_solve,
    plane_problem,
    random_problem,
    routes,
)

from lrsp_planner.control import Control
from lrsp_planner.errors import PlanningCancelled
from lrsp_planner.model import Solver
from lrsp_planner.scheduling.ialns import solve
from lrsp_planner.scheduling.problem import Rotation, Schedule, served_by
from lrsp_planner.scheduling.timetable import fleet_cost

LINE = [(0, 0), (10, 0), (20, 0), (30, 0)]
STAR = [(0, 0), (10, 0), (0, 10), (-10, 0)]


def only_legs_of(problem, schedule):
    used = np.zeros(problem.aircraft[0].cost.shape, bool)
    for sorties in routes(schedule):
        for tasks in sorties:
            used[[0, *tasks], [*tasks, 0]] = True
    return changed(problem, cost=np.where(used, problem.aircraft[0].cost, math.inf))


def test_no_tasks():
    assert checked_solve(plane_problem([(0, 0)])) == Schedule([], [], 0.0)


def test_one_task():
    schedule = checked_solve(plane_problem([(0, 0), (3, 4)], dispatch_cost=7))
    assert (routes(schedule), schedule.cost) == ([[[1]]], 17)


def test_tasks_at_the_hub_cost_nothing():
    schedule = checked_solve(plane_problem([(5, 5)] * 30, demand_kg=1, capacity_kg=4))
    assert (schedule.unassigned, schedule.cost) == ([], 0)


def test_demands_that_sum_exactly_to_the_capacity_share_a_sortie():
    schedule = checked_solve(plane_problem(LINE, demand_kg=[0.1, 0.2, 0.3], capacity_kg=0.6))
    assert schedule.cost == 60


@pytest.mark.parametrize(
    "limit",
    [
        {"demand_kg": [1, 1, 5], "capacity_kg": 4},
        {"latest_s": [99, 99, 29]},
        {"endurance_s": 59},
        {"service_s": [0, 0, 11], "endurance_s": 70, "hovers": True},
    ],
)
def test_an_unservable_task_is_left_and_the_rest_are_planned(limit):
    schedule = checked_solve(plane_problem(LINE, **limit))
    assert (schedule.unassigned, schedule.cost) == ([3], 40)


def test_nothing_is_served_without_legs():
    problem = plane_problem(LINE, cost=np.full((4, 4), math.inf))
    assert checked_solve(problem).unassigned == [1, 2, 3]


def test_tasks_that_can_only_be_served_together_are_found():
    problem = plane_problem(LINE)
    ring = only_legs_of(problem, Schedule([Rotation(HOME, [[2, 3, 1]])], [], 0))
    assert routes(checked_solve(ring)) == [[[2, 3, 1]]]


def test_a_task_stays_where_the_direct_leg_past_it_is_too_slow():
    problem = plane_problem([(0, 0), (0, 50), (20, 0), (0, 51)], latest_s=[999, 110, 999])
    travel_s = problem.aircraft[0].travel_s.copy()
    travel_s[[0, 3], 2] = 500
    (sortie,) = routes(checked_solve(changed(problem, travel_s=travel_s)))[0]
    assert sortie[sortie.index(2) - 1] == 1


def test_waiting_uses_endurance_only_in_the_air():
    windows = {"earliest_s": [0, 0, 500], "latest_s": [20, 40, 600], "endurance_s": 100}
    assert checked_solve(plane_problem(LINE, **windows)).cost == 60
    assert checked_solve(plane_problem(LINE, **windows, hovers=True)).cost == 100


def test_the_heavy_load_is_dropped_first_when_energy_is_the_objective():
    problem = plane_problem(STAR[:3], demand_kg=[1, 8])
    energy = battery(problem.aircraft[0].cost, 0.01, cost_per_wh=1)
    assert routes(
        checked_solve(changed(problem, cost=0 * problem.aircraft[0].cost, energy=energy))
    ) == [[[2, 1]]]


@pytest.mark.parametrize(("turnaround_s", "uavs"), [(5, 1), (5.1, 2)])
def test_sorties_are_chained_where_the_turnaround_allows(turnaround_s, uavs):
    full_loads = {"demand_kg": 1, "capacity_kg": 1, "latest_s": 60, "repeat_sorties": True}
    for dispatch_cost in (0, 100):  # packed afterwards, and chained by the search
        problem = plane_problem(
            STAR, **full_loads, turnaround_s=turnaround_s, dispatch_cost=dispatch_cost
        )
        assert len(routes(checked_solve(problem))) == uavs


@pytest.mark.parametrize(
    ("priority", "left"), [([1, 1, 2.001], [1, 2]), ([1, 1, 1.999], [3]), ([0, 0, 0], [3])]
)
def test_a_small_fleet_serves_the_greatest_priority_whatever_it_costs(priority, left):
    xy = [(0, 0), (1, 0), (2, 0), (1000, 0)]
    problem = plane_problem(xy, demand_kg=[1, 1, 2], capacity_kg=2, max_uavs=1, priority=priority)
    assert checked_solve(problem).unassigned == left


@pytest.mark.parametrize(("task_count", "max_uavs"), [(40, 8), (240, 30), (240, None)])
def test_the_threads_change_nothing(task_count, max_uavs):
    problem = random_problem(1, task_count, max_uavs=max_uavs)
    one, three = (checked_solve(problem, threads=threads, effort=0.005) for threads in (1, 3))
    assert one == three
    assert one != checked_solve(problem, effort=0.005, seed=1)


def test_a_warm_start_is_never_made_worse():
    problem = random_problem(2, 60, max_uavs=None)
    good = checked_solve(problem, effort=0.2)
    for variant in (problem, only_legs_of(problem, good)):
        again = checked_solve(variant, effort=0.01, initial=good, seed=1)
        assert again.unassigned == good.unassigned
        assert again.cost <= good.cost + 1e-6


def test_a_warm_start_that_is_infeasible_and_incomplete_is_repaired():
    problem = random_problem(3, 40, max_uavs=None)
    first = checked_solve(problem, effort=0.1)
    tighter = changed(problem, capacity_kg=6.0, turnaround_s=400.0)
    assert fleet_cost(tighter, first.rotations[1:]) == math.inf
    part = replace(first, rotations=first.rotations[1:])
    repaired = checked_solve(tighter, effort=0.1, initial=part)
    assert repaired.unassigned == checked_solve(tighter, effort=0.1).unassigned


def test_the_improvements_beat_the_baseline():
    problem = random_problem(5, 80, max_uavs=None)
    improved = checked_solve(problem, effort=0.1)
    baseline = checked_solve(problem, effort=0.1, algorithm="woa-alns")
    assert improved.unassigned == baseline.unassigned
    assert improved.cost < baseline.cost < baseline.history[0][1]


@pytest.mark.parametrize("off", ["kmeans_start", "annealing", "string_removal", "route_exchange"])
def test_each_improvement_can_be_switched_off(off):
    problem = random_problem(7, 200, max_uavs=None)
    usual, without = (checked_solve(problem, effort=0.005, without=w) for w in ((), (off,)))
    assert routes(usual) != routes(without)


def test_a_deadline_that_has_passed_still_gives_a_whole_schedule():
    problem = plane_problem(LINE, demand_kg=1, capacity_kg=2)
    schedule = solve(problem, Solver(), Control(deadline=time.monotonic() - 1))
    assert sorted(served_by(schedule.rotations)) == [1, 2, 3]


def test_an_endless_effort_runs_until_the_deadline_and_needs_one():
    checked_solve(plane_problem(LINE))
    control = Control(deadline=time.monotonic() + 0.2)
    solve(plane_problem(LINE), Solver(), control, effort=math.inf)
    assert control.remaining_s <= 0
    with pytest.raises(ValueError, match="needs a deadline"):
        solve(plane_problem(LINE), Solver(), Control(), effort=math.inf)


def test_cancelling_ends_the_search():
    cancel = threading.Event()
    control = Control(2, cancel=cancel, progress=lambda *_: cancel.set())
    with pytest.raises(PlanningCancelled):
        solve(random_problem(0, 30), Solver(), control, effort=20)
