"""From a forecast's series to the winds of the mission's own hours."""

import datetime as dt
import math
from collections.abc import Callable, Sequence

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.inputs.values.clock import DAY_S
from lrsp_planner.inputs.weather.grid import Grid
from lrsp_planner.inputs.weather.levels import HOLDS_S, Level, read_levels
from lrsp_planner.inputs.weather.series import Quantity, Request, Series, cure
from lrsp_planner.model import Forecast
from lrsp_planner.model.notes import Caution, listed

_KEPT_S = 3 * DAY_S  # after the last order, or the start
_HEIGHTS_M = 2.0, 300.0
_PAIRS = {Quantity.U, Quantity.V}, {Quantity.SPEED, Quantity.FROM}
_UNCOVERED = "the forecast does not cover the mission's hours"


def forecast_from(
    every: Sequence[Series], request: Request, is_shaped: bool
) -> tuple[Forecast, Grid | None]:
    series = _at_flying_heights(every, request)
    if len({own.zone is None for own in series}) > 1:
        raise InputError("its files are of different kinds")
    ends_s = np.array([(own.times_s.min(), own.times_s.max()) for own in series])
    if np.isnan(ends_s).any() and not np.isnan(ends_s).all():
        raise InputError("some of its winds have no time, so they can't be put in order")
    first_s, final_s, zone = ends_s.min(), ends_s.max(), series[0].zone

    def clock(time_s: float) -> str:
        shown = request.start.tzinfo if zone and request.start else None
        try:
            time = dt.datetime.fromtimestamp(time_s, shown or zone or dt.timezone.utc)
        except (ValueError, OverflowError, OSError):
            return "a time that is no real date"
        return f"{time:%Y-%m-%d %H:%M}"

    is_steady = not first_s < final_s and _is_taken_as_steady(first_s, zone, request.start)
    if is_steady:
        whose = "" if math.isnan(first_s) else f", which is for {clock(first_s)},"
        request.notes.append(Caution(f"its one wind{whose} was taken to hold all day"))
    elif request.start is None:
        offset = dt.time(tzinfo=zone).isoformat("minutes").removeprefix("00:00")
        example = clock(first_s).replace(" ", "T") + offset
        raise InputError(
            f"a forecast needs the mission's date and time, as in start_time: {example}"
        )
    start_s = first_s if is_steady else _start_s(zone, request)
    late_s = min(max(first_s - start_s, 0.0), request.first_s) if not is_steady else 0.0
    start_s += late_s  # what was flown before a replan needs no wind
    last_s = 0.0 if is_steady else max(request.last_s - late_s, 0.0)
    levels, grid = read_levels(series, start_s, last_s + _KEPT_S, request)
    span = f"it runs from {clock(first_s)} to {clock(final_s)}"
    levels = _covering(levels, last_s, span, lambda time_s: clock(start_s + time_s), request)
    times_s, until_s = _times_s(levels, last_s)
    if not is_steady and start_s + until_s < final_s:
        ended = [f"{m:g} m" for m, level in levels.items() if level.until_s == until_s]
        why = f", since the wind at {listed(ended)} breaks off" * (0 < len(ended) < len(levels))
        request.notes.append(f"its winds after {clock(start_s + until_s)} were passed over{why}")
    if is_steady:
        until_s = math.inf
    elif until_s < last_s:
        raise InputError(
            f"{_UNCOVERED}: they hold more than {limits.MAX_WIND_TIMES:,} of its times; "
            "give one with longer steps"
        )
    values = 2 * len(times_s) * len(levels) * math.prod(grid.shape if grid else ())
    limits.require_at_most(values, limits.MAX_WIND_VALUES, "wind values")
    winds = np.array([[level.at(time_s) for level in levels.values()] for time_s in times_s])
    cell_map = grid.cell_map if grid else None
    heights_m = np.array(list(levels))
    return Forecast(
        np.add(times_s, late_s), heights_m, winds, cell_map, until_s + late_s, is_shaped
    ), grid


