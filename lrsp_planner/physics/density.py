"""The International Standard Atmosphere, below 11 km."""

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.model import Battery
from lrsp_planner.model.arrays import Floats

_SEA_LEVEL_K, _SEA_LEVEL_PA = 288.15, 101_325.0
_FREEZING_K = 273.15
_LAPSE_K_PER_M = 0.0065
_PRESSURE_EXPONENT = 5.25588
_GAS_J_PER_KG_K = 287.053
_TOP_M = 11_000.0


def temperature_k(altitude_m: ArrayLike) -> Floats:
    return np.asarray(_SEA_LEVEL_K - _LAPSE_K_PER_M * np.minimum(altitude_m, _TOP_M))


def pressure_pa(altitude_m: ArrayLike) -> Floats:
    return _SEA_LEVEL_PA * (temperature_k(altitude_m) / _SEA_LEVEL_K) ** _PRESSURE_EXPONENT


def density_kg_m3(altitude_m: ArrayLike, temperature_c: float | None = None) -> Floats:
    """A given temperature holds at every height. The pressure is always the standard one."""
    kelvin = temperature_k(altitude_m) if temperature_c is None else temperature_c + _FREEZING_K
    return pressure_pa(altitude_m) / (_GAS_J_PER_KG_K * kelvin)


def thinness(battery: Battery, altitude_m: Floats, temperature_c: float | None) -> Floats:
    """What the air multiplies the rotors' power by, in momentum theory."""
    if battery.air_density_kg_m3 is None:
        return np.ones_like(altitude_m)
    return np.sqrt(battery.air_density_kg_m3 / density_kg_m3(altitude_m, temperature_c))
