"""The replan_mission service and action of the real node, over DDS."""

from dataclasses import fields, replace

import numpy as np
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from support.network import network, replanned
from support.ros import over_the_wire, result_of, wait_until
from support.ros_planner import Code, Goal, Planner, small_mission, small_scenario
from visualization_msgs.msg import MarkerArray

from lrsp_planner import action, model, msg, plan_mission, replan_mission, srv, verify_plan
from lrsp_planner.model import day
from lrsp_planner.model.georeference import to_lonlat
from lrsp_planner.outputs.plan_file import plan_to_json
from lrsp_planner.ros.messages.amendment import amended
from lrsp_planner.ros.messages.live import state_from_message, state_to_message, states_over
from lrsp_planner.ros.messages.mission import mission_to_message
from lrsp_planner.ros.messages.plan import plan_from_message, plan_to_message
from lrsp_planner.ros.messages.weather import weather_to_message
from lrsp_planner.ros.qos import LATCHED

Replan = srv.ReplanMission.Response
SERUM = {"id": "serum", "x": 400.0, "y": 500.0, "demand_kg": 0.5}


def served(message):
    sorties = [sortie for uav in message.schedules for sortie in uav.sorties]
    return sorted(stop.task for sortie in sorties for stop in sortie.stops)


def test_a_replan_and_its_ways_down_survive_the_wire():
    plan, rows = replanned()[1], np.arange(8.0).reshape(2, 4)
    ways = model.WaysDown(90.0, (model.Diversion(5.0, "meadow", rows, rows + 1),), rows + 2, True)
    sortie = replace(plan.uavs[2].sorties[0], extra_wh=7.0, ways_down=ways)
    plan = replace(
        plan,
        uavs=(replace(plan.uavs[2], sorties=(replace(sortie, load_kg=8.0),)),),
        totals=replace(plan.totals, longest_diversion_s=90.0),
        landing_sites=(model.LandingSite("meadow", 1.0, 2.0, 3.0),),
    )
    got = plan_from_message(over_the_wire(plan_to_message(plan)))
    assert plan_to_json(got) == plan_to_json(plan)
    assert np.array_equal(got.uavs[0].sorties[0].ways_down.diversions[0].winds, rows + 1)


def test_all_that_a_plan_remembers_of_its_day_survives_the_wire():
    plan = replanned()[1]
    own = {"id": "uav_1_7", "revision": 3, "lands_at": "meadow", "emergency": ("reserve", "zone")}
    sortie = replace(plan.uavs[0].sorties[0], **own)
    with_goods = model.Task("b", 3, 4, details=(("goods", "insulin"),))
    remembered = {
        "orders": (model.Task("a", 1, 2, latest_s=9, hub="low", split=True), with_goods),
        "settings_digest": "5e1f",
        "events": (day.Event("e1", "late", 5, "u", "a", "z", 0.0), day.Event("e2", "forecast", 6)),
        "parked": (day.ParkedUav("u", "low", 1, 2, 3, "light"), day.ParkedUav("v", "low", 4, 5, 6)),
        "cancelled": (day.CancelledSortie("u_1", "u", "low", 70, 5, ("a", "b")),),
        "notices": (day.Notice("u_1", "cancelled", "it is cancelled", "unload it"),),
    }
    plan = replace(plan, uavs=(replace(plan.uavs[0], sorties=(sortie,)),), **remembered)
    got = plan_from_message(over_the_wire(plan_to_message(plan)))
    assert {name: getattr(got, name) for name in remembered} == remembered
    assert {name: getattr(got.uavs[0].sorties[0], name) for name in own} == own
    assert got.orders[1].details == with_goods.details
    for orders in (None, ()):
        assert plan_from_message(plan_to_message(replace(plan, orders=orders))).orders == orders


