"""A day of several replans: sorties' ids, new times, and what the plan remembers of the fleet."""

from dataclasses import replace

import pytest
from support.px4_plans import plan_of, replan, running_late, sortie, waiting
from support.px4_rig import Rig

from lrsp_planner import Zone
from lrsp_planner.model.day import Event

A, B, C = ("a", 400, 0), ("b", 400, 200), ("c", -40, 0)
OUT = sortie((0, 0), A, B)


def named(name, planned):
    return replace(planned, id=name)


def state_of(rig):
    return rig.fleet.live_state()[1][0]


def test_a_sortie_keeps_its_name_and_its_parts_when_another_is_put_before_it():
    first, second = (named(f"uav_1_{n}", sortie((0, 0), C, start_s=n * 200)) for n in (1, 2))
    new = named("uav_1_3", sortie((0, 0), C, start_s=60))
    with Rig(plan_of([first, second])) as rig:
        rig.start()
        rig.fleet.offer(replan([new, first, second]))
        rig.until_states("blocked")
        assert (rig.status().sortie, rig.status().sortie_id) == (1, "uav_1_3")
        rig.fleet.resume()
        rig.finish()
        assert rig.status().delivered == tuple(f"c (part on uav_1_{n})" for n in (3, 1, 2))


def test_a_replan_that_puts_another_sortie_in_the_place_of_a_launched_one_is_refused():
    with Rig(plan_of([named("uav_1_1", OUT)])) as rig:
        rig.start()
        rig.run(10)
        rig.fleet.offer(replan([named("uav_1_2", OUT)]))
        assert "has launched uav_1_1, and it has uav_1_2 in that place" in rig.fleet.message


@pytest.mark.parametrize("pace", [0.5, 1.5], ids=["late", "early"])
@pytest.mark.parametrize("restarts", [False, True])
def test_a_uav_is_not_stopped_when_only_its_times_differ(pace, restarts, tmp_path):
    with Rig(plan_of([sortie((0, 0), ("a", 1200, 0), B)]), journal=tmp_path / "journal") as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        vehicle.pace = pace
        rig.run(40)
        vehicle.pace = 1
        at_s, (state,) = rig.fleet.live_state()
        later = running_late(rig.plan.uavs[0].sorties[0], state.progress_s, at_s)
        rig.fleet.offer(replan([later], at_s=at_s))
        rig.run(at_s - 40 + 5)
        if restarts:
            rig.restart(1)
            rig.until_states("flying")
            rig.run(1)
        assert abs(rig.status().lateness_s) < 2 and not rig.status().message
        assert state_of(rig).progress_s is None
        rig.finish()
        assert vehicle.store.uploads == 1 and "holding" not in {state for _, state, _ in rig.seen}
        assert rig.states() == ["done"] and rig.outcomes() == ("ab", "", "")
        for stop, (released_s, *_) in zip(later.stops, vehicle.releases, strict=True):
            assert 0 <= released_s - rig.started_s - stop.start_s < 10


@pytest.mark.parametrize(
    "changed",
    [sortie((0, 0), A, B, wait_s=60), waiting(OUT, 30, 20), running_late(OUT, 100, 150)],
    ids=["a later window", "a wait", "a lower speed"],
)
def test_it_is_stopped_for_times_that_its_mission_must_hold(changed):
    with Rig(plan_of([OUT])) as rig:
        rig.start()
        rig.run(10)
        rig.fleet.offer(replan([changed]))
        rig.run(20)
        assert rig.vehicles[0].store.uploads == 2


def test_turning_back_from_a_zone_does_not_ground_a_uav():
    later = sortie((0, 0), C, start_s=200)
    with Rig(plan_of([OUT, later])) as rig:
        rig.start()
        rig.run(8)
        rig.fleet.offer(replan([OUT, later], at_s=200, zones=(Zone.circle("fire", 300, 0, 40),)))
        rig.until_states("blocked")
        assert "turned back" in rig.status().message and not state_of(rig).grounded
        rig.fleet.resume()
        rig.finish()
        assert rig.outcomes() == ("c", "ab", "")


@pytest.mark.parametrize("released_s", [3, 60], ids=["in the air", "on its pad"])
def test_a_release_holds_until_there_is_a_new_cause(released_s, tmp_path):
    with Rig(plan_of([OUT]), journal=tmp_path / "journal") as rig:
        rig.start()
        rig.run(15)
        rig.fleet.recall("uav_1")
        rig.run(released_s)
        assert state_of(rig).grounded
        day = [sortie((0, 0), (None, 120, 0)), sortie((0, 0), A, start_s=150)]
        events = (Event("e1", "release", 90, uav="uav_1"),)
        rig.fleet.offer(replan(day, at_s=90, events=events))
        assert not state_of(rig).grounded
        rig.restart(1)
        rig.until_states("blocked")
        assert "call resume when it is loaded" in rig.status().message
        assert not state_of(rig).grounded
        rig.fleet.resume()
        rig.until(lambda: rig.status().delivered)
        rig.fleet.recall("uav_1")
        rig.fleet.offer(replan(day, at_s=220, events=events))
        rig.restart(1)
        rig.finish()
        assert rig.fleet.plan.replanned_at_s == 220 and state_of(rig).grounded


def test_a_landing_is_reported_as_late_only_if_that_is_news():
    day = [sortie((0, 0), C), sortie((0, 0), A, start_s=900)]
    slow = replace(plan_of(day).fleet, turnaround_s=300)
    for pace, held_s, is_news in [(1, None, False), (0.3, None, True), (0.3, 800, False)]:
        with Rig(plan_of(day, fleet=slow)) as rig:
            rig.start()
            rig.vehicles[0].pace = pace
            events = (Event("e1", "late", 5, uav="uav_1", ready_s=held_s),) * bool(held_s)
            rig.fleet.offer(replan(day, at_s=5, fleet=slow, events=events))
            rig.until(lambda: rig.status().sortie == 2)
            assert (state_of(rig).ready_s > 0) == is_news


def test_with_a_start_time_a_launch_is_told_by_the_clock():
    with Rig(plan_of([sortie((0, 0), C, start_s=90)], start_time="09:00"), rehearsal=True) as rig:
        rig.start()
        rig.run(2)
        assert rig.status().message == "launches at 09:01:30"
