"""The scenario's hubs, UAV types and day."""

import math

import numpy as np
import pytest
import shapely
from rasterio import Affine
from support.inputs import load, said, write_raster
from support.shared import shared_file

from lrsp_planner.errors import HubError, SettingError, TaskError
from lrsp_planner.inputs.presets import load_preset
from lrsp_planner.inputs.scenario_file import load_scenario
from lrsp_planner.model import Hubs, HubSite

SITES = "[{id: 007, x: 641000, y: 5193000, capacity_kg: '80'}, {x: 643000, y: 5195000, %s}]"
TWO = SITES % "opening_cost: 0"


def square(west, south, side_m):
    corners = [(0, 0), (side_m, 0), (side_m, side_m), (0, side_m)]
    return str({"polygon": [{"x": west + x, "y": south + y} for x, y in corners]})


def test_listed_sites(tmp_path):
    task = "[{id: a, x: 642000, y: 5194000, hub: 007}]"
    scenario = load(tmp_path, f"hub: auto\nhubs: {{opening_cost: 50, sites: {TWO}}}", tasks=task)
    assert scenario.hubs.sites == (
        HubSite("007", -1000, -1000, capacity_kg=80),
        HubSite("hub_2", 1000, 1000, opening_cost=0),
    )
    assert [scenario.hubs.opening_cost_of(name) for name in ("007", "hub_2")] == [50, 0]
    assert (scenario.hub_sites, scenario.tasks[0].hub) == ((), "007")


@pytest.mark.parametrize(
    ("text", "most"),
    [(TWO, None), ("auto", 1), ("{max: null}", None), (f"{{max: 1, sites: {TWO}}}", 1)],
)
def test_any_listed_site_may_open_but_only_one_automatic_site(tmp_path, text, most):
    assert load(tmp_path, f"hubs: {text}").hubs.max == most


def test_an_order_file_s_hub_column_counts_only_with_listed_sites(tmp_path):
    (tmp_path / "orders.csv").write_text("id,x,y,Hub\na,642000,5194000,007\n")
    assert load(tmp_path, tasks="orders.csv").tasks[0].hub is None
    assert load(tmp_path, f"hubs: {TWO}", tasks="orders.csv").tasks[0].hub == "007"


def test_the_ground_is_read_out_to_the_near_side_of_the_area(tmp_path):
    grid = Affine(100, 0, 630_000, 0, -100, 5_215_000)
    write_raster(tmp_path / "dem.tif", np.full((400, 500), 500, "f4"), grid=grid)
    area = square(652_000, 5_180_000, 25_000)
    scenario = load(tmp_path, f"hubs: {{area: {area}, max_elevation_m: 900}}")
    assert 11_000 < scenario.terrain.bounds[2] < 15_000
    assert scenario.hubs.area.distance(shapely.Point(0, 0)) == pytest.approx(10_000)
    assert scenario.hubs.max_elevation_m == 900


def test_an_area_beside_listed_sites_is_warned_of(tmp_path):
    scenario = load(tmp_path, f"hubs: {{sites: {TWO}, area: {square(640_000, 5_192_000, 900)}}}")
    assert said(scenario.warnings, "hubs.area bounds automatic sites only")


def test_a_type_is_its_preset_and_its_own_keys_over_uav(tmp_path):
    text = f"""
        hubs: {TWO}
        uav: {{delivery_height_m: 12, capacity_kg: 9, battery: {{reserve: 0.3}}}}
        fleet: {{dispatch_cost: 600}}
        uav_types:
          - {{id: 1, preset: light, count: 4, dispatch_cost: 200, battery: {{reserve: 0.4}}}}
          - {{id: own, hub: 007, battery: null, cruise_speed_mps: 20}}
    """
    scenario = load(tmp_path, text)
    light, own = scenario.types
    assert (light.id, light.count, light.dispatch_cost, light.hub) == ("1", 4, 200, None)
    assert (own.id, own.count, own.dispatch_cost, own.hub) == ("own", None, 600, "007")
    assert (light.uav.capacity_kg, light.uav.delivery_height_m) == (2, 12)
    assert light.uav.battery.capacity_wh == load_preset("light").battery.capacity_wh
    assert light.uav.battery.reserve == 0.4
    assert (own.uav.capacity_kg, own.uav.cruise_speed_mps, own.uav.battery) == (9, 20, None)
    assert [note.split(": ", 1)[1] for note in scenario.notes if "preset" in note] == [
        "UAV type '1' takes capacity_kg: 2 from its preset, not from uav"
    ]
    assert not scenario.warnings
    lost = load(tmp_path, "uav: {battery: {reserve: 0.3}}\nuav_types: [{id: a, preset: light}]")
    assert said(lost.warnings, "takes battery.reserve: 0.2 from its preset")


