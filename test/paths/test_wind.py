import math
from dataclasses import replace

import numpy as np
import pytest
from support.legs import EAST, WEST, faults, planner_for, safe_leg, sideways_m, sites_at, world

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.model import Battery, CellMap, Forecast, Handling, Reason, Task, Weather, Wind
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.energy import SortieInAir
from lrsp_planner.planning.prepare.windows import in_calm_hours

BATTERY = Battery(
    capacity_wh=500,
    empty_mass_kg=6,
    hover_power_w=900,
    cruise_power_w=700,
    air_density_kg_m3=1.225,
)
LOW = {"min_clearance_m": 0, "horizontal_margin_m": 0, "cruise_speed_mps": 15}


def windy(scenario, wind, error_mps=0.0):
    return replace(scenario, weather=Weather(wind=wind, wind_error_mps=error_mps))


def hill(x, y):
    return 100 + 120 * np.exp(-((x - 1000) ** 2 + (y - 1000) ** 2) / 250**2)


def flown(scenario, leg, start_s=0.0):
    rows = leg.rows + np.array([start_s, 0, 0, 0])
    air = Air(scenario.terrain, scenario.weather)
    return SortieInAir(air, scenario.uav, rows, np.zeros(len(rows) - 1, bool), (), [1.0])


def on_grid(east_mps):
    """A wind that is the same at all heights in use, from rows and columns 100 m apart."""
    velocity = np.stack([east_mps, 0 * east_mps], axis=-1)
    cells = CellMap.regular((0, 0), (100, 100))
    return Forecast([0], [1, 300], [[velocity, velocity]], cells, follows_terrain=True)


@pytest.mark.parametrize("from_deg", [0, 45, 90, 200, 270])
def test_a_leg_and_its_estimate_take_the_time_of_the_wind_triangle(from_deg):
    scenario = windy(world(**LOW), Wind(speed_mps=5, from_deg=from_deg))
    angle = math.radians(from_deg)
    expected_s = 1400 / (-5 * math.sin(angle) + math.sqrt(15**2 - (5 * math.cos(angle)) ** 2))
    estimates = planner_for(scenario).estimate(Control())
    assert safe_leg(scenario).time_s == pytest.approx(expected_s, rel=1e-4)
    assert estimates.time_s[0, 1] == pytest.approx(expected_s, rel=0.02)
    assert estimates.distance_m[0, 1] == pytest.approx(1400, rel=0.02)


def test_the_limits_on_airspeed_and_ground_speed_set_the_pace():
    scenario = world(**LOW, max_airspeed_mps=16, max_ground_speed_mps=17)
    scenario = windy(scenario, Wind(speed_mps=5, from_deg=270), error_mps=3)
    assert safe_leg(scenario).time_s == pytest.approx(1400 / 17)
    assert safe_leg(scenario, (EAST, WEST)).time_s == pytest.approx(1400 / (13 - 5))
    assert safe_leg(world(**LOW, max_ground_speed_mps=7)).time_s == pytest.approx(200)


def test_a_leg_leaves_a_headwind_for_the_calm_beside_it_and_keeps_a_tailwind():
    north = np.arange(21)[:, None] * 100 + np.zeros(21)
    scenario = windy(world(cruise_speed_mps=12), on_grid(np.where(north < 1150, -8.0, 0.0)))
    against, along = safe_leg(scenario), safe_leg(scenario, (EAST, WEST))
    assert sideways_m(against) > 150
    assert against.time_s < 0.7 * 1400 / 4
    assert sideways_m(along) < 30


def test_a_leg_goes_round_a_gale_and_there_is_none_through_a_wall_of_it():
    speeds = np.zeros((21, 21))
    speeds[6:15, 9:12] = 11.0
    calm = world(cruise_speed_mps=15, max_wind_mps=8)
    assert sideways_m(safe_leg(windy(calm, on_grid(speeds)))) > 400
    speeds[:, 9:12] = 11.0
    assert planner_for(windy(calm, on_grid(speeds))).refine([(0, 1)], Control()) == [None]


