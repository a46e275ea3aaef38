"""One row of the leg matrix, from a site's search tree."""

import math

from lrsp_planner.airspace.corridor import Airspace
from lrsp_planner.airspace.rules import Rules, duration_s
from lrsp_planner.airspace.stations import Stations, Workspace, run_after
from lrsp_planner.jit import inner_kernel, lean_kernel
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.paths.profile.taut_string import pull_string
from lrsp_planner.paths.search.coarse_terrain import CoarseTerrain, rough_cost
from lrsp_planner.paths.search.coarse_wind import stretch_stations
from lrsp_planner.paths.search.dijkstra import Tree
from lrsp_planner.paths.search.graph import Graph

_MOST_STRAIGHT_SAMPLES = 200


@lean_kernel
def estimate_row(
    airspace: Airspace,
    coarse: CoarseTerrain,
    graph: Graph,
    tree: Tree,
    sites: Floats,
    targets: Ints,
    track: Floats,
    work: Workspace,
    row: Floats,
) -> None:
    """Fill ``row`` with time, distance, air run and climb to each target, from ``track[0]``.

    Each is that of the string over the search's route or, if it is cheaper, the straight line.
    The graph is that of still air.
    """
    rules, start_z = airspace.rules, track[0, 2]
    for number in range(len(targets)):
        site = targets[number]
        cost, end_z = math.inf, sites[site, 2]
        if tree.counts[site] > 0 and tree.labels[site].parent >= 0:
            first, tolls = _lay_route(graph, tree, site, work.stations)
            route = work.stations[first:]
            run = route[len(route) - 1].along
            if coarse.wind.stretches:
                stretch_stations(coarse.wind, route)
            cost = pull_string(rules, route, start_z, end_z) + tolls
            _measure(rules, route, run, start_z, end_z, row[number])
        track[1, 0], track[1, 1], track[1, 2] = sites[site, 0], sites[site, 1], end_z
        step_m = max(coarse.spacing_m, run_after(track, 0) / _MOST_STRAIGHT_SAMPLES)
        straight_cost, count = rough_cost(airspace, coarse, track, step_m, work)
        if straight_cost < cost and _is_open(work.stations[:count]):
            _measure(rules, work.stations[:count], run_after(track, 0), start_z, end_z, row[number])


@inner_kernel
def _is_open(stations: Stations) -> bool:
    barred = 0
    for index in range(len(stations)):
        barred += stations[index].is_barred
    return barred == 0


@inner_kernel
def _lay_route(graph: Graph, tree: Tree, site: int, stations: Stations) -> tuple[int, float]:
    """Stations on the nodes and the edges' middles, filled from the back. Returns the first."""
    index, node, along, tolls = len(stations) - 1, site, 0.0, 0.0
    while True:
        here, station = graph.nodes[node], stations[index]
        station.floor, station.ceiling, station.along = (here.floor, here.ceiling, along)
        station.x, station.y = here.x, here.y
        if tree.labels[node].parent < 0:
            break
        edge, middle = graph.edges[tree.labels[node].arrival], stations[index - 1]
        run = edge.run * _directness(graph, tree, node)
        middle.floor, middle.ceiling = edge.floor, edge.ceiling
        behind = graph.nodes[tree.labels[node].parent]
        middle.x, middle.y = (here.x + behind.x) / 2, (here.y + behind.y) / 2
        middle.along, along = along - run / 2, along - run
        index, node, tolls = index - 2, tree.labels[node].parent, tolls + edge.toll
    for later in range(index, len(stations)):
        stations[later].along -= along
    return index, tolls


@inner_kernel
def _directness(graph: Graph, tree: Tree, node: int) -> float:
    """The share of an edge's length that is left when the lattice's zigzag is smoothed out."""
    here, run = graph.nodes[node], 0.0
    for _ in range(3):
        if tree.labels[node].parent >= 0:
            run += graph.edges[tree.labels[node].arrival].run
            node = tree.labels[node].parent
    there = graph.nodes[node]
    return max(math.sqrt((here.x - there.x) ** 2 + (here.y - there.y) ** 2) / run, 0.9)


@inner_kernel
def _measure(
    rules: Rules,
    stations: Stations,
    ground_run: float,
    start_z: float,
    end_z: float,
    figures: Floats,
) -> None:
    for figure in range(4):
        figures[figure] = 0.0
    knot, last = 0, len(stations) - 1
    ground_share = ground_run / stations[last].along
    _add(rules, 0.0, 0.0, stations[0].height - start_z, figures)
    while knot < last:
        here, knot = stations[knot], stations[knot].next_knot
        rise = stations[knot].height - here.height
        run = max(stations[knot].along - here.along, abs(rise) / rules.max_slope)
        _add(rules, run, run * ground_share, rise, figures)
    _add(rules, 0.0, 0.0, end_z - stations[last].height, figures)


@inner_kernel
def _add(rules: Rules, run: float, ground_run: float, rise: float, figures: Floats) -> None:
    length = math.sqrt(run * run + rise * rise)
    figures[0] += duration_s(rules, length, rise)
    figures[1] += math.sqrt(ground_run * ground_run + rise * rise)
    figures[2] += run
    figures[3] += max(rise, 0.0)
