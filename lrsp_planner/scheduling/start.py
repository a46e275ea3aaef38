"""The clusters of tasks from which a first schedule is built."""

import math
import warnings

import numpy as np

from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.scheduling.kernels.state import Tables
from lrsp_planner.scheduling.problem import SLACK, Problem

_MOST_CLUSTERS = 250
_MOST_IN_CLUSTER = 100


def kmeans_clusters(problem: Problem, order: Ints, seed: int) -> list[list[int]]:
    """Eq. 21, with a cluster for each sortie that the load needs.

    Tasks are named by their place in ``order``, and those far from the hubs come first.
    """
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from threadpoolctl import threadpool_limits

    tasks = order[problem.hub_count :]
    capacity_kg = max(aircraft.capacity_kg for aircraft in problem.aircraft)
    loads = problem.demand_kg[tasks].sum() / max(capacity_kg, SLACK)
    count = min(max(math.ceil(loads), 1), len(tasks), _MOST_CLUSTERS)
    offsets = problem.xy[tasks] - problem.xy[: problem.hub_count].mean(axis=0)
    # On one thread the sums, and so the clusters, don't depend on the number of cores.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # tasks may share a place
        labels = KMeans(count, n_init=1, max_iter=20, random_state=seed).fit_predict(offsets)
    clusters: dict[int, list[int]] = {}
    for place in np.argsort(-np.hypot(*offsets.T), kind="stable").tolist():
        clusters.setdefault(labels[place], []).append(place + problem.hub_count)
    return list(clusters.values())


def nearest_clusters(tables: Tables, tasks: Ints) -> list[list[int]]:
    """The farthest task with as many of its nearest as a UAV lifts, and so on with the rest.

    It takes no import, and heeds the real legs. Of several sizes, the cheapest for a kg counts.
    """
    sites, bases = tables.sites, tables.bases
    costs = tables.legs["cost"].reshape(-1, len(sites), len(sites))
    left = tasks[np.argsort(-sites["round_trip"][tasks], kind="stable")]
    step_cost = np.median(costs[0, tasks, sites["successors"][tasks, 1]])
    clusters = []
    while len(left):
        legs = costs[:, left[0], left].min(axis=0)
        legs[0] = -1.0
        nearest = _least(legs, _MOST_IN_CLUSTER)
        loads_kg = sites["demand_kg"][left[nearest]].cumsum()
        sizes = np.maximum(np.searchsorted(loads_kg, bases["capacity_kg"], side="right"), 1)
        size = sizes.max()
        if tables.rules["has_sizes"]:
            costs_by_size = tables.stays["round_trip"][left[0]] + bases["dispatch_cost"]
            costs_by_size += bases["cost_factor"] * step_cost * (sizes - 1)
            size = sizes[np.argmin(costs_by_size / np.maximum(loads_kg[sizes - 1], SLACK))]
        members = nearest[:size]
        clusters.append(left[members].tolist())
        left = np.delete(left, members)
    return clusters


def _least(values: Floats, count: int) -> Ints:
    """The indices of the least values, in order."""
    bound = np.partition(values, min(count, len(values)) - 1)[:count].max()
    near = np.flatnonzero(values <= bound)
    return near[np.argsort(values[near], kind="stable")][:count]
