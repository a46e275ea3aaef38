"""The PX4 parameters that a plan rests on."""

import math
import struct
from functools import partial
from typing import NamedTuple

from lrsp_planner.px4.bridge.link.channels import Message, mavlink
from lrsp_planner.px4.bridge.link.transfer import exchange
from lrsp_planner.px4.bridge.link.vehicle import Vehicle, VehicleError, Work
from lrsp_planner.px4.bridge.mission.kit import Kit
from lrsp_planner.px4.bridge.options import Check, Options
from lrsp_planner.px4.bridge.record.logbook import Logbook

_REAL = mavlink.MAV_PARAM_TYPE_REAL32
_SLACK = 0.02
# PX4 documents these ranges, and stores any value that it is sent.
_RANGES = {
    "MPC_XY_VEL_MAX": (0.0, 20.0),
    "MPC_Z_VEL_MAX_UP": (0.5, 8.0),
    "MPC_Z_VEL_MAX_DN": (0.5, 4.0),
    "MPC_Z_V_AUTO_UP": (0.5, 8.0),
    "MPC_Z_V_AUTO_DN": (0.5, 4.0),
    "MPC_ACC_HOR": (2.0, 15.0),
}


class Need(NamedTuple):
    """A PX4 parameter's value."""

    name: str
    value: float
    why: str
    or_more: bool = False
    others: tuple[int, ...] = ()  # that do as well

    def accepts(self, value: float) -> bool:
        is_close = math.isclose(value, self.value, rel_tol=_SLACK)
        return is_close or (self.or_more and value > self.value) or value in self.others

    def __str__(self) -> str:
        others = [*map(str, self.others), *["more"] * self.or_more]
        return " or ".join([f"{self.value:g}", *others])


def needs(kit: Kit, options: Options) -> list[Need]:
    uav = kit.uav
    up_mps = min(uav.climb_rate_mps, uav.cruise_speed_mps)
    down_mps = min(uav.descent_rate_mps, uav.cruise_speed_mps)
    planned = "as the plan assumes"
    wanted = [
        Need("RTL_TYPE", 2, "so that Return follows the mission and not a straight line"),
        Need("COM_FAIL_ACT_T", 0, "so that a failsafe's Return keeps its place in the mission"),
        Need("NAV_DLL_ACT", 0, "so that the mission goes on if the link is lost"),
        Need("MIS_TKO_LAND_REQ", 0, "so that a mission may start in the air", others=(2, 5)),
        Need("COM_DISARM_LAND", 0.5, "so that it disarms after a sortie", or_more=True),
        Need("MPC_XY_VEL_MAX", kit.top_speed_mps, planned, or_more=True),
        Need("MPC_Z_VEL_MAX_UP", up_mps, planned, or_more=True),
        Need("MPC_Z_VEL_MAX_DN", down_mps, planned, or_more=True),
        Need("MPC_Z_V_AUTO_UP", up_mps, planned),
        Need("MPC_Z_V_AUTO_DN", down_mps, planned),
    ]
    if uav.handling:
        wanted.append(Need("MPC_ACC_HOR", uav.handling.acceleration_mps2, planned))
    if options.wants(Check.LOW_BATTERY):
        why = "so that a low battery does more than warn"
        wanted.append(Need("COM_LOW_BAT_ACT", 3, why, others=(2, 4)))
    if options.wants(Check.DISTANCE_SENSOR) and kit.lands_at_stops:
        wanted.append(Need("EKF2_RNG_CTRL", 1, "so that it uses its distance sensor", others=(2,)))
    return wanted


def check_parameters(vehicle: Vehicle, kit: Kit, options: Options, log: Logbook) -> Work[None]:
    """Nothing is written to a vehicle that can't be made to fit the plan."""
    wrong = []
    for need in needs(kit, options):
        if not need.accepts(_value(held := (yield from _read(vehicle, need.name)))):
            wrong.append((need, held))
    if impossible := [fault for need, _ in wrong if (fault := _out_of_range(need))]:
        raise VehicleError(f"{'; '.join(impossible)}. Plan again with limits that PX4 can fly")
    if wrong and not options.configure_vehicles:
        faults = (f"{n.name} is {_value(held):g} and must be {n}, {n.why}" for n, held in wrong)
        raise VehicleError(f"{'; '.join(faults)}. Set that in PX4, or use configure_vehicles")
    for need, held in wrong:
        log.note_parameter(need.name, _value(held), need.value)
        yield from _write(vehicle, need, held.param_type)


def read_parameter(vehicle: Vehicle, name: str) -> Work[float]:
    return _value((yield from _read(vehicle, name)))


def _out_of_range(need: Need) -> str:
    least, most = _RANGES.get(need.name, (-math.inf, math.inf))
    if least <= need.value <= most:
        return ""
    return f"the plan needs {need.name} = {need.value:g}, and PX4's range is {least:g} to {most:g}"


def _read(vehicle: Vehicle, name: str) -> Work[Message]:
    ask = partial(vehicle.send, "param_request_read", name.encode(), -1)
    try:
        return (yield from exchange(vehicle, ask, partial(_is_about, name)))
    except VehicleError:
        raise VehicleError(f"it does not report its parameter {name}") from None


def _write(vehicle: Vehicle, need: Need, kind: int) -> Work[None]:
    # PX4 carries an integer's bytes in the float field.
    raw = need.value if kind == _REAL else struct.unpack("<f", struct.pack("<i", need.value))[0]
    ask = partial(vehicle.send, "param_set", need.name.encode(), raw, kind)
    try:
        yield from exchange(
            vehicle, ask, lambda held: _is_about(need.name, held) and need.accepts(_value(held))
        )
    except VehicleError:
        raise VehicleError(f"it does not accept {need.name} = {need.value:g}") from None


def _is_about(name: str, message: Message) -> bool:
    return bool(message.get_type() == "PARAM_VALUE" and message.param_id == name)


def _value(held: Message) -> float:
    if held.param_type == _REAL:
        return float(held.param_value)
    return float(struct.unpack("<i", struct.pack("<f", held.param_value))[0])
