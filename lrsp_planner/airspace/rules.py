"""The UAV's limits and the objective's prices, as kernels take them."""

import math
from typing import NamedTuple

from lrsp_planner.jit import tiny_kernel
from lrsp_planner.model import Scenario, Uav
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.wind_timing import WindTiming

SPARE_M = 0.05  # kept from the ground, the height limit and zones
SKY_M = 30_000.0  # stands for no height limit
NO_SLOPE_LIMIT = 1e9
SOFT_SCALE_M = 100.0  # the height, and the nearness to a zone, that Eq. 9's weights price

_TRACK_PRICE = 0.002  # a small price on track length, which is free during a long climb
_SWITCHBACK_DISLIKE = 2.0  # so that a longer way round is preferred to turning back


class Rules(NamedTuple):
    s_per_m: float
    s_per_climb_m: float
    s_per_descent_m: float
    max_slope: float
    clearance_m: float
    max_height_m: float
    highest_m: float  # above the sea
    margin_m: float
    # Eq. 9. Every price is convex in the slope, so a taut string is the best profile.
    time_price: float
    length_price: float
    run_price: float
    climb_price: float
    height_price: float  # per metre flown and metre above the floor
    level_price: float  # what the others make of a metre of level flight


def rules_of(scenario: Scenario) -> Rules:
    uav, weights = scenario.uav, scenario.solver.path_weights
    spare_m = min(SPARE_M, (uav.max_height_agl_m - uav.min_clearance_m) / 4)
    time_price, length_price, run_price, climb_price = _objective_prices(uav, scenario.objective)
    airspeed_mps = WindTiming(Air(scenario.terrain, scenario.weather), uav).airspeed_mps
    level_price = time_price / airspeed_mps + length_price + run_price
    slope = math.tan(math.radians(uav.max_pitch_deg)) if uav.max_pitch_deg < 90 else math.inf
    return Rules(
        s_per_m=1 / airspeed_mps,
        s_per_climb_m=1 / uav.climb_rate_mps,
        s_per_descent_m=1 / uav.descent_rate_mps,
        max_slope=min(slope * (1 - 1e-6), NO_SLOPE_LIMIT),
        clearance_m=uav.min_clearance_m + (spare_m if uav.min_clearance_m else 0.0),
        max_height_m=min(uav.max_height_agl_m - spare_m, SKY_M),
        highest_m=uav.ceiling_m - SPARE_M,
        margin_m=uav.horizontal_margin_m,
        time_price=time_price,
        length_price=length_price + weights.pitch * level_price,
        run_price=run_price + (_TRACK_PRICE - weights.pitch) * level_price,
        climb_price=climb_price,
        height_price=weights.height * level_price / SOFT_SCALE_M,
        level_price=level_price,
    )


def _objective_prices(uav: Uav, objective: str) -> tuple[float, float, float, float]:
    """The objective per second, per metre flown, per metre of track and per metre climbed."""
    if objective == "time":
        return 1.0, 0.0, 0.0, 0.0
    if objective == "distance":
        return 0.0, 1.0, 0.0, 0.0

    def half_loaded_wh(time_s: float, run_m: float, climb_m: float) -> float:
        empty_wh, wh_per_kg = uav.energy_terms(time_s, run_m, climb_m)
        return empty_wh + wh_per_kg * uav.capacity_kg / 2

    return half_loaded_wh(1, 0, 0), 0.0, half_loaded_wh(0, 1, 0), half_loaded_wh(0, 0, 1)


@tiny_kernel
def duration_s(rules: Rules, length: float, rise: float) -> float:
    vertical_s = rise * rules.s_per_climb_m if rise > 0 else -rise * rules.s_per_descent_m
    return max(length * rules.s_per_m, vertical_s)


@tiny_kernel
def segment_cost(rules: Rules, run: float, rise: float) -> float:
    """The cost of a straight segment, whatever its pitch."""
    length = math.sqrt(run * run + rise * rise)
    cost = rules.time_price * duration_s(rules, length, rise) + rules.length_price * length
    return cost + rules.run_price * run + rules.climb_price * max(rise, 0.0)


@tiny_kernel
def cruise_cost(rules: Rules, run: float, rise: float) -> float:
    """The cost in cruise, where too steep a segment has to be flown as switchbacks."""
    if abs(rise) > rules.max_slope * run:
        run += _SWITCHBACK_DISLIKE * (abs(rise) / rules.max_slope - run)
    return segment_cost(rules, run, rise)
