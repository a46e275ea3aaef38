"""The few ways to change a schedule. Each keeps its times, loads and totals up to date."""

import math

import numpy as np

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.journal import edit_sortie, edit_visit
from lrsp_planner.scheduling.kernels.loads import best_size, count_load, count_uavs
from lrsp_planner.scheduling.kernels.pricing import reprice
from lrsp_planner.scheduling.kernels.state import NONE, Index, Sortie, State, Tables
from lrsp_planner.scheduling.kernels.times import heed_releases, is_late, retime, shift_slots


@inner_kernel
def insert_task(tables: Tables, state: State, task: Index, before: Index) -> None:
    index, after = state.visits[before].sortie, state.visits[before].after
    site, sortie = tables.sites[task], edit_sortie(state, index)
    _link(tables, state, sortie, before, task)
    _link(tables, state, sortie, task, after)
    sortie.busy_s += site.hover_s
    sortie.load_kg += site.demand_kg
    sortie.size += 1
    state.visits[task].sortie = index
    state.totals.lost_priority -= site.priority
    state.totals.unserved -= 1
    retime(tables, state, task, task)
    settle(tables, state, index)


@inner_kernel
def remove_string(tables: Tables, state: State, first: Index, length: int) -> None:
    """Move up to ``length`` tasks of one sortie, from ``first`` on, to ``state.removed``."""
    index, before = state.visits[first].sortie, state.visits[first].before
    sortie = edit_sortie(state, index)
    state.gaps[state.gap_count] = before
    state.gap_count += 1
    task = first
    while length > 0 and state.visits[task].is_task:
        visit, site = edit_visit(state, task), tables.sites[task]
        sortie.busy_s -= visit.leg_s + site.hover_s
        sortie.legs_cost -= visit.leg_cost
        sortie.load_kg -= site.demand_kg
        sortie.size -= 1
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
    _link(tables, state, sortie, before, task)
    retime(tables, state, before, task)
    settle(tables, state, index)


@inner_kernel
def open_sortie(tables: Tables, state: State, base: Index, landing: Index, takeoff: Index) -> Index:
    """Put an empty sortie between two others, and return its take-off.

    With neither of them, it is flown by one more UAV.
    """
    free = 1 + tables.rules.booked
    while state.sorties[free].size:
        free += 1
    state.sortie_count = max(state.sortie_count, free + 1)
    sortie = edit_sortie(state, np.uint16(free))
    set_base(tables, state, sortie, base)
    start, end = edit_visit(state, sortie.takeoff), edit_visit(state, sortie.landing)
    start.site = end.site = hub = tables.bases[base].hub
    start.leave_s = end.leave_s = tables.sites[hub].earliest_s
    start.due_s = end.due_s = tables.sites[hub].latest_s
    if not (landing or takeoff):
        count_uavs(tables, state, base, 1)
    chain(state, landing, sortie.takeoff)
    chain(state, sortie.landing, takeoff)
    return sortie.takeoff


@inner_kernel
def settle(tables: Tables, state: State, index: Index) -> None:
    """Count in a sortie that has changed, and take it out of its UAV's day if it is empty."""
    sortie, rules = state.sorties[index], tables.rules
    if rules.has_releases:
        heed_releases(tables, state, sortie)
    if rules.needs_pricing:
        reprice(tables, state, sortie)
    if sortie.size == 0:
        sortie.load_kg = sortie.legs_cost = sortie.busy_s = 0.0
        landing, takeoff = state.visits[sortie.takeoff].before, state.visits[sortie.landing].after
        if landing or takeoff:
            chain(state, landing, takeoff)
            edit_visit(state, sortie.takeoff).before = NONE
            edit_visit(state, sortie.landing).after = NONE
        else:
            count_uavs(tables, state, sortie.base, -1)
    count_load(tables, state, sortie, sortie.load_kg)
    cost = sortie.cost_factor * sortie.legs_cost + sortie.surcharge
    misses_leg = sortie.legs_cost > 0.75 * rules.missing_cost
    state.totals.cost += cost - sortie.counted_cost
    state.totals.missing_legs += int(misses_leg) - int(sortie.misses_leg)
    sortie.counted_cost, sortie.misses_leg = cost, misses_leg


@inner_kernel
def set_base(tables: Tables, state: State, sortie: Sortie, number: Index) -> None:
    """The sortie must then be settled and, unless only its size changes, recounted first."""
    count_load(tables, state, sortie, 0.0)
    base = tables.bases[number]
    sortie.base, sortie.first_row, sortie.cost_factor = number, base.first_row, base.cost_factor


