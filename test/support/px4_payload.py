"""The stand-in vehicle's gripper, which behaves as PX4's driver does, and its winch."""

import math

from pymavlink.dialects.v20 import common as mav

WINCH_COMPONENT = 169


class Gripper:
    def __init__(self):
        self.has_driver, self.is_enabled = True, True
        self.opened_s = None
        self.open_for_s = []

    def answer(self):
        """To an action that is neither release nor grab."""
        if self.has_driver:
            return mav.MAV_RESULT_DENIED if self.is_enabled else mav.MAV_RESULT_FAILED

    def obey(self, action, time_s):
        """Whether a parcel leaves. One that is open already lets none go."""
        if not (self.has_driver and self.is_enabled):
            return False
        if action == 1 and self.opened_s is not None:
            self.open_for_s.append(time_s - self.opened_s)
            self.opened_s = None
        elif action == 0 and self.opened_s is None:
            self.opened_s = time_s
            return True
        return False


class Winch:
    """A MAVLink component of its own. On WINCH_DELIVER it lowers, lets go and reels in."""

    def __init__(self, file, system_id, depth_m, speed_mps):
        self.depth_m, self.speed_mps = depth_m, speed_mps
        self.is_jammed = False
        self.line_m, self._direction = 0.0, 0
        self._codec = mav.MAVLink(file, system_id, WINCH_COMPONENT)

    def deliver(self):
        self._direction = self._direction or int(not self.is_jammed)

    def step(self, step_s):
        """Whether the parcel has just been let go."""
        moved_m = self.line_m + self._direction * self.speed_mps * step_s
        self.line_m = min(max(moved_m, 0.0), self.depth_m)
        is_down = self._direction > 0 and self.line_m == self.depth_m
        if is_down or (self._direction < 0 and not self.line_m):
            self._direction = -is_down
        status = mav.MAV_WINCH_STATUS_HEALTHY
        status |= mav.MAV_WINCH_STATUS_FULLY_RETRACTED * (not self.line_m)
        self._codec.winch_status_send(0, self.line_m, *[math.nan] * 4, 0, status)
        return is_down
