"""All UAVs on one clock, which moves on only when every PX4 has answered."""

import contextlib
import math
import threading
import time
from pathlib import Path

from pymavlink.dialects.v20 import common as mavlink

from lrsp_planner.errors import InputError
from lrsp_planner.model import Frame, Plan, Scenario, Sortie, Trajectory, UavSchedule
from lrsp_planner.outputs.missions.fitting import limits_of
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.route import lands_at, only_collects, weighed_stops
from lrsp_planner.px4.simulation.terrain.airframe import Airframe
from lrsp_planner.px4.simulation.terrain.autopilot_link import AutopilotLink
from lrsp_planner.px4.simulation.terrain.cargo import Load, Pickup
from lrsp_planner.px4.simulation.terrain.multicopter import GRIPPER_OUTPUT, STEP_S, Multicopter
from lrsp_planner.px4.simulation.terrain.sensors import Sensors
from lrsp_planner.px4.simulation.terrain.wind import ExpectedWind, WindField
from lrsp_planner.px4.simulation.track_file import Sample, TrackWriter

_SAMPLE_STEPS, _REPORT_STEPS = 20, 40
_PARKED_SAMPLE_STEPS = 1000
_NO_OUTPUTS = [0.0] * (GRIPPER_OUTPUT + 1)
_LEAST_SLEEP_S, _MOST_CATCH_UP_S = 0.002, 0.05


