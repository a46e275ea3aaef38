"""Unused columns that may hold a time or a place. ``lost_loads.py`` judges those with a load."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import partial

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import fail, quoted
from lrsp_planner.inputs.orders import cells
from lrsp_planner.inputs.orders.columns import Column
from lrsp_planner.inputs.orders.days import Days
from lrsp_planner.inputs.orders.fields import AMOUNTS, BOUNDS, DATES, MASS, TIME
from lrsp_planner.inputs.orders.free_text import warn_of_text
from lrsp_planner.inputs.orders.layout import Layout, unclear
from lrsp_planner.inputs.orders.places import judge_second_place
from lrsp_planner.inputs.orders.titles import misspelling_of
from lrsp_planner.inputs.values.clock import parse_moment
from lrsp_planner.inputs.values.dates import dates_in
from lrsp_planner.inputs.values.numerals import Cell
from lrsp_planner.inputs.values.words import key_of, keys, words_in
from lrsp_planner.model.notes import Caution, listed

_BARE_TIME = re.compile(r"(0?[5-9]|1\d|2[0-3])[.,]?(00|15|30|45)")
_NEAR_DAYS = 31  # dates farther off are of something else, such as a best-before


def judge_unused(layout: Layout, days: Days) -> None:
    """Refuse a column that may hold what the orders lack, and warn of one that may add to it."""
    columns = layout.unjudged
    clocks = [column for column in columns if _holds_times(column, days)]
    for column in columns:
        _refuse_misspelling(layout, column)
        says = column.meaning
        if not column.filled:
            continue
        if judge_second_place(layout, column):
            continue
        if says.is_record and column not in clocks:
            # Nothing is ordered on a day that is still to come.
            if days.first and not says.has("record") and cells.mostly(dates_in, column.filled):
                _judge_dates(layout, column, days)
        elif says.has("pickup"):
            _warn_of_pickup(layout, column)
        elif column in clocks:
            _judge_times(layout, column, clocks)
        elif cells.mostly(partial(_dates, column, days), column.filled):
            _judge_dates(layout, column, days)
        elif _holds_durations(column) and layout.is_open("service_s"):
            raise unclear(column, "service_s", layout.options)
        else:
            _warn_of_rest(layout, column)
    if layout.unused:
        layout.note(f"columns not used: {listed([column.title for column in layout.unused], 12)}")


def _refuse_misspelling(layout: Layout, column: Column) -> None:
    fields = [field for field in (*BOUNDS, *AMOUNTS) if field not in layout.options.columns]
    meant = column.meaning.field
    if meant is None and not column.meaning.is_known:
        meant = misspelling_of(column.title, fields)
        if meant and layout.is_open(meant) and _may_hold_amounts(column):
            raise unclear(column, meant, layout.options)
    if meant in fields and meant in layout.columns and _may_hold_amounts(column):
        for row in layout.rows:
            if not cells.is_blank(row.at(column.index)) and layout.is_blank(row, meant):
                own, cure = layout.columns[meant].title, layout.options.ignoring(column.title)
                fail(
                    row.place,
                    f"it has {quoted(column.title)} but no {quoted(own)}; "
                    f"use one name for both, or write {cure}",
                )


def _may_hold_amounts(column: Column) -> bool:
    tests = cells.is_count, cells.is_about_time, cells.is_formula
    return any(cells.mostly(test, column.filled) for test in tests)


def _holds_times(column: Column, days: Days) -> bool:
    says = column.meaning
    is_weekday = (
        says.has("date") and days.is_known and cells.mostly(cells.is_day_word, column.filled)
    )
    if says.has("pickup") or days.is_past(column) or is_weekday:
        return False
    if says.is_record:
        return cells.mostly(lambda cell: cells.is_span(cell) and not dates_in(cell), column.filled)
    is_called_time = says.has("earliest", "latest", "time") and not says.has("service", "harmless")

    def is_time(cell: Cell) -> bool:
        if cells.is_date(cell):
            return False
        if cells.is_clock(cell) or cells.is_day_word(cell):
            return not (says.has("service") or (says.has("harmless") and "." in str(cell)))
        if cells.is_span(cell):  # 3-5 may be an age, or a house number
            return not says.has("harmless", "id") or ":" in str(cell)
        return is_called_time and not says.needs_cells and cells.is_number(cell)

    is_minutes = says.unit in ("min", "s") and not says.has("earliest", "latest")
    return not is_minutes and says.field != "id" and cells.mostly(is_time, column.filled)


def _judge_times(layout: Layout, column: Column, clocks: Sequence[Column]) -> None:
    options, title = layout.options, column.title
    if layout.is_open("latest_s") and layout.is_open("window"):
        if cells.mostly(cells.is_span, column.filled):
            raise unclear(column, "window", options)
        if cells.mostly(cells.is_day_word, column.filled):
            raise InputError(
                f"{quoted(title)} holds times in words, such as {quoted(column.filled[0])}; write "
                f"windows such as 09:00-11:00, or write {options.ignoring(title)}"
            )
        raise _unclear_times(layout, column, clocks)
    if column.meaning.field == "window" and "latest_s" not in options.columns:
        for row in layout.rows:
            is_bare = all(layout.is_blank(row, field) for field in (*BOUNDS, "window"))
            if is_bare and cells.is_span(row.at(column.index)):
                cure = f"keep all windows in the same columns, or write {options.ignoring(title)}"
                fail(row.place, f"its only window is under {quoted(title)}; {cure}")
    used = [own.filled for field, own in layout.columns.items() if field in (*BOUNDS, "window")]
    if column.filled not in used:
        verb = "open" if layout.is_open("earliest_s") and layout.is_open("window") else "change"
        text = f"the times under {quoted(title)} do NOT {verb} the orders' windows"
        layout.note(Caution(f"{text}; if that is right, write {options.ignoring(title)}"))


def _unclear_times(layout: Layout, column: Column, clocks: Sequence[Column]) -> InputError:
    options, says = layout.options, column.meaning
    if len(clocks) == 2 and layout.is_open("earliest_s"):
        first, last = clocks if _come_in_order(layout, *clocks) else reversed(clocks)
        return InputError(
            f"unknown columns {quoted(first.title)} and {quoted(last.title)} hold times. If they "
            f"are the window, write {options.naming(earliest_s=first.title, latest_s=last.title)}; "
            f"if not, write {options.line(ignore=(*options.ignore, first.title, last.title))}"
        )
    if says.has("earliest") != says.has("latest"):
        return unclear(column, "earliest_s" if says.has("earliest") else "latest_s", options)
    if not layout.is_open("earliest_s"):
        return unclear(column, "latest_s", options)
    return InputError(
        f"unknown column {quoted(column.title)} holds times. If they are the latest times, write "
        f"{options.naming(latest_s=column.title)}; if the earliest, write "
        f"{options.naming(earliest_s=column.title)}; if neither, write "
        f"{options.ignoring(column.title)}"
    )


def _come_in_order(layout: Layout, first: Column, second: Column) -> bool:
    """Whether the first column's times mostly come before the second's."""
    votes = 0
    for row in layout.rows:
        try:
            early, late = (parse_moment(str(row.at(own.index))) for own in (first, second))
        except InputError:
            continue
        if early and late:
            votes += -1 if 0 < early.day_s - late.day_s < 12 * TIME["h"] else 1
    return votes >= 0


def _dates(column: Column, days: Days, cell: Cell) -> tuple[dt.date, ...]:
    """20260601 may be an order's number, and 1/6 a fraction."""
    is_compact = not column.meaning.tags and len(str(cell)) == len("20260601")
    if found := dates_in(cell, counts=is_compact):
        return found
    return () if "/" in str(cell) or column.meaning.has("harmless", "id") else days.yearless(cell)


