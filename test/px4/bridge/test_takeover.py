"""Replans that are taken over in flight, recalls, and a battery that drains too fast."""

from dataclasses import replace

import numpy as np
import pytest
from support.px4_plans import HOVERING, diverted, plan_of, replan, sortie
from support.px4_rig import Rig

from lrsp_planner import Battery, Zone
from lrsp_planner.model import Trajectory
from lrsp_planner.px4.bridge.control.dispatcher import OrderError

A, B, C = ("a", 400, 0), ("b", 400, 60), ("c", -40, 0)
FIRST = plan_of([sortie((0, 0), A, B)])
BATTERY = Battery(capacity_wh=100, empty_mass_kg=10, hover_power_w=1400, cruise_power_w=1400)
MAST = Zone.circle("mast", 300, 0, 40)
# At the time of the replan, it is 150 m out.
DETOUR = sortie((0, 0), (None, 150, 0), (None, 300, -100), A, B, (None, 300, 120))


def released(vehicle):
    return [(round(x), round(y)) for _, x, y, _ in vehicle.releases]


def farthest_m(vehicle, *sorties):
    """From all of these sorties' tracks."""
    rows = [own.trajectory for own in sorties]
    planned = np.vstack([Trajectory(r).at(np.arange(r[0, 0], r[-1, 0], 0.1)) for r in rows])
    flown = np.array(vehicle.track)[::4, None, 1:]
    return np.linalg.norm(flown - planned, axis=2).min(axis=1).max()


@pytest.mark.parametrize("offered_s", [8, 21], ids=["in time", "past the fork"])
def test_it_takes_a_new_route_in_the_air_and_flies_only_planned_ground(offered_s):
    with Rig(FIRST) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(offered_s)
        rig.fleet.offer(replan([DETOUR], zones=(MAST,)))
        rig.finish()
        assert rig.states() == ["done"] and rig.outcomes() == ("ab", "", "")
        assert vehicle.touchdowns == [(0, 0)]
        assert farthest_m(vehicle, DETOUR, *FIRST.uavs[0].sorties) < 1
        assert np.hypot(*(np.array(vehicle.track)[:, 1:3] - (300, 0)).T).min() > 49


@pytest.mark.parametrize("after_s", [0, 7, 12, 30], ids=["told", "fence", "upload", "under way"])
def test_killed_at_each_step_of_a_takeover_it_ends_on_the_new_plan(after_s, tmp_path):
    with Rig(FIRST, journal=tmp_path / "day.journal") as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(8)
        rig.fleet.offer(replan([sortie((0, 0), (None, 150, 0), (None, 300, -100), A)]))
        rig.run(after_s)
        rig.restart(1)
        rig.finish()
        assert released(vehicle) == [(400, 0)] and rig.outcomes() == ("a", "b", "")
        assert rig.states() == ["done"] and min(y for _, _, y, _ in vehicle.track) < -95


def test_a_sortie_that_waits_is_loaded_anew_and_an_idle_uav_is_not_touched():
    other = sortie((60, 0), ("z", 90, 0), start_s=60)
    with Rig(plan_of([sortie((0, 0), A, start_s=60)], [other])) as rig:
        rig.start()
        rig.fleet.offer(replan([sortie((0, 0), C, start_s=40)], [other]))
        rig.until_states("blocked", "ready")
        rig.fleet.resume()
        rig.finish()
        assert released(rig.vehicles[0]) == [(-40, 0)] and rig.states() == ["done", "done"]
        assert [vehicle.store.uploads for vehicle in rig.vehicles] == [2, 1]


@pytest.mark.parametrize(
    ("day", "words"),
    [
        ([sortie((0, 0), B)], "in the order in which they were loaded"),
        ([sortie((0, 0), A, start_s=90)], "has launched its sortie 1"),
    ],
)
def test_a_replan_that_does_not_fit_is_refused_and_its_zones_still_count(day, words):
    with Rig(FIRST) as rig:
        rig.start()
        rig.run(8)
        rig.fleet.offer(replan(day, zones=(MAST,)))
        assert words in rig.fleet.message
        rig.finish()
        assert "the zone 'mast' blocked its way" in rig.status().message
        assert max(x for _, x, _, _ in rig.vehicles[0].track) < 250


def test_a_parcel_delivered_while_the_planner_worked_is_not_delivered_again():
    with Rig(plan_of([sortie((0, 0), C)])) as rig:
        rig.start()
        rig.until(lambda: rig.status().delivered)
        turned = sortie((0, 0), (None, -20, 0))
        rig.fleet.offer(replan([turned, sortie((0, 0), C, start_s=90)], at_s=7))
        assert "would deliver these again: c" in rig.fleet.message
        rig.finish()
        assert len(rig.vehicles[0].releases) == 1


