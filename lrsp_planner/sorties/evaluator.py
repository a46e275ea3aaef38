"""The evaluator gives a sortie's times, loads and energy, and the first limit that it breaks.

Every part of the planner asks it. Only the scheduler's kernels and the verifier have their own.
Any figure may be an array, which stands for many sorties with the same number of stops.
"""

import enum
import math
from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import and_
from typing import Any, NamedTuple, Protocol

import numpy as np

from lrsp_planner.model import Uav

# Sums of floats miss a limit that they meet exactly: 0.1 + 0.2 kg must fit a UAV of 0.3 kg.
TOLERANCE_KG, TOLERANCE_WH, TOLERANCE_S = 1e-7, 1e-6, 1e-5
SAME_KG = 1e-6  # two weights nearer than this are one

Figure = Any  # a number, or an array of them


class Limit(enum.Enum):
    """In the order in which they are named to the operator."""

    LEGS = enum.auto()  # each must exist
    CAPACITY = enum.auto()
    WINDOW = enum.auto()
    WAIT = enum.auto()
    ENDURANCE = enum.auto()
    BATTERY = enum.auto()
    LANDING_TIME = enum.auto()


class Limits(NamedTuple):
    capacity_kg: float
    endurance_s: float
    usable_wh: float
    land_by_s: float
    bring_back: bool = False  # the battery must last even if no parcel leaves

    @classmethod
    def of(cls, uav: Uav, land_by_s: float = math.inf) -> "Limits":
        usable_wh = uav.battery.usable_wh if uav.battery else math.inf
        return cls(uav.capacity_kg, uav.endurance_s, usable_wh, land_by_s, uav.bring_back)


class Stay(NamedTuple):
    """How a UAV spends its time at one place."""

    hovers: Figure = False
    wh_per_s: Figure = 0.0
    wh_per_s_kg: Figure = 0.0


class Start(NamedTuple):
    """A UAV's state before its first leg. By default it stands on its pad, empty and charged."""

    ready_s: float = 0.0
    stay: Stay = Stay()  # until it leaves
    max_wait_s: float = math.inf
    aboard_kg: float | None = None  # once it has left its hub, whatever it delivers
    airborne_s: float = 0.0
    used_wh: float = 0.0

    @property
    def is_under_way(self) -> bool:
        return self.aboard_kg is not None


class Needs(NamedTuple):
    """What one stop asks of a sortie."""

    demand_kg: Figure
    pickup_kg: Figure
    release_s: Figure
    earliest_s: Figure
    latest_s: Figure
    aim_s: Figure  # it departs in time for this start, if it can
    service_s: Figure
    max_wait_s: Figure


class LegFigures(Protocol):
    @property
    def time_s(self) -> Figure: ...
    @property
    def empty_wh(self) -> Figure: ...
    @property
    def wh_per_kg(self) -> Figure: ...


class Timetable(NamedTuple):
    """Each list has an entry for every leg, but ``starts_s``, which has one for every stop."""

    leaves_s: list[Figure]
    arrivals_s: list[Figure]
    starts_s: list[Figure]
    loads_kg: list[Figure]
    latest_departure_s: Figure  # that still meets every aim
    hover_s: Figure
    airborne_s: Figure
    energy_wh: Figure
    needed_wh: Figure  # with ``bring_back``, if no parcel leaves
    keeps: dict[Limit, Figure]

    @property
    def departure_s(self) -> Figure:
        return self.leaves_s[0]

    @property
    def landing_s(self) -> Figure:
        return self.arrivals_s[-1]

    @property
    def fits(self) -> Figure:
        return reduce(and_, self.keeps.values())

    @property
    def broken(self) -> Limit | None:
        return next((limit for limit, is_kept in self.keeps.items() if not is_kept), None)


def next_ready_s(landing_s: float, turnaround_s: float, free_s: float = 0.0) -> float:
    """When a UAV can next take off. ``free_s`` is when the dispatcher lets it."""
    return max(landing_s + turnaround_s, free_s)


def latest_landing_s(take_off_s: float, turnaround_s: float) -> float:
    """The last landing after which a UAV is ready for that take-off."""
    return take_off_s - turnaround_s


def loads_kg(
    parcels_kg: Sequence[Figure], pickups_kg: Sequence[Figure], kept_kg: Figure = 0.0
) -> list[Figure]:
    """What is aboard on each leg."""
    to_deliver = list(accumulate(reversed(parcels_kg), initial=0.0))[::-1]
    return [a + b for a, b in zip(to_deliver, accumulate(pickups_kg, initial=kept_kg), strict=True)]


