"""Find where one task fits at the least cost."""

import math

import numpy as np

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.editing import insert_task, open_sortie
from lrsp_planner.scheduling.kernels.pricing import price
from lrsp_planner.scheduling.kernels.random_numbers import below, uniform
from lrsp_planner.scheduling.kernels.state import NONE, Index, State, Tables
from lrsp_planner.scheduling.kernels.times import due_s, leave_s

_BLINK = 0.01  # the chance to overlook a place (Christiaens and Vanden Berghe, 2020)
_BLINK_AT_MISSING = 0.5  # cost says little about which missing leg a later task can bridge
_PAUSES_TRIED = 32
_LOOK_FURTHER = 0.5  # the chance to try all places when there is none near
_LOOK_FURTHER_IF_UNSERVED = 0.1


@inner_kernel
def place_task(
    tables: Tables, state: State, task: Index, bar: float, alone: bool, anywhere: bool
) -> bool:
    """Insert the task where it adds least, if that is under ``bar``.

    With ``alone`` it gets a sortie of its own if it can. Without ``anywhere``, mostly the places
    beside its neighbours are tried, so that the time doesn't grow with the problem.
    """
    before = NONE
    if not anywhere:
        count = _list_near_places(tables, state, task)
        before, bar = _cheapest_place(tables, state, task, count, bar)
    chance = _LOOK_FURTHER_IF_UNSERVED if state.waiting_at[task] else _LOOK_FURTHER
    if anywhere or (not before and uniform(state) < chance):
        count = _list_all_places(tables, state, task)
        before, bar = _cheapest_place(tables, state, task, count, bar)
    if alone:
        bar = max(bar, 0.5 * tables.rules.missing_cost)
    if tables.sites[task].round_trip < bar:
        takeoff = _open_sortie_for(tables, state, task, bar, anywhere)
        before = takeoff if takeoff else before
    if before:
        insert_task(tables, state, task, before)
    return before != NONE


@tiny_kernel
def _list_near_places(tables: Tables, state: State, task: Index) -> int:
    """List the places beside the task's neighbours, and the long legs of the changed sorties.

    Places that are full or plainly at the wrong time are written over, not skipped: the
    processor can't foresee which they are.
    """
    site, visits, sorties, places = tables.sites[task], state.visits, state.sorties, state.places
    room_kg = tables.rules.capacity_kg - site.demand_kg
    latest_s, done_s = site.latest_s, site.earliest_s + site.service_s
    count = 0
    for rank in range(tables.rules.neighbours):
        places[np.uint32(count)] = before = site.predecessors[rank]
        start = visits[before]
        in_time = (start.leave_s <= latest_s) & (visits[start.after].due_s >= done_s)
        count += in_time & (sorties[start.sortie].load_kg <= room_kg)
        end = visits[site.successors[rank]]
        places[np.uint32(count)] = end.before
        in_time = (visits[end.before].leave_s <= latest_s) & (end.due_s >= done_s)
        count += in_time & (sorties[end.sortie].load_kg <= room_kg)
    for entry in range(state.changed_sortie_count):
        sortie = sorties[state.changed_sorties[entry]]
        places[count], places[count + 1] = sortie.takeoff, visits[sortie.landing].before
        count += 2 * ((sortie.size > 0) & (sortie.load_kg <= room_kg))
    for entry in range(state.gap_count):
        places[count] = before = state.gaps[entry]
        sortie = sorties[visits[before].sortie]
        count += (sortie.size > 0) & (sortie.load_kg <= room_kg)
    return count


@tiny_kernel
def _list_all_places(tables: Tables, state: State, task: Index) -> int:
    site, visits = tables.sites[task], state.visits
    room_kg = tables.rules.capacity_kg - site.demand_kg
    latest_s, done_s = site.latest_s, site.earliest_s + site.service_s
    count = 0
    for index in range(1, state.sortie_count):
        sortie = state.sorties[index]
        if sortie.load_kg > room_kg or sortie.size == 0:
            continue
        before = sortie.takeoff
        while before != sortie.landing and visits[before].leave_s <= latest_s:
            state.places[np.uint32(count)] = before
            before = visits[before].after
            count += visits[before].due_s >= done_s
    return count


