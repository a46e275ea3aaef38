"""Close the loop on the hub: the least S = H + J, Eq. 15."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.model import HubScore, LegMatrix, Scenario, Task
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.planning.leg_cache import LegCache
from lrsp_planner.planning.router import Router
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.separation.fleet import priority_of
from lrsp_planner.siting.candidates import Candidates

_MANY_TASKS = 200  # from here on, errors average out, and one schedule can rank all hubs
_QUICK_EFFORT, _SHARED_EFFORT = 0.08, 0.02
_QUICK_ERROR = 0.02  # Eq. 1's own site is flown in full unless it trails by more than this

Standing = tuple[tuple[float, int], float]


@dataclass(frozen=True)
class HubChoice:
    router: Router
    schedule: Schedule
    scores: tuple[HubScore, ...]


def choose_hub(
    scenario: Scenario, tasks: Sequence[Task], sites: Candidates, legs: LegCache, control: Control
) -> HubChoice:
    """Schedule quickly from every candidate, then in full from the best, until none promises more.

    The first candidate is Eq. 1's own. A hub that serves more always beats a cheaper one.
    """
    control = control.part(
        stages.ROUTING if scenario.fleet.separation_m else stages.ROUTING_UNSEPARATED
    )
    hubs, siting_costs = range(len(sites.sites)), sites.costs
    routers = [Router(scenario, tasks, legs, sites.sites[hub], len(tasks) + hub) for hub in hubs]
    quick: list[Schedule] = []
    if len(routers) > 1:
        quick = _quick_schedules(routers, control.part(stages.COMPARING_HUBS))
    flown: dict[int, Schedule] = {}

    def flown_cost(hub: int) -> float:
        if hub in flown:
            return flown[hub].cost
        estimated = sum(quick[other].cost for other in flown)
        scale = sum(schedule.cost for schedule in flown.values()) / estimated if estimated else 1.0
        return quick[hub].cost * scale

    def left_out(hub: int) -> list[int]:
        return (flown[hub] if hub in flown else quick[hub]).unassigned

    def standing(hub: int, discount: float = 0.0) -> Standing:
        total = siting_costs[hub] + flown_cost(hub)
        return priority_of(routers[hub].tasks_at(left_out(hub))), total * (1 - discount)

    def next_to_fly() -> int | None:
        best = min(map(standing, flown))
        if 0 not in flown and standing(0, _QUICK_ERROR) < best:
            return 0
        rival = min((hub for hub in hubs if hub not in flown), key=standing, default=None)
        return rival if rival is not None and standing(rival) < best else None

    hub: int | None = min(hubs, key=standing) if quick else 0
    in_full = stages.BEST_HUBS if len(tasks) < _MANY_TASKS else [stages.BEST_HUB]
    for stage in in_full if quick else [stages.ONLY_HUB]:
        if hub is not None and flown and control.remaining_s <= 0:
            control.cut_short()
        elif hub is not None:
            flown[hub] = routers[hub].route(control.part(stage))
            hub = next_to_fly()

    chosen = min(flown, key=standing)

    def score(hub: int) -> HubScore:
        x, y, z = routers[hub].hub.tolist()
        return HubScore(
            x, y, z, siting_costs[hub], flown_cost(hub), len(left_out(hub)), hub == chosen
        )

    return HubChoice(routers[chosen], flown[chosen], tuple(map(score, hubs)))


def _quick_schedules(routers: Sequence[Router], control: Control) -> list[Schedule]:
    if len(routers[0].tasks) >= _MANY_TASKS:
        reaches = [router.within_reach() for router in routers]
        central = max(range(len(routers)), key=lambda hub: reaches[hub].sum())
        shared = routers[central].quick_schedule(_SHARED_EFFORT, control)
        return [_moved(shared, routers[central], router) for router in routers]
    turns = math.ceil(len(routers) / control.threads)
    each_s = control.remaining_s / turns

    def schedule(router: Router) -> Schedule:
        own = replace(control.silent(1), deadline=min(control.deadline, control.clock() + each_s))
        return router.quick_schedule(_QUICK_EFFORT, own)

    return control.map(schedule, routers)


def _moved(schedule: Schedule, source: Router, target: Router) -> Schedule:
    """The cost of the same sorties from another hub, and the tasks that it would leave out."""
    was_near, is_near = source.within_reach(), target.within_reach()
    is_left = np.isin(np.arange(1, len(is_near) + 1), schedule.unassigned)
    unassigned = np.flatnonzero(np.where(was_near == is_near, is_left, was_near)) + 1
    ends = np.array([(s[0], s[-1]) for day in schedule.uavs for s in day], int).reshape(-1, 2) - 1
    with np.errstate(invalid="ignore"):
        extra = _hub_legs_cost(target, ends) - _hub_legs_cost(source, ends)
    cost = schedule.cost + float(extra[np.isfinite(extra)].sum())
    return Schedule(schedule.uavs, unassigned.tolist(), cost, bases=schedule.bases)


def _hub_legs_cost(router: Router, ends: Ints) -> Floats:
    """Of the first and the last leg of sorties that begin and end with these tasks."""
    uav, objective = router.scenario.uav, router.scenario.objective
    out, back = router.legs.round_trips(router.sites[0])
    both = LegMatrix(*(a[ends[:, 0]] + b[ends[:, 1]] for a, b in zip(out, back, strict=True)))
    if objective != "energy":
        return both.time_s if objective == "time" else both.distance_m
    return both.empty_wh + both.wh_per_kg * uav.capacity_kg / 2
