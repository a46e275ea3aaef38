"""Estimates for the legs that no time is left to search for, or to compose."""

import numpy as np

from lrsp_planner.airspace.rules import Rules
from lrsp_planner.control import Control
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.paths.search.coarse_wind import stretch_of
from lrsp_planner.paths.search.composition import Figures
from lrsp_planner.paths.search.graph import Drift

_SAMPLE_ROWS = 20
_PAIRS_PER_BATCH = 30_000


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
