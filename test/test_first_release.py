"""Programs as the first release's manual describes them. They pass there too, so never edit one.

test/ros/test_first_release_client.py has the ROS client.
"""

import csv
import dataclasses
import json
import pickle
import threading
from pathlib import Path

import numpy as np
import pytest
import shapely

from lrsp_planner import (
    Battery,
    Fleet,
    InputError,
    Plan,
    PlanningCancelled,
    Scenario,
    Solver,
    Task,
    Terrain,
    Uav,
    Zone,
    load_plan,
    load_scenario,
    plan_mission,
    save_plan,
    verify_plan,
)
from lrsp_planner.cli import main

STORED = Path(__file__).parent / "stored/v1"
COLUMNS = (
    "task,status,uav,sortie,stop,take_off_time,arrival_time,start_time,departure_time,"
    "landing_time,take_off_s,arrival_s,start_s,departure_s,landing_s,earliest_s,latest_s,"
    "demand_kg,priority,load_kg,charge_wh,lat,lon,x,y,reason,message"
)
PROPERTIES = {
    "route": "uav sortie stops take_off_s take_off_time landing_s landing_time distance_m "
    "flight_time_s load_kg energy_wh",
    "hub": "",
    "pad": "uav",
    "task": "uav sortie start_s start_time demand_kg charge_wh",
    "unassigned": "demand_kg reason message",
    "zone": "closed",
}
INSTANCE = """\
NAME: three
TYPE: CVRP
DIMENSION: 4
CAPACITY: 2
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 0 3
3 4 3
4 -5 -5
DEMAND_SECTION
1 0
2 1
3 1
4 2
DEPOT_SECTION
1
-1
EOF
"""


def lrsp(*words):
    return main(list(map(str, words)))


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {f"{path}.{key}" for key in value}.union(
            *(keys_of(each, f"{path}.{key}") for key, each in value.items())
        )
    return set().union(*(keys_of(each, path) for each in value)) if type(value) is list else set()


@pytest.fixture(scope="module")
def scenario():
    east, north = np.meshgrid(np.arange(40), np.arange(30))
    return Scenario(
        Terrain.from_grid(900 + 40 * np.sin(east / 9) * np.cos(north / 7), 25),
        [
            Task("hut", 850, 600, demand_kg=1.5, latest_s=900),
            Task("mill", 150, 200, demand_kg=1, service_s=20, priority=2),
            Task("anvil", 300, 500, demand_kg=40),
        ],
        zones=[
            Zone.circle("mast", 500, 400, 80, ceiling_m=200, ceiling_reference="agl"),
            Zone.polygon("quarry", [(700, 100), (800, 100), (700, 200)], floor_m=0),
            Zone("barn", shapely.box(100, 600, 150, 650)),
        ],
        hub_sites=[(400, 150)],
        uav=Uav(
            capacity_kg=3,
            battery=Battery(
                capacity_wh=300, empty_mass_kg=5, hover_power_w=700, cruise_power_w=600
            ),
        ),
        fleet=Fleet(max_uavs=2),
        solver=Solver(effort=0.1),
    )


@pytest.fixture(scope="module")
def plan(scenario):
    return plan_mission(scenario, seed=1, threads=1)


def test_a_program_plans_and_reads_the_result(scenario, plan):
    assert verify_plan(scenario, plan) == []
    assert [(left.task, left.reason) for left in plan.unassigned] == [("anvil", "over_capacity")]
    [hub], sorties = plan.hubs, [sortie for _, _, sortie in plan.sorties()]
    assert (hub.id, hub.x, hub.y) == ("hub", 400, 150)
    assert hub.z == pytest.approx(scenario.terrain.ground_m([(400, 150)])[0])
    assert (plan.uavs[0].id, sorties[0].hub, sorties[0].trajectory.shape[1]) == ("uav_1", "hub", 4)
    stops = {stop.task: stop for sortie in sorties for stop in sortie.stops}
    assert stops["mill"].departure_s - stops["mill"].start_s == pytest.approx(20)
    assert 60 <= stops["hut"].charge_wh < 300
    assert plan.totals.cost == pytest.approx(sum(sortie.flight_time_s for sortie in sorties))
    assert (plan.uav, plan.fleet, plan.search.seed) == (scenario.uav, scenario.fleet, 1)
    assert all(isinstance(note, str) for note in plan.notes)


