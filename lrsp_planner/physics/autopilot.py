"""How a multicopter autopilot flies a line of waypoints, from rest to rest.

The planner takes its times from here, and missions take their speeds and their stops, so the
two agree. The constants are fitted to PX4's own simulator; docs/simulation.md has the errors.
"""

from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Handling, Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.physics import segment
from lrsp_planner.physics.thinning import is_vertical

SETTLE_S = 4.0  # held at a stop before its service; the bridge trims it to keep the schedule

_RAMP_S = 0.75  # to build up full acceleration
_TURN_SHARE = 0.5  # of the acceleration, in a corner
_SAG_SHARE = 0.6  # of the height allowance, spent where the slope changes
_USED_SHARE = 0.72  # of the acceleration, on average, from one speed to another
_WAYPOINT_LOSS_S = 1.25
_REVERSAL_LOSS_S = 3.9  # to swing round and regain the line; milder corners lose a part of it
_CLIMB_LOSS_S, _DESCENT_LOSS_S = 3.5, 1.0  # in a column


class Pace(NamedTuple):
    ground_speeds_mps: Floats  # for each segment; 0 in a column
    brakes: Flags  # for each point: the UAV must be told to stop there
    durations_s: Floats  # for each segment


def least_durations_s(points: Floats, uav: Uav, cruise_mps: Floats | None = None) -> Floats:
    """Each segment's time at the UAV's limits.

    ``cruise_mps`` is the speed along each segment that the wind allows; without it, still air's.
    """
    speeds = uav.airspeed_mps() if cruise_mps is None else cruise_mps
    return segment.least_s(np.diff(points, axis=0), uav, speeds, uav.max_ground_speed_mps)


def pace(points: Floats, uav: Uav, cruise_mps: Floats | None = None) -> Pace:
    """``points`` are corners: no two are the same."""
    handling = uav.handling or Handling()
    steps, in_column = np.diff(points, axis=0), is_vertical(points)
    runs = np.where(in_column, 0.0, np.hypot(steps[:, 0], steps[:, 1]))
    least_s = least_durations_s(points, uav, cruise_mps)
    speeds = runs / least_s
    slopes = steps[:, 2] / np.where(in_column, np.inf, runs)
    if uav.handling:  # rotors bear less in a descent, so their greatest tilt gives less speed
        level_mps = uav.airspeed_mps() if cruise_mps is None else cruise_mps
        speeds = np.minimum(speeds, level_mps / (1 - np.minimum(slopes, 0.0)))
    passing = np.zeros(len(points))
    passing[1:-1] = np.minimum(_corner_speeds(steps, runs, handling), speeds[:-1])
    brakes = np.zeros(len(points), bool)
    brakes[1:-1] = _sags_m(passing[1:-1], speeds[1:], np.diff(slopes), handling) > (
        _SAG_SHARE * handling.height_error_m
    )
    passing[brakes] = 0.0
    turns = np.diff(np.arctan2(steps[:, 1], steps[:, 0]))
    swings = np.append(0.0, (1 - np.cos(turns)) / 2 * (passing[1:-1] > 0))
    cruise_s = (
        _run_s(runs, speeds, passing, handling) + _WAYPOINT_LOSS_S + _REVERSAL_LOSS_S * swings
    )
    column_s = least_s + np.where(steps[:, 2] > 0, _CLIMB_LOSS_S, _DESCENT_LOSS_S)
    return Pace(speeds, brakes, np.where(in_column, column_s, cruise_s))


def _corner_speeds(steps: Floats, runs: Floats, handling: Handling) -> Floats:
    """The speed on the arc that fits the acceptance circle, and that can stop at the next point."""
    acceleration = handling.acceleration_mps2
    headings = np.arctan2(steps[:, 1], steps[:, 0])
    tightness = np.maximum(np.abs(np.tan(np.diff(headings) / 2)), 1e-9)
    on_arc = np.sqrt(_TURN_SHARE * acceleration * handling.acceptance_radius_m / tightness)
    lag = 2 * acceleration * _RAMP_S
    can_stop = np.sqrt(lag**2 + 2 * acceleration * runs[1:]) - lag
    return np.asarray(np.minimum(on_arc, can_stop))


def _sags_m(passing: Floats, onward: Floats, bends: Floats, handling: Handling) -> Floats:
    """How far the UAV leaves the line, up or down, while it takes up the next slope."""
    change_s = np.maximum(passing - onward, passing * np.abs(bends)) / handling.acceleration_mps2
    return np.asarray(passing * np.abs(bends) * (change_s + _RAMP_S) / 2)


def _run_s(runs: Floats, speeds: Floats, passing: Floats, handling: Handling) -> Floats:
    """Speed up from one point, cruise if there is room, and slow down for the next."""
    acceleration = _USED_SHARE * handling.acceleration_mps2
    entry, leaving = np.minimum(passing[:-1], speeds), passing[1:]
    reachable = np.sqrt(acceleration * runs + (entry**2 + leaving**2) / 2)
    peak = np.clip(reachable, np.maximum(entry, leaving), speeds).clip(min=1e-9)
    lost_m = ((peak - entry) ** 2 + (peak - leaving) ** 2) / (2 * acceleration)
    return np.asarray((runs + lost_m) / peak)
