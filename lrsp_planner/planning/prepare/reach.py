"""Which visits a sortie of their own could serve, by the estimates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import LegMatrix
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.planning.prepare.type_legs import BaseLegs
from lrsp_planner.sorties.evaluator import Limits, Needs, Start, Stay, evaluate
from lrsp_planner.sorties.visit import Visit


class Columns(NamedTuple):
    """Many visits, for the evaluator to take at once."""

    sites: Ints
    hubs: np.ndarray  # of ids, and None
    needs: Needs

    @classmethod
    def of(cls, visits: Sequence[Visit]) -> "Columns":
        needs = np.array([visit.needs for visit in visits]).reshape(-1, len(Needs._fields))
        sites, hubs = [visit.site for visit in visits], [visit.hub for visit in visits]
        return cls(np.array(sites, int), np.array(hubs, object), Needs._make(needs.T))

    def weighing(self, demand_kg: Floats) -> "Columns":
        return self._replace(needs=self.needs._replace(demand_kg=demand_kg))

    def round_trips_s(self, bases: Sequence[BaseLegs]) -> Floats:
        """For each base and visit; inf where that base can't serve it at all."""
        trips_s = np.full((len(bases), len(self.sites)), np.inf)
        for row, base in zip(trips_s, bases, strict=True):
            out, back = base.legs.round_trips(base.site, self.sites)
            row[:] = np.where(self._stocked_at(base), out.time_s + back.time_s, np.inf)
        return trips_s

    def within_reach(self, bases: Sequence[BaseLegs], factor: float = 1.0) -> Flags:
        """For each base and visit, were its two legs longer by ``factor``."""
        reached = np.zeros((len(bases), len(self.sites)), bool)
        for row, base in zip(reached, bases, strict=True):
            legs, stay = base.legs, Stay._make(figure[self.sites] for figure in base.legs.stays)
            ways = [
                LegMatrix(*np.multiply(w, factor)) for w in legs.round_trips(base.site, self.sites)
            ]
            limits = Limits.of(legs.uav, legs.rules.scenario.fleet.end_s)
            with np.errstate(invalid="ignore"):  # a missing leg is infinite
                row[:] = evaluate(limits, Start(), [self.needs], [stay], ways).fits
            row &= self._stocked_at(base)
        return reached

    def _stocked_at(self, base: BaseLegs) -> Flags:
        return np.asarray(np.equal(self.hubs, np.array(None)) | (self.hubs == base.hub.id))
