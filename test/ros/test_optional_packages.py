"""What needs ROS packages that have no wheels. These run where a full ROS 2 is sourced."""

import os
import signal
import subprocess

import numpy as np
import pytest
from rclpy.qos import QoSProfile
from std_msgs.msg import Float32MultiArray, MultiArrayDimension
from support.ros import PATIENCE_S, Peer, wait_until
from support.ros_planner import UTM, Code, Planner, hillside, small_mission, small_scenario

from lrsp_planner import msg, verify_plan
from lrsp_planner.inputs.template import write_template
from lrsp_planner.ros.messages.plan import plan_from_message
from lrsp_planner.ros.qos import LATCHED


def wrapped_hillside(message):
    stored = np.roll(hillside().heights_m[::-1, ::-1], (11, 7), axis=(0, 1))
    message.header.frame_id = "odom"
    message.info.resolution, message.info.length_x, message.info.length_y = 25.0, 1250.0, 1000.0
    message.info.pose.position.x, message.info.pose.position.y = 625.0, 500.0
    message.outer_start_index, message.inner_start_index = 7, 11
    layer = Float32MultiArray(data=stored.ravel().tolist())
    layer.layout.dim = [
        MultiArrayDimension(label="column_index", size=40, stride=2000),
        MultiArrayDimension(label="row_index", size=50, stride=50),
    ]
    message.layers, message.data = ["elevation"], [layer]
    return message


@pytest.mark.parametrize("qos", [LATCHED, QoSProfile(depth=1)], ids=["latched", "volatile"])
def test_terrain_from_a_grid_map_topic(qos):
    grid_map = pytest.importorskip("grid_map_msgs.msg", reason="needs grid_map_msgs").GridMap
    parameters = {"grid_map_crs": UTM["crs"], "grid_map_origin": list(UTM["origin"])}
    mission = small_mission()
    mission.terrain = msg.ElevationMap()
    with Planner({"grid_map_topic": "ground", **parameters}) as planner:
        assert "no grid map has arrived on ground" in planner.ask(mission).error_msg
        publisher = planner.peer.node.create_publisher(grid_map, "ground", qos)

        def answer_with_terrain():
            publisher.publish(wrapped_hillside(grid_map()))
            response = planner.ask(mission)
            return response.error_code != Code.NO_TERRAIN and response

        response = wait_until(answer_with_terrain)
    assert (response.error_msg, response.plan.header.frame_id) == ("", "odom")
    assert not response.plan.unassigned
    assert verify_plan(small_scenario(), plan_from_message(response.plan)) == []


def test_the_hubs_frame_is_on_tf_static(planner):
    transforms = pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs").TFMessage
    (hub,) = planner.plan(small_mission()).hubs
    (frame,) = planner.peer.latched(transforms, "/tf_static").transforms
    assert (frame.header.frame_id, frame.child_frame_id) == ("map", "lrsp_hub")
    assert (frame.transform.translation.x, frame.transform.translation.z) == (hub.x, hub.z)


def test_the_launch_file_plans_a_scenario_under_a_parameter_file(tmp_path):
    pytest.importorskip("ros2launch", reason="needs ros2 launch")
    scenario = write_template(tmp_path / "my site", example=True)
    parameters = tmp_path / "parameters.yaml"
    parameters.write_text("planner: {ros__parameters: {solver: {effort: 0.1}, fleet.max_uavs: 4}}")
    command = ["ros2", "launch", "lrsp_planner", "plan.launch.py"]
    command += [f"scenario:={scenario}", f"params_file:={parameters}"]
    with Peer("/") as peer, subprocess.Popen(command, start_new_session=True) as launch:
        try:
            plan = peer.listen(msg.MissionPlan, "plan").get(timeout=10 * PATIENCE_S)
        finally:
            os.killpg(launch.pid, signal.SIGINT)  # as a terminal does on Ctrl-C
    assert launch.returncode == 0
    assert (list(plan.fleet.max_uavs), list(plan.uav.delivery_height_m)) == ([4], [15])
    assert plan.schedules
