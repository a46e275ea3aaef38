"""History is not judged, all after it is, and a replan follows from the earlier plan."""

from dataclasses import replace

import numpy as np
import pytest
from support.flights import delayed, plan_of, timed, with_sortie
from support.shared import REPOSITORY
from support.village import PAD, TASK, broken_rules, trip, village

from lrsp_planner import load_plan, save_plan
from lrsp_planner.cli import main
from lrsp_planner.model import Battery, Fleet, Parcel, Task, UavState, Unassigned, Weather, Zone
from lrsp_planner.verify import verify_takeover

ARRIVAL_S = 25 + 80 + 50 / 1.5
LANDING_S = 2 * ARRIVAL_S + 30
INN = Task("inn", 905, 805, demand_kg=0.5)
BATTERY = Battery(capacity_wh=100, empty_mass_kg=5, hover_power_w=800, cruise_power_w=600)


def loaded(sortie, load_kg=1.0):
    return replace(sortie, load_kg=load_kg, stops=(replace(sortie.stops[0], load_kg=0.0),))


def day(scenario, at_s, *sorties):
    return replace(plan_of(scenario, PAD, [sorties]), replanned_at_s=at_s)


OUT = loaded(trip(village()))
EARLIER = plan_of(village(), PAD, [[OUT]])


def turned_back(*way, at_s=65.0, pause_s=0.0):
    """At 65 s the UAV is at (505, 505, 50), half-way out."""
    here = [np.interp(at_s, OUT.trajectory[:, 0], axis) for axis in OUT.trajectory[:, 1:].T]
    home = timed([here, *way, (*PAD, 50), (*PAD, 0)], village().uav, at_s + pause_s)
    rows = np.vstack([OUT.trajectory[OUT.trajectory[:, 0] < at_s], [at_s, *here], home])
    return replace(OUT, stops=(), trajectory=rows, returned=(Parcel(TASK.id, 1.0),))


@pytest.mark.parametrize(
    ("changed", "rule"),
    [
        (village(zones=[Zone.circle("rescue", 505, 505, 50)]), "zone"),
        (village(cruise_speed_mps=9), "speed"),
        (village(min_clearance_m=60), "clearance"),
        (village(tasks=[replace(TASK, latest_s=100)]), "time_window"),
        (village(tasks=[]), "unknown_task"),
        (village(tasks=[replace(TASK, demand_kg=3)]), "capacity"),
    ],
)
def test_only_what_lies_ahead_is_judged(changed, rule):
    assert rule in broken_rules(changed, day(changed, 30, OUT))
    for at_s in (LANDING_S - 30, LANDING_S, 1e4):
        assert broken_rules(changed, day(changed, at_s, OUT)) == []


@pytest.mark.parametrize("at_s", [0, 10, 65, 120, ARRIVAL_S, ARRIVAL_S + 10, 180, LANDING_S - 1])
def test_an_unchanged_day_is_safe_at_any_time(at_s):
    scenario = village(battery=BATTERY, fleet=Fleet(max_wait_s=0), delivery_method="land")
    assert broken_rules(scenario, plan := day(scenario, at_s, OUT)) == []
    assert verify_takeover(EARLIER, plan) == []


def test_a_service_that_has_begun_is_finished():
    short = loaded(trip(village(), replace(TASK, service_s=20)))
    assert broken_rules(village(), day(village(), ARRIVAL_S + 10, short)) == ["stop_times"]


def test_history_counts_toward_orders_endurance_and_turnaround():
    scenario = village(tasks=[TASK, INN])
    again, soon = delayed(OUT, 1000), trip(scenario, INN, start_s=LANDING_S + 299)
    assert broken_rules(scenario, day(scenario, 500, OUT, again)) == ["repeated_task"]
    assert broken_rules(scenario, day(scenario, 500, OUT, soon)) == ["turnaround"]
    assert broken_rules(village(endurance_s=270), day(village(), 250, OUT)) == ["endurance"]


def test_two_uavs_are_kept_apart_only_from_then_on():
    scenario = village(tasks=[TASK, replace(INN, y=515, service_s=900)])
    plan = plan_of(scenario, PAD, [[OUT], [trip(scenario, scenario.tasks[1], (105, 515))]])
    assert broken_rules(scenario, replace(plan, replanned_at_s=100)) == ["separation"]
    assert broken_rules(scenario, replace(plan, replanned_at_s=ARRIVAL_S + 15)) == []


def test_a_uav_that_came_down_elsewhere_flies_no_more():
    scenario = village(tasks=[INN])
    down = replace(turned_back(), trajectory=np.vstack([OUT.trajectory[:2], [99, 505, 505, 0]]))
    assert broken_rules(scenario, day(scenario, 100, down)) == []
    assert broken_rules(scenario, day(scenario, 100, down, trip(scenario, INN, start_s=900))) == [
        "pad"
    ]


def test_a_returned_parcel_weighs_until_it_lands():
    scenario = village(tasks=[], capacity_kg=0.9)
    assert broken_rules(scenario, day(scenario, 65, turned_back())) == ["capacity"]


