"""Moves that give the rest of a sortie, or of a day, to another UAV (2-opt*)."""

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.editing import (
    chain,
    join,
    open_sortie,
    recount,
    remove_string,
    resize_changed,
    retime_whole,
    settle,
)
from lrsp_planner.scheduling.kernels.loads import can_dispatch, count_uavs
from lrsp_planner.scheduling.kernels.random_numbers import below, uniform
from lrsp_planner.scheduling.kernels.state import NONE, ONE, Index, State, Tables
from lrsp_planner.scheduling.kernels.times import due_s, leave_s

_MOST_CLEARED = 6  # tasks removed at a new leg, beyond those that must go
_HEED_PARTNER = 0.6  # the chance that a possible partner is considered
_WITH_DAYS = 0.2  # the chance that two crossing sorties also swap the sorties after them
_SWAPS_TRIED = 32
_SAME_UAV = 0.7  # the chance that both halves of a split sortie stay on one UAV


@inner_kernel
def cross_sorties(tables: Tables, state: State, task: Index) -> None:
    """Fly on from the task along a neighbour's sortie, and remove what no longer fits."""
    with_days = (
        tables.rules.chains and not tables.rules.has_bookings and uniform(state) < _WITH_DAYS
    )
    partner = _find_partner(tables, state, task, with_days)
    if partner:
        joint = state.visits[partner].before
        _swap_tails(tables, state, task, joint, with_days)
        if tables.rules.has_sizes:
            resize_changed(tables, state)
        clear_joint(tables, state, joint, below(state, _MOST_CLEARED))
        clear_joint(tables, state, task, below(state, _MOST_CLEARED // 2))


@inner_kernel
def split_sortie(tables: Tables, state: State, task: Index) -> None:
    """Land after the task, and leave the rest of its sortie to a new one."""
    same_uav = tables.rules.has_bookings or (tables.rules.chains and uniform(state) < _SAME_UAV)
    base = state.sorties[state.visits[task].sortie].base
    is_last = not state.visits[state.visits[task].after].is_task
    if is_last or not (same_uav or can_dispatch(tables, state, base)):
        return
    takeoff = open_sortie(tables, state, base, NONE, NONE)
    _swap_tails(tables, state, task, takeoff, takeoff != NONE)
    if same_uav:
        chain(state, state.visits[task].after, takeoff)
        count_uavs(tables, state, base, -1)
    clear_joint(tables, state, takeoff, below(state, _MOST_CLEARED))
    clear_joint(tables, state, task, below(state, _MOST_CLEARED))


@inner_kernel
def swap_days(tables: Tables, state: State) -> None:
    """Let two UAVs swap their remaining sorties. It costs nothing, and may free one of them."""
    visits, count = state.visits, state.sortie_count
    first = state.sorties[below(state, count)]
    if first.size == 0:
        return
    landing, next_takeoff = first.landing, visits[first.landing].after
    index = below(state, count)
    for _ in range(min(count, _SWAPS_TRIED)):
        index = index + 1 if index + 1 < count else 0
        takeoff = state.sorties[index].takeoff
        other_landing = visits[takeoff].before
        if (
            state.sorties[index].size
            and state.sorties[index].base == first.base
            and _can_follow(state, landing, takeoff)
            and _can_follow(state, other_landing, next_takeoff)
            and _last_landing(state, landing) != _last_landing(state, takeoff)
        ):
            chain(state, landing, takeoff)
            chain(state, other_landing, next_takeoff)
            if not (other_landing or next_takeoff):
                count_uavs(tables, state, first.base, -1)
            return


@tiny_kernel
def _can_follow(state: State, before: Index, after: Index) -> bool:
    start = state.visits[before]
    return leave_s(state, start) + start.leg_s <= due_s(state, state.visits[after])


@tiny_kernel
def _last_landing(state: State, visit: Index) -> Index:
    """The end of the visit's day, which tells its UAV from the others."""
    while True:
        landing = state.sorties[state.visits[visit].sortie].landing
        visit = state.visits[landing].after
        if not visit:
            return landing


@tiny_kernel
def _find_partner(tables: Tables, state: State, task: Index, with_days: bool) -> Index:
    """A task of another sortie that can come next, and makes the exchange of tails cheap."""
    start = state.visits[task]
    own, own_day = state.sorties[start.sortie], _last_landing(state, task) if with_days else NONE
    own_next, leaves_s = state.visits[start.after].site, leave_s(state, start)
    best, least = NONE, tables.rules.missing_cost
    for rank in range(tables.rules.neighbours):
        partner = tables.sites[task].successors[rank]
        leg, end = tables.legs[own.first_row + task, partner], state.visits[partner]
        by_s = due_s(state, end) if with_days else end.due_s
        if leaves_s + leg.flight_s > by_s or end.sortie == start.sortie:
            continue
        joint, other = state.visits[end.before], state.sorties[end.sortie]
        added = leg.cost + tables.legs[other.first_row + joint.site, own_next].cost - joint.leg_cost
        if added >= least or uniform(state) >= _HEED_PARTNER:
            continue
        if not with_days or (other.base == own.base and _last_landing(state, partner) != own_day):
            best, least = partner, added
    return best


@inner_kernel
def _swap_tails(tables: Tables, state: State, one: Index, other: Index, with_days: bool) -> None:
    """Exchange the rest of two visits' sorties and, ``with_days``, the rest of their days."""
    visits = state.visits
    first, second = visits[one].sortie, visits[other].sortie
    one_next, other_next = visits[one].after, visits[other].after
    join(state, one, other_next)
    join(state, other, one_next)
    one_landing, other_landing = recount(tables, state, first), recount(tables, state, second)
    if not with_days:
        one_takeoff, other_takeoff = visits[other_landing].after, visits[one_landing].after
        join(state, one_landing, one_takeoff)
        join(state, other_landing, other_takeoff)
    retime_whole(tables, state, first)
    retime_whole(tables, state, second)
    settle(tables, state, first)
    settle(tables, state, second)


@inner_kernel
def clear_joint(tables: Tables, state: State, before: Index, at_least: int) -> None:
    """Remove tasks on both sides of the leg from ``before``, until the sortie's limits allow it."""
    visits = state.visits
    sortie = state.sorties[visits[before].sortie]
    while sortie.size and (
        at_least > 0
        or sortie.excess_kg > 0.0
        or sortie.broken
        or not _can_follow(state, before, visits[before].after)
    ):
        task = visits[before].after
        if not visits[task].is_task or (visits[before].is_task and uniform(state) < 0.5):
            task, before = before, visits[before].before
        remove_string(tables, state, task, ONE)
        at_least -= 1
