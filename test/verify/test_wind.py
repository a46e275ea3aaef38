"""Flight rule 7: speeds, wind and battery in any wind within the error."""

from dataclasses import replace

import numpy as np
import pytest
from support.flights import delayed, plan_of, round_trip, with_sortie
from support.inputs import load, said, write_raster
from support.village import broken_rules, delivery, village

from lrsp_planner.model import Battery, CellMap, Forecast, Weather, Wind

BATTERY = Battery(capacity_wh=500, empty_mass_kg=5, hover_power_w=800, cruise_power_w=800)
PLAN = delivery(village())  # 800 m east and back at 10 m/s, 50 m up


def rules(wind=(), error_mps=0.0, plan=PLAN, **uav):
    weather = Weather(wind=wind, wind_error_mps=error_mps)
    return broken_rules(replace(village(**uav), weather=weather), plan)


def blowing(speed_mps, from_deg=270, **more):
    return Wind(speed_mps=speed_mps, from_deg=from_deg, **more)


def test_cruise_speed_is_through_the_air():
    assert rules(blowing(3), cruise_speed_mps=13) == []
    assert rules(blowing(3), cruise_speed_mps=12.95) == ["speed"]
    assert rules(blowing(7.5, 0), cruise_speed_mps=12.5) == []
    assert rules(blowing(7.5, 0), cruise_speed_mps=12.45) == ["speed"]


@pytest.mark.parametrize(
    ("name", "least", "rule"),
    [
        ("max_airspeed_mps", 15, "airspeed"),
        ("max_wind_mps", 5, "wind"),
        ("max_ground_speed_mps", 10, "ground_speed"),
    ],
)
def test_each_limit_holds_to_its_edge(name, least, rule):
    assert rules(blowing(3), 2, cruise_speed_mps=20, **{name: least}) == []
    assert rules(blowing(3), 2, cruise_speed_mps=20, **{name: least - 0.05}) == [rule]


def test_a_short_squall_counts_only_for_the_sortie_that_is_in_the_air():
    squall = [blowing(speed, time_s=time_s) for speed, time_s in ((0, 40), (9, 41), (0, 42))]
    uav = {"cruise_speed_mps": 20, "max_wind_mps": 8}
    assert rules(squall, **uav) == ["wind"]
    later = replace(PLAN.uavs[0], sorties=(delayed(PLAN.uavs[0].sorties[0], 42),))
    assert rules(squall, plan=replace(PLAN, uavs=(later,)), **uav) == []


def test_the_wind_is_that_of_the_height_flown():
    uav = {"cruise_speed_mps": 20, "max_wind_mps": 6}
    assert rules(blowing(4.6, height_m=10), **uav) == []
    assert rules(blowing(4.8, height_m=10), **uav) == ["wind"]


def test_nothing_flies_beyond_a_forecasts_place_or_hours():
    calm = np.zeros((1, 1, 1, 1, 2))
    assert rules(Forecast([0], [10], calm, until_s=400)) == []
    assert rules(Forecast([0], [10], calm, until_s=200)) == ["wind"]
    pad = tuple(PLAN.uavs[0].sorties[0].trajectory[0, 1:3])
    assert rules(Forecast([0], [10], calm, CellMap.regular(pad, (500, 500)))) == ["wind"]


def test_the_battery_covers_the_error_and_the_stated_energy_leaves_it_out():
    still_wh = (800 * 2 * (25 + 80 + 50 / 1.5) + 2 * 50 * 5 * 9.80665 / 0.5) / 3600
    battery = replace(BATTERY, capacity_wh=1.2 * still_wh, reserve=0)
    assert rules(error_mps=0.2, battery=battery) == []
    assert rules(error_mps=2, battery=battery) == ["battery"]


def test_a_wind_limit_may_be_understated_but_not_overstated():
    for limit_mps, broken in (2, []), (6, []), (7, ["stated_figure"]):
        plan = with_sortie(PLAN, "uav_1", 1, wind_limit_mps=limit_mps)
        assert rules(plan=plan, battery=BATTERY, max_wind_mps=6) == broken


def test_a_plan_from_before_the_presets_stated_their_air_is_judged_as_it_was(tmp_path):
    write_raster(tmp_path / "dem.tif", np.full((40, 50), 4000, np.float32))
    text = "uav: {preset: medium, battery: {reserve: 0, capacity_wh: %s}}\n"
    scenario = load(tmp_path, text % 86)
    (task,), uav = scenario.tasks, scenario.uav
    pad = task.x - 800, task.y
    sortie = round_trip(scenario, pad, task, [(*pad, 4050), (task.x, task.y, 4050)])
    plan = replace(plan_of(scenario, pad, [[sortie]]), uav=uav)
    older = replace(plan, uav=replace(uav, battery=replace(uav.battery, air_density_kg_m3=None)))
    assert broken_rules(scenario, plan) == ["battery"]
    assert broken_rules(scenario, older) == []
    assert said(load(tmp_path, text % 86, for_plan=older).warnings, "no allowance for thin air")
    assert broken_rules(load(tmp_path, text % "86, air_density_kg_m3: 1"), older) == ["battery"]
    assert load(tmp_path, text % "86, hover_power_w: 900").uav.battery.air_density_kg_m3 is None
