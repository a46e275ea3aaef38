import dataclasses
import json
import math

import numpy as np
import pytest
import shapely
from support.flights import with_sortie
from support.outputs import mission

from lrsp_planner import model
from lrsp_planner.errors import InputError, TooLargeError
from lrsp_planner.outputs import plan_file
from lrsp_planner.outputs.plan_file import load_plan, plan_from_json, plan_to_json, save_plan

MINIMAL = {
    "version": 1,
    "frame": {"crs": None, "origin": [10, 20]},
    "hubs": [{"id": "hub", "x": 0, "y": 0, "z": 918}],
    "uavs": [
        {
            "id": "uav_1",
            "sorties": [
                {
                    "hub": "hub",
                    "stops": [{"task": "Hütte", "arrival_s": 9, "start_s": 10, "departure_s": 11}],
                    "trajectory": [[0, 0, 0, 918], [10, 0, 0, 948]],
                }
            ],
        }
    ],
    "unassigned": [{"task": "t7", "reason": "another_tools_reason", "message": "too far"}],
    "totals": {"distance_m": 30, "flight_time_s": 10},
}
SORTIE = ("uavs", 0, "sorties", 0)


def plain(value):
    """Nested lists that are equal only if every field and every bit of every number is."""
    if dataclasses.is_dataclass(value):
        return [plain(getattr(value, item.name)) for item in dataclasses.fields(value)]
    if isinstance(value, np.ndarray):
        return [value.shape, value.tobytes()]
    if isinstance(value, shapely.Geometry):
        return value.wkb
    return list(map(plain, value)) if isinstance(value, tuple) else value


def changed(document, path, value):
    document = parent = json.loads(json.dumps(document))
    for step in path[:-1]:
        parent = parent[step]
    parent[path[-1]] = value
    return json.dumps(document)


def places(value, path=()):
    """Every path in a document, with only the first item of each list."""
    if isinstance(value, (dict, list)):
        for key in value if isinstance(value, dict) else range(len(value))[:1]:
            yield (*path, key)
            yield from places(value[key], (*path, key))


@pytest.fixture(scope="module")
def plan():
    uav = model.Uav(endurance_s=None, handling=model.Handling())
    plan = mission(start_time="2026-06-01T08:00:00+02:00", uav=uav)[1]
    holed = shapely.box(0, 0, 9, 9) - shapely.box(1 / 3, 1, 2, 2)
    islands = model.Zone("islands", holed | shapely.box(20, 0, 30, 9), radius_m=5)
    return dataclasses.replace(plan, zones=(islands, *plan.zones), notes=("\udcff\u2028",))


def at_first_stop(plan, **changes):
    sortie = plan.uavs[0].sorties[0]
    stops = (dataclasses.replace(sortie.stops[0], **changes), *sortie.stops[1:])
    return with_sortie(plan, plan.uavs[0].id, 1, stops=stops)


def with_types(plan):
    kind = model.UavType("small", plan.uav, count=0, dispatch_cost=1.5, hub="hub")
    uavs = tuple(dataclasses.replace(uav, type="small") for uav in plan.uavs)
    return dataclasses.replace(plan, uav_types=(kind, model.UavType("any", model.Uav())), uavs=uavs)


def replanned(plan):
    plan = with_sortie(plan, plan.uavs[0].id, 1, returned=(model.Parcel("a", 1.5),), extra_wh=-2.0)
    return dataclasses.replace(plan, replanned_at_s=0.0, changes=("uav_1 comes home",))


def changing(**changes):
    return lambda plan: dataclasses.replace(plan, **changes)


@pytest.mark.parametrize(
    ("change", "version"),
    [
        (changing(hubs=(model.Hub("hub", 0, 0, 0), model.Hub("other", 9, 9, 9))), 1),
        (changing(fleet=model.Fleet(max_wait_s=None, window_margin_s=60, end_s=9e3)), 1),
        (changing(uav=model.Uav(max_landing_slope_deg=0, max_wind_mps=9, ceiling_m=3e3)), 1),
        (changing(weather=model.Weather(temperature_c=-5)), 1),
        (lambda plan: with_sortie(plan, plan.uavs[0].id, 1, wind_limit_mps=0.0), 1),
        (lambda plan: at_first_stop(plan, delivery_height_m=0.0), 1),
        (lambda plan: at_first_stop(plan, delivery_height_m=9.0), 2),
        (lambda plan: at_first_stop(plan, demand_kg=0.0), 2),
        (lambda plan: at_first_stop(plan, pickup_kg=0.5), 2),
        (with_types, 2),
        (replanned, 2),
        (changing(zones=(model.Zone.circle("z", 0, 0, 9, closed_s=[(None, 5), (7, None)]),)), 2),
        (changing(weather=model.Weather(wind=model.Wind(speed_mps=6, from_deg=250))), 2),
        (changing(weather=model.Weather(wind_error_mps=1)), 2),
        (changing(uav=model.Uav(max_ground_speed_mps=9)), 2),
    ],
)
def test_it_is_version_2_only_where_a_reader_of_1_would_misread_it(plan, change, version):
    text = plan_to_json(plan := change(plan))
    assert json.loads(text, parse_constant=pytest.fail)["version"] == version
    assert plain(plan_from_json(text)) == plain(plan)


