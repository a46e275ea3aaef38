"""Time a fleet's sorties, the most urgent first, so that none meets a UAV or a closed zone."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.traffic import BlockedTimes, Traffic, required_gaps
from lrsp_planner.control import Control
from lrsp_planner.model import Hub, Leg, Scenario, Sortie, Trajectory
from lrsp_planner.model.arrays import Floats
from lrsp_planner.planning.deconflict.pads import Apron, Pads
from lrsp_planner.planning.deconflict.slot import Obstacles, find_slot, most_of
from lrsp_planner.planning.prepare.type_legs import BaseLegs
from lrsp_planner.planning.solve.shifts import Shift
from lrsp_planner.siting.landing_ground import LandingGround
from lrsp_planner.sorties.evaluator import TOLERANCE_S, Start, latest_landing_s, next_ready_s
from lrsp_planner.sorties.figures import retimed
from lrsp_planner.sorties.flight import Flight, Itinerary
from lrsp_planner.sorties.roster import Roster
from lrsp_planner.sorties.visit import Visit, priority_of

_PASSES = 3
_NOWHERE = np.array([1e9, 1e9, 0.0])  # a UAV with no pad never flies, and blocks nothing
_LONGEST_DELAY_S = 86_400.0


class TimedShift(NamedTuple):
    """A sortie of the earlier plan stands for itself, and a new one is a flight."""

    shift: Shift
    pad: Floats
    flights: list[Flight | Sortie]
    dropped: list[Visit]  # no clear slot was found for them


class _Turn(NamedTuple):
    latest_departure_s: float
    departure_s: float
    uav: int
    number: int
    land_by_s: float  # to leave time for the UAV's later sorties
    undisturbed_s: float  # likewise, with no booking delayed


class _StuckError(Exception):
    """A booked sortie of this UAV finds no later time."""

    def __init__(self, uav: int) -> None:
        self.uav = uav


def traffic_of(scenario: Scenario, places: Floats, flown: Iterable[tuple[int, Sortie]]) -> Traffic:
    """Each UAV stands at its place, and is known by that place's number."""
    traffic = Traffic(required_gaps([k.uav for k in scenario.types], scenario.fleet), places)
    for uav, sortie in sorted(flown, key=lambda pair: pair[1].landing_s):
        traffic.reserve(uav, sortie.trajectory, scenario.terrain)
    return traffic


