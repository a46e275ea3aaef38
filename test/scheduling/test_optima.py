"""The search against known optima."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.scheduling import (
    changed,
    checked_solve,
    exhaustive_optimum,
    plane_problem,
    random_network,
    random_problem,
    routes,
)

# Table 3 of Yang et al. (2026), CC BY 4.0: x, y, earliest, latest, demand.
PAPER_TASKS = [
    (50, 50, 600, 630, 40),
    (380, 50, 570, 600, 10),
    (50, 450, 60, 150, 40),
    (450, 220, 540, 570, 10),
    (250, 250, 20, 60, 20),
    (100, 100, 480, 520, 10),
    (200, 360, 160, 200, 40),
    (350, 400, 220, 270, 30),
    (300, 100, 460, 500, 10),
    (300, 120, 300, 330, 5),
    (273, 245, 160, 250, 40),
    (101, 385, 50, 90, 20),
    (242, 396, 94, 144, 30),
    (380, 304, 567, 597, 5),
    (387, 320, 194, 254, 30),
    (418, 270, 144, 204, 40),
    (291, 182, 588, 630, 30),
    (134, 213, 219, 269, 20),
    (361, 278, 589, 630, 30),
    (206, 157, 258, 318, 20),
]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("count", "hub", "optimum"), [(10, (206.32, 303.84), 2113.11), (20, (267.96, 256.11), 2696.49)]
)
def test_the_papers_flat_optima(count, hub, optimum, seed):
    x, y, earliest_s, latest_s, demand_kg = np.array(PAPER_TASKS[:count]).T
    problem = plane_problem(
        [hub, *zip(x, y, strict=True)],
        earliest_s=earliest_s,
        latest_s=latest_s,
        demand_kg=demand_kg,
        service_s=20,
        capacity_kg=110,
        repeat_sorties=True,
    )
    schedule = checked_solve(changed(problem, travel_s=problem.aircraft[0].cost / 10), seed=seed)
    assert not schedule.unassigned
    assert schedule.cost == pytest.approx(optimum, abs=0.005)


def assert_optimal(problem, effort=1.0):
    schedule = checked_solve(problem, effort=effort)
    lost, cost = exhaustive_optimum(problem)
    assert problem.priority[schedule.unassigned].sum() == lost
    assert schedule.cost == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(36))
def test_repeat_sorties_with_load_dependent_energy_match_exhaustive_search(seed):
    assert_optimal(random_problem(seed, 7 - seed % 4 // 2))


@pytest.mark.parametrize("seed", range(6))
def test_single_sorties_match_exhaustive_search(seed):
    assert_optimal(random_problem(seed, 6, repeat_sorties=False))


@pytest.mark.parametrize("seed", range(12))
def test_matrices_with_few_legs_match_exhaustive_search(seed):
    problem = random_problem(seed, 6)
    missing = np.random.default_rng(seed).random(problem.aircraft[0].cost.shape) < 0.45
    assert_optimal(changed(problem, cost=np.where(missing, math.inf, problem.aircraft[0].cost)))


@pytest.mark.parametrize("seed", range(40))
def test_networks_match_exhaustive_search(seed):
    assert_optimal(random_network(seed, 5))


@pytest.mark.parametrize("seed", range(12))
def test_networks_that_can_bring_every_parcel_back_match_it_too(seed):
    """At the usual effort, the search misses seed 3's optimum by 12%."""
    assert_optimal(random_network(seed, 5, bring_back=True), effort=10)


def test_the_generated_cases_exercise_what_they_claim_to():
    problems = [random_problem(seed, 7) for seed in range(12)]
    schedules = [checked_solve(problem) for problem in problems]
    assert (
        sum(any(len(rotation) > 1 for rotation in routes(schedule)) for schedule in schedules) >= 6
    )
    assert 0 < sum(bool(schedule.unassigned) for schedule in schedules) < 12
    unlimited = [
        changed(p, energy=replace(p.aircraft[0].energy, usable_wh=math.inf)) for p in problems
    ]
    costs = zip(schedules, map(checked_solve, unlimited), strict=True)
    assert sum(limited.cost != pytest.approx(free.cost) for limited, free in costs) >= 3
