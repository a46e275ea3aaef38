"""MAVSDK shares no code with pymavlink or with us: it is the independent peer."""

import contextlib
import json
import math
import time

import numpy as np
import pytest
from support.px4_plans import FRAME, GLOBE, LANDING, plan_of, sortie
from support.px4_vehicle import free_port
from support.shared import shared_file

from lrsp_planner.model import Scenario, Terrain, Zone
from lrsp_planner.outputs.missions.fitting import MissionMaker
from lrsp_planner.outputs.missions.qgc import mission_files
from lrsp_planner.px4.bridge.link import transfer
from lrsp_planner.px4.bridge.link.channels import Link
from lrsp_planner.px4.bridge.link.vehicle import Vehicle

mavsdk = pytest.importorskip("mavsdk", minversion="4.1", reason="needs mavsdk")

FLIGHT = sortie((0, 0), ("a", 200, 0), ("b", 200, -200), uav=LANDING, wait_s=9)
ZONES = Zone.circle("round", 0, 300, 80), Zone.polygon("square", [(300, 0), (400, 0), (400, 90)])


def exported():
    place = {"corner": (-500, -500), "crs": FRAME.crs, "origin": FRAME.origin}
    terrain = Terrain.from_grid(np.full((20, 20), 1000), 50, **place)
    plan = plan_of([FLIGHT], uav=LANDING, zones=ZONES)
    return mission_files(Scenario(terrain, [], uav=LANDING, zones=ZONES), plan)["uav_1", 1].text


@contextlib.contextmanager
def peer(component, address):
    sdk = mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(component))
    try:
        sdk.add_any_connection(address)
        yield sdk
    finally:
        sdk.destroy()


def assert_same(theirs, ours):
    assert [item.command for item in theirs] == [item.command for item in ours]
    for got, item in zip(theirs, ours, strict=True):
        assert got.frame in ((0, 5) if item.frame == 0 else (2,))
        params = got.param1, got.param2, got.param3, got.param4
        assert params == pytest.approx(item.params, nan_ok=True)
        assert (got.x, got.y) == pytest.approx((item.latitude * 1e7, item.longitude * 1e7), abs=1.1)
        assert got.z == pytest.approx(item.altitude_m)


def test_mavsdk_imports_the_plan_file_with_its_fence():
    from mavsdk.plugins.mission_raw import MissionRaw

    port, kinds = free_port(), mavsdk.ComponentType
    with (
        peer(kinds.GROUND_STATION, f"udpin://127.0.0.1:{port}") as station,
        peer(kinds.AUTOPILOT, f"udpout://127.0.0.1:{port}"),
    ):
        plugin = MissionRaw(station.first_autopilot(30))
        imported = plugin.import_qgroundcontrol_mission_from_string(exported())
    assert_same(imported.mission_items, MissionMaker(LANDING, GLOBE).for_sortie(FLIGHT).items)
    fence = sorted((item.command, item.param1) for item in imported.geofence_items)
    assert fence == [(5002, 3)] * 3 + [(5004, 80)]
    (circle,) = (item for item in imported.geofence_items if item.command == 5004)
    assert math.dist((circle.x / 1e7, circle.y / 1e7), GLOBE.places([(0, 300)])[0][:2]) < 2e-7


def test_mavsdk_receives_an_upload_and_gives_it_back():
    from mavsdk.plugins.mission_raw_server import MissionRawServer

    items = MissionMaker(LANDING, GLOBE, is_steered=True).for_sortie(FLIGHT).items
    port, link, received = free_port(), Link(), []
    link.open([f"udpin:127.0.0.1:{port}"])
    vehicle = Vehicle(link, 1, time.monotonic, timeout_s=10)

    def work():
        assert (yield from vehicle.wait(30, lambda: vehicle.age_s("HEARTBEAT") < 10))
        yield from transfer.store(vehicle, transfer.MISSION, items)
        assert (yield from vehicle.wait(30, lambda: received))

    address = f"udpout://127.0.0.1:{port}"
    with contextlib.closing(link), peer(mavsdk.ComponentType.AUTOPILOT, address) as sdk:
        server = MissionRawServer(sdk.server_component())
        server.subscribe_incoming_mission(lambda _, plan, *__: received.append(plan))
        for _ in work():
            time.sleep(0.002)
            for _, message in link.poll():
                vehicle.receive(message)
            link.send_heartbeat()
    assert_same(received[-1].mission_items, items)


def test_the_file_has_the_keys_that_qgroundcontrol_writes():
    sample = json.loads(shared_file("data/missions/qgroundcontrol_sample.plan").read_text())
    ours = json.loads(exported())
    for section in ("mission", "geoFence", "rallyPoints"):
        assert ours[section].keys() == sample[section].keys()
        assert ours[section]["version"] == sample[section]["version"]
    assert ours.keys() == sample.keys()
    assert ours["mission"]["items"][0].keys() == sample["mission"]["items"][0].keys()
