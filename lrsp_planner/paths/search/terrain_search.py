"""The terrain search as the rest of the layer sees it: estimates, and routes to start from."""

import math
import threading

import numpy as np

from lrsp_planner.airspace.corridor import Airspace, survey
from lrsp_planner.airspace.stations import Workspace, workspace
from lrsp_planner.airspace.tracks import Tracks, segments_at
from lrsp_planner.control import Control
from lrsp_planner.model import Scenario
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.paths.profile.flight import ProvedPath, fly
from lrsp_planner.paths.search.alternatives import Routes, Trees, empty_trees, routes_between
from lrsp_planner.paths.search.coarse_terrain import coarse_terrain_over
from lrsp_planner.paths.search.coarse_wind import coarse_wind_over
from lrsp_planner.paths.search.dijkstra import Indices, grow_tree, query_for
from lrsp_planner.paths.search.estimates import estimate_row
from lrsp_planner.paths.search.graph import Graph, blown, graph_over
from lrsp_planner.paths.search.lattice import (
    lattice_for,
    lattice_spacing_m,
    nodes_wanted,
    window_round,
)
from lrsp_planner.physics.wind_timing import WindTiming

Pair = tuple[int, int]

_FORWARD, _BACKWARD = 0, 1
_MOST_DETOURS = 40
_ROOM_SHARE, _ROOM_STEPS = 0.1, 3  # that a search gets beyond its farthest target, for detours
# What a node costs on a slowish core: once, and in each search of the whole map.
_SET_UP_S_PER_NODE, _SEARCH_S_PER_NODE = 10e-6, 0.9e-6


