"""Ground speeds and energy for a flight that may be flown at any time within some hours.

The UAV holds its ground speed, so each segment gets the one that is right for the worst wind on it.
"""

import math

import numpy as np

from lrsp_planner.model import Scenario, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.autopilot import least_durations_s
from lrsp_planner.physics.passage import Passage
from lrsp_planner.physics.segment import most_power_w, path_speed, speed_of

Hours = tuple[float, float]

_SPARE_MPS = 0.15  # for what lies between the samples of a wind that the ground shapes
_HEADWAY_SHARE = 0.95  # of the airspeed: in a stronger wind the UAV gets nowhere
_CRAWL_MPS = 0.1
_PIECES_PER_STRETCH = 8
_SAME_PACE = 1.05  # a stretch that could be this much quicker gets a speed of its own
LEEWAY_S = 600.0  # by which a leg from or to a hub may be moved, to keep UAVs apart

_TICK_S, _MOST_TICKS = 30.0, 5_000
_MOST_PLACES = 100


class WindTiming:
    """``airspeed_mps`` and ``strongest_mps`` are limits on the expected wind: the error is off."""

    def __init__(self, air: Air, uav: Uav) -> None:
        self.air, self.uav = air, uav
        spare_mps = _SPARE_MPS * air.varies_by_place
        self._error_mps = air.error_mps + spare_mps
        airspeed_mps = uav.airspeed_mps(air.error_mps) - spare_mps
        self.airspeed_mps = max(airspeed_mps, _CRAWL_MPS)
        self.strongest_mps = min(uav.max_wind_mps - self._error_mps, _HEADWAY_SHARE * airspeed_mps)
        self.changes_times = air.has_wind or uav.max_ground_speed_mps < airspeed_mps

    def moments_s(self, hours: Hours) -> Floats:
        """The times at which the wind has its extremes within these hours."""
        return np.unique(np.clip(self.air.times_s, *hours))

    def lasting(self, hours: Hours) -> Hours:
        """These hours, widened where the wind no longer changes, and cut at a forecast's end."""
        first_s, last_s = self.air.times_s[[0, -1]]
        from_s = 0.0 if hours[0] <= first_s or first_s == last_s else min(hours[0], last_s)
        until_s = math.inf if hours[1] >= last_s or first_s == last_s else max(hours[1], first_s)
        return float(max(from_s, 0.0)), float(min(until_s, self.air.until_s))

    def speeds_mps(self, points: Floats, hours: Hours) -> Floats | None:
        """The speed along each segment that the wind allows; None if it is too strong."""
        passage, speeds = self._piece_speeds(points, hours)
        if speeds is None:
            return None
        return np.minimum.reduceat(
            speeds, np.searchsorted(passage.segments, range(len(points) - 1))
        )

    def timed(self, points: Floats, hours: Hours) -> Floats | None:
        """Rows of t, x, y, z, with more rows where the wind changes along a segment."""
        passage, speeds = self._piece_speeds(points, hours)
        if speeds is None:
            return None
        cut, segments = passage.rows[:, 1:], passage.segments
        within = np.arange(len(segments)) - np.searchsorted(segments, segments)
        firsts = np.flatnonzero(within % _PIECES_PER_STRETCH == 0)
        if len(firsts) >= len(points):
            paces = np.maximum.reduceat(least_durations_s(cut, self.uav, speeds), firsts)
            firsts = firsts[_changes_of_pace(paces.tolist(), within[firsts].tolist())]
        points = cut[np.append(firsts, -1)]
        durations_s = least_durations_s(points, self.uav, np.minimum.reduceat(speeds, firsts))
        return np.column_stack([np.append(0.0, durations_s.cumsum()), points])

    def energy_terms(self, rows: Floats, hours: Hours) -> tuple[float, float]:
        """The most watt-hours with no load, and per kilogram, for any wind within the error."""
        if self.uav.battery is None or len(rows) < 2:
            return 0.0, 0.0
        passage = Passage(self.air, rows)
        winds = passage.winds_at(self.moments_s(hours))
        airspeeds = passage.level_airspeed_mps(winds)
        # From one moment to the next, the airspeed may dip below both.
        dip = speed_of(np.diff(winds, axis=1)).max(axis=1, initial=0.0) / 2
        least = airspeeds.min(axis=1) - dip - self._error_mps
        terms = passage.energy_terms(self.uav, least, airspeeds.max(axis=1) + self._error_mps)
        return float(terms[0].sum()), float(terms[1].sum())

    def power_w(self, airspeed_mps: Floats | float, altitude_m: Floats) -> Floats:
        """With no load, at a level airspeed that may be out by the wind's error."""
        battery, error = self.uav.battery, self._error_mps
        assert battery
        thin = self.air.thinness(battery, altitude_m)
        return most_power_w(self.uav, thin, airspeed_mps - error, airspeed_mps + error)

    def hover_power_w(self, sites: Floats) -> Floats:
        """The most at each row of x, y, z, in any wind of the day that the UAV may fly in."""
        speeds = speed_of(self.air.wind_at(sites, self.moments_s((0.0, math.inf))[:, None]))
        most = np.fmin(speeds.max(axis=0), max(self.strongest_mps, 0.0))
        least = 0.0 if self.air.varies_by_time else most
        return np.maximum(self.power_w(least, sites[:, 2]), self.power_w(most, sites[:, 2]))

    def _piece_speeds(self, points: Floats, hours: Hours) -> tuple[Passage, Floats | None]:
        lengths_m = np.linalg.norm(np.diff(points, axis=0), axis=1)
        passage = Passage(self.air, np.column_stack([np.zeros(len(points)), points]))
        winds = passage.winds_at(self.moments_s(hours))
        squares = winds[..., 0] ** 2 + winds[..., 1] ** 2
        if not math.sqrt(squares.max()) <= self.strongest_mps:
            return passage, None
        headings = np.diff(points[:, :2], axis=0) / np.maximum(lengths_m, 1e-9)[:, None]
        tail = (winds * headings[passage.segments]).sum(axis=-1)
        return passage, path_speed(tail, squares, self.airspeed_mps).min(axis=(0, 1))


