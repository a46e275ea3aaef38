"""Every leg's figures: measured where the leg has been refined, estimated elsewhere."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Leg, LegMatrix, Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.airspace.site_check import SiteCheck
from lrsp_planner.paths.planner import LegPlanner

Pair = tuple[int, int]


def estimate_legs(
    check: SiteCheck, tasks: Sequence[Task], hubs: Floats, control: Control
) -> LegCache:
    sites = np.vstack([check.delivery_sites(tasks), hubs])
    return LegCache(LegPlanner(check, sites, control, len(hubs)), control)


class LegCache:
    """Sites are numbered as in the planner: the tasks first, then the hub candidates."""

    def __init__(self, planner: LegPlanner, control: Control) -> None:
        self.planner = planner
        self.estimates = planner.estimate(control)
        self._refined: dict[Pair, Leg | None] = {}

    def refine(self, pairs: Iterable[Pair], control: Control) -> int:
        """Refine those legs that are still estimates, and count them."""
        estimated_s = self.estimates.time_s
        fresh = sorted(
            {p for p in pairs if p not in self._refined and math.isfinite(estimated_s[p])}
        )
        if fresh:
            self._refined.update(zip(fresh, self.planner.refine(fresh, control), strict=True))
        return len(fresh)

    def leg(self, pair: Pair) -> Leg | None:
        return self._refined.get(pair)

    def matrix(self, sites: Sequence[int], estimate_factor: float = 1.0) -> LegMatrix:
        """The legs among ``sites``, with estimates multiplied by a factor, which may be inf."""
        among = np.ix_(sites, sites)
        if math.isinf(estimate_factor):
            figures = [np.full((len(sites), len(sites)), math.inf) for _ in self.estimates]
        else:
            scaled = zip(self.estimates, self._bias(), strict=True)
            figures = [  # in float64, since refined legs' exact figures go in
                np.multiply(estimate[among], bias * estimate_factor, dtype=float)
                for estimate, bias in scaled
            ]
        node_of = {site: node for node, site in enumerate(sites)}
        for (start, end), leg in self._refined.items():
            if start in node_of and end in node_of:
                for figure, value in zip(
                    figures, leg.figures if leg else (math.inf,) * 4, strict=True
                ):
                    figure[node_of[start], node_of[end]] = value
        for figure in figures:
            np.fill_diagonal(figure, 0.0)
        return LegMatrix(*figures)

    def _bias(self) -> list[float]:
        """Refined over estimated, so that a leg gains nothing by not having been refined."""
        flown = {pair: leg.figures for pair, leg in self._refined.items() if leg}
        if not flown:
            return [1.0] * len(self.estimates)
        starts, ends = np.array(list(flown)).T
        totals = np.sum(list(flown.values()), axis=0)
        estimated = [estimate[starts, ends].sum(dtype=float) for estimate in self.estimates]
        return [
            float(total / estimate) if min(total, estimate) > 0 else 1.0
            for total, estimate in zip(totals, estimated, strict=True)
        ]
