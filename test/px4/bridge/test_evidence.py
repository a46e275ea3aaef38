"""A delivery, a failsafe and the end of a day are reported as the vehicle shows them."""

from dataclasses import replace

import pytest
from support.px4_payload import Winch
from support.px4_plans import HOVERING, LANDING, plan_of, sortie
from support.px4_rig import Rig
from support.px4_vehicle import HOLD, MISSION

from lrsp_planner.outputs.missions.items import Command
from lrsp_planner.px4.bridge.control.dispatcher import OrderError
from lrsp_planner.px4.bridge.link.channels import mavlink

STOPS = ("a", 60, 0), ("b", 60, 60)
WINCHED = replace(HOVERING, delivery_method="winch", winch_speed_mps=1)


def two_stops(uav=HOVERING, **fields):
    return plan_of([sortie((0, 0), *STOPS, uav=uav, **fields)], uav=uav)


@pytest.mark.parametrize("uav", [HOVERING, LANDING], ids=["hovering", "landing"])
@pytest.mark.parametrize(
    ("for_battery", "failsafe", "words"),
    [(True, "battery at its critical level", "failsafe took over"), (False, "", "Return was")],
)
def test_return_delivers_nothing_lands_at_no_stop_and_is_named(uav, for_battery, failsafe, words):
    with Rig(two_stops(uav)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.position[0] > 20)
        vehicle.begin_return(for_battery=for_battery)
        rig.run(3)
        assert rig.states() == ["manual"] and rig.status().failsafe == failsafe
        with pytest.raises(OrderError, match=r"out of reach for now: uav_1.*Return mode"):
            rig.fleet.pause()
        assert rig.fleet.state == "pausing"
        vehicle.radio.codec.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, b"Low battery")
        vehicle.charge_state = mavlink.MAV_BATTERY_CHARGE_STATE_OK
        rig.finish()
        assert rig.states() == ["failed"] and words in rig.status().message
        assert rig.outcomes() == ("", "ab", "") and rig.status().failsafe == failsafe
        assert not vehicle.releases and vehicle.touchdowns == [(0, 0)]


def test_return_is_sent_over_a_stop_only_once():
    """Repeats that PX4 had queued turned a UAV round on its way home."""
    with Rig(two_stops(LANDING)) as rig:
        (vehicle,), jumps = rig.vehicles, []
        rig.start()
        rig.until(lambda: vehicle.position[0] > 20)
        vehicle.on_mission_set_current = jumps.append
        vehicle.begin_return()
        rig.until(lambda: vehicle.touchdowns)
        assert len(jumps) == 1


def test_an_unheard_return_lands_at_each_stop_and_proves_nothing():
    with Rig(two_stops(LANDING)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(8)
        vehicle.radio.is_dead = True
        vehicle.begin_return(for_battery=True)
        rig.until(lambda: not vehicle.is_armed)
        vehicle.radio.is_dead = False
        rig.finish()
        assert vehicle.touchdowns == [(60, 0), (60, 60), (0, 0)]
        assert rig.outcomes() == ("", "", "ab") and len(vehicle.armed_at_s) == 1


def test_return_on_the_ground_at_a_stop_leaves_it_there():
    with Rig(two_stops(LANDING)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: rig.status().delivered)
        vehicle.begin_return()
        rig.finish()
        assert rig.states() == ["failed"] and "60 m from its pad" in rig.status().message
        assert rig.outcomes() == ("a", "b", "")


def test_after_a_failsafe_the_next_sortie_waits_for_the_operator():
    day = [sortie((0, 0), ("a", 100, 0)), sortie((0, 0), ("b", 50, 0), start_s=90)]
    with Rig(plan_of(day)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(8)
        vehicle.begin_return(for_battery=True)
        rig.run(110)
        assert rig.states() == ["blocked"] and "critical" in rig.status().message
        rig.fleet.resume()
        rig.finish()
        assert rig.states() == ["failed"] and rig.outcomes() == ("b", "a", "")


def test_with_no_service_time_the_gripper_has_its_time_in_every_sortie():
    first = sortie((0, 0), *STOPS, service_s=0)
    with Rig(plan_of([first, sortie((0, 0), ("c", 50, 0), start_s=100, service_s=0)])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.finish()
        assert len(vehicle.releases) == 3 and min(vehicle.gripper.open_for_s) >= 3.5
        assert rig.outcomes() == ("abc", "", "")


def test_with_the_payload_check_waived_nothing_counts_as_delivered():
    with Rig(two_stops(), waived_checks=["payload"]) as rig:
        rig.vehicles[0].gripper.has_driver = False
        rig.start()
        rig.finish()
        assert rig.outcomes() == ("", "", "ab")


def test_a_stop_that_another_station_jumps_over_is_not_called_delivered():
    """Nor is the next, which gets the wrong parcel."""
    with Rig(two_stops()) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.is_waiting)
        vehicle._item += 5
        rig.finish()
        assert len(vehicle.releases) == 1 and rig.outcomes() == ("", "", "ab")


def test_a_parcel_let_go_above_a_landing_stop_is_not_called_delivered():
    with Rig(two_stops(LANDING)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.item.command == Command.LAND)
        rig.run(1)
        while vehicle.item.command != Command.GRIPPER:
            vehicle._item += 1
        rig.finish()
        assert vehicle.releases[0][3] > 1010 and rig.outcomes() == ("b", "", "a")


def test_a_gripper_that_opens_on_the_way_leaves_the_rest_unconfirmed():
    with Rig(two_stops()) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.position[1] > 40)
        vehicle.radio.codec.command_long_send(1, 0, Command.GRIPPER, 0, 1, *[0] * 6)
        rig.finish()
        assert rig.outcomes() == ("a", "", "b")


def test_a_mission_that_is_wound_back_releases_nothing_twice():
    with Rig(two_stops()) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.position[1] > 40)
        vehicle._item = 3
        rig.finish()
        assert [round(y) for _, _, y, _ in vehicle.releases] == [0, 60]


