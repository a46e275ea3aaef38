"""Read a location-routing instance in the layout of Prins, Prodhon and Wolfler Calvo (2006)."""

import re

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.routing.distances import rounded, straight_distances
from lrsp_planner.inputs.routing.text import InstanceText, not_negative
from lrsp_planner.limits import MAX_TASKS, require_at_most
from lrsp_planner.scheduling.kernels.state import MAX_HUBS
from lrsp_planner.scheduling.problem import Aircraft, Depot, Problem

_START = re.compile(r"\s*\d+\s+\d+\s+[-+.\d]")
_PLACE = "location-routing instance"


def is_location_routing(text: str) -> bool:
    return bool(_START.match(text))


def read_location_routing(text: str, rounding: str | None) -> Problem:
    numbers = InstanceText({}, {_PLACE: text.splitlines()}).stream(_PLACE)
    customers, depots = int(numbers[0]), int(numbers[1])
    require_at_most(customers, MAX_TASKS, "customers")
    require_at_most(depots, MAX_HUBS, "depots")
    if not depots:
        raise InputError("there is no depot")
    nodes = depots + customers
    sizes = [2, 2 * nodes, 1, depots, customers, depots, 1, 1]
    if len(numbers) != sum(sizes):
        raise InputError(
            f"a {_PLACE} of {customers} customers and {depots} depots has {sum(sizes)} numbers, "
            f"not {len(numbers)}"
        )
    not_negative(numbers[2 + 2 * nodes :], "capacities, demands and costs")
    _, places, (capacity,), stocks, demands, openings, (route_cost,), (is_real,) = np.split(
        numbers, np.cumsum(sizes[:-1])
    )
    if is_real not in (0, 1):
        raise InputError(f"the last number must be 0 (whole costs) or 1, not {is_real:g}")
    xy = places.reshape(-1, 2)
    distance = straight_distances(xy, (lambda d: d) if is_real else lambda d: np.ceil(100 * d))
    distance, zeros = rounded(distance, rounding), np.zeros(nodes)
    vehicle = Aircraft(
        cost=distance,
        travel_s=distance,
        hovers=zeros > 0,
        capacity_kg=capacity,
        dispatch_cost=route_cost,
    )
    return Problem(
        xy=xy,
        demand_kg=np.concatenate([np.zeros(depots), demands]),
        pickup_kg=zeros,
        release_s=zeros,
        earliest_s=zeros,
        latest_s=np.full(nodes, np.inf),
        service_s=zeros,
        priority=np.ones(nodes),
        stocked_at=np.full(nodes, -1),
        aircraft=(vehicle,),
        depots=tuple(map(Depot, openings.tolist(), stocks.tolist())),
    )
