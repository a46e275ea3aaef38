"""The terrain search's graph: the lattice's links that can be flown, with their corridors."""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.corridor import Airspace, are_open, survey, survey_site
from lrsp_planner.airspace.stations import Stations, Workspace, lay_stations, workspace
from lrsp_planner.control import Control
from lrsp_planner.jit import inner_kernel, lean_kernel
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.paths.search.coarse_terrain import Bounds, CoarseTerrain, rough_corridor
from lrsp_planner.paths.search.coarse_wind import CoarseWind, stretch_of
from lrsp_planner.paths.search.lattice import Lattice
from lrsp_planner.records import Array, Float32, Int32, Record, copy_of, new_records

_LINKS_PER_BATCH = 10_000
_MOST_SAMPLES = 200  # on one link
_LUCK = 0.92  # of a straight line's air run in the mean wind: about the least that a route can have


class Node(Record):
    x: float
    y: float
    floor: float
    ceiling: float


class Edge(Record):
    target: Int32
    run: Float32  # an infinite one closes the edge
    floor: Float32  # at its middle, like the ceiling
    ceiling: Float32
    toll: Float32


class Drift(NamedTuple):
    """The mean wind over the airspeed, from which a search guesses the air run that is left."""

    x: float = 0.0
    y: float = 0.0
    fastest: float = math.inf
    share: float = 0.0  # of that guess which it counts on; 0 in still air


class Graph(NamedTuple):
    nodes: Array[Node]
    first_edge: Ints  # of each node, and one more entry for the end
    edges: Array[Edge]
    spacing_m: float
    sites: int  # they are the first nodes
    open_sites: int  # those that have edges
    site_bounds: Bounds
    drift: Drift


def graph_over(
    airspace: Airspace, coarse: CoarseTerrain, lattice: Lattice, sites: Floats, control: Control
) -> Graph:
    nodes, links = new_records(Node, len(lattice.xy)), lattice.links
    nodes["x"], nodes["y"] = lattice.xy.T
    rated = new_records(Edge, len(links))

    def rate(first: int) -> None:
        batch, work = slice(first, first + _LINKS_PER_BATCH), workspace(_MOST_SAMPLES + 3)
        _rate_links(airspace, coarse, nodes, links[batch], rated[batch], np.empty((2, 3)), work)

    control.silent().map(rate, range(0, len(links), _LINKS_PER_BATCH))
    _prove_site_links(airspace, sites, nodes, links, rated, control)
    first_edge = np.zeros(len(nodes) + 2, np.int64)
    edges = new_records(Edge, 2 * int(np.count_nonzero(rated["run"] < math.inf)))
    _list_by_node(links, rated, first_edge, edges)
    open_xy = lattice.xy[np.flatnonzero(np.diff(first_edge[: len(sites) + 1]))]
    west, south = open_xy.min(axis=0, initial=math.inf).tolist()
    east, north = open_xy.max(axis=0, initial=-math.inf).tolist()
    bounds = west, south, east, north
    counts = len(sites), len(open_xy)
    return Graph(nodes, first_edge[:-1], edges, lattice.spacing_m, *counts, bounds, Drift())


def blown(graph: Graph, wind: CoarseWind) -> Graph:
    """The same graph, with the air run of each edge for its run."""
    if not wind.stretches:
        return graph
    x, y, counts = graph.nodes["x"], graph.nodes["y"], np.diff(graph.first_edge)
    winds, edges = wind.at(x, y), copy_of(graph.edges)
    table = np.array([x, y, *winds], np.float32)
    starts, ends = np.repeat(table, counts, axis=1), table[:, edges["target"]]
    (east, north), (wind_x, wind_y) = ends[:2] - starts[:2], (ends[2:] + starts[2:]) / 2
    edges["run"] *= stretch_of(east, north, wind_x, wind_y, wind.fastest)
    mean_x, mean_y = winds.mean(axis=1, dtype=float).tolist()
    share = _LUCK if np.ptp(winds, axis=1).any() else 1.0
    return graph._replace(edges=edges, drift=Drift(mean_x, mean_y, wind.fastest, share))


