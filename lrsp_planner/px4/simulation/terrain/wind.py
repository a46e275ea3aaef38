"""The air that simulated UAVs fly in."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lrsp_planner.errors import SettingError
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.settings import Settings, setting

# From x, y, z in the terrain's frame and the simulator's time, to m/s true east, north and up.
WindField = Callable[[Floats, float], Floats]

_EDDIES = 48
_EDDY_LENGTHS_M = 10.0, 1000.0
_PEAK_DEVIATIONS = 2.5  # a gust's peak, in standard deviations of the speed
_EDDY_LIFE_S = 120.0  # so that the air changes also where no wind carries it along
_VERTICAL_SHARE = 0.5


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
