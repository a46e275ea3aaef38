"""IALNS: the search for the schedule that serves the most priority, at the least cost."""

import math

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.limits import MAX_TASKS, require_at_most
from lrsp_planner.model import Solver
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.scheduling.annealer import Annealer, Job, Solution
from lrsp_planner.scheduling.cooling import Cooling, first_temperature
from lrsp_planner.scheduling.packing import pack_sorties
from lrsp_planner.scheduling.parallel import Islands, Sectors
from lrsp_planner.scheduling.problem import Aircraft, Base, Day, Days, Problem, Schedule, tasks_of
from lrsp_planner.scheduling.rounds import Budget, run_rounds
from lrsp_planner.scheduling.start import kmeans_clusters, nearest_clusters, salvage
from lrsp_planner.scheduling.tables import build_tables, order_sites, typical_cost
from lrsp_planner.scheduling.timetable import fleet_cost, time_sortie

_ITERATIONS_PER_TASK = 5000
_FULL_BUDGET_TASKS = 25, 200  # with fewer tasks or with more, each gets fewer iterations
_LARGE_BUDGET_EXPONENT = 0.4
_SHORT_FLEET_EFFORT = 3.0  # at most; choosing which tasks to serve takes longer
_SHORT_FLEET_TASKS = 800  # from here on, that gets no extra effort
_LEAST_ITERATIONS, _LEAST_ITERATIONS_PER_TASK = 1000, 10  # however late it is

# Importing scikit-learn takes about a second, which only a long search can spare.
_KMEANS_FROM_TASKS = 200
_KMEANS_FROM_S = 20.0

_SECTORS_FROM_TASKS = 200
_UAVS_PER_SECTOR = 4
_TASKS_PER_SECTOR_PAIR = 1000
_SHORT_FLEET_ISLANDS_UNDER = 300  # tasks
_FOUR_ISLANDS_FROM = 1500  # iterations per task


def solve(
    problem: Problem,
    solver: Solver,
    control: Control,
    *,
    effort: float = 1.0,
    initial: Schedule | None = None,
    span: tuple[float, float] | None = None,
) -> Schedule:
    """Search for ``effort`` times the usual budget; with inf, until the control's deadline.

    ``initial`` may lack tasks or break limits. The result is no worse than its feasible part.
    ``span`` is the part of the search to run, from 0 (hot) to 1 (cold), with that part of the
    budget. By default it is all of it, or from ``initial`` the cooler half.
    """
    require_at_most(problem.task_count, MAX_TASKS, "tasks")
    if math.isinf(effort) and math.isinf(control.deadline):
        raise ValueError("an endless effort needs a deadline")
    if len(problem.depots) > 1 or len(problem.aircraft) > 1:
        raise NotImplementedError("the search takes one hub and one type of aircraft")
    order = order_sites(problem)
    count = len(order) - 1
    if count == 0 or problem.max_uavs == 0:
        return _finish(problem, [], [])
    tables = build_tables(problem, order, control.silent())
    random = np.random.default_rng(solver.seed)

    def new_annealer() -> Annealer:
        return Annealer(tables, solver, int(random.integers(2**63)))

    job = _first_job(problem, order, initial)
    start = _build(problem, order, job, new_annealer(), solver, control)
    per_task = _iterations_per_task(count) * solver.effort * effort
    first, last = span or (0.5 if job.days else 0.0, 1.0)
    budget = Budget(
        iterations=per_task * count * (last - first),
        least=0 if initial else _LEAST_ITERATIONS + _LEAST_ITERATIONS_PER_TASK * count,
        if_fleet_is_short=min(max(_SHORT_FLEET_TASKS / count, 1.0), _SHORT_FLEET_EFFORT),
    )
    cooling = Cooling(
        first_temperature(start) * solver.uses("annealing"),
        (first, last),
        typical_cost(tables),
        float(tables.rules["dispatch_cost"]),
        _count_unservable(problem, order, start),
    )
    gains_by_attempts = count < (
        _SHORT_FLEET_ISLANDS_UNDER if cooling.is_fleet_short(start) else _SECTORS_FROM_TASKS
    )
    islands = 4 if gains_by_attempts and per_task >= _FOUR_ISLANDS_FROM else 2
    sharing = _sharing(job._replace(days=start.days), problem.xy[order], islands, random)
    annealers = [new_annealer() for _ in range(sharing.size)]
    best, history = run_rounds(start, sharing, annealers, cooling, budget, control)
    return _finish(problem, _renumbered(best.days, order), history)


