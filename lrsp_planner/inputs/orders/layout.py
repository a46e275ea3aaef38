"""A table with its columns named. Refuses one in which a limit could go unnoticed."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import fail, listed, quoted
from lrsp_planner.inputs.orders.columns import (
    UNITS,
    Renames,
    field_of,
    match_columns,
    misspelling_of,
    unclear,
)
from lrsp_planner.inputs.orders.table import Cell, Row, Table
from lrsp_planner.model.notes import Caution

WINDOW = ("earliest_s", "latest_s")
AMOUNTS = ("demand_kg", *WINDOW, "service_s", "priority")
COORDINATES = ("lat", "lon", "x", "y")

_REMARK = re.compile(r"#|(grand |sub)?totals?\b|summe?\b|gesamt", re.IGNORECASE)
_CLOCK_LIKE = re.compile(
    r"(.*[\sT])?\d?\d(:\d\d(:\d\d)?\s*([ap]m|uhr)?|(\.\d\d)?\s*([ap]m|uhr))\s*([-\u2013].*)?",
    re.IGNORECASE,
)
_ANGLE_LIKE = re.compile(r"[-+\u2212NSEW ]*\d+([.,]\d+[ NSEW]*|([.,]\d+)?°.*)")
_NUMBER_LIKE = re.compile(r"[-+\u2212]?\d[\d.,]*")
_STRAY_COMMA = "is there a decimal comma, or a comma in a name, without quotation marks?"


class Layout:
    """``rows`` are those that hold an order."""

    def __init__(self, table: Table, renames: Renames) -> None:
        self.notes: list[str] = []
        self._titles = [str(title) for title in table.header.cells]
        self.columns, others = match_columns(self._titles, renames)
        self.rows = table.rows
        self._require_positions()
        self._refuse_orders_among(table.above)
        if self.rows and self._is_unit_row(self.rows[0]):
            self._take_units(self.rows[0])
            self.rows = self.rows[1:]
        if remarks := [row.place for row in self.rows if self._is_remark(row)]:
            names = listed([place.rpartition(", ")[2] for place in remarks])
            self.notes.append(f"rows that are not orders were passed over: {names}")
            self.rows = [row for row in self.rows if row.place not in set(remarks)]
        self._refuse_shifted_cells()
        for index, title in enumerate(self._titles):
            if not title and any(_at(row, index) != "" for row in self.rows):
                self._titles[index] = f"untitled column {index + 1}"
                others.append(index)
        for index in others:
            self._refuse_lost_limit(index, renames)
            self._refuse_lost_unit(index)
        self._note_gaps(others)

    def cell(self, row: Row, field: str) -> Cell:
        return _at(row, self.columns[field].number) if field in self.columns else ""

    def cells(self, *fields: str) -> list[Cell]:
        return [self.cell(row, field) for row in self.rows for field in fields]

    def _require_positions(self) -> None:
        fields = set(self.columns)
        is_placed = all(row.position for row in self.rows) and (self.rows or not self._titles)
        if not (is_placed or {"lat", "lon"} <= fields or {"x", "y"} <= fields):
            found = listed(self._titles, 12)
            raise InputError(f"it needs the columns lat and lon, or x and y; it has {found}")

    def _refuse_orders_among(self, titles: Sequence[Row]) -> None:
        """Sorting a sheet can move its header down, and a second table brings a second header."""
        headers = [{field: column.number for field, column in self.columns.items()}]
        for row in titles:
            if any(_has_position(row, header) for header in headers):
                fail(
                    row.place,
                    "this looks like an order, but the header is below it; "
                    "keep one header, above all orders",
                )
            headers.append({field_of(cell) or "": index for index, cell in enumerate(row.cells)})

    def _is_unit_row(self, row: Row) -> bool:
        has_number = any(re.search(r"\d", str(cell)) for cell in row.cells)
        has_unit = any(self._unit(row, field) in UNITS[field] for field in self.columns)
        return has_unit and not has_number and not row.position

    def _unit(self, row: Row, field: str) -> str:
        return re.sub(r"[\W_]|h+:mm(:ss)?", "", str(self.cell(row, field)).lower())

    def _take_units(self, row: Row) -> None:
        for field in AMOUNTS:
            if unit := self._unit(row, field):
                column, factor = self.columns[field], UNITS[field].get(unit)
                if factor is None or column.factor not in (None, factor):
                    fail(row.place, f"{column.title} can't be in {quoted(unit)}")
                self.columns[field] = column._replace(factor=factor)

    def _is_remark(self, row: Row) -> bool:
        """A comment or a line of totals."""
        first = next((cell for cell in row.cells if cell != ""), "")
        if row.position or not _REMARK.match(str(first)):
            return False
        fields = [field for field in COORDINATES if self.cell(row, field) != ""]
        return not fields or (row is self.rows[-1] and all(map(self._ends_with_sum, fields)))

    def _ends_with_sum(self, field: str) -> bool:
        try:
            *values, last = (float(str(cell).replace(",", ".")) for cell in self.cells(field))
        except ValueError:
            return False
        return len(values) > 1 and last != 0 and math.isclose(sum(values), last, rel_tol=1e-6)

    def _refuse_shifted_cells(self) -> None:
        named = max((index for index, title in enumerate(self._titles) if title), default=-1) + 1
        has_even_rows = any(len(row.cells) == len(self._titles) for row in self.rows)
        for row in self.rows:
            if extra := [cell for cell in row.cells[named:] if cell != ""]:
                fail(row.place, f"the cell {quoted(extra[0])} has no column; {_STRAY_COMMA}")
            # 1,5 followed by empty times pushes only an empty cell off the end.
            if has_even_rows and len(row.cells) > len(self._titles) and "demand_kg" in self.columns:
                pair = row.cells[self.columns["demand_kg"].number :][:2]
                is_split = all(isinstance(cell, str) and cell.isdigit() for cell in pair)
                if is_split and 0 < len(str(pair[-1])) < 3 and pair[-1] != "0":
                    fail(row.place, f"it has more cells than the header; {_STRAY_COMMA}")

    def _refuse_lost_limit(self, index: int, renames: Renames) -> None:
        """An unused column that may hold what its orders otherwise lack."""
        title = self._titles[index]
        filled = [row for row in self.rows if _at(row, index) != ""]
        times = [row for row in filled if _CLOCK_LIKE.fullmatch(str(_at(row, index))[:50])]
        is_times = 2 * len(times) > len(filled)
        if is_times and "latest_s" not in {*self.columns, *renames}:
            raise unclear(title, "latest_s")
        if is_times and "earliest_s" not in {*self.columns, *renames}:
            self.notes.append(
                Caution(f"the times under {quoted(title)} do NOT open the orders' windows")
            )
        field = misspelling_of(title, [field for field in AMOUNTS if field not in renames])
        for row in filled:
            if field in self.columns and self.cell(row, field) == "":
                own = quoted(self.columns[field].title)
                fail(row.place, f"it has {quoted(title)} but no {own}; use one name for both")

    def _refuse_lost_unit(self, index: int) -> None:
        """An unused column that gives each weight another unit than it would be read in."""
        column, factors = self.columns.get("demand_kg"), UNITS["demand_kg"]
        units = [(row, str(_at(row, index)).lower()) for row in self.rows if _at(row, index) != ""]
        if column and all(unit in factors for _, unit in units):
            for row, unit in units:
                if factors[unit] != (column.factor or 1.0):
                    fail(
                        row.place,
                        f"a column of units is not read; remove {quoted(self._titles[index])}, "
                        f"and write {unit} in the title or the cells of {quoted(column.title)}",
                    )

    def _note_gaps(self, others: list[int]) -> None:
        if others:
            self.notes.append(f"columns not used: {listed([self._titles[i] for i in others], 12)}")
        if "id" not in self.columns:
            self.notes.append("there is no id column, so the orders were numbered from 1")
        if "demand_kg" not in self.columns:
            self.notes.append(Caution("there is no demand_kg column, so the orders weigh nothing"))


def _has_position(row: Row, header: Mapping[str, int]) -> bool:
    return any(
        all(field in header and form.fullmatch(str(_at(row, header[field]))[:50]) for field in pair)
        for pair, form in ((("lat", "lon"), _ANGLE_LIKE), (("x", "y"), _NUMBER_LIKE))
    )


def _at(row: Row, index: int) -> Cell:
    return row.cells[index] if index < len(row.cells) else ""
