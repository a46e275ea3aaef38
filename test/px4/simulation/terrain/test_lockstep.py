"""The simulator, flown over real MAVLink on loopback with no PX4."""

import contextlib
import math
import time
from dataclasses import replace

import numpy as np
import pytest
from support.hil_autopilot import HilAutopilot
from support.px4_plans import FRAME, LANDING, plan_of, sortie, with_stops

from lrsp_planner import Battery, InputError, Scenario, Task, Terrain
from lrsp_planner.px4.simulation.terrain.wind import Wind
from lrsp_planner.px4.simulation.track_file import load_track

pytest.importorskip("mujoco", reason="needs MuJoCo, the simulator extra")

from lrsp_planner.px4.simulation.terrain.lockstep import TerrainSimulator
from lrsp_planner.px4.simulation.terrain.multicopter import STEP_S

BATTERY = Battery(capacity_wh=50, empty_mass_kg=15, hover_power_w=1400, cruise_power_w=1400)
UAV = replace(LANDING, capacity_kg=5, battery=BATTERY)
X, Y = np.meshgrid(np.arange(-475, 500, 50), np.arange(-475, 500, 50))
PLACE = {"corner": (-500, -500), "crs": FRAME.crs, "origin": FRAME.origin}
SLOPE = Terrain.from_grid(1000 + 0.25 * X, 50, **PLACE)
TASKS = [Task("a", 50, 0, demand_kg=4), Task("b", 0, 50, demand_kg=1), Task("c", 9, 9)]
HOVER, UP, DOWN = (0, 0, 0), (0, 0, -3), (0, 0, 0.6)


class Rig(contextlib.ExitStack):
    def __init__(self, folder, wind=None, pads=((0, 0),), uav=UAV):
        super().__init__()
        days = [[sortie(pad, ("a", 50, 0), ("b", 0, 50)), sortie(pad, ("c", 9, 9))] for pad in pads]
        setting = Scenario(SLOPE, TASKS), plan_of(*days, uav=uav), wind or Wind()
        self.simulator = self.enter_context(TerrainSimulator(*setting, folder / "track.csv"))
        self.pilots = [self.enter_context(HilAutopilot(k, FRAME)) for k in self.simulator.links]
        self.pilot, self.uav = self.pilots[0], self.simulator.uavs[0]
        self.fly(None, 0.5)

    def fly(self, velocity, duration_s, until=lambda: False):
        self.pilot.velocity = velocity
        for _ in range(round(duration_s / STEP_S)):
            for pilot in self.pilots:
                pilot.answer()
            self.simulator.step()
            for pilot in self.pilots:
                pilot.listen()
            if until():
                return

    def land(self):
        self.fly(DOWN, 30, until=lambda: self.uav.is_on_ground)
        self.fly(None, 2)

    @property
    def track(self):
        return load_track(self.simulator.track_file)


def test_a_parked_uav_senses_its_place_and_its_slope(tmp_path):
    with Rig(tmp_path, pads=[(100, 30)]) as rig:
        pilot, imu = rig.pilot, rig.pilot.heard["HIL_SENSOR"]
        assert pilot.position == pytest.approx((100, 30, 1025), abs=0.03)
        assert imu.time_usec == 500_000 and imu.abs_pressure == pytest.approx(896.0, abs=0.1)
        force = pilot.rotation @ (imu.xacc, imu.yacc, imu.zacc)
        assert force == pytest.approx((0, 0, -9.81), abs=0.2)
        # The ground rises to the grid's east, which is 1.34 degrees south of true east here.
        north, east, down = pilot.rotation[:, 2]
        assert math.hypot(north, east) / down == pytest.approx(0.25, abs=1e-3)
        assert math.degrees(math.atan2(east, north)) == pytest.approx(91.34, abs=0.05)


@pytest.mark.parametrize("east_mps", [4, -4], ids=["uphill", "downhill"])
def test_it_lands_above_and_below_its_pad_and_stays_there(tmp_path, east_mps):
    with Rig(tmp_path) as rig:
        rig.fly(UP, 2)
        rig.fly((0, east_mps, -east_mps / 4), 5)
        rig.fly(HOVER, 4)
        x, _, z = rig.pilot.position
        sensed_m = rig.pilot.heard["DISTANCE_SENSOR"].current_distance / 100
        assert sensed_m == pytest.approx(z - 1000 - x / 4 + rig.uav.airframe.leg_m, abs=0.1)
        rig.land()
        x, y, z = rig.pilot.position
        assert x == pytest.approx(5 * east_mps, abs=3)
        assert z == pytest.approx(1000 + x / 4, abs=0.03)
        rig.fly(None, 3)
        assert rig.pilot.position == pytest.approx((x, y, z), abs=0.02)
        assert 0.4 < rig.track["impact_mps"].max() < 0.9


def test_a_parcel_leaves_when_the_gripper_has_had_time_and_the_uav_gets_lighter(tmp_path):
    with Rig(tmp_path) as rig:
        rig.fly(UP, 2)
        rig.fly(HOVER, 6)
        loaded = rig.pilot.throttles.mean()
        for gripper, duration_s in [(-1, 0.05), (1, 0.5)]:
            rig.pilot.gripper = gripper
            rig.fly(HOVER, duration_s)
        assert rig.uav.cargo.parcels_kg == [4, 1]
        rig.pilot.gripper, opened_s = -1, rig.simulator.time_s
        rig.fly(HOVER, 7)
        assert rig.pilot.throttles.mean() / loaded == pytest.approx(16 / 20, abs=0.02)
        track = rig.track
    assert set(track["parcels"]) == {2, 1}
    assert track["time_s"][track["parcels"] == 1][0] == pytest.approx(opened_s + 0.2, abs=0.06)


