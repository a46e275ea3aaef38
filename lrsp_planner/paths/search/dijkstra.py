"""The terrain search.

It is Dijkstra's algorithm with a range of heights on each label: those that the UAV can have
there at no further cost. Ground that stays within that range is free, as it is to the string.
A dearer label may have the better heights, so a node can keep several.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrsp_planner.airspace.rules import Rules, cruise_cost
from lrsp_planner.jit import inner_kernel, lean_kernel, tiny_kernel
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.search.coarse_terrain import Bounds
from lrsp_planner.paths.search.coarse_wind import stretch_in_kernel
from lrsp_planner.paths.search.graph import Drift, Edge, Graph, Node
from lrsp_planner.records import Array, Int32, Record, new_records

Indices = NDArray[np.int32]
State = tuple[float, float, float, float]  # a label's first four fields

_BUCKETS = 20_000
_GENTLE_SLOPE = 0.15  # costs 1% more than level flight
_USEFUL_BAND_M = 150.0
_RANK_SHARE = 0.6
_SAME_COST = 0.05  # of a lattice step: a label must gain this much to be kept beside another


class Label(Record):
    cost: float
    low: float
    high: float
    minimal: float  # the height of a UAV that climbs and descends only when it must
    rank: float  # the cost, and a share of what the heights out of range would add
    parent: Int32  # -1 at the root
    arrival: Int32  # the edge from the parent
    entry: int  # its place in the queue; -1 once it is settled


class Query(NamedTuple):
    """The prices of a search."""

    rules: Rules  # with no price on climb
    climb_price: float
    free_up: float  # the slopes that cost next to nothing
    free_down: float
    up_price: float  # of a metre of height beyond them
    down_price: float


class Tree(NamedTuple):
    """A search's result and its scratch memory. Node n's labels start at ``n * per_node``."""

    per_node: int
    counts: Indices
    labels: Array[Label]
    cutoffs: Floats  # a label that costs this much at a node is of no use
    reached: Indices  # the nodes that have labels
    size: Indices  # its one element counts them
    buckets: Indices  # the first entry of each
    entries: Indices  # a label, and the next entry


def empty_tree(graph: Graph, per_node: int, cutoff: float) -> Tree:
    count = len(graph.nodes)
    return Tree(
        per_node,
        np.zeros(count, np.int32),
        new_records(Label, count * per_node, zeroed=False),
        np.full(count, cutoff),
        np.empty(count, np.int32),
        np.zeros(1, np.int32),
        np.empty(_BUCKETS, np.int32),
        np.empty(((len(graph.edges) + 1) * per_node, 2), np.int32),
    )


def query_for(rules: Rules) -> Query:
    def free_slope_and_price(s_per_vertical_m: float) -> tuple[float, float]:
        if rules.time_price and s_per_vertical_m > 2 * rules.s_per_m:
            slope = 1 / math.sqrt((s_per_vertical_m / rules.s_per_m) ** 2 - 1)
            return min(slope, rules.max_slope), rules.time_price * s_per_vertical_m
        return min(_GENTLE_SLOPE, rules.max_slope), 2 * _GENTLE_SLOPE * rules.level_price

    up, up_price = free_slope_and_price(rules.s_per_climb_m)
    down, down_price = free_slope_and_price(rules.s_per_descent_m)
    level = rules._replace(climb_price=0.0)
    return Query(level, rules.climb_price, up, down, up_price, down_price)


@lean_kernel
def grow_tree(
    graph: Graph,
    query: Query,
    tree: Tree,
    root: int,
    root_z: float,
    goal: int,
    slack: float,
    reach_m: float,
) -> None:
    """Search within ``reach_m`` of the root, for all the sites if ``goal`` is -1.

    With a goal, the search ends once nothing can come within ``slack`` of the best. Buckets half
    an edge wide order the labels well enough, and faster than a heap.
    """
    origin, aim = graph.nodes[root], graph.site_bounds
    _plant(tree, root, min(max(root_z, origin.floor), origin.ceiling))
    if goal >= 0:
        aim = graph.nodes[goal].x, graph.nodes[goal].y, graph.nodes[goal].x, graph.nodes[goal].y
    level_price = query.rules.level_price
    step_cost = graph.spacing_m * level_price
    per_cost, same_cost = 2 / step_cost, _SAME_COST * step_cost
    entries, bucket, budget, sites_left = 1, 0, math.inf, graph.open_sites
    last_bucket = 0
    while bucket <= last_bucket and sites_left > 0:
        entry = tree.buckets[bucket]
        if entry < 0:
            bucket += 1
            continue
        parent, tree.buckets[bucket] = tree.entries[entry, 0], tree.entries[entry, 1]
        label, node = tree.labels[parent], parent // tree.per_node
        if label.entry != entry:
            continue
        label.entry, state = -1, (label.cost, label.low, label.high, label.minimal)
        _lower_cutoff(tree, node)
        sites_left -= goal < 0 and node < graph.sites
        if node == goal:
            descent = (state[1] - graph.nodes[node].floor) * query.down_price
            budget = min(budget, (state[0] + descent) * (1 + slack))
            continue
        here = graph.nodes[node]
        if (here.x - origin.x) ** 2 + (here.y - origin.y) ** 2 > reach_m * reach_m:
            continue
        if state[0] + _run_to(aim, here, graph.drift) * level_price > budget:
            continue
        for index in range(graph.first_edge[node], graph.first_edge[node + 1]):
            edge = graph.edges[np.uint64(index)]
            target = edge.target + 0  # widened, so that the helpers compile once
            if state[0] + edge.run * level_price >= tree.cutoffs[np.uint64(target)]:
                continue
            ahead = _cross(query, state, edge, graph.nodes[target])
            rank = _rank(query, ahead, graph.nodes[target])
            slot = target if rank < tree.cutoffs[np.uint64(target)] else -1
            if tree.per_node > 1:
                slot = _slot_for(query, tree, target, ahead, rank, same_cost)
            if slot >= 0 and entries < len(tree.entries):
                child = tree.labels[slot]
                child.cost, child.low, child.high, child.minimal = ahead
                child.rank, child.entry = rank, entries
                child.parent, child.arrival = parent, index
                if tree.counts[target] == 0:
                    tree.reached[tree.size[0]] = target
                    tree.size[0] += 1
                tree.counts[target] = max(tree.counts[target], slot - target * tree.per_node + 1)
                _lower_cutoff(tree, target)
                to_go = _run_to(aim, graph.nodes[target], graph.drift)
                promise = (ahead[0] + to_go * level_price) * per_cost
                later = max(int(min(promise, _BUCKETS - 1.0)), bucket)
                tree.entries[entries, 0], tree.entries[entries, 1] = slot, tree.buckets[later]
                tree.buckets[later], entries = entries, entries + 1
                last_bucket = max(last_bucket, later)


@inner_kernel
def _plant(tree: Tree, root: int, height: float) -> None:
    """Clear what the last search reached, and queue the root."""
    for index in range(tree.size[0]):
        tree.counts[tree.reached[index]], tree.cutoffs[tree.reached[index]] = 0, math.inf
    for bucket in range(_BUCKETS):
        tree.buckets[bucket] = -1
    label = tree.labels[root * tree.per_node]
    label.cost = label.rank = 0.0
    label.low = label.high = label.minimal = height
    label.parent, label.arrival, label.entry = -1, -1, 0
    tree.counts[root], tree.cutoffs[root], tree.reached[0], tree.size[0] = 1, -math.inf, root, 1
    tree.buckets[0], tree.entries[0, 0], tree.entries[0, 1] = 0, root * tree.per_node, -1


@tiny_kernel
def _run_to(box: Bounds, node: Node, drift: Drift) -> float:
    x = max(box[0] - node.x, 0.0) + min(box[2] - node.x, 0.0)
    y = max(box[1] - node.y, 0.0) + min(box[3] - node.y, 0.0)
    run = math.sqrt(x * x + y * y)
    if drift.share > 0 and run > 0:
        run *= drift.share * stretch_in_kernel(x, y, drift.x, drift.y, drift.fastest)
    return run


@tiny_kernel
def _cross(query: Query, state: State, edge: Edge, ahead: Node) -> State:
    """Fly an edge in two halves."""
    cost, low, high, minimal = state
    run = edge.run / 2.0
    middle = np.float64(edge.floor), np.float64(edge.ceiling)
    for floor, ceiling in (middle, (ahead.floor, ahead.ceiling)):
        rise = max(floor - high, 0.0) + min(ceiling - low, 0.0)
        low = min(max(low - query.free_down * run, floor), ceiling)
        high = max(min(high + query.free_up * run, ceiling), floor)
        cost += cruise_cost(query.rules, run, rise) + query.climb_price * max(floor - minimal, 0.0)
        cost += query.rules.height_price * run * (low - floor)
        minimal = min(max(minimal, floor), ceiling)
    return cost + edge.toll, low, high, minimal


@tiny_kernel
def _rank(query: Query, state: State, node: Node) -> float:
    top = min(node.ceiling, node.floor + _USEFUL_BAND_M)
    return state[0] + _RANK_SHARE * _to_match(query, state, node.floor, top, top)


@tiny_kernel
def _to_match(query: Query, state: State, low: float, high: float, minimal: float) -> float:
    """The most that it can cost a state to do all that one with other heights can."""
    up, down = max(high - state[2], 0.0), max(state[1] - low, 0.0)
    climb = query.climb_price * max(minimal - state[3], 0.0)
    return max(up * query.up_price, down * query.down_price) + climb


@tiny_kernel
def _slot_for(
    query: Query, tree: Tree, node: int, state: State, rank: float, same_cost: float
) -> int:
    """A free slot, or that of a worse label that is not settled; -1 if the state is of no use."""
    first, count = node * tree.per_node, tree.counts[node]
    if state[0] >= tree.cutoffs[node]:
        return -1
    slot, worst = (first + count, math.inf) if count < tree.per_node else (-1, rank)
    for index in range(first, first + count):
        label = tree.labels[index]
        other = label.cost, label.low, label.high, label.minimal
        is_open = label.entry >= 0
        if is_open and state[0] + _to_match(query, state, other[1], other[2], other[3]) < other[0]:
            return index
        if other[0] + _to_match(query, other, state[1], state[2], state[3]) <= state[0] + same_cost:
            return -1
        if is_open and label.rank > worst:
            slot, worst = index, label.rank
    return slot


@tiny_kernel
def _lower_cutoff(tree: Tree, node: int) -> None:
    """Once a node is full, a new label has to beat one that is not settled."""
    if tree.counts[node] == tree.per_node:
        worst = -math.inf
        for index in range(node * tree.per_node, (node + 1) * tree.per_node):
            if tree.labels[index].entry >= 0:
                worst = max(worst, tree.labels[index].rank)
        tree.cutoffs[node] = min(tree.cutoffs[node], worst)
