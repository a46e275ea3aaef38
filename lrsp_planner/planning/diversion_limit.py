"""Keep a day within ``fleet.max_diversion_s``, by barring the stops and the legs that break it."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.planning.assembly import assemble
from lrsp_planner.planning.concessions import with_whole_orders
from lrsp_planner.planning.dispatch import Dispatch, dispatch
from lrsp_planner.planning.diversion_search import DiversionSearch
from lrsp_planner.planning.draft import Draft
from lrsp_planner.planning.router import Router
from lrsp_planner.planning.type_legs import Base
from lrsp_planner.planning.ways_down import SortieWays, worked_out
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.separation.flight import Flight
from lrsp_planner.siting.landing_ground import LandingGround

_PATIENT_ROUNDS = 8  # after these, a leg that breaks the limit costs an order at once


def dispatch_near_ground(
    router: Router,
    schedule: Schedule,
    ground: LandingGround,
    search: DiversionSearch,
    control: Control,
) -> Dispatch:
    """Like ``dispatch``. Each round bars something for good, so the rounds come to an end."""
    result = dispatch(router, schedule, ground, control)
    if math.isinf(limit_s := router.scenario.fleet.max_diversion_s):
        return result
    control, causes = control.silent(), dict[str, str]()
    served = {task.id for day in result.day.days for flight in day.flights for task in flight.tasks}
    for turn in itertools.count():
        if not (breaches := list(_breaches(router, result, search, control))):
            break
        if control.remaining_s <= 0:
            control.cut_short()
        is_patient = turn < _PATIENT_ROUNDS and (turn == 0 or control.remaining_s > 0)
        for base, flight, work in breaches:
            causes |= _bar(router, base, flight, work, is_patient)
        before = result.schedule
        schedule = router.route(control, before) if turn == 0 else router.mend(before, control)
        result = dispatch(router, with_whole_orders(router, schedule, control), ground, control)
    crowded_out = "the legs that it needs go too far from a hub or a landing site"
    causes = dict.fromkeys(served, crowded_out) | causes
    limit = f"fleet.max_diversion_s is {limit_s:g}"
    return replace(result, too_far={task: f"{cause}; {limit}" for task, cause in causes.items()})


def _breaches(
    router: Router, result: Dispatch, search: DiversionSearch, control: Control
) -> Iterator[tuple[Base, Flight, SortieWays]]:
    scenario, bases = router.scenario, {(b.hub, b.kind.id): b for b in router.bases_at()}
    days = [day for day in result.day.days if day.flights]
    plan = assemble(scenario, Draft([at_hub[0].hub for at_hub in router.bases], [], days))
    flights = [(bases[day.hub, day.kind.id], flight) for day in days for flight in day.flights]
    for flown, work in zip(flights, worked_out(scenario, plan, search, control), strict=True):
        if work.time_s.max() > scenario.fleet.max_diversion_s:
            yield *flown, work


def _bar(
    router: Router, base: Base, flight: Flight, work: SortieWays, is_patient: bool
) -> dict[str, str]:
    """Withdraw the orders that lie too far, or else bar the legs. Returns what to tell of each."""
    course, limit_s = work.course, router.scenario.fleet.max_diversion_s
    causes = {}
    for task in flight.tasks:
        if (way_s := work.time_over_s(task)) > limit_s:
            causes[task.id] = f"from there, the quickest way down takes {way_s:.0f} s"
    if causes:
        router.withdrawn.update(causes)
        return causes
    legs = np.searchsorted(flight.arrivals_s[:-1], course.times_s[:-1], side="right")
    pairs = base.pairs(flight.tasks)
    for leg in np.unique(legs[work.time_s > limit_s]).tolist():
        task, way_s = flight.tasks[min(leg, len(flight.tasks) - 1)], work.time_s[legs == leg].max()
        where = "to it" if leg < len(flight.tasks) else "home"
        causes[task.id] = f"on the flight {where}, the quickest way down takes up to {way_s:.0f} s"
        base.legs.bar(pairs[leg])
        if not is_patient:
            router.withdrawn.add(task.id)
    return causes
