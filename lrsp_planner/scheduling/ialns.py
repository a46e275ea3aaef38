"""IALNS: the search for the schedule that serves the most priority, at the least cost."""

import math
from dataclasses import replace

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.limits import MAX_TASKS, require_at_most
from lrsp_planner.model import Solver
from lrsp_planner.model.arrays import Ints
from lrsp_planner.scheduling.hub_race import Trial, could_serve_more, free_hubs, race_hubs
from lrsp_planner.scheduling.kernels.state import MAX_BASES, MAX_HUBS, MAX_SORTIES, MAX_TYPES
from lrsp_planner.scheduling.problem import Aircraft, Problem, Rotation, Schedule, served_by
from lrsp_planner.scheduling.room import pack_sorties, salvage
from lrsp_planner.scheduling.rounds import Budget, History
from lrsp_planner.scheduling.search import ScheduleSearch
from lrsp_planner.scheduling.tables import order_sites
from lrsp_planner.scheduling.timetable import fleet_cost, opening_cost

_ITERATIONS_PER_TASK = 5000
_FULL_BUDGET_TASKS = 25, 350  # with fewer tasks or with more, each gets fewer iterations
_LARGE_BUDGET_EXPONENT = 0.85
_SHORT_FLEET_EFFORT = 3.0  # at most; choosing which tasks to serve takes longer
_SHORT_FLEET_TASKS = 800  # from here on, that gets no extra effort
_LEAST_ITERATIONS, _LEAST_ITERATIONS_PER_TASK = 1000, 10  # however late it is

_RACE_SHARE = 0.35  # of the time; its iterations come on top
_HUBS_SETTLED_FROM = 0.6  # in the cooling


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
    _require_searchable(problem)
    if math.isinf(effort) and math.isinf(control.deadline):
        raise ValueError("an endless effort needs a deadline")
    order = order_sites(problem)
    count = len(order) - problem.hub_count
    if count == 0 or 0 in (problem.max_uavs, problem.max_hubs):
        return _finish(problem, [], [])
    search = ScheduleSearch(problem, order, solver, control)
    numbers = np.zeros(len(problem.xy), np.int64)
    numbers[order] = np.arange(len(order))
    rotations = _renumbered(salvage(problem, initial.rotations if initial else []), numbers)
    first, last = span or (0.5 if served_by(rotations) else 0.0, 1.0)
    budget = Budget(
        iterations=_iterations_per_task(count) * solver.effort * effort * count * (last - first),
        least=0 if initial else _LEAST_ITERATIONS + _LEAST_ITERATIONS_PER_TASK * count,
        if_fleet_is_short=min(max(_SHORT_FLEET_TASKS / count, 1.0), _SHORT_FLEET_EFFORT),
    )
    hubs, start = _choose_hubs(search, rotations, first, budget, control)
    best, history = search.improve(hubs, start, budget, (first, last), control)
    return _finish(problem, _renumbered(best.rotations, order), history)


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


def _require_searchable(problem: Problem) -> None:
    require_at_most(problem.task_count, MAX_TASKS, "tasks")
    booked = sum(1 + len(start.bookings) for start in problem.starts)
    require_at_most(problem.task_count + booked, MAX_SORTIES, "tasks, UAVs and settled sorties")
    require_at_most(problem.hub_count, MAX_HUBS, "hubs")
    require_at_most(len(problem.aircraft), MAX_TYPES, "types")
    require_at_most(len(problem.bases), MAX_BASES, "pairs of a hub and a type")


def _iterations_per_task(count: int) -> float:
    few, many = _FULL_BUDGET_TASKS
    return _ITERATIONS_PER_TASK * min(count / few, 1.0, (many / count) ** _LARGE_BUDGET_EXPONENT)


def _choose_hubs(
    search: ScheduleSearch,
    rotations: list[Rotation],
    progress: float,
    budget: Budget,
    control: Control,
) -> Trial:
    """The hubs to open, and a first schedule from them."""
    if hubs := free_hubs(search.problem):
        return Trial(hubs, search.build(hubs, rotations, control))
    if served_by(rotations) and progress >= _HUBS_SETTLED_FROM:
        hubs = frozenset(rotation.base.hub for rotation in rotations)
        settled = Trial(hubs, search.build(hubs, rotations, control))
        if not could_serve_more(search, settled):
            return settled
    deadline = control.clock() + _RACE_SHARE * max(control.remaining_s, 0.0)
    iterations = budget.iterations * _RACE_SHARE / (1 - _RACE_SHARE)
    return race_hubs(search, rotations, iterations, replace(control, deadline=deadline))


def _renumbered(rotations: list[Rotation], numbers: Ints) -> list[Rotation]:
    return [
        rotation._replace(sorties=[numbers[tasks].tolist() for tasks in rotation.sorties])
        for rotation in rotations
    ]


def _finish(problem: Problem, rotations: list[Rotation], history: History) -> Schedule:
    rotations = salvage(problem, rotations)  # the evaluator has the last word on what is feasible
    unseen = opening_cost(problem, rotations)  # by the annealers
    if problem.packs_sorties:
        rotations = pack_sorties(problem, rotations)
        unseen += sum(
            problem.aircraft[rotation.base.aircraft].dispatch_cost for rotation in rotations
        )
    return Schedule(
        rotations=rotations,
        unassigned=sorted(set(problem.tasks).difference(served_by(rotations))),
        cost=fleet_cost(problem, rotations),
        history=[(iteration, cost + unseen) for iteration, cost in history],
    )
