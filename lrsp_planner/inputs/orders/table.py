"""Rows of cells under a header: what every order format is brought to."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import fail, quoted
from lrsp_planner.inputs.orders.header import (
    continues_header,
    header_score,
    heads_header,
    joined_titles,
)
from lrsp_planner.inputs.orders.options import Options
from lrsp_planner.inputs.values.numerals import Cell
from lrsp_planner.inputs.values.positions import Position

Record = tuple[str, Mapping[str, object], Position | None]

_ROWS_ABOVE_HEADER = 50
_MOST_ROWS = 20 * limits.MAX_TASKS  # empty ones included
_DELIMITERS = ",;\t|"
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")
_EXCEL_TEXT = re.compile(r'="([^"]*)"')


class Row(NamedTuple):
    place: str
    cells: list[Cell]
    position: Position | None = None  # from a geometry, in place of columns

    @property
    def name(self) -> str:
        """Such as ``row 7``."""
        return self.place.rpartition(", ")[2]

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    header: Row
    rows: list[Row]
    decimal_mark: str | None = None  # what the format implies, where the numbers don't tell
    above: Sequence[Row] = ()  # taken for titles


def clean(value: object) -> Cell:
    if isinstance(value, (int, float)) and not isinstance(value, bool) and abs(value) < 1e300:
        return value
    text = "" if value is None else _INVISIBLE.sub("", str(value)).strip()
    return match[1] if (match := _EXCEL_TEXT.fullmatch(text)) else text


def best_header(rows: Iterable[Row], options: Options) -> tuple[int, Row | None]:
    """The row that names most columns, and its score; titles may stand above it."""
    filled = (row for row in itertools.islice(rows, _MOST_ROWS) if _is_filled(row))
    scored = [
        (header_score(row.cells, options), row)
        for row in itertools.islice(filled, _ROWS_ABOVE_HEADER)
    ]
    return max(scored, key=lambda pair: pair[0], default=(0, None))


def table_under(header: Row, rows: Iterable[Row], decimal_mark: str | None = None) -> Table:
    filled = filter(_is_filled, rows)
    above = list(itertools.takewhile(lambda row: row.place != header.place, filled))
    found = list(itertools.islice((r for r in filled if r.cells != header.cells), _MOST_ROWS + 1))
    limits.require_at_most(len(found), _MOST_ROWS, "or more rows")
    if found and continues_header(header.cells, found[0].cells):
        lower = found[0].cells
        header = header._replace(cells=joined_titles(header.cells, lower))
        found = [row for row in found if row.cells != lower]
    if above and heads_header(above[-1].cells, header.cells):
        header = header._replace(cells=joined_titles(above[-1].cells, header.cells))
    return Table(header, found, decimal_mark, above)


def require_one_days_size(table: Table) -> None:
    """Before its columns are studied. Some of its rows may be totals."""
    if len(table.rows) > limits.MAX_TASKS + _ROWS_ABOVE_HEADER:
        limits.require_at_most(len(table.rows), limits.MAX_TASKS, "orders")


def csv_table(path: Path, text: str, options: Options) -> Table:
    hint = re.match(r'"?sep=(.)"?\s*[\r\n]', text)
    trials = {mark: best_header(_trial_rows(path, text, mark), options) for mark in _DELIMITERS}
    delimiter = hint[1] if hint and hint[1] in trials else max(trials, key=lambda d: trials[d][0])
    score, header = trials[delimiter]
    if header is None or score < 2:
        for mark in _DELIMITERS:  # what stopped a trial is the better message
            next(filter(_is_filled, _csv_rows(path, text, mark)), None)
    if header is None:
        raise InputError("the file is empty; it needs at least a header such as id,lat,lon")
    if score < 2:
        fail(header.place, no_header(header, options))
    return table_under(header, _csv_rows(path, text, delimiter), "." if delimiter == "," else None)


def no_header(first: Row, options: Options) -> str:
    start = quoted(", ".join(map(str, first.cells)))
    usual = [field for field in ("lat", "lon", "demand_kg") if field in options.fields]
    cure = options.naming(**dict.fromkeys(usual, "its title"))
    return (
        f"no row names the columns, as id,{','.join(usual)} would; this one has {start}. "
        f"If those are titles, say which is which, as in {cure}"
    )


def mappings_table(place: str, records: Sequence[Record]) -> Table:
    """From each order's place, its values by name, and any position of its own."""
    limits.require_at_most(len(records), limits.MAX_TASKS, "orders")
    names = list(dict.fromkeys(name for _, values, _ in records for name in values))
    limits.require_at_most(len(names), limits.MAX_COLUMNS, "properties")
    rows = [
        Row(where, [clean(values.get(name)) for name in names], position)
        for where, values, position in records
    ]
    return Table(Row(place, list(names)), rows, ".")


def _is_filled(row: Row) -> bool:
    return row.cells.count("") < len(row.cells)


def _trial_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    """The top of the file, as far as this delimiter makes sense of it."""
    try:
        yield from _csv_rows(path, text[:100_000], delimiter)
    except InputError:
        return


def _csv_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            limits.require_at_most(number, _MOST_ROWS, "rows")
            while cells and len(cells) > limits.MAX_COLUMNS and not cells[-1]:
                cells.pop()
            limits.require_at_most(len(cells), limits.MAX_COLUMNS, "columns")
            place = f"{path}, row {number}"
            if any(_swallows_rows(cell, delimiter, len(cells)) for cell in cells):
                fail(place, "a quotation mark is not closed, so a cell runs over the next rows")
            yield Row(place, [clean(cell) for cell in cells])
    except csv.Error:
        fail(f"{path}, row {number + 1}", "a cell is too long; is a quotation mark not closed?")


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a quoted cell holds what looks like whole further orders."""
    if "\n" not in cell and "\r" not in cell:
        return False
    numbers = re.compile(rf"\d[.,]?\d*{re.escape(delimiter)}\s*-?\d")
    later = cell.splitlines()[1:]
    return any(
        line.count(delimiter) >= max(width - 1, 2) and numbers.search(line) for line in later
    )
