"""What may happen between any two steps of a takeover. Flights are short, to keep this quick."""

from dataclasses import replace

import numpy as np
import pytest
from support.px4_plans import GLOBE, plan_of, replan, sortie
from support.px4_rig import Rig
from support.px4_vehicle import HOLD, MISSION, RETURN

from lrsp_planner import Zone
from lrsp_planner.day.as_flown import as_flown
from lrsp_planner.outputs.missions.items import Place

A, B, C = ("a", 200, 0), ("b", 200, 40), ("c", -30, 0)
OUT = sortie((0, 0), A)
FORK_S = 13.0  # when it is 80 m out
ROUND = (None, 80, 0), (None, 140, -50)
DETOUR = replan([sortie((0, 0), *ROUND, A, *ROUND[::-1])], at_s=FORK_S)
MAST = Zone.circle("mast", 150, 0, 15)


def flying(plan, for_s=6, **options):
    rig = Rig(plan, **options)
    rig.start()
    rig.run(for_s)
    return rig, rig.vehicles[0]


def track(vehicle, from_s=0):
    return np.array([row[1:] for row in vehicle.track if row[0] >= from_s])


def is_uploading(vehicle):
    return (incoming := vehicle.store.incoming) and incoming[0] == 0 and len(incoming[2]) > 3


@pytest.mark.parametrize("is_added", [False, True], ids=["changed", "added"])
def test_a_uav_with_other_parcels_waits_for_its_crew(is_added):
    later = sortie((0, 0), A, start_s=900)
    rig, _ = flying(plan_of([later]), 1)
    with rig:
        if is_added:
            rig.add_vehicle((0, 60))
        new = [sortie((0, 60 * is_added), C, start_s=20)]
        rig.fleet.offer(replan(*[[later]] * is_added, new, at_s=5))
        rig.run(30)
        assert not rig.vehicles[-1].armed_at_s
        assert "its load to c; call resume" in rig.status(len(rig.vehicles)).message
        rig.fleet.resume()
        rig.until(lambda: rig.vehicles[-1].is_armed, patience_s=5)


@pytest.mark.parametrize("is_heard", [True, False])
def test_the_parcel_of_a_stop_that_was_passed_is_not_delivered_to_the_next(is_heard):
    rig, vehicle = flying(plan_of([sortie((0, 0), ("a", 30, 0), ("b", 30, 60))]))
    with rig:
        vehicle.mode = RETURN
        rig.until(lambda: rig.status().not_delivered)
        vehicle.mode, vehicle.radio.is_deaf = MISSION, not is_heard
        rig.finish()
        assert rig.outcomes() == (("", "ab", "") if is_heard else ("", "", "ab"))
        assert len(vehicle.releases) == (not is_heard)


def test_an_upload_that_is_refused_leaves_the_old_mission_flying():
    rig, vehicle = flying(plan_of([OUT]))
    with rig:
        vehicle.store.capacity = 0
        rig.fleet.offer(DETOUR)
        rig.until(lambda: "still flies the plan before" in rig.status().message, patience_s=60)
        assert rig.fleet.live_state()
        rig.until(lambda: rig.status().delivered, patience_s=40)
        assert np.abs(track(vehicle)[:, 1]).max() < 0.1


def test_the_old_mission_delivers_nothing_where_an_order_no_longer_is():
    rig, vehicle = flying(plan_of([sortie((0, 0), ("a", 40, 0), wait_s=30)]), 22)
    with rig:
        rig.fleet.offer(replan([sortie((0, 0), (None, 40, 0), ("a", 40, 90))], at_s=9))
        rig.finish()
        assert not vehicle.releases and rig.fleet.owed == ["a"]


@pytest.mark.parametrize("obstacle", ["zone", "climb"])
def test_the_old_mission_is_not_resumed_where_that_is_unsafe(obstacle):
    old = sortie((0, 0), (None, 80, 0), (None, 200, 0, 15 + 20 * (obstacle == "climb")), A)
    rig, vehicle = flying(plan_of([old]), 17 if obstacle == "climb" else 6)
    with rig:
        vehicle.store.capacity = 0
        rig.fleet.offer(replace(DETOUR, zones=(MAST,) * (obstacle == "zone")))
        rig.run(45)
        assert vehicle.mode == HOLD and "take over" in rig.status().message


