"""Names, times and amounts as people read them."""

import math
import re

from lrsp_planner.model import Scenario, Sortie, Task, Zone
from lrsp_planner.model.clock import Clock

# Control codes, line separators, text-direction overrides and what XML can't hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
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


def details(task: Task) -> str:
    """The order's own columns, on one line."""
    return " | ".join(f"{title}: {text}" for title, text in task.details)


def wind_limit(sortie: Sortie) -> str:
    return wind_margin(sortie.wind_limit_mps)


def wind_margin(speed_mps: float | None) -> str:
    """Rounded down, since a pilot relies on it."""
    if speed_mps is None:
        return ""
    return f"{math.floor(speed_mps * 10 + 1e-9) / 10:.1f} m/s" if speed_mps < math.inf else "none"


def title(scenario: Scenario) -> str:
    return printable(scenario.name) or "Delivery plan"