def test_the_battery_drains_with_the_load_and_the_crew_renews_both_on_the_pad(tmp_path):
    with Rig(tmp_path) as rig:
        rig.fly(UP, 1)
        rig.fly(HOVER, 5)
        before_wh = rig.uav.charge_wh
        rig.fly(HOVER, 3)
        power_w = (before_wh - rig.uav.charge_wh) * 3600 / 3
        assert power_w == pytest.approx(1400 * (20 / 15) ** 1.5, rel=0.03)
        report = rig.pilot.report("BATTERY_STATUS")
        assert report.battery_remaining == pytest.approx(2 * rig.uav.charge_wh, abs=1.5)
        assert (report.get_srcSystem(), report.get_srcComponent()) == (1, 180)
        rig.land()
        assert (rig.uav.sortie, rig.uav.charge_wh, rig.uav.cargo.parcels_kg) == (2, 50, [0])


def test_a_winch_lets_go_only_once_its_line_reaches_the_ground(tmp_path):
    winch = {"delivery_method": "winch", "winch_speed_mps": 2, "gripper_s": 1}
    with Rig(tmp_path, uav=replace(UAV, delivery_height_m=6, **winch)) as rig:
        rig.fly(UP, 2)
        rig.pilot.gripper = -1
        rig.fly(HOVER, 3)
        rig.pilot.order_delivery()
        ordered_s, height_m = rig.simulator.time_s, rig.pilot.position[2] - 1000
        rig.fly(HOVER, 9, until=lambda: rig.uav.cargo.parcels_kg == [1])
        assert rig.simulator.time_s - ordered_s == pytest.approx(height_m / 2 + 1.2, abs=0.5)
        assert rig.pilot.report("WINCH_STATUS").line_length == pytest.approx(height_m, abs=0.7)
        rig.fly(HOVER, height_m / 2 + 1)
        assert rig.pilot.report("WINCH_STATUS").status == 3  # healthy, and fully retracted


def test_it_leans_into_the_wind(tmp_path):
    with Rig(tmp_path, Wind(speed_mps=10, from_deg=270)) as rig:
        rig.fly(UP, 2)
        rig.fly(HOVER, 7)
        north, east, _ = -rig.pilot.rotation[:, 2]
    assert -0.25 < east < -0.08 and abs(north) < 0.01


def test_an_empty_battery_is_a_fall_and_no_sensor_is_no_reading(tmp_path):
    with Rig(tmp_path) as rig:
        rig.uav.has_distance_sensor = False
        del rig.pilot.heard["DISTANCE_SENSOR"]
        rig.fly((3, 0, -4), 5)
        rig.uav.charge_wh = 0
        rig.fly(HOVER, 8)
        x, _, z = rig.pilot.position
        assert rig.track["impact_mps"].max() > 12 and z == pytest.approx(1000 + x / 4, abs=1)
        assert "DISTANCE_SENSOR" not in rig.pilot.heard


def test_when_an_autopilot_dies_its_uav_falls_and_the_others_fly_on(tmp_path):
    with Rig(tmp_path, pads=[(0, 0), (40, 0)]) as rig:
        rig.pilots[1].velocity = UP
        rig.fly(UP, 2)
        rig.pilots.pop().close()
        rig.fly(HOVER, 4)
        assert [uav.is_on_ground for uav in rig.simulator.uavs] == [False, True]
        assert set(rig.track["uav"]) == {1, 2}


def test_the_clock_waits_for_the_autopilot(tmp_path):
    with Rig(tmp_path) as rig:
        started = time.monotonic()
        rig.simulator.start(speed=100)
        for _ in range(20):
            rig.pilot.listen()
            time.sleep(0.002)
            rig.pilot.answer()
        # It goes on alone after a second's silence, which only an overloaded machine causes.
        assert rig.simulator.time_s <= 0.5 + (21.5 + time.monotonic() - started) * STEP_S
        rig.pilot.close()
    assert rig.simulator.failure is None


def test_a_pad_off_the_ground_is_refused(tmp_path):
    with pytest.raises(InputError, match="pad of uav_1 is not on the scenario's known ground"):
        Rig(tmp_path, pads=[(900, 0)])


def test_a_pick_up_weighs_on_the_uav_from_its_stop_and_is_no_parcel(tmp_path):
    planned = sortie((0, 0), ("c", 9, 0), ("a", 50, 0), uav=UAV)
    planned = with_stops(planned, 4, {"pickup_kg": 1, "load_kg": 5}, {"load_kg": 1})
    setting = Scenario(SLOPE, TASKS), plan_of([planned], uav=UAV), None
    with TerrainSimulator(*setting, tmp_path / "track.csv") as simulator:
        cargo = simulator.uavs[0].cargo
        assert not cargo.collect((0, 0, 1000)) and cargo.weight_kg == 4
        assert cargo.collect((9, 0, 1001)) and cargo.weight_kg == 5 and cargo.parcels_kg == [4]
