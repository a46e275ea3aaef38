"""A stand-in vehicle that speaks real MAVLink over loopback UDP, with PX4's known habits.

It flies straight lines at its limits. test_real_px4.py is the check against PX4 itself.
"""

import contextlib
import functools
import math
import random
import socket
import struct

import numpy as np
from pymavlink.dialects.v20 import common as mav

from lrsp_planner.outputs.missions.items import Command, Place
from support.px4_payload import Gripper

HOLD, MISSION, RETURN = 3, 4, 5
SAFE_PARAMETERS = {
    "RTL_TYPE": 2,
    "NAV_DLL_ACT": 0,
    "COM_FAIL_ACT_T": 0.0,
    "COM_DISARM_LAND": 2.0,
    "MPC_XY_VEL_MAX": 12.0,
    "MPC_XY_CRUISE": 10.0,
    "MPC_Z_VEL_MAX_UP": 3.0,
    "MPC_Z_VEL_MAX_DN": 1.5,
    "MPC_Z_V_AUTO_UP": 3.0,
    "MPC_Z_V_AUTO_DN": 1.5,
    "MPC_ACC_HOR": 3.0,
    "MIS_TKO_LAND_REQ": 0,
    "COM_LOW_BAT_ACT": 3,
    "COM_RCL_EXCEPT": 3,
    "EKF2_HGT_REF": 1,
    "EKF2_GPS_CTRL": 7,
    "EKF2_RNG_CTRL": 1,
    "BAT_CRIT_THR": 0.07,
    "PD_GRIPPER_TO": 3.0,
    "LND_FLIGHT_T_LO": 0,
}


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Radio:
    """Loses, repeats and delays packets, both ways."""

    def __init__(self, system_id, port):
        self.loss = self.repeats = self.delays = 0.0
        self.is_dead = self.is_deaf = False
        self.is_stalled = False  # it keeps what it should send, for later
        self.lost_kinds = set()  # message ids
        self._random = random.Random(system_id)
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.connect(("127.0.0.1", port))
        self._socket.setblocking(False)
        self._steps, self._outward, self._inward = 0, [], []
        self.codec = mav.MAVLink(self, system_id, 1)
        self.spare = None  # a second link, on which the vehicle says all that it says here
        self.kinds_heard = set()

    def write(self, packet):
        if self.spare:
            self.spare.write(packet)
        if packet[7] not in self.lost_kinds:
            self._queue(self._outward, packet)

    def exchange(self):
        self._steps += 1
        with contextlib.suppress(OSError):
            for packet in [] if self.is_stalled else self._due(self._outward):
                self._socket.send(packet)
            while True:
                self._queue(self._inward, self._socket.recv(65535))
        packets = [packet for packet in self._due(self._inward) if not self.is_deaf]
        self.kinds_heard |= {packet[7] for packet in packets}
        heard = [m for packet in packets for m in self.codec.parse_buffer(packet)]
        return heard + (self.spare.exchange() if self.spare else [])

    def _queue(self, queue, packet):
        chance = self._random.random
        if not self.is_dead and chance() >= self.loss:
            for _ in range(1 + (chance() < self.repeats)):
                queue.append((self._steps + (chance() < self.delays) * 5, bytes(packet)))

    def _due(self, queue):
        due = [packet for step, packet in queue if step <= self._steps]
        queue[:] = [entry for entry in queue if entry[0] > self._steps]
        return due

    def close(self):
        self._socket.close()
        if self.spare:
            self.spare.close()


def send_extended(codec, message, *wholes):
    """PX4 sends 32-bit fields that pymavlink does not know, after those that it does."""
    fields = (getattr(message, name) for name in message.ordered_fieldnames)
    payload = message.unpacker.pack(*fields) + struct.pack(f"<{len(wholes)}I", *wholes)
    message.pack = lambda own, **_: message._pack(own, message.crc_extra, payload)
    codec.send(message)


