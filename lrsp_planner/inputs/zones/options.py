"""What the scenario says of a zone file, beside its name."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import (
    fail,
    located,
    nearest,
    place_of,
    quoted,
    require_known_keys,
    text_at,
)
from lrsp_planner.inputs.values.clock import Moment
from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.inputs.zones.band import BAND_KEYS, HEIGHT_KEYS, SIDES, Band, plain_band
from lrsp_planner.inputs.zones.limit import read_limit, reference_of, unit_m
from lrsp_planner.inputs.zones.periods import PERIOD_KEYS, Closure, stated_closure
from lrsp_planner.inputs.zones.radius import RADIUS_KEYS, radius_unit_m, stated_radius
from lrsp_planner.model.notes import listed

Excepted = str | Mapping[str, str]  # an id or a name, or properties that must all match

_LIMIT_KEYS = (*BAND_KEYS, "unit", "floor_unit", "ceiling_unit")
_FIELDS = ("id", *SIDES, *_LIMIT_KEYS, "radius", "radius_unit", *RADIUS_KEYS)
_KEYS = (
    *("file", "layer", "crs", "except", "fields", "authorised", "authorized", "radius_unit"),
    *_LIMIT_KEYS,
    *RADIUS_KEYS,
    *PERIOD_KEYS,
)


@dataclass(frozen=True)
class FileOptions:
    layers: tuple[str, ...] = ()
    crs: str | None = None
    excepted: tuple[Excepted, ...] = ()
    fields: Mapping[str, str] = field(default_factory=dict)  # the file's name for each of ours
    values: Mapping[str, object] = field(default_factory=dict)  # for features that have none
    radius_m: float = 0.0  # the least of every feature
    authorised_m: float | None = None  # above the ground, in a UAS facility map
    place: str = ""
    closure: Closure | None = None  # for features with no from_s or until_s

    @classmethod
    def read(cls, entry: Mapping[str, object], start: Moment | None = None) -> FileOptions:
        require_known_keys(entry, _KEYS, "a zone file")
        values = {key: entry[key] for key in (*_LIMIT_KEYS, "radius_unit") if key in entry}
        for key, value in values.items():
            with located(place_of(entry, key)):
                _check(key, value)
        radii = {key: finite_number(entry[key], key) for key in RADIUS_KEYS if key in entry}
        if min(radii.values(), default=1) <= 0:
            raise InputError("a file's radius must be above 0")
        return cls(
            tuple(text_at(*key) or "" for key in _items(entry, "layer")),
            text_at(entry, "crs"),
            tuple(_excepted(*key) for key in _items(entry, "except")),
            _fields(entry),
            values,
            stated_radius(radii).metres,
            _authorised_m(entry.get("authorised", entry.get("authorized"))),
            place_of(entry),
            stated_closure(entry, start),
        )

    @cached_property
    def band(self) -> Band:
        """For the features that state no heights."""
        return plain_band({key: self.values[key] for key in BAND_KEYS if key in self.values})

    @cached_property
    def height_fields(self) -> list[str]:
        return [name for key, name in self.fields.items() if key in (*SIDES, *HEIGHT_KEYS)]

    def value(self, properties: Mapping[str, object], *keys: str) -> object:
        """Of the first of our ``keys`` that the feature has a field for, or else the scenario."""
        own = (properties.get(self.fields[key]) for key in keys if key in self.fields)
        given = (self.values.get(key) for key in keys if key not in HEIGHT_KEYS)
        return next((value for value in (*own, *given) if value not in (None, "")), None)

    def renamed(self, properties: Mapping[str, object]) -> Mapping[str, object]:
        """With the named fields under our keys too."""
        return {**properties, **{key: properties.get(name) for key, name in self.fields.items()}}

    def unnamed(self, properties: Mapping[str, object]) -> Mapping[str, object]:
        """Without the named fields."""
        return {key: value for key, value in properties.items() if key not in self.fields.values()}

    def require_fields(self, known: Collection[str]) -> None:
        for key, name in self.fields.items():
            if name not in known:
                lowered = {other.lower(): other for other in known}
                match = nearest(name, lowered)
                hint = (
                    f"did you mean {lowered[match]!r}?"
                    if match
                    else f"it has {listed(known, 20) or 'none'}"
                )
                raise InputError(f"the file has no field {quoted(name)} for {key}; {hint}")


def _check(key: str, value: object) -> None:
    if key == "radius_unit":
        radius_unit_m(value)
    elif key.endswith("unit") and unit_m(value) is None:
        raise InputError(f"{key} must be m, ft or FL, not {quoted(value)}")
    elif key.endswith("reference") and reference_of(value) is None:
        raise InputError(f"{key} must be agl or amsl, not {quoted(value)}")


def _items(entry: Mapping[str, object], key: str) -> list[tuple[object, str | int]]:
    """Where each value stands, of one or a list."""
    given = entry.get(key)
    if isinstance(given, list):
        return [(given, index) for index in range(len(given))]
    return [] if given is None else [(entry, key)]


def _excepted(container: object, key: str | int) -> Excepted:
    value = container[key]  # type: ignore[index]
    if isinstance(value, Mapping) and value:
        return {str(name): text_at(value, name) or "" for name in value}
    return text_at(container, key) or ""


def _fields(entry: Mapping[str, object]) -> Mapping[str, str]:
    given = entry.get("fields") or {}
    if not isinstance(given, Mapping):
        fail(place_of(entry, "fields"), "write fields as in {floor: LOWER, ceiling: UPPER}")
    require_known_keys(given, _FIELDS, "fields")
    return {key: text_at(given, key) or "" for key in given}


def _authorised_m(value: object) -> float | None:
    if value is None or isinstance(value, bool):
        return math.inf if value else None
    limit = read_limit("floor", value)
    if limit.value is None or limit.unit_m is None or limit.reference not in (None, "agl"):
        raise InputError(
            "authorised must be true, or a height above the ground with its unit, such as 200 ft, "
            f"not {quoted(value)}"
        )
    return limit.value * limit.unit_m
