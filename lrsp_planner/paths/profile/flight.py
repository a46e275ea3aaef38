"""The only way that a leg is made: a track's proven corridor, and a profile inside it."""

from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.corridor import Airspace, has_floating_zones, survey
from lrsp_planner.airspace.rules import NO_SLOPE_LIMIT, Rules
from lrsp_planner.airspace.stations import Stations
from lrsp_planner.airspace.tracks import corners_of
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.profile.heights import best_profile
from lrsp_planner.physics.wind_timing import Hours, WindTiming
from lrsp_planner.records import copy_of

SAME_COLUMN_M = 1e-3
_LOW_BANDS_M = (40.0, 12.0, 3.0)  # over the floor


class ProvedPath(NamedTuple):
    """Safe rows of t, x, y, z, their cost by Eq. 9, and the corridor that they lie in."""

    rows: Floats
    cost: float
    stations: Stations


def fly(airspace: Airspace, track: Floats, lift_m: float = 0.0) -> ProvedPath | None:
    """The best safe flight over a track, if there is one."""
    track, best = corners_of(track), None
    start_z, end_z = track[0, 2], track[-1, 2]
    for over in (False, True) if has_floating_zones(airspace) else (False,):
        corridor = survey(airspace, track, over)
        if corridor.is_open:
            shaped = best_profile(airspace.rules, corridor.stations, start_z, end_z, lift_m)
            if shaped:
                rows, cost = shaped
                best = cheaper(best, ProvedPath(rows, cost + corridor.tolls, corridor.stations))
    return best


def least_cost(airspace: Airspace, straight: ProvedPath) -> float:
    """What a straight flight would cost with nothing in the way between its columns."""
    rules = airspace.rules._replace(max_slope=NO_SLOPE_LIMIT, height_price=0.0)
    ends = straight.stations[[0, -1]]
    ends["floor"] = ends["top"] + rules.clearance_m
    shaped = best_profile(rules, ends, straight.rows[0, 3], straight.rows[-1, 3])
    return shaped[1] if shaped else 0.0


def cheaper(flight: ProvedPath | None, other: ProvedPath | None) -> ProvedPath | None:
    return other if flight is None or (other and other.cost < flight.cost) else flight


def within_column(rules: Rules, start: Floats, end: Floats) -> Floats:
    """The rows between two sites at one place."""
    rise = float(end[2] - start[2])
    if abs(rise) < SAME_COLUMN_M:
        return np.array([[0.0, *start]])
    pace = rules.s_per_climb_m if rise > 0 else rules.s_per_descent_m
    return np.array([[0.0, *start], [abs(rise) * max(pace, rules.s_per_m), *end]])


def in_wind(
    rules: Rules, timing: WindTiming, hours: Hours, flight: ProvedPath | None
) -> ProvedPath | None:
    """With the wind's times and their cost. Where it is too strong, the UAV tries lower down."""
    if flight is None or not timing.changes_times:
        return flight
    rows = timing.timed(flight.rows[:, 1:], hours)
    for band_m in _LOW_BANDS_M if timing.air.varies_by_place else ():
        if rows is not None:
            break
        low = copy_of(flight.stations)
        low["ceiling"] = np.minimum(low["ceiling"], low["floor"] + band_m)
        if shaped := best_profile(rules, low, flight.rows[0, 3], flight.rows[-1, 3]):
            rows = timing.timed(shaped[0][:, 1:], hours)
    if rows is None:
        return None
    price = rules.level_price / rules.s_per_m if rules.time_price else 0.0
    return ProvedPath(
        rows, flight.cost + price * (rows[-1, 0] - flight.rows[-1, 0]), flight.stations
    )
