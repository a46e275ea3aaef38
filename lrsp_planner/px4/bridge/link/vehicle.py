"""One autopilot: what it last said, and the messages that it can be sent."""

from __future__ import annotations

import enum
import math
from collections import deque
from collections.abc import Callable, Generator
from typing import TypeVar

from lrsp_planner.outputs.missions.items import DEGREE_SCALE, Place
from lrsp_planner.px4.bridge.link.channels import AUTOPILOT, Link, Message, mavlink
from lrsp_planner.px4.bridge.link.health import Health
from lrsp_planner.px4.bridge.link.payload import Payload

Result = TypeVar("Result")
# Work that yields whenever it has to wait, so that one vehicle never stalls another.
Work = Generator[None, None, Result]

_ANSWERS = {"MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK", "MISSION_COUNT"}
_ANSWERS |= {"MISSION_ITEM_INT", "PARAM_VALUE", "AUTOPILOT_VERSION", "COMMAND_ACK"}
_AUTO = 4
_DOWNWARD = mavlink.MAV_SENSOR_ROTATION_PITCH_270
_STREAM_INTERVALS_US = {
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 200_000,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 500_000,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 1_000_000,
    mavlink.MAVLINK_MSG_ID_BATTERY_STATUS: 1_000_000,
}
_REORDER_WINDOW = 64  # in packets, of a counter that wraps at 256
# Only the counter dates these.
_UNDATED = ("HEARTBEAT", "SYS_STATUS", "EXTENDED_SYS_STATE", "MISSION_CURRENT")
_LEAP_DEGREES = 4e-5  # about 4 m
_AT_REST_MPS = 0.7
_GAP_S = 2.5  # a release could go unheard in a silence longer than this


class Mode(enum.IntEnum):
    """PX4's automatic modes."""

    OTHER = 0
    HOLD = 3
    MISSION = 4
    RETURN = 5
    LAND = 6


class VehicleError(Exception):
    """The vehicle did not do as asked. The message is for the operator."""


