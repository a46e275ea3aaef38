import gc
import itertools
import math
import weakref
from dataclasses import replace

import numpy as np
import pytest
from support.missions import APART, TOGETHER, ground, mission, reasons, ring_of_tasks

from lrsp_planner import plan_mission, verify_plan
from lrsp_planner.model import Fleet, Task, Uav, Zone


def pads(plan):
    return [uav.sorties[0].trajectory[0, 1:] for uav in plan.uavs]


def test_a_fleet_that_must_leave_at_once_gets_pads_and_keeps_apart():
    scenario = mission(ring_of_tasks(12, demand_kg=2, latest_s=200, service_s=30), fleet=APART)
    plan = plan_mission(scenario)
    assert (len(plan.uavs), reasons(plan), verify_plan(scenario, plan)) == (12, {}, [])
    assert min(math.dist(a, b) for a, b in itertools.combinations(pads(plan), 2)) > 20


def test_a_finished_plan_frees_its_terrain_without_the_garbage_collector():
    plan_mission(mission(ring_of_tasks(2), fleet=APART))  # Numba's compiler keeps its arguments
    scenario = mission(ring_of_tasks(2), fleet=APART)
    heights = weakref.ref(scenario.terrain.heights_m)
    gc.disable()
    try:
        plan_mission(scenario)
        del scenario
        assert heights() is None
    finally:
        gc.enable()


def test_the_same_mission_without_separation_would_break_it():
    scenario = mission(ring_of_tasks(4, demand_kg=2, latest_s=200))
    assert verify_plan(replace(scenario, fleet=APART), plan_mission(scenario))


def test_uavs_bound_for_one_place_take_turns_and_wait_on_their_pads():
    tasks = [Task(f"t{i}", 1700, 1000, demand_kg=2, latest_s=700, service_s=40) for i in range(3)]
    scenario = mission(tasks, uav=Uav(delivery_height_m=10), fleet=Fleet(turnaround_s=900))
    plan = plan_mission(scenario)
    assert reasons(plan) == {}
    alone = plan_mission(replace(scenario, fleet=TOGETHER))
    assert plan.totals.flight_time_s < 1.08 * alone.totals.flight_time_s


def test_of_two_tasks_that_need_one_place_at_one_time_the_more_valuable_is_served():
    clash = {"demand_kg": 2, "earliest_s": 300, "latest_s": 310, "service_s": 120}
    for winner, loser in ("ab", "ba"):
        tasks = [Task(name, 1500, 1000, priority=1 + (name == winner), **clash) for name in "ab"]
        plan = plan_mission(mission(tasks, fleet=APART))
        assert reasons(plan) == {loser: "separation_not_found"}


def test_a_uav_passes_over_one_that_hovers_in_its_way():
    tasks = [
        Task("long", 1400, 1000, demand_kg=2, latest_s=80, service_s=800),
        Task("beyond", 1900, 1000, demand_kg=2, earliest_s=400, latest_s=420),
    ]
    plan = plan_mission(mission(tasks, uav=Uav(delivery_height_m=30), fleet=APART))
    assert (reasons(plan), len(plan.uavs)) == ({}, 2)


def test_pads_keep_off_zones_and_slopes():
    terrain = ground(lambda x, y: 100 + 0.8 * np.maximum(x - 1012.5, 0))
    tasks = [Task(f"t{i}", 400, 500 + 200 * i, demand_kg=2, latest_s=400) for i in range(6)]
    zone = Zone.circle("shed", 960, 1050, 20)
    plan = plan_mission(mission(tasks, terrain, zones=[zone], fleet=Fleet(turnaround_s=900)))
    assert reasons(plan) == {}
    assert [pad[2] for pad in pads(plan)] == pytest.approx([100] * 6)
    assert min(math.dist(pad[:2], (960, 1050)) for pad in pads(plan)) >= 30


def test_a_hub_on_a_slope_is_flagged():
    plan = plan_mission(mission(ring_of_tasks(1), ground(lambda x, y: 0.4 * x), fleet=APART))
    assert reasons(plan) == {}
    assert "slopes by up to 22°" in plan.notes[-1]


def test_ground_level_flight_is_raised_over_parked_uavs():
    tasks = ring_of_tasks(6, demand_kg=2, latest_s=250)
    scenario = mission(tasks, uav=Uav(min_clearance_m=0, horizontal_margin_m=0), fleet=APART)
    assert reasons(plan_mission(scenario)) == {}


@pytest.mark.parametrize("uavs", [1, 3])
def test_a_hub_on_a_pillar_among_its_tasks_still_gets_pads(uavs):
    pillar = ground(lambda x, y: np.where(np.hypot(x - 1000, y - 1000) < 45, 400, 100), cell_m=10)
    tasks = [replace(task, demand_kg=2) for task in ring_of_tasks(3, radius_m=15)]
    plan = plan_mission(mission(tasks, pillar, fleet=Fleet(max_uavs=uavs, separation_m=50)))
    assert reasons(plan) == {}


@pytest.mark.parametrize("latest_s", [math.inf, 700])
def test_past_its_time_limit_a_crowded_fleet_still_keeps_apart_and_serves_all(latest_s):
    tasks = [
        Task(f"t{i}", 1700, 1000, demand_kg=2, latest_s=latest_s, service_s=100) for i in range(4)
    ]
    scenario = mission(tasks, uav=Uav(delivery_height_m=10), fleet=Fleet(turnaround_s=900))
    plan = plan_mission(scenario, time_limit_s=1e-3)
    assert (reasons(plan), verify_plan(scenario, plan)) == ({}, [])
