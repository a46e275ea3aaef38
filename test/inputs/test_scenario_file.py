import copy
import math
import random

import numpy as np
import pytest
import yaml
from rasterio import Affine
from support.flights import plan_of, round_trip
from support.inputs import load, rough, write_raster
from support.shared import REPOSITORY, shared_file

from lrsp_planner.errors import (
    HubError,
    InputError,
    SettingError,
    TaskError,
    TerrainError,
    ZoneError,
)
from lrsp_planner.files.settings_file import settings_from_mapping, settings_to_mapping
from lrsp_planner.inputs.presets import load_preset, preset_names
from lrsp_planner.inputs.scenario_file import load_scenario
from lrsp_planner.model import Fleet, Solver, Uav
from lrsp_planner.verify import verify_plan

FULL = """\
version: 1
name: Valley
start_time: 09:30
hub: {candidates: [{x: 641000, y: 5193000}, {lat: 46.88, lon: 10.87}]}
objective: energy
no_fly_zones:
  - {id: 1.10, circle: {x: 643000, y: 5195000, radius_m: 3e2}, ceiling_m: 80, reference: agl}
  - {polygon: [{x: 640000, y: 5193000}, {x: 640090, y: 5193000}, {x: 640000, y: 5193090}]}
uav: {preset: medium, endurance_s: null, battery: {reserve: 0.3}, handling: {track_error_m: 2}}
fleet: {max_uavs: "8", turnaround_s: 010}
solver: {seed: 3, without: [annealing], siting: {candidates: 2}}
"""
NETWORK = """\
hubs:
  max: 2
  opening_cost: 9
  sites: [{id: a, x: 641000, y: 5193000, capacity_kg: 8}, {position: {x: 642000, y: 5193000}}]
uav: {battery: {reserve: 0.3}}
uav_types: [{id: a, preset: light, count: 2, dispatch_cost: 5, hub: a, battery: {reserve: 0.4}}]
fleet: {max_wait_s: 60, window_margin_s: 5, end_s: 9000}
"""


def test_every_key(tmp_path):
    scenario = load(tmp_path, FULL)
    assert (scenario.name, scenario.start_time, scenario.objective) == (
        "Valley",
        "09:30:00",
        "energy",
    )
    assert len(scenario.hub_sites) == 2 and scenario.hub_sites[0] == (-1000, -1000)
    mast, quarry = scenario.zones
    assert (mast.id, mast.radius_m, mast.ceiling_m, mast.ceiling_reference) == (
        "1.10",
        300,
        80,
        "agl",
    )
    assert (mast.shape.x, mast.shape.y, quarry.id, quarry.shape.area) == (
        1000,
        1000,
        "zone 2",
        4050,
    )
    uav = scenario.uav
    assert (uav.capacity_kg, uav.endurance_s, uav.handling.track_error_m) == (5, math.inf, 2)
    assert (uav.battery.capacity_wh, uav.battery.reserve) == (1350, 0.3)
    assert scenario.fleet == Fleet(max_uavs=8, turnaround_s=10)
    assert (scenario.solver.without, scenario.solver.siting.candidates) == (("annealing",), 2)
    for settings in (uav, scenario.fleet, scenario.solver):
        assert settings_from_mapping(type(settings), settings_to_mapping(settings)) == settings


def test_omitted_keys_take_their_defaults(tmp_path):
    scenario = load(tmp_path)
    assert (scenario.uav, scenario.fleet, scenario.solver) == (Uav(), Fleet(), Solver())
    assert (scenario.name, scenario.hub_sites, scenario.zones) == ("site", (), ())


def test_ids_and_clock_times_stay_as_typed(tmp_path):
    names = ["007", "7", "no", "1.10", "1e3", "true", "12:30"]
    tasks = ", ".join(f"{{id: {name}, x: 642000, y: 5194000, latest_s: 10:30}}" for name in names)
    scenario = load(tmp_path, "start_time: 2026-06-01 10:00+02:00", tasks=f"[{tasks}]")
    assert [(task.id, task.latest_s) for task in scenario.tasks] == [(name, 1800) for name in names]
    assert scenario.start_time == "2026-06-01T10:00:00+02:00"


def test_only_null_removes_a_presets_battery(tmp_path):
    assert load(tmp_path, "uav:\n  preset: medium\n  battery:").uav == load_preset("medium")
    assert load(tmp_path, "uav: {preset: medium, battery: null}").uav.battery is None


