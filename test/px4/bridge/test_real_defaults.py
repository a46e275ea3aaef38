"""What PX4's own defaults and a slow radio do. Set LRSP_PX4_DIR as for test_real_faults.py."""

import os
from dataclasses import replace

import numpy as np
import pytest
from support.px4_live import first_scenario
from support.px4_plans import plan_of, replan, sortie
from support.px4_vehicle import MISSION

from lrsp_planner import Zone, plan_mission
from lrsp_planner.model import Handling
from lrsp_planner.px4.bridge.states import UavStage

if not os.environ.get("LRSP_PX4_DIR"):
    pytest.skip("needs a PX4 SITL build in LRSP_PX4_DIR", allow_module_level=True)
pytest.importorskip("pyulog", reason="reading PX4's log needs pyulog")

from support.px4_real import RealRig


def lowest_target_m(rig):
    rows = rig.logged("position_setpoint_triplet")
    ends = (rows[f"{end}.alt"][rows[f"{end}.valid"] > 0] for end in ("previous", "current"))
    return min(np.nanmin(altitudes_m) for altitudes_m in ends)


def test_gnss_drift_at_a_stop_does_not_start_a_dive(tmp_path, monkeypatch):
    """PX4 1.17 corrects its home's altitude, and then aims at the current item's."""
    from lrsp_planner.px4.simulation.terrain.sensors import Sensors

    drift_mm, true_fix = [0], Sensors._fix

    def fix(sensors, time_us):
        message = true_fix(sensors, time_us)
        message.alt += drift_mm[0]
        return message

    monkeypatch.setattr(Sensors, "_fix", fix)
    scenario = first_scenario(handling=Handling())
    scenario = replace(scenario, tasks=[replace(scenario.tasks[0], x=150, service_s=40)])
    with RealRig(plan_mission(scenario, threads=1), tmp_path, scenario=scenario) as rig:
        rig.start()
        rig.until(lambda: rig.status().delivered)
        uav, from_s, heights_m = rig.simulator.uavs[0], rig.status().time_s, []
        drift_mm[0] = 2000
        rig.until(lambda: heights_m.append(uav.altitude_m) or rig.status().time_s > from_s + 30)
    corrections = np.ptp(rig.logged("home_position")["alt"])
    print(f"home moved {corrections:.1f} m, and the UAV sank {heights_m[0] - min(heights_m):.1f} m")
    assert heights_m[0] - min(heights_m) < 4 and lowest_target_m(rig) > 990


def test_no_item_lets_a_new_home_move_the_target(tmp_path):
    """A command is the current item for one cycle only, so home is set in every cycle."""
    with RealRig(plan_of([sortie((0, 0), ("a", 60, 0), (None, 60, 200, 60))]), tmp_path) as rig:
        rig.start()
        rig.until(lambda: rig.status().position[2] > 1005)
        rig.until(lambda: rig.set_home_here() or rig.status().position[1] > 50, patience_s=60)
    print(f"its lowest target was at {lowest_target_m(rig):.0f} m")
    assert lowest_target_m(rig) > 990


@pytest.mark.parametrize("is_held", [True, False], ids=["from Hold", "from a steep climb"])
def test_return_flies_at_cruise_speed_and_as_forecast(is_held, tmp_path):
    planned = sortie((0, 0), (None, 40, 0, 60), ("a", 700, 0))
    with RealRig(plan_of([planned]), tmp_path) as rig:
        rig.start()
        rig.until(lambda: rig.status().position[0] > (60 if is_held else 10))
        if is_held:
            rig.fleet.pause()
            rig.until(lambda: '"upload"' in rig.journal.read_text())
            rig.until(lambda: rig.fleet._dispatcher.pilots[0].aircraft.stage is UavStage.HOLDING)
        rig.order_return()
        rig.until(lambda: rig.status().position[0] > 150)
        from_s, forecast_s = rig.status().time_s, rig.forecast().rows[-1, 0]
        rig.until(lambda: rig.status().position[0] > 550)
        speed_mps = 400 / (rig.status().time_s - from_s)
        rig.finish()
        assert rig.outcomes() == ("", "a", "")
        late_s = rig.status().time_s - forecast_s
    print(f"it returned at {speed_mps:.1f} m/s, and landed {late_s:.0f} s after the forecast")
    assert speed_mps > 8.5 and abs(late_s) < 20


