"""The matrix of estimates, from a fixed amount of searching however many sites there are.

Sites are ranked: the hubs, and then each time the site farthest from all those before it. A site
searches as far as its nearest neighbours, and as far as the nearest few that rank before it. So
a few search the whole map, more search a part of it, and every cluster has a way to the next.
"""

import math
from dataclasses import replace

import numpy as np

from lrsp_planner.airspace.rules import Rules
from lrsp_planner.control import Control
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.paths.search.coarse_wind import stretch_of
from lrsp_planner.paths.search.composition import Figures, compose_rows, hops_in
from lrsp_planner.paths.search.graph import Drift
from lrsp_planner.paths.search.terrain_search import TerrainSearch

_FEW_SITES = 128  # up to this many, each searches the whole map
_NEIGHBOURS = 64
_RANKED_NEIGHBOURS = 10
_PROBES = 12  # sites that search farther, to measure how much dearer a chain is
_PROBE_REACH = 2.0
_ROWS_PER_BATCH = 16
_EXTRAPOLATION_S_PER_PAIR = 25e-9
_SAMPLE_ROWS = 20
_PAIRS_PER_BATCH = 30_000


def whole_searches(sites: int, hubs: int) -> float:
    """The work of a matrix, in searches of the whole map."""
    return sites if sites <= _FEW_SITES else 2 * hubs + 2.2 * _NEIGHBOURS