def test_no_tasks(tmp_path):
    assert load(tmp_path, tasks="[]").tasks == ()
    with pytest.raises(InputError, match="needs the key tasks"):
        load(tmp_path, tasks="")
    assert load(tmp_path, tasks="", whole_terrain=True).terrain.heights_m.shape == (40, 50)


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("no_fly_zone: a.json", InputError, "line 3: unknown key 'no_fly_zone'.*'no_fly_zones'"),
        ("capacity_kg: 3", InputError, "line 3: .*under uav"),
        ("uav: {max_uavs: 3}", SettingError, "line 3: .*under fleet"),
        ("uav: {reserve: 0.3}", SettingError, "line 3: .*under uav.battery"),
        ("uav:\n  max_height_agl_m:", SettingError, "line 4: uav.max_height_agl_m is blank"),
        ("uav: {preset: light, endurance_s: }", SettingError, "line 3: .*blank.*null for no limit"),
        ("hub: {lat: 46,9, lon: 10,9}", InputError, "line 3: the comma before 9"),
        ("version: 2", InputError, "line 3: version 2"),
        (
            "uav:\n  capacity_kg: 3\n  min_clearence_m: 5",
            SettingError,
            "line 5: .*'min_clearance_m'",
        ),
        ("uav: {capacity: 3}", SettingError, "line 3: .*'capacity_kg'"),
        (
            "uav: {min_clearance_m: null}",
            SettingError,
            "line 3: uav.min_clearance_m must be a number",
        ),
        ("uav: {min_clearance_m: 200}", SettingError, "line 3: .*above uav.max_height_agl_m"),
        ("uav: {preset: meduim}", SettingError, "line 3: .*'medium'"),
        (
            "uav:\n  battery: {capacity_wh: 500}",
            SettingError,
            "line 4: uav.battery needs empty_mass_kg",
        ),
        ("uav: medium", SettingError, "line 3: .*uav: {preset: medium}"),
        ("fleet: 3", SettingError, "line 3: fleet must be a mapping"),
        ("objective: tiem", SettingError, "line 3: .*'time'"),
        ("objective: energy", SettingError, "uav.battery"),
        ("start_time: 930", SettingError, "line 3: start_time"),
        ("hub: [46.88, 10.87]", HubError, "line 3: hub must be auto"),
        ("hub: {lat: 46.88, lng: 10.87}", HubError, "line 3: unknown key 'lng'.*'lon'"),
        ("hub: {lat: 46.88}", HubError, "line 3: the hub needs"),
        (
            "hub: {lat: 10.87, lon: 46.88}",
            HubError,
            "line 3: .*lat 10.87, lon 46.88 is off the map.*swapped",
        ),
        ("no_fly_zones:\n- {id: a, circle: {x: 1, y: 2}}", ZoneError, "line 4: radius_m"),
        ("no_fly_zones: {circle: {x: 10.87, y: 46.88, radius_m: 9}}", ZoneError, "degrees go in"),
        ("no_fly_zones:\n- {id: a, celing_m: 5}", ZoneError, "line 4: .*'ceiling_m'"),
        (
            "no_fly_zones: [{circle: {lat: 10.87, lon: 46.88, radius_m: 9}}]",
            ZoneError,
            "line 3: .*swapped",
        ),
    ],
)
def test_faults_name_the_file_line_and_cause(tmp_path, text, kind, message):
    with pytest.raises(kind, match=rf"^[^,]*site\.yaml[,:] .*{message}"):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("position", "message"),
    [
        (
            "lat: 10.87, lon: 46.88",
            "lat 10.87, lon 46.88 is off the map; .* from lat 46.8.*lat and lon swapped",
        ),
        ("lat: 46.88, lon: -10.87", "sign of lon"),
        (
            "x: 5194000, y: 642000",
            "from x 640000, y 5192000 to x 645000, y 5196000; are x and y swapped",
        ),
        ("x: 10.87, y: 46.88", "degrees go in lat and lon"),
        ("x: 642000, y: 5194000, lates_s: 5", "unknown key 'lates_s'.*'latest_s'"),
        ("x: .nan, y: 5194000", "x must be a number"),
    ],
)
def test_a_misplaced_task(tmp_path, position, message):
    with pytest.raises(TaskError, match=f"line 2: .*{message}"):
        load(tmp_path, tasks=f"[{{id: a, {position}}}]")


@pytest.mark.parametrize("whole_terrain", [False, True])
def test_a_task_just_past_the_edge_is_on_unknown_ground(tmp_path, whole_terrain):
    tasks = "[{id: a, x: 642000, y: 5194000}, {id: b, x: %d, y: 5194000}]"
    scenario = load(tmp_path, tasks=tasks % 639_600, whole_terrain=whole_terrain)
    on, beyond = scenario.terrain.ground_m(scenario.task_xy)
    assert on == pytest.approx(rough()[19:21, 19:21].mean()) and math.isnan(beyond)
    assert scenario.notes[-1].endswith("can't be served: b")
    with pytest.raises(TaskError, match=r"task 'b' .* off the map"):
        load(tmp_path, tasks=tasks % 639_000)