def _prove_site_links(
    airspace: Airspace,
    sites: Floats,
    nodes: Array[Node],
    links: Ints,
    rated: Array[Edge],
    control: Control,
) -> None:
    """The coarse terrain blurs voids and cliffs, so the links of a site beside one are proved."""
    is_usable = np.isfinite(nodes["floor"])
    is_usable[: len(sites)] = are_open(airspace, sites)
    for site in np.flatnonzero(is_usable[: len(sites)]):
        column = survey_site(airspace, sites[site]).stations[0]
        nodes[site] = *sites[site, :2], column["floor"], column["ceiling"]
    from_sites = np.flatnonzero(links[:, 0] < len(sites))
    usable = is_usable[links[from_sites]].all(axis=1)
    rated["run"][from_sites[~usable]] = math.inf
    for link in from_sites[usable & np.isinf(rated["run"][from_sites])]:
        control.check()
        site, node = links[link]
        end = sites[node] if node < len(sites) else (nodes[node]["x"], nodes[node]["y"], math.nan)
        stations, is_open, tolls, _ = survey(airspace, np.array([sites[site], end]))
        middle, run = stations[len(stations) // 2], stations[-1]["along"] if is_open else math.inf
        rated[link] = node, run, middle["floor"], middle["ceiling"], tolls


@lean_kernel
def _rate_links(
    airspace: Airspace,
    coarse: CoarseTerrain,
    nodes: Array[Node],
    links: Ints,
    rated: Array[Edge],
    track: Floats,
    work: Workspace,
) -> None:
    """Also gives each node its band over the ground, which all its links agree on."""
    rules = airspace.rules
    for link in range(len(links)):
        start, end, edge = nodes[links[link, 0]], nodes[links[link, 1]], rated[link]
        # With no height at the ends, a zone that covers one may be passed on either side.
        track[0, 0], track[0, 1], track[0, 2] = start.x, start.y, math.nan
        track[1, 0], track[1, 1], track[1, 2] = end.x, end.y, math.nan
        run = math.sqrt((end.x - start.x) ** 2 + (end.y - start.y) ** 2)
        step_m = max(min(coarse.spacing_m, run / 1.5), run / _MOST_SAMPLES)
        count = lay_stations(track, step_m, work.stations)
        edge.run = math.inf
        if count < 2:
            continue
        stations = work.stations[:count]
        barred_m, edge.toll = rough_corridor(airspace, coarse, track, stations, work.crossings)
        for node, station in ((start, stations[0]), (end, stations[count - 1])):
            node.floor = station.top + rules.clearance_m
            node.ceiling = min(station.bottom + rules.max_height_m, rules.highest_m)
        if barred_m == 0:
            edge.run = run
            edge.floor, edge.ceiling = _middle_band(stations)


@inner_kernel
def _middle_band(stations: Stations) -> tuple[float, float]:
    """The highest crest and the lowest trough between the ends, moved to the middle."""
    first, last = stations[0], stations[len(stations) - 1]
    rise = last.bottom - first.bottom
    floor, ceiling = -math.inf, math.inf
    for index in range(1, len(stations) - 1):
        to_middle = rise * (0.5 - index / (len(stations) - 1))
        floor = max(floor, stations[index].floor + to_middle)
        ceiling = min(ceiling, stations[index].ceiling + to_middle)
    return min(floor, ceiling), ceiling


@lean_kernel
def _list_by_node(links: Ints, rated: Array[Edge], first_edge: Ints, edges: Array[Edge]) -> None:
    """A counting sort of the open links, each in both directions."""
    for link in range(len(links)):
        if rated[link].run < math.inf:
            first_edge[links[link, 0] + 2] += 1
            first_edge[links[link, 1] + 2] += 1
    for node in range(1, len(first_edge)):
        first_edge[node] += first_edge[node - 1]
    for link in range(len(links)):
        if rated[link].run < math.inf:
            for end in range(2):
                place = first_edge[links[link, end] + 1]
                edges[place] = rated[link]
                edges[place].target = links[link, 1 - end]
                first_edge[links[link, end] + 1] = place + 1
