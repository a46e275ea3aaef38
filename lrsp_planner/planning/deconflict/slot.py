"""Fit one sortie into the traffic: by departure time first, then by height, path or a wait."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.traffic import FOREVER_S, BlockedTimes, Traffic
from lrsp_planner.model import Leg
from lrsp_planner.model.arrays import Floats
from lrsp_planner.planning.prepare.type_legs import BaseLegs
from lrsp_planner.sorties.evaluator import TOLERANCE_S, Start
from lrsp_planner.sorties.flight import Flight, Itinerary
from lrsp_planner.sorties.visit import Visit

# A second on the ground costs this many seconds of flight, so a detour beats a very long wait.
_DELAY_COST = 0.01
_HARMLESS_DELAY_S = 180.0
_LEAST_STEP_S = 0.25
_DEPARTURE_SHIFTS_S = (0, 15, -15, 40, -40, 90, -90, 200, -200, 450, -450, 1000)
_BEAM_WIDTH = 40


class Obstacles(NamedTuple):
    """What is in one UAV's way, and the legs with which it can steer round."""

    traffic: Traffic
    owner: int
    base: BaseLegs


def find_slot(
    itinerary: Itinerary,
    obstacles: Obstacles,
    start: Start,
    land_by_s: float,
    from_pad: Callable[[Itinerary], Itinerary | None] = lambda itinerary: itinerary,
    in_haste: bool = False,
) -> Flight | None:
    """A flight at a clear time, across any zones that are then open.

    ``in_haste``, any wait on the pad that keeps the limits will do.
    """

    def flown(itinerary: Itinerary | None, land_by_s: float) -> Flight | None:
        if not (itinerary := itinerary and from_pad(itinerary)):
            return None
        return _SlotSearch(itinerary, obstacles, start, land_by_s).best_flight(in_haste)

    if not (flight := flown(itinerary, land_by_s)):
        return None
    shorter = flown(obstacles.base.with_shortcuts(flight), flight.landing_s)
    return shorter if shorter and shorter.times.airborne_s < flight.times.airborne_s else flight


def most_of(
    visits: Sequence[Visit], fly: Callable[[list[Visit]], Flight | None], may_reorder: bool = False
) -> Flight | None:
    """As many of the visits as can be flown, the most valuable first, and in their own order."""
    best, kept = None, list[Visit]()
    for visit in sorted(visits, key=lambda visit: (not visit.urgent, -visit.priority)):
        own = sum(visits.index(other) < visits.index(visit) for other in kept)
        for at in dict.fromkeys([own, *range((len(kept) + 1) * may_reorder)]):
            if flight := fly(more := [*kept[:at], visit, *kept[at:]]):
                best, kept = flight, more
                break
    return best


class _Progress(NamedTuple):
    """A sortie flown up to the end of its last leg so far."""

    cost: float
    arrival_s: float
    legs: tuple[Leg, ...]
    leaves_s: tuple[float, ...]


