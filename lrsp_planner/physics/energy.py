"""What a flown sortie takes from its battery, and how much wind it can stand."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lrsp_planner.model import Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.passage import Passage
from lrsp_planner.physics.segment import speed_of

_BEARINGS = np.linspace(0, math.tau, 24, endpoint=False)
_SIDES = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)]) / math.cos(_BEARINGS[1] / 2)
_MOST_MARGIN_MPS = 51.2
_RESOLUTION_MPS = 0.1


class SortieInAir:
    """Rows of t, x, y, z, at the times flown. ``standing`` marks the segments on the ground.

    ``stays_s`` holds each stop's arrival and departure, and ``loads_kg`` what is aboard on the way
    to each stop and then home. During a stay the heavier of its two loads counts.
    """

    def __init__(
        self,
        air: Air,
        uav: Uav,
        rows: Floats,
        standing: Flags,
        stays_s: Sequence[tuple[float, float]] = (),
        loads_kg: Sequence[float] | Floats = (0.0,),
    ) -> None:
        self._uav = uav
        marks_s = np.fmax.accumulate(np.append(rows[0, 0], stays_s))[1:]
        self.passage = passage = Passage(air, rows, np.append(marks_s, air.times_s))
        self.airborne: Flags = ~standing[passage.segments]
        # Even phases are legs, and odd ones are stays.
        phases = np.searchsorted(marks_s, passage.rows[:-1, 0] + passage.duration_s / 2)
        loads = np.asarray(loads_kg, float)
        self._load_kg = np.maximum(loads[phases // 2], loads[(phases + 1) // 2])
        self._legs, self._leg_count = phases // 2, len(loads)

    @cached_property
    def used_wh(self) -> Floats:
        """In the expected wind: by the time it leaves each stop, and last on landing."""
        pieces_wh = self._pieces_wh(self._level_airspeed_mps)
        return np.bincount(self._legs, pieces_wh, self._leg_count).cumsum()

    @cached_property
    def worst_wh(self) -> float:
        """On landing, if the wind's error is at its worst for each piece of the flight."""
        expected, error = self._level_airspeed_mps, self.passage.air.error_mps
        return float(self._pieces_wh(expected - error, expected + error).sum())

    @cached_property
    def wind_speed_mps(self) -> Floats:
        """The expected wind at the ends of each piece; 0 on the ground."""
        return np.where(self.airborne, speed_of(self.passage.wind_mps), 0.0)

    @cached_property
    def airspeed_mps(self) -> Floats:
        """Likewise, along the 3D path."""
        speeds = np.hypot(self._level_airspeed_mps, self.passage.velocity_mps[:, 2])
        return np.where(self.airborne, speeds, 0.0)

    @cached_property
    def mean_wind_mps(self) -> float:
        """Of the expected wind, over the time in the air."""
        durations_s = self.passage.duration_s * self.airborne
        return float(self.wind_speed_mps.mean(axis=0) @ durations_s / max(durations_s.sum(), 1e-9))

    @cached_property
    def wind_limit_mps(self) -> float:
        """The mean wind, and the most that a steady wind from any side may add to it.

        Up to there the sortie keeps its times, its reserve, and its limits on wind and airspeed.
        It is never more than the wind in which the UAV can hold its place.
        """
        margin, step = 0.0, _MOST_MARGIN_MPS
        while (step := step / 2) > _RESOLUTION_MPS / 2:
            margin += step * self.withstands(margin + step)
        return math.floor((self.mean_wind_mps + margin) / _RESOLUTION_MPS + 1e-6) / 10

    def withstands(self, added_mps: float) -> bool:
        """Whether it can be flown with a steady wind of this speed added, from any side."""
        uav, passage = self._uav, self.passage
        assert uav.battery
        is_stated = math.isfinite(uav.max_airspeed_mps)
        holding_mps = uav.max_airspeed_mps if is_stated else uav.cruise_speed_mps
        spare_mps = min(
            min(uav.max_wind_mps, holding_mps) - self.wind_speed_mps.max(),
            uav.max_airspeed_mps - self.airspeed_mps.max(),
        )
        if not added_mps <= spare_mps + 1e-6:
            return False
        winds = passage.wind_mps[:, None] + added_mps * _SIDES[:, None]
        used_wh = self._pieces_wh(passage.level_airspeed_mps(winds)).sum(axis=-1)
        return bool(used_wh.max() <= uav.battery.usable_wh)

    @cached_property
    def _level_airspeed_mps(self) -> Floats:
        return self.passage.level_airspeed_mps(self.passage.wind_mps)

    def _pieces_wh(self, *airspeeds_mps: Floats) -> Floats:
        assert self._uav.battery
        empty_wh, wh_per_kg = self.passage.energy_terms(self._uav, *airspeeds_mps)
        idle_wh = self._uav.battery.idle_power_w * self.passage.duration_s / 3600
        return np.where(self.airborne, empty_wh + wh_per_kg * self._load_kg, idle_wh)
