"""A sortie while it is planned: its visits and legs, and then its times."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Leg, Sortie, Trajectory, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.sorties.evaluator import Limits, Start, Stay, Timetable, evaluate
from lrsp_planner.sorties.visit import Visit


@dataclass(frozen=True)
class Itinerary:
    """Visits in order, with one leg to each and a last one to the ground."""

    uav: Uav
    visits: tuple[Visit, ...]
    stays: tuple[Stay, ...]
    legs: tuple[Leg, ...]
    told: Sortie | None = None  # what the crews know it as, from an earlier plan

    def flown(
        self, start: Start, land_by_s: float = math.inf, leaves_s: Sequence[float] = ()
    ) -> Flight:
        limits, needs = Limits.of(self.uav, land_by_s), [visit.needs for visit in self.visits]
        return Flight(self, start, evaluate(limits, start, needs, self.stays, self.legs, leaves_s))

    def wanted_s(self, ready_s: float, land_by_s: float) -> float:
        """A sortie that crews know of leaves no sooner than they were told, if it can wait."""
        if self.told is None:
            return ready_s
        latest_s: float = self.flown(Start(ready_s), land_by_s).times.latest_departure_s
        return max(ready_s, min(self.told.take_off_s, latest_s))


class Flight(NamedTuple):
    """An itinerary with its times."""

    itinerary: Itinerary
    start: Start
    times: Timetable

    @property
    def visits(self) -> tuple[Visit, ...]:
        return self.itinerary.visits

    @property
    def take_off_s(self) -> float:
        return float(self.times.departure_s)

    @property
    def landing_s(self) -> float:
        return float(self.times.landing_s)

    def calls(self) -> Iterator[tuple[Visit, float, float]]:
        """Each visit with the times of arriving at it and leaving it."""
        return zip(self.visits, self.times.arrivals_s, self.times.leaves_s[1:], strict=False)

    @property
    def trajectory(self) -> Floats:
        legs = list(zip(self.itinerary.legs, self.times.leaves_s, strict=True))
        held = [Trajectory(legs[0][0].rows[:1]).delayed(self.start.ready_s)]
        flown = [Trajectory(leg.rows).delayed(leave_s) for leg, leave_s in legs]
        rows = np.concatenate(held * self.start.is_under_way + flown)
        differs = np.r_[True, np.diff(rows, axis=0).any(axis=1)]
        return rows[differs] if differs.sum() > 1 else rows[:2]
