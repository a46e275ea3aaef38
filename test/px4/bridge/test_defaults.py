"""PX4's own habits that would be unsafe here. test_real_defaults.py flies them on PX4 itself."""

import copy

import numpy as np
import pytest
from support.px4_plans import HOVERING, LANDING, plan_of, sortie
from support.px4_rig import Rig
from support.px4_vehicle import HOLD, MISSION

from lrsp_planner.outputs.missions.items import Command
from lrsp_planner.px4.bridge.link.channels import mavlink

STEEP = sortie((0, 0), (None, 40, 0, 60), ("a", 1200, 0))


@pytest.mark.parametrize("uav", [HOVERING, LANDING])
def test_a_home_that_is_corrected_at_any_moment_starts_no_dive(uav):
    planned = sortie((0, 0), ("a", 40, 0), ("b", 40, 40), uav=uav, wait_s=8)
    with Rig(plan_of([planned], uav=uav)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.correct_home() or rig.fleet.state == "finished")
        assert np.array(vehicle.track)[:, 3].min() > 999.9 and rig.outcomes() == ("ab", "", "")


def test_a_px4_that_refuses_an_altitude_in_a_command_gets_none():
    with Rig(plan_of([sortie((0, 0), ("a", 40, 0))]), waived_checks=["firmware"]) as rig:
        (vehicle,) = rig.vehicles
        vehicle.version, vehicle.store.refuses_altitudes = (1, 18), True
        rig.start()
        rig.finish()
        assert rig.outcomes() == ("a", "", "")


@pytest.mark.parametrize(
    ("is_held", "is_deaf", "speed_mps"),
    [(True, True, 10), (False, False, 10), (False, True, 2.67)],
    ids=["from Hold", "from a steep climb", "from there, and it hears nothing"],
)
def test_return_is_forecast_at_the_speed_that_it_flies(is_held, is_deaf, speed_mps):
    with Rig(plan_of([STEEP]), configure_vehicles=True) as rig:
        (vehicle,) = rig.vehicles
        vehicle.store.parameters["MPC_XY_CRUISE"] = 5.0
        rig.start()
        rig.until(lambda: vehicle.position[0] > (60 if is_held else 10))
        if is_held:
            rig.fleet.pause()
            rig.until(lambda: vehicle.store.uploads == 2)
        rig.run(10 * is_held)
        vehicle.radio.is_deaf = is_deaf
        vehicle.begin_return()
        rig.until(lambda: vehicle.position[0] > 150)
        from_s, rows = rig.status().time_s, rig.forecast().rows
        rig.run(60)
        assert vehicle.position[0] == pytest.approx(150 + 60 * speed_mps, abs=5)
        expected_m = np.interp(from_s + 60, rows[:, 0], rows[:, 1])
        assert vehicle.position[0] == pytest.approx(expected_m, rel=0.06)  # it has no inertia


@pytest.mark.parametrize("then", ["unheard", "cancelled"])
def test_return_at_the_waypoint_after_a_release_is_no_delivery(then):
    with Rig(plan_of([sortie((0, 0), ("a", 60, 0))])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.is_waiting)
        if then == "unheard":
            vehicle.radio.lost_kinds = {mavlink.MAVLINK_MSG_ID_HEARTBEAT}
        vehicle.begin_return()
        rig.until(lambda: vehicle.store.lists[0][vehicle._item - 1].command == Command.GRIPPER)
        vehicle.pace, vehicle.position[0] = 1e-3, 61  # a gust keeps it from that waypoint
        rig.run(2)
        vehicle.pace, vehicle.radio.lost_kinds = 1, set()
        if then == "cancelled":
            vehicle.mode = MISSION
        rig.finish()
        assert not vehicle.releases and not rig.status().delivered


def test_a_gripper_that_return_left_open_delivers_nothing_more(tmp_path):
    plan = plan_of([sortie((0, 0), ("a", 60, 0), ("b", 60, 200))])
    with Rig(plan, journal=tmp_path / "journal") as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: rig.status().delivered)
        vehicle.begin_return()
        rig.until(lambda: vehicle.position[1] > 5)
        vehicle.mode = MISSION
        rig.restart(1)
        rig.finish()
        assert len(vehicle.releases) == 1 and rig.outcomes() == ("a", "", "b")


def test_a_return_between_two_heartbeats_is_known_by_the_gripper_that_it_left_open():
    with Rig(plan_of([sortie((0, 0), ("a", 60, 0), ("b", 60, 200))])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: rig.status().delivered)
        vehicle.radio.lost_kinds = {mavlink.MAVLINK_MSG_ID_HEARTBEAT}
        vehicle.begin_return()
        rig.run(1)
        vehicle.mode, vehicle.radio.lost_kinds = MISSION, set()
        rig.finish()
        assert len(vehicle.releases) == 1 and rig.outcomes() == ("a", "", "b")


def test_after_a_stop_that_return_passed_unheard_a_new_mission_proves_nothing():
    """The next stop gets the parcel of the first."""
    with Rig(plan_of([sortie((0, 0), ("a", 100, 0), ("b", 100, 400))])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.position[0] > 20)
        vehicle.begin_return()
        rig.run(2)
        vehicle.radio.is_dead = True
        rig.until(lambda: vehicle.position[1] > 20)
        vehicle.mode, vehicle.radio.is_dead = MISSION, False
        rig.run(3)
        rig.fleet.pause()
        rig.until(lambda: rig.fleet.state == "paused")
        rig.fleet.resume()
        rig.finish()
        assert len(vehicle.releases) == 1 and rig.outcomes() == ("", "", "ab")


def move_a_waypoint(vehicle):
    mission = vehicle.store.lists[0]
    mission[-4] = copy.copy(mission[-4])
    mission[-4].x += 4000


def test_another_mission_of_the_same_length_is_not_followed():
    with Rig(plan_of([sortie((0, 0), ("a", 300, 0))])) as rig:
        rig.start()
        rig.run(8)
        move_a_waypoint(rig.vehicles[0])
        rig.until(lambda: "foreign_mission" in rig.status().codes, patience_s=10)
        assert rig.states() == ["manual"]
        rig.finish()
        assert rig.outcomes() == ("", "", "a")


@pytest.mark.parametrize("where", ["about to launch", "holding"])
def test_a_mission_that_was_changed_while_it_waited_is_put_right(where):
    with Rig(plan_of([sortie((0, 0), ("a", 300, 0), start_s=5)])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(4.5)
        if where == "holding":
            rig.run(10)
            rig.fleet.pause()
            rig.run(30)
            rig.fleet.resume()
        move_a_waypoint(vehicle)
        rig.finish()
        assert np.abs(np.array(vehicle.track)[:, 2]).max() < 0.1 and rig.outcomes() == ("a", "", "")


def test_a_mission_that_has_not_changed_is_not_uploaded_again_after_a_pause(tmp_path):
    with Rig(plan_of([sortie((0, 0), ("a", 300, 0))]), journal=tmp_path / "journal") as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(10)
        rig.fleet.pause()
        rig.run(30)
        rig.fleet.resume()
        rig.until(lambda: vehicle.mode != HOLD, patience_s=2)
        assert vehicle.store.uploads == 2
        rig.run(2)
        landing_s, vehicle.radio.is_dead = rig.forecast().rows[-1, 0], True
        rig.restart(0)
        assert rig.forecast().rows[-1, 0] == pytest.approx(landing_s, abs=2)
