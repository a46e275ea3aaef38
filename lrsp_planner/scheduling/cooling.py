"""How a change is judged as the search goes from hot to cold."""

import math
from dataclasses import dataclass

from lrsp_planner.scheduling.annealer import Solution
from lrsp_planner.scheduling.kernels.annealing import Acceptance
from lrsp_planner.scheduling.problem import served_by, tasks_per_sortie

# Temperatures and prices, in units of a typical leg's cost.
_FIRST_TEMPERATURE = 1.2
_LAST_TEMPERATURE = 0.025
_ABSENCE_PRICE = 0.15
_MOST_FLEET_PRESSURE = 60.0

_FLEET_PRESSURE = 3.0  # in units of the dispatch cost
_PRIZE = 4.0  # of a typical unserved task, in units of a served task's mean cost
_SHORT_FLEET_WARMTH = 5.0  # a full day has few feasible changes, and they are dear

# Shares of the search, after which:
_GUIDED_SHARE = 0.6  # there is no fleet pressure and no absence price
POLISHED_SHARE = 0.9  # no priority is given up

_USUAL_SORTIE = 10  # tasks
_SORTIE_FACTORS = 0.6, 3.0


@dataclass(frozen=True)
class Cooling:
    """Geometric cooling. At a temperature of 0, no change for the worse is accepted."""

    first_temperature: float
    span: tuple[float, float]  # the part of it that this search covers
    typical_cost: float
    dispatch_cost: float
    unservable: int  # tasks that no UAV could serve alone

    def progress(self, done: float) -> float:
        return self.span[0] + done * (self.span[1] - self.span[0])

    def is_fleet_short(self, best: Solution) -> bool:
        return best.unserved > self.unservable

    def acceptance(self, progress: float, best: Solution) -> Acceptance:
        if not (first := self.first_temperature):
            return Acceptance(0.0, math.inf, 0.0, 0.0)
        temperature = self.typical_cost * first * (_LAST_TEMPERATURE / first) ** progress
        prize, served = math.inf, len(served_by(best.rotations))
        if best.unserved and served and progress < POLISHED_SHARE:
            prize = _PRIZE * best.cost / served * best.unserved / max(best.lost_priority, 1e-9)
            temperature *= _SHORT_FLEET_WARMTH if self.is_fleet_short(best) else 1.0
        if progress >= _GUIDED_SHARE:
            return Acceptance(temperature, prize, 0.0, 0.0)
        most_pressure = _MOST_FLEET_PRESSURE * self.typical_cost
        pressure = min(_FLEET_PRESSURE * self.dispatch_cost, most_pressure)
        return Acceptance(temperature, prize, pressure, _ABSENCE_PRICE * self.typical_cost)


def first_temperature(start: Solution) -> float:
    """Long sorties start hotter: which areas each one covers is settled early."""
    size = tasks_per_sortie(start.rotations)
    least, most = _SORTIE_FACTORS
    return _FIRST_TEMPERATURE * min(max(size / _USUAL_SORTIE, least), most)
