"""UAV types, orders with their own delivery height, pick-ups and split orders."""

from dataclasses import replace

import pytest
from support.px4_payload import Winch
from support.px4_plans import HOVERING, LANDING, plan_of, sortie, with_stops
from support.px4_rig import Rig

from lrsp_planner.model import UavType


def test_each_uav_is_checked_and_flown_by_its_own_type():
    slow = replace(LANDING, cruise_speed_mps=6, climb_rate_mps=2)
    days = [sortie((0, 0), ("a", -60, 0))], [sortie((2000, 0), ("b", 2060, 0), uav=slow)]
    plan = plan_of(*days, uav_types=(UavType("quick", HOVERING), UavType("slow", slow)))
    typed = zip(plan.uavs, plan.uav_types, strict=True)
    plan = replace(plan, uav=None, uavs=tuple(replace(uav, type=kind.id) for uav, kind in typed))
    with Rig(plan, configure_vehicles=True) as rig:
        for vehicle in rig.vehicles:
            vehicle.has_distance_sensor = False
        rig.until_states("ready", "blocked")
        rig.vehicles[1].has_distance_sensor = True
        rig.start()
        rig.finish()
        assert [v.store.parameters["MPC_Z_V_AUTO_UP"] for v in rig.vehicles] == [3, 2]
        assert [v.releases[0][3] for v in rig.vehicles] == pytest.approx([1006, 1000])
        assert rig.outcomes(1) == ("a", "", "") and rig.outcomes(2) == ("b", "", "")


def test_one_sortie_lands_for_one_order_and_winches_another(tmp_path):
    uav = replace(HOVERING, delivery_method="winch", winch_speed_mps=1)
    visits = ("a", 40, 0), ("b", 40, 40), ("c", 0, 40)
    planned = sortie((0, 0), *visits, uav=uav, service_s=16, heights_m={"a": 0, "c": 3})
    with Rig(plan_of([planned], uav=uav), journal=tmp_path / "day.journal") as rig:
        (vehicle,) = rig.vehicles
        vehicle.winch = Winch(vehicle.radio, 1, 6, 1)
        rig.start()
        rig.run(8)
        rig.restart(1)
        rig.until(lambda: len(rig.status().delivered) == 2)
        vehicle.winch.depth_m = 3
        rig.finish()
        assert [z for *_, z in vehicle.releases] == pytest.approx([1000, 1006, 1003])
        assert rig.outcomes() == ("abc", "", "")


def test_a_stop_that_only_picks_up_lets_no_parcel_go_and_is_not_called_delivered():
    planned = sortie((0, 0), ("a", 40, 0), ("b", 40, 40), uav=LANDING, wait_s=3)
    planned = with_stops(planned, 2, {"pickup_kg": 1, "load_kg": 3}, {"pickup_kg": 1, "load_kg": 2})
    with Rig(plan_of([planned], uav=LANDING)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.finish()
        assert [round(y) for _, _, y, _ in vehicle.releases] == [40]
        assert vehicle.touchdowns == [(40, 0), (40, 40), (0, 0)]
        assert vehicle.gripper.opened_s is None and rig.outcomes() == ("b", "", "a")


def test_a_delivered_part_is_not_taken_for_the_whole_order():
    day = [sortie((0, 0), ("a", 40, 0)), sortie((0, 0), ("a", 40, 0), start_s=70)]
    with Rig(plan_of(day)) as rig:
        rig.start()
        rig.until(lambda: len(rig.vehicles[0].armed_at_s) == 2)
        rig.run(6)
        rig.vehicles[0].begin_return()
        rig.finish()
        assert rig.outcomes() == ("a (part on uav_1/1)", "a (part on uav_1/2)", "")
