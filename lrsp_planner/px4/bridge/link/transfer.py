"""MAVLink's mission protocol: upload, then read back."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from lrsp_planner.outputs.missions.items import AMSL_FRAME, DEGREE_SCALE, Command, Item
from lrsp_planner.px4.bridge.link.channels import OWN_SYSTEM, Message, mavlink, whole_at
from lrsp_planner.px4.bridge.link.vehicle import Stored, Vehicle, VehicleError, Work, name_of
from lrsp_planner.px4.bridge.status import Code

MISSION, FENCE = mavlink.MAV_MISSION_TYPE_MISSION, mavlink.MAV_MISSION_TYPE_FENCE

_NAMES = {MISSION: "mission", FENCE: "geofence"}
_ATTEMPTS = 5
_CHECKSUM_AT = 5  # in MISSION_COUNT
_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")  # PX4's first is the legacy one
_KEPT_PARAMS = {Command.TAKEOFF: 0, Command.LAND: 0}  # PX4 stores only what it uses


class _AltitudeError(VehicleError):
    """PX4 1.18 refuses a command that has an altitude, and needs none."""


def store(vehicle: Vehicle, kind: int, items: Sequence[Item]) -> Work[Stored]:
    """It leaves exactly these items on the vehicle, or raises.

    An acknowledgement proves nothing: after a late duplicate PX4 can accept half an upload.
    """
    for _ in range(_ATTEMPTS):
        try:
            yield from _upload(vehicle, kind, items)
            return (yield from _read_back(vehicle, kind, items))
        except VehicleError as error:
            fault = error
        if isinstance(fault, _AltitudeError):
            items = [i if i.frame == AMSL_FRAME else i._replace(altitude_m=0.0) for i in items]
        cancel(vehicle, kind)
        yield from vehicle.wait(vehicle.answer_s)
    why = f"the {_NAMES[kind]} of {len(items)} items was not stored: {fault}"
    raise VehicleError(Code.UPLOAD_FAILED, why)


def cancel(vehicle: Vehicle, kind: int) -> None:
    """PX4 keeps what it had: an upload goes to a second store until its last item."""
    vehicle.send("mission_ack", mavlink.MAV_MISSION_OPERATION_CANCELLED, kind)


def store_mission(vehicle: Vehicle, items: Sequence[Item]) -> Work[Stored]:
    """It stores a mission, ready to start at its first item."""
    stored = yield from store(vehicle, MISSION, items)

    def is_ready() -> bool:
        return vehicle.item == 0 and vehicle.holds(stored)

    # PX4 keeps its place when it is sent the mission that it already has.
    if not (yield from vehicle.insist(lambda: vehicle.jump_to(0), is_ready)):
        raise VehicleError(Code.UPLOAD_FAILED, "it does not go back to the mission's first item")
    return stored


def exchange(
    vehicle: Vehicle, ask: Callable[[], None], is_answer: Callable[[Message], bool]
) -> Work[Message]:
    """Ask again and again until the answer comes."""
    answer = None

    def has_answer() -> bool:
        nonlocal answer
        while answer is None and vehicle.answers:
            if is_answer(message := vehicle.answers.popleft()):
                answer = message
        return answer is not None

    vehicle.answers.clear()
    asked_s = vehicle.wall()
    if not (yield from vehicle.insist(ask, has_answer)):
        raise VehicleError(Code.NO_ANSWER, "the vehicle did not answer")
    vehicle.note_round_trip(vehicle.wall() - asked_s)
    return answer


def _is(kind: int, names: Sequence[str], message: Message) -> bool:
    return (
        message.get_type() in names
        and message.mission_type == kind
        and message.target_system in (0, OWN_SYSTEM)
    )


def _upload(vehicle: Vehicle, kind: int, items: Sequence[Item]) -> Work[None]:
    ask = partial(vehicle.send, "mission_count", len(items), kind)
    sent = -1

    def is_news(message: Message) -> bool:
        if _is(kind, _REQUESTS, message):
            if message.seq == sent:
                ask()
            return bool(message.seq == sent + 1 < len(items))
        is_whole = sent == len(items) - 1
        return _is(kind, ["MISSION_ACK"], message) and (is_whole or _is_refusal(message))

    while (answer := (yield from exchange(vehicle, ask, is_news))).get_type() in _REQUESTS:
        sent = answer.seq
        ask = partial(_send_item, vehicle, kind, sent, items[sent])
    if _is_refusal(answer):
        is_altitude = answer.type == mavlink.MAV_MISSION_INVALID_PARAM7
        why = f"the vehicle answered '{name_of('MAV_MISSION_RESULT', answer.type)}'"
        raise (_AltitudeError if is_altitude else VehicleError)(Code.UPLOAD_FAILED, why)


def _is_refusal(ack: Message) -> bool:
    """A plain error is also PX4's answer to a repeated packet, and the transfer goes on."""
    return ack.type not in (mavlink.MAV_MISSION_ACCEPTED, mavlink.MAV_MISSION_ERROR)


