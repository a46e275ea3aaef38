"""What the lower layer hands to the upper one."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lrsp_planner.model.arrays import Floats


class LegMatrix(NamedTuple):
    """Figures for the flight from site i to site j at [i, j]; infinite where there is none."""

    time_s: Floats
    distance_m: Floats
    run_m: Floats  # along the ground track
    climb_m: Floats  # all the height gained


@dataclass(frozen=True, eq=False)
class Leg:
    """A safe flight between two sites, with the vertical parts at both ends.

    Rows are t, x, y, z, from t = 0. Two sites at the same place give a single row.
    """

    rows: Floats

    @cached_property
    def figures(self) -> tuple[float, float, float, float]:
        """Time, distance, run and climb, in ``LegMatrix`` order."""
        steps = np.diff(self.rows[:, 1:], axis=0)
        run = np.hypot(steps[:, 0], steps[:, 1])
        distance, climb = np.hypot(run, steps[:, 2]).sum(), np.maximum(steps[:, 2], 0).sum()
        return self.time_s, float(distance), float(run.sum()), float(climb)

    @property
    def time_s(self) -> float:
        return float(self.rows[-1, 0])
