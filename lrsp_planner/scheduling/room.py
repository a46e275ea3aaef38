"""The UAVs, pads and stock that a search may use, and what of a schedule fits into them."""

import bisect
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.scheduling.problem import SLACK, Base, Problem, Rotation
from lrsp_planner.scheduling.tables import KERNEL_SLACK
from lrsp_planner.scheduling.timetable import Readiness, time_sortie
from lrsp_planner.sorties.evaluator import Timetable, next_ready_s


class Room(NamedTuple):
    uavs: int
    at_hub: Ints  # UAVs; none at a closed hub
    of_type: Ints
    stock_kg: Floats  # by hub

    def shared(self, parts: list[list[Rotation]], turns: Ints, demand_kg: Floats) -> list["Room"]:
        """For each part of a schedule, what it uses and a share of the rest."""
        uses = [self._used_by(rotations, demand_kg) for rotations in parts]
        total = self._used_by(
            [rotation for rotations in parts for rotation in rotations], demand_kg
        )
        spare = Room(
            self.uavs - total.uavs,
            self.at_hub - total.at_hub,
            self.of_type - total.of_type,
            self.stock_kg - total.stock_kg,
        )
        lacking = np.minimum(spare.stock_kg, 0.0) / np.maximum(total.stock_kg, SLACK)
        spare_kg = np.maximum(spare.stock_kg, 0.0) / len(parts)
        return [
            Room(
                used.uavs + (spare.uavs + turn) // len(parts),
                used.at_hub + (spare.at_hub + turn) // len(parts),
                used.of_type + (spare.of_type + turn) // len(parts),
                used.stock_kg * (1.0 + lacking) + spare_kg,
            )
            for used, turn in zip(uses, turns, strict=True)
        ]

    def _used_by(self, rotations: list[Rotation], demand_kg: Floats) -> "Room":
        hubs, types = np.array([rotation.base for rotation in rotations], int).reshape(-1, 2).T
        stock_kg = np.zeros(len(self.at_hub))
        if np.isfinite(self.stock_kg).any():
            np.add.at(stock_kg, hubs, [demand_kg[rotation.tasks].sum() for rotation in rotations])
        at_hub = np.bincount(hubs, minlength=len(self.at_hub))
        return Room(
            len(rotations), at_hub, np.bincount(types, minlength=len(self.of_type)), stock_kg
        )


def room_at(problem: Problem, hubs: Collection[int]) -> Room:
    """With these hubs open. Sorties that are packed afterwards each count as a UAV."""

    def most(limit: int | None) -> int:
        is_free = limit is None or (problem.packs_sorties and limit > 0)
        return problem.task_count + len(problem.starts) if is_free else int(limit or 0)

    return Room(
        most(problem.max_uavs),
        np.array([most(d.max_uavs) * (hub in hubs) for hub, d in enumerate(problem.depots)]),
        np.array([most(aircraft.count) for aircraft in problem.aircraft]),
        np.array([depot.capacity_kg + KERNEL_SLACK for depot in problem.depots]),
    )


def salvage(problem: Problem, rotations: list[Rotation]) -> list[Rotation]:
    """What is feasible of a schedule, with a rotation for every start.

    Where sorties aren't chained, each gets its own UAV.
    """
    if not problem.chains_sorties:
        rotations = [Rotation(own.base, [tasks]) for own in rotations for tasks in own.sorties]
    given = {rotation.start for rotation in rotations}
    rotations = rotations + [
        Rotation(start.base, [[] for _ in start.bookings], number)
        for number, start in enumerate(problem.starts)
        if number not in given
    ]
    uavs, at_hub, of_type, stock_kg = room_at(problem, range(problem.hub_count))
    stock_kg += KERNEL_SLACK
    most_hubs = problem.hub_count if problem.max_hubs is None else problem.max_hubs
    kept: dict[int, Rotation] = {}
    hubs: set[int] = set()

    def claim(place: int) -> tuple[bool, float]:
        return rotations[place].start is None, -problem.priority[rotations[place].tasks].sum()

    for place in sorted(range(len(rotations)), key=claim):
        (hub, aircraft), _, start = rotations[place]
        if start is None and min(uavs - len(kept), at_hub[hub], of_type[aircraft]) <= 0:
            continue
        rotation = _salvaged(problem, rotations[place], stock_kg[hub])
        if start is not None or (rotation.sorties and len(hubs | {hub}) <= most_hubs):
            kept[place] = rotation
            hubs.add(hub)
            at_hub[hub] -= 1
            of_type[aircraft] -= 1
            stock_kg[hub] -= problem.demand_kg[rotation.tasks].sum()
    return [kept[place] for place in sorted(kept)]


def _salvaged(problem: Problem, rotation: Rotation, stock_kg: float) -> Rotation:
    uav, sorties = Readiness(problem, rotation), list[list[int]]()

    def timed(tasks: list[int]) -> Timetable | None:
        if problem.demand_kg[tasks].sum() > stock_kg:
            return None
        return time_sortie(problem, rotation.base, tasks, uav.ready_s, uav.land_by_s)

    for tasks in rotation.sorties:
        if not tasks:
            uav.fly_booking()
            sorties.append([])
            continue
        kept = list(tasks)
        if not (times := timed(kept)):
            kept = []
            for task in tasks:
                if longer := timed([*kept, task]):
                    kept, times = [*kept, task], longer
        if times:
            sorties.append(kept)
            uav.land(times.landing_s)
            stock_kg -= problem.demand_kg[kept].sum()
    return rotation._replace(sorties=sorties)


def pack_sorties(problem: Problem, rotations: list[Rotation]) -> list[Rotation]:
    by_base: dict[Base, list[list[int]]] = {}
    for base, sorties, _ in rotations:
        by_base.setdefault(base, []).extend(sorties)
    return [
        rotation for base in sorted(by_base) for rotation in _pack(problem, base, by_base[base])
    ]


def _pack(problem: Problem, base: Base, sorties: list[list[int]]) -> list[Rotation]:
    """The most urgent sortie first, each on the UAV that is ready last but in time."""
    timed = [(times, tasks) for tasks in sorties if (times := time_sortie(problem, base, tasks))]
    timed.sort(key=lambda pair: (pair[0].latest_departure_s, pair[0].departure_s))
    rotations: list[Rotation] = []
    ready: list[tuple[float, int]] = []  # (time, UAV), sorted
    for times, tasks in timed:
        position = bisect.bisect_right(ready, (times.latest_departure_s, len(rotations))) - 1
        later = time_sortie(problem, base, tasks, ready[position][0]) if position >= 0 else None
        if later:
            uav = ready.pop(position)[1]
        else:
            uav = len(rotations)
            rotations.append(Rotation(base, []))
        rotations[uav].sorties.append(tasks)
        bisect.insort(ready, (next_ready_s((later or times).landing_s, problem.turnaround_s), uav))
    return rotations
