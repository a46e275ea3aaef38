"""One autopilot: what it last said, and the messages that it can be sent."""

from __future__ import annotations

import enum
import math
from collections import deque
from collections.abc import Callable, Collection, Generator
from typing import NamedTuple, TypeVar

from lrsp_planner.outputs.missions.items import DEGREE_SCALE, Command, Place, ground_speed
from lrsp_planner.px4.bridge.link.channels import (
    AUTOPILOT,
    OWN_SYSTEM,
    Link,
    Message,
    mavlink,
    whole_at,
)
from lrsp_planner.px4.bridge.link.health import Health
from lrsp_planner.px4.bridge.link.payload import Payload
from lrsp_planner.px4.bridge.status import Code, StatusReason

Result = TypeVar("Result")
# Work that yields whenever it has to wait, so that one vehicle never stalls another.
Work = Generator[None, None, Result]

_ANSWERS = {"MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK", "MISSION_COUNT"}
_ANSWERS |= {"MISSION_ITEM_INT", "PARAM_VALUE", "AUTOPILOT_VERSION", "COMMAND_ACK"}
_AUTO = 4
_DOWNWARD = mavlink.MAV_SENSOR_ROTATION_PITCH_270
_POSITION = "GLOBAL_POSITION_INT"
_STREAMS_S = {_POSITION: 0.2, "EXTENDED_SYS_STATE": 0.5, "SYS_STATUS": 1.0, "BATTERY_STATUS": 1.0}
_SLOWEST_STREAM_S = 1.0
_MOST_SLOWDOWN = 5.0
_POSITIONS_LOST, _REPORTS_LOST = 8, 5  # in a row, before a stream counts as stopped
_ROUND_TRIPS = 3  # that a request is given, beyond the time-out
_SAMPLES = 12
_MISSION_ID_AT, _FENCE_ID_AT = 6, 10  # in MISSION_CURRENT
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

    def __init__(self, code: Code, text: str) -> None:
        super().__init__(text)
        self.reason = StatusReason(code, text)


