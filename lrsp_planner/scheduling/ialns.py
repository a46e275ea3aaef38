"""IALNS: the search for the schedule that serves the most priority, at the least cost."""

import math

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.limits import MAX_TASKS, require_at_most
from lrsp_planner.model import Solver
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.scheduling.annealer import Annealer, Job, Solution
from lrsp_planner.scheduling.cooling import Cooling, cool, first_temperature
from lrsp_planner.scheduling.packing import pack_sorties
from lrsp_planner.scheduling.parallel import Islands, Sectors
from lrsp_planner.scheduling.problem import Days, Problem, Schedule, tasks_of
from lrsp_planner.scheduling.start import cluster_tasks, salvage
from lrsp_planner.scheduling.tables import build_tables, order_sites, typical_cost
from lrsp_planner.scheduling.timetable import fleet_cost

_ITERATIONS_PER_TASK = 4000
_FULL_BUDGET_TASKS = 25  # fewer tasks need fewer iterations each

# Importing scikit-learn takes about a second, which only a long search can spare.
_KMEANS_FROM_TASKS = 200
_KMEANS_FROM_S = 20.0

_SECTORS_FROM_TASKS = 200
_UAVS_PER_SECTOR = 4
_TASKS_PER_SECTOR_PAIR = 1000
_FOUR_ISLANDS_FROM = 1500  # iterations per task


def solve(
    problem: Problem,
    solver: Solver,
    control: Control,
    *,
    effort: float = 1.0,
    initial: Schedule | None = None,
) -> Schedule:
    """Search for ``effort`` times the usual budget; with inf, until the control's deadline.

    ``initial`` may lack tasks or break limits. The result is no worse than its feasible part.
    """
    require_at_most(problem.task_count, MAX_TASKS, "tasks")
    if math.isinf(effort) and math.isinf(control.deadline):
        raise ValueError("an endless effort needs a deadline")
    order = order_sites(problem)
    count = len(order) - 1
    if count == 0 or problem.max_uavs == 0:
        return _finish(problem, [], [])
    tables = build_tables(problem, order, control.silent())
    random = np.random.default_rng(solver.seed)

    def new_annealer() -> Annealer:
        return Annealer(tables, solver, int(random.integers(2**63)))

    job = _first_job(problem, order, initial)
    start = _build(problem, order, job, new_annealer(), solver, random, control)
    per_task = _ITERATIONS_PER_TASK * min(count / _FULL_BUDGET_TASKS, 1.0) * solver.effort * effort
    sharing = _sharing(job._replace(days=start.days), problem.xy[order], per_task, random)
    temperature = first_temperature(start, is_warm=bool(job.days)) * solver.uses("annealing")
    cooling = Cooling(temperature, typical_cost(tables), problem.dispatch_cost)
    annealers = [new_annealer() for _ in range(sharing.size)]
    best, history = cool(start, sharing, annealers, cooling, per_task * count, control)
    return _finish(problem, _renumbered(best.days, order), history)


def load_kernels() -> None:
    """Compile or load the kernels now, so that no time limit pays for that."""
    zeros, legs = np.zeros(2), np.zeros((2, 2))
    columns = dict.fromkeys(("demand_kg", "earliest_s", "latest_s", "service_s", "priority"), zeros)
    problem = Problem(xy=legs, cost=legs, travel_s=legs, **columns)  # type: ignore[arg-type]
    solve(problem, Solver(), Control())


def _first_job(problem: Problem, order: Ints, initial: Schedule | None) -> Job:
    days = salvage(problem, initial.uavs) if initial else []
    numbers = np.zeros(problem.task_count + 1, np.int64)
    numbers[order] = np.arange(len(order))
    max_uavs = min(problem.max_uavs or len(order), len(order))
    return Job(_renumbered(days, numbers), range(1, len(order)), max_uavs)


def _build(
    problem: Problem,
    order: Ints,
    job: Job,
    annealer: Annealer,
    solver: Solver,
    random: np.random.Generator,
    control: Control,
) -> Solution:
    """Insert the tasks that the job lacks: by K-means clusters, or else by priority."""
    is_long = len(job.members) >= _KMEANS_FROM_TASKS and control.remaining_s > _KMEANS_FROM_S
    if solver.uses("kmeans_start") and is_long and not job.days:
        return annealer.build(job, cluster_tasks(problem, order, solver.seed), True, control)
    lacking = random.permutation(np.setdiff1d(job.members, tasks_of(job.days))).tolist()
    lacking.sort(key=lambda task: -problem.priority[order[task]])
    return annealer.build(job, [lacking], False, control)


def _sharing(
    job: Job, xy: Floats, per_task: float, random: np.random.Generator
) -> Islands | Sectors:
    """A large schedule gains most from more iterations, and a small one from more attempts."""
    count = len(job.members)
    pairs = min(math.ceil(count / _TASKS_PER_SECTOR_PAIR), len(job.days) // (2 * _UAVS_PER_SECTOR))
    if count >= _SECTORS_FROM_TASKS and pairs:
        return Sectors(job, 2 * pairs, xy, random)
    return Islands(job, 4 if per_task >= _FOUR_ISLANDS_FROM and count < _SECTORS_FROM_TASKS else 2)


def _renumbered(days: Days, numbers: Ints) -> Days:
    return [[numbers[tasks].tolist() for tasks in sorties] for sorties in days]


def _finish(problem: Problem, days: Days, history: list[tuple[int, float]]) -> Schedule:
    days = salvage(problem, days)  # the timetable has the last word on what is feasible
    if problem.repeat_sorties and not problem.chains_sorties:
        days = pack_sorties(problem, [tasks for sorties in days for tasks in sorties])
    unassigned = sorted(set(range(1, problem.task_count + 1)).difference(tasks_of(days)))
    return Schedule(days, unassigned, fleet_cost(problem, days), history)