@pytest.mark.parametrize("mode", [RETURN, MISSION])
def test_an_upload_ends_when_a_pilot_or_a_failsafe_sets_the_uav_going(mode):
    rig, vehicle = flying(plan_of([OUT]))
    with rig:
        rig.fleet.offer(DETOUR)
        rig.until(lambda: is_uploading(vehicle))
        vehicle.mode, vehicle._detour, vehicle.pace = mode, None, 0.5
        rig.run(6)
        assert rig.states() != ["holding"]
        assert vehicle.store.uploads == 1 and np.diff(track(vehicle)[:, 0]).min() >= 0
        assert not rig.forecast().is_hovering
        assert not rig.status().unconfirmed


def test_a_pilot_who_holds_the_uav_while_its_mission_is_read_keeps_it():
    rig, vehicle = flying(plan_of([OUT]))
    with rig:
        rig.fleet.offer(DETOUR)
        rig.until(lambda: is_uploading(vehicle))
        vehicle.begin_return()
        rig.until(lambda: "reading_mission" in rig.status().codes)
        vehicle.mode = HOLD
        rig.run(30)
        assert rig.states() == ["manual"] and vehicle.mode == HOLD


def test_a_zone_that_comes_during_the_upload_is_not_entered():
    rig, vehicle = flying(plan_of([OUT]))
    with rig:
        rig.fleet.offer(DETOUR)
        rig.until(lambda: is_uploading(vehicle))
        x = vehicle.position[0]
        zone = Zone.circle("crane", x + 27, 0, 15)
        rig.fleet.offer(replan([sortie((0, 0), B, start_s=99)], at_s=14, zones=(zone,)))
        rig.until(lambda: rig.states() == ["returning"])
        assert track(vehicle)[:, 0].max() < x + 2


@pytest.mark.parametrize("then", ["restart", "second refusal", "older plan"])
def test_a_refused_plans_zones_are_not_forgotten(then, tmp_path):
    rig, vehicle = flying(plan_of([OUT]), 1, journal=tmp_path / "day.journal")
    with rig:
        unfit = [sortie((0, 0), B, start_s=99)]
        rig.fleet.offer(replan(unfit, at_s=20, zones=(MAST,)))
        if then == "restart":
            rig.restart(0)
        else:
            rig.fleet.offer(replan(unfit if then == "second refusal" else [OUT], at_s=10))
        rig.until(lambda: rig.states() == ["returning"] or vehicle.position[0] > 125)
        assert vehicle.position[0] < 125


def test_a_replan_that_is_older_than_the_one_being_flown_is_refused():
    rig, _ = flying(plan_of([OUT]), 1)
    with rig:
        rig.fleet.offer(DETOUR)
        rig.fleet.offer(replan([OUT], at_s=FORK_S - 1))
        assert rig.fleet.plan is DETOUR and "is older than" in rig.fleet.message


@pytest.mark.parametrize("start_s", [0, 5], ids=["in the air", "on its pad"])
def test_a_past_that_no_plan_has_proved_is_not_flown(start_s):
    """The planner draws a straight line to where it was told that a UAV is."""
    rig, _ = flying(plan_of([sortie((0, 0), A, start_s=start_s)]), 1)
    with rig:
        rig.fleet.offer(replan([sortie((0, 0), (None, 100, 50), A, start_s=start_s)], at_s=25))
        assert "uav_1 has left its track" in rig.fleet.message


def test_a_replan_that_the_journal_cannot_hold_is_refused(tmp_path):
    rig, _ = flying(first := plan_of([OUT]), 1, journal=tmp_path / "day.journal")
    with rig:
        rig.journal.rename(aside := tmp_path / "aside")
        rig.fleet.offer(DETOUR)
        assert rig.fleet.plan is first and "can't be written" in rig.fleet.message
        aside.replace(rig.journal)
        rig.run(2)
        rig.restart(0)
        assert rig.fleet.plan.replanned_at_s is None


def test_a_part_of_an_order_is_not_sent_again_while_a_silent_uav_has_it():
    def part(start_s):
        whole = sortie((0, 0), C, start_s=start_s)
        return replace(whole, stops=(replace(whole.stops[0], demand_kg=1),))

    rig, vehicle = flying(plan_of([part(0)]), 4)
    with rig:
        vehicle.radio.is_dead = True
        rig.fleet.offer(replan([sortie((0, 0), (None, -20, 0)), part(60)], at_s=7))
        rig.until(lambda: not vehicle.is_armed)
        vehicle.radio.is_dead = False
        rig.until(lambda: "by another sortie" in rig.status().message or vehicle.is_armed)
        assert not vehicle.is_armed


