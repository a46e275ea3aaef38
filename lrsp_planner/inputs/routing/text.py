"""Split VRPLIB and Solomon text into named values and rows of numbers.

vrplib's own readers drop the node numbers and read a decimal in Solomon's layout as -1, so they
can misread a file silently. It finds the parts here, and the rows are checked.
"""

import math
import re
from dataclasses import dataclass

import numpy as np
from vrplib.parse.parse_vrplib import group_specifications_and_sections, parse_specification

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.limits import MAX_TASKS, require_at_most
from lrsp_planner.model.arrays import Floats

_LARGEST = 1e12
_REMARK = re.compile(r"#|(NAME|COMMENT)\s*:")
_SPECIFICATION = re.compile(r"(?!\w*_SECTION)\w+\s*:")
_SOLOMON_COLUMNS = {
    "NODE_COORD_SECTION": slice(1, 3),
    "DEMAND_SECTION": slice(3, 4),
    "TIME_WINDOW_SECTION": slice(4, 6),
    "SERVICE_TIME_SECTION": slice(6, 7),
}


@dataclass(frozen=True)
class InstanceText:
    """An instance's specifications and the lines of its sections, by their VRPLIB names."""

    values: dict[str, str]
    sections: dict[str, list[str]]

    def number(self, name: str, default: float) -> float:
        if name not in self.values:
            return default
        value = _number(self.values[name], name)
        if value < 0:
            raise InputError(f"{name} must be 0 or more, not {value:g}")
        return value

    def count(self, name: str) -> int | None:
        value = self.number(name, math.nan)
        if name in self.values and (value < 1 or value != int(value)):
            raise InputError(f"{name} must be a whole number above 0, not {value:g}")
        return int(value) if name in self.values else None

    def stream(self, section: str) -> Floats:
        """All numbers of a section, however its lines are wrapped."""
        rows = [_numbers(line, section) for line in self._lines(section)]
        return np.concatenate([np.zeros(0), *rows])

    def table(self, section: str, nodes: int, width: int, noun: str = "node") -> Floats:
        """A row of ``width`` numbers for each node, in the order of the nodes' own numbers."""
        lines = self._lines(section)
        if len(lines) != nodes:
            raise InputError(f"{section} has {len(lines)} rows, but there are {nodes} {noun}s")
        rows = np.array([_row(line, section, 1 + width) for line in lines])
        rows = rows[np.argsort(rows[:, 0])]
        expected = np.arange(nodes) + (rows[0, 0] != 0)
        if missing := np.setdiff1d(expected, rows[:, 0]).tolist():
            raise InputError(f"{section} has no row for {noun} {missing[0]}")
        return rows[:, 1:]

    def _lines(self, section: str) -> list[str]:
        if section not in self.sections:
            raise InputError(f"{section} is missing")
        return self.sections[section]


def split_instance(text: str) -> InstanceText:
    lines = [line.strip() for line in text.upper().splitlines()]
    lines = [line for line in lines if line and not _REMARK.match(line)]
    if not lines:
        raise InputError("the file is empty")
    if any(line.split() == ["NUMBER", "CAPACITY"] for line in lines[:10]):
        return _split_solomon(lines)
    return _split_vrplib(lines[: lines.index("EOF")] if "EOF" in lines else lines)


def not_negative(values: Floats, place: str) -> Floats:
    if (values < 0).any():
        raise InputError(f"{place}: values must be 0 or more, not {values.min():g}")
    return values


def _split_vrplib(lines: list[str]) -> InstanceText:
    specifications = [line for line in lines if _SPECIFICATION.match(line)]
    rest = [line for line in lines if not _SPECIFICATION.match(line)]
    if rest and "_SECTION" not in rest[0]:
        raise InputError(f"this is not a VRPLIB or Solomon instance: it has {quoted(rest[0])}")
    if odd := [line for line in rest if ":" in line.rstrip(":") or "EOF" in line]:
        raise InputError(f"expected a row of numbers, not {quoted(odd[0])}")
    require_at_most(sum("_SECTION" in line for line in rest), 100, "sections")
    _, sections = group_specifications_and_sections(rest)
    values = [(key.upper(), str(value)) for key, value in map(parse_specification, specifications)]
    parts = [(rows[0].rstrip(" \t:"), rows[1:]) for rows in sections]
    seen = set()
    for name, _ in (*values, *parts):
        if name in seen:
            raise InputError(f"{name} is given twice")
        seen.add(name)
    return InstanceText(dict(values), dict(parts))


def _split_solomon(lines: list[str]) -> InstanceText:
    start = next(place for place, line in enumerate(lines) if line.startswith("NUMBER")) + 1
    fleet, *rest = [line for line in lines[start:] if not line.startswith("CUST")] or [""]
    _row(fleet, "VEHICLE", 2)
    if not rest:
        raise InputError("the CUSTOMER table is empty")
    require_at_most(len(rest) - 1, MAX_TASKS, "customers")
    for line in rest:
        _row(line, "CUSTOMER", 7)
    rows = [line.split() for line in rest]
    values = dict(zip(("VEHICLES", "CAPACITY"), fleet.split(), strict=True))
    values |= {"DIMENSION": str(len(rows)), "EDGE_WEIGHT_TYPE": "EUC_2D"}
    sections = {
        name: [" ".join([row[0], *row[columns]]) for row in rows]
        for name, columns in _SOLOMON_COLUMNS.items()
    }
    return InstanceText(values, sections)


def _row(line: str, section: str, width: int) -> Floats:
    numbers = _numbers(line, section)
    if len(numbers) != width:
        raise InputError(f"{section}: expected {width} numbers in the row {_shown(line)}")
    return numbers


def _numbers(line: str, section: str) -> Floats:
    place = f"{section}, row {_shown(line[:200])}"
    return np.array([_number(word, place) for word in line.split()])


def _number(word: str, place: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not abs(value) <= _LARGEST:
        raise InputError(f"{place}: expected a number up to {_LARGEST:g}, not {quoted(word)}")
    return value


def _shown(line: str) -> str:
    return quoted(" ".join(line.split()))
