"""One sortie's legs and times."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lrsp_planner.model import Leg, Stop, Task, Uav
from lrsp_planner.model.arrays import Flags, Floats

TIME_TOLERANCE_S = 1e-5
_ENERGY_TOLERANCE_WH = 1e-6


@dataclass(frozen=True)
class Itinerary:
    """Tasks in order, with one leg to each and a last one home."""

    tasks: tuple[Task, ...]
    legs: tuple[Leg, ...]

    def latest_arrivals(self, land_by_s: float) -> list[float]:
        """For each leg, the last arrival that keeps every later window."""
        latest = [land_by_s]
        for task, onward in zip(self.tasks[::-1], self.legs[::-1], strict=False):
            latest.append(min(task.latest_s, latest[-1] - onward.time_s - task.service_s))
        return latest[::-1]

    def latest_departure(self, land_by_s: float) -> float:
        return self.latest_arrivals(land_by_s)[0] - self.legs[0].time_s

    def best_departure(self, ready_s: float) -> float:
        """The first departure among those that wait least at the tasks."""
        elapsed_s, unhurried_s = 0.0, 0.0
        for task, leg in zip(self.tasks, self.legs, strict=False):
            elapsed_s += leg.time_s
            unhurried_s = max(unhurried_s, task.earliest_s - elapsed_s)
            elapsed_s += task.service_s
        return max(ready_s, min(unhurried_s, self.latest_departure(math.inf)))

    def flown_from(self, departure_s: float) -> Flight:
        """The flight that leaves each task as soon as it is served."""
        leaves = [departure_s]
        for task, leg in zip(self.tasks, self.legs, strict=False):
            leaves.append(served_by(task, leaves[-1] + leg.time_s))
        return Flight(self.tasks, self.legs, tuple(leaves))


def served_by(task: Task, arrival_s: float) -> float:
    return max(arrival_s, task.earliest_s) + task.service_s


@dataclass(frozen=True)
class Flight(Itinerary):
    """An itinerary with the time at which each leg starts."""

    leaves_s: tuple[float, ...]

    @property
    def arrivals_s(self) -> list[float]:
        return [leave + leg.time_s for leave, leg in zip(self.leaves_s, self.legs, strict=True)]

    @property
    def landing_s(self) -> float:
        return self.leaves_s[-1] + self.legs[-1].time_s

    @property
    def distance_m(self) -> float:
        return sum(leg.figures[1] for leg in self.legs)

    def stays(self) -> Iterator[tuple[Task, float, float]]:
        """Each task with the times of arriving at it and leaving it."""
        return zip(self.tasks, self.arrivals_s, self.leaves_s[1:], strict=False)

    def airborne_s(self, uav: Uav) -> float:
        if uav.hovers_at_stops:
            return self.landing_s - self.leaves_s[0]
        return sum(leg.time_s for leg in self.legs)

    def loads_kg(self) -> list[float]:
        """What is aboard on each leg."""
        demands = [task.demand_kg for task in self.tasks]
        return [math.fsum(demands[served:]) for served in range(len(self.legs))]

    def energy_used_wh(self, uav: Uav) -> list[float]:
        """The energy used on leaving each task, and last on landing."""
        hovers_s = [leave - arrival for _, arrival, leave in self.stays()] + [0.0]
        flown = np.array([leg.figures[2:] for leg in self.legs]).T
        hovered = np.outer(uav.energy_terms(1.0, 0.0, 0.0), hovers_s) * uav.hovers_at_stops
        empty_wh, wh_per_kg = flown + hovered
        return list(np.cumsum(empty_wh + wh_per_kg * np.array(self.loads_kg())).tolist())

    def keeps_limits(self, uav: Uav, land_by_s: float = math.inf) -> bool:
        battery = uav.battery
        return (
            all(arrival <= task.latest_s + TIME_TOLERANCE_S for task, arrival, _ in self.stays())
            and self.landing_s <= land_by_s + TIME_TOLERANCE_S
            and self.airborne_s(uav) <= uav.endurance_s + TIME_TOLERANCE_S
            and (
                battery is None
                or self.energy_used_wh(uav)[-1] <= battery.usable_wh + _ENERGY_TOLERANCE_WH
            )
        )

    def stops(self, uav: Uav) -> tuple[Stop, ...]:
        charges: list[float | None] = [None] * len(self.tasks)
        if uav.battery:
            charges = [uav.battery.capacity_wh - used for used in self.energy_used_wh(uav)]
        return tuple(
            Stop(task.id, arrival, max(arrival, task.earliest_s), leave, load, charge)
            for (task, arrival, leave), load, charge in zip(
                self.stays(), self.loads_kg()[1:], charges, strict=False
            )
        )

    def trajectory(self) -> Floats:
        rows = np.concatenate(
            [
                leg.rows + np.array([leave, 0.0, 0.0, 0.0])
                for leg, leave in zip(self.legs, self.leaves_s, strict=True)
            ]
        )
        differs = np.r_[True, np.diff(rows, axis=0).any(axis=1)]
        return rows[differs] if differs.sum() > 1 else rows[:2]


def grounded_segments(trajectory: Floats, uav: Uav) -> Flags:
    """Which segments of a trajectory are spent standing at a task."""
    return np.asarray(~np.diff(trajectory[:, 1:], axis=0).any(axis=1) & (not uav.hovers_at_stops))
