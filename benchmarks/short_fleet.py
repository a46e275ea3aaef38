"""More orders than a few UAVs can serve, with repeat sorties and priorities: beside PyVRP.

The days are generated. PyVRP gets reloads, and prizes that outweigh any detour. Both solvers have
one thread and the same CPU time, and PyVRP's evaluator checks every solution.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyvrp

from benchmarks.common import parser_with_data, print_table
from benchmarks.routing_solvers import pyvrp_search
from lrsp_planner.control import Control
from lrsp_planner.model import Solver
from lrsp_planner.scheduling.ialns import load_kernels, solve
from lrsp_planner.scheduling.problem import Aircraft, Problem, Schedule

DAY_S, TURNAROUND_S, SERVICE_S, CAPACITY_KG = 28_800, 300, 60, 10
PRIZE = 10_000  # seconds of flight for a unit of priority


class Case(NamedTuple):
    orders: int
    uavs: int
    window_s: int


CASES = {
    "100": Case(100, 2, 3600),
    "200": Case(200, 4, 3600),
    "200wide": Case(200, 3, 14_400),
    "500": Case(500, 8, 7200),
}


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--seconds", nargs="*", type=float, default=[1, 3, 10])
    parser.add_argument("--efforts", nargs="*", type=float, default=[1, 10])
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    load_kernels()
    problems = {name: generated(CASES[name]) for name in arguments.cases}
    print_table(
        ["Case", "Seconds", "Served priority", "PyVRP's", "Flight, s", "PyVRP's, s"],
        beside_pyvrp(problems, arguments.seconds, arguments.seed),
    )
    print_table(
        ["Case", "Effort", "Served priority", "Served orders", "Flight, s", "CPU, s"],
        by_effort(problems, arguments.efforts, arguments.seed),
    )


def beside_pyvrp(problems: dict[str, Problem], limits_s: list[float], seed: int) -> Iterator[list]:
    for name, problem in problems.items():
        data = for_pyvrp(problem)
        for seconds in limits_s:
            control = Control(clock=time.process_time, deadline=time.process_time() + seconds)
            ours = as_solution(data, solve(problem, Solver(seed=seed), control, effort=math.inf))
            both = ours, pyvrp_search(data, seconds, seed)
            served = [s.prizes() // PRIZE if s.is_feasible() else "infeasible" for s in both]
            yield [name, f"{seconds:g}", *served, *(f"{s.distance():,}" for s in both)]


def by_effort(problems: dict[str, Problem], efforts: list[float], seed: int) -> Iterator[list]:
    for name, problem in problems.items():
        for effort in efforts:
            started = time.process_time()
            schedule = solve(problem, Solver(seed=seed), Control(), effort=effort)
            cpu_s = time.process_time() - started
            priority = problem.priority.sum() - problem.priority[schedule.unassigned].sum()
            orders = problem.task_count - len(schedule.unassigned)
            figures = f"{priority:.0f}", orders, f"{schedule.cost:,.0f}", f"{cpu_s:.1f}"
            yield [name, f"{effort:g}", *figures]


def generated(case: Case) -> Problem:
    """Orders of 1 to 5 kg and priority 1 to 5, within 12 minutes east or north. Climbs are slow."""
    random, nodes = np.random.default_rng(case), case.orders + 1
    xy = random.uniform(-720, 720, (nodes, 2))
    opens_s = random.integers(0, DAY_S - case.window_s, nodes).astype(float)
    closes_s = opens_s + case.window_s
    demand_kg, priority = random.integers(1, 6, (2, nodes)).astype(float)
    xy[0] = opens_s[0] = demand_kg[0] = priority[0] = 0
    closes_s[0] = DAY_S
    climb_s = 0.3 * np.maximum(xy[None, :, 0] - xy[:, None, 0], 0)
    travel_s = np.round(np.linalg.norm(xy[:, None] - xy[None], axis=2) + climb_s)
    uav = Aircraft(
        cost=travel_s, travel_s=travel_s, hovers=np.zeros(nodes, bool), capacity_kg=CAPACITY_KG
    )
    return Problem(
        xy=xy,
        demand_kg=demand_kg,
        pickup_kg=np.zeros(nodes),
        release_s=np.zeros(nodes),
        earliest_s=opens_s,
        latest_s=closes_s,
        service_s=np.full(nodes, SERVICE_S),
        priority=priority,
        stocked_at=np.full(nodes, -1),
        aircraft=(uav,),
        max_uavs=case.uavs,
        turnaround_s=TURNAROUND_S,
        repeat_sorties=True,
    )


def for_pyvrp(problem: Problem) -> pyvrp.ProblemData:
    """The turnaround is the service at a second depot, where the vehicles reload."""
    clients = [
        pyvrp.Client(
            task,
            delivery=[int(problem.demand_kg[task])],
            service_duration=SERVICE_S,
            tw_early=int(problem.earliest_s[task]),
            tw_late=int(problem.latest_s[task]),
            prize=int(PRIZE * problem.priority[task]),
            required=False,
        )
        for task in problem.tasks
    ]
    depots = [pyvrp.Depot(0), pyvrp.Depot(0, service_duration=TURNAROUND_S)]
    count = problem.max_uavs or problem.task_count
    uavs = pyvrp.VehicleType(count, [CAPACITY_KG], tw_late=DAY_S, reload_depots=[1])
    places = [pyvrp.Location(x, y) for x, y in problem.xy]
    matrices: list = [problem.aircraft[0].travel_s.astype(np.int64)]
    return pyvrp.ProblemData(places, clients, depots, [uavs], matrices, matrices)


def as_solution(data: pyvrp.ProblemData, schedule: Schedule) -> pyvrp.Solution:
    reload = pyvrp.Activity(pyvrp.ActivityType.DEPOT, 1)
    routes = []
    for _, sorties, _ in schedule.rotations:
        steps = []
        for tasks in sorties:
            steps += [reload, *(pyvrp.Activity(pyvrp.ActivityType.CLIENT, t - 1) for t in tasks)]
        routes.append(pyvrp.Route(data, steps[1:], 0))
    return pyvrp.Solution(data, routes)


if __name__ == "__main__":
    main()
