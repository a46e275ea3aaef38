"""The fields of MissionPlan in which a plan remembers its day."""

from __future__ import annotations

from typing import Any

from lrsp_planner import model, msg
from lrsp_planner.model.day import CancelledSortie, Event, Notice, ParkedUav
from lrsp_planner.ros.messages.fields import floats_of, optional, texts_of, value_or
from lrsp_planner.ros.messages.tasks import task_from_message, task_to_message

_SUBJECTS = "uav", "task", "zone"
_NOTICE = "sortie", "kind", "change", "action"
_CANCELLED_IDS = "id", "uav", "hub"
_CANCELLED_TIMES = "take_off_s", "cancelled_at_s"


def day_to_fields(plan: model.Plan) -> dict[str, Any]:
    return {
        "orders": [task_to_message(task) for task in plan.orders or ()],
        "has_orders": plan.orders is not None,
        "settings_digest": plan.settings_digest or "",
        "events": [
            msg.Event(
                at_s=float(event.at_s),
                ready_s=optional(event.ready_s),
                **texts_of(event, "id", "kind", *_SUBJECTS),
            )
            for event in plan.events
        ],
        "parked": [
            msg.ParkedUav(**texts_of(uav, "id", "hub", "type"), **floats_of(uav, "x", "y", "z"))
            for uav in plan.parked
        ],
        "cancelled": [_cancelled(msg.CancelledSortie, each, list) for each in plan.cancelled],
        "notices": [msg.Notice(**texts_of(notice, *_NOTICE)) for notice in plan.notices],
    }


def day_from_message(message: msg.MissionPlan) -> dict[str, Any]:
    """The result holds attributes of a Plan."""
    has_orders = message.has_orders or message.orders
    return {
        "orders": tuple(map(task_from_message, message.orders)) if has_orders else None,
        "settings_digest": message.settings_digest or None,
        "events": tuple(map(_event, message.events)),
        "parked": tuple(
            ParkedUav(uav.id, uav.hub, uav.x, uav.y, uav.z, uav.type or None)
            for uav in message.parked
        ),
        "cancelled": tuple(_cancelled(CancelledSortie, each, tuple) for each in message.cancelled),
        "notices": tuple(Notice(**texts_of(notice, *_NOTICE)) for notice in message.notices),
    }


def _event(message: msg.Event) -> Event:
    subjects = {name: getattr(message, name) or None for name in _SUBJECTS}
    ready_s = value_or(message.ready_s)
    return Event(message.id, message.kind, message.at_s, ready_s=ready_s, **subjects)


def _cancelled(cls: type, sortie: Any, sequence: type) -> Any:
    """It serves both ways, since the record and its message have the same names."""
    figures = texts_of(sortie, *_CANCELLED_IDS) | floats_of(sortie, *_CANCELLED_TIMES)
    return cls(tasks=sequence(sortie.tasks), **figures)
