"""The parts of a sortie that sums over its legs can't give: waiting in the air, and energy.

A sortie departs when it waits least, so neither depends on the UAV's other sorties.
"""

import math

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.journal import edit_sortie
from lrsp_planner.scheduling.kernels.state import NONE, Index, Indices, State, Tables


@inner_kernel
def reprice(tables: Tables, state: State, index: Index) -> None:
    sortie = edit_sortie(state, index)
    surcharge, sortie.wait_cost, sortie.broken = price(tables, state, index, NONE, NONE)
    state.totals.cost += surcharge - sortie.surcharge
    sortie.surcharge = surcharge


@inner_kernel
def price(
    tables: Tables, state: State, index: Index, task: Index, before: Index
) -> tuple[float, float, bool]:
    """A sortie's surcharge, the waiting's part of it, and whether it breaks a limit.

    ``task`` is counted in after the visit ``before``. With no sortie, it flies alone.
    """
    rules, stops = tables.rules, state.stops
    count = _list_stops(state, index, task, before)
    now_s = departure_s = _departure_s(tables, stops, count)
    aboard_kg = state.sorties[index].load_kg + tables.sites[task].demand_kg
    empty_wh = load_wh = wait_wh = waits_s = 0.0
    here = NONE
    for position in range(count):
        stop = stops[position]
        site = tables.sites[stop]
        now_s += tables.legs[here, stop].flight_s
        wait_s = max(site.earliest_s - now_s, 0.0) if rules.hovers else 0.0
        now_s += wait_s + site.hover_s
        waits_s += wait_s
        if rules.has_energy:
            empty_wh += tables.energy[here, stop].empty_wh + rules.hover_wh_per_s * site.hover_s
            per_kg_wh = tables.energy[here, stop].wh_per_kg + rules.hover_wh_per_s_kg * site.hover_s
            load_wh += per_kg_wh * aboard_kg
            wait_wh += (rules.hover_wh_per_s + rules.hover_wh_per_s_kg * aboard_kg) * wait_s
        aboard_kg -= site.demand_kg
        here = stop
    wait_cost = rules.wait_cost_per_s * waits_s + rules.cost_per_wh * wait_wh
    broken = (
        now_s - departure_s > rules.endurance_s or empty_wh + load_wh + wait_wh > rules.usable_wh
    )
    return wait_cost + rules.cost_per_wh * load_wh, wait_cost, broken


@tiny_kernel
def _list_stops(state: State, index: Index, task: Index, before: Index) -> int:
    """Write the sortie's tasks and then the hub into ``stops``, and return how many they are."""
    count = 0
    visit = state.sorties[index].takeoff
    while True:
        if task and visit == before:
            state.stops[count] = task
            count += 1
        visit = state.visits[visit].after
        state.stops[count] = site = state.visits[visit].site
        count += 1
        if not site:
            return count


@tiny_kernel
def _departure_s(tables: Tables, stops: Indices, count: int) -> float:
    """The first departure that waits nowhere, or else the last that is on time."""
    waitless_s, last_s, busy_s = 0.0, math.inf, 0.0
    here = NONE
    for position in range(count):
        site = tables.sites[stops[position]]
        busy_s += tables.legs[here, stops[position]].flight_s
        waitless_s = max(waitless_s, site.earliest_s - busy_s)
        last_s = min(last_s, site.latest_s - busy_s)
        busy_s += site.service_s
        here = stops[position]
    return min(waitless_s, last_s)
