"""How early the urgent orders can be served, were there no others."""

import math
from dataclasses import replace

from lrsp_planner.control import Control
from lrsp_planner.planning.problem import soonest_start_s
from lrsp_planner.planning.router import Router, refine
from lrsp_planner.scheduling.timetable import time_day
from lrsp_planner.separation.visit import Visit

_EFFORT = 0.03
_FIRST_DELAY_S, _DELAY_GROWTH, _MOST_STEPS = 40.0, 1.5, 24
_IN_HAND_S, _IN_HAND = 5.0, 0.04  # for the legs between them, which are still estimates


def due_visits(router: Router, control: Control) -> list[Visit]:
    """The urgent visits, each with the time by which it should start.

    Each is first due as soon as a sortie of its own could bring it. Those that the fleet can't
    then serve are allowed a growing delay, until they all fit.
    """
    visits = [visit for visit in router.visits if visit.urgent]
    if not visits:
        return []
    urgent = Router(
        replace(router.network, visits=visits, bases=router.bases), range(len(router.bases))
    )
    refine(urgent.lone_sorties(visits, urgent.bases_at()), control)
    problem = urgent.problem()
    soonest_s = {
        task: soonest_start_s(problem, task) + 1e-3 for task in problem.tasks[: len(visits)]
    }
    waiting = [task for task in soonest_s if soonest_s[task] < math.inf]
    schedule, delay_s = None, 0.0
    for _ in range(_MOST_STEPS):
        late = zip(urgent.visits_at(waiting), waiting, strict=True)
        urgent.change(replace(visit, due_s=soonest_s[task] + delay_s) for visit, task in late)
        schedule = urgent.quick_schedule(_EFFORT, control, schedule)
        left_out = zip(schedule.unassigned, urgent.left_out(schedule), strict=False)
        if not (waiting := [task for task, visit in left_out if visit.due_s < visit.latest_s]):
            break
        delay_s = max(delay_s * _DELAY_GROWTH, _FIRST_DELAY_S)
    assert schedule is not None
    problem, due = urgent.problem(), []
    for base, sorties in schedule.days:
        for nodes, times in zip(sorties, time_day(problem, base, sorties) or (), strict=False):
            for visit, start_s in zip(urgent.visits_at(nodes), times.starts_s, strict=False):
                in_hand_s = _IN_HAND_S + _IN_HAND * (start_s - times.departure_s)
                due.append(replace(visit, due_s=start_s + in_hand_s))
    return due