def test_the_messages_have_a_field_for_all_of_a_plan_and_name_every_kind():
    for record in (model.Sortie, model.Task, day.Event, day.ParkedUav, day.CancelledSortie):
        message = getattr(msg, record.__name__).get_fields_and_field_types()
        assert {field.name for field in fields(record)} - message.keys() <= {"trajectory"}
    plan = {field.name for field in fields(model.Plan)}
    assert plan - msg.MissionPlan.get_fields_and_field_types().keys() == {"frame", "uavs"}
    assert all(getattr(msg.Notice, kind.name) == kind for kind in day.NoticeKind)
    assert all(getattr(msg.Sortie, f"GIVES_UP_{rule.name}") == rule for rule in day.Concession)


def test_a_sortie_whose_newer_fields_are_empty_is_as_before():
    message = plan_to_message(replanned()[1])
    message.schedules[0].sorties[0].id, message.schedules[0].sorties[0].revision = "", 0
    uav = plan_from_message(message).uavs[0]
    assert (uav.sortie_id(1), uav.sorties[0].revision) == (f"{uav.id}_1", 1)


def test_every_field_of_a_state_survives_the_wire():
    flags = dict.fromkeys(("grounded", "recalled", "landed", "in_order"), True)
    numbers = dict.fromkeys(
        ("ready_s", "sorties_begun", "progress_s", "charge_wh", "took_off_s"), 1
    )
    full = model.UavState("a", position=(0, 0, 3), undelivered=["b"], **flags, **numbers)
    assert vars(full).keys() == msg.UavState.get_fields_and_field_types().keys()
    for state in (full, model.UavState("a"), model.UavState("a", released=True)):
        assert state_from_message(over_the_wire(state_to_message(state))) == state


def test_a_dispatchers_state_is_laid_over_the_bridges():
    live = [
        msg.UavState(id="a", grounded=True, sorties_begun=[2], undelivered=["x"]),
        msg.UavState(id="b", progress_s=[5.0]),
    ]
    given = [msg.UavState(id="a", released=True, undelivered=["y"]), msg.UavState(id="c")]
    assert list(map(state_from_message, states_over(live, given))) == [
        model.UavState("a", released=True, sorties_begun=2, undelivered=["x", "y"]),
        model.UavState("c"),
        model.UavState("b", progress_s=5),
    ]
    assert live[0].grounded


def test_an_amendment_replaces_by_id_and_never_loses_a_zone_that_has_none():
    scenario = network()[0]
    for x in (10.0, 20.0):
        zones = [msg.Zone(x=x, radius_m=5.0), msg.Zone(id="mast", x=x, radius_m=9.0)]
        scenario = amended(scenario, msg.Mission(zones=zones, tasks=[msg.Task(id="bread", x=x)]))
    places = {zone.id: zone.shape.x for zone in scenario.zones}
    assert places == {"rescue": 450, "zone_1": 10, "zone_2": 20, "mast": 20}
    assert [task.x for task in scenario.tasks if task.id == "bread"] == [20]


def test_a_new_order_and_a_cancelled_one_reach_the_published_plan(planner):
    first = planner.ask(small_mission()).plan
    last_stop = max(
        (u.sorties[-1].stops[-1] for u in first.schedules), key=lambda s: s.start_s
    ).task
    new = msg.Mission(tasks=[msg.Task(**SERUM)])
    response = planner.replan(mission=new, amend=True, cancelled=[last_stop], at_s=30.0)
    assert (response.error_code, response.error_msg) == (Code.NONE, "")
    assert served(response.plan) == sorted({*served(first), "serum"} - {last_stop})
    tasks = [task for task in small_scenario().tasks if task.id != last_stop]
    now = small_scenario(tasks=[*tasks, model.Task(**SERUM)])
    assert verify_plan(now, plan_from_message(response.plan)) == []
    schedules = planner.peer.latched(msg.Schedules, "schedules")
    assert list(schedules.replanned_at_s) == [30] and "serum" in str(schedules.changes)

    for request, code, words in [
        ({"cancelled": [last_stop]}, Code.INVALID_TASK, "that the mission lacks"),
        ({"amend": True, "mission": msg.Mission(name="x")}, Code.INVALID_REQUEST, "change name"),
        ({"plan": [plan_to_message(network()[1])]}, Replan.CANNOT_REPLAN, "georeference"),
    ]:
        refused = planner.replan(at_s=40.0, **request)
        assert refused.error_code == code and words in refused.error_msg
    assert served(planner.replan(at_s=40.0).plan) == served(response.plan)


