"""Keeping time, keeping apart, pausing, aborting and losing the link."""

import contextlib

import numpy as np
import pytest
from support.px4_plans import GLOBE, HOVERING, LANDING, crossing, plan_of, sortie, two_apart
from support.px4_rig import Rig, closest_m
from support.px4_vehicle import HOLD, RETURN

from lrsp_planner.model import Trajectory
from lrsp_planner.outputs.missions.items import Place
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge.control.dispatcher import OrderError

# Round a mountain at (100, 100), climbing on the way, so that no short cut is safe.
ROUND = (None, 0, 300, 90), (None, 300, 300, 90), ("a", 300, 200), (None, 300, 0, 40)


def off_path_m(vehicle, planned):
    route = Route.of(planned)
    track = np.array(vehicle.track)[::4, 1:]
    times_s = [route.locate(point, route.start_s, route.end_s) for point in track]
    return np.linalg.norm(Trajectory(route.rows).at(times_s) - track, axis=1).max()


@pytest.mark.parametrize(
    ("uav", "pace", "wait_s"), [(HOVERING, 2, 0), (LANDING, 2, 20), (HOVERING, 0.7, 30)]
)
def test_a_release_keeps_its_planned_time_whether_the_uav_is_early_or_late(uav, pace, wait_s):
    planned = sortie((0, 0), ("a", 250, 0), uav=uav, wait_s=wait_s)
    with Rig(plan_of([planned], uav=uav)) as rig:
        rig.vehicles[0].pace = pace
        rig.start()
        rig.finish()
        ((time_s, *place),) = rig.vehicles[0].releases
        assert 0 <= time_s - rig.started_s - planned.stops[0].start_s < 3
        assert place == pytest.approx((250, 0, 1000 + uav.delivery_height_m), abs=0.05)


def test_progress_and_lateness_follow_the_vehicle():
    with Rig(plan_of([planned := sortie((0, 0), ("a", 400, 0))])) as rig:
        rig.vehicles[0].pace = 0.5
        rig.start()
        rig.run(51)
        status = rig.status()
        assert status.lateness_s == pytest.approx(26, abs=1)
        assert status.progress == pytest.approx(25 / planned.trajectory[-1, 0], abs=0.01)
        assert status.position == pytest.approx((200, 0, 1015), abs=5)
        assert status.yaw_rad == pytest.approx(np.radians(1.34), abs=1e-3)  # true east, on the grid


