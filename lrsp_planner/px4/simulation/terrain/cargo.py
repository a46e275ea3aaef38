"""The parcels aboard, and the gripper or the winch that lets them go."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from lrsp_planner.model.arrays import Floats

_REACH_M = 4.0
_TRAVEL_S = 0.2  # a servo must be told for this long before it has moved
_COMMAND = 0.5  # PX4's output is 1 to grab, -1 to release, and 0 while it is disarmed


class Pickup(NamedTuple):
    place: Floats  # x, y, z of the UAV at that stop
    weight_kg: float
    parcels_left: int  # once that stop's own has gone


class Load(NamedTuple):
    """One sortie's, in the order of its stops."""

    parcels_kg: Sequence[float] = ()
    pickups: Sequence[Pickup] = ()


class Cargo:
    """A dispenser: each time that the gripper has closed and then opens, the next parcel leaves."""

    def __init__(self) -> None:
        self.parcels_kg: list[float] = []
        self.pickups: list[Pickup] = []  # still to be made
        self.collected_kg = 0.0
        self.is_jammed = False
        self._is_closed = False
        self._moving_s = 0.0

    @property
    def weight_kg(self) -> float:
        return sum(self.parcels_kg) + self.collected_kg

    def load(self, load: Load) -> None:
        self.parcels_kg, self.pickups = list(load.parcels_kg), list(load.pickups)
        self.collected_kg = 0.0

    def collect(self, position: Floats) -> bool:
        """Whether the next pick-up comes aboard, as it does when the UAV is at its stop."""
        for place, weight_kg, parcels_left in self.pickups[:1]:
            if len(self.parcels_kg) <= parcels_left and math.dist(position, place) <= _REACH_M:
                self.collected_kg += weight_kg
                del self.pickups[0]
                return True
        return False

    def drive(self, output: float, duration_s: float) -> bool:
        """Apply PX4's gripper output for a while, and say whether a parcel left."""
        moves = output < -_COMMAND if self._is_closed else output > _COMMAND
        self._moving_s = self._moving_s + duration_s if moves and not self.is_jammed else 0.0
        if self._moving_s < _TRAVEL_S:
            return False
        self._is_closed, self._moving_s = not self._is_closed, 0.0
        return not self._is_closed and self.let_go()

    def let_go(self) -> bool:
        if not self.parcels_kg:
            return False
        del self.parcels_kg[0]
        return True


class Winch:
    """On an order it lowers the next parcel to the ground, lets it go, and reels in.

    The parcel's weight stays on the UAV until then, and does not swing.
    """

    def __init__(self, cargo: Cargo, speed_mps: float, unhook_s: float) -> None:
        self._cargo, self._speed_mps, self._unhook_s = cargo, speed_mps, unhook_s
        self.line_m = 0.0
        self._is_lowering, self._grounded_s = False, 0.0

    def deliver(self) -> None:
        if self.line_m == 0 and not self._cargo.is_jammed:
            self._is_lowering, self._grounded_s = True, 0.0

    def run(self, height_m: float, duration_s: float) -> bool:
        """Work for a while at this height above the ground, and say whether a parcel left."""
        if not self._is_lowering:
            self.line_m = max(self.line_m - self._speed_mps * duration_s, 0.0)
        elif self._grounded_s == 0 and not self.line_m >= height_m:
            self.line_m += self._speed_mps * duration_s
        else:
            self._grounded_s += duration_s
            self._is_lowering = self._grounded_s < self._unhook_s
            return not self._is_lowering and self._cargo.let_go()
        return False
