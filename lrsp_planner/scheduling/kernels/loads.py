"""What sorties share: the UAVs of each type, and each hub's pads and stock. And overloads.

Sizes and hubs' capacities leave few feasible changes. So with those, once all tasks are served, the
search may overload sorties and hubs at a price, which rises while they are overloaded and falls
while they aren't. No overloaded schedule counts as the best.
"""

import math

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.state import Index, Sortie, State, Tables

_PRICE_RISE, _PRICE_FALL = 1.0003, 0.9997  # in each iteration
_PRICE_RANGE = 1e5
_NO_EXCESS_KG = 1e-9


@tiny_kernel
def can_dispatch(tables: Tables, state: State, number: Index) -> bool:
    base = tables.bases[number]
    left = min(state.pools[base.hub].uavs, state.pools[base.type_pool].uavs)
    return left > 0 and state.totals.uavs < state.max_uavs


@tiny_kernel
def count_uavs(tables: Tables, state: State, number: Index, change: int) -> None:
    base = tables.bases[number]
    state.pools[base.hub].uavs -= change
    state.pools[base.type_pool].uavs -= change
    state.totals.uavs += change
    state.totals.cost += change * base.dispatch_cost


@tiny_kernel
def count_load(tables: Tables, state: State, sortie: Sortie, load_kg: float) -> None:
    """Enter a sortie's load in its hub's pool, and any excess in the totals."""
    base, totals = tables.bases[sortie.base], state.totals
    pool = state.pools[base.hub]
    had_kg = pool.spare_kg
    pool.spare_kg -= load_kg - sortie.counted_kg
    sortie.counted_kg, sortie.spare_kg = load_kg, base.most_kg - load_kg
    excess_kg = max(load_kg - base.capacity_kg, 0.0)
    if excess_kg or sortie.excess_kg or min(had_kg, pool.spare_kg) < 0.0:
        totals.overloads += int(excess_kg > 0.0) - int(sortie.excess_kg > 0.0)
        totals.overloads += int(pool.spare_kg < 0.0) - int(had_kg < 0.0)
        totals.sortie_excess_kg += excess_kg - sortie.excess_kg
        totals.hub_excess_kg += min(had_kg, 0.0) - min(pool.spare_kg, 0.0)
        sortie.excess_kg = excess_kg


@tiny_kernel
def priced_cost(state: State) -> float:
    totals = state.totals
    if not totals.overloads:
        return totals.cost
    price = state.sortie_price * totals.sortie_excess_kg + state.hub_price * totals.hub_excess_kg
    return totals.cost + price


@tiny_kernel
def hub_surcharge(state: State, hub: Index, added_kg: float) -> float:
    return state.hub_price * min(max(added_kg - state.pools[hub].spare_kg, 0.0), added_kg)


@inner_kernel
def load_surcharge(
    tables: Tables, state: State, sortie: Sortie, added_kg: float, detour: float
) -> float:
    """What a detour adds for a load that doesn't fit: in a larger size, or as an overload."""
    _, cost = best_size(tables, state, sortie, sortie.load_kg + added_kg, sortie.legs_cost + detour)
    cost -= tables.bases[sortie.base].dispatch_cost + sortie.cost_factor * sortie.legs_cost
    return cost - state.sortie_price * sortie.excess_kg


@inner_kernel
def best_size(
    tables: Tables, state: State, sortie: Sortie, load_kg: float, legs_cost: float
) -> tuple[Index, float]:
    """Of the sortie's own size and those with a UAV left, the cheapest, and its cost."""
    best = size = sortie.base
    least = math.inf
    while True:
        base = tables.bases[size]
        cost = base.dispatch_cost + base.cost_factor * legs_cost
        cost += state.sortie_price * max(load_kg - base.capacity_kg, 0.0)
        if cost < least and (size == sortie.base or state.pools[base.type_pool].uavs > 0):
            best, least = size, cost
        size = base.next_size
        if size == sortie.base:
            return best, least


@tiny_kernel
def adapt_prices(state: State) -> None:
    state.sortie_price = _adapted(state, state.sortie_price, state.totals.sortie_excess_kg)
    state.hub_price = _adapted(state, state.hub_price, state.totals.hub_excess_kg)


@tiny_kernel
def _adapted(state: State, price: float, excess_kg: float) -> float:
    if excess_kg > _NO_EXCESS_KG:
        return min(price * _PRICE_RISE, _PRICE_RANGE * state.least_price)
    return max(price * _PRICE_FALL, state.least_price)
