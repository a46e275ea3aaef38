"""The expected wind and the density, at any place and time."""

import math
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from lrsp_planner.model import Battery, Forecast, Terrain, Weather
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import from_lonlat, to_lonlat
from lrsp_planner.physics.density import density_kg_m3, thinness
from lrsp_planner.physics.hills import profile, speed_up_over

_OVER_A_VOID_M = 100.0
_FARTHEST_ORIGIN_M = 100_000.0


class Air:
    """Winds are velocities along the frame's x and y, and NaN where a forecast has none.

    Points are arrays of shape (n, 2) or (n, 3). Times are one for all the points, one for each, or
    a column of several, which gives winds of shape (times, n, 2). Between two of ``times_s`` the
    wind changes evenly, so its extremes are at those times.
    """

    def __init__(self, terrain: Terrain, weather: Weather | None) -> None:
        weather = weather or Weather()
        self.terrain, self._temperature_c = terrain, weather.temperature_c
        self.error_mps = weather.error_mps
        readings = weather.readings
        self.times_s: Floats = np.array([reading.time_s for reading in readings] or [0.0])
        self._uniform_mps = np.zeros((len(self.times_s), 2))
        self._forecast = weather.wind if isinstance(weather.wind, Forecast) else None
        if self._forecast is None:
            self._read(weather)
        self.until_s = self._forecast.until_s if self._forecast else math.inf
        self.varies_by_place = self._forecast is not None
        self.varies_by_time = len(self.times_s) > 1
        self.has_wind = self.varies_by_place or bool(self._uniform_mps.any())
        self.is_still = not self.has_wind and self.error_mps == 0

    def wind_at(self, xyz: Floats, times_s: ArrayLike = 0.0) -> Floats:
        ground_m = self.terrain.surface_m(xyz[:, :2]) if self.varies_by_place else 0.0
        agl_m = np.nan_to_num(xyz[:, 2] - ground_m, nan=_OVER_A_VOID_M)
        return self.wind_above(xyz[:, :2], agl_m, times_s)

    def wind_above(self, xy: Floats, agl_m: ArrayLike, times_s: ArrayLike = 0.0) -> Floats:
        """At heights above the ground."""
        times, heights_m = np.asarray(times_s, float), np.broadcast_to(agl_m, len(xy))
        uniform = [np.interp(times, self.times_s, axis) for axis in self._uniform_mps.T]
        wind = np.stack(uniform, axis=-1) @ self._true_axes + np.zeros((len(xy), 2))
        if forecast := self._forecast:
            level = _read_off(forecast, xy, heights_m, times) @ self._true_axes
            if not forecast.follows_terrain:
                level = speed_up_over(self.terrain).applied(level, xy, heights_m)
            wind += level
        return np.asarray(wind)

    def to_true(self, wind_mps: Floats) -> Floats:
        """From the frame's axes to true east and north."""
        return wind_mps @ self._true_axes.T

    def density_kg_m3(self, altitude_m: ArrayLike) -> Floats:
        return density_kg_m3(altitude_m, self._temperature_c)

    def thinness(self, battery: Battery, altitude_m: Floats) -> Floats:
        return thinness(battery, altitude_m, self._temperature_c)

    def _read(self, weather: Weather) -> None:
        """Readings with a height are a forecast of one cell. The others are added to it."""
        at_10_m = np.zeros_like(self._uniform_mps)
        for index, reading in enumerate(weather.readings):
            if reading.height_m is None:
                self._uniform_mps[index] = reading.velocity_mps
            else:
                at_10_m[index] = reading.velocity_mps * profile(10.0) / profile(reading.height_m)
        if at_10_m.any():
            self._forecast = Forecast(self.times_s, np.array([10.0]), at_10_m[:, None, None, None])

    @cached_property
    def _true_axes(self) -> Floats:
        """Rows: true east and north in the frame, whose own north can be degrees off."""
        frame = self.terrain.frame
        if frame.crs is None or not self.has_wind:
            return np.eye(2)
        middle = np.reshape(self.terrain.bounds, (2, 2)).mean(axis=0)
        here = middle if math.hypot(*middle) > _FARTHEST_ORIGIN_M else np.zeros(2)
        south, north = from_lonlat(frame, to_lonlat(frame, here) + np.array([[0, -1e-4], [0, 0]]))
        x, y = (north - south) / math.dist(north, south)
        return np.array([[y, -x], [x, y]])


def _read_off(forecast: Forecast, xy: Floats, agl_m: Floats, times_s: Floats) -> Floats:
    """The logarithmic profile passes through the forecast's heights, and goes on beyond them."""
    levels, wanted = profile(forecast.heights_m), profile(agl_m)
    level = np.interp(wanted, levels, np.arange(len(levels)))
    scale = wanted / np.clip(wanted, levels[0], levels[-1])
    moment = np.interp(times_s, forecast.times_s, np.arange(len(forecast.times_s)))
    if forecast.cell_map is None:
        grid, places = forecast.velocity_mps[:, :, 0, 0], [moment, level]
    else:
        grid, cells = forecast.velocity_mps, forecast.cell_map.to_cells(xy)
        is_inside = ((cells >= -0.5) & (cells <= np.array(grid.shape[3:1:-1]) - 0.5)).all(axis=1)
        scale[~is_inside] = math.nan
        places = [moment, level, *np.where(is_inside, cells.T[::-1], 0.0)]
    index = np.array(np.broadcast_arrays(*places))
    east, north = (
        scipy.ndimage.map_coordinates(grid[..., axis], index, order=1, mode="nearest")
        for axis in (0, 1)
    )
    return np.stack([east * scale, north * scale], axis=-1)
