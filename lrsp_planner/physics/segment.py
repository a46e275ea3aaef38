"""The time and energy of one straight segment of flight. All other figures are sums of these."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Uav, Weather
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.battery import Amount
from lrsp_planner.physics.density import thinness

_TINY = 1e-9


def speed_of(velocity_mps: Floats) -> Floats:
    return np.asarray(np.sqrt(velocity_mps[..., 0] ** 2 + velocity_mps[..., 1] ** 2))


def path_speed(tail: Amount, wind_squared: Amount, airspeed: Amount | float) -> Amount:
    """The wind triangle: the speed along a path, with a wind of which ``tail`` lies along it."""
    return tail + np.sqrt(np.maximum(tail * tail + airspeed * airspeed - wind_squared, 0.0))  # type: ignore[no-any-return]


def least_s(steps: Floats, uav: Uav, speed_mps: Floats | float, top_mps: float) -> Floats:
    """For steps of x, y, z: at a speed along the path and ``top_mps`` over the ground, at most."""
    run_m, rise_m = speed_of(steps), steps[..., 2]
    level_s = np.maximum(np.hypot(run_m, rise_m) / speed_mps, run_m / top_mps)
    vertical_s = np.maximum(rise_m / uav.climb_rate_mps, -rise_m / uav.descent_rate_mps)
    return np.asarray(np.maximum(level_s, vertical_s))


def most_power_w(uav: Uav, thin: Floats, *airspeeds_mps: Floats | float) -> Floats:
    """In level flight with no load. It is convex in the airspeed, so a range's ends bound it."""
    assert uav.battery
    paces = (np.maximum(airspeed, 0.0) / uav.cruise_speed_mps for airspeed in airspeeds_mps)
    return np.asarray(np.maximum.reduce([uav.battery.level_power_w(pace, thin) for pace in paces]))


class Costs(NamedTuple):
    time_s: Floats  # infinite where the wind is too strong
    empty_wh: Floats
    wh_per_kg: Floats


@dataclass(frozen=True)
class WindBounds:
    """Segments in a wind that is known within a spread.

    Points have a last axis of x, y, z, and winds one of x, y, spread.
    """

    uav: Uav
    weather: Weather

    def least_s(self, starts: Floats, ends: Floats, winds: Floats) -> Floats:
        """At the UAV's limits. Any slower pace keeps them too."""
        uav, steps, error_mps = self.uav, ends - starts, self.weather.error_mps
        airspeed_mps, wind_mps = uav.airspeed_mps(error_mps) - winds[..., 2], speed_of(winds)
        tail = winds[..., 0] * steps[..., 0] + winds[..., 1] * steps[..., 1]
        tail = tail / np.maximum(np.hypot(speed_of(steps), steps[..., 2]), _TINY)
        speed_mps = np.maximum(path_speed(tail, wind_mps**2, airspeed_mps), _TINY)
        top_mps = min(uav.max_ground_speed_mps, uav.cruise_speed_mps if uav.handling else math.inf)
        strongest_mps = wind_mps + winds[..., 2] + error_mps
        can_fly = (wind_mps < airspeed_mps) & (strongest_mps <= uav.max_wind_mps)
        return np.where(can_fly, least_s(steps, uav, speed_mps, top_mps), math.inf)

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
        doubt_mps = winds[..., 2] + self.weather.error_mps
        highest_m = np.maximum(starts[..., 2], ends[..., 2])
        thin = thinness(battery, highest_m, self.weather.temperature_c)
        power_w = most_power_w(self.uav, thin, airspeed_mps - doubt_mps, airspeed_mps + doubt_mps)
        climb_m = np.maximum(steps[..., 2], 0.0)
        return Costs(time_s, *battery.load_terms(power_w * flown_s, climb_m, self.uav.capacity_kg))
