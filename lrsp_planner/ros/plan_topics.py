"""The latched topics that hold the last good plan."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Path
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from lrsp_planner import msg
from lrsp_planner.ros.messages.plan import schedules_of
from lrsp_planner.ros.qos import LATCHED
from lrsp_planner.ros.topic_names import topic_name

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # RViz draws what is in its fixed frame without any transform
    TFMessage = None

HUB_FRAME = "lrsp_hub"
# The usual handlers, one for each UAV, would slow every turn of the executor.
_NO_EVENTS = PublisherEventCallbacks(use_default_callbacks=False)


class PlanTopics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._plan = node.create_publisher(msg.MissionPlan, "plan", LATCHED)
        self._schedules = node.create_publisher(msg.Schedules, "schedules", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "markers", LATCHED)
        self._frames = TFMessage and node.create_publisher(TFMessage, "/tf_static", LATCHED)
        self._paths: dict[str, Any] = {}

    def publish(self, plan: msg.MissionPlan, paths: list[Path], markers: MarkerArray) -> None:
        """``paths`` has one for each schedule. Those of UAVs that no longer fly are emptied."""
        flown = {uav.id: path for uav, path in zip(plan.schedules, paths, strict=True)}
        for name in (uav.id for uav in (*plan.schedules, *plan.parked)):
            if name not in self._paths:
                self._paths[name] = self._node.create_publisher(
                    Path, f"paths/{topic_name(name)}", LATCHED, event_callbacks=_NO_EVENTS
                )
        for name, publisher in self._paths.items():
            publisher.publish(flown.get(name, Path(header=plan.header)))
        self.show(markers, plan.header, plan.hubs[0] if plan.hubs else msg.Hub())
        self._schedules.publish(schedules_of(plan))
        self._plan.publish(plan)

    def show(self, markers: MarkerArray, header: Header, hub: msg.Hub) -> None:
        """The hub's frame makes the map frame known to tf, and gives RViz's camera its target."""
        if self._frames:
            frame = TransformStamped(header=header, child_frame_id=HUB_FRAME)
            shift = frame.transform.translation
            shift.x, shift.y, shift.z = hub.x, hub.y, hub.z
            self._frames.publish(TFMessage(transforms=[frame]))
        self._markers.publish(markers)
