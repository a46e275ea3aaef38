"""An order file as days: one for each date in it, or the whole file as one."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lrsp_planner.errors import TaskError
from lrsp_planner.files.faults import fail, located, quoted
from lrsp_planner.inputs.orders.fields import BOUNDS, DATES
from lrsp_planner.inputs.orders.layout import Layout
from lrsp_planner.inputs.orders.numerals import Cell
from lrsp_planner.inputs.orders.options import Options
from lrsp_planner.inputs.orders.order import Order, orders_in
from lrsp_planner.inputs.orders.reader import file_table
from lrsp_planner.inputs.orders.table import Row
from lrsp_planner.inputs.values.clock import Moment
from lrsp_planner.inputs.values.dates import dates_in, dates_near

_DATE_IN_NAME = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)")
_DAY_AND_MONTH = re.compile(r"\D*(\d\d?)[-/] ?(\d\d?)(?!\d)")


class DayOfOrders(NamedTuple):
    name: str  # the file's, or the date if the file has several
    file: Path
    date: dt.date | None
    start: Moment | None  # the scenario's time of day, on this date
    orders: list[Order]
    notes: list[str]


def read_by_day(
    path: Path, options: Options, start: Moment | None, hub_ids: Sequence[str]
) -> list[DayOfOrders]:
    with located(path, TaskError):
        table, notes = file_table(path, options)
        with located(table.header.place):
            dated = _rows_by_date(Layout(table, options), start)
        parts: dict[dt.date | None, list[Row]] = {date: dated[date] for date in sorted(dated)}
        if len(parts) < 2:
            parts = {next(iter(parts), None) or _date_in(path.stem): table.rows}
        days = []
        for date, rows in parts.items():
            own = replace(start, dates=(date,)) if start and date else start
            orders, said = orders_in(replace(table, rows=rows), own, options, hub_ids)
            name = str(date) if len(parts) > 1 else path.stem
            days.append(DayOfOrders(name, path, date, own, orders, said + notes))
        return days


def _rows_by_date(layout: Layout, start: Moment | None) -> dict[dt.date, list[Row]]:
    """The date stands in a column of its own, or in front of a window's time."""
    fields = [field for field in (*DATES, *BOUNDS, "window") if field in layout.columns]
    found = [_dated_cell(layout, row, fields, start) for row in layout.rows]
    pick = _day_or_month_first([each for each in found if each])
    dated: dict[dt.date, list[Row]] = {}
    for row, each in zip(layout.rows, found, strict=True):
        if each:
            dated.setdefault(each[1][pick], []).append(row)
    if len(dated) > 1 and None in found:
        row = layout.rows[found.index(None)]
        cell = layout.cell(row, fields[0]) if fields[0] in DATES else ""
        fail(
            row.place,
            "the file holds several days, so each order needs a date such as 2026-06-01, "
            f"not {quoted(cell or None)}",
        )
    return dated


def _dated_cell(
    layout: Layout, row: Row, fields: Sequence[str], start: Moment | None
) -> tuple[Cell, tuple[dt.date, ...]] | None:
    for field in fields:
        cell = layout.cell(row, field)
        readings = dates_in(cell, counts=field in DATES)
        if not readings and field in DATES and start and start.dates:
            readings = dates_near(cell, start.dates[0])
        if readings:
            return cell, readings
    return None


def _day_or_month_first(found: Sequence[tuple[Cell, tuple[dt.date, ...]]]) -> int:
    """Which of two readings to take. If no 13/06 settles it, the shorter season is meant."""
    for cell, _ in found:
        if (match := _DAY_AND_MONTH.match(str(cell))) and max(map(int, match.groups())) > 12:
            return 0 if int(match[1]) > 12 else -1

    def span(pick: int) -> int:
        days = [readings[pick].toordinal() for _, readings in found]
        return max(days, default=0) - min(days, default=0)

    return min((0, -1), key=span)


def _date_in(name: str) -> dt.date | None:
    match = _DATE_IN_NAME.search(name)
    return next(iter(dates_in("-".join(match.groups()))), None) if match else None
