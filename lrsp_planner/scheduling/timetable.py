"""What a schedule means: the evaluator's times for its sorties, and its cost."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrsp_planner.scheduling.problem import SLACK, Base, Booking, Problem, Rotation
from lrsp_planner.sorties.evaluator import (
    TOLERANCE_S,
    Limits,
    Start,
    Stay,
    Timetable,
    evaluate,
    latest_landing_s,
    next_ready_s,
)


class _Leg(NamedTuple):
    time_s: float
    empty_wh: float = 0.0
    wh_per_kg: float = 0.0


def time_sortie(
    problem: Problem,
    base: Base,
    tasks: Sequence[int],
    ready_s: float = 0.0,
    land_by_s: float = math.inf,
) -> Timetable | None:
    """The sortie's times, or None if it breaks a limit."""
    hub, aircraft = base.hub, problem.aircraft[base.aircraft]
    pairs, energy = list(pairwise([hub, *tasks, hub])), aircraft.energy
    if aircraft.hub not in (None, hub) or any(aircraft.cost[pair] == math.inf for pair in pairs):
        return None
    if any(problem.stocked_at[task] not in (-1, hub) for task in tasks):
        return None
    of_legs, of_stays = [aircraft.travel_s], list[np.ndarray]([aircraft.hovers])
    if energy:
        of_legs += [energy.leg_wh, energy.leg_wh_per_kg]
        of_stays += [energy.hover_wh_per_s, energy.hover_wh_per_s_kg]
    usable_wh, bring_back = (energy.usable_wh, energy.bring_back) if energy else (math.inf, False)
    land_by_s = min(land_by_s, problem.needs[hub].latest_s)
    times = evaluate(
        Limits(aircraft.capacity_kg, aircraft.endurance_s, usable_wh, land_by_s, bring_back),
        Start(max(ready_s, problem.needs[hub].earliest_s)),
        [problem.needs[task] for task in tasks],
        [Stay(*[figure.item(task) for figure in of_stays]) for task in tasks],
        [_Leg(*[figure.item(pair) for figure in of_legs]) for pair in pairs],
    )
    return times if times.fits else None


def sortie_cost(problem: Problem, base: Base, tasks: Sequence[int], times: Timetable) -> float:
    aircraft = problem.aircraft[base.aircraft]
    legs = sum(aircraft.cost.item(pair) for pair in pairwise([base.hub, *tasks, base.hub]))
    cost = aircraft.cost_factor * legs + aircraft.hover_cost_per_s * times.hover_s
    return float(cost + (aircraft.energy.cost_per_wh * times.energy_wh if aircraft.energy else 0))


class Readiness:
    """One UAV's day, flown in order. It knows when the UAV is ready, and when it must be back."""

    def __init__(self, problem: Problem, rotation: Rotation) -> None:
        self._turnaround_s, self.ready_s, self.delay_cost = problem.turnaround_s, 0.0, 0.0
        self._ahead: list[tuple[Booking, float]] = []  # the next one last, with the landing before
        if rotation.start is not None:
            self.ready_s = problem.starts[rotation.start].ready_s
            for booking in reversed(problem.starts[rotation.start].bookings):
                by_s = min(booking.latest_s, self.land_by_s - booking.duration_s)
                self._ahead.append((booking, latest_landing_s(by_s, self._turnaround_s)))

    @property
    def land_by_s(self) -> float:
        return self._ahead[-1][1] if self._ahead else math.inf

    def land(self, landing_s: float) -> None:
        self.ready_s = next_ready_s(landing_s, self._turnaround_s)

    def fly_booking(self) -> None:
        booking, _ = self._ahead.pop()
        self.delay_cost += booking.delay_cost * (self.ready_s > booking.take_off_s + TOLERANCE_S)
        self.land(max(self.ready_s, booking.take_off_s) + booking.duration_s)


def time_rotation(
    problem: Problem, rotation: Rotation, uav: Readiness | None = None
) -> Iterator[tuple[list[int], Timetable | None]]:
    """Each sortie that is not booked, with its times. None breaks a limit, and is not flown."""
    uav = uav or Readiness(problem, rotation)
    for tasks in rotation.sorties:
        if not tasks:
            uav.fly_booking()
            continue
        times = time_sortie(problem, rotation.base, tasks, uav.ready_s, uav.land_by_s)
        if times:
            uav.land(times.landing_s)
        yield tasks, times


def fleet_cost(problem: Problem, rotations: Sequence[Rotation]) -> float:
    """The cost of all sorties, delays, UAVs and hubs; inf if a limit is broken."""
    if not keeps_shared_limits(problem, rotations):
        return math.inf
    cost = opening_cost(problem, rotations)
    for rotation in rotations:
        if len(rotation.sorties) > 1 and not problem.repeat_sorties:
            return math.inf
        base, uav = rotation.base, Readiness(problem, rotation)
        for tasks, times in time_rotation(problem, rotation, uav):
            cost += sortie_cost(problem, base, tasks, times) if times else math.inf
        cost += problem.aircraft[base.aircraft].dispatch_cost + uav.delay_cost
    return cost


def opening_cost(problem: Problem, rotations: Sequence[Rotation]) -> float:
    hubs = sorted({rotation.base.hub for rotation in rotations})
    return sum((problem.depots[hub].opening_cost for hub in hubs), 0.0)


def keeps_shared_limits(problem: Problem, rotations: Sequence[Rotation]) -> bool:
    at_hub = Counter(rotation.base.hub for rotation in rotations)
    of_type = Counter(rotation.base.aircraft for rotation in rotations)
    delivered_kg = dict.fromkeys(at_hub, 0.0)
    for rotation in rotations:
        delivered_kg[rotation.base.hub] += problem.demand_kg[rotation.tasks].sum()
    uses: list[tuple[float, float | None]] = [
        (len(rotations), problem.max_uavs),
        (len(at_hub), problem.max_hubs),
        *((count, problem.depots[hub].max_uavs) for hub, count in at_hub.items()),
        *((count, problem.aircraft[number].count) for number, count in of_type.items()),
        *((kg, problem.depots[hub].capacity_kg) for hub, kg in delivered_kg.items()),
    ]
    return all(limit is None or used <= limit + SLACK for used, limit in uses)