class _SlotSearch:
    def __init__(
        self, itinerary: Itinerary, obstacles: Obstacles, start: Start, land_by_s: float
    ) -> None:
        self._itinerary, self._obstacles, self._start = itinerary, obstacles, start
        self._ready_s = max([start.ready_s, *(visit.release_s for visit in itinerary.visits)])
        self._land_by_s = min(land_by_s, FOREVER_S)
        self._wanted_s = itinerary.flown(start).take_off_s
        self._latest_arrivals = [self._land_by_s]
        for visit, onward in zip(itinerary.visits[::-1], itinerary.legs[::-1], strict=False):
            by_s = self._latest_arrivals[0] - onward.time_s - visit.service_s
            self._latest_arrivals.insert(0, min(visit.latest_s, by_s))
        self._blocked_legs: dict[Leg, BlockedTimes] = {}
        self._blocked_stops = [
            self._blocked_place(leg, -1, stay.hovers)
            for leg, stay in zip(itinerary.legs, itinerary.stays, strict=False)
        ]
        self._leave_by_s = FOREVER_S
        if start.is_under_way:
            held = self._blocked_place(itinerary.legs[0], 0, start.stay.hovers)
            self._leave_by_s = min(held.free_until(start.ready_s), start.ready_s + start.max_wait_s)

    def best_flight(self, in_haste: bool) -> Flight | None:
        delayed, harmless_s = self._delayed(), _HARMLESS_DELAY_S * (not self._start.stay.hovers)
        if delayed and (in_haste or delayed.take_off_s <= self._wanted_s + harmless_s):
            return delayed
        return min(filter(None, (delayed, self._steer_round())), key=self._cost, default=None)

    def _cost(self, flight: Flight) -> float:
        return float(flight.times.airborne_s + _DELAY_COST * flight.landing_s)

    def _delayed(self) -> Flight | None:
        departure_s = self._wanted_s
        while departure_s <= self._leave_by_s:
            flight = self._itinerary.flown(self._start, self._land_by_s, [departure_s])
            if not flight.times.fits:
                break
            if (delay_s := max(self._delays_needed(flight))) == 0:
                return flight
            departure_s += max(delay_s, _LEAST_STEP_S)
        return None

    def _delays_needed(self, flight: Flight) -> Iterator[float]:
        for leg, leave_s in zip(self._itinerary.legs, flight.times.leaves_s, strict=True):
            yield self._blocked(leg).next_free(leave_s) - leave_s
        calls = zip(self._blocked_stops, flight.calls(), strict=True)
        for blocked, (_, arrival_s, leave_s) in calls:
            yield blocked.next_free(arrival_s, leave_s - arrival_s) - arrival_s

    def _steer_round(self) -> Flight | None:
        """A beam search over departure times, detours and waits at the stops."""
        departures = {max(self._ready_s, self._wanted_s + shift) for shift in _DEPARTURE_SHIFTS_S}
        beam = [_Progress(0.0, departure_s, (), ()) for departure_s in sorted(departures)]
        for index in range(len(self._itinerary.legs)):
            onward = {step for progress in beam for step in self._fly_on(progress, index)}
            if not onward:
                return None
            ranked = sorted(onward, key=lambda step: (step.cost, step.arrival_s, step.leaves_s))
            beam = [*ranked[:_BEAM_WIDTH], min(ranked, key=lambda step: step.arrival_s)]
        flights = (
            replace(self._itinerary, legs=end.legs).flown(
                self._start, self._land_by_s, end.leaves_s
            )
            for end in beam
        )
        return min(
            (flight for flight in flights if flight.times.fits), key=self._cost, default=None
        )

    def _fly_on(self, progress: _Progress, index: int) -> Iterator[_Progress]:
        free_s, stay_until_s, stay = progress.arrival_s, self._leave_by_s, self._start.stay
        if index:
            visit, stay = self._itinerary.visits[index - 1], self._itinerary.stays[index - 1]
            free_s = visit.served_by_s(progress.arrival_s)
            stay_until_s = min(
                self._blocked_stops[index - 1].free_until(progress.arrival_s),
                progress.arrival_s + visit.service_s + visit.max_wait_s + TOLERANCE_S,
            )
        planned, (traffic, _, base) = self._itinerary.legs[index], self._obstacles
        in_the_way = self._first_start(planned, index, free_s) > free_s
        detours = base.legs.detours(planned, traffic.gaps.airborne_m) if in_the_way else []
        for leg in [planned, *detours]:
            leave_s = self._first_start(leg, index, free_s)
            arrival_s = leave_s + leg.time_s
            if leave_s <= stay_until_s and arrival_s <= self._latest_arrivals[index] + TOLERANCE_S:
                waited_s = leave_s - (progress.arrival_s if index else self._ready_s)
                cost = progress.cost + (1.0 if stay.hovers else _DELAY_COST) * waited_s + leg.time_s
                legs, leaves_s = (*progress.legs, leg), (*progress.leaves_s, leave_s)
                yield _Progress(cost, arrival_s, legs, leaves_s)

    def _first_start(self, leg: Leg, index: int, start_s: float) -> float:
        """The first start at which the leg is clear, and so is the service at its end."""
        while (start_s := self._blocked(leg).next_free(start_s)) < FOREVER_S:
            if index == len(self._blocked_stops):
                break
            arrival_s, stop = start_s + leg.time_s, self._blocked_stops[index]
            clear_until_s = stop.free_until(arrival_s)
            if self._itinerary.visits[index].served_by_s(arrival_s) <= clear_until_s:
                break
            start_s += stop.next_free(max(arrival_s, clear_until_s) + _LEAST_STEP_S) - arrival_s
        return start_s

    def _blocked(self, leg: Leg) -> BlockedTimes:
        if leg not in self._blocked_legs:
            # A leg of one row takes no time, so the stays on either side of it speak for it.
            self._blocked_legs[leg] = self._blocked_times(leg, leg.rows, len(leg.rows) == 1)
        return self._blocked_legs[leg]

    def _blocked_place(self, leg: Leg, end: int, hovers: bool) -> BlockedTimes:
        return self._blocked_times(leg, np.array([[0.0, *leg.rows[end, 1:]]]), not hovers)

    def _blocked_times(self, leg: Leg, rows: Floats, standing: bool) -> BlockedTimes:
        traffic, owner, base = self._obstacles
        clashes = traffic.clashes(owner, rows, (self._ready_s, self._land_by_s), standing)
        return BlockedTimes(np.vstack([clashes, *base.legs.closed_starts(leg, rows)]))
