"""MAVLink mission items, in the forms that PX4 accepts."""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

AMSL_FRAME = 0  # PX4 refuses the terrain frame
MISSION_FRAME = 2  # it needs this one for every item that has no position
DEGREE_SCALE = 10**7

_GROUND_SPEED = 1.0
_NO_CHANGE = -1.0
_FIRST_GRIPPER = _FIRST_WINCH = 1.0

GRIPPER_RELEASE, GRIPPER_GRAB = 0.0, 1.0
WINCH_DELIVER = 4.0


class Command(enum.IntEnum):
    WAYPOINT = 16
    LAND = 21
    TAKEOFF = 22
    DELAY = 93
    CHANGE_SPEED = 178
    GRIPPER = 211
    FENCE_VERTEX = 5002
    FENCE_CIRCLE = 5004
    WINCH = 42600


class Item(NamedTuple):
    command: int
    params: tuple[float, float, float, float]
    frame: int = MISSION_FRAME
    latitude: float = 0.0
    longitude: float = 0.0
    altitude_m: float = 0.0

    @property
    def place(self) -> Place:
        return Place(self.latitude, self.longitude, self.altitude_m)


class Place(NamedTuple):
    latitude: float
    longitude: float
    altitude_m: float = 0.0


def take_off(place: Place) -> Item:
    return Item(Command.TAKEOFF, (0.0, 0.0, 0.0, math.nan), AMSL_FRAME, *place)


def waypoint(place: Place, radius_m: float, hold_s: float = 0.0) -> Item:
    """Any hold at all makes PX4 come to a stop there."""
    return Item(Command.WAYPOINT, (hold_s, radius_m, 0.0, math.nan), AMSL_FRAME, *place)


def land(place: Place) -> Item:
    return Item(Command.LAND, (0.0, 0.0, 0.0, math.nan), AMSL_FRAME, *place)


def ground_speed(speed_mps: float) -> Item:
    return Item(Command.CHANGE_SPEED, (_GROUND_SPEED, speed_mps, _NO_CHANGE, 0.0))


def delay(duration_s: float) -> Item:
    return Item(Command.DELAY, (duration_s, _NO_CHANGE, _NO_CHANGE, _NO_CHANGE))


def gripper(*, is_open: bool) -> Item:
    action = GRIPPER_RELEASE if is_open else GRIPPER_GRAB
    return Item(Command.GRIPPER, (_FIRST_GRIPPER, action, 0.0, 0.0))


def winch_delivery() -> Item:
    """The winch lowers, lets go and reels in by itself: PX4 passes on no length and no speed."""
    return Item(Command.WINCH, (_FIRST_WINCH, WINCH_DELIVER, 0.0, 0.0))


def fence_vertex(place: Place, vertex_count: int) -> Item:
    return Item(Command.FENCE_VERTEX, (vertex_count, 0.0, 0.0, 0.0), AMSL_FRAME, *place)


def fence_circle(place: Place, radius_m: float) -> Item:
    return Item(Command.FENCE_CIRCLE, (radius_m, 0.0, 0.0, 0.0), AMSL_FRAME, *place)
