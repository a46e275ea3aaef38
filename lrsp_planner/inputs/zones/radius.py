"""The radius among a zone's properties. Doubt always makes it larger."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.values.quantities import finite_number, length_unit_m

_LONG_UNITS_M = {
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("nm", "nmi", "nauticalmile", "nauticalmiles"), 1852.0),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
}


def stated_radius_m(properties: Mapping[str, Any]) -> float:
    """From ``radius_m``, ``radius_km`` and the like, or ``radius`` and a unit; 0 with none."""
    given = {key: value for key, value in properties.items() if value not in (None, "")}
    values = {_letters(key): value for key, value in given.items()}
    units_m = {
        key: _unit_m(name.removeprefix("radius"))
        for key in given
        if (name := _letters(key)).startswith("radius")
    }
    if not any(units_m.values()):
        units_m = {key: _unit_beside_m(values) for key in given if _letters(key) == "radius"}
    radii_m = [finite_number(given[key], key) * unit for key, unit in units_m.items() if unit]
    return max(radii_m, default=0.0)


def _unit_beside_m(values: Mapping[str, Any]) -> float:
    for key in ("radiusunit", "radiusunits", "radiusuom"):
        if key in values:
            if (unit_m := _unit_m(values[key])) is None:
                raise InputError(f"a radius can be in m, km, ft or NM, not {quoted(values[key])}")
            return unit_m
    # A unit that names no quantity may be that of the heights, so feet don't count.
    return max(1.0, *(_unit_m(values.get(key)) or 1.0 for key in ("unit", "units", "uom")))


def _unit_m(name: object) -> float | None:
    return length_unit_m(name) or _LONG_UNITS_M.get(_letters(name))


def _letters(text: object) -> str:
    return re.sub(r"[\W_]", "", str(text).lower())
