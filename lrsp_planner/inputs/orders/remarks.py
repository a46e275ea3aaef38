"""Rows that hold no order: comments, totals, and formulas filled down past the last order."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence

from lrsp_planner.inputs.orders.cells import is_count, is_formula, is_mass_unit, is_number
from lrsp_planner.inputs.orders.columns import Column
from lrsp_planner.inputs.orders.fields import COORDINATES
from lrsp_planner.inputs.orders.table import Row
from lrsp_planner.inputs.orders.titles import meaning_of
from lrsp_planner.inputs.values.numerals import Cell, readings, split_unit
from lrsp_planner.inputs.values.words import keys, words_in

_PLAIN_FIGURE = re.compile(r"-?[1-9][\d.,]*")


def split_remarks(
    rows: Sequence[Row], columns: Mapping[str, Column]
) -> tuple[list[Row], list[Row]]:
    """The orders, and the other rows. A row in doubt is an order, and is refused as one."""
    orders: list[Row] = []
    remarks: list[Row] = []
    group: list[Row] = []  # the orders since the last remark
    has_hash_ids = any(_has_hash(row) and _is_placed(row, columns) for row in rows)
    for row in rows:
        runs = [group, orders] if row is rows[-1] or not _is_placed(row, columns) else []
        if runs and not row.position and _is_remark(row, columns, runs, has_hash_ids):
            remarks.append(row)
            group = []
        else:
            orders.append(row)
            group.append(row)
    return orders, remarks


def _is_remark(
    row: Row, columns: Mapping[str, Column], runs: list[list[Row]], has_hash_ids: bool
) -> bool:
    label = _label(row)
    if _is_placed(row, columns) and not _says_total(label):
        return False
    stated = {field: column for field, column in columns.items() if _says(row.at(column.index))}
    figures = {f: c for f, c in stated.items() if f != "id" and _has_digit(row.at(c.index))}
    summed = {f for f, c in figures.items() if any(_is_sum(row, run, c) for run in runs)}
    if _is_placed(row, columns):
        return summed >= set(figures).intersection(COORDINATES)
    if label.startswith("#") and not is_formula(label):
        is_id = re.fullmatch(r"#\s*\S*\d\S*", label) or (has_hash_ids and label[1:2] not in "# ")
        return not (is_id or figures)
    if _says_total(label):
        # "Total Energies depot" is a customer, unless its weight is the sum of the others.
        return _is_only_total(label) or not figures or bool(summed)
    # With no label, a row may be an order's second line: it must add nothing but sums.
    has_text = any(_says(c) and not (is_count(c) or is_mass_unit(c)) for c in row.cells)
    count = _value(row.at(columns["id"].index), ".") if "id" in stated else 0
    is_counted = count == len(runs[-1]) and bool(summed)
    is_named = "id" in stated and not is_counted
    return not (has_text or is_named) and (not figures or bool(summed))


def is_unexplained(remark: Row, orders: Sequence[Row], weight: Column | None) -> bool:
    """Whether it has a weight that is no sum of the orders above it, or of those of a section."""
    if weight is None or not _says(cell := remark.at(weight.index)) or not _has_digit(cell):
        return False
    for mark in ".,":
        sums = [0.0, *itertools.accumulate(_value(row.at(weight.index), mark) for row in orders)]
        starts = {round(part, 2) for part in sums}
        total = _value(cell, mark)
        if total and any(round(part - total, 2) in starts for part in sums):
            return False
    return True


def _has_hash(row: Row) -> bool:
    return next((str(cell) for cell in row.cells if cell != ""), "").startswith("#")


def _label(row: Row) -> str:
    texts = [str(cell) for cell in row.cells if cell != ""] or [""]
    return next((text for text in texts if _is_only_total(text)), texts[0])


def _says(cell: Cell) -> bool:
    return not (is_formula(cell) or re.fullmatch(r"[-0.,: ]*", split_unit(str(cell))[0]))


def _has_digit(cell: Cell) -> bool:
    return any(sign.isdigit() for sign in str(cell))


def _is_placed(row: Row, columns: Mapping[str, Column]) -> bool:
    own = [row.at(column.index) for field, column in columns.items() if field in COORDINATES]
    if any(isinstance(cell, str) and _PLAIN_FIGURE.fullmatch(cell) for cell in own):
        return True
    has_figure = any(_has_digit(c) and _says(c) and not _says_total(str(c)) for c in own)
    is_origin = any(cell != "" and is_number(cell) for cell in own) and "x" in columns
    return bool(row.position or has_figure or is_origin)


def _says_total(text: str) -> bool:
    words = words_in(text)
    return bool(keys("total").intersection(words)) or _is_only_total(text)


def _is_only_total(text: str) -> bool:
    meaning = meaning_of(re.sub(r"\d", "", text[:80]))
    return meaning.has("total") and meaning.is_known


def _is_sum(row: Row, above: list[Row], column: Column) -> bool:
    """Under either decimal mark, and to the digits that a sum is shown with."""
    for mark in ".,":
        *values, last = (_value(own.at(column.index), mark) for own in [*above, row])
        if len(values) > 1 and last and math.isclose(sum(values), last, rel_tol=1e-3):
            return True
    return False


def _value(cell: Cell, mark: str) -> float:
    return readings(split_unit(cell)[0]).get(mark, 0.0) if isinstance(cell, str) else cell
