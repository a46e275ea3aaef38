"""Read a routing instance as a scheduling problem. Cost and travel time are both the distance."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located, nearest, quoted
from lrsp_planner.files.guarded import decode, read_bytes
from lrsp_planner.inputs.routing.distances import ROUNDINGS, Metric, rounded, straight_distances
from lrsp_planner.inputs.routing.location_routing import is_location_routing, read_location_routing
from lrsp_planner.inputs.routing.text import InstanceText, not_negative, split_instance
from lrsp_planner.inputs.routing.vehicles import VEHICLE_KEYS, read_vehicles
from lrsp_planner.limits import MAX_TASKS, require_at_most
from lrsp_planner.model.arrays import Floats
from lrsp_planner.scheduling.kernels.state import MAX_HUBS
from lrsp_planner.scheduling.problem import Depot, Problem

_TYPES = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW")
_NETWORK_TYPES = ("MDVRP", "MDVRPTW", "HFVRP", "MTVRP", "MTVRPTW", "MTVRPTWR")
_KEYS = (
    *("TYPE", "DIMENSION", "SERVICE_TIME", "RELEASE_TIME_SECTION", *VEHICLE_KEYS),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION"),
    *("SERVICE_TIME_SECTION", "DEPOT_SECTION", "DISPLAY_DATA_SECTION"),
)
_METRICS: dict[str, Metric] = {
    "EUC_2D": lambda distance: distance,
    "FLOOR_2D": np.floor,
    "CEIL_2D": np.ceil,
    "EXACT_2D": lambda distance: np.round(1000 * distance),
}
# The half of a symmetric matrix that each format lists row by row, and its first diagonal.
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}


class Instance(NamedTuple):
    problem: Problem
    vehicle_types: list[int]  # each vehicle's place in ``problem.aircraft``; empty if all are alike
    chooses_depots: bool


def load_instance(path: Path, rounding: str | None = None) -> Instance:
    """``rounding`` is for each edge: "dimacs" truncates to 0.1, and "exact" rounds to 0.001."""
    if rounding is not None:
        _require_one_of("the rounding", rounding, ROUNDINGS)
    with located(path):
        content = decode(read_bytes(path))[0]
        if is_location_routing(content):
            return Instance(read_location_routing(content, rounding), [], chooses_depots=True)
        text = split_instance(content)
        nodes, depots = _require_supported(text)
        xy, distance = _places(text, nodes)
        earliest, latest = _windows(text, nodes, depots).T
        vehicles = read_vehicles(text, rounded(distance, rounding), depots)
        problem = Problem(
            xy=xy,
            demand_kg=_demands(text, nodes),
            pickup_kg=np.zeros(nodes),
            release_s=_release_times(text, nodes),
            earliest_s=earliest,
            latest_s=latest,
            service_s=_service_times(text, nodes),
            priority=np.ones(nodes),
            stocked_at=np.full(nodes, -1),
            aircraft=vehicles.types,
            depots=(Depot(),) * depots,
            max_uavs=text.count("VEHICLES"),
            repeat_sorties=vehicles.reload,
        )
        return Instance(problem, vehicles.type_of, chooses_depots=False)


def _require_supported(text: InstanceText) -> tuple[int, int]:
    """Count the nodes and the depots. Nothing that could change the problem is ignored."""
    _require_one_of("TYPE", text.values.get("TYPE", "CVRP"), _TYPES + _NETWORK_TYPES)
    for name in (*text.values, *text.sections):
        if name not in _KEYS:
            match = nearest(name, [key.lower() for key in _KEYS], cutoff=0.85)
            hint = f"; did you mean {match.upper()}?" if match else ""
            raise InputError(f"{quoted(name)} is not supported{hint}")
    nodes = text.count("DIMENSION")
    if nodes is None:
        raise InputError("DIMENSION is missing")
    depots = [1.0]
    if "DEPOT_SECTION" in text.sections:
        depots = sorted(node for node in text.stream("DEPOT_SECTION") if node != -1)
    if not 0 < len(depots) <= nodes or depots not in ([0], list(range(1, len(depots) + 1))):
        raise InputError("DEPOT_SECTION: the depots must be the first nodes, from node 1 on")
    require_at_most(len(depots), MAX_HUBS, "depots")
    require_at_most(nodes - len(depots), MAX_TASKS, "customers")
    return nodes, len(depots)


def _require_one_of(name: str, value: str | None, known: Collection[str]) -> str:
    if value is None:
        raise InputError(f"{name} is missing")
    if value not in known:
        raise InputError(f"{name} {quoted(value)} is not supported; use {', '.join(known)}")
    return value


def _places(text: InstanceText, nodes: int) -> tuple[Floats, Floats]:
    """The nodes' positions and the distances between them."""
    name = "EDGE_WEIGHT_TYPE"
    metric = _require_one_of(name, text.values.get(name), [*_METRICS, "EXPLICIT"])
    if metric == "EXPLICIT":
        distance = _matrix(text, nodes)
        # Positions only group the tasks: the distances from two remote nodes do for that.
        first = distance[0].argmax()
        second = np.minimum(distance[0], distance[first]).argmax()
        return distance[[first, second]].T, distance
    if "EDGE_WEIGHT_SECTION" in text.sections:
        raise InputError(f"EDGE_WEIGHT_SECTION needs {name} EXPLICIT, not {metric}")
    xy = text.table("NODE_COORD_SECTION", nodes, 2)
    return xy, straight_distances(xy, _METRICS[metric])