def evaluate(
    limits: Limits,
    start: Start,
    stops: Sequence[Needs],
    stays: Sequence[Stay],
    legs: Sequence[LegFigures],
    leaves_s: Sequence[float] = (),
) -> Timetable:
    """``leaves_s`` fixes when the first legs start. The others start once their stop is served.

    By itself, a sortie takes the first of the departures that wait least at its stops. A UAV that
    is under way leaves at once.
    """
    is_many = isinstance(legs[0].time_s, np.ndarray)
    larger: Any = np.maximum if is_many else max
    smaller: Any = np.minimum if is_many else min
    first_s, waitless_s, last_s, busy_s = start.ready_s, -math.inf, math.inf, 0.0
    for stop, leg in zip(stops, legs, strict=False):
        busy_s = busy_s + leg.time_s
        first_s = larger(first_s, stop.release_s)
        waitless_s = larger(waitless_s, stop.earliest_s - busy_s)
        last_s = smaller(last_s, stop.aim_s - busy_s)
        busy_s = busy_s + stop.service_s
    last_s = smaller(last_s, limits.land_by_s - busy_s - legs[-1].time_s)
    usual_s = first_s if start.is_under_way else larger(first_s, smaller(waitless_s, last_s))

    parcels_kg = [stop.demand_kg for stop in stops]
    kept_kg = 0.0 if start.aboard_kg is None else start.aboard_kg - sum(parcels_kg)
    loads = loads_kg(parcels_kg, [stop.pickup_kg for stop in stops], kept_kg)
    leaves, arrivals_s, starts_s = [leaves_s[0] if leaves_s else usual_s], [], []
    held_s = leaves[0] - start.ready_s if start.is_under_way else 0.0
    hover_s, on_time, is_patient = held_s * start.stay.hovers, True, held_s <= start.max_wait_s
    energy_wh = start.used_wh + held_s * (start.stay.wh_per_s + start.stay.wh_per_s_kg * loads[0])
    for at, (stop, stay, leg) in enumerate(zip(stops, stays, legs, strict=False)):
        arrivals_s.append(leaves[at] + leg.time_s)
        starts_s.append(larger(arrivals_s[at], stop.earliest_s))
        leaves.append(leaves_s[at + 1] if at + 1 < len(leaves_s) else starts_s[at] + stop.service_s)
        stay_s, heavier_kg = leaves[-1] - arrivals_s[at], larger(loads[at], loads[at + 1])
        on_time = on_time & (starts_s[at] <= stop.latest_s + TOLERANCE_S)
        is_patient = is_patient & (stay_s - stop.service_s <= stop.max_wait_s + TOLERANCE_S)
        hover_s = hover_s + stay_s * stay.hovers
        energy_wh = energy_wh + stay_s * (stay.wh_per_s + stay.wh_per_s_kg * heavier_kg)
    arrivals_s.append(leaves[-1] + legs[-1].time_s)

    flight_s, flight_wh = 0.0, 0.0
    for leg, load_kg in zip(legs, loads, strict=True):
        flight_s = flight_s + leg.time_s
        flight_wh = flight_wh + leg.empty_wh + leg.wh_per_kg * load_kg
    airborne_s, energy_wh = start.airborne_s + flight_s + hover_s, energy_wh + flight_wh
    needed_wh = energy_wh
    if limits.bring_back and not start.is_under_way:  # in the air, the parcels are what they are
        delivered_kg = list(accumulate(parcels_kg))
        for at, (stay, kg) in enumerate(zip(stays, delivered_kg, strict=True)):
            stay_kg = loads[at + 1] + kg - larger(loads[at], loads[at + 1])
            stay_wh = stay.wh_per_s_kg * stay_kg * (leaves[at + 1] - arrivals_s[at])
            needed_wh = needed_wh + stay_wh + legs[at + 1].wh_per_kg * kg
    keeps = {
        Limit.LEGS: flight_s + flight_wh < math.inf,
        Limit.CAPACITY: reduce(larger, loads) <= limits.capacity_kg + TOLERANCE_KG,
        Limit.WINDOW: on_time,
        Limit.WAIT: is_patient,
        Limit.ENDURANCE: airborne_s <= limits.endurance_s + TOLERANCE_S,
        Limit.BATTERY: needed_wh <= limits.usable_wh + TOLERANCE_WH,
        Limit.LANDING_TIME: (arrivals_s[-1] <= limits.land_by_s + TOLERANCE_S)
        & (leaves[0] < math.inf),
    }
    last_s = larger(last_s, usual_s)
    return Timetable(
        leaves,
        arrivals_s,
        starts_s,
        loads,
        last_s,
        hover_s,
        airborne_s,
        energy_wh,
        needed_wh,
        keeps,
    )
