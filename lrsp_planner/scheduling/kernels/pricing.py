"""The parts of a sortie that sums over its legs can't give: waits, energy, pick-ups and stock.

No departure waits less than the last that is on time, so none of them depends on the UAV's other
sorties. The total wait takes constant time, and often spares the walk along the sortie.
"""

import math

from lrsp_planner.jit import inner_kernel
from lrsp_planner.scheduling.kernels.state import NONE, Index, LegCost, Sortie, State, Tables


@inner_kernel
def reprice(tables: Tables, state: State, sortie: Sortie) -> None:
    rules, landing = tables.rules, state.visits[sortie.landing]
    departure_s = state.visits[sortie.takeoff].due_s
    waits_s = max(landing.leave_s - departure_s - landing.since_takeoff_s, 0.0)
    if rules.needs_walk or waits_s > rules.free_wait_s:
        walked = _walk(tables, state, sortie, departure_s, NONE, NONE)
        sortie.surcharge, sortie.wait_cost, sortie.overwait_s, sortie.broken = walked
    else:
        sortie.surcharge = sortie.wait_cost = sortie.overwait_s = 0.0
        airborne_s = sortie.busy_s + rules.airborne_wait * waits_s
        sortie.broken = airborne_s > tables.bases[sortie.base].endurance_s


@inner_kernel
def insertion_surcharge(
    tables: Tables,
    state: State,
    task: Index,
    before: Index,
    there: LegCost,
    onward: LegCost,
    busy_s: float,
) -> float:
    """What the task adds beyond its legs after the visit ``before``; inf if it breaks a limit."""
    rules, site, start = tables.rules, tables.sites[task], state.visits[before]
    end, sortie = state.visits[start.after], state.sorties[start.sortie]
    until_s = site.service_s + onward.flight_s + end.until_landing_s
    since_s = start.since_takeoff_s + there.flight_s
    by_s = min(site.latest_s, end.due_s - onward.flight_s - site.service_s)
    departure_s = min(state.visits[sortie.takeoff].due_s, by_s - since_s)
    arrival_s = max(start.leave_s + there.flight_s, departure_s + since_s)
    if site.earliest_s - arrival_s > site.max_wait_s + sortie.overwait_s:
        return math.inf
    landing_s = max(max(arrival_s, site.earliest_s) + until_s, state.visits[sortie.landing].leave_s)
    waits_s = max(landing_s - departure_s - since_s - until_s, 0.0)
    if busy_s + rules.airborne_wait * waits_s > tables.bases[sortie.base].endurance_s:
        return math.inf
    if not rules.needs_walk and waits_s <= rules.free_wait_s:
        return -sortie.surcharge
    surcharge, _, overwait_s, broken = _walk(tables, state, sortie, departure_s, task, before)
    return math.inf if broken or overwait_s > sortie.overwait_s else surcharge - sortie.surcharge


@inner_kernel
def _walk(
    tables: Tables, state: State, sortie: Sortie, now_s: float, task: Index, before: Index
) -> tuple[float, float, float, bool]:
    """The surcharge, the waits' part of it, their excess, and whether another limit is broken.

    The sortie departs at ``now_s``, and ``task`` is counted in after the visit ``before``.
    """
    rules, base = tables.rules, tables.bases[sortie.base]
    aboard_kg = sortie.load_kg + tables.sites[task].demand_kg
    most_kg = max(base.capacity_kg, aboard_kg)  # an overload at take-off has its own price
    cost = wait_cost = overwait_s = airborne_s = energy_wh = kept_kg = 0.0
    here, visit, broken = base.hub, sortie.takeoff, False
    while visit != sortie.landing:
        if visit == before:
            stop, before = task, NONE
        else:
            visit = state.visits[visit].after
            stop = state.visits[visit].site
        site, stay = tables.sites[stop], tables.stays[stop, sortie.base]
        flight_s = tables.legs[base.first_row + here, stop].flight_s
        wait_s = max(site.earliest_s - now_s - flight_s, 0.0)
        stay_s = wait_s + site.service_s
        now_s += flight_s + stay_s
        airborne_s += flight_s + stay.airborne * stay_s
        leaving_kg, cost_per_s = aboard_kg - site.demand_kg + site.pickup_kg, stay.cost_per_s
        if rules.has_energy:
            leg = tables.energy[base.first_row + here, stop]
            wh_per_s = stay.wh_per_s + stay.wh_per_s_kg * max(aboard_kg, leaving_kg)
            stay_kg = max(
                aboard_kg, leaving_kg, leaving_kg + kept_kg + base.bring_back * site.demand_kg
            )
            energy_wh += leg.empty_wh + leg.wh_per_kg * (aboard_kg + kept_kg)
            energy_wh += (stay.wh_per_s + stay.wh_per_s_kg * stay_kg) * stay_s
            kept_kg += base.bring_back * site.demand_kg
            cost += base.cost_per_wh * leg.wh_per_kg * aboard_kg
            cost_per_s += base.cost_per_wh * wh_per_s
        cost += cost_per_s * site.service_s
        wait_cost += cost_per_s * wait_s
        if wait_s > site.max_wait_s:
            overwait_s += wait_s - site.max_wait_s
            wait_cost += rules.overwait_cost + rules.cost_per_s * (wait_s - site.max_wait_s)
        broken |= (leaving_kg > most_kg) | ((site.stocked_at >= 0) & (site.stocked_at != base.hub))
        here, aboard_kg = stop, leaving_kg
    broken |= (airborne_s > base.endurance_s) | (energy_wh > base.usable_wh)
    return cost + wait_cost, wait_cost, overwait_s, broken
