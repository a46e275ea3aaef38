"""How a parcel leaves the UAV, and the time that this takes."""

import enum
from typing import NamedTuple


class Method(str, enum.Enum):
    LAND = "land"  # the gripper opens on the ground
    WINCH = "winch"
    DROP = "drop"  # the gripper opens in a hover


class Handover(NamedTuple):
    """Both times count from the start of the service, and are a part of it."""

    method: Method
    released_s: float = 0.0  # until the parcel has left, which must be inside the window
    duration_s: float = 0.0  # until the UAV may fly on

    def service_s(self, ordered_s: float) -> float:
        return max(ordered_s, self.duration_s)
