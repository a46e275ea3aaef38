"""What each order weighs."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located, quoted
from lrsp_planner.inputs.orders import cells
from lrsp_planner.inputs.orders.columns import Column
from lrsp_planner.inputs.orders.fields import MASS, unit_named
from lrsp_planner.inputs.orders.layout import Layout
from lrsp_planner.inputs.orders.lost_loads import (
    holds_packing,
    holds_weights,
    judge_count,
    may_count,
    refuse_lost_weight,
    refuse_unit_above,
)
from lrsp_planner.inputs.orders.table import Row
from lrsp_planner.inputs.values.numerals import Cell, number, split_unit
from lrsp_planner.model.notes import Caution

_SEVERAL = re.compile(r"(\d{1,4}) ?[xX\u00d7*] ?(\d.*)")
_GROUPED_GRAMS = re.compile(r"[12]?\d([.,])\d{3}")
_TWO_UNITS = re.compile(r"(\d+ ?[^\W\d]+\.?) (\d[\d.,]* ?[^\W\d]+\.?)")


class Loads:
    """Refuses a table in which a part of the load could go unnoticed."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._options = layout, layout.options
        self._weights, self._quantity = layout.weights, layout.columns.get("quantity")
        self._unused = [column for column in layout.unjudged if column.filled]
        has_units = "weight_unit" in layout.columns
        if self._quantity and has_units and layout.is_open("demand_kg"):  # 2.5 kg, not 2.5 pieces
            self._weights, self._quantity = [self._quantity], None
        self._multiplies = False
        self._require_units()
        if not self._weights:
            refuse_lost_weight(layout, self._unused)
            return
        refuse_unit_above(layout, self._weights[0])
        for row in layout.rows:  # a formula with no result is the first thing to put right
            if any(cells.is_formula(row.at(column.index)) for column in self._weights):
                with located(row.place):
                    self._load_kg(row)
        self._multiplies = self._is_per_piece()
        for column in self._unused:
            self._judge(column)

    def sources(self) -> list[str]:
        """For the summary."""
        if not self._weights:
            return []
        titles = " + ".join(quoted(column.title) for column in self._weights)
        times = f" times {quoted(self._quantity.title)}" if self._quantity else ""
        return [f"weight from {titles}{times * self._multiplies}"]

    def demand_kg(self, row: Row, name: str) -> float:
        if not self._weights:
            return 0.0
        load_kg = self._load_kg(row)
        is_stated = self._weights[0].meaning.is_own_name and row.at(self._weights[0].index) != ""
        if not (load_kg or is_stated) and self._layout.is_blank(row, "pickup_kg"):
            self._layout.note(Caution("orders with no weight were taken to weigh nothing"), name)
        return load_kg

    def _require_units(self) -> None:
        """Beside pounds or grams, a column of plain numbers is not surely in kg."""
        layout = self._layout
        columns = [("demand_kg", column) for column in self._weights]
        columns += [(f, column) for f, column in layout.columns.items() if f == "pickup_kg"]
        rows = [row for row in layout.rows if layout.is_blank(row, "weight_unit")]
        for (field, bare), (other_field, other) in itertools.permutations(columns, 2):
            if bare.unit or not any(cells.value_of(row.at(bare.index)) for row in rows):
                continue
            in_cells = (unit_named(split_unit(str(cell))[1], MASS) for cell in other.filled)
            # A small return in grams says nothing of the deliveries.
            usual = (None, "kg", "g", "dag") if other_field == "pickup_kg" else (None, "kg")
            if unit := next((own for own in (other.unit, *in_cells) if own not in usual), None):
                cures = [self._options.line(units={field: own}) for own in (unit, "kg")]
                raise InputError(
                    f"{quoted(bare.title)} has no unit, and {quoted(other.title)} is in {unit}; "
                    f"write {cures[0]}, or {cures[1]}"
                )

    def _load_kg(self, row: Row) -> float:
        each_kg = sum(self._kilograms(row, column) for column in self._weights)
        return each_kg * self._count(row) if self._multiplies else each_kg

    def _kilograms(self, row: Row, column: Column) -> float:
        cell = row.at(column.index)
        if cell == "" or (len(self._weights) > 1 and cells.is_blank(cell)):
            return 0.0
        has_unit = column.unit or self._layout.cell(row, "weight_unit") != ""
        if not has_unit and str(cell)[-1].isdigit():
            self._layout.note("columns with no unit were read in kg", column.title)
        return kilograms(self._layout, row, column)

    def _count(self, row: Row) -> float:
        assert self._quantity
        cell, title = row.at(self._quantity.index), self._quantity.title
        if cell == "":
            self._layout.note(Caution(f"an empty {quoted(title)} was taken for 1"), row.name)
            return 1.0
        if isinstance(cell, str) and not cells.is_mass(cell):
            cell = split_unit(cell.lstrip("xX\u00d7 "))[0]
        # Stock systems write one piece as 1.000.
        return number(cell, title, self._layout.marks, thousands=False)

    def _is_per_piece(self) -> bool:
        weight, quantity, options = self._weights[0], self._quantity, self._options
        says, is_named = weight.meaning, bool(options.columns.get("quantity"))
        if quantity is None:
            return False
        if says.is_whole:
            return False
        if is_named or says.is_per_piece:
            return True
        if all(cells.value_of(cell) == 1 for cell in quantity.filled) or self._is_shown_total():
            return False
        if says.is_own_name:
            self._layout.note(Caution(f"demand_kg was NOT multiplied by {quoted(quantity.title)}"))
            return False
        raise InputError(
            f"{quoted(weight.title)} could be the weight of one piece or of the whole order. To "
            f"multiply it by {quoted(quantity.title)}, write "
            f"{options.naming(quantity=quantity.title)}; if it is the whole, write "
            f"{options.naming(quantity=None)}"
        )

    def _is_shown_total(self) -> bool:
        """Whether the weight is the quantity times another column."""
        for column in (own for own in self._unused if not own.meaning.has("harmless")):
            try:
                pairs = [
                    (self._other_kg(row, column) * self._count(row), self._load_kg(row))
                    for row in self._layout.rows
                ]
            except InputError:
                continue
            if all(math.isclose(*pair, rel_tol=0.02) for pair in pairs):
                return True
        return False

    def _other_kg(self, row: Row, column: Column) -> float:
        unit = column.meaning.unit if column.meaning.unit in MASS else self._weights[0].unit
        if cells.is_blank(row.at(column.index)):
            return 0.0
        unit = unit or unit_named(self._layout.cell(row, "weight_unit"), MASS)
        return _kilograms_in(self._layout, row, column, unit or "kg")

    def _judge(self, column: Column) -> None:
        """An unused column beside the weight."""
        is_aside = column.meaning.has("harmless", "record", "pickup")
        if not is_aside and (holds_weights(column) or holds_packing(column)):
            self._refuse_second_weight(column)
        elif not is_aside or (may_count(column) and not column.meaning.has("pickup")):
            judge_count(self._layout, column, self._weights[0])

    def _refuse_second_weight(self, column: Column) -> None:
        """It is harmless if it repeats the first, or is a part of it."""
        first, says = self._weights[0], column.meaning
        is_part = (
            first.meaning.is_whole
            or first.meaning.has("gross")
            or says.has("net")
            or says.is_per_piece
        )
        for row in self._layout.rows:
            if cells.is_formula(row.at(column.index)) and first.meaning.is_per_piece:
                continue
            with located(row.place):
                load_kg = self._load_kg(row)
                try:
                    other_kg = self._other_kg(row, column)
                except InputError:
                    other_kg = math.inf
                if says.is_per_piece and self._quantity:
                    other_kg *= self._count(row)
                is_same = math.isclose(other_kg, load_kg, rel_tol=0.02)
                if other_kg and not (is_same or (is_part and other_kg < load_kg)):
                    self._second_weight(column)
                    return

    def _second_weight(self, column: Column) -> None:
        first, options = self._weights[0], self._options
        titles = (*(own.title for own in self._weights), column.title)
        cure = (
            f"To add them, write {options.naming(demand_kg=titles)}; to leave "
            f"{quoted(column.title)} out, write {options.ignoring(column.title)}"
        )
        if "demand_kg" not in options.columns:
            both = f"{quoted(first.title)} and {quoted(column.title)}"
            raise InputError(f"the columns {both} could both be demand_kg. {cure}")
        self._layout.note(
            Caution(f"the weights under {quoted(column.title)} are NOT flown. {cure}")
        )


