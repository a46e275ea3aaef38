"""The few ways to change a schedule. Each keeps its times, loads and totals up to date."""

import math

import numpy as np

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.journal import edit_sortie, edit_visit
from lrsp_planner.scheduling.kernels.pricing import reprice
from lrsp_planner.scheduling.kernels.state import NONE, Index, State, Tables
from lrsp_planner.scheduling.kernels.times import is_late, retime, shift_slots


@inner_kernel
def insert_task(tables: Tables, state: State, task: Index, before: Index) -> None:
    index, after = state.visits[before].sortie, state.visits[before].after
    site, sortie = tables.sites[task], edit_sortie(state, index)
    sortie.busy_s += link(tables, state, before, task) + link(tables, state, task, after)
    sortie.busy_s += site.hover_s
    sortie.load_kg += site.demand_kg
    sortie.size += 1
    state.visits[task].sortie = index
    state.totals.cost += site.hover_cost
    state.totals.lost_priority -= site.priority
    state.totals.unserved -= 1
    retime(tables, state, task, task)
    if tables.rules.needs_pricing:
        reprice(tables, state, index)


@inner_kernel
def remove_string(tables: Tables, state: State, first: Index, length: int) -> None:
    """Move up to ``length`` tasks of one sortie, from ``first`` on, to ``state.removed``."""
    index, before = state.visits[first].sortie, state.visits[first].before
    sortie = edit_sortie(state, index)
    state.gaps[state.gap_count] = before
    state.gap_count += 1
    task = first
    while length > 0 and state.visits[task].site:
        visit, site = edit_visit(state, task), tables.sites[task]
        sortie.busy_s -= visit.leg_s + site.hover_s
        sortie.load_kg -= site.demand_kg
        sortie.size -= 1
        state.totals.cost -= visit.leg_cost + site.hover_cost
        state.totals.missing_legs -= visit.leg_cost >= tables.rules.missing_cost
        state.totals.lost_priority += site.priority
        state.totals.unserved += 1
        state.removed[state.removed_count] = task
        state.removed_count += 1
        task = visit.after
        length -= 1
        # With these times, no other task fits next to this one.
        visit.leave_s, visit.due_s = math.inf, -math.inf
        visit.leg_cost = visit.leg_s = 0.0
        visit.sortie = visit.before = visit.after = NONE
    sortie.busy_s += link(tables, state, before, task)
    retime(tables, state, before, task)
    settle(tables, state, index)


@inner_kernel
def open_sortie(tables: Tables, state: State, landing: Index, takeoff: Index) -> Index:
    """Put an empty sortie between two others, and return its take-off.

    With neither of them, it is flown by one more UAV.
    """
    free = 1
    while state.sorties[free].size:
        free += 1
    state.sortie_count = max(state.sortie_count, free + 1)
    sortie = edit_sortie(state, np.uint32(free))
    if not (landing or takeoff):
        count_uavs(tables, state, 1)
    chain(state, landing, sortie.takeoff)
    chain(state, sortie.landing, takeoff)
    return sortie.takeoff


@inner_kernel
def settle(tables: Tables, state: State, index: Index) -> None:
    """Price a sortie that has changed, and take it out of its UAV's day if it is empty."""
    sortie = state.sorties[index]
    if tables.rules.needs_pricing:
        reprice(tables, state, index)
    if sortie.size == 0:
        landing, takeoff = state.visits[sortie.takeoff].before, state.visits[sortie.landing].after
        if landing or takeoff:
            chain(state, landing, takeoff)
            edit_visit(state, sortie.takeoff).before = NONE
            edit_visit(state, sortie.landing).after = NONE
        else:
            count_uavs(tables, state, -1)


@inner_kernel
def chain(state: State, landing: Index, takeoff: Index) -> None:
    """Let one UAV make the landing and then the take-off. Either may be none."""
    join(state, landing, takeoff)
    shift_slots(state, landing, takeoff)


@tiny_kernel
def join(state: State, landing: Index, takeoff: Index) -> None:
    """``chain``, but for the times."""
    if landing:
        edit_visit(state, landing).after = takeoff
    if takeoff:
        edit_visit(state, takeoff).before = landing


@tiny_kernel
def count_uavs(tables: Tables, state: State, change: int) -> None:
    state.totals.uavs += change
    state.totals.cost += change * tables.rules.dispatch_cost


@tiny_kernel
def link(tables: Tables, state: State, before: Index, after: Index) -> float:
    """Fly from one visit to the other, and return the flight time that this adds."""
    start, end = edit_visit(state, before), edit_visit(state, after)
    leg, missing_cost = tables.legs[start.site, end.site], tables.rules.missing_cost
    state.totals.cost += leg.cost - start.leg_cost
    state.totals.missing_legs += int(leg.cost >= missing_cost) - int(start.leg_cost >= missing_cost)
    added_s = leg.flight_s - start.leg_s
    start.after, end.before = after, before
    start.leg_cost, start.leg_s = leg.cost, leg.flight_s
    return added_s


@inner_kernel
def breaks_a_limit(tables: Tables, state: State) -> bool:
    """Check all that has changed. Even a removal can break a limit: a direct leg may be slow."""
    for entry in range(state.changed_visit_count):
        visit = state.visits[state.changed_visits[entry]]
        site = tables.sites[visit.site]
        if visit.sortie and visit.leave_s > site.latest_s + site.service_s:
            return True
    for entry in range(state.changed_slot_count):
        if is_late(state, state.changed_slots[entry]):
            return True
    rules = tables.rules
    for entry in range(state.changed_sortie_count):
        sortie = state.sorties[state.changed_sorties[entry]]
        if is_late(state, state.changed_sorties[entry]):
            return True
        if sortie.broken or sortie.load_kg > rules.capacity_kg or sortie.busy_s > rules.endurance_s:
            return True
    return state.totals.missing_legs > 0 or state.totals.uavs > state.max_uavs
