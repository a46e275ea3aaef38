"""`lrsp schedule`: the missions' scheduler, from a routing instance to a VRPLIB solution."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from lrsp_planner.control import Control, Progress, available_threads
from lrsp_planner.errors import InputError
from lrsp_planner.files.atomic import require_writable, write_atomically
from lrsp_planner.inputs.routing.instance import Instance, load_instance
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
    clock: Callable[[], float] = time.monotonic,
) -> Schedule:
    """With a time limit and no effort, the search takes all of the time."""
    loaded = load_instance(instance, rounding)
    if output.exists() and output.samefile(instance):
        raise InputError(f"{output}: the solution would replace the instance")
    if not output.exists():
        require_writable(output.parent)
    solver = Solver(seed=seed)
    load_kernels()
    control = Control(threads or available_threads(), progress=progress, stage="Scheduling")
    limit_s = time_limit_s or math.inf
    control = replace(control, clock=clock, deadline=clock() + limit_s)
    effort = effort or (math.inf if math.isfinite(limit_s) else 1.0)
    schedule = solve(loaded.problem, solver, control, effort=effort)
    write_atomically(output, solution_text(loaded, schedule))
    return schedule


def solution_text(instance: Instance, schedule: Schedule) -> str:
    """As in CVRPLIB, nodes are numbered from 0, the depots first. Route k is vehicle k's."""
    unused: dict[int, list[int]] = {}
    for vehicle, kind in enumerate(instance.vehicle_types):
        unused.setdefault(kind, []).append(vehicle)
    routes = {}
    for place, (base, sorties, _) in enumerate(schedule.rotations):
        nodes = [node for tasks in sorties for node in (base.hub, *tasks)]
        vehicle = unused[base.aircraft].pop(0) if unused else place
        routes[vehicle] = nodes if instance.chooses_depots else nodes[1:]
    lines = [
        f"Route #{vehicle + 1}: {_spaced(routes.get(vehicle, []))}"
        for vehicle in range(max(routes, default=-1) + 1)
    ]
    lines.append(f"Cost {schedule.cost:.12g}")
    if schedule.unassigned:
        lines.append(f"Unassigned: {_spaced(schedule.unassigned)}")
    return "\n".join(lines) + "\n"


def _spaced(tasks: list[int]) -> str:
    return " ".join(map(str, tasks))
