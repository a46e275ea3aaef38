"""Names, times and amounts as people read them."""

import functools
import math
import re
from datetime import datetime, timedelta

from lrsp_planner.model import Scenario, Sortie, Zone
from lrsp_planner.model.start_time import read_start_time

# Control codes, line separators, text-direction overrides and what XML can't hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_SECONDS_PER_DAY = 86_400
_MOST_PERIODS = 6


def printable(text: str) -> str:
    r"""The text with each character that would act, rather than show, spelt out as ``\x1b``."""
    if text.isprintable():
        return text
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def shortened(text: str, most: int) -> str:
    shown = printable(text)
    return shown if len(shown) <= most else shown[: most - 1] + "…"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def length(metres: float) -> str:
    if metres < 999.5:
        return f"{metres:.0f} m"
    return f"{metres / 1000:,.{2 if metres < 9_995 else 1}f} km"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest:02d} s" if minutes else f"{rest} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes:02d} min"


class Clock:
    """Mission seconds as the time of day where the start is known, or else as time elapsed."""

    def __init__(self, start_time: str | None) -> None:
        self.start: datetime | None = None  # only when the date is known
        self.start_of_day_s: float | None = None
        if start_time is None:
            return
        start = read_start_time(start_time)
        self.start = start if isinstance(start, datetime) else None
        self.start_of_day_s = 3600 * start.hour + 60 * start.minute + start.second

    @property
    def is_set(self) -> bool:
        return self.start_of_day_s is not None

    def label(self, t_s: float, with_seconds: bool = True) -> str:
        """``09:30:00`` or ``00:10:00 +1d`` on the clock; ``1:30:00`` without one."""
        return _time_label(round(t_s + (self.start_of_day_s or 0)), self.is_set, with_seconds)

    def moment(self, t_s: float) -> datetime | None:
        """The date and time, to the second, where the start has a date."""
        return self.start + timedelta(seconds=round(t_s)) if self.start else None


@functools.lru_cache(maxsize=2**15)  # each time is shown in several places
def _time_label(seconds: int, is_of_day: bool, with_seconds: bool) -> str:
    days, seconds = divmod(seconds, _SECONDS_PER_DAY) if is_of_day else (0, seconds)
    label = f"{seconds // 3600:0{2 if is_of_day else 1}d}:{seconds // 60 % 60:02d}"
    if with_seconds:
        label += f":{seconds % 60:02d}"
    return f"{label} {days:+d}d" if days else label


def zone_band(zone: Zone) -> str:
    """The heights that a zone closes, in words."""
    words = {"amsl": "m above sea level", "agl": "m above ground"}
    floor = f"from {zone.floor_m:,.0f} {words[zone.floor_reference]}"
    ceiling = f"up to {zone.ceiling_m:,.0f} {words[zone.ceiling_reference]}"
    ends = [(zone.floor_m, floor), (zone.ceiling_m, ceiling)]
    return ", ".join(text for height_m, text in ends if math.isfinite(height_m)) or "all heights"


def zone_times(zone: Zone, clock: Clock) -> str:
    """When a zone is closed, from the start of the mission on, in words."""
    spans = []
    for from_s, until_s in zone.closed_s:
        if until_s > 0:
            start = [f"from {clock.label(from_s)}"] if from_s > 0 else []
            end = [f"until {clock.label(until_s)}"] if math.isfinite(until_s) else []
            spans.append(" ".join(start + end) or "at all times")
    if len(spans) > _MOST_PERIODS + 1:
        spans[_MOST_PERIODS:] = [f"and {len(spans) - _MOST_PERIODS:,} more times"]
    return ", ".join(spans) or "at no time after the start"


def zone_closure(zone: Zone, clock: Clock) -> str:
    return f"{zone_band(zone)}; {zone_times(zone, clock)}" if zone.is_timed else zone_band(zone)


def hub_name(hub_id: str) -> str:
    return "Hub" if hub_id == "hub" else hub_id


def wind_limit(sortie: Sortie) -> str:
    return wind_margin(sortie.wind_limit_mps)


def wind_margin(speed_mps: float | None) -> str:
    """Rounded down, since a pilot relies on it."""
    if speed_mps is None:
        return ""
    return f"{math.floor(speed_mps * 10 + 1e-9) / 10:.1f} m/s" if speed_mps < math.inf else "none"


def title(scenario: Scenario) -> str:
    return printable(scenario.name) or "Delivery plan"
