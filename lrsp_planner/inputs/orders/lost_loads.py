"""Weights, counts and units that stand in a table but would not be read."""

import math
import re
from collections.abc import Sequence

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.orders import cells
from lrsp_planner.inputs.orders.columns import Column
from lrsp_planner.inputs.orders.fields import MASS
from lrsp_planner.inputs.orders.layout import Layout, unclear
from lrsp_planner.inputs.orders.titles import meaning_of, misspelling_of
from lrsp_planner.inputs.values.words import key_of, keys, words_in
from lrsp_planner.model.notes import Caution

_MOST_GRAMS, _MOST_PIECES = 50_000, 99  # that an unknown column is suspected of


def refuse_lost_weight(layout: Layout, unused: Sequence[Column]) -> None:
    """For a table with no column of weights."""
    if not layout.is_open("demand_kg"):
        return
    likely = [c for c in unused if holds_weights(c) or _is_called_weight(c)]
    possible = [column for column in unused if _could_be_weight(column)]
    if likely := [column for column in likely if not column.meaning.has("pickup")]:
        raise unclear(likely[0], "demand_kg", layout.options)
    if suspects := [*possible, *filter(None, [layout.columns.get("quantity")])]:
        title = suspects[0].title
        raise InputError(
            f"no column gives a weight, but {quoted(title)} holds numbers. If they are "
            f"kilograms, write {layout.options.naming(demand_kg=title)}; if the orders weigh "
            f"nothing, write {layout.options.naming(demand_kg=None)}"
        )
    text = "there is no demand_kg column, so the orders weigh nothing"
    layout.note(Caution(text) if layout.options.file else text)


def refuse_unit_above(layout: Layout, weight: Column) -> None:
    """Such as "All weights in grams", above the table."""
    for cell in (cell for row in [*layout.above, *layout.remarks] for cell in row.cells):
        says = meaning_of(str(cell))
        is_bare = weight.unit is None and cells.some(cells.is_number, weight.filled)
        if is_bare and says.has("weight") and says.unit in MASS and says.unit != "kg":
            cure = layout.options.line(units={"demand_kg": says.unit})
            raise InputError(
                f"{quoted(weight.title)} has no unit, but {quoted(cell)} stands in the table; "
                f"state the unit, as in {cure}"
            )


def judge_count(layout: Layout, column: Column, weight: Column) -> None:
    """An unused column that may count the pieces."""
    says, options, used = column.meaning, layout.options, layout.columns.get("quantity")
    if "quantity" in options.columns or weight.meaning.is_whole or weight.meaning.is_own_name:
        return
    is_said = says.has("quantity", "piece") or misspelling_of(column.title, ["quantity"])
    if used and (not is_said or used.filled == column.filled):
        return
    is_per_piece, is_count = weight.meaning.is_per_piece, _is_count(column)
    if is_count and (is_said or is_per_piece) and not says.has("harmless", "record"):
        raise unclear(column, "quantity", options)
    if (is_count and not says.has("total")) or (is_said and is_per_piece and not used):
        text = (
            f"the weights were NOT multiplied by {quoted(column.title)}; if it counts pieces, "
            f"write {options.naming(quantity=column.title)}; if not, "
            f"write {options.ignoring(column.title)}"
        )
        layout.note(Caution(text))


def _is_called_weight(column: Column) -> bool:
    says = column.meaning
    has_digit = cells.some(lambda cell: re.search(r"\d|^=", str(cell)), column.filled)
    is_named = (says.has("weight") and not says.needs_cells) or says.unit in set(MASS) - {"g", "t"}
    is_named = is_named or (says.unit == "g" and len(column.title) > 1)
    return has_digit and bool(is_named or misspelling_of(column.title, ["demand_kg"]))


def holds_weights(column: Column) -> bool:
    is_numeric = cells.mostly(lambda c: cells.is_number(c) or cells.is_formula(c), column.filled)
    return (is_numeric and _is_called_weight(column)) or cells.mostly(cells.is_mass, column.filled)


def holds_packing(column: Column) -> bool:
    """Whole numbers under such a title are likelier kinds of box."""
    is_called = not keys("packing").isdisjoint(words_in(column.title))
    return is_called and cells.some(lambda cell: (cells.value_of(cell) or 0) % 1, column.filled)


def may_count(column: Column) -> bool:
    """Whatever else its title says."""
    return column.meaning.has("quantity") or key_of(column.title) in keys("maybe_a_count")


def _numbers(column: Column) -> list[float]:
    """Its values, if it holds amounts of something unknown, and no serial numbers or codes."""
    says = column.meaning
    is_other = says.has("harmless", "record", "id", "time", "date", "service") or says.is_time_count
    if says.has("pickup") or (is_other and not may_count(column)):
        return []
    values = [value for value in map(cells.value_of, column.filled) if value is not None]
    is_serial = len(values) > 2 and values == [values[0] + step for step in range(len(values))]
    is_code = any(re.match(r"0\d|\+", str(cell)) for cell in column.filled)
    is_known = says.field not in (None, "demand_kg", "quantity") and not may_count(column)
    is_text = 2 * len(values) < len(column.filled)
    return [] if is_serial or is_code or is_known or is_text else values


def _could_be_weight(column: Column) -> bool:
    values = _numbers(column)
    return (
        not column.meaning.has("harmless")
        and any(values)
        and all(0 <= value <= _MOST_GRAMS for value in values)
    )


def _is_count(column: Column) -> bool:
    values = _numbers(column)
    most = math.inf if column.meaning.has("quantity", "piece") else _MOST_PIECES
    return max(values, default=0) > 1 and all(v % 1 == 0 and 0 <= v <= most for v in values)
