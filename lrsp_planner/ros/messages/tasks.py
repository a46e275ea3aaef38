"""Task."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from lrsp_planner import limits, msg
from lrsp_planner.errors import TaskError
from lrsp_planner.files.faults import quoted
from lrsp_planner.model import Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.ros.messages.fields import floats_of, optional, value_or
from lrsp_planner.ros.messages.placement import Placement

_AMOUNTS = "demand_kg", "earliest_s", "service_s", "priority", "pickup_kg", "release_s"


def task_to_message(task: Task) -> msg.Task:
    return msg.Task(
        id=task.id,
        latest_s=optional(task.latest_s, math.inf),
        hub=task.hub or "",
        delivery_height_m=optional(task.delivery_height_m),
        urgent=task.urgent,
        split=task.split,
        details=[msg.Detail(title=title, text=text) for title, text in task.details],
        **floats_of(task, "x", "y", *_AMOUNTS),
    )


def task_from_message(message: msg.Task, xy: Sequence[float] | None = None) -> Task:
    """The task lies at ``xy`` if that is given."""
    x, y = xy or (message.x, message.y)
    return Task(
        message.id,
        x,
        y,
        latest_s=value_or(message.latest_s, math.inf),
        hub=message.hub or None,
        delivery_height_m=value_or(message.delivery_height_m),
        urgent=message.urgent,
        split=message.split,
        details=tuple((detail.title, detail.text) for detail in message.details),
        **floats_of(message, *_AMOUNTS),
    )


def placed_tasks(messages: Sequence[msg.Task], placement: Placement) -> list[Task]:
    limits.require_at_most(len(messages), limits.MAX_TASKS, "tasks")
    given: Floats = np.reshape([(item.x, item.y) for item in messages], (-1, 2))
    xy = placement.sites(given, [f"task {quoted(item.id)}" for item in messages], TaskError)
    return list(map(task_from_message, messages, xy.tolist()))
