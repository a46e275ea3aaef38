"""The wires between one simulated UAV and its PX4, all on loopback."""

import contextlib
import socket
from collections.abc import Iterable

from pymavlink.dialects.v20 import common as mavlink

from lrsp_planner.px4.simulation.terrain.multicopter import GRIPPER_OUTPUT, STEP_S

_HOST = "127.0.0.1"
_ANSWER_PATIENCE_S = 1.0
_MOST_BYTES = 65_536
_DELIVER = mavlink.MAV_CMD_DO_WINCH, mavlink.WINCH_DELIVER

# PX4's start-up script takes this file from the PATH, once it has set up the airframe. The
# parameters of several releases are named, so those that one lacks fail quietly.
START_SCRIPT = f"""\
quietly() {{ param set "$1" "$2" >/dev/null 2>&1; }}
quietly IMU_INTEG_RATE {round(1 / STEP_S)}
quietly EKF2_GPS_DELAY 10
quietly SENS_GPS0_DELAY 10
quietly EKF2_MULTI_IMU 0
quietly SENS_IMU_MODE 1
quietly IMU_GYRO_FFT_EN 0
quietly CAL_MAG1_ID 0
quietly SIM_BAT_ENABLE 0
quietly SIM_BAT_DRAIN 0
quietly PD_GRIPPER_EN 1
quietly PD_GRIPPER_TYPE 0
quietly PWM_MAIN_FUNC{GRIPPER_OUTPUT + 1} 430
quietly SDLOG_PROFILE 1
rotor() {{ quietly CA_ROTOR$1_PX $2; quietly CA_ROTOR$1_PY $3; }}
rotor 0 0.18 0.18
rotor 1 -0.18 -0.18
rotor 2 0.18 -0.18
rotor 3 -0.18 0.18
simulator_mavlink start -c $LRSP_SIMULATOR_PORT
sensor_mag_sim start
"""
# PX4 hears a battery only on an ordinary link. With -f it passes on what a winch says.
PAYLOAD_LINK_SCRIPT = (
    "mavlink start -x -f -u $((14280+px4_instance)) -r 4000 -m custom -o $LRSP_PAYLOAD_PORT\n"
)


class AutopilotLink(contextlib.ExitStack):
    """Sensors and outputs pass over TCP. The battery and the winch have a UDP link."""

    def __init__(self, system_id: int) -> None:
        super().__init__()
        self._server = self.enter_context(socket.create_server((_HOST, 0)))
        self._payload = self.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self._payload.bind((_HOST, 0))
        self._server.setblocking(False)
        self._payload.setblocking(False)
        self._stream: socket.socket | None = None
        self._payload_peer: tuple[str, int] | None = None
        self._codec = mavlink.MAVLink(None, system_id, mavlink.MAV_COMP_ID_PERIPHERAL)
        self._codec.robust_parsing = True
        self._payload_codec = mavlink.MAVLink(None, system_id)
        self._payload_codec.robust_parsing = True
        self.is_in_lockstep = False  # PX4 answers each step once it has started up
        self.has_ended = False

    @property
    def environment(self) -> dict[str, str]:
        """What the two scripts need."""
        return {
            "LRSP_SIMULATOR_PORT": str(self._server.getsockname()[1]),
            "LRSP_PAYLOAD_PORT": str(self._payload.getsockname()[1]),
        }

    def send(self, messages: Iterable[mavlink.MAVLink_message]) -> None:
        if stream := self._stream or self._accept():
            try:
                stream.sendall(b"".join([message.pack(self._codec) for message in messages]))
            except OSError:
                self._end()

    def outputs(self) -> mavlink.MAVLink_hil_actuator_controls_message | None:
        """PX4's answer to the last step. None if it gives none."""
        while self._stream:
            try:
                data = self._stream.recv(_MOST_BYTES)
            except (BlockingIOError, TimeoutError):
                break
            except OSError:
                data = b""
            if not data:
                self._end()
            for message in reversed(self._codec.parse_buffer(data) or ()):
                if isinstance(message, mavlink.MAVLink_hil_actuator_controls_message):
                    if self._stream and not self.is_in_lockstep:
                        self.is_in_lockstep = True
                        self._stream.settimeout(_ANSWER_PATIENCE_S)
                    return message
        return None

    def orders_delivery(self) -> bool:
        """Whether PX4 has told the winch to deliver, since this was last asked."""
        heard: list[mavlink.MAVLink_message] = []
        with contextlib.suppress(OSError):
            while True:
                data, self._payload_peer = self._payload.recvfrom(_MOST_BYTES)
                heard += self._payload_codec.parse_buffer(data) or ()
        return any(
            isinstance(message, mavlink.MAVLink_command_long_message)
            and (message.command, message.param2) == _DELIVER
            for message in heard
        )

    def report(self, component: int, message: mavlink.MAVLink_message) -> None:
        if self._payload_peer:
            self._payload_codec.srcComponent = component
            with contextlib.suppress(OSError):
                self._payload.sendto(message.pack(self._payload_codec), self._payload_peer)

    def _accept(self) -> socket.socket | None:
        if not self.has_ended:
            with contextlib.suppress(BlockingIOError):
                self._stream = self.enter_context(self._server.accept()[0])
                self._stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._stream.setblocking(False)
        return self._stream

    def _end(self) -> None:
        self._stream, self.has_ended = None, True
