"""What a vehicle says of its gripper and its winch."""

from collections import deque
from typing import NamedTuple

from lrsp_planner.outputs.missions.items import (
    GRIPPER_GRAB,
    GRIPPER_RELEASE,
    WINCH_DELIVER,
    Command,
    Place,
)
from lrsp_planner.px4.bridge.link.channels import Message, mavlink

_RELEASES = (Command.GRIPPER, GRIPPER_RELEASE), (Command.WINCH, WINCH_DELIVER)


class ReleaseCommand(NamedTuple):
    """PX4 sends out a copy of each command that it gives its gripper or its winch."""

    place: Place
    item: int
    closings: int  # the count of commands to close the gripper that were heard before it


class Payload:
    KINDS = "COMMAND_LONG", "WINCH_STATUS"

    def __init__(self) -> None:
        self.releases: deque[ReleaseCommand] = deque(maxlen=256)
        self.closings = 0
        self.line_m = 0.0
        self.is_line_in = True
        self.is_winch_healthy = False

    def take(self, message: Message, place: Place | None, item: int) -> None:
        """``place`` is None while the vehicle is disarmed, when the crew works the gripper."""
        if message.get_type() == "WINCH_STATUS":
            self.line_m = message.line_length
            self.is_line_in = bool(message.status & mavlink.MAV_WINCH_STATUS_FULLY_RETRACTED)
            self.is_winch_healthy = bool(message.status & mavlink.MAV_WINCH_STATUS_HEALTHY)
        elif place and (message.command, message.param2) in _RELEASES:
            self.releases.append(ReleaseCommand(place, item, self.closings))
        elif (message.command, message.param2) == (Command.GRIPPER, GRIPPER_GRAB):
            self.closings += 1
