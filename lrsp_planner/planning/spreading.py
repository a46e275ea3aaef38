"""Finish the day sooner with UAVs that the operator has, and that cost nothing to use."""

from collections.abc import Sequence

from lrsp_planner.separation.fleet import back_to_back
from lrsp_planner.separation.flight import Itinerary


def spread(
    days: Sequence[Sequence[Itinerary]], uavs: int, turnaround_s: float
) -> list[list[Itinerary]]:
    """Give each sortie to the UAV that can fly it first, and to one in use if that is as soon.

    Sorties are taken in their order of departure, so none departs later than it did.
    """
    flights = [flight for day in days for flight in back_to_back(day, turnaround_s)]
    spread_days: list[list[Itinerary]] = [[] for _ in range(min(uavs, len(flights)))]
    ready_s = [0.0] * len(spread_days)
    for flight in sorted(flights, key=lambda flight: flight.leaves_s[0]):
        departure_s = flight.best_departure(min(ready_s))
        uav = next(uav for uav, ready in enumerate(ready_s) if ready <= departure_s)
        spread_days[uav].append(flight)
        ready_s[uav] = flight.flown_from(departure_s).landing_s + turnaround_s
    return [day for day in spread_days if day]
