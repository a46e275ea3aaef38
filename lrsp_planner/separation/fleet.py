"""Time a fleet's sorties, the most urgent first, so that none meets a UAV or a closed zone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.conflicts import Span
from lrsp_planner.airspace.traffic import Traffic, required_gaps
from lrsp_planner.control import Control
from lrsp_planner.model import Hub, Leg, Scenario
from lrsp_planner.model.arrays import Floats
from lrsp_planner.separation.base import Base, Day, FlownDay
from lrsp_planner.separation.flight import Flight, Itinerary
from lrsp_planner.separation.pads import Apron, Pads
from lrsp_planner.separation.slot import Obstacles, SlotSearch
from lrsp_planner.separation.visit import Visit, priority_of
from lrsp_planner.siting.landing_ground import LandingGround

_PASSES = 3
_DETOURS = ((1.15, 0.0), (0.0, 2.0), (2.3, 0.0), (0.0, -2.0), (1.15, 5.0), (1.15, -5.0))  # in gaps
_NOWHERE = np.array([1e9, 1e9, 0.0])  # a UAV with no pad never flies, and blocks nothing


@dataclass(frozen=True)
class FleetDay:
    """The flights of each UAV, and the tasks for which no clear slot was found."""

    days: list[FlownDay]
    dropped: list[Visit]


class _Turn(NamedTuple):
    latest_departure_s: float
    departure_s: float
    uav: int
    number: int
    land_by_s: float


class Separator:
    def __init__(self, scenario: Scenario, ground: LandingGround) -> None:
        self._fleet, self._ground, self._task_xy = scenario.fleet, ground, scenario.task_xy
        self._gaps = required_gaps([kind.uav for kind in scenario.types], scenario.fleet)
        # Caching a method would make a cycle, which keeps the terrain and all legs after the plan.
        self._detours = cache(partial(detours_of, self._gaps.airborne_m))
        self._adapt = cache(_move_ends)

    def give_pads(self, days: Sequence[Day]) -> Pads:
        """Hub by hub, since the pads of two hubs may be near each other."""
        pads: Pads = [
            day.start.pad if day.start else np.array(_place(day.base.hub)) for day in days
        ]
        if not self._gaps.airborne_m:
            return pads
        taken = np.array([day.start.pad for day in days if day.start]).reshape(-1, 3)
        for hub in dict.fromkeys(day.base.hub for day in days if not day.start):
            uavs = [uav for uav, day in enumerate(days) if day.base.hub == hub and not day.start]
            apron = Apron(self._ground, np.array(_place(hub)), self._task_xy, self._gaps, taken)
            given = self._pads_at(apron, [days[uav] for uav in uavs])
            for uav, pad in zip(uavs, given, strict=True):
                pads[uav] = pad
            taken = np.vstack([taken, *(pad for pad in given if pad is not None)])
        return pads

    def separate(self, days: Sequence[Day], control: Control) -> FleetDay:
        """An order that loses one of its parts loses them all."""
        planned = [task for day in days for sortie in day.sorties for task in sortie.tasks]
        while True:
            flown = self._best_pass(days, control)
            served = _served(flown)
            lost = {task.id for task in planned if task not in served}
            if not any(task.id in lost for task in served):
                return FleetDay(flown, [task for task in planned if task not in served])
            days, control = (
                [kept for day in days if (kept := _without(day, lost))],
                control.silent(),
            )

    def slot(
        self,
        base: Base,
        itinerary: Itinerary | None,
        pad: Floats,
        traffic: Traffic,
        owner: int,
        window: Span,
        in_haste: bool = False,
    ) -> Flight | None:
        """From the pad at a clear time in the window, across zones that are then open."""
        obstacles = Obstacles(traffic, owner, base.closed_starts, partial(self._detours, base))

        def flown(itinerary: Itinerary | None, land_by_s: float) -> Flight | None:
            if not (itinerary := itinerary and self._from_pad(base, itinerary, pad)):
                return None
            return SlotSearch(itinerary, obstacles, (window[0], land_by_s)).best_flight(in_haste)

        if not (flight := flown(itinerary, window[1])):
            return None
        shorter = flown(base.with_shortcuts(flight), flight.landing_s)
        return shorter if shorter and shorter.airborne_s < flight.airborne_s else flight

    def _best_pass(self, days: Sequence[Day], control: Control) -> list[FlownDay]:
        """A UAV that loses a task goes first in the next pass."""
        pads = self.give_pads(days)
        rank = [0] * len(days)
        results = []
        for _ in range(_PASSES):
            flown = self._one_pass(days, pads, rank, control)
            served, dropped = _served(flown), []
            for uav, day in enumerate(days):
                own = [task for s in day.sorties for task in s.tasks if task not in served]
                rank[uav] -= bool(own)
                dropped += own
            results.append((priority_of(dropped), flown))
            if not dropped or control.remaining_s <= 0:
                break
            control = control.silent()
        return min(results, key=lambda result: result[0])[1]

    def _pads_at(self, apron: Apron, days: Sequence[Day]) -> Pads:
        headings = []
        for day in days:
            ends = [(s.tasks[end].x, s.tasks[end].y) for s in day.sorties for end in (0, -1)]
            away = np.array(ends) - apron.hub[:2]
            headings.append((away / np.maximum(np.hypot(*away.T), 1.0)[:, None]).sum(axis=0))

        def usable(uav: int, pad: Floats) -> bool:
            base, sorties, _ = days[uav]
            return all(self._from_pad(base, sortie, pad) for sortie in sorties)

        return apron.give_pads(headings, usable)

    def _one_pass(
        self, days: Sequence[Day], pads: Pads, rank: list[int], control: Control
    ) -> list[FlownDay]:
        places = np.array([_NOWHERE if pad is None else pad for pad in pads]).reshape(-1, 3)
        traffic = Traffic(self._gaps, places)
        for uav, day in enumerate(days):
            for flying in day.start.flying if day.start else ():
                traffic.reserve(uav, *flying)
        flights: list[list[Flight]] = [[] for _ in days]
        turns = [turn for uav, day in enumerate(days) for turn in self._turns(uav, day, pads[uav])]
        for done, turn in enumerate(sorted(turns, key=lambda turn: (rank[turn.uav], turn))):
            control.report(done / len(turns))
            own = flights[turn.uav]
            ready_s = (
                own[-1].landing_s + self._fleet.turnaround_s if own else days[turn.uav].ready_s
            )
            if flight := self._fit(
                days[turn.uav], places[turn.uav], traffic, turn, ready_s, control
            ):
                own.append(flight)
                rows = flight.trajectory()
                traffic.reserve(turn.uav, rows, flight.grounded_segments(rows))
        return [
            FlownDay(day.base.hub, day.base.kind, own, day.start.uav if day.start else None)
            for day, own in zip(days, flights, strict=True)
        ]

    def _turns(self, uav: int, day: Day, pad: Floats | None) -> list[_Turn]:
        """Each sortie's urgency, and when it must land to leave time for the later ones."""
        if pad is None:
            return []
        turnaround_s = self._fleet.turnaround_s
        sorties = [self._from_pad(day.base, sortie, pad) or sortie for sortie in day.sorties]
        turns, land_by_s = [], self._fleet.end_s
        for number, flight in reversed(
            list(enumerate(back_to_back(day._replace(sorties=sorties), turnaround_s)))
        ):
            latest_s = flight.latest_departure(land_by_s)
            turns.append(_Turn(latest_s, flight.leaves_s[0], uav, number, land_by_s))
            land_by_s = latest_s - turnaround_s
        return turns

    def _fit(
        self,
        day: Day,
        pad: Floats,
        traffic: Traffic,
        turn: _Turn,
        ready_s: float,
        control: Control,
    ) -> Flight | None:
        """The sortie in a clear slot, less as few of its least valuable tasks as need be."""
        base, sortie = day.base, day.sorties[turn.number]

        def slot(itinerary: Itinerary | None, land_by_s: float) -> Flight | None:
            control.check()
            # A long wait on the pad is harmless only if no window or end of the day follows.
            if in_haste := control.remaining_s <= 0 and turn.latest_departure_s == math.inf:
                control.cut_short()
            window = ready_s, land_by_s
            return self.slot(base, itinerary, pad, traffic, turn.uav, window, in_haste)

        # Landing late costs a later sortie a task at worst, and often nothing.
        if flight := slot(sortie, turn.land_by_s) or slot(sortie, self._fleet.end_s):
            return flight
        kept: set[Visit] = set()
        for task in sorted(sortie.tasks, key=lambda task: -task.priority):
            tried = [other for other in sortie.tasks if other is task or other in kept]
            if larger := slot(base.itinerary(tried), turn.land_by_s):
                flight = larger
                kept.add(task)
        return flight

    def _from_pad(self, base: Base, sortie: Itinerary, pad: Floats) -> Itinerary | None:
        if tuple(pad) == _place(base.hub):
            return sortie
        out = self._adapt(base, sortie.legs[0], tuple(pad), None)
        home = self._adapt(base, sortie.legs[-1], None, tuple(pad))
        return replace(sortie, legs=(out, *sortie.legs[1:-1], home)) if out and home else None


