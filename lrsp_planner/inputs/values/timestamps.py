"""A column of dates with times, as a program writes it or a spreadsheet saves it again."""

import contextlib
import datetime as dt
import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.values.clock import DAY_S, Moment, parse_moment
from lrsp_planner.inputs.values.dates import date_orders, dates_in, shortest_orders, split_date
from lrsp_planner.model.arrays import Floats

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?", re.ASCII)
_UNIX = re.compile(r"-?\d{6,10}(\.0+)?|0", re.ASCII)
_DAY_COUNT = re.compile(r"([45]\d{4})(?:[.,](\d+))?")
_EPOCH = dt.date(1970, 1, 1)


def column_seconds(cells: Sequence[object], zone: dt.timezone, near: dt.date | None) -> Floats:
    """Since 1970. The times follow each other closely, and lie in ``zone`` unless they say."""
    offset_s = zone.utcoffset(None).total_seconds()
    if all(_UNIX.fullmatch(str(cell)) for cell in cells):
        return np.array(cells, float)
    if all(_ISO.fullmatch(str(cell)) for cell in cells):
        with contextlib.suppress(ValueError):
            return np.array(cells, "datetime64[s]").astype(float) - offset_s
    limits.require_at_most(len(cells), limits.MAX_FORECAST_SHEET_ROWS, "times in this spelling")
    texts, clock = [str(cell)[:100] for cell in cells], cache(_time_of_day)
    parts = [_date_and_time(text) for text in texts]
    moments = [clock(time) if dates else None for dates, time in parts]
    if None in moments or not any(time for _, time in parts):
        odd = texts[moments.index(None) if None in moments else 0]
        raise InputError(f"{quoted(odd)} is not a date and time like 2026-06-01T08:00")
    dated = {dates: (text, dates) for text, (dates, _) in zip(texts, parts, strict=True)}.values()
    orders, (first, readings) = shortest_orders(dated, date_orders(dated)), next(iter(dated))
    if len(orders) > 1 and near is None:
        raise InputError(f"the date in {quoted(first)} is ambiguous; give start_time its date")
    order = min(orders, key=lambda order: abs(readings[order] - (near or _EPOCH)))
    return np.array(
        [
            (dates[order] - _EPOCH).days * DAY_S
            + moment.day_s
            - (offset_s if moment.offset_s is None else moment.offset_s)
            for (dates, _), moment in zip(parts, filter(None, moments), strict=True)
        ]
    )


def _date_and_time(text: str) -> tuple[tuple[dt.date, ...], str]:
    if count := _DAY_COUNT.fullmatch(text):  # a spreadsheet's, which has lost its format
        hour, minute = divmod(round(float(f"0.{count[2] or 0}") * 24 * 60), 60)
        return dates_in(count[1], counts=True), f"{hour}:{minute:02}" * bool(count[2])
    dates, time = split_date(text)
    return dates or (), time


def _time_of_day(text: str) -> Moment | None:
    """A spreadsheet may leave out midnight."""
    return parse_moment(f"2000-01-01 {text or '0:00'}")
