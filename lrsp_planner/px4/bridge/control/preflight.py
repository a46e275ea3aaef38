"""What must be true of a vehicle before it may fly."""

from __future__ import annotations

import math
from functools import partial

from lrsp_planner.model import Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.px4.bridge.link import parameters
from lrsp_planner.px4.bridge.link.channels import Message, mavlink
from lrsp_planner.px4.bridge.link.transfer import exchange
from lrsp_planner.px4.bridge.link.vehicle import Vehicle, VehicleError, Work
from lrsp_planner.px4.bridge.mission.kit import Kit
from lrsp_planner.px4.bridge.options import Check, Options
from lrsp_planner.px4.bridge.policy.needs import needs, why_not_mended
from lrsp_planner.px4.bridge.record.logbook import Logbook
from lrsp_planner.px4.bridge.status import Code, StatusReason

OLDEST_PX4, NEWEST_PX4 = (1, 16), (1, 17)
STRANGELY_ARMED = StatusReason(Code.TAKEN_OVER, "it is armed, and not by this bridge")

_GRIPPER_STAY = 2.0  # neither release nor grab, so nothing moves
_NO_GRIPPER = mavlink.MAV_RESULT_FAILED, mavlink.MAV_RESULT_UNSUPPORTED


def check_equipment(vehicle: Vehicle, kit: Kit, options: Options) -> Work[None]:
    """Raise for what is missing."""
    if options.wants(Check.FIRMWARE):
        yield from _check_firmware(vehicle)
    if options.wants(Check.PAYLOAD) and kit.has_gripper:
        yield from _check_gripper(vehicle, kit.uav)

    ask_for_distances = partial(vehicle.ask_for_stream, "DISTANCE_SENSOR")
    fault = partial(streamed_fault, vehicle, kit, options)
    if not (yield from vehicle.insist(ask_for_distances, lambda: not fault())):
        raise VehicleError(Code.WRONG_SET_UP, fault())


def check_parameters(vehicle: Vehicle, kit: Kit, options: Options, log: Logbook) -> Work[None]:
    wrong = []
    for need in needs(kit, options):
        if not need.accepts((held := (yield from parameters.read(vehicle, need.name))).value):
            wrong.append((need, held))
    if why := why_not_mended([(need, held.value) for need, held in wrong], options):
        raise VehicleError(Code.WRONG_SET_UP, why)
    for need, held in wrong:
        wanted = held._replace(value=need.mended(held.value))
        log.note_parameter(need.name, held.value, wanted.value)
        yield from parameters.write(vehicle, wanted, need.accepts)


def streamed_fault(vehicle: Vehicle, kit: Kit, options: Options) -> str:
    """What telemetry shows to be wrong, at no cost and so up to the moment of arming."""
    winch = vehicle.payload
    if kit.has_winch and options.wants(Check.PAYLOAD):
        if not vehicle.is_streaming("WINCH_STATUS"):
            why = "no winch is heard. It must send WINCH_STATUS, and PX4 must forward that"
            return _named(Check.PAYLOAD, why)
        if not (winch.is_winch_healthy and winch.is_line_in):
            return _named(Check.PAYLOAD, "its winch reports a fault, or that its line is out")
    is_blind = not vehicle.is_streaming("DISTANCE_SENSOR")
    if kit.lands_at_stops and options.wants(Check.DISTANCE_SENSOR) and is_blind:
        return _named(
            Check.DISTANCE_SENSOR,
            "the plan lands at its stops, and no distance sensor that looks down is heard. "
            "Without one PX4 meets ground above its pad at full speed",
        )
    return ""


def _check_firmware(vehicle: Vehicle) -> Work[None]:
    wanted = mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION
    ask = partial(vehicle.command, mavlink.MAV_CMD_REQUEST_MESSAGE, wanted)
    try:
        answer = yield from exchange(vehicle, ask, lambda m: m.get_type() == "AUTOPILOT_VERSION")
    except VehicleError:
        raise _unfit(Check.FIRMWARE, "it does not report its firmware version") from None
    version = answer.flight_sw_version >> 24, answer.flight_sw_version >> 16 & 0xFF
    own, oldest, newest = (f"{v[0]}.{v[1]}" for v in (version, OLDEST_PX4, NEWEST_PX4))
    if version < OLDEST_PX4:
        why = f"it runs PX4 {own}, and before {oldest} Return can leave the mission's path"
        raise _unfit(Check.FIRMWARE, why)
    if version > NEWEST_PX4:
        why = f"it runs PX4 {own}, and after {newest} PX4 flies far below a path that slopes down"
        raise _unfit(Check.FIRMWARE, why)


def _check_gripper(vehicle: Vehicle, uav: Uav) -> Work[None]:
    """A working driver denies an action that it does not know. With none, nothing answers."""

    def is_answer(message: Message) -> bool:
        return bool(message.get_type() == "COMMAND_ACK" and message.command == command)

    command = mavlink.MAV_CMD_DO_GRIPPER
    try:
        ask = partial(vehicle.command, command, 1, _GRIPPER_STAY)
        is_working = (yield from exchange(vehicle, ask, is_answer)).result not in _NO_GRIPPER
    except VehicleError:
        is_working = False
    if not is_working:
        raise _unfit(
            Check.PAYLOAD,
            "no gripper answers. Its firmware needs the payload_deliverer module, with "
            "PD_GRIPPER_TYPE 0 and, in PX4 1.16, PD_GRIPPER_EN 1; then reboot it",
        )
    needed_s = (yield from parameters.read(vehicle, "PD_GRIPPER_TO")).value
    if needed_s > uav.gripper_s + 1e-3:
        raise _unfit(
            Check.PAYLOAD,
            f"its gripper takes {needed_s:g} s (PD_GRIPPER_TO), and the plan's uav.gripper_s "
            f"is {uav.gripper_s:g}",
        )


def _unfit(check: Check, why: str) -> VehicleError:
    return VehicleError(Code.WRONG_SET_UP, _named(check, why))


def _named(check: Check, why: str) -> str:
    return f"{why} (the {check.value} check)"


def check_place(vehicle: Vehicle, position: Floats, pad: Floats, options: Options) -> None:
    if not vehicle.is_px4:
        raise VehicleError(Code.WRONG_SET_UP, f"system {vehicle.system_id} is not a PX4 autopilot")
    if vehicle.has_twin:
        raise VehicleError(
            Code.WRONG_SET_UP,
            f"two vehicles report as system {vehicle.system_id}; give each its own MAV_SYS_ID",
        )
    if vehicle.is_armed:
        raise VehicleError(*STRANGELY_ARMED)
    away_m, above_m = math.dist(position[:2], pad[:2]), position[2] - pad[2]
    if not away_m <= options.pad_tolerance_m:
        raise VehicleError(Code.OFF_PAD, f"it is not on its pad: it stands {away_m:.0f} m away")
    if abs(above_m) > options.height_tolerance_m:
        raise VehicleError(
            Code.OFF_PAD,
            f"its altitude is {above_m:+.0f} m off the terrain's at its pad. If their height "
            "datums differ (ellipsoid and sea level), set height_offset_m",
        )
