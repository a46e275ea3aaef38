"""Turn a problem into the tables that the kernels read."""

import math
from functools import partial
from typing import cast

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model.arrays import Ints
from lrsp_planner.records import Array, new_record, new_records
from lrsp_planner.scheduling.kernels.neighbours import list_neighbours
from lrsp_planner.scheduling.kernels.state import (
    NEARBY,
    NEIGHBOURS,
    Leg,
    LegEnergy,
    Rules,
    Site,
    Tables,
)
from lrsp_planner.scheduling.problem import SLACK, Problem

_FOREVER_S = 1e30  # no flight changes it, and a difference of times is never NaN
_SLACK = SLACK / 4  # tighter than the timetable's, which must accept all that the kernels do
_LEAST_PRIORITY = 1e-7  # even a task of priority 0 is served where there is room
_LEGS_PER_BLOCK = 100_000


def order_sites(problem: Problem) -> Ints:
    """The hub, and then the tasks that a UAV can lift, along a Z-order curve.

    The kernels number the sites in this order, so that legs near each other are so in memory.
    """
    tasks = 1 + np.flatnonzero(problem.demand_kg[1:] <= problem.aircraft[0].capacity_kg + SLACK)
    offsets = problem.xy - problem.xy.min(axis=0)
    x, y = (offsets[tasks] * (1023 / (offsets.max() or 1.0))).astype(np.int64).T
    codes = sum((x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(10))
    return np.concatenate([[0], tasks[np.argsort(codes, kind="stable")]])


def build_tables(problem: Problem, order: Ints, control: Control) -> Tables:
    count = len(order)
    tables = Tables(
        legs=new_records(Leg, (count, count)),
        energy=new_records(LegEnergy, (count, count) if problem.aircraft[0].energy else (1, 1)),
        sites=_sites(problem, order),
        rules=_rules(problem, count - 1),
    )
    height = max(_LEGS_PER_BLOCK // count, 1)
    blocks = [slice(first, first + height) for first in range(0, count, height)]
    dearest = max(control.map(partial(_copy_legs, problem, order, tables), blocks))
    missing_cost = 1e4 * (dearest + problem.aircraft[0].dispatch_cost) or 1e6
    tables.rules["missing_cost"] = missing_cost
    cost = tables.legs["cost"]
    control.map(lambda rows: np.minimum(cost[rows], missing_cost, out=cost[rows]), blocks)
    tables.sites["round_trip"] = cost[0] + cost[:, 0]
    from_hub = tables.legs[0][cost[0] < missing_cost]
    tables.rules["cost_per_s"] = from_hub["cost"].sum() / max(from_hub["flight_s"].sum(), 1e-9)
    control.map(partial(_list_neighbours, tables), blocks)
    return tables


def typical_cost(tables: Tables) -> float:
    """The cost of a leg between neighbours: the unit of the temperature."""
    cost, missing_cost = tables.legs["cost"], tables.rules["missing_cost"]
    successors = tables.sites["successors"][1:, : min(tables.rules["neighbours"], 10)]
    near = np.take_along_axis(cost[1:], successors.astype(np.int64), axis=1)
    near_mean, hub_mean = (
        float(legs[legs < missing_cost].sum() / max((legs < missing_cost).sum(), 1))
        for legs in (near, cost[0, 1:])
    )
    return max(near_mean, 0.04 * hub_mean)  # many tasks may share one place


def _rules(problem: Problem, task_count: int) -> Rules:
    rules = new_record(
        Rules,
        capacity_kg=problem.aircraft[0].capacity_kg + _SLACK,
        endurance_s=problem.aircraft[0].endurance_s + _SLACK,
        turnaround_s=problem.turnaround_s,
        dispatch_cost=0.0 if problem.packs_sorties else problem.aircraft[0].dispatch_cost,
        wait_cost_per_s=problem.aircraft[0].hover_cost_per_s,
        usable_wh=math.inf,
        neighbours=min(NEIGHBOURS, max(task_count - 1, 1)),
        nearby=min(NEARBY, task_count),
        chains=problem.chains_sorties,
        hovers=problem.aircraft[0].hovers.any(),
        has_energy=problem.aircraft[0].energy is not None,
        needs_pricing=problem.aircraft[0].hovers.any() or problem.aircraft[0].energy is not None,
    )
    if problem.aircraft[0].energy:
        rules["hover_wh_per_s"] = problem.aircraft[0].energy.hover_wh_per_s[-1]
        rules["hover_wh_per_s_kg"] = problem.aircraft[0].energy.hover_wh_per_s_kg[-1]
        rules["usable_wh"] = problem.aircraft[0].energy.usable_wh + _SLACK
        rules["cost_per_wh"] = problem.aircraft[0].energy.cost_per_wh
    return rules


def _sites(problem: Problem, order: Ints) -> Array[Site]:
    sites = new_records(Site, len(order))
    sites["earliest_s"] = np.maximum(problem.earliest_s[order], 0.0)
    sites["latest_s"] = np.minimum(problem.latest_s[order] + _SLACK, _FOREVER_S)
    if not (
        problem.has_deadlines or problem.aircraft[0].hovers.any()
    ):  # time is then no concern of the search
        sites["earliest_s"] = -_FOREVER_S
    tasks, priority = sites[1:], problem.priority[order[1:]]
    tasks["service_s"] = problem.service_s[order[1:]]
    tasks["demand_kg"] = problem.demand_kg[order[1:]]
    tasks["priority"] = np.maximum(priority / (priority.max() or 1.0), _LEAST_PRIORITY)
    if problem.aircraft[0].hovers.any():
        energy = problem.aircraft[0].energy
        energy_cost_per_s = energy.cost_per_wh * energy.hover_wh_per_s[-1] if energy else 0.0
        tasks["hover_s"] = tasks["service_s"]
        tasks["hover_cost"] = tasks["service_s"] * (
            problem.aircraft[0].hover_cost_per_s + energy_cost_per_s
        )
    return sites


def _copy_legs(problem: Problem, order: Ints, tables: Tables, rows: slice) -> float:
    """Fill in some rows of legs, and return the dearest that exists.

    A missing leg takes no time and no energy, so that the search can pass through it.
    """
    energy = problem.aircraft[0].energy
    matrices = [problem.aircraft[0].cost, problem.aircraft[0].travel_s]
    matrices += [energy.leg_wh, energy.leg_wh_per_kg] if energy else []
    blocks = [matrix[order[rows]].take(order, axis=1).astype(np.float64) for matrix in matrices]
    for block in blocks:
        np.fill_diagonal(block[:, rows], 0.0)
    missing = ~np.isfinite(sum(blocks))
    for block in blocks:
        block[missing] = 0.0
    cost, flight_s, *watt_hours = blocks
    if energy:
        tables.energy["empty_wh"][rows], tables.energy["wh_per_kg"][rows] = watt_hours
        cost += energy.cost_per_wh * watt_hours[0]
    dearest = float(cost.max())
    cost[missing] = math.inf
    tables.legs["cost"][rows], tables.legs["flight_s"][rows] = cost, flight_s
    return dearest


def _list_neighbours(tables: Tables, rows: slice) -> None:
    # As complex numbers: NumPy copies records a field at a time.
    inward = np.ascontiguousarray(tables.legs.view(complex)[:, rows].T).view(tables.legs.dtype)
    list_neighbours(tables, rows.start, cast("Array[Leg]", inward), np.empty((3, NEARBY)))