def _matrix(text: InstanceText, nodes: int) -> Floats:
    name = "EDGE_WEIGHT_FORMAT"
    layout = _require_one_of(name, text.values.get(name), ["FULL_MATRIX", *_TRIANGLES])
    weights = not_negative(text.stream("EDGE_WEIGHT_SECTION"), "EDGE_WEIGHT_SECTION")
    half, diagonal = _TRIANGLES.get(layout, (None, 0))
    needed = nodes * (nodes + 1 - 2 * abs(diagonal)) // 2 if half else nodes**2
    if len(weights) != needed:
        raise InputError(
            f"EDGE_WEIGHT_SECTION has {len(weights)} numbers, "
            f"but a {layout} of {nodes} nodes has {needed}"
        )
    if half:
        distance = np.zeros((nodes, nodes))
        distance[half(nodes, diagonal)] = weights
        distance += distance.T
    else:
        distance = weights.reshape(nodes, nodes)
    np.fill_diagonal(distance, 0.0)
    return distance


def _demands(text: InstanceText, nodes: int) -> Floats:
    if not {"CAPACITY", "CAPACITY_SECTION", "DEMAND_SECTION"} & {*text.values, *text.sections}:
        return np.zeros(nodes)
    return not_negative(text.table("DEMAND_SECTION", nodes, 1)[:, 0], "DEMAND_SECTION")


def _release_times(text: InstanceText, nodes: int) -> Floats:
    if (section := "RELEASE_TIME_SECTION") not in text.sections:
        return np.zeros(nodes)
    return not_negative(text.table(section, nodes, 1)[:, 0], section)


def _service_times(text: InstanceText, nodes: int) -> Floats:
    section = "SERVICE_TIME_SECTION"
    if section not in text.sections:
        return np.full(nodes, text.number("SERVICE_TIME", 0.0))
    if "SERVICE_TIME" in text.values:
        raise InputError(f"give SERVICE_TIME or {section}, not both")
    return not_negative(text.table(section, nodes, 1)[:, 0], section)


def _windows(text: InstanceText, nodes: int, depots: int) -> Floats:
    section = "TIME_WINDOW_SECTION"
    if section not in text.sections and "TW" not in text.values.get("TYPE", ""):
        return np.tile([0.0, math.inf], (nodes, 1))
    windows = not_negative(text.table(section, nodes, 2), section)
    for customer, (earliest, latest) in enumerate(windows):
        if latest < earliest:
            who = f"customer {customer}" if customer >= depots else "a depot"
            raise InputError(
                f"the window of {who} closes at {latest:g}, before it opens at {earliest:g}"
            )
    return windows
