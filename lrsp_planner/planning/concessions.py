"""Schedule a day by the dispatcher's wishes, which give way only to serve more orders."""

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.planning.router import ESTIMATE_ERROR, Router
from lrsp_planner.planning.screening import USUAL_WAIT_S
from lrsp_planner.planning.urgency import due_visits
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.separation.fleet import back_to_back
from lrsp_planner.separation.flight import TIME_TOLERANCE_S
from lrsp_planner.separation.visit import Visit

_URGENT_DELAYS_S = (900.0, 3600.0)
_MOST_TAKEN_BACK = 8
_SINGLE_WITHDRAWALS = 3  # after these, every order that lacks a part goes at once


def schedule_day(router: Router, control: Control) -> Schedule:
    router.change(due_visits(router, control.part(stages.HURRYING).silent()))
    schedule = router.route(control.part(stages.AS_WISHED))
    for concede in (_spells, _margins, _waits, _urgency):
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


def _spells(router: Router, schedule: Schedule, control: Control) -> Schedule:
    """A visit that needs a zone to be open may have another spell."""
    while changed := [visit.later for visit in router.left_out(schedule) if visit.later]:
        router.change(changed)
        schedule = router.mend(schedule, control)
    return schedule


def _margins(router: Router, schedule: Schedule, control: Control) -> Schedule:
    """A visit that can't be reached in time has no margin. Others give theirs up to serve all."""

    def lifted(visits: Iterable[Visit]) -> list[Visit]:
        return [replace(v, latest_s=v.closes_s) for v in visits if v.latest_s < v.closes_s]

    left_out, bases = router.left_out(schedule), router.bases_for(schedule)
    tight = lifted(compress(left_out, ~router.in_reach(left_out, 1.1, bases)))
    schedule = _mended(router, schedule, tight, control, operator.lt)
    if not 0 < len(_hopeful(router, schedule)) <= _MOST_TAKEN_BACK:
        return schedule
    return _lifted(router, schedule, lifted(router.visits), partial(_serves_all, router), control)


def _waits(router: Router, schedule: Schedule, control: Control) -> Schedule:
    if router.scenario.fleet.max_wait_s != "auto":
        return schedule
    waiting = (visit for visit in router.visits if visit.earliest_s > USUAL_WAIT_S)
    patient = [replace(visit, max_wait_s=math.inf) for visit in waiting]
    return _lifted(router, schedule, patient, lambda _: True, control)


def _lifted(
    router: Router,
    schedule: Schedule,
    changed: Sequence[Visit],
    is_enough: Callable[[Schedule], bool],
    control: Control,
) -> Schedule:
    """Lift a wish everywhere. If that serves more, restore it wherever the day can do with it."""
    loss, wished = router.loss(schedule), {visit: visit for visit in router.visits}
    search = partial(router.route, control.part(stages.CONCEDING), schedule)
    found = _tried(router, changed, search, lambda s: router.loss(s) < loss and is_enough(s))
    if found is None:
        return schedule
    over_s = _beyond_wishes_s(router, found, wished)
    router.change(wished[visit] for visit in changed if visit not in over_s)
    for visit in sorted(over_s, key=lambda visit: -over_s[visit])[:_MOST_TAKEN_BACK]:
        if control.remaining_s > 0:
            found = _mended(router, found, [wished[visit]], control, operator.le)
    return found


def _mended(
    router: Router,
    schedule: Schedule,
    changed: Sequence[Visit],
    control: Control,
    beats: Callable[[Any, Any], bool],
) -> Schedule:
    """With those visits changed, if its loss then ``beats`` what it was."""
    loss, search = router.loss(schedule), partial(router.mend, schedule, control)
    return _tried(router, changed, search, lambda s: beats(router.loss(s), loss)) or schedule


def _beyond_wishes_s(
    router: Router, schedule: Schedule, wished: Mapping[Visit, Visit]
) -> dict[Visit, float]:
    """By how much each visit arrives too late, or too early."""
    over_s = {
        visit: max(arrival_s - wish.latest_s, wish.earliest_s - arrival_s - wish.max_wait_s)
        for day in router.days(schedule)
        for flight in back_to_back(day, router.scenario.fleet.turnaround_s)
        for visit, arrival_s, _ in flight.calls()
        for wish in [wished[visit]]
    }
    return {visit: seconds for visit, seconds in over_s.items() if seconds > TIME_TOLERANCE_S}


def _serves_all(router: Router, schedule: Schedule) -> bool:
    return not router.in_reach(router.left_out(schedule), 1.1).any()


def _urgency(router: Router, schedule: Schedule, control: Control) -> Schedule:
    """Urgent orders wait only if that serves more of them, or lets every order be served."""

    def urgent_left(schedule: Schedule) -> int:
        return sum(visit.urgent for visit in router.left_out(schedule))

    def is_worth_it(other: Schedule) -> bool:
        return urgent_left(other) < urgent_left(schedule) or (
            _serves_all(router, other) and router.loss(other) < router.loss(schedule)
        )

    due = [visit for visit in router.visits if visit.due_s < visit.latest_s]
    for delay_s in _URGENT_DELAYS_S:
        later = [replace(visit, due_s=visit.due_s + delay_s) for visit in due]
        if found := _tried(router, later, lambda: router.route(control, schedule), is_worth_it):
            return found
    return schedule