def test_a_mission_that_is_replaced_in_the_air_is_not_followed():
    with Rig(two_stops()) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(8)
        del vehicle.store.lists[0][4:-3]
        rig.until_states("manual")
        assert "did not give it" in rig.status().message
        rig.finish()
        assert rig.outcomes() == ("", "", "ab")


@pytest.mark.parametrize(
    ("speed_mps", "is_jammed", "outcomes"),
    [(1, False, ("ab", "", "")), (0.5, False, ("ab", "", "")), (1, True, ("", "", "ab"))],
    ids=["as planned", "slow", "jammed"],
)
def test_a_winch_delivers_by_its_own_word_and_is_waited_for(speed_mps, is_jammed, outcomes):
    with Rig(two_stops(WINCHED, service_s=15.5)) as rig:
        (vehicle,) = rig.vehicles
        vehicle.winch = winch = Winch(vehicle.radio, 1, 6, speed_mps)
        winch.is_jammed = is_jammed
        rig.start()
        rig.until(lambda: rig.fleet.state == "finished" or (winch.line_m and vehicle.item.z > 1007))
        assert not winch.line_m and rig.outcomes() == outcomes
        assert vehicle.gripper.opened_s is None and not vehicle.gripper.open_for_s


def test_a_uav_that_is_armed_is_never_done():
    with Rig(two_stops()) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.finish()
        vehicle.mode, vehicle.is_armed, vehicle.is_landed = HOLD, True, False
        rig.until_states("manual")
        assert rig.fleet.state != "finished"
        with pytest.raises(OrderError, match="not flown by this bridge"):
            rig.fleet.abort()


def test_holding_and_paused_are_said_only_of_a_uav_that_has_stopped():
    with Rig(plan_of([sortie((0, 0), ("a", 900, 0))])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(10)
        vehicle.radio.is_deaf = True
        rig.fleet.pause()
        rig.run(20)
        assert vehicle.mode == MISSION and rig.fleet.state == "pausing"
        assert "holding" not in {state for _, state, _ in rig.seen}
        vehicle.radio.is_deaf = False
        rig.until(lambda: rig.fleet.state == "paused")
        assert vehicle.mode == HOLD and rig.states() == ["holding"]


@pytest.mark.parametrize(
    "orders", [["resume"], ["start"], ["pause", "pause"], ["abort", "abort"], ["new_day"]]
)
def test_an_order_that_changes_nothing_is_refused(orders):
    with Rig(two_stops()) as rig:
        rig.start()
        rig.run(8)
        *effective, idle = (getattr(rig.fleet, name) for name in orders)
        assert all(order() for order in effective)
        with pytest.raises(OrderError):
            idle()


def test_a_uav_that_was_never_heard_is_not_said_to_be_on_its_pad():
    with Rig(two_stops()) as rig:
        rig.vehicles[0].radio.is_dead = True
        rig.run(1)
        rig.start_now()
        rig.fleet.abort()
        rig.finish()
        assert rig.states() == ["failed"] and rig.outcomes() == ("", "ab", "")


def test_a_failsafe_is_named_by_px4s_warning_and_the_bridge_does_not_fly_out_of_it():
    with Rig(plan_of([sortie((0, 0), ("a", 900, 0))])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(10)
        for text in (b"Geofence: approaching or outside geofence", b"Failsafe activated\t"):
            vehicle.radio.codec.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, text)
        vehicle.mode, vehicle.is_in_failsafe = HOLD, True
        rig.run(30)
        assert rig.states() == ["manual"] and vehicle.mode == HOLD
        assert rig.status().failsafe == "Geofence: approaching or outside geofence"