class TerrainSearch:
    """Safe to use from several threads.

    The lattice is coarse enough for ``searches`` of the whole map to end by the deadline. It
    sees the mean of the winds at ``times_s``.
    """

    def __init__(
        self,
        scenario: Scenario,
        airspace: Airspace,
        timing: WindTiming,
        times_s: Floats,
        sites: Floats,
        searches: float,
        control: Control,
    ) -> None:
        self._airspace, self._sites, rules = airspace, sites, airspace.rules
        window = window_round(sites[np.isfinite(sites).all(axis=1)], scenario.terrain)
        wanted = nodes_wanted(
            scenario.terrain.cell_size_m, scenario.solver.effort, window, searches
        )
        node_s = _SET_UP_S_PER_NODE + searches * _SEARCH_S_PER_NODE / control.threads
        self.spacing_m = lattice_spacing_m(min(wanted, control.remaining_s / node_s), window)
        if self.spacing_m > lattice_spacing_m(wanted, window):
            control.cut_short()
        wind = coarse_wind_over(timing, scenario.terrain.bounds, 0.6 * self.spacing_m, times_s)
        coarse = coarse_terrain_over(
            airspace, scenario.terrain, wind, window, 0.6 * self.spacing_m, control
        )
        self._coarse_ways = coarse, coarse._replace(wind=wind.reverse)
        if not rules.time_price:  # the shortest way is the same in any wind
            wind = wind._replace(stretches=False)
        self.coarse = coarse._replace(wind=wind)
        lattice = lattice_for(scenario, np.nan_to_num(sites), window, self.spacing_m, control)
        self._points = np.column_stack([lattice.xy, np.zeros(len(lattice.xy))])
        self._points[: len(sites)] = sites
        self._width_m = math.hypot(*np.ptp(lattice.xy, axis=0))
        self._graph = graph_over(airspace, self.coarse, lattice, sites, control)
        self._graphs = blown(self._graph, wind), blown(self._graph, wind.reverse)
        self.drift = self._graphs[0].drift
        reverse = rules._replace(
            s_per_climb_m=rules.s_per_descent_m, s_per_descent_m=rules.s_per_climb_m
        )
        self._airspaces = airspace, airspace._replace(rules=reverse)
        self._queries = query_for(rules), query_for(reverse)
        self._scratch = threading.local()

    @property
    def columns_m(self) -> Floats:
        """From each site up to the corridor's floor."""
        heights_m = self._graph.nodes["floor"][: len(self._sites)] - self._sites[:, 2]
        return np.where(heights_m > 0, heights_m, 0.0)

    def estimates_from(self, site: int, targets: Ints, reach_m: float = math.inf) -> Floats:
        """Time, distance, air run and climb to each target; infinite where no way is found.

        The search goes little farther from the site than ``reach_m``.
        """
        reach_m += _ROOM_SHARE * reach_m + _ROOM_STEPS * self.spacing_m
        return self._estimates(_FORWARD, site, targets, reach_m)

    def estimates_to(self, site: int) -> Floats:
        """The same from every site, by one search that flies backwards."""
        starts = np.arange(len(self._sites))
        row = self._estimates(_BACKWARD, site, starts, math.inf)
        rises_m = np.nan_to_num(self._sites[site, 2] - self._sites[:, 2])
        row[:, 3] = np.maximum(row[:, 3] + rises_m, 0.0)
        return row

    def wider(self, reach_m: float) -> float:
        """The next reach to try; in the end, infinite."""
        return 2 * reach_m + self.spacing_m if reach_m < self._width_m else math.inf

    def tracks(self, pair: Pair, most: int) -> Tracks:
        """The straight line, and then up to ``most`` good tracks that differ from each other."""
        if most == 0:
            return Tracks.of(self._points[list(pair)])
        nodes, firsts = self._routes(self._graphs[_BACKWARD], pair, most)
        return Tracks(self._track(np.concatenate([pair, nodes])), np.append(0, firsts + 2))

    def proven_flight(self, pair: Pair, control: Control) -> tuple[Floats, ProvedPath] | None:
        """A track and a safe flight over it, found by closing each edge that the proof refuses."""
        graph = self._graphs[_BACKWARD]
        for _ in range(_MOST_DETOURS):
            control.check()
            if not len(nodes := self._routes(graph, pair, 1).nodes):
                return None
            track = self._track(nodes)
            if flight := fly(self._airspace, track):
                return track, flight
            if graph is self._graphs[_BACKWARD]:
                graph = graph._replace(edges=graph.edges.copy())
            for segment in segments_at(track, survey(self._airspace, track).trouble_at_m):
                node, other = nodes[segment + 1], nodes[segment]  # the search runs backwards
                leaving = graph.edges[graph.first_edge[node] : graph.first_edge[node + 1]]
                leaving["run"][leaving["target"] == other] = math.inf
        return None

    def _estimates(self, way: int, site: int, targets: Ints, reach_m: float) -> Floats:
        sites, (trees, work) = self._sites, self._memory()
        graph, query = self._graphs[way], self._queries[way]
        grow_tree(graph, query, trees.back, site, float(sites[site, 2]), -1, 0.0, reach_m)
        row, track = np.full((len(targets), 4), math.inf), sites[[site, site]]
        airspace, coarse = self._airspaces[way], self._coarse_ways[way]
        estimate_row(airspace, coarse, self._graph, trees.back, sites, targets, track, work, row)
        return row

    def _routes(self, backward: Graph, pair: Pair, most: int) -> Routes:
        heights = float(self._sites[pair[0], 2]), float(self._sites[pair[1], 2])
        graphs = self._graphs[_FORWARD], backward
        return routes_between(graphs, self._queries, pair, heights, most, self._memory()[0])

    def _track(self, nodes: Indices) -> Floats:
        return self._points.take(nodes, axis=0)

    def _memory(self) -> tuple[Trees, Workspace]:
        if not hasattr(self._scratch, "trees"):
            self._scratch.trees = empty_trees(self._graph)
            self._scratch.work = workspace(2 * len(self._graph.nodes))
        return self._scratch.trees, self._scratch.work
