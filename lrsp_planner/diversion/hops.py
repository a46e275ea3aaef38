"""The time and energy of straight pieces of flight, in a wind that is known within a spread."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrsp_planner.air.density import density_kg_m3
from lrsp_planner.air.passage import speed_of
from lrsp_planner.model import Uav, Weather
from lrsp_planner.model.arrays import Floats

_TINY = 1e-9


class Costs(NamedTuple):
    time_s: Floats  # infinite where the wind is too strong
    empty_wh: Floats
    wh_per_kg: Floats


@dataclass(frozen=True)
class Hops:
    """Points have a last axis of x, y, z, and winds one of x, y, spread."""

    uav: Uav
    weather: Weather

    def least_s(self, starts: Floats, ends: Floats, winds: Floats) -> Floats:
        """At the UAV's limits. Any slower pace keeps them too."""
        uav, steps, error_mps = self.uav, ends - starts, self.weather.error_mps
        run_m, rise_m = speed_of(steps), steps[..., 2]
        length_m, wind_mps = np.hypot(run_m, rise_m), speed_of(winds)
        airspeed_mps = uav.airspeed_mps(error_mps) - winds[..., 2]
        tail = winds[..., 0] * steps[..., 0] + winds[..., 1] * steps[..., 1]
        tail = tail / np.maximum(length_m, _TINY)
        speed_mps = tail + np.sqrt(np.maximum(tail**2 + airspeed_mps**2 - wind_mps**2, 0.0))
        top_mps = min(uav.max_ground_speed_mps, uav.cruise_speed_mps if uav.handling else math.inf)
        level_s = np.maximum(length_m / np.maximum(speed_mps, _TINY), run_m / top_mps)
        vertical_s = np.maximum(rise_m / uav.climb_rate_mps, -rise_m / uav.descent_rate_mps)
        strongest_mps = wind_mps + winds[..., 2] + error_mps
        can_fly = (wind_mps < airspeed_mps) & (strongest_mps <= uav.max_wind_mps)
        return np.where(can_fly, np.maximum(level_s, vertical_s), math.inf)

    def quickest(
        self, starts: Floats, ends: Floats, winds: Floats, lost_s: Floats | float = 0.0
    ) -> Costs:
        return self.lasting(starts, ends, winds, self.least_s(starts, ends, winds) + lost_s)

    def lasting(self, starts: Floats, ends: Floats, winds: Floats, time_s: Floats) -> Costs:
        """The energy is the most for any wind within the spread and the forecast's error."""
        if (battery := self.uav.battery) is None:
            return Costs(time_s, np.zeros_like(time_s), np.zeros_like(time_s))
        steps, flown_s = ends - starts, np.where(np.isfinite(time_s), time_s, 0.0)
        velocity_mps = steps[..., :2] / np.maximum(time_s, _TINY)[..., None]
        airspeed_mps = speed_of(velocity_mps - winds[..., :2])
        doubt_mps, thinness = winds[..., 2] + self.weather.error_mps, np.ones(())
        if battery.air_density_kg_m3:
            highest_m = np.maximum(starts[..., 2], ends[..., 2])
            density = density_kg_m3(highest_m, self.weather.temperature_c)
            thinness = np.sqrt(battery.air_density_kg_m3 / density)
        extremes = np.array([np.maximum(airspeed_mps - doubt_mps, 0.0), airspeed_mps + doubt_mps])
        power_w = battery.level_power_w(extremes / self.uav.cruise_speed_mps, thinness).max(axis=0)
        climb_m = np.maximum(steps[..., 2], 0.0)
        return Costs(time_s, *battery.load_terms(power_w * flown_s, climb_m, self.uav.capacity_kg))
