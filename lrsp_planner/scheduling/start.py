"""Where the search starts: from K-means clusters, or from an earlier schedule."""

import math
import warnings

import numpy as np

from lrsp_planner.model.arrays import Ints
from lrsp_planner.scheduling.problem import SLACK, Days, Problem
from lrsp_planner.scheduling.timetable import time_sortie

_MOST_CLUSTERS = 250


def cluster_tasks(problem: Problem, order: Ints, seed: int) -> list[list[int]]:
    """Eq. 21, with a cluster for each sortie that the load needs.

    Tasks are named by their place in ``order``, and those far from the hub come first.
    """
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from threadpoolctl import threadpool_limits

    tasks = order[1:]
    loads = problem.demand_kg[tasks].sum() / max(problem.capacity_kg, SLACK)
    count = min(max(math.ceil(loads), 1), len(tasks), _MOST_CLUSTERS)
    offsets = problem.xy[tasks] - problem.xy[0]
    # On one thread the sums, and so the clusters, don't depend on the number of cores.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # tasks may share a place
        labels = KMeans(count, n_init=1, max_iter=20, random_state=seed).fit_predict(offsets)
    clusters: dict[int, list[int]] = {}
    for place in np.argsort(-np.hypot(*offsets.T), kind="stable").tolist():
        clusters.setdefault(labels[place], []).append(place + 1)
    return list(clusters.values())


def salvage(problem: Problem, days: Days) -> Days:
    """What is feasible of a schedule. Where sorties aren't chained, each gets its own UAV."""
    if not problem.chains_sorties:
        days = [[tasks] for sorties in days for tasks in sorties]
    kept = [day for sorties in days if (day := _salvage_day(problem, sorties))]
    if problem.max_uavs is not None and len(kept) > problem.max_uavs:
        kept.sort(key=lambda day: -sum(problem.priority[tasks].sum() for tasks in day))
        del kept[problem.max_uavs :]
    return kept


def _salvage_day(problem: Problem, sorties: list[list[int]]) -> list[list[int]]:
    day = []
    ready_s = 0.0
    for tasks in sorties:
        times = time_sortie(problem, tasks, ready_s)
        if times is None:
            tasks = _feasible_part(problem, tasks, ready_s)
            times = time_sortie(problem, tasks, ready_s)
        if tasks and times:
            day.append(list(tasks))
            ready_s = times.landing_s + problem.turnaround_s
    return day


def _feasible_part(problem: Problem, tasks: list[int], ready_s: float) -> list[int]:
    part: list[int] = []
    for task in tasks:
        if time_sortie(problem, [*part, task], ready_s):
            part.append(task)
    return part
