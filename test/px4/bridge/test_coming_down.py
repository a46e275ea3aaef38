"""A UAV that is on its way down, among zones and other UAVs."""

from dataclasses import replace

import numpy as np
import pytest
from support.px4_plans import HOVERING, diverted, plan_of, replan, sortie
from support.px4_rig import Rig, closest_m
from support.px4_vehicle import HOLD

from lrsp_planner import Battery, Zone
from lrsp_planner.model import WaysDown, Weather, Wind
from lrsp_planner.outputs.missions.items import Command

POWER_W = 1400
BATTERY = Battery(capacity_wh=200, empty_mass_kg=10, hover_power_w=POWER_W, cruise_power_w=POWER_W)
UAV = replace(HOVERING, battery=BATTERY)
LOOP = sortie((0, 0), ("a", 250, 0), (None, 250, 80), (None, 0, 80))


def charged(*sorties):
    spans_s = (np.ptp(own.trajectory[:, 0]) for own in sorties)
    pairs = zip(sorties, spans_s, strict=True)
    return [[replace(own, energy_wh=POWER_W * span_s / 3600)] for own, span_s in pairs]


def farthest_north_m(vehicle):
    return max(y for _, _, y, _ in vehicle.track)


def test_a_zone_that_closes_its_way_home_sends_it_the_other_way():
    with Rig(plan_of([LOOP])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(15)
        rig.fleet.recall("uav_1")
        rig.until_states("returning")
        rig.until(lambda: vehicle.store.uploads == 2)
        rig.fleet.offer(replan([LOOP], zones=(Zone.circle("fire", 40, 0, 10),)))
        rig.until(lambda: not vehicle.is_armed, patience_s=150)
        assert farthest_north_m(vehicle) > 79 and not vehicle.releases


def test_it_does_not_fly_back_over_a_track_that_a_replan_has_found_unsafe():
    with Rig(plan_of([LOOP])) as rig:
        rig.start()
        rig.run(8)
        rig.fleet.offer(replan([replace(LOOP, ways_down=WaysDown(99, onward_only=True))]))
        rig.fleet.abort()
        rig.finish()
        assert farthest_north_m(rig.vehicles[0]) > 79


@pytest.mark.parametrize("before", ["replan", "recall", "restart"])
def test_a_low_charge_ends_a_pause_whatever_came_before(before, tmp_path):
    with Rig(plan_of(*charged(LOOP), uav=UAV), journal=tmp_path / "day.journal") as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(15)
        if before != "replan":
            rig.fleet.recall("uav_1")
            rig.until(lambda: vehicle.mode == HOLD)
            rig.until(lambda: vehicle.mode != HOLD)
        rig.fleet.pause()
        if before == "replan":
            rig.fleet.offer(replan(*charged(sortie((0, 0), ("a", 250, 0))), uav=UAV))
        rig.until(lambda: rig.fleet.state == "paused")
        vehicle.charge_percent = 12
        if before == "restart":
            rig.run(2)
            rig.restart(0)
        rig.until(lambda: not vehicle.is_armed, patience_s=80)
        assert "would not last" in "".join(rig.told)


def test_two_that_are_short_of_charge_land_at_two_sites():
    def flight(y):
        planned = sortie((0, y), (f"to {y}", 600, y))
        for name, x in ("meadow", 380), ("car park", 460):
            planned = diverted(planned, 40, name, (x, 30, 1015), (x, 30, 1000))
        return planned

    with Rig(plan_of(*charged(flight(0), flight(60)), uav=UAV)) as rig:
        rig.start()
        rig.run(30)
        for vehicle in rig.vehicles:
            vehicle.charge_percent = 14
        rig.until(lambda: not any(v.is_armed for v in rig.vehicles), patience_s=120)
        assert sorted(v.touchdowns for v in rig.vehicles) == [[(380, 30)], [(460, 30)]]
        assert closest_m(*rig.vehicles) >= 20


def seconds_to_land(other):
    planned = sortie((0, 0), ("a", 600, 0), (None, 600, 300), (None, 0, 300))
    with Rig(plan_of(*charged(planned, *other), uav=UAV)) as rig:
        short = rig.vehicles[0]
        rig.start()
        rig.run(40)
        short.charge_percent, from_s = 25, rig.time_s
        rig.until(lambda: not short.is_armed)
        assert not other or closest_m(*rig.vehicles) >= 20
        return rig.time_s - from_s, {message for uav, _, message in rig.seen if uav == "uav_2"}


def test_another_uav_waits_for_one_that_is_short_of_charge():
    """It would fly up the way that the first must come down, and then turn off."""
    across = sortie((150, -350), (None, 150, 0), (None, 300, 0), ("b", 300, -200), start_s=25)
    time_s, said = seconds_to_land([across])
    assert "giving way to uav_1" in said and time_s < 70


def test_one_that_faces_it_turns_back_at_once():
    following = sortie((0, -40), (None, 60, 0), ("b", 550, 0), start_s=35)
    assert seconds_to_land([following])[0] < 80


@pytest.mark.parametrize("is_proved", [True, False])
def test_its_way_back_is_slowed_for_the_wind_that_is_then_against_it(is_proved):
    planned = sortie((0, 0), ("a", 900, 0))
    if is_proved:
        winds = np.array([[planned.trajectory[-1, 0], 4.0, 0.0, 0.0]])
        planned = replace(planned, ways_down=WaysDown(600, winds=winds))
    weather = Weather(wind=[Wind(speed_mps=4, from_deg=270)])
    with Rig(plan_of([planned], weather=weather)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.position[0] > 200)
        rig.fleet.abort()
        rig.until_states("returning")
        mission = vehicle.store.lists[0]
        speeds_mps = [item.param2 for item in mission if item.command == Command.CHANGE_SPEED]
        rig.finish()
        assert speeds_mps == pytest.approx([6], abs=0.2) and not vehicle.releases
        assert np.array(vehicle.track)[:, 1].max() < 300


def test_a_sortie_may_end_away_from_where_it_began():
    there_and_back = sortie((0, 0), ("a", 60, 0))
    rows = there_and_back.trajectory.copy()
    rows[-2:, 2] = 30
    with Rig(plan_of([replace(there_and_back, trajectory=rows, lands_at="meadow")])) as rig:
        rig.start()
        rig.finish()
        assert rig.states() == ["failed"] and rig.vehicles[0].touchdowns == [(0, 30)]
        assert "it landed at meadow" in rig.status().message and rig.outcomes() == ("a", "", "")
