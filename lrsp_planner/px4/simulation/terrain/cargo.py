"""The parcels aboard, and the gripper that lets them go."""

from collections.abc import Sequence

_TRAVEL_S = 0.2  # a servo must be told for this long before it has moved
_COMMAND = 0.5  # PX4's output is 1 to grab, -1 to release, and 0 while it is disarmed


class Cargo:
    """A dispenser: each time that the gripper has closed and then opens, the next parcel leaves."""

    def __init__(self) -> None:
        self.parcels_kg: list[float] = []
        self.is_jammed = False
        self._is_closed = False
        self._moving_s = 0.0

    def load(self, parcels_kg: Sequence[float]) -> None:
        self.parcels_kg = list(parcels_kg)

    def drive(self, output: float, duration_s: float) -> bool:
        """Apply PX4's gripper output for a while, and say whether a parcel left."""
        moves = output < -_COMMAND if self._is_closed else output > _COMMAND
        self._moving_s = self._moving_s + duration_s if moves and not self.is_jammed else 0.0
        if self._moving_s < _TRAVEL_S:
            return False
        self._is_closed, self._moving_s = not self._is_closed, 0.0
        if self._is_closed or not self.parcels_kg:
            return False
        del self.parcels_kg[0]
        return True
