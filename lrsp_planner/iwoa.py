"""IWOA: the whale optimisation algorithm, with the paper's improvements (Eqs 16-20) as switches.

A whale is one candidate solution: a position in the box that is searched.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.control import Control
from lrsp_planner.model import Solver
from lrsp_planner.model.arrays import Floats

_CROSSOVER_INDEX = 2.0  # eta in Eq. 20
_MUTATION_SHARE = 0.15  # of the bounds' width, at the start


class Optimum(NamedTuple):
    """The best position found, and the best cost after the start and after each iteration."""

    position: Floats
    cost: float
    history: list[float]


def minimise(
    cost_of_population: Callable[[Floats], Floats],
    lower: ArrayLike,
    upper: ArrayLike,
    solver: Solver,
    seed: int | Sequence[int] | np.random.Generator,
    *,
    whales: int = 30,
    iterations: int = 60,
    starts: Floats | None = None,
    control: Control | None = None,
) -> Optimum:
    """Search the box for the least cost. The cost maps (n, d) positions to n costs.

    An infinite or NaN cost marks a position as unfit. ``starts`` join the first population.
    Each iteration evaluates ``whales`` positions, whichever improvements ``solver`` uses.
    """
    population = _Population(cost_of_population, lower, upper, solver, np.random.default_rng(seed))
    population.initialise(whales, starts)
    history = [population.best_cost]
    for iteration in range(iterations):
        if control:
            control.check()
            if control.remaining_s <= 0:
                control.cut_short()
                break
        population.iterate(iteration / iterations)
        history.append(population.best_cost)
    return Optimum(population.best, population.best_cost, history)


def convergence_factor(progress: float, nonlinear: bool) -> float:
    """Eq. 18 as its text describes it: from 2 to 0, slowly and then fast."""
    return 2.0 * (1.0 - (progress**2 if nonlinear else progress))


def crossover_spread(uniform: Floats) -> Floats:
    """Eq. 20."""
    base = np.where(uniform <= 0.5, 2 * uniform, 0.5 / (1 - uniform))
    return np.asarray(base ** (1 / (1 + _CROSSOVER_INDEX)))


class _Population:
    def __init__(
        self,
        cost_of_population: Callable[[Floats], Floats],
        lower: ArrayLike,
        upper: ArrayLike,
        solver: Solver,
        random: np.random.Generator,
    ) -> None:
        self._cost_of, self._solver, self._random = cost_of_population, solver, random
        self._lower, self._upper = np.asarray(lower, float), np.asarray(upper, float)
        self.best, self.best_cost = (self._lower + self._upper) / 2, np.inf

    def initialise(self, whales: int, starts: Floats | None) -> None:
        positions = self._random.uniform(self._lower, self._upper, (whales, len(self._lower)))
        if self._solver.uses("opposition"):
            positions = np.vstack([positions, self._opposites(positions)])
        if starts is not None:
            positions = np.vstack([starts, positions])
        positions, costs = self._evaluate(positions)
        fittest = np.argsort(costs, kind="stable")[:whales]
        self._positions, self._costs = positions[fittest], costs[fittest]

    def iterate(self, progress: float) -> None:
        trials = self._moves(progress)
        breeds = self._solver.uses("elite_breeding")
        if breeds:  # the worse half gives its turn to the elite's offspring
            ranking = np.argsort(self._costs, kind="stable")
            half = len(ranking) // 2
            trials[ranking[half:]] = self._offspring(ranking[: len(ranking) - half], progress)
        trials, costs = self._evaluate(trials)
        moves = costs <= self._costs if breeds else slice(None)
        self._positions[moves], self._costs[moves] = trials[moves], costs[moves]

    def _evaluate(self, positions: Floats) -> tuple[Floats, Floats]:
        positions = np.minimum(np.maximum(positions, self._lower), self._upper)
        costs = np.fmin(self._cost_of(positions), np.inf)
        if costs[fittest := costs.argmin()] < self.best_cost:
            self.best, self.best_cost = positions[fittest].copy(), float(costs[fittest])
        return positions, costs

    def _opposites(self, positions: Floats) -> Floats:
        """Eqs 16-17: each whale mirrored in the box's centre, at a random scale from 0 to 2."""
        centre = (self._lower + self._upper) / 2
        return centre + self._random.uniform(0, 2, (len(positions), 1)) * (centre - positions)

    def _moves(self, progress: float) -> Floats:
        """Encircle the best whale, follow a random one, or spiral in on the best."""
        here, (whales, dimensions) = self._positions, self._positions.shape
        factor = convergence_factor(progress, self._solver.uses("nonlinear_convergence"))
        draws = dimensions if self._solver.uses("random_factors") else 1
        step, reach, turn = self._random.random((3, whales, draws))
        step, turn = factor * (2 * step - 1), 2 * turn - 1
        leaders = np.where(np.abs(step) < 1, self.best, here[self._random.permutation(whales)])
        # Measured from the box's centre, so that the search doesn't depend on the origin.
        centre = (self._lower + self._upper) / 2
        encircling = leaders - step * np.abs(2 * reach * (leaders - centre) - (here - centre))
        spiralling = self.best + np.abs(self.best - here) * np.exp(turn) * np.cos(2 * np.pi * turn)
        return np.where(self._random.random((whales, 1)) < 0.5, encircling, spiralling)

    def _offspring(self, mates: ArrayLike, progress: float) -> Floats:
        """Eq. 19 between the best whale and each mate, then mutation."""
        others = self._positions[np.asarray(mates)]
        spread, chance = self._random.random((2, *others.shape))
        children = (self.best + others + crossover_spread(spread) * (self.best - others)) / 2
        size = _MUTATION_SHARE * (1 - progress) ** 2 * (self._upper - self._lower)
        mutates = chance < 1 / len(self.best)
        return np.asarray(children + mutates * size * self._random.standard_normal(others.shape))
