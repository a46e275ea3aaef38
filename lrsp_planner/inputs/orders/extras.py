"""Pick-ups, releases, hubs, delivery heights, urgency and splitting.

Order files use these titles for other things too. So a column counts only where its cells bear its
title out, or the scenario names it. Any other is left unused, with a warning.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted, suggestion
from lrsp_planner.inputs.orders import cells
from lrsp_planner.inputs.orders.columns import Column, with_unit
from lrsp_planner.inputs.orders.fields import EXTRAS, FLAGS, LENGTH
from lrsp_planner.inputs.orders.layout import Layout, unclear
from lrsp_planner.inputs.orders.loads import kilograms
from lrsp_planner.inputs.orders.table import Row
from lrsp_planner.inputs.orders.titles import misspelling_of
from lrsp_planner.inputs.orders.windows import Windows
from lrsp_planner.inputs.values.numerals import Cell
from lrsp_planner.inputs.values.words import key_of, keys
from lrsp_planner.model.notes import Caution

_HIGHEST_DELIVERY_M = 200  # a greater height is likelier that of the ground
_WANTED = {
    "pickup_kg": "weights",
    "release_s": "times",
    "hub": "ids of hubs.sites",
    "delivery_height_m": "heights above the ground",
    **dict.fromkeys(FLAGS, "yes or no"),
}
_SUMMED_UP = {
    "pickup_kg": "pick-ups",
    "release_s": "releases",
    "hub": "hubs",
    "delivery_height_m": "delivery heights",
    "urgent": "urgency",
    "split": "splitting",
}


class Extras:
    def __init__(self, layout: Layout, windows: Windows, hub_ids: Sequence[str]) -> None:
        self._layout, self._options = layout, layout.options
        self._windows, self._hub_ids = windows, hub_ids
        every = [*layout.unused, *layout.columns.values()]
        self._has_ticks = {own.index: cells.some(cells.is_tick, own.filled) for own in every}
        for column in sorted(
            layout.unjudged, key=lambda c: (not c.filled, not c.meaning.is_own_name)
        ):
            if column.meaning.field in EXTRAS and (column.filled or column.meaning.is_own_name):
                self._consider(column, column.meaning.field)
            elif "_" in column.title and column.filled and not column.meaning.is_known:
                meant = misspelling_of(column.title, [field for field in EXTRAS if "_" in field])
                if meant and layout.is_open(meant):
                    raise unclear(column, meant, self._options)
        self._columns = {f: own for f, own in layout.columns.items() if f in EXTRAS and own.filled}

    def sources(self) -> list[str]:
        """For the summary."""
        return [f"{_SUMMED_UP[f]} from {quoted(own.title)}" for f, own in self._columns.items()]

    def values(self, row: Row, name: str) -> dict[str, Any]:
        """Under the names that ``Task`` has for them."""
        found = {}
        for field, column in self._columns.items():
            if cells.is_blank(cell := row.at(column.index)) and cell not in self._hub_ids:
                continue
            try:
                found[field] = self._value(row, column, field)
            except InputError as error:
                if self._is_meant(column, field):
                    raise
                if field not in FLAGS:
                    cure = self._options.ignoring(column.title)
                    raise InputError(f"{error}; if it is something else, write {cure}") from None
                text = (
                    f"cells under {quoted(column.title)} that are not yes or no were taken for NO"
                )
                self._layout.note(Caution(text), name)
            if EXTRAS[field] and not column.unit and cells.is_number(cell):
                unit = next(iter(EXTRAS[field]))
                if field != "pickup_kg" or self._layout.is_blank(row, "weight_unit"):
                    self._layout.note(f"columns with no unit were read in {unit}", column.title)
        return found

    def _consider(self, column: Column, field: str) -> None:
        layout, column = self._layout, with_unit(column, field, self._options)
        if self._options.columns.get(field) == ():
            layout.leave(column)
        elif used := layout.columns.get(field):
            if column.filled and not self._options.file:
                raise InputError(f"write {field} in every task, not {quoted(column.title)} in some")
            is_other = column.filled not in ([], used.filled)
            self._leave(column, f"{field} is from {quoted(used.title)}" if is_other else None)
        elif self._is_meant(column, field) or not (why := self._doubt(column, field)):
            layout.adopt(field, column)
        elif field == "hub" and not self._hub_ids:
            is_mixed = len(set(column.filled)) > 1
            self._leave(column, "the scenario lists no hubs.sites" if is_mixed else None)
        elif field != "pickup_kg" or not cells.mostly(cells.is_clock, column.filled):
            self._leave(column, why)

    def _leave(self, column: Column, why: str | None) -> None:
        self._layout.leave(column)
        if why:
            cure = f"to leave it out, write {self._options.ignoring(column.title)}"
            self._layout.note(Caution(f"{quoted(column.title)} is NOT used: {why}; {cure}"))

    def _is_meant(self, column: Column, field: str) -> bool:
        """Whether nobody would have written this by chance."""
        if not self._options.file or field in self._options.columns:
            return True
        if field == "hub":
            return column.title == field and bool(self._hub_ids)
        return column.title.lower() == field and field not in FLAGS

    def _doubt(self, column: Column, field: str) -> str | None:
        """Why the column may hold something else."""
        filled, unfit = column.filled, f"it does not hold {_WANTED[field]}"
        cure = f"; if it is {field}, write {self._options.naming(**{field: column.title})}"
        is_bare = column.unit is None and cells.mostly(cells.is_number, filled)
        if field == "pickup_kg" and any(map(_is_another_place, self._layout.unused)):
            return f"the file gives places to pick up from, but all orders leave from a hub{cure}"
        if is_bare and (field == "release_s" or column.meaning.needs_cells) and EXTRAS[field]:
            return f"its numbers have no unit{cure}"
        if field in FLAGS and any(cells.value_of(cell) not in (None, 0, 1) for cell in filled):
            return unfit
        values, faults = [], []
        for row in self._layout.rows:
            if not cells.is_blank(row.at(column.index)):
                try:
                    values.append(self._value(row, column, field))
                except InputError as error:
                    faults.append(str(error))
        if field == "hub" and filled:
            return None if values and self._hub_ids else unfit
        if len(faults) > sum(bool(value) or field != "pickup_kg" for value in values):
            return faults[0] if field == "release_s" else unfit
        is_high = field == "delivery_height_m" and max(values, default=0) > _HIGHEST_DELIVERY_M
        return unfit + cure if is_high else None

    def _value(self, row: Row, column: Column, field: str) -> Any:
        cell = row.at(column.index)
        if field == "pickup_kg":
            is_none = key_of(str(cell)) in keys("declining")
            return 0.0 if is_none else kilograms(self._layout, row, column)
        if field == "release_s":
            return self._windows.release_s(row, column)
        if field == "hub":
            return self._hub(cell, column)
        if field == "delivery_height_m":
            if key_of(str(cell)) in keys("landing"):
                return 0.0
            height, unit = self._layout.measure(cell, field, column.title)
            return height * LENGTH[unit or column.unit or "m"]
        if key_of(str(cell)) in keys(field):
            return True
        if (flag := cells.flag_of(cell, self._has_ticks[column.index])) is None:
            raise InputError(f"{column.title} must be yes or no, not {quoted(cell)}")
        return flag

    def _hub(self, cell: Cell, column: Column) -> str:
        name = cells.as_name(cell)
        if name in self._hub_ids or not self._hub_ids:
            return name
        alike = [own for own in self._hub_ids if key_of(own) == key_of(name)]
        if len(alike) != 1:
            hint = suggestion(name, self._hub_ids)
            raise InputError(f"{column.title} {quoted(name)} is none of hubs.sites; {hint}")
        return alike[0]


def _is_another_place(column: Column) -> bool:
    return column.meaning.has("pickup") and column.meaning.has("lat", "lon", "x", "y", "position")