def test_the_whole_plan_comes_back_bit_for_bit(plan, tmp_path):
    save_plan(plan, tmp_path / "plan.json")
    assert plain(load_plan(tmp_path / "plan.json")) == plain(plan)


def test_the_text_is_strict_json_and_stable(plan):
    text = plan_to_json(plan_from_json(plan_to_json(plan)))
    document = json.loads(text, parse_constant=pytest.fail)
    assert document["uav"]["endurance_s"] is None
    assert document["search"]["hub_scores"][1]["flown_cost"] is None
    assert plan_to_json(plan_from_json(text)) == text


def test_numpy_numbers_are_written_as_numbers(plan):
    score = model.HubScore(np.float32(1.5), 0, 0, 1, 2, np.int64(3), np.True_)
    plan = dataclasses.replace(plan, search=model.Search(hub_scores=(score,)))
    assert plan_from_json(plan_to_json(plan)).search.hub_scores == (score,)


def test_a_plan_with_nothing_in_it_comes_back():
    empty = model.Plan(model.Frame(), (), (), (), model.Totals())
    assert plain(plan_from_json(plan_to_json(empty))) == plain(empty)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_minimal_file_opens(tmp_path, encoding):
    (tmp_path / "plan.json").write_text(json.dumps(MINIMAL, ensure_ascii=False), encoding)
    plan = load_plan(tmp_path / "plan.json")
    assert plan.frame == model.Frame(None, (10, 20))
    assert plan.uavs[0].sorties[0].stops == (model.Stop("Hütte", 9, 10, 11),)
    assert plan.uavs[0].sorties[0].trajectory.tolist() == [[0, 0, 0, 918], [10, 0, 0, 948]]
    assert (plan.uav, plan.zones, plan.unassigned[0].reason) == (None, (), "another_tools_reason")


def test_unknown_keys_are_ignored_at_every_level(plan):
    document = json.loads(plan_to_json(plan), object_hook=lambda found: {**found, "later": [1]})
    assert plain(plan_from_json(json.dumps(document))) == plain(plan)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("version",), 3, "has version 3, and this release reads up to version 2; upgrade"),
        (("version",), True, "version must be a finite number, not true"),
        (("frame", "origin"), [1], "frame.origin must be a list of 2 numbers, not a list of 1"),
        (("hubs", 0, "z"), None, "hubs[0].z is missing"),
        (("hubs", 0, "z"), 10**400, "hubs[0].z must be a finite number"),
        ((*SORTIE, "stops", 0, "task"), 7, "uavs[0].sorties[0].stops[0].task must be text"),
        ((*SORTIE, "trajectory"), [], "trajectory must be rows of [t, x, y, z]"),
        ((*SORTIE, "trajectory", 1), [1, 2, 3], "trajectory[1] must be a list of 4 numbers"),
        ((*SORTIE, "trajectory", 1, 3), math.nan, "trajectory[1][3] must be a finite number"),
        ((*SORTIE, "trajectory", 1, 3), "948", 'trajectory[1][3] must be a finite number, not "9'),
        (("start_time",), "soon", "start_time must be an ISO 8601 time"),
        (("uav",), {"capacity_kg": -1}, "uav.capacity_kg must be above 0"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(tmp_path, path, value, message):
    (tmp_path / "plan.json").write_text(changed(MINIMAL, path, value))
    with pytest.raises(InputError) as caught:
        load_plan(tmp_path / "plan.json")
    assert str(caught.value).startswith(f"{tmp_path / 'plan.json'}: ")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "it is empty"),
        (b'{"version": 1,\n "frame": ', "line 2, column 11: not valid JSON"),
        (b'{"version": "H\xfctte"}', "byte 14: not UTF-8"),
        (b"[" * 200_000, "nested too deeply"),
        (b"[1]", "not a plan file"),
        (b'{"fileType": "Plan", "version": 1}', "not a plan file"),
        (b'{"uavs": [1], "uavs": []}', "the key 'uavs' twice"),
    ],
    ids=["empty", "cut short", "code page", "nested", "list", "QGroundControl", "repeated key"],
)
def test_what_is_not_a_plan_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        plan_from_json(data)


def test_no_wrong_value_anywhere_escapes_as_another_error(plan):
    document = json.loads(plan_to_json(plan))
    document["search"]["siting_map"]["costs"] = [[1, None], [2, 3]]
    document["uavs"] = MINIMAL["uavs"]
    refused = 0
    for path in places(document):
        for value in (None, "text", -1, [], [[]], {}, 10**400):
            try:
                plan_from_json(changed(document, path, value))
            except InputError:
                refused += 1
    assert refused > 500


def test_a_missing_file_a_folder_and_an_oversized_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        load_plan(tmp_path / "absent.json")
    with pytest.raises(InputError, match="Is a directory"):
        load_plan(tmp_path)
    with (tmp_path / "huge.json").open("wb") as sparse:
        sparse.truncate(plan_file.MAX_PLAN_BYTES + 1)
    with pytest.raises(TooLargeError, match=r"huge\.json: it is larger than the limit"):
        load_plan(tmp_path / "huge.json")
