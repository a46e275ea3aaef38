"""Schedule a day within its soft limits, which give way only to serve more orders.

They are the margin in each window, the usual wait, and the time by which an urgent order is due.
"""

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
from lrsp_planner.planning.prepare.visits import USUAL_WAIT_S
from lrsp_planner.planning.solve.problem import soonest_start_s
from lrsp_planner.planning.solve.router import ESTIMATE_ERROR, Router, refine
from lrsp_planner.planning.solve.shifts import shifts_of
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.scheduling.timetable import time_rotation
from lrsp_planner.sorties.evaluator import TOLERANCE_S
from lrsp_planner.sorties.flight import Flight
from lrsp_planner.sorties.visit import Visit

_URGENT_DELAYS_S = (900.0, 3600.0)
_MOST_TAKEN_BACK = 8
_SINGLE_WITHDRAWALS = 3  # after these, every order that lacks a part goes at once
_EFFORT = 0.03
_FIRST_DELAY_S, _DELAY_GROWTH, _MOST_STEPS = 40.0, 1.5, 24
_IN_HAND_S, _IN_HAND = 5.0, 0.04  # for the legs between them, which are still estimates


def schedule_day(router: Router, control: Control) -> Schedule:
    router.change(due_visits(router, control.part(stages.HURRYING).silent()))
    schedule = router.route(control.part(stages.WITHIN_SOFT_LIMITS))
    for concede in (_intervals, _margins, _waits, _urgency):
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


def _intervals(router: Router, schedule: Schedule, control: Control) -> Schedule:
    """A visit that needs a zone to be open may have another interval."""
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
    """Lift a soft limit everywhere. If that serves more, restore it wherever the day allows."""
    loss, strict = router.loss(schedule), {visit: visit for visit in router.visits}
    search = partial(router.route, control.part(stages.CONCEDING), schedule)
    found = _tried(router, changed, search, lambda s: router.loss(s) < loss and is_enough(s))
    if found is None:
        return schedule
    over_s = _excesses_s(router, found, strict)
    router.change(strict[visit] for visit in changed if visit not in over_s)
    for visit in sorted(over_s, key=lambda visit: -over_s[visit])[:_MOST_TAKEN_BACK]:
        if control.remaining_s > 0:
            found = _mended(router, found, [strict[visit]], control, operator.le)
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


def _excesses_s(
    router: Router, schedule: Schedule, strict: Mapping[Visit, Visit]
) -> dict[Visit, float]:
    """By how much each visit arrives too late, or too early."""
    over_s = {
        visit: max(arrival_s - soft.latest_s, soft.earliest_s - arrival_s - soft.max_wait_s)
        for shift in shifts_of(router, schedule)
        for flight in shift.back_to_back(router.scenario.fleet.turnaround_s)
        if isinstance(flight, Flight)
        for visit, arrival_s, _ in flight.calls()
        for soft in [strict[visit]]
    }
    return {visit: seconds for visit, seconds in over_s.items() if seconds > TOLERANCE_S}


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


def due_visits(router: Router, control: Control) -> list[Visit]:
    """The urgent visits, each with the time by which it should start.

    Each is first due as soon as a sortie of its own could bring it. Those that the fleet can't
    then serve are allowed a growing delay, until they all fit. One that is planned already is due
    when it was.
    """
    due = [
        replace(visit, due_s=stop.start_s + _IN_HAND_S)
        for sortie, own in router.network.told.items()
        for stop, visit in zip(sortie.stops, own, strict=True)
        if visit and visit.urgent and sortie not in router.network.roster.broken
    ]
    if not (visits := [visit for visit in router.visits if visit.urgent and visit not in due]):
        return due
    urgent = Router(
        replace(router.network, visits=visits, bases=router.bases), range(len(router.bases))
    )
    refine(urgent.lone_sorties(visits, urgent.bases_at()), control)
    problem = urgent.problem()
    soonest_s = {task: soonest_start_s(problem, task) + 1e-3 for task in problem.tasks}
    waiting = [task for task in soonest_s if soonest_s[task] < math.inf]
    schedule, delay_s = None, 0.0
    for _ in range(_MOST_STEPS):
        late = zip(urgent.visits_at(waiting), waiting, strict=True)
        urgent.change(replace(visit, due_s=soonest_s[task] + delay_s) for visit, task in late)
        schedule = urgent.quick_schedule(_EFFORT, control, schedule)
        left_out = zip(schedule.unassigned, urgent.left_out(schedule), strict=True)
        if not (waiting := [task for task, visit in left_out if visit.due_s < visit.latest_s]):
            break
        delay_s = max(delay_s * _DELAY_GROWTH, _FIRST_DELAY_S)
    assert schedule is not None
    problem = urgent.problem()
    for rotation in schedule.rotations:
        for nodes, times in time_rotation(problem, rotation):
            assert times, "a schedule keeps its limits"
            for visit, start_s in zip(urgent.visits_at(nodes), times.starts_s, strict=True):
                in_hand_s = _IN_HAND_S + _IN_HAND * (start_s - times.departure_s)
                due.append(replace(visit, due_s=start_s + in_hand_s))
    return due
