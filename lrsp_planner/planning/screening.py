"""Set aside the tasks that no hub and no schedule could serve."""

from collections.abc import Sequence

from lrsp_planner.model import Reason, Task, Unassigned
from lrsp_planner.paths.airspace.site_check import SiteCheck


def screen_tasks(tasks: Sequence[Task], check: SiteCheck) -> tuple[list[Task], list[Unassigned]]:
    capacity_kg = check.scenario.uav.capacity_kg
    obstacles = check.obstacles(check.delivery_sites(tasks))
    servable, refused = [], []
    for task, obstacle in zip(tasks, obstacles, strict=True):
        if task.demand_kg > capacity_kg:
            message = f"needs {task.demand_kg:g} kg; a UAV carries {capacity_kg:g} kg"
            obstacle = Reason.OVER_CAPACITY, message
        if obstacle:
            refused.append(Unassigned(task.id, obstacle[0].value, obstacle[1]))
        else:
            servable.append(task)
    return servable, refused
