from dataclasses import replace

import numpy as np
import pytest
from support.px4_plans import GLOBE, HOVERING, LANDING, sortie

from lrsp_planner.model import Handling, Sortie, Stop
from lrsp_planner.outputs.missions.builder import build_mission
from lrsp_planner.outputs.missions.items import Command, Place
from lrsp_planner.outputs.missions.route import Route


def items_of(flight, uav=HOVERING):
    return build_mission(Route.of(flight), uav, GLOBE, is_steered=False).items


def names(items):
    return " ".join(Command(item.command).name.lower() for item in items)


def test_a_hovering_delivery():
    items = items_of(sortie((0, 0), ("a", 200, 0), wait_s=30, service_s=60))
    assert names(items) == (
        "takeoff gripper change_speed waypoint waypoint waypoint waypoint gripper waypoint "
        "waypoint waypoint waypoint land"
    )
    assert [items[n].params[0] for n in (5, 6, 8)] == [30, 4, 60]
    assert {items[n].place for n in (5, 6, 8)} == {items[4].place}
    assert items[2].params[:2] == (1, 10) and items[7].params[:2] == (1, 0)
    assert GLOBE.point(Place(*items[4][3:])) == pytest.approx((200, 0, 1006), abs=0.02)


def test_landing_at_stops_leaves_by_a_plain_waypoint_and_closes_the_gripper_in_between():
    items = items_of(sortie((0, 0), ("a", 200, 0), ("b", 200, 200), uav=LANDING), LANDING)
    assert names(items) == (
        "takeoff gripper change_speed waypoint waypoint land delay gripper delay gripper waypoint "
        "waypoint waypoint land delay gripper delay waypoint waypoint waypoint land"
    )
    assert [item.params[1] for item in items if item.command == Command.GRIPPER] == [1, 0, 1, 0]


@pytest.mark.parametrize("uav", [HOVERING, LANDING, replace(LANDING, handling=Handling())])
def test_with_no_service_time_the_gripper_still_stays_open_until_the_parcel_is_out(uav):
    items = items_of(sortie((0, 0), ("a", 200, 0), ("b", 200, 200), uav=uav, service_s=0), uav)
    opened = [n for n, item in enumerate(items) if item[:2] == (Command.GRIPPER, (1, 0, 0, 0))]
    wait = Command.WAYPOINT if uav.hovers_at_stops else Command.DELAY
    assert [items[n + 1].command for n in opened] == [wait] * 2
    assert min(items[n + 1].params[0] for n in opened) >= uav.gripper_s


def test_a_winch_is_told_to_deliver_and_no_gripper_opens():
    uav = replace(HOVERING, delivery_method="winch")
    items = items_of(sortie((0, 0), ("a", 200, 0), service_s=60), uav)
    assert "waypoint winch waypoint" in names(items) and "gripper" not in names(items)
    assert [item.params[:2] for item in items[5:7]] == [(1, 4), (60, 2)]


def test_positions_are_above_sea_level_and_the_rest_have_the_mission_frame():
    for item in items_of(sortie((0, 0), ("a", 200, 0), wait_s=5)):
        has_position = item.command in (Command.TAKEOFF, Command.WAYPOINT, Command.LAND)
        assert item.frame == (0 if has_position else 2)


@pytest.mark.parametrize("uav", [HOVERING, LANDING])
def test_a_command_has_the_altitude_that_the_uav_is_at(uav):
    """PX4 1.17 aims at the current item's altitude when it corrects its home."""
    items = items_of(sortie((0, 0), ("a", 200, 0), (None, 200, 80, 75), uav=uav, wait_s=5), uav)
    commands = [n for n, item in enumerate(items) if item.frame == 2]
    assert len(commands) > 4
    assert all(items[n].altitude_m == items[n - 1].altitude_m >= 1000 for n in commands)


def test_the_two_waypoints_before_a_landing_are_over_it():
    """With only one, PX4's Return wandered 35 m from the pad on its way down."""
    last = items_of(sortie((0, 0), ("a", 200, 0)))[-3:]
    assert len({(item.latitude, item.longitude) for item in last}) == 1


def test_time_on_the_pad_is_left_to_the_bridge():
    flight = sortie((0, 0), ("a", 200, 0), start_s=500)
    waiting = replace(flight, trajectory=np.vstack([(0, 0, 0, 1000), flight.trajectory]))
    assert Route.of(waiting).start_s == 500
    assert names(items_of(waiting)) == names(items_of(flight))


def test_speed_over_the_ground_keeps_the_limits_on_a_slope_and_a_steep_one_is_met_from_rest():
    items = items_of(sortie((0, 0), (None, 200, 0, 15), (None, 280, 0, 75), ("a", 900, 0)))
    speeds = [item.params[1] for item in items if item.command == Command.CHANGE_SPEED]
    assert speeds == [10, 4, 9.95]
    assert items[3].params[0] > 0


def test_a_hover_on_the_way_becomes_a_hold():
    rows = sortie((0, 0), (None, 100, 0), ("a", 200, 0)).trajectory
    rows = np.vstack([rows[:3], rows[2:] + np.array([20, 0, 0, 0])])
    assert items_of(Sortie("hub", (), rows))[2].params[0] == 20


@pytest.mark.parametrize("uav", [HOVERING, LANDING, replace(LANDING, handling=Handling())])
def test_two_stops_at_one_place_need_no_flight_between_them(uav):
    flight = sortie((0, 0), ("a", 200, 0), uav=uav, service_s=10)
    at_s = flight.stops[0].arrival_s
    stops = Stop("a", at_s, at_s, at_s + 5), Stop("b", at_s + 5, at_s + 5, at_s + 10)
    text = names(items_of(replace(flight, stops=stops), uav))
    assert f"gripper {'waypoint' if uav.hovers_at_stops else 'delay'} " * 3 in text
    assert text.count("takeoff") == 1 and text.endswith("waypoint waypoint land")


def test_a_task_on_the_pad_puts_no_delay_before_the_take_off():
    flight = sortie((0, 0), ("a", 200, 0), uav=LANDING, start_s=30)
    rows = np.vstack([(0, 0, 0, 1000), flight.trajectory])
    items = items_of(Sortie("hub", (Stop("here", 0, 0, 30), *flight.stops), rows), LANDING)
    assert items[0].command == Command.TAKEOFF and items[-1].command == Command.LAND


def test_a_plan_that_leaves_the_ground_sideways_still_takes_off_upward():
    rows = np.array([(0, 0, 0, 1000), (20, 100, 0, 1010), (40, 0, 0, 1000)], float)
    items = [item for item in items_of(Sortie("hub", (), rows)) if item.frame == 0]
    assert [item.altitude_m for item in items] == [1002.5, 1010, 1002.5, 1002.5, 1000]
