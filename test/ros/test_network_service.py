"""A network in wind through the real node, and a request that knows nothing of either."""

import json
import math
from dataclasses import replace

from support.ros import result_of
from support.ros_planner import Code, small_scenario
from visualization_msgs.msg import MarkerArray

from lrsp_planner import model, msg, plan_mission, verify_plan
from lrsp_planner.outputs.plan_file import plan_to_json
from lrsp_planner.ros.messages.mission import mission_to_message
from lrsp_planner.ros.messages.plan import plan_from_message
from lrsp_planner.ros.messages.terrain import terrain_to_message

BATTERY = model.Battery(capacity_wh=400, empty_mass_kg=5, hover_power_w=700, cruise_power_w=600)


def as_json(plan):
    return json.loads(plan_to_json(plan))


def windy_network():
    small, large = (model.Uav(capacity_kg=kg, battery=BATTERY) for kg in (1, 4))
    sites = [model.HubSite("west", 150, 150), model.HubSite("east", 1100, 500)]
    return small_scenario(
        tasks=[
            model.Task("flour", 1100, 850, demand_kg=6, split=True, hub="east"),
            model.Task("serum", 200, 850, demand_kg=0.5, urgent=True, hub="west"),
            model.Task("post", 1100, 150, pickup_kg=2, release_s=400, delivery_height_m=8),
        ],
        zones=[model.Zone.circle("rescue", 600, 150, 70, from_s=100, until_s=900)],
        hub_sites=(),
        hubs=model.Hubs(sites=sites),
        uav_types=[
            model.UavType("small", small, hub="west"),
            model.UavType("large", large, count=1, hub="east"),
        ],
        fleet=model.Fleet(separation_m=0, max_wait_s=120, end_s=7200),
        weather=model.Weather(wind=[model.Wind(speed_mps=3, from_deg=250)], wind_error_mps=1),
    )


def test_the_service_and_the_action_give_the_librarys_plan_for_a_network_in_wind(planner):
    scenario = windy_network()
    served = planner.plan(mission_to_message(scenario))
    result = result_of(planner.goal(mission_to_message(scenario)).outcome).result
    assert result.error_code == Code.NONE
    assert as_json(served) == as_json(plan_from_message(result.plan))
    assert as_json(served) == as_json(plan_mission(scenario))
    assert not served.unassigned and verify_plan(scenario, served) == []

    sorties = [(uav.type, sortie) for uav in result.plan.schedules for sortie in uav.sorties]
    assert {(kind, sortie.hub) for kind, sortie in sorties} == {
        ("small", "west"),
        ("large", "east"),
    }
    stops = [stop for _, sortie in sorties for stop in sortie.stops]
    assert math.isclose(sum(stop.demand_kg[0] for stop in stops if stop.task == "flour"), 6)
    assert [(s.pickup_kg, *s.delivery_height_m) for s in stops if s.task == "post"] == [(2, 8)]
    assert all(sortie.wind_limit_mps[0] >= 4 for _, sortie in sorties)
    assert result.plan.weather.wind[0].speed_mps == 3
    markers = planner.peer.latched(MarkerArray, "markers").markers
    assert {"wind", "wind_margins", "timed_zones"} <= {marker.ns for marker in markers}


def test_a_request_with_only_the_first_releases_fields_gets_one_hub_and_type_in_still_air(planner):
    scenario = small_scenario(uav=model.Uav(capacity_kg=3, battery=BATTERY))
    names = "capacity_wh", "empty_mass_kg", "hover_power_w", "cruise_power_w"
    battery = msg.Battery(**{name: [getattr(BATTERY, name)] for name in names})
    mission = msg.Mission(
        terrain=terrain_to_message(scenario.terrain),
        tasks=[
            msg.Task(id=t.id, x=t.x, y=t.y, demand_kg=1.5, service_s=20.0) for t in scenario.tasks
        ],
        zones=[msg.Zone(id="mast", x=600.0, y=150.0, radius_m=70.0)],
        hub_sites=mission_to_message(scenario).hub_sites,
        uav=msg.UavLimits(capacity_kg=[3.0], battery=battery),
        fleet=msg.FleetLimits(separation_m=[0.0]),
        solver=msg.SolverOptions(effort=[0.1]),
    )
    plan = as_json(planner.plan(mission))
    assert plan == as_json(plan_mission(replace(scenario, solver=model.Solver(effort=0.1))))
    assert plan["version"] == 1
    assert [hub["id"] for hub in plan["hubs"]] == ["hub"]
