"""Several things go wrong in a row, and a dispatcher answers each with `lrsp replan`."""

import json
from pathlib import Path

import pytest

from lrsp_planner import load_plan
from lrsp_planner.cli import main

FLAT = "ncols 60\nnrows 20\nxllcorner 640000\nyllcorner 5195000\ncellsize 100\n" + "100 " * 1200
SITE = """\
terrain: {file: flat.asc, crs: "EPSG:32632"}
start_time: 2026-07-01T07:00+02:00
hub: {x: 640500, y: 5196000}
tasks: orders.csv
uav:
  capacity_kg: 4
  cruise_speed_mps: 15
  delivery_height_m: 10
  battery: {capacity_wh: %s, empty_mass_kg: 16, hover_power_w: 1000, cruise_power_w: 1000}
"""
FLEET = "fleet: {max_uavs: 2, dispatch_cost: 500}\n"
TITLES = "x,y,demand_kg,earliest_s,latest_s,service_s,goods\n"
BREAD, MILK = "642500,5196000,4,0,400,60,bread\n", "642500,5196000,3,3000,5000,60,milk\n"
GAS = "641500,5196500,4,7000,9000,60,gas\n"
MEADOW = "landing_sites: [{id: meadow, x: 642300, y: 5195800}]\n"
OVER_THE_HUB = "no_fly_zones: [{id: heli, circle: {x: 640500, y: 5196000, radius_m: 300}, %s}]\n"


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("flat.asc").write_text(FLAT)


def write(*more, orders=(BREAD, MILK, GAS), battery_wh=600, fleet=FLEET):
    Path("day.yaml").write_text(SITE % battery_wh + "".join(more) + fleet)
    Path("orders.csv").write_text(TITLES + "".join(orders))


def first(*more, **settings):
    write(*more, **settings)
    assert main(["plan", "day.yaml", "-o", "0"]) == 0
    return load_plan("0/plan.json")


def replan(number, at, *flags):
    """The next plan of the day, which passes its check."""
    earlier = f"{number - 1}/plan.json"
    assert main(["replan", "day.yaml", earlier, "--at", str(at), *flags, "-o", str(number)]) < 2
    assert main(["check", "day.yaml", f"{number}/plan.json", "--earlier", earlier]) == 0
    return load_plan(f"{number}/plan.json")


def sorties(plan):
    return {sortie.id: sortie for _, _, sortie in plan.sorties()}


def loads(plan):
    return {name: [stop.task for stop in sortie.stops] for name, sortie in sorties(plan).items()}


def tampered(number, change):
    stored = json.loads(Path(f"{number}/plan.json").read_bytes())
    change(stored)
    Path("tampered.json").write_text(json.dumps(stored))
    return "tampered.json"


def test_a_replan_with_nothing_new_changes_nothing():
    plan = first()
    write(orders=(GAS, MILK, BREAD))
    again = replan(1, "07:01")
    assert (again.changes, again.events, loads(again)) == ((), (), loads(plan))
    for name in ("uav_1_2", "uav_1_3"):
        assert (
            Path(f"1/missions/{name}.plan").read_text()
            == Path(f"0/missions/{name}.plan").read_text()
        )


def test_a_cancelled_order_moves_and_renames_no_other_sortie():
    plan = first()
    write(orders=(BREAD, GAS))
    new = replan(1, 600)
    assert loads(new) == {"uav_1_1": ["1"], "uav_1_3": ["3"]}
    assert sorties(new)["uav_1_3"].take_off_s == sorties(plan)["uav_1_3"].take_off_s
    assert [(notice.sortie, notice.kind) for notice in new.notices] == [("uav_1_2", "cancelled")]
    write()
    assert "uav_1_2" not in loads(replan(2, 700))


def test_a_new_first_row_is_flown_and_not_taken_for_the_delivered_one():
    first()
    write(orders=("642500,5196000,1,1000,2000,60,post\n", BREAD, MILK, GAS))
    new = replan(1, 600)
    assert (loads(new)["uav_1_1"], new.unassigned) == (["1"], ())
    assert sorties(new)["uav_1_4"].load_kg == 1


def test_deleting_a_delivered_row_does_not_pass_its_id_on():
    plan = first()
    write(orders=(MILK, GAS))
    assert loads(replan(1, 600)) == loads(plan)


@pytest.mark.parametrize("row", [BREAD.replace(",4,", ",2,"), BREAD.replace("bread", "salt")])
def test_a_row_that_may_or_may_not_be_the_delivered_order_needs_an_id(row, capsys):
    first()
    write(orders=(row, MILK, GAS))
    assert main(["replan", "day.yaml", "0/plan.json", "--at", "600", "-o", "1"]) == 2
    assert "Add an id column" in capsys.readouterr().err


@pytest.mark.parametrize("flags", [("--ground", "uav_1"), ("--late", "uav_1=12:00")])
def test_a_uav_is_held_back_until_it_is_released(flags):
    first(fleet="fleet: {max_uavs: 1}\n")
    replan(1, 600, *flags)
    assert list(loads(replan(2, 700))) == ["uav_1_1"]
    assert replan(3, 800, "--release", "uav_1").unassigned == ()


