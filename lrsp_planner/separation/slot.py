"""Fit one sortie into the traffic: by departure time first, then by height, path or a wait."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.conflicts import Span
from lrsp_planner.airspace.traffic import FOREVER_S, BlockedTimes, Traffic
from lrsp_planner.model import Leg
from lrsp_planner.model.arrays import Floats
from lrsp_planner.separation.flight import TIME_TOLERANCE_S, Flight, Itinerary, served_by

# A second on the pad costs this many seconds of flight, so a detour beats a very long wait.
_DELAY_COST = 0.01
_HARMLESS_DELAY_S = 180.0
_LEAST_STEP_S = 0.25
_DEPARTURE_SHIFTS_S = (0, 15, -15, 40, -40, 90, -90, 200, -200, 450, -450, 1000)
_BEAM_WIDTH = 40


class Obstacles(NamedTuple):
    """What is in one UAV's way, and how it can steer round."""

    traffic: Traffic
    owner: int
    closed_starts: Callable[[Leg, Floats], list[Span]]
    detours: Callable[[Leg], list[Leg]]  # called only for legs that are blocked


class _Progress(NamedTuple):
    """A sortie flown up to the end of its last leg so far."""

    cost: float
    arrival_s: float
    legs: tuple[Leg, ...]
    leaves_s: tuple[float, ...]


class SlotSearch:
    def __init__(self, itinerary: Itinerary, obstacles: Obstacles, window: Span) -> None:
        self._itinerary, self._obstacles = itinerary, obstacles
        self._ready_s = max(window[0], itinerary.release_s)
        self._land_by_s = min(window[1], FOREVER_S)
        self._latest_arrivals = itinerary.latest_arrivals(self._land_by_s)
        self._wanted_s = itinerary.best_departure(self._ready_s)
        self._blocked_legs: dict[Leg, BlockedTimes] = {}
        self._blocked_stops = [
            self._blocked_times(leg, np.array([[0.0, *leg.rows[-1, 1:]]]), not stay.hovers)
            for leg, stay in zip(itinerary.legs, itinerary.stays, strict=False)
        ]

    def best_flight(self, in_haste: bool = False) -> Flight | None:
        """``in_haste``, any wait on the pad that keeps the limits will do."""
        delayed = self._delay_on_pad()
        if delayed and (in_haste or delayed.leaves_s[0] <= self._wanted_s + _HARMLESS_DELAY_S):
            return delayed
        flights = [flight for flight in (delayed, self._steer_round()) if flight]
        return min(flights, key=self._cost, default=None)

    def _cost(self, flight: Flight) -> float:
        return flight.airborne_s + _DELAY_COST * flight.landing_s

    def _delay_on_pad(self) -> Flight | None:
        departure_s = self._wanted_s
        while True:
            flight = self._itinerary.flown_from(departure_s)
            if not flight.keeps_limits(self._land_by_s):
                return None
            delay_s = max(self._delays_needed(flight))
            if delay_s == 0:
                return flight
            departure_s += max(delay_s, _LEAST_STEP_S)

    def _delays_needed(self, flight: Flight) -> Iterator[float]:
        for leg, leave_s in zip(flight.legs, flight.leaves_s, strict=True):
            yield self._blocked(leg).next_free(leave_s) - leave_s
        for blocked, (_, arrival_s, leave_s) in zip(
            self._blocked_stops, flight.calls(), strict=True
        ):
            yield blocked.next_free(arrival_s, leave_s - arrival_s) - arrival_s

    def _steer_round(self) -> Flight | None:
        """A beam search over departure times, detours and waits at the tasks."""
        departures = {max(self._ready_s, self._wanted_s + shift) for shift in _DEPARTURE_SHIFTS_S}
        beam = [_Progress(0.0, departure_s, (), ()) for departure_s in sorted(departures)]
        for index in range(len(self._itinerary.legs)):
            onward = {step for progress in beam for step in self._fly_on(progress, index)}
            if not onward:
                return None
            ranked = sorted(onward, key=lambda step: (step.cost, step.arrival_s, step.leaves_s))
            beam = [*ranked[:_BEAM_WIDTH], min(ranked, key=lambda step: step.arrival_s)]
        flights = [self._itinerary.flown(end.legs, end.leaves_s) for end in beam]
        allowed = [flight for flight in flights if flight.keeps_limits(self._land_by_s)]
        return min(allowed, key=self._cost, default=None)

    def _fly_on(self, progress: _Progress, index: int) -> Iterator[_Progress]:
        free_s, stay_until_s, wait_cost = progress.arrival_s, FOREVER_S, _DELAY_COST
        if index:
            task = self._itinerary.tasks[index - 1]
            free_s = served_by(task, progress.arrival_s)
            stay_until_s = min(
                self._blocked_stops[index - 1].free_until(progress.arrival_s),
                progress.arrival_s + task.service_s + task.max_wait_s + TIME_TOLERANCE_S,
            )
            wait_cost = 1.0 if self._itinerary.stays[index - 1].hovers else _DELAY_COST
        planned = self._itinerary.legs[index]
        in_the_way = self._first_start(planned, index, free_s) > free_s
        for leg in [planned, *(self._obstacles.detours(planned) if in_the_way else [])]:
            leave_s = self._first_start(leg, index, free_s)
            arrival_s = leave_s + leg.time_s
            if (
                leave_s <= stay_until_s
                and arrival_s <= self._latest_arrivals[index] + TIME_TOLERANCE_S
            ):
                waited_s = leave_s - (progress.arrival_s if index else self._ready_s)
                cost = progress.cost + wait_cost * waited_s + leg.time_s
                yield _Progress(
                    cost, arrival_s, (*progress.legs, leg), (*progress.leaves_s, leave_s)
                )

    def _first_start(self, leg: Leg, index: int, start_s: float) -> float:
        """The first start at which the leg is clear, and so is the service at its end."""
        while (start_s := self._blocked(leg).next_free(start_s)) < FOREVER_S:
            if index == len(self._blocked_stops):
                break
            arrival_s, stop = start_s + leg.time_s, self._blocked_stops[index]
            clear_until_s = stop.free_until(arrival_s)
            if served_by(self._itinerary.tasks[index], arrival_s) <= clear_until_s:
                break
            start_s += stop.next_free(max(arrival_s, clear_until_s) + _LEAST_STEP_S) - arrival_s
        return start_s

    def _blocked(self, leg: Leg) -> BlockedTimes:
        if leg not in self._blocked_legs:
            # A leg of one row takes no time, so the stays on either side of it speak for it.
            self._blocked_legs[leg] = self._blocked_times(leg, leg.rows, len(leg.rows) == 1)
        return self._blocked_legs[leg]

    def _blocked_times(self, leg: Leg, rows: Floats, standing: bool) -> BlockedTimes:
        traffic, owner, closed_starts, _ = self._obstacles
        clashes = traffic.clashes(owner, rows, (self._ready_s, self._land_by_s), standing)
        return BlockedTimes(np.vstack([clashes, *closed_starts(leg, rows)]))
