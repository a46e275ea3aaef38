"""Numbers, units and angles as people write them."""

import math
import re

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted

FOOT_M = 0.3048
_LENGTHS_M = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "internationalfoot", "internationalfeet"), FOOT_M),
    **dict.fromkeys(("usft", "ftus", "footus", "ussurveyfoot", "ussurveyfeet"), 1200 / 3937),
    **dict.fromkeys(("dm", "decimeter", "decimeters", "decimetre", "decimetres"), 0.1),
    **dict.fromkeys(("cm", "centimeter", "centimeters", "centimetre", "centimetres"), 0.01),
    **dict.fromkeys(("mm", "millimeter", "millimeters", "millimetre", "millimetres"), 0.001),
}
MILE_M = 1609.344
_LONG_UNITS_M = {
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("nm", "nmi", "nauticalmile", "nauticalmiles"), 1852.0),
    **dict.fromkeys(("mi", "mile", "miles", "sm"), MILE_M),
}
_PART = r"(\d+(?:,\d+|\.\d*)?)"
_PACKED = {  # DDMMSS or DDMM, with three digits for the degrees of longitude
    name: re.compile(rf"([NSEW]?) ?(\d{{{digits}}})(\d\d)(\d\d)?([.,]\d+)? ?([NSEW]?)")
    for name, digits in (("lat", 2), ("lon", 3))
}
_EAST_OR_WEST = re.compile(r"O(?= ?\d)|(?<![A-Za-z])O$")
_ANGLE = re.compile(
    rf"([NSEW+-]?)\s*{_PART}\s*(?:[°\u00bad:\s]\s*(?:{_PART}\s*"
    rf"(?:['\u2032\u2019:\s]\s*(?:{_PART}\s*(?:[\"\u2033\u201d]|'')?)?)?)?)?\s*([NSEW]?)"
)


def length_unit_m(name: object) -> float | None:
    """Metres in the named unit, or None if the name isn't known."""
    return _LENGTHS_M.get(re.sub(r"[\W_]", "", str(name).lower()))


def distance_unit_m(name: object) -> float | None:
    """Like ``length_unit_m``, with the units that are too long for a height."""
    return length_unit_m(name) or _LONG_UNITS_M.get(re.sub(r"[\W_]", "", str(name).lower()))


def finite_number(value: object, name: str) -> float:
    """A number, or text that holds one."""
    try:
        if isinstance(value, (int, float, str)) and not isinstance(value, bool):
            number = float(value)
            if math.isfinite(number):
                return number
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a finite number, not {quoted(value)}")


def degrees(value: object, name: str) -> float:
    """``lat`` or ``lon``: 46.85, ``46,85``, ``46.85 N`` or ``46°51'00"N``."""
    text = value.strip().replace("\u2212", "-") if isinstance(value, str) else ""
    if not (match := _ANGLE.fullmatch(text)):
        if name == "lon" and _ANGLE.fullmatch(with_o_as_east(text)):
            raise InputError(
                f"the O in {quoted(value)} could be east (Ost) or west (Ouest); write E or W"
            )
        return finite_number(text or value, name)
    before, *parts, after = match.groups()
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side, has_two_fractions = before + after, (minutes and whole % 1) or (seconds and minutes % 1)
    if len(side) > 1 or max(minutes, seconds) > 60 or has_two_fractions:  # 60 is a rounded 59.9
        raise InputError(f"{name} must be an angle in degrees, not {quoted(value)}")
    if side and side in ("EW" if name == "lat" else "NS"):
        raise InputError(f"{name} is {quoted(value)}; are lat and lon swapped?")
    return (-1 if side and side in "SW-" else 1) * (whole + minutes / 60 + seconds / 3600)


def lon_and_lat(lon: object, lat: object) -> tuple[float, float]:
    """As ``degrees`` reads them, or both packed as in aviation: ``0080112E`` and ``463636N``."""
    given: dict[str, object] = {"lon": lon, "lat": lat}
    packed = {name: _PACKED[name].fullmatch(str(value).strip()) for name, value in given.items()}
    # One such number alone may be a map grid's metres.
    if all(match and (match[1] or match[6]) for match in packed.values()):
        given = {
            name: match.expand(r"\1\2:\3:\4\5\6" if match[4] else r"\1\2:\3\5\6")
            for name, match in packed.items()
            if match
        }
    return degrees(given["lon"], "lon"), degrees(given["lat"], "lat")


def with_o_as_east(text: str) -> str:
    return _EAST_OR_WEST.sub("E", text)
