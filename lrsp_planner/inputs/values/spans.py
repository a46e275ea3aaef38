"""A time window in one cell: ``09:00-11:00``, ``9-11 am``, ``from 9h to 10h30``, ``bis 12 Uhr``."""

import contextlib
import re
from dataclasses import replace
from typing import NamedTuple

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.values.clock import DAY_S, Moment, parse_moment
from lrsp_planner.inputs.values.dates import split_date
from lrsp_planner.inputs.values.words import plain_figures

HALF_DAY_S = DAY_S // 2

_UNTIL = "and|et|und|to|until|till|til|bis|à|a|au|al|alle|hasta|até|às|do|до|по"
_DASH = r"(?:[-\u2010-\u2015~\u301c/至到]|\.\.|から|부터|देखि)"
_BETWEEN = re.compile(f" ?{_DASH} ?| (?:{_UNTIL}) ")
_FROM = re.compile(
    r"^(?:from|after|not before|between|ab|von|nach|zwischen|de|dès|après|entre|à partir de|dalle|"
    r"dopo le|desde|das|fra|från|etter|od|\u0441|после) |^[>≥]=? ?|"
    r"(?:以降|以后|之后|から|이후|부터)$"
)
_BY = re.compile(
    r"^(?:by|before|until|till|not after|bis|vor|spätestens|avant|jusqu'à|entro(?: le)?|hasta|"
    r"antes de|até|før|innen|senast|do|до) |^[<≤]=? ?|"
    r"(?:まで|以前|之前|前|까지|이전|सम्म)$"
)
_FIGURES = re.compile(r"(\d\d?)(?:[.,]?(\d\d))? ?(?:h|hs|hrs?|ч)?\.?")


class Span(NamedTuple):
    opens: Moment | None
    closes: Moment | None


def parse_span(text: str) -> Span | None:
    """None for anything else, a single time included."""
    text = " ".join(plain_figures(text[:100]).lower().split())
    with contextlib.suppress(InputError):
        if re.search(r"\dt\d", text) and parse_moment(text):
            return None  # 2026-06-01T18:00-05:00 has a time zone
        rest = _FROM.sub("", text)
        for gap in _BETWEEN.finditer(rest):
            first, second = rest[: gap.start()], _BY.sub("", rest[gap.end() :])
            if (opens := time_of_day(first)) and (closes := time_of_day(second)):
                # 9-5 is on the 12-hour clock, and 14-00 is one time.
                is_bare = first.isdecimal() and second.isdecimal() and len(first + second) < 5
                return None if is_bare and closes.day_s <= opens.day_s else _joined(opens, closes)
        if rest != text and (opens := time_of_day(rest)):
            return Span(opens, None)
        if (rest := _BY.sub("", text)) != text and (closes := time_of_day(rest)):
            return Span(None, closes)
    return None


def time_of_day(text: str) -> Moment | None:
    """Where it is known to be one, so that ``9``, ``9.30``, ``0930`` and ``14h`` will do."""
    dates, time = split_date(text[:100])
    if not (match := _FIGURES.fullmatch(time.lower())):
        return parse_moment(text)
    hour, minute = int(match[1]), int(match[2] or 0)
    is_real = hour <= 24 and minute < 60 and dates != ()
    return Moment(3600 * hour + 60 * minute, dates or ()) if is_real else None


def _joined(opens: Moment, closes: Moment) -> Span:
    """What one end says of the half of the day, the date or the zone holds for the other."""
    if closes.has_half and not opens.has_half and opens.day_s < HALF_DAY_S + 3600:
        opens = replace(opens, day_s=closes.day_s - _gap_s(opens, closes))
    elif opens.has_half and not closes.has_half and closes.day_s < HALF_DAY_S + 3600:
        closes = replace(closes, day_s=opens.day_s + _gap_s(opens, closes))
    if opens.day_s < 0:
        opens = replace(opens, day_s=opens.day_s + DAY_S)
    if opens.offset_s is None:
        opens = replace(opens, offset_s=closes.offset_s)
    return Span(opens, closes)


def _gap_s(opens: Moment, closes: Moment) -> float:
    return (closes.day_s - opens.day_s) % HALF_DAY_S or HALF_DAY_S
