"""A node with a scenario, a raster or an output folder of its own, and its parameters."""

import math

import numpy as np
import pytest
import rasterio
import yaml
from nav_msgs.msg import Path
from support.ros import PATIENCE_S, NodeProcess
from support.ros_planner import PLANNER, UTM, Code, Planner, hillside, small_mission
from visualization_msgs.msg import MarkerArray

from lrsp_planner import load_plan, load_scenario, msg, verify_plan
from lrsp_planner.ros.messages.plan import plan_from_message


def at(x, y):
    return {"x": UTM["origin"][0] + x, "y": UTM["origin"][1] + y}


def across_the_mast():
    task = msg.Task(id="east", **at(1100, 150))
    return msg.Mission(position_crs=UTM["crs"], tasks=[task])


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my site")
    corner = rasterio.Affine(25, 0, at(0, 0)["x"], 0, -25, at(0, 1000)["y"])
    layout = {"width": 50, "height": 40, "count": 1, "dtype": "float32", "transform": corner}
    with rasterio.open(folder / "hill.tif", "w", crs=UTM["crs"], **layout) as raster:
        raster.write(hillside().heights_m[::-1], 1)
    scenario = {
        "version": 1,
        "terrain": "hill.tif",
        "tasks": [{"id": "own", **at(200, 400)}],
        "hub": at(150, 150),
        "no_fly_zones": [{"id": "mast", "circle": {**at(600, 150), "radius_m": 70}}],
        "uav": {"min_clearance_m": 45, "capacity_kg": 4},
        "solver": {"effort": 0.1},
    }
    (folder / "site.yaml").write_text(yaml.safe_dump(scenario))
    return folder


@pytest.fixture(scope="module")
def at_site(site):
    parameters = {"scenario": site / "site.yaml", "uav.capacity_kg": 5, "frame_id": "valley"}
    with Planner(parameters) as planner:
        planner.first_plan = planner.ready().peer.latched(msg.MissionPlan, "plan")
        yield planner


def test_the_scenario_is_planned_at_the_start_under_the_given_parameters(at_site, site):
    plan = plan_from_message(at_site.first_plan)
    assert at_site.first_plan.header.frame_id == "valley"
    assert verify_plan(load_scenario(site / "site.yaml"), plan) == []
    assert [stop.task for _, _, sortie in plan.sorties() for stop in sortie.stops] == ["own"]
    assert (plan.uav.min_clearance_m, plan.uav.capacity_kg) == (45, 5)
    assert "uav.capacity_kg = 5 replaces the scenario's 4.0" in at_site.node.log


def test_a_request_without_terrain_keeps_the_nodes_zones_hub_and_limits(at_site):
    mission = across_the_mast()
    mission.zones = [msg.Zone(id="crane", radius_m=30.0, **at(900, 600))]
    plan = at_site.plan(mission)
    assert [zone.id for zone in plan.zones] == ["mast", "crane"]
    assert plan.uav.min_clearance_m == 45
    offset = np.subtract(plan.frame.origin, UTM["origin"])
    assert offset + np.array([plan.hubs[0].x, plan.hubs[0].y]) == pytest.approx((150, 150))
    xy = plan.uavs[0].sorties[0].trajectory[:, 1:3] + offset
    assert np.abs(xy[:, 1] - 150).max() > 70


def test_a_request_with_its_own_terrain_is_told_that_the_nodes_zones_are_out(at_site):
    plan = at_site.plan(small_mission(zones=[]))
    assert any("the node's zones were not applied" in note for note in plan.warnings)
    assert set(plan.warnings) <= set(plan.notes)


