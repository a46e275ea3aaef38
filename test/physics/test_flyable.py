from dataclasses import replace
from importlib import resources

import numpy as np
import pytest
import yaml
from support.missions import APART, ground, mission, ring_of_tasks

from lrsp_planner import plan_mission, verify_plan
from lrsp_planner.errors import SettingError
from lrsp_planner.files.settings_file import settings_from_mapping
from lrsp_planner.model import Handling, Scenario, Uav, Zone
from lrsp_planner.physics.autopilot import SETTLE_S, least_durations_s, pace
from lrsp_planner.physics.flyable import planning_scenario, timed, waypoints
from lrsp_planner.physics.thinning import thin
from lrsp_planner.verify import FlightCheck, verify_trajectory

PX4 = Uav(climb_rate_mps=3, handling=Handling())


def hills(x, y):
    return 100 + 40 * np.sin(x / 130) * np.cos(y / 170)


def test_the_preset_is_the_default_handling():
    preset = resources.files("lrsp_planner") / "presets" / "px4.yaml"
    assert settings_from_mapping(Uav, yaml.safe_load(preset.read_text())) == PX4


def test_limits_and_zone_bands_are_drawn_in_by_the_errors():
    zone = Zone.circle("z", 9, 9, 5, floor_m=200, ceiling_m=90, ceiling_reference="agl")
    plain = Scenario(ground(), [], zones=[zone])
    assert planning_scenario(plain) is plain
    tight = planning_scenario(replace(plain, uav=PX4))
    limits = tight.uav.min_clearance_m, tight.uav.max_height_agl_m, tight.uav.horizontal_margin_m
    assert limits == (34, 113, 13)
    assert (tight.zones[0].floor_m, tight.zones[0].ceiling_m) == (196, 97)


def test_a_band_too_narrow_for_the_errors_is_refused():
    with pytest.raises(SettingError, match=r"max_height_agl_m \(35\).*at least 41"):
        planning_scenario(Scenario(ground(), [], uav=replace(PX4, max_height_agl_m=35)))


def test_sharper_corners_cost_more():
    def seconds(degrees):
        onward = 200 * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0])
        return pace(np.array([(-200, 0, 0), (0, 0, 0), onward]), PX4).durations_s.sum()

    assert 40 < seconds(0) < seconds(15) < seconds(45) < seconds(90) < seconds(0) + 12


def test_columns_take_as_long_as_they_did_on_px4():
    """Measured in SIH: 25 s from arming to 40 m, and 42 s from there to disarming."""
    column = np.array([(0, 0, 0), (0, 0, 40)], float)
    assert timed(column, PX4, (True, False))[-1, 0] - SETTLE_S == pytest.approx(25, rel=0.1)
    assert timed(column[::-1], PX4, (False, True))[-1, 0] == pytest.approx(42, rel=0.1)


@pytest.mark.parametrize("seed", range(12))
def test_a_flyable_leg_has_fewer_points_the_same_ends_and_breaks_no_rule(seed):
    random = np.random.default_rng(seed)
    uav = replace(PX4, horizontal_margin_m=0, max_height_agl_m=42, max_pitch_deg=19)
    scenario = Scenario(ground(hills), [], uav=uav)
    headings = np.cumsum(random.normal(0, 0.2, 60)) + random.uniform(0, 7)
    xy = 1000 + np.cumsum(12 * np.column_stack([np.cos(headings), np.sin(headings)]), axis=0)
    cruise = np.column_stack([xy, scenario.terrain.ground_m(xy) + 30.5])
    points = np.vstack([cruise[0] - (0, 0, 30.5), cruise, cruise[-1] - (0, 0, 30.5)])
    rows = np.column_stack([np.append(0, np.cumsum(least_durations_s(points, uav))), points])
    assert not verify_trajectory(scenario, rows, xy[[0, -1]])
    check = FlightCheck(scenario).clear_segments
    kept = waypoints(rows[:, 1:], uav, lambda a, b: check(a[None], b[None])[0])
    flyable = timed(kept, uav, (True, True))
    assert not verify_trajectory(scenario, flyable, xy[[0, -1]])
    assert len(flyable) < len(rows) / 2
    assert np.array_equal(flyable[[0, -1], 1:], points[[0, -1]])


@pytest.mark.parametrize("seed", range(20))
def test_a_switchback_is_never_thinned_into_a_steeper_climb(seed):
    runs = np.random.default_rng(seed).choice([-40, -20, 20, 40], 12)
    x, z = np.cumsum(runs), 150 + np.cumsum(np.abs(runs)) * 0.1
    limits = {"tolerance_m": 99, "spacing_m": np.inf, "pitch_deg": 10}
    legs = [np.column_stack([x, 0 * x, z])]
    (thinned,) = thin(legs, lambda a, _: np.ones(len(a), bool), **limits)
    steps = np.abs(np.diff(thinned.points, axis=0))
    assert (steps[:, 2] <= steps[:, 0] * np.tan(np.radians(10)) + 1e-9).all()


def test_legs_that_are_thinned_together_keep_the_stop_between_them():
    x = np.arange(0, 101, 5.0)
    points = np.column_stack([x, np.sin(x), np.full(len(x), 150)])
    limits = {"tolerance_m": 9, "spacing_m": np.inf, "pitch_deg": 90}
    out, on = thin([points[:11], points[10:]], lambda a, _: np.ones(len(a), bool), **limits)
    assert np.array_equal(out.points, points[[0, 10]]) and np.array_equal(on.points, points[10::10])
    assert out.kept.tolist() == on.kept.tolist() == [0, 10]


@pytest.mark.parametrize("delivery_height_m", [0, 10])
def test_a_whole_plan_keeps_its_allowances_in_hand(delivery_height_m):
    uav = replace(PX4, delivery_height_m=delivery_height_m)
    zones = [Zone.circle("z", 1300, 1000, 80)]
    scenario = mission(ring_of_tasks(3), ground(hills), uav=uav, fleet=APART, zones=zones)
    plan = plan_mission(scenario)
    assert not plan.unassigned and not verify_plan(planning_scenario(scenario), plan)
