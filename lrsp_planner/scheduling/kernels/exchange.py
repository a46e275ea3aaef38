"""Moves that give the rest of a sortie, or of a day, to another UAV (2-opt*)."""

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.editing import (
    chain,
    count_uavs,
    link,
    open_sortie,
    remove_string,
    retime,
    settle,
)
from lrsp_planner.scheduling.kernels.journal import edit_sortie, edit_visit
from lrsp_planner.scheduling.kernels.random_numbers import below, uniform
from lrsp_planner.scheduling.kernels.state import NONE, Fleet, Index, Tables

_MOST_CLEARED = 6  # tasks removed at a new leg, beyond those that must go
_HEED_PARTNER = 0.6  # the chance that a possible partner is considered
_SAME_UAV = 0.7  # the chance that both halves of a split sortie stay on one UAV


@inner_kernel
def cross_sorties(tables: Tables, fleet: Fleet, task: Index) -> None:
    """Fly on from the task along a neighbour's sortie, and remove what no longer fits."""
    partner = _find_partner(tables, fleet, task)
    if partner:
        joint = fleet.visits[partner].before
        _swap_tails(tables, fleet, task, joint)
        _clear_joint(tables, fleet, joint, below(fleet, _MOST_CLEARED))
        _clear_joint(tables, fleet, task, below(fleet, _MOST_CLEARED // 2))


@inner_kernel
def split_sortie(tables: Tables, fleet: Fleet, task: Index) -> None:
    """Land after the task, and leave the rest of its sortie to a new one."""
    same_uav = tables.rules.chains and uniform(fleet) < _SAME_UAV
    is_last = not fleet.visits[fleet.visits[task].after].site
    if is_last or not (same_uav or fleet.totals.uavs < fleet.max_uavs):
        return
    takeoff = open_sortie(tables, fleet, NONE, NONE)
    _swap_tails(tables, fleet, task, takeoff)
    if same_uav:
        chain(tables, fleet, fleet.visits[task].after, takeoff)
        count_uavs(tables, fleet, -1)
    _clear_joint(tables, fleet, takeoff, below(fleet, _MOST_CLEARED))
    _clear_joint(tables, fleet, task, below(fleet, _MOST_CLEARED))


@inner_kernel
def swap_days(tables: Tables, fleet: Fleet) -> None:
    """Let two UAVs swap their remaining sorties. It costs nothing, and may free one of them."""
    visits, count = fleet.visits, fleet.sortie_count
    first = fleet.sorties[below(fleet, count)]
    if first.size == 0:
        return
    landing, next_takeoff = first.landing, visits[first.landing].after
    index = below(fleet, count)
    for _ in range(count):
        index = index + 1 if index + 1 < count else 0
        takeoff = fleet.sorties[index].takeoff
        other_landing = visits[takeoff].before
        if (
            fleet.sorties[index].size
            and _can_follow(fleet, landing, takeoff)
            and _can_follow(fleet, other_landing, next_takeoff)
            and _last_landing(fleet, landing) != _last_landing(fleet, takeoff)
        ):
            chain(tables, fleet, landing, takeoff)
            chain(tables, fleet, other_landing, next_takeoff)
            if not (other_landing or next_takeoff):
                count_uavs(tables, fleet, -1)
            return


@tiny_kernel
def _can_follow(fleet: Fleet, before: Index, after: Index) -> bool:
    start = fleet.visits[before]
    return start.leave_s + start.leg_s <= fleet.visits[after].due_s


@tiny_kernel
def _last_landing(fleet: Fleet, visit: Index) -> Index:
    """The end of the visit's day, which tells its UAV from the others."""
    while True:
        landing = fleet.sorties[fleet.visits[visit].sortie].landing
        visit = fleet.visits[landing].after
        if not visit:
            return landing


@tiny_kernel
def _find_partner(tables: Tables, fleet: Fleet, task: Index) -> Index:
    """A task of another UAV that can come next, and makes the exchange of tails cheap."""
    start = fleet.visits[task]
    own_day, own_next = _last_landing(fleet, task), fleet.visits[start.after].site
    best, least = NONE, tables.rules.missing_cost
    for rank in range(tables.rules.neighbours):
        partner = tables.sites[task].successors[rank]
        leg = tables.legs[task, partner]
        if start.leave_s + leg.flight_s > fleet.visits[partner].due_s:
            continue
        joint = fleet.visits[fleet.visits[partner].before]
        added = leg.cost + tables.legs[joint.site, own_next].cost - joint.leg_cost
        is_heeded = added < least and uniform(fleet) < _HEED_PARTNER
        if is_heeded and _last_landing(fleet, partner) != own_day:
            best, least = partner, added
    return best


@inner_kernel
def _swap_tails(tables: Tables, fleet: Fleet, one: Index, other: Index) -> None:
    """Exchange all that follows two visits of different UAVs."""
    visits = fleet.visits
    one_next, other_next = visits[one].after, visits[other].after
    link(tables, fleet, one, other_next)
    link(tables, fleet, other, one_next)
    retime(tables, fleet, one, other_next)
    retime(tables, fleet, other, one_next)
    _recount(tables, fleet, visits[one].sortie)
    _recount(tables, fleet, visits[other].sortie)


@inner_kernel
def _recount(tables: Tables, fleet: Fleet, index: Index) -> None:
    """Make a sortie of the visits from its take-off to the next landing."""
    sortie = edit_sortie(fleet, index)
    sortie.size, sortie.load_kg, sortie.busy_s = 0, 0.0, 0.0
    visit = fleet.visits[sortie.takeoff]
    while True:
        sortie.busy_s += visit.leg_s
        sortie.landing = visit.after
        visit = edit_visit(fleet, visit.after)
        visit.sortie = index
        if not visit.site:
            break
        sortie.size += 1
        sortie.load_kg += tables.sites[visit.site].demand_kg
        sortie.busy_s += tables.sites[visit.site].hover_s
    settle(tables, fleet, index)


@inner_kernel
def _clear_joint(tables: Tables, fleet: Fleet, before: Index, at_least: int) -> None:
    """Remove tasks on both sides of the leg from ``before``, until time and load allow it."""
    visits = fleet.visits
    sortie = fleet.sorties[visits[before].sortie]
    while sortie.size and (
        at_least > 0
        or sortie.load_kg > tables.rules.capacity_kg
        or not _can_follow(fleet, before, visits[before].after)
    ):
        task = visits[before].after
        if not visits[task].site or (visits[before].site and uniform(fleet) < 0.5):
            task, before = before, visits[before].before
        remove_string(tables, fleet, task, 1)
        at_least -= 1
