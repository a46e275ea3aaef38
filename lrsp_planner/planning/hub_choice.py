"""Close the loop on the hub: the least S = H + J, Eq. 15."""

from collections.abc import Sequence
from dataclasses import dataclass

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.model import HubScore, Scenario, Task
from lrsp_planner.planning.leg_cache import LegCache
from lrsp_planner.planning.router import Router
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.separation.fleet import priority_of
from lrsp_planner.siting.candidates import Candidates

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
        comparing = control.part(stages.COMPARING_HUBS)
        quick = comparing.map(lambda router: router.quick_schedule(comparing.silent(1)), routers)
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
    for stage in stages.BEST_HUBS if quick else [stages.ONLY_HUB]:
        if hub is not None:
            flown[hub] = routers[hub].route(control.part(stage))
            hub = next_to_fly() if control.remaining_s > 0 else None

    chosen = min(flown, key=standing)

    def score(hub: int) -> HubScore:
        x, y, z = routers[hub].hub.tolist()
        return HubScore(
            x, y, z, siting_costs[hub], flown_cost(hub), len(left_out(hub)), hub == chosen
        )

    return HubChoice(routers[chosen], flown[chosen], tuple(map(score, hubs)))
