"""What the operator sees of each UAV."""

from __future__ import annotations

import enum
from dataclasses import dataclass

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


class Outcome(str, enum.Enum):
    """What is known of a delivery. Later evidence only moves it down this list."""

    NOT_DELIVERED = "not_delivered"
    UNCONFIRMED = "unconfirmed"
    DELIVERED = "delivered"


RELEASED = Outcome.DELIVERED, Outcome.UNCONFIRMED  # these are never flown again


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
