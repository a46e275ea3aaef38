"""Know a plan's orders again in a file that has no ids, and whose rows have come and gone."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from lrsp_planner.day.events import is_same_order
from lrsp_planner.files.faults import fail
from lrsp_planner.inputs.orders.order import Order
from lrsp_planner.model import Frame, Plan, Task, Trajectory
from lrsp_planner.model.day import cancelled_orders
from lrsp_planner.sorties.evaluator import SAME_KG
from lrsp_planner.verify.frames import Reframe
from lrsp_planner.verify.track import UnusableError

_SAME_PLACE_M = 0.5


def as_known_to(plan: Plan, orders: Sequence[Order], frame: Frame, at_s: float) -> list[Task]:
    """Each order with the id that the plan gave it, or with one that the day has not used.

    The orders' tasks stand in ``frame``. By ``at_s``, some of the plan's have left their hub.
    """
    ids = {row: order.task.id for row, order in enumerate(orders) if order.label is None}
    try:
        known = _known(plan, frame) if len(ids) < len(orders) else {}
    except UnusableError:  # the plan is refused for that
        return [order.task for order in orders]
    taken = {*known, *(event.task for event in plan.events), *ids.values()}
    free = {name: task for name, task in known.items() if name not in ids.values()}
    flown = [(s, stop) for _, _, s in plan.sorties() for stop in s.stops if s.take_off_s < at_s]
    begun, served = {stop.task for _, stop in flown}, {s.task for _, s in flown if s.start_s < at_s}
    xy = np.reshape([(task.x, task.y) for task in known.values()], (-1, 2))
    names = np.array(list(known), object)

    def candidates(order: Order) -> list[Task]:
        near = names[np.hypot(*(xy - (order.task.x, order.task.y)).T) < _SAME_PLACE_M]
        label = re.escape(order.label or "") + r"( \(\d+\))?" if order.label else ".*"
        return [free[name] for name in near if name in free and re.fullmatch(label, name, re.S)]

    def pair(fits: Callable[[Task, Task], bool]) -> None:
        for row, order in enumerate(orders):
            own = [] if row in ids else [old for old in candidates(order) if fits(order.task, old)]
            if own:
                ids[row] = free.pop(own[0].id).id

    def is_twin(new: Task, old: Task) -> bool:
        """Of a plan that carries no orders, a stop tells the weight and one time in the window."""
        if plan.orders is not None:
            had = dict(old.details)  # other goods make another order, but a new remark does not
            is_alike = all(had.get(title, text) == text for title, text in new.details)
            return is_alike and is_same_order(replace(new, id=old.id), old)
        in_window = new.earliest_s - 1e-3 <= old.earliest_s <= new.latest_s + 1e-3
        return in_window and abs(new.demand_kg - old.demand_kg) < SAME_KG

    deleted = free.keys() & cancelled_orders(plan.events)
    pair(lambda new, old: old.id not in deleted and new.id == old.id and is_twin(new, old))
    pair(lambda new, old: old.id not in deleted and is_twin(new, old))
    pair(lambda new, old: (old.id not in served or new.latest_s < at_s) and is_twin(new, old))
    for row, order in enumerate(orders):
        for old in () if row in ids else candidates(order):
            if is_twin(order.task, old):
                _refuse(order, f"a new order, or {old.id!r}, which was delivered and then deleted")
    for name in deleted.intersection(free):
        del free[name]
    for row, order in enumerate(orders):
        for old in candidates(order) if order.label is not None else ():
            if row in ids and is_twin(order.task, old) and (old.id in begun) != (ids[row] in begun):
                _refuse(order, f"{ids[row]!r} or {old.id!r}, of which only one has left its hub")
    pair(lambda new, old: old.id not in begun)
    pair(lambda new, old: old.id not in served and abs(new.demand_kg - old.demand_kg) < SAME_KG)
    for row, order in enumerate(orders):
        if row not in ids:
            for old in candidates(order):
                _refuse(order, f"a new order, or a change to {old.id!r}, which has left its hub")
            fresh = (f"{order.label} ({n})" if order.label else str(n) for n in count(2))
            ids[row] = (
                order.task.id
                if order.task.id not in taken
                else next(n for n in fresh if n not in taken)
            )
            taken.add(ids[row])
    return [replace(order.task, id=ids[row]) for row, order in enumerate(orders)]


def _refuse(order: Order, meanings: str) -> None:
    cure = "Add an id column, with the ids that the earlier plan's schedule.csv has"
    fail(order.place, f"this row has no id, and could be {meanings}. {cure}")


def _known(plan: Plan, frame: Frame) -> dict[str, Task]:
    known = {order.id: order for order in plan.orders or ()}
    for _, _, sortie in plan.sorties() if plan.orders is None else ():
        for stop, kg in zip(sortie.stops, sortie.stated_parcels_kg, strict=True):
            x, y, _ = Trajectory(sortie.trajectory).at(stop.start_s).tolist()
            kg = (kg or 0.0) + (known[stop.task].demand_kg if stop.task in known else 0.0)
            if math.isfinite(x + y + kg + stop.start_s):
                known[stop.task] = Task(
                    stop.task, x, y, demand_kg=kg, earliest_s=max(stop.start_s, 0)
                )
    xy = np.reshape([(task.x, task.y) for task in known.values()], (-1, 2))
    places = Reframe(plan.frame, frame, []).points(xy).tolist()
    return {
        name: replace(t, x=x, y=y) for (name, t), (x, y) in zip(known.items(), places, strict=True)
    }
