"""Legs that a real autopilot can fly on time and inside the limits: ``uav.handling``."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lrsp_planner.errors import SettingError
from lrsp_planner.model import Handling, Scenario, Uav, Zone
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.physics.autopilot import SETTLE_S, pace
from lrsp_planner.physics.thinning import corners, is_vertical, thin

_THINNING_TOLERANCE_M = 8.0
_LIFT_OFF_M = 0.6  # take_off_s is spent below this height
_FLARE_M = 2.0  # landing_s is spent below this one
_TYPICAL_LEG_LOSS_S = 25.0
_AUTOPILOT_TOP_MPS = 12.0  # over the ground: MPC_XY_VEL_MAX


def planning_scenario(scenario: Scenario) -> Scenario:
    """The scenario with its limits drawn in by as much as the UAV strays."""
    handling = scenario.uav.handling
    if handling is None:
        return scenario
    zones = [_taller(zone, handling) for zone in scenario.zones]
    return replace(scenario, uav=_tightened(scenario.uav, handling), zones=zones)


def _agl_error_m(handling: Handling) -> float:
    """On a slope, straying sideways changes the height above ground too; this covers 45 degrees."""
    return handling.height_error_m + handling.track_error_m


def _tightened(uav: Uav, handling: Handling) -> Uav:
    floor_m = uav.min_clearance_m + handling.height_error_m
    ceiling_m = uav.max_height_agl_m - _agl_error_m(handling)
    if (needed_m := max(floor_m, uav.delivery_height_m)) > ceiling_m:
        raise SettingError(
            f"uav.max_height_agl_m ({uav.max_height_agl_m:g}) leaves no room for the errors under "
            f"uav.handling: it must be at least {needed_m + _agl_error_m(handling):g}"
        )
    margin_m = uav.horizontal_margin_m + handling.track_error_m
    fastest_mps = uav.max_ground_speed_mps
    if math.isinf(fastest_mps):
        fastest_mps = max(uav.cruise_speed_mps, _AUTOPILOT_TOP_MPS)
    return replace(
        uav,
        min_clearance_m=floor_m,
        max_height_agl_m=ceiling_m,
        horizontal_margin_m=margin_m,
        max_ground_speed_mps=fastest_mps,
        ceiling_m=max(uav.ceiling_m - handling.height_error_m, uav.ceiling_m / 2),
    )


def _taller(zone: Zone, handling: Handling) -> Zone:
    errors_m = {"amsl": handling.height_error_m, "agl": _agl_error_m(handling)}
    return replace(
        zone,
        floor_m=zone.floor_m - errors_m[zone.floor_reference],
        ceiling_m=zone.ceiling_m + errors_m[zone.ceiling_reference],
    )


def leg_overhead_s(uav: Uav) -> float:
    """About what ``timed`` adds to a leg, for estimates."""
    if uav.handling is None:
        return 0.0
    ground_s = uav.handling.take_off_s + uav.handling.landing_s
    return _TYPICAL_LEG_LOSS_S + SETTLE_S + ground_s * (0.3 if uav.hovers_at_stops else 1.0)


def waypoints(points: Floats, uav: Uav, is_clear: Callable[[Floats, Floats], bool]) -> Floats:
    """The corners that are left of a safe leg when it is thinned.

    ``is_clear`` judges a cruise segment against the planning scenario.
    """

    def are_clear(starts: Floats, ends: Floats) -> Flags:
        return np.array([is_clear(start, end) for start, end in zip(starts, ends, strict=True)])

    # Every waypoint costs time, and crowded ones cost enough to be worth a larger change.
    crowded_m = (uav.handling or Handling()).waypoint_spacing_m
    for spacing_m, tolerance_m in ((np.inf, _THINNING_TOLERANCE_M), (crowded_m, crowded_m / 2)):
        limits = {"spacing_m": spacing_m, "tolerance_m": tolerance_m}
        points = thin([points], are_clear, pitch_deg=uav.max_pitch_deg, **limits)[0].points
    return points[corners(points)]


def timed(
    points: Floats, uav: Uav, on_ground: tuple[bool, bool], cruise_mps: Floats | None = None
) -> Floats:
    """Rows of t, x, y, z from t = 0, which is arming when the leg starts on the ground.

    With ``cruise_mps``, a speed along each segment, the points must all be corners.
    """
    handling = uav.handling or Handling()
    if cruise_mps is None:
        points = points[corners(points)]
    if len(points) == 1:
        return np.array([[0.0, *points[0]]])
    durations_s = pace(points, uav, cruise_mps).durations_s
    rows = np.column_stack([np.append(0.0, np.cumsum(durations_s)), points])
    if on_ground[0]:
        rows = _slow_start(rows, _LIFT_OFF_M, handling.take_off_s)
    backward = rows[::-1] * (-1, 1, 1, 1)
    backward = _slow_start(backward, _FLARE_M, SETTLE_S + handling.landing_s * on_ground[1])
    rows = backward[::-1] * (-1, 1, 1, 1)
    rows[:, 0] -= rows[0, 0]
    return rows


def _slow_start(rows: Floats, height_m: float, extra_s: float) -> Floats:
    """Spend ``extra_s`` more on the first ``height_m`` of a column, or on the first segment."""
    rise_m = rows[1, 3] - rows[0, 3]
    if is_vertical(rows[:2, 1:])[0] and rise_m > 2 * height_m:
        rows = np.insert(rows, 1, rows[0] + (rows[1] - rows[0]) * height_m / rise_m, axis=0)
    rows[1:, 0] += extra_s
    return rows
