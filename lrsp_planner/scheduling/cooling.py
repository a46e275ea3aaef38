"""Run the walkers in rounds, from hot to cold, within a budget of iterations or of time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

from lrsp_planner.control import Control
from lrsp_planner.scheduling.annealer import Draft, Job, Outcome, Walker
from lrsp_planner.scheduling.kernels.annealing import Climate
from lrsp_planner.scheduling.parallel import Islands, Sectors
from lrsp_planner.scheduling.problem import tasks_of

# Temperatures and prices, in units of a typical leg's cost.
_COLD_START_HEAT = 1.2
_WARM_START_HEAT = 0.2
_LAST_HEAT = 0.025
_IMPATIENCE = 0.3
_MOST_THRIFT = 60.0

_WORTH_HEAT = 0.2  # in units of the greatest priority
_THRIFT = 3.0  # in units of the dispatch cost
_GUIDED_SHARE = 0.6  # after this share of the search, only the true objective counts

_LONG_SORTIE = 10  # tasks
_MOST_EXTRA_HEAT = 3.0

_FEWEST_ROUNDS, _MOST_ROUNDS = 8, 400
_ITERATIONS_PER_ROUND = 3000  # of each walker, plus some for each task that it has to load
_ITERATIONS_PER_ROUND_AND_TASK = 15
_NOMINAL_ITERATIONS_PER_S = 200_000


@dataclass(frozen=True)
class Cooling:
    """Geometric cooling. With a first heat of 0, no change for the worse is ever accepted."""

    first_heat: float
    typical_cost: float
    dispatch_cost: float

    def climate(self, progress: float, best: Draft) -> Climate:
        if not self.first_heat:
            return Climate(0.0, 0.0, 0.0, 0.0)
        heat = self.first_heat * (_LAST_HEAT / self.first_heat) ** progress
        is_guided = progress < _GUIDED_SHARE
        thrift = min(_THRIFT * self.dispatch_cost, _MOST_THRIFT * self.typical_cost)
        return Climate(
            cost_heat=heat * self.typical_cost,
            worth_heat=heat * _WORTH_HEAT if best.rank[0] else 0.0,
            thrift=thrift if is_guided else 0.0,
            impatience=_IMPATIENCE * self.typical_cost if is_guided else 0.0,
        )


def first_heat(start: Draft, is_warm: bool) -> float:
    """Long sorties start hotter: which areas each one covers is settled early."""
    if is_warm:
        return _WARM_START_HEAT
    sortie_size = len(tasks_of(start.days)) / max(sum(map(len, start.days)), 1)
    return _COLD_START_HEAT * min(max(sortie_size / _LONG_SORTIE, 1.0), _MOST_EXTRA_HEAT)


def cool(
    start: Draft,
    crew: Islands | Sectors,
    walkers: list[Walker],
    cooling: Cooling,
    iterations: float,
    control: Control,
) -> tuple[Draft, list[tuple[int, float]]]:
    """The best schedule, and its cost after each round. A deadline hastens the cooling."""
    allowed_s = control.remaining_s
    rounds = _round_count(start, crew.size, iterations, allowed_s)
    quota = iterations / rounds / crew.size
    turns = math.ceil(crew.size / control.threads)
    best, history = start, [(0, start.cost)]
    finished = 0
    while finished < rounds and control.remaining_s > 0:
        climate = cooling.climate(finished / (rounds - 1), best)
        seconds = control.remaining_s / (rounds - finished) / turns
        walk = partial(_walk, climate, quota, seconds, control)
        outcomes = control.silent().map(walk, zip(walkers, crew.deal(), strict=True))
        finished += 1
        if all(outcome.iterations < quota for outcome in outcomes) and allowed_s < math.inf:
            finished = max(finished, int(rounds * (1.0 - control.remaining_s / allowed_s)))
        best = min(best, crew.collect(outcomes, finished / rounds), key=lambda draft: draft.rank)
        done = history[-1][0] + sum(outcome.iterations for outcome in outcomes)
        history.append((done, best.cost))
        control.report(finished / rounds)
    return best, history


def _walk(
    climate: Climate, quota: float, seconds: float, control: Control, work: tuple[Walker, Job]
) -> Outcome:
    walker, job = work
    return walker.walk(job, climate, quota, seconds, control)


def _round_count(start: Draft, crew_size: int, iterations: float, allowed_s: float) -> int:
    """As many rounds as leave the work between them a small share of the time."""
    if math.isinf(iterations):
        iterations = allowed_s * _NOMINAL_ITERATIONS_PER_S
    task_count = len(tasks_of(start.days))
    per_round = crew_size * _ITERATIONS_PER_ROUND + task_count * _ITERATIONS_PER_ROUND_AND_TASK
    return int(min(max(iterations / per_round, _FEWEST_ROUNDS), _MOST_ROUNDS))