def test_a_second_replan_is_joined_by_a_uav_that_missed_the_first():
    rig, vehicle = flying(plan_of([OUT]))
    with rig:
        vehicle.radio.is_dead = True
        rig.fleet.offer(DETOUR)
        rig.run(7)
        assert rig.fleet.live_state()
        rig.fleet.offer(replan([sortie((0, 0), *ROUND, (None, 200, -50), A)], at_s=20))
        vehicle.radio.is_dead = False
        rig.until(lambda: vehicle.releases)
        assert np.hypot(*(track(vehicle)[:, :2] - (200, -50)).T).min() < 1


@pytest.mark.parametrize("side_m", [0, 30], ids=["on it", "past its fork"])
def test_on_its_way_home_it_joins_a_replan_without_flying_out_again(side_m):
    rig, vehicle = flying(plan_of([OUT]))
    with rig:
        vehicle.mode = RETURN
        rig.until(lambda: vehicle.position[0] > 199)
        rig.until(lambda: vehicle.position[0] < 160)
        vehicle.mode, from_s = MISSION, rig.time_s
        new = sortie((0, 0), A, (None, 150, 0), (None, 75, side_m))
        rig.fleet.offer(replan([replace(new, stops=())], at_s=new.trajectory[6, 0]))
        rig.finish()
        assert track(vehicle, from_s)[:, 0].max() < 161
        assert track(vehicle)[:, 1].max() == pytest.approx(side_m, abs=1)


def test_a_past_that_was_stretched_over_a_closure_proves_no_way_through_it():
    zone = Zone.circle("range", 70, 0, 10, from_s=22)
    planned = sortie((0, 0), A, (None, 70, 80))
    rig, vehicle = flying(plan_of([planned], zones=(zone,)), 17)
    with rig:
        rig.fleet.pause()
        rig.run(35)
        rig.fleet.offer(replan([as_flown(planned, 0, 19, 60)], at_s=60, zones=(zone,)))
        from_s = rig.time_s
        rig.fleet.abort()
        rig.finish()
        assert np.hypot(*(track(vehicle, from_s)[:, :2] - (70, 0)).T).min() > 20


def test_a_new_geofence_leaves_the_way_back_open():
    behind = Zone.circle("school", 20, 0, 5, from_s=500, until_s=600)
    old, onward = (None, 80, 0), ((None, 140, -50), A, (None, 100, 80), (None, -20, 80))
    rig, vehicle = flying(plan_of([sortie((0, 0), old, *onward[1:])]), 9)
    with rig:
        far = Zone.circle("mast", 100, 200, 5)
        rig.fleet.offer(replan([sortie((0, 0), old, *onward)], at_s=FORK_S, zones=(behind, far)))
        rig.until(lambda: vehicle.store.uploads == 2)
        (circle,) = vehicle.store.lists[1]
        centre = GLOBE.point(Place(circle.x / 1e7, circle.y / 1e7, 0))[:2]
        assert centre == pytest.approx((100, 200), abs=1)


def test_a_uav_that_waits_at_a_stop_leaves_when_a_zone_closes_there():
    rig, vehicle = flying(plan_of([sortie((0, 0), ("a", 60, 0), wait_s=300)]), 20)
    with rig:
        zone = Zone.circle("fire", 60, 0, 10)
        rig.fleet.offer(replan([sortie((0, 0), B, start_s=99)], at_s=30, zones=(zone,)))
        rig.until(lambda: vehicle.position[0] < 40, patience_s=40)
        assert not vehicle.releases


def test_after_a_restart_the_place_where_an_unheard_uav_was_stopped_is_kept_clear(tmp_path):
    rig, vehicle = flying(plan_of([OUT]), journal=tmp_path / "day.journal")
    with rig:
        rig.fleet.offer(DETOUR)
        rig.until(lambda: vehicle.mode == HOLD)
        vehicle.radio.is_dead = True
        rig.restart(8)
        (place,) = rig.fleet._roster.traffic.may_hover["uav_1"].rows
        assert place[1:] == pytest.approx(vehicle.position, abs=1)
