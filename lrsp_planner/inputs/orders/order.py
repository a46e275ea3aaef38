"""From the rows of a table to orders."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import fail, listed, located, quoted
from lrsp_planner.files.guarded import printable
from lrsp_planner.inputs.orders.columns import UNITS, Renames
from lrsp_planner.inputs.orders.layout import AMOUNTS, COORDINATES, WINDOW, Layout
from lrsp_planner.inputs.orders.numerals import decimal_marks, number, split_unit
from lrsp_planner.inputs.orders.table import Cell, Row, Table
from lrsp_planner.inputs.values.clock import Moment, parse_moment, seconds_after
from lrsp_planner.inputs.values.positions import Position
from lrsp_planner.inputs.values.quantities import degrees
from lrsp_planner.model import Task

_NOTHING = ("", "-", "\u2013", "\u2014", "n/a", "na", "none", "null", "any")
_SURELY_SECONDS = re.compile(r"(2[5-9]\d\d|[3-9]\d{3}|[1-9]\d{4,})([.,]\d*)?")  # past 2400 hrs
_HOUR_S = 3600
_HALF_DAY_S = 43_200
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


@dataclass(frozen=True)
class Order:
    """A task that still has the user's coordinates. ``task`` itself stands at (0, 0)."""

    place: str
    position: Position
    task: Task


def orders_in(
    table: Table, start: Moment | None, renames: Renames
) -> tuple[list[Order], list[str]]:
    """The orders, and notes on what was assumed."""
    with located(table.header.place):
        layout = Layout(table, renames)
    limits.require_at_most(len(layout.rows), limits.MAX_TASKS, "orders")
    reader = _RowReader(layout, start, table.decimal_mark)
    orders: dict[str, Order] = {}
    for count, row in enumerate(layout.rows, 1):
        with located(row.place):
            order = reader.read(row, count)
        if (first := orders.setdefault(order.task.id, order)) is not order:
            earlier = first.place.rpartition(", ")[2]
            fail(row.place, f"the id {quoted(order.task.id)} is repeated from {earlier}")
    notes = [f"{note}: {listed(names)}" for note, names in reader.notes.items()]
    return list(orders.values()), layout.notes + notes if orders else []