class Separator:
    def __init__(self, scenario: Scenario, roster: Roster, ground: LandingGround) -> None:
        self._scenario, self._fleet, self._roster = scenario, scenario.fleet, roster
        self._gaps = required_gaps([kind.uav for kind in scenario.types], scenario.fleet)
        # Caching a method would make a cycle, which keeps the terrain and all legs after the plan.
        self._ground, self._adapt = ground, cache(_move_ends)

    def give_pads(self, shifts: Sequence[Shift]) -> Pads:
        """Hub by hub, since the pads of two hubs may be near each other."""
        pads: Pads = [s.duty.pad if s.duty else np.array(_place(s.base.hub)) for s in shifts]
        if not self._gaps.airborne_m:
            return pads
        taken = np.reshape([(duty.pad, duty.place) for duty in self._roster.duties], (-1, 3))
        for hub in dict.fromkeys(shift.base.hub for shift in shifts if not shift.duty):
            uavs = [uav for uav, s in enumerate(shifts) if s.base.hub == hub and not s.duty]
            task_xy = self._scenario.task_xy
            apron = Apron(self._ground, np.array(_place(hub)), task_xy, self._gaps, taken)
            given = self._pads_at(apron, [shifts[uav] for uav in uavs])
            for uav, pad in zip(uavs, given, strict=True):
                pads[uav] = pad
            taken = np.vstack([taken, *(pad for pad in given if pad is not None)])
        return pads

    def separate(self, shifts: Sequence[Shift], control: Control) -> list[TimedShift]:
        """A UAV that loses a visit goes first in the next pass."""
        pads, rank, punctual = self.give_pads(shifts), [0] * len(shifts), set[int]()
        results: list[list[TimedShift]] = []
        while len(results) < _PASSES:
            try:
                results.append(timed := self._one_pass(shifts, pads, rank, punctual, control))
            except _StuckError as stuck:
                punctual.add(stuck.uav)
                continue
            finally:
                control = control.silent()
            rank = [place - bool(own.dropped) for place, own in zip(rank, timed, strict=True)]
            if not any(own.dropped for own in timed) or control.remaining_s <= 0:
                break
        return min(results, key=lambda timed: priority_of(v for t in timed for v in t.dropped))

    def _pads_at(self, apron: Apron, shifts: Sequence[Shift]) -> Pads:
        headings = []
        for shift in shifts:
            ends = [(s.visits[end].x, s.visits[end].y) for s in shift.unbooked for end in (0, -1)]
            away = np.array(ends) - apron.hub[:2]
            headings.append((away / np.maximum(np.hypot(*away.T), 1.0)[:, None]).sum(axis=0))

        def usable(uav: int, pad: Floats) -> bool:
            return all(self._from_pad(shifts[uav].base, pad, s) for s in shifts[uav].unbooked)

        return apron.give_pads(headings, usable)

    def _one_pass(
        self,
        shifts: Sequence[Shift],
        pads: Pads,
        rank: list[int],
        punctual: set[int],
        control: Control,
    ) -> list[TimedShift]:
        """No booking of the ``punctual`` UAVs is delayed."""
        timed = [
            TimedShift(shift, _NOWHERE if pad is None else pad, [], shift.visits)
            for shift, pad in zip(shifts, pads, strict=True)
        ]
        places = [own.shift.duty.place if own.shift.duty else own.pad for own in timed]
        owners = {shift.duty: uav for uav, shift in enumerate(shifts)}
        settled = [
            (owners[d], s) for d, s in self._roster.settled() if s.landing_s > self._roster.now_s
        ]
        traffic = traffic_of(self._scenario, np.reshape(places, (-1, 3)), settled)
        turns = [
            turn
            for uav, own in enumerate(timed)
            for turn in self._turns(uav, own, may_delay=uav not in punctual)
        ]
        for done, turn in enumerate(sorted(turns, key=lambda turn: (rank[turn.uav], turn))):
            control.report(done / len(turns))
            shift, _, flights, dropped = own = timed[turn.uav]
            sortie, ready_s = shift.sorties[turn.number], shift.ready_s
            if flights:
                ready_s = next_ready_s(flights[-1].landing_s, self._fleet.turnaround_s)
            obstacles = Obstacles(traffic, turn.uav, shift.base)
            if isinstance(sortie, Sortie):
                flight: Flight | Sortie | None = self._booked(sortie, obstacles, turn, ready_s)
            elif flight := self._fit(sortie, own, obstacles, turn, ready_s, control):
                for visit in (sortie if isinstance(flight, Sortie) else flight).visits:
                    dropped.remove(visit)
            if flight:
                flights.append(flight)
                if flight is not sortie:
                    traffic.reserve(turn.uav, flight.trajectory, self._scenario.terrain)
        return timed

    def _turns(self, uav: int, own: TimedShift, may_delay: bool) -> list[_Turn]:
        """Each sortie's urgency, and when it must land to leave time for the later ones."""
        if own.pad is _NOWHERE:
            return []
        shift, turnaround_s = own.shift, self._fleet.turnaround_s
        sorties = [
            s if isinstance(s, Sortie) else self._from_pad(shift.base, own.pad, s) or s
            for s in shift.sorties
        ]
        flights = shift._replace(sorties=sorties).back_to_back(turnaround_s)
        turns, by_s = list[_Turn](), (self._fleet.end_s,) * 2
        for number, flight in reversed(list(enumerate(flights))):
            if isinstance(flight, Flight):
                latest_s = [
                    flight.itinerary.flown(Start(), s).times.latest_departure_s for s in by_s
                ]
            else:
                told_s, duration_s = flight.take_off_s, flight.landing_s - flight.take_off_s
                last_s = told_s + (self._roster.slack_s[flight] if may_delay else 0.0)
                latest_s = [max(min(last_s, by_s[0] - duration_s), told_s), told_s]
            departure_s = min([flight.take_off_s, *(turn.departure_s for turn in turns[-1:])])
            urgency_s = min([latest_s[0], *(turn.latest_departure_s for turn in turns[-1:])])
            turns.append(_Turn(urgency_s, departure_s, uav, number, *by_s))
            by_s = (
                latest_landing_s(latest_s[0], turnaround_s),
                latest_landing_s(latest_s[1], turnaround_s),
            )
        return turns

    def _booked(self, sortie: Sortie, obstacles: Obstacles, turn: _Turn, ready_s: float) -> Sortie:
        """As it was told, or else as soon as its UAV is ready and its way is clear."""
        if ready_s <= (told_s := sortie.take_off_s) + TOLERANCE_S:
            return sortie
        last_s = min(told_s + self._roster.slack_s[sortie], ready_s + _LONGEST_DELAY_S)
        rows, closures = (
            Trajectory(sortie.trajectory).delayed(-told_s),
            obstacles.base.legs.closures,
        )
        clashes = obstacles.traffic.clashes(turn.uav, rows, (ready_s, last_s), False)
        clear_s = BlockedTimes(np.vstack([clashes, *closures.closed_starts(rows)])).next_free(
            ready_s
        )
        if clear_s > last_s + TOLERANCE_S:
            raise _StuckError(turn.uav)
        return retimed(sortie, partial(np.add, clear_s - told_s))

    def _fit(
        self,
        sortie: Itinerary,
        own: TimedShift,
        obstacles: Obstacles,
        turn: _Turn,
        ready_s: float,
        control: Control,
    ) -> Flight | Sortie | None:
        """The sortie in a clear slot, less as few of its least valuable visits as need be."""
        shift, told = own.shift, sortie.told
        from_pad: Callable[[Itinerary], Itinerary | None] = partial(
            self._from_pad, shift.base, own.pad
        )
        if told in shift.unchanged and _can_stay(told, obstacles, ready_s, turn.land_by_s):
            return told

        def slot(itinerary: Itinerary | None, land_by_s: float) -> Flight | None:
            control.check()
            # A long wait on the pad is harmless only if no window or end of the day follows.
            if in_haste := control.remaining_s <= 0 and turn.latest_departure_s == math.inf:
                control.cut_short()
            if not itinerary:
                return None
            itinerary = replace(itinerary, told=told)
            starts_s = dict.fromkeys([itinerary.wanted_s(ready_s, land_by_s), ready_s])
            slots = (
                find_slot(itinerary, obstacles, Start(s), land_by_s, from_pad, in_haste)
                for s in starts_s
            )
            return next(filter(None, slots), None)

        # Landing late costs a later sortie a visit at worst, and often nothing.
        precedes_booking = any(isinstance(later, Sortie) for later in shift.sorties[turn.number :])
        last_s = turn.land_by_s if precedes_booking else self._fleet.end_s
        for land_by_s in dict.fromkeys([turn.undisturbed_s, turn.land_by_s, last_s]):
            if flight := slot(sortie, land_by_s):
                return flight
        return most_of(sortie.visits, lambda some: slot(shift.base.itinerary(some), turn.land_by_s))

    def _from_pad(self, base: BaseLegs, pad: Floats, sortie: Itinerary) -> Itinerary | None:
        if tuple(pad) == _place(base.hub):
            return sortie
        out = self._adapt(base, sortie.legs[0], tuple(pad), None)
        home = self._adapt(base, sortie.legs[-1], None, tuple(pad))
        return replace(sortie, legs=(out, *sortie.legs[1:-1], home)) if out and home else None


def _can_stay(told: Sortie | None, obstacles: Obstacles, ready_s: float, land_by_s: float) -> bool:
    return (
        told is not None
        and max(ready_s - told.take_off_s, told.landing_s - land_by_s) <= TOLERANCE_S
        and obstacles.traffic.is_clear(obstacles.owner, told.trajectory)
    )


def _place(hub: Hub) -> tuple[float, float, float]:
    return hub.x, hub.y, hub.z


def _move_ends(
    base: BaseLegs, leg: Leg, start: tuple[float, ...] | None, end: tuple[float, ...] | None
) -> Leg | None:
    if start is not None:
        return base.legs.adapt(leg, start=np.array(start))
    return base.legs.adapt(leg, end=np.array(end))
