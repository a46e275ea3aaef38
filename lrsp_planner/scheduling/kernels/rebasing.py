"""The move that gives a UAV's day another hub or another type."""

from lrsp_planner.jit import inner_kernel
from lrsp_planner.scheduling.kernels.editing import (
    first_of_day,
    join,
    recount,
    retime_whole,
    set_base,
    settle,
)
from lrsp_planner.scheduling.kernels.exchange import clear_joint
from lrsp_planner.scheduling.kernels.journal import edit_sortie
from lrsp_planner.scheduling.kernels.loads import can_dispatch, count_uavs
from lrsp_planner.scheduling.kernels.random_numbers import below, uniform
from lrsp_planner.scheduling.kernels.state import Index, Sortie, State, Tables

_MOST_CLEARED = 3  # tasks removed beside the hub, beyond those that must go

# The chances that:
_NEAR_RIVAL = 0.5  # the other day serves a task nearby
_ANY_BASE = 0.4  # the new base is drawn from all, and is not the other day's
_SWAP = 0.3  # the two days swap their bases, though there is a UAV to spare


@inner_kernel
def change_base(tables: Tables, state: State, task: Index) -> None:
    """Move the task's day to another base, and remove what no longer fits."""
    rival = state.members[below(state, state.member_count)]
    if uniform(state) < _NEAR_RIVAL:
        rival = tables.sites[task].nearby[below(state, tables.rules.nearby)]
    own, other = state.visits[task].sortie, state.visits[rival].sortie
    old, new = state.sorties[own].base, state.sorties[other].base
    may_swap = other and uniform(state) >= _ANY_BASE
    if not may_swap:
        new = state.bases[below(state, state.base_count)]
    if new == old or state.sorties[first_of_day(state, own)].is_booked:
        return
    may_swap = may_swap and not state.sorties[first_of_day(state, other)].is_booked
    count_uavs(tables, state, old, -1)
    is_free = can_dispatch(tables, state, new)
    count_uavs(tables, state, old, 1)
    if may_swap and (not is_free or uniform(state) < _SWAP):
        _move_day(tables, state, other, old)
    elif not is_free:
        return
    _move_day(tables, state, own, new)


@inner_kernel
def _move_day(tables: Tables, state: State, index: Index, base: Index) -> None:
    visits, sorties = state.visits, state.sorties
    count_uavs(tables, state, sorties[index].base, -1)
    count_uavs(tables, state, base, 1)
    first = index = first_of_day(state, index)
    while index:
        set_base(tables, state, edit_sortie(state, index), base)
        if not tables.rules.has_deadlines:
            _turn(tables, state, sorties[index])
        landing = recount(tables, state, index)
        retime_whole(tables, state, index)
        settle(tables, state, index)
        index = visits[visits[landing].after].sortie
    while first:
        sortie = sorties[first]
        first = visits[visits[sortie.landing].after].sortie
        clear_joint(tables, state, sortie.takeoff, below(state, _MOST_CLEARED))


@inner_kernel
def _turn(tables: Tables, state: State, sortie: Sortie) -> None:
    """Close the sortie's tasks to a ring, and open that where its new hub fits best."""
    visits, row, hub = state.visits, sortie.first_row, tables.bases[sortie.base].hub
    best = end = visits[sortie.landing].before
    join(state, end, visits[sortie.takeoff].after)
    least = 3.0 * tables.rules.missing_cost
    for _ in range(sortie.size):
        start = visits[end].after
        added = tables.legs[row + end, hub].cost + tables.legs[row + hub, start].cost
        added -= tables.legs[row + end, start].cost
        if added < least:
            best, least = end, added
        end = start
    join(state, sortie.takeoff, visits[best].after)
    join(state, best, sortie.landing)
