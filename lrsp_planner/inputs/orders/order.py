"""From the rows of a table to orders."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import fail, located, quoted
from lrsp_planner.inputs.orders.cells import as_name
from lrsp_planner.inputs.orders.extras import Extras
from lrsp_planner.inputs.orders.fields import AMOUNTS, TIME
from lrsp_planner.inputs.orders.layout import Layout
from lrsp_planner.inputs.orders.loads import Loads
from lrsp_planner.inputs.orders.options import Options
from lrsp_planner.inputs.orders.places import Places
from lrsp_planner.inputs.orders.summary import summary
from lrsp_planner.inputs.orders.table import Row, Table, require_one_days_size
from lrsp_planner.inputs.orders.unused import judge_unused
from lrsp_planner.inputs.orders.windows import Windows
from lrsp_planner.inputs.values.clock import Moment, parse_moment
from lrsp_planner.inputs.values.positions import Position
from lrsp_planner.model import Task
from lrsp_planner.model.notes import Caution

_LIKELY_MINUTES = 30  # no stop is shorter in seconds


@dataclass(frozen=True)
class Order:
    """A task that still has the user's coordinates. ``task`` itself stands at (0, 0)."""

    place: str
    position: Position
    task: Task
    label: str | None = None  # with no id of its own: the name that it goes by, or "" for none

    def named(self, name: str) -> Order:
        return replace(self, task=replace(self.task, id=name))


def orders_in(
    table: Table, start: Moment | None, options: Options, hub_ids: Sequence[str]
) -> tuple[list[Order], list[str]]:
    """The orders, and notes on what was understood and assumed."""
    require_one_days_size(table)
    with located(table.header.place):
        layout = Layout(table, options)
        limits.require_at_most(len(layout.rows), limits.MAX_TASKS, "orders")
        if not layout.rows:
            return [], layout.notes
        places, windows = Places(layout), Windows(layout, start)
        extras = Extras(layout, windows, hub_ids)
        judge_unused(layout, windows.days)
        loads = Loads(layout)
    orders = []
    for count, row in enumerate(layout.rows, 1):
        with located(row.place):
            position, name = places.position(row), _id(layout, row, count)
            if any(column.index >= len(row.cells) for column in layout.columns.values()):
                layout.note("short rows were filled up with empty cells", name)
            amounts = {"demand_kg": loads.demand_kg(row, name), **extras.values(row, name)}
            amounts["earliest_s"], amounts["latest_s"] = windows.window(row, name)
            for field in AMOUNTS:
                if not layout.is_blank(row, field):
                    amounts[field] = _amount(layout, row, field, name)
            rest = ((column.title, as_name(row.at(column.index))) for column in layout.unused)
            task = Task(name, 0, 0, **amounts, details=tuple(pair for pair in rest if pair[1]))
            orders.append(Order(row.place, position, task, _label(layout, row, name)))
    orders = _told_apart(orders, layout)
    sources = [*loads.sources(), *windows.sources(), *extras.sources(), *places.sources()]
    understood = [summary([order.task for order in orders], start, sources)] * bool(options.file)
    return orders, understood + layout.notes


def _id(layout: Layout, row: Row, count: int) -> str:
    if "id" not in layout.columns:
        layout.note("there is no id column, so the orders were numbered from 1")
        return str(count)
    cell, column = layout.cell(row, "id"), layout.columns["id"]
    if cell != "":
        return as_name(cell)
    if column.meaning.is_own_name:
        cure = layout.options.naming(id=None)
        raise InputError(f"{column.title} is empty; give each order an id, or write {cure}")
    layout.note(f"orders with no {quoted(column.title)} were named after their place", row.name)
    return row.name


def _label(layout: Layout, row: Row, name: str) -> str | None:
    if (column := layout.columns.get("id")) and column.meaning.is_own_name:
        return None
    return name if column and layout.cell(row, "id") != "" else ""


def _amount(layout: Layout, row: Row, field: str, name: str) -> float:
    """In SI units."""
    cell, column, units = layout.cell(row, field), layout.columns[field], AMOUNTS[field]
    if units is TIME and isinstance(cell, str) and (moment := parse_moment(cell)):
        if re.fullmatch(r"\d+ ?h ?\d\d ?(min|m)?", cell):
            return moment.day_s
        if not re.fullmatch(r"\d+:\d\d:[\d.,]+", cell):
            raise InputError(
                f"{column.title} {quoted(cell)} is ambiguous; write h:mm:ss, or seconds"
            )
        if moment.day_s >= TIME["h"]:  # a spreadsheet takes 5:00 for five hours
            layout.note(Caution("these service times were read as an hour or more"), name)
        return moment.day_s
    amount, unit = layout.measure(cell, field, column.title)
    if unit := unit or column.unit:
        return amount * units[unit]
    if units is TIME and 0 < amount < _LIKELY_MINUTES:
        cure = layout.options.line(units={field: "min"})
        layout.note(
            Caution(f"{quoted(column.title)} was read in SECONDS; for minutes write {cure}")
        )
    elif units:
        layout.note(f"columns with no unit were read in {next(iter(units))}", column.title)
    return amount


def _told_apart(orders: Sequence[Order], layout: Layout) -> list[Order]:
    """A customer may order twice, and an order may have several lines."""
    first: dict[str, Order] = {}
    taken = {order.task.id for order in orders}
    counts: dict[str, int] = {}
    distinct = []
    for order in orders:
        name = order.task.id
        if (earlier := first.setdefault(name, order)) is not order:
            column = layout.columns.get("id")
            if column and column.meaning.is_own_name:
                fail(
                    order.place,
                    f"the id {quoted(name)} is repeated from {earlier.place.rpartition(', ')[2]}; "
                    f"if they are two orders, write {layout.options.naming(id=None)}",
                )
            if (order.position, order.task) == (earlier.position, earlier.task):
                layout.note(Caution("rows that repeat an earlier one are flown again"), name)
            layout.note("names that stand on several rows were numbered, one order a row", name)
            while (numbered := f"{name} ({counts.setdefault(name, 2)})") in taken:
                counts[name] += 1
            taken.add(numbered)
            order = order.named(numbered)
        distinct.append(order)
    return distinct
