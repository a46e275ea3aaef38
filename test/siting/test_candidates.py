import math
from dataclasses import replace

import numpy as np
import pytest
from support.missions import ground, mission, reasons, ring_of_tasks

from lrsp_planner import plan_mission
from lrsp_planner.errors import HubError
from lrsp_planner.model import Siting, Solver, Task, Uav, Zone
from lrsp_planner.siting.cost import SitingCost
from lrsp_planner.siting.landing_ground import slope_deg

EQ_1_ALONE = Solver(effort=0.3, siting=Siting(candidates=1))


def hub_of(scenario):
    hub = plan_mission(scenario).hubs[0]
    return hub.x, hub.y


def test_the_cost_is_equation_1():
    tasks = [Task("a", 500, 500, demand_kg=1), Task("b", 1500, 1500, demand_kg=2)]
    siting = Siting(length_weight=2, elevation_weight=0, min_build_cost=10, max_build_cost=52)
    scenario = mission(tasks, objective="distance", solver=Solver(siting=siting))
    apart_m = 1000 * math.sqrt(2)
    expected = 2 * apart_m / 2 + (10 + 42 / 1.05) + 2 * apart_m
    cost = SitingCost(scenario, tasks)(np.array([[500.0, 500.0]]))
    assert cost * scenario.uav.capacity_kg == pytest.approx([expected])


def test_the_hub_goes_to_the_weighted_median():
    scenario = mission(ring_of_tasks(5, demand_kg=1), hub_sites=[], solver=EQ_1_ALONE)
    assert hub_of(scenario) == pytest.approx((1000, 1000), abs=1)


def test_the_hub_keeps_off_zones_voids_and_slopes():
    def cone_with_a_void(x, y):
        from_centre = np.hypot(x - 1000, y - 1000)
        return np.where(from_centre < 60, np.nan, 0.5 * np.maximum(250 - from_centre, 0))

    terrain, zone = ground(cone_with_a_void), Zone.circle("z", 1250, 1000, 200)
    tasks = ring_of_tasks(5, demand_kg=1)
    hub = hub_of(mission(tasks, terrain, hub_sites=[], zones=[zone], solver=EQ_1_ALONE))
    assert slope_deg(terrain, np.array([hub]))[0] <= 15
    assert math.dist(hub, (1250, 1000)) >= 210
    assert math.dist(hub, (1000, 1000)) < 280


def test_the_area_widens_when_it_has_no_level_ground():
    terrain = ground(lambda x, y: 0.4 * np.maximum(x - 400, 0))
    assert hub_of(mission([Task("a", 1200, 1000)], terrain, hub_sites=[]))[0] < 420


def test_no_level_ground_at_all_is_a_reason():
    plan = plan_mission(mission([Task("a", 1200, 1000)], ground(lambda x, y: x), hub_sites=[]))
    assert (plan.hubs, reasons(plan)) == ((), {"a": "no_hub"})


def test_a_hub_that_reaches_every_task_beats_equation_1s():
    heavy = [Task(f"t{i}", 200, 900 + 50 * i, demand_kg=2) for i in range(4)]
    scenario = mission([*heavy, Task("far", 1900, 1000)], hub_sites=[], uav=Uav(endurance_s=300))
    assert reasons(plan_mission(replace(scenario, solver=EQ_1_ALONE))) == {
        "far": "beyond_endurance"
    }
    assert reasons(plan_mission(scenario)) == {}


def test_given_candidates_are_compared_by_flown_cost():
    wall = Zone.polygon("wall", [(1050, 100), (1080, 100), (1080, 1900), (1050, 1900)])
    tasks = [Task(f"t{i}", 1200, 900 + 100 * i, demand_kg=2) for i in range(3)]
    sites = [(1000, 1000), (1600, 1000), (1060, 500)]
    plan = plan_mission(mission(tasks, hub_sites=sites, zones=[wall]))
    behind_the_wall, chosen = plan.search.hub_scores
    assert (plan.hubs[0].x, chosen.chosen) == (1600, True)
    assert behind_the_wall.siting_cost < chosen.siting_cost
    assert behind_the_wall.total_cost > chosen.total_cost
    assert "hub candidate 3 can't be used" in plan.notes[0]


def test_a_fixed_hub_in_a_zone_is_bad_input():
    with pytest.raises(HubError, match=r"the hub can't be used.*airfield"):
        plan_mission(mission(ring_of_tasks(1), zones=[Zone.circle("airfield", 1000, 1000, 50)]))
