"""What happens at each stop, by the scenario's orders and not by the plan's word."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Plan, Sortie, Stop, Task, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.verify.violation import TOLERANCE_KG


class Visit(NamedTuple):
    stop: Stop
    task: Task
    uav: Uav  # as it delivers there
    delivered_kg: float
    picked_up_kg: float

    @property
    def service_s(self) -> float:
        return self.uav.handover.service_s(self.task.service_s)


class Orders:
    """The scenario's tasks, and the stops that a plan makes at each.

    Only for a split order does the plan say how much a stop takes.
    """

    def __init__(self, tasks: Sequence[Task], plan: Plan) -> None:
        self.tasks = {task.id: task for task in tasks}
        self.stops: dict[str, list[Stop]] = defaultdict(list)
        for _, _, sortie in plan.sorties():
            for stop in sortie.stops:
                self.stops[stop.task].append(stop)

    def visits(self, sortie: Sortie, uav: Uav) -> list[Visit]:
        """A sortie's stops at known tasks."""
        return [
            Visit(
                stop,
                task,
                uav.at_height(task.delivery_height_m),
                delivered_kg(stop, task),
                stop.pickup_kg if self.shares_pickup(task) else task.pickup_kg,
            )
            for stop in sortie.stops
            if (task := self.tasks.get(stop.task))
        ]

    def shares_pickup(self, task: Task) -> bool:
        """Whether the plan says which part takes the pick-up. If not, each must have room."""
        stated = [stop.pickup_kg for stop in self.stops[task.id]]
        return (
            task.split
            and all(kg >= 0 for kg in stated)
            and abs(sum(stated) - task.pickup_kg) <= TOLERANCE_KG
        )


def delivered_kg(stop: Stop, task: Task) -> float:
    part_kg = stop.demand_kg if task.split else None
    return part_kg if part_kg is not None and 0 <= part_kg < math.inf else task.demand_kg


def loads_kg(visits: Sequence[Visit]) -> Floats:
    """What is aboard at take-off, and on leaving each stop."""
    to_deliver = np.cumsum([0.0, *(visit.delivered_kg for visit in reversed(visits))])[::-1]
    return np.asarray(to_deliver + np.cumsum([0.0, *(visit.picked_up_kg for visit in visits)]))
