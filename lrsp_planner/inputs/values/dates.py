"""Dates as people write them."""

import contextlib
import datetime as dt
import re
from collections.abc import Collection
from functools import cache

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.values.words import key_of, plain_figures, spellings

Dated = tuple[str, tuple[dt.date, ...]]  # a date as it is written, and its readings

SPREADSHEET_EPOCH = dt.date(1899, 12, 30)
DAY_FIRST, MONTH_FIRST = 0, -1  # where each stands among a date's readings

_HALF_YEAR_DAYS = 182
_HORIZON_DAYS = 14  # less than half the gap between 01/02 and 02/01
_NAME = r"[^\W\d_]{3,12}"
_WEEKDAY = r"(?:[^\W\d_]{2,12}\.?,? )?"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4}) ?[年년] ?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日일号]",
        rf"{_WEEKDAY}(?P<year>\d{{4}})[-./] ?(?P<month>\d\d?)[-./] ?(?P<day>\d\d?)(?!\d)\.?",
        rf"{_WEEKDAY}(?P<day>\d\d?)(?P<mark>[-./]) ?(?P<month>\d\d?)(?P=mark) ?"
        r"(?P<year>\d{4}|\d\d)(?![\d:])\.?",
        rf"{_WEEKDAY}(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?[- ]?(?:de )?(?P<month>{_NAME})\.?,?[- ]?"
        r"(?:de )?(?P<year>\d{4}|\d\d)(?![\d:])",
        rf"{_WEEKDAY}(?P<month>{_NAME})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{{4}})",
    )
]
_YEARLESS = re.compile(
    rf"{_WEEKDAY}(?:(\d\d?\. ?\d\d?\.|\d\d?(?:st|nd|rd|th|er|\.)?[- ]?{_NAME}\.?|{_NAME}\.? \d\d?)"
    r"|(\d\d?/\d\d?))",
    re.IGNORECASE,
)
_DAY_AND_MONTH = re.compile(r"\D*(\d\d?)[-/] ?(\d\d?)(?!\d)")
_YEAR_FIRST = re.compile(
    r"(?<!\d)(20\d\d)(?:[-_. ](1[0-2]|0?\d)[-_. ](\d\d?)|[-_.]?(0\d|1[0-2])[-_.]?(\d\d))(?!\d)"
)
_AFTER_DATE = re.compile(r"( ?\(\w{1,3}\)| ?\u0433\.)?(T(?=\d)|,? ?)", re.IGNORECASE)


def split_date(text: str) -> tuple[tuple[dt.date, ...] | None, str]:
    """Every reading of the date that the text starts with, and the rest of the text.

    None if it starts with no date; no readings if it is a date that doesn't exist.
    """
    text = " ".join(plain_figures(text).split())
    for form in _FORMS:
        if (match := form.match(text)) and (month := _month(match["month"])) is not None:
            year, day = int(match["year"]), int(match["day"])
            readings = [(month, day)]
            if match.groupdict().get("mark") in ("-", "/"):
                readings.append((day, month))
            dates = []
            for month, day in dict.fromkeys(readings):
                with contextlib.suppress(ValueError):
                    dates.append(dt.date(year + 2000 * (year < 100), month, day))
            gap = _AFTER_DATE.match(text, match.end())
            return tuple(dates), text[gap.end() if gap else match.end() :]
    return None, text


def dates_in(cell: str | float, *, counts: bool = False) -> tuple[dt.date, ...]:
    """With ``counts``, 20260601 and a spreadsheet's 46174 are dates too."""
    text = str(cell)[:100].removesuffix(".0")
    if counts and re.fullmatch(r"[45]\d{4}", text):
        return (SPREADSHEET_EPOCH + dt.timedelta(int(text)),)
    if counts and re.fullmatch(r"20\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    return split_date(text)[0] or ()


def dates_near(cell: str | float, near: dt.date) -> tuple[dt.date, ...]:
    """Of ``2.6.``, ``2-Jun`` or ``2/6``: each reading, in the year that brings it nearest."""
    text = " ".join(str(cell)[:100].split())
    if not (match := _YEARLESS.fullmatch(text)):
        return ()
    years = (near.year - 1, near.year, near.year + 1)
    dates = [date for year in years for date in dates_in(f"{text}{' ' if match[1] else '/'}{year}")]
    return tuple(date for date in dates if abs((date - near).days) <= _HALF_YEAR_DAYS)


def date_in_name(name: str) -> Dated | None:
    """Of a file. A name can't hold a slash, so a point doesn't tell that the day is first."""
    text = re.sub(r"(?<!\d)(\d\d?)[._ ](\d\d?)[._ ](20\d\d)(?!\d)", r"\1-\2-\3", name)
    text = re.sub(r"(?<!\d)(\d\d)(\d\d)(20\d\d)(?!\d)", r"\1-\2-\3", text)
    match, year_last = _YEAR_FIRST.search(name), re.search(r"(?<!\d)\d\d?-\d\d?-20\d\d", text)
    if match and not (year_last and year_last.start() < match.start()):
        text = "-".join(filter(None, match.groups()))
    text = text.replace("_", " ")
    for word in re.finditer(r"\d+|[^\W\d]+", text):
        rest = text[word.start() :]
        # With a short year, any three numbers would pass for a date.
        if (dates := dates_in(rest)) and str(dates[0].year) in rest:
            return rest, dates
    return None


def is_near(date: dt.date, other: dt.date) -> bool:
    """Whether it is so near that no other reading of it can be."""
    return abs((date - other).days) < _HORIZON_DAYS


def date_orders(dated: Collection[Dated]) -> list[int]:
    """``DAY_FIRST``, ``MONTH_FIRST`` or both: the ways in which all these dates can be read."""
    if all(len(readings) == 1 for _, readings in dated):
        return [DAY_FIRST]
    shown = {
        DAY_FIRST if int(match[1]) > 12 else MONTH_FIRST: text
        for text, _ in dated
        if (match := _DAY_AND_MONTH.match(text)) and max(map(int, match.groups())) > 12
    }
    if len(shown) > 1:
        raise InputError(
            f"{quoted(shown[DAY_FIRST])} has its day first and {quoted(shown[MONTH_FIRST])} its "
            "month, so the other dates have two meanings; write all as year-month-day"
        )
    return list(shown or (DAY_FIRST, MONTH_FIRST))


def shortest_orders(dated: Collection[Dated], orders: Collection[int]) -> list[int]:
    """Those of the orders in which the dates lie closest together."""
    days = {order: [readings[order].toordinal() for _, readings in dated] for order in orders}
    spans = {order: max(own, default=0) - min(own, default=0) for order, own in days.items()}
    return [order for order in orders if spans[order] == min(spans.values())]


def _month(text: str) -> int | None:
    if text.isdecimal():
        return int(text)
    key = key_of(text)
    return _months().get(key[:4]) or _months().get(key[:3])


@cache
def _months() -> dict[str, int]:
    numbered = enumerate(spellings("months"), 1)
    return {key_of(name): number for number, names in numbered for name in names.split()}
