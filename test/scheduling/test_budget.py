"""How the search starts and spends its budget, and the kernels' times on long days."""

import itertools
import math

import numpy as np
import pytest
from support.scheduling import checked_solve, plane_problem, random_problem

from lrsp_planner.control import Control
from lrsp_planner.model import Solver
from lrsp_planner.scheduling.annealer import Annealer, Assignment, Quota
from lrsp_planner.scheduling.ialns import solve
from lrsp_planner.scheduling.kernels.annealing import Acceptance
from lrsp_planner.scheduling.problem import Depot
from lrsp_planner.scheduling.room import room_at
from lrsp_planner.scheduling.start import nearest_clusters
from lrsp_planner.scheduling.tables import build_tables
from lrsp_planner.scheduling.timetable import time_rotation


def ticking(deadline):
    """A control whose clock goes on by a millisecond whenever it is read."""
    ticks = itertools.count()
    return Control(deadline=deadline, clock=lambda: next(ticks) / 1000)


def tables_of(problem):
    return build_tables(problem, np.arange(len(problem.xy)), Control())


def test_clusters_are_full_loads_from_the_farthest_task_inward():
    problem = plane_problem([(x, 0) for x in (0, 1, 2, 3, 50, 52, 90)], demand_kg=2, capacity_kg=5)
    assert nearest_clusters(tables_of(problem), np.arange(1, 7)) == [[6, 5], [4, 3], [2, 1]]


def test_the_iterations_follow_the_effort_and_the_span():
    problem = plane_problem(np.random.default_rng(0).random((26, 2)))
    for effort, span, iterations in ((0.04, None, 5000), (0.08, (0.5, 0.75), 2500)):
        control = Control()
        schedule = solve(problem, Solver(), control, effort=effort, span=span)
        assert schedule.history[-1][0] == pytest.approx(iterations, rel=0.01)
        assert not control.was_cut.is_set()


def test_a_limit_that_cuts_the_search_is_recorded_unless_the_effort_is_endless():
    for effort, is_cut in ((100, True), (math.inf, False)):
        control = ticking(0.06)
        solve(random_problem(0, 30), Solver(), control, effort=effort)
        assert control.was_cut.is_set() == is_cut


@pytest.mark.parametrize("depots", [(Depot(),), (Depot(5),) * 3])
def test_even_past_the_deadline_the_start_is_improved(depots):
    xy = np.random.default_rng(0).uniform(0, 100, (80, 2))
    problem, control = plane_problem(xy, depots, demand_kg=1, capacity_kg=8), ticking(-1)
    schedule = solve(problem, Solver(), control)
    assert control.was_cut.is_set() and not schedule.unassigned
    assert schedule.cost < 0.97 * schedule.history[0][1]


def test_after_many_changes_the_slots_of_long_days_are_the_timetables():
    random = np.random.default_rng(1)
    earliest_s = random.uniform(0, 30_000, 80)
    windows = {"earliest_s": earliest_s, "latest_s": earliest_s + 4000}
    releases_s = earliest_s * random.random(80)
    problem = random_problem(3, 80, **windows, release_s=releases_s, max_uavs=2)
    annealer = Annealer(tables_of(problem), problem, 100.0, Solver(), seed=0)
    job = Assignment([], problem.tasks, room_at(problem, [0]))
    job = job._replace(
        rotations=annealer.build(job, [list(problem.tasks)], False, Control()).rotations
    )
    last = annealer.run(
        job, Acceptance(300.0, 2e3, 0.0, 0.0), Quota(2000, math.inf), Control()
    ).last
    assert (
        last.rotations != job.rotations
        and min(len(rotation.sorties) for rotation in last.rotations) > 8
    )
    visits, slots = annealer._state["visits"], annealer._state["slots"]
    for rotation in last.rotations:
        ready_s = 0.0
        for tasks, times in time_rotation(problem, rotation):
            slot, landing = slots[visits[tasks[0]]["sortie"]], visits[visits[tasks[-1]]["after"]]
            ready_s = max(ready_s, *problem.release_s[tasks])
            assert slot["ready_s"] == pytest.approx(ready_s)
            landing_s = max(landing["leave_s"], slot["ready_s"] + landing["since_takeoff_s"])
            assert landing_s == pytest.approx(times.landing_s)
            assert landing_s <= slot["land_by_s"]
            ready_s = landing_s + problem.turnaround_s


def test_a_short_fleet_gets_more_iterations():
    spent = [
        checked_solve(random_problem(1, 25, max_uavs=uavs), effort=0.02).history[-1][0]
        for uavs in (None, 1)
    ]
    assert spent == pytest.approx([2500, 7500], rel=0.02)
