"""A proved flight as the wind lets it be flown."""

import numpy as np

from lrsp_planner.airspace.rules import Rules
from lrsp_planner.paths.profile.flight import ProvedPath
from lrsp_planner.paths.profile.heights import best_profile
from lrsp_planner.physics.wind_timing import Hours, WindTiming
from lrsp_planner.records import copy_of

_LOW_BANDS_M = (40.0, 12.0, 3.0)  # over the floor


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
