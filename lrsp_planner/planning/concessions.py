"""Schedule a day by the dispatcher's wishes, which give way only to serve more orders."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.planning.router import ESTIMATE_ERROR, Router
from lrsp_planner.planning.screening import USUAL_WAIT_S
from lrsp_planner.planning.urgency import due_visits
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.separation.fleet import back_to_back
from lrsp_planner.separation.visit import Visit

_URGENT_DELAYS_S = (900.0, 3600.0)
_MOST_WAITS_TRIED = 8
_SINGLE_WITHDRAWALS = 3  # after these, every order that lacks a part goes at once


def schedule_day(router: Router, control: Control) -> Schedule:
    router.change(due_visits(router, control.part(stages.HURRYING).silent()))
    schedule = router.route(control.part(stages.AS_WISHED))
    for concede in (_margins, _waits, _urgency):
        if _hopeful(router, schedule):
            schedule = concede(router, schedule, control.silent().part(stages.CONCEDING))
    return with_whole_orders(router, schedule, control.silent())


def with_whole_orders(router: Router, schedule: Schedule, control: Control) -> Schedule:
    """Withdraw split orders that lack a part. The room that one leaves may complete another."""
    parts = Counter(visit.id for visit in router.visits)
    for turn in range(len(parts) + 1):
        lacking = Counter(visit.id for visit in router.left_out(schedule) if visit.part)
        broken = [order for order, count in lacking.items() if count < parts[order]]
        if not broken:
            break
        worst = max(broken, key=lambda order: lacking[order] / parts[order])
        router.withdrawn.update([worst] if turn < _SINGLE_WITHDRAWALS else lacking)
        schedule = router.mend(schedule, control)
    return schedule


def _hopeful(router: Router, schedule: Schedule) -> list[Visit]:
    """The visits that are left out, though they may be in reach."""
    left_out = router.left_out(schedule)
    whole_windows = [replace(visit, latest_s=visit.closes_s) for visit in left_out]
    return list(compress(left_out, router.in_reach(whole_windows, 1 / ESTIMATE_ERROR)))


def _tried(
    router: Router,
    changed: Sequence[Visit],
    search: Callable[[], Schedule],
    is_worth_it: Callable[[Schedule], bool],
) -> Schedule | None:
    """The schedule with some visits changed. If it isn't worth it, they are changed back."""
    if not changed:
        return None
    before = router.visits
    router.change(changed)
    if is_worth_it(schedule := search()):
        return schedule
    router.visits = before
    return None


def _margins(router: Router, schedule: Schedule, control: Control) -> Schedule:
    """A visit that can be reached only inside its window's margin has none."""
    visits = [visit for visit in router.left_out(schedule) if visit.latest_s < visit.closes_s]
    tight = compress(visits, ~router.in_reach(visits, 1.1, router.bases_for(schedule)))
    changed = [replace(visit, latest_s=visit.closes_s) for visit in tight]
    loss = router.loss(schedule)
    better = _tried(
        router, changed, lambda: router.mend(schedule, control), lambda s: router.loss(s) < loss
    )
    return better or schedule


def _waits(router: Router, schedule: Schedule, control: Control) -> Schedule:
    """Allow any wait, and if that serves more, take back each long one that it can do without."""
    if router.scenario.fleet.max_wait_s != "auto":
        return schedule
    changed = [
        replace(v, max_wait_s=math.inf) for v in router.visits if v.earliest_s > USUAL_WAIT_S
    ]
    loss = router.loss(schedule)
    patient = _tried(
        router,
        changed,
        lambda: router.route(control.part(stages.CONCEDING), schedule),
        lambda s: router.loss(s) < loss,
    )
    if patient is None:
        return schedule
    long_waits = _long_waits(router, patient)
    capped = {visit: replace(visit, max_wait_s=USUAL_WAIT_S) for visit in changed}
    router.change(own for visit, own in capped.items() if visit not in long_waits)
    for visit in long_waits[:_MOST_WAITS_TRIED]:
        if control.remaining_s > 0:
            patient = _with_less_waiting(router, patient, capped[visit], control)
    return patient


def _with_less_waiting(
    router: Router, schedule: Schedule, visit: Visit, control: Control
) -> Schedule:
    loss = router.loss(schedule)
    sooner = _tried(
        router, [visit], lambda: router.mend(schedule, control), lambda s: router.loss(s) <= loss
    )
    return sooner or schedule


def _long_waits(router: Router, schedule: Schedule) -> list[Visit]:
    """The longest first."""
    waits_s = {
        visit: visit.earliest_s - arrival_s
        for day in router.days(schedule)
        for flight in back_to_back(day, router.scenario.fleet.turnaround_s)
        for visit, arrival_s, _ in flight.calls()
        if visit.earliest_s - arrival_s > USUAL_WAIT_S
    }
    return sorted(waits_s, key=lambda visit: -waits_s[visit])


def _urgency(router: Router, schedule: Schedule, control: Control) -> Schedule:
    """Urgent orders wait only if that serves more of them, or lets every order be served."""

    def urgent_left(schedule: Schedule) -> int:
        return sum(visit.urgent for visit in router.left_out(schedule))

    def is_worth_it(other: Schedule) -> bool:
        serves_all = not router.in_reach(router.left_out(other), 1.1).any()
        return urgent_left(other) < urgent_left(schedule) or (
            serves_all and router.loss(other) < router.loss(schedule)
        )

    due = [visit for visit in router.visits if visit.due_s < visit.latest_s]
    for delay_s in _URGENT_DELAYS_S:
        later = [replace(visit, due_s=visit.due_s + delay_s) for visit in due]
        if found := _tried(router, later, lambda: router.route(control, schedule), is_worth_it):
            return found
    return schedule
