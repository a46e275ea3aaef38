"""The bridge's latest word on the fleet, for a live replan."""

from __future__ import annotations

import time

from rclpy.node import Node

from lrsp_planner import msg
from lrsp_planner.ros.error_codes import NoStatusError
from lrsp_planner.ros.qos import LATCHED

_STALE_S = 5.0


class FleetWatch:
    def __init__(self, node: Node) -> None:
        self._heard: tuple[float, msg.FleetStatus] | None = None
        node.create_subscription(msg.FleetStatus, "fleet_status", self._keep, LATCHED)

    def status(self) -> msg.FleetStatus:
        """Its age counts from its arrival, since two machines' clocks may differ."""
        if self._heard is None:
            raise NoStatusError("live needs the bridge's fleet_status, and none has arrived")
        heard_at, status = self._heard
        if (age_s := time.monotonic() - heard_at) > _STALE_S:
            raise NoStatusError(
                f"live needs a fresh fleet_status, and the last is {age_s:.0f} s old"
            )
        if not status.replan_at_s:
            raise NoStatusError(f"live needs a day that has begun, and the fleet is {status.state}")
        return status

    def _keep(self, status: msg.FleetStatus) -> None:
        self._heard = time.monotonic(), status
