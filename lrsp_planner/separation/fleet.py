"""Time a whole fleet's sorties, the most urgent first, so that no two UAVs meet."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Leg, Scenario, Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.planner import LegPlanner
from lrsp_planner.separation.flight import Flight, Itinerary, grounded_segments
from lrsp_planner.separation.pads import Apron, Pads
from lrsp_planner.separation.slot import SlotSearch
from lrsp_planner.separation.traffic import Traffic, required_gaps
from lrsp_planner.siting.landing_ground import LandingGround

Days = Sequence[Sequence[Itinerary]]  # each UAV's sorties in order

_PASSES = 3
_DETOURS = ((1.15, 0.0), (0.0, 2.0), (2.3, 0.0), (0.0, -2.0), (1.15, 5.0), (1.15, -5.0))  # in gaps


@dataclass(frozen=True)
class FleetDay:
    """The flights of each UAV, and the tasks for which no clear slot was found."""

    flights: list[list[Flight]]
    dropped: list[Task]


class _Turn(NamedTuple):
    latest_departure_s: float
    departure_s: float
    uav: int
    number: int
    land_by_s: float


def fly_unseparated(days: Days, turnaround_s: float) -> FleetDay:
    return FleetDay([back_to_back(day, turnaround_s) for day in days], [])


class Separator:
    """``reroute`` gives the itinerary from the hub through some tasks, if its legs exist."""

    def __init__(
        self,
        scenario: Scenario,
        ground: LandingGround,
        planner: LegPlanner,
        hub: Floats,
        reroute: Callable[[Sequence[Task]], Itinerary | None],
    ) -> None:
        self._scenario, self._hub, self._reroute = scenario, hub, reroute
        self._gaps = required_gaps(scenario.uav, scenario.fleet)
        self._apron = Apron(ground, hub, scenario.task_xy, self._gaps)
        # Caching a method would make a cycle, which keeps the terrain and all legs after the plan.
        self._detours = cache(partial(_make_detours, planner, self._gaps.airborne_m))
        self._adapt = cache(partial(_move_ends, planner))

    def pad_count(self, days: Days) -> int:
        return sum(pad is not None for pad in self._give_pads(days))

    def separate(self, days: Days, control: Control) -> FleetDay:
        """A UAV that loses a task goes first in the next pass."""
        pads = self._give_pads(days)
        rank = [0] * len(days)
        results = []
        for _ in range(_PASSES):
            result = self._one_pass(days, pads, rank, control)
            results.append(result)
            if not result.dropped or control.remaining_s <= 0:
                break
            dropped = set(result.dropped)
            for uav, day in enumerate(days):
                rank[uav] -= any(dropped.intersection(sortie.tasks) for sortie in day)
        return min(results, key=lambda result: priority_of(result.dropped))

    def _give_pads(self, days: Days) -> Pads:
        headings = []
        for day in days:
            ends = np.array([(s.tasks[end].x, s.tasks[end].y) for s in day for end in (0, -1)])
            away = ends - self._hub[:2]
            headings.append((away / np.maximum(np.hypot(*away.T), 1.0)[:, None]).sum(axis=0))

        def usable(uav: int, pad: Floats) -> bool:
            return all(self._from_pad(sortie, pad) for sortie in days[uav])

        return self._apron.give_pads(headings, usable)

    def _one_pass(self, days: Days, pads: Pads, rank: list[int], control: Control) -> FleetDay:
        nowhere = np.array([1e9, 1e9, 0.0])  # a UAV with no pad never flies, and blocks nothing
        traffic = Traffic(
            self._gaps, np.array([nowhere if p is None else p for p in pads]).reshape(-1, 3)
        )
        flights: list[list[Flight]] = [[] for _ in days]
        turns = [turn for uav, day in enumerate(days) for turn in self._turns(uav, day, pads[uav])]
        for done, turn in enumerate(sorted(turns, key=lambda turn: (rank[turn.uav], turn))):
            control.report(done / len(turns))
            own, pad = flights[turn.uav], pads[turn.uav]
            assert pad is not None
            ready_s = own[-1].landing_s + self._scenario.fleet.turnaround_s if own else 0.0
            sortie = days[turn.uav][turn.number]
            if flight := self._fit(sortie, pad, traffic, turn, ready_s, control):
                own.append(flight)
                trajectory = flight.trajectory()
                traffic.reserve(
                    turn.uav, trajectory, grounded_segments(trajectory, self._scenario.uav)
                )
        served = {task for own in flights for flight in own for task in flight.tasks}
        planned = (task for day in days for sortie in day for task in sortie.tasks)
        return FleetDay(flights, [task for task in planned if task not in served])

    def _turns(self, uav: int, day: Sequence[Itinerary], pad: Floats | None) -> list[_Turn]:
        """Each sortie's urgency, and when it must land to leave time for the later ones."""
        if pad is None:
            return []
        turnaround_s = self._scenario.fleet.turnaround_s
        flights = back_to_back([self._from_pad(s, pad) or s for s in day], turnaround_s)
        turns, land_by_s = [], math.inf
        for number, flight in reversed(list(enumerate(flights))):
            latest_s = flight.latest_departure(land_by_s)
            turns.append(_Turn(latest_s, flight.leaves_s[0], uav, number, land_by_s))
            land_by_s = latest_s - turnaround_s
        return turns

    def _fit(
        self,
        sortie: Itinerary,
        pad: Floats,
        traffic: Traffic,
        turn: _Turn,
        ready_s: float,
        control: Control,
    ) -> Flight | None:
        """The sortie in a clear slot, less as few of its least valuable tasks as need be."""

        def slot(tasks: Sequence[Task], land_by_s: float) -> Flight | None:
            control.check()
            itinerary = self._reroute(tasks)
            if not (itinerary := itinerary and self._from_pad(itinerary, pad)):
                return None
            uav, window = self._scenario.uav, (ready_s, land_by_s)
            return SlotSearch(
                itinerary, uav, traffic, turn.uav, window, self._detours
            ).best_flight()

        # Landing late costs a later sortie a task at worst, and often nothing.
        if flight := slot(sortie.tasks, turn.land_by_s) or slot(sortie.tasks, math.inf):
            return flight
        kept: set[Task] = set()
        for task in sorted(sortie.tasks, key=lambda task: -task.priority):
            tried = [other for other in sortie.tasks if other is task or other in kept]
            if larger := slot(tried, turn.land_by_s):
                flight = larger
                kept.add(task)
        return flight

    def _from_pad(self, sortie: Itinerary, pad: Floats) -> Itinerary | None:
        if (pad == self._hub).all():
            return sortie
        out = self._adapt(sortie.legs[0], tuple(pad), None)
        home = self._adapt(sortie.legs[-1], None, tuple(pad))
        return Itinerary(sortie.tasks, (out, *sortie.legs[1:-1], home)) if out and home else None


def _move_ends(
    planner: LegPlanner, leg: Leg, start: tuple[float, ...] | None, end: tuple[float, ...] | None
) -> Leg | None:
    if start is not None:
        return planner.adapt(leg, start=np.array(start))
    return planner.adapt(leg, end=np.array(end))


def _make_detours(planner: LegPlanner, gap_m: float, leg: Leg) -> list[Leg]:
    detours = (
        planner.adapt(leg, lift_m=lift * gap_m, shift_m=shift * gap_m) for lift, shift in _DETOURS
    )
    return [detour for detour in detours if detour]


def priority_of(tasks: Sequence[Task]) -> tuple[float, int]:
    return sum(task.priority for task in tasks), len(tasks)


def back_to_back(day: Sequence[Itinerary], turnaround_s: float) -> list[Flight]:
    flights, ready_s = [], 0.0
    for sortie in day:
        flights.append(sortie.flown_from(sortie.best_departure(ready_s)))
        ready_s = flights[-1].landing_s + turnaround_s
    return flights
