"""sitl6 on real PX4, through the bridge node. Set LRSP_PX4_DIR to a PX4 built for SITL.

It takes PX4's usual ports, so run it where no other simulator or ground station does.
With -s it prints the figures in docs/px4.md. LRSP_PX4_SPEED (default 4) sets the pace.
"""

import contextlib
import itertools
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from lrsp_planner.msg import FleetStatus
from std_srvs.srv import Trigger
from support.px4_recorder import Recorder
from support.ros import NodeProcess, Peer, wait_until
from support.shared import shared_file

from lrsp_planner import Scenario, Task, Terrain, Uav, load_scenario, plan_mission, save_plan
from lrsp_planner.model import Battery, Handling, Trajectory
from lrsp_planner.px4.simulation.sitl import Simulation, grounded_in_sih

PX4_DIR = os.environ.get("LRSP_PX4_DIR")
SPEED = float(os.environ.get("LRSP_PX4_SPEED", "4"))
COLUMN_M = 4.0  # this near a pad or a stop, flight is vertical and exempt from clearance

pytestmark = pytest.mark.skipif(not PX4_DIR, reason="needs a PX4 SITL build in LRSP_PX4_DIR")


def sitl6(folder):
    source = shared_file("scenarios/sitl6.yaml")
    settings = yaml.safe_load(source.read_text())
    settings["uav"]["preset"] = "px4"
    settings |= {key: str(source.parent / settings[key]) for key in ("terrain", "tasks")}
    (folder / "sitl6.yaml").write_text(yaml.safe_dump(settings))
    return load_scenario(folder / "sitl6.yaml")


class Session(contextlib.ExitStack):
    def fly(self, plan, folder):
        assert not grounded_in_sih(plan)
        save_plan(plan, folder / "plan.json")
        self.plan, self.status = plan, FleetStatus()
        self.recorder = self.enter_context(Recorder())
        parameters = {"plan_file": folder / "plan.json", "configure_vehicles": True}
        self.bridge = self.enter_context(NodeProcess("lrsp_planner.ros.bridge.node", parameters))
        self.peer = self.enter_context(Peer(self.bridge.namespace))
        self._statuses = self.peer.listen(FleetStatus, "fleet_status")
        self._simulation = self.enter_context(Simulation(Path(PX4_DIR), SPEED))
        self.wait_for(lambda vehicle: vehicle.state == "connecting")
        self._simulation.start_sih(plan, folder)
        self.wait_for(lambda vehicle: vehicle.state == "ready")
        self.recorder.start_clocks(len(plan.uavs))
        self.order("start")

    def order(self, name):
        assert self.peer.call(Trigger, name).success

    def wait_for(self, is_so):
        def of_all():
            self.status = self._statuses.get(timeout=60)
            assert not self._simulation.ended()
            assert not any(v.state in ("failed", "manual") for v in self.status.vehicles)
            return self.status.vehicles and all(map(is_so, self.status.vehicles))

        day_s = max(sortie.trajectory[-1, 0] for _, _, sortie in self.plan.sorties())
        wait_until(of_all, 120 + 4 * day_s / SPEED)

    def land(self):
        self.wait_for(lambda vehicle: vehicle.state == "done")
        count = len(self.plan.uavs)
        return [self.recorder.flights(system, self.plan.frame) for system in range(1, count + 1)]