def kilograms(layout: Layout, row: Row, column: Column) -> float:
    """In the unit that the cell gives, or else its title or the column of units."""
    cell, unit = layout.cell(row, "weight_unit"), column.unit
    has_own = cells.is_mass(_SEVERAL.sub(r"\2", str(row.at(column.index))[:100]))
    is_own = has_own or (unit and column not in layout.weights)
    if cell != "" and not is_own:
        unit, title = unit_named(cell, MASS), layout.columns["weight_unit"].title
        if unit is None or column.unit not in (None, unit):
            raise InputError(
                f"{quoted(column.title)} can't be in {quoted(cell)}, as {quoted(title)} says; "
                f"if that is the unit of something else, write {layout.options.ignoring(title)}"
            )
    return _kilograms_in(layout, row, column, unit or "kg")


def _kilograms_in(layout: Layout, row: Row, column: Column, bare_unit: str) -> float:
    count, cell = 1, row.at(column.index)
    if isinstance(cell, str) and (several := _SEVERAL.fullmatch(cell)):
        count, cell = int(several[1]), several[2]
    two = _TWO_UNITS.fullmatch(cell) if isinstance(cell, str) and len(cell) < 50 else None
    texts: Sequence[Cell] = two.groups() if two else [cell]
    return count * sum(_part_kg(layout, text, column.title, bare_unit) for text in texts)


def _part_kg(layout: Layout, cell: Cell, title: str, bare_unit: str) -> float:
    figures, text = split_unit(str(cell))
    unit = unit_named(text, MASS) or bare_unit
    if unit == "g" and isinstance(cell, str) and (grouped := _GROUPED_GRAMS.fullmatch(figures)):
        # Nobody weighs a parcel to the milligram, whichever mark the coordinates have.
        return number(figures, title, layout.marks - {grouped[1]}) * MASS[unit]
    return layout.measure(cell, "demand_kg", title)[0] * MASS[unit]
