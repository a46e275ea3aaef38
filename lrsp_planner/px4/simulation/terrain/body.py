"""One UAV's rigid body, rotors and feet in MuJoCo. Its axes are forward, left and up.

The ground is a plane that is kept tangent to the raster under the UAV. MuJoCo's own height field
is made of triangles, which leave the bilinear surface by metres on a coarse raster.
"""

import math

import mujoco
import numpy as np

from lrsp_planner.model.arrays import Floats
from lrsp_planner.px4.simulation.terrain.airframe import GRAVITY_MPS2, Airframe
from lrsp_planner.px4.simulation.terrain.ground import Vector

# In PX4's order, each rotor's place and the way that it turns the body.
_ROTORS = (1, -1, -1), (-1, 1, -1), (1, 1, 1), (-1, -1, 1)
_ROTOR_LAG_S = 0.015
_SPIN_DOWN_S = 1.0  # the air slows a tumble
_FOOT_M = 0.02
_NO_GROUND_M = -1e5
_UAV = 2  # after the world and the ground


class Body:
    """``position``, ``attitude`` and the other arrays are views of MuJoCo's state."""

    def __init__(self, airframe: Airframe, step_s: float) -> None:
        self._airframe = airframe
        self._model = mujoco.MjModel.from_xml_string(_description(airframe, step_s))
        self._model.dof_damping[3:] = np.divide(airframe.inertia_kgm2, _SPIN_DOWN_S)
        self._data = data = mujoco.MjData(self._model)
        self.position: Floats = data.qpos[:3]  # of the centre of mass
        self.attitude: Floats = data.qpos[3:]  # w, x, y, z
        self.velocity: Floats = data.qvel[:3]
        self.imu: Floats = data.sensordata  # specific force, then rates of turn
        self.up: Floats = data.xmat[_UAV, 2::3]
        self.force_n: Floats = data.xfrc_applied[_UAV, :3]  # from the air
        self.throttles: Floats = data.ctrl

    @property
    def thrust_n(self) -> float:
        return float(self._data.actuator_force.sum()) * self._airframe.rotor_thrust_n

    @property
    def touches_ground(self) -> bool:
        return bool(self._data.ncon)

    def stand(self, place: Vector, normal: Vector) -> None:
        """Put it on the ground, at rest."""
        self.lay_ground(place, normal)
        self.position[:] = np.add(place, (0, 0, self._airframe.leg_m / normal[2]))
        self.attitude[:] = self._data.mocap_quat[0]
        self.rest()

    def rest(self) -> None:
        """Stop it dead. Its sensors read as at rest until the next step."""
        self._data.qvel[:] = self._data.act[:] = self.throttles[:] = 0
        mujoco.mj_forward(self._model, self._data)
        self.imu[:] = *(GRAVITY_MPS2 * self._data.xmat[_UAV, 6:]), 0, 0, 0

    def lay_ground(self, place: Vector, normal: Vector) -> None:
        x, y, height_m = place
        self._data.mocap_pos[0] = x, y, _NO_GROUND_M if math.isnan(height_m) else height_m
        mujoco.mju_quatZ2Vec(self._data.mocap_quat[0], np.array(normal))

    def carry(self, load_kg: float) -> None:
        self._model.body_mass[_UAV] = self._airframe.battery.empty_mass_kg + load_kg
        mujoco.mj_setConst(self._model, mujoco.MjData(self._model))  # it overwrites the state

    def step(self) -> None:
        mujoco.mj_step(self._model, self._data)


def _description(airframe: Airframe, step_s: float) -> str:
    arm_m, thrust_n = airframe.arm_m, airframe.rotor_thrust_n
    parts, motors = [], []
    for number, (forward, left, turn) in enumerate(_ROTORS):
        place = f"{forward * arm_m} {left * arm_m}"
        parts.append(f'<site name="rotor{number}" pos="{place} 0"/>')
        parts.append(f'<geom size="{_FOOT_M}" pos="{place} {_FOOT_M - airframe.leg_m}"/>')
        parts.append(f'<geom size="{_FOOT_M}" pos="{place} {airframe.leg_m / 2}"/>')
        motors.append(
            f'<general site="rotor{number}" ctrlrange="0 1" dyntype="filterexact" '
            f'dynprm="{_ROTOR_LAG_S}" '
            f'gear="0 0 {thrust_n} 0 0 {turn * thrust_n * airframe.yaw_arm_m}"/>'
        )
    return f"""
    <mujoco>
      <option timestep="{step_s}" gravity="0 0 {-GRAVITY_MPS2}" cone="elliptic"
              noslip_iterations="3" integrator="implicitfast"/>
      <default><geom friction="1.5" solref="0.04 1"/></default>
      <worldbody>
        <body mocap="true"><geom type="plane" size="0 0 1"/></body>
        <body pos="0 0 1">
          <freejoint/>
          <inertial pos="0 0 0" mass="{airframe.battery.empty_mass_kg}"
                    diaginertia="{" ".join(map(str, airframe.inertia_kgm2))}"/>
          <site name="imu"/>
          {"".join(parts)}
        </body>
      </worldbody>
      <actuator>{"".join(motors)}</actuator>
      <sensor><accelerometer site="imu"/><gyro site="imu"/></sensor>
    </mujoco>"""
