"""A small autopilot that flies the terrain simulator over its real MAVLink links.

It knows only what the sensor messages say, so a wrong axis or unit there makes it fly wrong.
"""

import contextlib
import socket

import numpy as np
from pymavlink.dialects.v20 import common as mavlink
from transforms3d.quaternions import quat2mat

from lrsp_planner.model.georeference import from_lonlat

# Roll, pitch and yaw of PX4's four motors.
MIXER = np.array([(-1, 1, 1), (1, -1, 1), (1, 1, -1), (-1, -1, -1)])
ARMED = mavlink.MAV_MODE_FLAG_SAFETY_ARMED


class HilAutopilot(contextlib.ExitStack):
    def __init__(self, link, frame):
        super().__init__()
        ports = {name: ("127.0.0.1", int(port)) for name, port in link.environment.items()}
        self.stream = self.enter_context(socket.create_connection(ports["LRSP_SIMULATOR_PORT"]))
        self.stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.stream.settimeout(30)
        self._payload = self.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self._payload.connect(ports["LRSP_PAYLOAD_PORT"])
        self._codec, self._frame = mavlink.MAVLink(None, 1, 1), frame
        self._payload.send(self._codec.heartbeat_encode(2, 12, 0, 0, 0).pack(self._codec))
        self.heard = {}
        self.velocity = None  # north, east, down; None is disarmed
        self.gripper, self.throttles, self._push = 1.0, np.zeros(4), np.zeros(3)

    @property
    def position(self):
        fix = self.heard["HIL_GPS"]
        return np.append(from_lonlat(self._frame, (fix.lon / 1e7, fix.lat / 1e7)), fix.alt / 1e3)

    @property
    def rotation(self):
        return quat2mat(self.heard["HIL_STATE_QUATERNION"].attitude_quaternion)

    def report(self, kind):
        """The latest from the battery or the winch."""
        with contextlib.suppress(BlockingIOError):
            while True:
                data = self._payload.recv(999, socket.MSG_DONTWAIT)
                message = mavlink.MAVLink(None).decode(bytearray(data))
                self.heard[message.get_type()] = message
        return self.heard[kind]

    def order_delivery(self):
        order = mavlink.MAV_CMD_DO_WINCH, 0, 1, mavlink.WINCH_DELIVER, 0, 0, 0, 0, 0
        self._payload.send(self._codec.command_long_encode(1, 0, *order).pack(self._codec))

    def answer(self):
        is_armed = self.velocity is not None
        self.throttles = self._control() if is_armed else np.zeros(4)
        outputs = [*self.throttles, self.gripper * is_armed, *[0] * 11]
        message = self._codec.hil_actuator_controls_encode(0, outputs, ARMED * is_armed, 1)
        self.stream.sendall(message.pack(self._codec))

    def listen(self):
        """Up to the message that moves the clock on."""
        while True:
            messages = self._codec.parse_buffer(self.stream.recv(9999)) or []
            self.heard |= {message.get_type(): message for message in messages}
            if messages and messages[-1].get_type() == "HIL_SENSOR":
                return

    def _control(self):
        fix, imu, rotation = self.heard["HIL_GPS"], self.heard["HIL_SENSOR"], self.rotation
        error = np.subtract(self.velocity, np.array([fix.vn, fix.ve, fix.vd]) / 100)
        self._push += 0.01 * error
        force = np.clip(2 * error, -4, 4) + self._push - (0, 0, 9.81)
        north, east, down = rotation.T @ force / np.linalg.norm(force)
        rates = np.array([4 * east, -4 * north, 0]) - (imu.xgyro, imu.ygyro, imu.zgyro)
        return np.clip(-down * np.linalg.norm(force) / 19.6 + MIXER @ (0.08 * rates), 0, 1)
