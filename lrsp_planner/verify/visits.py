"""What happens at each stop, by the scenario's orders and not by the plan's word.

Only for the past of a replanned day is the plan believed, since orders may have changed since.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Plan, Sortie, Stop, Task, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.verify.track import has_begun, now_of
from lrsp_planner.verify.violation import TOLERANCE_KG

CANCELLED = Task("cancelled", 0, 0)  # stands in for a past stop's order that the scenario lacks


class Call(NamedTuple):
    stop: Stop
    task: Task
    uav: Uav  # as it delivers there
    delivered_kg: float
    picked_up_kg: float

    @property
    def service_s(self) -> float:
        return self.uav.handover.service_s(self.task.service_s)


class Orders:
    """The scenario's tasks, and the stops that a plan makes at each."""

    def __init__(self, tasks: Sequence[Task], plan: Plan) -> None:
        self.tasks, self.now_s = {task.id: task for task in tasks}, now_of(plan)
        self.stops: dict[str, list[Stop]] = defaultdict(list)
        to_load = set()
        for _, _, sortie in plan.sorties():
            for stop in sortie.stops:
                self.stops[stop.task].append(stop)
                if not has_begun(sortie, self.now_s):
                    to_load.add(stop.task)
        # Split orders of which a replan sends no more parts.
        self.given_up = {
            left.task
            for left in plan.unassigned
            if left.task in self.tasks and self.tasks[left.task].split and left.task not in to_load
        }

    def visits(self, sortie: Sortie, uav: Uav) -> list[Call]:
        """A sortie's stops at known tasks, and all of its past ones."""
        return [
            Call(stop, task, uav.at_height(task.delivery_height_m), *amounts_kg)
            for stop, task, *amounts_kg in self._handovers(sortie)
        ]

    def sent_kg(self, sortie: Sortie) -> float:
        return sum(delivered_kg for _, _, delivered_kg, _ in self._handovers(sortie))

    def _handovers(self, sortie: Sortie) -> Iterator[tuple[Stop, Task, float, float]]:
        for stop, recorded_kg in zip(sortie.stops, sortie.stated_parcels_kg, strict=True):
            task, is_past = self.tasks.get(stop.task), stop.start_s < self.now_s
            if is_past and (recorded_kg is not None or task is None):
                yield stop, task or CANCELLED, recorded_kg or 0.0, max(stop.pickup_kg, 0.0)
            elif task:
                is_shared = self._shares_pickup(task) or (
                    task.split and has_begun(sortie, self.now_s)
                )
                picked_up_kg = max(stop.pickup_kg, 0.0) if is_shared else task.pickup_kg
                yield stop, task, _part_kg(stop, task), picked_up_kg

    def _shares_pickup(self, task: Task) -> bool:
        """Whether the plan says which part takes the pick-up. If not, each must have room."""
        stated = [stop.pickup_kg for stop in self.stops[task.id]]
        is_whole = abs(sum(stated) - task.pickup_kg) <= TOLERANCE_KG
        return task.split and min(stated) >= 0 and (is_whole or task.id in self.given_up)


def _part_kg(stop: Stop, task: Task) -> float:
    part_kg = stop.demand_kg if task.split else None
    return part_kg if part_kg is not None and 0 <= part_kg < math.inf else task.demand_kg


def loads_kg(visits: Sequence[Call], sortie: Sortie) -> Floats:
    """What is aboard at take-off, and on leaving each stop."""
    to_deliver = np.cumsum([0.0, *(visit.delivered_kg for visit in reversed(visits))])[::-1]
    returned_kg = sum(abs(parcel.demand_kg) for parcel in sortie.returned)
    picked_up = np.cumsum([returned_kg, *(visit.picked_up_kg for visit in visits)])
    return np.asarray(to_deliver + picked_up)
