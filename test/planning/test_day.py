"""Waits, margins, urgency, the day's end, and zones that close at times."""

import math
from dataclasses import replace

import pytest
import shapely
from support.missions import APART, BATTERY, TOGETHER, mission, reasons, ring_of_tasks

from lrsp_planner import Task, Uav, Zone, plan_mission

ONE = replace(APART, max_uavs=1, dispatch_cost=600)
MORNING_AND_EVENING = [
    Task("morning", 1800, 1000, latest_s=600),
    Task("evening", 1800, 1050, earliest_s=20_000),
]


def starts(plan):
    return {stop.task: stop.start_s for _, _, sortie in plan.sorties() for stop in sortie.stops}


def waits(plan):
    return {
        s.task: s.start_s - s.arrival_s for _, _, sortie in plan.sorties() for s in sortie.stops
    }


@pytest.mark.parametrize(("max_wait_s", "sorties"), [("auto", 2), (300, 2), (None, 1)])
def test_a_uav_parks_for_hours_only_if_allowed(max_wait_s, sorties):
    plan = plan_mission(mission(MORNING_AND_EVENING, fleet=replace(ONE, max_wait_s=max_wait_s)))
    assert (len(list(plan.sorties())), reasons(plan), plan.warnings) == (sorties, {}, ())


def test_a_long_wait_is_made_only_where_it_serves_more_and_is_warned_of():
    needed = [
        Task("a", 200, 1000, latest_s=150),
        Task("b", 200, 1050, earliest_s=1300, latest_s=1400),
    ]
    needless = [
        Task("c", 1800, 1000, earliest_s=9000, latest_s=9100),
        Task("d", 1800, 1050, earliest_s=20_000),
    ]
    fleet = replace(ONE, turnaround_s=2000)
    plan = plan_mission(mission(needed + needless, fleet=fleet))
    assert [task for task, wait_s in waits(plan).items() if wait_s > 900] == ["b"]
    assert reasons(plan) == {}
    assert "more than 15 minutes at 'b'" in plan.warnings[0]
    strict = plan_mission(mission(needed + needless, fleet=replace(fleet, max_wait_s=900)))
    assert len(strict.unassigned) == 1


def test_standing_switched_on_costs_energy():
    uav = Uav(battery=replace(BATTERY, idle_power_w=60))
    plan = plan_mission(mission(MORNING_AND_EVENING, uav=uav, fleet=replace(ONE, max_wait_s=None)))
    assert (len(list(plan.sorties())), reasons(plan)) == (2, {})


def test_service_starts_a_margin_before_its_window_closes():
    tasks = [Task("a", 1800, 1000, latest_s=600), Task("b", 1800, 1050, earliest_s=1000)]
    plan = plan_mission(mission(tasks, fleet=replace(ONE, window_margin_s=120)))
    assert (starts(plan)["a"], plan.warnings) == (pytest.approx(480), ())


def test_an_order_that_only_fits_inside_the_margin_is_served_with_a_warning():
    tasks = [
        Task("soon", 1800, 1000, latest_s=150),
        Task("brief", 200, 900, earliest_s=900, latest_s=960),
    ]
    plan = plan_mission(mission(tasks, fleet=replace(APART, window_margin_s=120)))
    assert reasons(plan) == {}
    assert "'soon', 'brief' can only start" in plan.warnings[0]


def test_all_have_landed_when_the_day_ends():
    tasks = [*ring_of_tasks(4, demand_kg=2), Task("late", 1500, 1000, earliest_s=480)]
    plan = plan_mission(mission(tasks, fleet=replace(ONE, end_s=500, max_uavs=2)))
    assert (reasons(plan), len(plan.uavs)) == ({"late": "day_too_short"}, 2)


