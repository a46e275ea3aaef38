"""One simulated UAV's day: its body in the air and on the ground, its load and its charge."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from lrsp_planner.model import Frame, Method, Scenario
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import to_lonlat
from lrsp_planner.outputs.exports.relief import north_angle
from lrsp_planner.physics.density import density_kg_m3
from lrsp_planner.px4.simulation.terrain.airframe import Airframe
from lrsp_planner.px4.simulation.terrain.body import Body
from lrsp_planner.px4.simulation.terrain.cargo import Cargo, Load, Winch
from lrsp_planner.px4.simulation.terrain.ground import Ground, LocalMap
from lrsp_planner.px4.simulation.terrain.wind import WindField

STEP_S = 0.01  # the slowest IMU that PX4 takes; each step costs it as much as the physics
GRIPPER_OUTPUT = 4  # after the four motors

_AIR_STEPS, _GROUND_STEPS = 4, 10
_STILL_MPS = 0.01
_CREW_REACH_M = 10.0  # a UAV that ends a sortie this near its pad is made ready for the next


class Multicopter:
    """To rehearse a fault, set ``drain``, ``has_distance_sensor`` or ``cargo.is_jammed``."""

    def __init__(
        self,
        airframe: Airframe,
        scenario: Scenario,
        wind: WindField,
        pad_xy: Floats,
        loads: Sequence[Load],
    ) -> None:
        self.airframe, self.body, self.cargo = airframe, Body(airframe, STEP_S), Cargo()
        limits, terrain = airframe.uav, scenario.terrain
        self._temperature_c = scenario.weather.temperature_c if scenario.weather else None
        self.zero_s = 0.0  # the plan's time 0 on the simulator's clock
        self.winch: Winch | None = None
        if limits.delivery_method == Method.WINCH:
            self.winch = Winch(self.cargo, limits.winch_speed_mps, limits.gripper_s)
        self.has_gripper = self.winch is None
        self.has_distance_sensor = True
        self.drain = 1.0  # of a sound battery's
        self.is_armed = False
        self.sortie = 0  # the one that is loaded, from 1
        self.charge_wh = self.power_w = 0.0
        self.impact_mps = 0.0  # the hardest touchdown since this was last set to 0
        self._ground, self._wind = Ground(terrain), wind
        self._to_lonlat = LocalMap(partial(_unbroken_lonlat, terrain.frame))
        self._pad_xy, self._loads = pad_xy, loads
        self._is_parked, self._has_flown, self._steps = True, False, 0
        self._gripper = self._sink_mps = self._above_ground_m = 0.0
        self._turn_rad = north_angle(terrain.frame, (*pad_xy, *pad_xy))
        cos, sin = math.cos(self._turn_rad), math.sin(self._turn_rad)
        self._to_true = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        x, y = pad_xy.tolist()
        height_m, self._normal = self._ground.tangent(x, y, -math.inf)
        self.body.stand((x, y, height_m), self._normal)
        self._make_ready()

    @property
    def altitude_m(self) -> float:
        """Of its feet, so that a standing UAV is at the height of the ground."""
        return float(self.body.position[2] - self.airframe.leg_m)

    @property
    def is_on_ground(self) -> bool:
        return self._is_parked or self.body.touches_ground

    def longitude_latitude(self) -> tuple[float, float]:
        longitude, latitude = self._to_lonlat(*self.body.position[:2].tolist())
        return (longitude + 180) % 360 - 180, latitude

    def north_east_down_mps(self) -> tuple[float, float, float]:
        east, north, up = (self._to_true @ self.body.velocity).tolist()
        return north, east, -up

    def attitude(self) -> list[float]:
        """As PX4 has it: a quaternion from forward, right, down to true north, east, down."""
        w, x, y, z = self.body.attitude.tolist()
        cos, sin = math.cos(self._turn_rad / 2), math.sin(self._turn_rad / 2)
        w, x, y, z = cos * w - sin * z, cos * x - sin * y, cos * y + sin * x, cos * z + sin * w
        return [part / math.sqrt(2) for part in (w + z, x + y, x - y, w - z)]

    def distance_m(self) -> float:
        return self._ground.distance_m(self.body.position.tolist(), (-self.body.up).tolist())

    def command(self, is_armed: bool, outputs: Sequence[float]) -> None:
        self.is_armed, self._gripper = is_armed, outputs[GRIPPER_OUTPUT]
        self.body.throttles[:] = outputs[:GRIPPER_OUTPUT] if self.charge_wh > 0 else 0.0
        self._is_parked &= not is_armed

    def revise(self, loads: Sequence[Load]) -> None:
        """After a replan. The crew reloads a UAV that waits on its pad."""
        self._loads = loads
        if self._is_parked and not self._has_flown:
            self.sortie -= 1
            self._make_ready()

    def step(self) -> None:
        self._steps += 1
        if self._is_parked:
            return
        if self._steps % _GROUND_STEPS == 0:
            self._follow_ground()
        if self._steps % _AIR_STEPS == 0:
            self._meet_air(_AIR_STEPS * STEP_S)
            self._work_cargo(_AIR_STEPS * STEP_S)
        self.body.step()
        if self.body.touches_ground:
            self.impact_mps, self._sink_mps = max(self.impact_mps, self._sink_mps), 0.0
            if not self.is_armed and math.hypot(*self.body.velocity) < _STILL_MPS:
                self._park()

    def _follow_ground(self) -> None:
        x, y, z = self.body.position.tolist()
        height_m, self._normal = self._ground.tangent(x, y, z)
        self.body.lay_ground((x, y, height_m), self._normal)
        self._above_ground_m = self.altitude_m - height_m
        self._has_flown |= self._above_ground_m > 1.0

    def _work_cargo(self, duration_s: float) -> None:
        is_winched = self.winch is not None and self.winch.run(self._above_ground_m, duration_s)
        is_released = self.has_gripper and self.cargo.drive(self._gripper, duration_s)
        if self.cargo.collect(self.body.position) or is_winched or is_released:
            self.body.carry(self.cargo.weight_kg)

    def _meet_air(self, duration_s: float) -> None:
        body, airframe = self.body, self.airframe
        time_s = self._steps * STEP_S - self.zero_s
        air_mps = self._wind(body.position, time_s) @ self._to_true - body.velocity
        thrust_n, density = (
            body.thrust_n,
            float(density_kg_m3(self.altitude_m, self._temperature_c)),
        )
        body.force_n[:] = airframe.drag_n(air_mps, body.up, thrust_n, density)
        self.power_w = airframe.power_w(air_mps, thrust_n, density)
        self.charge_wh = max(self.charge_wh - self.drain * self.power_w * duration_s / 3600, 0.0)
        if not body.touches_ground:
            self._sink_mps = -float(body.velocity @ self._normal)

    def _park(self) -> None:
        """A parked UAV costs no physics, and does not creep down its slope."""
        self._is_parked, self.power_w = True, 0.0
        self.body.rest()
        is_home = math.dist(self.body.position[:2], self._pad_xy) <= _CREW_REACH_M
        if self._has_flown and is_home and self.body.up[2] > 0:
            self._make_ready()

    def _make_ready(self) -> None:
        """What the crew does: a full battery, and the next sortie's parcels."""
        self.cargo.load(self._loads[self.sortie] if self.sortie < len(self._loads) else Load())
        self.body.carry(self.cargo.weight_kg)
        self.charge_wh = self.airframe.battery.capacity_wh
        self.sortie, self._has_flown = self.sortie + 1, False


def _unbroken_lonlat(frame: Frame, xy: Floats) -> Floats:
    """With no jump at the date line."""
    return np.unwrap(to_lonlat(frame, xy), period=360, axis=0)
