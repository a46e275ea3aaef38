"""The lower layer: estimates of all legs, and safe flights for those in use."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from lrsp_planner.airspace.corridor import is_clear, survey_site
from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.airspace.tracks import corners_of
from lrsp_planner.control import Control
from lrsp_planner.model import OBJECTIVE_UNITS, Curve, Leg, LegMatrix
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.air_estimates import add_energy, follow_the_day, usual_times_s
from lrsp_planner.paths.profile.flight import SAME_COLUMN_M, fly, in_wind, within_column
from lrsp_planner.paths.refinement.pacing import Care, Pacing
from lrsp_planner.paths.refinement.track_search import TrackSearch
from lrsp_planner.paths.refinement.variants import shifted, with_ends
from lrsp_planner.paths.search.matrix import MatrixSearch, whole_searches
from lrsp_planner.paths.search.terrain_search import Pair, TerrainSearch
from lrsp_planner.physics.flyable import leg_overhead_s, timed, waypoints
from lrsp_planner.physics.thinning import corners
from lrsp_planner.physics.wind_timing import LEEWAY_S, Hours

_ON_GROUND_M = 0.05
_USUAL_DELAY = 1.3
_MOST_RETIMINGS = 3
_AS_GOOD, _PAD_TO_HUB_S = 1.03, 5.0


class LegPlanner:
    """Plans between ``sites``, rows of x, y, z. Every leg that it returns keeps rules 1 to 3.

    It keeps the limits on wind too, whenever the windows of the tasks at its ends let it be flown.

    The last ``hubs`` of the sites are hubs. The control's deadline is for ``estimate`` too: the
    nearer it is, the coarser the search.
    """

    def __init__(self, check: SiteCheck, sites: Floats, control: Control, hubs: int = 1) -> None:
        self._scenario, self._airspace, self._check = check.scenario, check.airspace, control.check
        self._sites, self._hubs = np.array(sites, float, order="C").reshape(-1, 3), hubs
        searches = whole_searches(len(self._sites), hubs)
        self._site_check, self._timing = check, check.timing
        self._hours = check.hours.at(self._sites)
        self._hours[len(self._sites) - hubs :] = math.nan
        times_s = usual_times_s(check, self._hours)
        self._routes = TerrainSearch(
            self._scenario, self._airspace, self._timing, times_s, self._sites, searches, control
        )
        self._histories: dict[Pair, list[float]] = {}

    def estimate(self, control: Control) -> LegMatrix:
        """Figures for every pair of sites, as float32; infinite where the search finds no way."""
        search = MatrixSearch(self._routes, self._airspace.rules, self._sites, self._hubs)
        figures = search.figures(control)
        if overhead_s := leg_overhead_s(self._scenario.uav):
            figures[0] += overhead_s
        if self._timing.air.varies_by_time:
            follow_the_day(figures, self._site_check, self._sites, self._hours)
        add_energy(figures, self._site_check, self._sites)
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
            return self._in_column(ends, leg.hours_s)
        for moved in with_ends(track, start, end):
            proved = fly(self._airspace, shifted(moved, shift_m) if shift_m else moved, lift_m)
            if flight := in_wind(self._airspace.rules, self._timing, leg.hours_s, proved):
                return self._finished(flight.rows, leg.hours_s)
        return None

    def follow(self, pair: Pair, rows: Floats) -> Leg | None:
        """A safe leg over the track of an earlier one, if that is still as good."""
        time_s = rows[-1, 0] - rows[0, 0]
        hours = self._hours_of(pair, time_s * _USUAL_DELAY)
        start, end = self._sites[list(pair)]
        leg = self.adapt(Leg(rows, hours_s=hours), start=start, end=end)
        return leg if leg and leg.time_s <= _AS_GOOD * time_s + _PAD_TO_HUB_S else None

    def hover_terms(self, sites: Floats) -> tuple[Floats, Floats]:
        """For a second's hover at each site: watt-hours with no load, and per kilogram of load."""
        none = np.zeros(len(sites))
        if (battery := self._scenario.uav.battery) is None:
            return none, none
        power_w = self._timing.hover_power_w(np.nan_to_num(sites))
        return battery.load_terms(power_w, none, self._scenario.uav.capacity_kg)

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

    def _measure_own_column(self, site: int, row: np.ndarray) -> None:
        """Sites at the very same place are joined by their column, which no search sees."""
        east, north, rise = (self._sites - self._sites[site]).T
        shares_column = np.hypot(east, north) < SAME_COLUMN_M
        shares_column[site] = False
        for height_m in np.unique(rise[shares_column]):
            others = np.flatnonzero(shares_column & (rise == height_m))
            leg = self._in_column(
                self._sites[[site, others[0]]], self._hours_of((site, others[0]), 0.0)
            )
            row[:, others] = np.array(leg.figures)[:, None] if leg else math.inf

    def _refine(self, pair: Pair, care: Care, control: Control) -> Leg | None:
        straight = self._sites[list(pair)]
        if not np.isfinite(straight).all():
            return None
        flight_s = math.dist(*straight) / self._timing.airspeed_mps * _USUAL_DELAY
        for _ in range(_MOST_RETIMINGS):  # a slow leg lasts into other winds
            hours = self._hours_of(pair, flight_s)
            leg = self._searched(pair, hours, care, control)
            if leg is None or leg.time_s <= flight_s + LEEWAY_S / 2:
                return leg
            flight_s = leg.time_s * _USUAL_DELAY
            longer = self._hours_of(pair, flight_s)
            if np.array_equal(self._timing.moments_s(hours), self._timing.moments_s(longer)):
                return replace(leg, hours_s=longer)
        return None

    def _searched(self, pair: Pair, hours: Hours, care: Care, control: Control) -> Leg | None:
        straight, solver = self._sites[list(pair)], self._scenario.solver
        if math.dist(straight[0, :2], straight[1, :2]) < SAME_COLUMN_M:
            return self._in_column(straight, hours)
        timer = partial(in_wind, self._airspace.rules, self._timing, hours)
        search = TrackSearch(self._airspace, self._routes, solver, pair, care, control, timer)
        flight = search.best_flight(straight)
        self._histories[pair] = search.history
        return self._finished(flight.rows, hours) if flight else None

    def _column(self, ends: Floats) -> Floats | None:
        """Straight up or down, if the same stretch of the column serves both sites."""
        one, other = (survey_site(self._airspace, np.array([*ends[0, :2], z])) for z in ends[:, 2])
        bands = ((at["floor"], at["ceiling"]) for at in (one.stations[0], other.stations[0]))
        if one.is_open and other.is_open and len(set(bands)) == 1:
            return within_column(self._airspace.rules, *ends)
        return None

    def _hours_of(self, pair: Pair, flight_s: float) -> Hours:
        starts, ends = self._hours[list(pair)]
        from_s, until_s = self._site_check.hours.of_legs(starts, ends, flight_s).tolist()
        return self._timing.lasting((from_s, until_s))

    def _in_column(self, ends: Floats, hours: Hours) -> Leg | None:
        rows = self._column(ends)
        if rows is not None and len(rows) > 1 and self._timing.changes_times:
            rows = self._timing.timed(rows[:, 1:], hours)
        return None if rows is None else self._finished(rows, hours)

    def _finished(self, rows: Floats, hours: Hours) -> Leg | None:
        if rows[:, 3].max() > self._scenario.uav.ceiling_m:
            return None
        if self._scenario.uav.handling and len(rows) > 1:
            if (flyable := self._flyable(rows[:, 1:], hours)) is None:
                return None
            rows = flyable
        return Leg(rows, *self._timing.energy_terms(rows, hours), hours)

    def _flyable(self, points: Floats, hours: Hours) -> Floats | None:
        uav, ends = self._scenario.uav, points[[0, -1]]
        landed = ends[:, 2] - self._scenario.terrain.surface_m(ends[:, :2]) < _ON_GROUND_M
        on_ground = bool(landed[0]), bool(landed[1])
        thinned = waypoints(points, uav, partial(is_clear, self._airspace))
        if self._timing.air.is_still or len(thinned) == 1:
            return timed(thinned, uav, on_ground)
        for kept in thinned, points[corners(points)]:  # thinning may lift it into too much wind
            if (speeds := self._timing.speeds_mps(kept, hours)) is not None:
                return timed(kept, uav, on_ground, speeds)
        return None
