"""What the lower layer hands to the upper one."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lrsp_planner.model.arrays import Floats


class LegMatrix(NamedTuple):
    """Figures for the flight from site i to site j at [i, j]; infinite where there is none.

    The energy is what a schedule must allow for. It is 0 for a UAV with no battery.
    """

    time_s: Floats
    distance_m: Floats
    empty_wh: Floats
    wh_per_kg: Floats  # of load


@dataclass(frozen=True, eq=False)
class Leg:
    """A safe flight between two sites, with the vertical parts at both ends.

    Rows are t, x, y, z, from t = 0. Two sites at the same place give a single row.
    """

    rows: Floats
    empty_wh: float = 0.0
    wh_per_kg: float = 0.0
    hours_s: tuple[float, float] = (0.0, math.inf)  # its times and energy hold for their winds

    @cached_property
    def extents_m(self) -> tuple[float, float, float]:
        """The distance flown, the run along the ground, and all the height gained."""
        steps = np.diff(self.rows[:, 1:], axis=0)
        run = np.hypot(steps[:, 0], steps[:, 1])
        distance, climb = np.hypot(run, steps[:, 2]).sum(), np.maximum(steps[:, 2], 0).sum()
        return float(distance), float(run.sum()), float(climb)

    @property
    def figures(self) -> tuple[float, float, float, float]:
        """In ``LegMatrix`` order."""
        return self.time_s, self.extents_m[0], self.empty_wh, self.wh_per_kg

    @property
    def time_s(self) -> float:
        return float(self.rows[-1, 0])
