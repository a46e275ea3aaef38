"""Moves that give the rest of a sortie, or of a day, to another UAV (2-opt*)."""

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.editing import (
    chain,
    count_uavs,
    join,
    link,
    open_sortie,
    remove_string,
    settle,
)
from lrsp_planner.scheduling.kernels.journal import edit_sortie, edit_visit
from lrsp_planner.scheduling.kernels.random_numbers import below, uniform
from lrsp_planner.scheduling.kernels.state import NONE, Index, State, Tables
from lrsp_planner.scheduling.kernels.times import due_s, leave_s, retime, shift_slots

_MOST_CLEARED = 6  # tasks removed at a new leg, beyond those that must go
_HEED_PARTNER = 0.6  # the chance that a possible partner is considered
_WITH_DAYS = 0.2  # the chance that two crossing sorties also swap the sorties after them
_SWAPS_TRIED = 32
_SAME_UAV = 0.7  # the chance that both halves of a split sortie stay on one UAV


@inner_kernel
def cross_sorties(tables: Tables, state: State, task: Index) -> None:
    """Fly on from the task along a neighbour's sortie, and remove what no longer fits."""
    with_days = not tables.rules.chains or uniform(state) < _WITH_DAYS
    partner = _find_partner(tables, state, task, with_days)
    if partner:
        joint = state.visits[partner].before
        _swap_tails(tables, state, task, joint, with_days)
        _clear_joint(tables, state, joint, below(state, _MOST_CLEARED))
        _clear_joint(tables, state, task, below(state, _MOST_CLEARED // 2))


@inner_kernel
def split_sortie(tables: Tables, state: State, task: Index) -> None:
    """Land after the task, and leave the rest of its sortie to a new one."""
    same_uav = tables.rules.chains and uniform(state) < _SAME_UAV
    is_last = not state.visits[state.visits[task].after].site
    if is_last or not (same_uav or state.totals.uavs < state.max_uavs):
        return
    takeoff = open_sortie(tables, state, NONE, NONE)
    _swap_tails(tables, state, task, takeoff, takeoff != NONE)
    if same_uav:
        chain(state, state.visits[task].after, takeoff)
        count_uavs(tables, state, -1)
    _clear_joint(tables, state, takeoff, below(state, _MOST_CLEARED))
    _clear_joint(tables, state, task, below(state, _MOST_CLEARED))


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
            and _can_follow(state, landing, takeoff)
            and _can_follow(state, other_landing, next_takeoff)
            and _last_landing(state, landing) != _last_landing(state, takeoff)
        ):
            chain(state, landing, takeoff)
            chain(state, other_landing, next_takeoff)
            if not (other_landing or next_takeoff):
                count_uavs(tables, state, -1)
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
def _find_partner(tables: Tables, state: State, task: Index, other_uav: bool) -> Index:
    """A task of another sortie that can come next, and makes the exchange of tails cheap."""
    start = state.visits[task]
    own_day = _last_landing(state, task) if other_uav else NONE
    own_next, leaves_s = state.visits[start.after].site, leave_s(state, start)
    best, least = NONE, tables.rules.missing_cost
    for rank in range(tables.rules.neighbours):
        partner = tables.sites[task].successors[rank]
        leg, end = tables.legs[task, partner], state.visits[partner]
        by_s = due_s(state, end) if other_uav else end.due_s
        if leaves_s + leg.flight_s > by_s or end.sortie == start.sortie:
            continue
        joint = state.visits[end.before]
        added = leg.cost + tables.legs[joint.site, own_next].cost - joint.leg_cost
        is_heeded = added < least and uniform(state) < _HEED_PARTNER
        if is_heeded and not (other_uav and _last_landing(state, partner) == own_day):
            best, least = partner, added
    return best


@inner_kernel
def _swap_tails(tables: Tables, state: State, one: Index, other: Index, with_days: bool) -> None:
    """Exchange the rest of two visits' sorties and, ``with_days``, the rest of their days."""
    visits = state.visits
    one_next, other_next = visits[one].after, visits[other].after
    link(tables, state, one, other_next)
    link(tables, state, other, one_next)
    one_landing, other_landing = _recount(tables, state, one), _recount(tables, state, other)
    if not with_days:
        one_takeoff, other_takeoff = visits[other_landing].after, visits[one_landing].after
        join(state, one_landing, one_takeoff)
        join(state, other_landing, other_takeoff)
    retime(tables, state, one, other_next)
    retime(tables, state, other, one_next)
    shift_slots(state, one_landing, visits[one_landing].after)
    shift_slots(state, other_landing, visits[other_landing].after)
    settle(tables, state, visits[one].sortie)
    settle(tables, state, visits[other].sortie)


@inner_kernel
def _recount(tables: Tables, state: State, member: Index) -> Index:
    """Make a visit's sortie run from its take-off to the next landing, and return that."""
    index = state.visits[member].sortie
    sortie = edit_sortie(state, index)
    sortie.size, sortie.load_kg, sortie.busy_s = 0, 0.0, 0.0
    visit = state.visits[sortie.takeoff]
    while True:
        sortie.busy_s += visit.leg_s
        sortie.landing = visit.after
        visit = edit_visit(state, visit.after)
        visit.sortie = index
        if not visit.site:
            return sortie.landing
        sortie.size += 1
        sortie.load_kg += tables.sites[visit.site].demand_kg
        sortie.busy_s += tables.sites[visit.site].hover_s


@inner_kernel
def _clear_joint(tables: Tables, state: State, before: Index, at_least: int) -> None:
    """Remove tasks on both sides of the leg from ``before``, until time and load allow it."""
    visits = state.visits
    sortie = state.sorties[visits[before].sortie]
    while sortie.size and (
        at_least > 0
        or sortie.load_kg > tables.rules.capacity_kg
        or not _can_follow(state, before, visits[before].after)
    ):
        task = visits[before].after
        if not visits[task].site or (visits[before].site and uniform(state) < 0.5):
            task, before = before, visits[before].before
        remove_string(tables, state, task, 1)
        at_least -= 1
