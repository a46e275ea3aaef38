"""A schedule with its real legs, given to UAVs: those of the roster first, and then spare ones."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from lrsp_planner.model import Fleet, Hub, Sortie
from lrsp_planner.planning.prepare.type_legs import BaseLegs
from lrsp_planner.planning.solve.router import Router
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.sorties.evaluator import Start, next_ready_s
from lrsp_planner.sorties.flight import Flight, Itinerary
from lrsp_planner.sorties.roster import Duty
from lrsp_planner.sorties.visit import Visit


class Shift(NamedTuple):
    """What one UAV is to fly, in order. A booked sortie stands for itself."""

    base: BaseLegs
    sorties: Sequence[Itinerary | Sortie]
    duty: Duty | None = None  # None for a spare UAV
    ready_s: float = 0.0
    unchanged: frozenset[Sortie] = frozenset()  # its own reopened sorties that could stay as told

    @property
    def unbooked(self) -> list[Itinerary]:
        return [sortie for sortie in self.sorties if isinstance(sortie, Itinerary)]

    @property
    def visits(self) -> list[Visit]:
        return [visit for sortie in self.unbooked for visit in sortie.visits]

    def back_to_back(self, turnaround_s: float) -> list[Flight | Sortie]:
        """Each as early as it would fly with the sky to itself."""
        flights, ready_s = list[Flight | Sortie](), self.ready_s
        for sortie in self.sorties:
            if isinstance(sortie, Sortie):
                flights.append(sortie)
                landing_s = sortie.landing_s + max(ready_s - sortie.take_off_s, 0.0)
            else:
                flights.append(sortie.flown(Start(ready_s)))
                landing_s = flights[-1].landing_s
            ready_s = next_ready_s(landing_s, turnaround_s)
        return flights


def shifts_of(router: Router, schedule: Schedule) -> list[Shift]:
    roster, turnaround_s = router.network.roster, router.scenario.fleet.turnaround_s
    starts, told, shifts = roster.starts, _descent(router, schedule), []
    for (hub, aircraft), sorties, start in schedule.rotations:
        base, duty = router.bases[hub][aircraft], None if start is None else starts[start]
        booked, own = iter(roster.booked(duty) if duty else ()), list[Itinerary | Sortie]()
        for nodes in sorties:
            if not nodes:
                own.append(next(booked))
                continue
            itinerary = base.itinerary(router.visits_at(nodes))
            assert itinerary, "a settled schedule has all its legs"
            own.append(replace(itinerary, told=told.get(nodes[0])))
        shifts.append(Shift(base, own, duty, duty.ready_s(turnaround_s) if duty else roster.now_s))
    return shifts


def _descent(router: Router, schedule: Schedule) -> dict[int, Sortie]:
    """By each sortie's first node, the reopened one with which it shares most visits."""
    came_from = {v: sortie for sortie, own in router.network.told.items() for v in own if v}
    shared = Counter(
        (nodes[0], came_from[visit])
        for rotation in schedule.rotations
        for nodes in rotation.sorties
        for visit in router.visits_at(nodes)
        if visit in came_from
    )
    heirs: dict[Sortie, int] = {}
    told: dict[int, Sortie] = {}
    for (node, sortie), _ in shared.most_common():
        if node not in told and heirs.setdefault(sortie, node) == node:
            told[node] = sortie
    return told


