import csv
import dataclasses
import io

import pyproj
import pytest
from support.outputs import AWKWARD_NAMES, mission

from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.exports.schedule_csv import schedule_csv
from lrsp_planner.outputs.exports.summary import format_schedule
from lrsp_planner.outputs.exports.text import duration, printable


def csv_rows(*arguments, **settings):
    text = schedule_csv(*mission(*arguments, **settings))
    assert text.startswith("\ufefftask,")
    return list(csv.DictReader(io.StringIO(text[1:], newline="")))


@pytest.mark.parametrize(
    ("start", "t_s", "label"),
    [
        (None, 90_059.6, "25:01:00"),
        ("08:30", 61, "08:31:01"),
        ("23:59:30", 30, "00:00:00 +1d"),
        ("2026-06-01T08:00:00Z", 3600, "09:00:00"),
        ("2026-06-01T08:00:00+02:00", 0, "08:00:00"),
    ],
)
def test_times_are_on_the_clock_when_the_start_is_known(start, t_s, label):
    assert Clock(start).label(t_s) == label


def test_durations_round_into_the_next_unit():
    assert [duration(s) for s in (59.4, 59.6, 3599.6)] == ["59 s", "1 min 00 s", "1 h 00 min"]


def test_characters_that_act_are_spelt_out_and_others_are_kept():
    assert printable("a\x1b[2J\r\n\u202e\udcff\x9b") == r"a\x1b[2J\r\n\u202e\udcff\x9b"
    assert printable("Hütte 山小屋 Auf\u200clage") == "Hütte 山小屋 Auf\u200clage"


def test_the_terminal_schedule_lists_stops_reasons_and_totals():
    lines = format_schedule(mission(start_time="08:00")[1]).splitlines()
    assert lines[0].startswith("uav_1_1 rev. 1  uav_1  08:00:00 to ")
    assert lines[1] == "  08:02:00  Hütte  (after waiting 13 s, 862 Wh left)"
    assert "  山小屋 (over_capacity): needs <12> kg" in lines
    assert lines[-1].startswith("7 of 8 tasks served by 2 UAVs in 4 sorties: ")
    assert all(line.isprintable() for line in lines)


def test_a_large_schedule_is_cut_short_and_an_empty_one_is_a_line():
    plan = mission()[1]
    lines = format_schedule(dataclasses.replace(plan, uavs=plan.uavs * 25)).splitlines()
    assert lines[40] == "... and 60 more in schedule.csv"
    assert format_schedule(mission(())[1]).startswith("0 of 0 tasks served by 0 UAVs in 0 sorties")


def test_the_csv_has_a_row_for_each_task():
    rows = csv_rows(start_time="2026-06-01T23:59:00")
    first, last = rows[0], rows[-1]
    lon, lat = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(
        650_900, 5_190_000
    )
    assert len(rows) == len(AWKWARD_NAMES)
    assert (float(first["lat"]), float(first["lon"])) == pytest.approx((lat, lon), abs=1e-7)
    expected = {
        "task": "Hütte",
        "status": "served",
        "uav": "uav_1",
        "sortie": "1",
        "stop": "1",
        "start_s": "120",
        "start_time": "2026-06-02 00:01:00",
        "latest_s": "3600",
        "take_off_s": "0",
        "load_kg": "1",
        "charge_wh": "862.5",
        "x": "650900",
        "reason": "",
    }
    assert {name: first[name] for name in expected} == expected
    assert (last["status"], last["reason"], last["uav"]) == ("unassigned", "over_capacity", "")
    assert last["latest_s"] == ""


def test_no_name_is_a_formula_whichever_separator_the_spreadsheet_expects():
    names = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a;=1+1", 'b;"=1', "Ober-Gurgl; Ost"]
    shown = ["'=1+1", "'+1", "'-1", "'@SUM(A1)", "' =1", r"\t=1", "a;'=1+1", "b;'\"=1", names[-1]]
    assert [row["task"] for row in csv_rows(names)] == shown


def test_negative_numbers_stay_numbers_and_a_plan_without_georeference_has_no_latitude():
    row = csv_rows(crs=None, origin=(-1000, 0))[0]
    assert (row["x"], row["y"], row["lat"], row["start_time"]) == ("-100", "0", "", "0:02:00")
