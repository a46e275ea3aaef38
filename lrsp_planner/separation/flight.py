"""One sortie's legs and times."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Leg, Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.separation.visit import Visit

ON_GROUND_M = 0.01
TIME_TOLERANCE_S = 1e-5
_ENERGY_TOLERANCE_WH = 1e-6
_STILL_M = 0.005


class Stay(NamedTuple):
    """How a UAV spends its time at a stop."""

    hovers: bool
    wh_per_s: float
    wh_per_s_kg: float


@dataclass(frozen=True)
class Itinerary:
    """Tasks in order, with one leg to each and a last one home."""

    uav: Uav
    tasks: tuple[Visit, ...]
    stays: tuple[Stay, ...]
    legs: tuple[Leg, ...]

    @property
    def release_s(self) -> float:
        return max(task.release_s for task in self.tasks)

    def latest_arrivals(self, land_by_s: float, hurried: bool = False) -> list[float]:
        """For each leg, the last arrival that keeps every later window; hurried, every aim."""
        latest = [land_by_s]
        for task, onward in zip(self.tasks[::-1], self.legs[::-1], strict=False):
            own_s = task.aim_s if hurried else task.latest_s
            latest.append(min(own_s, latest[-1] - onward.time_s - task.service_s))
        return latest[::-1]

    def latest_departure(self, land_by_s: float) -> float:
        return self.latest_arrivals(land_by_s, hurried=True)[0] - self.legs[0].time_s

    def best_departure(self, ready_s: float) -> float:
        """The first departure among those that wait least at the tasks."""
        elapsed_s, unhurried_s = 0.0, 0.0
        for task, leg in zip(self.tasks, self.legs, strict=False):
            elapsed_s += leg.time_s
            unhurried_s = max(unhurried_s, task.earliest_s - elapsed_s)
            elapsed_s += task.service_s
        return max(ready_s, self.release_s, min(unhurried_s, self.latest_departure(math.inf)))

    def flown_from(self, departure_s: float) -> Flight:
        """The flight that leaves each task as soon as it is served."""
        leaves = [departure_s]
        for task, leg in zip(self.tasks, self.legs, strict=False):
            leaves.append(served_by(task, leaves[-1] + leg.time_s))
        return self.flown(self.legs, tuple(leaves))

    def flown(self, legs: tuple[Leg, ...], leaves_s: tuple[float, ...]) -> Flight:
        return Flight(self.uav, self.tasks, self.stays, legs, leaves_s)


def still_segments(trajectory: Floats) -> Flags:
    """A stop a hair from its hub has no leg, so the stay there drifts by that much."""
    return np.asarray(np.abs(np.diff(trajectory[:, 1:], axis=0)).max(axis=1) <= _STILL_M)


def served_by(task: Visit, arrival_s: float) -> float:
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

    def calls(self) -> Iterator[tuple[Visit, float, float]]:
        """Each task with the times of arriving at it and leaving it."""
        return zip(self.tasks, self.arrivals_s, self.leaves_s[1:], strict=False)

    @property
    def airborne_s(self) -> float:
        calls = zip(self.stays, self.calls(), strict=True)
        hovering_s = sum(leave - arrival for stay, (_, arrival, leave) in calls if stay.hovers)
        return sum(leg.time_s for leg in self.legs) + hovering_s

    def loads_kg(self) -> list[float]:
        """What is aboard on each leg."""
        demands = [task.demand_kg for task in self.tasks]
        pickups = [task.pickup_kg for task in self.tasks]
        return [math.fsum(demands[served:] + pickups[:served]) for served in range(len(self.legs))]

    def energy_used_wh(self) -> list[float]:
        """What to allow for until it leaves each task, and last until it has landed."""
        loads_kg = self.loads_kg()
        used_wh = [
            leg.empty_wh + leg.wh_per_kg * kg for leg, kg in zip(self.legs, loads_kg, strict=True)
        ]
        for at, (_, arrival_s, leave_s) in enumerate(self.calls()):
            stay, load_kg = self.stays[at], max(loads_kg[at : at + 2])
            used_wh[at] += (stay.wh_per_s + stay.wh_per_s_kg * load_kg) * (leave_s - arrival_s)
        return list(np.cumsum(used_wh).tolist())

    def keeps_limits(self, land_by_s: float = math.inf) -> bool:
        battery = self.uav.battery
        return (
            all(
                arrival <= task.latest_s + TIME_TOLERANCE_S
                and leave - arrival - task.service_s <= task.max_wait_s + TIME_TOLERANCE_S
                for task, arrival, leave in self.calls()
            )
            and self.landing_s <= land_by_s + TIME_TOLERANCE_S
            and self.airborne_s <= self.uav.endurance_s + TIME_TOLERANCE_S
            and max(self.loads_kg()) <= self.uav.capacity_kg + 1e-7
            and (
                battery is None
                or self.energy_used_wh()[-1] <= battery.usable_wh + _ENERGY_TOLERANCE_WH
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

    def grounded_segments(self, trajectory: Floats) -> Flags:
        """Which segments of its trajectory are spent standing at a task."""
        middles_s = (trajectory[:-1, 0] + trajectory[1:, 0]) / 2
        last_reached = np.searchsorted(self.arrivals_s[:-1], middles_s, side="right")
        lands = np.array([False, *(not stay.hovers for stay in self.stays)])
        stop_z = np.array([0.0, *(leg.rows[-1, 3] for leg in self.legs[:-1])])[last_reached]
        is_down = trajectory[1:, 3] - stop_z < ON_GROUND_M  # a leg may halt in the air
        return np.asarray(lands[last_reached] & is_down & still_segments(trajectory))
