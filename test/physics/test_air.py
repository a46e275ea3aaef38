import csv
import math

import numpy as np
import pytest
from support.shared import shared_file

from lrsp_planner import InputError, Terrain, Weather, Wind, load_scenario
from lrsp_planner.model import CellMap
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.density import density_kg_m3
from lrsp_planner.physics.segment import speed_of

FLAT = Terrain.from_grid(np.full((20, 20), 500.0), 100.0)
MIDDLE = np.array([[1000.0, 1000.0]])


def west(speed_mps=6.0, **more):
    return Wind(speed_mps=speed_mps, from_deg=270, **more)


def waves(height_m, length_m=1000.0, cells=300):
    x = (np.arange(cells) + 0.5) * 20
    return Terrain.from_grid(np.tile(height_m * np.cos(math.tau * x / length_m), (200, 1)), 20.0)


def test_density_is_that_of_the_standard_atmosphere_or_of_the_given_temperature():
    assert density_kg_m3([0, 2000, 4000]) == pytest.approx([1.225, 1.0065, 0.8191], abs=2e-4)
    assert density_kg_m3(0, 35) == pytest.approx(1.1455, abs=2e-4)


def test_a_reading_with_no_height_holds_everywhere_and_one_with_a_height_grows_with_it():
    uniform = Air(waves(50), Weather(wind=west()))
    assert uniform.wind_above(MIDDLE, 80) == pytest.approx(np.array([[6, 0]]))
    air = Air(FLAT, Weather(wind=west(height_m=20)))
    assert air.wind_above(MIDDLE, 20) == pytest.approx(np.array([[6, 0]]), abs=1e-5)
    at_100_m = 6 * math.log(100 / 0.03) / math.log(20 / 0.03)
    assert air.wind_at(np.array([[1000, 1000, 600.0]]))[0, 0] == pytest.approx(at_100_m)


def test_readings_of_both_kinds_blend_in_time_and_hold_beyond_the_ends():
    air = Air(FLAT, Weather(wind=[west(8, height_m=10, time_s=300), west(2, time_s=100)]))
    winds = air.wind_above(MIDDLE, 10, np.array([[0], [100], [150], [300], [1e6]]))
    assert winds[:, 0, 0] == pytest.approx([2, 2, 3.5, 8, 8], abs=1e-5)


def test_north_is_true_north_and_not_the_frames():
    # 100 km east of a zone's meridian at 46.95 N, grid north is 0.96 degrees east of true north.
    terrain = Terrain.from_grid(np.zeros((9, 9)), 100, crs="EPSG:32632", origin=(6e5, 52e5))
    air = Air(terrain, Weather(wind=Wind(speed_mps=10, from_deg=180)))
    wind = air.wind_above(np.zeros((1, 2)), 10)
    assert math.degrees(math.atan2(*wind[0])) == pytest.approx(-0.96, abs=0.01)
    assert air.to_true(wind) == pytest.approx(np.array([[0, 10]]))


def test_gentle_waves_speed_the_wind_up_as_linear_theory_says_but_not_along_them():
    terrain, crest, k = waves(10), np.array([[3000.0, 2000.0]]), math.tau / 1000
    gain = (math.log(0.5 / k / 0.03) / math.log(10 / 0.03)) ** 2
    across = Air(terrain, Weather(wind=west(10, height_m=10))).wind_above(crest, 10)
    assert across[0, 0] - 10 == pytest.approx(10 * 10 * k * math.exp(-10 * k) * gain, rel=0.05)
    along = Air(terrain, Weather(wind=Wind(speed_mps=10, from_deg=0, height_m=10)))
    assert speed_of(along.wind_above(crest, 10)) == pytest.approx(10, abs=0.1)


def test_on_steep_ground_the_speed_up_is_bounded_and_cruise_finds_no_shelter():
    xy = np.column_stack([np.arange(2000, 4000, 10.0), np.full(200, 2000.0)])
    air = Air(waves(300), Weather(wind=west(10, height_m=80)))
    speeds = speed_of(air.wind_above(xy, 80))
    assert (speeds.min(), speeds.max()) == pytest.approx((10, 16), abs=0.02)


def test_voids_and_a_tilt_leave_the_wind_as_it_is():
    heights = np.tile(np.arange(60.0) * 10, (60, 1))
    heights[30, 30] = math.nan
    air = Air(Terrain.from_grid(heights, 50.0), Weather(wind=west(height_m=10)))
    speeds = speed_of(air.wind_above(np.array([[500.0, 500.0], [1675, 1525]]), 10))
    assert speeds == pytest.approx([6, 6], abs=0.5)


def test_the_field_is_the_same_from_a_part_of_the_raster_and_from_one_upside_down():
    x, y = np.meshgrid(np.arange(300) * 40.0, np.arange(300) * 40.0)
    heights = 60 * np.sin((x + 2 * y) / 400) * np.cos(x / 700)
    whole = Terrain(heights, CellMap.regular((0, 0), (40, 40)))
    part = Terrain(heights[:30:-1, 45:], CellMap.regular((1800, 11960), (40, -40)))
    xy = np.random.default_rng(0).uniform(5000, 8000, (100, 2))
    one, other = (Air(t, Weather(wind=west(height_m=10))).wind_above(xy, 35) for t in (whole, part))
    assert speed_of(one - other).max() < 0.05 < np.ptp(one[:, 1])


def test_the_error_has_a_default_only_with_a_wind():
    assert [w.error_mps for w in (Weather(), Weather(wind=west()))] == [0, 2.5]
    with pytest.raises(InputError, match="two readings for 0 s"):
        Weather(wind=[west(), west(3)])


def test_askerveins_masts_outside_the_lee():
    scenario = load_scenario(shared_file("scenarios/askervein.yaml"))
    rows = csv.DictReader(shared_file("data/wind/askervein/masts.csv").read_text().splitlines())
    masts = [[r["x"], r["y"], r["speed_mps"]] for r in rows if float(r["past_crest_m"]) <= 150]
    masts = np.array(masts, float)
    speeds = speed_of(Air(scenario.terrain, scenario.weather).wind_above(masts[:, :2], 10))
    assert np.abs(speeds / masts[:, 2] - 1).mean() < 0.06
