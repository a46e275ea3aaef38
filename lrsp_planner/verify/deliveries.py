"""Each task once, in its window, with the UAV there: flight rule 4."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from lrsp_planner.model import Method, Plan, Stop, Task, Uav
from lrsp_planner.model.start_time import read_start_time
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_M, TOLERANCE_S, Fault, Rule, Violation


def roll_call_violations(tasks: Sequence[Task], plan: Plan) -> Iterator[Violation]:
    """Every task is either served once, or unassigned once with a reason."""
    known, seen = {task.id for task in tasks}, Counter[str]()
    served = [
        (s.task, uav.id, number) for uav, number, sortie in plan.sorties() for s in sortie.stops
    ]
    for name, uav, number in [*served, *((left.task, None, None) for left in plan.unassigned)]:
        seen[name] += 1
        if name not in known:
            yield Fault(Rule.UNKNOWN_TASK, f"the scenario has no task {name!r}").of(uav, number)
        elif seen[name] == 2:
            message = f"task {name!r} appears more than once in the plan"
            yield Fault(Rule.REPEATED_TASK, message).of(uav, number)
    for task in tasks:
        if not seen[task.id]:
            message = f"task {task.id!r} is neither served nor listed as unassigned"
            yield Fault(Rule.MISSING_TASK, message).of()
    for left in plan.unassigned:
        if not left.reason:
            yield Fault(Rule.MISSING_TASK, f"task {left.task!r} is unassigned with no reason").of()


def start_faults(stated: str | None, wanted: str | None) -> Iterator[Fault]:
    """Windows count from the scenario's start, so a plan with another start would miss them."""
    if stated is None or wanted is None:
        return
    starts = [read_start_time(stated), read_start_time(wanted)]
    if not all(isinstance(start, datetime) for start in starts):
        starts = [start.timetz() if isinstance(start, datetime) else start for start in starts]
    if not all(start.tzinfo for start in starts):
        starts = [start.replace(tzinfo=None) for start in starts]
    if starts[0] != starts[1]:
        message = f"start_time is given as {stated}, and the scenario's is {wanted}"
        yield Fault(Rule.STATED_FIGURE, message)


def method_faults(stated: Uav | None, wanted: Uav) -> Iterator[Fault]:
    """Missions are made from the plan's limits, so they would drop what should be winched."""
    if stated and (stated.handover.method is Method.WINCH) != (
        wanted.handover.method is Method.WINCH
    ):
        message = (
            f"uav.delivery_method is given as {stated.delivery_method}, "
            f"and the scenario's is {wanted.delivery_method}"
        )
        yield Fault(Rule.STATED_FIGURE, message)


def stop_faults(
    track: Track, visits: Sequence[tuple[Stop, Task]], ground_m: dict[str, float], uav: Uav
) -> Iterator[Fault]:
    """``ground_m`` has the ground's height at each task."""
    free_s = float(track.times_s[0])
    for stop, ordered in visits:
        task = replace(ordered, service_s=uav.handover.service_s(ordered.service_s))
        if disorder := _disorder(stop, task, free_s, track.times_s[-1]):
            yield Fault(Rule.STOP_TIMES, f"at task {task.id!r}, {disorder}")
            continue
        free_s = max(free_s, stop.start_s + task.service_s, stop.departure_s)
        if not task.earliest_s - TOLERANCE_S <= stop.start_s <= task.latest_s + TOLERANCE_S:
            edge = (
                "before its window opens"
                if stop.start_s < task.earliest_s
                else "after its window closes"
            )
            edge_s = min(max(stop.start_s, task.earliest_s), task.latest_s)
            message = (
                f"task {task.id!r} starts {abs(stop.start_s - edge_s):.3f} s {edge} at {edge_s:g} s"
            )
            yield Fault(Rule.TIME_WINDOW, message, stop.start_s)
        elif (late_s := stop.start_s + uav.handover.released_s - task.latest_s) > TOLERANCE_S:
            message = (
                f"the parcel of task {task.id!r} leaves the UAV {late_s:.3f} s after its window "
                f"closes at {task.latest_s:g} s"
            )
            yield Fault(Rule.TIME_WINDOW, message, stop.start_s)
        yield from _presence_faults(track, stop, task, ground_m[task.id], uav)


def _disorder(stop: Stop, task: Task, free_s: float, landing_s: float) -> str | None:
    if not all(map(math.isfinite, (stop.arrival_s, stop.start_s, stop.departure_s))):
        return "a time is not a finite number"
    for earlier_s, later_s, fault in (
        (free_s, stop.arrival_s, "it arrives before it has left the place before"),
        (stop.arrival_s, stop.start_s, "service starts before it arrives"),
        (stop.start_s + task.service_s, stop.departure_s, "it leaves before service has ended"),
        (stop.departure_s, landing_s, "it leaves after the trajectory has ended"),
    ):
        if later_s < earlier_s - TOLERANCE_S:
            return f"{fault} ({later_s:.3f} s against {earlier_s:.3f} s)"
    return None


def _presence_faults(
    track: Track, stop: Stop, task: Task, ground_m: float, uav: Uav
) -> Iterator[Fault]:
    if math.isnan(ground_m):
        yield Fault(Rule.UNKNOWN_GROUND, f"the ground at task {task.id!r} is unknown", stop.start_s)
        return
    end_s = stop.start_s + task.service_s
    first, last = np.searchsorted(track.times_s, [stop.start_s + TOLERANCE_S, end_s - TOLERANCE_S])
    # Along a straight segment the distance from a point is greatest at an end.
    times_s = [stop.arrival_s, stop.departure_s, stop.start_s, end_s, *track.times_s[first:last]]
    positions = np.vstack([track.position_at(times_s[:4]), track.xyz[first:last]])
    offsets = positions - (task.x, task.y, ground_m + uav.delivery_height_m)
    offsets[:2, 2] = 0.0  # it may arrive and leave at any height over the task
    distances_m = np.linalg.norm(offsets, axis=1)
    tolerance_m = TOLERANCE_M + uav.cruise_speed_mps * TOLERANCE_S
    if distances_m[at := 2 + int(distances_m[2:].argmax())] > tolerance_m:
        message = f"is {distances_m[at]:.2f} m from task {task.id!r} during its service"
        yield Fault(Rule.NOT_AT_TASK, message, times_s[at])
    elif distances_m[at := int(distances_m[:2].argmax())] > tolerance_m:
        key = ("arrival_s", "departure_s")[at]
        message = f"is {distances_m[at]:.2f} m from task {task.id!r} at its {key}"
        yield Fault(Rule.STOP_TIMES, message, times_s[at])
