"""Our scheduler and its peers behind one call: a run in, a solution in PyVRP's terms out.

Each runs on one thread. The peers get PyVRP's reading of the instance. Our scheduler and PyVRP are
given CPU time, so that other work on the machine favours neither.
"""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyvrp


class Run(NamedTuple):
    instance: Path
    rounding: str
    seconds: float
    seed: int

    def data(self) -> pyvrp.ProblemData:
        return pyvrp.read(self.instance, self.rounding)


class Tenths(NamedTuple):
    distance: np.ndarray
    demands: list[int]
    services: list[int]
    windows: list[tuple[int, int]]
    vehicles: int
    capacity: int


def lrsp(run: Run) -> pyvrp.Solution:
    from lrsp_planner.cli.schedule import schedule_instance

    with tempfile.TemporaryDirectory() as folder:
        schedule_instance(
            run.instance,
            output := Path(folder) / "out.sol",
            seed=run.seed,
            time_limit_s=run.seconds,
            threads=1,
            rounding=run.rounding,
            clock=time.process_time,
        )
        return pyvrp.read_solution(output, run.data())


def by_pyvrp(run: Run) -> pyvrp.Solution:
    return pyvrp_search(run.data(), run.seconds, run.seed)


def pyvrp_search(data: pyvrp.ProblemData, seconds: float, seed: int) -> pyvrp.Solution:
    end = time.process_time() + seconds
    return pyvrp.solve(data, lambda _: time.process_time() > end, seed, collect_stats=False).best


def by_vroom(run: Run) -> pyvrp.Solution:
    """VROOM has no seed, and may stop before its time."""
    from datetime import timedelta

    import vroom

    data = _in_tenths(run)
    problem = vroom.Input()
    problem.set_durations_matrix("car", data.distance.astype(np.uint32))
    day = vroom.TimeWindow(*data.windows[0])
    for number in range(data.vehicles):
        problem.add_vehicle(
            vroom.Vehicle(number, start=0, end=0, capacity=[data.capacity], time_window=day)
        )
    for node in range(1, len(data.demands)):
        job = vroom.Job(
            node,
            location=node,
            default_service=data.services[node],
            delivery=vroom.Amount([data.demands[node]]),
            time_windows=[vroom.TimeWindow(*data.windows[node])],
        )
        problem.add_job(job)
    solution = problem.solve(
        exploration_level=5, nb_threads=1, timeout=timedelta(seconds=run.seconds)
    )
    routes = [
        [step["id"] - 1 for step in route["steps"] if step["type"] == "job"]
        for route in solution.to_dict()["routes"]
    ]
    return pyvrp.Solution(run.data(), routes)


def by_ortools(run: Run) -> pyvrp.Solution:
    """Parallel cheapest insertion, then guided local search. It has no seed."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    data = _in_tenths(run)
    manager = pywrapcp.RoutingIndexManager(len(data.demands), data.vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(data.distance.tolist()))
    model.AddVectorDimension(data.demands, data.capacity, True, "load")
    transits = model.RegisterTransitMatrix((data.distance + np.c_[data.services]).tolist())
    horizon = data.windows[0][1]
    model.AddDimension(transits, horizon, horizon, False, "time")
    for node, window in enumerate(data.windows[1:], 1):
        model.GetDimensionOrDie("time").CumulVar(manager.NodeToIndex(node)).SetRange(*window)
    search = pywrapcp.DefaultRoutingSearchParameters()
    starts = routing_enums_pb2.FirstSolutionStrategy
    search.first_solution_strategy = starts.PARALLEL_CHEAPEST_INSERTION
    guides = routing_enums_pb2.LocalSearchMetaheuristic
    search.local_search_metaheuristic = guides.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(round(1000 * run.seconds))
    solution = model.SolveWithParameters(search)
    routes = []
    for vehicle in range(data.vehicles if solution else 0):
        route, index = [], model.Start(vehicle)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index) - 1)
        routes.append(route)
    return pyvrp.Solution(run.data(), [route for route in routes if route])


def _in_tenths(run: Run) -> Tenths:
    data = run.data()
    fleet, clients = data.vehicle_type(0), data.clients()
    return Tenths(
        distance=np.array(data.distance_matrix(0)),
        demands=[0, *(client.delivery[0] for client in clients)],
        services=[0, *(client.service_duration for client in clients)],
        windows=[(place.tw_early, place.tw_late) for place in (fleet, *clients)],
        vehicles=data.num_vehicles,
        capacity=fleet.capacity[0],
    )


# By the name of the package that holds each.
SOLVERS: dict[str, Callable[[Run], pyvrp.Solution]] = {
    "lrsp_planner": lrsp,
    "pyvrp": by_pyvrp,
    "vroom": by_vroom,
    "ortools": by_ortools,
}
