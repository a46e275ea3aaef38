"""Legs between a few sites, and their check by the verifier and by dense sampling."""

import numpy as np

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Solver, Sortie, Uav
from lrsp_planner.paths.planner import LegPlanner
from lrsp_planner.verify import verify_trajectory
from support.missions import ground
from support.sampler import sampled_excesses

WEST, EAST = (300.0, 1000.0), (1700.0, 1000.0)


def world(height_at=lambda x, y: 100 + 0 * x, *, zones=(), objective="time", solver=None, **uav):
    """Two kilometres square."""
    return Scenario(
        ground(height_at),
        [],
        zones=zones,
        objective=objective,
        uav=Uav(**uav),
        solver=solver or Solver(),
    )


def sites_at(scenario, places):
    places = np.array(places, float)
    return np.column_stack([places, scenario.terrain.ground_m(places)])


def planner_for(scenario, places=(WEST, EAST)):
    return LegPlanner(SiteCheck(scenario), sites_at(scenario, places), Control())


def safe_leg(scenario, places=(WEST, EAST)):
    (leg,) = planner_for(scenario, places).refine([(0, 1)], Control())
    assert leg is not None
    assert faults(scenario, leg) == []
    return leg


def faults(scenario, leg):
    if len(leg.rows) == 1:
        return []
    proved = verify_trajectory(scenario, leg.rows, leg.rows[[0, -1], 1:3])
    sampled = sampled_excesses(scenario, Sortie("hub", (), leg.rows), step_m=2.0)
    return [*map(str, proved), *(rule for rule, excess_m in sampled.items() if excess_m > 0.005)]


def sideways_m(leg):
    """The farthest that a leg between WEST and EAST strays from the straight line."""
    return float(np.abs(leg.rows[:, 2] - WEST[1]).max())


def height_at_x(leg, x):
    cruise = leg.rows[1:-1]
    return float(np.interp(x, cruise[:, 1], cruise[:, 3]))