class TerrainSimulator(contextlib.ExitStack):
    """``start`` runs it in a thread, until ``close``. The n-th UAV has system id n.

    With no ``wind`` it has the scenario's. The first launch is taken to be on time.
    """

    def __init__(
        self, scenario: Scenario, plan: Plan, wind: WindField | None, track_file: Path
    ) -> None:
        super().__init__()
        self.uavs = _multicopters(scenario, plan, wind or ExpectedWind(scenario))
        self._launches_s = [uav.sorties[0].take_off_s for uav in plan.uavs if uav.sorties]
        self._scenario, self._names = scenario, [uav.id for uav in plan.uavs if uav.sorties]
        self._revisions: list[list[list[Load]]] = []
        self._has_begun = False
        self.track_file = track_file
        self._track = self.enter_context(TrackWriter(track_file))
        system_ids = range(1, len(self.uavs) + 1)
        self.links = [self.enter_context(AutopilotLink(number)) for number in system_ids]
        self._sensors = [Sensors(uav, seed) for seed, uav in enumerate(self.uavs)]
        self._recorded: dict[int, tuple[bool, int]] = {}
        self._steps = 0
        self._stopping = threading.Event()
        self.failure: Exception | None = None  # what stopped the thread

    @property
    def time_s(self) -> float:
        return self._steps * STEP_S

    def start(self, speed: float) -> None:
        thread = threading.Thread(target=self._run, args=(speed,), daemon=True)
        thread.start()
        self.callback(thread.join)
        self.callback(self._stopping.set)

    def revise(self, plan: Plan) -> None:
        """Load the parcels of a replan from now on. UAVs that it adds are not simulated."""
        days = {uav.id: uav for uav in plan.uavs}
        loads = [_loads(self._scenario, plan, days[n]) if n in days else [] for n in self._names]
        self._revisions.append(loads)

    def step(self) -> None:
        self._steps += 1
        if self._revisions:  # here, since another thread gives them
            for uav, loads in zip(self.uavs, self._revisions.pop(0), strict=True):
                uav.revise(loads)
        for link, sensors in zip(self.links, self._sensors, strict=True):
            link.send(sensors.readings(self._steps))
        if self._steps % _REPORT_STEPS == 0:
            self._serve_payload_links()
        for number, (link, uav) in enumerate(zip(self.links, self.uavs, strict=True), 1):
            if answer := link.outputs():
                is_armed = bool(answer.mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
                uav.command(is_armed, answer.controls)
                if is_armed and not self._has_begun:
                    self._begin(self.time_s - self._launches_s[number - 1])
            elif link.has_ended:
                uav.command(False, _NO_OUTPUTS)
            self._record(number, uav)
            uav.step()

    def _begin(self, zero_s: float) -> None:
        self._has_begun = True
        for uav in self.uavs:
            uav.zero_s = zero_s

    def _serve_payload_links(self) -> None:
        for link, uav, sensors in zip(self.links, self.uavs, self._sensors, strict=True):
            if link.orders_delivery() and uav.winch and uav.is_armed:
                uav.winch.deliver()
            for component, message in sensors.reports(self._steps):
                link.report(component, message)

    def _run(self, speed: float) -> None:
        due_s = time.monotonic()
        try:
            while not self._stopping.is_set():
                self.step()
                # A PX4 that is starting up can't hold the clock back, so it gets real time.
                is_held = all(link.is_in_lockstep or link.has_ended for link in self.links)
                now_s = time.monotonic()
                due_s = max(due_s, now_s - _MOST_CATCH_UP_S) + STEP_S / (speed if is_held else 1)
                if due_s - now_s > _LEAST_SLEEP_S:
                    time.sleep(due_s - now_s)
        except Exception as error:
            self.failure = error
            raise

    def _record(self, number: int, uav: Multicopter) -> None:
        """At 5 Hz in flight, and at the very step of an arming, a disarming or a release."""
        state = uav.is_armed, len(uav.cargo.parcels_kg)
        is_active = uav.is_armed or not uav.is_on_ground or uav.impact_mps > 0
        period = _SAMPLE_STEPS if is_active else _PARKED_SAMPLE_STEPS
        if self._steps % period and state == self._recorded.get(number):
            return
        self._recorded[number] = state
        longitude, latitude = uav.longitude_latitude()
        sample = Sample(
            time_s=self.time_s,
            uav=number,
            sortie=uav.sortie,
            latitude=latitude,
            longitude=longitude,
            altitude_m=uav.altitude_m,
            armed=uav.is_armed,
            on_ground=uav.is_on_ground,
            impact_mps=uav.impact_mps,
            tilt_deg=math.degrees(math.acos(min(max(uav.body.up[2], -1), 1))),
            parcels=len(uav.cargo.parcels_kg),
            charge_wh=uav.charge_wh,
        )
        self._track.write(sample)
        uav.impact_mps = 0.0


def _multicopters(scenario: Scenario, plan: Plan, wind: WindField) -> list[Multicopter]:
    terrain, days = scenario.terrain, [uav for uav in plan.uavs if uav.sorties]
    if plan.frame.crs is None or terrain.frame.crs is None:
        raise InputError("PX4 needs terrain with a georeference")
    uavs = []
    for day in days:
        pad_xy = Globe(plan.frame).seen_from(terrain.frame, day.sorties[0].trajectory[:1, 1:3])
        if math.isnan(terrain.ground_m(pad_xy)[0]):
            raise InputError(f"the pad of {day.id} is not on the scenario's known ground")
        loads = _loads(scenario, plan, day)
        heaviest_kg = max(
            sortie.load_kg + sum(s.pickup_kg for s in sortie.stops) for sortie in day.sorties
        )
        airframe = Airframe.of(limits_of(plan, day, scenario), heaviest_kg)
        uavs.append(Multicopter(airframe, scenario, wind, pad_xy[0], loads))
        stops = (stop for sortie in day.sorties for stop in sortie.stops)
        uavs[-1].has_gripper |= any(lands_at(stop, airframe.uav) for stop in stops)
    return uavs


def _loads(scenario: Scenario, plan: Plan, day: UavSchedule) -> list[Load]:
    demands_kg = {task.id: task.demand_kg for task in scenario.tasks}
    return [_load(s, demands_kg, Globe(plan.frame), scenario.terrain.frame) for s in day.sorties]


def _load(sortie: Sortie, demands_kg: dict[str, float], globe: Globe, frame: Frame) -> Load:
    """By the plan's own loads, since a request to the planner may bring other orders."""
    parcels_kg, pickups = [parcel.demand_kg for parcel in sortie.returned], list[Pickup]()
    for stop in reversed(weighed_stops(sortie)):
        if stop.pickup_kg:
            place = globe.seen_from(frame, Trajectory(sortie.trajectory).at([stop.start_s]))[0]
            pickups.append(Pickup(place, stop.pickup_kg, len(parcels_kg)))
        if not only_collects(stop):
            stated_kg = stop.demand_kg
            parcels_kg.append(demands_kg.get(stop.task, 0.0) if stated_kg is None else stated_kg)
    return Load(parcels_kg[::-1], pickups[::-1])
