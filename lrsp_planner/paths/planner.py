"""The lower layer: estimates of all legs, and safe flights for those in use."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.handling.flyable import leg_overhead_s, make_flyable
from lrsp_planner.model import OBJECTIVE_UNITS, Curve, Leg, LegMatrix
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.airspace.corridor import is_clear, survey_site
from lrsp_planner.paths.airspace.site_check import SiteCheck
from lrsp_planner.paths.airspace.tracks import corners_of
from lrsp_planner.paths.profile.flight import SAME_COLUMN_M, fly, within_column
from lrsp_planner.paths.refinement.track_search import TrackSearch
from lrsp_planner.paths.refinement.variants import shifted, with_ends
from lrsp_planner.paths.search.extrapolation import extrapolate_rows
from lrsp_planner.paths.search.terrain_search import Pair, TerrainSearch

_ON_GROUND_M = 0.05


class LegPlanner:
    """Plans between ``sites``, rows of x, y, z. Every leg that it returns keeps rules 1 to 3."""

    def __init__(self, check: SiteCheck, sites: Floats, control: Control) -> None:
        self._scenario, self._airspace, self._check = check.scenario, check.airspace, control.check
        self._sites = np.array(sites, float, order="C").reshape(-1, 3)
        self._routes = TerrainSearch(self._scenario, self._airspace, self._sites, control)
        self._histories: dict[Pair, list[float]] = {}

    def estimate(self, control: Control) -> LegMatrix:
        """Figures for every pair of sites; infinite where the search finds no way.

        Past the deadline, rows are extrapolated from those that were searched in time.
        """
        count = len(self._sites)
        figures, searched = np.empty((4, count, count)), np.zeros(count, bool)

        def search(site: int) -> None:
            figures[:, site], searched[site] = self._routes.estimates_from(site).T, True

        def search_in_time(site: int) -> None:
            if control.remaining_s > 0:
                search(site)

        control.map(search_in_time, reversed(range(count)))  # the hubs first: they matter most
        for site in np.flatnonzero(~searched)[::-1].tolist():
            control.check()
            if np.isinf(figures[0, searched, site]).all():  # in a part of the map not yet seen
                search(site)
        extrapolate_rows(figures, searched, self._sites, self._airspace.rules, control)
        figures[0] += leg_overhead_s(self._scenario.uav)
        for site in range(count):
            control.check()
            self._measure_own_column(site, figures[:, site])
        return LegMatrix(*figures)

    def refine(self, pairs: Iterable[Pair], control: Control) -> list[Leg | None]:
        """A safe leg for each pair, or None. Past the deadline, the first safe one found."""
        return control.map(partial(self._refine, control=control), pairs)

    def adapt(
        self,
        leg: Leg,
        *,
        start: Floats | None = None,
        end: Floats | None = None,
        lift_m: float = 0.0,
        shift_m: float = 0.0,
    ) -> Leg | None:
        """A safe variant of a leg: with other ends, higher where it may be, or bowed right."""
        self._check()
        track = corners_of(leg.rows[:, 1:])
        ends = np.array([track[0] if start is None else start, track[-1] if end is None else end])
        if math.dist(ends[0, :2], ends[1, :2]) < SAME_COLUMN_M:
            return self._finished(self._column(ends))
        for moved in with_ends(track, start, end):
            if flight := fly(self._airspace, shifted(moved, shift_m) if shift_m else moved, lift_m):
                return self._finished(flight.rows)
        return None

    def curve(self) -> Curve:
        """IWOA's best cost against their share of the budget, summed over the legs."""
        histories = [history for _, history in sorted(self._histories.items()) if history]
        shares = np.linspace(0, 100, 21 if histories else 0)
        total = np.zeros(len(shares))
        for history in histories:
            total += np.interp(shares, np.linspace(0, 100, len(history)), history)
        points = tuple(zip(shares.tolist(), total.tolist(), strict=True))
        name = "IWOA" if self._scenario.solver.algorithm == "iwoa-ialns" else "WOA"
        return Curve(
            f"Legs ({name})", "% of budget", OBJECTIVE_UNITS[self._scenario.objective], points
        )

    def _measure_own_column(self, site: int, row: Floats) -> None:
        """Sites at the very same place are joined by their column, which no search sees."""
        east, north, rise = (self._sites - self._sites[site]).T
        shares_column = np.hypot(east, north) < SAME_COLUMN_M
        shares_column[site] = False
        for height_m in np.unique(rise[shares_column]):
            others = np.flatnonzero(shares_column & (rise == height_m))
            leg = self._finished(self._column(self._sites[[site, others[0]]]))
            row[:, others] = np.array(leg.figures)[:, None] if leg else math.inf
        row[:, site] = 0.0

    def _refine(self, pair: Pair, control: Control) -> Leg | None:
        pair = int(pair[0]), int(pair[1])
        straight = self._sites[list(pair)]
        if not np.isfinite(straight).all():
            return None
        if math.dist(straight[0, :2], straight[1, :2]) < SAME_COLUMN_M:
            return self._finished(self._column(straight))
        solver = self._scenario.solver
        search = TrackSearch(self._airspace, self._routes, solver, pair, control)
        flight = search.best_flight(straight)
        self._histories[pair] = search.history
        return self._finished(flight.rows if flight else None)

    def _column(self, ends: Floats) -> Floats | None:
        """Straight up or down, if the same stretch of the column serves both sites."""
        one, other = (survey_site(self._airspace, np.array([*ends[0, :2], z])) for z in ends[:, 2])
        bands = ((at["floor"], at["ceiling"]) for at in (one.stations[0], other.stations[0]))
        if one.is_open and other.is_open and len(set(bands)) == 1:
            return within_column(self._airspace.rules, *ends)
        return None

    def _finished(self, rows: Floats | None) -> Leg | None:
        if rows is None:
            return None
        if self._scenario.uav.handling is None or len(rows) < 2:
            return Leg(rows)
        ends = rows[[0, -1], 1:]
        landed = ends[:, 2] - self._scenario.terrain.surface_m(ends[:, :2]) < _ON_GROUND_M
        on_ground = bool(landed[0]), bool(landed[1])
        check = partial(is_clear, self._airspace)
        return Leg(make_flyable(rows, self._scenario.uav, check, on_ground=on_ground))
