"""Rows of the leg matrix for which no time is left to search."""

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.paths.airspace.rules import Rules

_SAMPLE_ROWS = 20


def extrapolate_rows(
    figures: Floats, searched: Flags, sites: Floats, rules: Rules, control: Control
) -> None:
    """Fill the other rows of (4, n, n) figures: straight lines, scaled like the searched rows.

    A site reaches all that is reached by a searched site which reaches it.
    """
    if searched.all():
        return
    known = np.flatnonzero(searched)
    reaches = np.isfinite(figures[0, known])
    reaches[np.arange(len(known)), known] = True
    samples = known[-_SAMPLE_ROWS:]
    plain = np.stack([_over_open_ground(sites, site, rules) for site in samples], axis=1)
    usable = np.isfinite(figures[0, samples])
    scales = (figures[:, samples][:, usable].sum(1) + 1) / (plain[:, usable].sum(1) + 1)
    for site in np.flatnonzero(~searched).tolist():
        control.check()
        scaled = scales[:, None] * _over_open_ground(sites, site, rules)
        figures[:, site] = np.where(reaches[reaches[:, site].argmax()], scaled, np.inf)


def _over_open_ground(sites: Floats, site: int, rules: Rules) -> Floats:
    east, north, rise = (sites - sites[site]).T
    run, column_m = np.hypot(east, north), rules.clearance_m
    vertical_s = np.maximum(rise * rules.s_per_climb_m, -rise * rules.s_per_descent_m)
    columns_s = column_m * (rules.s_per_climb_m + rules.s_per_descent_m)
    time_s = np.maximum(run * rules.s_per_m, vertical_s) + columns_s
    climb_m = np.maximum(rise, 0) + column_m + run / 100
    return np.array([time_s, np.hypot(run, rise) + 2 * column_m, run, climb_m])
