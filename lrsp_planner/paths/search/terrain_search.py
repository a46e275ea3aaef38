"""The terrain search as the rest of the layer sees it: estimates, and routes to start from."""

import math
import threading
from collections.abc import Iterator

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Scenario
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.airspace.corridor import Airspace, survey
from lrsp_planner.paths.airspace.stations import Workspace, workspace
from lrsp_planner.paths.airspace.tracks import segments_at
from lrsp_planner.paths.profile.flight import Flight, fly
from lrsp_planner.paths.search.alternatives import Trees, routes_between
from lrsp_planner.paths.search.coarse_terrain import coarse_terrain_over
from lrsp_planner.paths.search.dijkstra import Indices, empty_tree, grow_tree, query_for
from lrsp_planner.paths.search.estimates import estimate_row
from lrsp_planner.paths.search.graph import Graph, graph_over
from lrsp_planner.paths.search.lattice import lattice_for, lattice_spacing_m, window_round

Pair = tuple[int, int]

_LABELS_PER_NODE = 6
_STRAIGHT_LINES = 60_000  # up to this many pairs, every straight line is tried
_NEAR_STEPS = 15  # beyond that, only those up to this many lattice steps long
_MOST_DETOURS = 40


class TerrainSearch:
    """Safe to use from several threads."""

    def __init__(
        self, scenario: Scenario, airspace: Airspace, sites: Floats, control: Control
    ) -> None:
        self._airspace, self._sites = airspace, sites
        window = window_round(sites[np.isfinite(sites).all(axis=1)], scenario.terrain)
        cell_m, effort = scenario.terrain.cell_size_m, scenario.solver.effort
        self.spacing_m = lattice_spacing_m(cell_m, effort, window, len(sites))
        self.coarse = coarse_terrain_over(
            airspace, scenario.terrain, window, 0.6 * self.spacing_m, control
        )
        lattice = lattice_for(scenario, np.nan_to_num(sites), window, self.spacing_m, control)
        self._xy = lattice.xy
        self._graph = graph_over(airspace, self.coarse, lattice, sites, control)
        self._scratch = threading.local()

    def estimates_from(self, site: int) -> Floats:
        """Time, distance, run and climb to each site; infinite where the search finds no way."""
        sites, graph, (trees, work) = self._sites, self._graph, self._memory()
        grow_tree(
            graph, query_for(self._airspace.rules), site, sites[site, 2], trees.back, math.inf
        )
        row, track = np.full((len(sites), 4), math.inf), sites[[site, site]]
        reach_m = math.inf if len(sites) ** 2 <= _STRAIGHT_LINES else _NEAR_STEPS * self.spacing_m
        estimate_row(
            self._airspace, self.coarse, graph, trees.back, sites, reach_m, track, work, row
        )
        return row

    def tracks(self, pair: Pair) -> Iterator[Floats]:
        """Good tracks that differ from each other. A thread has one such search at a time."""
        return map(self._track, self._routes(self._graph, pair))

    def proven_flight(self, pair: Pair, control: Control) -> tuple[Floats, Flight] | None:
        """A track and a safe flight over it, found by closing each edge that the proof refuses."""
        graph = self._graph
        for _ in range(_MOST_DETOURS):
            control.check()
            if (nodes := next(self._routes(graph, pair), None)) is None:
                return None
            track = self._track(nodes)
            if flight := fly(self._airspace, track):
                return track, flight
            if graph is self._graph:
                graph = graph._replace(edges=graph.edges.copy())
            for segment in segments_at(track, survey(self._airspace, track).trouble_at_m):
                node, other = nodes[segment + 1], nodes[segment]  # the search runs backwards
                leaving = graph.edges[graph.first_edge[node] : graph.first_edge[node + 1]]
                leaving["run"][leaving["target"] == other] = math.inf
        return None

    def _routes(self, graph: Graph, pair: Pair) -> Iterator[Indices]:
        heights = self._sites[list(pair), 2]
        return routes_between(graph, self._airspace.rules, pair, heights, self._memory()[0])

    def _track(self, nodes: Indices) -> Floats:
        track = np.zeros((len(nodes), 3))
        track[:, :2] = self._xy[nodes]
        track[0], track[-1] = self._sites[nodes[0]], self._sites[nodes[-1]]
        return track

    def _memory(self) -> tuple[Trees, Workspace]:
        if not hasattr(self._scratch, "trees"):
            graph, room = self._graph, 2 * len(self._graph.nodes)
            back, forth = empty_tree(graph, 1), empty_tree(graph, _LABELS_PER_NODE)
            self._scratch.trees = Trees(back, forth, np.empty(room, np.int32))
            self._scratch.work = workspace(room)
        return self._scratch.trees, self._scratch.work