def test_the_huts_over_an_srtm_tile_that_misses_one(tmp_path):
    terrain, tasks = map(shared_file, ("data/dem/N46E010.hgt", "scenarios/oetztal_huts.csv"))
    scenario = load(tmp_path, terrain=terrain, tasks=tasks)
    ground = zip(scenario.tasks, scenario.terrain.ground_m(scenario.task_xy), strict=True)
    assert [task.id for task, height in ground if math.isnan(height)] == [
        "Talherberge Zwieselstein"
    ]


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    write_raster(tmp_path / "Valley.tif", rough())
    with pytest.raises(
        TerrainError, match=r"valley\.tiff: no such file; did you mean 'Valley\.tif'"
    ):
        load(tmp_path, terrain="valley.tiff")


def test_paths_are_relative_to_the_scenario_also_from_windows(tmp_path):
    (tmp_path / "my data [1]").mkdir()
    write_raster(tmp_path / "my data [1]" / "höhe.tif", rough())
    (tmp_path / "my data [1]" / "ours.yaml").write_text("capacity_kg: 7")
    scenario = load(
        tmp_path, "uav:\n  preset: my data [1]\\ours.yaml", terrain="my data [1]\\höhe.tif"
    )
    assert scenario.uav == Uav(capacity_kg=7)
    assert load(tmp_path / "my data [1]", terrain='"h*.tif"').terrain.heights_m.shape == (40, 50)


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], (dict, list)):
            yield from slots(node[key])


@pytest.mark.parametrize("text", [FULL, NETWORK], ids=["one hub", "network"])
def test_any_wrong_value_is_an_input_error(tmp_path, text):
    write_raster(tmp_path / "dem.tif", rough())
    whole = yaml.safe_load(text) | {
        "terrain": {"file": "dem.tif", "crs": "EPSG:32632", "height_unit": "m"},
        "tasks": [{"id": "a", "lat": 46.88, "lon": 10.87, "demand_kg": 1, "latest_s": 900}],
    }
    wrong = [None, "", "x", -1, 0, 1e300, 10**30, math.inf, True, [], [[]], {}, {"a": {}}, [{}]]
    rng, refused = random.Random(0), 0
    for _ in range(120):
        document = copy.deepcopy(whole)
        node, key = rng.choice(list(slots(document)))
        node[key] = rng.choice(wrong)
        (tmp_path / "a.yaml").write_text(yaml.safe_dump(document))
        try:
            load_scenario(tmp_path / "a.yaml")
        except InputError as error:
            refused += 1
            assert str(error).startswith(str(tmp_path)) and "\n" not in str(error)
    assert refused > 70


def test_presets_load_and_are_in_config():
    assert {"light", "medium", "heavy", "px4"} <= set(preset_names())
    for name in preset_names():
        assert load_preset(name) == load_preset(f"config/uav/{name}.yaml", REPOSITORY) != Uav()


@pytest.mark.parametrize(
    ("name", "tasks", "zones"),
    [("oetztal_huts", 14, 1), ("tujunga1000", 1000, 6), ("paper20_hills", 20, 2)],
)
def test_acceptance_scenarios(name, tasks, zones):
    scenario = load_scenario(shared_file(f"scenarios/{name}.yaml"))
    assert (len(scenario.tasks), len(scenario.zones)) == (tasks, zones)


def test_a_typed_zone_at_the_origin_of_a_projection_is_merely_far(tmp_path):
    quarry = "{id: quarry, polygon: [{x: 0, y: 0}, {x: 90, y: 0}, {x: 0, y: 90}]}"
    scenario = load(tmp_path, f"no_fly_zones: [{quarry}]")
    assert not scenario.zones and scenario.notes[-1].endswith("were left out: quarry")


@pytest.mark.parametrize("north_m", [2950, 5000])
def test_the_ground_is_read_wherever_a_plan_or_its_margin_reaches(tmp_path, north_m):
    grid = Affine(30, 0, 636_000, 0, -30, 5_200_000)
    write_raster(tmp_path / "dem.tif", np.full((400, 400), 500, "f4"), grid=grid)
    text = "uav: {horizontal_margin_m: 200, endurance_s: null}"
    scenario, pad = load(tmp_path, text), (100, 0)
    cruise = [(*pad, 550), (0, north_m, 550), (0, 0, 550)]
    plan = plan_of(scenario, pad, [[round_trip(scenario, pad, scenario.tasks[0], cruise)]])
    assert "unknown_ground" in [found.rule for found in verify_plan(scenario, plan)]
    assert verify_plan(load(tmp_path, text, for_plan=plan), plan) == []
