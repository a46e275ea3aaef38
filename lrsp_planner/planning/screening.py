"""Set aside the tasks that no hub and no schedule could serve."""

from collections.abc import Sequence
from dataclasses import replace

from lrsp_planner.model import Reason, Task, Unassigned
from lrsp_planner.paths.airspace.site_check import SiteCheck


def screen_tasks(tasks: Sequence[Task], check: SiteCheck) -> tuple[list[Task], list[Unassigned]]:
    """The tasks that are kept have the service time and the last start that the handover needs."""
    capacity_kg, handover = check.scenario.uav.capacity_kg, check.scenario.uav.handover
    obstacles = check.obstacles(check.delivery_sites(tasks))
    servable, refused = [], []
    for task, obstacle in zip(tasks, obstacles, strict=True):
        last_start_s = task.latest_s - handover.released_s
        if last_start_s < task.earliest_s:
            message = (
                f"its window is {task.latest_s - task.earliest_s:g} s long; "
                f"the parcel takes {handover.released_s:g} s to leave the UAV"
            )
            obstacle = obstacle or (Reason.WINDOW_UNREACHABLE, message)
        if task.demand_kg > capacity_kg:
            message = f"needs {task.demand_kg:g} kg; a UAV carries {capacity_kg:g} kg"
            obstacle = Reason.OVER_CAPACITY, message
        if obstacle:
            refused.append(Unassigned(task.id, obstacle[0].value, obstacle[1]))
        else:
            service_s = handover.service_s(task.service_s)
            servable.append(replace(task, latest_s=last_start_s, service_s=service_s))
    return servable, refused
