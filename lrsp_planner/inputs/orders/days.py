"""The day of each order, from columns of dates."""

from __future__ import annotations

import datetime as dt

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.orders import cells
from lrsp_planner.inputs.orders.columns import Column
from lrsp_planner.inputs.orders.fields import DATES
from lrsp_planner.inputs.orders.layout import Layout
from lrsp_planner.inputs.orders.table import Row
from lrsp_planner.inputs.values.clock import Moment, day_of, days_after
from lrsp_planner.inputs.values.dates import dates_in, dates_near
from lrsp_planner.inputs.values.numerals import Cell
from lrsp_planner.model.notes import Caution

_FARTHEST_DAYS = 366


class Days:
    """``columns`` are those whose dates count; the others say nothing of when to deliver."""

    def __init__(self, layout: Layout, start: Moment | None) -> None:
        self._layout, self._start = layout, start
        self.first = start.dates[0] if start and start.dates else None
        found = {field: layout.columns[field] for field in DATES if field in layout.columns}
        self.is_known = bool(found)
        self.columns = {field: own for field, own in found.items() if self._counts(field, own)}
        if self.first is None and len({_day(c) for own in found.values() for c in own.filled}) > 1:
            self._refuse_undated_start(found)
        dated = self.columns["date"].filled if "date" in self.columns else []
        self._are_several = len(set(map(_day, dated))) > 1
        self._check_titles()

    def day(self, row: Row, end: str) -> int | None:
        """Days from the start to the date of a window's ``earliest`` or ``latest`` end."""
        for field in (f"{end}_date", "date"):
            if field in self.columns and not self._layout.is_blank(row, field):
                return self._days(self._layout.cell(row, field), field)
        if self._are_several:
            self._layout.note(Caution("orders with no date count from the FIRST day"), row.name)
        return None

    def yearless(self, cell: Cell) -> tuple[dt.date, ...]:
        return dates_near(cell, self.first) if self.first else ()

    def dates(self, cell: Cell) -> tuple[dt.date, ...]:
        return self._layout.options.in_order(day_of(cell, self._start) or self.yearless(cell))

    def is_past(self, column: Column) -> bool:
        """Whether no date in it is after the mission's day, and one is before it."""
        try:
            dated = [readings for cell in column.filled if (readings := self.dates(cell))]
        except InputError:  # any column is asked, and a phone number may look like a Unix time
            return False
        if self.first is None or not dated:
            return False
        days = [min(((day - self.first).days for day in readings), key=abs) for readings in dated]
        return max(days) <= 0 and min(days) < 0

    def _counts(self, field: str, column: Column) -> bool:
        if not column.filled:
            return False
        says, options = column.meaning, self._layout.options
        is_vague = field == "date" and not (says.has("delivery") or field in options.columns)
        if is_vague and self.is_past(column):
            text = (
                f"the dates under {quoted(column.title)} are past, so they were taken for the days "
                f"of ordering. If that is right, write {options.naming(date=None)}"
            )
            self._layout.note(Caution(text))
            return False
        is_read = cells.some(self.dates, column.filled)
        if (self.first and is_read) or len(set(map(_day, column.filled))) > 1:
            return True
        text = f"{quoted(column.title)} is {quoted(column.filled[0])}: taken for the mission's day"
        self._layout.note(text if is_read else Caution(text))
        return False

    def _days(self, cell: Cell, field: str) -> int:
        assert self.first
        title, cure = self.columns[field].title, self._layout.options.naming(**{field: None})
        if not (readings := self.dates(cell)):
            raise InputError(
                f"{title} must be a date such as 2026-06-01, not {quoted(cell)}; "
                f"if it is not the day of delivery, write {cure}"
            )
        days = days_after(self.first, readings, str(cell))
        if (days < 0 and field != "earliest_date") or days > _FARTHEST_DAYS:
            side = "before" if days < 0 else "more than a year after"
            raise InputError(
                f"{title} {quoted(cell)} is {side} the mission's start_time; "
                f"if it is not the day of delivery, write {cure}"
            )
        return days

    def _refuse_undated_start(self, found: dict[str, Column]) -> None:
        filled = [cell for column in found.values() for cell in column.filled]
        first = min(
            (day for cell in filled for day in dates_in(cell, counts=True)[:1]), default=None
        )
        time = self._start.isoformat() if self._start else "08:00"
        titles = " and ".join(quoted(column.title) for column in found.values())
        if first is None:
            need = "write them as dates, such as 2026-06-01"
        else:
            need = f'give the mission its date, as in start_time: "{first}T{time}"'
        cure = self._layout.options.naming(**dict.fromkeys(found))
        raise InputError(
            f"the days under {titles} differ; {need}. If they are not for delivery, write {cure}"
        )

    def _check_titles(self) -> None:
        """A sheet for tomorrow may say so only above its table."""
        for row in () if self.columns or not self.first else self._layout.above:
            for cell in row.cells:
                words = str(cell)[:200].split()
                for readings in (dates_in(" ".join(words[at:])) for at in range(len(words))):
                    if self.first and readings and min(readings) > self.first:
                        text = f"the orders were planned for {self.first}, but their title says"
                        self._layout.note(Caution(text), quoted(cell))


def _day(cell: Cell) -> tuple[dt.date, ...] | Cell:
    return dates_in(cell, counts=True)[:1] or cell