def check_flight_rules(scenario, plan, flights):
    uav, ground_m = scenario.uav, scenario.terrain.surface_m
    points = np.vstack([flight[:, 1:4] for own in flights for flight in own])
    columns = np.vstack([scenario.task_xy, *(own[0][:1, 1:3] for own in flights)])
    cruise = points[np.linalg.norm(points[:, None, :2] - columns, axis=2).min(axis=1) > COLUMN_M]
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ring = uav.horizontal_margin_m * np.column_stack([np.cos(angles), np.sin(angles)])
    highest_m = ground_m(cruise[:, None, :2] + np.vstack([(0, 0), ring])).max(axis=1)
    clearance_m = (cruise[:, 2] - highest_m).min()
    height_m = (points[:, 2] - ground_m(points[:, :2])).max()
    track = shapely.multipoints(points[:, :2])
    zone_m = min(zone.shape.distance(track) - zone.radius_m for zone in scenario.zones)
    apart_m = min((gap_m(a, b) for a, b in itertools.combinations(flights, 2)), default=np.inf)
    print(
        f"\n{len(plan.uavs)} UAVs: least clearance {clearance_m:.1f} m, greatest height "
        f"{height_m:.1f} m, nearest zone {zone_m:.1f} m, least separation {apart_m:.1f} m"
    )
    assert clearance_m >= uav.min_clearance_m
    assert height_m <= uav.max_height_agl_m
    assert zone_m >= uav.horizontal_margin_m
    assert apart_m >= scenario.fleet.separation_m


def gap_m(one, other):
    """Pads are a separation apart too, so time on the ground needs no rule of its own here."""
    one, other = np.vstack(one), np.vstack(other)
    times_s = np.concatenate([one[:, 0], other[:, 0]])
    return np.linalg.norm(Trajectory(one).at(times_s) - Trajectory(other).at(times_s), axis=1).min()


def path_errors_m(sortie, flight):
    """Sideways and vertical distance from the nearest point of the planned path."""
    starts, steps = sortie.trajectory[:-1, 1:], np.diff(sortie.trajectory[:, 1:], axis=0)
    offsets = flight[:, None, 1:4] - starts
    shares = ((offsets * steps).sum(axis=2) / (steps**2).sum(axis=1).clip(min=1e-9)).clip(0, 1)
    errors = offsets - shares[..., None] * steps
    nearest = errors[np.arange(len(flight)), np.linalg.norm(errors, axis=2).argmin(axis=1)]
    return np.hypot(*nearest[:, :2].T).max(), nearest[:, 2].min(), nearest[:, 2].max()


def check_sortie(name, sortie, flight):
    planned_s, flown_s = np.ptp(sortie.trajectory[:, 0]), np.ptp(flight[:, 0])
    left_s = []
    for stop in sortie.stops:
        place = Trajectory(sortie.trajectory).at(stop.start_s)
        there_s = flight[np.linalg.norm(flight[:, 1:4] - place, axis=1) < 2.5, 0]
        assert len(there_s) and np.ptp(there_s) >= stop.departure_s - stop.start_s
        left_s.append(f"{there_s[-1] - stop.departure_s:+.0f}")
    sideways_m, below_m, above_m = path_errors_m(sortie, flight)
    print(
        f"{name}: planned {planned_s:.0f} s, flown {flown_s:.0f} s "
        f"({flown_s / planned_s - 1:+.1%}), left its stops {', '.join(left_s)} s late, "
        f"sideways {sideways_m:.1f} m, height {below_m:+.1f} to {above_m:+.1f} m"
    )
    assert flown_s == pytest.approx(planned_s, rel=0.1)


def test_sitl6_is_flown_as_planned(tmp_path):
    scenario = sitl6(tmp_path)
    plan = plan_mission(scenario)
    assert len(plan.uavs) > 1
    with Session() as session:
        session.fly(plan, tmp_path)
        flights = session.land()
    delivered = [task for vehicle in session.status.vehicles for task in vehicle.delivered]
    assert sorted(delivered) == sorted(task.id for task in scenario.tasks)
    for uav, own in zip(plan.uavs, flights, strict=True):
        for number, pair in enumerate(zip(uav.sorties, own, strict=True), 1):
            check_sortie(f"{uav.id} sortie {number}", *pair)
    check_flight_rules(scenario, plan, flights)


