"""Each order whole or not at all, from its stock, within capacity: flight rules 4 and 8."""

from collections import Counter
from collections.abc import Iterator, Sequence

from lrsp_planner.model import Plan, Stop, Task, Uav
from lrsp_planner.verify.violation import TOLERANCE_KG, TOLERANCE_S, Fault, Rule, Violation
from lrsp_planner.verify.visits import Orders, Visit, loads_kg

_PARTS_TOLERANCE_KG = 5e-4  # for the sum of parts that were written to the gram


def roll_call_violations(orders: Orders, plan: Plan) -> Iterator[Violation]:
    """Every task is either served, or unassigned once with a reason. Only parts may repeat."""
    seen, in_parts = Counter[str](), set[str]()
    served = [
        (s.task, uav.id, number) for uav, number, sortie in plan.sorties() for s in sortie.stops
    ]
    for name, uav, number in [*served, *((left.task, None, None) for left in plan.unassigned)]:
        if name not in orders.tasks:
            yield Fault(Rule.UNKNOWN_TASK, f"the scenario has no task {name!r}").of(uav, number)
        elif number is None or name not in in_parts:
            seen[name] += 1
            if orders.tasks[name].split:
                in_parts.add(name)
            if seen[name] == 2:
                message = f"task {name!r} appears more than once in the plan"
                yield Fault(Rule.REPEATED_TASK, message).of(uav, number)
    for name, task in orders.tasks.items():
        if not seen[name]:
            message = f"task {name!r} is neither served nor listed as unassigned"
            yield Fault(Rule.MISSING_TASK, message).of()
        elif stops := orders.stops[name]:
            faults = (*_part_faults(task, stops), *_pickup_faults(task, stops))
            yield from (fault.of() for fault in faults)
    for left in plan.unassigned:
        if not left.reason:
            yield Fault(Rule.MISSING_TASK, f"task {left.task!r} is unassigned with no reason").of()


def load_faults(visits: Sequence[Visit], uav: Uav) -> Iterator[Fault]:
    loads = loads_kg(visits)
    if loads[at := int(loads.argmax())] > uav.capacity_kg + TOLERANCE_KG:
        where = f" on leaving task {visits[at - 1].task.id!r}" if at else ""
        message = f"carries {loads[at]:.9g} kg{where}; the limit is {uav.capacity_kg:g} kg"
        yield Fault(Rule.CAPACITY, message)


def supply_faults(visits: Sequence[Visit], hub: str, start_s: float) -> Iterator[Fault]:
    """What a sortie delivers must be at its hub when it starts."""
    for task in (visit.task for visit in visits):
        if task.hub not in (None, hub):
            message = f"task {task.id!r} is stocked at hub {task.hub!r}, and leaves from {hub!r}"
            yield Fault(Rule.STOCK, message)
        if task.release_s and start_s < task.release_s - TOLERANCE_S:
            message = (
                f"starts {task.release_s - start_s:.3f} s before task {task.id!r} "
                f"is released at {task.release_s:g} s"
            )
            yield Fault(Rule.RELEASE, message, start_s)


def _part_faults(task: Task, stops: Sequence[Stop]) -> Iterator[Fault]:
    parts = [task.demand_kg if stop.demand_kg is None else stop.demand_kg for stop in stops]
    if not task.split:
        for part in [kg for kg in parts if not abs(kg - task.demand_kg) <= TOLERANCE_KG][:1]:
            message = f"gets {part:g} of its {task.demand_kg:g} kg at a stop, and may not be split"
            yield Fault(Rule.SPLIT, f"task {task.id!r} {message}")
    elif not min(parts) >= 0:
        yield Fault(Rule.SPLIT, f"task {task.id!r} has a part of {min(parts):g} kg")
    elif not abs(sum(parts) - task.demand_kg) <= _PARTS_TOLERANCE_KG:
        message = f"add up to {sum(parts):.9g} kg, and it needs {task.demand_kg:g} kg"
        yield Fault(Rule.SPLIT, f"the parts of task {task.id!r} {message}")


def _pickup_faults(task: Task, stops: Sequence[Stop]) -> Iterator[Fault]:
    """A plan may leave its pick-ups out. They are aboard all the same."""
    stated = [stop.pickup_kg for stop in stops if stop.pickup_kg]
    if stated and not (min(stated) > 0 and abs(sum(stated) - task.pickup_kg) <= TOLERANCE_KG):
        given = " + ".join(f"{kg:g}" for kg in stated)
        message = f"is given as {given}, and is really {task.pickup_kg:g}"
        yield Fault(Rule.STATED_FIGURE, f"pickup_kg at task {task.id!r} {message}")
