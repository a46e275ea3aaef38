"""From a forecast's parts to the winds of the mission's own hours."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.inputs.weather.parts import Part, Quantity
from lrsp_planner.model import Forecast
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.notes import Caution
from lrsp_planner.model.start_time import read_start_time
from lrsp_planner.model.weather import velocity_of

Pair = tuple[Part, Part]
Layers = dict[float, Pair]  # by height

_HOLDS_S = 3_600.0  # after a forecast's last time
_LONGEST_GAP_S = 6 * 3_600.0
_DAY_S = 86_400.0
_KEPT_S = 3 * _DAY_S  # after the last order, or the start
_HEIGHTS_M = 2.0, 300.0
_PAIRS = (Quantity.U, Quantity.V), (Quantity.SPEED, Quantity.FROM)


def forecast_from(
    parts: Sequence[Part], start_time: str | None, last_s: float, is_shaped: bool, notes: list[str]
) -> Forecast:
    """``last_s`` is the time up to which the mission needs the wind."""
    by_time = _paired(parts)
    start = read_start_time(start_time) if start_time else None
    start = start if isinstance(start, dt.datetime) else None
    only = next(iter(by_time))
    if len(by_time) == 1 and _is_taken_as_steady(only, start):
        whose = f", which is for {only:%Y-%m-%d %H:%M}," if only else ""
        notes.append(Caution(f"its one wind{whose} was taken to hold all day"))
        return _forecast({0.0: by_time[only]}, math.inf, is_shaped)
    dated = {time: layers for time, layers in by_time.items() if time}
    if len(dated) < len(by_time):
        raise InputError("some of its winds have no time, so they can't be put in order")
    if start is None:
        raise InputError(
            "a forecast needs the mission's date and time, as in "
            f"start_time: {min(dated).isoformat(timespec='minutes')}"
        )
    start = _in_zone_of(min(dated), start, notes)
    timed = {(time - start).total_seconds(): dated[time] for time in sorted(dated)}
    times_s = _unbroken(list(timed), last_s + _KEPT_S)
    until_s = times_s[-1] + _HOLDS_S
    if times_s[0] > 0 or until_s < max(last_s, 1.0):
        first, last, end = (
            f"{start + dt.timedelta(seconds=s):%Y-%m-%d %H:%M}"
            for s in (min(timed), times_s[-1], min(last_s, 1e9))
        )
        cure = "; give a longer one, or end the day sooner with fleet.end_s"
        raise InputError(
            f"the forecast does not cover the mission's hours: it runs from {first} to {last}, "
            f"and the mission from {start:%Y-%m-%d %H:%M}"
            + f" to {end}" * (last_s > 0)
            + cure * (times_s[0] <= 0 < until_s)
        )
    return _forecast({time_s: timed[time_s] for time_s in times_s}, until_s, is_shaped)


def _is_taken_as_steady(time: dt.datetime | None, start: dt.datetime | None) -> bool:
    """A time with no zone may be hours out, so only its day can be checked."""
    if time is None or start is None:
        return True
    return not time.tzinfo and abs(time - start.replace(tzinfo=None)).total_seconds() < _DAY_S


def _in_zone_of(time: dt.datetime, start: dt.datetime, notes: list[str]) -> dt.datetime:
    if time.tzinfo is None:
        notes.append("the times in the files' names were taken to be in the zone of start_time")
        return start.replace(tzinfo=None)
    if start.tzinfo is None:
        cure = "if that is wrong, add its own, as in +02:00"
        notes.append(Caution(f"start_time was taken to be in its zone, {time.tzname()}; {cure}"))
        return start.replace(tzinfo=time.tzinfo)
    return start


def _unbroken(times_s: list[float], until_s: float) -> list[float]:
    """From the last time that is not after the start, up to the first long gap."""
    kept = [max((time_s for time_s in times_s if time_s <= 0), default=times_s[0])]
    for time_s in times_s:
        is_wanted = kept[-1] < until_s and len(kept) < limits.MAX_WIND_TIMES
        if is_wanted and 0 < time_s - kept[-1] <= _LONGEST_GAP_S:
            kept.append(time_s)
    return kept


def _paired(parts: Sequence[Part]) -> dict[dt.datetime | None, Layers]:
    newest: dict[tuple[dt.datetime | None, float, Quantity], Part] = {}
    for part in sorted(parts, key=lambda part: part.issued):
        key = part.time, part.height_m, part.quantity
        if key in newest and newest[key].issued == part.issued:
            when = f"{part.time:%Y-%m-%d %H:%M}" if part.time else "one time"
            raise InputError(f"there are two winds for {when} at {part.height_m:g} m; keep one")
        newest[key] = part
    by_time: dict[dt.datetime | None, Layers] = {}
    for time, height_m, _ in newest:
        for first, second in _PAIRS[::-1] if _HEIGHTS_M[0] <= height_m <= _HEIGHTS_M[1] else ():
            one, other = newest.get((time, height_m, first)), newest.get((time, height_m, second))
            if one and other:
                by_time.setdefault(time, {})[height_m] = one, other
    if not by_time:
        raise InputError(
            "it has no wind near the ground; it needs u and v, or speed and direction, at a height "
            f"from {_HEIGHTS_M[0]:g} to {_HEIGHTS_M[1]:g} m above the ground"
        )
    if len({bool(time.tzinfo) for time in by_time if time}) > 1:
        raise InputError("its files are of different kinds")
    return by_time


def _forecast(timed: dict[float, Layers], until_s: float, is_shaped: bool) -> Forecast:
    heights_m = sorted(set.intersection(*map(set, timed.values())))
    pairs = [layers[height_m] for layers in timed.values() for height_m in heights_m]
    grids = {part.grid for pair in pairs for part in pair}
    if len(grids) != 1:
        raise InputError("its winds are not all on the same grid and at the same heights")
    (grid,) = grids
    shape = (grid.window.height, grid.window.width) if grid else (1, 1)
    limits.require_at_most(2 * len(pairs) * math.prod(shape), limits.MAX_WIND_VALUES, "wind values")
    velocities = np.array([_velocity(*pair) for pair in pairs])
    if np.isnan(velocities).all(axis=(1, 2, 3)).any():
        raise InputError(
            "the forecast does not cover the mission's place; its cells there are void"
        )
    return Forecast(
        np.array(list(timed)),
        np.array(heights_m),
        velocities.reshape(len(timed), len(heights_m), *shape, 2),
        grid.cell_map if grid else None,
        until_s,
        is_shaped,
    )


def _velocity(first: Part, second: Part) -> Floats:
    """To true east and north."""
    one, other = first.read(), second.read()
    if first.quantity is Quantity.SPEED:
        if (one < 0).any():
            raise InputError(f"{first.path.name} has a speed below 0")
        one, other = np.moveaxis(velocity_of(one, other), -1, 0)
    if second.grid and second.along_grid:
        cos, sin = np.cos(second.grid.bearings), np.sin(second.grid.bearings)
        one, other = one * cos + other * sin, other * cos - one * sin
    return np.stack([one, other], axis=-1)
