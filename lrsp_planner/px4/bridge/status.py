"""What the operator sees of each UAV."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import NamedTuple

from lrsp_planner.model.arrays import Floats


class State(str, enum.Enum):
    CONNECTING = "connecting"
    LOADING = "loading"
    BLOCKED = "blocked"
    READY = "ready"
    LAUNCHING = "launching"
    FLYING = "flying"
    HOLDING = "holding"
    RETURNING = "returning"
    MANUAL = "manual"
    SILENT = "silent"
    DONE = "done"
    FAILED = "failed"


class Code(str, enum.Enum):
    """A program reads these, since a sentence may be reworded. The ROS messages explain each."""

    NEEDS_START = "needs_start"
    NEEDS_RESUME = "needs_resume"
    NEEDS_PILOT = "needs_pilot"
    NEEDS_REPLAN = "needs_replan"

    PAUSED = "paused"
    ABORTED = "aborted"
    RECALLED = "recalled"
    REPLANNED = "replanned"
    RESTARTED = "restarted"

    NOT_HEARD = "not_heard"
    NO_POSITION = "no_position"
    NO_ANSWER = "no_answer"
    WRONG_SET_UP = "wrong_set_up"
    OFF_PAD = "off_pad"
    UPLOAD_FAILED = "upload_failed"
    REFUSED = "refused"
    LOW_CHARGE = "low_charge"
    CHARGE_UNKNOWN = "charge_unknown"
    WRONG_LOAD = "wrong_load"
    NOT_YET_DUE = "not_yet_due"
    LAUNCH_MISSED = "launch_missed"

    GIVING_WAY = "giving_way"
    ZONE_AHEAD = "zone_ahead"
    IN_CLOSED_ZONE = "in_closed_zone"
    OFF_PATH = "off_path"
    OLD_MISSION = "old_mission"
    DIVERTED = "diverted"
    EMERGENCY = "emergency"
    LINE_OUT = "line_out"
    READING_MISSION = "reading_mission"
    FOREIGN_MISSION = "foreign_mission"
    TAKEN_OVER = "taken_over"
    FAILSAFE = "failsafe"

    SORTIE_TROUBLE = "sortie_trouble"
    NOT_DELIVERED = "not_delivered"
    UNCONFIRMED = "unconfirmed"

    PLAN_REFUSED = "plan_refused"
    PLAN_WAITS = "plan_waits"
    PLAN_WARNING = "plan_warning"
    REPLAN_REFUSED = "replan_refused"
    JOURNAL_FAULT = "journal_fault"
    LINK_DOWN = "link_down"


class StatusReason(NamedTuple):
    code: Code
    text: str = ""


class Report(NamedTuple):
    state: State
    message: str = ""
    codes: tuple[Code, ...] = ()

    @classmethod
    def of(cls, state: State, *reasons: StatusReason | None) -> Report:
        return cls(state, *summary(*reasons))

    def adding(self, reason: StatusReason) -> Report:
        return Report(self.state, f"{self.message}; {reason.text}", (*self.codes, reason.code))


def summary(*reasons: StatusReason | None) -> tuple[str, tuple[Code, ...]]:
    """The reasons become one sentence, and each of their codes once."""
    given = [reason for reason in reasons if reason]
    codes = tuple(dict.fromkeys(reason.code for reason in given))
    return "; ".join(reason.text for reason in given if reason.text), codes


class DeliveryOutcome(str, enum.Enum):
    """What is known of a delivery. Later evidence only moves it down this list."""

    NOT_DELIVERED = "not_delivered"
    UNCONFIRMED = "unconfirmed"
    DELIVERED = "delivered"


RELEASED = DeliveryOutcome.DELIVERED, DeliveryOutcome.UNCONFIRMED  # these are never flown again


@dataclass(frozen=True, eq=False)
class Status:
    uav: str
    state: State
    message: str = ""
    system_id: int = 0
    sortie: int = 0  # from 1
    sortie_count: int = 0
    time_s: float = 0.0  # on the plan's clock
    progress: float = 0.0  # through this sortie, from 0 to 1
    lateness_s: float = 0.0
    delivered: tuple[str, ...] = ()
    position: Floats | None = None
    yaw_rad: float = 0.0
    not_delivered: tuple[str, ...] = ()
    unconfirmed: tuple[str, ...] = ()
    failsafe: str = ""  # its cause, until the next launch
    codes: tuple[Code, ...] = ()  # of the message
    sortie_id: str = ""
