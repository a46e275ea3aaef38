"""Checks, uploads and launches."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from support.px4_plans import FRAME, GLOBE, HOVERING, LANDING, plan_of, sortie, two_apart
from support.px4_rig import Rig
from support.px4_vehicle import MISSION, Autopilot

from lrsp_planner.errors import SettingError
from lrsp_planner.model import Battery, Fleet, Frame, Scenario, Sortie, Stop, Terrain, Zone
from lrsp_planner.outputs.missions.items import Command, Place
from lrsp_planner.px4.bridge.control.dispatcher import OrderError
from lrsp_planner.px4.bridge.fleet import FleetControl, Site
from lrsp_planner.px4.bridge.link.channels import mavlink, sitl_addresses
from lrsp_planner.px4.bridge.options import Options


def alone(**fields):
    return plan_of([sortie((0, 0), ("a", 100, 0))], **fields)


def test_nothing_arms_before_start_and_then_each_launches_by_its_own_clock():
    with Rig(two_apart()) as rig:
        rig.until_states("ready", "ready")
        rig.run(20)
        assert not any(vehicle.armed_at_s for vehicle in rig.vehicles)
        rig.start()
        rig.finish()
        first, second = ([s - rig.started_s for s in v.armed_at_s] for v in rig.vehicles)
        assert first == pytest.approx([1, 96], abs=1.1) and second == pytest.approx([11], abs=1.1)
        assert [status.delivered for status in rig.fleet.statuses()] == [("a", "b"), ("c",)]
        assert rig.states() == ["done", "done"]


def test_the_day_is_flown_through_lost_repeated_and_late_packets():
    with Rig(two_apart()) as rig:
        for vehicle in rig.vehicles:
            vehicle.radio.loss = vehicle.radio.repeats = vehicle.radio.delays = 0.2
        rig.start()
        rig.finish()
        assert [len(vehicle.releases) for vehicle in rig.vehicles] == [2, 1]
        assert [status.delivered for status in rig.fleet.statuses()] == [("a", "b"), ("c",)]


def test_an_upload_that_is_acknowledged_but_wrong_is_sent_again():
    with Rig(alone(zones=(Zone.circle("z", 0, 300, 50),))) as rig:
        store = rig.vehicles[0].store
        store.spoilt_uploads = 2
        rig.until_states("ready")
        assert store.uploads == 3
        assert [item.command for item in store.lists[0][-2:]] == [Command.WAYPOINT, Command.LAND]
        assert [(item.command, item.param1) for item in store.lists[1]] == [(5004, 50)]


@pytest.mark.parametrize("is_paused", [False, True])
def test_a_mission_that_another_station_replaces_is_put_back(is_paused):
    with Rig(alone()) as rig:
        rig.until_states("ready")
        if is_paused:
            rig.start_now()
            rig.fleet.pause()
        store = rig.vehicles[0].store
        store.lists[0][3].z += 50
        rig.until_states("blocked")
        rig.until_states("ready")
        assert store.uploads == 2


def test_a_mission_that_another_station_winds_on_still_begins_with_its_take_off():
    with Rig(plan_of([sortie((0, 0), ("a", 100, 0), start_s=10)])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        vehicle.on_mission_set_current(SimpleNamespace(seq=3))
        rig.until(lambda: vehicle.position[2] > 1005)
        assert vehicle.position[:2] == pytest.approx((0, 0), abs=0.05)


def test_two_vehicles_with_one_system_id_are_not_armed():
    with Rig(two_apart()) as rig:
        rig.vehicles[1].radio.close()
        rig.vehicles[1] = twin = Autopilot(1, rig.port, GLOBE, (40, 0, 1000))
        twin.uptime_s = 50
        rig.run(40)
        rig.start_now()
        rig.run(20)
        assert not any(vehicle.armed_at_s for vehicle in rig.vehicles)
        assert "two vehicles" in rig.status().message


def test_each_sortie_must_start_where_the_vehicle_stands():
    first, second = sortie((0, 0), ("a", 50, 0)), sortie((200, 0), ("b", 250, 0), start_s=70)
    with Rig(plan_of([first, second])) as rig:
        rig.start()
        rig.run(90)
        assert len(rig.vehicles[0].armed_at_s) == 1 and "200 m away" in rig.status().message


def on_batteries(*energies_wh):
    battery = Battery(capacity_wh=500, empty_mass_kg=5, hover_power_w=900, cruise_power_w=800)
    day = [
        replace(sortie((0, 0), (f"t{n}", 50, 0), start_s=80 * n), energy_wh=energy_wh)
        for n, energy_wh in enumerate(energies_wh)
    ]
    return plan_of(day, uav=replace(HOVERING, battery=battery))


@pytest.mark.parametrize(
    ("plan", "percent", "state", "words"),
    [
        (on_batteries(200), 59, "blocked", "battery is at 59%, and this sortie needs 60%"),
        (on_batteries(200), 60, "ready", ""),
        (on_batteries(400), 96, "ready", ""),  # planned to the last watt-hour, and as good as full
        (on_batteries(None), 90, "blocked", "needs 95%"),
        (on_batteries(200), -1, "ready", "reports no charge"),
        (alone(), 10, "ready", ""),
    ],
)
def test_the_charge_must_cover_the_sortie_and_the_reserve(plan, percent, state, words):
    with Rig(plan) as rig:
        rig.vehicles[0].charge_percent = percent
        rig.run(30)
        assert rig.states() == [state] and words in rig.status().message
        rig.start_now()
        rig.run(5)
        assert rig.vehicles[0].is_armed == (state == "ready")


def test_an_old_charge_is_not_trusted():
    with Rig(on_batteries(200)) as rig:
        rig.until_states("ready")
        rig.vehicles[0].radio.lost_kinds = {mavlink.MAVLINK_MSG_ID_SYS_STATUS}
        rig.run(15)
        assert rig.states() == ["blocked"] and "battery" in rig.status().message


@pytest.mark.parametrize("swap_s", [70, 100], ids=["in time", "late"])
def test_a_forgotten_battery_swap_blocks_the_next_sortie(swap_s):
    with Rig(on_batteries(200, 200)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.touchdowns)
        vehicle.charge_percent = 55
        rig.until(lambda: rig.time_s >= rig.started_s + swap_s)
        assert rig.states() == ["blocked"] and len(vehicle.armed_at_s) == 1
        vehicle.charge_percent = 100
        rig.run(15)
        assert vehicle.is_armed == (swap_s == 70)


@pytest.mark.parametrize("job", ["carried to its pad", "switched on", "rebooted"])
def test_a_uav_that_missed_its_launch_does_not_arm_in_the_crews_hands(job):
    with Rig(alone()) as rig:
        (vehicle,) = rig.vehicles
        if job == "rebooted":
            rig.until_states("ready")
            vehicle.reboot()
        vehicle.radio.is_dead = job != "carried to its pad"
        vehicle.position[0] = 25
        rig.run(10)
        rig.start_now()
        rig.run(20)
        vehicle.position[0], vehicle.radio.is_dead = 0, False
        rig.run(30)
        assert not vehicle.armed_at_s and "resume" in rig.status().message
        rig.fleet.resume()
        rig.until_states("flying")


def test_packets_out_of_a_stalled_radio_do_not_put_the_clock_forward():
    with Rig(plan_of([sortie((0, 0), ("a", 50, 0), start_s=60)])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(5)
        vehicle.radio.is_stalled = True
        rig.run(12)
        vehicle.radio.is_stalled = False
        rig.until(lambda: vehicle.is_armed)
        assert rig.time_s - rig.started_s == pytest.approx(61, abs=1)


def test_a_sortie_that_was_flown_unheard_is_not_flown_again():
    with Rig(alone()) as rig:
        (vehicle,) = rig.vehicles
        rig.until_states("ready")
        vehicle.mode = MISSION  # so that the first order is the one to arm
        rig.run(1)
        rig.start_now()
        vehicle.radio.lost_kinds = set(range(256))
        rig.until(lambda: vehicle.armed_at_s and not vehicle.is_armed)
        vehicle.radio.lost_kinds = {mavlink.MAVLINK_MSG_ID_MISSION_CURRENT}
        rig.run(3)
        vehicle.radio.lost_kinds = set()
        rig.finish()
        assert len(vehicle.armed_at_s) == 1 and rig.outcomes() == ("", "", "a")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda v: v.position.__iadd__((0, 25, 0)), "not on its pad: it stands 25 m away"),
        (lambda v: v.position.__iadd__((0, 0, 48)), "+48 m off the terrain's"),
        (lambda v: v.store.parameters.update(RTL_TYPE=0), "RTL_TYPE is 0 and must be 2"),
        (lambda v: v.store.parameters.update(NAV_DLL_ACT=2), "NAV_DLL_ACT is 2 and must be 0"),
        (lambda v: v.store.parameters.update(COM_FAIL_ACT_T=5.0), "COM_FAIL_ACT_T is 5"),
        (lambda v: v.store.parameters.update(MPC_Z_V_AUTO_UP=5.0), "MPC_Z_V_AUTO_UP is 5"),
        (lambda v: setattr(v.store, "capacity", 5), "no space"),
        (lambda v: setattr(v.store, "spoilt_uploads", 99), "reads back differently"),
        (lambda v: setattr(v, "is_armed", True), "it is armed"),
    ],
)
def test_a_vehicle_that_is_unfit_says_why_and_is_never_armed(spoil, words):
    with Rig(alone()) as rig:
        spoil(rig.vehicles[0])
        rig.until_states("blocked")
        assert words in rig.status().message
        assert "not ready yet: uav_1" in rig.start_now()
        rig.run(10)
        assert not rig.vehicles[0].armed_at_s


def test_a_height_offset_moves_every_altitude_into_the_autopilots_datum():
    with Rig(alone(), height_offset_m=48) as rig:
        rig.vehicles[0].position[2] += 48
        rig.until_states("ready")
        assert rig.vehicles[0].store.lists[0][0].z == 1063
        assert rig.status().position[2] == pytest.approx(1000)


def test_parameters_are_written_only_on_request():
    with Rig(alone(), configure_vehicles=True) as rig:
        parameters = rig.vehicles[0].store.parameters
        parameters.update(RTL_TYPE=0, NAV_DLL_ACT=2, MPC_Z_V_AUTO_UP=5.0)
        rig.until_states("ready")
        names = "RTL_TYPE", "NAV_DLL_ACT", "MPC_Z_V_AUTO_UP", "MPC_XY_VEL_MAX"
        assert [parameters[name] for name in names] == [2, 0, 3, 12]


def test_a_refused_arming_stalls_no_other_and_an_overdue_launch_waits_for_the_operator():
    with Rig(two_apart(), max_launch_delay_s=30) as rig:
        refuser = rig.vehicles[0]
        refuser.refuses_to_arm = True
        rig.start()
        rig.until_states("blocked", "flying")
        assert "refuses to arm (temporarily rejected)" in rig.status().message
        rig.until(lambda: "overdue" in rig.status().message)
        refuser.refuses_to_arm = False
        rig.until_states("blocked", "done")
        assert not refuser.armed_at_s
        rig.fleet.resume()
        rig.until_states("flying", "done")
        assert rig.status().lateness_s > 60


def test_a_vehicle_that_is_never_heard_stalls_no_other():
    with Rig(two_apart()) as rig:
        rig.vehicles[0].radio.is_dead = True
        rig.until_states("connecting", "ready")
        rig.start_now()
        rig.until_states("connecting", "done")
        rig.fleet.abort()
        rig.finish()


def test_a_reboot_for_a_new_battery_keeps_the_schedule_and_the_mission_is_loaded_again():
    first, second = sortie((0, 0), ("a", 50, 0)), sortie((0, 0), ("b", 50, 0), start_s=140)
    with Rig(plan_of([first, second])) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: (rig.status().sortie, rig.status().state) == (2, "ready"))
        vehicle.radio.is_dead = True
        rig.run(20)
        vehicle.reboot()
        vehicle.radio.is_dead = False
        rig.finish()
        assert vehicle.armed_at_s[1] - rig.started_s == pytest.approx(141, abs=1.5)


def test_a_late_landing_still_gets_its_whole_turnaround():
    first, second = sortie((0, 0), ("a", 100, 0)), sortie((0, 0), ("b", 50, 0), start_s=80)
    with Rig(plan_of([first, second], fleet=Fleet(turnaround_s=30))) as rig:
        (vehicle,) = rig.vehicles
        vehicle.pace = 0.5
        rig.start()
        rig.until(lambda: vehicle.armed_at_s and not vehicle.is_armed)
        landed_s = rig.time_s
        rig.until(lambda: vehicle.is_armed)
        assert 30 <= rig.time_s - landed_s < 34


def test_a_new_plan_waits_for_the_end_of_the_one_in_flight_and_for_its_own_start():
    with Rig(alone()) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until_states("flying")
        rig.fleet.offer(newer := plan_of([sortie((0, 0), ("b", 0, 80))]))
        rig.run(5)
        assert "a new plan waits" in rig.fleet.message
        with pytest.raises(OrderError):
            rig.fleet.start()
        rig.until(lambda: not vehicle.is_armed)
        assert vehicle.store.uploads == 1
        assert vehicle.releases[0][1:3] == pytest.approx((100, 0), abs=0.1)
        rig.until_states("ready")
        rig.run(10)
        assert (rig.fleet.plan, rig.fleet.state, len(vehicle.armed_at_s)) == (newer, "standby", 1)


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (replace(two_apart(), frame=Frame()), "no georeference"),
        (replace(two_apart(), uav=None), "limits it was made for"),
        (replace(two_apart(), fleet=Fleet(separation_m=0)), "share one pad"),
        (replace(two_apart(), uavs=()), "no sorties"),
    ],
)
def test_a_plan_that_cannot_be_flown_is_refused_and_leaves_no_stale_one(plan, words):
    with Rig(two_apart()) as rig:
        rig.run(1)
        rig.fleet.offer(plan)
        rig.run(1)
        with pytest.raises(OrderError, match=words):
            rig.fleet.start()


def test_items_are_counted_before_any_upload():
    with Rig(alone(), max_mission_items=8) as rig:
        rig.run(10)
        assert "uav_1 sortie 1: it needs 13 mission items" in rig.fleet.message
        assert rig.vehicles[0].store.uploads == 0


def test_with_the_scenario_a_long_mission_is_thinned_but_not_into_the_plans_zones():
    detour = [(None, 100 - 60 * math.cos(a), 60 * math.sin(a)) for a in np.linspace(0, np.pi, 30)]
    zone = Zone.circle("z", 100, 0, 49)
    plan = plan_of([sortie((0, 0), *detour, ("a", 200, 0), *detour[::-1])], zones=(zone,))
    terrain = Terrain.from_grid(
        np.full((20, 20), 1000), 50, crs=FRAME.crs, origin=(639_500, 5_189_500)
    )
    with Rig(plan, scenario=Scenario(terrain, []), max_mission_items=40) as rig:
        rig.until_states("ready")
        held = [item for item in rig.vehicles[0].store.lists[0] if item.frame != 2]
    points = [GLOBE.point(Place(item.x / 1e7, item.y / 1e7)) for item in held]
    assert shapely.LineString(points).distance(zone.shape) > 49 + 10 - 0.03


@pytest.mark.parametrize(("ridge_m", "is_refused"), [(1000, False), (1100, True)])
def test_with_the_scenario_a_plan_that_hits_the_ground_is_refused(ridge_m, is_refused):
    heights = np.full((20, 20), 1000)
    heights[:, 12] = ridge_m
    terrain = Terrain.from_grid(heights, 50, crs=FRAME.crs, origin=(639_500, 5_189_500))
    plan = plan_of([sortie((0, 0), ("a", 300, 0))])
    with Rig(plan, scenario=Scenario(terrain, [])) as rig:
        rig.run(1)
        assert ("breaks a flight rule" in rig.fleet.message) == is_refused


def test_a_sortie_that_stays_on_the_pad_is_left_to_the_operator():
    flight = sortie((0, 0), ("a", 50, 0), start_s=10)
    standing = replace(flight, stops=(), trajectory=flight.trajectory[[0, 0]])
    with Rig(plan_of([standing, flight])) as rig:
        rig.until_states("ready")
        assert rig.status().sortie == 2 and "sortie 1 stays on the pad" in rig.fleet.message


def test_a_task_on_the_pad_does_not_bring_the_launch_forward():
    flight = sortie((0, 0), ("a", 50, 0), uav=LANDING, start_s=30)
    rows = np.vstack([(0, 0, 0, 1000), flight.trajectory])
    both = Sortie("hub", (Stop("here", 0, 0, 30), *flight.stops), rows)
    with Rig(plan_of([both], uav=LANDING)) as rig:
        rig.start()
        rig.until(lambda: rig.vehicles[0].is_armed)
        assert rig.time_s - rig.started_s == pytest.approx(31, abs=1)
        assert "here is on the pad" in rig.fleet.message


def test_orders_need_a_plan_under_way():
    with Rig(alone()) as rig:
        rig.run(1)
        for order in (rig.fleet.pause, rig.fleet.resume, rig.fleet.abort):
            with pytest.raises(OrderError, match="no plan is under way"):
                order()


def test_simulated_instances_share_a_port_from_the_tenth_on():
    assert [address[-5:] for address in sitl_addresses(12)] == [str(14540 + i) for i in range(10)]


@pytest.mark.parametrize(
    "site", [{"links": ["flight.tlog"]}, {"system_ids": [1, 1]}, {"height_offset_m": "48 m"}]
)
def test_bad_settings_are_refused(site):
    with pytest.raises(SettingError, match=next(iter(site))[:4]):
        FleetControl(Site(**site), Options())
