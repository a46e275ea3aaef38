"""The real bridge and playback nodes, over DDS and loopback UDP."""

import contextlib
import threading
import time
from dataclasses import replace

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from lrsp_planner.msg import FleetStatus, MissionPlan, VehicleStatus
from lrsp_planner.srv import RecallUav, ReplanMission
from nav_msgs.msg import Path
from rcl_interfaces.srv import ListParameters
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from support.px4_plans import plan_of, sortie, two_apart
from support.px4_rig import STEP_S, vehicles_on_pads
from support.px4_vehicle import free_port
from support.ros import PATIENCE_S, NodeProcess, Peer, wait_until
from visualization_msgs.msg import MarkerArray

from lrsp_planner import save_plan
from lrsp_planner.model import Frame
from lrsp_planner.px4.bridge.status import Code, State
from lrsp_planner.ros.messages.plan import plan_to_message
from lrsp_planner.ros.qos import LATCHED

BRIDGE, PLAYBACK = "lrsp_planner.ros.bridge.node", "lrsp_planner.ros.bridge.playback"
FLEET_TOPICS = {
    "fleet_status": "lrsp_planner/msg/FleetStatus",
    "fleet_markers": "visualization_msgs/msg/MarkerArray",
    **{f"poses/uav_{n}": "geometry_msgs/msg/PoseStamped" for n in (1, 2)},
    **{f"tracks/uav_{n}": "nav_msgs/msg/Path" for n in (1, 2)},
}


@contextlib.contextmanager
def running(vehicles, speed=12):
    done = threading.Event()

    def run():
        while not done.wait(STEP_S / speed):
            for vehicle in vehicles:
                vehicle.step(STEP_S)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        for vehicle in vehicles:
            vehicle.radio.close()


def first(messages, is_wanted):
    deadline = time.monotonic() + 3 * PATIENCE_S
    while not is_wanted(message := messages.get(timeout=PATIENCE_S)):
        assert time.monotonic() < deadline, message
    return message


def states(status):
    return [vehicle.state for vehicle in status.vehicles]


def test_the_bridge_flies_a_published_plan_through_packet_loss_and_a_silent_vehicle():
    plan, port = two_apart(), free_port()
    quiet, other = vehicles = vehicles_on_pads(plan, port)
    for vehicle in vehicles:
        vehicle.radio.loss = vehicle.radio.repeats = vehicle.radio.delays = 0.1
    parameters = {"links": [f"udpin:127.0.0.1:{port}"], "link_timeout_s": 1}
    with NodeProcess(BRIDGE, parameters) as node, Peer(node.namespace) as peer, running(vehicles):
        statuses = peer.listen(FleetStatus, "fleet_status")
        diagnostics = peer.listen(DiagnosticArray, "/diagnostics", 100)
        assert not peer.call(Trigger, "start").success
        publisher = peer.node.create_publisher(MissionPlan, "plan", LATCHED)
        publisher.publish(plan_to_message(plan, Header(frame_id="valley")))
        first(statuses, lambda status: states(status) == ["ready", "ready"])
        assert not quiet.armed_at_s and not other.armed_at_s
        poses = peer.listen(PoseStamped, "poses/uav_2", 100)
        assert peer.call(Trigger, "start").success

        wait_until(lambda: not quiet.is_landed)
        quiet.radio.is_dead = True
        first(statuses, lambda status: states(status) == ["silent", "done"])
        alarm = first(diagnostics, lambda array: any("silent" in s.message for s in array.status))
        assert alarm.status[1].level == DiagnosticStatus.ERROR
        quiet.radio.is_dead = False

        last = first(statuses, lambda status: status.state == FleetStatus.FINISHED)
        assert [vehicle.delivered for vehicle in last.vehicles] == [["b"], ["c"]]
        assert [vehicle.unconfirmed for vehicle in last.vehicles] == [["a"], []]
        assert [len(vehicle.releases) for vehicle in vehicles] == [2, 1]
        assert first(poses, lambda pose: pose.pose.position.x > 200).header.frame_id == "valley"
        track = peer.latched(Path, "tracks/uav_2")
        assert max(pose.pose.position.x for pose in track.poses) == pytest.approx(240, abs=3)
        assert node.interrupt() == 0


