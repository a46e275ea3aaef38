"""The UAVs, pads and stock that a search may use, and what of a schedule fits into them."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.scheduling.problem import SLACK, Base, Day, Problem
from lrsp_planner.scheduling.tables import KERNEL_SLACK
from lrsp_planner.scheduling.timetable import time_sortie


class Room(NamedTuple):
    uavs: int
    at_hub: Ints  # UAVs; none at a closed hub
    of_type: Ints
    stock_kg: Floats  # by hub

    def shared(self, parts: list[list[Day]], turns: Ints, demand_kg: Floats) -> list["Room"]:
        """For each part of a schedule, what it uses and a share of the rest."""
        uses = [self._used_by(days, demand_kg) for days in parts]
        total = self._used_by([day for days in parts for day in days], demand_kg)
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

    def _used_by(self, days: list[Day], demand_kg: Floats) -> "Room":
        hubs, types = np.array([day.base for day in days], int).reshape(-1, 2).T
        stock_kg = np.zeros(len(self.at_hub))
        if np.isfinite(self.stock_kg).any():
            np.add.at(stock_kg, hubs, [demand_kg[day.tasks].sum() for day in days])
        at_hub = np.bincount(hubs, minlength=len(self.at_hub))
        return Room(len(days), at_hub, np.bincount(types, minlength=len(self.of_type)), stock_kg)


def room_at(problem: Problem, hubs: Collection[int]) -> Room:
    """With these hubs open. Sorties that are packed afterwards each count as a UAV."""

    def most(limit: int | None) -> int:
        is_free = limit is None or (problem.packs_sorties and limit > 0)
        return problem.task_count if is_free else int(limit or 0)

    return Room(
        most(problem.max_uavs),
        np.array([most(d.max_uavs) * (hub in hubs) for hub, d in enumerate(problem.depots)]),
        np.array([most(aircraft.count) for aircraft in problem.aircraft]),
        np.array([depot.capacity_kg + KERNEL_SLACK for depot in problem.depots]),
    )


def salvage(problem: Problem, days: list[Day]) -> list[Day]:
    """What is feasible of a schedule. Where sorties aren't chained, each gets its own UAV."""
    if not problem.chains_sorties:
        days = [Day(base, [tasks]) for base, sorties in days for tasks in sorties]
    uavs, at_hub, of_type, stock_kg = room_at(problem, range(problem.hub_count))
    stock_kg += KERNEL_SLACK
    most_hubs = problem.hub_count if problem.max_hubs is None else problem.max_hubs
    kept: dict[int, Day] = {}
    hubs: set[int] = set()
    for place in sorted(range(len(days)), key=lambda uav: -problem.priority[days[uav].tasks].sum()):
        hub, aircraft = days[place].base
        if min(uavs - len(kept), at_hub[hub], of_type[aircraft]) <= 0:
            continue
        day = _salvage_day(problem, days[place], stock_kg[hub])
        if day.sorties and len(hubs | {hub}) <= most_hubs:
            kept[place] = day
            hubs.add(hub)
            at_hub[hub] -= 1
            of_type[aircraft] -= 1
            stock_kg[hub] -= problem.demand_kg[day.tasks].sum()
    return [kept[place] for place in sorted(kept)]


def _salvage_day(problem: Problem, day: Day, stock_kg: float) -> Day:
    sorties = []
    ready_s = 0.0
    for tasks in day.sorties:
        times = time_sortie(problem, day.base, tasks, ready_s)
        if times is None or problem.demand_kg[tasks].sum() > stock_kg:
            tasks = _feasible_part(problem, day.base, tasks, ready_s, stock_kg)
            times = time_sortie(problem, day.base, tasks, ready_s)
        if tasks and times:
            sorties.append(list(tasks))
            ready_s = times.landing_s + problem.turnaround_s
            stock_kg -= problem.demand_kg[tasks].sum()
    return Day(day.base, sorties)


def _feasible_part(
    problem: Problem, base: Base, tasks: list[int], ready_s: float, stock_kg: float
) -> list[int]:
    part: list[int] = []
    for task in tasks:
        more = [*part, task]
        if problem.demand_kg[more].sum() <= stock_kg and time_sortie(problem, base, more, ready_s):
            part = more
    return part
