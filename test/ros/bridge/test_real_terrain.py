"""The bundled example's day on real PX4 over its terrain, judged by the simulator's true track.

Set LRSP_PX4_DIR to a PX4 built for SITL. It takes PX4's usual ports, so run it where no other
simulator or ground station does. With -s it prints the tables of `lrsp compare`.
"""

import os

import pytest
import yaml
from lrsp_planner.msg import FleetStatus
from std_srvs.srv import Trigger
from support.ros import NodeProcess, Peer

from lrsp_planner import load_scenario, plan_mission, save_plan
from lrsp_planner.inputs.template import write_template
from lrsp_planner.px4.simulation.comparison import compare_track, report_lines
from lrsp_planner.px4.simulation.track_file import load_track

PX4_DIR = os.environ.get("LRSP_PX4_DIR")
SPEED = float(os.environ.get("LRSP_PX4_SPEED", "10"))

pytestmark = pytest.mark.skipif(not PX4_DIR, reason="needs a PX4 SITL build in LRSP_PX4_DIR")


def example_with_landings(folder):
    file = write_template(folder / "site", example=True)
    settings = yaml.safe_load(file.read_text())
    settings["uav"] |= {"delivery_height_m": 0, "delivery_method": "land"}
    settings["uav"].setdefault("handling", {"track_error_m": 6})
    file.write_text(yaml.safe_dump(settings))
    return file


def wait_for(statuses, state):
    while True:
        vehicles = statuses.get(timeout=120).vehicles
        assert not any(vehicle.state in ("failed", "manual") for vehicle in vehicles), vehicles
        if vehicles and all(vehicle.state == state for vehicle in vehicles):
            return vehicles


def test_the_examples_day_keeps_its_plan(tmp_path):
    file = example_with_landings(tmp_path)
    scenario = load_scenario(file)
    plan = plan_mission(scenario)
    save_plan(plan, tmp_path / "plan.json")
    shared = {"plan_file": tmp_path / "plan.json", "scenario": file}
    flying = {"configure_vehicles": True, "journal": tmp_path / "journal"}
    world = {"simulator": "terrain", "px4_dir": PX4_DIR, "speed": SPEED, "output_folder": tmp_path}
    with (
        NodeProcess("lrsp_planner.ros.bridge.node", shared | flying) as bridge,
        NodeProcess("lrsp_planner.ros.bridge.simulator", shared | world, bridge.namespace),
        Peer(bridge.namespace) as peer,
    ):
        statuses = peer.listen(FleetStatus, "fleet_status")
        wait_for(statuses, "ready")
        assert peer.call(Trigger, "start").success
        vehicles = wait_for(statuses, "done")
    result = compare_track(scenario, plan, load_track(next(tmp_path.glob("*/track.csv"))))
    print("", *report_lines(result), *result.violations, sep="\n")
    assert not result.violations
    tasks = sorted(task.id for task in scenario.tasks)
    assert sorted(release.task for release in result.releases if release.is_landed) == tasks
    assert sorted(task for vehicle in vehicles for task in vehicle.delivered) == tasks
    heights_m = [release.above_pad_m for release in result.releases]
    assert min(heights_m) < 0 < max(heights_m)
