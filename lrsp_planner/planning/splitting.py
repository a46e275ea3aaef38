"""Orders that may arrive in parts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.limits import MAX_TASKS, require_at_most
from lrsp_planner.planning.reach import needs_of, within_reach
from lrsp_planner.planning.type_legs import Base
from lrsp_planner.separation.visit import Visit

_IN_HAND = 1.06  # for an estimate's error, a pad and a detour
_SHARES = np.linspace(1.0, 0.05, 20)  # of a type's capacity, where the battery can't lift it all


def in_parts(visits: Sequence[Visit], bases: Sequence[Base]) -> list[Visit]:
    """An order that may be split goes in the largest loads that a UAV can bring it."""
    divisible = [visit for visit in visits if visit.split and visit.demand_kg > 0]
    loads_kg = dict(zip(divisible, _largest_loads_kg(divisible, bases), strict=True))
    counts = {v: math.ceil(v.demand_kg / kg - 1e-9) for v, kg in loads_kg.items()}
    require_at_most(sum(counts.get(v, 1) for v in visits), MAX_TASKS, "tasks and parts of tasks")
    return [
        part
        for visit in visits
        for part in (
            _parts(visit, loads_kg[visit], counts[visit]) if counts.get(visit, 1) > 1 else [visit]
        )
    ]


def _largest_loads_kg(visits: Sequence[Visit], bases: Sequence[Base]) -> list[float]:
    """Where no load is in reach, a full one, so that the reason names what is really wrong."""
    needs = needs_of(visits)
    full_kg, best_kg = np.zeros(len(visits)), np.zeros(len(visits))
    for base in bases if visits else ():
        most_kg = np.minimum(base.legs.uav.capacity_kg, needs.demand_kg)
        full_kg = np.maximum(full_kg, most_kg)
        for share in _SHARES:
            load_kg = most_kg if share == 1 else np.minimum((share * most_kg).round(2), most_kg)
            fits = within_reach([base], needs._replace(demand_kg=load_kg), _IN_HAND)[0]
            best_kg = np.maximum(best_kg, load_kg * fits)
    return list(np.where(best_kg > 0, best_kg, full_kg).tolist())


def _parts(visit: Visit, load_kg: float, count: int) -> list[Visit]:
    """Each leaves room for the pick-up, which is planned to ride with the first and lightest."""
    full = replace(visit, demand_kg=load_kg, priority=visit.priority / count)
    rest_kg = min(round(visit.demand_kg - load_kg * (count - 1), 9), load_kg)
    others = (replace(full, part=number) for number in range(2, count + 1))
    return [replace(full, part=1, demand_kg=rest_kg), *others]
