"""Destroy operators: each moves some tasks around a seed task to ``fleet.removed``."""

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.editing import remove_string
from lrsp_planner.scheduling.kernels.exchange import cross_sorties, split_sortie, swap_days
from lrsp_planner.scheduling.kernels.random_numbers import below, uniform
from lrsp_planner.scheduling.kernels.state import Fleet, Index, Tables

DESTROYS = 9
RANDOM, WORST, RELATED, SORTIE, STRINGS, SPLIT_STRINGS, TIMED, CROSS, SPLIT = range(DESTROYS)

_MEAN_REMOVED = 11
_LONGEST_STRING = 10.0
_MOST_SPARED = 10
_MOST_RETRIED = 8
_WORST_OF = 4
_FOCUS_SIZE = 20

# The chances, in each iteration, that:
_KEEP_FOCUS = 0.9  # the seed is near the last ones, whose legs are still in the processor's cache
_SEED_WAITING = 0.2  # the seed is an unserved task
_SWAP_DAYS = 0.5


@inner_kernel
def destroy(tables: Tables, fleet: Fleet, operator: int) -> None:
    seed = _choose_seed(tables, fleet)
    if fleet.waiting_count:
        _retry_waiting(fleet, seed)
    sortie = fleet.sorties[fleet.visits[seed].sortie]
    if operator == SORTIE and sortie.size:
        remove_string(tables, fleet, fleet.visits[sortie.takeoff].after, sortie.size)
    elif operator == CROSS and sortie.size:
        cross_sorties(tables, fleet, seed)
    elif operator == SPLIT and sortie.size:
        split_sortie(tables, fleet, seed)
    if operator <= RELATED:
        _remove_singly(tables, fleet, seed, operator)
    elif fleet.cuts_strings:
        _remove_strings(tables, fleet, seed, operator)
    if fleet.swaps_days and uniform(fleet) < _SWAP_DAYS:
        swap_days(tables, fleet)


@tiny_kernel
def _choose_seed(tables: Tables, fleet: Fleet) -> Index:
    if fleet.waiting_count and uniform(fleet) < _SEED_WAITING:
        return fleet.waiting[below(fleet, fleet.waiting_count)]
    if uniform(fleet) < _KEEP_FOCUS:
        seed = tables.sites[fleet.focus].nearby[below(fleet, min(tables.rules.nearby, _FOCUS_SIZE))]
        if fleet.visits[seed].sortie:
            return seed
    fleet.focus = fleet.members[below(fleet, fleet.member_count)]
    return fleet.focus


@tiny_kernel
def _retry_waiting(fleet: Fleet, seed: Index) -> None:
    """Give some of the unserved tasks, and the seed if it is one, another chance."""
    if not fleet.visits[seed].sortie:
        fleet.removed[0] = seed
        fleet.removed_count = 1
    first = below(fleet, fleet.waiting_count)
    for step in range(min(fleet.waiting_count, 1 + below(fleet, _MOST_RETRIED))):
        task = fleet.waiting[(first + step) % fleet.waiting_count]
        if task != seed:
            fleet.removed[fleet.removed_count] = task
            fleet.removed_count += 1


@tiny_kernel
def _remove_singly(tables: Tables, fleet: Fleet, seed: Index, operator: int) -> None:
    """The classic operators: random tasks, costly tasks, or tasks related to the seed."""
    for rank in range(1 + below(fleet, min(fleet.member_count, 2 * _MEAN_REMOVED))):
        task = fleet.members[below(fleet, fleet.member_count)]
        if operator == RELATED:
            task = tables.sites[seed].nearby[min(rank, tables.rules.nearby - 1)]
        elif operator == WORST:
            for _ in range(_WORST_OF - 1):
                rival = fleet.members[below(fleet, fleet.member_count)]
                if _saving(tables, fleet, rival) > _saving(tables, fleet, task):
                    task = rival
        if fleet.visits[task].sortie:
            remove_string(tables, fleet, task, 1)


@tiny_kernel
def _saving(tables: Tables, fleet: Fleet, task: Index) -> float:
    visit = fleet.visits[task]
    start, end = fleet.visits[visit.before], fleet.visits[visit.after]
    return start.leg_cost + visit.leg_cost - tables.legs[start.site, end.site].cost


@tiny_kernel
def _remove_strings(tables: Tables, fleet: Fleet, seed: Index, operator: int) -> None:
    """Cut a string from each of a few sorties near the seed (Christiaens and Vanden Berghe)."""
    site, rules = tables.sites[seed], tables.rules
    longest = min(_LONGEST_STRING, max(fleet.member_count / fleet.sortie_count, 2.0))
    strings = int(1.0 + uniform(fleet) * (4.0 * _MEAN_REMOVED / (1.0 + longest) - 1.0))
    for rank in range(2 * rules.neighbours if operator == TIMED else rules.nearby):
        if fleet.changed_sortie_count >= strings:
            return
        task = site.nearby[rank]
        if operator == TIMED and rank:  # near in time as well as in space
            task = site.successors[rank // 2] if rank % 2 else site.predecessors[rank // 2 - 1]
        sortie = fleet.sorties[fleet.visits[task].sortie]
        if sortie.size and not sortie.changed:
            length = 1 + int(uniform(fleet) * min(longest, sortie.size))
            spared = 0
            if operator == SPLIT_STRINGS and 1 < length < sortie.size:
                spared = 1 + below(fleet, min(sortie.size - length, _MOST_SPARED))
            _remove_string_around(tables, fleet, task, length, spared)


@tiny_kernel
def _remove_string_around(
    tables: Tables, fleet: Fleet, task: Index, length: int, spared: int
) -> None:
    """Remove ``length`` tasks from a stretch through ``task``, but ``spared`` in its middle."""
    visits = fleet.visits
    first = last = task
    ahead = below(fleet, length + spared)
    for step in range(length + spared - 1):
        can_go_on, can_go_back = visits[visits[last].after].site, visits[visits[first].before].site
        if can_go_on and (step < ahead or not can_go_back):
            last = visits[last].after
        else:
            first = visits[first].before
    if spared:
        head = 1 + below(fleet, length - 1)
        rest = first
        for _ in range(head + spared):
            rest = visits[rest].after
        remove_string(tables, fleet, rest, length - head)
        length = head
    remove_string(tables, fleet, first, length)
