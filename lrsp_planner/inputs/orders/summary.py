"""What was understood of an order file, in a line that its author can check at a glance."""

import math
from collections.abc import Sequence

from lrsp_planner.inputs.values.clock import Moment
from lrsp_planner.model import Task
from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.exports.text import counted


def summary(tasks: Sequence[Task], start: Moment | None, sources: Sequence[str]) -> str:
    """Such as ``14 orders, 31 kg, 08:00 to 17:30, weight from 'Peso (gr)'``."""
    loads = [_weight(sum(task.demand_kg for task in tasks))]
    if pickup_kg := sum(task.pickup_kg for task in tasks):
        loads.append(f"{_weight(pickup_kg)} to pick up")
    return ", ".join([counted(len(tasks), "order"), *loads, _times(tasks, start), *sources])


def _weight(total_kg: float) -> str:
    return f"{total_kg:,.3f}".rstrip("0").rstrip(".") + " kg"


def _times(tasks: Sequence[Task], start: Moment | None) -> str:
    timed = [task for task in tasks if task.earliest_s or math.isfinite(task.latest_s)]
    if not timed:
        return "no time windows"
    clock = Clock(start.isoformat() if start else None)
    first = clock.label(min(task.earliest_s for task in timed), with_seconds=not start)
    ends = [task.latest_s for task in timed if math.isfinite(task.latest_s)]
    if not ends:
        return f"from {first}"
    last_s = max(*ends, *(task.earliest_s for task in timed))
    return f"{first} to {clock.label(last_s, with_seconds=not start)}"
