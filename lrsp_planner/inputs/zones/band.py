"""A zone's floor and ceiling. Doubt always makes the band taller."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import nearest, quoted
from lrsp_planner.inputs.values.quantities import FOOT_M, finite_number
from lrsp_planner.inputs.zones.limit import Limit, reference_of, unit_m
from lrsp_planner.model.notes import Caution
from lrsp_planner.model.terrain import LOWEST_GROUND_M

SIDES = ("floor", "ceiling")
HEIGHT_KEYS = ("floor_m", "ceiling_m", "floor_ft", "ceiling_ft")
BAND_KEYS = (*HEIGHT_KEYS, "reference", "floor_reference", "ceiling_reference")

_UNIT_KEYS = ("uomDimensions", "uom", "unit", "units")
_NO_LIMIT = ("", "null", "none", "unl", "unlimited")
_SURFACE = ("sfc", "gnd")
# Sea level lies between 107 m below and 86 m above the WGS 84 ellipsoid.
_GEOID_BELOW_M, _GEOID_ABOVE_M = 107.0, 86.0
# A flight level moves with the pressure at sea level (36 hPa) and the air's temperature (14 K).
_PRESSURE_M, _TEMPERATURE_SHARE = 300.0, 0.05
_THOUSANDS = re.compile(r"[1-9]\.\d{3}")
_ELLIPSOIDAL = (
    "heights above the WGS 84 ellipsoid were widened to hold for any sea level "
    f"(floor -{_GEOID_ABOVE_M:g} m, ceiling +{_GEOID_BELOW_M:g} m)"
)
_PRESSURE = (
    "flight levels move with the weather, so they were widened by "
    f"{_PRESSURE_M:g} m and {_TEMPERATURE_SHARE:.0%}"
)
_UNREFERENCED = "limits with no reference were read as widely as they can be"
_UNREAD = "limits that give no one height, such as NOTAM, were taken for no limit"
_NO_CEILING = Caution("ceilings of 0, or below all ground, were taken for NO ceiling")
_INVERTED = Caution("zones whose floor is not below their ceiling are avoided at all heights")


@dataclass(frozen=True)
class Band:
    floor_m: float = -math.inf
    ceiling_m: float = math.inf
    floor_reference: str = "amsl"
    ceiling_reference: str = "amsl"
    remarks: tuple[str, ...] = ()
    is_stated: bool = field(default=False, compare=False)  # if only as "ground to unlimited"

    @property
    def is_open(self) -> bool:
        return math.isinf(self.floor_m) and math.isinf(self.ceiling_m)


def plain_band(values: Mapping[str, object], defaults: Mapping[str, object] | None = None) -> Band:
    """``floor_m``, ``ceiling_m`` and ``reference``, which is amsl unless stated."""
    values = {_whole_key(key): value for key, value in values.items()}
    limits = []
    for side in SIDES:
        metres, feet = (_height(values, f"{side}_{unit}") for unit in ("m", "ft"))
        if metres is not None and feet is not None:
            raise InputError(f"give {side}_m or {side}_ft, not both")
        height, unit = (metres, 1.0) if feet is None else (feet, FOOT_M)
        keys = f"{side}_reference", "reference"
        stated = (own.get(key) for own in (values, defaults or {}) for key in keys)
        reference = next(filter(None, stated), None)
        if height is not None and not reference:
            _refuse_hidden_reference(values)
        limits.append(_limit(height, unit, reference or "amsl"))
    return band_of(limits, is_stated=any(values.get(key) not in (None, "") for key in HEIGHT_KEYS))


def ed269_band(volume: Mapping[str, object]) -> Band:
    return _standard_band(volume, "Limit", "VerticalReference")


def ed318_band(layer: object) -> Band:
    if not isinstance(layer, Mapping):
        raise InputError(f"layer must be an object, not {quoted(layer)}")
    return _standard_band(layer, "", "Reference")


def standard_unit_m(values: Mapping[str, object]) -> float:
    """Converted files mix up the two standards' names for the unit."""
    key = next((key for key in _UNIT_KEYS if values.get(key)), "uom")
    if (unit := unit_m(values.get(key) or "m")) is None:
        raise InputError(f"{key} must be M, FT or FL, not {quoted(values[key])}")
    return unit


