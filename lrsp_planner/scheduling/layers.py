"""Copy the aircraft's matrices into blocks of legs. Types that fly alike share a block."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from lrsp_planner.model.arrays import Ints
from lrsp_planner.scheduling.kernels.state import Tables
from lrsp_planner.scheduling.problem import Aircraft, Problem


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
