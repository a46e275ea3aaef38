"""Estimates for far pairs of sites: the cheapest chain of legs that were searched.

A chain passes over the sites between its ends, so their columns are left out.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrsp_planner.airspace.rules import Rules
from lrsp_planner.jit import lean_kernel
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.paths.search.dijkstra import Indices

Figures = NDArray[np.float32]  # (4, n, n): time, distance, air run, climb; NaN until estimated

_BUCKETS = 4096
_MISSED_WAY = 1.1  # a search that is this much dearer than a chain was held too near its site


class Hops(NamedTuple):
    """The searched legs without their columns, listed by the site that they leave."""

    first: Ints  # of each site, and one more entry for the end
    targets: Indices
    costs: NDArray[np.float32]
    figures: NDArray[np.float32]  # (hops, 4)
    ups: Floats  # (sites, 4): the figures of each column
    downs: Floats
    prices: Floats  # of the four figures
    buckets_per_cost: float


class _Scratch(NamedTuple):
    costs: NDArray[np.float32]  # -inf once a site is settled
    arrivals: Indices  # a site's last hop, and the site that it leaves
    sums: Floats
    buckets: Indices
    entries: Indices  # a site, and the next entry


def hops_in(figures: Figures, columns_m: Floats, rules: Rules) -> Hops:
    prices = np.array([rules.time_price, rules.length_price, rules.run_price, rules.climb_price])
    ups = np.outer(columns_m, [max(rules.s_per_climb_m, rules.s_per_m), 1, 0, 1])
    downs = np.outer(columns_m, [max(rules.s_per_descent_m, rules.s_per_m), 1, 0, 0])
    starts, ends = np.nonzero(np.isfinite(figures[0]))
    cruise = np.maximum(figures[:, starts, ends].T - ups[starts] - downs[ends], 0.0)
    costs = np.maximum((cruise * prices).sum(axis=1), 0.0)
    return Hops(
        np.searchsorted(starts, np.arange(len(columns_m) + 1)),
        ends.astype(np.int32),
        costs.astype(np.float32),
        np.array(cruise, np.float32, order="C"),
        ups,
        downs,
        prices,
        _BUCKETS / (2.5 * float(costs.max(initial=1e-9))),
    )


def compose_rows(hops: Hops, sites: Ints, scales: Floats, figures: Figures) -> None:
    """Complete these sites' rows with chains, whose figures are multiplied by ``scales``."""
    count = len(hops.ups)
    scratch = _Scratch(
        np.empty(count, np.float32),
        np.empty((count, 2), np.int32),
        np.empty((count, 4)),
        np.empty(_BUCKETS, np.int32),
        np.empty((len(hops.targets) + 1, 2), np.int32),
    )
    for site in sites.tolist():
        scratch.costs[:], scratch.buckets[:], scratch.sums[:] = math.inf, -1, math.inf
        _compose_row(hops, site, scales, scratch, figures)


@lean_kernel
def _compose_row(
    hops: Hops, source: int, scales: Floats, scratch: _Scratch, figures: Figures
) -> None:
    """Dijkstra's algorithm, with buckets for a queue."""
    costs, arrivals, sums, buckets, entries = scratch
    costs[source], buckets[0], entries[0, 0], entries[0, 1] = 0.0, 0, source, -1
    bucket, used = 0, 1
    while bucket < _BUCKETS:
        entry = buckets[bucket]
        if entry < 0:
            bucket += 1
            continue
        site, buckets[bucket] = entries[entry, 0], entries[entry, 1]
        cost, costs[site] = costs[site], -math.inf
        if cost < 0:
            continue
        for figure in range(4):
            sums[site, figure] = hops.ups[source, figure]
            if site != source:
                before = sums[arrivals[site, 1], figure]
                sums[site, figure] = before + hops.figures[arrivals[site, 0], figure]
        for hop in range(np.uint64(hops.first[site]), np.uint64(hops.first[site + 1])):
            target, ahead = np.uint64(hops.targets[hop]), cost + hops.costs[hop]
            if ahead < costs[target]:
                costs[target], arrivals[target, 0], arrivals[target, 1] = ahead, hop, site
                later = max(int(min(ahead * hops.buckets_per_cost, _BUCKETS - 1.0)), bucket)
                entries[used, 0], entries[used, 1] = target, buckets[later]
                buckets[later], used = used, used + 1
    for end in range(len(costs)):
        searched = chained = 0.0
        for figure in range(4):
            sums[end, figure] = (sums[end, figure] + hops.downs[end, figure]) * scales[figure]
            searched += hops.prices[figure] * figures[figure, source, end]
            chained += hops.prices[figure] * sums[end, figure]
        if not math.isfinite(searched) or searched > _MISSED_WAY * chained:
            for figure in range(4):
                figures[figure, source, end] = sums[end, figure]
