"""Turn a schedule into timed flights that keep apart, rescheduling where it is too tight."""

from dataclasses import dataclass

from lrsp_planner.control import Control
from lrsp_planner.model import Task
from lrsp_planner.planning.router import Router
from lrsp_planner.planning.spreading import spread
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.separation.fleet import FleetDay, Separator, fly_unseparated, priority_of
from lrsp_planner.separation.flight import Itinerary
from lrsp_planner.siting.landing_ground import LandingGround

_SLACKS_S = (10.0, 30.0, 90.0)


@dataclass(frozen=True)
class Dispatch:
    day: FleetDay
    unscheduled: list[Task]

    @property
    def lost(self) -> tuple[float, int]:
        return priority_of([*self.unscheduled, *self.day.dropped])


def dispatch(
    router: Router, schedule: Schedule, ground: LandingGround, control: Control
) -> Dispatch:
    scenario = router.scenario
    if scenario.fleet.separation_m == 0:
        day = fly_unseparated(_days(router, schedule), scenario.fleet.turnaround_s)
        return Dispatch(day, router.tasks_at(schedule.unassigned))

    separator = Separator(scenario, ground, router.legs.planner, router.hub, router.itinerary)
    days = _days(router, schedule)
    if (pads := max(separator.pad_count(days), 1)) < len(days):
        router.max_uavs = pads
        schedule = router.route(control.silent(), schedule)

    def separated(schedule: Schedule, control: Control) -> Dispatch:
        day = separator.separate(_days(router, schedule), control)
        return Dispatch(day, router.tasks_at(schedule.unassigned))

    attempts = [separated(schedule, control)]
    for slack_s in _SLACKS_S:
        if not attempts[-1].day.dropped:
            break
        if control.remaining_s <= 0:
            control.cut_short()
            break
        schedule = router.route(control.silent(), schedule, slack_s)
        attempts.append(separated(schedule, control.silent()))
    return min(attempts, key=lambda attempt: attempt.lost)


def _days(router: Router, schedule: Schedule) -> list[list[Itinerary]]:
    days, fleet = router.days(schedule), router.scenario.fleet
    if fleet.dispatch_cost == 0 and fleet.max_uavs and router.max_uavs:
        return spread(days, router.max_uavs, fleet.turnaround_s)
    return days
