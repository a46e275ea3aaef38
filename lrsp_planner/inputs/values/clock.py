"""Clock times, as seconds from the mission's start."""

import contextlib
import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import as_typed, located, quoted
from lrsp_planner.inputs.values.dates import SPREADSHEET_EPOCH, dates_in, is_near, split_date
from lrsp_planner.inputs.values.quantities import finite_number

_TIME = re.compile(
    r"(?P<hour>\d{1,2})(([:h]|\.(?=\d\d ?([ap]m|uhr)))(?P<minute>\d\d)"
    r"(:(?P<second>\d\d([.,]\d+)?))?|(?= ?([ap]m|uhr)))"
    r" ?((?P<half>[ap])m|uhr)? ?(?P<zone>z|(utc|gmt)|(utc|gmt)?[-+]([01]\d)(:?[0-5]\d)?)?"
)
# Each brings local spellings nearer to 14:30, 2:30 pm or 14 uhr, where uhr marks a time of day.
_SPELLINGS = (
    (r"^(12 )?(noon|midday|midi|mittag|mezzogiorno|mediodía|正午)$", "12:00"),
    (r"^(midnight|minuit|mitternacht|mezzanotte|medianoche)$", "24:00"),
    (r"(\d) ?[時时点點시] ?[半반]", r"\1:30"),
    (r"(\d) ?[時时点點시] ?(\d) ?[分분]", r"\1:0\2"),
    (r"(\d) ?(?:[時时点點시h]|uhr|ч\.?) ?(\d\d) ?(?:[分분]|min|mn|m\b|мин\.?)?", r"\1:\2"),
    (r"(\d) ?(?:[時时点點시]|बजे|o'?clock|horas|heures)$", r"\1 uhr"),
    (r"(\d:\d\d) ?(?:h|hs|hrs?|ч)\.?(?= ?[-+z]|$)", r"\1 uhr"),
    (r"^(?:klo?|godz|ore|saat|um|alle|a las|às)\.? ?([\d:.]+)( uhr)?$", r"\1 uhr"),
    (r"^(?:上午|早上|凌晨|午前|오전|बिहान|सुबह|öö) ?([\d:.]+)( uhr)?", r"\1 am"),
    (
        r"^(?:下午|晚上(?! ?12)|午後|오후|दिउँसो|बेलुका|साँझ|दोपहर|शाम|ös) ?([\d:.]+)( uhr)?",
        r"\1 pm",
    ),
    (r"(\d) ?([ap])(?:\.? ?m\b\.?|$)", r"\1 \2m"),
)
# 09:00-11 is a span of time, not a time in the zone UTC-11.
_RANGE = re.compile(r"\d?\d([:h.]\d\d)? ?([ap]m|uhr)? ?- ?\d?\d(:?\d\d)?")
_COUNT = re.compile(r"(\d+(?:\.\d+)?) ?(s|min)")
_LIKE_A_CLOCK = re.compile(r"0\d{3}|([01]?\d|2[0-4])\.[0-5]\d")
_UNIX = re.compile(r"([12]\d{9})(\d{3}|\.\d*)?")  # in seconds or milliseconds
DAY_S = 86_400
_LONGEST_TEXT = 100


@dataclass(frozen=True)
class Moment:
    day_s: float  # since midnight; 25:30 is on the next day
    dates: tuple[dt.date, ...] = ()  # every reading of its date, if it has one
    offset_s: int | None = None  # from UTC
    has_half: bool = False  # it says am or pm

    def isoformat(self) -> str:
        zone = None if self.offset_s is None else dt.timezone(dt.timedelta(seconds=self.offset_s))
        midnight = dt.datetime.combine(
            self.dates[0] if self.dates else dt.date.min, dt.time(), zone
        )
        moment = midnight + dt.timedelta(seconds=self.day_s)
        return moment.isoformat() if self.dates else moment.timetz().isoformat()


def parse_moment(text: str) -> Moment | None:
    """``09:30``, ``9:30 pm``, ``14h30`` or ``2026-06-01T09:30+02:00``; None for other text."""
    dates, time = split_date(text[:_LONGEST_TEXT])
    time = time.lower()
    for spelling, plain in _SPELLINGS if time.strip("0123456789:.") else ():
        time = re.sub(spelling, plain, time)
    match = _TIME.fullmatch(time)
    if not match or (dates is None and _RANGE.fullmatch(time)):
        return None
    hour, minute, half = int(match["hour"]), int(match["minute"] or 0), match["half"]
    second = float((match["second"] or "0").replace(",", "."))
    if max(minute, second) >= 60 or hour > {"a": 12, "p": 23}.get(half, 99) or dates == ():
        raise InputError(f"{quoted(text)} is not a time that exists")
    if half:
        hour = hour % 12 + 12 * (half == "p")
    day_s = 3600 * hour + 60 * minute + second
    dates = () if dates == (SPREADSHEET_EPOCH,) else dates  # how databases export a time alone
    return Moment(day_s, dates or (), _offset_s(match["zone"]), bool(half))


