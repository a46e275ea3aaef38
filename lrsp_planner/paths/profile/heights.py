"""From an open corridor to the rows of a leg."""

import math

import numpy as np

from lrsp_planner.airspace.rules import Rules, duration_s
from lrsp_planner.airspace.stations import Stations
from lrsp_planner.jit import inner_kernel, lean_kernel
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.profile.switchbacks import with_switchbacks
from lrsp_planner.paths.profile.taut_string import SLACK_M, fill_heights, pull_string
from lrsp_planner.records import copy_of

_TOLERANCE_M = 0.2  # how far the rows may stray from the string, inside the corridor
_LIFTED_TOLERANCE_M = 2.0
_LOW_BANDS_M = (80.0, 40.0, 20.0, 10.0)  # ceilings over the floor to try, if height has a price
_NO_COLUMN_M = 1e-3


def best_profile(
    rules: Rules, stations: Stations, start_z: float, end_z: float, lift_m: float = 0.0
) -> tuple[Floats, float] | None:
    """The rows t, x, y, z and their cost; None if the pitch limit can't be kept."""
    rows, cost = _shape(rules, copy_of(stations), start_z, end_z, _TOLERANCE_M)
    if not len(rows):
        if (longer := with_switchbacks(stations, rules.max_slope)) is None:
            return None
        stations = longer
        rows, cost = _shape(rules, copy_of(stations), start_z, end_z, _TOLERANCE_M)
    if lift_m > 0 and len(rows):
        lifted = copy_of(stations)
        _shape(rules, lifted, start_z, end_z, _TOLERANCE_M)
        wanted = np.minimum(lifted["height"] + lift_m, lifted["ceiling"] - _LIFTED_TOLERANCE_M)
        lifted["floor"] = np.maximum(lifted["floor"], wanted)
        rows, cost = _shape(rules, lifted, start_z, end_z, _LIFTED_TOLERANCE_M)
    elif rules.height_price > 0:
        for band_m in _LOW_BANDS_M:
            low = copy_of(stations)
            low["ceiling"] = np.minimum(low["ceiling"], low["floor"] + band_m)
            low_rows, low_cost = _shape(rules, low, start_z, end_z, _TOLERANCE_M)
            if low_cost < cost:
                rows, cost = low_rows, low_cost
    return (rows, cost) if len(rows) else None


def _shape(
    rules: Rules, stations: Stations, start_z: float, end_z: float, tolerance_m: float
) -> tuple[Floats, float]:
    rows = np.empty((len(stations) + 2, 4))
    count, cost = _shape_rows(rules, stations, float(start_z), float(end_z), tolerance_m, rows)
    return rows[:count].copy(), cost


@lean_kernel
def _shape_rows(
    rules: Rules, stations: Stations, start_z: float, end_z: float, tolerance_m: float, rows: Floats
) -> tuple[int, float]:
    if not _limit_pitch(stations, rules.max_slope):
        return 0, math.inf
    cost = pull_string(rules, stations, start_z, end_z)
    fill_heights(stations)
    rows[0, 0], rows[0, 1], rows[0, 2], rows[0, 3] = (0.0, stations[0].x, stations[0].y, start_z)
    count, index, height = 1, 0, stations[0].height
    while True:
        x, y = stations[index].x, stations[index].y
        if index > 0 or abs(height - start_z) > _NO_COLUMN_M:
            count = _add_row(rules, rows, int(count), x, y, height)
        if index == len(stations) - 1:
            break
        index, height = _farthest_reach(stations, int(index), height, rules.max_slope, tolerance_m)
    if abs(height - end_z) <= _NO_COLUMN_M:
        count -= 1
    return _add_row(rules, rows, int(count), x, y, end_z), cost


@inner_kernel
def _limit_pitch(stations: Stations, max_slope: float) -> bool:
    """Narrow the corridor to the heights from which the rest of it can be flown."""
    count = len(stations)
    for step in range(2 * (count - 1)):
        index = step + 1 if step < count - 1 else 2 * count - 3 - step
        station, other = stations[index], stations[index - 1 if step < count - 1 else index + 1]
        reach = max_slope * abs(station.along - other.along)
        station.floor = max(station.floor, other.floor - reach)
        station.ceiling = min(station.ceiling, other.ceiling + reach)
        if station.floor > station.ceiling:
            return False
    return True


@inner_kernel
def _farthest_reach(
    stations: Stations, start: int, height: float, max_slope: float, tolerance_m: float
) -> tuple[int, float]:
    """The last station, up to the next corner, that one straight segment reaches; its height."""
    least, most = -max_slope, max_slope
    reached, reached_height = start, height
    for index in range(start + 1, len(stations)):
        station = stations[index]
        run = station.along - stations[start].along
        low = max(station.floor, station.height - tolerance_m) - 2 * SLACK_M
        high = min(station.ceiling, station.height + tolerance_m) + 2 * SLACK_M
        least, most = max(least, (low - height) / run), min(most, (high - height) / run)
        if least > most and reached > start:
            break
        reached = index
        reached_height = min(max(station.height, height + least * run), height + most * run)
        reached_height = min(max(reached_height, low), high)
        if station.is_corner:
            break
    return reached, reached_height


@inner_kernel
def _add_row(rules: Rules, rows: Floats, count: int, x: float, y: float, z: float) -> int:
    east, north, rise = x - rows[count - 1, 1], y - rows[count - 1, 2], z - rows[count - 1, 3]
    length = math.sqrt(east * east + north * north + rise * rise)
    rows[count, 0] = rows[count - 1, 0] + duration_s(rules, length, rise)
    rows[count, 1], rows[count, 2], rows[count, 3] = x, y, z
    return count + 1