def test_a_program_rebuilds_stores_and_checks_a_plan(scenario, plan, tmp_path):
    bare = Plan(plan.frame, plan.hubs, plan.uavs, plan.unassigned, plan.totals)
    save_plan(pickle.loads(pickle.dumps(bare)), str(tmp_path / "plan.json"))
    again = load_plan(str(tmp_path / "plan.json"))
    assert verify_plan(scenario, again, None) == []
    weak = dataclasses.replace(scenario, uav=dataclasses.replace(scenario.uav, endurance_s=10))
    violation = verify_plan(weak, again)[0]
    assert (violation.rule, violation.uav, violation.sortie) == ("endurance", "uav_1", 1)


def test_a_program_follows_cancels_and_catches(scenario):
    cancel, seen = threading.Event(), []

    def progress(stage, fraction):
        seen.append((type(stage), 0 <= fraction <= 1))
        cancel.set()

    with pytest.raises(PlanningCancelled):
        plan_mission(scenario, time_limit_s=60, progress=progress, cancel=cancel)
    assert set(seen) == {(str, True)}
    with pytest.raises(InputError, match="capacity_kg"):
        Uav(capacity_kg=-1)
    with pytest.raises(ValueError, match="absent"):
        load_scenario("absent.yaml")


def test_a_script_finds_the_files_columns_and_keys(tmp_path, capsys):
    flags = "--seed", 4, "--time-limit", 600, "--threads", 1
    assert lrsp("plan", STORED / "scenario.yaml", "--output", tmp_path, *flags) == 1
    assert "3 of 4 tasks served" in capsys.readouterr().out
    names = {"plan.json", "report.html", "schedule.csv", "routes.geojson", "routes.kml", "missions"}
    assert {path.name for path in tmp_path.iterdir()} == names
    assert json.loads((tmp_path / "missions/uav_1_1.plan").read_bytes())["fileType"] == "Plan"

    table = (tmp_path / "schedule.csv").read_text("utf-8-sig")
    assert table.startswith(COLUMNS)
    rows = list(csv.reader(table.splitlines()))[1:]
    assert [row[1] for row in rows] == ["served"] * 3 + ["unassigned"]
    assert (rows[-1][0], rows[-1][17], rows[-1][25]) == ("anvil", "40", "over_capacity")

    written, stored = (json.loads((at / "plan.json").read_bytes()) for at in (tmp_path, STORED))
    assert written["version"] == 1
    assert keys_of(stored) <= keys_of(written)
    features = json.loads((tmp_path / "routes.geojson").read_bytes())["features"]
    found = {feature["properties"]["kind"]: set(feature["properties"]) for feature in features}
    assert found.keys() == PROPERTIES.keys()
    assert all({"name", *PROPERTIES[kind].split()} <= found[kind] for kind in found)


def test_a_script_checks_stored_plans(tmp_path, capsys):
    assert lrsp("check", STORED / "scenario.yaml", STORED / "plan.json") == 0
    assert capsys.readouterr().out.splitlines()[-1] == "No violation"
    assert lrsp("check", STORED / "presets.yaml", STORED / "presets.json") == 0
    assert "No violation" in capsys.readouterr().out.splitlines()
    assert lrsp("check", STORED / "presets.yaml", STORED / "plan.json") == 1
    assert "\nclearance: uav_1, sortie 1, at " in "\n" + capsys.readouterr().out
    assert lrsp("check", STORED / "scenario.yaml", tmp_path / "absent.json") == 2
    assert capsys.readouterr().err.startswith("lrsp: ")


def test_a_script_starts_a_site_and_exports_a_world(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert lrsp("init", "site") == 0
    assert lrsp("init", "site/example.yaml", "--example") == 0
    assert Path("site/scenario.yaml").is_file()
    assert len(load_scenario("site/example.yaml").tasks) == 14
    assert lrsp("world", STORED / "scenario.yaml", STORED / "plan.json", "-o", "world") == 0
    assert Path("world/lrsp.sdf").is_file()


def test_a_script_schedules_an_instance(tmp_path):
    (tmp_path / "three.vrp").write_text(INSTANCE)
    solution = tmp_path / "three.sol"
    assert lrsp("schedule", tmp_path / "three.vrp", "-o", solution, "--round", "dimacs") == 0
    *routes, cost = solution.read_text().splitlines()
    assert [route.split(":")[0] for route in routes] == ["Route #1", "Route #2"]
    assert sorted(sorted(route.split()[2:]) for route in routes) == [["1", "2"], ["3"]]
    assert float(cost.removeprefix("Cost ")) == pytest.approx(26)
