"""When each visit can be left and must be reached, on two levels.

A visit's times heed its own sortie only, and a sortie's slot holds what the UAV's other sorties
leave it. So a change is passed along its own sortie's visits, but only along the day's slots.
"""

import math

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.journal import edit_slot, edit_visit
from lrsp_planner.scheduling.kernels.state import NONE, Index, Node, Sortie, State, Tables
from lrsp_planner.sorties.evaluator import TOLERANCE_S


@tiny_kernel
def leave_s(state: State, visit: Node) -> float:
    """The earliest time to fly on from a visit."""
    return max(visit.leave_s, state.slots[visit.sortie].ready_s + visit.since_takeoff_s)


@tiny_kernel
def due_s(state: State, visit: Node) -> float:
    """The latest arrival at a visit that keeps the rest of the day on time."""
    return min(visit.due_s, state.slots[visit.sortie].land_by_s - visit.until_landing_s)


@inner_kernel
def retime(tables: Tables, state: State, backward: Index, forward: Index) -> None:
    """Update one sortie from one visit back and from another on, while the times change."""
    sortie = state.sorties[state.visits[forward].sortie]
    previous = state.visits[state.visits[forward].before]
    while True:
        visit = edit_visit(state, forward)
        site = tables.sites[visit.site]
        leaves_s = max(previous.leave_s + previous.leg_s, site.earliest_s) + site.service_s
        since_s = previous.since_takeoff_s + previous.leg_s + site.service_s
        if leaves_s == visit.leave_s and since_s == visit.since_takeoff_s:
            break
        visit.leave_s, visit.since_takeoff_s = leaves_s, since_s
        if not visit.is_task:
            break
        previous, forward = visit, visit.after
    following = state.visits[state.visits[backward].after]
    while True:
        visit = edit_visit(state, backward)
        site = tables.sites[visit.site]
        arrives_s = min(following.due_s - (visit.leg_s + site.service_s), site.latest_s)
        until_s = following.until_landing_s + visit.leg_s + site.service_s
        if arrives_s == visit.due_s and until_s == visit.until_landing_s:
            break
        visit.due_s, visit.until_landing_s = arrives_s, until_s
        if not visit.is_task:
            break
        following, backward = visit, visit.before
    if tables.rules.chains:
        shift_slots(state, state.visits[sortie.takeoff].before, state.visits[sortie.landing].after)


@inner_kernel
def shift_slots(state: State, landing: Index, takeoff: Index) -> None:
    """Update the day from one landing back and from one take-off on, while the slots change."""
    visits = state.visits
    while takeoff:
        index, previous = visits[takeoff].sortie, visits[visits[takeoff].before]
        ready_s = max(leave_s(state, previous) + previous.leg_s, state.sorties[index].release_s)
        if ready_s == state.slots[index].ready_s:
            break
        if state.sorties[index].is_booked:
            due_out_s = visits[takeoff].leave_s + TOLERANCE_S
            delays = int(ready_s > due_out_s) - int(state.slots[index].ready_s > due_out_s)
            state.totals.cost += delays * state.sorties[index].delay_cost
        edit_slot(state, index).ready_s = ready_s
        takeoff = visits[state.sorties[index].landing].after
    while landing:
        visit = visits[landing]
        land_by_s = due_s(state, visits[visit.after]) - visit.leg_s
        if land_by_s == state.slots[visit.sortie].land_by_s:
            break
        edit_slot(state, visit.sortie).land_by_s = land_by_s
        landing = visits[state.sorties[visit.sortie].takeoff].before


@inner_kernel
def heed_releases(tables: Tables, state: State, sortie: Sortie) -> None:
    sortie.release_s = -math.inf
    visit = state.visits[state.visits[sortie.takeoff].after]
    while visit.is_task:
        sortie.release_s = max(sortie.release_s, tables.sites[visit.site].release_s)
        visit = state.visits[visit.after]
    shift_slots(state, NONE, sortie.takeoff)


@tiny_kernel
def is_late(state: State, index: Index) -> bool:
    """Whether a sortie can't take off in time for its own windows."""
    sortie = state.sorties[index]
    is_flown = sortie.size > 0 or sortie.is_booked
    return is_flown and state.slots[index].ready_s > state.visits[sortie.takeoff].due_s