@pytest.mark.parametrize("handling", [None, Handling()])
@pytest.mark.parametrize("height_m", [None, 10])
def test_a_leg_keeps_its_limits_and_its_budget_whenever_it_is_flown(handling, height_m):
    winds = [
        Wind(speed_mps=speed, from_deg=bearing, height_m=height_m, time_s=time_s)
        for speed, bearing, time_s in ((4, 270, 0), (5, 100, 600), (2, 0, 900))
    ]
    uav = {"cruise_speed_mps": 14, "max_airspeed_mps": 15, "battery": BATTERY, "handling": handling}
    scenario = windy(world(hill, **uav), winds, error_mps=2)
    planner = planner_for(scenario)
    (leg,) = planner.refine([(0, 1)], Control())
    for variant in leg, planner.adapt(leg, lift_m=20), planner.adapt(leg, shift_m=30):
        assert faults(scenario, variant) == []
        sorties = [flown(scenario, variant, start_s) for start_s in range(0, 1000, 50)]
        assert max(sortie.airspeed_mps.max() for sortie in sorties) + 2 * bool(handling) > 12
        assert max(sortie.airspeed_mps.max() for sortie in sorties) <= 13 + 1e-6
        most_wh = max(sortie.worst_wh for sortie in sorties)
        assert most_wh <= variant.empty_wh + variant.wh_per_kg < 1.35 * most_wh


def test_in_a_steady_wind_the_budget_is_the_worst_case_and_the_estimate_is_near_it():
    scenario = windy(world(hill, battery=BATTERY), Wind(speed_mps=4, from_deg=60), error_mps=2)
    scenario = replace(scenario, tasks=[Task("a", *WEST, earliest_s=5000, latest_s=6000)])
    planner = planner_for(scenario)
    (leg,) = planner.refine([(0, 1)], Control())
    assert leg.hours_s == (0, math.inf)
    assert leg.empty_wh + leg.wh_per_kg == pytest.approx(flown(scenario, leg).worst_wh, rel=1e-6)
    assert planner.estimate(Control()).empty_wh[0, 1] == pytest.approx(leg.empty_wh, rel=0.08)


def test_a_site_says_when_the_wind_or_the_ceiling_bars_it():
    scenario = windy(world(hill, max_wind_mps=10), Wind(speed_mps=5, from_deg=0, height_m=10), 2)
    sites = sites_at(scenario, [WEST, (1000, 1000)])
    foot, top = SiteCheck(scenario).obstacles(sites)
    assert (foot, top[0]) == (None, Reason.WIND)
    assert "max_wind_mps is 10" in top[1]
    foot, top = SiteCheck(world(hill, ceiling_m=200)).obstacles(sites)
    assert (foot, top[0]) == (None, Reason.ABOVE_CEILING)


def test_a_leg_goes_round_a_ridge_that_is_above_the_ceiling():
    def ridge(x, y):
        return 100 + 40 * np.exp(-(((x - 1000) / 150) ** 2) - ((y - 1000) / 500) ** 2)

    assert sideways_m(safe_leg(world(ridge))) < 10
    leg = safe_leg(world(ridge, ceiling_m=150))
    assert sideways_m(leg) > 300
    assert leg.rows[:, 3].max() <= 150


def day_with(speeds_by_hour, *tasks):
    winds = [Wind(speed_mps=s, from_deg=90, time_s=3600 * h) for h, s in speeds_by_hour.items()]
    return replace(windy(world(**LOW, max_wind_mps=12), winds), tasks=tasks, hub_sites=[WEST])


def test_a_calm_morning_is_not_timed_for_the_evening():
    late = Task("late", 1700, 1500, earliest_s=8 * 3600, latest_s=9 * 3600)
    stormy = Task("stormy", 1700, 500, earliest_s=12 * 3600, latest_s=13 * 3600)
    day = day_with({0: 1, 4: 1, 6: 10, 10: 10, 11: 25}, Task("any", *EAST), late, stormy)
    scenario = in_calm_hours(day)
    assert (scenario.tasks[0].earliest_s, *scenario.tasks[1:]) == (0, late, stormy)
    assert 4 * 3600 < scenario.tasks[0].latest_s < 5 * 3600
    places = [*scenario.task_xy, WEST]
    planner = planner_for(scenario, places)
    morning, evening = planner.refine([(3, 0), (3, 1)], Control())
    assert 1400 / 14 <= morning.time_s < 1400 / 11.9
    assert evening.time_s > 1400 / 5
    estimates = planner.estimate(Control()).time_s
    assert estimates[3, :2] == pytest.approx([morning.time_s, evening.time_s], rel=0.15)
    obstacles = SiteCheck(scenario).obstacles(sites_at(scenario, places))
    assert [obstacle and obstacle[0] for obstacle in obstacles] == [None, None, Reason.WIND, None]


def test_an_order_waits_for_a_storm_to_pass_but_not_for_a_breeze_to_drop():
    (task,) = in_calm_hours(day_with({0: 20, 2: 20, 3: 4}, Task("any", *EAST))).tasks
    assert 2.8 * 3600 < task.earliest_s < 3.3 * 3600
    assert task.latest_s == math.inf
    (task,) = in_calm_hours(day_with({0: 5, 2: 5, 3: 0}, Task("any", *EAST))).tasks
    assert task.earliest_s == 0