def _iterations_per_task(count: int) -> float:
    few, many = _FULL_BUDGET_TASKS
    return _ITERATIONS_PER_TASK * min(count / few, 1.0, (many / count) ** _LARGE_BUDGET_EXPONENT)


def _count_unservable(problem: Problem, order: Ints, start: Solution) -> int:
    """The tasks that are left out, and that no larger fleet would help."""
    left_out = np.delete(order, [0, *tasks_of(start.days)]).tolist()
    return sum(time_sortie(problem, Base(0, 0), [task]) is None for task in left_out)


def load_kernels() -> None:
    """Compile or load the kernels now, so that no time limit pays for that."""
    zeros, legs = np.zeros(2), np.zeros((2, 2))
    columns = ("demand_kg", "pickup_kg", "release_s", "earliest_s", "latest_s", "service_s")
    problem = Problem(
        xy=legs,
        priority=zeros,
        stocked_at=np.full(2, -1),
        aircraft=(Aircraft(cost=legs, travel_s=legs, hovers=zeros > 0),),
        **dict.fromkeys(columns, zeros),  # type: ignore[arg-type]
    )
    solve(problem, Solver(), Control())


def _first_job(problem: Problem, order: Ints, initial: Schedule | None) -> Job:
    days = salvage(problem, initial.uavs) if initial else []
    numbers = np.zeros(problem.task_count + 1, np.int64)
    numbers[order] = np.arange(len(order))
    return Job(_renumbered(days, numbers), range(1, len(order)), problem.max_days)


def _build(
    problem: Problem,
    order: Ints,
    job: Job,
    annealer: Annealer,
    solver: Solver,
    control: Control,
) -> Solution:
    """Insert the tasks that the job lacks. In a first schedule, each cluster opens a sortie."""
    lacking = np.setdiff1d(job.members, tasks_of(job.days))
    priority = problem.priority[order]
    if job.days:
        queue = lacking[np.argsort(-priority[lacking], kind="stable")]
        return annealer.build(job, [queue.tolist()], False, control)
    is_long = len(lacking) >= _KMEANS_FROM_TASKS and control.remaining_s > _KMEANS_FROM_S
    if solver.uses("kmeans_start") and is_long:
        clusters = kmeans_clusters(problem, order, solver.seed)
    else:
        clusters = nearest_clusters(problem, order, lacking)
    clusters.sort(key=lambda tasks: -priority[tasks].max())
    return annealer.build(job, clusters, True, control)


def _sharing(job: Job, xy: Floats, islands: int, random: np.random.Generator) -> Islands | Sectors:
    """A large schedule gains most from more iterations, and a small one from more attempts."""
    count = len(job.members)
    pairs = min(math.ceil(count / _TASKS_PER_SECTOR_PAIR), len(job.days) // (2 * _UAVS_PER_SECTOR))
    if count >= _SECTORS_FROM_TASKS and pairs:
        return Sectors(job, 2 * pairs, xy, random)
    return Islands(job, islands)


def _renumbered(days: Days, numbers: Ints) -> Days:
    return [[numbers[tasks].tolist() for tasks in sorties] for sorties in days]


def _finish(problem: Problem, days: Days, history: list[tuple[int, float]]) -> Schedule:
    days = salvage(problem, days)  # the timetable has the last word on what is feasible
    if problem.packs_sorties:
        days = pack_sorties(problem, [tasks for sorties in days for tasks in sorties])
    unassigned = sorted(set(range(1, problem.task_count + 1)).difference(tasks_of(days)))
    dispatch = (
        problem.aircraft[0].dispatch_cost * len(days) * problem.packs_sorties
    )  # the search saw none
    history = [(iteration, cost + dispatch) for iteration, cost in history]
    cost = fleet_cost(problem, [Day(Base(0, 0), sorties) for sorties in days])
    return Schedule(days, unassigned, cost, history, [Base(0, 0)] * len(days))
