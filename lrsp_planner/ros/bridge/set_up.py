"""What these nodes do alike at their start: read parameters, and find their plan."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from lrsp_planner.errors import InputError, SettingError
from lrsp_planner.model import Plan
from lrsp_planner.model.settings import Rule
from lrsp_planner.msg import MissionPlan
from lrsp_planner.outputs.plan_file import load_plan
from lrsp_planner.ros.messages.plan import plan_from_message
from lrsp_planner.ros.qos import LATCHED


def parameter(node: Node, name: str, default: Any, doc: str) -> Any:
    """Declare a read-only parameter. A whole number may stand for a float."""
    descriptor = ParameterDescriptor(description=doc, read_only=True, dynamic_typing=True)
    return node.declare_parameter(name, default, descriptor).value


def ruled_parameter(node: Node, name: str, default: Any, rule: Rule) -> Any:
    if rule.kind is tuple:
        return rule.clean(name, list_parameter(node, name, str, rule.doc))
    return rule.clean(name, parameter(node, name, default, rule.doc))


def text_parameter(node: Node, name: str, default: str, doc: str) -> str:
    return str(parameter(node, name, default, doc))


def list_parameter(node: Node, name: str, kind: type, doc: str) -> list[Any]:
    """Unset, it is empty. One value may stand for a list of one."""
    value = parameter(node, name, None, doc)
    values = [] if value is None else [value] if isinstance(value, (str, int, float)) else value
    if not all(type(item) is kind for item in values):
        raise SettingError(f"{name} must be a list of {kind.__name__}, not {value!r}")
    return list(values)


def follow_plans(node: Node, take: Callable[[Plan, str], None]) -> None:
    """Call ``take(plan, frame_id)`` for the plan file, or else for each plan that is published."""
    file = text_parameter(node, "plan_file", "", "A plan.json to use, in place of the plan topic")
    frame_id = text_parameter(node, "frame_id", "map", "The map frame's name, for a plan file")
    if file:
        take(load_plan(file), frame_id)
        return

    def receive(message: MissionPlan) -> None:
        try:
            plan = plan_from_message(message)
        except InputError as error:
            node.get_logger().error(f"a published plan can't be read: {error}")
        else:
            take(plan, message.header.frame_id or frame_id)

    node.create_subscription(MissionPlan, "plan", receive, LATCHED)
