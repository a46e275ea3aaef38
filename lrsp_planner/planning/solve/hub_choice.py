"""Close the loop on the hubs: the least S = H + J, Eq. 15, or a network chosen with its routes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.model import HubScore, LegMatrix
from lrsp_planner.planning.prepare.network import Network
from lrsp_planner.planning.solve.router import Router
from lrsp_planner.planning.solve.soft_limits import schedule_day
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.siting.candidates import Candidates

_MANY_TASKS = 200  # from here on, errors average out, and one schedule can rank all hubs
_QUICK_EFFORT, _SHARED_EFFORT = 0.05, 0.02
_QUICK_ERROR = 0.02  # Eq. 1's own site is flown in full unless it trails by more than this

Standing = tuple[tuple[float, int], float]


@dataclass(frozen=True)
class HubChoice:
    router: Router
    schedule: Schedule
    scores: tuple[HubScore, ...] = ()


def choose_hubs(network: Network, sites: Candidates, control: Control) -> HubChoice:
    """Where the sites have opening costs in place of H, opening one is a move of the scheduler."""
    is_separated = network.scenario.fleet.separation_m > 0
    stage = stages.ROUTING if is_separated else stages.ROUTING_UNSEPARATED
    control = control.part(stage, len(network.visits))
    if sites.costs is not None:
        return _best_rival(network, sites.costs, control)
    router = Router(network, range(len(sites.hubs)))
    return HubChoice(router, schedule_day(router, control.part(stages.ONLY_HUB)))


def _best_rival(network: Network, siting_costs: Sequence[float], control: Control) -> HubChoice:
    """Schedule quickly from every candidate, then in full from the best, until none promises more.

    The first candidate is Eq. 1's own. A hub that serves more always beats a cheaper one.
    """
    hubs = range(len(siting_costs))
    routers = [Router(network, [hub]) for hub in hubs]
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

    def latest(hub: int) -> Schedule:
        return flown[hub] if hub in flown else quick[hub]

    def standing(hub: int, discount: float = 0.0) -> Standing:
        total = siting_costs[hub] + flown_cost(hub)
        return routers[hub].loss(latest(hub)), total * (1 - discount)

    def next_to_fly() -> int | None:
        best = min(map(standing, flown))
        if 0 not in flown and standing(0, _QUICK_ERROR) < best:
            return 0
        rival = min((hub for hub in hubs if hub not in flown), key=standing, default=None)
        return rival if rival is not None and standing(rival) < best else None

    hub: int | None = min(hubs, key=standing) if quick else 0
    in_full = stages.BEST_HUBS if len(network.visits) < _MANY_TASKS else [stages.BEST_HUB]
    for stage in in_full if quick else [stages.ONLY_HUB]:
        if hub is not None and flown and control.remaining_s <= 0:
            control.cut_short()
        elif hub is not None:
            flown[hub] = schedule_day(routers[hub], control.part(stage))
            hub = next_to_fly()

    chosen = min(flown, key=standing)

    def score(hub: int) -> HubScore:
        at = network.bases[hub][0].hub
        unserved = len({visit.id for visit in routers[hub].left_out(latest(hub))})
        costs = siting_costs[hub], flown_cost(hub)
        return HubScore(at.x, at.y, at.z, *costs, unserved, hub == chosen)

    return HubChoice(routers[chosen], flown[chosen], tuple(map(score, hubs)))


def _quick_schedules(routers: Sequence[Router], control: Control) -> list[Schedule]:
    if len(routers[0].visits) >= _MANY_TASKS:
        central = max(routers, key=lambda router: router.in_reach(router.visits).sum())
        shared = central.quick_schedule(_SHARED_EFFORT, control)
        return [_moved(shared, central, router) for router in routers]
    turns = math.ceil(len(routers) / control.threads)
    each_s = control.remaining_s / turns

    def schedule(router: Router) -> Schedule:
        own = replace(control.silent(1), deadline=min(control.deadline, control.clock() + each_s))
        return router.quick_schedule(_QUICK_EFFORT, own)

    return control.map(schedule, routers)


def _moved(schedule: Schedule, source: Router, target: Router) -> Schedule:
    """The cost of the same sorties from another hub, and the tasks that it would leave out."""
    was_near, is_near = source.in_reach(source.visits), target.in_reach(target.visits)
    is_left = np.isin(np.arange(1, len(is_near) + 1), schedule.unassigned)
    unassigned = np.flatnonzero(np.where(was_near == is_near, is_left, was_near)) + 1
    with np.errstate(invalid="ignore"):
        extra = np.subtract(_hub_legs_costs(target, schedule), _hub_legs_costs(source, schedule))
    cost = schedule.cost + float(extra[np.isfinite(extra)].sum())
    return replace(schedule, unassigned=unassigned.tolist(), cost=cost)


def _hub_legs_costs(router: Router, schedule: Schedule) -> list[float]:
    """Of each sortie's first and last leg."""
    objective, costs = router.scenario.objective, []
    for (_, aircraft), sorties, _ in schedule.rotations:
        base = router.bases[0][aircraft]
        ends = router.visits_at(nodes[end] for nodes in sorties for end in (0, -1))
        out, back = base.legs.round_trips(base.site, np.array([visit.site for visit in ends]))
        both = LegMatrix(*(a[::2] + b[1::2] for a, b in zip(out, back, strict=True)))
        if objective == "energy":
            costs += (both.empty_wh + both.wh_per_kg * base.legs.uav.capacity_kg / 2).tolist()
        else:
            costs += (both.time_s if objective == "time" else both.distance_m).tolist()
    return costs