class Vehicle:
    """Timeouts run on ``wall``. The schedule runs on ``clock_s``, which is the vehicle's own."""

    def __init__(
        self, link: Link, system_id: int, wall: Callable[[], float], timeout_s: float
    ) -> None:
        self.system_id, self.wall, self.timeout_s = system_id, wall, timeout_s
        self.answers: deque[Message] = deque(maxlen=256)
        self.place: Place | None = None
        self.clock_s = 0.0  # it runs on through a reboot
        self.boots = 0  # the first contact counts as one
        self.uptime_s = 0.0
        self.gaps = 0  # breaks in what is heard of it
        self.health, self.payload = Health(), Payload()
        self.speed_mps = 0.0
        self.heading_rad = 0.0  # clockwise from true north
        self.is_px4 = False
        self.is_armed = False
        self.is_landed = True
        self.mode = Mode.OTHER
        self.item = -1
        self.item_count: int | None = None
        self.refusals: dict[int, str] = {}  # by command
        self.warning = ""
        self._link = link
        self._gap_ended_s = -math.inf
        self._heard_s: dict[str, float] = {}
        self._counter = 0
        self._has_asked_for_streams = False  # since it booted
        self._degrees: tuple[float, float] | None = None
        self._leaps_s = deque([-math.inf] * 2, maxlen=2)

    def age_s(self, kind: str = "GLOBAL_POSITION_INT") -> float:
        return self.wall() - self._heard_s.get(kind, -math.inf)

    @property
    def is_silent(self) -> bool:
        return max(self.age_s(), self.age_s("HEARTBEAT") / 2) > self.timeout_s

    @property
    def is_at_rest(self) -> bool:
        return self.speed_mps <= _AT_REST_MPS

    @property
    def last_words(self) -> str:
        return f" ({self.warning})" if self.warning else ""

    @property
    def is_heard_armed(self) -> bool:
        return self.is_armed and self.age_s("HEARTBEAT") < 2 * self.timeout_s

    @property
    def is_caught_up(self) -> bool:
        """Its mode and its mission item are newer than the last gap."""
        heard_s = (self._heard_s.get(kind, -math.inf) for kind in ("HEARTBEAT", "MISSION_CURRENT"))
        return min(heard_s) >= self._gap_ended_s and not self.is_silent

    @property
    def wants_streams(self) -> bool:
        ages_s = self.age_s(), self.age_s("EXTENDED_SYS_STATE"), self.age_s("SYS_STATUS")
        return max(ages_s) > self.timeout_s or not self._has_asked_for_streams

    @property
    def has_twin(self) -> bool:
        """Two vehicles with one system id look like one that leaps to and fro on the ground."""
        return self.wall() - self._leaps_s[0] < self.timeout_s

    def receive(self, message: Message) -> None:
        kind = message.get_type()
        if kind in Payload.KINDS:  # a winch counts its own packets
            self.payload.take(message, self.place if self.is_armed else None, self.item)
            self._heard_s[kind] = self.wall()
            return
        is_late = (self._counter - message.get_seq()) % 256 < _REORDER_WINDOW and not self.is_silent
        if not is_late:
            self._counter = message.get_seq()
        if kind in _ANSWERS:
            self.answers.append(message)
        if kind == "GLOBAL_POSITION_INT":
            self._take_position(message)
        elif kind == "COMMAND_ACK":
            self._take_ack(message)
        elif kind == "STATUSTEXT" and message.severity <= mavlink.MAV_SEVERITY_WARNING:
            self.warning = message.text.strip()
            self.health.take_warning(self.warning, self.clock_s)
        elif kind == "BATTERY_STATUS":
            self.health.take_battery(message)
        elif kind == "DISTANCE_SENSOR" and message.orientation == _DOWNWARD:
            self._heard_s[kind] = self.wall()
        elif kind in _UNDATED and not is_late:
            self._take_state(kind, message)

    def _take_position(self, message: Message) -> None:
        degrees = message.lat / DEGREE_SCALE, message.lon / DEGREE_SCALE
        if not self.is_armed and math.dist(degrees, self._degrees or degrees) > _LEAP_DEGREES:
            self._leaps_s.append(self.wall())
        self._degrees, uptime_s = degrees, message.time_boot_ms / 1000
        if self.place is None:
            self.boots, self.clock_s = 1, uptime_s
            self._note_gap()
        elif self._has_rebooted(uptime_s):
            self.boots += 1
            self.clock_s += self.age_s()
            self._heard_s.pop("SYS_STATUS", None)
            self._has_asked_for_streams = False
            self._note_gap()
        elif uptime_s > self.uptime_s:
            self.clock_s += uptime_s - self.uptime_s
            if uptime_s - self.uptime_s > _GAP_S:
                self._note_gap()
        else:
            return  # a late or repeated packet
        self.uptime_s = uptime_s
        self.place = Place(*degrees, message.alt / 1e3)
        self.speed_mps = math.hypot(message.vx, message.vy, message.vz) / 100
        if message.hdg <= 36_000:
            self.heading_rad = math.radians(message.hdg / 100)
        self._heard_s["GLOBAL_POSITION_INT"] = self.wall()

    def _note_gap(self) -> None:
        self.gaps, self._gap_ended_s = self.gaps + 1, self.wall()

    def _has_rebooted(self, uptime_s: float) -> bool:
        """As it does for a new battery. A silence may also end with old packets out of a buffer."""
        step_s, gap_s = uptime_s - self.uptime_s, self.age_s()
        is_new_clock = step_s < -self.timeout_s or (uptime_s < gap_s and step_s < gap_s / 2)
        return gap_s > self.timeout_s and is_new_clock

    def _take_ack(self, message: Message) -> None:
        if message.result in (mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS):
            self.refusals.pop(message.command, None)
        else:
            self.refusals[message.command] = name_of("MAV_RESULT", message.result)

    def _take_state(self, kind: str, message: Message) -> None:
        self._heard_s[kind] = self.wall()
        if kind == "MISSION_CURRENT":
            self.item = message.seq
            self.item_count = message.total or None
        elif kind == "SYS_STATUS":
            self.health.take_status(message)
        elif kind == "EXTENDED_SYS_STATE":
            self.is_landed = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
        else:
            self.is_px4 = message.autopilot == mavlink.MAV_AUTOPILOT_PX4
            self.is_armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            self.health.take_heartbeat(message, self.clock_s)
            main, sub = (message.custom_mode >> 16) & 0xFF, message.custom_mode >> 24
            self.mode = Mode(sub) if main == _AUTO and sub in set(Mode) else Mode.OTHER

    def send(self, kind: str, *fields: object) -> None:
        """Send a message whose first two fields are its target."""
        make = getattr(mavlink, f"MAVLink_{kind}_message")
        self._link.send(self.system_id, make(self.system_id, AUTOPILOT, *fields))

    def command(self, command: int, *params: float) -> None:
        self.send("command_long", command, 0, *params, *[0.0] * (7 - len(params)))

    def ask_for_streams(self) -> None:
        self._has_asked_for_streams = self.place is not None
        for message_id, interval_us in _STREAM_INTERVALS_US.items():
            self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, interval_us)

    def set_mode(self, mode: Mode) -> None:
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        self.command(mavlink.MAV_CMD_DO_SET_MODE, custom, _AUTO, mode)

    def arm(self) -> None:
        self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def jump_to(self, item: int) -> None:
        self.send("mission_set_current", item)

    def hold_at(self, place: Place) -> None:
        change_mode = mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE
        header = mavlink.MAV_FRAME_GLOBAL, mavlink.MAV_CMD_DO_REPOSITION, 0, 0
        degrees = round(place.latitude * DEGREE_SCALE), round(place.longitude * DEGREE_SCALE)
        self.send("command_int", *header, -1, change_mode, 0, math.nan, *degrees, place.altitude_m)

    @property
    def retry_s(self) -> float:
        return self.timeout_s / 10

    def wait(self, duration_s: float, until: Callable[[], object] = bool) -> Work[bool]:
        """Whether ``until`` came true in time."""
        deadline = self.wall() + duration_s
        while not until():
            if self.wall() >= deadline:
                return False
            yield
        return True

    def insist(self, ask: Callable[[], None], is_done: Callable[[], object]) -> Work[bool]:
        """Repeat a request until telemetry shows it done. Acknowledgements get lost or lie."""
        deadline = self.wall() + self.timeout_s
        while not is_done() and self.wall() < deadline:
            ask()
            yield from self.wait(self.retry_s, is_done)
        return bool(is_done())


def name_of(enumeration: str, value: int) -> str:
    entry = mavlink.enums[enumeration].get(value)
    name = entry.name if entry else str(value)
    return name.removeprefix("MAV_RESULT_").removeprefix("MAV_MISSION_").lower().replace("_", " ")
