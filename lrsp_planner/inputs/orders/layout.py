"""A table with its columns named, and the rows that are no orders set aside."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import fail, quoted
from lrsp_planner.inputs.orders.cells import is_blank, is_pair
from lrsp_planner.inputs.orders.columns import Column, columns_of, is_ignored, match_columns
from lrsp_planner.inputs.orders.fields import AMOUNTS, BOUNDS, FIELDS, PAIRS, unit_named
from lrsp_planner.inputs.orders.options import Options
from lrsp_planner.inputs.orders.remarks import is_unexplained, split_remarks
from lrsp_planner.inputs.orders.table import Row, Table
from lrsp_planner.inputs.orders.titles import field_of, misspelling_of
from lrsp_planner.inputs.values.numerals import Cell, decimal_marks, number, split_unit
from lrsp_planner.model.notes import Caution, listed, worded

_ANGLE_LIKE = re.compile(r"[-+\u2212NSEW ]*\d+([.,]\d+[ NSEW]*|([.,]\d+)?°.*)")
_NUMBER_LIKE = re.compile(r"[-+\u2212]?\d[\d.,]*")
_CHECKED_TOTALS = 50
_STRAY_COMMA = "is there a decimal comma, or a comma in a name, without quotation marks?"


class Layout:
    """``rows`` are those that hold an order, and ``unused`` the columns of no field."""

    def __init__(self, table: Table, options: Options) -> None:
        self.options, self.above = options, table.above
        self._notes: dict[str, list[str]] = {}
        self.unused: list[Column] = []
        self._match(table)
        self._require_positions(table)
        self._refuse_orders_among(table.above)
        self.rows, remarks = split_remarks(table.rows, self.columns)
        self.remarks = remarks
        for row in remarks:
            self.note("rows that are not orders were passed over", row.name)
        for row in remarks[-_CHECKED_TOTALS:]:
            if is_unexplained(row, self.rows, self.columns.get("demand_kg")):
                self.note(Caution("rows taken for totals are NOT the sum of the weights"), row.name)
        if remarks and self.rows:  # their cells said nothing about the columns
            self._match(replace(table, rows=self.rows))
        self._refuse_shifted_cells(table.header.cells)
        numbers = self.cells("x", "y", "demand_kg", "quantity", *BOUNDS, *AMOUNTS)
        marks = decimal_marks(numbers, self.cells("lat", "lon"))
        pickups = [own for own in self.unused if own.meaning.field == "pickup_kg"]
        marks = marks or decimal_marks((cell for own in pickups for cell in own.filled), ())
        self.marks = marks or set(table.decimal_mark or "")
        self._left: set[int] = set()

    @property
    def notes(self) -> list[str]:
        return [
            worded(note, after=f": {listed(names)}" if names else "")
            for note, names in self._notes.items()
        ]

    def note(self, note: str, *names: str) -> None:
        """Said once, with all the names that it was given."""
        self._notes.setdefault(note, []).extend(names)

    @property
    def unjudged(self) -> list[Column]:
        """The unused columns that nothing has accounted for."""
        free = (column for column in self.unused if column.index not in self._left)
        return [column for column in free if not is_ignored(column, self.options)]

    def adopt(self, field: str, column: Column) -> None:
        self.columns[field] = column
        self.unused = [other for other in self.unused if other.index != column.index]

    def leave(self, column: Column) -> None:
        """Unused, and accounted for."""
        self._left.add(column.index)

    def cell(self, row: Row, field: str) -> Cell:
        return row.at(self.columns[field].index) if field in self.columns else ""

    def cells(self, *fields: str) -> list[Cell]:
        return [self.cell(row, field) for row in self.rows for field in fields]

    def is_open(self, field: str) -> bool:
        """Whether it has no column, and the scenario doesn't say that there is none."""
        return field not in self.columns and field not in self.options.columns

    def measure(self, cell: Cell, field: str, title: str) -> tuple[float, str | None]:
        """A cell's number, and the unit that the cell gives it."""
        figures, text = split_unit(cell) if isinstance(cell, str) else (cell, "")
        unit = unit_named(text, FIELDS[field])
        thousands = field.endswith("_s")
        return number(figures if unit else cell, title, self.marks, thousands=thousands), unit

    def is_blank(self, row: Row, field: str) -> bool:
        return is_blank(self.cell(row, field))

    def _match(self, table: Table) -> None:
        every = columns_of(table)
        matched = match_columns(every, self.options)
        self.columns: dict[str, Column] = {field: own[0] for field, own in matched.items()}
        self.weights = matched.get("demand_kg", [])
        used = {column.index for own in matched.values() for column in own}
        self.unused = [column for column in every if column.index not in used]

    def _require_positions(self, table: Table) -> None:
        fields = set(self.columns)
        is_placed = any(row.position for row in table.rows) or not (
            table.rows or table.header.cells
        )
        if is_placed or {"lat", "lon"} <= fields or {"x", "y"} <= fields or fields & set(PAIRS):
            return
        missing = [field for field in ("lat", "lon", "x", "y") if field not in fields]
        for column in self.unused:
            if meant := misspelling_of(column.title, missing):
                raise unclear(column, meant, self.options)
        found = listed([str(title) for title in table.header.cells if title], 12)
        cure = self.options.naming(lat="its title", lon="its title")
        raise InputError(
            f"it needs the columns lat and lon, or x and y; it has {found}. "
            f"If they have other titles, name them, as in {cure}"
        )

    def _refuse_orders_among(self, titles: Sequence[Row]) -> None:
        """Sorting a sheet can move its header down, and a second table brings a second header."""
        headers = [{field: column.index for field, column in self.columns.items()}]
        for row in titles:
            if any(_has_position(row, header) for header in headers):
                fail(
                    row.place,
                    "this looks like an order, but the header is below it; "
                    "keep one header, above all orders",
                )
            headers.append({field_of(cell) or "": index for index, cell in enumerate(row.cells)})

    def _refuse_shifted_cells(self, titles: Sequence[Cell]) -> None:
        named = max((index for index, title in enumerate(titles) if title), default=-1) + 1
        has_even_rows = any(len(row.cells) == len(titles) for row in self.rows)
        for row in self.rows:
            if extra := [cell for cell in row.cells[named:] if cell != ""]:
                fail(row.place, f"the cell {quoted(extra[0])} has no column; {_STRAY_COMMA}")
            # 1,5 followed by empty times pushes only an empty cell off the end.
            if has_even_rows and len(row.cells) > len(titles) and "demand_kg" in self.columns:
                pair = row.cells[self.columns["demand_kg"].index :][:2]
                is_split = all(isinstance(cell, str) and cell.isdigit() for cell in pair)
                if is_split and 0 < len(str(pair[-1])) < 3 and pair[-1] != "0":
                    fail(row.place, f"it has more cells than the header; {_STRAY_COMMA}")


def unclear(column: Column, field: str, options: Options) -> InputError:
    return InputError(
        f"unknown column {quoted(column.title)}; did you mean {field!r}? Then write "
        f"{options.naming(**{field: column.title})}; if it is something else, write "
        f"{options.ignoring(column.title)}"
    )


def _has_position(row: Row, header: Mapping[str, int]) -> bool:
    return any(field in header and is_pair(row.at(header[field])) for field in PAIRS) or any(
        all(field in header and form.fullmatch(str(row.at(header[field]))[:50]) for field in pair)
        for pair, form in ((("lat", "lon"), _ANGLE_LIKE), (("x", "y"), _NUMBER_LIKE))
    )
