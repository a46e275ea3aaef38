"""Gaining or losing height under a pitch limit, by flying back along the track and on again."""

import numpy as np

from lrsp_planner.airspace.stations import Stations
from lrsp_planner.model.arrays import Ints

_MOST_SWITCHBACKS = 200
_SUBDIVISIONS = (1, 6)
_LEAST_GAIN_M = 0.01


def with_switchbacks(stations: Stations, max_slope: float) -> Stations | None:
    """A longer corridor over the same ground that the pitch limit allows, if there is one."""
    for parts in _SUBDIVISIONS:
        longer = _with_all_switchbacks(_finer(stations, parts), max_slope * (1 - 1e-6))
        if longer is not None:
            return longer
    return None


def _finer(stations: Stations, parts: int) -> Stations:
    """The same corridor with more stations: on a cliff, there is little room to turn in."""
    finer = stations[np.arange((len(stations) - 1) * parts + 1) // parts]
    places = np.arange(len(finer))
    for name in ("x", "y", "along", "floor", "ceiling"):
        finer[name] = np.interp(places, places[::parts], stations[name])
    finer["is_corner"] &= places % parts == 0
    return finer


def _with_all_switchbacks(stations: Stations, slope: float) -> Stations | None:
    for _ in range(2):  # a descent is a climb flown backwards
        for _ in range(_MOST_SWITCHBACKS):
            longer = _with_next_switchback(stations, slope)
            if longer is None:
                return None
            if longer is stations:
                break
            stations = longer
        else:
            return None
        stations = stations[::-1].copy()
        stations["along"] = stations["along"][0] - stations["along"]
    return stations


def _with_next_switchback(stations: Stations, slope: float) -> Stations | None:
    """Turn back just before the steepest climb meets the floor; None if that gains nothing."""
    floor, ceiling, ramp = stations["floor"], stations["ceiling"], slope * stations["along"]
    highest = ramp + np.minimum.accumulate(ceiling - ramp)
    too_low = np.flatnonzero(highest < floor - 1e-9)
    if not len(too_low):
        return stations
    turn = too_low[0] - 1
    one_way = ramp[turn] - ramp[turn::-1]  # the height gained on the way back to each station
    gained = np.minimum(
        highest[turn] + 2 * one_way, np.minimum.accumulate(ceiling[turn::-1] + one_way)
    )
    needed = (floor[turn:] - ramp[turn:]).max() + ramp[turn] + _LEAST_GAIN_M
    back = int(np.minimum(gained, needed).argmax())
    if back == 0 or gained[back] < min(highest[turn] + _LEAST_GAIN_M, needed - 1e-9):
        return None
    walk: Ints = np.r_[: turn + 1, turn - 1 : turn - back : -1, turn - back : len(stations)]
    longer = stations[walk]
    longer["along"][1:] = np.abs(np.diff(longer["along"])).cumsum()
    longer["is_corner"][[turn, turn + back]] = True
    return longer
