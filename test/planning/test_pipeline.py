import threading
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.missions import APART, BATTERY, ground, mission, reasons, ring_of_tasks

from lrsp_planner import PlanningCancelled, plan_mission, verify_plan
from lrsp_planner.model import IMPROVEMENTS, Fleet, Solver, Task, Uav, Zone
from lrsp_planner.outputs.plan_file import plan_to_json
from lrsp_planner.planning.warm_up import warm_up_mission
from lrsp_planner.sorties.flight import Flight


def test_each_task_that_cannot_be_served_has_its_own_reason():
    terrain = ground(lambda x, y: np.where(np.hypot(x - 600, y - 600) < 40, np.nan, 100))
    moat = shapely.Point(1400, 1400).buffer(120).difference(shapely.Point(1400, 1400).buffer(70))
    tasks = [
        Task("fine", 1200, 1000),
        Task("over_capacity", 1100, 1000, demand_kg=3),
        Task("unknown_ground", 600, 600),
        Task("inside_zone", 700, 1300),
        Task("enclosed", 1400, 1400),
        Task("window_unreachable", 1000, 500, latest_s=20),
        Task("beyond_endurance", 1900, 100),
        Task("beyond_battery", 300, 1000, demand_kg=2),
    ]
    uav = Uav(endurance_s=260, battery=replace(BATTERY, capacity_wh=55))
    zones = [Zone.circle("z", 700, 1300, 50), Zone("moat", moat)]
    plan = plan_mission(mission(tasks, terrain, zones=zones, uav=uav))
    assert reasons(plan) == {task.id: task.id for task in tasks[1:]}


def test_a_small_fleet_serves_the_most_valuable_tasks():
    tasks = [
        replace(t, priority=i + 1)
        for i, t in enumerate(ring_of_tasks(4, demand_kg=2, latest_s=100))
    ]
    plan = plan_mission(mission(tasks, fleet=Fleet(max_uavs=2, separation_m=0)))
    assert reasons(plan) == {"t0": "fleet_too_small", "t1": "fleet_too_small"}


def test_one_uav_flies_repeat_sorties_and_waits_on_its_pad():
    tasks = [replace(t, earliest_s=2000 * i) for i, t in enumerate(ring_of_tasks(3, demand_kg=2))]
    scenario = mission(tasks, uav=Uav(delivery_height_m=10), fleet=replace(APART, max_uavs=1))
    [uav] = plan_mission(scenario).uavs
    stops = [stop for sortie in uav.sorties for stop in sortie.stops]
    assert len(uav.sorties) == 3
    assert [stop.start_s - stop.arrival_s for stop in stops] == pytest.approx([0, 0, 0], abs=1e-6)


def test_the_energy_objective_drops_the_heavy_load_first():
    for heavy in ("a", "b"):
        places = {"a": (1600, 800), "b": (1600, 1200)}
        tasks = [Task(n, *xy, demand_kg=1.8 if n == heavy else 0.1) for n, xy in places.items()]
        plan = plan_mission(mission(tasks, uav=Uav(battery=BATTERY), objective="energy"))
        [(_, _, sortie)] = plan.sorties()
        first, second = sortie.stops
        assert (first.task, first.load_kg, second.load_kg) == (heavy, 0.1, 0)
        assert 300 > first.charge_wh > second.charge_wh > 300 - sortie.energy_wh
        assert plan.totals.cost == plan.totals.energy_wh == sortie.energy_wh


def test_the_plan_depends_on_the_seed_alone():
    plans = [plan_to_json(plan_mission(warm_up_mission(), seed=3, threads=n)) for n in (1, 2, 3)]
    assert plans[0] == plans[1] == plans[2]


@pytest.mark.parametrize("without", [*[(name,) for name in IMPROVEMENTS], "all"])
def test_every_variant_of_the_search_serves_every_task(without):
    change = {"algorithm": "woa-alns"} if without == "all" else {"without": without}
    scenario = warm_up_mission()
    assert reasons(plan_mission(replace(scenario, solver=replace(scenario.solver, **change)))) == {}


def test_a_time_limit_that_has_run_out_still_gives_a_full_safe_plan():
    scenario = warm_up_mission()
    plan = plan_mission(scenario, time_limit_s=1e-6)
    assert (reasons(plan), verify_plan(scenario, plan)) == ({}, [])


def test_progress_runs_forward_to_the_end():
    plan_mission(warm_up_mission())  # so that no kernel is compiled below
    seen = []
    plan_mission(warm_up_mission(), progress=lambda _, done: seen.append(round(done, 9)))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)


@pytest.mark.parametrize("stage", ["Siting", "Estimating legs", "Refining legs", "Separating"])
def test_planning_can_be_cancelled_at_any_stage(stage):
    cancel = threading.Event()
    with pytest.raises(PlanningCancelled):
        plan_mission(
            warm_up_mission(), cancel=cancel, progress=lambda now, _: now == stage and cancel.set()
        )


def test_a_sortie_that_a_faulty_solver_made_unsafe_is_withdrawn(monkeypatch):
    honest = Flight.trajectory.fget

    def sunk(flight):
        rows = honest(flight)
        if flight.visits[0].id == "t0":
            rows[:, 3] = np.minimum(rows[:, 3], 110)
        return rows

    monkeypatch.setattr(Flight, "trajectory", property(sunk))
    scenario = mission(ring_of_tasks(2, demand_kg=2), solver=Solver(effort=0.1))
    plan = plan_mission(scenario)
    assert (reasons(plan), verify_plan(scenario, plan)) == ({"t0": "failed_verification"}, [])


@pytest.mark.parametrize(
    ("fleet", "uavs"),
    [(Fleet(), 1), (Fleet(max_uavs=3), 3), (Fleet(max_uavs=3, dispatch_cost=1), 1)],
)
def test_a_stated_fleet_that_is_free_to_use_flies_side_by_side(fleet, uavs):
    plan = plan_mission(mission(ring_of_tasks(4, demand_kg=2), fleet=fleet))
    assert (len(plan.uavs), reasons(plan)) == (uavs, {})


@pytest.mark.parametrize(("ceiling_m", "expected"), [(115, {}), (200, {"a": "inside_zone"})])
def test_a_zone_whose_floor_the_ground_lifts_past_its_ceiling_closes_nothing(ceiling_m, expected):
    zone = Zone.circle("z", 1500, 1000, 200, floor_m=20, floor_reference="agl", ceiling_m=ceiling_m)
    assert reasons(plan_mission(mission([Task("a", 1500, 1000)], zones=[zone]))) == expected


def test_a_plan_warns_only_if_the_time_limit_cut_its_search():
    for limit_s, is_cut in ((1e-6, True), (3600, False)):
        plan = plan_mission(mission(ring_of_tasks(8)), time_limit_s=limit_s)
        assert any("time limit cut the search" in text for text in plan.warnings) == is_cut
