"""What the scenario says about a file of orders or of sites."""

from __future__ import annotations

import datetime as dt
import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from lrsp_planner.files.faults import fail, located, place_of, quoted, require_known_keys, text_at
from lrsp_planner.inputs.orders.fields import BOUNDS, CLOCK, FIELDS, unit_named
from lrsp_planner.inputs.values.dates import DAY_FIRST, MONTH_FIRST
from lrsp_planner.model.georeference import LONLAT, parse_crs

DATE_ORDERS = {"day_first": DAY_FIRST, "month_first": MONTH_FIRST}

_TEXT_KEYS = ("file", "sheet", "layer", "encoding", "crs")

Titles = tuple[str, ...]  # none if the file has no such column; several weights are added


@dataclass(frozen=True)
class Options:
    file: str | None = None
    sheet: str | None = None
    layer: str | None = None
    encoding: str | None = None
    crs: str | None = None
    columns: Mapping[str, Titles] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    ignore: Titles = ()
    dates: str | None = None  # one of DATE_ORDERS
    key: str = "tasks"  # under which the scenario says all this
    fields: Collection[str] = tuple(FIELDS)  # those that the file is read for

    def in_order(self, readings: tuple[dt.date, ...]) -> tuple[dt.date, ...]:
        """Of a date's readings, those that the scenario allows."""
        return (readings[DATE_ORDERS[self.dates]],) if self.dates and readings else readings

    def line(self, **changes: object) -> str:
        """The scenario's line with these changes, ready to paste."""
        columns = {
            name: titles[0] if len(titles) == 1 else titles or None
            for name, titles in self.columns.items()
        }
        merged = {**vars(self), "file": self.file or "...", "columns": columns}
        del merged["key"], merged["fields"]
        for key, change in changes.items():
            own = merged[key]
            merged[key] = {**own, **change} if isinstance(change, dict) else change
        return f"{self.key}: {_flow({key: value for key, value in merged.items() if value})}"

    def naming(self, **columns: str | Titles | None) -> str:
        return self.line(columns=columns)

    def ignoring(self, title: str) -> str:
        return self.line(ignore=(*self.ignore, title))


def read_options(
    spec: Mapping[str, object], key: str = "tasks", fields: Collection[str] = tuple(FIELDS)
) -> Options:
    require_known_keys(spec, (*_TEXT_KEYS, "columns", "units", "ignore", "dates"), key)
    file, sheet, layer, encoding, crs = (text_at(spec, own) for own in _TEXT_KEYS)
    if (dates := text_at(spec, "dates")) not in (None, *DATE_ORDERS):
        fail(
            place_of(spec, "dates"), f"dates must be day_first or month_first, not {quoted(dates)}"
        )
    if crs and crs.lower() != "local":
        with located(place_of(spec, "crs")):
            crs = LONLAT if parse_crs(crs).equals(LONLAT, ignore_axis_order=True) else crs
    named, stated = (_by_field(spec, own, key, fields) for own in ("columns", "units"))
    columns = {name: _titles(named, name) for name in named}
    for name, titles in columns.items():
        if len(titles) > 1 and name != "demand_kg":
            fail(place_of(named, name), f"{name} takes one column; only weights are added")
    units = {name: _unit(stated, name) for name in stated}
    ignore = _titles(spec, "ignore")
    return Options(file, sheet, layer, encoding, crs, columns, units, ignore, dates, key, fields)


def _by_field(
    spec: Mapping[str, object], key: str, parent: str, fields: Collection[str]
) -> Mapping[str, object]:
    mapping = spec.get(key) or {}
    if not isinstance(mapping, Mapping):
        example = "Load" if key == "columns" else "g"
        fail(place_of(spec, key), f"{key} must be a mapping such as {{demand_kg: {example}}}")
    require_known_keys(mapping, fields, f"{parent}.{key}")
    return mapping


def _titles(mapping: Mapping[str, object], key: str) -> Titles:
    if isinstance(items := mapping.get(key), list):
        return tuple(filter(None, (text_at(items, index) for index in range(len(items)))))
    return tuple(filter(None, [text_at(mapping, key)]))


def _unit(units: Mapping[str, object], name: str) -> str:
    text = text_at(units, name)
    known = [*FIELDS[name], *[CLOCK] * (name in (*BOUNDS, "release_s"))]
    if (unit := unit_named(text, FIELDS[name]) or text) not in known:
        choice = f"write one of {', '.join(known)}" if known else "it has no unit"
        fail(place_of(units, name), f"{name} can't be in {quoted(text)}; {choice}")
    return str(unit)


def _flow(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_flow, value))}]"
    is_plain = isinstance(value, str) and re.fullmatch(r"[\w./]+", value)
    if is_plain and str(value).lower() not in ("null", "true", "false"):
        return str(value)
    return json.dumps(value, ensure_ascii=False)
