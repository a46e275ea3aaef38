"""A telemetry radio between a vehicle and the bridge, on loopback."""

import contextlib
import random
import socket
from collections import deque

BYTES_PER_S = 5760  # 57,600 baud, which both directions share
BUFFER_S = 0.4  # what does not fit its buffer is lost


class SlowRadio(contextlib.ExitStack):
    """The vehicle sends to ``port``. Packets keep their order."""

    def __init__(self, bridge_port, delay_s=0.15, loss=0.1):
        super().__init__()
        self.delay_s, self.loss, self._random = delay_s, loss, random.Random(1)
        self._air, self._ground = (self.enter_context(_socket()) for _ in range(2))
        self.port = self._air.getsockname()[1]
        self._bridge, self._vehicle = ("127.0.0.1", bridge_port), None
        self._queue, self._free_s = deque(), 0.0
        self.bytes_up = 0

    def relay(self, now_s):
        for packet, sender in _received(self._air):
            self._vehicle = sender
            self._take(now_s, self._ground, packet, self._bridge)
        for packet, _ in _received(self._ground):
            self.bytes_up += len(packet)
            self._take(now_s, self._air, packet, self._vehicle)
        while self._queue and self._queue[0][0] <= now_s:
            _, end, packet, address = self._queue.popleft()
            end.sendto(packet, address)

    def _take(self, now_s, end, packet, address):
        if self._free_s - now_s < BUFFER_S:
            self._free_s = max(self._free_s, now_s) + len(packet) / BYTES_PER_S
            if self._random.random() >= self.loss:
                self._queue.append((self._free_s + self.delay_s, end, packet, address))


def _socket():
    end = socket.socket(type=socket.SOCK_DGRAM)
    end.bind(("127.0.0.1", 0))
    end.setblocking(False)
    return end


def _received(end):
    with contextlib.suppress(OSError):
        while True:
            yield end.recvfrom(65535)