def test_an_urgent_order_does_not_wait_for_the_bread():
    bread = Task("bread", 1800, 1050, earliest_s=30_000)
    for urgent, expected_s in ((True, 120), (False, 29_960)):
        plan = plan_mission(mission([Task("insulin", 1800, 1000, urgent=urgent), bread], fleet=ONE))
        assert starts(plan)["insulin"] == pytest.approx(expected_s, abs=6 if urgent else 100)


def test_urgent_orders_queue_for_a_small_fleet_ahead_of_the_rest():
    tasks = [replace(t, urgent=i % 2 == 1) for i, t in enumerate(ring_of_tasks(6, demand_kg=2))]
    served = starts(plan_mission(mission(tasks, fleet=ONE)))
    assert sorted(sorted(served, key=served.get)[:3]) == ["t1", "t3", "t5"]
    assert len(served) == 6


def test_urgency_gives_way_to_let_every_order_be_served():
    tasks = [
        Task("urgent", 1800, 1000, demand_kg=2, urgent=True),
        Task("closing", 200, 1000, demand_kg=2, latest_s=150),
    ]
    plan = plan_mission(mission(tasks, fleet=ONE))
    assert (reasons(plan), starts(plan)["urgent"] < 450) == ({}, True)


def wall(*closed_s, north=1900):
    return Zone("wall", shapely.box(1300, -100, 1400, north), closed_s=closed_s)


@pytest.mark.parametrize("fleet", [TOGETHER, APART])
def test_a_uav_crosses_a_zone_while_it_is_open_and_goes_round_while_it_is_closed(fleet):
    windows = {"before": 0, "during": 2000, "after": 5000}
    tasks = [
        Task(name, 1800, 1000, demand_kg=2, earliest_s=at_s, latest_s=at_s + 400)
        for name, at_s in windows.items()
    ]
    plan = plan_mission(mission(tasks, zones=[wall((1000, 4000))], fleet=fleet))
    flown_m = {sortie.stops[0].task: sortie.distance_m for _, _, sortie in plan.sorties()}
    assert flown_m["before"] == pytest.approx(flown_m["after"], rel=0.05)
    assert flown_m["before"] < 1800 < 3500 < flown_m["during"]


@pytest.mark.parametrize("x", [1350, 1800])
def test_an_order_in_or_behind_a_zone_waits_for_it_to_open(x):
    tasks = [Task("waits", x, 1000), Task("can't", x, 1200, latest_s=900), Task("free", 500, 900)]
    plan = plan_mission(mission(tasks, zones=[wall((-math.inf, 1000), north=2100)], fleet=APART))
    assert reasons(plan) == {"can't": "zone_closed"}
    assert 1030 < starts(plan)["waits"] < 1400


def test_a_hub_in_a_zone_launches_only_while_it_is_open():
    zone = Zone.circle("fair", 1000, 1000, 200, closed_s=[(100, 3000)])
    plan = plan_mission(mission(ring_of_tasks(3, demand_kg=2), zones=[zone], fleet=APART))
    assert reasons(plan) == {}
    assert min(sortie.trajectory[0, 0] for _, _, sortie in plan.sorties()) > 3000


def test_orders_that_need_an_open_zone_share_its_spells():
    zone = Zone.circle("fair", 1000, 1000, 200, closed_s=[(1500, 2500)])
    fleet = replace(ONE, end_s=4000)
    plan = plan_mission(mission(ring_of_tasks(8, demand_kg=2), zones=[zone], fleet=fleet))
    assert (reasons(plan), plan.uavs[0].sorties[0].trajectory[0, 0]) == ({}, 0)


def test_margins_give_way_to_let_every_order_be_served():
    tasks = [
        Task("a", 1500, 1000, demand_kg=1, latest_s=170),
        Task("b", 1900, 1000, demand_kg=1, latest_s=200),
    ]
    plan = plan_mission(mission(tasks, fleet=replace(ONE, window_margin_s=60)))
    assert reasons(plan) == {}
    assert "Service at 'b' can only start" in plan.warnings[0]
