"""Turn a schedule into timed flights that keep apart, rescheduling where it is too tight."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from lrsp_planner.control import Control
from lrsp_planner.planning.concessions import with_whole_orders
from lrsp_planner.planning.router import Router
from lrsp_planner.planning.spreading import spread
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.separation.base import Day
from lrsp_planner.separation.fleet import FleetDay, Separator
from lrsp_planner.separation.visit import Visit, priority_of
from lrsp_planner.siting.landing_ground import LandingGround

_SLACKS_S = (10.0, 30.0, 90.0)


@dataclass(frozen=True)
class Dispatch:
    schedule: Schedule
    day: FleetDay
    unscheduled: list[Visit]
    too_far: Mapping[str, str] = field(default_factory=dict)  # how the diversion limit hit orders

    @property
    def lost(self) -> tuple[float, int]:
        return priority_of([*self.unscheduled, *self.day.dropped])


def dispatch(
    router: Router, schedule: Schedule, ground: LandingGround, control: Control
) -> Dispatch:
    separator, silent = Separator(router.scenario, ground), control.silent()

    def rerouted(schedule: Schedule, slack_s: float = 0.0) -> Schedule:
        return with_whole_orders(router, router.route(silent, schedule, slack_s), silent)

    def separated(schedule: Schedule, control: Control) -> Dispatch:
        day = separator.separate(_days(router, schedule), control)
        return Dispatch(schedule, day, router.left_out(schedule))

    for _ in router.bases:
        if not (too_few := _too_few_pads(router, schedule, separator)):
            break
        router.pads.update(too_few)
        schedule = rerouted(schedule)

    attempts = [separated(schedule, control)]
    for slack_s in _SLACKS_S:
        if not attempts[-1].day.dropped:
            break
        if control.remaining_s <= 0:
            control.cut_short()
            break
        schedule = rerouted(schedule, slack_s)
        attempts.append(separated(schedule, silent))
    return min(attempts, key=lambda attempt: attempt.lost)


def _too_few_pads(router: Router, schedule: Schedule, separator: Separator) -> dict[int, int]:
    """How many pads there are at each hub that has more UAVs."""
    days = _days(router, schedule)
    uavs = Counter(day.base.hub for day in days)
    given = zip(days, separator.give_pads(days), strict=True)
    pads = Counter(day.base.hub for day, pad in given if pad is not None)
    hubs = enumerate(at_hub[0].hub for at_hub in router.bases)
    return {node: max(pads[hub], 1) for node, hub in hubs if max(pads[hub], 1) < uavs[hub]}


def _days(router: Router, schedule: Schedule) -> list[Day]:
    pads = {router.bases[node][0].hub: count for node, count in router.pads.items()}
    return spread(router.days(schedule), router.scenario.fleet, pads)
