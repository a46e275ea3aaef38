"""The radius among a zone's properties. No doubt about its unit passes in silence."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.values.numerals import readings, split_unit
from lrsp_planner.inputs.values.quantities import MILE_M, distance_unit_m, finite_number
from lrsp_planner.inputs.values.words import words_in
from lrsp_planner.inputs.zones.limit import letters
from lrsp_planner.model.notes import Caution

RADIUS_KEYS = ("radius_m", "radius_km", "radius_ft", "radius_nm")

_BARE_KEYS = ("radius", "radiusval", "radiusvalue")
_UNIT_KEYS = ("radiusunit", "radiusunits", "radiusuom", "radiusuni")
_WITH_UNIT = re.compile(r"\s*([\d.]{1,20})\s*([A-Za-z][A-Za-z ]{0,20})")
_GROUPED = re.compile(r"[1-9]\.\d{3}|[1-9]\d\.\d00")
_BUFFER = re.compile(
    r"[bp]uffer|buff?.?dist|set.?back|stand.?off|abstand|radius|rayon|raggio|tampon", re.IGNORECASE
)
_LIKELIER_KM = 20  # few zones are so small in metres, and many are in km or NM
_CURE = "beside the file's name, write radius_unit: m, km or NM"
_METRES = Caution(f"radii with no unit were taken for METRES; to settle it, {_CURE}")
_STATUTE = Caution("radii in miles were taken for STATUTE miles of 1,609 m, not nautical ones")
_DECIMAL = Caution("the point in a radius such as 1.500 was taken for a DECIMAL point")
_NOT_FEET = (
    "radii beside heights in feet were taken for metres, the larger reading; "
    "if they are feet, write radius_unit: ft beside the file's name"
)


class Radius(NamedTuple):
    metres: float = 0.0
    doubts: tuple[str, ...] = ()


def stated_radius(properties: Mapping[str, object], default_unit: object = None) -> Radius:
    """From ``radius_m``, ``radius_km`` and the like, or ``radius`` and a unit; 0 with none."""
    given = {key: value for key, value in properties.items() if value not in (None, "")}
    if not any("radius" in key.lower() for key in given):
        return Radius()
    radii = [
        _radius(key, value, unit_m)
        for key, value in given.items()
        if (unit_m := _unit_in_key(letters(key)))
    ]
    bare = [key for key in given if letters(key) in _BARE_KEYS]
    return max(radii or [_bare(key, given, default_unit) for key in bare], default=Radius())


def buffers(properties: Mapping[str, object]) -> Iterator[tuple[float, bool]]:
    """Distances to keep, under names that don't say whether the shape includes them.

    Each comes with whether it has a unit. Without one, it is the most that it may mean.
    """
    for key, value in properties.items():
        name = letters(key)
        if not _BUFFER.search(key) or name in _BARE_KEYS + _UNIT_KEYS or _unit_in_key(name):
            continue
        figures, unit = split_unit(str(value).strip())
        unit_m = distance_unit_m(unit or ["", *words_in(key)][-1])
        number = max(readings(figures).values(), default=None)
        if number is None or (unit and not unit_m):
            yield math.inf if re.search("[1-9]", figures) else 0.0, False
        elif unit_m:
            yield number * unit_m, len(set(readings(figures).values())) == 1
        elif number != 1 or not name.startswith(("has", "is")):
            yield number * (1852 if number <= _LIKELIER_KM else 1), False


def ed269_radius(value: object, heights_unit_m: float, default_unit: object) -> Radius:
    """Publishers disagree on whether the unit of a volume holds for its radius."""
    number = finite_number(value, "radius")
    if heights_unit_m == 1:
        return Radius(number)
    if default_unit is not None:
        return Radius(number * radius_unit_m(default_unit))
    return Radius(number, (_NOT_FEET,))


def radius_unit_m(name: object) -> float:
    if (unit_m := distance_unit_m(name)) is None:
        raise InputError(f"a radius can be in m, km, ft or NM, not {quoted(name)}")
    return unit_m


def _bare(key: str, given: Mapping[str, object], default_unit: object) -> Radius:
    value, values = given[key], {letters(name): value for name, value in given.items()}
    stated = next((values[name] for name in _UNIT_KEYS if name in values), None)
    # A unit that names no quantity may be that of the heights, unless it is too long for them.
    units_m = {distance_unit_m(values.get(name)) or 0.0 for name in ("unit", "units", "uom")}
    if stated is None and max(units_m) <= 1:
        stated = default_unit or ("m" if _with_unit(value) else None)
    if stated is not None:
        return _radius(key, value, radius_unit_m(stated))
    has_heights = any(re.match("floor|ceiling|lower|upper|height|alt", name) for name in values)
    if max(units_m) > 1 or (1 in units_m and not has_heights):
        return _radius(key, value, max(units_m))
    number = finite_number(value, key)
    if 0 < number <= _LIKELIER_KM:
        raise InputError(f"its {key} of {number:g} has no unit, and could be km or NM; {_CURE}")
    return Radius(number, (_METRES,) * bool(number))


def _radius(key: str, value: object, unit_m: float) -> Radius:
    value, unit_m = _with_unit(value) or (value, unit_m)
    is_grouped = unit_m <= 1 and isinstance(value, str) and _GROUPED.fullmatch(value.strip())
    doubts = (_STATUTE,) * (unit_m == MILE_M) + (_DECIMAL,) * bool(is_grouped)
    return Radius(finite_number(value, key) * unit_m, doubts)


def _with_unit(value: object) -> tuple[str, float] | None:
    match = _WITH_UNIT.fullmatch(value) if isinstance(value, str) else None
    return (match[1], unit_m) if match and (unit_m := distance_unit_m(match[2])) else None


def _unit_in_key(name: str) -> float | None:
    return distance_unit_m(name.removeprefix("radius")) if name.startswith("radius") else None