class _RowReader:
    def __init__(self, layout: Layout, start: Moment | None, usual_mark: str | None) -> None:
        self.notes: dict[str, list[str]] = {}
        self._start, self._columns, self._cell = start, layout.columns, layout.cell
        marks = decimal_marks(layout.cells("x", "y", *AMOUNTS), layout.cells("lat", "lon"))
        self._marks = marks or set(usual_mark or "")
        self._counts_seconds = any(map(_SURELY_SECONDS.fullmatch, map(str, layout.cells(*WINDOW))))

    def read(self, row: Row, count: int) -> Order:
        name = self._id(row) if "id" in self._columns else str(count)
        if any(column.number >= len(row.cells) for column in self._columns.values()):
            self._note("short rows were filled up with empty cells", name)
        amounts = {field: self._amount(row, field, name) for field in AMOUNTS}
        given = {field: amount for field, amount in amounts.items() if amount is not None}
        return Order(row.place, row.position or self._position(row), Task(name, 0, 0, **given))

    def _note(self, note: str, name: str) -> None:
        self.notes.setdefault(note, []).append(name)

    def _id(self, row: Row) -> str:
        cell = self._cell(row, "id")
        if cell == "":
            raise InputError(f"{self._columns['id'].title} is empty; each order needs an id")
        return printable(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)

    def _position(self, row: Row) -> Position:
        lat, lon, x, y = (self._cell(row, field) for field in COORDINATES)
        if lat != "" and lon != "":
            return Position.lonlat(degrees(lon, "lon"), degrees(lat, "lat"))
        if x != "" and y != "":
            return Position(number(x, "x", self._marks), number(y, "y", self._marks))
        raise InputError("the order has no position: it needs both lat and lon, or x and y")

    def _amount(self, row: Row, field: str, name: str) -> float | None:
        """In SI units; None for an empty cell."""
        if field not in self._columns:
            return None
        cell, title = self._cell(row, field), self._columns[field].title
        if cell == "" or (field != "demand_kg" and str(cell).lower() in _NOTHING):
            if field == "demand_kg":
                self._note("orders with no demand weigh nothing", name)
            return None
        if isinstance(cell, str) and field.endswith("_s") and (moment := parse_moment(cell)):
            if field in WINDOW:
                return self._clock_s(field, moment, cell, name)
            if re.fullmatch(r"\d+:\d\d:[\d.,]+", cell):
                if moment.day_s >= _HOUR_S:  # a spreadsheet takes 5:00 for five hours
                    self._note("these service times were read as an hour or more", name)
                return moment.day_s
            raise InputError(f"{title} {quoted(cell)} is ambiguous; write h:mm:ss, or seconds")
        if field in WINDOW and re.search(r":|\d[-./]\d\d?[-./]\d\d?(\d\d)?$", str(cell)):
            raise InputError(f"{title} must be like 09:30 or 2026-06-01 09:30, not {quoted(cell)}")
        digits, unit = split_unit(cell) if isinstance(cell, str) else (cell, "")
        if unit and unit not in UNITS[field]:
            digits, unit = cell, ""
        amount = number(digits, title, self._marks, thousands=field.endswith("_s"))
        factor = UNITS[field][unit] if unit else self._factor(field, amount)
        if field in WINDOW and self._start and amount:
            is_plain = bool(unit) or self._counts_seconds
            _refuse_clock_lookalike(title, cell, amount, factor, is_plain=is_plain)
        return amount * factor

    def _factor(self, field: str, amount: float) -> float:
        _, title, factor = self._columns[field]
        if factor is None and field in WINDOW and self._start and amount:
            raise InputError(
                f"{title} {amount:g} could be a clock time or seconds; "
                f"write a time such as 09:30, or name the column {field}"
            )
        if field in WINDOW and factor in (None, 1.0) and self._is_day_count(amount):
            raise InputError(
                f"{title} {amount:g} looks like a spreadsheet's count of days; "
                "format the cell as a time, or write whole seconds"
            )
        if factor is None and UNITS[field]:
            self._note(f"columns with no unit were read in {next(iter(UNITS[field]))}", title)
        return factor or 1.0

    def _is_day_count(self, amount: float) -> bool:
        """How a spreadsheet shows a time, or a date and time, that has lost its format."""
        dates = self._start.dates if self._start else ()
        days = [0, *((date - _SPREADSHEET_EPOCH).days for date in dates)]
        return amount % 1 > 0 and any(0 < amount - day < (2 if day else 1) for day in days)

    def _clock_s(self, field: str, moment: Moment, text: str, name: str) -> float:
        seconds = seconds_after(self._start, moment, text)
        if seconds >= 0:
            return seconds
        if field == "latest_s" or (seconds < -_HALF_DAY_S and not moment.dates):
            raise InputError(
                f"{self._columns[field].title} {quoted(text)} is before the mission's start_time; "
                "for the next day, give a date, or write 01:30 as 25:30"
            )
        self._note("windows that open before start_time open with it", name)
        return 0.0


def _refuse_clock_lookalike(
    title: str, cell: Cell, amount: float, factor: float, *, is_plain: bool
) -> None:
    """People write the time of day as 14h, 9.30 and 0930."""
    is_like_clock = 0 < amount <= 24 or re.fullmatch(r"0\d{3}", str(cell))
    if factor == _HOUR_S or (factor == 1 and is_like_clock and not is_plain):
        raise InputError(
            f"{title} {quoted(cell)} could be a clock time or count from start_time; "
            f"write a time such as 09:30, or '{amount * factor:.10g} s'"
        )
