"""One terrain search for many plans.

Each plan sees only its own sites, and starts from the estimates. A refined leg depends on nothing
but its ends, so a plan is the same whichever plans a worker has made before it.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.model import Curve, Leg, LegMatrix
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.planner import LegPlanner
from lrsp_planner.planning.prepare.leg_cache import Pair


class SharedLegs:
    """One type's legs among ``places`` and ``hubs``, under one check."""

    def __init__(self, check: SiteCheck, places: Floats, hubs: Floats) -> None:
        places, hubs = (sites[check.are_open(sites)] for sites in (places, hubs))
        self._check, self._sites, self._hubs = check, np.vstack([places, hubs]), len(hubs)
        self._slots = {name: slot for slot, name in enumerate(_names(self._sites))}
        self._refined: dict[Pair, Leg | None] = {}
        self.estimates: LegMatrix | None = None

    @cached_property
    def planner(self) -> LegPlanner:
        return LegPlanner(self._check, self._sites, Control(), self._hubs)

    def estimate(self) -> LegMatrix | None:
        return self.planner.estimate(Control()) if self._hubs else None

    def refine(self, pairs: Sequence[Pair], control: Control) -> list[Leg | None]:
        if fresh := [pair for pair in dict.fromkeys(pairs) if pair not in self._refined]:
            self._refined.update(zip(fresh, self.planner.refine(fresh, control), strict=True))
        return [self._refined[pair] for pair in pairs]

    def planner_for(self, sites: Floats, control: Control, hubs: int) -> LegPlanner:
        names = _names(sites)
        if self.estimates is None or not all(name in self._slots for name in names):
            return LegPlanner(self._check, sites, control, hubs)  # the type can't use any hub
        return _Part(self, self._check, self.estimates, [self._slots[name] for name in names])


class _Part(LegPlanner):
    """A planner for some of the shared sites, with no search of its own."""

    def __init__(
        self, shared: SharedLegs, check: SiteCheck, estimates: LegMatrix, slots: list[int]
    ) -> None:
        self._scenario, self._timing = check.scenario, check.timing
        self._shared, self._estimates, self._slots = shared, estimates, slots

    def estimate(self, control: Control) -> LegMatrix:
        return LegMatrix(*(figure[np.ix_(self._slots, self._slots)] for figure in self._estimates))

    def refine(self, pairs: Iterable[Pair], control: Control) -> list[Leg | None]:
        slots = self._slots
        return self._shared.refine([(slots[start], slots[end]) for start, end in pairs], control)

    def adapt(self, leg: Leg, **changes: Any) -> Leg | None:  # type: ignore[override]
        return self._shared.planner.adapt(leg, **changes)

    def curve(self) -> Curve:
        return Curve("", "", "", ())


def _names(sites: Floats) -> list[tuple[float, ...]]:
    """A height's last bits depend on how many were computed together."""
    return list(map(tuple, sites.round(4).tolist()))