@inner_kernel
def resize(tables: Tables, state: State, index: Index) -> None:
    """Give a changed sortie the size that carries its load most cheaply."""
    sortie = state.sorties[index]
    size, _ = best_size(tables, state, sortie, sortie.load_kg, sortie.legs_cost)
    if sortie.size and size != sortie.base:
        count_uavs(tables, state, sortie.base, -1)
        count_uavs(tables, state, size, 1)
        set_base(tables, state, sortie, size)
        settle(tables, state, index)


@inner_kernel
def resize_changed(tables: Tables, state: State) -> None:
    for entry in range(state.changed_sortie_count):
        resize(tables, state, state.changed_sorties[entry])


@inner_kernel
def recount(tables: Tables, state: State, index: Index) -> Index:
    """Make a sortie run from its take-off to the next landing, which is returned.

    It must then be retimed whole, and settled.
    """
    sortie = edit_sortie(state, index)
    hub = tables.bases[sortie.base].hub
    sortie.size, sortie.load_kg, sortie.busy_s, sortie.legs_cost = 0, 0.0, 0.0, 0.0
    start = edit_visit(state, sortie.takeoff)
    start.site, start.leave_s = hub, tables.sites[hub].earliest_s
    while True:
        end = edit_visit(state, start.after)
        end.site, end.sortie = end.site if end.is_task else hub, index
        start.due_s, end.leave_s = -math.inf, math.inf  # so that retiming doesn't stop early
        leg, site = tables.legs[sortie.first_row + start.site, end.site], tables.sites[end.site]
        start.leg_cost, start.leg_s = leg.cost, leg.flight_s
        sortie.legs_cost += leg.cost
        sortie.busy_s += leg.flight_s + site.hover_s
        sortie.load_kg += site.demand_kg
        if not end.is_task:
            sortie.landing, end.due_s = start.after, site.latest_s
            return sortie.landing
        sortie.size += 1
        start = end


@inner_kernel
def retime_whole(tables: Tables, state: State, index: Index) -> None:
    takeoff, landing = state.sorties[index].takeoff, state.sorties[index].landing
    retime(tables, state, state.visits[landing].before, state.visits[takeoff].after)
    shift_slots(state, landing, takeoff)


@inner_kernel
def chain(state: State, landing: Index, takeoff: Index) -> None:
    """Let one UAV make the landing and then the take-off. Either may be none."""
    join(state, landing, takeoff)
    shift_slots(state, landing, takeoff)


@tiny_kernel
def first_of_day(state: State, index: Index) -> Index:
    """The first sortie of the UAV that flies this one."""
    while state.visits[state.sorties[index].takeoff].before:
        index = state.visits[state.visits[state.sorties[index].takeoff].before].sortie
    return index


@inner_kernel
def join(state: State, before: Index, after: Index) -> None:
    """Put one visit after another, and update nothing else. Either may be none."""
    if before:
        edit_visit(state, before).after = after
    if after:
        edit_visit(state, after).before = before


@tiny_kernel
def _link(tables: Tables, state: State, sortie: Sortie, before: Index, after: Index) -> None:
    start, end = edit_visit(state, before), edit_visit(state, after)
    leg = tables.legs[sortie.first_row + start.site, end.site]
    sortie.legs_cost += leg.cost - start.leg_cost
    sortie.busy_s += leg.flight_s - start.leg_s
    start.after, end.before = after, before
    start.leg_cost, start.leg_s = leg.cost, leg.flight_s


@inner_kernel
def breaks_a_limit(tables: Tables, state: State) -> bool:
    """Check all that has changed. Even a removal can break a limit: a direct leg may be slow."""
    for entry in range(state.changed_visit_count):
        visit = state.visits[state.changed_visits[entry]]
        site = tables.sites[visit.site]
        if visit.leave_s > site.latest_s + site.service_s and state.sorties[visit.sortie].size:
            return True
    for entry in range(state.changed_slot_count):
        if is_late(state, state.changed_slots[entry]):
            return True
    for entry in range(state.changed_sortie_count):
        index = state.changed_sorties[entry]
        sortie = state.sorties[index]
        is_too_long = sortie.busy_s > tables.bases[sortie.base].endurance_s
        if is_too_long or sortie.broken or sortie.overwait_s or is_late(state, index):
            return True
    return state.totals.missing_legs > 0 or (state.totals.overloads > 0 and not state.leeway_kg)
