"""The ``landing_sites`` key, and a plan's ways down in another frame."""

from dataclasses import replace

import numpy as np
import pytest
from support.inputs import in_frame, load

from lrsp_planner import InputError, plan_mission, replan_mission, verify_plan
from lrsp_planner.day.frames import Frames
from lrsp_planner.model import Frame


def test_sites_are_placed_and_named(tmp_path):
    text = """
    landing_sites: [{id: meadow, x: 642100, y: 5194100}, {position: {x: 642200, y: 5194000}}]
    fleet: {max_diversion_s: 240}
    """
    scenario = load(tmp_path, text)
    assert [site.id for site in scenario.landing_sites] == ["meadow", "site_2"]
    wanted = in_frame(scenario.terrain.frame, [(642100, 5194100), (642200, 5194000)], "EPSG:32632")
    assert np.array([(site.x, site.y) for site in scenario.landing_sites]) == pytest.approx(wanted)
    assert scenario.fleet.max_diversion_s == 240


@pytest.mark.parametrize(
    ("sites", "cause"),
    [
        ("7", "must be a file, or a list"),
        ("[{id: a}]", "a landing site"),
        ("[{id: a, x: 642100, y: 5194100, size: 3}]", "size"),
        ("[{id: a, x: 642100, y: 5194100}, {id: a, x: 642200, y: 5194100}]", "two landing sites"),
        ("[{id: a, x: 700000, y: 5194100}]", "the landing site"),
    ],
)
def test_a_bad_site_is_named_with_its_line(tmp_path, sites, cause):
    with pytest.raises(InputError, match=f"line 3.*{cause}"):
        load(tmp_path, f"landing_sites: {sites}")


def test_ways_down_hold_in_a_frame_with_another_north(tmp_path):
    text = """
    hub: {x: 641700, y: 5194000}
    landing_sites: [{id: meadow, x: 642050, y: 5194050}]
    uav: {max_landing_slope_deg: 90, max_height_agl_m: null}
    weather: {wind: {speed_mps: 5, from_deg: 250}}
    """
    scenario = load(tmp_path, text)
    plan = plan_mission(scenario, threads=1)
    assert plan.uavs[0].sorties[0].ways_down.diversions
    turned = Frame("+proj=tmerc +lon_0=12.5 +ellps=WGS84", (-125000.0, 5195000.0))
    elsewhere = replace(scenario, terrain=replace(scenario.terrain, frame=turned))
    foreign = Frames(plan, elsewhere).earlier
    assert not verify_plan(scenario, foreign)
    assert not verify_plan(scenario, replan_mission(scenario, foreign, 30.0, threads=1))
