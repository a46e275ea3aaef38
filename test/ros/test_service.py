"""The real node, over DDS: plans, topics and every error code."""

import json
import math
from functools import reduce

import pytest
from nav_msgs.msg import Path
from support.ros_planner import Code, small_mission, small_scenario
from visualization_msgs.msg import Marker, MarkerArray

from lrsp_planner import limits, msg, plan_mission, verify_plan
from lrsp_planner.errors import InputError
from lrsp_planner.model import Battery, Fleet, Task, Uav
from lrsp_planner.outputs.plan_file import plan_to_json
from lrsp_planner.ros.error_codes import error_fields
from lrsp_planner.ros.messages.mission import mission_to_message
from lrsp_planner.ros.messages.plan import plan_from_message

SQUARE = msg.Ring(x=[0.0, 9.0, 9.0, 0.0], y=[0.0, 0.0, 9.0, 9.0])
BOW_TIE = msg.Ring(x=[0.0, 9.0, 0.0, 9.0], y=[0.0, 0.0, 9.0, 9.0])
TERRAIN, TASK, ZONE = Code.INVALID_TERRAIN, Code.INVALID_TASK, Code.INVALID_ZONE
SETTING = Code.INVALID_SETTING

BAD_REQUESTS = [
    ({"terrain": msg.ElevationMap()}, Code.NO_TERRAIN, "terrain is empty"),
    ({"terrain.heights_m": []}, TERRAIN, "heights_m is empty"),
    ({"terrain.rows": 41}, TERRAIN, "2,000 values, but 50 columns x 41 rows"),
    ({"terrain.heights_m": [math.nan] * 2000}, TERRAIN, "no known ground"),
    ({"terrain.heights_m": [-32768.0] * 2000}, TERRAIN, "not on Earth"),
    ({"terrain.cell_map": []}, TERRAIN, "resolution_m must be a number above 0"),
    ({"terrain.cell_map": [1.0] * 7}, TERRAIN, "has 7 numbers"),
    ({"terrain.cell_map": [0.0] * 8}, TERRAIN, "cells must be from"),
    ({"terrain.cell_map": [0.0, 0.0, 0.04, 1.0, 0.0, 0.04, 0.0, 1.0]}, TERRAIN, "folds"),
    ({"terrain.resolution_m": 25.0}, TERRAIN, "give one"),
    ({"terrain.lower_m": [2000.0] * 2000}, TERRAIN, "not above heights_m"),
    ({"terrain.georeference.crs": "EPSG:3857"}, TERRAIN, "not in true metres"),
    ({"terrain.georeference.crs": "nowhere"}, TERRAIN, "not a known coordinate system"),
    ({"tasks.0.x": math.nan}, TASK, "task 'a' at x = nan"),
    ({"tasks.0.x": 5000.0}, TASK, "off the map"),
    ({"tasks.0.x": 850.0, "tasks.0.y": 1100.0}, TASK, "are x and y swapped?"),
    ({"tasks.0.x": 640_500.0, "tasks.0.y": 5_190_500.0}, TASK, "set position_crs"),
    ({"position_crs": "EPSG:4326", "tasks.0.x": 46.853, "tasks.0.y": 10.84}, TASK, "swapped"),
    ({"tasks.0.earliest_s": 90.0, "tasks.0.latest_s": [30.0]}, TASK, "before it opens"),
    ({"tasks.0.id": "c"}, TASK, "'c' is repeated"),
    ({"tasks.0.id": ""}, TASK, "id must be text"),
    ({"tasks.0.demand_kg": -1.0}, TASK, "demand_kg"),
    ({"zones.0.radius_m": 0.0}, ZONE, "zone 'mast': radius_m"),
    ({"zones.0.x": math.inf}, ZONE, "not a finite number"),
    ({"zones.0.ceiling_m": [80.0], "zones.0.ceiling_reference": ""}, ZONE, "amsl or agl"),
    ({"zones.0.ceiling_m": [math.nan]}, ZONE, "not a number"),
    ({"zones.0.rings": [BOW_TIE]}, ZONE, "outline is broken"),
    ({"zones.0.rings": [msg.Ring(x=SQUARE.x, y=SQUARE.y, hole=True)]}, ZONE, "is a hole"),
    ({"zones.0.rings": [msg.Ring(x=SQUARE.x, y=[0.0])]}, ZONE, "4 x values and 1 y"),
    ({"hub_sites.0.y": -900.0}, Code.INVALID_HUB, "the hub at x = 150, y = -900 is off the map"),
    ({"auto_hub": True}, Code.INVALID_HUB, "auto_hub"),
    ({"hubs": [msg.HubOptions()]}, Code.INVALID_HUB, "hub_sites and hubs"),
    ({"tasks.0.hub": "depot"}, TASK, "names the hub 'depot'"),
    ({"tasks.0.pickup_kg": math.nan}, TASK, "pickup_kg"),
    ({"zones.0.closed": [msg.Period()]}, ZONE, "zone 'mast': it closes at 0 s"),
    ({"uav_types": [msg.UavType(id="light")]}, SETTING, "so is no_uav_types"),
    ({"fleet.max_wait_s": [-2.0]}, SETTING, "fleet.max_wait_s must be 0 or more"),
    ({"weather.wind": [msg.Wind(from_deg=400.0)]}, SETTING, "from_deg must be at most 360"),
    ({"weather.forecast": [msg.Forecast(rows=1, columns=1)]}, SETTING, "has 0 velocities"),
    ({"uav.cruise_speed_mps": [0.0]}, SETTING, "uav.cruise_speed_mps must be above 0"),
    ({"uav.min_clearance_m": [math.nan]}, SETTING, "uav.min_clearance_m must be a number"),
    ({"uav.no_battery": False, "uav.battery.reserve": [0.1]}, SETTING, "needs capacity_wh"),
    ({"fleet.max_uavs": [0]}, SETTING, "fleet.max_uavs"),
    ({"solver.siting": [msg.Setting(name="candidats", value=2.0)]}, SETTING, "'candidates'?"),
    ({"objective": "beauty"}, SETTING, "objective must be one of"),
    ({"start_time": "noon"}, SETTING, "ISO 8601"),
    ({"position_crs": "nowhere"}, Code.INVALID_REQUEST, "position_crs"),
    ({"terrain.rows": 2**31, "terrain.columns": 2**31}, Code.TOO_LARGE, "terrain cells"),
    ({"tasks": [msg.Task()] * (limits.MAX_TASKS + 1)}, Code.TOO_LARGE, "tasks"),
    ({"zones": [msg.Zone()] * (limits.MAX_ZONES + 1)}, Code.TOO_LARGE, "zones"),
    ({"zones.0.rings": [msg.Ring(x=[0.0] * 1001)] * 1000}, Code.TOO_LARGE, "zone vertices"),
]


