"""Find where one task fits at the least cost."""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.editing import insert_task, open_sortie, resize
from lrsp_planner.scheduling.kernels.loads import can_dispatch, hub_surcharge, load_surcharge
from lrsp_planner.scheduling.kernels.pricing import insertion_surcharge
from lrsp_planner.scheduling.kernels.random_numbers import below, uniform
from lrsp_planner.scheduling.kernels.state import NONE, Index, State, Tables
from lrsp_planner.scheduling.kernels.times import due_s, leave_s

_BLINK = 0.01  # the chance to overlook a place (Christiaens and Vanden Berghe, 2020)
_BLINK_AT_MISSING = 0.5  # cost says little about which missing leg a later task can bridge
_PAUSES_TRIED = 32
_AFTER_ALL_S = 1e9
_LATENESS_PRICE = 1e200  # a second; so any lateness rules a place out, and any slack is no bound
_BASE_NOISE = 0.3  # the base that is cheapest for one task may not be so for a full sortie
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
        index = state.visits[task].sortie
        if tables.rules.has_sizes and state.sorties[index].excess_kg:
            resize(tables, state, index)
    return before != NONE


@tiny_kernel
def _list_near_places(tables: Tables, state: State, task: Index) -> int:
    """List the places beside the task's neighbours, and the long legs of the changed sorties.

    Places that are full or plainly at the wrong time are dropped without a branch: the
    processor can't foresee which they are. ``fitting`` has a bit for each that stays.
    """
    site, visits, sorties, places = tables.sites[task], state.visits, state.sorties, state.places
    needed_kg = site.demand_kg - state.leeway_kg
    latest_s, done_s = site.latest_s, site.earliest_s + site.service_s
    count = fitting = 0
    for rank in range(tables.rules.neighbours):
        one, end = site.predecessors[rank], visits[site.successors[rank]]
        start, other = visits[one], end.before
        one_fits = (start.leave_s <= latest_s) & (visits[start.after].due_s >= done_s)
        one_fits &= sorties[start.sortie].spare_kg >= needed_kg
        other_fits = (visits[other].leave_s <= latest_s) & (end.due_s >= done_s)
        other_fits &= sorties[end.sortie].spare_kg >= needed_kg
        places[2 * rank], places[2 * rank + 1] = one, other
        fitting |= (int(one_fits) + 2 * int(other_fits)) << 2 * rank
    while fitting:
        places[np.uint32(count)] = places[np.uint32(trailing_zeros(fitting))]  # type: ignore[call-arg]
        fitting &= fitting - 1
        count += 1
    for entry in range(state.changed_sortie_count):
        sortie = sorties[state.changed_sorties[entry]]
        places[count], places[count + 1] = sortie.takeoff, visits[sortie.landing].before
        count += 2 * ((sortie.size > 0) & (sortie.spare_kg >= needed_kg))
    for entry in range(state.gap_count):
        places[count] = before = state.gaps[entry]
        sortie = sorties[visits[before].sortie]
        count += (sortie.size > 0) & (sortie.spare_kg >= needed_kg)
    return count


@tiny_kernel
def _list_all_places(tables: Tables, state: State, task: Index) -> int:
    site, visits = tables.sites[task], state.visits
    needed_kg = site.demand_kg - state.leeway_kg
    latest_s, done_s = site.latest_s, site.earliest_s + site.service_s
    count = 0
    for index in range(1, state.sortie_count):
        sortie = state.sorties[index]
        if sortie.spare_kg < needed_kg or sortie.size == 0:
            continue
        before, landing = sortie.takeoff, sortie.landing
        while before != landing and visits[before].leave_s <= latest_s:
            after = visits[before].after
            state.places[np.uint32(count)] = before
            count += visits[after].due_s >= done_s
            before = after
    return count


