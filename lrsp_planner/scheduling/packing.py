"""Put independent sorties on few UAVs, where the number of UAVs neither costs nor binds."""

import bisect

from lrsp_planner.scheduling.problem import Base, Day, Problem
from lrsp_planner.scheduling.timetable import time_sortie


def pack_sorties(problem: Problem, days: list[Day]) -> list[Day]:
    by_base: dict[Base, list[list[int]]] = {}
    for base, sorties in days:
        by_base.setdefault(base, []).extend(sorties)
    return [day for base in sorted(by_base) for day in _pack(problem, base, by_base[base])]


def _pack(problem: Problem, base: Base, sorties: list[list[int]]) -> list[Day]:
    """The most urgent sortie first, each on the UAV that is ready last but in time."""
    timed = [(times, tasks) for tasks in sorties if (times := time_sortie(problem, base, tasks))]
    timed.sort(key=lambda pair: (pair[0].latest_departure_s, pair[0].departure_s))
    days: list[Day] = []
    ready: list[tuple[float, int]] = []  # (time, UAV), sorted
    for times, tasks in timed:
        position = bisect.bisect_right(ready, (times.latest_departure_s, len(days))) - 1
        later = time_sortie(problem, base, tasks, ready[position][0]) if position >= 0 else None
        if later:
            uav = ready.pop(position)[1]
        else:
            uav = len(days)
            days.append(Day(base, []))
        days[uav].sorties.append(tasks)
        bisect.insort(ready, ((later or times).landing_s + problem.turnaround_s, uav))
    return days
