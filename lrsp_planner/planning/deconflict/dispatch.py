"""Turn a schedule into timed flights that keep apart, rescheduling where it is too tight."""

from collections import Counter
from dataclasses import dataclass

from lrsp_planner.control import Control
from lrsp_planner.planning.deconflict.separator import Separator, TimedShift
from lrsp_planner.planning.solve.router import Router
from lrsp_planner.planning.solve.shifts import Shift, shifts_of, spread, with_duties
from lrsp_planner.planning.solve.soft_limits import with_whole_orders
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.sorties.visit import Visit, priority_of

_SLACKS_S = (10.0, 30.0, 90.0)


@dataclass(frozen=True)
class Dispatch:
    schedule: Schedule
    shifts: list[TimedShift]
    unscheduled: list[Visit]

    @property
    def dropped(self) -> list[Visit]:
        return [visit for shift in self.shifts for visit in shift.dropped]


def dispatch(
    router: Router, schedule: Schedule, separator: Separator, control: Control
) -> Dispatch:
    silent = control.silent()

    def rerouted(schedule: Schedule, slack_s: float = 0.0) -> Schedule:
        return with_whole_orders(router, router.route(silent, schedule, slack_s), silent)

    def separated(schedule: Schedule, control: Control) -> Dispatch:
        shifts = separator.separate(_shifts(router, schedule), control)
        return Dispatch(schedule, shifts, router.left_out(schedule))

    for _ in router.bases:
        if not (too_few := _too_few_pads(router, schedule, separator)):
            break
        router.pads.update(too_few)
        schedule = rerouted(schedule)
    attempts = [separated(schedule, control)]
    for slack_s in _SLACKS_S:
        if not attempts[-1].dropped:
            break
        if control.remaining_s <= 0:
            control.cut_short()
            break
        schedule = rerouted(schedule, slack_s)
        attempts.append(separated(schedule, silent))
    return min(attempts, key=lambda each: priority_of([*each.unscheduled, *each.dropped]))


def _too_few_pads(router: Router, schedule: Schedule, separator: Separator) -> dict[int, int]:
    """How many pads there are at each hub that has more UAVs."""
    shifts = _shifts(router, schedule)
    uavs = Counter(shift.base.hub for shift in shifts)
    given = zip(shifts, separator.give_pads(shifts), strict=True)
    pads = Counter(shift.base.hub for shift, pad in given if pad is not None)
    hubs = enumerate(at_hub[0].hub for at_hub in router.bases)
    return {node: max(pads[hub], 1) for node, hub in hubs if max(pads[hub], 1) < uavs[hub]}


def _shifts(router: Router, schedule: Schedule) -> list[Shift]:
    pads = {router.bases[node][0].hub: count for node, count in router.pads.items()}
    return with_duties(router, spread(shifts_of(router, schedule), router.scenario.fleet, pads))