def with_duties(router: Router, shifts: Sequence[Shift]) -> list[Shift]:
    """A UAV of the earlier plan goes before a spare one, and to the shift that is most its own."""
    network, shifts = router.network, list(shifts)
    idle = [duty for duty in network.roster.duties if all(s.duty is not duty for s in shifts)]
    offers = [
        (-sum(sortie.told in duty.planned for sortie in shift.unbooked), uav, number)
        for uav, shift in enumerate(shifts)
        for number, duty in enumerate(idle)
        if (duty.hub, duty.kind.id) == (shift.base.hub, shift.base.kind.id)
        and shift.base.legs.rules.at_times.are_open(duty.pad)[0]
    ]
    for _, uav, number in sorted(offers):
        if not shifts[uav].duty and all(shift.duty is not idle[number] for shift in shifts):
            shifts[uav] = shifts[uav]._replace(duty=idle[number])

    def unchanged(shift: Shift) -> frozenset[Sortie]:
        own = set(shift.duty.planned if shift.duty else ()) - network.roster.broken
        same = (s.told for s in shift.unbooked if s.told and network.told[s.told] == list(s.visits))
        return frozenset(own.intersection(same))

    return [shift._replace(unchanged=unchanged(shift)) for shift in shifts]


def spread(shifts: Sequence[Shift], fleet: Fleet, pads: Mapping[Hub, int]) -> list[Shift]:
    """Finish the day sooner with UAVs that the operator has, and that cost nothing to use.

    They go one by one to the base whose UAVs have the most sorties each.
    """
    at_base: dict[BaseLegs, list[Shift]] = {}
    for shift in shifts:
        at_base.setdefault(shift.base, []).append(shift)
    uavs = {base: len(own) for base, own in at_base.items()}
    sorties = {base: sum(len(shift.sorties) for shift in own) for base, own in at_base.items()}

    def is_free(base: BaseLegs) -> bool:
        """With no stated number, nothing says that the operator has more UAVs than are needed."""
        is_stated = bool(fleet.max_uavs or base.kind.count)
        has_bookings = sum(len(shift.unbooked) for shift in at_base[base]) < sorties[base]
        return is_stated and not (base.kind.dispatch_cost or has_bookings)

    def takes_another(base: BaseLegs) -> bool:
        of_type = sum(count for other, count in uavs.items() if other.kind is base.kind)
        at_hub = sum(count for other, count in uavs.items() if other.hub == base.hub)
        return (
            is_free(base)
            and uavs[base] < sorties[base] + sum(bool(shift.duty) for shift in at_base[base])
            and sum(uavs.values()) < (fleet.max_uavs or math.inf)
            and of_type < (base.kind.count or math.inf)
            and at_hub < pads.get(base.hub, math.inf)
        )

    while wanting := list(filter(takes_another, uavs)):
        uavs[max(wanting, key=lambda base: sorties[base] / uavs[base])] += 1
    return [
        shift
        for base, own in at_base.items()
        for shift in (_shared(own, uavs[base], fleet.turnaround_s) if is_free(base) else own)
    ]


def _shared(shifts: Sequence[Shift], uavs: int, turnaround_s: float) -> list[Shift]:
    """Give each sortie to the UAV that can fly it first, and to one in use if that is as soon.

    Sorties are taken in their order of departure, so none departs later than it did. One that
    crews know of stays with its UAV if that is ready at its time.
    """
    flights = [
        (flight.take_off_s, uav, flight.itinerary)
        for uav, shift in enumerate(shifts)
        for flight in shift.back_to_back(turnaround_s)
        if isinstance(flight, Flight)
    ]
    shifts = [*shifts, *[Shift(shifts[0].base, [])] * (uavs - len(shifts))]
    shared, ready_s = [list[Itinerary]() for _ in shifts], [shift.ready_s for shift in shifts]
    for planned_s, uav, sortie in sorted(flights, key=lambda flight: flight[0]):
        if not (sortie.told and ready_s[uav] <= min(planned_s, sortie.told.take_off_s)):
            departure_s = sortie.flown(Start(min(ready_s))).take_off_s
            uav = next(uav for uav, ready in enumerate(ready_s) if ready <= departure_s)
        shared[uav].append(sortie)
        ready_s[uav] = next_ready_s(sortie.flown(Start(ready_s[uav])).landing_s, turnaround_s)
    filled = (shift._replace(sorties=own) for shift, own in zip(shifts, shared, strict=True))
    return [shift for shift in filled if shift.sorties or shift.duty]
