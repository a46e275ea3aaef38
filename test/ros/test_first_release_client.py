"""A client of the first release fills only the fields that it knows. Never edit it."""

from geometry_msgs.msg import Point
from lrsp_planner.msg import ElevationMap, Mission, Schedules, Task, Zone
from lrsp_planner.srv import PlanMission


def test_a_request_with_only_the_first_fields_gets_a_plan_as_it_then_did(planner):
    mission = Mission(
        terrain=ElevationMap(columns=20, rows=10, resolution_m=50.0, heights_m=[900.0] * 200),
        tasks=[
            Task(id="hut", x=850.0, y=250.0, demand_kg=1.5, latest_s=[900.0], service_s=20.0),
            Task(id="anvil", x=300.0, y=400.0, demand_kg=40.0),
        ],
        zones=[Zone(id="mast", x=500.0, y=250.0, radius_m=60.0)],
        hub_sites=[Point(x=150.0, y=250.0)],
    )
    mission.uav.delivery_height_m, mission.fleet.separation_m = [10.0], [0.0]
    mission.solver.effort = [0.1]
    response = planner.ask(mission)
    assert (response.error_code, response.error_msg) == (PlanMission.Response.NONE, "")
    assert [(left.task, left.reason) for left in response.plan.unassigned] == [
        ("anvil", "over_capacity")
    ]
    [uav], [path] = response.plan.schedules, response.paths
    [sortie] = uav.sorties
    [stop] = sortie.stops
    assert (uav.id, stop.task, round(stop.departure_s - stop.start_s)) == ("uav_1", "hut", 20)
    places = [pose.pose.position for pose in path.poses]
    assert (places[0].x, places[0].y, places[0].z) == (150, 250, 900)
    assert min(round(place.z) for place in places if place.x > 849) == 910  # it hovers
    assert max(abs(place.y - 250) for place in places) >= 70  # the zone is always closed
    assert planner.peer.latched(Schedules, "schedules").schedules[0].id == "uav_1"