def _judge_dates(layout: Layout, column: Column, days: Days) -> None:
    found = {readings for cell in column.filled if (readings := _dates(column, days, cell))}
    first = days.first or min(readings[0] for readings in found)
    ahead = [min(((day - first).days for day in readings), key=abs) for readings in found]
    if not 0 < max(ahead) <= _NEAR_DAYS:
        return
    is_open = all(map(layout.is_open, DATES))
    if is_open and (column.meaning.has("date") or not column.meaning.has("harmless")):
        raise unclear(column, "date", layout.options)
    used = [layout.columns[field].filled for field in DATES if field in layout.columns]
    if (used or is_open) and column.filled not in used:
        layout.note(
            Caution(f"the dates under {quoted(column.title)} do NOT change the orders' days")
        )


def _holds_durations(column: Column) -> bool:
    says = column.meaning
    if cells.mostly(cells.is_duration, column.filled):
        return not says.has("harmless")
    is_called = says.has("service") or (says.unit in ("min", "s") and says.has("time"))
    is_called = is_called or (says.unit == "min" and says.is_known)
    return is_called and not says.has("harmless", "id") and _may_hold_amounts(column)


def _warn_of_pickup(layout: Layout, column: Column) -> None:
    says = column.meaning
    is_about_flight = says.has("weight", "lat", "lon", "position") or says.unit in {*MASS, *TIME}
    if is_about_flight or cells.mostly(cells.is_about_time, column.filled):
        verb = "open the orders' windows, or " * cells.mostly(cells.is_clock, column.filled)
        text = f"the cells under {quoted(column.title)} do NOT {verb}change the plan"
        if verb and layout.is_open("release_s"):
            cure = layout.options.naming(release_s=column.title)
            text += f"; if they say when a parcel can leave the hub, write {cure}"
        layout.note(Caution(text))


def _warn_of_rest(layout: Layout, column: Column) -> None:
    says, title = column.meaning, quoted(column.title)
    is_numeric = cells.mostly(cells.is_number, column.filled)
    is_untimed = all(map(layout.is_open, (*BOUNDS, "window")))
    is_like_clock = not says.tags and all(_BARE_TIME.fullmatch(str(c)) for c in column.filled)
    if says.field == "priority":
        layout.note(Caution(f"{title} is NOT used: a priority must be a number"))
    elif says.field == "window" and not is_numeric:
        layout.note(Caution(f"{title} is NOT used: it holds no clock times"))
    elif is_numeric and (says.has("hover") or keys("hovering") & set(words_in(column.title))):
        cure = layout.options.naming(delivery_height_m=column.title)
        layout.note(Caution(f"{title} is NOT used; if a UAV hovers that high, write {cure}"))
    elif key_of(column.title) in keys("time_zone") and not is_untimed:
        layout.note(Caution(f"{title} is NOT used: times are in the zone of start_time"))
    elif is_untimed and (is_like_clock or (is_numeric and says.is_time_count)):
        cure = layout.options.naming(latest_s=column.title)
        layout.note(Caution(f"{title} is NOT used; if it holds the latest times, write {cure}"))
    if not says.has("date"):
        warn_of_text(layout, column)