@pytest.mark.parametrize("is_held", [False, True], ids=["flying", "held"])
def test_losing_the_transmitter_starts_no_return(is_held, tmp_path):
    with RealRig(plan_of([sortie((0, 0), ("a", 300, 0))]), tmp_path) as rig:
        rig.has_transmitter = True
        rig.start()
        rig.until(lambda: rig.status().position[0] > 20)
        if is_held:
            rig.fleet.pause()
            rig.until_states("holding")
        rig.has_transmitter = False
        rig.run(5)
        assert rig.states() == ["holding" if is_held else "flying"]
        if is_held:
            rig.fleet.resume()
        rig.finish()
        assert rig.states() == ["done"] and rig.outcomes() == ("a", "", "")
    assert np.diff(rig.logged("failsafe_flags")["manual_control_signal_lost"]).max() == 1


def test_a_vehicle_that_takes_its_height_from_the_barometer_is_not_armed(tmp_path):
    plan = plan_of([sortie((0, 0), ("a", 60, 0))])
    with RealRig(plan, tmp_path, "param set EKF2_HGT_REF 0") as rig:
        rig.until(lambda: "EKF2_HGT_REF is 0" in rig.status().message or rig.states() == ["ready"])
        assert rig.states() == ["blocked"]


def test_on_the_barometer_cold_air_puts_a_uav_below_its_path(tmp_path, monkeypatch):
    """This is why the height source is checked."""
    from lrsp_planner.px4.simulation.terrain import sensors

    standard_pa = sensors.pressure_pa
    colder = 282 / (282 - 15)  # at 1,000 m, 15 K below standard
    monkeypatch.setattr(sensors, "pressure_pa", lambda z: standard_pa(1000 + (z - 1000) * colder))
    lows_m = []
    for source in (0, 1):
        monkeypatch.setenv("PX4_PARAM_EKF2_HGT_REF", str(source))
        plan = plan_of([sortie((0, 0), (None, 0, 0, 315), (None, 200, 0, 315), ("a", 200, 0))])
        options = {"scenario": first_scenario(), "waived_checks": ["height_source"]}
        with RealRig(plan, tmp_path / str(source), **options) as rig:
            rig.start()
            rig.until(lambda: rig.status().position[0] > 150)
            lows_m.append(1315 - rig.simulator.uavs[0].altitude_m)
    print(f"after 315 m it was {lows_m[0]:.1f} m low on the barometer, {lows_m[1]:.1f} m on GNSS")
    assert lows_m[0] > 10 and abs(lows_m[1]) < 4


def test_another_mission_of_the_same_length_is_noticed(tmp_path):
    """It has a geofence too, whose checksum must fit before it launches."""
    zones = (
        Zone.circle("mast", 300, -200, 20),
        Zone.polygon("yard", [(0, 200), (50, 200), (0, 250)]),
    )
    with RealRig(plan_of([sortie((0, 0), ("a", 600, 0))], zones=zones), tmp_path) as rig:
        rig.start()
        rig.until(lambda: rig.status().position[0] > 20)
        rig.move_mission_north(40)
        rig.until(lambda: "did not give it" in rig.status().message, patience_s=10)
        assert rig.mode == MISSION


@pytest.mark.parametrize(("delay_s", "loss"), [(0.15, 0.1), (0.4, 0.2)], ids=["fair", "poor"])
def test_a_day_with_a_takeover_is_flown_through_a_slow_radio(delay_s, loss, tmp_path):
    zigzag = [(None, 400 + 35 * n, 6 * (n % 2)) for n in range(12)]
    start, turn = (None, 300, 0), ("a", 850, 0)
    old = sortie((0, 0), start, *zigzag, turn, *zigzag[::-1])
    later = sortie((0, 0), ("b", -60, 0), start_s=old.trajectory[-1, 0] + 30)
    new = sortie((0, 0), start, (None, 350, -60), *zigzag, turn, *zigzag[::-1])
    with RealRig(plan_of([old, later]), tmp_path, by_radio=True) as rig:
        rig.radio.delay_s, rig.radio.loss = delay_s, loss
        rig.start()
        rig.until(lambda: rig.status().position[0] > 30)
        rig.fleet.offer(replan([new, later], at_s=35))
        rig.until(lambda: rig.resume_if_asked() or rig.fleet.state == "finished", patience_s=900)
        print(f"the bridge sent {rig.radio.bytes_up} bytes")
        assert rig.states() == ["done"] and rig.outcomes() == ("ab", "", "")
        assert min(y for _, y, _ in rig.track) < -50
        assert "manual" not in rig.shown and ("silent" not in rig.shown or loss > 0.1)
