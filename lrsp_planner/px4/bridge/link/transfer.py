"""MAVLink's mission protocol: upload, then read back."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from lrsp_planner.outputs.missions.items import AMSL_FRAME, DEGREE_SCALE, Command, Item
from lrsp_planner.px4.bridge.link.channels import OWN_SYSTEM, Message, mavlink
from lrsp_planner.px4.bridge.link.vehicle import Vehicle, VehicleError, Work, name_of

MISSION, FENCE = mavlink.MAV_MISSION_TYPE_MISSION, mavlink.MAV_MISSION_TYPE_FENCE

_NAMES = {MISSION: "mission", FENCE: "geofence"}
_ATTEMPTS = 5
_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")  # PX4's first is the legacy one
_KEPT_PARAMS = {Command.TAKEOFF: 0, Command.LAND: 0}  # PX4 stores only what it uses


def store(vehicle: Vehicle, kind: int, items: Sequence[Item]) -> Work[None]:
    """Leave exactly these items on the vehicle, or raise.

    Its acknowledgement proves nothing: after a late duplicate PX4 can accept half an upload.
    """
    for _ in range(_ATTEMPTS):
        try:
            yield from _upload(vehicle, kind, items)
            yield from read_back(vehicle, kind, items)
            return
        except VehicleError as error:
            fault = error
        cancel(vehicle, kind)
        yield from vehicle.wait(vehicle.retry_s)
    raise VehicleError(f"the {_NAMES[kind]} of {len(items)} items was not stored: {fault}")


def cancel(vehicle: Vehicle, kind: int) -> None:
    """PX4 keeps what it had: an upload goes to a second store until its last item."""
    vehicle.send("mission_ack", mavlink.MAV_MISSION_OPERATION_CANCELLED, kind)


def store_mission(vehicle: Vehicle, items: Sequence[Item]) -> Work[None]:
    """Store a mission, ready to start at its first item."""
    yield from store(vehicle, MISSION, items)
    # PX4 keeps its place when it is sent the mission that it already has.
    if not (yield from vehicle.insist(lambda: vehicle.jump_to(0), lambda: vehicle.item == 0)):
        raise VehicleError("it does not go back to the mission's first item")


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
    if not (yield from vehicle.insist(ask, has_answer)):
        raise VehicleError("the vehicle did not answer")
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
        raise VehicleError(f"the vehicle answered '{name_of('MAV_MISSION_RESULT', answer.type)}'")


def _is_refusal(ack: Message) -> bool:
    """A plain error is also PX4's answer to a repeated packet, and the transfer goes on."""
    return ack.type not in (mavlink.MAV_MISSION_ACCEPTED, mavlink.MAV_MISSION_ERROR)


def _send_item(vehicle: Vehicle, kind: int, number: int, item: Item) -> None:
    frame = mavlink.MAV_FRAME_GLOBAL_INT if item.frame == AMSL_FRAME else item.frame
    is_current = number == 0 and kind == MISSION
    position = round(item.latitude * DEGREE_SCALE), round(item.longitude * DEGREE_SCALE)
    header = number, frame, item.command, is_current, True
    vehicle.send("mission_item_int", *header, *item.params, *position, item.altitude_m, kind)


def read_back(vehicle: Vehicle, kind: int, items: Sequence[Item]) -> Work[None]:
    """Raise unless the vehicle holds exactly these items."""
    if difference := how_they_differ(items, (yield from download(vehicle, kind))):
        raise VehicleError(difference)


def download(vehicle: Vehicle, kind: int = MISSION) -> Work[list[Message]]:
    ask = partial(vehicle.send, "mission_request_list", kind)
    count = (yield from exchange(vehicle, ask, partial(_is, kind, ["MISSION_COUNT"]))).count
    held = []
    for number in range(count):
        ask = partial(vehicle.send, "mission_request_int", number, kind)
        held.append((yield from exchange(vehicle, ask, partial(_is_item, kind, number))))
    vehicle.send("mission_ack", mavlink.MAV_MISSION_ACCEPTED, kind)
    return held


def how_they_differ(items: Sequence[Item], held: Sequence[Message]) -> str:
    if len(held) != len(items):
        return f"it holds {len(held)} items"
    wrong = (number for number, item in enumerate(items) if not matches(item, held[number]))
    return next((f"item {number} reads back differently" for number in wrong), "")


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
        and abs(held.z - item.altitude_m) < 0.01
    )
