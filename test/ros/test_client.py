"""The client and the example, each in its own process, against the real node."""

import subprocess
import sys
from dataclasses import replace

import pytest
import rclpy
from support.ros import PATIENCE_S, NodeProcess, new_namespace
from support.ros_planner import PLANNER, hillside, small_scenario
from support.shared import REPOSITORY, shared_file

from lrsp_planner import load_plan, verify_plan
from lrsp_planner.inputs.template import write_template
from lrsp_planner.model import Envelope, Fleet
from lrsp_planner.ros.plan_client import request_plan
from lrsp_planner.ros.running import ros_context

CLIENT = ["-c", "from lrsp_planner.ros.plan_client import main; exit(main())"]


def run(namespace, *arguments):
    command = [sys.executable, *map(str, arguments), "--ros-args", "-r", f"__ns:={namespace}"]
    return subprocess.run(command, capture_output=True, text=True, timeout=5 * PATIENCE_S)


@pytest.mark.parametrize("name", ["tujunga20", "oetztal_huts"])  # projected, and in degrees
def test_a_real_scenario_through_the_service_passes_the_audit(planner, tmp_path, name):
    scenario, audit = shared_file(f"scenarios/{name}.yaml"), shared_file("tools/audit_plan.py")
    done = run(planner.ready().node.namespace, *CLIENT, scenario, "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "uav_1_1 rev. 1" in done.stdout
    assert not load_plan(tmp_path / "plan.json").unassigned
    assert (tmp_path / "routes.png").read_bytes().startswith(b"\x89PNG")
    command = [sys.executable, audit, scenario, tmp_path / "plan.json"]
    audited = subprocess.run(command, capture_output=True, text=True)
    assert audited.returncode == 0, audited.stdout


def test_pads_stand_on_the_true_ground_under_an_envelope(planner):
    true = hillside()
    envelope = Envelope(true.heights_m - 3, true.surface_m)
    terrain = replace(true, heights_m=true.heights_m + 3, envelope=envelope)
    scenario = small_scenario(terrain=terrain, hub_sites=[], fleet=Fleet())
    with ros_context(["client"]):
        node = rclpy.create_node("client", namespace=planner.ready().node.namespace)
        plan = request_plan(node, scenario, PATIENCE_S)
        node.destroy_node()
    assert not plan.unassigned
    assert verify_plan(replace(scenario, terrain=true), plan) == []


def test_the_client_says_when_there_is_no_node_or_no_scenario(tmp_path):
    scenario = write_template(tmp_path, example=True)
    done = run(new_namespace(), *CLIENT, scenario, "--wait", 0.2)
    assert (done.returncode, "no node offered plan_mission" in done.stderr) == (3, True)
    done = run(new_namespace(), *CLIENT, tmp_path / "absent.yaml")
    assert (done.returncode, done.stderr.count("\n"), "absent.yaml" in done.stderr) == (2, 1, True)


def test_the_ground_station_example(tmp_path):
    scenario = write_template(tmp_path, example=True)
    with NodeProcess(PLANNER, {"scenario": scenario, "plan_on_start": False}) as node:
        node.wait_for_log("Ready", 10 * PATIENCE_S)
        done = run(node.namespace, REPOSITORY / "examples/ground_station_client.py")
    assert done.returncode == 0, done.stderr
    assert "clinic at" in done.stdout
    assert "lookout at" in done.stdout