class MatrixSearch:
    """The last ``hubs`` of the sites have all their legs searched, both ways."""

    def __init__(self, search: TerrainSearch, rules: Rules, sites: Floats, hubs: int) -> None:
        self._search, self._rules, self._sites = search, rules, sites
        count = len(sites)
        self._x, self._y = np.nan_to_num(sites[:, :2]).T.copy()
        self._hubs = np.arange(count)[::-1][:hubs]
        self._is_sparse = count > _FEW_SITES
        self._figures: Figures = np.empty((4, count, count), np.float32)
        self._figures[0] = math.nan
        self._ranks = np.full(count, count)
        self._regions = np.full(count, -1)  # the first site to search each part of the map

    def figures(self, control: Control) -> Figures:
        """Time, distance, air run and climb. What the deadline leaves undone is extrapolated."""
        spare_s = _EXTRAPOLATION_S_PER_PAIR * len(self._sites) ** 2
        control = replace(control, deadline=control.deadline - spare_s)
        first = self._search_regions(control)
        rest = self._ranked_after(first, control)
        in_time = np.array(control.map(lambda site: self._search_near(site, control), rest), bool)
        if self._is_sparse:
            control.silent().map(self._search_toward, self._hubs.tolist())
        if not in_time.all() or (self._is_sparse and not self._compose(rest, control)):
            control.cut_short()
            samples = np.array([*first, *np.array(rest, int)[in_time]])
            rules, drift = self._rules, self._search.drift
            extrapolate(self._figures, samples, self._regions, self._sites, rules, drift, control)
        return self._figures

    def _search_regions(self, control: Control) -> list[int]:
        """Whatever the time: from the hubs, and from a site in each part that they don't reach."""
        searched, everywhere = self._hubs.tolist(), np.arange(len(self._sites))

        def search(site: int) -> None:
            self._figures[:, site] = self._search.estimates_from(site, everywhere).T

        def claim(site: int) -> None:
            reached = np.isfinite(self._figures[0, site]) | (everywhere == site)
            self._regions[reached & (self._regions < 0)] = site

        control.silent().map(search, searched)
        for hub in searched:
            claim(hub)
        while len(unseen := np.flatnonzero(self._regions < 0)):
            control.check()
            searched.append(int(unseen[-1]))
            search(searched[-1])
            claim(searched[-1])
        return searched

    def _ranked_after(self, first: list[int], control: Control) -> list[int]:
        """Past a quarter of the sites, a site's neighbours are enough, so the order is free."""
        order, gaps = [], np.full(len(self._sites), math.inf)
        for rank in range(max(len(self._sites) // 4, len(first))):
            control.check()
            site = first[rank] if rank < len(first) else int(gaps.argmax())
            np.minimum(gaps, self._squared_runs(site), out=gaps)
            gaps[site] = -1.0
            order.append(site)
        order += np.flatnonzero(gaps >= 0).tolist()
        self._ranks[order] = np.arange(len(order))
        return order[len(first) :]

    def _search_near(self, site: int, control: Control) -> bool:
        if control.remaining_s <= 0:
            return False
        targets, reach_m = self._neighbours(site)
        self._figures[:, site, targets] = self._estimates(site, targets, reach_m).T
        return True

    def _search_toward(self, hub: int) -> None:
        self._figures[:, :, hub] = self._search.estimates_to(hub).T

    def _neighbours(self, site: int, widening: float = 1.0) -> tuple[Ints, float]:
        """The sites that one searches for, and how far away the last of them is."""
        if not self._is_sparse:
            return np.arange(len(self._sites)), math.inf
        runs = np.where(self._regions == self._regions[site], self._squared_runs(site), math.inf)
        before = runs[self._ranks < self._ranks[site]]
        reach = widening**2 * max(_nth(runs, _NEIGHBOURS + 1), _nth(before, _RANKED_NEIGHBOURS))
        return np.flatnonzero(runs <= reach), math.sqrt(reach)

    def _estimates(self, site: int, targets: Ints, reach_m: float) -> Floats:
        """A neighbour behind a zone or a cliff takes a wider search."""
        while True:
            found = self._search.estimates_from(site, targets, reach_m)
            if reach_m == math.inf or np.isfinite(found[targets != site, 0]).all():
                return found
            reach_m = self._search.wider(reach_m)

    def _compose(self, ranked: list[int], control: Control) -> bool:
        if control.remaining_s <= 0:
            return False
        figures, late = self._figures, np.array(ranked[len(ranked) // 2 :], int)
        hops = hops_in(figures, self._search.columns_m, self._rules)
        probes = late[:: len(late) // _PROBES + 1]
        is_chain = np.isnan(figures[0, probes])
        compose_rows(hops, probes, np.ones(4), figures)

        def totals(probe: int) -> Floats:
            targets, reach_m = self._neighbours(probes[probe], _PROBE_REACH)
            targets = targets[is_chain[probe, targets]]
            both = self._estimates(int(probes[probe]), targets, reach_m).T
            both = np.array([both, figures[:, probes[probe], targets]])
            return np.asarray(both[..., np.isfinite(both).all(axis=(0, 1))].sum(axis=2))

        searched, chained = sum(control.silent().map(totals, range(len(probes))), np.ones((2, 4)))
        figures[0, probes] = np.where(is_chain, math.nan, figures[0, probes])

        def compose(first: int) -> bool:
            if in_time := control.remaining_s > 0:
                rows = np.arange(first, min(first + _ROWS_PER_BATCH, len(self._sites)))
                compose_rows(hops, rows, searched / chained, figures)
            return in_time

        return all(control.silent().map(compose, range(0, len(self._sites), _ROWS_PER_BATCH)))

    def _squared_runs(self, site: int) -> Floats:
        return np.asarray((self._x - self._x[site]) ** 2 + (self._y - self._y[site]) ** 2)


def _nth(values: Floats, count: int) -> float:
    return float(np.partition(values, count - 1)[count - 1]) if len(values) >= count else math.inf


def extrapolate(
    figures: Figures,
    samples: Ints,
    regions: Ints,
    sites: Floats,
    rules: Rules,
    drift: Drift,
    control: Control,
) -> None:
    """Replace each NaN time, and its figures: straight lines, scaled like the sample rows.

    Sites reach each other if they have the same number in ``regions``.
    """
    samples, places = samples[-_SAMPLE_ROWS:], sites.T.astype(np.float32, order="C")
    usable = np.isfinite(figures[0, samples])
    plain = np.array(_over_open_ground(places, samples, rules, drift))[:, usable].sum(axis=1)
    scales = (figures[:, samples][:, usable].sum(axis=1) + 1) / (plain + 1)
    batch = _PAIRS_PER_BATCH // len(sites) + 1

    def fill(first: int) -> None:
        rows = slice(first, first + batch)
        if (unknown := np.isnan(figures[0, rows])).any():
            apart = regions[rows, None] != regions
            for figure, guess in enumerate(_over_open_ground(places, rows, rules, drift)):
                guess[apart] = np.inf
                np.multiply(guess, scales[figure], out=figures[figure, rows], where=unknown)

    control.silent().map(fill, range(0, len(sites), batch))


def _over_open_ground(
    places: np.ndarray, rows: Ints | slice, rules: Rules, drift: Drift
) -> list[np.ndarray]:
    east, north, rise = (axis - axis[rows, None] for axis in places)
    squared_run, column_m = east * east + north * north, rules.clearance_m
    run, length = np.sqrt(squared_run), np.sqrt(squared_run + rise * rise)
    if drift.share:
        run *= stretch_of(east, north, drift.x, drift.y, drift.fastest)
    vertical_s = np.maximum(rise * rules.s_per_climb_m, rise * -rules.s_per_descent_m)
    columns_s = column_m * (rules.s_per_climb_m + rules.s_per_descent_m)
    time_s = np.maximum(run * rules.s_per_m, vertical_s) + columns_s
    return [time_s, length + 2 * column_m, run, np.maximum(rise, 0) + column_m + run / 100]
