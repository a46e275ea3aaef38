"""What a column can hold.

To add an amount, give it a line in ``AMOUNTS`` under the name that ``Task`` has for it. A column
of that name is then read, in any of its units. ``titles.py`` gives a field other names.
"""

from collections.abc import Mapping
from functools import cache

from lrsp_planner.inputs.values.quantities import FOOT_M
from lrsp_planner.inputs.values.words import key_of, keys

Units = Mapping[str, float]  # to SI, which comes first; words.yaml has their spellings

_POUND_KG = 0.45359237
MASS: Units = {"kg": 1, "g": 0.001, "dag": 0.01, "t": 1000, "lb": _POUND_KG, "oz": _POUND_KG / 16}
TIME: Units = {"s": 1, "min": 60, "h": 3600}
LENGTH: Units = {"m": 1, "ft": FOOT_M}
CLOCK = "clock"  # in place of a unit: 9, 930 and 9.30 are times of day

AMOUNTS: dict[str, Units] = {"service_s": TIME, "priority": {}}  # each is read by itself
FLAGS = ("urgent", "split")
EXTRAS: dict[str, Units] = {  # titles that files also use for other things
    "pickup_kg": MASS,
    "release_s": TIME,
    "hub": {},
    "delivery_height_m": LENGTH,
    **{field: {} for field in FLAGS},
}
BOUNDS = ("earliest_s", "latest_s")
DATES = ("date", "earliest_date", "latest_date")
PAIRS = ("lat_lon", "lon_lat", "x_y")
COORDINATES = ("lat", "lon", "x", "y", *PAIRS)

FIELDS: dict[str, Units] = {
    "id": {},
    "lat": {"deg": 1, "n": 1},
    "lon": {"deg": 1, "e": 1},
    "x": {"m": 1, "e": 1},
    "y": {"m": 1, "n": 1},
    **{field: {"deg": 1, "m": 1} for field in PAIRS},
    "demand_kg": MASS,
    "quantity": {},
    "weight_unit": {},
    **dict.fromkeys((*BOUNDS, "window"), TIME),
    **{field: {} for field in DATES},
    **AMOUNTS,
    **EXTRAS,
}
ALL_UNITS = tuple(dict.fromkeys(unit for units in FIELDS.values() for unit in units))


def unit_named(text: object, units: Units) -> str | None:
    unit = _units_by_key().get(key_of(str(text)))
    return unit if unit in units else None


@cache
def _units_by_key() -> dict[str, str]:
    return {key: unit for unit in ALL_UNITS for key in keys(unit)}
