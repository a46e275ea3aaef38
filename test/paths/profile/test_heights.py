import numpy as np
import pytest
from scipy.optimize import linprog
from support.legs import EAST, WEST, faults, sites_at, world

from lrsp_planner.airspace.corridor import airspace_of
from lrsp_planner.control import Control
from lrsp_planner.model import Leg
from lrsp_planner.paths.profile.flight import fly


def flown_straight(scenario):
    flight = fly(airspace_of(scenario, Control()), sites_at(scenario, [WEST, EAST]))
    assert faults(scenario, Leg(flight.rows)) == []
    return flight


def least_time_s(stations, start_z, end_z, uav):
    """By linear programming, with speed taken along the ground, so a little too low."""
    count = len(stations) + 2
    rises, times = np.diff(np.eye(count), axis=0), -np.eye(count - 1)
    limits = np.block([[rises / uav.climb_rate_mps, times], [-rises / uav.descent_rate_mps, times]])
    level_s = np.r_[0, np.diff(stations["along"]), 0] / uav.cruise_speed_mps
    bounds = [(start_z,) * 2, *stations[["floor", "ceiling"]].tolist(), (end_z,) * 2]
    bounds += [(least, None) for least in level_s]
    costs = np.r_[np.zeros(count), np.ones(count - 1)]
    return linprog(costs, limits, np.zeros(len(limits)), bounds=bounds).fun


@pytest.mark.parametrize("seed", range(3))
def test_the_profile_is_the_quickest_in_its_corridor(seed):
    sizes, phases = np.random.default_rng(seed).uniform(20, 70, (2, 3))

    def waves(x, y):
        return sum(
            s * np.sin(x / w + p) for s, w, p in zip(sizes, (70, 130, 290), phases, strict=True)
        )

    scenario = world(waves, cruise_speed_mps=30)
    flight = flown_straight(scenario)
    least_s = least_time_s(flight.stations, *flight.rows[[0, -1], 3], scenario.uav)
    assert least_s - 0.01 <= flight.rows[-1, 0] <= least_s * 1.01
    assert len(flight.rows) < 40


def test_a_pitch_limit_makes_the_column_taller():
    flight = flown_straight(world(lambda x, y: 0.2 * x, max_pitch_deg=10, horizontal_margin_m=0))
    assert flight.rows[1, 3] - flight.rows[0, 3] == pytest.approx(30 + 280 - 246.9, abs=0.2)
    assert len(flight.rows) == 4


@pytest.mark.parametrize("rise_m", [300, -300])
def test_a_wall_too_high_for_the_pitch_limit_is_flown_in_switchbacks(rise_m):
    flight = flown_straight(
        world(lambda x, y: rise_m * np.clip(x / 300 - 3, 0, 1), max_pitch_deg=15)
    )
    assert (np.diff(flight.rows[:, 1]) < 0).any()
