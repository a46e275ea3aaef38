"""Things going wrong on real PX4, in short flights. Set LRSP_PX4_DIR to a PX4 built for SITL.

It takes PX4's usual ports, so run it where no other simulator or ground station does.
What the gripper did is read from PX4's own log. LRSP_PX4_SPEED (default 4) sets the pace.
"""

import os
from dataclasses import replace

import numpy as np
import pytest
from support.px4_plans import HOVERING, LANDING, plan_of, replan, sortie, staying

from lrsp_planner.px4.bridge.control.dispatcher import OrderError

if not os.environ.get("LRSP_PX4_DIR"):
    pytest.skip("needs a PX4 SITL build in LRSP_PX4_DIR", allow_module_level=True)
pytest.importorskip("pyulog", reason="reading PX4's log needs pyulog")

from support.px4_real import RealRig

STOPS = ("a", 60, 0), ("b", 60, 40)


def two_stops(uav, **fields):
    return plan_of([sortie((0, 0), *STOPS, uav=uav, **fields)], uav=uav)


@pytest.mark.parametrize("for_battery", [True, False], ids=["battery", "ordered"])
def test_return_is_named_delivers_nothing_and_lands_at_no_stop(for_battery, tmp_path):
    with RealRig(two_stops(LANDING), tmp_path) as rig:
        rig.start()
        rig.until(lambda: rig.status().position[0] > 5)
        if for_battery:
            rig.set_parameter("SIM_BAT_DRAIN", 1.0)
            rig.set_parameter("SIM_BAT_MIN_PCT", 6.0)
        else:
            rig.order_return()
        rig.finish()
        assert rig.states() == ["failed"] and rig.outcomes() == ("", "ab", "")
        assert rig.status().failsafe == "battery at its critical level" * for_battery
    track = np.array(rig.track)
    print(f"least height at the stops {track[track[:, 0] > 30, 2].min() - 1000:.1f} m")
    assert track[track[:, 0] > 30, 2].min() > 1008 and not rig.gripper_log()[0]


def test_px4_keeps_to_a_gentle_slope(tmp_path):
    """Fly this first on a PX4 that the firmware check refuses. 1.18 fails it."""
    planned = sortie((0, 0), (None, 0, 0, 45), ("a", 400, 0))
    with RealRig(plan_of([planned]), tmp_path, waived_checks=["firmware"]) as rig:
        rig.start()
        rig.until(lambda: rig.status().position[0] > 380)
    x, _, z = np.array([point for point in rig.track if point[0] > 20]).T
    below_m = (1045 - 30 * x / 400 - z).max()
    print(f"it flew up to {below_m:.1f} m below its path")
    assert below_m < 4


@pytest.mark.parametrize("count", [1, 30], ids=["whole", "in steps of 4 m"])
def test_px4_keeps_to_a_slope_of_one_in_five(count, tmp_path):
    """The steps zigzag a little, since waypoints on a straight line are left out."""
    steps = [
        (None, 600 * n / count, 0.3 * (n % 2), 135 - 120 * n / count) for n in range(count + 1)
    ]
    plan = plan_of([sortie((0, 0), *steps, ("a", 700, 0))])
    with RealRig(plan, tmp_path, waived_checks=["firmware"]) as rig:
        rig.start()
        rig.until(lambda: rig.status().position[0] > 5)
        from_s = rig.status().time_s
        rig.until(lambda: rig.status().position[0] > 595)
        taken_s = rig.status().time_s - from_s
    x, _, z = np.array([point for point in rig.track if point[0] > 5]).T
    errors_m = z - (1135 - x / 5)
    print(f"it flew {errors_m.min():+.1f} to {errors_m.max():+.1f} m off, in {taken_s:.0f} s")
    assert np.abs(errors_m).max() < 4


def test_pause_kill_start_and_abort_brings_both_uavs_home(tmp_path):
    plan = plan_of([sortie((0, 0), ("a", -900, 0))], [sortie((40, 0), ("b", 900, 0))])
    with RealRig(plan, tmp_path) as rig:
        rig.start()
        rig.until(lambda: all(abs(status.position[0] - 20) > 30 for status in rig.fleet.statuses()))
        rig.fleet.pause()
        rig.until(lambda: rig.fleet.state == "paused")
        rig.restart(1)
        rig.until_states("holding", "holding")
        with pytest.raises(OrderError):
            rig.fleet.start()
        rig.fleet.abort()
        rig.finish()
        assert rig.states() == ["done", "done"] and rig.outcomes(2) == ("", "b", "")
        assert rig.outcomes(1) == ("", "a", "")
        assert [rig.status(n).position[0] for n in (1, 2)] == pytest.approx([0, 40], abs=2)
    assert not rig.gripper_log(1)[0] and not rig.gripper_log(2)[0]


