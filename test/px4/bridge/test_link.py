"""TCP on loopback and serial on a pty: both come back, and neither holds up another link."""

import contextlib
import os
import socket
import time
import tty

import pytest
from support.px4_vehicle import free_port

from lrsp_planner.px4.bridge.link.channels import Link, mavlink


class Radio:
    """The far end of a link, which can be unplugged and plugged in again."""

    descriptor = None

    def say(self, system_id=1):
        beat = mavlink.MAVLink_heartbeat_message(2, 12, 0, 0, 3, 3)
        if self.descriptor is not None:
            with contextlib.suppress(OSError):
                os.write(self.descriptor, beat.pack(mavlink.MAVLink(None, system_id, 1)))

    def hears(self):
        with contextlib.suppress(OSError):
            return os.read(self.descriptor, 4096)

    def unplug(self):
        if self.descriptor is not None:
            os.close(self.descriptor)
        self.descriptor = None


class Serial(Radio):
    def __init__(self, folder):
        self._name = folder / "by-path" / "pci-0000:00:14.0-usb-0:2:1.0-port0"
        self._name.parent.mkdir()
        self.address = f"{self._name},57600"

    def plug_in(self):
        self.descriptor, own = os.openpty()
        tty.setraw(own)
        os.set_blocking(self.descriptor, False)
        self._name.symlink_to(os.ttyname(own))
        os.close(own)

    def unplug(self):
        self._name.unlink(missing_ok=True)
        super().unplug()


class Tcp(Radio):
    def __init__(self, _):
        self._server = socket.socket()
        self._server.bind(("127.0.0.1", 0))
        self._server.setblocking(False)
        self.address = f"tcp:127.0.0.1:{self._server.getsockname()[1]}"

    def plug_in(self):
        self._server.listen()

    def say(self, system_id=1):
        with contextlib.suppress(OSError):
            connection = self._server.accept()[0]
            connection.setblocking(False)
            self.unplug()
            self.descriptor = connection.detach()
        super().say(system_id)

    def __del__(self):
        self._server.close()


class Bench(contextlib.ExitStack):
    def __init__(self, radio):
        super().__init__()
        self.radio, self.time_s, self.link = radio, 0.0, Link(lambda: self.time_s)
        self.callback(radio.unplug)
        self.callback(self.link.close)
        self.link.open([radio.address])

    def until(self, condition, *, is_talking=True):
        deadline = time.monotonic() + 60
        while not condition({system_id for system_id, _ in self.link.poll()}):
            assert time.monotonic() < deadline, self.link.faults
            self.time_s += 0.25
            self.link.send_heartbeat()
            if is_talking:
                self.radio.say()
            time.sleep(0.002)


@pytest.fixture(params=[Tcp, Serial])
def bench(request, tmp_path):
    with Bench(request.param(tmp_path)) as bench:
        yield bench


def test_a_link_that_is_down_at_first_or_later_comes_back(bench):
    for _ in range(2):
        bench.until(lambda _: bench.link.faults, is_talking=False)
        assert bench.radio.address in bench.link.faults[0]
        bench.radio.plug_in()
        bench.until(lambda heard: 1 in heard and bench.radio.hears())
        assert not bench.link.faults
        bench.radio.unplug()


def test_a_peer_that_reads_nothing_holds_up_no_other_link(bench):
    port = free_port()
    bench.link.open([f"udpin:127.0.0.1:{port}"])
    bench.radio.plug_in()
    bench.until(lambda heard: 1 in heard)
    (channel, _) = bench.link._channels.values()
    for _ in range(500):  # more than any buffer holds
        channel.write(bytes(65536))
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.connect(("127.0.0.1", port))
        beside = Radio()
        beside.descriptor = other.fileno()
        beside.say(2)
        bench.until(lambda heard: 2 in heard)


def test_a_tcp_peer_that_dies_without_a_word_is_given_up():
    with Bench(Tcp(None)) as bench:
        bench.radio.plug_in()
        bench.until(lambda heard: 1 in heard)
        bench.until(lambda _: "nothing comes" in "".join(bench.link.faults), is_talking=False)
        bench.until(lambda heard: 1 in heard)
