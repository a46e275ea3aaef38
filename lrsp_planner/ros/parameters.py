"""The planner node's parameters. Those for planning are built from the model's own settings."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.node import Node
from rclpy.parameter import Parameter

from lrsp_planner.errors import SettingError
from lrsp_planner.files.faults import nearest, require_known_keys
from lrsp_planner.files.settings_file import settings_from_mapping, subsections
from lrsp_planner.model import OBJECTIVE_UNITS, Scenario, Uav
from lrsp_planner.model.settings import Rule, Settings
from lrsp_planner.ros.messages.settings import SECTIONS
from lrsp_planner.ros.messages.uav_types import own_types

_OBJECTIVE = Rule(str, "What a plan minimises", choices=tuple(OBJECTIVE_UNITS))
# The battery and the handling are absent until one of their parameters is set.
_OPTIONAL = tuple(f"uav.{name}." for name in subsections(Uav))


def _option(default: Any, doc: str) -> Any:
    return field(default=default, metadata={"doc": doc})


@dataclass(frozen=True)
class Options:
    """The parameters that are read once, at the start."""

    scenario: str = _option("", "A scenario file: the node's terrain, zones, hub and settings")
    plan_on_start: bool = _option(True, "Plan and publish the scenario's own tasks at the start")
    terrain_file: str = _option("", "A raster for the node's terrain, in place of a scenario")
    grid_map_topic: str = _option("", "A grid_map_msgs/GridMap topic, in place of either file")
    grid_map_layer: str = _option("elevation", "Its layer of heights in m above mean sea level")
    grid_map_crs: str = _option("", "The metric CRS that the grid map's frame lies in, if any")
    grid_map_origin: tuple[float, ...] = _option((0.0, 0.0), "That frame's origin in the CRS, in m")
    frame_id: str = _option("map", "The name of the map frame; a grid map brings its own")
    output_folder: str = _option("", "Where each plan is saved with its exports; empty saves none")
    restore_plan: bool = _option(True, "Publish the output folder's last plan at the start")
    queue_depth: int = _option(8, "Requests that may wait behind the one being planned")
    threads: int = _option(0, "Threads for planning; 0 is one per core")

    def __post_init__(self) -> None:
        for name in ("queue_depth", "threads"):
            Rule(int, "", most=1024).clean(name, getattr(self, name))
        sources = [n for n in ("scenario", "terrain_file", "grid_map_topic") if getattr(self, n)]
        if len(sources) > 1:
            raise SettingError(f"the node takes one terrain, but has {' and '.join(sources)}")
        if not self.frame_id:
            raise SettingError("frame_id is empty")


def declare_options(node: Node) -> Options:
    values = {}
    for item in fields(Options):
        descriptor = ParameterDescriptor(description=item.metadata["doc"], read_only=True)
        try:
            values[item.name] = node.declare_parameter(item.name, item.default, descriptor).value
        except InvalidParameterTypeException as error:
            raise SettingError(str(error)) from None
    return Options(**values)


class Defaults:
    """The parameters that fill in what a request leaves out. They can be set at any time.

    Each starts as the scenario's value, or the model's default, unless it was given to the node.
    """

    def __init__(self, node: Node, scenario: Scenario | None) -> None:
        self._node = node
        self._rules: dict[str, Rule] = {}
        self._types = own_types(scenario) if scenario else []
        for name, rule, value in _starting_values(scenario):
            self._rules[name] = rule
            # Dynamic typing lets 30 stand for 30.0, and .inf for an unlimited count.
            descriptor = ParameterDescriptor(description=_described(rule), dynamic_typing=True)
            given = node.declare_parameter(name, value, descriptor).value
            if scenario and value is not None and given not in (value, None):
                node.get_logger().warning(f"{name} = {given} replaces the scenario's {value}")
        self._refuse_misspelt()
        values = self.current()
        _OBJECTIVE.clean("objective", values["objective"])
        for section, cls in SECTIONS.items():
            settings_from_mapping(cls, values[section])
        node.add_on_set_parameters_callback(self._check_change)

    def current(self) -> dict[str, Any]:
        """The values now, nested as in a scenario file, and the scenario's UAV types."""
        values = _nested({name: self._node.get_parameter(name).value for name in self._rules})
        return values | {"uav_types": self._types}

    def _refuse_misspelt(self) -> None:
        """ROS ignores a parameter that nobody declares, and with it the limit that it sets."""
        for name in self._node._parameter_overrides:
            if self._node.has_parameter(name):
                continue
            if name.split(".")[0] in SECTIONS:
                require_known_keys({name: None}, self._rules, "the parameters", SettingError)
            if meant := nearest(name, [*self._rules, *(i.name for i in fields(Options))], 0.8):
                self._node.get_logger().warning(f"{name} is no parameter; did you mean {meant}?")

    def _check_change(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {item.name: item.value for item in parameters if item.name in self._rules}
        try:
            for name, value in changes.items():
                if value is None:  # ROS would remove the parameter for good
                    raise SettingError(f"{name} needs a value")
                self._rules[name].clean(name, value)
            # A battery is set one figure at a time, so only a request can find it incomplete.
            lasting = [name for name in self._rules if not name.startswith(_OPTIONAL)]
            values = _nested(
                {n: changes.get(n, self._node.get_parameter(n).value) for n in lasting}
            )
            for section, cls in SECTIONS.items():
                settings_from_mapping(cls, values[section])
        except SettingError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def _starting_values(scenario: Scenario | None) -> Iterator[tuple[str, Rule, Any]]:
    yield "objective", _OBJECTIVE, (scenario or Scenario).objective
    for section, cls in SECTIONS.items():
        yield from _section_values(cls, getattr(scenario, section) if scenario else cls())


def _section_values(
    cls: type[Settings], settings: Settings | None
) -> Iterator[tuple[str, Rule, Any]]:
    for name, rule in cls.rules().items():
        yield f"{cls.section}.{name}", rule, _as_parameter(rule, getattr(settings, name, MISSING))
    for name, nested in subsections(cls).items():
        yield from _section_values(nested, getattr(settings, name))


def _as_parameter(rule: Rule, value: Any) -> Any:
    if value is MISSING or value == ():  # ROS has no type for an empty list
        return None
    if isinstance(value, tuple):
        return list(value)
    return math.inf if value is None and rule.unlimited else value


def _described(rule: Rule) -> str:
    choices = f" ({', '.join(rule.choices)})" if rule.choices else ""
    return rule.doc + choices + ("; .inf is no limit" if rule.unlimited else "")


def _nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for name, value in flat.items():
        if value is not None:
            *sections, key = name.split(".")
            branch = tree
            for section in sections:
                branch = branch.setdefault(section, {})
            branch[key] = value
    return tree
