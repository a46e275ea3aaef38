"""The air that simulated UAVs fly in."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from lrsp_planner.errors import SettingError
from lrsp_planner.model import Scenario
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.settings import Settings, setting
from lrsp_planner.physics.air import Air

# From x, y, z in the terrain's frame and the plan's time, to m/s true east, north and up.
WindField = Callable[[Floats, float], Floats]

_EDDIES = 48
_EDDY_LENGTHS_M = 10.0, 1000.0
_PEAK_DEVIATIONS = 2.5  # a gust's peak, in standard deviations of the speed
_EDDY_LIFE_S = 120.0  # so that the air changes also where no wind carries it along
_VERTICAL_SHARE = 0.5
_BLOCK = np.array([10.0, 10.0, 3.0, 10.0])  # in x, y, z and time: the expected wind is one in each


@dataclass(frozen=True, kw_only=True)
class Wind(Settings):
    """A ``WindField`` whose mean is the same everywhere, with eddies that drift in it."""

    section = "wind"

    speed_mps: float = setting(float, "The wind's mean speed", 0.0, most=50)
    from_deg: float = setting(float, "Where it blows from: 0 is north, 90 east", 0.0, most=360)
    gust_mps: float = setting(float, "Its speed in the strongest gusts; 0 is none", 0.0, most=70)
    seed: int = setting(int, "The same seed gives the same gusts", 0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.gust_mps < self.speed_mps:
            raise SettingError(
                f"wind.gust_mps ({self.gust_mps:g}) is the speed in a gust, "
                f"so it can't be below wind.speed_mps ({self.speed_mps:g})"
            )

    def __call__(self, position: Floats, time_s: float) -> Floats:
        most_mps = self.gust_mps - self.speed_mps
        if most_mps <= 0:
            return self._mean
        wavenumbers, rates, phases, velocities = self._eddies
        gust = np.sin(wavenumbers @ position + rates * time_s + phases) @ velocities
        return np.asarray(self._mean + gust * most_mps / max(math.hypot(*gust), 1.0))

    @cached_property
    def _mean(self) -> Floats:
        angle = math.radians(self.from_deg)
        return -self.speed_mps * np.array([math.sin(angle), math.cos(angle), 0.0])

    @cached_property
    def _eddies(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Waves with Kolmogorov's spectrum, whose sum peaks at about 1."""
        random = np.random.default_rng(self.seed)
        lengths_m = np.geomspace(*_EDDY_LENGTHS_M, _EDDIES)[:, None]
        headings = random.normal(size=(_EDDIES, 3))
        wavenumbers = headings / np.linalg.norm(headings, axis=1)[:, None] * math.tau / lengths_m
        rates = random.normal(0, math.tau / _EDDY_LIFE_S, _EDDIES) - wavenumbers @ self._mean
        velocities = random.normal(size=(_EDDIES, 3)) * np.cbrt(lengths_m)
        deviations = np.sqrt((velocities**2).sum(axis=0) / 2)
        velocities *= np.array([1, 1, _VERTICAL_SHARE]) / (_PEAK_DEVIATIONS * deviations)
        return wavenumbers, rates, random.uniform(0, math.tau, _EDDIES), velocities


class ExpectedWind:
    """A ``WindField``: the scenario's, with gusts as strong as its stated error."""

    def __init__(self, scenario: Scenario) -> None:
        self._air = air = Air(scenario.terrain, scenario.weather)
        self._in_block = lru_cache(1024)(self._look_up)
        self._gusts = Wind(gust_mps=air.error_mps)
        # Gusts ride on one wind everywhere, or they would jump from block to block.
        readings = scenario.weather.readings if scenario.weather else ()
        self._drift_mps = np.append(readings[0].velocity_mps if readings else (0, 0), 0.0)

    def __call__(self, position: Floats, time_s: float) -> Floats:
        mean = self._in_block(*np.rint(np.append(position, time_s) / _BLOCK).tolist())
        return mean + self._gusts(position - self._drift_mps * time_s, time_s)

    def _look_up(self, *block: float) -> Floats:
        *xyz, time_s = np.array(block) * _BLOCK
        east_north = self._air.to_true(self._air.wind_at(np.array([xyz]), time_s))[0]
        return np.append(np.nan_to_num(east_north), 0.0)
