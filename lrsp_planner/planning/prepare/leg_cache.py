"""Every leg's figures: measured where the leg has been refined, estimated elsewhere."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.model import Leg, LegMatrix
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.paths.planner import LegPlanner

Pair = tuple[int, int]
NewPlanner = Callable[[SiteCheck, Floats, Control, int], LegPlanner]

_NO_LEG = (math.inf,) * len(LegMatrix._fields)


class LegCache:
    """Legs between ``sites``, of which the last ``hubs`` are hubs. Only usable sites have any."""

    def __init__(
        self,
        check: SiteCheck,
        sites: Floats,
        hubs: int,
        usable: Flags,
        control: Control,
        new_planner: NewPlanner = LegPlanner,
    ) -> None:
        self.usable = usable
        self._slots = np.maximum(np.cumsum(usable) - 1, 0)  # each site's number in the planner
        planned = sites[usable] if usable.any() else sites[-1:]
        self.planner = new_planner(check, planned, control, max(int(usable[-hubs:].sum()), 1))
        self._estimates = self.planner.estimate(control)
        self._refined: dict[Pair, Leg | None] = {}

    def refine(self, pairs: Iterable[Pair], control: Control) -> int:
        """Refine those legs that are still estimates, and count them."""
        fresh = sorted({p for p in pairs if p not in self._refined and self.time_s(p) < math.inf})
        if fresh:
            legs = self.planner.refine(self._slots[np.array(fresh)].tolist(), control)
            self._refined.update(zip(fresh, legs, strict=True))
        return len(fresh)

    def follow(self, pair: Pair, rows: Floats) -> None:
        """Take the track of an earlier leg for this one, if it is safe."""
        if pair not in self._refined and self.usable[list(pair)].all():
            start, end = self._slots[list(pair)].tolist()
            if leg := self.planner.follow((start, end), rows):
                self._refined[pair] = leg

    def bar(self, pair: Pair) -> None:
        self._refined[pair] = None

    def leg(self, pair: Pair) -> Leg | None:
        return self._refined.get(pair)

    def time_s(self, pair: Pair) -> float:
        """By the estimate."""
        start, end = pair
        if not (self.usable[start] and self.usable[end]):
            return math.inf
        return float(self._estimates.time_s[self._slots[start], self._slots[end]])

    def round_trips(self, hub: int, sites: Ints) -> tuple[LegMatrix, LegMatrix]:
        """The estimates from a hub to each of some sites, and back."""
        usable, slots, own = (
            self.usable[sites] & self.usable[hub],
            self._slots[sites],
            self._slots[hub],
        )
        out, back = (
            LegMatrix(*(np.where(usable, f[ends].astype(float), math.inf) for f in self._estimates))
            for ends in ((own, slots), (slots, own))
        )
        return out, back

    def matrix(self, sites: Ints, estimate_factor: float, name: str) -> Floats:
        """One figure of the legs among some sites. A factor of inf bars estimates."""
        if len(distinct := np.unique(sites)) < len(sites):
            nodes = np.searchsorted(distinct, sites)
            return self.matrix(distinct, estimate_factor, name)[np.ix_(nodes, nodes)]
        estimates, column = getattr(self._estimates, name), LegMatrix._fields.index(name)
        starts, ends = np.array(list(self._refined), int).reshape(-1, 2).T
        refined = np.array(
            [(leg.figures if leg else _NO_LEG)[column] for leg in self._refined.values()]
        )
        matrix = np.full((len(sites), len(sites)), math.inf)
        if math.isfinite(estimate_factor):
            bias = _bias(refined, estimates[self._slots[starts], self._slots[ends]])
            slots, unusable = self._slots[sites], ~self.usable[sites]
            for row, slot in zip(matrix, slots.tolist(), strict=True):
                row[:] = estimates[slot].take(slots)
                row *= estimate_factor * bias
            matrix[unusable], matrix[:, unusable] = math.inf, math.inf
        nodes = np.full(len(self._slots), -1)
        nodes[sites] = np.arange(len(sites))
        own = (nodes[starts] >= 0) & (nodes[ends] >= 0)
        matrix[nodes[starts[own]], nodes[ends[own]]] = refined[own]
        np.fill_diagonal(matrix, 0.0)
        return matrix


def _bias(refined: Floats, estimated: Floats) -> float:
    """Refined over estimated, so that a leg gains nothing by not having been refined."""
    exists = np.isfinite(refined)
    total, estimate = refined[exists].sum(), estimated[exists].sum(dtype=float)
    return float(total / estimate) if min(total, estimate) > 0 else 1.0