def test_pause_resume_and_abort_keep_the_flight_rules(tmp_path):
    scenario = sitl6(tmp_path)
    plan = plan_mission(scenario)
    with Session() as session:
        session.fly(plan, tmp_path)
        session.wait_for(lambda vehicle: vehicle.time_s > 70)
        session.order("pause")
        session.wait_for(lambda vehicle: vehicle.time_s > 100 and vehicle.state != "flying")
        session.order("resume")
        session.wait_for(lambda vehicle: vehicle.time_s > 150)
        session.order("abort")
        flights = session.land()
    for uav, (flight,) in zip(plan.uavs, flights, strict=True):
        sideways_m, below_m, above_m = path_errors_m(uav.sorties[0], flight)
        print(f"{uav.id}: sideways {sideways_m:.1f} m, height {below_m:+.1f} to {above_m:+.1f} m")
        assert np.linalg.norm(flight[-1, 1:4] - uav.sorties[0].trajectory[0, 1:]) < 3
        assert np.ptp(flight[:, 0]) < np.ptp(uav.sorties[0].trajectory[:, 0])
    check_flight_rules(scenario, plan, flights)


@pytest.mark.parametrize("is_holding", [False, True], ids=["flying", "holding"])
def test_without_the_bridge_px4s_battery_failsafe_follows_the_mission(tmp_path, is_holding):
    scenario = sitl6(tmp_path)
    scenario = replace(scenario, tasks=[t for t in scenario.tasks if t.id in ("t4", "t6")])
    plan = plan_mission(scenario)
    ((_, _, sortie),) = plan.sorties()
    with Session() as session:
        session.fly(plan, tmp_path)
        recorder, patience_s = session.recorder, 4 * sortie.trajectory[-1, 0] / SPEED
        fault_s = sortie.stops[0].departure_s + 30
        session.wait_for(lambda vehicle: vehicle.time_s > (fault_s if is_holding else 20))
        if is_holding:
            session.order("pause")
            session.wait_for(lambda vehicle: vehicle.time_s > fault_s + 40)
        session.bridge.interrupt()
        wait_until(lambda: recorder.time_s(1) > fault_s, patience_s)
        recorder.run_battery_down()
        wait_until(lambda: recorder.is_returning, patience_s)
        wait_until(lambda: not recorder.armed[1], patience_s)
        (flight,) = recorder.flights(1, plan.frame)
    sideways_m, below_m, above_m = path_errors_m(sortie, flight)
    print(f"\nsideways {sideways_m:.1f} m, height {below_m:+.1f} to {above_m:+.1f} m")
    assert np.linalg.norm(flight[-1, 1:4] - sortie.trajectory[0, 1:]) < 3
    check_flight_rules(scenario, plan, [[flight]])


def test_a_uav_lands_at_its_stops_and_waits_for_a_window(tmp_path):
    """On level ground, because SIH's is level."""
    place = {"crs": "EPSG:32611", "origin": (391_000, 3_795_000)}
    terrain = Terrain.from_grid(np.full((20, 20), 900), 50, **place)
    tasks = [
        Task("first", 650, 500, latest_s=120, service_s=10),
        Task("second", 650, 650, earliest_s=280, service_s=10),
    ]
    battery = Battery(capacity_wh=300, empty_mass_kg=8, hover_power_w=900, cruise_power_w=800)
    uav = Uav(climb_rate_mps=3, handling=Handling(), battery=battery)
    plan = plan_mission(
        Scenario(terrain, tasks, hub_sites=[(500, 500)], uav=uav, objective="distance")
    )
    ((_, _, sortie),) = plan.sorties()
    with Session() as session:
        session.fly(plan, tmp_path)
        session.wait_for(lambda vehicle: len(vehicle.delivered) == 2)
        released_s = session.status.vehicles[0].time_s
        ((flight,),) = session.land()
    print(f"\nthe window opened at 280 s, and the release was seen at {released_s:.0f} s")
    assert 280 <= released_s < 280 + 3 + SPEED
    check_sortie("landing at stops", sortie, flight)
