"""`lrsp compare`, on tracks that follow a plan exactly but for one fault."""

from dataclasses import replace

import numpy as np
import pytest
from support.px4_plans import FRAME, GROUND_M, LANDING, plan_of, sortie, with_stops

from lrsp_planner import Fleet, InputError, Scenario, Task, Terrain, Zone, save_plan
from lrsp_planner.cli import main
from lrsp_planner.inputs import scenario_file
from lrsp_planner.model import Trajectory, UavType
from lrsp_planner.model.georeference import to_lonlat
from lrsp_planner.px4.simulation.comparison import compare_track, report_lines
from lrsp_planner.px4.simulation.track_file import Sample, TrackWriter, load_track

BOOT_S = 40.0  # the simulator's clock at the plan's time 0
PLAN = plan_of(
    [sortie((0, 0), ("a", -150, 0), uav=LANDING)],
    [sortie((40, 0), ("b", 240, 0), uav=LANDING, start_s=10)],
    uav=LANDING,
)
PLACE = {"corner": (-500, -500), "crs": FRAME.crs, "origin": FRAME.origin}
FLAT = Terrain.from_grid(np.full((20, 20), GROUND_M), 50, **PLACE)
SCENARIO = Scenario(FLAT, [Task("a", -150, 0), Task("b", 240, 0)], uav=LANDING)


def write_track(path, pace=1.0, release_s=1.0):
    with TrackWriter(path) as writer:
        for number, uav in enumerate(PLAN.uavs, 1):
            (flight,) = uav.sorties
            first_s, last_s = flight.trajectory[[0, -1], 0]
            times_s = np.arange(-25, 500) / 5
            points = Trajectory(flight.trajectory).at(times_s)
            for time_s, (lon, lat), z in zip(
                times_s, to_lonlat(FRAME, points[:, :2]), points[:, 2], strict=True
            ):
                state = bool(first_s <= time_s < last_s), bool(z == GROUND_M), 0, 0
                aboard = int(time_s < flight.stops[0].start_s + release_s)
                clock_s = BOOT_S + pace * time_s
                writer.write(Sample(clock_s, number, 1, lat, lon, z, *state, aboard, 100))
    return path


def rules(track, scenario=SCENARIO):
    return {violation.rule for violation in compare_track(scenario, PLAN, track).violations}


@pytest.fixture
def track(tmp_path):
    return load_track(write_track(tmp_path / "track.csv"))


def test_a_true_flight_has_the_plans_figures(track):
    result = compare_track(SCENARIO, PLAN, track)
    assert not result.violations
    figures = result.clearance_m, result.greatest_height_m, result.separation_m
    assert figures[:2] == pytest.approx((15, 15), abs=0.01)
    assert figures[2] == pytest.approx(np.hypot(92, 15), abs=0.5)  # as uav_2 lifts off
    assert [f.flown_s - f.planned_s for f in result.flights] == pytest.approx([0, 0], abs=0.21)
    assert [(r.task, r.is_landed) for r in result.releases] == [("a", True), ("b", True)]
    assert [r.time_s - r.planned_s for r in result.releases] == pytest.approx([1, 1], abs=0.21)


@pytest.mark.parametrize(
    ("rule", "column", "change"),
    [
        ("clearance", "altitude_m", -3.1),
        ("height_limit", "altitude_m", 105.1),
        ("touchdown", "impact_mps", 1.4),
    ],
)
def test_one_bad_row_is_found(track, rule, column, change):
    track[column][(track["uav"] == 1) & (track["time_s"] == BOOT_S + 12)] += change
    (violation,) = compare_track(SCENARIO, PLAN, track).violations
    assert (violation.rule, violation.uav, violation.sortie) == (rule, "uav_1", 1)
    assert violation.time_s == pytest.approx(12, abs=0.21)


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("zone", {"zones": [Zone.circle("mast", -80, 15, 6)]}),
        (None, {"zones": [Zone.circle("low", -80, 0, 6, ceiling_m=GROUND_M + 14)]}),
        ("separation", {"fleet": Fleet(separation_m=95)}),
        ("time_window", {"tasks": [Task("a", -150, 0, latest_s=30.5), SCENARIO.tasks[1]]}),
        ("time_window", {"tasks": [Task("a", -150, 0, earliest_s=40), SCENARIO.tasks[1]]}),
        ("not_at_task", {"tasks": [Task("a", -150, 30), SCENARIO.tasks[1]]}),
        ("endurance", {"uav": replace(LANDING, endurance_s=65)}),
    ],
)
def test_the_limits_are_the_scenarios(track, rule, change):
    assert rules(track, replace(SCENARIO, **change)) == {rule} - {None}


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ({"pace": 1.02}, set()),
        ({"pace": 1.04}, {"duration"}),
        ({"release_s": -5}, {"not_at_task"}),
        ({"release_s": 20}, {"not_at_task"}),
        ({"release_s": 999}, {"missing_task"}),
    ],
)
def test_times_and_parcels_come_from_the_track(tmp_path, fault, expected):
    assert rules(load_track(write_track(tmp_path / "track.csv", **fault))) == expected