@inner_kernel
def _cheapest_place(
    tables: Tables, state: State, task: Index, count: int, bar: float
) -> tuple[Index, float]:
    """The best of the listed places and what it adds, or none and ``bar``."""
    best, position = NONE, _bound_places(tables, state, task, count, bar)
    if position == count:
        return best, bar
    places, bounds = state.places, state.bounds
    places[0], places[position] = places[position], places[0]
    bounds[0], bounds[position] = bounds[position], bounds[0]
    for position in range(count):
        if bounds[np.uint32(position)] < bar and places[position] != best:
            added = _added_cost(tables, state, task, places[position])
            if added < bar:
                best, bar = places[position], added
                if added <= bounds[0]:
                    break
    return best, bar


@tiny_kernel
def _bound_places(tables: Tables, state: State, task: Index, count: int, bar: float) -> int:
    """Note the least that each place adds. Return the least one's position, if under ``bar``.

    No branch or address depends on an earlier place, so the processor works on many at once.
    """
    site, places, bounds = tables.sites[task], state.places, state.bounds
    earliest_s, latest_s, service_s = site.earliest_s, site.latest_s, site.service_s
    has_slots = tables.rules.chains or tables.rules.has_releases
    has_surcharges = tables.rules.needs_pricing or tables.rules.has_sizes or state.leeway_kg > 0.0
    likeliest, least = count, bar
    for position in range(count):
        before = places[np.uint32(position)]
        start = state.visits[before]
        end, sortie = state.visits[start.after], state.sorties[start.sortie]
        there = tables.legs[sortie.first_row + start.site, task]
        onward = tables.legs[sortie.first_row + task, end.site]
        leaves_s, arrives_s = start.leave_s, end.due_s
        if has_slots:
            leaves_s, arrives_s = leave_s(state, start), due_s(state, end)
        begin_s = max(leaves_s + there.flight_s, earliest_s)
        by_s = min(latest_s, arrives_s - onward.flight_s - service_s)
        bound = there.cost + onward.cost - start.leg_cost
        if has_surcharges:
            overload_kg = min(max(site.demand_kg - sortie.spare_kg, 0.0), site.demand_kg)
            surcharge = site.least_surcharge - sortie.wait_cost + state.sortie_price * overload_kg
            bound = sortie.cost_factor * bound + surcharge
        bound = max(bound, (begin_s - by_s) * _LATENESS_PRICE)
        bounds[np.uint32(position)] = bound
        likeliest += (position - likeliest) * (bound < least)
        least = min(least, bound)
    return likeliest


@tiny_kernel
def _added_cost(tables: Tables, state: State, task: Index, before: Index) -> float:
    """At a place that is on time; inf if it breaks another limit, or is overlooked."""
    site, start = tables.sites[task], state.visits[before]
    end, sortie = state.visits[start.after], state.sorties[start.sortie]
    base = tables.bases[sortie.base]
    there = tables.legs[sortie.first_row + start.site, task]
    onward = tables.legs[sortie.first_row + task, end.site]
    if site.release_s > sortie.release_s:
        by_s = min(site.latest_s, due_s(state, end) - onward.flight_s - site.service_s)
        takeoff_by_s = by_s - there.flight_s - start.since_takeoff_s
        if site.release_s > min(takeoff_by_s, due_s(state, state.visits[sortie.takeoff])):
            return math.inf
    detour = there.cost + onward.cost - start.leg_cost
    busy_s = sortie.busy_s + there.flight_s + site.hover_s + onward.flight_s - start.leg_s
    blink = _BLINK_AT_MISSING if detour > 0.5 * tables.rules.missing_cost else _BLINK
    if busy_s > base.endurance_s or uniform(state) < blink:
        return math.inf
    added = sortie.cost_factor * detour
    if sortie.load_kg + site.demand_kg > base.capacity_kg:
        added = load_surcharge(tables, state, sortie, site.demand_kg, detour)
    if tables.rules.needs_pricing:
        added += insertion_surcharge(tables, state, task, before, there, onward, busy_s)
    return added + hub_surcharge(state, base.hub, site.demand_kg)


