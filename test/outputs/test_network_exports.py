"""Several hubs and types, and every kind of order, in the files and on the terminal."""

import csv
import io
import json
import math
from xml.etree import ElementTree

import pytest
from support.network import network, replanned

from lrsp_planner import model
from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.exports.features import plan_features
from lrsp_planner.outputs.exports.geojson import routes_geojson
from lrsp_planner.outputs.exports.kml import routes_kml
from lrsp_planner.outputs.exports.schedule_csv import schedule_csv
from lrsp_planner.outputs.exports.summary import format_schedule
from lrsp_planner.outputs.exports.text import zone_times
from lrsp_planner.outputs.folder import write_outputs

RELEASED_COLUMNS = (
    "task,status,uav,sortie,stop,take_off_time,arrival_time,start_time,departure_time,landing_time,"
    "take_off_s,arrival_s,start_s,departure_s,landing_s,earliest_s,latest_s,demand_kg,priority,"
    "load_kg,charge_wh,lat,lon,x,y,reason,message,"
)


def test_the_csv_has_a_row_for_each_part_and_its_old_columns_first():
    text = schedule_csv(*network())[1:]
    assert text.startswith(RELEASED_COLUMNS)
    names = "task hub uav_type part demand_kg order_kg pickup_kg release_s urgent delivery_height_m"
    rows = csv.DictReader(io.StringIO(text))
    assert [",".join(row[name] for name in names.split()) for row in rows] == [
        "bread,<i>pass</i>,heavy,1,1,1,0,1500,no,0",
        "flour,<i>pass</i>,heavy,2,4,12,0.5,0,no,12",
        "serum,valley,light,1,0.4,0.4,0,0,yes,5",
        "samples,valley,light,1,0,0,1.5,0,no,0",
        "flour,<i>pass</i>,heavy,1,8,12,0,0,no,12",
        "cheese,,,,0,0,9,0,no,",
    ]


def test_the_map_files_tell_parts_hubs_types_and_a_zones_times():
    features = plan_features(*network())
    found = [feature["properties"] for feature in json.loads(routes_geojson(features))["features"]]

    def values(name, *keys):
        return [[item.get(key) for key in keys] for item in found if item["name"] == name]

    assert values("flour", "part", "demand_kg", "pickup_kg") == [[2, 4, 0.5], [1, 8, None]]
    assert values("serum", "urgent", "hub", "delivery_height_m") == [[True, "valley", 5]]
    assert values("uav_1_1", "uav_type", "wind_limit_mps") == [["heavy", 7.29]]
    assert values("rescue", "closed_s") + values("mast", "closed_s") == [[[[600, 1200]]], [None]]
    assert [item["name"] for item in found if item["kind"] == "hub"] == ["valley", "<i>pass</i>"]
    kml = ElementTree.fromstring(routes_kml("", features))
    times = kml.find(".//{*}Data[@name='closed_times']/{*}value")
    assert times.text == "from 08:10:00 until 08:20:00"


def test_the_terminal_counts_a_split_order_once():
    lines = format_schedule(network()[1]).splitlines()
    assert lines[0].startswith(
        "uav_1_1 rev. 1  uav_1 (heavy) from <i>pass</i>  08:25:00 to 08:31:07"
    )
    assert lines[0].endswith("wind limit 7.2 m/s")
    assert lines[2] == "  08:28:27  flour  (a part of 4 kg, picks up 0.5 kg, 833 Wh left)"
    assert lines[-1].startswith("4 of 5 tasks served by 3 UAVs from 2 hubs in 3 sorties")


@pytest.mark.parametrize(
    ("periods", "words"),
    [
        ([(-math.inf, 60), (120, math.inf)], "until 0:01:00, from 0:02:00"),
        ([(-900, -60)], "at no time after the start"),
        ([(-900, math.inf)], "at all times"),
        ([(n * 60, n * 60 + 1) for n in range(9)], "until 0:05:01, and 3 more times"),
    ],
)
def test_a_zones_times_count_from_the_start(periods, words):
    zone = model.Zone.circle("z", 0, 0, 10, closed_s=periods)
    assert zone_times(zone, Clock(None)).endswith(words)


def test_a_replan_shows_its_past_its_changes_and_what_comes_back(tmp_path):
    scenario, plan = replanned()
    write_outputs(scenario, plan, tmp_path)
    rows = csv.DictReader(io.StringIO((tmp_path / "schedule.csv").read_text("utf-8-sig")))
    found = [(row["task"], row["status"], row["uav"], row["demand_kg"], row["x"]) for row in rows]
    assert ("serum", "served", "uav_2", "0.4", "649100") in found
    assert ("flour", "returned", "uav_3", "8", "650200") in found
    text = format_schedule(plan)
    assert "  brings back flour (8 kg)" in text and "\n3 of 5 tasks served" in text
    assert "Replanned at 08:02:10:\n  uav_3, sortie 1 keeps aboard" in text