def test_nor_is_one_that_a_silent_uav_delivers_after_the_takeover():
    with Rig(plan_of([sortie((0, 0), C)])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(4)
        vehicle.radio.is_dead = True
        turned = sortie((0, 0), (None, -20, 0))
        rig.fleet.offer(replan([turned, sortie((0, 0), C, start_s=90)], at_s=7))
        rig.until(lambda: not vehicle.is_armed)
        vehicle.radio.is_dead = False
        rig.until(lambda: "by another sortie" in rig.status().message)
        assert len(vehicle.releases) == len(vehicle.armed_at_s) == 1


def test_a_recalled_uavs_orders_are_owed_and_go_to_one_that_was_done():
    short = sortie((60, -60), ("z", 90, -60))
    with Rig(plan_of([sortie((0, 0), A)], [short])) as rig:
        rig.start()
        rig.run(10)
        assert "comes home" in rig.fleet.recall("uav_1")
        for name in ("uav_1", "uav_9"):
            with pytest.raises(OrderError, match=name):
                rig.fleet.recall(name)
        rig.finish()
        assert rig.states() == ["failed", "done"] and rig.fleet.owed == ["a"]
        at_s, (recalled, other) = rig.fleet.live_state()
        assert recalled.grounded and recalled.undelivered == ("a",) and other.sorties_begun == 1
        second = sortie((60, -60), A, start_s=at_s)
        rig.fleet.offer(replan([sortie((0, 0), (None, 90, 0))], [short, second], at_s=at_s))
        rig.run(50)
        assert "call resume when it is loaded" in rig.status(2).message
        rig.fleet.resume()
        rig.finish()
        assert rig.outcomes(2) == ("za", "", "") and not rig.fleet.owed


@pytest.mark.parametrize(("drain", "outcomes"), [(1.1, ("a", "", "")), (2, ("", "a", ""))])
def test_a_battery_that_will_not_last_turns_the_uav_home_in_time(drain, outcomes):
    planned = sortie((0, 0), ("a", 700, 0))
    energy_wh = 1400 * planned.trajectory[-1, 0] / 3600
    uav = replace(HOVERING, battery=BATTERY)
    with Rig(plan_of([replace(planned, energy_wh=energy_wh)], uav=uav)) as rig:
        (vehicle,) = rig.vehicles
        vehicle.drain_percent_per_s = drain * 1400 / 3600
        rig.start()
        rig.finish()
        assert rig.outcomes() == outcomes and vehicle.charge_percent > 10
        assert ("would not last" in rig.status().message) == (drain == 2)
        assert vehicle.touchdowns == [(0, 0)]


def test_abort_takes_a_proved_short_cut():
    planned = sortie((0, 0), (None, 300, 0), (None, 300, 80), ("a", 0, 80), (None, -400, 80))
    planned = diverted(planned, 63, "hub", (0, 0, 1015), (0, 0, 1000))
    with Rig(plan_of([planned])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(54)
        rig.fleet.abort()
        rig.finish()
        assert rig.states() == ["done"] and min(x for _, x, _, _ in vehicle.track) > -1
        assert max(x for t, x, _, _ in vehicle.track if t > rig.started_s + 60) < 200


def test_with_too_little_charge_for_its_pad_it_lands_at_a_site():
    planned = diverted(
        sortie((0, 0), ("a", 900, 0)), 75, "meadow", (700, 40, 1015), (700, 40, 1000)
    )
    planned = replace(planned, energy_wh=1400 * planned.trajectory[-1, 0] / 3600)
    uav = replace(HOVERING, battery=replace(BATTERY, capacity_wh=200))
    with Rig(plan_of([planned], uav=uav)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(65)
        vehicle.charge_percent = 30
        rig.finish()
        assert vehicle.touchdowns == [(700, 40)] and "it landed at meadow" in rig.status().message
        (state,) = rig.fleet.live_state()[1]
        assert state.landed and state.position[:2] == pytest.approx((700, 40))


def test_a_replan_of_a_day_that_it_has_not_begun_is_not_flown():
    with Rig(replan([DETOUR])) as rig:
        rig.run(1)
        assert "has not begun" in rig.fleet.refusal


def test_a_plan_whose_zone_has_only_moved_is_another_plan():
    old, new = (
        plan_of([sortie((0, 0), ("a", 60, 0))], zones=(Zone.circle("mast", 30, y, 10),))
        for y in (200, 100)
    )
    with Rig(old) as rig:
        rig.run(1)
        rig.fleet.offer(new)
        rig.run(1)
        assert rig.fleet.plan is new
