"""Turn a problem into the tables that the kernels read."""

import math
from collections.abc import Hashable
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.records import Array, new_record, new_records
from lrsp_planner.scheduling.kernels.neighbours import list_neighbours
from lrsp_planner.scheduling.kernels.state import (
    NEARBY,
    NEIGHBOURS,
    BaseRules,
    LegCost,
    LegEnergy,
    SearchRules,
    Site,
    StayCost,
    Tables,
)
from lrsp_planner.scheduling.problem import SLACK, Aircraft, Problem

KERNEL_SLACK = SLACK / 4  # tighter than the evaluator's, which must accept all that the kernels do

_FOREVER_S = 1e30  # no flight changes it, and a difference of times is never NaN
_LEAST_PRIORITY = 1e-7  # even a task of priority 0 is served where there is room
_LEGS_PER_BLOCK = 100_000


class Layer(NamedTuple):
    first_row: int
    aircraft: Aircraft  # of those that share it, the one with the least cost factor


def assign_layers(problem: Problem, site_count: int) -> dict[int, Layer]:
    """The layer of each type that has a base."""
    layers: dict[Hashable, Layer] = {}
    types = {base.aircraft: problem.aircraft[base.aircraft] for base in problem.bases}
    for aircraft in sorted(types.values(), key=lambda aircraft: aircraft.cost_factor):
        layers.setdefault(_legs_key(aircraft), Layer(len(layers) * site_count, aircraft))
    return {number: layers[_legs_key(aircraft)] for number, aircraft in types.items()}


def _legs_key(aircraft: Aircraft) -> Hashable:
    key = id(aircraft.cost), id(aircraft.travel_s)
    if energy := aircraft.energy:
        matrices = id(energy.leg_wh), id(energy.leg_wh_per_kg)
        return key, matrices, energy.cost_per_wh, aircraft.cost_factor
    return key


def copy_legs(order: Ints, tables: Tables, part: tuple[Layer, slice]) -> float:
    """Fill in some rows of a layer, and return the dearest leg that exists.

    A missing leg takes no time and no energy, so that the search can pass through it.
    """
    (first_row, aircraft), rows = part
    energy = aircraft.energy
    matrices = [aircraft.cost, aircraft.travel_s]
    matrices += [energy.leg_wh, energy.leg_wh_per_kg] if energy else []
    blocks = [
        matrix[order[rows]].take(order, axis=1).astype(np.float64, copy=False)
        for matrix in matrices
    ]
    for block in blocks:
        np.fill_diagonal(block[:, rows], 0.0)
    missing = ~np.isfinite(sum(blocks))
    for block in blocks:
        block[missing] = 0.0
    cost, flight_s, *watt_hours = blocks
    cost *= aircraft.cost_factor
    own = slice(first_row + rows.start, first_row + rows.start + len(cost))
    if energy:
        tables.energy["empty_wh"][own], tables.energy["wh_per_kg"][own] = watt_hours
        cost += energy.cost_per_wh * watt_hours[0]
    dearest = float(cost.max())
    cost[missing] = math.inf
    tables.legs["cost"][own], tables.legs["flight_s"][own] = cost, flight_s
    return dearest


