"""Set aside the tasks that no hub and no schedule could serve."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lrsp_planner.model import Reason, Scenario, Task, Unassigned
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.airspace.site_check import SiteCheck
from lrsp_planner.siting.landing_ground import on_ground


def delivery_sites(scenario: Scenario, tasks: Sequence[Task]) -> Floats:
    sites = on_ground(scenario.terrain, np.array([(t.x, t.y) for t in tasks]).reshape(-1, 2))
    sites[:, 2] += scenario.uav.delivery_height_m
    return sites


def screen_tasks(scenario: Scenario, check: SiteCheck) -> tuple[list[Task], list[Unassigned]]:
    capacity_kg = scenario.uav.capacity_kg
    obstacles = check.obstacles(delivery_sites(scenario, scenario.tasks))
    servable, refused = [], []
    for task, obstacle in zip(scenario.tasks, obstacles, strict=True):
        if task.demand_kg > capacity_kg:
            message = f"needs {task.demand_kg:g} kg; a UAV carries {capacity_kg:g} kg"
            obstacle = Reason.OVER_CAPACITY, message
        if obstacle:
            refused.append(Unassigned(task.id, obstacle[0].value, obstacle[1]))
        else:
            servable.append(task)
    return servable, refused