class Stored(NamedTuple):
    """It identifies a mission or a geofence that was read from a vehicle."""

    kind: int
    length: int
    checksum: int  # PX4's own; 0 if the list is empty, or if it gives none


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
        self.mode_at_item_s = -math.inf  # the last heartbeat before the last report of its item
        self.item_count: int | None = None
        self.refusals: dict[int, str] = {}  # by command
        self.accepted: set[int] = set()  # commands, since each was last sent
        self.warning = ""
        self._link = link
        self._gap_ended_s = -math.inf
        self._heard_s: dict[str, float] = {}
        self._last_heard_s = -math.inf
        self._slowdown = 1.0
        self._counter = 0
        self._link_changes = link.changes[system_id]
        self._asked_s: float | None = None  # for streams, since it booted
        self._checksums = [0, 0]  # of its mission and its geofence
        self._round_trips_s: deque[float] = deque(maxlen=_SAMPLES)
        self._position_steps_s: deque[float] = deque(maxlen=_SAMPLES)
        self._degrees: tuple[float, float] | None = None
        self._leaps_s = deque([-math.inf] * 2, maxlen=2)

    def age_s(self, kind: str = _POSITION) -> float:
        return self.wall() - self._heard_s.get(kind, -math.inf)

    @property
    def is_silent(self) -> bool:
        """Where positions come slowly, a few that are lost are no silence if all else is heard."""
        patience_s = _POSITIONS_LOST * _STREAMS_S[_POSITION] * self._slowdown
        is_placed = self.age_s() <= max(self.timeout_s, patience_s)
        is_heard = self.wall() - self._last_heard_s <= self.timeout_s
        return not (is_placed and is_heard) or self.age_s("HEARTBEAT") > 2 * self.timeout_s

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

    def is_streaming(self, kind: str) -> bool:
        patience_s = _REPORTS_LOST * _SLOWEST_STREAM_S * self._slowdown
        return self.age_s(kind) <= max(2 * self.timeout_s, patience_s)

    def holds(self, stored: Stored) -> bool:
        """It goes by what the vehicle reports each second, so it costs no transfer."""
        is_mission = stored.kind == mavlink.MAV_MISSION_TYPE_MISSION
        if is_mission and self.item_count not in (None, stored.length):
            return False
        is_checked = stored.checksum or not stored.length
        return not is_checked or self._checksums[stored.kind] == stored.checksum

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
        if kind == _POSITION:  # it may have come on another connection, with another counter
            self._take_position(message)
            return
        is_late = self._is_late(message)
        if self.wall() - self._last_heard_s <= self.timeout_s:  # only a position ends a silence
            self._last_heard_s = self.wall()
        if kind in _ANSWERS:
            self.answers.append(message)
        if kind == "COMMAND_ACK":
            self._take_ack(message)
        elif kind == "STATUSTEXT" and message.severity <= mavlink.MAV_SEVERITY_WARNING:
            self.warning = message.text.strip()
            self.health.take_warning(self.warning, self.clock_s)
        elif kind == "BATTERY_STATUS":
            self.health.take_battery(message)
            self._heard_s[kind] = self.wall()
        elif kind == "DISTANCE_SENSOR" and message.orientation == _DOWNWARD:
            self._heard_s[kind] = self.wall()
        elif kind in _UNDATED and not is_late:
            self._take_state(kind, message)

    def _is_late(self, message: Message) -> bool:
        if (changes := self._link.changes[self.system_id]) != self._link_changes:
            self._link_changes, self._asked_s = changes, None
            self._round_trips_s.clear()
            self._note_gap()
        elif (self._counter - message.get_seq()) % 256 < _REORDER_WINDOW and not self.is_silent:
            return True
        self._counter = message.get_seq()
        return False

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
            self._asked_s = None
            self._note_gap()
        elif uptime_s > self.uptime_s:
            self.clock_s += uptime_s - self.uptime_s
            # On a slow radio PX4 slows all its streams alike, and this one shows by how much.
            self._position_steps_s.append(uptime_s - self.uptime_s)
            slowdown = _usual(self._position_steps_s) / _STREAMS_S[_POSITION]
            self._slowdown = min(slowdown, _MOST_SLOWDOWN)
            if uptime_s - self.uptime_s > _GAP_S:
                self._note_gap()
        else:
            return  # a late or repeated packet
        self.uptime_s = uptime_s
        self.place = Place(*degrees, message.alt / 1e3)
        self.speed_mps = math.hypot(message.vx, message.vy, message.vz) / 100
        if message.hdg <= 36_000:
            self.heading_rad = math.radians(message.hdg / 100)
        self._heard_s[_POSITION] = self._last_heard_s = self.wall()

    def _note_gap(self) -> None:
        self.gaps, self._gap_ended_s = self.gaps + 1, self.wall()

    def _has_rebooted(self, uptime_s: float) -> bool:
        """As it does for a new battery. A silence may also end with old packets out of a buffer."""
        step_s, gap_s = uptime_s - self.uptime_s, self.age_s()
        is_new_clock = step_s < -self.timeout_s or (uptime_s < gap_s and step_s < gap_s / 2)
        return gap_s > self.timeout_s and is_new_clock

    def _take_ack(self, message: Message) -> None:
        if message.target_system not in (0, OWN_SYSTEM):
            return
        if message.result in (mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_IN_PROGRESS):
            self.accepted.add(message.command)
            self.refusals.pop(message.command, None)
        else:
            self.refusals[message.command] = name_of("MAV_RESULT", message.result)

    def _take_state(self, kind: str, message: Message) -> None:
        self._heard_s[kind] = self.wall()
        if kind == "MISSION_CURRENT":
            self.item = message.seq
            self.mode_at_item_s = self._heard_s.get("HEARTBEAT", -math.inf)
            self.item_count = message.total or None
            self._checksums = [whole_at(message, at) for at in (_MISSION_ID_AT, _FENCE_ID_AT)]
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
        self.accepted.discard(command)
        self.send("command_long", command, 0, *params, *[0.0] * (7 - len(params)))

    def keep_streams(self) -> None:
        """It asks for all once after a boot, and then for those that have stopped."""
        if self._asked_s is None or self.age_s() > self.timeout_s:
            kinds = list(_STREAMS_S)
        elif self.wall() - self._asked_s > self.timeout_s:
            kinds = [kind for kind in _STREAMS_S if not self.is_streaming(kind)]
        else:
            return
        self._asked_s = self.wall() if self.place else None
        for kind in kinds:
            self.ask_for_stream(kind, _STREAMS_S[kind])

    def ask_for_stream(self, kind: str, interval_s: float = _SLOWEST_STREAM_S) -> None:
        message_id = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
        self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 * interval_s)

    def set_mode(self, mode: Mode) -> None:
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        self.command(mavlink.MAV_CMD_DO_SET_MODE, custom, _AUTO, mode)

    def arm(self) -> None:
        self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def jump_to(self, item: int) -> None:
        self.send("mission_set_current", item)

    def set_speed(self, speed_mps: float) -> None:
        self.command(Command.CHANGE_SPEED, *ground_speed(speed_mps).params)

    def hold_at(self, place: Place) -> None:
        change_mode = mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE
        header = mavlink.MAV_FRAME_GLOBAL, mavlink.MAV_CMD_DO_REPOSITION, 0, 0
        degrees = round(place.latitude * DEGREE_SCALE), round(place.longitude * DEGREE_SCALE)
        self.send("command_int", *header, -1, change_mode, 0, math.nan, *degrees, place.altitude_m)

    def note_round_trip(self, duration_s: float) -> None:
        self._round_trips_s.append(duration_s)

    @property
    def round_trip_s(self) -> float:
        return _usual(self._round_trips_s)

    @property
    def retry_s(self) -> float:
        """It stays short on a slow radio, where a spare copy costs less than a lost one."""
        return self.timeout_s / 10

    @property
    def answer_s(self) -> float:
        """By then a request that was not lost has had its effect, and that has been heard."""
        return max(self.retry_s, 1.5 * self.round_trip_s)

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
        deadline = self.wall() + self.timeout_s + _ROUND_TRIPS * self.round_trip_s
        while not is_done() and self.wall() < deadline:
            ask()
            yield from self.wait(self.retry_s, is_done)
        if not is_done():
            self._link.try_another(self.system_id)
        return bool(is_done())


def _usual(durations_s: Collection[float]) -> float:
    """It is the lower quartile, since a lost packet only ever makes one longer."""
    return sorted(durations_s)[len(durations_s) // 4] if durations_s else 0.0


def name_of(enumeration: str, value: int) -> str:
    entry = mavlink.enums[enumeration].get(value)
    name = entry.name if entry else str(value)
    return name.removeprefix("MAV_RESULT_").removeprefix("MAV_MISSION_").lower().replace("_", " ")