def published_band(floor: Limit, ceiling: Limit) -> Band:
    """From limits whose publisher can't be asked to mend them."""
    heights = [(limit.value or math.nan) * (limit.unit_m or 1) for limit in (floor, ceiling)]
    if floor.reference == ceiling.reference and heights[0] >= heights[1]:
        return Band(remarks=(_INVERTED,), is_stated=True)
    return band_of([floor, ceiling], [_UNREAD] * (floor.is_unread or ceiling.is_unread))


def band_of(limits: Sequence[Limit], remarks: Sequence[str] = (), is_stated: bool = True) -> Band:
    heights, references, remarks = [], [], list(remarks)
    for limit, outward, geoid_m in zip(
        limits, (-1, 1), (_GEOID_ABOVE_M, _GEOID_BELOW_M), strict=True
    ):
        metres = outward * math.inf if limit.value is None else limit.value * (limit.unit_m or 1)
        is_buried = metres == 0 or metres < (0 if limit.reference == "agl" else LOWEST_GROUND_M)
        if outward > 0 and is_buried:  # as a GIS saves an empty number
            metres = math.inf
            remarks.append(_NO_CEILING)
        if limit.value is not None and limit.reference == "wgs84":
            metres += outward * geoid_m
            remarks.append(_ELLIPSOIDAL)
        if limit.value is not None and limit.reference == "std":
            metres += outward * (_PRESSURE_M + _TEMPERATURE_SHARE * abs(metres))
            remarks.append(_PRESSURE)
        heights.append(metres)
        references.append("agl" if limit.reference == "agl" else "amsl")
    return Band(heights[0], heights[1], references[0], references[1], tuple(remarks), is_stated)


def _standard_band(values: Mapping[str, object], height: str, reference: str) -> Band:
    limits, remarks, unit = [], [], standard_unit_m(values)
    for side, widest in (("lower", "amsl"), ("upper", "agl")):
        value, stated = _height(values, side + height), values.get(side + reference)
        stated = "std" if unit == unit_m("fl") else stated
        if value is not None and not stated:
            remarks.append(_UNREFERENCED)
        limits.append(_limit(value, unit, stated or widest))
    return band_of(limits, remarks)


def _limit(value: float | None, unit: float, stated: object) -> Limit:
    if (reference := reference_of(stated)) is None and value is not None:
        raise InputError(f"the height reference must be agl or amsl, not {quoted(stated)}")
    return Limit(value, unit, reference)


def _height(values: Mapping[str, object], key: str) -> float | None:
    value = values.get(key)
    if (
        key.startswith(("upper", "ceiling"))
        and isinstance(value, str)
        and _THOUSANDS.fullmatch(value)
    ):
        return float(value.replace(".", ""))
    no_limit = _NO_LIMIT + _SURFACE * key.startswith(("lower", "floor"))
    return None if str(value).strip().lower() in no_limit else finite_number(value, key)


def _whole_key(key: str) -> str:
    """A shapefile cuts a field's name to ten letters."""
    key = str(key).strip().lower()
    return next((whole for whole in BAND_KEYS if whole[:10] == key), key)


def _refuse_hidden_reference(values: Mapping[str, object]) -> None:
    """80 m above the ground, taken for 80 m above the sea, is no zone at all."""
    for key, value in values.items():
        is_near = nearest(key, ["reference"], cutoff=0.8) and value
        is_free = key not in (*BAND_KEYS, "name", "description")
        if is_free and (is_near or reference_of(value) in ("agl", "wgs84")):
            raise InputError(f"unknown property {quoted(key)}; did you mean 'reference'?")
