"""A zone's floor and ceiling, in each format's words. Doubt always makes the band taller."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import nearest, quoted
from lrsp_planner.inputs.values.quantities import FOOT_M, finite_number, length_unit_m

BAND_KEYS = (
    "floor_m",
    "ceiling_m",
    "floor_ft",
    "ceiling_ft",
    "reference",
    "floor_reference",
    "ceiling_reference",
)

_REFERENCES = {
    **dict.fromkeys(("agl", "sfc", "gnd", "ground"), "agl"),
    **dict.fromkeys(("aboveground", "abovegroundlevel", "relativetoground"), "agl"),
    **dict.fromkeys(("amsl", "msl", "asl"), "amsl"),
    **dict.fromkeys(("wgs84", "w84", "ellipsoid", "ellipsoidal"), "wgs84"),
}
_UNIT_KEYS = ("uomDimensions", "uom", "unit", "units")
_NO_LIMIT = ("", "null", "none", "unl", "unlimited")
_SURFACE = ("sfc", "gnd")
# Sea level lies between 107 m below and 86 m above the WGS 84 ellipsoid.
_GEOID_BELOW_M, _GEOID_ABOVE_M = 107.0, 86.0
_ELLIPSOIDAL = (
    "heights above the WGS 84 ellipsoid were widened to hold for any sea level "
    f"(floor -{_GEOID_ABOVE_M:g} m, ceiling +{_GEOID_BELOW_M:g} m)"
)
_UNREFERENCED = "limits with no reference were read as widely as they can be"
_UNREAD = "height properties other than floor_m and ceiling_m were not read"
_HEIGHT_LIKE = re.compile(r"floor|ceiling|upper|lower|alt|height")


@dataclass(frozen=True)
class Band:
    floor_m: float = -math.inf
    ceiling_m: float = math.inf
    floor_reference: str = "amsl"
    ceiling_reference: str = "amsl"
    remarks: tuple[str, ...] = ()


class _Limit(NamedTuple):
    metres: float | None
    reference: Any


def plain_band(values: Mapping[str, Any]) -> Band:
    """``floor_m``, ``ceiling_m`` and ``reference``, which is amsl unless stated."""
    values = {str(key).strip().lower(): value for key, value in values.items()}
    limits = []
    for side in ("floor", "ceiling"):
        metres, feet = (_height(values, f"{side}_{unit}") for unit in ("m", "ft"))
        if metres is not None and feet is not None:
            raise InputError(f"give {side}_m or {side}_ft, not both")
        height = metres if feet is None else feet * FOOT_M
        reference = values.get(f"{side}_reference") or values.get("reference")
        if height is not None and not reference:
            _refuse_hidden_reference(values)
        limits.append(_Limit(height, reference or "amsl"))
    unread = [key for key in values if key not in BAND_KEYS and _HEIGHT_LIKE.search(key)]
    is_open = all(limit.metres is None for limit in limits)
    return _band(*limits, remarks=[_UNREAD] if unread and is_open else [])


def ed269_band(volume: Mapping[str, Any]) -> Band:
    return _standard_band(volume, "Limit", "VerticalReference", unit_m(volume))


def ed318_band(layer: Any) -> Band:
    if not isinstance(layer, Mapping):
        raise InputError(f"layer must be an object, not {quoted(layer)}")
    return _standard_band(layer, "", "Reference", unit_m(layer))


def unit_m(values: Mapping[str, Any]) -> float:
    """Converted files mix up the two standards' names for the unit."""
    key = next((key for key in _UNIT_KEYS if values.get(key)), "uom")
    if (unit := length_unit_m(values.get(key) or "m")) is None:
        raise InputError(f"{key} must be M or FT, not {quoted(values[key])}")
    return unit


def _standard_band(values: Mapping[str, Any], height: str, reference: str, unit: float) -> Band:
    limits, remarks = [], []
    for side, widest in (("lower", "amsl"), ("upper", "agl")):
        value, stated = _height(values, side + height), values.get(side + reference)
        if value is not None and not stated:
            remarks.append(_UNREFERENCED)
        limits.append(_Limit(None if value is None else value * unit, stated or widest))
    return _band(*limits, remarks=remarks)


def _height(values: Mapping[str, Any], key: str) -> float | None:
    value = values.get(key)
    no_limit = _NO_LIMIT + _SURFACE * key.startswith(("lower", "floor"))
    return None if str(value).strip().lower() in no_limit else finite_number(value, key)


def _band(*limits: _Limit, remarks: list[str]) -> Band:
    heights, references = [], []
    sides = (-math.inf, -_GEOID_ABOVE_M), (math.inf, _GEOID_BELOW_M)
    for (metres, stated), (unbounded, widening) in zip(limits, sides, strict=True):
        reference = _reference(stated)
        if metres is not None and reference is None:
            raise InputError(f"the height reference must be agl or amsl, not {quoted(stated)}")
        if metres is not None and reference == "wgs84":
            metres += widening
            remarks.append(_ELLIPSOIDAL)
        heights.append(unbounded if metres is None else metres)
        references.append("agl" if reference == "agl" else "amsl")
    return Band(heights[0], heights[1], references[0], references[1], tuple(remarks))


def _reference(value: Any) -> str | None:
    return _REFERENCES.get(re.sub(r"[\W_]", "", value.lower())) if isinstance(value, str) else None


def _refuse_hidden_reference(values: Mapping[str, Any]) -> None:
    """80 m above the ground, taken for 80 m above the sea, is no zone at all."""
    for key, value in values.items():
        is_near = nearest(key, ["reference"], cutoff=0.8) and value
        if key not in BAND_KEYS and (is_near or _reference(value) in ("agl", "wgs84")):
            raise InputError(f"unknown property {quoted(key)}; did you mean 'reference'?")
