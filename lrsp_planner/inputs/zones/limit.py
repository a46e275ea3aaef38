"""One floor or ceiling, as publishers write it: ``FL95``, ``400' AGL``, or a value with codes."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from lrsp_planner.inputs.values.quantities import FOOT_M, length_unit_m

FLIGHT_LEVEL_M = 100 * FOOT_M

_REFERENCES = {
    **dict.fromkeys(("agl", "sfc", "gnd", "ground", "surface", "asfc", "agnd", "hei"), "agl"),
    **dict.fromkeys(("aboveground", "abovegroundlevel", "relativetoground"), "agl"),
    **dict.fromkeys(("amsl", "msl", "asl", "alt", "qnh", "abovesealevel"), "amsl"),
    **dict.fromkeys(("wgs84", "w84", "ellipsoid", "ellipsoidal"), "wgs84"),
    **dict.fromkeys(("std", "qne"), "std"),
}
_UNITS_M = {"f": FOOT_M, "fl": FLIGHT_LEVEL_M}
_UNLIMITED = ("unl", "unlim", "unltd", "unlimited")
_SURFACE = ("sfc", "gnd", "ground", "surface")
_EMPTY = ("", "null", "none")
_OPENAIP_UNITS = {"0": "m", "1": "ft", "6": "fl"}
_OPENAIP_REFERENCES = {"0": "gnd", "1": "msl", "2": "std"}
_LONGEST_TEXT = 80
_NUMBER = re.compile(r"-?\d+(?:[ ']\d{3}(?!\d))*(?:[.,]\d+)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WORDS = re.compile(r"[^\s.()]+")
_JOINED = re.compile(r"(ft|m)(a?msl|agl|a?gnd|a?sfc)")


class Limit(NamedTuple):
    """With no ``value`` there is no bound; it ``is_unread`` if that is only for lack of better."""

    value: float | None = None
    unit_m: float | None = None
    reference: str | None = None  # agl, amsl, wgs84 or std, which is a pressure height
    is_unread: bool = False


def read_limit(side: str, value: object, unit: object = None, reference: object = None) -> Limit:
    """``side`` is floor or ceiling. What ``value`` says of its own unit and reference counts."""
    if isinstance(value, Mapping):
        value, unit, reference = (value.get(key) for key in ("value", "unit", "referenceDatum"))
        unit, reference = from_openaip(unit, reference)
    text = "" if value is None else str(value).strip().lower()
    bare = " ".join(word for word in _WORDS.findall(text[:_LONGEST_TEXT]) if not unit_m(word))
    if text in _EMPTY or bare in (_SURFACE if side == "floor" else _UNLIMITED):
        return Limit()
    if side == "ceiling" and letters(reference) in _UNLIMITED:
        return Limit()
    numbers = _NUMBER.findall(text) if len(text) <= _LONGEST_TEXT else []
    if len(numbers) != 1:
        return Limit(is_unread=True)
    rest = re.sub("['\u2032\u2019]", " ft ", _NUMBER.sub(" ", text))
    words = _WORDS.findall(_JOINED.sub(r"\1 \2", rest))
    units = {found for word in words if (found := unit_m(word))}
    references = {name for word in words if (name := reference_of(word))}
    if max(len(units), len(references)) > 1 or len(words) > len(units) + len(references):
        return Limit(is_unread=True)
    own_m = units.pop() if units else unit_m(unit)
    stated = references.pop() if references else reference_of(reference)
    number = _number(numbers[0], side, own_m)
    if side == "floor" and number <= 0:
        return Limit()
    is_unknown = (own_m is None and letters(unit) not in _EMPTY) or (
        stated is None and letters(reference) not in _EMPTY and own_m != FLIGHT_LEVEL_M
    )
    if number <= 0 or is_unknown:  # FAA's -9998 is the base of the airspace above
        return Limit(is_unread=True)
    return Limit(number, own_m, "std" if own_m == FLIGHT_LEVEL_M else stated)


def from_openaip(unit: object, reference: object) -> tuple[object, object]:
    """Its numbers for a unit and a reference as words. Words stay as they are."""
    codes = [str(code).removesuffix(".0") for code in (unit, reference)]
    return _OPENAIP_UNITS.get(codes[0], unit), _OPENAIP_REFERENCES.get(codes[1], reference)


def unit_m(name: object) -> float | None:
    return length_unit_m(name) or _UNITS_M.get(letters(name))


def reference_of(name: object) -> str | None:
    return _REFERENCES.get(letters(name)) if isinstance(name, str) else None


def letters(text: object) -> str:
    return re.sub(r"[\W_]", "", str(text).lower())


def _number(text: str, side: str, unit: float | None) -> float:
    """``1.500`` is 1,500 in a ceiling and 1.5 in a floor. ``1,500 ft`` has one meaning."""
    text = re.sub("[ ']", "", text)
    if _GROUPED.fullmatch(text) and (side == "ceiling" or (unit == FOOT_M and "," in text)):
        return float(re.sub("[.,]", "", text))
    return float(text.replace(",", "."))
