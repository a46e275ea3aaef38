from dataclasses import replace

import numpy as np
import pytest

from lrsp_planner import Battery, Terrain, Uav, Weather, Wind
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.energy import SortieInAir

FLAT = Terrain.from_grid(np.zeros((2, 2)), 5000.0)
BATTERY = Battery(capacity_wh=1000, empty_mass_kg=10, hover_power_w=3600, cruise_power_w=3600)
UAV = Uav(cruise_speed_mps=10, battery=BATTERY)
EAST_AND_BACK = [[0, 0, 0, 50], [100, 1000, 0, 50], [200, 0, 0, 50]]


def flown(rows, weather=None, uav=UAV, standing=(), **stops):
    flags = np.isin(np.arange(len(rows) - 1), standing)
    return SortieInAir(Air(FLAT, weather), uav, np.array(rows, float), flags, **stops)


def with_battery(**changes):
    return replace(UAV, battery=replace(BATTERY, **changes))


@pytest.mark.parametrize("cruise_w", [2000, 3600, 9000])
def test_power_is_convex_and_past_cruise_no_metre_is_cheaper(cruise_w):
    paces = np.linspace(0, 3, 301)
    powers_w = replace(BATTERY, cruise_power_w=cruise_w).level_power_w(paces)
    assert powers_w[[0, 100]] == pytest.approx([3600, cruise_w])
    assert np.diff(powers_w, 2).min() > -1e-9
    assert (powers_w[100:] >= cruise_w * paces[100:] - 1e-9).all()


def test_the_error_costs_energy_on_both_legs_and_the_wind_on_one():
    assert flown(EAST_AND_BACK, Weather(wind_error_mps=5)).used_wh == pytest.approx([200])
    fast_wh = 100 * (2 + 1.5**3) / 3
    assert flown(EAST_AND_BACK, Weather(wind_error_mps=5)).worst_wh == pytest.approx(2 * fast_wh)
    windy = flown(EAST_AND_BACK, Weather(wind=Wind(speed_mps=5, from_deg=90), wind_error_mps=0))
    assert (windy.used_wh[-1], windy.worst_wh) == pytest.approx((100 + fast_wh,) * 2)


def test_where_a_hover_costs_most_the_worst_wind_is_the_calmest():
    weather = Weather(wind=Wind(speed_mps=5, from_deg=0), wind_error_mps=2)
    hover = flown([[0, 0, 0, 50], [100, 0, 0, 50]], weather, with_battery(cruise_power_w=1800))
    assert (hover.used_wh[-1], hover.worst_wh) == pytest.approx((75, 85))


def test_thin_and_hot_air_cost_power_only_if_the_battery_states_its_air():
    hover, uav = [[0, 0, 0, 3000], [100, 0, 0, 3000]], with_battery(air_density_kg_m3=1.225)
    assert flown(hover, Weather(temperature_c=30)).used_wh == pytest.approx([100])
    assert flown(hover, None, uav).used_wh == pytest.approx([116.08], abs=0.01)
    assert flown(hover, Weather(temperature_c=30), uav).used_wh == pytest.approx([123.3], abs=0.05)


def test_a_stay_counts_the_heavier_load_or_on_the_ground_the_idle_power():
    rows = [[0, 0, 0, 0], [100, 1000, 0, 0], [150, 1000, 0, 0], [250, 0, 0, 0]]
    stops, laden = {"stays_s": [(100, 150)], "loads_kg": [0, 2]}, 1.2**1.5
    assert flown(rows, **stops).used_wh == pytest.approx([100 + 50 * laden, 100 + 150 * laden])
    landed = flown(rows, uav=with_battery(idle_power_w=72), standing=[1], **stops)
    assert landed.used_wh == pytest.approx([101, 101 + 100 * laden])


def test_the_wind_limit_is_the_steady_wind_that_reaches_the_reserve_or_another_limit():
    uav = with_battery(capacity_wh=100 + 100 * (2 + 1.8**3) / 3, reserve=0)
    assert flown(EAST_AND_BACK, uav=uav).wind_limit_mps == 7.9
    assert flown(EAST_AND_BACK, uav=replace(uav, max_wind_mps=6)).wind_limit_mps == 6
    assert flown(EAST_AND_BACK, uav=replace(uav, max_airspeed_mps=13)).wind_limit_mps == 3
    assert flown(EAST_AND_BACK, uav=with_battery(capacity_wh=1e5)).wind_limit_mps == 10
    windy = Weather(wind=Wind(speed_mps=3, from_deg=90))
    assert flown(EAST_AND_BACK, windy, uav).wind_limit_mps == pytest.approx(7.9, abs=0.1)