def test_px4_is_heard_to_close_the_gripper_so_the_second_parcel_counts_too(tmp_path):
    stops = ("a", 30, 0), ("b", 30, 30)
    with RealRig(plan_of([sortie((0, 0), *stops, service_s=0)]), tmp_path) as rig:
        rig.start()
        rig.finish()
        assert rig.states() == ["done"] and rig.outcomes() == ("ab", "", "")


def test_killed_at_each_phase_it_releases_each_parcel_once_and_for_long_enough(tmp_path):
    stops = ("a", 30, 0), (None, 200, 0), ("b", 30, 30)
    with RealRig(plan_of([sortie((0, 0), *stops, service_s=0)]), tmp_path) as rig:

        def restart_when(is_so):
            rig.until(lambda: rig.status().position is not None and is_so(*rig.status().position))
            rig.restart(0.1)

        rig.start()
        restart_when(lambda *_: '"launch"' in rig.journal.read_text())
        restart_when(lambda x, y, z: z > 1005)
        restart_when(lambda *_: rig.status().delivered)
        restart_when(lambda x, y, z: x > 40)
        rig.until_states("flying")
        rig.fleet.pause()
        rig.until(lambda: rig.fleet.state == "paused")
        rig.fleet.resume()
        restart_when(lambda x, y, z: len(rig.status().delivered) == 2 and x < 2 and z < 1010)
        rig.finish()
        assert rig.states() == ["done"] and rig.outcomes() == ("ab", "", "")
    opened_s, closed_s = rig.gripper_log()
    open_s = min(at_s for at_s in closed_s if at_s > opened_s[0]) - opened_s[0]
    print(f"the gripper opened {len(opened_s)} times, the first for {open_s:.2f} s")
    assert len(opened_s) == 2 and open_s >= HOVERING.gripper_s


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("payload_deliverer stop", "no gripper answers"),
        ("param set PD_GRIPPER_TYPE -1; payload_deliverer stop; sleep 1; payload_deliverer start",
         "no gripper answers"),
        ("param set SIH_DISTSNSR_OVR 20000", "no distance sensor"),
    ],
)  # fmt: skip
def test_a_vehicle_that_lacks_equipment_is_not_armed(script, words, tmp_path):
    with RealRig(two_stops(LANDING), tmp_path, script) as rig:
        rig.until(lambda: words in rig.status().message)
        rig.start_now()
        rig.run(3)
        assert rig.states() == ["blocked"] and not rig.is_armed


def test_a_winch_lowers_the_parcel_and_the_gripper_stays_shut(tmp_path):
    uav = replace(HOVERING, delivery_method="winch", winch_speed_mps=1)
    plan = plan_of([sortie((0, 0), STOPS[0], uav=uav, service_s=15.5)], uav=uav)
    with RealRig(plan, tmp_path) as rig:
        rig.fit_winch(6, 0.7)  # slower than planned, so that the UAV must wait for it
        rig.start()
        rig.finish()
        assert rig.states() == ["done"] and rig.outcomes() == ("a", "", "")
        assert rig.winch_orders == {(1, 4)} and rig.highest_with_line_out_m < 1008
    assert not rig.gripper_log()[0]


@pytest.mark.parametrize("is_there", [False, True], ids=["on its way", "at the stop"])
def test_a_replan_keeps_it_on_the_ground_at_a_stop(is_there, tmp_path):
    planned = sortie((0, 0), ("a", 150, 0), uav=LANDING, service_s=30)
    with RealRig(plan_of([planned], uav=LANDING), tmp_path) as rig:
        rig.start()
        rig.until(lambda: rig.status().delivered if is_there else rig.status().position[0] > 10)
        at_s = rig.status().time_s
        rig.fleet.offer(replan([staying(planned, "hut")], at_s=at_s, uav=LANDING))
        rig.until(lambda: rig.status().delivered)
        rig.track.clear()
        rig.finish()
        assert "it landed at hut" in rig.status().message and rig.outcomes() == ("a", "", "")
    assert np.array(rig.track)[:, 2].max() < 1001.5 and len(rig.gripper_log()[0]) == 1