@pytest.mark.parametrize("end_s", [-1, 20])
def test_a_day_that_was_cut_short_does_not_pass(track, end_s):
    assert rules(track[track["time_s"] < BOOT_S + end_s]) == {"unfinished", "missing_task"}


def test_a_track_with_a_hole_or_of_another_plan_is_refused(track):
    with pytest.raises(InputError, match="lacks rows of uav_1"):
        rules(track[abs(track["time_s"] - BOOT_S - 15) > 2])
    with pytest.raises(InputError, match="not of this plan"):
        rules(track[track["uav"] == 1])
    track["latitude"] += 0.01
    with pytest.raises(InputError, match="does not start on its pad"):
        rules(track)


def test_a_row_that_is_still_being_written_is_left_out_and_a_broken_one_is_named(tmp_path):
    path = write_track(tmp_path / "track.csv")
    text, count = path.read_text(), len(load_track(path))
    path.write_text(text + "140.2,2,1,46.")
    assert len(load_track(path)) == count
    path.write_text(text.replace("35.200", "nan", 1))
    with pytest.raises(InputError, match="line 3"):
        load_track(path)


def test_the_commands_exit_status(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(scenario_file, "load_scenario", lambda *_, **__: SCENARIO)
    monkeypatch.chdir(tmp_path)
    save_plan(PLAN, "plan.json")
    write_track(tmp_path / "track.csv", pace=1.04)
    command = ["compare", "scenario.yaml", "plan.json"]
    assert main([*command, "track.csv", "--tolerance", "5"]) == 0
    assert main([*command, "track.csv"]) == 1
    assert main([*command, "plan.json"]) == 2
    out, err = capsys.readouterr()
    assert "No violation" in out and "duration: uav_2, sortie 1" in out and "landed" in out
    assert "plan.json: this is not a simulator's track" in err


def test_each_uav_is_held_to_its_own_types_limits(track):
    types = UavType("low", LANDING), UavType("high", replace(LANDING, min_clearance_m=20))
    uavs = tuple(replace(uav, type=kind.id) for uav, kind in zip(PLAN.uavs, types, strict=True))
    plan = replace(PLAN, uavs=uavs, uav_types=types)
    result = compare_track(replace(SCENARIO, uav_types=types), plan, track)
    assert [(v.rule, v.uav) for v in result.violations] == [("clearance", "uav_2")]
    assert any("12.0 m or 20.0 m" in line for line in report_lines(result))


@pytest.mark.parametrize(("from_s", "broken"), [(0, {"zone"}), (200, set())])
def test_a_zone_with_times_counts_only_while_it_is_closed(from_s, broken, track):
    zones = [Zone.circle("range", -80, 0, 20, from_s=from_s)]
    assert rules(track, replace(SCENARIO, zones=zones)) == broken


def test_a_part_that_never_left_is_missed_though_another_part_did(track):
    first, second = PLAN.uavs
    again = with_stops(second.sorties[0], 0, {"task": "a"})
    plan = replace(PLAN, uavs=(first, replace(second, sorties=(again,))))
    track["parcels"][track["uav"] == 2] = 1
    violations = compare_track(SCENARIO, plan, track).violations
    assert [(v.rule, v.uav) for v in violations] == [("missing_task", "uav_2")]


@pytest.mark.parametrize(("has_landed", "broken"), [(True, []), (False, ["missing_task"])])
def test_a_pick_up_needs_a_stop_and_no_release(has_landed, broken, track):
    first, second = PLAN.uavs
    collects = with_stops(second.sorties[0], 0, {"pickup_kg": 1, "load_kg": 1})
    plan = replace(PLAN, uavs=(first, replace(second, sorties=(collects,))))
    track["parcels"][track["uav"] == 2] = 0
    track["on_ground"][(track["uav"] == 2) & (track["armed"] > 0)] *= has_landed
    assert [v.rule for v in compare_track(SCENARIO, plan, track).violations] == broken
