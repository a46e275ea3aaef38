"""Good routes between two sites that differ from each other.

A search back from the goal bounds the cost to go. That confines a search forward, with several
labels on each node, to the few nodes that matter. Where the two meet are the alternatives.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lrsp_planner.jit import inner_kernel, lean_kernel
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.airspace.rules import Rules
from lrsp_planner.paths.search.dijkstra import Indices, Query, Tree, grow_tree, query_for
from lrsp_planner.paths.search.graph import Graph

_SLACK = 0.03  # the search's own error: a route this much dearer may still turn out best


class Trees(NamedTuple):
    """One thread's memory for the two searches."""

    back: Tree
    forth: Tree
    nodes: Indices  # room for one route


def routes_between(
    graph: Graph, rules: Rules, pair: tuple[int, int], heights: Floats, trees: Trees
) -> Iterator[Indices]:
    """The nodes of each route. The first is the quickest to find; the rest come best first."""
    (start, end), (back, forth, nodes) = pair, trees
    reverse = rules._replace(
        s_per_climb_m=rules.s_per_descent_m, s_per_descent_m=rules.s_per_climb_m
    )
    grow_tree(graph, query_for(reverse, start, _SLACK), end, heights[1], back, math.inf)
    if not back.counts[start]:
        return
    yield nodes[: _join(graph, trees, -1, start)].copy()

    reached = np.flatnonzero(back.counts)
    behind, query = back.labels[reached], query_for(rules, end, _SLACK)
    # Flown backwards, a route's descents were priced as climbs.
    to_go = behind["cost"] + rules.climb_price * (back.labels[end]["minimal"] - behind["minimal"])
    column = (back.labels[start]["low"] - graph.nodes[start]["floor"]) * query.up_price
    budget = (to_go[np.searchsorted(reached, start)] + column) * (1 + _SLACK)
    cutoffs = np.full(len(graph.nodes), -math.inf)
    cutoffs[reached] = budget - to_go
    grow_tree(graph, query, start, heights[0], forth, cutoffs)

    meet = forth.counts[reached] > 0
    vias, costs, labels = reached[meet], to_go[meet], reached[meet]
    _best_meetings(query, trees, vias, costs, labels)
    for label in range(end * forth.per_node, end * forth.per_node + min(forth.counts[end], 2)):
        yield nodes[: _join(graph, trees, label, end)].copy()
    order = np.argsort(costs, kind="stable")
    vias, labels = vias[order], labels[order]
    while len(fresh := np.flatnonzero(forth.counts[vias])):
        yield nodes[: _join(graph, trees, labels[fresh[0]], vias[fresh[0]])].copy()


@lean_kernel
def _best_meetings(
    query: Query, trees: Trees, vias: np.ndarray, costs: Floats, labels: np.ndarray
) -> None:
    """Add to each node's cost to go that of the forward label which suits it best."""
    forth = trees.forth
    for index in range(len(vias)):
        behind, least = trees.back.labels[vias[index]], math.inf
        first = vias[index] * forth.per_node
        for slot in range(first, first + forth.counts[vias[index]]):
            label = forth.labels[slot]
            cost = label.cost + max(behind.low - label.high, 0.0) * query.up_price
            cost += max(label.low - behind.high, 0.0) * query.down_price
            if cost < least:
                least, labels[index] = cost, slot
        costs[index] += least


@lean_kernel
def _join(graph: Graph, trees: Trees, label: int, via: int) -> int:
    """List the nodes to a forward label, if any, and on from ``via`` to the goal. Count them.

    Their neighbours are struck from the forward tree, so that the next route goes elsewhere.
    """
    nodes = trees.nodes
    before = _trace(trees.forth, label, nodes)
    for index in range(before // 2):
        nodes[index], nodes[before - 1 - index] = nodes[before - 1 - index], nodes[index]
    before = max(before - 1, 0)
    count = before + _trace(trees.back, via, nodes[before:])
    for node in nodes[:count]:
        trees.forth.counts[node] = 0
        for index in range(graph.first_edge[node], graph.first_edge[node + 1]):
            if graph.edges[index].run < 1.5 * graph.spacing_m:
                trees.forth.counts[graph.edges[index].target] = 0
    return count


@inner_kernel
def _trace(tree: Tree, label: int, nodes: Indices) -> int:
    count = 0
    while label >= 0 and count < len(nodes):
        nodes[count], label, count = label // tree.per_node, tree.labels[label].parent, count + 1
    return count
