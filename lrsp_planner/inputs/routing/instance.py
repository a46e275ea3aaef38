"""Read a routing instance as a scheduling problem. Cost and travel time are both the distance."""

import math
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located, nearest, quoted
from lrsp_planner.files.guarded import decode, read_bytes
from lrsp_planner.inputs.routing.text import InstanceText, split_instance
from lrsp_planner.limits import MAX_TASKS, require_at_most
from lrsp_planner.model.arrays import Floats
from lrsp_planner.scheduling.problem import Aircraft, Problem

_TYPES = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW")
_KEYS = (
    *("TYPE", "DIMENSION", "VEHICLES", "CAPACITY", "DISTANCE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION"),
    *("SERVICE_TIME_SECTION", "DEPOT_SECTION", "DISPLAY_DATA_SECTION"),
)
_METRICS: dict[str, Callable[[Floats], Floats]] = {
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


def load_instance(path: Path, rounding: str | None = None) -> Problem:
    """``rounding="dimacs"`` truncates each edge to one decimal."""
    if rounding not in (None, "dimacs"):
        raise InputError(f"the only rounding is 'dimacs', not {quoted(rounding)}")
    with located(path):
        text = split_instance(decode(read_bytes(path))[0])
        nodes = _require_supported(text)
        xy, distance = _places(text, nodes)
        if rounding:
            # The margin keeps an exact tenth, such as 4.1 * 10 = 40.999..., from falling by one.
            distance = np.floor(10 * distance + 1e-9) / 10
        earliest, latest = _windows(text, nodes).T
        longest = text.number("DISTANCE", 0.0) or math.inf
        vehicle = Aircraft(
            cost=distance,
            travel_s=distance,
            hovers=np.full(nodes, math.isfinite(longest)),  # DISTANCE limits service too
            capacity_kg=text.number("CAPACITY", math.inf),
            endurance_s=longest,
        )
        return Problem(
            xy=xy,
            demand_kg=_demands(text, nodes),
            pickup_kg=np.zeros(nodes),
            release_s=np.zeros(nodes),
            earliest_s=earliest,
            latest_s=latest,
            service_s=_service_times(text, nodes),
            priority=np.ones(nodes),
            stocked_at=np.full(nodes, -1),
            aircraft=(vehicle,),
            max_uavs=text.count("VEHICLES"),
        )


def _require_supported(text: InstanceText) -> int:
    """Return the number of nodes. Nothing that could change the problem is ignored."""
    _require_one_of("TYPE", text.values.get("TYPE", "CVRP"), _TYPES)
    for name in (*text.values, *text.sections):
        if name not in _KEYS:
            match = nearest(name, [key.lower() for key in _KEYS], cutoff=0.85)
            hint = f"; did you mean {match.upper()}?" if match else ""
            raise InputError(f"{quoted(name)} is not supported{hint}")
    nodes = text.count("DIMENSION")
    if nodes is None:
        raise InputError("DIMENSION is missing")
    require_at_most(nodes - 1, MAX_TASKS, "customers")
    if "DEPOT_SECTION" in text.sections:
        depots = [node for node in text.stream("DEPOT_SECTION") if node != -1]
        if depots not in ([1], [0]):
            raise InputError("DEPOT_SECTION: only one depot is supported, and it must be node 1")
    return nodes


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
    distance = np.empty((nodes, nodes))
    for row, (x, y) in zip(distance, xy, strict=True):
        row[:] = _METRICS[metric](np.sqrt((xy[:, 0] - x) ** 2 + (xy[:, 1] - y) ** 2))
    return xy, distance


def _matrix(text: InstanceText, nodes: int) -> Floats:
    name = "EDGE_WEIGHT_FORMAT"
    layout = _require_one_of(name, text.values.get(name), ["FULL_MATRIX", *_TRIANGLES])
    weights = _not_negative(text.stream("EDGE_WEIGHT_SECTION"), "EDGE_WEIGHT_SECTION")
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
    if "CAPACITY" not in text.values and "DEMAND_SECTION" not in text.sections:
        return np.zeros(nodes)
    return _not_negative(text.table("DEMAND_SECTION", nodes, 1)[:, 0], "DEMAND_SECTION")


def _service_times(text: InstanceText, nodes: int) -> Floats:
    section = "SERVICE_TIME_SECTION"
    if section not in text.sections:
        return np.full(nodes, text.number("SERVICE_TIME", 0.0))
    if "SERVICE_TIME" in text.values:
        raise InputError(f"give SERVICE_TIME or {section}, not both")
    return _not_negative(text.table(section, nodes, 1)[:, 0], section)


def _windows(text: InstanceText, nodes: int) -> Floats:
    section = "TIME_WINDOW_SECTION"
    if section not in text.sections and not text.values.get("TYPE", "").endswith("TW"):
        return np.tile([0.0, math.inf], (nodes, 1))
    windows = _not_negative(text.table(section, nodes, 2), section)
    for customer, (earliest, latest) in enumerate(windows):
        if latest < earliest:
            who = f"customer {customer}" if customer else "the depot"
            raise InputError(
                f"the window of {who} closes at {latest:g}, before it opens at {earliest:g}"
            )
    return windows


def _not_negative(values: Floats, section: str) -> Floats:
    if (values < 0).any():
        raise InputError(f"{section}: values must be 0 or more, not {values.min():g}")
    return values