class Store:
    """The vehicle's side of the mission and parameter protocols."""

    def __init__(self, codec):
        self.lists = {0: [], 1: []}
        self.parameters = dict(SAFE_PARAMETERS)
        self.capacity = 500
        self.spoilt_uploads = 0  # so many are acknowledged though an item is missing
        self.refuses_altitudes = False  # in commands, as PX4 1.18 does
        self.uploads = 0
        self._out, self.incoming = codec, None

    def on_mission_count(self, m):
        if m.count > self.capacity:
            self._out.mission_ack_send(*_sender(m), mav.MAV_MISSION_NO_SPACE, m.mission_type)
        else:
            self.incoming = m.mission_type, m.count, []
            self._go_on(m, self._out.mission_request_send)

    def on_mission_item_int(self, m):
        if self.incoming is None:
            self._out.mission_ack_send(*_sender(m), mav.MAV_MISSION_ACCEPTED, m.mission_type)
            return
        kind, _, got = self.incoming
        orders = Command.DELAY, Command.CHANGE_SPEED, Command.GRIPPER, Command.WINCH
        assert m.frame in ((2,) if m.command in orders else (0, 5))
        if self.refuses_altitudes and m.frame == 2 and m.z:
            self.incoming = None
            self._out.mission_ack_send(*_sender(m), mav.MAV_MISSION_INVALID_PARAM7, kind)
            return
        if (m.mission_type, m.seq) == (kind, len(got)):
            got.append(m)
        self._go_on(m, self._out.mission_request_int_send)

    def _go_on(self, m, request):
        kind, count, got = self.incoming
        if len(got) < count:
            request(*_sender(m), len(got), kind)
            return
        if kind == 0:
            self.uploads += 1
            if self.uploads <= self.spoilt_uploads:
                got[-2] = got[-1]
        self.lists[kind], self.incoming = got, None
        self._out.mission_ack_send(*_sender(m), mav.MAV_MISSION_ACCEPTED, kind)

    def on_mission_ack(self, m):
        if m.type == mav.MAV_MISSION_OPERATION_CANCELLED:
            self.incoming = None

    def on_mission_request_list(self, m):
        kind = m.mission_type
        count = self._out.mission_count_encode(*_sender(m), len(self.lists[kind]), kind)
        send_extended(self._out, count, self.checksum(kind))

    def checksum(self, kind):
        items = tuple((i.command, i.param1, i.param2, i.x, i.y, i.z) for i in self.lists[kind])
        return hash(items) % 2**32 if items else 0

    def on_mission_request_int(self, m):
        for item in self.lists[m.mission_type][m.seq : m.seq + 1]:
            fields = [getattr(item, name) for name in item.fieldnames[3:]]
            self._out.mission_item_int_send(*_sender(m), m.seq, *fields)

    def on_param_request_read(self, m):
        value, kind = self.parameters[m.param_id], mav.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):
            value, kind = struct.unpack("<f", struct.pack("<i", value))[0], mav.MAV_PARAM_TYPE_INT32
        self._out.param_value_send(m.param_id.encode(), value, kind, 1, 0)

    def on_param_set(self, m):
        value = m.param_value
        if m.param_type == mav.MAV_PARAM_TYPE_INT32:
            value = struct.unpack("<i", struct.pack("<f", value))[0]
        self.parameters[m.param_id] = value
        self.on_param_request_read(m)


def _sender(message):
    return message.get_srcSystem(), message.get_srcComponent()


@functools.lru_cache
def _point(globe, place):
    return globe.point(place)


@functools.lru_cache
def _place(globe, *point):
    return globe.places([point])[0]