def order_sites(problem: Problem) -> Ints:
    """The hubs, and then the tasks that a UAV can lift and fly to, along a Z-order curve.

    The kernels number the sites in this order, so that legs near each other are so in memory.
    """
    hubs, loads_kg = problem.hub_count, np.maximum(problem.demand_kg, problem.pickup_kg)
    is_possible = np.zeros(len(loads_kg), bool)
    for aircraft in (problem.aircraft[number] for number in {b.aircraft for b in problem.bases}):
        has_leg = np.isfinite(aircraft.travel_s[:hubs]).sum(axis=0) > 0
        for node in np.flatnonzero(~has_leg):
            has_leg[node] = np.isfinite(np.delete(aircraft.travel_s[:, node], node)).any()
        is_possible |= has_leg & (loads_kg <= aircraft.capacity_kg + SLACK)
    tasks = hubs + np.flatnonzero(is_possible[hubs:])
    offsets = problem.xy - problem.xy.min(axis=0)
    x, y = (offsets[tasks] * (1023 / (offsets.max() or 1.0))).astype(np.int64).T
    codes = sum((x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(10))
    return np.concatenate([np.arange(hubs), tasks[np.argsort(codes, kind="stable")]])


def build_tables(problem: Problem, order: Ints, control: Control) -> Tables:
    count = len(order)
    layers = assign_layers(problem, count)
    distinct = {layer.first_row: layer for layer in layers.values()}.values()
    shape = len(distinct) * count, count
    sites, stays = _sites(problem, order), _stays(problem, order)
    rules = _rules(problem, sites, stays)
    tables = Tables(
        legs=new_records(LegCost, shape),
        energy=new_records(LegEnergy, shape if rules["has_energy"] else (1, 1)),
        sites=sites,
        stays=stays,
        bases=_bases(problem, layers),
        rules=rules,
    )
    height = max(_LEGS_PER_BLOCK // count, 1)
    blocks = [slice(first, first + height) for first in range(0, count, height)]
    parts = [(layer, rows) for layer in distinct for rows in blocks]
    dearest = max(control.map(partial(copy_legs, order, tables), parts))
    dispatch_cost = max(aircraft.dispatch_cost for aircraft in problem.aircraft)
    missing_cost = 1e4 * (dearest * tables.bases["cost_factor"].max() + dispatch_cost) or 1e6
    rules["missing_cost"] = missing_cost
    cost = tables.legs["cost"].reshape(-1, count, count)
    control.map(lambda rows: np.minimum(cost[:, rows], missing_cost, out=cost[:, rows]), blocks)
    _price_round_trips(tables)
    if not (rules["chains"] or rules["needs_walk"]):
        _link_sizes(tables)
    control.map(partial(_list_neighbours, tables), blocks)
    return tables


def typical_cost(tables: Tables) -> float:
    """The cost of a leg between neighbours: the unit of the temperature."""
    count, hubs, rules = len(tables.sites), tables.rules["hub_count"], tables.rules
    successors = tables.sites["successors"][hubs:, : min(rules["neighbours"], 10)]
    cost = tables.legs["cost"].reshape(-1, count, count)
    near = cost[:, np.arange(hubs, count)[:, None], successors].min(axis=0)
    near_mean, hub_mean = (
        _mean_under(legs, rules["missing_cost"])
        for legs in (near, cost[:, :hubs, hubs:].min(axis=(0, 1)))
    )
    factor = float(tables.bases["cost_factor"].mean())
    return factor * max(near_mean, 0.04 * hub_mean)  # many tasks may share one place


def lone_costs(tables: Tables) -> Floats:
    """By site and hub, the least cost of a sortie for that task alone; inf if there is none."""
    sites, bases = tables.sites, tables.bases
    out_s, back_s = _hub_legs(tables, tables.legs["flight_s"])
    hubs = sites[bases["hub"]]
    ready_s = np.maximum(sites["release_s"][:, None], hubs["earliest_s"])
    begin_s = np.maximum(ready_s + out_s, sites["earliest_s"][:, None])
    by_s = hubs["latest_s"] - back_s - sites["service_s"][:, None]
    cost = tables.stays["round_trip"]
    is_possible = begin_s <= np.minimum(by_s, sites["latest_s"][:, None])
    is_possible &= cost < tables.rules["missing_cost"]
    least = np.full((tables.rules["hub_count"], len(sites)), math.inf)
    np.minimum.at(least, bases["hub"], np.where(is_possible, cost, math.inf).T)
    return least.T


def _mean_under(values: Floats, bound: float) -> float:
    return float(values[values < bound].sum() / max((values < bound).sum(), 1))


def _rules(problem: Problem, sites: Array[Site], stays: Array[StayCost]) -> SearchRules:
    task_count, airborne = len(sites) - problem.hub_count, stays["airborne"][problem.hub_count :]
    has_energy = any(problem.aircraft[base.aircraft].energy for base in problem.bases)
    has_goods = sites["pickup_kg"].any() or sites["stocked_at"].max() >= 0
    needs_walk = has_energy or has_goods or stays["cost_per_s"].any() or np.ptp(airborne) > 0
    limits_waits = airborne.any() or sites["max_wait_s"].min() < math.inf
    return new_record(
        SearchRules,
        turnaround_s=problem.turnaround_s,
        free_wait_s=sites["max_wait_s"].min(),
        airborne_wait=airborne.min(),
        hub_count=problem.hub_count,
        booked=len(problem.starts) + (bookings := sum(len(s.bookings) for s in problem.starts)),
        has_bookings=bookings > 0,
        neighbours=min(NEIGHBOURS, max(task_count - 1, 1)),
        nearby=min(NEARBY, task_count),
        chains=problem.chains_sorties,
        has_deadlines=problem.has_deadlines,
        has_releases=sites["release_s"].max() > 0,
        has_energy=has_energy,
        needs_pricing=needs_walk or (limits_waits and problem.has_deadlines),
        needs_walk=needs_walk,
    )


def _sites(problem: Problem, order: Ints) -> Array[Site]:
    sites = new_records(Site, len(order))
    sites["earliest_s"] = np.maximum(problem.earliest_s[order], 0.0)
    sites["latest_s"] = np.minimum(problem.latest_s[order] + KERNEL_SLACK, _FOREVER_S)
    sites["release_s"], sites["stocked_at"], sites["max_wait_s"] = -math.inf, -1, math.inf
    tasks, nodes = sites[problem.hub_count :], order[problem.hub_count :]
    for name in ("service_s", "demand_kg", "pickup_kg"):
        tasks[name] = getattr(problem, name)[nodes]
    tasks["max_wait_s"] = problem.wait_limits_s[nodes] + KERNEL_SLACK
    if problem.hub_count > 1:
        tasks["stocked_at"] = problem.stocked_at[nodes]
    if problem.has_deadlines:
        release_s = problem.release_s[nodes]
        tasks["release_s"] = np.where(release_s > 0, release_s, -math.inf)
        tasks["earliest_s"] = np.maximum(tasks["earliest_s"], release_s)
    else:  # time is no concern of the search
        sites["earliest_s"] = -_FOREVER_S
    priority = problem.priority[nodes]
    tasks["priority"] = np.maximum(priority / (priority.max() or 1.0), _LEAST_PRIORITY)
    return sites


def _stays(problem: Problem, order: Ints) -> Array[StayCost]:
    stays, nodes = (
        new_records(StayCost, (len(order), len(problem.bases))),
        order[problem.hub_count :],
    )
    for number, base in enumerate(problem.bases):
        own, aircraft = stays[problem.hub_count :, number], problem.aircraft[base.aircraft]
        own["airborne"] = aircraft.hovers[nodes]
        own["cost_per_s"] = aircraft.hover_cost_per_s * own["airborne"]
        if aircraft.energy:
            own["wh_per_s"] = aircraft.energy.hover_wh_per_s[nodes]
            own["wh_per_s_kg"] = aircraft.energy.hover_wh_per_s_kg[nodes]
    return stays


def _bases(problem: Problem, layers: dict[int, Layer]) -> Array[BaseRules]:
    bases = new_records(BaseRules, len(problem.bases))
    for number, base in enumerate(problem.bases):
        aircraft, layer = problem.aircraft[base.aircraft], layers[base.aircraft]
        bases[number] = new_record(
            BaseRules,
            hub=base.hub,
            type_pool=problem.hub_count + base.aircraft,
            first_row=layer.first_row,
            next_size=number,
            capacity_kg=aircraft.capacity_kg + KERNEL_SLACK,
            most_kg=aircraft.capacity_kg + KERNEL_SLACK,
            endurance_s=aircraft.endurance_s + KERNEL_SLACK,
            usable_wh=aircraft.energy.usable_wh + KERNEL_SLACK if aircraft.energy else math.inf,
            bring_back=bool(aircraft.energy and aircraft.energy.bring_back),
            cost_per_wh=aircraft.energy.cost_per_wh if aircraft.energy else 0.0,
            cost_factor=aircraft.cost_factor / layer.aircraft.cost_factor,
            dispatch_cost=0.0 if problem.packs_sorties else aircraft.dispatch_cost,
        )
    return bases


def _link_sizes(tables: Tables) -> None:
    bases = tables.bases
    rings: dict[tuple[float, ...], list[int]] = {}
    for number, key in enumerate(bases[["hub", "first_row", "endurance_s"]].tolist()):
        rings.setdefault(key, []).append(number)
    for ring in rings.values():
        bases["next_size"][ring] = np.roll(ring, 1)
        bases["most_kg"][ring] = bases["capacity_kg"][ring].max()
    tables.rules["has_sizes"] = len(rings) < len(bases)


def _hub_legs(tables: Tables, matrix: Floats) -> tuple[Floats, Floats]:
    """By site and base, the entries for the legs from the hub and back."""
    rows, hubs = tables.bases["first_row"], tables.bases["hub"]
    sites = np.arange(len(tables.sites))[:, None]
    return matrix[rows + hubs, sites], matrix[rows + sites, hubs]


def _price_round_trips(tables: Tables) -> None:
    """A sortie for one task never waits."""
    sites, stays, bases, rules = tables.sites, tables.stays, tables.bases, tables.rules
    service_s, demand_kg, pickup_kg, stocked_at = (
        sites[name][:, None] for name in ("service_s", "demand_kg", "pickup_kg", "stocked_at")
    )
    (out, back), flights_s = (_hub_legs(tables, tables.legs[name]) for name in ("cost", "flight_s"))
    load_kg, hover_s = np.maximum(demand_kg, pickup_kg), stays["airborne"] * service_s
    fits = (load_kg <= bases["capacity_kg"]) & ((stocked_at < 0) | (stocked_at == bases["hub"]))
    fits &= flights_s[0] + flights_s[1] + hover_s <= bases["endurance_s"]
    surcharge = least_surcharge = stays["cost_per_s"] * service_s
    if rules["has_energy"]:
        out_wh, back_wh = _hub_legs(tables, tables.energy["wh_per_kg"])
        stay_wh = (stays["wh_per_s"] + stays["wh_per_s_kg"] * load_kg) * service_s
        extra_wh = stay_wh + out_wh * demand_kg + back_wh * pickup_kg
        kept_kg = bases["bring_back"] * demand_kg
        heavier_kg = np.maximum(pickup_kg + kept_kg - load_kg, 0.0)
        kept_wh = back_wh * kept_kg + stays["wh_per_s_kg"] * heavier_kg * service_s
        fits &= (
            extra_wh + kept_wh + sum(_hub_legs(tables, tables.energy["empty_wh"]))
            <= bases["usable_wh"]
        )
        least_surcharge = surcharge + bases["cost_per_wh"] * stay_wh
        surcharge = surcharge + bases["cost_per_wh"] * extra_wh
    cost = bases["cost_factor"] * (out + back) + surcharge
    stays["round_trip"] = np.where(fits, cost, math.inf)
    sites["round_trip"], sites["hover_s"] = cost.min(axis=1), hover_s.min(axis=1)
    sites["least_surcharge"] = least_surcharge.min(axis=1)
    exists = out < rules["missing_cost"]
    rules["cost_per_s"] = out[exists].sum() / max(flights_s[0][exists].sum(), 1e-9)
    rules["overwait_cost"] = _mean_under(sites["round_trip"], rules["missing_cost"])


def _list_neighbours(tables: Tables, rows: slice) -> None:
    """By the cheapest of the layers.

    The legs pass as complex numbers, since NumPy copies records a field at a time.
    """
    count = len(tables.sites)
    legs = tables.legs.view(complex).reshape(-1, count, count)
    outward, inward = (
        cast("Array[LegCost]", np.ascontiguousarray(least).view(tables.legs.dtype))
        for least in (_least_layer(legs[:, rows]), _least_layer(legs[:, :, rows]).T)
    )
    list_neighbours(tables, rows.start, outward, inward, np.empty((3, NEARBY)))


def _least_layer(layers: np.ndarray) -> np.ndarray:
    return layers[0] if len(layers) == 1 else layers.min(axis=0)
