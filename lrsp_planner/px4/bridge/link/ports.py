"""UDP, TCP and serial connections. Opening one may take long; reading and writing never wait."""

import contextlib
import os
import re
import socket
import struct
import termios
from collections.abc import Callable
from functools import partial
from typing import Protocol

import serial

from lrsp_planner.errors import SettingError

_NETWORK = re.compile(r"(udpin|udpout|tcp):([\w.-]+):(\d{1,5})")
_SERIAL = re.compile(r"(/.+),(\d{1,8})")
_READ_BYTES = 65535
_CONNECT_S = 3.0
_MOST_PEERS = 256


class Port(Protocol):
    """``read`` raises ``OSError`` once the connection is gone. What can't be sent now is lost."""

    def read(self) -> bytes: ...

    def write(self, packet: bytes) -> None: ...

    def close(self) -> None: ...


def opener(address: str) -> Callable[[], Port]:
    if device := _SERIAL.fullmatch(address):
        return partial(_Serial, device[1], int(device[2]))
    if (remote := _NETWORK.fullmatch(address)) and int(remote[3]) < 2**16:
        place = remote[2], int(remote[3])
        if remote[1] == "tcp":
            return partial(_Tcp, place)
        return partial(_Udp, place, listens=remote[1] == "udpin")
    raise SettingError(
        f"the link {address!r} must be like udpin:127.0.0.1:14540, udpout:HOST:PORT, "
        "tcp:HOST:PORT or /dev/ttyUSB0,57600"
    )


class _Udp:
    def __init__(self, place: tuple[str, int], *, listens: bool) -> None:
        place = socket.gethostbyname(place[0]), place[1]
        self._listens, self._peers = listens, [] if listens else [place]
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        if listens:
            try:
                self._socket.bind(place)
            except OSError:
                self.close()
                raise

    def read(self) -> bytes:
        try:
            data, peer = self._socket.recvfrom(_READ_BYTES)
        except OSError:
            return b""
        if self._listens and peer not in self._peers:
            self._peers = [*self._peers[-_MOST_PEERS:], peer]
        return data

    def write(self, packet: bytes) -> None:
        for peer in self._peers:
            with contextlib.suppress(OSError):
                self._socket.sendto(packet, peer)

    def close(self) -> None:
        self._socket.close()


class _Tcp:
    def __init__(self, place: tuple[str, int]) -> None:
        self._socket = socket.create_connection(place, _CONNECT_S)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Closing discards what is unsent: an order to arm must not arrive minutes late.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    def read(self) -> bytes:
        try:
            data = self._socket.recv(_READ_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionError("the other end closed it")
        return data

    def write(self, packet: bytes) -> None:
        with contextlib.suppress(OSError):
            self._socket.send(packet)

    def close(self) -> None:
        self._socket.close()


class _Serial:
    def __init__(self, device: str, baud: int) -> None:
        self._serial = serial.Serial(device, baud, timeout=0, write_timeout=0, exclusive=True)

    def read(self) -> bytes:
        return bytes(self._serial.read(_READ_BYTES))

    def write(self, packet: bytes) -> None:
        with contextlib.suppress(OSError):
            os.write(self._serial.fileno(), packet)  # pyserial's own spins on a full buffer

    def close(self) -> None:
        with contextlib.suppress(termios.error):  # or closing waits for it to be sent
            self._serial.reset_output_buffer()
        self._serial.close()
