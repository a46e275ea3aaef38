"""What the verifier reports, and how exact it is."""

import enum
from dataclasses import dataclass
from typing import NamedTuple

TOLERANCE_M = 0.01
TOLERANCE_S = 1e-3
TOLERANCE_MPS = 0.01  # on the wind
TOLERANCE_KG = 1e-6


class Rule(str, enum.Enum):
    """The names of violations. Outside tools read them, so they never change."""

    FRAME = "frame"
    TRAJECTORY = "trajectory"
    UNKNOWN_GROUND = "unknown_ground"
    UNDER_GROUND = "under_ground"
    CLEARANCE = "clearance"
    HEIGHT_LIMIT = "height_limit"
    ZONE = "zone"
    SPEED = "speed"
    CLIMB_RATE = "climb_rate"
    DESCENT_RATE = "descent_rate"
    PITCH = "pitch"
    UNKNOWN_TASK = "unknown_task"
    MISSING_TASK = "missing_task"
    REPEATED_TASK = "repeated_task"
    STOP_TIMES = "stop_times"
    TIME_WINDOW = "time_window"
    NOT_AT_TASK = "not_at_task"
    CAPACITY = "capacity"
    ENDURANCE = "endurance"
    BATTERY = "battery"
    HUB = "hub"
    PAD = "pad"
    TURNAROUND = "turnaround"
    FLEET = "fleet"
    SEPARATION = "separation"
    STATED_FIGURE = "stated_figure"
    CEILING = "ceiling"
    UAV_TYPE = "uav_type"
    HUB_CAPACITY = "hub_capacity"
    STOCK = "stock"
    RELEASE = "release"
    SPLIT = "split"
    LANDING_SLOPE = "landing_slope"
    WAIT = "wait"
    END_OF_DAY = "end_of_day"
    TAKEOVER = "takeover"
    AIRSPEED = "airspeed"
    GROUND_SPEED = "ground_speed"
    WIND = "wind"
    WAY_DOWN = "way_down"


@dataclass(frozen=True)
class Violation:
    """One broken rule. ``str()`` gives a whole line for the operator."""

    rule: str  # a Rule's value
    message: str
    uav: str | None = None
    sortie: int | None = None  # on that UAV, from 1
    time_s: float | None = None
    clock_time: str | None = None  # the same, where the scenario has a start time

    def __str__(self) -> str:
        place = [
            self.uav,
            None if self.sortie is None else f"sortie {self.sortie}",
            None if self.time_s is None else f"at {self.clock_time or f'{self.time_s:.1f} s'}",
        ]
        parts = self.rule, ", ".join(filter(None, place)), self.message
        return ": ".join(filter(None, parts))


class Fault(NamedTuple):
    """A violation, as a check finds it that doesn't know whose flight it looks at."""

    rule: Rule
    message: str
    time_s: float | None = None

    def of(self, uav: str | None = None, sortie: int | None = None) -> Violation:
        time_s = None if self.time_s is None else float(self.time_s)
        return Violation(self.rule.value, self.message, uav, sortie, time_s)
