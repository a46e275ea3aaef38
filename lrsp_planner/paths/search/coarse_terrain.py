"""A quick, approximate view of the airspace that steers the searches. It proves nothing."""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.corridor import Airspace, set_band
from lrsp_planner.airspace.rules import Rules
from lrsp_planner.airspace.stations import Station, Stations, Workspace, lay_stations
from lrsp_planner.airspace.terrain_bounds import (
    Ground,
    ground_above,
    ground_below,
    height_at,
    stretch_between,
    to_cell,
)
from lrsp_planner.airspace.zone_crossings import avoid_zones
from lrsp_planner.control import Control
from lrsp_planner.jit import inner_kernel, lean_kernel, tiny_kernel
from lrsp_planner.model import Terrain
from lrsp_planner.model.arrays import Floats, Heights
from lrsp_planner.paths.profile.taut_string import pull_string
from lrsp_planner.paths.search.coarse_wind import CoarseWind, meet_gales, stretch_stations

Bounds = tuple[float, float, float, float]  # west, south, east, north

BARRED_PRICE = 200.0  # metres of level flight that a barred metre counts as
_GALE_PRICE = 6.0  # likewise, in a wind that may be too strong
_MOST_NODES = 1_200_000
_MOST_READINGS = 1e8  # of cells within the nodes' margins
_NODES_PER_BATCH = 20_000
_SPARE_ROOM_M = 3.0  # between floor and ceiling, so that the proof seldom disagrees


class CoarseTerrain(NamedTuple):
    """``heights[row, column]`` holds the top of the ground within the margin, and its bottom."""

    heights: Heights
    west: float
    south: float
    spacing_m: float
    wind: CoarseWind


def coarse_terrain_over(
    airspace: Airspace,
    terrain: Terrain,
    wind: CoarseWind,
    window: Bounds,
    widest_m: float,
    control: Control,
) -> CoarseTerrain:
    """Where it can, it takes in the raster's own nodes, and so has the very same surface."""
    west, south, east, north = window
    scales = np.abs(terrain.cell_map.cells_per_m) * terrain.cell_size_m
    lines_up = terrain.cell_map.is_affine and np.allclose(scales, scales.round(), atol=1e-6)
    parts = max(math.ceil(terrain.cell_size_m / widest_m), 1 if lines_up else 1.6)
    cells = (east - west) * (north - south) / terrain.cell_size_m**2
    spacing_m = max(
        terrain.cell_size_m / parts,
        math.sqrt((east - west) * (north - south) / _MOST_NODES),
        airspace.rules.margin_m * min(2 * math.sqrt(cells / _MOST_READINGS), 1.0),
    )
    x, y = terrain.cell_map.to_frame((0.0, 0.0))
    west, south = west - (west - x + 1e-6) % spacing_m, south - (south - y + 1e-6) % spacing_m
    rows, columns = int((north - south) / spacing_m) + 2, int((east - west) / spacing_m) + 2
    heights = np.empty((rows, columns, 2), np.float32)
    coarse = CoarseTerrain(heights, float(west + 1e-6), float(south + 1e-6), float(spacing_m), wind)
    cells_per_node = ((spacing_m + 2 * airspace.rules.margin_m) / terrain.cell_size_m) ** 2
    batch = int(_NODES_PER_BATCH / columns / (1 + cells_per_node / 100)) + 1

    def fill(row: int) -> None:
        _fill(airspace.ground, airspace.rules.margin_m, coarse, row, min(row + batch, rows))

    control.silent().map(fill, range(0, rows, batch))
    return coarse


