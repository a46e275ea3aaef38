"""Several hubs and types of UAV, and what the orders ask of them."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.missions import APART, BATTERY, TOGETHER, ground, mission, reasons, ring_of_tasks

from lrsp_planner import Hubs, HubSite, Task, Uav, UavType, Zone, plan_mission

WEST, EAST = HubSite("west", 200, 1000), HubSite("east", 1800, 1000)
VILLAGES = [
    Task(f"{side}{row}", x, y, demand_kg=2)
    for side, x in (("w", 300), ("e", 1700))
    for row, y in enumerate((800, 1200))
]
SHORT_RANGE = Uav(endurance_s=200)


def network(tasks=VILLAGES, sites=(WEST, EAST), uav=Uav(), fleet=APART, types=(), **hubs):  # noqa: B008
    hubs = Hubs(sites=sites, **{"max": 2, **hubs})
    return plan_mission(
        mission(tasks, hub_sites=(), hubs=hubs, uav=uav, fleet=fleet, uav_types=types)
    )


def served_from(plan):
    return {stop.task: sortie.hub for _, _, sortie in plan.sorties() for stop in sortie.stops}


def stops_of(plan, task):
    return [stop for _, _, sortie in plan.sorties() for stop in sortie.stops if stop.task == task]


@pytest.mark.parametrize(("opening_cost", "hubs"), [(100, 2), (2000, 1)])
def test_a_second_hub_opens_only_if_it_pays(opening_cost, hubs):
    plan = network(opening_cost=opening_cost)
    assert (len(plan.hubs), reasons(plan)) == (hubs, {})
    assert plan.totals.cost == pytest.approx(plan.totals.flight_time_s + hubs * opening_cost)


def test_orders_that_only_a_closed_hub_could_serve_say_so():
    tasks = [replace(task, priority=1 + (task.x > 1000)) for task in VILLAGES]
    plan = network(tasks, uav=SHORT_RANGE, max=1)
    assert reasons(plan) == {"w0": "hub_closed", "w1": "hub_closed"}
    assert "'west' could serve it" in plan.unassigned[0].message


def test_a_full_hub_hands_orders_to_another_or_says_that_it_is_full():
    sites = replace(WEST, capacity_kg=2), EAST
    assert sorted(served_from(network(sites=sites)).values()) == ["east"] * 3 + ["west"]
    assert list(reasons(network(sites=sites, uav=SHORT_RANGE)).values()) == ["hub_full"]


def test_an_order_comes_from_the_hub_that_stocks_it():
    plan = network([replace(VILLAGES[0], hub="east"), *VILLAGES[1:]])
    assert served_from(plan) == {"w0": "east", "w1": "west", "e0": "east", "e1": "east"}


def test_automatic_hubs_reach_what_no_single_one_can_and_warn_of_access():
    plan = network(sites=(), uav=SHORT_RANGE, opening_cost=5000, max=3)
    assert ([hub.id for hub in plan.hubs], reasons(plan)) == (["hub_1", "hub_2"], {})
    assert any("Nobody has checked access" in warning for warning in plan.warnings)


@pytest.mark.parametrize("most", [1, 2])
def test_automatic_hubs_keep_to_an_area_however_small(most):
    area = shapely.MultiPolygon([shapely.box(50, 50, 58, 58), shapely.box(1900, 70, 1908, 78)])
    plan = network(sites=(), area=area, max=most)
    assert all(shapely.intersects_xy(area, hub.x, hub.y) for hub in plan.hubs)
    assert (reasons(plan), plan.warnings) == ({}, ())


def test_an_automatic_hub_keeps_below_a_height():
    hill = ground(lambda x, y: 200 - 0.1 * np.hypot(x - 1000, y - 1000))
    scenario = mission(ring_of_tasks(4), hill, hub_sites=(), hubs=Hubs(max_elevation_m=150))
    assert plan_mission(scenario).hubs[0].z <= 150


def test_pads_of_two_hubs_side_by_side_keep_apart():
    sites = HubSite("a", 1000, 1000), HubSite("b", 1003, 1000)
    tasks = ring_of_tasks(4, demand_kg=2, latest_s=250)
    plan = network([replace(t, hub="ab"[i % 2]) for i, t in enumerate(tasks)], sites)
    assert (len(plan.hubs), len(plan.uavs), reasons(plan)) == (2, 4, {})


def test_each_type_does_what_it_is_best_at_from_its_own_hub():
    types = [
        UavType("quick", Uav(capacity_kg=2, cruise_speed_mps=20), count=1, hub="west"),
        UavType("strong", Uav(capacity_kg=9, cruise_speed_mps=5), count=1, dispatch_cost=50),
    ]
    tasks = [Task("letter", 600, 1500, demand_kg=1), Task("stove", 1700, 700, demand_kg=8)]
    plan = network([*tasks, Task("piano", 900, 900, demand_kg=90)], types=types)
    flown = {(uav.type, s.hub, s.stops[0].task) for uav, _, s in plan.sorties()}
    assert flown == {("quick", "west", "letter"), ("strong", "east", "stove")}
    assert plan.unassigned[0].message == "needs 90 kg; a UAV carries 9 kg (type 'strong')"


def test_a_grounded_type_flies_nothing():
    types = [UavType("in repair", Uav(capacity_kg=9), count=0), UavType("small", Uav())]
    plan = network([VILLAGES[0], Task("stove", 900, 900, demand_kg=8)], types=types)
    assert reasons(plan) == {"stove": "fleet_too_small"}


def test_a_pick_up_comes_after_the_delivery_that_makes_room_for_it():
    tasks = [Task("fetch", 1500, 1000, pickup_kg=2), Task("bring", 1600, 1000, demand_kg=2)]
    [(_, _, sortie)] = plan_mission(mission(tasks, uav=Uav(battery=BATTERY))).sorties()
    assert [(stop.task, stop.load_kg) for stop in sortie.stops] == [("bring", 0), ("fetch", 2)]


def test_a_sortie_waits_for_its_parcels_release():
    tasks = [Task("a", 1500, 1000, release_s=500), Task("b", 500, 900, release_s=90, latest_s=99)]
    plan = plan_mission(mission(tasks, fleet=APART))
    assert plan.uavs[0].sorties[0].trajectory[0, 0] == 500
    assert reasons(plan) == {"b": "window_unreachable"}
    assert "can't leave before 90 s" in plan.unassigned[0].message


def test_a_split_order_arrives_in_full_loads_and_its_pick_up_once():
    order = Task("wood", 1500, 1000, demand_kg=5, pickup_kg=1, service_s=20, split=True)
    stops = stops_of(plan_mission(mission([order], fleet=APART)), "wood")
    assert sorted((s.demand_kg, s.pickup_kg) for s in stops) == [(1, 1), (2, 0), (2, 0)]


def test_a_split_order_goes_in_lighter_loads_where_the_battery_needs_that():
    uav = Uav(battery=replace(BATTERY, capacity_wh=55))
    plan = plan_mission(mission([Task("far", 300, 1000, demand_kg=2, split=True)], uav=uav))
    assert (reasons(plan), len(stops_of(plan, "far")) > 1) == ({}, True)


@pytest.mark.parametrize("fleet", [replace(TOGETHER, max_uavs=1), APART])
def test_a_split_order_arrives_whole_or_not_at_all(fleet):
    wood = Task("wood", 1500, 1000, demand_kg=6, latest_s=200, service_s=90, split=True, priority=9)
    plan = plan_mission(mission([wood, Task("mail", 500, 1000, latest_s=200)], fleet=fleet))
    assert (list(reasons(plan)), list(served_from(plan))) == (["wood"], ["mail"])
    assert reasons(plan)["wood"] != "failed_verification"


def test_one_sortie_lands_at_one_stop_and_hovers_at_the_next():
    tasks = [
        Task("yard", 1500, 1000, service_s=100),
        Task("ledge", 1500, 1100, service_s=100, delivery_height_m=12),
        Task("mast", 1500, 900, delivery_height_m=500),
    ]
    plan = plan_mission(mission(tasks, uav=Uav(battery=BATTERY), fleet=APART))
    [(_, _, sortie)] = plan.sorties()
    assert sortie.flight_time_s == pytest.approx(np.ptp(sortie.trajectory[:, 0]) - 100)
    assert reasons(plan) == {"mast": "no_headroom"}


def test_a_steep_landing_is_named_or_refused():
    slope = ground(lambda x, y: 100 + 0.5 * np.maximum(x - 1300, 0))
    tasks = [Task("bank", 1500, 1000), Task("ledge", 1500, 1200, delivery_height_m=10)]
    assert "15° at 'bank' (27°)." in plan_mission(mission(tasks, slope)).warnings[0]
    strict = plan_mission(mission(tasks, slope, uav=Uav(max_landing_slope_deg=20)))
    assert reasons(strict) == {"bank": "steep_ground"}


def test_a_uav_stands_at_a_stop_that_is_a_hair_from_its_hub():
    task = Task("here", 1000.0006, 1000, service_s=60)
    plan = plan_mission(mission([task], uav=Uav(battery=BATTERY)))
    assert (reasons(plan), plan.totals.flight_time_s) == ({}, 0)


def test_an_order_stocked_only_at_a_site_that_cannot_be_used_is_not_sent_from_another():
    tasks = [replace(VILLAGES[0], hub="east"), VILLAGES[1]]
    zones, hubs = [Zone.circle("fair", EAST.x, EAST.y, 50)], Hubs(sites=(WEST, EAST))
    plan = plan_mission(mission(tasks, hub_sites=(), hubs=hubs, zones=zones))
    assert reasons(plan) == {"w0": "hub_closed"}
