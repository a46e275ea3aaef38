"""From a forecast's quantities to the velocities at each of its heights."""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.inputs.weather.grid import Grid
from lrsp_planner.inputs.weather.series import Quantity, Request, Series
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.model.notes import Caution, listed
from lrsp_planner.model.weather import velocity_of

HOLDS_S = 3_600.0  # after a wind's time, if none follows
LONGEST_GAP_S = 6 * 3_600.0


class _Field(NamedTuple):
    cells: Floats
    series: Series


class Level:
    """The velocities to true east and north at one height, by seconds from the start."""

    def __init__(self, winds: dict[float, Floats]) -> None:
        self._winds, self.times_s = winds, sorted(winds)

    def at(self, time_s: float) -> Floats | None:
        after = bisect.bisect_right(self.times_s, time_s)
        if not after:
            return None
        last_s, next_s = [*self.times_s[after - 1 : after + 1], math.inf][:2]
        wind = self._winds[last_s]
        if last_s < time_s and next_s - last_s <= LONGEST_GAP_S:
            return wind + (self._winds[next_s] - wind) * (time_s - last_s) / (next_s - last_s)
        return wind if time_s - last_s <= HOLDS_S else None

    @property
    def until_s(self) -> float:
        """Up to when it is known without a break from the start; 0 if it is not known then."""
        last_s = max((time_s for time_s in self.times_s if time_s <= 0), default=-math.inf)
        for time_s in self.times_s:
            last_s = time_s if 0 < time_s - last_s <= LONGEST_GAP_S else last_s
        return max(last_s + HOLDS_S, 0.0)


def read_levels(
    series: Sequence[Series], start_s: float, kept_s: float, request: Request
) -> tuple[dict[float, Level], Grid | None]:
    """By height, from the start to ``kept_s`` after it, and the grid that all of them share."""
    timed = [(own, np.nan_to_num(own.times_s - start_s)) for own in series]
    chosen = [(own, times_s, _wanted(times_s, kept_s)) for own, times_s in timed]
    chosen = [entry for entry in chosen if len(entry[2])]
    grid = _shared_grid([own.grid for own, _, _ in chosen])
    count = sum(len(indices) for _, _, indices in chosen)
    limits.require_at_most(count, limits.MAX_WIND_FIELDS, "fields in the mission's hours")
    values = count * math.prod(grid.shape if grid else ())
    limits.require_at_most(values, limits.MAX_WIND_VALUES, "wind values")
    unpacked = sum(own.unpacked_cells * len(indices) for own, _, indices in chosen)
    limits.require_at_most(unpacked, limits.MAX_UNPACKED_WIND_CELLS, "cells to unpack")
    fields = _best_fields(chosen, request)
    bearings = grid.bearings() if grid else np.zeros((1, 1))
    winds: dict[float, dict[float, Floats]] = {own.height_m: {} for own in series}
    for (height_m, time_s), own in fields.items():
        if (wind := _velocity(own, bearings)) is not None:
            winds[height_m][time_s] = wind
    _lend_directions(fields, winds, request)
    return {height_m: Level(winds[height_m]) for height_m in sorted(winds)}, grid


def _wanted(times_s: Floats, kept_s: float) -> Ints:
    is_near = (times_s >= -LONGEST_GAP_S) & (times_s < kept_s + LONGEST_GAP_S)
    near = np.unique(times_s[is_near])
    first = max(int(np.searchsorted(near, 0.0)) - limits.MAX_WIND_TIMES, 0)
    return np.flatnonzero(np.isin(times_s, near[first : first + 2 * limits.MAX_WIND_TIMES]))


def _shared_grid(grids: Sequence[Grid | None]) -> Grid | None:
    first = grids[0] if grids else None
    if not all(own is first or (own and first and own.is_like(first)) for own in set(grids)):
        raise InputError("its winds are not all on the same grid")
    return first


def _best_fields(
    chosen: Sequence[tuple[Series, Floats, Ints]], request: Request
) -> dict[tuple[float, float], dict[Quantity, _Field]]:
    """By height and time. A void field is no rival, as in ERA5's two ``expver``."""
    rivals: dict[tuple[float, float, Quantity], list[tuple[float, _Field]]] = {}
    for own, times_s, indices in chosen:
        ranks = np.broadcast_to(own.rank, times_s.shape)
        for index, cells in zip(indices, own.read(indices), strict=True):
            found = rivals.setdefault((own.height_m, float(times_s[index]), own.quantity), [])
            found += [] if np.isnan(cells).all() else [(ranks[index], _Field(cells, own))]
    fields: dict[tuple[float, float], dict[Quantity, _Field]] = {}
    outranked, void = set(), set()
    for (height_m, time_s, quantity), found in rivals.items():
        if not found:
            void.add(f"{quantity.value} at {height_m:g} m")
            continue
        top, best = max(found, key=lambda rival: rival[0])
        for rank, other in found:
            if np.array_equal(other.cells, best.cells, equal_nan=True):
                continue
            if rank == top:
                names = listed([best.series.name, other.series.name])
                raise InputError(
                    f"there are two winds at {height_m:g} m for one time, {time_s / 3600:g} h "
                    f"from the start, in {names}; keep one"
                )
            outranked.add(other.series.name)
        fields.setdefault((height_m, time_s), {})[quantity] = best
    if rivals and not fields:
        raise InputError("it has only empty values for the mission's place and hours")
    request.pass_over("older or coarser winds for the same times", sorted(outranked))
    request.pass_over("times with no value", sorted(void))
    return fields


def _velocity(fields: dict[Quantity, _Field], bearings: Floats) -> Floats | None:
    speed, direction = fields.get(Quantity.SPEED), fields.get(Quantity.FROM)
    if speed and ((speed.cells < 0) | np.isinf(speed.cells)).any():
        raise InputError(f"{speed.series.name} has a speed below 0, or an endless one")
    if direction and (np.abs(direction.cells - 90) > 270.01).any():  # some count from -180
        raise InputError(f"{direction.series.name} has a direction outside 0 to 360")
    if Quantity.U in fields and Quantity.V in fields:
        (east, series), north = fields[Quantity.U], fields[Quantity.V].cells
    elif speed and direction:
        east, north = np.moveaxis(velocity_of(speed.cells, direction.cells), -1, 0)
        series = direction.series
    else:
        return None
    turn = bearings if series.along_grid else 0.0
    cos, sin = np.cos(turn), np.sin(turn)
    return np.stack([east * cos + north * sin, north * cos - east * sin], axis=-1)


def _lend_directions(
    fields: dict[tuple[float, float], dict[Quantity, _Field]],
    winds: dict[float, dict[float, Floats]],
    request: Request,
) -> None:
    """A speed with no direction of its own takes that of the nearest height."""
    lenders, lent = {height_m: Level(dict(own)) for height_m, own in winds.items()}, set()
    for (height_m, time_s), own in fields.items():
        if time_s in winds[height_m] or Quantity.SPEED not in own:
            continue
        for _, other_m in sorted((abs(other_m - height_m), other_m) for other_m in lenders):
            if (wind := lenders[other_m].at(time_s)) is not None:
                from_deg = np.degrees(np.arctan2(-wind[..., 0], -wind[..., 1]))
                winds[height_m][time_s] = velocity_of(own[Quantity.SPEED].cells, from_deg)
                lent.add((height_m, other_m))
                break
    request.notes.extend(
        Caution(f"speeds at {height_m:g} m that have no direction took the one at {other_m:g} m")
        for height_m, other_m in sorted(lent)
        if height_m != other_m
    )
