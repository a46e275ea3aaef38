"""The ``tasks`` key of a scenario."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lrsp_planner import limits
from lrsp_planner.errors import InputError, TaskError
from lrsp_planner.files.faults import (
    as_typed,
    fail,
    located,
    place_of,
    quoted,
    require_known_keys,
    text_at,
)
from lrsp_planner.files.guarded import ZIP_MAGIC, decode, local_path, parse_json, read_bytes
from lrsp_planner.inputs.orders.columns import FIELDS, Renames, field_of
from lrsp_planner.inputs.orders.order import Order, orders_in
from lrsp_planner.inputs.orders.points import points_table
from lrsp_planner.inputs.orders.table import Table, csv_table, mappings_table
from lrsp_planner.inputs.orders.workbook import workbook_table
from lrsp_planner.inputs.values.clock import Moment
from lrsp_planner.model.notes import about

_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"
_ENCODING_CURE = ", or name its code page, as in tasks: {file: ..., encoding: cp1250}"


def read_orders(
    spec: Any, folder: Path, start: Moment | None = None
) -> tuple[list[Order], list[str]]:
    """From a file name, ``{file:, sheet:, encoding:, columns:}`` or a list of mappings.

    Returns the orders, and notes on what was assumed.
    """
    with located("", TaskError):
        if isinstance(spec, list):
            orders, notes = orders_in(_inline_table(spec), start, {}) if spec else ([], [])
            return orders, about("tasks", notes)
        options = spec if isinstance(spec, Mapping) else {"file": spec}
        require_known_keys(options, ("file", "sheet", "encoding", "columns"), "tasks")
        path, renames = local_path(folder, options.get("file")), _renames(options)
        sheet, encoding = text_at(options, "sheet"), text_at(options, "encoding")
        with located(path):
            table, notes = _file_table(path, sheet, encoding, renames)
            orders, assumed = orders_in(table, start, renames)
        return orders, about(path.name, notes + assumed)


def _renames(options: Mapping[str, Any]) -> Renames:
    columns = options.get("columns") or {}
    if not isinstance(columns, Mapping):
        fail(place_of(options, "columns"), "columns must be a mapping such as {demand_kg: Load}")
    require_known_keys(columns, FIELDS, "tasks.columns")
    return {field: text_at(columns, field) for field in columns}


def _file_table(
    path: Path, sheet: str | None, encoding: str | None, renames: Renames
) -> tuple[Table, list[str]]:
    """The content decides the format: files are often saved under the wrong ending."""
    data = read_bytes(path)
    if data.startswith(ZIP_MAGIC):
        return workbook_table(path, data, sheet, renames)
    if data.startswith(_OLD_EXCEL_MAGIC):
        raise InputError("this is an old or password-protected workbook; save it as xlsx or CSV")
    limits.require_at_most(len(data), limits.MAX_SHEET_BYTES, "bytes")
    text, notes = decode(data, encoding, _ENCODING_CURE)
    if re.match(r'\s*(\{\s*["}]|\[\s*[{\]])', text):
        return points_table(path, parse_json(text)), notes
    return csv_table(path, text, renames), notes


def _inline_table(items: list[Any]) -> Table:
    limits.require_at_most(len(items), limits.MAX_TASKS, "orders")
    records = []
    for index, item in enumerate(items):
        place = place_of(items, index) or f"task {index + 1}"
        if not isinstance(item, Mapping):
            fail(
                place, f"a task must be a mapping such as {{id: a, x: 0, y: 0}}, not {quoted(item)}"
            )
        if not all(map(field_of, item)):
            require_known_keys(item, [*FIELDS, *filter(field_of, item)], "a task")
        values = {key: as_typed(item, key) if field_of(key) == "id" else item[key] for key in item}
        records.append((place, values, None))
    return mappings_table(place_of(items), list(records))
