"""Clock times, as seconds from the mission's start."""

import datetime as dt
import re
from dataclasses import dataclass

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted

_MOMENT = re.compile(
    r"((?P<date>\d{1,4}[-./]\d{1,2}[-./]\d{1,4})(T|,?\s+))?"
    r"(?P<hour>\d{1,2})(([:h]|\.(?=\d\d\s*([ap]\.?m|uhr)))(?P<minute>\d\d)"
    r"(:(?P<second>\d\d([.,]\d+)?))?|(?=\s*([ap]\.?m|uhr)))"
    r"\s*((?P<half>[ap])\.?m\.?|uhr|h)?\s*(?P<zone>Z|UTC|[-+]([01]\d)(:?[0-5]\d)?)?",
    re.IGNORECASE,
)
# 09:00-11 is a span of time, not a time in the zone UTC-11.
_RANGE = re.compile(r"\d?\d([:h.]\d\d)?\s*([ap]\.?m\.?|uhr|h)?\s*-\s*\d?\d(:?\d\d)?", re.IGNORECASE)
_DAY_S = 86_400
_HORIZON_DAYS = 14  # less than half the gap between 01/02 and 02/01


@dataclass(frozen=True)
class Moment:
    day_s: float  # since midnight; 25:30 is on the next day
    dates: tuple[dt.date, ...] = ()  # every reading of its date, if it has one
    offset_s: int | None = None  # from UTC

    def isoformat(self) -> str:
        zone = None if self.offset_s is None else dt.timezone(dt.timedelta(seconds=self.offset_s))
        midnight = dt.datetime.combine(
            self.dates[0] if self.dates else dt.date.min, dt.time(), zone
        )
        moment = midnight + dt.timedelta(seconds=self.day_s)
        return moment.isoformat() if self.dates else moment.timetz().isoformat()


def parse_moment(text: str) -> Moment | None:
    """``09:30``, ``9:30 pm`` or ``2026-06-01T09:30+02:00``; None for anything unlike them."""
    match = _MOMENT.fullmatch(text.strip())
    if not match or _RANGE.fullmatch(text.strip()):
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    dates = _dates(match["date"]) if match["date"] else ()
    if max(minute, second) >= 60 or (match["half"] and hour > 12) or (match["date"] and not dates):
        raise InputError(f"{quoted(text)} is not a time that exists")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    return Moment(3600 * hour + 60 * minute + second, dates, _offset_s(match["zone"]))


def parse_start(value: object) -> Moment:
    moment = parse_moment(value) if isinstance(value, str) else None
    if moment is None or len(moment.dates) > 1 or moment.day_s >= _DAY_S:
        raise InputError(
            f"start_time must be like 08:00 or 2026-06-01T08:00+02:00, not {quoted(value)}"
        )
    return moment


def seconds_after(start: Moment | None, moment: Moment, text: str) -> float:
    """Negative before the start. A moment with no date or zone has those of the start."""
    if start is None:
        raise InputError(
            f"{quoted(text)} is a clock time, so the scenario needs the mission's start, "
            "as in start_time: 08:00"
        )
    seconds = moment.day_s - start.day_s
    if moment.offset_s is not None:
        if start.offset_s is None:
            raise InputError(f"{quoted(text)} has a time zone, so start_time needs one too")
        seconds -= moment.offset_s - start.offset_s
    if not moment.dates:
        return seconds
    if not start.dates:
        raise InputError(f"{quoted(text)} has a date, so start_time needs one too")
    days = [(date - start.dates[0]).days for date in moment.dates]
    near = [count for count in days if abs(count) < _HORIZON_DAYS] if len(days) > 1 else days
    if len(near) != 1:
        raise InputError(f"the date in {quoted(text)} is ambiguous; write it as year-month-day")
    return seconds + near[0] * _DAY_S


def _dates(text: str) -> tuple[dt.date, ...]:
    parts = re.split(r"[-./]", text)
    first, second, third = map(int, parts)
    year = third + 2000 * (third < 100)
    readings = [(first, second, third)] if len(parts[0]) == 4 else [(year, second, first)]
    if len(parts[0]) < 4 and "." not in text:
        readings.append((year, first, second))
    dates = []
    for reading in dict.fromkeys(readings):
        try:
            dates.append(dt.date(*reading))
        except ValueError:
            continue
    return tuple(dates)


def _offset_s(zone: str | None) -> int | None:
    if zone is None:
        return None
    if zone[0] not in "+-":
        return 0
    digits = zone[1:].replace(":", "")
    return int(zone[0] + "1") * (3600 * int(digits[:2]) + 60 * int(digits[2:] or 0))