def _changes_of_pace(paces: list[float], places_in_segment: list[int]) -> list[int]:
    """The stretches that start a segment, or differ too much from those before them on it."""
    firsts, least, most = [], 0.0, 0.0
    for index, (pace, place) in enumerate(zip(paces, places_in_segment, strict=True)):
        least, most = min(least, pace), max(most, pace)
        if place == 0 or most > _SAME_PACE * least:
            firsts.append(index)
            least = most = pace
    return firsts


class DayOfWind:
    """The mean wind over the orders at cruising height. The last tick stands for all time after."""

    def __init__(self, air: Air, scenario: Scenario) -> None:
        end_s = air.until_s if math.isfinite(air.until_s) else max(air.times_s[-1], 0.0)
        count = min(math.ceil(end_s / _TICK_S), _MOST_TICKS) + 1
        self.ticks_s: Floats = np.append(np.linspace(0, end_s, count), end_s + 1e-3)
        places = scenario.task_xy[:: len(scenario.tasks) // _MOST_PLACES + 1]
        winds = air.wind_above(places, scenario.uav.min_clearance_m, air.times_s[:, None])
        known = np.maximum(np.isfinite(winds).sum(axis=1), 1)
        means = np.nansum(winds, axis=1) / known
        self.wind_mps: Floats = np.column_stack(
            [np.interp(self.ticks_s, air.times_s, axis) for axis in means.T]
        )
        self.speed_mps = np.where(self.ticks_s > air.until_s, math.inf, speed_of(self.wind_mps))

    def tick_at(self, time_s: Floats | float) -> np.ndarray:
        """The last tick that is not after it."""
        return np.maximum(np.searchsorted(self.ticks_s, time_s, side="right") - 1, 0)
