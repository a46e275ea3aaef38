"""Where the search starts: from clusters of tasks, or from an earlier schedule."""

import math
import warnings

import numpy as np

from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.scheduling.problem import SLACK, Base, Days, Problem
from lrsp_planner.scheduling.timetable import time_sortie

_MOST_CLUSTERS = 250
_MOST_IN_CLUSTER = 100


def kmeans_clusters(problem: Problem, order: Ints, seed: int) -> list[list[int]]:
    """Eq. 21, with a cluster for each sortie that the load needs.

    Tasks are named by their place in ``order``, and those far from the hub come first.
    """
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from threadpoolctl import threadpool_limits

    tasks = order[1:]
    loads = problem.demand_kg[tasks].sum() / max(problem.aircraft[0].capacity_kg, SLACK)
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


def nearest_clusters(problem: Problem, order: Ints, tasks: Ints) -> list[list[int]]:
    """The farthest task with as many of its nearest as a UAV lifts, and so on with the rest.

    It takes no import, and heeds the real legs. Tasks are named by their place in ``order``.
    """
    nodes = order[tasks]
    left = np.argsort(-problem.aircraft[0].travel_s[0, nodes], kind="stable")
    clusters = []
    while len(left):
        legs_s = problem.aircraft[0].travel_s[nodes[left[0]], nodes[left]]
        legs_s[0] = -1.0
        nearest = _least(legs_s, _MOST_IN_CLUSTER)
        loads_kg = problem.demand_kg[nodes[left[nearest]]].cumsum()
        members = nearest[
            : max(np.count_nonzero(loads_kg <= problem.aircraft[0].capacity_kg + SLACK), 1)
        ]
        clusters.append(tasks[left[members]].tolist())
        left = np.delete(left, members)
    return clusters


def _least(values: Floats, count: int) -> Ints:
    """The indices of the least values, in order."""
    bound = np.partition(values, min(count, len(values)) - 1)[:count].max()
    near = np.flatnonzero(values <= bound)
    return near[np.argsort(values[near], kind="stable")][:count]


def salvage(problem: Problem, days: Days) -> Days:
    """What is feasible of a schedule. Where sorties aren't chained, each gets its own UAV."""
    if not problem.chains_sorties:
        days = [[tasks] for sorties in days for tasks in sorties]
    kept = [day for sorties in days if (day := _salvage_day(problem, sorties))]
    if len(kept) > problem.max_days:
        kept.sort(key=lambda day: -sum(problem.priority[tasks].sum() for tasks in day))
        del kept[problem.max_days :]
    return kept


def _salvage_day(problem: Problem, sorties: list[list[int]]) -> list[list[int]]:
    day = []
    ready_s = 0.0
    for tasks in sorties:
        times = time_sortie(problem, Base(0, 0), tasks, ready_s)
        if times is None:
            tasks = _feasible_part(problem, tasks, ready_s)
            times = time_sortie(problem, Base(0, 0), tasks, ready_s)
        if tasks and times:
            day.append(list(tasks))
            ready_s = times.landing_s + problem.turnaround_s
    return day


def _feasible_part(problem: Problem, tasks: list[int], ready_s: float) -> list[int]:
    part: list[int] = []
    for task in tasks:
        if time_sortie(problem, Base(0, 0), [*part, task], ready_s):
            part.append(task)
    return part