def test_the_operator_pauses_resumes_and_aborts_a_plan_file(tmp_path):
    plan, port = plan_of([sortie((0, 0), ("a", 9000, 0))]), free_port()
    save_plan(plan, tmp_path / "plan.json")
    vehicles = vehicles_on_pads(plan, port)
    parameters = {"links": f"udpin:127.0.0.1:{port}", "plan_file": tmp_path / "plan.json"}
    with NodeProcess(BRIDGE, parameters) as node, Peer(node.namespace) as peer, running(vehicles):
        statuses = peer.listen(FleetStatus, "fleet_status")
        first(statuses, lambda status: states(status) == ["ready"])
        orders = {"start": "flying", "pause": "holding", "resume": "flying", "abort": "done"}
        for order, outcome in orders.items():
            assert peer.call(Trigger, order).success
            first(statuses, lambda status, outcome=outcome: states(status) == [outcome])
    assert not vehicles[0].releases
    assert vehicles[0].position == pytest.approx((0, 0, 1000), abs=0.05)


def test_a_killed_bridge_takes_its_paused_uav_back_and_brings_it_home(tmp_path):
    plan, port = plan_of([sortie((0, 0), ("a", 9000, 0))]), free_port()
    save_plan(plan, tmp_path / "plan.json")
    vehicles = vehicles_on_pads(plan, port)
    parameters = {"links": f"udpin:127.0.0.1:{port}", "plan_file": tmp_path / "plan.json"}
    with running(vehicles):
        with NodeProcess(BRIDGE, parameters) as node, Peer(node.namespace) as peer:
            statuses = peer.listen(FleetStatus, "fleet_status")
            first(statuses, lambda status: states(status) == ["ready"])
            assert peer.call(Trigger, "start").success
            wait_until(lambda: vehicles[0].position[0] > 20)
            assert peer.call(Trigger, "pause").success
            first(statuses, lambda status: status.state == FleetStatus.PAUSED)
            node.process.kill()
        with NodeProcess(BRIDGE, parameters, node.namespace), Peer(node.namespace) as peer:
            statuses = peer.listen(FleetStatus, "fleet_status")
            first(statuses, lambda status: states(status) == ["holding"])
            assert not peer.call(Trigger, "start").success
            assert peer.call(Trigger, "abort").success
            (last,) = first(statuses, lambda status: states(status) == ["done"]).vehicles
            assert not vehicles[0].is_armed and last.not_delivered == ["a"]
    assert vehicles[0].position == pytest.approx((0, 0, 1000), abs=0.05)


def test_a_recall_ends_in_a_request_for_a_replan():
    plan, port, requests = plan_of([sortie((0, 0), ("a", 9000, 0))]), free_port(), []
    vehicles = vehicles_on_pads(plan, port)
    links = {"links": f"udpin:127.0.0.1:{port}"}
    with NodeProcess(BRIDGE, links) as node, Peer(node.namespace) as peer, running(vehicles):
        statuses = peer.listen(FleetStatus, "fleet_status")
        peer.node.create_service(
            ReplanMission, "replan_mission", lambda asked, answer: requests.append(asked) or answer
        )
        publisher = peer.node.create_publisher(MissionPlan, "plan", LATCHED)
        publisher.publish(plan_to_message(plan, Header(frame_id="map")))
        first(statuses, lambda status: states(status) == ["ready"])
        assert peer.call(Trigger, "start").success
        flying = first(statuses, lambda status: states(status) == ["flying"] and status.states)
        assert flying.replan_at_s == pytest.approx(flying.vehicles[0].time_s + 20, abs=1)
        assert not peer.call(RecallUav, "recall", uav="uav_9").success
        assert peer.call(RecallUav, "recall", uav="uav_1").success
        (state,) = wait_until(lambda: requests)[0].states
    assert state.grounded and state.landed and state.undelivered == ["a"]


