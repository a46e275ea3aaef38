"""When a zone is closed, in seconds from the mission's start. Doubt always closes it for longer."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.values.clock import DAY_S, Moment, parse_moment, read_time, seconds_after
from lrsp_planner.model.notes import Caution
from lrsp_planner.model.zone import ALWAYS

Period = tuple[float, float]

PERIOD_KEYS = ("from_s", "until_s")

_HORIZON_DAYS = 2  # a daily schedule is followed this far, and is closed from then on
_SEAM_S = 60  # 23:59 stands for midnight
_HOUR_S = 3600
_MOST_PERIODS = 1000
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_SCHEDULES = ("applicability", "limitedApplicability")
_DAILY = ("schedule", "dailyPeriod")
_PERIOD_MEMBERS = {"permanent", "startDateTime", "endDateTime", *_DAILY}
_OTHER_TIMES = (
    *("begin", "end", "byNotam", "onDemand", "activeFrom", "activeUntil"),
    *("startDateTime", "endDateTime", "TIMESOFUSE", "ACTIVETIME"),
)
_TIMED = "zones that apply only at certain times are avoided at all times"
_NO_START = (
    f"{_TIMED}; to use their schedules, give start_time a date and a time zone, "
    'as in "2026-06-01T08:00+02:00"'
)
_SCHEDULED = "zones with a schedule may be crossed while it leaves them open"
EXPIRED = Caution("zones whose times ended before the start are NOT avoided")


class Closure(NamedTuple):
    """With no ``periods``, the zone is past."""

    periods: tuple[Period, ...] = ALWAYS
    remarks: tuple[str, ...] = ()


def stated_closure(values: Mapping[str, object], start: Moment | None) -> Closure | None:
    """From ``from_s`` and ``until_s``; None with neither."""
    first, last = (read_time(values, key, start) for key in PERIOD_KEYS)
    if first is None and last is None:
        return None
    from_s, until_s = _seconds(first, start, -math.inf), _seconds(last, start, math.inf)
    periods = [(from_s, until_s)]
    if _is_any_day(last) and (first is None or _is_any_day(first)):
        # Whichever day is meant, it is one of those in the 24 hours from the start.
        until_s += DAY_S * (until_s < from_s)
        shifts = [days * DAY_S for days in range(-2, 3)]
        periods = [(from_s + by, until_s + by) for by in shifts if until_s + by > 0]
        periods = [own for own in periods if own[0] < DAY_S] if first else periods[:1]
    elif _is_any_day(last) and from_s > -math.inf:
        until_s += DAY_S * math.ceil((from_s - until_s) / DAY_S)
        periods = [(from_s, until_s)]
    if from_s >= until_s:
        said = " and ".join(f"{key} {quoted(values[key])}" for key in PERIOD_KEYS)
        raise InputError(f"with {said}, the zone opens again before it closes")
    return Closure(tuple(period for period in periods if period[1] > 0))


def published_closure(values: Mapping[str, object], start: Moment | None) -> Closure:
    """From the schedules of ED-269 and ED-318, and OpenAir's activation times."""
    if any(values.get(key) not in (None, "", False, "CONTINUOUS") for key in _OTHER_TIMES):
        return Closure(remarks=(_TIMED,))
    try:
        entries = [_filled(entry) for entry in _entries(values)]
        if not entries or any(map(_is_permanent, entries)):
            return Closure()
        if start is None or not start.dates or start.offset_s is None:
            return Closure(remarks=(_NO_START,))
        periods = _joined(period for entry in entries for period in _periods(entry, start))
    except InputError as error:
        return Closure(remarks=(f"{_TIMED}, since {error}",))
    if any(first <= 0 and last >= _HORIZON_DAYS * DAY_S for first, last in periods):
        return Closure()
    return Closure(periods, (_SCHEDULED,))


def _is_any_day(time: Moment | float | None) -> bool:
    return isinstance(time, Moment) and not time.dates and time.day_s <= DAY_S


def _seconds(time: Moment | float | None, start: Moment | None, unbounded: float) -> float:
    if isinstance(time, Moment):
        return seconds_after(start, time, time.isoformat())
    return unbounded if time is None else time


def _entries(values: Mapping[str, object]) -> list[object]:
    entries = [entry for key in _SCHEDULES for entry in _listed(values.get(key))]
    for interval in _listed(values.get("activation")):
        ends = [None if end.upper() == "NONE" else end for end in str(interval).split("/")]
        if len(ends) != 2:
            raise InputError("their activation gives no interval")
        entries.append({"startDateTime": ends[0], "endDateTime": ends[1]})
    return entries


