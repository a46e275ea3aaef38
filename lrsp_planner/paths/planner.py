"""The lower layer: estimates of all legs, and safe flights for those in use."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.handling.flyable import leg_overhead_s, make_flyable
from lrsp_planner.model import OBJECTIVE_UNITS, Curve, Leg, LegMatrix
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.battery import Amount
from lrsp_planner.paths.airspace.corridor import is_clear, survey_site
from lrsp_planner.paths.airspace.site_check import SiteCheck
from lrsp_planner.paths.airspace.tracks import corners_of
from lrsp_planner.paths.profile.flight import SAME_COLUMN_M, fly, within_column
from lrsp_planner.paths.refinement.pacing import Care, Pacing
from lrsp_planner.paths.refinement.track_search import TrackSearch
from lrsp_planner.paths.refinement.variants import shifted, with_ends
from lrsp_planner.paths.search.matrix import MatrixSearch, whole_searches
from lrsp_planner.paths.search.terrain_search import Pair, TerrainSearch

_ON_GROUND_M = 0.05


class LegPlanner:
    """Plans between ``sites``, rows of x, y, z. Every leg that it returns keeps rules 1 to 3.

    The last ``hubs`` of the sites are hubs. The control's deadline is for ``estimate`` too: the
    nearer it is, the coarser the search.
    """

    def __init__(self, check: SiteCheck, sites: Floats, control: Control, hubs: int = 1) -> None:
        self._scenario, self._airspace, self._check = check.scenario, check.airspace, control.check
        self._sites, self._hubs = np.array(sites, float, order="C").reshape(-1, 3), hubs
        searches = whole_searches(len(self._sites), hubs)
        self._routes = TerrainSearch(self._scenario, self._airspace, self._sites, searches, control)
        self._histories: dict[Pair, list[float]] = {}

    def estimate(self, control: Control) -> LegMatrix:
        """Figures for every pair of sites, as float32; infinite where the search finds no way."""
        search = MatrixSearch(self._routes, self._airspace.rules, self._sites, self._hubs)
        figures = search.figures(control)
        if overhead_s := leg_overhead_s(self._scenario.uav):
            figures[0] += overhead_s
        for row in figures.transpose(1, 0, 2):  # the search's run and climb become energy
            with np.errstate(invalid="ignore"):
                row[2:] = np.where(np.isfinite(row[0]), self._energy(row[0], *row[2:]), math.inf)
        slant = self._sites[:, 0] + self._sites[:, 1] / math.pi  # differs even along a grid line
        order = np.argsort(slant)
        close = np.flatnonzero(np.diff(slant[order]) < 2 * SAME_COLUMN_M)
        for site in order[np.union1d(close, close + 1)].tolist():
            control.check()
            self._measure_own_column(site, figures[:, site])
        figures[:, order, order] = 0.0
        return LegMatrix(*figures)

    def refine(self, pairs: Iterable[Pair], control: Control) -> list[Leg | None]:
        """A safe leg for each pair, or None. The time until the deadline is spread over them."""
        queue = [(int(start), int(end)) for start, end in pairs]
        starts, ends = self._sites[np.array(queue, int).reshape(-1, 2).T, :2]
        steps = np.nan_to_num(np.hypot(*(ends - starts).T)) / self._routes.spacing_m
        pacing = Pacing(steps.tolist(), self._scenario.solver.effort, control)
        return control.map(
            lambda leg: self._refine(queue[leg], pacing.care_for(leg), control), range(len(queue))
        )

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

    def hover_terms(self, sites: Floats) -> tuple[Floats, Floats]:
        """For a second's hover at each site: watt-hours with no load, and per kilogram of load."""
        none = np.zeros(len(sites))
        return self._energy(none + 1.0, none, none)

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

    def _energy(self, time_s: Amount, run_m: Amount, climb_m: Amount) -> tuple[Amount, Amount]:
        uav = self._scenario.uav
        return uav.energy_terms(time_s, run_m, climb_m) if uav.battery else (time_s * 0, time_s * 0)

    def _measure_own_column(self, site: int, row: np.ndarray) -> None:
        """Sites at the very same place are joined by their column, which no search sees."""
        east, north, rise = (self._sites - self._sites[site]).T
        shares_column = np.hypot(east, north) < SAME_COLUMN_M
        shares_column[site] = False
        for height_m in np.unique(rise[shares_column]):
            others = np.flatnonzero(shares_column & (rise == height_m))
            leg = self._finished(self._column(self._sites[[site, others[0]]]))
            row[:, others] = np.array(leg.figures)[:, None] if leg else math.inf

    def _refine(self, pair: Pair, care: Care, control: Control) -> Leg | None:
        straight = self._sites[list(pair)]
        if not np.isfinite(straight).all():
            return None
        if math.dist(straight[0, :2], straight[1, :2]) < SAME_COLUMN_M:
            return self._finished(self._column(straight))
        solver = self._scenario.solver
        search = TrackSearch(self._airspace, self._routes, solver, pair, care, control)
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
        leg = Leg(self._flyable(rows))
        return Leg(leg.rows, *self._energy(leg.time_s, *leg.extents_m[1:]))

    def _flyable(self, rows: Floats) -> Floats:
        if self._scenario.uav.handling is None or len(rows) < 2:
            return rows
        ends = rows[[0, -1], 1:]
        landed = ends[:, 2] - self._scenario.terrain.surface_m(ends[:, :2]) < _ON_GROUND_M
        on_ground = bool(landed[0]), bool(landed[1])
        check = partial(is_clear, self._airspace)
        return make_flyable(rows, self._scenario.uav, check, on_ground=on_ground)