@pytest.mark.parametrize(
    ("fleet", "wait_s", "end_s"),
    [
        ("{}", math.inf, math.inf),
        ("{max_wait_s: null, end_s: null}", math.inf, math.inf),
        ("{max_wait_s: 0, end_s: 7200}", 0, 7200),
        ("{end_s: 17:30}", math.inf, 34_200),
        ("{end_s: 90 min}", math.inf, 5400),
    ],
)
def test_the_day(tmp_path, fleet, wait_s, end_s):
    read = load(tmp_path, f"start_time: 08:00\nfleet: {fleet}").fleet
    assert (read.wait_limit_s, read.end_s) == (wait_s, end_s)
    assert (read.max_wait_s == "auto") == ("max_wait_s" not in fleet)


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("hub: {x: 642000, y: 5194000}\nhubs: auto", HubError, "line 3: give hub or hubs"),
        ("hub: {max: 2}", HubError, "line 3: .*belong under hubs"),
        ("hubs: 3", HubError, "line 3: hubs.sites must be auto, a file, or a list"),
        ("hubs: {sites: []}", HubError, "line 3: .*not an empty one"),
        ("hubs:\n  site: auto", HubError, "line 4: unknown key 'site'.*'sites'"),
        ("hubs:\n  max: 0", SettingError, "line 4: hubs.max must be above 0"),
        ("hubs:\n  max:", SettingError, "line 4: hubs.max is blank"),
        (f"hubs: {SITES % 'id: 007'}", HubError, "line 3: hub id '007' is repeated"),
        (f"hubs: {SITES % 'capacity: 3'}", HubError, "line 3: .*'capacity_kg'"),
        (f"hubs: {SITES % 'capacity_kg: -3'}", HubError, "line 3: hub 'hub_2': capacity_kg must"),
        (f"hubs: {SITES % 'capacity_kg: '}", HubError, "line 3: .*capacity_kg is blank"),
        ("hubs:\n- {id: a}", HubError, "line 4: a hub site needs either lat and lon"),
        ("hubs:\n- {lat: 10.87, lon: 46.88}", HubError, "line 4: .*off the map.*swapped"),
        (f"hubs: {{area: {square(0, 0, 90)}}}", HubError, "line 3: .*no ground near the orders"),
        ("uav_types: {id: a}", SettingError, "line 3: uav_types must be a list"),
        ("uav_types:\n- {preset: light}", SettingError, "line 4: a UAV type needs an id"),
        ("uav_types: [{id: a}, {id: a}]", SettingError, "line 3: .*'a' is repeated"),
        ("uav_types:\n- {id: a, cont: 2}", SettingError, "line 4: .*'count'"),
        ("uav_types:\n- {id: a, count: 1.5}", SettingError, "line 4: .*'a': count must be a whole"),
        ("uav_types:\n- {id: a, preset: lite}", SettingError, "line 4: .*'light'"),
        ("uav_types:\n- id: a\n  capacity_kg: 0", SettingError, "line 5: .*capacity_kg must be"),
        ("uav: {gripper_s: x}\nuav_types: [{id: a}]", SettingError, "line 3: uav.gripper_s must"),
        ("uav_types:\n- {id: a, hub: vent}", SettingError, "line 4: .*'vent' is not one of hubs"),
        ("objective: energy\nuav_types: [{id: a}]", SettingError, "UAV type 'a' has none"),
        ("fleet: {end_s: 17:30}", SettingError, "line 3: .*needs the mission's start"),
        ("start_time: 20:00\nfleet: {end_s: 02:00}", SettingError, "line 4: .*as in 26:00"),
        ("fleet: {max_wait_s: never}", SettingError, "line 3: .*must be a number or auto"),
    ],
)
def test_faults_name_the_file_line_and_cause(tmp_path, text, kind, message):
    with pytest.raises(kind, match=rf"^[^,]*site\.yaml[,:] .*{message}"):
        load(tmp_path, text)


def test_an_order_s_hub_must_be_listed(tmp_path):
    with pytest.raises(TaskError, match="vent"):
        load(tmp_path, f"hubs: {TWO}", tasks="[{id: a, x: 642000, y: 5194000, hub: vent}]")


def test_the_acceptance_networks():
    missoula = load_scenario(shared_file("scenarios/missoula_network.yaml"))
    assert [(kind.id, kind.count) for kind in missoula.types] == [("light", 4), ("medium", 8)]
    assert (missoula.hubs.max, len(missoula.hubs.sites), missoula.fleet.end_s) == (3, 5, 28_800)
    assert [zone.closed_s for zone in missoula.zones if zone.is_timed] == [((3600, 9000),)]
    oetztal = load_scenario(shared_file("scenarios/oetztal_network.yaml"))
    assert oetztal.hubs == Hubs(max=3, opening_cost=3000)