def test_degrees_that_are_taken_for_metres_get_a_warning_until_they_are_put_right(planner):
    scenario = small_scenario(start_time="09:00")
    planner.plan(mission_to_message(scenario))
    ((lon, lat),) = to_lonlat(scenario.terrain.frame, [(400, 500)]).tolist()
    new = msg.Mission(
        tasks=[msg.Task(**SERUM | {"x": lon, "y": lat})],
        zones=[msg.Zone(id="crane", x=lon, y=lat + 0.002, radius_m=1.0)],
    )
    for mission in (new, msg.Mission()):
        warnings = planner.replan(mission=mission, amend=True).plan.warnings
        assert "look like degrees, and were taken as metres: serum, crane" in str(warnings)
    new.position_crs = "EPSG:4326"
    response = planner.replan(mission=new, amend=True, at_s=1.0)
    assert response.error_code == Code.NONE and "degrees" not in str(response.plan.notes)
    planner.node.wait_for_log("Replanned at 09:00:01")


def test_a_replans_forecast_need_not_cover_the_past(planner):
    planner.plan(small_mission())
    wind = model.Forecast([60.0, 9000.0], [10.0], np.ones((2, 1, 1, 1, 2)), until_s=9000.0)
    new = msg.Mission(weather=weather_to_message(model.Weather(wind=wind)))
    response = planner.replan(mission=new, amend=True, at_s=60.0)
    assert (response.error_msg, served(response.plan)) == ("", ["Hütte <b>", "a", "c"])


def test_bring_back_comes_from_the_request_or_else_from_the_parameter(planner):
    mission = small_mission(tasks=[], uav=model.Uav(bring_back=True))
    assert planner.plan(mission).uav.bring_back
    mission.uav.bring_back = []
    assert not planner.plan(mission).uav.bring_back
    try:
        assert planner.set("uav.bring_back", True).successful
        assert planner.plan(mission).uav.bring_back
    finally:
        planner.set("uav.bring_back", False)


def test_no_id_writes_outside_the_output_folder(tmp_path):
    with Planner({"output_folder": tmp_path / "a/b/plans"}) as node:
        first = node.plan(small_mission())
        sorties = tuple(replace(own, id="../../../../s") for own in first.uavs[0].sorties[:1])
        uav = replace(first.uavs[0], id="../../../../u", sorties=sorties)
        for own in (uav, replace(uav, sorties=(replace(sorties[0], id=None),))):
            plan = plan_to_message(replace(first, uavs=(own, *first.uavs[1:])))
            assert node.replan(plan=[plan], at_s=30.0).error_code != Code.INTERNAL_ERROR
    written = [path.relative_to(tmp_path) for path in tmp_path.rglob("*") if path.is_file()]
    assert written and all("a/b/plans/plan_0" in str(path) for path in written)


def test_a_plan_that_has_been_through_a_message_replans_as_the_plan_itself():
    scenario = small_scenario(fleet=model.Fleet(max_uavs=2))
    first = plan_mission(scenario, threads=1)
    grounded = [model.UavState(first.uavs[0].id, grounded=True)]
    plan = replan_mission(scenario, first, 0, states=grounded, threads=1)
    later = replace(scenario, tasks=[*scenario.tasks, model.Task(**SERUM)])
    own, sent = (
        plan_to_json(replan_mission(later, earlier, 40, threads=1))
        for earlier in (plan, plan_from_message(over_the_wire(plan_to_message(plan))))
    )
    assert own == sent and plan.events and plan.parked