def test_parameters_are_checked_and_reach_the_next_request(at_site):
    for name, value, words in [
        ("uav.cruise_speed_mps", -1.0, "must be above 0"),
        ("uav.min_clearance_m", 500.0, "is above uav.max_height_agl_m"),
        ("uav.min_clearance_m", None, "needs a value"),
        ("objective", "beauty", "must be one of"),
        ("queue_depth", 3, "read-only"),
    ]:
        result = at_site.set(name, value)
        assert not result.successful
        assert words in result.reason
    changes = {"fleet.max_uavs": 3, "uav.endurance_s": math.inf, "uav.battery.capacity_wh": 400}
    assert all(at_site.set(*change).successful for change in changes.items())
    assert "uav.battery needs empty_mass_kg" in at_site.ask(across_the_mast()).error_msg
    for name, value in {"empty_mass_kg": 5, "hover_power_w": 700, "cruise_power_w": 600}.items():
        assert at_site.set(f"uav.battery.{name}", value).successful
    plan = at_site.plan(across_the_mast())
    assert (plan.fleet.max_uavs, plan.uav.endurance_s) == (3, math.inf)
    assert plan.uav.battery.capacity_wh == 400


def test_plans_are_saved_and_a_restarted_node_publishes_the_last(site, tmp_path):
    parameters = {
        "terrain_file": site / "hill.tif",
        "output_folder": tmp_path,
        "solver.effort": 0.1,
    }
    with Planner(parameters) as first:
        assert "terrain" in {m.ns for m in first.peer.latched(MarkerArray, "markers").markers}
        assert not first.plan(across_the_mast()).unassigned
        last = first.ask(small_mission())
        assert first.ask(msg.Mission(objective="beauty")).error_code == Code.INVALID_SETTING
        markers = first.peer.latched(MarkerArray, "markers")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan_000001", "plan_000002"]
    assert load_plan(tmp_path / "plan_000002/plan.json").totals.cost == last.plan.totals.cost
    assert (tmp_path / "plan_000002/report.html").exists()

    with Planner(parameters) as second:
        again = second.peer.latched(msg.MissionPlan, "plan")
        assert (again.header, again.trajectories) == (last.plan.header, last.plan.trajectories)
        assert second.peer.latched(Path, "paths/uav_1") == last.paths[0]
        assert second.peer.latched(MarkerArray, "markers") == markers
        tmp_path.rename(tmp_path.with_suffix(".moved"))
        tmp_path.write_text("a file where the folder was")
        assert "the plan was not saved" in second.plan(small_mission()).notes[-1]

    damaged = tmp_path.with_suffix(".moved")
    (damaged / "plan_000002/plan.json").write_text("{")
    with NodeProcess(PLANNER, {"output_folder": damaged}) as third:
        third.wait_for_log("The last plan was not restored")
        assert "Published" not in third.log


def test_ctrl_c_does_not_wait_until_a_large_raster_has_been_read(tmp_path):
    """It is all void, so reading it to the end would give exit status 2."""
    corner = rasterio.Affine(1, 0, at(0, 0)["x"], 0, -1, at(0, 0)["y"])
    layout = {"width": 30_000, "height": 30_000, "count": 1, "dtype": "int16", "transform": corner}
    empty = {"nodata": -9999, "tiled": True, "sparse_ok": True}
    rasterio.open(tmp_path / "void.tif", "w", crs=UTM["crs"], **layout, **empty).close()
    with NodeProcess(PLANNER, {"terrain_file": tmp_path / "void.tif"}) as node:
        node.wait_for_log("Reading")
        assert node.interrupt() == 0
        assert "Traceback" not in node.log


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"uav.min_clearence_m": 60}, "did you mean 'uav.min_clearance_m'?"),
        ({"uav.battery.reserve": 0.3}, "uav.battery needs capacity_wh"),
        ({"scenario": "absent.yaml"}, "absent.yaml"),
        ({"scenario": "a.yaml", "grid_map_topic": "map"}, "scenario and grid_map_topic"),
        ({"queue_depth": "many"}, "queue_depth"),
    ],
)
def test_a_bad_parameter_stops_the_node_with_one_message(parameters, words):
    with NodeProcess(PLANNER, parameters) as node:
        assert node.process.wait(PATIENCE_S) == 2
        assert words in node.log
        assert "Traceback" not in node.log
