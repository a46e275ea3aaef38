"""Run the annealers in rounds, within a budget of iterations and of time."""

import math
from functools import partial
from typing import NamedTuple

from lrsp_planner.control import Control
from lrsp_planner.scheduling.annealer import Annealer, Assignment, Quota, RoundResult, Solution
from lrsp_planner.scheduling.cooling import POLISHED_SHARE, Cooling
from lrsp_planner.scheduling.kernels.annealing import Acceptance
from lrsp_planner.scheduling.parallel import Islands, Sectors
from lrsp_planner.scheduling.problem import served_by

_FEWEST_ROUNDS, _MOST_ROUNDS = 6, 400
_ITERATIONS_PER_ROUND = 3000  # of each annealer, plus some for each task that it has to load
_ITERATIONS_PER_ROUND_AND_TASK = 15
NOMINAL_ITERATIONS_PER_S = 200_000  # on one thread

History = list[tuple[int, float]]  # (iteration, best cost)


class Budget(NamedTuple):
    iterations: float
    least: int  # so many are run even past the deadline, and without heat
    if_fleet_is_short: float  # a factor on the iterations, while tasks are left out for that


def run_rounds(
    start: Solution,
    sharing: Islands | Sectors,
    annealers: list[Annealer],
    cooling: Cooling,
    budget: Budget,
    control: Control,
) -> tuple[Solution, History]:
    """The best schedule, and its cost after each round. A deadline hastens the cooling."""
    allowed_s = max(control.remaining_s, 1e-9)
    turns = math.ceil(sharing.size / control.threads)
    rounds = _round_count(start, sharing.size, budget.iterations, allowed_s / turns)
    best, history, progress = start, [(0, start.cost)], cooling.progress(0.0)

    def run_round(acceptance: Acceptance, quota: Quota, done: float) -> Solution:
        run = partial(_run, acceptance, quota, control)
        jobs = [job._replace(may_overload=not best.unserved) for job in sharing.jobs()]
        outcomes = control.silent().map(run, zip(annealers, jobs, strict=True))
        if any(0 < outcome.iterations < quota.iterations < math.inf for outcome in outcomes):
            control.cut_short()
        better = min(best, sharing.collect(outcomes, done), key=lambda solution: solution.rank)
        iterations = history[-1][0] + sum(outcome.iterations for outcome in outcomes)
        history.append((iterations, better.cost))
        return better

    finished = 0
    while finished < rounds and control.remaining_s > 0:
        earlier, progress = progress, cooling.progress(finished / (rounds - 1))
        if earlier < POLISHED_SHARE <= progress and best.unserved:
            sharing.go_on_from(best.rotations)
        factor = budget.if_fleet_is_short if cooling.is_fleet_short(best) else 1.0
        seconds = control.remaining_s / (rounds - finished) / turns
        quota = Quota(factor * budget.iterations / rounds / sharing.size, seconds)
        best = run_round(cooling.acceptance(progress, best), quota, (finished + 1) / rounds)
        on_the_clock = rounds * (1 - control.remaining_s / allowed_s) if allowed_s < math.inf else 0
        finished = max(finished + 1, int(on_the_clock))
        control.report(finished / rounds)
    if len(history) <= rounds and budget.iterations < math.inf:
        control.cut_short()
    if (lacking := min(budget.least, budget.iterations) - history[-1][0]) > sharing.size:
        sharing.go_on_from(best.rotations)
        best = run_round(
            cooling.acceptance(1.0, best), Quota(lacking / sharing.size, math.inf), 1.0
        )
    return best, history


def _run(
    acceptance: Acceptance, quota: Quota, control: Control, work: tuple[Annealer, Assignment]
) -> RoundResult:
    annealer, job = work
    return annealer.run(job, acceptance, quota, control)


def _round_count(start: Solution, annealers: int, iterations: float, seconds: float) -> int:
    """As many rounds as leave the work between them a small share of the time."""
    iterations = min(iterations, seconds * annealers * NOMINAL_ITERATIONS_PER_S)
    task_count = len(served_by(start.rotations))
    per_round = annealers * _ITERATIONS_PER_ROUND + task_count * _ITERATIONS_PER_ROUND_AND_TASK
    return int(min(max(iterations / per_round, _FEWEST_ROUNDS), _MOST_ROUNDS))