def _send_item(vehicle: Vehicle, kind: int, number: int, item: Item) -> None:
    frame = mavlink.MAV_FRAME_GLOBAL_INT if item.frame == AMSL_FRAME else item.frame
    is_current = number == 0 and kind == MISSION
    position = round(item.latitude * DEGREE_SCALE), round(item.longitude * DEGREE_SCALE)
    header = number, frame, item.command, is_current, True
    vehicle.send("mission_item_int", *header, *item.params, *position, item.altitude_m, kind)


def _read_back(vehicle: Vehicle, kind: int, items: Sequence[Item]) -> Work[Stored]:
    stored, held = yield from download(vehicle, kind)
    if len(held) != len(items):
        raise VehicleError(Code.UPLOAD_FAILED, f"it holds {len(held)} items")
    for number, item in enumerate(items):
        if not matches(item, held[number]):
            raise VehicleError(Code.UPLOAD_FAILED, f"item {number} reads back differently")
    return stored


def download(
    vehicle: Vehicle,
    kind: int = MISSION,
    wants_more: Callable[[int, Sequence[Message]], object] = lambda *_: True,
) -> Work[tuple[Stored, list[Message]]]:
    """``wants_more`` gets the list's length and the items so far, and may end it early."""
    ask = partial(vehicle.send, "mission_request_list", kind)
    head = yield from exchange(vehicle, ask, partial(_is, kind, ["MISSION_COUNT"]))
    held: list[Message] = []
    while len(held) < head.count and wants_more(head.count, held):
        ask = partial(vehicle.send, "mission_request_int", len(held), kind)
        held.append((yield from exchange(vehicle, ask, partial(_is_item, kind, len(held)))))
    if len(held) < head.count:
        cancel(vehicle, kind)
    else:
        vehicle.send("mission_ack", mavlink.MAV_MISSION_ACCEPTED, kind)
    return Stored(kind, head.count, whole_at(head, _CHECKSUM_AT)), held


def _is_item(kind: int, number: int, message: Message) -> bool:
    return _is(kind, ["MISSION_ITEM_INT"], message) and message.seq == number


def matches(item: Item, held: Message) -> bool:
    frame = AMSL_FRAME if held.frame == mavlink.MAV_FRAME_GLOBAL_INT else held.frame
    params = list(zip(item.params, (held.param1, held.param2), strict=False))
    return (
        (held.command, frame) == (item.command, item.frame)
        and all(
            math.isclose(ours, theirs, rel_tol=1e-6, abs_tol=1e-3)
            for ours, theirs in params[: _KEPT_PARAMS.get(held.command, 2)]
        )
        and abs(held.x - item.latitude * DEGREE_SCALE) < 1.5
        and abs(held.y - item.longitude * DEGREE_SCALE) < 1.5
        and (abs(held.z - item.altitude_m) < 0.01 or (frame != AMSL_FRAME and held.z == 0))
    )
