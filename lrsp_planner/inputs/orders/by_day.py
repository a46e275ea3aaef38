"""Order files as days: one for each date in a file, or the whole file as one."""

import contextlib
import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lrsp_planner.errors import InputError, TaskError
from lrsp_planner.files.faults import fail, located, quoted
from lrsp_planner.inputs.orders.fields import BOUNDS, DATES
from lrsp_planner.inputs.orders.layout import Layout
from lrsp_planner.inputs.orders.options import DATE_ORDERS, Options
from lrsp_planner.inputs.orders.order import Order, orders_in
from lrsp_planner.inputs.orders.reader import file_table
from lrsp_planner.inputs.orders.table import Row, Table
from lrsp_planner.inputs.values.clock import Moment, day_of, local_dates, parse_moment, unix_moment
from lrsp_planner.inputs.values.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    Dated,
    date_in_name,
    date_orders,
    dates_in,
    dates_near,
    is_near,
    shortest_orders,
)
from lrsp_planner.inputs.values.spans import parse_span
from lrsp_planner.model.notes import Caution


class DayOfOrders(NamedTuple):
    name: str  # the file's, or the date if the file has several
    file: Path
    date: dt.date | None
    start: Moment | None  # the scenario's time of day, on this date
    orders: list[Order]
    notes: list[str]


class _File(NamedTuple):
    path: Path
    table: Table
    notes: list[str]
    layout: Layout
    rows: list[Dated | None]  # for each of the layout's
    name: Dated | None

    @property
    def dated(self) -> list[Dated]:
        """The dates of its rows, or else that of its name."""
        return list(dict.fromkeys(filter(None, self.rows))) or [*filter(None, [self.name])]


def read_by_day(
    paths: Sequence[Path], options: Options, start: Moment | None, hub_ids: Sequence[str]
) -> list[DayOfOrders]:
    files = [_read(path, replace(options, file=path.name), start) for path in paths]
    own_orders = [_own_order(file) for file in files]
    shared, doubts = _shared_order(files, own_orders, start)
    days = []
    for file, own_order in zip(files, own_orders, strict=True):
        with located(file.path, TaskError):
            parts = _parts(file, shared if own_order is None else own_order)
            for date, rows in parts.items():
                own = replace(start, dates=(date,)) if start and date else start
                table = replace(file.table, rows=rows)
                orders, said = orders_in(table, own, file.layout.options, hub_ids)
                name = str(date) if len(parts) > 1 else file.path.stem
                if date and any(len(readings) > 1 for _, readings in file.dated):
                    said.append(f"its date was read as {date}")
                said += doubts if own_order is None else []
                days.append(DayOfOrders(name, file.path, date, own, orders, said + file.notes))
    return days


def _read(path: Path, options: Options, start: Moment | None) -> _File:
    with located(path, TaskError):
        table, notes = file_table(path, options)
        with located(table.header.place):
            layout = Layout(table, options)
        rows = [_row_date(layout, row, start) for row in layout.rows]
        return _File(path, table, notes, layout, rows, date_in_name(path.stem))


def _row_date(layout: Layout, row: Row, start: Moment | None) -> Dated | None:
    """It stands in a column of its own, or in front of a window's time."""
    for field in (field for field in (*DATES, *BOUNDS, "window") if field in layout.columns):
        cell = layout.cell(row, field)
        with located(row.place):
            if field in DATES:
                near = start.dates[0] if start and start.dates else None
                readings = day_of(cell, start) or (dates_near(cell, near) if near else ())
            else:
                moment = unix_moment(cell, start) or _first_moment(str(cell), field)
                readings = (local_dates(moment, start) if moment else ()) or dates_in(cell)
        if readings:
            return str(cell), layout.options.in_order(readings)
    return None


def _first_moment(text: str, field: str) -> Moment | None:
    with contextlib.suppress(InputError):  # the orders' own reader names the fault
        moment = None if field == "window" else parse_moment(text)
        return moment or next(filter(None, parse_span(text) or ()), None)
    return None


def _own_order(file: _File) -> int | None:
    """Whether day or month is first, if the file's own dates or its name tell."""
    if stated := file.layout.options.dates:
        return DATE_ORDERS[stated]
    with located(file.path, TaskError):
        orders = date_orders(file.dated)
    if len(orders) > 1 and file.name and len(named := file.name[1]) == 1:
        orders = _near(file.dated, orders, named[0])
    return orders[0] if len(orders) == 1 else None


def _shared_order(
    files: Sequence[_File], own_orders: Sequence[int | None], start: Moment | None
) -> tuple[int | None, list[str]]:
    """For the other files: by the dates of all, the shorter season and ``start_time``."""
    unsettled = [file for file, order in zip(files, own_orders, strict=True) if order is None]
    if not unsettled:
        return None, []
    doubtful = [dated for file in unsettled for dated in file.dated]
    every = doubtful + [
        (text, (readings[order],))
        for file, order in zip(files, own_orders, strict=True)
        if order is not None
        for text, readings in file.dated
    ]
    with located(unsettled[0].path, TaskError):
        possible = date_orders(every)
    orders, is_sure = shortest_orders(every, possible), len(possible) == 1
    if start and start.dates:
        first = start.dates[0]
        met = [order for order in possible if any(own[order] == first for _, own in every)]
        near = _near(doubtful, orders, first) if len(orders) > 1 else orders
        orders = [order for order in near if order in met or not met]
        is_sure = is_sure or _near(every, possible, first) == orders
    file = next((file for file in unsettled if any(file.rows)), unsettled[0])
    cures = {order: file.layout.options.line(dates=name) for name, order in DATE_ORDERS.items()}
    if len(orders) == 1:
        doubt = Caution(
            f"its date was read with the {'day' if orders[0] == DAY_FIRST else 'month'} first, "
            f"which makes the season shorter; to settle it, write {cures[orders[0]]}"
        )
        return orders[0], [] if is_sure else [doubt]
    text, readings = next(dated for dated in file.dated if len(dated[1]) > 1)
    if len(files) == 1 and not any(file.rows):  # a lone day needs no date
        return None, []
    fail(
        file.path,
        f"the date in {quoted(text)} could have its day or its month first. If it is "
        f"{readings[DAY_FIRST]}, write {cures[DAY_FIRST]}; "
        f"if {readings[MONTH_FIRST]}, write {cures[MONTH_FIRST]}",
        TaskError,
    )


def _near(dated: Sequence[Dated], orders: Sequence[int], date: dt.date) -> list[int]:
    return [order for order in orders if any(is_near(own[order], date) for _, own in dated)]


def _parts(file: _File, order: int | None) -> dict[dt.date | None, list[Row]]:
    if order is None or not file.dated:
        return {None: file.table.rows}
    if len(dates := sorted({readings[order] for _, readings in file.dated})) == 1:
        return {dates[0]: file.table.rows}
    parts: dict[dt.date | None, list[Row]] = {date: [] for date in dates}
    for row, dated in zip(file.layout.rows, file.rows, strict=True):
        if dated is None:
            cell = next(filter(None, (file.layout.cell(row, field) for field in DATES)), None)
            fail(
                row.place,
                "the file holds several days, so each order needs a date such as 2026-06-01, "
                f"not {quoted(cell)}",
            )
        parts[dated[1][order]].append(row)
    return parts
