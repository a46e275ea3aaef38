"""A flight cut into pieces so short that the air changes evenly along each."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.model import Trajectory, Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.segment import most_power_w, speed_of

_SHORTEST_S = 1e-3  # a step that takes no time is judged by the speed limit, not by its power
_RISE_M = 100.0
_SHAPED_RUN_M, _SHAPED_RISE_M = 25.0, 5.0  # in a wind that the ground shapes
_CHANGING_S = 60.0  # in a wind that changes with time
_MOST_CUTS = 200_000


class Passage:
    """Piece i runs from ``rows[i]`` to ``rows[i + 1]``, which are t, x, y, z.

    Arrays about the ends of pieces have a first axis of two: their starts, and their ends.
    """

    def __init__(self, air: Air, rows: Floats, cuts_s: ArrayLike = ()) -> None:
        self.air = air
        steps = np.diff(rows, axis=0)
        places = np.concatenate([_cuts(air, steps), _places_at(rows[:, 0], cuts_s)])
        places = np.unique(places)
        self.rows: Floats = Trajectory(rows).rows_at(places)
        self.segments = places[:-1].astype(np.int64)  # that each piece is a part of
        self.duration_s: Floats = np.diff(self.rows[:, 0])
        self.climb_m: Floats = np.maximum(np.diff(self.rows[:, 3]), 0.0)
        velocities = steps[:, 1:] / np.maximum(steps[:, :1], _SHORTEST_S)
        self.velocity_mps: Floats = velocities[self.segments]

    @cached_property
    def wind_mps(self) -> Floats:
        """At the ends of the pieces, when they are flown; 0 where it is unknown."""
        return np.nan_to_num(self._forecast_mps)

    @property
    def is_unknown(self) -> Flags:
        return np.asarray(np.isnan(self._forecast_mps).any(axis=(0, 2)))

    @cached_property
    def _forecast_mps(self) -> Floats:
        return at_ends(self.air.wind_at(self.rows[:, 1:], self.rows[:, 0]))

    def winds_at(self, times_s: Floats) -> Floats:
        """At the ends of the pieces, at each of these times: (2, times, pieces, 2)."""
        return at_ends(self.air.wind_at(self.rows[:, 1:], times_s[:, None]))

    def level_airspeed_mps(self, wind_mps: Floats) -> Floats:
        return speed_of(self.velocity_mps[:, :2] - wind_mps)

    def energy_terms(self, uav: Uav, *airspeeds_mps: Floats) -> tuple[Floats, Floats]:
        """For each piece, the most watt-hours with no load and per kilogram, at these airspeeds."""
        assert uav.battery
        thinness = self.air.thinness(uav.battery, self.rows[:, 3])
        ends = np.array([thinness[:-1], thinness[1:]])
        ends = ends.reshape(2, *[1] * (airspeeds_mps[0].ndim - 2), -1)
        level_j = most_power_w(uav, ends, *airspeeds_mps).mean(axis=0) * self.duration_s
        return uav.battery.load_terms(level_j, self.climb_m, uav.capacity_kg)


def at_ends(winds: Floats) -> Floats:
    return np.array([winds[..., :-1, :], winds[..., 1:, :]])


def _cuts(air: Air, steps: Floats) -> Floats:
    """Places along the rows, where a whole number is a row."""
    parts = np.abs(steps[:, 3]) / (_SHAPED_RISE_M if air.varies_by_place else _RISE_M)
    if air.varies_by_place:
        parts = np.maximum(parts, np.hypot(steps[:, 1], steps[:, 2]) / _SHAPED_RUN_M)
    if air.varies_by_time:
        parts = np.maximum(parts, steps[:, 0] / _CHANGING_S)
    counts = (parts * _MOST_CUTS / max(parts.sum(), _MOST_CUTS)).astype(np.int64) + 1
    return np.interp(
        np.arange(counts.sum() + 1), np.append(0, counts.cumsum()), np.arange(len(steps) + 1)
    )


def _places_at(times_s: Floats, cuts_s: ArrayLike) -> Floats:
    return np.asarray(np.interp(np.ravel(cuts_s), times_s, np.arange(len(times_s))))
