"""An order counts as delivered only if it is still the order that was delivered."""

import math
from collections.abc import Iterable, Iterator, Sequence

from lrsp_planner.model import Scenario, Sortie, Task, Trajectory
from lrsp_planner.model.clock import Clock
from lrsp_planner.verify.violation import TOLERANCE_KG

_SAME_PLACE_M = 5.0
_EARLY_S = 300.0  # by which a UAV that was ahead of its plan may have come before the window


def mistaken_orders(
    scenario: Scenario, known: Sequence[Task] | None, sorties: Iterable[Sortie], now_s: float
) -> Iterator[tuple[str, str]]:
    """Each order that a past stop names, but did not serve. ``known`` are the plan's own orders.

    A plan that has none did not promise that its delivered orders keep their weights.
    """
    tasks, clock = {task.id: task for task in scenario.tasks}, Clock(scenario.start_time)
    opened_s = {order.id: order.earliest_s for order in known or ()}
    for sortie in sorties:
        for stop, kg in zip(sortie.stops, sortie.stated_parcels_kg, strict=True):
            if not (stop.start_s < now_s and (task := tasks.get(stop.task))):
                continue
            served = f"was served at {clock.at(stop.start_s)}"
            place = Trajectory(sortie.trajectory).at(stop.start_s)[:2]
            opens_s = max(stop.start_s, opened_s.get(task.id, stop.start_s + _EARLY_S))
            if (away_m := math.dist(place, (task.x, task.y))) > _SAME_PLACE_M:
                yield task.id, f"{served}, {away_m:,.0f} m from where it now is"
            elif task.earliest_s > opens_s + 1:
                yield task.id, f"{served}, and its window now opens at {clock.at(task.earliest_s)}"
            elif known is None or task.split or kg is None:
                continue
            elif abs(kg - task.demand_kg) > TOLERANCE_KG:
                yield task.id, f"{served} with {kg:g} kg, and now weighs {task.demand_kg:g} kg"
            elif task.pickup_kg > stop.pickup_kg + TOLERANCE_KG:
                yield task.id, f"{served}, and now has a pick-up of {task.pickup_kg:g} kg"
