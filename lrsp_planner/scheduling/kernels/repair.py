"""Repair operators: each inserts the removed tasks greedily, in an order of its own."""

import math

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.insertion import place_task
from lrsp_planner.scheduling.kernels.loads import priced_cost
from lrsp_planner.scheduling.kernels.random_numbers import uniform
from lrsp_planner.scheduling.kernels.state import SAME_PRIORITY, Index, State, Tables

REPAIRS = 7
SHUFFLED, HEAVIEST, FARTHEST, NEAREST, TIGHTEST, EARLIEST, BY_PRIORITY = range(REPAIRS)

# The chances, in each repair, that:
_ANYWHERE = 0.2  # all places are tried; less with long sorties, where that takes long
_ALONE = 0.003  # the first task gets a sortie of its own
_USE_MISSING = 0.25  # tasks may take missing legs, in the hope that later tasks bridge them
_CHOOSY = 0.5  # with tasks unserved: the bargains go in first, and then whatever still fits

_DEAREST_BARGAIN = 0.35  # of a task's prize
_SHORT_SORTIE = 5.0  # tasks
_ORDER_NOISE = 0.2


@inner_kernel
def repair(tables: Tables, state: State, operator: int, cost_bar: float, prize: float) -> bool:
    """Insert what fits. Give up once the result is sure to be refused."""
    _sort_removed(tables, state, operator)
    use_missing = uniform(state) < _USE_MISSING
    shortness = min(_SHORT_SORTIE * state.sortie_count / state.member_count, 1.0)
    anywhere, alone = uniform(state) < _ANYWHERE * shortness, uniform(state) < _ALONE
    loss = state.totals.lost_priority - state.kept_totals.lost_priority  # if all the rest fit
    for position in range(state.removed_count):
        loss -= tables.sites[state.removed[position]].priority
    is_choosy = state.waiting_count > 2 and prize < math.inf and uniform(state) < _CHOOSY
    bargain = _DEAREST_BARGAIN * prize * uniform(state)
    position, count = 0, state.removed_count
    while position < count:
        task, may_wait = state.removed[position], is_choosy and position < state.removed_count
        position += 1
        may_miss = use_missing and position < count and uniform(state) < 0.5
        bar = tables.rules.missing_cost * (2.5 if may_miss else 0.5)
        if may_wait:
            bar = min(bar, bargain * tables.sites[task].priority)
        if not place_task(tables, state, task, bar, alone and position == 1, anywhere):
            state.removed[count] = task
            count += may_wait
            loss += tables.sites[task].priority * (not may_wait)
        cost = priced_cost(state) - _wait_costs(tables, state)
        if is_refused(-math.inf if state.totals.missing_legs else cost, loss, cost_bar, prize):
            return False
    return True


@tiny_kernel
def is_refused(cost: float, loss: float, cost_bar: float, prize: float) -> bool:
    """Serving more priority is always accepted. A ``loss`` of it must save its prize in cost."""
    if loss > SAME_PRIORITY:
        return prize == math.inf or cost + prize * loss > cost_bar
    return loss >= -SAME_PRIORITY and cost > cost_bar


@tiny_kernel
def _wait_costs(tables: Tables, state: State) -> float:
    """What further insertions could still save, by filling time that is spent waiting."""
    cost = 0.0
    if tables.rules.needs_pricing:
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