def test_a_grounded_uavs_topic_is_emptied_and_the_others_path_is_on_its_own(planner):
    assert [uav.id for uav in planner.plan(small_mission()).uavs] == ["uav_1"]
    response = planner.replan(states=[msg.UavState(id="uav_1", grounded=True)])
    (uav,) = response.plan.schedules
    assert uav.id == "uav_2" and planner.peer.latched(Path, "paths/uav_2") == response.paths[0]
    assert not planner.peer.latched(Path, "paths/uav_1").poses


def test_an_emergency_is_named_in_the_response_the_log_and_the_markers(planner):
    name = planner.plan(small_mission(start_time="09:00")).uavs[0].sortie_id(1)
    period = msg.Period(from_s=40.0, until_s=9000.0)
    new = msg.Mission(zones=[msg.Zone(id="rescue", radius_m=5000.0, closed=[period])])
    response = planner.replan(mission=new, amend=True, at_s=60.0)
    assert (response.error_code, list(response.emergencies)) == (Code.NONE, [name])
    planner.node.wait_for_log(f"{name} is an emergency: it gives up zone")
    markers = planner.peer.latched(MarkerArray, "markers").markers
    assert any(marker.text.startswith(f"{name}\nemergency: zone") for marker in markers)
    assert not planner.replan(at_s=5000.0).emergencies


def test_the_action_takes_a_whole_mission_an_earlier_plan_and_states(planner):
    first = planner.ask(small_mission()).plan
    planner.plan(small_mission(tasks=[]))
    uav = min(first.schedules, key=lambda uav: uav.sorties[0].takeoff_s)
    goal = action.ReplanMission.Goal(
        mission=small_mission(),
        plan=[first],
        at_s=uav.sorties[0].takeoff_s + 30,
        states=[msg.UavState(id=uav.id, recalled=True)],
    )
    client = ActionClient(planner.peer.node, action.ReplanMission, "replan_mission")
    wait_until(client.server_is_ready)
    result = result_of(Goal(planner.peer, client, goal).outcome).result
    assert (result.error_code, result.error_msg) == (Code.NONE, "")
    (recalled,) = [other.sorties[0] for other in result.plan.schedules if other.id == uav.id]
    assert [p.task for p in recalled.returned] == [stop.task for stop in uav.sorties[0].stops]
    assert not recalled.stops and served(result.plan) == served(first)


def test_a_live_replan_needs_a_plan_and_takes_the_time_and_the_states_of_the_fleet():
    with Planner() as fresh:
        assert fresh.replan(live=True).error_code == Replan.NO_PLAN
        first = fresh.ask(small_mission()).plan
        assert fresh.replan(live=True).error_code == Replan.NO_STATUS
        uav = min(first.schedules, key=lambda uav: uav.sorties[0].takeoff_s)
        at_s, states = uav.sorties[0].takeoff_s + 20, [msg.UavState(id=uav.id, recalled=True)]
        topic = fresh.peer.node.create_publisher(msg.FleetStatus, "fleet_status", LATCHED)
        answers = []

        def is_answered():
            topic.publish(msg.FleetStatus(replan_at_s=at_s, states=states))
            answers.append(fresh.replan(live=True))
            return answers[-1].error_code != Replan.NO_STATUS

        wait_until(is_answered)
    plan = answers[-1].plan
    assert list(plan.replanned_at_s) == [at_s]
    assert next(other for other in plan.schedules if other.id == uav.id).sorties[0].returned


def test_a_live_release_is_recorded_even_if_only_the_bridge_knew_of_the_grounding():
    with Planner() as fresh:
        name = fresh.plan(small_mission()).uavs[0].id
        topic = fresh.peer.node.create_publisher(msg.FleetStatus, "fleet_status", LATCHED)
        status = msg.FleetStatus(replan_at_s=20.0, states=[msg.UavState(id=name, grounded=True)])

        def answer():
            topic.publish(status)
            response = fresh.replan(live=True, states=[msg.UavState(id=name, released=True)])
            return response.error_code != Replan.NO_STATUS and response

        events = wait_until(answer).plan.events
    assert [(event.kind, event.uav) for event in events] == [("release", name)]