def _listed(value: object) -> list[object]:
    if isinstance(value, str) and value.startswith(("[", "{")):  # as a GIS saves a list
        try:
            value = json.loads(value)
        except (ValueError, RecursionError):
            raise InputError("their schedule can't be read") from None
    items = value if isinstance(value, list) else [] if value in (None, "") else [value]
    if len(items) > _MOST_PERIODS:
        raise InputError("their schedule is too long")
    return items


def _filled(entry: object) -> dict[str, object]:
    if not isinstance(entry, Mapping):
        raise InputError("their schedule can't be read")
    return {key: value for key, value in entry.items() if value not in (None, "", [])}


def _is_permanent(entry: Mapping[str, object]) -> bool:
    return not entry or str(entry.get("permanent", "NO")).upper() not in ("NO", "FALSE")


def _periods(entry: Mapping[str, object], start: Moment) -> Iterator[Period]:
    if entry.keys() == {"permanent"} or not entry.keys() <= _PERIOD_MEMBERS:
        raise InputError("their schedule has no times, or members that the standard lacks")
    first, last = (
        seconds_after(start, _moment(entry[key], is_dated=True), key) if key in entry else unbounded
        for key, unbounded in (("startDateTime", -math.inf), ("endDateTime", math.inf))
    )
    if first >= last:
        raise InputError("their schedule ends before it begins")
    days = [own for key in _DAILY for item in _listed(entry.get(key)) if (own := _filled(item))]
    daily = [period for own in days for period in _daily(own, start)]
    for from_s, until_s in [*daily, (_HORIZON_DAYS * DAY_S, math.inf)] if days else ALWAYS:
        yield max(from_s, first), min(until_s, last)


def _daily(entry: Mapping[str, object], start: Moment) -> Iterator[Period]:
    if entry.keys() != {"day", "startTime", "endTime"}:
        raise InputError("their schedule goes by daylight, or lacks a day or a time")
    names = {str(name).upper() for name in _listed(entry["day"])}
    if not names or not names <= {*_WEEKDAYS, "ANY"}:
        raise InputError("their schedule has an unknown day")
    opens, closes = (_moment(entry[key], is_dated=False) for key in ("startTime", "endTime"))
    assert opens.offset_s is not None and closes.offset_s is not None and start.offset_s is not None
    gap_s = (closes.day_s - closes.offset_s) - (opens.day_s - opens.offset_s)
    length_s = gap_s % DAY_S or DAY_S
    # The day named may be the one on which a night begins, or the one on which it ends.
    spanned = (0, 1) if opens.day_s + length_s > DAY_S else (0,)
    # A local time that was written down in winter may be meant in summer too.
    is_local = opens.offset_s != 0 and abs(opens.offset_s - start.offset_s) == _HOUR_S
    for offset_s in {opens.offset_s, start.offset_s if is_local else opens.offset_s}:
        for day in range(-3, _HORIZON_DAYS + 3):
            weekdays = {_WEEKDAYS[(start.dates[0].weekday() + day + n) % 7] for n in spanned}
            from_s = day * DAY_S + (opens.day_s - offset_s) - (start.day_s - start.offset_s)
            if not names.isdisjoint({*weekdays, "ANY"}):
                yield from_s, from_s + length_s


def _moment(value: object, *, is_dated: bool) -> Moment:
    try:
        # After a date, 20:00-10:00 is no span of time.
        moment = parse_moment(f"{value}" if is_dated else f"2000-01-01T{value}")
    except InputError:
        moment = None
    if moment is None or len(moment.dates) != 1 or moment.day_s > DAY_S:
        raise InputError("a time in their schedule can't be read")
    if moment.offset_s is None:
        raise InputError("a time in their schedule has no time zone")
    return moment


def _joined(periods: Iterable[Period]) -> tuple[Period, ...]:
    """Those still to end."""
    joined: list[Period] = []
    for first, last in sorted(period for period in periods if period[0] < period[1]):
        if joined and first <= joined[-1][1] + _SEAM_S:
            joined[-1] = joined[-1][0], max(joined[-1][1], last)
        else:
            joined.append((first, last))
    return tuple(period for period in joined if period[1] > 0)
