"""Each order whole or not at all, from its stock, within capacity: flight rules 4 and 8."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from lrsp_planner.model import Plan, Stop, Task, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.verify.violation import TOLERANCE_KG, TOLERANCE_S, Fault, Rule, Violation
from lrsp_planner.verify.visits import Call, Orders

_PARTS_TOLERANCE_KG = 5e-4  # for the sum of parts that were written to the gram


def roll_call_violations(orders: Orders, plan: Plan) -> Iterator[Violation]:
    """Every task is either served, or unassigned once with a reason. Only parts may repeat."""
    seen = Counter[str]()
    for schedule, number, sortie in plan.sorties():
        for stop in sortie.stops:
            task = orders.tasks.get(stop.task)
            is_cancelled = task is None and stop.start_s < orders.now_s
            if not (is_cancelled or (task and task.split and seen[stop.task])):
                yield from (f.of(schedule.id, number) for f in _mention(stop.task, orders, seen))
    for left in plan.unassigned:
        if left.task in orders.given_up:
            seen[left.task] = 0
    for left in plan.unassigned:
        yield from (fault.of() for fault in _mention(left.task, orders, seen))
    for name, task in orders.tasks.items():
        stops = orders.stops[name]
        if not seen[name]:
            message = f"task {name!r} is neither served nor listed as unassigned"
            yield Fault(Rule.MISSING_TASK, message).of()
        elif stops and (task.split or not stops[0].start_s < orders.now_s):
            faults = list(_part_faults(task, stops, name in orders.given_up, orders.now_s))
            if not any(stop.pickup_kg and stop.start_s < orders.now_s for stop in stops):
                faults += _pickup_faults(task, stops)
            yield from (fault.of() for fault in faults)
    for left in plan.unassigned:
        if not left.reason:
            yield Fault(Rule.MISSING_TASK, f"task {left.task!r} is unassigned with no reason").of()


def load_faults(visits: Sequence[Call], loads: Floats, uav: Uav) -> Iterator[Fault]:
    """``loads`` has what is aboard on the way to each of the visits, and then home."""
    if not loads[at := int(loads.argmax())] <= uav.capacity_kg + TOLERANCE_KG:
        where = f" on leaving task {visits[at - 1].task.id!r}" if at else ""
        message = f"carries {loads[at]:.9g} kg{where}; the limit is {uav.capacity_kg:g} kg"
        yield Fault(Rule.CAPACITY, message)


def supply_faults(
    visits: Sequence[Call], hub: str, start_s: float, clock: Clock
) -> Iterator[Fault]:
    """What a sortie delivers must be at its hub when it starts."""
    for task in (visit.task for visit in visits):
        if task.hub not in (None, hub):
            message = f"task {task.id!r} is stocked at hub {task.hub!r}, and leaves from {hub!r}"
            yield Fault(Rule.STOCK, message)
        if task.release_s and start_s < task.release_s - TOLERANCE_S:
            message = (
                f"starts {task.release_s - start_s:.3f} s before task {task.id!r} "
                f"is released at {clock.at(task.release_s)}"
            )
            yield Fault(Rule.RELEASE, message, start_s)


def _mention(name: str, orders: Orders, seen: Counter[str]) -> Iterator[Fault]:
    seen[name] += 1
    if name not in orders.tasks:
        yield Fault(Rule.UNKNOWN_TASK, f"the scenario has no task {name!r}")
    elif seen[name] == 2:
        yield Fault(Rule.REPEATED_TASK, f"task {name!r} appears more than once in the plan")


def _part_faults(
    task: Task, stops: Sequence[Stop], may_lack: bool, now_s: float
) -> Iterator[Fault]:
    parts = [task.demand_kg if stop.demand_kg is None else stop.demand_kg for stop in stops]
    least_kg = 0.0 if may_lack else task.demand_kg - _PARTS_TOLERANCE_KG
    # What has been delivered stays so, if the order is then made lighter.
    most_kg = math.inf if all(stop.start_s < now_s for stop in stops) else task.demand_kg
    if not task.split:
        for part in [kg for kg in parts if not abs(kg - task.demand_kg) <= TOLERANCE_KG][:1]:
            message = f"gets {part:g} of its {task.demand_kg:g} kg at a stop, and may not be split"
            yield Fault(Rule.SPLIT, f"task {task.id!r} {message}")
    elif not min(parts) >= 0:
        yield Fault(Rule.SPLIT, f"task {task.id!r} has a part of {min(parts):g} kg")
    elif not least_kg <= sum(parts) <= most_kg + _PARTS_TOLERANCE_KG:
        message = f"add up to {sum(parts):.9g} kg, and it needs {task.demand_kg:g} kg"
        yield Fault(Rule.SPLIT, f"the parts of task {task.id!r} {message}")


def _pickup_faults(task: Task, stops: Sequence[Stop]) -> Iterator[Fault]:
    """A plan may leave its pick-ups out. They are aboard all the same."""
    stated = [stop.pickup_kg for stop in stops if stop.pickup_kg]
    if stated and not (min(stated) > 0 and abs(sum(stated) - task.pickup_kg) <= TOLERANCE_KG):
        given = " + ".join(f"{kg:g}" for kg in stated)
        message = f"is given as {given}, and is really {task.pickup_kg:g}"
        yield Fault(Rule.STATED_FIGURE, f"pickup_kg at task {task.id!r} {message}")
