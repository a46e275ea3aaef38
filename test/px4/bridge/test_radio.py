"""A link as slow as a 57,600-baud radio, and a vehicle that is heard on two links."""

import numpy as np
import pytest
from support.px4_plans import LANDING, plan_of, replan, sortie
from support.px4_rig import Rig

from lrsp_planner.px4.bridge.link.channels import mavlink


def test_a_day_with_a_takeover_is_flown_through_a_slow_radio():
    start, turn = (None, 200, 0), ("a", 300, 0)
    later = sortie((0, 0), ("b", -40, 0), start_s=250)
    with Rig(plan_of([sortie((0, 0), start, turn), later]), by_radio=True) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.position[0] > 20)
        rig.fleet.offer(replan([sortie((0, 0), start, (None, 250, -60), turn), later], at_s=25))
        rig.finish()
        assert rig.states() == ["done"] and rig.outcomes() == ("ab", "", "")
        assert np.array(vehicle.track)[:, 2].min() < -59 and vehicle.store.uploads == 3


def test_a_long_mission_gets_through_a_radio_that_is_slow_to_answer():
    zigzag = [(None, 40 * n, 6 * (n % 2)) for n in range(1, 40)]
    with Rig(plan_of([sortie((0, 0), *zigzag, ("a", 0, 200))]), by_radio=True) as rig:
        rig.radio.delay_s, rig.radio.loss = 0.9, 0.2
        rig.until(lambda: rig.states() == ["ready"], patience_s=400)
        assert rig.vehicles[0].store.uploads == 1


def test_streams_that_px4_has_slowed_do_not_block_a_launch():
    planned = sortie((0, 0), ("a", 40, 0), uav=LANDING, start_s=200)
    with Rig(plan_of([planned], uav=LANDING), by_radio=True) as rig:
        (vehicle,) = rig.vehicles
        vehicle.slowdown, rig.radio.loss = 4, 0.25
        rig.start()
        rig.seen.clear()
        rig.until(lambda: vehicle.is_armed, patience_s=210)
        assert not {"blocked", "silent"} & {state for _, state, _ in rig.seen}


@pytest.mark.parametrize("fault", [None, "is_dead", "is_deaf"])
def test_a_vehicle_on_two_links_is_loaded_on_one_that_works(fault):
    with Rig(plan_of([sortie((0, 0), ("a", 40, 0))]), spare_link=True) as rig:
        (vehicle,) = rig.vehicles
        first, second = vehicle.radio, vehicle.radio.spare
        rig.until(lambda: vehicle.store.incoming and len(vehicle.store.incoming[2]) > 3)
        if fault:
            setattr(first, fault, True)
        rig.start()
        rig.finish()
        assert rig.outcomes() == ("a", "", "")
        assert (mavlink.MAVLINK_MSG_ID_MISSION_ITEM_INT in second.kinds_heard) == bool(fault)