def _place(hub: Hub) -> tuple[float, float, float]:
    return hub.x, hub.y, hub.z


def _served(days: Sequence[FlownDay]) -> set[Visit]:
    return {task for day in days for flight in day.flights for task in flight.tasks}


def _without(day: Day, orders: set[str]) -> Day | None:
    rests = ([task for task in sortie.tasks if task.id not in orders] for sortie in day.sorties)
    sorties = [sortie for tasks in rests if tasks and (sortie := day.base.itinerary(tasks))]
    return day._replace(sorties=sorties) if sorties or day.start else None


def _move_ends(
    base: Base, leg: Leg, start: tuple[float, ...] | None, end: tuple[float, ...] | None
) -> Leg | None:
    if start is not None:
        return base.adapt(leg, start=np.array(start))
    return base.adapt(leg, end=np.array(end))


def detours_of(gap_m: float, base: Base, leg: Leg) -> list[Leg]:
    ways = _DETOURS if gap_m else ()
    detours = (base.adapt(leg, lift_m=lift * gap_m, shift_m=shift * gap_m) for lift, shift in ways)
    return [detour for detour in detours if detour]


def back_to_back(day: Day, turnaround_s: float) -> list[Flight]:
    flights, ready_s = [], day.ready_s
    for sortie in day.sorties:
        flights.append(sortie.flown_from(sortie.best_departure(ready_s)))
        ready_s = flights[-1].landing_s + turnaround_s
    return flights