def _at_flying_heights(every: Sequence[Series], request: Request) -> list[Series]:
    (lowest_m, highest_m), ignored_m = _HEIGHTS_M, request.options.ignore_heights_m
    held: dict[float, set[Quantity]] = {}
    for own in (own for own in every if len(own.times_s)):
        held.setdefault(round(own.height_m, 2), set()).add(own.quantity)
    limits.require_at_most(len(held), limits.MAX_WIND_HEIGHTS, "heights")
    inside = {height_m for height_m in held if lowest_m <= height_m <= highest_m}
    request.pass_over("winds at these heights", [f"{m:g} m" for m in sorted({*held} - inside)])
    for height_m in sorted(inside.intersection(ignored_m)):
        request.notes.append(Caution(f"its wind at {height_m:g} m is NOT used, as you asked"))
    inside.difference_update(ignored_m)
    if not any(pair <= held[height_m] for height_m in inside for pair in _PAIRS):
        raise InputError(
            "it has no wind near the ground; it needs u and v, or speed and direction, at a height "
            f"from {lowest_m:g} to {highest_m:g} m above the ground"
            + "".join(f"; {note}" for note in dict.fromkeys(request.notes) if "passed over" in note)
        )
    rounded = (own._replace(height_m=round(own.height_m, 2)) for own in every if len(own.times_s))
    return [own for own in rounded if own.height_m in inside]


def _is_taken_as_steady(time_s: float, zone: dt.tzinfo | None, start: dt.datetime | None) -> bool:
    """A time with no zone may be hours out, so only its day can be checked."""
    if math.isnan(time_s) or start is None:
        return True
    return not zone and abs(time_s - start.replace(tzinfo=dt.timezone.utc).timestamp()) < DAY_S


def _start_s(zone: dt.tzinfo | None, request: Request) -> float:
    """On the forecast's clock."""
    start, notes = request.start, request.notes
    assert start
    if zone is None:
        notes.append("the times in the files' names were taken to be in the zone of start_time")
        return start.replace(tzinfo=dt.timezone.utc).timestamp()
    if start.tzinfo is None:
        advice = "if that is wrong, add its own, as in +02:00"
        notes.append(Caution(f"start_time was taken to be in its zone, {zone}; {advice}"))
    return start.replace(tzinfo=start.tzinfo or zone).timestamp()


def _covering(
    levels: dict[float, Level],
    last_s: float,
    span: str,
    clock: Callable[[float], str],
    request: Request,
) -> dict[float, Level]:
    """Those that last through the mission. One that lasts through a part is never dropped."""
    whole = {m: level for m, level in levels.items() if level.until_s >= max(last_s, 1.0)}
    mission = f"the mission from {clock(0)}" + f" to {clock(min(last_s, 1e9))}" * bool(last_s > 0)
    sooner = "give a longer one, or end the day sooner with fleet.end_s"
    if not whole:
        until_s = max(level.until_s for level in levels.values())
        advice = f"; it holds until {clock(until_s)}, so {sooner}" * bool(until_s > 0)
        raise InputError(f"{_UNCOVERED}: {span}, and {mission}{advice}")
    for height_m in sorted(levels.keys() - whole.keys()):
        level, wind = levels[height_m], f"its wind at {height_m:g} m"
        later = [time_s for time_s in level.times_s if 0 < time_s < max(last_s, DAY_S)]
        if level.until_s or later:
            fault = f"ends at {clock(level.until_s)}; {sooner}" if level.until_s else ""
            raise InputError(
                f"{_UNCOVERED}: {wind} {fault or f'begins only at {clock(later[0])}'}. To plan "
                f"without that height, {cure('ignore_heights_m', f'[{height_m:g}]')}"
            )
        why = "in the mission's hours it has neither u and v nor a speed there"
        request.notes.append(Caution(f"{wind} is NOT used: {why}"))
    return whole


def _times_s(levels: dict[float, Level], last_s: float) -> tuple[list[float], float]:
    """The times of all levels from the start on, and up to when they hold."""
    until_s = min(level.until_s for level in levels.values())
    every = sorted({time_s for level in levels.values() for time_s in level.times_s})
    first_s = max(time_s for time_s in every if time_s <= 0)
    times_s = [first_s]
    for time_s in every:
        is_wanted = times_s[-1] < last_s + _KEPT_S and len(times_s) < limits.MAX_WIND_TIMES
        if first_s < time_s <= until_s:
            if not is_wanted:
                return times_s, min(until_s, times_s[-1] + HOLDS_S, time_s)
            times_s.append(time_s)
    return times_s, until_s