def test_a_plan_file_with_no_georeference_is_one_clear_error(tmp_path):
    save_plan(replace(two_apart(), frame=Frame()), tmp_path / "plan.json")
    with NodeProcess(BRIDGE, {"plan_file": tmp_path / "plan.json"}) as node:
        assert node.process.wait(PATIENCE_S) == 2
        assert "no georeference" in node.log and "Traceback" not in node.log


def surface_of(peer, node, name):
    def own(listing):
        prefix = f"{node.namespace}/"
        pairs = ((topic.removeprefix(prefix), kinds[0]) for topic, kinds in listing)
        usual = ("/rosout", "/parameter_events", f"{name}/")
        return {topic: kind for topic, kind in pairs if not topic.startswith(usual)}

    parameters = set(peer.call(ListParameters, f"{name}/list_parameters").result.names)
    where = name, node.namespace
    wait_until(
        lambda: "tracks/uav_2" in own(peer.node.get_publisher_names_and_types_by_node(*where))
    )
    return (
        own(peer.node.get_publisher_names_and_types_by_node(*where)),
        own(peer.node.get_service_names_and_types_by_node(*where)),
        parameters - {"use_sim_time", "start_type_description_service"},
    )


def test_the_bridges_public_surface(tmp_path):
    save_plan(two_apart(), tmp_path / "plan.json")
    links = f"udpin:127.0.0.1:{free_port()}"
    parameters = {"links": links, "system_ids": [7, 9], "plan_file": tmp_path / "plan.json"}
    with NodeProcess(BRIDGE, parameters) as node, Peer(node.namespace) as peer:
        status = peer.latched(FleetStatus, "fleet_status")
        topics, services, names = surface_of(peer, node, "px4_bridge")
    assert [vehicle.system_id for vehicle in status.vehicles] == [7, 9]
    assert topics == {**FLEET_TOPICS, "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray"}
    orders = "start", "pause", "resume", "abort", "new_day"
    assert services.pop("recall") == "lrsp_planner/srv/RecallUav"
    assert services == dict.fromkeys(orders, "std_srvs/srv/Trigger")
    assert names == {
        *("plan_file", "frame_id", "scenario", "links", "system_ids", "height_offset_m"),
        *("configure_vehicles", "pad_tolerance_m", "height_tolerance_m", "link_timeout_s"),
        *("max_launch_delay_s", "max_mission_items", "journal", "waived_checks"),
        *("rehearsal", "replan_lead_s"),
    }
    assert all(getattr(VehicleStatus, state.name) == state.value for state in State)
    kinds = VehicleStatus, FleetStatus
    constants = {getattr(kind, f"CODE_{code.name}", None) for kind in kinds for code in Code}
    assert constants - {None} == {code.value for code in Code}


def test_the_playback_moves_the_uavs_with_no_autopilot_and_no_georeference(tmp_path):
    save_plan(replace(two_apart(), frame=Frame()), tmp_path / "plan.json")
    parameters = {"plan_file": tmp_path / "plan.json", "speed": 60}
    with NodeProcess(PLAYBACK, parameters) as node, Peer(node.namespace) as peer:
        markers = peer.listen(MarkerArray, "fleet_markers")

        def x_of_uav_2(array):
            return next(m.pose.position.x for m in array.markers if m.ns == "fleet/uav_2")

        first(markers, lambda array: x_of_uav_2(array) > 200)
        first(markers, lambda array: x_of_uav_2(array) == 40)
        surface = surface_of(peer, node, "playback")
    assert surface == (FLEET_TOPICS, {}, {"plan_file", "frame_id", "speed", "repeat"})
