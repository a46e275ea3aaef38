"""The expected wind, over a map and along each sortie."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lrsp_planner.model import Scenario, Trajectory
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.exports.flights import Briefing
from lrsp_planner.outputs.exports.relief import Bounds

if TYPE_CHECKING:
    from lrsp_planner.physics.air import Air

_ARROWS = 18  # along the map's longer side
_MOST_TIMES = 49
_SAMPLES_PER_SORTIE = 60
_ON_THE_GROUND_M = 0.01


@dataclass(frozen=True, eq=False)
class WindMap:
    """``velocity_mps[time, point]`` runs along the frame's x and y, and is NaN where unknown."""

    xy: Floats
    step_m: float
    agl_m: float  # about where the UAVs cruise
    times_s: Floats  # from the first take-off to the last landing; between two it changes evenly
    velocity_mps: Floats
    error_mps: float
    sortie_means_mps: list[float]  # over each one's time in the air
    sortie_winds: list[Floats]  # rows of t and the velocity, along what each has still to fly


def wind_map(scenario: Scenario, flights: Sequence[Briefing], bounds: Bounds) -> WindMap | None:
    """None in still air."""
    if not (scenario.weather and scenario.weather.wind):
        return None
    from lrsp_planner.physics.air import Air  # with SciPy, which is slow to import
    from lrsp_planner.physics.energy import SortieInAir

    air = Air(scenario.terrain, scenario.weather)
    means_mps, along = [], []
    for flight in flights:
        rows = flight.rows_ahead  # a new forecast says nothing of the past
        is_down = rows[:, 3] <= scenario.terrain.surface_m(rows[:, 1:3]) + _ON_THE_GROUND_M
        flown = SortieInAir(air, flight.limits, rows, is_down[:-1] & is_down[1:])
        means_mps.append(flown.mean_wind_mps if rows[-1, 0] > rows[0, 0] else 0.0)
        along.append(_along(air, rows))

    xy, step_m = _lattice(bounds)
    uav = scenario.types[0].uav
    agl_m = (uav.min_clearance_m + min(uav.max_height_agl_m, uav.min_clearance_m + 90)) / 2
    times_s = _times(air.times_s, flights)
    velocity_mps = air.wind_above(xy, agl_m, times_s[:, None])
    return WindMap(xy, step_m, agl_m, times_s, velocity_mps, air.error_mps, means_mps, along)


def margin_mps(flight: Briefing, mean_mps: float) -> float | None:
    """How much stronger than expected the wind may be."""
    limit_mps = flight.sortie.wind_limit_mps
    return None if limit_mps is None or flight.standing.has_landed else max(limit_mps - mean_mps, 0)


def _along(air: "Air", rows: Floats) -> Floats:
    times_s = np.unique(np.linspace(rows[0, 0], rows[-1, 0], _SAMPLES_PER_SORTIE))
    return np.column_stack([times_s, air.wind_at(Trajectory(rows).at(times_s), times_s)])


def _lattice(bounds: Bounds) -> tuple[Floats, float]:
    first, last = np.reshape(bounds, (2, 2))
    step_m = float((last - first).max()) / _ARROWS
    counts = np.maximum((last - first + 1e-6) // step_m, 1)
    x, y = ((np.arange(count) - (count - 1) / 2) * step_m for count in counts)
    return np.stack(np.meshgrid(x, y), -1).reshape(-1, 2) + (first + last) / 2, step_m


def _times(changes_s: Floats, flights: Sequence[Briefing]) -> Floats:
    ahead = [flight for flight in flights if not flight.standing.has_landed] or flights
    first_s = min((float(flight.rows_ahead[0, 0]) for flight in ahead), default=0.0)
    last_s = max((flight.sortie.landing_s for flight in flights), default=0.0)
    if len(changes_s) == 1:
        return np.array([first_s])
    times_s = np.unique(np.append(changes_s, [first_s, last_s]).clip(first_s, last_s))
    return times_s if len(times_s) <= _MOST_TIMES else np.linspace(first_s, last_s, _MOST_TIMES)