@pytest.mark.parametrize(("over_wh", "rules"), [(0, []), (0.01, ["battery"])])
def test_the_charge_that_is_really_left_must_bring_it_home(over_wh, rules):
    scenario, sortie = village(tasks=[], battery=BATTERY), turned_back()
    used_wh = sum(scenario.uav.energy_terms(25 + 80 + 50 / 1.5, 800, 50))
    sortie = replace(sortie, extra_wh=80 - used_wh + over_wh, energy_wh=80 + over_wh)
    assert broken_rules(scenario, day(scenario, 65, sortie)) == rules


def test_a_finished_sortie_keeps_its_figures_under_a_new_forecast():
    scenario = replace(village(battery=BATTERY), weather=Weather(wind_error_mps=20))
    plan = day(scenario, 1000, replace(OUT, energy_wh=7.0))
    assert broken_rules(scenario, replace(plan, totals=replace(plan.totals, energy_wh=7.0))) == []


def test_it_may_climb_out_of_a_cancelled_order_s_column():
    scenario = village(tasks=[])
    assert broken_rules(scenario, day(scenario, 130, turned_back((905, 505, 50), at_s=130))) == []


@pytest.mark.parametrize("from_s", [None, 70])
@pytest.mark.parametrize(
    ("way", "pause_s", "rules"),
    [
        ([], 0, []),
        ([], 1, ["zone"]),
        ([(505, 705, 50), (105, 705, 50)], 0, []),
        ([(705, 505, 50)], 0, ["zone"]),  # out on the far side, and in again
    ],
)
def test_a_uav_caught_in_a_zone_leaves_it_at_once_and_for_good(way, pause_s, rules, from_s):
    scenario = village(tasks=[], zones=[Zone.circle("rescue", 505, 505, 100, from_s=from_s)])
    assert broken_rules(scenario, day(scenario, 65, turned_back(*way, pause_s=pause_s))) == rules


@pytest.mark.parametrize(("at_s", "rules"), [(ARRIVAL_S + 5, []), (100, ["zone"])])
def test_on_its_way_out_it_finishes_a_service_but_starts_none(at_s, rules):
    scenario = village(zones=[Zone.circle("rescue", 905, 505, 100)])
    assert broken_rules(scenario, day(scenario, at_s, OUT)) == rules


@pytest.mark.parametrize(("at_s", "rules"), [(65, []), (0, ["repeated_task", "split"])])
def test_a_split_order_may_be_given_up_once_a_part_has_left(at_s, rules):
    scenario = village(tasks=[replace(TASK, demand_kg=3, split=True)])
    plan = day(scenario, at_s, replace(OUT, stops=(replace(OUT.stops[0], demand_kg=1.0),)))
    plan = replace(plan, unassigned=(Unassigned(TASK.id, "other", ""),))
    assert broken_rules(scenario, plan) == rules


def causes(plan, *states):
    return " ".join(found.message for found in verify_takeover(EARLIER, plan, states))


@pytest.mark.parametrize(
    ("at_s", "sorties", "cause"),
    [
        (None, [OUT], "no replanned_at_s"),
        (65, [delayed(OUT, 1)], "m from where it now says"),
        (65, [delayed(OUT, 100)], "0 of its sorties have begun by 65 s, and 1 really have"),
        (65, [replace(turned_back(), returned=())], "neither delivered nor returned"),
        (65, [replace(OUT, returned=(Parcel("farm", 1),))], "now has 2 kg"),
        (65, [replace(OUT, stops=(replace(OUT.stops[0], task="inn"),))], "'inn' is not aboard"),
        (200, [replace(turned_back(), trajectory=OUT.trajectory)], "stop at task 'farm' is gone"),
        (65, [replace(OUT, stops=(replace(OUT.stops[0], start_s=60),))], "made no such stop"),
    ],
)
def test_what_can_t_take_over(at_s, sorties, cause):
    assert cause in causes(day(village(), at_s, *sorties))


def test_a_cancelled_parcel_comes_home():
    assert causes(day(village(), 65, turned_back())) == ""


def test_a_state_excuses_a_changed_past_and_binds_the_future():
    late, failed = delayed(OUT, 9), replace(turned_back(), trajectory=OUT.trajectory)
    assert causes(day(village(), 65, late), UavState("uav_1", progress_s=56)) == ""
    assert causes(day(village(), 200, failed), UavState("uav_1", undelivered=["farm"])) == ""
    assert "recalled" in causes(day(village(), 65, OUT), UavState("uav_1", recalled=True))
    assert "grounded" in causes(day(village(), 0, OUT), UavState("uav_1", grounded=True))
    assert "ready" in causes(day(village(), 0, OUT), UavState("uav_1", ready_s=5))
    moved = with_sortie(day(village(), 65, OUT), "uav_1", 1, hub="north")
    assert "left from hub 'hub'" in causes(moved, UavState("uav_1", progress_s=65))


def test_the_command_says_what_it_did_not_check_and_compares_the_plans(tmp_path, capsys):
    stored = REPOSITORY / "test/stored/v1"
    plan = load_plan(stored / "plan.json")
    command = ["check", str(stored / "scenario.yaml"), str(tmp_path / "new.json")]
    save_plan(replace(plan, replanned_at_s=200.0), tmp_path / "new.json")
    assert main([*command, "--earlier", str(stored / "plan.json")]) == 0
    assert "history" in capsys.readouterr().out
    save_plan(replace(plan, uavs=()), tmp_path / "old.json")
    assert main([*command, "--earlier", str(tmp_path / "old.json")]) == 1
    assert "takeover: uav_1" in capsys.readouterr().out
