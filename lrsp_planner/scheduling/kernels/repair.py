"""Repair operators: each inserts the removed tasks greedily, in an order of its own."""

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.insertion import place_task
from lrsp_planner.scheduling.kernels.random_numbers import uniform
from lrsp_planner.scheduling.kernels.state import SAME_WORTH, Fleet, Index, Tables

REPAIRS = 7
SHUFFLED, HEAVIEST, FARTHEST, NEAREST, TIGHTEST, EARLIEST, WORTHIEST = range(REPAIRS)

# The chances, in each repair, that:
_ANYWHERE = 0.3  # all places are tried; less with long sorties, where that takes long
_ALONE = 0.003  # the first task gets a sortie of its own
_DARING = 0.25  # tasks may take missing legs, in the hope that later tasks bridge them

_SHORT_SORTIE = 5.0  # tasks
_ORDER_NOISE = 0.2


@inner_kernel
def repair(tables: Tables, fleet: Fleet, operator: int, cost_bar: float, worth_bar: float) -> bool:
    """Insert what fits. Give up once the lost worth, or the cost, is sure to pass its bar."""
    _sort_removed(tables, fleet, operator)
    daring = uniform(fleet) < _DARING
    shortness = min(_SHORT_SORTIE * fleet.sortie_count / fleet.member_count, 1.0)
    anywhere, alone = uniform(fleet) < _ANYWHERE * shortness, uniform(fleet) < _ALONE
    lost_worth = fleet.totals.lost_worth
    for position in range(fleet.removed_count):
        lost_worth -= tables.sites[fleet.removed[position]].worth
    for position in range(fleet.removed_count):
        task = fleet.removed[position]
        dares = daring and position + 1 < fleet.removed_count and uniform(fleet) < 0.5
        bar = tables.rules.missing_cost * (2.5 if dares else 0.5)
        if not place_task(tables, fleet, task, bar, alone and position == 0, anywhere):
            lost_worth += tables.sites[task].worth
        if lost_worth > worth_bar:
            return False
        may_serve_more = lost_worth < fleet.kept_totals.lost_worth - SAME_WORTH
        is_dear = fleet.totals.cost - _wait_costs(tables, fleet) > cost_bar
        if is_dear and not (may_serve_more or fleet.totals.missing_legs):
            return False
    return True


@tiny_kernel
def _wait_costs(tables: Tables, fleet: Fleet) -> float:
    """What further insertions could still save, by filling time that is spent waiting."""
    cost = 0.0
    if tables.rules.hovers:
        for entry in range(fleet.changed_sortie_count):
            cost += fleet.sorties[fleet.changed_sorties[entry]].wait_cost
    return cost


@tiny_kernel
def _sort_removed(tables: Tables, fleet: Fleet, operator: int) -> None:
    """An insertion sort: the tasks are few."""
    removed, keys = fleet.removed, fleet.sort_keys
    for count in range(fleet.removed_count):
        task = removed[count]
        key = _sort_key(tables, task, operator) * (1.0 + _ORDER_NOISE * uniform(fleet))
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
    if operator == WORTHIEST:
        return -site.worth
    return 1.0
