"""Flight rules 8 and 9, and the day: types, hubs, cargo, waits and zones with times."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.flights import plan_of, with_sortie, with_true_totals
from support.village import PAD, TASK, broken_rules, delivery, trip, village

from lrsp_planner.model import (
    Fleet,
    Hub,
    Hubs,
    HubSite,
    Task,
    UavType,
    Unassigned,
    Zone,
)
from lrsp_planner.verify import verify_plan

INN, NORTH = Task("inn", 905, 805, demand_kg=1), (105.0, 805.0)
SITES = HubSite("hub", *PAD), HubSite("north", *NORTH, opening_cost=70)
ARRIVAL_S = 25 + 80 + 50 / 1.5


def typed(plan, *names):
    uavs = tuple(replace(uav, type=name) for uav, name in zip(plan.uavs, names, strict=True))
    return replace(plan, uavs=uavs)


def with_stop(sortie, **changes):
    return replace(sortie, stops=(replace(sortie.stops[0], **changes),))


def two_hubs(tasks=(TASK, INN), north=NORTH, **hubs):
    """Each of two hubs sends one UAV."""
    scenario = replace(village(), tasks=tasks, hubs=Hubs(**{"max": 2, "sites": SITES, **hubs}))
    second = replace(trip(scenario, tasks[1], north), hub="north")
    plan = plan_of(scenario, PAD, [[trip(scenario, tasks[0])], [second]])
    return scenario, replace(plan, hubs=(*plan.hubs, Hub("north", *north, 0.0)))


@pytest.mark.parametrize(
    ("hubs", "rules"),
    [
        ({}, []),
        ({"max": None}, []),
        ({"max": 1}, ["hub"]),
        ({"sites": SITES[:1]}, ["hub"]),
        ({"sites": (replace(SITES[0], id="north"), replace(SITES[1], id="hub"))}, ["hub"]),
        ({"sites": (SITES[0], replace(SITES[1], capacity_kg=1))}, []),
        ({"sites": (SITES[0], replace(SITES[1], capacity_kg=0.999))}, ["hub_capacity"]),
        ({"sites": (), "area": shapely.box(0, 0, 105, 805), "max_elevation_m": 0}, []),
        ({"sites": (), "area": shapely.box(0, 0, 105, 804.9)}, ["hub"]),
        ({"sites": (), "max_elevation_m": -0.1}, ["hub"]),
    ],
)
def test_hubs_are_those_that_the_scenario_allows(hubs, rules):
    assert broken_rules(*two_hubs(**hubs)) == rules


def test_a_scenario_without_hubs_has_one():
    scenario, plan = two_hubs()
    assert broken_rules(replace(scenario, hubs=None), plan) == ["hub"]


@pytest.mark.parametrize(("stock", "rules"), [("north", []), ("hub", ["stock"])])
def test_an_order_leaves_from_its_stock(stock, rules):
    assert broken_rules(*two_hubs((TASK, replace(INN, hub=stock)))) == rules


def test_uavs_of_different_hubs_and_types_keep_apart():
    scenario, plan = two_hubs((TASK, replace(INN, y=515)), (105.0, 515.0), sites=())
    scenario = replace(scenario, uav_types=[UavType(name, scenario.uav) for name in "ab"])
    assert broken_rules(scenario, typed(plan, "a", "b")) == ["separation"]


@pytest.mark.parametrize(
    ("limits", "rule"),
    [
        ({"capacity_kg": 0.5}, "capacity"),
        ({"cruise_speed_mps": 9}, "speed"),
        ({"min_clearance_m": 60}, "clearance"),
        ({"ceiling_m": 49}, "ceiling"),
        ({"endurance_s": 100}, "endurance"),
        ({"delivery_height_m": 5}, "not_at_task"),
    ],
)
def test_each_uav_keeps_its_own_type_s_limits_whatever_the_plan_says(limits, rule):
    scenario, plan = two_hubs()
    types = [UavType("a", scenario.uav), UavType("b", replace(scenario.uav, **limits))]
    plan = replace(typed(plan, "a", "b"), uav_types=[UavType(name, scenario.uav) for name in "ab"])
    found = verify_plan(replace(scenario, uav_types=types), plan)
    assert [(each.rule, each.uav) for each in found] == [(rule, "uav_2")]


@pytest.mark.parametrize(
    ("names", "rules"),
    [
        (("any", "local"), []),
        (("any", "any"), ["fleet"]),
        (("local", "any"), ["hub"]),
        (("any", None), ["uav_type"]),
        (("any", "zeppelin"), ["uav_type"]),
    ],
)
def test_a_type_has_its_count_and_its_hub(names, rules):
    scenario, plan = two_hubs()
    types = [UavType("any", scenario.uav, count=1), UavType("local", scenario.uav, hub="north")]
    assert broken_rules(replace(scenario, uav_types=types), typed(plan, *names)) == rules


def test_the_cost_has_each_type_s_dispatch_and_each_hub_s_opening():
    scenario, plan = two_hubs(opening_cost=500)
    types = [UavType("a", scenario.uav, dispatch_cost=30), UavType("b", scenario.uav)]
    scenario = replace(scenario, uav_types=types, fleet=Fleet(dispatch_cost=200))
    for fixed, rules in ((500 + 70 + 30 + 200, []), (500 + 70 + 200 + 200, ["stated_figure"])):
        totals = replace(plan.totals, cost=plan.totals.flight_time_s + fixed)
        assert broken_rules(scenario, replace(typed(plan, "a", "b"), totals=totals)) == rules


@pytest.mark.parametrize(("pickup_kg", "rules"), [(1, []), (1.001, ["capacity"])])
def test_an_unmentioned_pickup_shares_the_hold_with_later_parcels(pickup_kg, rules):
    first, second = replace(TASK, service_s=0, pickup_kg=pickup_kg), replace(TASK, id="barn")
    scenario = village(tasks=[first, second])
    sortie = trip(scenario, second)
    stop = replace(sortie.stops[0], task=first.id, departure_s=sortie.stops[0].arrival_s)
    plan = plan_of(scenario, PAD, [[replace(sortie, stops=(stop, *sortie.stops))]])
    assert broken_rules(scenario, plan) == rules


def in_parts(parts, pickups=(0, 0), **order):
    scenario = village(tasks=[replace(TASK, **{"demand_kg": 3, "split": True, **order})])
    day = [
        with_stop(trip(scenario, start_s=1000 * n), demand_kg=part, pickup_kg=pickup)
        for n, (part, pickup) in enumerate(zip(parts, pickups, strict=False))
    ]
    return scenario, plan_of(scenario, PAD, [day])


@pytest.mark.parametrize(
    ("parts", "order", "rules"),
    [
        ((2, 1), {}, []),
        ((2,), {}, ["split"]),
        ((2, 2), {}, ["split"]),
        ((2.5, 0.5), {}, ["capacity"]),
        ((2, -1), {"demand_kg": 1}, ["split"]),
        ((2, math.nan), {"demand_kg": 2}, ["split"]),
        ((None, None), {"demand_kg": 2}, ["split"]),
        ((2, 1), {"latest_s": 1000}, ["time_window"]),
        ((2, 1), {"split": False}, ["capacity", "repeated_task", "split"]),
        ((0.5,), {"split": False, "demand_kg": 1}, ["split"]),
    ],
)
def test_a_split_order_arrives_whole(parts, order, rules):
    assert broken_rules(*in_parts(parts, **order)) == rules


def test_a_split_order_is_not_both_served_and_unassigned():
    scenario, plan = in_parts((2, 1))
    plan = replace(plan, unassigned=(Unassigned(TASK.id, "other", ""),))
    assert broken_rules(scenario, plan) == ["repeated_task"]


@pytest.mark.parametrize(
    ("pickups", "loads", "rules"),
    [
        ((0, 1), (0, 1), []),
        ((0, 0), (1, 1), []),
        ((0, 0), (0, 0), ["stated_figure"]),
        ((1, 1), (1, 1), ["stated_figure"]),
    ],
)
def test_a_split_order_s_pickup_rides_where_stated_or_else_with_every_part(pickups, loads, rules):
    scenario, plan = in_parts((2, 1), pickups, pickup_kg=1)
    day = [with_stop(s, load_kg=kg) for s, kg in zip(plan.uavs[0].sorties, loads, strict=True)]
    assert broken_rules(scenario, plan_of(scenario, PAD, [day])) == rules


def test_an_order_s_own_height_sets_its_handover():
    task = replace(TASK, delivery_height_m=20, service_s=0)
    scenario = village(tasks=[task], delivery_height_m=5, delivery_method="winch")
    own = village(delivery_height_m=20)
    for stay_s, rules in ((2 * 40 + 3.5, []), (2 * 10 + 3.5, ["stop_times"])):
        plan = plan_of(scenario, PAD, [[trip(own, replace(task, service_s=stay_s))]])
        assert broken_rules(scenario, plan) == rules


def test_a_plan_whose_missions_would_use_another_height_is_refused():
    scenario = village(tasks=[replace(TASK, delivery_height_m=0)], delivery_height_m=20)
    sortie = trip(village())
    for height_m, rules in ((0, []), (None, ["stated_figure"]), (20, ["stated_figure"])):
        plan = plan_of(scenario, PAD, [[with_stop(sortie, delivery_height_m=height_m)]])
        assert broken_rules(scenario, replace(plan, uav=scenario.uav)) == rules


@pytest.mark.parametrize(
    ("limit_deg", "height_m", "rules"), [(45, 0, []), (44.9, 0, ["landing_slope"]), (1, 9, [])]
)
def test_only_a_landing_minds_the_slope(limit_deg, height_m, rules):
    limits = {"max_landing_slope_deg": limit_deg, "delivery_height_m": height_m}
    scenario = village({(915, 505): 10}, **limits)
    assert broken_rules(scenario, delivery(scenario)) == rules


def test_touching_down_beside_a_hover_is_a_landing():
    scenario = village({(915, 505): 10}, max_landing_slope_deg=10, delivery_height_m=3)
    rows = (plan := delivery(scenario)).uavs[0].sorties[0].trajectory
    dip = np.vstack([rows[:5], rows[4] + [2, 0, 0, -3], rows[4:] + np.array([4, 0, 0, 0])])
    plan = with_true_totals(scenario, with_sortie(plan, "uav_1", 1, trajectory=dip))
    assert broken_rules(scenario, plan) == ["landing_slope"]


@pytest.mark.parametrize("admitted", [True, False])
@pytest.mark.parametrize(
    ("max_wait_s", "rules"), [(2000, []), (1999.99, ["wait"]), ("auto", []), (None, [])]
)
def test_a_wait_counts_whether_or_not_the_stop_admits_it(max_wait_s, rules, admitted):
    scenario = village(fleet=Fleet(max_wait_s=max_wait_s))
    sortie = trip(scenario, replace(TASK, service_s=2030))
    start_s = ARRIVAL_S + 2000
    sortie = with_stop(sortie, arrival_s=ARRIVAL_S if admitted else start_s, start_s=start_s)
    assert broken_rules(scenario, plan_of(scenario, PAD, [[sortie]])) == rules


def test_the_window_s_margin_is_no_rule():
    scenario = village(tasks=[replace(TASK, latest_s=ARRIVAL_S)], fleet=Fleet(window_margin_s=60))
    assert broken_rules(scenario, delivery(scenario)) == []


@pytest.mark.parametrize(("late_s", "rules"), [(0, []), (0.01, ["end_of_day", "release"])])
def test_a_sortie_lies_between_its_release_and_the_end_of_the_day(late_s, rules):
    fleet = Fleet(end_s=100 + 2 * ARRIVAL_S + 30 - late_s)
    scenario = village(tasks=[replace(TASK, release_s=100 + late_s)], fleet=fleet)
    assert broken_rules(scenario, plan_of(scenario, PAD, [[trip(scenario, start_s=100)]])) == rules


@pytest.mark.parametrize(
    ("closed_s", "entered_s"),
    [
        ([(None, 55), (75, 200), (230, None)], [230]),
        ([(None, 55), (75, ARRIVAL_S + 85), (ARRIVAL_S + 105, None)], []),
        ([(None, 55.01)], [55]),
        ([(74.99, 100)], [74.99]),
        ([(60, 60.01)], [60]),
        ([(900, 1000)], []),
    ],
)
def test_a_zone_may_be_crossed_while_it_is_open(closed_s, entered_s):
    """The UAV is inside from 55 s to 75 s on the way out."""
    scenario = village(zones=[Zone.circle("rescue", 505, 505, 100, closed_s=closed_s)])
    found = verify_plan(scenario, delivery(scenario))
    assert [each.time_s for each in found] == pytest.approx(entered_s, abs=0.01)


def test_a_zone_may_not_close_over_a_uav_at_a_stop():
    zone = Zone.circle("blast", TASK.x, TASK.y, 50, from_s=ARRIVAL_S + 10, until_s=ARRIVAL_S + 20)
    scenario = village(zones=[zone])
    assert broken_rules(scenario, delivery(scenario)) == ["zone"]
