"""Destroy operators: each moves some tasks around a seed task to ``state.removed``."""

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.editing import remove_string, resize_changed
from lrsp_planner.scheduling.kernels.exchange import cross_sorties, split_sortie, swap_days
from lrsp_planner.scheduling.kernels.random_numbers import below, uniform
from lrsp_planner.scheduling.kernels.rebasing import change_base
from lrsp_planner.scheduling.kernels.state import ONE, Index, Site, State, Tables

DESTROYS = 10
RANDOM, WORST, RELATED, SORTIE, STRINGS, SPLIT_STRINGS, TIMED, CROSS, SPLIT, BASE = range(DESTROYS)

_MEAN_REMOVED = 11
_MEAN_REMOVED_BESIDE_RETRIED = 8
_LONGEST_STRING = 10.0
_MOST_SPARED = 10
_MOST_RETRIED = 6
_WORST_OF = 4
_FOCUS_SIZE = 20

# The chances, in each iteration, that:
_KEEP_FOCUS = 0.9  # the seed is near the last ones, whose legs are still in the processor's cache
_SEED_WAITING = 0.2  # the seed is an unserved task
_SWAP_DAYS = 0.3
_SHRINK = 0.3  # the cut sorties take the size that suits what is left of them
_HEED_WAITING = 0.7  # an unserved task near the seed is tried


@inner_kernel
def destroy(tables: Tables, state: State, operator: int) -> None:
    seed = _choose_seed(tables, state)
    if state.waiting_count:
        _retry_waiting(tables, state, seed)
    sortie = state.sorties[state.visits[seed].sortie]
    if operator == SORTIE and sortie.size:
        remove_string(tables, state, state.visits[sortie.takeoff].after, sortie.size)
    elif operator == CROSS and sortie.size:
        cross_sorties(tables, state, seed)
    elif operator == SPLIT and sortie.size:
        split_sortie(tables, state, seed)
    elif operator == BASE and sortie.size:
        change_base(tables, state, seed)
    if operator <= RELATED:
        _remove_singly(tables, state, seed, operator)
    elif state.cuts_strings:
        _remove_strings(tables, state, seed, operator)
    if state.swaps_days and uniform(state) < _SWAP_DAYS:
        swap_days(tables, state)
    if tables.rules.has_sizes and operator != BASE and uniform(state) < _SHRINK:
        resize_changed(tables, state)


@tiny_kernel
def _choose_seed(tables: Tables, state: State) -> Index:
    if state.waiting_count and uniform(state) < _SEED_WAITING:
        return state.waiting[below(state, state.waiting_count)]
    if uniform(state) < _KEEP_FOCUS:
        seed = tables.sites[state.focus].nearby[below(state, min(tables.rules.nearby, _FOCUS_SIZE))]
        if state.visits[seed].sortie:
            return seed
    state.focus = state.members[below(state, state.member_count)]
    return state.focus


@tiny_kernel
def _mean_removed(state: State) -> int:
    return _MEAN_REMOVED_BESIDE_RETRIED if state.waiting_count > 2 else _MEAN_REMOVED


@tiny_kernel
def _neighbour(site: Site, rank: int, in_time: bool) -> Index:
    """The site itself and then the others by distance or, ``in_time``, by their windows too."""
    if in_time and rank:
        return site.successors[rank // 2] if rank % 2 else site.predecessors[rank // 2 - 1]
    return site.nearby[rank]


@tiny_kernel
def _retry_waiting(tables: Tables, state: State, seed: Index) -> None:
    """Give another chance to the seed, to some unserved tasks near it, and to one other."""
    wanted, in_time = 1 + below(state, _MOST_RETRIED), uniform(state) < 0.5
    for rank in range(2 * tables.rules.neighbours if in_time else tables.rules.nearby):
        task = _neighbour(tables.sites[seed], rank, in_time)
        if state.waiting_at[task] and (rank == 0 or uniform(state) < _HEED_WAITING):
            _retry(state, task)
            if state.removed_count == wanted:
                break
    _retry(state, state.waiting[below(state, state.waiting_count)])


@inner_kernel
def _retry(state: State, task: Index) -> None:
    for position in range(state.removed_count):
        if state.removed[position] == task:
            return
    state.removed[state.removed_count] = task
    state.removed_count += 1


@inner_kernel
def _remove_singly(tables: Tables, state: State, seed: Index, operator: int) -> None:
    """The classic operators: random tasks, costly tasks, or tasks related to the seed."""
    for rank in range(1 + below(state, min(state.member_count, 2 * _mean_removed(state)))):
        task = state.members[below(state, state.member_count)]
        if operator == RELATED:
            task = tables.sites[seed].nearby[min(rank, tables.rules.nearby - 1)]
        elif operator == WORST:
            for _ in range(_WORST_OF - 1):
                rival = state.members[below(state, state.member_count)]
                if _saving(tables, state, rival) > _saving(tables, state, task):
                    task = rival
        if state.visits[task].sortie:
            remove_string(tables, state, task, ONE)


@tiny_kernel
def _saving(tables: Tables, state: State, task: Index) -> float:
    visit = state.visits[task]
    start, end = state.visits[visit.before], state.visits[visit.after]
    row = state.sorties[visit.sortie].first_row + start.site
    return start.leg_cost + visit.leg_cost - tables.legs[row, end.site].cost


@inner_kernel
def _remove_strings(tables: Tables, state: State, seed: Index, operator: int) -> None:
    """Cut a string from each of a few sorties near the seed (Christiaens and Vanden Berghe)."""
    site, rules = tables.sites[seed], tables.rules
    longest = min(_LONGEST_STRING, max(state.member_count / state.sortie_count, 2.0))
    strings = int(1.0 + uniform(state) * (4.0 * _mean_removed(state) / (1.0 + longest) - 1.0))
    for rank in range(2 * rules.neighbours if operator == TIMED else rules.nearby):
        if state.changed_sortie_count >= strings:
            return
        task = _neighbour(site, rank, operator == TIMED)
        sortie = state.sorties[state.visits[task].sortie]
        if sortie.size and not sortie.changed:
            length = 1 + int(uniform(state) * min(longest, sortie.size))
            spared = 0
            if operator == SPLIT_STRINGS and 1 < length < sortie.size:
                spared = 1 + below(state, min(sortie.size - length, _MOST_SPARED))
            _remove_string_around(tables, state, task, length, spared)


@inner_kernel
def _remove_string_around(
    tables: Tables, state: State, task: Index, length: int, spared: int
) -> None:
    """Remove ``length`` tasks from a stretch through ``task``, but ``spared`` in its middle."""
    visits = state.visits
    first = last = task
    ahead = below(state, length + spared)
    for step in range(length + spared - 1):
        can_go_back = visits[visits[first].before].is_task
        if visits[visits[last].after].is_task and (step < ahead or not can_go_back):
            last = visits[last].after
        else:
            first = visits[first].before
    if spared:
        head = 1 + below(state, length - 1)
        rest = first
        for _ in range(head + spared):
            rest = visits[rest].after
        remove_string(tables, state, rest, length - head)
        length = head
    remove_string(tables, state, first, length)