@inner_kernel
def _cheapest_place(
    tables: Tables, state: State, task: Index, count: int, bar: float
) -> tuple[Index, float]:
    """The best of the listed places and what it adds, or none and ``bar``."""
    site, rules = tables.sites[task], tables.rules
    best = NONE
    for position in range(count):
        before = state.places[position]
        start = state.visits[before]
        end, sortie = state.visits[start.after], state.sorties[start.sortie]
        there, onward = tables.legs[start.site, task], tables.legs[task, end.site]
        added = there.cost + onward.cost - start.leg_cost
        begin_s = max(leave_s(state, start) + there.flight_s, site.earliest_s)
        late_s = begin_s - min(site.latest_s, due_s(state, end) - onward.flight_s - site.service_s)
        if max(late_s, added - sortie.wait_cost - bar) >= 0.0:
            continue
        busy_s = sortie.busy_s + there.flight_s + site.hover_s + onward.flight_s - start.leg_s
        blink = _BLINK_AT_MISSING if added > 0.5 * rules.missing_cost else _BLINK
        if busy_s > rules.endurance_s or uniform(state) < blink:
            continue
        if rules.needs_pricing:
            surcharge, _, broken = price(tables, state, start.sortie, task, before)
            added += math.inf if broken else surcharge - sortie.surcharge
        if added < bar:
            best, bar = before, added
    return best, bar


@inner_kernel
def _open_sortie_for(
    tables: Tables, state: State, task: Index, bar: float, anywhere: bool
) -> Index:
    """Open a sortie that can serve the task alone for less than ``bar``; return its take-off."""
    site, rules = tables.sites[task], tables.rules
    cost = site.round_trip
    flights_s = tables.legs[0, task].flight_s + tables.legs[task, 0].flight_s
    if flights_s + site.hover_s > rules.endurance_s:
        return NONE
    if rules.needs_pricing:
        surcharge, _, broken = price(tables, state, NONE, task, NONE)
        cost += math.inf if broken else surcharge
    if cost >= bar:
        return NONE
    if rules.chains:
        landing, takeoff = _find_pause(tables, state, task, anywhere)
        if landing or takeoff:
            return open_sortie(tables, state, landing, takeoff)
    can_dispatch = state.totals.uavs < state.max_uavs and cost + rules.dispatch_cost < bar
    if can_dispatch and _fits(tables, state, task, NONE, NONE):
        return open_sortie(tables, state, NONE, NONE)
    return NONE


@tiny_kernel
def _find_pause(tables: Tables, state: State, task: Index, anywhere: bool) -> tuple[Index, Index]:
    """A landing and the next take-off with time to serve the task between them."""
    count = state.sortie_count
    index = below(state, count)
    for _ in range(count if anywhere else min(count, _PAUSES_TRIED)):
        index = index + 1 if index + 1 < count else 0
        sortie = state.sorties[index]
        if sortie.size == 0:
            continue
        takeoff = state.visits[sortie.landing].after
        if _fits(tables, state, task, sortie.landing, takeoff):
            return sortie.landing, takeoff
        is_first = not state.visits[sortie.takeoff].before
        if is_first and _fits(tables, state, task, NONE, sortie.takeoff):
            return NONE, sortie.takeoff
    return NONE, NONE


@tiny_kernel
def _fits(tables: Tables, state: State, task: Index, landing: Index, takeoff: Index) -> bool:
    hub, site, turnaround_s = tables.sites[0], tables.sites[task], tables.rules.turnaround_s
    ready_s = leave_s(state, state.visits[landing]) + turnaround_s if landing else hub.earliest_s
    by_s = due_s(state, state.visits[takeoff]) - turnaround_s if takeoff else hub.latest_s
    begin_s = max(ready_s + tables.legs[0, task].flight_s, site.earliest_s)
    return begin_s <= min(site.latest_s, by_s - tables.legs[task, 0].flight_s - site.service_s)
