"""Each order's time window, in seconds from the mission's start."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.orders import cells
from lrsp_planner.inputs.orders.columns import Column
from lrsp_planner.inputs.orders.days import Days
from lrsp_planner.inputs.orders.fields import BOUNDS, CLOCK, TIME
from lrsp_planner.inputs.orders.layout import Layout
from lrsp_planner.inputs.orders.table import Row
from lrsp_planner.inputs.values.clock import DAY_S, Moment, parse_moment, seconds_after, unix_moment
from lrsp_planner.inputs.values.dates import SPREADSHEET_EPOCH, dates_in
from lrsp_planner.inputs.values.numerals import Cell
from lrsp_planner.inputs.values.spans import HALF_DAY_S, parse_span, time_of_day
from lrsp_planner.model.notes import Caution

Bound = Moment | float | None  # a clock time, seconds from the start, or no bound

_SURELY_SECONDS = re.compile(r"(2[5-9]\d\d|[3-9]\d{3}|[1-9]\d{4,})([.,]\d*)?")  # past 2400 hrs
_DOTTED_TIME = re.compile(r"([01]?\d|2[0-4])\.[0-5]\d")
_FRENCH_TIME = re.compile(r"\d\d? ?h ?\d\d", re.IGNORECASE)


class Windows:
    def __init__(self, layout: Layout, start: Moment | None) -> None:
        self._layout, self._start, self._options = layout, start, layout.options
        self.days = Days(layout, start)
        texts = [str(cell) for cell in layout.cells(*BOUNDS) if not cells.is_blank(cell)]
        self._counts_seconds = any(map(_SURELY_SECONDS.fullmatch, texts))
        # 9.30 beside 14.00, and 14h beside 15h30, are times of day.
        self._spells_clock = all(map(_DOTTED_TIME.fullmatch, texts)) or (
            any(map(_FRENCH_TIME.fullmatch, texts)) and all(map(cells.is_clock, texts))
        )
        days = {
            readings[:1]
            for own in self.days.columns.values()
            for readings in map(self.days.dates, own.filled)
        }
        self._has_days = len(days) > 1
        self._refuse_lone_timestamps()

    def sources(self) -> list[str]:
        """For the summary."""
        times = [own for field, own in self._layout.columns.items() if field in (*BOUNDS, "window")]
        parts = {"times": sorted(times, key=lambda c: c.index), "days": self.days.columns.values()}
        return [
            f"{what} from {' and '.join(quoted(column.title) for column in columns)}"
            for what, columns in parts.items()
            if columns
        ]

    def window(self, row: Row, name: str) -> tuple[float, float]:
        opens, closes = self._span(row) or (self._bound(row, field) for field in BOUNDS)
        first, last = self.days.day(row, "earliest"), self.days.day(row, "latest")
        if isinstance(opens, Moment) and opens.dates and self._start and self._start.dates:
            first = self._day_of(opens, closes.offset_s if isinstance(closes, Moment) else None)
        if isinstance(opens, Moment) and first is None and last:
            first = last
        if isinstance(closes, Moment) and last is None and first:
            # In another zone, the mission's day may begin on the day before.
            last = first if first > 0 or closes.offset_s is not None else None
        earliest_s = self._end_s(opens, first, 0, 0.0)
        is_open_today = last == 0 and not self._has_days
        latest_s = self._end_s(
            closes, None if closes is None and is_open_today else last, DAY_S, math.inf
        )
        if isinstance(closes, Moment) and not closes.dates:
            is_dated = first is not None or last is not None
            earliest_s, latest_s = self._past_midnight(opens, earliest_s, latest_s, is_dated, name)
        self._check(opens, closes, earliest_s, latest_s, name)
        return max(earliest_s, 0.0), latest_s

    def release_s(self, row: Row, column: Column) -> float:
        """A clock time is on the order's day."""
        time = self._time(row.at(column.index), column, "release_s")
        if not isinstance(time, Moment):
            return time
        day = self.days.day(row, "earliest")
        seconds = self._seconds(time, day)
        if seconds < -HALF_DAY_S and day is None and not time.dates:
            raise InputError(
                f"{column.title} {quoted(row.at(column.index))} could be long past, or on the next "
                "day; give a date, or write 01:30 as 25:30"
            )
        return max(seconds, 0.0)

    def _bound(self, row: Row, field: str) -> Bound:
        cell = self._layout.cell(row, field)
        return (
            None if cells.is_blank(cell) else self._time(cell, self._layout.columns[field], field)
        )

    def _time(self, cell: Cell, column: Column, field: str) -> Moment | float:
        text = str(cell)
        if moment := unix_moment(cell, self._start):
            return moment
        if column.unit in TIME and text.isdecimal():
            return self._count_s(cell, column, field)
        if isinstance(cell, str) and (moment := parse_moment(cell)):
            return moment
        is_spelt = self._spells_clock and column.unit is None and field in BOUNDS
        is_clock = column.unit == CLOCK or is_spelt
        if is_clock and (moment := time_of_day(f"{cell:.2f}" if isinstance(cell, float) else text)):
            return moment
        span = parse_span(text) if isinstance(cell, str) else None
        if span and (end := span[field == "latest_s"]) and None in span:
            return end
        if column.unit == CLOCK or ":" in text or dates_in(cell):
            like = "09:30 or 2026-06-01 09:30"
            raise InputError(f"{column.title} must be like {like}, not {quoted(cell)}")
        return self._count_s(cell, column, field)

    def _span(self, row: Row) -> tuple[Bound, Bound] | None:
        if self._layout.is_blank(row, "window"):
            return None
        cell, title = self._layout.cell(row, "window"), self._layout.columns["window"].title
        if span := parse_span(str(cell)):
            if any(not self._layout.is_blank(row, field) for field in BOUNDS):
                raise InputError(f"it has a window under {quoted(title)}, and another beside it")
            return span
        if cells.is_clock(cell) or cells.is_number(cell):
            raise InputError(
                f"{title} {quoted(cell)} is one time, not a window. If it is the latest time, "
                f"write {self._options.naming(latest_s=title)}; if the earliest, write "
                f"{self._options.naming(earliest_s=title)}; if neither, write "
                f"{self._options.ignoring(title)}"
            )
        raise InputError(
            f"{title} must be one window such as 09:00-11:00, not {quoted(cell)}; "
            f"if it is something else, write {self._options.ignoring(title)}"
        )

    def _count_s(self, cell: Cell, column: Column, field: str) -> float:
        amount, own_unit = self._layout.measure(cell, field, column.title)
        unit, said = own_unit or column.unit, f"{column.title} {quoted(cell)}"
        ends = [end for end in BOUNDS if end in self._layout.columns]
        ends = ends if field in BOUNDS else [field]

        def as_clock() -> str:
            return f"for clock times, write {self._options.line(units=dict.fromkeys(ends, CLOCK))}"

        if unit is None and self._start and amount:
            as_seconds = self._options.line(units=dict.fromkeys(ends, "s"))
            raise InputError(
                f"{column.title} {amount:g} could be a clock time or seconds; {as_clock()}; "
                f"for seconds, write {as_seconds}"
            )
        if not own_unit and unit in (None, "s") and self._is_day_count(amount):
            raise InputError(
                f"{column.title} {amount:g} looks like a spreadsheet's count of days; "
                "format the cell as a time, or write whole seconds"
            )
        # People write the time of day as 14h, 9.30 and 0930.
        is_like_clock = 0 < amount <= 24 or re.fullmatch(r"0\d{3}", str(cell))
        is_plain = own_unit or self._counts_seconds
        is_doubtful = unit == "h" or (unit == "s" and is_like_clock and not is_plain)
        if self._start and amount and is_doubtful and field not in self._options.units:
            raise InputError(
                f"{said} could be a clock time or count from start_time; write a time such as "
                f"09:30, or '{amount * TIME[unit or 's']:.10g} s'; {as_clock()}"
            )
        if unit is None:
            text = "columns with no unit were read in s"
            is_odd = is_like_clock and not is_plain
            self._layout.note(
                Caution(f"{text}, NOT as clock times") if is_odd else text, column.title
            )
        return amount * TIME[unit or "s"]

    def _is_day_count(self, amount: float) -> bool:
        """How a spreadsheet shows a time, or a date and time, that has lost its format."""
        dates = self._start.dates if self._start else ()
        days = [0, *((date - SPREADSHEET_EPOCH).days for date in dates)]
        return amount % 1 > 0 and any(0 < amount - day < (2 if day else 1) for day in days)

    def _seconds(self, moment: Moment, day: int | None) -> float:
        moment = replace(moment, dates=self._options.in_order(moment.dates))
        text = replace(moment, day_s=moment.day_s % DAY_S).isoformat()
        text = re.sub(r"(\d\d:\d\d):00", r"\1", text)
        return seconds_after(self._start, moment, text) + (
            0 if moment.dates else (day or 0) * DAY_S
        )

    def _day_of(self, moment: Moment, offset_s: int | None) -> int:
        """Days from the start's date to that of the moment in this zone, or in the start's."""
        midnight_s = self._seconds(Moment(0, offset_s=offset_s), None)
        moment = replace(moment, day_s=moment.day_s % DAY_S)
        return int((self._seconds(moment, None) - midnight_s) // DAY_S)

    def _end_s(self, bound: Bound, day: int | None, day_end_s: float, open_s: float) -> float:
        if isinstance(bound, Moment):
            return self._seconds(bound, day)
        if bound is not None and day:
            raise InputError("its times count from start_time, but its date is another day")
        if bound is None and day is not None and self._start:
            return max(day * DAY_S + day_end_s - self._start.day_s, 0.0)
        return open_s if bound is None else bound

    def _past_midnight(
        self, opens: Bound, earliest_s: float, latest_s: float, is_dated: bool, name: str
    ) -> tuple[float, float]:
        """A window of up to half a day may run over midnight. A longer one is likely a slip."""
        if isinstance(opens, Moment) and -DAY_S < latest_s - earliest_s <= -HALF_DAY_S:
            if latest_s > 0 and not is_dated:
                raise InputError(
                    "its window runs over midnight and is open at start_time, so it could be "
                    "this night's or the next; give the times their dates"
                )
            self._layout.note("windows that close after midnight", name)
            return earliest_s, latest_s + DAY_S
        if latest_s < -HALF_DAY_S and not is_dated and (opens is None or earliest_s < latest_s):
            text = "windows that closed long before start_time were moved to the NEXT day"
            self._layout.note(Caution(text), name)
            return (earliest_s if opens is None else earliest_s + DAY_S), latest_s + DAY_S
        return earliest_s, latest_s

    def _check(
        self, opens: Bound, closes: Bound, earliest_s: float, latest_s: float, name: str
    ) -> None:
        is_vague = isinstance(opens, Moment) and not opens.dates and closes is None
        is_late = isinstance(closes, Moment) and latest_s < 0
        if is_late or (is_vague and earliest_s < -HALF_DAY_S and not self.days.columns):
            raise InputError(
                f"its window {'closes' if is_late else 'opens'} before the mission's start_time; "
                "for the next day, give a date, or write 01:30 as 25:30"
            )
        if earliest_s < 0 and not isinstance(opens, Moment):
            raise InputError(f"earliest_s must not be negative, as {earliest_s:g} is")
        is_bare = isinstance(opens, Moment) and not (opens.has_half or opens.dates)
        hour = opens.day_s / TIME["h"] if isinstance(opens, Moment) else 0
        if earliest_s < 0 and is_bare and 1 <= hour < 5:
            self._layout.note(
                Caution("windows that open at 1:00 to 4:59 were NOT read as pm"), name
            )
        elif earliest_s < 0:
            self._layout.note("windows that open before start_time open with it", name)
        if self._start and self.days.columns and earliest_s + self._start.day_s >= DAY_S:
            self._layout.note(Caution("orders for a LATER day are in this plan"), name)

    def _refuse_lone_timestamps(self) -> None:
        """Times in a column of dates, where no other column has any."""
        layout, column = self._layout, self._layout.columns.get("date")
        if not column or "date" in self._options.columns or self.days.is_past(column):
            return
        is_timed = cells.some(lambda c: cells.is_clock(c) and not cells.is_date(c), column.filled)
        if is_timed and layout.is_open("latest_s") and layout.is_open("window"):
            raise InputError(
                f"{quoted(column.title)} holds times. If they are the latest times, write "
                f"{self._options.naming(latest_s=column.title)}; if the earliest, write "
                f"{self._options.naming(earliest_s=column.title)}; if neither, write "
                f"{self._options.ignoring(column.title)}"
            )