def changed(mission, changes):
    def step(part, name):
        return part[int(name)] if name.isdigit() else getattr(part, name)

    for path, value in changes.items():
        *parents, name = path.split(".")
        setattr(reduce(step, parents, mission), name, value)
    return mission


def namespaces(markers):
    return {marker.ns for marker in markers.markers}


def texts(markers, namespace):
    return [marker.text for marker in markers.markers if marker.ns == namespace and marker.text]


def test_the_service_gives_the_librarys_plan(planner):
    scenario = small_scenario()
    plan = planner.plan(mission_to_message(scenario))
    assert not plan.unassigned
    assert verify_plan(scenario, plan) == []
    assert json.loads(plan_to_json(plan)) == json.loads(plan_to_json(plan_mission(scenario)))


@pytest.mark.parametrize(
    ("changes", "code", "words"), BAD_REQUESTS, ids=[b[2] for b in BAD_REQUESTS]
)
def test_a_bad_request_gets_its_code_and_cause(planner, changes, code, words):
    response = planner.ask(changed(small_mission(), changes))
    assert words in response.error_msg
    assert response.error_code == code
    assert (response.plan, list(response.paths)) == (msg.MissionPlan(), [])


def test_an_unforeseen_fault_is_an_internal_error():
    code, text = error_fields(ZeroDivisionError("by zero"))
    assert (code, text) == (
        Code.INTERNAL_ERROR,
        "a fault in the planner: ZeroDivisionError: by zero",
    )
    assert error_fields(type("NewError", (InputError,), {})("new")) == (Code.INVALID_REQUEST, "new")