def test_pause_holds_on_the_path_and_resume_does_not_climb_off_it():
    with Rig(plan_of([planned := sortie((0, 0), *ROUND)])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(12)
        rig.fleet.pause()
        rig.run(12)
        held = vehicle.position.copy()
        rig.run(10)
        assert rig.states() == ["holding"] and np.array_equal(vehicle.position, held)
        rig.fleet.resume()
        rig.finish()
        assert rig.status().delivered == ("a",) and len(vehicle.releases) == 1
        assert off_path_m(vehicle, planned) < 0.1


def test_a_uav_that_holds_gets_a_waypoint_there_for_px4s_return_to_start_from():
    with Rig(plan_of([sortie((0, 0), *ROUND)])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(12)
        rig.fleet.pause()
        rig.run(35)
        first, uploads = vehicle.store.lists[0][0], vehicle.store.uploads
        place = Place(first.x / 1e7, first.y / 1e7, first.z)
        assert GLOBE.point(place) == pytest.approx(vehicle.position, abs=0.1)
        rig.run(15)
        assert vehicle.store.uploads == uploads


def test_pause_lets_a_landed_delivery_end_and_launches_nothing():
    first = sortie((0, 0), ("a", -100, 0), uav=LANDING, service_s=20)
    second = sortie((40, 0), ("b", 140, 0), uav=LANDING, start_s=40)
    with Rig(plan_of([first], [second], uav=LANDING)) as rig:
        rig.start()
        rig.until(lambda: rig.vehicles[0].releases)
        rig.fleet.pause()
        rig.run(45)
        assert rig.states() == ["holding", "ready"] and rig.vehicles[0].position[2] > 1003
        rig.fleet.resume()
        rig.finish()
        assert [len(vehicle.releases) for vehicle in rig.vehicles] == [1, 1]


@pytest.mark.parametrize(("abort_s", "farthest_m"), [(20, 250), (72, 425)], ids=["back", "onward"])
def test_abort_goes_home_along_the_track_the_quicker_way_with_no_delivery(abort_s, farthest_m):
    planned, later = sortie((0, 0), *ROUND), sortie((0, 0), ("b", 50, 0), start_s=400)
    with Rig(plan_of([planned, later])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(abort_s)
        rig.fleet.abort()
        rig.finish()
        track = np.array(vehicle.track)
        assert ("uav_1", "returning", "") in rig.seen and len(vehicle.armed_at_s) == 1
        assert not vehicle.releases and not rig.status().delivered
        assert track[-1, 1:] == pytest.approx((0, 0, 1000), abs=0.05)
        assert off_path_m(vehicle, planned) < 0.1
        assert np.hypot(track[:, 1], track[:, 2]).max() < farthest_m
        assert (track[:, 1].max() > 299) == (abort_s > 50)


@pytest.mark.parametrize("uav", [HOVERING, LANDING])
def test_abort_cuts_a_long_wait_at_a_stop_short(uav):
    with Rig(plan_of([sortie((0, 0), ("a", 80, 0), uav=uav, wait_s=600)], uav=uav)) as rig:
        rig.start()
        rig.run(35)
        rig.fleet.abort()
        rig.finish()
        assert rig.time_s - rig.started_s < 90
        assert not rig.vehicles[0].releases and not rig.status().delivered


def test_a_silent_uav_flies_on_and_its_day_continues_when_it_is_heard_again():
    with Rig(two_apart()) as rig:
        quiet = rig.vehicles[0]
        rig.start()
        rig.run(8)
        quiet.radio.is_dead = True
        rig.until_states("silent", "flying")
        assert "flies on along its mission" in rig.status().message
        rig.until_states("silent", "done")
        assert len(quiet.releases) == 1 and not quiet.is_armed
        quiet.radio.is_dead = False
        rig.finish()
        assert rig.states() == ["done", "done"] and rig.outcomes() == ("b", "", "a")


def test_an_abort_reaches_a_silent_uav_when_the_link_is_back():
    with Rig(plan_of([sortie((0, 0), *ROUND)])) as rig:
        rig.start()
        rig.run(8)
        rig.vehicles[0].radio.is_dead = True
        rig.until_states("silent")
        with pytest.raises(OrderError, match=r"order stands.*out of reach for now: uav_1"):
            rig.fleet.abort()
        rig.run(5)
        rig.vehicles[0].radio.is_dead = False
        rig.finish()
        assert not rig.vehicles[0].releases


def test_on_time_nobody_gives_way():
    with Rig(crossing()) as rig:
        rig.start()
        rig.finish()
        assert not any("giving way" in message for *_, message in rig.seen)


def test_a_late_launch_waits_until_its_path_is_clear():
    with Rig(crossing(second_s=46)) as rig:
        late = rig.vehicles[0]
        late.refuses_to_arm = True
        rig.start()
        rig.run(21)
        late.refuses_to_arm = False
        rig.finish()
        assert any(state == "ready" and "giving way" in text for _, state, text in rig.seen)
        assert closest_m(*rig.vehicles) >= 20


@pytest.mark.parametrize("pace", [0.55, 0.575, 0.6])
def test_a_uav_gives_way_when_a_headwind_brings_two_together(pace):
    with Rig(crossing()) as rig:
        rig.start()
        rig.vehicles[0].pace = pace
        rig.finish()
        assert any("giving way" in message for *_, message in rig.seen)
        assert closest_m(*rig.vehicles) >= 20
        assert [len(vehicle.releases) for vehicle in rig.vehicles] == [1, 1]


def test_two_that_abort_keep_apart_on_their_ways_home():
    with Rig(crossing()) as rig:
        rig.start()
        rig.run(47)
        rig.fleet.abort()
        rig.finish()
        assert rig.states() == ["done", "done"] and closest_m(*rig.vehicles) >= 20


def test_of_two_that_meet_face_to_face_the_one_nearer_home_turns_back():
    with Rig(face_to_face()) as rig:
        rig.start()
        rig.run(112)
        rig.vehicles[0].pace = 0.01
        rig.vehicles[0].radio.is_dead = True
        rig.until(lambda: rig.vehicles[1].position[0] > 150)
        rig.vehicles[0].pace, rig.vehicles[0].radio.is_dead = 1, False
        rig.finish()
        assert rig.states() == ["done", "failed"] and closest_m(*rig.vehicles) >= 20
        assert "turned back, because uav_1 blocked its way" in rig.status(2).message
        assert rig.vehicles[1].position == pytest.approx((0, -40, 1000), abs=0.05)


def in_file():
    """uav_2 follows uav_1 along one valley, half a minute behind."""
    valley = (None, 100, 0), (None, 700, 0)
    first = sortie((0, 0), *valley, ("a", 700, 100), (None, 0, 100))
    return plan_of([first], [sortie((0, -40), *valley, ("b", 700, -100), start_s=30)])


@pytest.mark.parametrize("order", ["pause", "abort"])
@pytest.mark.parametrize(("fault", "notice_s"), [("is_dead", 10), ("is_dead", 0), ("is_deaf", 0)])
def test_no_uav_holds_in_the_way_of_one_that_cannot_be_stopped(order, fault, notice_s):
    with Rig(in_file()) as rig:
        rig.start()
        rig.run(45 - notice_s)
        setattr(rig.vehicles[1].radio, fault, True)
        rig.run(notice_s)
        with contextlib.suppress(OrderError):  # it stands all the same
            getattr(rig.fleet, order)()
        rig.run(80)
        assert closest_m(*rig.vehicles) >= 20
        assert rig.status().state.value in ("holding", "returning")


@pytest.mark.parametrize("unconfirmed", ["hold", "resume"])
def test_the_place_where_a_silent_uav_may_hover_is_kept_clear(unconfirmed):
    with Rig(in_file()) as rig:
        leader = rig.vehicles[0]
        rig.start()
        rig.run(45)
        rig.fleet.pause()
        rig.until(lambda: "stopping" in rig.status().message)
        leader.radio.is_stalled = unconfirmed == "hold"
        rig.run(20)
        with contextlib.suppress(OrderError):
            rig.fleet.resume()
        rig.until(lambda: not rig.forecast().is_hovering)
        leader.radio.is_dead = True
        rig.until(lambda: rig.status(2).state.value in ("done", "failed"))
        assert leader.mode == HOLD and closest_m(*rig.vehicles) >= 20


def test_a_wait_is_forecast_as_px4_flies_it_without_the_bridge():
    planned = sortie((0, 0), ("a", 200, 0), wait_s=100)
    with Rig(plan_of([planned])) as rig:
        (vehicle,) = rig.vehicles
        vehicle.pace = 0.25
        rig.start()
        rig.run(40)
        late_s = rig.status().lateness_s
        vehicle.pace, vehicle.radio.is_dead = 1, True
        rig.run(8)
        landing_s = rig.forecast().rows[-1, 0]
    assert late_s > 25 and landing_s == pytest.approx(planned.trajectory[-1, 0] + late_s, abs=2)


def face_to_face():
    homeward = sortie((0, 0), (None, 100, 200), ("a", 500, 200), (None, 500, 0), (None, 100, 0))
    return plan_of([homeward], [sortie((0, -40), (None, 100, 0), ("b", 700, 0), start_s=120)])


@pytest.mark.parametrize("is_holding", [False, True])
def test_a_uav_turns_back_from_one_that_faces_it_and_hears_no_orders(is_holding):
    with Rig(face_to_face()) as rig:
        deaf, other = rig.vehicles
        rig.start()
        rig.run(112)
        deaf.pace, deaf.radio.is_dead = 0.01, True
        rig.until(lambda: other.position[0] > 150)
        deaf.pace, deaf.radio.is_dead = 1 if is_holding else 0.3, False
        if is_holding:
            rig.until(lambda: deaf.mode == HOLD)
        deaf.radio.is_deaf = True
        rig.until(lambda: not other.is_armed, patience_s=300)
        assert closest_m(*rig.vehicles) >= 20


def test_one_stray_heartbeat_from_before_the_launch_does_not_end_the_flight():
    with Rig(plan_of([sortie((0, 0), ("a", 200, 0))])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(10)
        vehicle.is_armed = False
        rig.run(1)
        vehicle.is_armed = True
        rig.finish()
        assert rig.states() == ["done"] and not vehicle.is_armed


def test_the_bridge_leaves_a_uav_to_its_pilot_until_a_new_order():
    with Rig(plan_of([sortie((0, 0), *ROUND)])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(15)
        vehicle.mode = RETURN
        rig.until_states("manual")
        with pytest.raises(OrderError, match="has taken over in Return mode"):
            rig.fleet.resume()
        rig.run(5)
        assert vehicle.mode == RETURN
        vehicle.mode = HOLD
        vehicle.position[0] += 30
        rig.run(5)
        assert rig.states() == ["manual"]
        with pytest.raises(OrderError, match="30 m off its path"):
            rig.fleet.resume()
        rig.run(5)
        assert "30 m off its path" in rig.status().message and vehicle.mode == HOLD
        vehicle.position[0] -= 30
        rig.finish()
        assert rig.status().delivered == ("a",)


def test_disarming_in_mid_mission_fails_the_uav_and_ends_its_day():
    with Rig(two_apart()) as rig:
        rig.start()
        rig.run(12)
        rig.vehicles[0].is_armed = False
        rig.finish()
        assert rig.states() == ["failed", "done"] and len(rig.vehicles[0].armed_at_s) == 1
        assert "disarmed before the end" in rig.status().message