class Autopilot:
    def __init__(self, system_id, port, globe, position):
        self.system_id, self._globe = system_id, globe
        self.radio = Radio(system_id, port)
        self.store = Store(self.radio.codec)
        self.position = np.array(position, float)
        self.time_s, self.uptime_s = 0.0, 100.0 * system_id
        self.is_armed, self.is_landed, self.mode = False, True, HOLD
        self.refuses_to_arm = False
        self.charge_percent = 100  # -1 if it is not measured
        self.drain_percent_per_s = 0.0
        self.version, self.has_distance_sensor = (1, 16), True
        self.gripper, self.winch = Gripper(), None
        self.is_in_failsafe, self.charge_state = False, mav.MAV_BATTERY_CHARGE_STATE_OK
        self.slowdown = 1  # of its streams, as on a radio that they would not fit
        self.pace = 1.0  # below 1 it flies into a headwind
        self.track, self.releases, self.armed_at_s, self.touchdowns = [], [], [], []
        self._echoes, self._streams = [], set()
        self._item, self._item_s, self._speed_mps = 0, 0.0, 5.0
        self._velocity, self._detour = np.zeros(3), None

    def step(self, step_s):
        self.time_s += step_s
        self.uptime_s += step_s
        for m in self.radio.exchange():
            name = f"on_{m.get_type().lower()}"
            handle = getattr(self, name, None) or getattr(self.store, name, None)
            if handle and m.target_system == self.system_id:
                mission = self.store.lists[0]
                handle(m)
                if self.store.lists[0] is not mission and self.is_armed:
                    self._item, self._item_s = 0, 0.0
        before = self.position.copy()
        self.charge_percent -= self.drain_percent_per_s * step_s * self.is_armed
        if self.is_armed and self._detour is not None:
            if self._move(self._detour, step_s) and self.mode != HOLD:
                self._detour = None
        elif self.is_armed and self.mode != HOLD:
            self._fly_mission(step_s)
        elif self.is_armed and self.is_landed and self.touchdowns and self._item:  # at a stop
            self._disarm()
        if self.winch and self.winch.step(step_s):
            self.releases.append((self.time_s, *self.position))
        self._velocity = (self.position - before) / step_s
        self.track.append((self.time_s, *self.position))
        self._report()

    def put_in_the_air(self, position, uptime_s, item, speed_mps, mission):
        self.position, self.uptime_s = np.array(position), uptime_s
        self.is_armed, self.is_landed, self.mode = True, False, MISSION
        self._item, self._speed_mps = item, speed_mps
        self.store.lists[0] = [mav.MAVLink_mission_item_int_message(*own) for own in mission]

    def reboot(self):
        self.uptime_s, self.mode, self.store.lists = 0.0, HOLD, {0: [], 1: []}
        self._item, self._streams = 0, set()

    @property
    def item(self):
        return self.store.lists[0][self._item]

    @property
    def is_waiting(self):
        """It stands or hovers at a stop."""
        return self.item.command in (Command.DELAY, Command.WAYPOINT) and self.item.param1 > 1

    def correct_home(self):
        """PX4 1.17 then aims at its current item's altitude, whatever kind of item that is."""
        if not self.is_landed and self.item.frame == 2:
            self.position[2] = self.item.z

    def begin_return(self, *, for_battery=False):
        self.mode, self.is_in_failsafe, self._detour = RETURN, for_battery, None
        behind = self.store.lists[0][: self._item]
        speeds = [item.param2 for item in behind if item.command == Command.CHANGE_SPEED]
        self._speed_mps = speeds[-1] if speeds else self.store.parameters["MPC_XY_CRUISE"]
        if for_battery:
            self.charge_state = mav.MAV_BATTERY_CHARGE_STATE_CRITICAL
        if self.is_landed:  # it stays where it is
            self._disarm()

    def _disarm(self):
        self.is_armed = False
        self.store.parameters["LND_FLIGHT_T_LO"] += 1000
        if self.is_in_failsafe:  # back in Mission mode, a mission that has ended is wound back
            self.mode, self.is_in_failsafe = MISSION, False
            self._item *= self._item != len(self.store.lists[0]) - 1

    def on_mission_set_current(self, m):
        self._item, self._item_s = m.seq, 0.0

    def on_command_int(self, m):
        assert m.command == mav.MAV_CMD_DO_REPOSITION and not self.is_landed
        self.mode, self._detour = HOLD, self._point(m)

    def on_command_long(self, m):
        result = mav.MAV_RESULT_ACCEPTED
        if m.command == mav.MAV_CMD_DO_SET_MODE and self.mode != m.param3:
            self.mode, self._detour = int(m.param3), None
            self.is_in_failsafe = False
            # PX4 climbs to the next waypoint's altitude before it goes on.
            if self.is_armed and self.mode != HOLD:
                ahead = next(i for i in self.store.lists[0][self._item :] if i.frame != 2)
                self._detour = np.append(self.position[:2], max(self.position[2], ahead.z))
        elif m.command == mav.MAV_CMD_COMPONENT_ARM_DISARM and not self.is_armed:
            if self.refuses_to_arm or not self.store.lists[0]:
                result = mav.MAV_RESULT_TEMPORARILY_REJECTED
            else:
                self.is_armed = True
                self.armed_at_s.append(self.time_s)
        elif m.command == mav.MAV_CMD_DO_GRIPPER:
            assert m.param2 not in (0, 1), "only the mission may move the gripper"
            result = self.gripper.answer()
        elif m.command == mav.MAV_CMD_DO_CHANGE_SPEED:
            self._speed_mps = m.param2
        elif m.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            self._streams.add(m.param1)
        elif m.command == mav.MAV_CMD_REQUEST_MESSAGE:
            number = self.version[0] << 24 | self.version[1] << 16 | 255
            self.radio.codec.autopilot_version_send(0, number, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)
        if result is not None:
            self.radio.codec.command_ack_send(m.command, result)

    def _point(self, item):
        return _point(self._globe, Place(item.x / 1e7, item.y / 1e7, item.z))

    def _move(self, target, step_s):
        step = target - self.position
        needed_s = max(math.hypot(*step[:2]) / self._speed_mps, step[2] / 3, -step[2] / 1.5)
        self.position += step * min(step_s * self.pace / max(needed_s, 1e-9), 1.0)
        return needed_s <= step_s * self.pace

    def _fly_mission(self, step_s):
        """Return flies every position, landings too, and passes over all other items."""
        mission = self.store.lists[0]
        while self.mode == RETURN and self.item.frame == 2:
            self._item += 1
        item, was_landed = self.item, self.is_landed
        if item.frame != 2:
            is_done = self._move(self._point(item), step_s)
            self.is_landed = is_done and item.command == Command.LAND
            if is_done and item.command == Command.WAYPOINT and self.mode != RETURN:
                self._item_s += step_s
                is_done = self._item_s >= item.param1
        else:
            self._item_s += step_s
            is_done = item.command != Command.DELAY or self._item_s >= item.param1
        if self.is_landed and not was_landed:
            self.touchdowns.append(tuple(self.position[:2].round()))
        if item.command == Command.CHANGE_SPEED:
            self._speed_mps = item.param2
        if item.command in (Command.GRIPPER, Command.WINCH):
            self._command_payload(item)
        if is_done and self._item == len(mission) - 1:
            self._disarm()
        elif is_done:
            self._item, self._item_s = self._item + 1, 0.0
            while self.mode == RETURN and self.item.frame == 2:
                self._item += 1

    def _command_payload(self, item):
        """PX4 sends the command on every link, four times, whether or not anything obeys it."""
        self._echoes += [
            (self.time_s + n / 2, item.command, n, item.param1, item.param2) for n in range(4)
        ]
        if item.command == Command.WINCH:
            if self.winch:
                self.winch.deliver()
        elif self.gripper.obey(item.param2, self.time_s):
            self.releases.append((self.time_s, *self.position))

    def _report(self):
        out, place = self.radio.codec, _place(self._globe, *self.position)
        degrees = round(place.latitude * 1e7), round(place.longitude * 1e7)
        speeds = (round(100 * part) for part in self._velocity)
        time_ms, altitude_mm = round(self.uptime_s * 1e3), round(place.altitude_m * 1e3)
        if len(self.track) % self.slowdown == 0:
            out.global_position_int_send(time_ms, *degrees, altitude_mm, 0, *speeds, 9000)
        current = out.mission_current_encode(self._item, len(self.store.lists[0]) or 65535)
        send_extended(out, current, self.store.checksum(0), self.store.checksum(1))
        for echo in [echo for echo in self._echoes if echo[0] <= self.time_s]:
            self._echoes.remove(echo)
            out.command_long_send(self.system_id, 0, *echo[1:], *[0] * 5)
        if len(self.track) % 2:
            custom = 4 << 16 | self.mode << 24
            state = mav.MAV_STATE_CRITICAL if self.is_in_failsafe else mav.MAV_STATE_ACTIVE
            out.heartbeat_send(2, mav.MAV_AUTOPILOT_PX4, 1 + 128 * self.is_armed, custom, state)
        else:
            out.extended_sys_state_send(0, 1 if self.is_landed else 2)
        if len(self.track) % (4 * self.slowdown) == 0:
            out.sys_status_send(*[0] * 6, round(self.charge_percent), *[0] * 6)
            if mav.MAVLINK_MSG_ID_BATTERY_STATUS in self._streams:
                out.battery_status_send(0, 0, 0, 0, [0] * 10, 0, 0, 0, 0, 0, self.charge_state)
            if self.has_distance_sensor and mav.MAVLINK_MSG_ID_DISTANCE_SENSOR in self._streams:
                out.distance_sensor_send(0, 0, 5000, 10, 0, 0, mav.MAV_SENSOR_ROTATION_PITCH_270, 0)
