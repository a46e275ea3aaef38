"""`lrsp schedule`: the missions' scheduler, from a routing instance to a VRPLIB solution."""

import math
import time
from dataclasses import replace
from pathlib import Path

from lrsp_planner.control import Control, Progress, available_threads
from lrsp_planner.errors import InputError
from lrsp_planner.files.atomic import require_writable, write_atomically
from lrsp_planner.inputs.routing.instance import load_instance
from lrsp_planner.model import Solver
from lrsp_planner.scheduling.ialns import load_kernels, solve
from lrsp_planner.scheduling.problem import Schedule


def schedule_instance(
    instance: Path,
    output: Path,
    *,
    seed: int = 0,
    effort: float | None = None,
    time_limit_s: float | None = None,
    threads: int | None = None,
    rounding: str | None = None,
    progress: Progress | None = None,
) -> Schedule:
    """With a time limit and no effort, the search takes all of the time."""
    problem = load_instance(instance, rounding)
    if output.exists() and output.samefile(instance):
        raise InputError(f"{output}: the solution would replace the instance")
    if not output.exists():
        require_writable(output.parent)
    solver = Solver(seed=seed)
    load_kernels()
    control = Control(threads or available_threads(), progress=progress, stage="Scheduling")
    limit_s = time_limit_s or math.inf
    control = replace(control, deadline=time.monotonic() + limit_s)
    effort = effort or (math.inf if math.isfinite(limit_s) else 1.0)
    schedule = solve(problem, solver, control, effort=effort)
    write_atomically(output, solution_text(schedule))
    return schedule


def solution_text(schedule: Schedule) -> str:
    """As in CVRPLIB, customers are numbered from 1 and the depot is left out."""
    routes = [tasks for sorties in schedule.uavs for tasks in sorties]
    lines = [f"Route #{number}: {_spaced(tasks)}" for number, tasks in enumerate(routes, 1)]
    lines.append(f"Cost {schedule.cost:.12g}")
    if schedule.unassigned:
        lines.append(f"Unassigned: {_spaced(schedule.unassigned)}")
    return "\n".join(lines) + "\n"


def _spaced(tasks: list[int]) -> str:
    return " ".join(map(str, tasks))
