"""The air that the day is flown in."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import SettingError
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.frame import CellMap
from lrsp_planner.model.settings import Settings, setting

USUAL_ERROR_MPS = 2.5  # by which forecasts miss the wind measured in mountains
STRONGEST_MPS = 120.0
_HIGHEST_M = 1000.0


@dataclass(frozen=True, kw_only=True)
class Wind(Settings):
    """One reading."""

    section = "weather.wind"

    speed_mps: float = setting(float, "The wind's mean speed", most=STRONGEST_MPS)
    from_deg: float = setting(float, "Where it blows from: 0 is true north, 90 east", most=360)
    height_m: float | None = setting(
        float,
        "Of a reading over open level ground; without it, the wind is the same everywhere",
        None,
        least=1,
        most=_HIGHEST_M,
        optional=True,
    )
    time_s: float = setting(float, "When it holds", 0.0, least=-1e9)

    @classmethod
    def of(cls, east_mps: float, north_mps: float, height_m: float | None, time_s: float) -> Wind:
        bearing = math.degrees(math.atan2(-east_mps, -north_mps)) % 360
        speed = math.hypot(east_mps, north_mps)
        return cls(speed_mps=speed, from_deg=bearing, height_m=height_m, time_s=time_s)

    @property
    def velocity_mps(self) -> Floats:
        return velocity_of(self.speed_mps, self.from_deg)


def velocity_of(speed_mps: Floats | float, from_deg: Floats | float) -> Floats:
    """The air's velocity to the east and to the north, along a last axis."""
    bearing = np.radians(from_deg)
    return np.stack([-speed_mps * np.sin(bearing), -speed_mps * np.cos(bearing)], axis=-1)


@dataclass(frozen=True, eq=False)
class Forecast:
    """``velocity_mps[time, height, row, column]`` holds the wind to true east and north.

    The wind is unknown where it is NaN, beyond the grid's cells, and after ``until_s``.
    """

    times_s: Floats
    heights_m: Floats  # above the ground
    velocity_mps: Floats
    cell_map: CellMap | None = None  # from the terrain's frame; None: one cell covers all
    until_s: float = math.inf
    follows_terrain: bool = False  # the hills have shaped it already, as they have WindNinja's

    def __post_init__(self) -> None:
        limits.require_at_most(np.size(self.velocity_mps), limits.MAX_WIND_VALUES, "wind values")
        for name in ("times_s", "heights_m", "velocity_mps"):
            object.__setattr__(self, name, np.array(getattr(self, name), float))
        for name, axis in (("times", self.times_s), ("heights", self.heights_m)):
            is_list = axis.ndim == 1 and len(axis) and np.isfinite(axis).all()
            if not (is_list and (np.diff(axis) > 0).all()):
                raise SettingError(f"a forecast's {name} must be a list of rising numbers")
        limits.require_at_most(len(self.times_s), limits.MAX_WIND_TIMES, "times of a forecast")
        if not (self.heights_m[0] >= 1 and self.heights_m[-1] <= _HIGHEST_M):
            raise SettingError(f"a forecast's heights must be from 1 to {_HIGHEST_M:g} m")
        shape = self.velocity_mps.shape
        cells = shape[2:4] if self.cell_map else (1, 1)
        if shape != (len(self.times_s), len(self.heights_m), *cells, 2) or 0 in shape:
            raise SettingError(
                "a forecast needs an east and a north velocity for each time, height and cell, "
                f"not an array of {shape}"
            )
        speeds = np.linalg.norm(self.velocity_mps, axis=-1)
        if (speeds > STRONGEST_MPS).any():
            raise SettingError(
                f"the forecast has a wind of {np.nanmax(speeds):g} m/s, which is not on Earth"
            )
        if np.isnan(speeds).all(axis=(2, 3)).any():
            raise SettingError("the forecast has a time or a height with no wind in any cell")
        if not self.until_s >= 0:
            raise SettingError("the forecast ends before the mission starts")


@dataclass(frozen=True, kw_only=True)
class Weather(Settings):
    """Between two times the wind's velocity changes evenly. Beyond them it stays as it is."""

    section = "weather"

    wind_error_mps: float | None = setting(
        float,
        "The true wind lies within this much of the expected, in any direction; "
        f"without it, {USUAL_ERROR_MPS:g} if a wind is given",
        None,
        most=50,
        optional=True,
    )
    temperature_c: float | None = setting(
        float,
        "Of the air; without it, the standard atmosphere's",
        None,
        least=-90,
        most=60,
        optional=True,
    )
    wind: Sequence[Wind] | Forecast = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.wind, Forecast):
            return
        given = self.wind if isinstance(self.wind, (list, tuple)) else [self.wind]
        readings = [reading for reading in given if isinstance(reading, Wind)]
        if len(readings) < len(given):
            raise SettingError("weather.wind must be a Wind, a list of them, or a Forecast")
        limits.require_at_most(len(readings), limits.MAX_WIND_TIMES, "wind readings")
        readings.sort(key=lambda reading: reading.time_s)
        for reading, following in itertools.pairwise(readings):
            if reading.time_s == following.time_s:
                raise SettingError(
                    f"weather.wind has two readings for {reading.time_s:g} s; "
                    "give each its own time_s"
                )
        object.__setattr__(self, "wind", tuple(readings))

    @property
    def error_mps(self) -> float:
        if self.wind_error_mps is None:
            return USUAL_ERROR_MPS if self.wind else 0.0
        return self.wind_error_mps

    @property
    def readings(self) -> tuple[Wind, ...]:
        """Those given, or a forecast's mean over its cells at its lowest height."""
        if not isinstance(self.wind, Forecast):
            return tuple(self.wind)
        means = np.nanmean(self.wind.velocity_mps[:, 0], axis=(1, 2)).tolist()
        height_m, times_s = float(self.wind.heights_m[0]), self.wind.times_s.tolist()
        return tuple(
            Wind.of(east, north, height_m, time_s)
            for (east, north), time_s in zip(means, times_s, strict=True)
        )

    @property
    def summary(self) -> Weather:
        """What a plan keeps of its weather: it is for showing, and proves nothing."""
        return replace(self, wind=self.readings, wind_error_mps=self.error_mps)
