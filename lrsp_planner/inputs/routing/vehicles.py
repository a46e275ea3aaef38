"""The vehicles of a VRPLIB instance, with PyVRP's keys for fleets."""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.routing.text import InstanceText, not_negative
from lrsp_planner.model.arrays import Floats
from lrsp_planner.scheduling.problem import Aircraft

# Each is one value for all vehicles, or a section with a row for each.
_DEFAULTS = {
    "CAPACITY": math.inf,
    "VEHICLES_FIXED_COST": 0.0,
    "VEHICLES_UNIT_DISTANCE_COST": 1.0,
    "VEHICLES_MAX_DURATION": math.inf,
    "VEHICLES_DEPOT": 1.0,
    "VEHICLES_RELOAD_DEPOT": 0.0,
}
VEHICLE_KEYS = ("VEHICLES", "DISTANCE", *_DEFAULTS, *(f"{name}_SECTION" for name in _DEFAULTS))


class Vehicles(NamedTuple):
    types: tuple[Aircraft, ...]
    type_of: list[int]  # for each vehicle; empty if all are alike
    reload: bool


def read_vehicles(text: InstanceText, distance: Floats, depots: int) -> Vehicles:
    if depots > 1 and "VEHICLES_DEPOT_SECTION" not in text.sections:
        raise InputError("several depots need a VEHICLES_DEPOT_SECTION")
    columns = np.broadcast_arrays(*(_column(text, name) for name in _DEFAULTS))
    _, _, unit_cost, duration, depot, reload_depot = columns
    duration = np.minimum(duration, text.number("DISTANCE", 0.0) or math.inf)
    if not unit_cost.all():
        raise InputError("VEHICLES_UNIT_DISTANCE_COST must be above 0")
    if unknown := np.setdiff1d(depot, np.arange(depots) + 1).tolist():
        raise InputError(f"VEHICLES_DEPOT: node {unknown[0]:g} is not a depot")
    reload = bool(reload_depot.any())
    if reload and (reload_depot != depot).any():
        raise InputError("VEHICLES_RELOAD_DEPOT: every vehicle must reload at its own depot")
    if reload and np.isfinite(duration).any():
        raise InputError("a limit on a route's duration is not supported together with reloads")
    rows = np.column_stack([*columns[:3], duration, depot])
    kinds, type_of, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    hovers = np.full(len(distance), np.isfinite(duration).any())  # a duration includes the stays
    types = tuple(
        Aircraft(
            cost=distance,
            travel_s=distance,
            hovers=hovers,
            capacity_kg=capacity,
            endurance_s=longest,
            count=count if len(kinds) > 1 else None,
            dispatch_cost=fixed_cost,
            hub=int(node) - 1,
            cost_factor=factor,
        )
        for (capacity, fixed_cost, factor, longest, node), count in zip(
            kinds.tolist(), counts.tolist(), strict=True
        )
    )
    return Vehicles(types, type_of.ravel().tolist() if len(types) > 1 else [], reload)


def _column(text: InstanceText, name: str) -> Floats:
    section = f"{name}_SECTION"
    if section not in text.sections:
        return np.array([text.number(name, _DEFAULTS[name])])
    if name in text.values:
        raise InputError(f"give {name} or {section}, not both")
    if (count := text.count("VEHICLES")) is None:
        raise InputError(f"{section} needs VEHICLES")
    return not_negative(text.table(section, count, 1, "vehicle")[:, 0], section)
