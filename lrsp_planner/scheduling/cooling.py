"""Run the annealers in rounds, from hot to cold, within a budget of iterations or of time."""

import math
from dataclasses import dataclass
from functools import partial

from lrsp_planner.control import Control
from lrsp_planner.scheduling.annealer import Annealer, Job, Outcome, Solution
from lrsp_planner.scheduling.kernels.annealing import Acceptance
from lrsp_planner.scheduling.parallel import Islands, Sectors
from lrsp_planner.scheduling.problem import tasks_of

# Temperatures and prices, in units of a typical leg's cost.
_COLD_START_TEMPERATURE = 1.2
_WARM_START_TEMPERATURE = 0.2
_LAST_TEMPERATURE = 0.025
_ABSENCE_PRICE = 0.3
_MOST_FLEET_PRESSURE = 60.0

_PRIORITY_TEMPERATURE = 0.2  # in units of the greatest priority
_FLEET_PRESSURE = 3.0  # in units of the dispatch cost
_GUIDED_SHARE = 0.6  # after this share of the search, only the true objective counts

_LONG_SORTIE = 10  # tasks
_MOST_LONG_SORTIE_FACTOR = 3.0

_FEWEST_ROUNDS, _MOST_ROUNDS = 8, 400
_ITERATIONS_PER_ROUND = 3000  # of each annealer, plus some for each task that it has to load
_ITERATIONS_PER_ROUND_AND_TASK = 15
_NOMINAL_ITERATIONS_PER_S = 200_000


@dataclass(frozen=True)
class Cooling:
    """Geometric cooling. At a temperature of 0, no change for the worse is accepted."""

    first_temperature: float
    typical_cost: float
    dispatch_cost: float

    def acceptance(self, progress: float, best: Solution) -> Acceptance:
        if not self.first_temperature:
            return Acceptance(0.0, 0.0, 0.0, 0.0)
        first = self.first_temperature
        temperature = first * (_LAST_TEMPERATURE / first) ** progress
        is_guided = progress < _GUIDED_SHARE
        fleet_pressure = min(
            _FLEET_PRESSURE * self.dispatch_cost, _MOST_FLEET_PRESSURE * self.typical_cost
        )
        return Acceptance(
            cost_temperature=temperature * self.typical_cost,
            priority_temperature=temperature * _PRIORITY_TEMPERATURE if best.rank[0] else 0.0,
            fleet_pressure=fleet_pressure if is_guided else 0.0,
            absence_price=_ABSENCE_PRICE * self.typical_cost if is_guided else 0.0,
        )


def first_temperature(start: Solution, is_warm: bool) -> float:
    """Long sorties start hotter: which areas each one covers is settled early."""
    if is_warm:
        return _WARM_START_TEMPERATURE
    sortie_size = len(tasks_of(start.days)) / max(sum(map(len, start.days)), 1)
    return _COLD_START_TEMPERATURE * min(
        max(sortie_size / _LONG_SORTIE, 1.0), _MOST_LONG_SORTIE_FACTOR
    )


def cool(
    start: Solution,
    sharing: Islands | Sectors,
    annealers: list[Annealer],
    cooling: Cooling,
    iterations: float,
    control: Control,
) -> tuple[Solution, list[tuple[int, float]]]:
    """The best schedule, and its cost after each round. A deadline hastens the cooling."""
    allowed_s = control.remaining_s
    rounds = _round_count(start, sharing.size, iterations, allowed_s)
    quota = iterations / rounds / sharing.size
    turns = math.ceil(sharing.size / control.threads)
    best, history = start, [(0, start.cost)]
    finished = 0
    while finished < rounds and control.remaining_s > 0:
        acceptance = cooling.acceptance(finished / (rounds - 1), best)
        seconds = control.remaining_s / (rounds - finished) / turns
        run = partial(_run, acceptance, quota, seconds, control)
        outcomes = control.silent().map(run, zip(annealers, sharing.jobs(), strict=True))
        finished += 1
        if all(outcome.iterations < quota for outcome in outcomes) and allowed_s < math.inf:
            finished = max(finished, int(rounds * (1.0 - control.remaining_s / allowed_s)))
        best = min(
            best, sharing.collect(outcomes, finished / rounds), key=lambda solution: solution.rank
        )
        done = history[-1][0] + sum(outcome.iterations for outcome in outcomes)
        history.append((done, best.cost))
        control.report(finished / rounds)
    return best, history


def _run(
    acceptance: Acceptance,
    quota: float,
    seconds: float,
    control: Control,
    work: tuple[Annealer, Job],
) -> Outcome:
    annealer, job = work
    return annealer.run(job, acceptance, quota, seconds, control)


def _round_count(start: Solution, annealers: int, iterations: float, allowed_s: float) -> int:
    """As many rounds as leave the work between them a small share of the time."""
    if math.isinf(iterations):
        iterations = allowed_s * _NOMINAL_ITERATIONS_PER_S
    task_count = len(tasks_of(start.days))
    per_round = annealers * _ITERATIONS_PER_ROUND + task_count * _ITERATIONS_PER_ROUND_AND_TASK
    return int(min(max(iterations / per_round, _FEWEST_ROUNDS), _MOST_ROUNDS))
