"""Good routes between two sites that differ from each other.

A search back from the goal bounds the cost to go. That confines a search forward, with several
labels on each node, to the few nodes that matter. Where the two meet are the alternatives.
"""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.jit import inner_kernel, lean_kernel
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.paths.search.dijkstra import Indices, Query, Tree, empty_tree, grow_tree
from lrsp_planner.paths.search.graph import Graph

_SLACK = 0.03  # the search's own error: a route this much dearer may still turn out best
_LABELS_PER_NODE = 6


class Trees(NamedTuple):
    """One thread's memory for the two searches."""

    back: Tree
    forth: Tree
    nodes: Indices  # the routes, one after another
    costs: Floats  # of the route through each node that the back tree reached
    labels: Indices  # the forward label that it takes there


class Routes(NamedTuple):
    nodes: Indices
    firsts: Ints  # where each route starts, and one more entry for the end


def empty_trees(graph: Graph) -> Trees:
    count = len(graph.nodes)
    back, forth = empty_tree(graph, 1, math.inf), empty_tree(graph, _LABELS_PER_NODE, -math.inf)
    nodes = np.empty(8 * count, np.int32)
    return Trees(back, forth, nodes, np.empty(count), np.empty(count, np.int32))


def routes_between(
    graphs: tuple[Graph, Graph],
    queries: tuple[Query, Query],
    pair: tuple[int, int],
    heights: tuple[float, float],
    most: int,
    trees: Trees,
) -> Routes:
    """The first route is the quickest to find; the rest come best first.

    ``graphs`` and ``queries`` are for flying forward and backward. The result lasts until the next
    search.
    """
    (start, end), firsts = pair, np.zeros(most + 1, np.int64)
    graph, slack = graphs[0], _SLACK if most > 1 else 0.0
    grow_tree(graphs[1], queries[1], trees.back, end, heights[1], start, slack, math.inf)
    if most > 1 and trees.back.counts[start]:
        _confine(graph, queries[0], trees, start, end)
        grow_tree(graph, queries[0], trees.forth, start, heights[0], end, slack, math.inf)
    count = _list_routes(graph, queries[0], trees, start, end, firsts)
    return Routes(trees.nodes[: firsts[count]], firsts[: count + 1])


@lean_kernel
def _confine(graph: Graph, query: Query, trees: Trees, start: int, end: int) -> None:
    """Let the forward search use only what can still reach the goal within the slack."""
    back, budget = trees.back, trees.back.labels[start].cost
    # Flown backwards, a route's descents were priced as climbs.
    budget += query.climb_price * (back.labels[end].minimal - back.labels[start].minimal)
    budget += (back.labels[start].low - graph.nodes[start].floor) * query.up_price
    for index in range(back.size[0]):
        label = back.labels[back.reached[index]]
        to_go = label.cost + query.climb_price * (back.labels[end].minimal - label.minimal)
        trees.costs[index] = to_go
        trees.forth.cutoffs[back.reached[index]] = budget * (1 + _SLACK) - to_go


@lean_kernel
def _list_routes(
    graph: Graph, query: Query, trees: Trees, start: int, end: int, firsts: Ints
) -> int:
    """Count the routes listed, and leave the forward tree empty."""
    back, forth, count = trees.back, trees.forth, 0
    if back.counts[start] == 0:
        return 0
    _best_meetings(query, trees)
    arrivals = min(forth.counts[end], 2)
    while count < len(firsts) - 1 and firsts[count] < len(trees.nodes) // 2:
        if count == 0:
            label, via = -1, start
        elif count <= arrivals:
            label, via = end * forth.per_node + count - 1, end
        else:
            best, least = -1, math.inf
            for index in range(back.size[0]):
                if trees.costs[index] < least and forth.counts[back.reached[index]] > 0:
                    best, least = index, trees.costs[index]
            if best < 0:
                break
            label, via = trees.labels[best], back.reached[best]
        nodes = trees.nodes[firsts[count] :]
        length = _join(trees, int(label), int(via), nodes)
        if count > 0:
            _strike(graph, forth, nodes[:length])
        firsts[count + 1], count = firsts[count] + length, count + 1
    for index in range(back.size[0]):
        forth.counts[back.reached[index]], forth.cutoffs[back.reached[index]] = 0, -math.inf
    forth.size[0] = 0
    return count


@inner_kernel
def _best_meetings(query: Query, trees: Trees) -> None:
    """Add to each node's cost to go that of the forward label which suits it best."""
    back, forth = trees.back, trees.forth
    for index in range(back.size[0]):
        node, least = back.reached[index], math.inf
        behind, first = back.labels[node], node * forth.per_node
        for slot in range(first, first + forth.counts[node]):
            label = forth.labels[slot]
            cost = label.cost + max(behind.low - label.high, 0.0) * query.up_price
            cost += max(label.low - behind.high, 0.0) * query.down_price
            if cost < least:
                least, trees.labels[index] = cost, slot
        trees.costs[index] += least


@inner_kernel
def _join(trees: Trees, label: int, via: int, nodes: Indices) -> int:
    """List the nodes to a forward label, if any, and on from ``via`` to the goal. Count them."""
    before = _trace(trees.forth, label, nodes)
    for index in range(before // 2):
        nodes[index], nodes[before - 1 - index] = nodes[before - 1 - index], nodes[index]
    before = max(before - 1, 0)
    return before + _trace(trees.back, via, nodes[before:])


@inner_kernel
def _strike(graph: Graph, tree: Tree, nodes: Indices) -> None:
    """Take a route and its neighbours out of the tree, so that the next one goes elsewhere."""
    for number in range(len(nodes)):
        node = nodes[number]
        tree.counts[node] = 0
        for index in range(graph.first_edge[node], graph.first_edge[node + 1]):
            if graph.edges[index].run < 1.5 * graph.spacing_m:
                tree.counts[graph.edges[index].target] = 0


@inner_kernel
def _trace(tree: Tree, label: int, nodes: Indices) -> int:
    count = 0
    while label >= 0 and count < len(nodes):
        nodes[count], label, count = label // tree.per_node, tree.labels[label].parent, count + 1
    return count
