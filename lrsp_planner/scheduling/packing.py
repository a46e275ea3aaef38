"""Put independent sorties on few UAVs, where the number of UAVs neither costs nor binds."""

import bisect

from lrsp_planner.scheduling.problem import Base, Days, Problem
from lrsp_planner.scheduling.timetable import time_sortie


def pack_sorties(problem: Problem, sorties: list[list[int]]) -> Days:
    """The most urgent sortie first, each on the UAV that is ready last but in time."""
    timed = [
        (times, tasks) for tasks in sorties if (times := time_sortie(problem, Base(0, 0), tasks))
    ]
    timed.sort(key=lambda pair: (pair[0].latest_departure_s, pair[0].departure_s))
    days: Days = []
    ready: list[tuple[float, int]] = []  # (time, UAV), sorted
    for times, tasks in timed:
        position = bisect.bisect_right(ready, (times.latest_departure_s, len(days))) - 1
        later = (
            time_sortie(problem, Base(0, 0), tasks, ready[position][0]) if position >= 0 else None
        )
        if later:
            uav = ready.pop(position)[1]
        else:
            uav = len(days)
            days.append([])
        days[uav].append(tasks)
        bisect.insort(ready, ((later or times).landing_s + problem.turnaround_s, uav))
    return days
