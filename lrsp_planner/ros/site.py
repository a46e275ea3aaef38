"""The node's own terrain, and what belongs to it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from lrsp_planner.errors import SettingError
from lrsp_planner.inputs.scenario_file import load_scenario
from lrsp_planner.inputs.terrain import load_terrain
from lrsp_planner.model import Frame, Scenario
from lrsp_planner.model.georeference import require_true_metres
from lrsp_planner.model.notes import Caution
from lrsp_planner.msg import Mission
from lrsp_planner.outputs.exports.text import printable
from lrsp_planner.ros.error_codes import NoTerrainError
from lrsp_planner.ros.grid_map import terrain_from_grid_map
from lrsp_planner.ros.messages.terrain import terrain_from_message
from lrsp_planner.ros.parameters import Options
from lrsp_planner.ros.qos import LATCHED


@dataclass(frozen=True)
class Site:
    """A scenario, or only its terrain, zones, hubs and weather, and the name of its frame."""

    scenario: Scenario
    frame_id: str


class SiteSource:
    """A scenario file, a raster, or the latest message on a GridMap topic."""

    def __init__(self, node: Node, options: Options) -> None:
        self._options = options
        self._grid_map: Any = None
        self.from_file: Scenario | None = None
        if file := options.scenario or options.terrain_file:
            node.get_logger().info(f"Reading {printable(file)}")
        if options.scenario:
            self.from_file = load_scenario(options.scenario, whole_terrain=True)
        elif options.terrain_file:
            notes: list[str] = []
            terrain = load_terrain(options.terrain_file, notes=notes)
            self.from_file = Scenario(terrain, (), notes=notes)
        elif options.grid_map_topic:
            origin: Any = tuple(options.grid_map_origin)
            self._frame = Frame(options.grid_map_crs or None, origin)
            require_true_metres(self._frame)
            _subscribe(node, options.grid_map_topic, self._keep)

    def for_request(self, mission: Mission) -> Site:
        """The request's own terrain if it has any, and otherwise the node's."""
        terrain = terrain_from_message(mission.terrain)
        if terrain is None:
            return self._own()
        notes: list[str] = []
        if self.from_file and self.from_file.zones:
            notes.append(
                Caution("the request brought its own terrain, so the node's zones were not applied")
            )
        if self.from_file and self.from_file.weather and not mission.no_weather:
            notes.append(
                Caution("the request brought its own terrain, so the node's weather was not used")
            )
        if terrain.envelope:
            notes.append("stops and pads without a spot height stand on the terrain's upper bound")
        return Site(Scenario(terrain, (), notes=notes), self._options.frame_id)

    def _own(self) -> Site:
        """A grid map is converted here, so that its faults reach the request that needs it."""
        options, message = self._options, self._grid_map
        if self.from_file:
            return Site(self.from_file, options.frame_id)
        if message is not None:
            terrain = terrain_from_grid_map(message, options.grid_map_layer, self._frame)
            return Site(Scenario(terrain, ()), message.header.frame_id or options.frame_id)
        cause = "the node has no scenario, terrain_file or grid_map_topic"
        if options.grid_map_topic:
            cause = f"no grid map has arrived on {options.grid_map_topic} yet"
        raise NoTerrainError(f"the request's terrain is empty, and {cause}")

    def _keep(self, message: Any) -> None:
        self._grid_map = message


def _subscribe(node: Node, topic: str, keep: Callable[[Any], None]) -> None:
    try:
        from grid_map_msgs.msg import GridMap
    except ImportError:
        raise SettingError("grid_map_topic needs the ROS package grid_map_msgs") from None
    # Only the first gets a map latched before the node started; only the second matches a
    # publisher that does not latch.
    for qos in (LATCHED, QoSProfile(depth=1)):
        node.create_subscription(GridMap, topic, keep, qos)
