"""The cells of an xlsx workbook, and the table of orders among them."""

from __future__ import annotations

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import fail, quoted, suggestion
from lrsp_planner.files.guarded import opened_zip
from lrsp_planner.inputs.orders.fields import MASS, TIME, unit_named
from lrsp_planner.inputs.orders.header import has_positions
from lrsp_planner.inputs.orders.options import Options
from lrsp_planner.inputs.orders.table import (
    Row,
    Table,
    best_header,
    clean,
    no_header,
    table_under,
)
from lrsp_planner.inputs.values.numerals import Cell
from lrsp_planner.model.notes import Caution, listed

_EXCEL_ROWS = 2**20
_MERGE = re.compile(rb"mergeCell\s+ref=[\"']([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\b[^<>]{0,500}\shidden=[\"'](?:1|true)")
# A number format that shows a word after the number: 0.0 "kg", or 0\ \g.
_SHOWN_UNIT = re.compile(r'[#0,.]+((?:"[^"]*"|\\.| )+)(;.*)?')
_UNCALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
_HIDDEN = Caution("rows that are hidden or filtered out were read too")
_ZEROS = (0, datetime.time(), datetime.timedelta())
_LAST_DURATION = datetime.datetime(1900, 3, 1)


def workbook_table(path: Path, data: bytes, options: Options) -> tuple[Table, list[str]]:
    """The table, and notes on reading it."""
    with _opened(data) as books:
        return _table(path, options, *books)


def workbook_rows(data: bytes) -> Iterator[list[Cell]]:
    """The filled rows of one visible sheet after another."""
    with _opened(data) as (values, formulas, is_calculated):
        for sheet in (sheet for sheet in values.worksheets if sheet.sheet_state == "visible"):
            for row in _rows("", sheet, formulas[sheet.title], is_calculated, set()):
                yield row.cells


@contextmanager
def _opened(data: bytes) -> Iterator[tuple[Any, Any, bool]]:
    """Its values, its formulas, and whether those were calculated."""
    import openpyxl

    with opened_zip(data, limits.MAX_SHEET_BYTES) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this archive is not an xlsx workbook; save the orders as xlsx or CSV")
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        is_calculated = not any(_UNCALCULATED.search(archive.read(name)) for name in books)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
            values, formulas = (load(io.BytesIO(data), data_only=only) for only in (True, False))
            yield values, formulas, is_calculated
    except InputError:
        raise
    except Exception as error:  # openpyxl lets any kind of error out of a damaged file
        cause = str(error).splitlines()[0] if str(error) else type(error).__name__
        raise InputError(f"the workbook is damaged: {cause}") from None


def _table(
    path: Path, options: Options, values: Any, formulas: Any, is_calculated: bool
) -> tuple[Table, list[str]]:
    wanted = options.sheet
    names = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None and wanted not in values.sheetnames:
        raise InputError(f"it has no sheet {quoted(wanted)}; {suggestion(wanted, names)}")

    struck: set[str] = set()

    def rows(name: str) -> Iterator[Row]:
        place = f"{path}, sheet {name!r}"
        return _rows(place, values[name], formulas[name], is_calculated, struck)

    headers = {name: best_header(rows(name), options) for name in ([wanted] if wanted else names)}
    tables = {name: row for name, (score, row) in headers.items() if row and score >= 2}
    # A sheet of products or of instructions may name columns too, but none with positions.
    placed = {name: row for name, row in tables.items() if has_positions(row.cells, options)}
    tables = placed or tables
    if len(tables) > 1:
        raise InputError(
            f"the sheets {listed(tables)} could each hold the orders; "
            f"choose one, as in {options.line(sheet=next(iter(tables)))}"
        )
    for name, header in tables.items():
        with values[name]._get_source() as source:  # read-only sheets tell nothing of their layout
            xml = source.read()
        merges = _merges_below(_number(header), xml)
        table = table_under(header, _with_merged_cells(rows(name), merges))
        notes: list[str] = [_HIDDEN] * bool(_HIDDEN_ROW.search(xml))
        if crossed := [row.name for row in table.rows if row.place in struck]:
            notes.append(Caution(f"cells that are struck through were read too: {listed(crossed)}"))
        return table, notes
    for _, first in headers.values():
        if first:
            fail(first.place, no_header(first, options))
    raise InputError("the workbook is empty")


def _rows(
    place: str, values: Any, formulas: Any, is_calculated: bool, struck: set[str]
) -> Iterator[Row]:
    """Adds to ``struck`` the place of each row that has a cell struck through."""
    values.reset_dimensions()  # some programs state them wrongly
    formulas.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=False)
    for number, (cells, written) in enumerate(pairs, 1):
        limits.require_at_most(number, _EXCEL_ROWS, "rows")
        if written.count(None) < len(written):
            beyond = written[limits.MAX_COLUMNS :]
            if beyond.count(None) < len(beyond):
                limits.require_at_most(len(written), limits.MAX_COLUMNS, "columns")
            both = zip(cells, written[: limits.MAX_COLUMNS], strict=False)
            row = [_cell(cell, formula, is_calculated) for cell, formula in both]
            if any(cell.value is not None and cell.font.strike for cell in cells[: len(row)]):
                struck.add(f"{place}, row {number}")
            yield Row(f"{place}, row {number}", row)


def _merges_below(header: int, xml: bytes) -> dict[int, list[tuple[int, int]]]:
    """By its first row, the column and last row of each cell that is merged downward."""
    from openpyxl.utils import column_index_from_string

    merges: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGE.findall(xml):
        if header < int(first) < int(last):
            column = column_index_from_string(letters.decode()) - 1
            merges.setdefault(int(first), []).append((column, int(last)))
    return merges


def _with_merged_cells(
    rows: Iterator[Row], merges: dict[int, list[tuple[int, int]]]
) -> Iterator[Row]:
    """A deadline that is merged over several orders is stored with the first alone."""
    running: dict[int, tuple[Cell, int]] = {}
    for row in rows:
        number = _number(row)
        for column, last in merges.get(number, ()):
            if column < len(row.cells):
                running[column] = row.cells[column], last
        for column, (cell, last) in running.items():
            if number <= last:
                row.cells.extend([""] * (column + 1 - len(row.cells)))
                row.cells[column] = cell
        yield row


def _number(row: Row) -> int:
    return int(row.place.rpartition(" ")[2])


def _cell(cell: Any, written: object, is_calculated: bool) -> Cell:
    value = cell.value
    if not is_calculated and cell.data_type != "s" and written != value and value in _ZEROS:
        return clean(getattr(written, "text", written))  # the writer's stand-in for a result
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return "" if cell.data_type in ("s", "str") else clean(written)
    if isinstance(value, datetime.datetime) and value < _LAST_DURATION:
        value = value - datetime.datetime(1899, 12, 31)  # a time past midnight
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime) and "h" not in cell.number_format.lower():
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat()
    if isinstance(value, int) and set(cell.number_format) == {"0"} and cell.number_format != "0":
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, (int, float)) and (unit := _shown_unit(cell.number_format)):
        return f"{value:.9f} {unit}"
    return clean(value)


def _shown_unit(number_format: str) -> str | None:
    match = _SHOWN_UNIT.fullmatch(number_format)
    return unit_named(match[1], {**MASS, **TIME}) if match else None
