"""What a plan remembers of its day, so that the next replan needs nothing repeated."""

import enum
import math
from collections.abc import Iterable
from dataclasses import dataclass


class EventKind(str, enum.Enum):
    GROUND = "ground"  # the UAV launches no more
    LATE = "late"  # it launches no sooner than ``ready_s``
    RELEASE = "release"  # both are lifted
    RECALL = "recall"
    FAILED = "failed"  # the order's parcel was not handed over
    LANDED = "landed"  # early, or away from its pad
    REPORT = "report"  # of where a UAV in the air is, or of its charge
    NEW_ORDER = "new_order"
    CHANGED_ORDER = "changed_order"
    CANCELLED_ORDER = "cancelled_order"
    NEW_ZONE = "new_zone"  # or one that has changed
    LIFTED_ZONE = "lifted_zone"
    FORECAST = "forecast"
    SETTINGS = "settings"


@dataclass(frozen=True)
class Event:
    """Something that became known at ``at_s``."""

    id: str
    kind: str  # an EventKind's value; a later release may have others
    at_s: float
    uav: str | None = None
    task: str | None = None
    zone: str | None = None
    ready_s: float | None = None


def held_until_s(events: Iterable[Event]) -> dict[str, float]:
    """The fleet's state: when each UAV that is held back may launch; inf if it is grounded."""
    held: dict[str, float] = {}
    for event in events:
        uav = event.uav or ""
        if event.kind == EventKind.GROUND:
            held[uav] = math.inf
        elif event.kind == EventKind.LATE and held.get(uav) != math.inf:
            held[uav] = event.ready_s or 0.0
        elif event.kind == EventKind.RELEASE:
            held.pop(uav, None)
    return held


def cancelled_orders(events: Iterable[Event]) -> set[str | None]:
    """Those that were cancelled, and have not been ordered again."""
    last_news = {event.task: event.kind for event in events if not event.uav}
    return {task for task, kind in last_news.items() if kind == EventKind.CANCELLED_ORDER}


class Concession(str, enum.Enum):
    """A rule that an emergency gives up."""

    END_OF_DAY = "end_s"
    RESERVE = "reserve"
    ENDURANCE = "endurance"
    WIND_LIMIT = "wind_limit"
    ZONE = "zone"  # one that closed round it
    LANDING_SITE = "landing_site"  # it comes down on ground that nobody has chosen
    SEPARATION = "separation"  # it was already too near to another UAV at the replan


@dataclass(frozen=True)
class ParkedUav:
    """A UAV of the day that has no sortie. It keeps its id, its type and its pad at x, y, z."""

    id: str
    hub: str
    x: float
    y: float
    z: float
    type: str | None = None


@dataclass(frozen=True)
class CancelledSortie:
    """It will not be flown, and its id is never used again."""

    id: str
    uav: str
    hub: str
    take_off_s: float
    cancelled_at_s: float
    tasks: tuple[str, ...] = ()


class NoticeKind(str, enum.Enum):
    EMERGENCY = "emergency"
    DIVERTED = "diverted"  # to a landing site or another hub
    RECALLED = "recalled"
    CANCELLED = "cancelled"
    CHANGED = "changed"  # its revision has counted up
    NEW = "new"
    RETIMED = "retimed"


@dataclass(frozen=True)
class Notice:
    """What the last replan did to one sortie, and what its crew must do about that."""

    sortie: str
    kind: str  # a NoticeKind's value
    change: str
    action: str
