"""Our scheduler and its peers behind one call: an instance, seconds and a seed in, routes out.

Each runs on one thread. The peers get PyVRP's reading of the instance, in tenths of a unit.
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyvrp
import vrplib
from pyvrp.stop import MaxRuntime

Routes = list[list[int]]  # customers are numbered from 1


class Tenths(NamedTuple):
    distance: np.ndarray
    demands: list[int]
    services: list[int]
    windows: list[tuple[int, int]]
    vehicles: int
    capacity: int


def lrsp(instance: Path, seconds: float, seed: int) -> Routes:
    from lrsp_planner.cli.schedule import schedule_instance

    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "out.sol"
        schedule_instance(
            instance, output, seed=seed, time_limit_s=seconds, threads=1, rounding="dimacs"
        )
        return vrplib.read_solution(output)["routes"]


def by_pyvrp(instance: Path, seconds: float, seed: int) -> Routes:
    data = pyvrp.read(instance, "dimacs")
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    return [[step.idx + 1 for step in route if step.is_client()] for route in best.routes()]


def by_vroom(instance: Path, seconds: float, seed: int) -> Routes:
    """VROOM has no seed, and may stop before its time."""
    from datetime import timedelta

    import vroom

    data = _in_tenths(instance)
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
    solution = problem.solve(exploration_level=5, nb_threads=1, timeout=timedelta(seconds=seconds))
    return [
        [step["id"] for step in route["steps"] if step["type"] == "job"]
        for route in solution.to_dict()["routes"]
    ]


def by_ortools(instance: Path, seconds: float, seed: int) -> Routes:
    """Parallel cheapest insertion, then guided local search. It has no seed."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    data = _in_tenths(instance)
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
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    solution = model.SolveWithParameters(search)
    routes = []
    for vehicle in range(data.vehicles if solution else 0):
        route, index = [], model.Start(vehicle)
        while not model.IsEnd(index := solution.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index))
        routes.append(route)
    return [route for route in routes if route]


def _in_tenths(instance: Path) -> Tenths:
    data = pyvrp.read(instance, "dimacs")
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
SOLVERS: dict[str, Callable[[Path, float, int], Routes]] = {
    "lrsp_planner": lrsp,
    "pyvrp": by_pyvrp,
    "vroom": by_vroom,
    "ortools": by_ortools,
}
