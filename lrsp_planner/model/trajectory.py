"""Where a UAV is at each time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.model.terrain import Terrain

_ON_GROUND_M = 0.01
_STILL_M = 0.005  # a stop a hair from its hub has no leg, so the stay there drifts by that much


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Rows of t, x, y, z, joined by straight segments that are flown at constant speed.

    A *place* is a fractional row number.
    """

    rows: Floats

    def at(self, times_s: ArrayLike) -> Floats:
        """Positions. Before the first row and after the last, the UAV stays where it is."""
        times, rows = np.asarray(times_s, float), self.rows
        return np.stack([np.interp(times, rows[:, 0], axis) for axis in rows.T[1:]], axis=-1)

    def between(self, start_s: float, end_s: float, apart_s: float = 0.0) -> Floats:
        """The rows from one time to another, without any that lie within ``apart_s`` of either."""
        times_s = self.rows[:, 0]
        inner = self.rows[(times_s > start_s + apart_s) & (times_s < end_s - apart_s)]
        first, last = np.column_stack([(start_s, end_s), self.at((start_s, end_s))])
        return np.vstack([first, inner, last])

    def until(self, time_s: float) -> Floats:
        return np.vstack([self.rows[self.rows[:, 0] < time_s], [time_s, *self.at(time_s)]])

    def delayed(self, delay_s: float) -> Floats:
        return self.rows + np.array([delay_s, 0.0, 0.0, 0.0])

    def standing_on(self, terrain: Terrain) -> Flags:
        """Which segments are spent on the ground."""
        standing = np.abs(np.diff(self.rows[:, 1:], axis=0)).max(axis=1) <= _STILL_M
        places = self.rows[1:][standing]
        standing[standing] = places[:, 3] - terrain.ground_m(places[:, 1:3]) < _ON_GROUND_M
        return np.asarray(standing)

    @property
    def runs_m(self) -> Floats:
        """Each segment's length along the ground."""
        return np.asarray(np.hypot(np.diff(self.rows[:, 1]), np.diff(self.rows[:, 2])))

    @property
    def along_m(self) -> Floats:
        """The ground covered up to each row."""
        return np.concatenate([[0.0], np.cumsum(self.runs_m)])

    def places_every(self, step_m: float) -> Floats:
        """Every row, and enough places between them to be ``step_m`` apart at most."""
        pieces = np.maximum(np.ceil(self.runs_m / step_m), 1).astype(np.int64)
        segment, piece = counted_out(pieces)
        return np.append(segment + piece / pieces[segment], len(self.rows) - 1)

    def rows_at(self, places: Floats) -> Floats:
        numbers = np.arange(len(self.rows))
        return np.column_stack([np.interp(places, numbers, column) for column in self.rows.T])

    def rows_every(self, step_m: float) -> Floats:
        return self.rows_at(self.places_every(step_m))


def counted_out(counts: Ints) -> tuple[Ints, Ints]:
    """For counts (2, 3): the owners (0, 0, 1, 1, 1) and the numbers (0, 1, 0, 1, 2)."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