def test_a_failed_delivery_passes_the_check_and_keeps_the_sorties_names():
    first(orders=(BREAD.replace("400", "2000"), MILK, GAS))
    new = replan(1, 260, "--failed", "1")
    assert loads(new) == {"uav_1_1": [], "uav_1_4": ["1"], "uav_1_2": ["2"], "uav_1_3": ["3"]}
    assert [sortie.revision for sortie in sorties(new).values()] == [2, 1, 1, 1]


def test_a_parcel_that_stays_aboard_comes_home_on_the_reserve_unless_that_was_planned_for(capsys):
    needed_wh = sorties(first(orders=[BREAD]))["uav_1_1"].energy_wh
    first(orders=[BREAD], battery_wh=needed_wh / 0.79)
    new = replan(1, 260, "--failed", "1")
    assert sorties(new)["uav_1_1"].emergency == ("reserve",)
    assert "EMERGENCY for uav_1" in new.warnings[0]
    write("  bring_back: true\n", orders=[BREAD], battery_wh=needed_wh / 0.79)
    assert main(["check", "day.yaml", "0/plan.json"]) == 1
    assert main(["plan", "day.yaml", "-o", "2"]) == 1
    assert "uav.bring_back" in load_plan("2/plan.json").unassigned[0].message


def test_a_uav_waits_for_a_hub_that_opens_in_time_and_finishes_its_handover():
    plan = first(fleet="fleet: {max_uavs: 2, dispatch_cost: 500, max_wait_s: 30}\n")
    write(
        OVER_THE_HUB % "from_s: 200, until_s: 700", fleet="fleet: {max_uavs: 2, max_wait_s: 30}\n"
    )
    new = replan(1, sorties(plan)["uav_1_1"].stops[0].start_s + 20)
    waiting = sorties(new)["uav_1_1"]
    assert (loads(new), waiting.emergency, waiting.revision) == (loads(plan), (), 2)
    assert 700 < waiting.landing_s < 850
    assert "new mission" in new.notices[0].action


def test_a_uav_that_can_t_wait_lands_at_a_site_and_another_flies_the_rest():
    first(MEADOW)
    write(MEADOW, OVER_THE_HUB % "from_s: 260, until_s: 2800")
    new = replan(1, 260)
    assert (sorties(new)["uav_1_1"].lands_at, new.unassigned) == ("meadow", ())
    assert [len(uav.sorties) for uav in new.uavs] == [1, 2]
    assert replan(2, 2900).changes == ()
    assert any(
        "away from its pad and so" in text
        for text in replan(3, 2950, "--release", "uav_1").warnings
    )


def test_a_landing_elsewhere_can_be_reported_afterwards():
    first(MEADOW)
    write(MEADOW, OVER_THE_HUB % "from_s: 260, until_s: 2800")
    assert any("say where" in warning for warning in replan(1, 900).warnings)
    landed = sorties(replan(1, 900, "--landed", "uav_1=meadow@07:04:20"))["uav_1_1"]
    assert (landed.lands_at, [stop.task for stop in landed.stops]) == ("meadow", ["1"])


def test_a_landing_after_the_end_of_the_day_is_an_emergency_and_no_refusal():
    landing_s = sorties(first(orders=[BREAD]))["uav_1_1"].landing_s
    write(orders=[BREAD], fleet=f"fleet: {{end_s: {landing_s - 20}}}\n")
    assert sorties(replan(1, landing_s - 60))["uav_1_1"].emergency == ("end_s",)


def test_a_new_forecast_covers_only_what_is_to_fly_and_leaves_the_past_alone():
    plan = first()
    hours = [f"2026-07-01T{hour:02}:30" for hour in range(7, 14)]
    hourly = {"time": hours, "wind_speed_10m": [4] * 7, "wind_direction_10m": [270] * 7}
    units = {"wind_speed_10m": "m/s"}
    forecast = {"utc_offset_seconds": 7200, "hourly_units": units, "hourly": hourly}
    Path("wind.json").write_text(json.dumps(forecast | {"latitude": 46.9, "longitude": 10.86}))
    write("weather: {wind: wind.json}\n")
    was, now = sorties(plan), sorties(replan(1, "07:35"))
    assert now["uav_1_1"].energy_wh == was["uav_1_1"].energy_wh
    assert now["uav_1_2"].energy_wh != was["uav_1_2"].energy_wh


def test_a_negative_extra_charge_is_a_violation(capsys):
    first()
    replan(1, 60)
    path = tampered(1, lambda plan: plan["uavs"][0]["sorties"][0].update(extra_wh=-50))
    assert main(["check", "day.yaml", path]) == 1
    assert "extra_wh" in capsys.readouterr().out


@pytest.mark.parametrize(
    "change",
    [
        lambda plan: plan["uav"]["battery"].update(capacity_wh=9000),
        lambda plan: plan.update(zones=[]),
    ],
    ids=["limits", "zones"],
)
def test_a_plan_whose_own_rules_are_looser_than_the_scenarios_fails(change):
    first("no_fly_zones: [{id: mast, circle: {x: 641000, y: 5195800, radius_m: 50}}]\n")
    assert main(["check", "day.yaml", "0/plan.json"]) == 0
    assert main(["check", "day.yaml", tampered(0, change)]) == 1