@lean_kernel
def _fill(
    ground: Ground, margin_m: float, coarse: CoarseTerrain, first_row: int, stop_row: int
) -> None:
    # A node that stands for many cells bounds them all, so that no spike slips between nodes.
    half = max(coarse.spacing_m - 1.5 * ground.cell_m, 0.0) / 2
    for row in range(first_row, stop_row):
        for column in range(coarse.heights.shape[1]):
            x, y = coarse.west + column * coarse.spacing_m, coarse.south + row * coarse.spacing_m
            if half == 0 and margin_m == 0:  # the same as below, and much quicker
                at_column, at_row = to_cell(ground.cell_map, x, y)
                coarse.heights[row, column, 0] = height_at(ground.upper, at_column, at_row)
                coarse.heights[row, column, 1] = height_at(ground.lower, at_column, at_row)
                continue
            stretch = stretch_between(ground, x - half, y - half, x + half, y + half)
            top, bottom = ground_above(ground, stretch, margin_m), ground_below(ground, stretch)
            coarse.heights[row, column, 0] = (top[0] + top[1]) / 2
            coarse.heights[row, column, 1] = (bottom[0] + bottom[1]) / 2


@inner_kernel
def rough_corridor(
    airspace: Airspace, coarse: CoarseTerrain, track: Floats, stations: Stations, crossings: Floats
) -> tuple[float, float]:
    """Set the laid stations' floors and ceilings. Returns the barred length and the tolls."""
    barred_m = _bound_roughly(airspace.ground, airspace.rules, coarse, stations)
    in_zones_m, tolls, _ = avoid_zones(airspace.zones, track, stations, crossings)
    if coarse.wind.has_gales:
        in_gales_m, near_gales_m = meet_gales(coarse.wind, stations)
        barred_m += in_gales_m
        tolls += near_gales_m * _GALE_PRICE * airspace.rules.level_price
    return barred_m + in_zones_m, tolls


@inner_kernel
def rough_cost(
    airspace: Airspace, coarse: CoarseTerrain, track: Floats, step_m: float, work: Workspace
) -> tuple[float, int]:
    """Eq. 9 for a track between its ends' heights, and the number of stations that it took."""
    count = lay_stations(track, step_m, work.stations)
    if count < 2:
        return math.inf, 0
    rules, stations = airspace.rules, work.stations[:count]
    barred_m, tolls = rough_corridor(airspace, coarse, track, stations, work.crossings)
    if coarse.wind.stretches:
        stretch_stations(coarse.wind, stations)
    cost = pull_string(rules, stations, track[0, 2], track[len(track) - 1, 2]) + tolls
    if barred_m > 0:
        cost += (barred_m + 1.0) * BARRED_PRICE * rules.level_price
    return cost, count


@inner_kernel
def _bound_roughly(
    ground: Ground, rules: Rules, coarse: CoarseTerrain, stations: Stations
) -> float:
    nodes, per_m, barred_m = coarse.heights, 1.0 / coarse.spacing_m, 0.0
    spare_m = min(_SPARE_ROOM_M, (rules.max_height_m - rules.clearance_m) / 10)
    for index in range(len(stations)):
        station = stations[index]
        column, row = (station.x - coarse.west) * per_m, (station.y - coarse.south) * per_m
        if 0 <= column < nodes.shape[1] - 1 and 0 <= row < nodes.shape[0] - 1:
            station.top, station.bottom = _blend(nodes, column, row)
        else:
            station.top, station.bottom = _probe(ground, rules.margin_m, station)
        barred_m += set_band(rules, station, spare_m)
    return barred_m


@inner_kernel
def _probe(ground: Ground, margin_m: float, station: Station) -> tuple[float, float]:
    """Beyond the coarse terrain: the raster below, and at four points on the margin."""
    top = bottom = -math.inf
    for east, north in ((1, 0), (-1, 0), (0, 1), (0, -1), (0, 0)):
        x, y = station.x + east * margin_m, station.y + north * margin_m
        column, row = to_cell(ground.cell_map, x, y)
        bottom = height_at(ground.upper, column, row)
        top = np.maximum(top, bottom)
    return top, bottom


@tiny_kernel
def _blend(nodes: Heights, column: float, row: float) -> tuple[float, float]:
    left, low = int(column), int(row)
    u, v = column - left, row - low
    top = bottom = 0.0
    for down in range(2):
        for across in range(2):
            weight = (u if across else 1 - u) * (v if down else 1 - v)
            i, j = np.uint64(low + down), np.uint64(left + across)
            top, bottom = top + weight * nodes[i, j, 0], bottom + weight * nodes[i, j, 1]
    return top, bottom
