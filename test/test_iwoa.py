import threading

import numpy as np
import pytest

from lrsp_planner.control import Control
from lrsp_planner.errors import PlanningCancelled
from lrsp_planner.iwoa import convergence_factor, crossover_spread, minimise
from lrsp_planner.model import Solver

BOX = np.full(5, -5.0), np.full(5, 5.0)
SWITCHES = ("opposition", "nonlinear_convergence", "random_factors", "elite_breeding")


def bowl(positions):
    return ((positions - [3, -2, 1, 4, -1]) ** 2).sum(axis=1)


def test_the_improvements_beat_the_plain_algorithm():
    def median_cost(algorithm):
        solver = Solver(algorithm=algorithm)
        return np.median([minimise(bowl, *BOX, solver, seed).cost for seed in range(7)])

    assert median_cost("iwoa-ialns") < 1e-4 < median_cost("woa-alns") < 2


@pytest.mark.parametrize("switch", SWITCHES)
def test_each_switch_changes_the_search(switch):
    usual, without = (minimise(bowl, *BOX, Solver(without=off), 0) for off in ((), (switch,)))
    assert usual.history != without.history


def test_a_seed_repeats_its_search_and_the_best_never_worsens():
    first, second = (minimise(bowl, *BOX, Solver(), 3) for _ in range(2))
    assert first.history == second.history == sorted(first.history, reverse=True)


def test_the_box_is_kept_and_unfit_places_are_avoided():
    def fenced(positions):
        assert (np.abs(positions) <= 5).all()
        return np.where(positions[:, 0] > 2, np.nan, bowl(positions))

    assert minimise(fenced, *BOX, Solver(), 0).position[0] == pytest.approx(2, abs=0.05)


def test_a_given_start_is_never_lost():
    start = np.array([[3.0, -2, 1, 4, -1]])
    assert minimise(bowl, *BOX, Solver(algorithm="woa-alns"), 0, starts=start).cost == 0


def test_it_stops_for_a_deadline_and_for_cancelling():
    assert len(minimise(bowl, *BOX, Solver(), 0, control=Control(deadline=0)).history) == 1
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(PlanningCancelled):
        minimise(bowl, *BOX, Solver(), 0, control=Control(cancel=cancel))


def test_the_papers_equations():
    assert [convergence_factor(t, nonlinear=True) for t in (0, 0.5, 1)] == [2, 1.5, 0]
    assert crossover_spread(np.array([1 / 16, 0.5, 15 / 16])) == pytest.approx([0.5, 1, 2])