def test_a_late_subscriber_gets_the_last_good_plan(planner):
    good = planner.ask(small_mission())
    assert planner.ask(changed(small_mission(), {"tasks.0.id": "c"})).error_code == TASK
    published = planner.peer.latched(msg.MissionPlan, "plan")
    assert (published.header, published.trajectories) == (good.plan.header, good.plan.trajectories)
    assert planner.peer.latched(msg.Schedules, "schedules").schedules == good.plan.schedules
    assert len(good.paths) == len(good.plan.schedules) > 0
    for schedule, path in zip(good.plan.schedules, good.paths, strict=True):
        assert planner.peer.latched(Path, f"paths/{schedule.id}") == path
        assert path.poses[0].pose.position == schedule.pad


def test_a_new_plan_clears_what_the_last_left(planner):
    tasks = [Task(name, x, 850, demand_kg=3, latest_s=300) for name, x in (("a", 200), ("b", 400))]
    assert len(planner.plan(small_mission(tasks=tasks)).uavs) == 2
    assert len(planner.plan(small_mission(tasks=tasks[:1])).uavs) == 1
    assert list(planner.peer.latched(Path, "paths/uav_2").poses) == []
    markers = planner.peer.latched(MarkerArray, "markers")
    assert markers.markers[0].action == Marker.DELETEALL
    assert "routes/uav_2" not in namespaces(markers)
    assert {"terrain", "zones", "hubs", "tasks", "routes/uav_1"} <= namespaces(markers)


def test_a_fleets_day_shows_in_schedules_and_markers(planner):
    battery = Battery(capacity_wh=300, empty_mass_kg=5, hover_power_w=700, cruise_power_w=600)
    scenario = small_scenario(
        tasks=[*small_scenario().tasks, Task("anvil", 400, 400, demand_kg=50)],
        hub_sites=[(150, 150), (350, 350)],
        objective="energy",
        uav=Uav(battery=battery, delivery_height_m=10),
        fleet=Fleet(max_uavs=2, turnaround_s=60),
    )
    message = planner.ask(mission_to_message(scenario)).plan
    assert verify_plan(scenario, plan_from_message(message)) == []
    sorties = [sortie for schedule in message.schedules for sortie in schedule.sorties]
    assert len(sorties) == 3 > len(message.schedules)
    assert all(60 < sortie.stops[0].charge_wh[0] < 300 for sortie in sorties)
    assert message.totals.energy_wh[0] == pytest.approx(sum(s.energy_wh[0] for s in sorties))
    assert sorted(score.chosen for score in message.search.hub_scores) == [False, True]
    markers = planner.peer.latched(MarkerArray, "markers")
    assert sorted(texts(markers, "task_labels")) == ["Hutte <b>", "a", "c"]
    assert texts(markers, "unassigned") == ["anvil\nover_capacity"]
    assert sum("_2\n" in text and text.endswith("Wh") for text in texts(markers, "stop_details"))
    assert {"pads", "hub_candidates"} <= namespaces(markers)


def test_a_mission_with_no_tasks_is_an_empty_plan(planner):
    plan = planner.plan(small_mission(tasks=[], hub_sites=[]))
    assert (plan.uavs, plan.unassigned) == ((), ())
