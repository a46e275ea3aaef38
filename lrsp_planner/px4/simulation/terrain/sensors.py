"""A simulated UAV's sensors, as the MAVLink messages that PX4 takes from a simulator."""

import math
from collections.abc import Iterator

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from lrsp_planner.physics.density import pressure_pa, temperature_k
from lrsp_planner.px4.simulation.terrain.ground import SENSOR_RANGE_M
from lrsp_planner.px4.simulation.terrain.multicopter import STEP_S, Multicopter

_STEP_US = round(STEP_S * 1e6)
_ATTITUDE_STEPS, _BAROMETER_STEPS, _FIX_STEPS = 5, 5, 10
_IMU_FIELDS, _BAROMETER_FIELDS = 0x003F, 0x1A00
# Accelerometer, gyro, and barometer in hPa. With no noise PX4 takes a sensor for stuck.
_NOISE = (0.05,) * 3 + (0.003,) * 3 + (0.01,)
_FIX_3D, _SATELLITES, _HORIZONTAL_ERROR_CM, _VERTICAL_ERROR_CM = 3, 12, 80, 120
_UNKNOWN = 0xFFFF
_NEAREST_CM, _FARTHEST_CM = 5, round(100 * SENSOR_RANGE_M)
_NO_ECHO, _CLEAR_ECHO = 1, 100
_CELLS, _EMPTY_MV, _FULL_MV = 4, 3600, 4200


class Sensors:
    def __init__(self, uav: Multicopter, seed: int) -> None:
        self._uav, self._noise = uav, _noise(seed)
        self._degrees_e7 = 0, 0

    def readings(self, step: int) -> Iterator[mavlink.MAVLink_message]:
        """The IMU's comes last, because it moves PX4's clock on."""
        time_us = step * _STEP_US
        if step % _FIX_STEPS == 0:
            yield self._fix(time_us)
            if self._uav.has_distance_sensor:
                yield self._distance(time_us)
        if step % _ATTITUDE_STEPS == 0:
            yield self._truth(time_us)
        yield self._imu(time_us, has_pressure=step % _BAROMETER_STEPS == 0)

    def reports(self, step: int) -> Iterator[tuple[int, mavlink.MAVLink_message]]:
        """What the vehicle's other components say, with their ids."""
        yield mavlink.MAV_COMP_ID_BATTERY, self._battery()
        if winch := self._uav.winch:
            state = mavlink.MAV_WINCH_STATUS_HEALTHY | (
                mavlink.MAV_WINCH_STATUS_MOVING
                if winch.line_m
                else mavlink.MAV_WINCH_STATUS_FULLY_RETRACTED
            )
            unknown = *[math.nan] * 4, _UNKNOWN // 2  # speed, tension, supply and temperature
            status = step * _STEP_US, winch.line_m, *unknown, state
            yield mavlink.MAV_COMP_ID_WINCH, mavlink.MAVLink_winch_status_message(*status)

    def _battery(self) -> mavlink.MAVLink_message:
        capacity_wh = self._uav.airframe.battery.capacity_wh
        share = min(max(self._uav.charge_wh / capacity_wh, 0.0), 1.0)
        cells_mv = [round(_EMPTY_MV + share * (_FULL_MV - _EMPTY_MV))] * _CELLS
        return mavlink.MAVLink_battery_status_message(
            id=0,
            battery_function=mavlink.MAV_BATTERY_FUNCTION_ALL,
            type=mavlink.MAV_BATTERY_TYPE_LIPO,
            temperature=20,
            voltages=cells_mv + [_UNKNOWN] * (10 - _CELLS),
            current_battery=-1,
            current_consumed=-1,
            energy_consumed=-1,
            battery_remaining=round(100 * share),
        )

    def _imu(self, time_us: int, has_pressure: bool) -> mavlink.MAVLink_message:
        forward, left, up, roll, pitch, yaw = self._uav.body.imu.tolist()
        noise = next(self._noise)
        fields, pressure_hpa, altitude_m, celsius = _IMU_FIELDS, 0.0, 0.0, 0.0
        if has_pressure:
            fields, altitude_m = fields | _BAROMETER_FIELDS, self._uav.altitude_m
            pressure_hpa = float(pressure_pa(altitude_m)) / 100 + noise[6]
            celsius = float(temperature_k(altitude_m)) - 273.15
        return mavlink.MAVLink_hil_sensor_message(
            time_us,
            *(noise[0] + forward, noise[1] - left, noise[2] - up),
            *(noise[3] + roll, noise[4] - pitch, noise[5] - yaw),
            *(0, 0, 0, pressure_hpa, 0, altitude_m, celsius, fields),
        )

    def _fix(self, time_us: int) -> mavlink.MAVLink_message:
        longitude, latitude = self._uav.longitude_latitude()
        self._degrees_e7 = round(latitude * 1e7), round(longitude * 1e7)
        north, east, down = self._velocity_cmps()
        return mavlink.MAVLink_hil_gps_message(
            *(time_us, _FIX_3D, *self._degrees_e7, round(self._uav.altitude_m * 1000)),
            *(_HORIZONTAL_ERROR_CM, _VERTICAL_ERROR_CM, round(math.hypot(north, east))),
            *(north, east, down, _UNKNOWN, _SATELLITES),
        )

    def _distance(self, time_us: int) -> mavlink.MAVLink_message:
        distance_cm = 100 * self._uav.distance_m()
        return mavlink.MAVLink_distance_sensor_message(
            time_boot_ms=time_us // 1000,
            min_distance=_NEAREST_CM,
            max_distance=_FARTHEST_CM,
            current_distance=max(round(min(distance_cm, _FARTHEST_CM + 100)), _NEAREST_CM),
            type=mavlink.MAV_DISTANCE_SENSOR_LASER,
            id=0,
            orientation=mavlink.MAV_SENSOR_ROTATION_PITCH_270,
            covariance=0,
            signal_quality=_CLEAR_ECHO if distance_cm <= _FARTHEST_CM else _NO_ECHO,
        )

    def _truth(self, time_us: int) -> mavlink.MAVLink_message:
        """From this PX4 makes its compass's readings, with its own model of the Earth's field."""
        return mavlink.MAVLink_hil_state_quaternion_message(
            *(time_us, self._uav.attitude(), 0, 0, 0),
            *(*self._degrees_e7, round(self._uav.altitude_m * 1000), *self._velocity_cmps()),
            *(0, 0, 0, 0, 0),
        )

    def _velocity_cmps(self) -> list[int]:
        return [round(100 * min(max(part, -300), 300)) for part in self._uav.north_east_down_mps()]


def _noise(seed: int) -> Iterator[list[float]]:
    random = np.random.default_rng(seed)
    while True:
        yield from random.normal(0, _NOISE, (1000, len(_NOISE))).tolist()
