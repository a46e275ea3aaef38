"""MAVLink's parameter protocol."""

import struct
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from lrsp_planner.px4.bridge.link.channels import Message, mavlink
from lrsp_planner.px4.bridge.link.transfer import exchange
from lrsp_planner.px4.bridge.link.vehicle import Vehicle, VehicleError, Work
from lrsp_planner.px4.bridge.status import Code

_REAL = mavlink.MAV_PARAM_TYPE_REAL32


class Parameter(NamedTuple):
    name: str
    value: float
    kind: int


def read(vehicle: Vehicle, name: str) -> Work[Parameter]:
    ask = partial(vehicle.send, "param_request_read", name.encode(), -1)
    try:
        answer = yield from exchange(vehicle, ask, partial(_is_about, name))
    except VehicleError:
        raise VehicleError(Code.NO_ANSWER, f"it does not report its parameter {name}") from None
    return Parameter(name, _value(answer), answer.param_type)


def write(vehicle: Vehicle, wanted: Parameter, accepts: Callable[[float], bool]) -> Work[None]:
    name, value, kind = wanted
    # PX4 carries an integer's bytes in the float field.
    raw = value if kind == _REAL else struct.unpack("<f", struct.pack("<i", int(value)))[0]
    ask = partial(vehicle.send, "param_set", name.encode(), raw, kind)
    try:
        yield from exchange(vehicle, ask, lambda m: _is_about(name, m) and accepts(_value(m)))
    except VehicleError:
        raise VehicleError(Code.REFUSED, f"it does not accept {name} = {value:g}") from None


def _is_about(name: str, message: Message) -> bool:
    return bool(message.get_type() == "PARAM_VALUE" and message.param_id == name)


def _value(held: Message) -> float:
    if held.param_type == _REAL:
        return float(held.param_value)
    return float(struct.unpack("<i", struct.pack("<f", held.param_value))[0])
