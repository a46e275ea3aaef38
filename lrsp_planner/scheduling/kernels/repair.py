"""Repair operators: each inserts the removed tasks greedily, in an order of its own."""

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.insertion import place_task
from lrsp_planner.scheduling.kernels.random_numbers import uniform
from lrsp_planner.scheduling.kernels.state import SAME_PRIORITY, Index, State, Tables

REPAIRS = 7
SHUFFLED, HEAVIEST, FARTHEST, NEAREST, TIGHTEST, EARLIEST, BY_PRIORITY = range(REPAIRS)

# The chances, in each repair, that:
_ANYWHERE = 0.3  # all places are tried; less with long sorties, where that takes long
_ALONE = 0.003  # the first task gets a sortie of its own
_USE_MISSING = 0.25  # tasks may take missing legs, in the hope that later tasks bridge them

_SHORT_SORTIE = 5.0  # tasks
_ORDER_NOISE = 0.2


@inner_kernel
def repair(
    tables: Tables, state: State, operator: int, cost_bar: float, priority_bar: float
) -> bool:
    """Insert what fits. Give up once the lost priority, or the cost, is sure to pass its bar."""
    _sort_removed(tables, state, operator)
    use_missing = uniform(state) < _USE_MISSING
    shortness = min(_SHORT_SORTIE * state.sortie_count / state.member_count, 1.0)
    anywhere, alone = uniform(state) < _ANYWHERE * shortness, uniform(state) < _ALONE
    lost_priority = state.totals.lost_priority
    for position in range(state.removed_count):
        lost_priority -= tables.sites[state.removed[position]].priority
    for position in range(state.removed_count):
        task = state.removed[position]
        may_miss = use_missing and position + 1 < state.removed_count and uniform(state) < 0.5
        bar = tables.rules.missing_cost * (2.5 if may_miss else 0.5)
        if not place_task(tables, state, task, bar, alone and position == 0, anywhere):
            lost_priority += tables.sites[task].priority
        if lost_priority > priority_bar:
            return False
        may_serve_more = lost_priority < state.kept_totals.lost_priority - SAME_PRIORITY
        is_dear = state.totals.cost - _wait_costs(tables, state) > cost_bar
        if is_dear and not (may_serve_more or state.totals.missing_legs):
            return False
    return True


@tiny_kernel
def _wait_costs(tables: Tables, state: State) -> float:
    """What further insertions could still save, by filling time that is spent waiting."""
    cost = 0.0
    if tables.rules.hovers:
        for entry in range(state.changed_sortie_count):
            cost += state.sorties[state.changed_sorties[entry]].wait_cost
    return cost


@tiny_kernel
def _sort_removed(tables: Tables, state: State, operator: int) -> None:
    """An insertion sort: the tasks are few."""
    removed, keys = state.removed, state.sort_keys
    for count in range(state.removed_count):
        task = removed[count]
        key = _sort_key(tables, task, operator) * (1.0 + _ORDER_NOISE * uniform(state))
        position = count
        while position and keys[position - 1] > key:
            removed[position], keys[position] = removed[position - 1], keys[position - 1]
            position -= 1
        removed[position], keys[position] = task, key


@tiny_kernel
def _sort_key(tables: Tables, task: Index, operator: int) -> float:
    site = tables.sites[task]
    if operator == HEAVIEST:
        return -site.demand_kg
    if operator == FARTHEST:
        return -site.round_trip
    if operator == NEAREST:
        return site.round_trip
    if operator == TIGHTEST:
        return site.latest_s - site.earliest_s
    if operator == EARLIEST:
        return site.latest_s
    if operator == BY_PRIORITY:
        return -site.priority
    return 1.0
