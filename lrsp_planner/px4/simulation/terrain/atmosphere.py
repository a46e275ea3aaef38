"""The International Standard Atmosphere, below 11 km."""

_SEA_LEVEL_K, _SEA_LEVEL_PA = 288.15, 101_325.0
_LAPSE_K_PER_M = 0.0065
_PRESSURE_EXPONENT = 5.25588
_GAS_J_PER_KG_K = 287.053
_TOP_M = 11_000.0


def temperature_k(altitude_m: float) -> float:
    return _SEA_LEVEL_K - _LAPSE_K_PER_M * min(altitude_m, _TOP_M)


def pressure_pa(altitude_m: float) -> float:
    return float(_SEA_LEVEL_PA * (temperature_k(altitude_m) / _SEA_LEVEL_K) ** _PRESSURE_EXPONENT)


def density_kg_per_m3(altitude_m: float) -> float:
    return pressure_pa(altitude_m) / (_GAS_J_PER_KG_K * temperature_k(altitude_m))
