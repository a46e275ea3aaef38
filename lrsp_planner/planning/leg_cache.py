"""Every leg's figures: measured where the leg has been refined, estimated elsewhere."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Leg, LegMatrix, Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.airspace.site_check import SiteCheck
from lrsp_planner.paths.planner import LegPlanner

Pair = tuple[int, int]

_NO_LEG = (math.inf,) * len(LegMatrix._fields)


class LegCache:
    """Sites are numbered as in the planner: the tasks first, then the hub candidates."""

    def __init__(self, planner: LegPlanner, task_count: int, control: Control) -> None:
        self.planner, self._task_count = planner, task_count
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

    def round_trips(self, hub: int) -> tuple[LegMatrix, LegMatrix]:
        """The estimates from a hub to each task, and back."""
        tasks = slice(self._task_count)
        out = LegMatrix(*(figure[hub, tasks].astype(float) for figure in self.estimates))
        return out, LegMatrix(*(figure[tasks, hub].astype(float) for figure in self.estimates))

    def matrix(self, hub: int, estimate_factor: float, name: str) -> Floats:
        """One figure of the legs among a hub and the tasks. A factor of inf bars estimates."""
        count, estimates = self._task_count, getattr(self.estimates, name)
        starts, ends = np.array(list(self._refined), int).reshape(-1, 2).T
        column = LegMatrix._fields.index(name)
        refined = np.array(
            [(leg.figures if leg else _NO_LEG)[column] for leg in self._refined.values()]
        )
        matrix = np.full((count + 1, count + 1), math.inf)
        if math.isfinite(estimate_factor):
            factor = estimate_factor * _bias(refined, estimates[starts, ends])
            np.multiply(estimates[:count, :count], factor, out=matrix[1:, 1:])
            matrix[0, 1:], matrix[1:, 0] = estimates[hub, :count], estimates[:count, hub]
            matrix[0] *= factor
            matrix[:, 0] *= factor
        nodes = np.full(len(estimates), -1)
        nodes[:count], nodes[hub] = np.arange(1, count + 1), 0
        own = (nodes[starts] >= 0) & (nodes[ends] >= 0)
        matrix[nodes[starts[own]], nodes[ends[own]]] = refined[own]
        np.fill_diagonal(matrix, 0.0)
        return matrix


def estimate_legs(
    check: SiteCheck, tasks: Sequence[Task], hubs: Floats, control: Control
) -> LegCache:
    sites = np.vstack([check.delivery_sites(tasks), hubs])
    return LegCache(LegPlanner(check, sites, control, len(hubs)), len(tasks), control)


def _bias(refined: Floats, estimated: Floats) -> float:
    """Refined over estimated, so that a leg gains nothing by not having been refined."""
    exists = np.isfinite(refined)
    total, estimate = refined[exists].sum(), estimated[exists].sum(dtype=float)
    return float(total / estimate) if min(total, estimate) > 0 else 1.0
