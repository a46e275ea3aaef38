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
_PART = r"(\d+(?:[.,]\d+)?)"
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
        return finite_number(text or value, name)
    before, *parts, after = match.groups()
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    side = before + after
    if len(side) > 1 or max(minutes, seconds) >= 60 or (minutes and whole != int(whole)):
        raise InputError(f"{name} must be an angle in degrees, not {quoted(value)}")
    if side and side in ("EW" if name == "lat" else "NS"):
        raise InputError(f"{name} is {quoted(value)}; are lat and lon swapped?")
    return (-1 if side and side in "SW-" else 1) * (whole + minutes / 60 + seconds / 3600)
