"""The ``tasks`` key of a scenario."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from lrsp_planner import limits
from lrsp_planner.errors import InputError, TaskError
from lrsp_planner.files.faults import as_typed, fail, located, place_of, quoted, require_known_keys
from lrsp_planner.files.guarded import (
    OLD_EXCEL_MAGIC,
    ZIP_MAGIC,
    decode,
    local_path,
    parse_json,
    read_bytes,
)
from lrsp_planner.inputs.orders.fields import FIELDS
from lrsp_planner.inputs.orders.options import Options, read_options
from lrsp_planner.inputs.orders.order import Order, orders_in
from lrsp_planner.inputs.orders.points import points_table
from lrsp_planner.inputs.orders.table import Record, Table, csv_table, mappings_table
from lrsp_planner.inputs.orders.titles import field_of, meaning_of
from lrsp_planner.inputs.values.clock import Moment
from lrsp_planner.inputs.vector import is_vector, read_vector
from lrsp_planner.inputs.vector.json_records import json_features
from lrsp_planner.model.notes import about

_BRACKETED_TITLE = re.compile(rb"(\xef\xbb\xbf)?\s*\[[^\s{\[\]\0]")
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "gb18030",
    "cp950",
    "cp932",
    "cp949",
)
_HEADER_BYTES = 4000


def read_orders(
    spec: object, folder: Path, start: Moment | None = None, hub_ids: Sequence[str] = ()
) -> tuple[list[Order], list[str]]:
    """From a file name, a mapping of ``Options``, or a list of mappings.

    ``hub_ids`` are the listed sites. Returns the orders, and notes on what was understood.
    """
    with located("", TaskError):
        if isinstance(spec, list):
            if not spec:
                return [], []
            orders, notes = orders_in(_inline_table(spec), start, Options(), hub_ids)
            return orders, about("tasks", notes)
        given = spec if isinstance(spec, Mapping) else {"file": spec}
        if given is not spec or isinstance(given.get("file"), (list, dict)):
            local_path(folder, given["file"])  # has the better message for what is no name
        options = read_options(given)
        path = local_path(folder, options.file)
        with located(path):
            table, notes = file_table(path, options)
            orders, understood = orders_in(table, start, options, hub_ids)
        return orders, about(path.name, understood + notes)


def file_table(path: Path, options: Options) -> tuple[Table, list[str]]:
    """The content decides the format: files are often saved under the wrong ending."""
    data = b"" if path.suffix.lower() == ".gdb" else read_bytes(path)
    if data.startswith(OLD_EXCEL_MAGIC):
        raise InputError("this is an old or password-protected workbook; save it as xlsx or CSV")
    if path.is_dir() or (is_vector(path, data) and not _BRACKETED_TITLE.match(data)):
        if options.encoding and data.lstrip()[:1] in (b"{", b"["):
            found = json_features(str(path), parse_json(decode(data, options.encoding)[0]))
        else:
            found = read_vector(path, layers=[*filter(None, [options.layer])], crs=options.crs)
        return points_table(path, found, options)
    if data.startswith(ZIP_MAGIC):
        from lrsp_planner.inputs.orders.workbook import workbook_table

        return workbook_table(path, data, options)
    limits.require_at_most(len(data), limits.MAX_SHEET_BYTES, "bytes")
    guessed = None if options.encoding else _code_page(data)
    cure = f", or name its code page, as in {options.line(encoding='cp1250')}"
    text, notes = decode(data, options.encoding or guessed, cure)
    notes += [f"not UTF-8, so read as {guessed}, in which its titles make sense"] * bool(guessed)
    return csv_table(path, text, options), notes


def _code_page(data: bytes) -> str | None:
    """The one code page in which more titles are known than in any other."""
    with contextlib.suppress(UnicodeError):
        data.decode()
        return None
    scores = {}
    for page in _CODE_PAGES if b"\0" not in data else ():
        with contextlib.suppress(UnicodeError):
            titles = re.split(r"[,;\t|\r\n]", data.decode(page)[:_HEADER_BYTES])[:100]
            scores[page] = sum(meaning_of(t).field is not None for t in titles if not t.isascii())
    most = max(scores.values(), default=0)
    best = [page for page, score in scores.items() if score == most]
    return best[0] if most and len(best) == 1 and best != ["cp1252"] else None


def _inline_table(items: list[object]) -> Table:
    limits.require_at_most(len(items), limits.MAX_TASKS, "orders")
    records: list[Record] = []
    for index, item in enumerate(items):
        place = place_of(items, index) or f"task {index + 1}"
        if not isinstance(item, Mapping):
            fail(
                place, f"a task must be a mapping such as {{id: a, x: 0, y: 0}}, not {quoted(item)}"
            )
        if not all(map(field_of, item)):
            require_known_keys(item, [*FIELDS, *filter(field_of, item)], "a task")
        names = [key for key in item if field_of(key) in ("id", "hub")]
        values = {key: as_typed(item, key) if key in names else item[key] for key in item}
        records.append((place, values, None))
    return mappings_table(place_of(items), records)