def unix_moment(value: object, start: Moment | None) -> Moment | None:
    """None for another number. A round one, or the greatest of 32 bits, stands for never."""
    match = _UNIX.fullmatch(str(value).removesuffix(".0"))
    if not match or (seconds := int(match[1])) % 10**8 == 0 or seconds >= 2**31 - 1:
        return None
    time = dt.datetime.fromtimestamp(seconds, dt.timezone.utc)
    if start is None or not start.dates or start.offset_s is None:
        raise InputError(
            f"{match[0]} is a Unix time, so start_time needs a date and a time zone, "
            f'as in start_time: "{time:%Y-%m-%d}T08:00+02:00"'
        )
    return Moment(seconds % DAY_S, (time.date(),), 0)


def local_dates(moment: Moment, start: Moment | None) -> tuple[dt.date, ...]:
    """The readings of its date where the mission is."""
    if moment.offset_s is None or start is None or start.offset_s is None:
        return moment.dates
    days = (moment.day_s - moment.offset_s + start.offset_s) // DAY_S
    return tuple(
        date + dt.timedelta(days) if 1 < date.year < 9999 else date for date in moment.dates
    )


def day_of(cell: str | float, start: Moment | None) -> tuple[dt.date, ...]:
    """The readings of a cell that names a day. Programs add midnight in any zone to a date."""
    moment = unix_moment(cell, start)
    with contextlib.suppress(InputError):
        moment = moment or parse_moment(str(cell))
    if moment and moment.dates:
        return local_dates(moment, start) if moment.day_s else moment.dates
    return dates_in(cell, counts=True)


def parse_start(value: object) -> Moment:
    moment = parse_moment(value) if isinstance(value, str) else None
    if moment is None or len(moment.dates) > 1 or moment.day_s >= DAY_S:
        raise InputError(
            f"start_time must be like 08:00 or 2026-06-01T08:00+02:00, not {quoted(value)}"
        )
    return moment


def read_time(
    values: Mapping[str, object], key: str, start: Moment | None
) -> Moment | float | None:
    """A clock time that ``seconds_after`` takes, or seconds from the start, or None."""
    if (value := values.get(key)) in (None, ""):
        return None
    text = str(as_typed(values, key))[:_LONGEST_TEXT].strip()
    if moment := parse_moment(text) or unix_moment(text, start):
        seconds_after(start, moment, text)
        return moment
    if count := _COUNT.fullmatch(text):
        return float(count[1]) * (60 if count[2] == "min" else 1)
    if start and _LIKE_A_CLOCK.fullmatch(text):
        raise InputError(f"{key} {text} could be a clock time or seconds; write 09:30, or '570 s'")
    try:
        return finite_number(value, key)
    except InputError:
        raise InputError(
            f"{key} must be seconds, or a time such as 09:30, not {quoted(value)}"
        ) from None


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
    return seconds + days_after(start.dates[0], moment.dates, text) * DAY_S


def days_after(first: dt.date, readings: tuple[dt.date, ...], text: str) -> int:
    """Of two readings of a date, only one can be near the mission."""
    near = [(date - first).days for date in readings if len(readings) == 1 or is_near(date, first)]
    if len(near) != 1:
        raise InputError(f"the date in {quoted(text)} is ambiguous; write it as year-month-day")
    return near[0]


def _offset_s(zone: str | None) -> int | None:
    if zone is None:
        return None
    if not (zone := zone.lstrip("zutcgm")):
        return 0
    digits = zone[1:].replace(":", "")
    return int(zone[0] + "1") * (3600 * int(digits[:2]) + 60 * int(digits[2:] or 0))


class FlagTimes(NamedTuple):
    """Reads a flag's time: seconds from the start, or a clock time if the scenario has a start."""

    start: Moment | None

    def seconds(self, flag: str, text: str) -> float:
        with located(flag):
            if moment := parse_moment(text):
                seconds = seconds_after(self.start, moment, text)
            else:
                seconds = finite_number(text, "the time, in seconds or such as 09:30,")
            if seconds < 0:
                raise InputError(f"{quoted(text)} is before the mission starts")
        return seconds
