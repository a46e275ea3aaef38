"""The simulated aircraft: a quadcopter of the scenario's mass, with its power and its drag."""

import math
from dataclasses import dataclass
from functools import cached_property

from lrsp_planner.model import Battery, Uav
from lrsp_planner.model.arrays import Floats

GRAVITY_MPS2 = 9.80665

# A 1.5 kg quadcopter, which PX4's stock tuning suits. Others are this one, scaled.
_MASS_KG, _ARM_M, _LEG_M = 1.5, 0.18, 0.12
_INERTIA_KGM2 = 0.04, 0.04, 0.07
_YAW_ARM_M = 0.05  # a rotor's torque over its thrust
_DRAG_AREA_M2 = 0.03
_ROTOR_DRAG_S_PER_M = 0.01  # a rotor's force against the air along its disc, over its thrust

_MASS_PER_CAPACITY, _HOVER_W_PER_KG = 3.0, 100.0  # for a scenario with no battery
_LONGEST_ENDURANCE_S = 86_400.0


@dataclass(frozen=True)
class Airframe:
    uav: Uav
    battery: Battery
    full_load_kg: float

    @classmethod
    def of(cls, uav: Uav, heaviest_load_kg: float) -> "Airframe":
        load_kg = uav.capacity_kg if math.isfinite(uav.capacity_kg) else heaviest_load_kg
        return cls(uav, uav.battery or _ample_battery(uav, load_kg), load_kg)

    @cached_property
    def scale(self) -> float:
        return float((self.battery.empty_mass_kg / _MASS_KG) ** (1 / 3))

    @property
    def arm_m(self) -> float:
        """From the centre to a rotor or a foot, along each level axis."""
        return _ARM_M * self.scale

    @cached_property
    def leg_m(self) -> float:
        return _LEG_M * self.scale

    @property
    def yaw_arm_m(self) -> float:
        return _YAW_ARM_M * self.scale

    @cached_property
    def rotor_thrust_n(self) -> float:
        """At full throttle. With half its load the UAV hovers at half throttle, as PX4 expects."""
        return self._typical_mass_kg * GRAVITY_MPS2 / 2

    @property
    def inertia_kgm2(self) -> list[float]:
        """It answers its rotors as briskly as the small one, so PX4 needs no tuning."""
        return [part * self._typical_mass_kg / _MASS_KG * self.scale for part in _INERTIA_KGM2]

    def drag_n(self, air_mps: Floats, up: Floats, thrust_n: float, density: float) -> Floats:
        """``air_mps`` is the air's velocity past the UAV, and ``up`` its rotors' axis."""
        on_body = density / 2 * _DRAG_AREA_M2 * self.scale**2 * math.hypot(*air_mps)
        along_discs = air_mps - up * float(air_mps @ up)
        return on_body * air_mps + _ROTOR_DRAG_S_PER_M * thrust_n * along_discs

    def power_w(self, air_mps: Floats, thrust_n: float, density: float) -> float:
        """The battery's data-sheet figures, taken to the true thrust, airspeed and air."""
        battery = self.battery
        pace = math.hypot(air_mps[0], air_mps[1]) / self.uav.cruise_speed_mps
        level_w = battery.level_power_w(
            pace, math.sqrt((battery.air_density_kg_m3 or density) / density)
        )
        weights = thrust_n / (battery.empty_mass_kg * GRAVITY_MPS2)
        climb_w = thrust_n * max(-air_mps[2], 0.0) / battery.climb_efficiency
        return float(level_w * weights**1.5 + climb_w)

    @property
    def _typical_mass_kg(self) -> float:
        return self.battery.empty_mass_kg + self.full_load_kg / 2


def _ample_battery(uav: Uav, load_kg: float) -> Battery:
    """One that lasts the endurance with a full load, however much of that is spent climbing."""
    mass_kg = max(_MASS_KG, _MASS_PER_CAPACITY * load_kg)
    power_w = _HOVER_W_PER_KG * mass_kg
    hours = min(uav.endurance_s, _LONGEST_ENDURANCE_S) / 3600
    return Battery(
        capacity_wh=3 * power_w * hours,
        empty_mass_kg=mass_kg,
        hover_power_w=power_w,
        cruise_power_w=power_w,
    )
