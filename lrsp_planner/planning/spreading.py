"""Finish the day sooner with UAVs that the operator has, and that cost nothing to use."""

import math
from collections.abc import Mapping, Sequence

from lrsp_planner.model import Fleet, Hub
from lrsp_planner.separation.base import Base, Day
from lrsp_planner.separation.fleet import back_to_back
from lrsp_planner.separation.flight import Itinerary


def spread(days: Sequence[Day], fleet: Fleet, pads: Mapping[Hub, int]) -> list[Day]:
    """Spare UAVs go one by one to the base whose UAVs have the most sorties each."""
    at_base: dict[Base, list[Day]] = {}
    for day in days:
        at_base.setdefault(day.base, []).append(day)
    uavs = {base: len(own) for base, own in at_base.items()}
    sorties = {base: sum(len(day.sorties) for day in own) for base, own in at_base.items()}

    def takes_another(base: Base) -> bool:
        of_type = sum(count for other, count in uavs.items() if other.kind is base.kind)
        at_hub = sum(count for other, count in uavs.items() if other.hub == base.hub)
        return (
            _is_free(base, fleet)
            and uavs[base] < sorties[base]
            and sum(uavs.values()) < (fleet.max_uavs or math.inf)
            and of_type < (base.kind.count or math.inf)
            and at_hub < pads.get(base.hub, math.inf)
        )

    while wanting := list(filter(takes_another, uavs)):
        uavs[max(wanting, key=lambda base: sorties[base] / uavs[base])] += 1
    return [
        day
        for base, own in at_base.items()
        for day in (_shared(own, uavs[base], fleet.turnaround_s) if _is_free(base, fleet) else own)
    ]


def _is_free(base: Base, fleet: Fleet) -> bool:
    """With no stated number, nothing says that the operator has more UAVs than are needed."""
    return not base.kind.dispatch_cost and bool(fleet.max_uavs or base.kind.count)


def _shared(days: Sequence[Day], uavs: int, turnaround_s: float) -> list[Day]:
    """Give each sortie to the UAV that can fly it first, and to one in use if that is as soon.

    Sorties are taken in their order of departure, so none departs later than it did.
    """
    flights = [flight for day in days for flight in back_to_back(day, turnaround_s)]
    shared: list[list[Itinerary]] = [[] for _ in range(uavs)]
    starts = [*(day.start for day in days), *[None] * (uavs - len(days))]
    ready_s = [start.ready_s if start else 0.0 for start in starts]
    for flight in sorted(flights, key=lambda flight: flight.leaves_s[0]):
        departure_s = flight.best_departure(min(ready_s))
        uav = next(uav for uav, ready in enumerate(ready_s) if ready <= departure_s)
        shared[uav].append(flight)
        ready_s[uav] = flight.flown_from(departure_s).landing_s + turnaround_s
    return [Day(days[0].base, *day) for day in zip(shared, starts, strict=True) if any(day)]
