"""MAVLink connections, and which vehicle is heard on which."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from lrsp_planner.errors import SettingError
from lrsp_planner.px4.bridge.link.ports import Port, opener

Message = Any  # pymavlink's messages get their fields at run time

AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1
OWN_SYSTEM = 250  # QGroundControl takes 255
OWN_COMPONENT = mavlink.MAV_COMP_ID_MISSIONPLANNER

_FIRST_SITL_PORT, _SITL_PORTS = 14540, 10
_READS_PER_POLL = 500
_REOPEN_S = 1.0
_FAILOVER_S = 2.0
_HEADER_BYTES = 10
_DEAD_TCP_S = 10.0  # a peer that loses its power closes nothing


def sitl_addresses(count: int) -> list[str]:
    """Where PX4's simulated instances send: the tenth and all later ones share a port."""
    return [f"udpin:127.0.0.1:{_FIRST_SITL_PORT + i}" for i in range(min(count, _SITL_PORTS))]


def whole_at(message: Message, offset: int) -> int:
    """It reads a 32-bit field that is newer than pymavlink, or 0 if that was not sent."""
    packet = message.get_msgbuf()
    payload = packet[_HEADER_BYTES : _HEADER_BYTES + packet[1]]
    is_extended = packet[0] == mavlink.PROTOCOL_MARKER_V2
    return int.from_bytes(payload[offset : offset + 4], "little") if is_extended else 0


class _Channel:
    """A connection that is opened, and opened again, on a thread of its own."""

    def __init__(self, address: str, wall: Callable[[], float]) -> None:
        self.fault = ""
        self._open, self._wall = opener(address), wall
        self._patience_s = _DEAD_TCP_S if address.startswith("tcp:") else math.inf
        self._port: Port | None = None
        self._opening: Future[Port] | None = None
        self._heard_s = self._failed_s = -math.inf
        self._codec = mavlink.MAVLink(self, OWN_SYSTEM, OWN_COMPONENT)
        self._codec.robust_parsing = True
        if address.startswith("udpin:"):  # a port that is taken will not come free by waiting
            try:
                self._port = self._open()
            except (OSError, ValueError) as error:
                raise SettingError(f"the link {address} can't be opened: {error}") from None

    def read(self) -> Iterator[Message]:
        try:
            if port := self._connected():
                yield from self._messages(port)
        except (OSError, ValueError) as error:
            self.close()
            self.fault = getattr(error, "strerror", None) or str(error)
            self._failed_s = self._wall()

    def _messages(self, port: Port) -> Iterator[Message]:
        for _ in range(_READS_PER_POLL):
            if not (data := port.read()):
                break
            self._heard_s = self._wall()
            yield from self._codec.parse_buffer(data) or ()
        if self._wall() - self._heard_s > self._patience_s:
            raise TimeoutError("nothing comes from it")

    def _connected(self) -> Port | None:
        if self._opening and self._opening.done():
            self._port, self._opening = self._opening.result(), None
            self.fault, self._heard_s = "", self._wall()
        elif not (self._port or self._opening) and self._wall() - self._failed_s >= _REOPEN_S:
            self._opening = Future()
            threading.Thread(target=self._connect, args=[self._opening], daemon=True).start()
        return self._port

    def _connect(self, opening: Future[Port]) -> None:
        try:
            opening.set_result(self._open())
        except (OSError, ValueError) as error:
            opening.set_exception(error)

    def send(self, message: Message) -> None:
        self._codec.send(message)

    def write(self, packet: bytes) -> None:
        """For the codec."""
        if self._port:
            self._port.write(packet)

    def close(self) -> None:
        if self._opening:
            self._opening.add_done_callback(_discard)
        if self._port:
            with contextlib.suppress(OSError):
                self._port.close()
        self._port = self._opening = None


def _discard(opening: Future[Port]) -> None:
    if not opening.exception():
        opening.result().close()


@dataclass
class _Contact:
    """The connection on which one vehicle is spoken with."""

    channel: _Channel
    heard_s: float
    doubted_s: float = -math.inf


class Link:
    """Vehicles are told apart by system id, so several can share one connection.

    A vehicle that is heard on several stays on one for as long as that works: PX4 runs a mission
    transfer and counts its packets for each connection apart.
    """

    def __init__(self, wall: Callable[[], float] = time.monotonic) -> None:
        self._wall = wall
        self._channels: dict[str, _Channel] = {}
        self._contacts: dict[int, _Contact] = {}
        self.changes = Counter[int]()  # of connection, by system id

    def open(self, addresses: Sequence[str]) -> None:
        for address in addresses:
            if address not in self._channels:
                self._channels[address] = _Channel(address, self._wall)

    @property
    def faults(self) -> list[str]:
        return [
            f"the link {address} is down, and is tried again: {channel.fault}"
            for address, channel in self._channels.items()
            if channel.fault
        ]

    def poll(self) -> Iterator[tuple[int, Message]]:
        """What the autopilots and their winches have sent, with system ids. It never waits."""
        for channel in self._channels.values():
            for message in channel.read():
                kind, system_id = message.get_type(), message.get_srcSystem()
                if kind != "BAD_DATA" and message.get_srcComponent() == AUTOPILOT:
                    # A position has its own time, and may show a second vehicle with this id.
                    if self._hear(system_id, channel) or kind == "GLOBAL_POSITION_INT":
                        yield system_id, message
                elif kind == "WINCH_STATUS":
                    yield system_id, message

    def _hear(self, system_id: int, channel: _Channel) -> bool:
        """The result says whether this is the vehicle's connection."""
        now_s = self._wall()
        contact = self._contacts.setdefault(system_id, _Contact(channel, now_s))
        if channel is contact.channel:
            contact.heard_s = now_s
        elif now_s - contact.heard_s > _FAILOVER_S or now_s - contact.doubted_s < _FAILOVER_S:
            self._contacts[system_id] = _Contact(channel, now_s)
            self.changes[system_id] += 1
        return channel is self._contacts[system_id].channel

    def try_another(self, system_id: int) -> None:
        """A connection on which the vehicle is heard may still carry nothing to it."""
        if contact := self._contacts.get(system_id):
            contact.doubted_s = self._wall()

    def send(self, system_id: int, message: Message) -> None:
        if contact := self._contacts.get(system_id):
            contact.channel.send(message)

    def send_heartbeat(self) -> None:
        kind, state = mavlink.MAV_TYPE_GCS, mavlink.MAV_STATE_ACTIVE
        beat = mavlink.MAVLink_heartbeat_message(
            kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, state, 3
        )
        for channel in self._channels.values():
            channel.send(beat)

    def close(self) -> None:
        for channel in self._channels.values():
            channel.close()
        self._channels.clear()
        self._contacts.clear()
