"""MAVLink connections, and which vehicle is heard on which."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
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
_DEAD_TCP_S = 10.0  # a peer that loses its power closes nothing


def sitl_addresses(count: int) -> list[str]:
    """Where PX4's simulated instances send: the tenth and all later ones share a port."""
    return [f"udpin:127.0.0.1:{_FIRST_SITL_PORT + i}" for i in range(min(count, _SITL_PORTS))]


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


class Link:
    """Vehicles are told apart by system id, so several can share one connection."""

    def __init__(self, wall: Callable[[], float] = time.monotonic) -> None:
        self._wall = wall
        self._channels: dict[str, _Channel] = {}
        self._heard_on: dict[int, _Channel] = {}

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
                kind = message.get_type()
                if kind != "BAD_DATA" and message.get_srcComponent() == AUTOPILOT:
                    self._heard_on[message.get_srcSystem()] = channel
                    yield message.get_srcSystem(), message
                elif kind == "WINCH_STATUS":
                    yield message.get_srcSystem(), message

    def send(self, system_id: int, message: Message) -> None:
        if channel := self._heard_on.get(system_id):
            channel.send(message)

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
        self._heard_on.clear()