@inner_kernel
def _open_sortie_for(
    tables: Tables, state: State, task: Index, bar: float, anywhere: bool
) -> Index:
    """Open a sortie that can serve the task alone for less than ``bar``; return its take-off."""
    best = best_landing = best_takeoff = NONE
    least = math.inf
    for position in range(state.base_count):
        number = state.bases[position]
        base, cost = tables.bases[number], tables.stays[task, number].round_trip
        cost += hub_surcharge(state, base.hub, tables.sites[task].demand_kg)
        if cost >= min(bar, least):
            continue
        landing = takeoff = NONE
        if tables.rules.chains:
            landing, takeoff = _find_pause(tables, state, task, number, anywhere)
        if not (landing or takeoff):
            cost += base.dispatch_cost
            is_possible = cost < bar and can_dispatch(tables, state, number)
            if not is_possible or _landing_s(tables, state, task, number, NONE, NONE) == math.inf:
                continue
        cost *= 1.0 + _BASE_NOISE * uniform(state)
        if cost < least:
            best, best_landing, best_takeoff, least = number, landing, takeoff, cost
    if least == math.inf:
        return NONE
    return open_sortie(tables, state, best, best_landing, best_takeoff)


@tiny_kernel
def _find_pause(
    tables: Tables, state: State, task: Index, base: Index, anywhere: bool
) -> tuple[Index, Index]:
    """A landing and the next take-off with time to serve the task between them.

    In a day under way, a look ``anywhere`` takes the earliest, and delays no booking if it can.
    """
    count, best_landing, best_takeoff, least = state.sortie_count, NONE, NONE, math.inf
    index, spare_cost = below(state, count), math.inf
    if can_dispatch(tables, state, base):
        spare_cost = tables.bases[base].dispatch_cost
    for _ in range(count if anywhere else min(count, _PAUSES_TRIED)):
        index = index + 1 if index + 1 < count else 0
        sortie = state.sorties[index]
        if not (sortie.size or sortie.is_booked) or sortie.base != base:
            continue
        landing, takeoff = sortie.landing, state.visits[sortie.landing].after
        rank = _landing_s(tables, state, task, base, landing, takeoff)
        if rank == math.inf and sortie.size and not state.visits[sortie.takeoff].before:
            landing, takeoff = NONE, sortie.takeoff
            rank = _landing_s(tables, state, task, base, landing, takeoff)
        if rank < math.inf and not (anywhere and tables.rules.booked):
            return landing, takeoff
        following = state.visits[takeoff]
        delay_cost = state.sorties[following.sortie].delay_cost
        if delay_cost and rank + tables.rules.turnaround_s > following.leave_s:
            rank += _AFTER_ALL_S if delay_cost < spare_cost else math.inf
        if rank < least:
            best_landing, best_takeoff, least = landing, takeoff, rank
    return best_landing, best_takeoff


@tiny_kernel
def _landing_s(
    tables: Tables, state: State, task: Index, number: Index, landing: Index, takeoff: Index
) -> float:
    """Of a sortie for the task alone, between two others; inf if it has no time there."""
    base, site, turnaround_s = tables.bases[number], tables.sites[task], tables.rules.turnaround_s
    hub = tables.sites[base.hub]
    ready_s = max(leave_s(state, state.visits[landing]) + turnaround_s, hub.earliest_s)
    by_s = min(due_s(state, state.visits[takeoff]) - turnaround_s, hub.latest_s)
    out_s = tables.legs[base.first_row + base.hub, task].flight_s
    back_s = tables.legs[base.first_row + task, base.hub].flight_s
    begin_s = max(max(ready_s, site.release_s) + out_s, site.earliest_s)
    fits = begin_s <= min(site.latest_s, by_s - back_s - site.service_s)
    return begin_s + site.service_s + back_s if fits else math.inf
