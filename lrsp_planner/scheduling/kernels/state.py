"""The arrays that the kernels work on.

A UAV's day is one doubly linked list of visits: take-off, tasks, landing, the next take-off, and
so on. A task's visit has its site's number; the take-offs and landings follow. Visit 0 and sortie
0 stand for "none". Indices are unsigned, which spares Numba's test for negative ones.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lrsp_planner.limits import MAX_TASKS
from lrsp_planner.records import Array, Record

Index = Annotated[int | np.uint16, np.uint16]
Row = Annotated[int, np.uint32]
Indices = Array[Index]

NONE: Index = np.uint16(0)
ONE: int = np.int64(1)  # type: ignore[assignment]  # for a plain 1, Numba compiles the callee anew
SAME_PRIORITY = 1e-9
NEIGHBOURS, NEARBY = 20, 56
MAX_HUBS, MAX_TYPES, MAX_BASES = 500, 500, 2000
MAX_SORTIES = MAX_TASKS + 1000  # with the past of each UAV


class Site(Record):
    earliest_s: float
    latest_s: float
    service_s: float
    demand_kg: float
    release_s: float  # -inf for none
    hover_s: float  # the part of the service that is airborne, whoever flies it
    least_surcharge: float
    priority: float  # scaled to at most 1
    round_trip: float  # the least cost of a sortie for it alone
    pickup_kg: float
    max_wait_s: float
    stocked_at: int
    predecessors: Annotated[Array[Index], NEIGHBOURS]  # the tasks that best come just before
    successors: Annotated[Array[Index], NEIGHBOURS]
    nearby: Annotated[Array[Index], NEARBY]  # itself, and then the other tasks by distance


class StayCost(Record):
    """A site as the UAVs of one base see it."""

    round_trip: float  # the cost of a sortie for it alone; inf if that breaks a limit of the UAV
    airborne: float  # 1 or 0
    cost_per_s: float
    wh_per_s: float
    wh_per_s_kg: float


class BaseRules(Record):
    """Of the UAVs of one type at one hub.

    Types that differ only in capacity and costs are *sizes*: a sortie can change them in a step.
    """

    hub: Index
    type_pool: Index
    first_row: Row  # of its legs
    next_size: Index  # the sizes form a ring
    capacity_kg: float
    most_kg: float  # the capacity of the largest size
    endurance_s: float
    usable_wh: float
    bring_back: float  # 1 if that must last though no delivery leaves, or else 0
    cost_per_wh: float
    cost_factor: float  # on its legs; at least 1
    dispatch_cost: float


class SearchRules(Record):
    turnaround_s: float
    free_wait_s: float  # a sortie that waits no longer in all keeps every limit on waits
    missing_cost: float  # the cost of a leg that doesn't exist
    cost_per_s: float  # of flight, on average
    overwait_cost: float  # of a wait that is too long, until an insertion shortens it
    airborne_wait: float  # 1 if all waiting is airborne, or else 0
    hub_count: int
    booked: int  # the first sorties, from 1, are the starts' pasts and bookings
    neighbours: int  # how much of each site's lists is filled
    nearby: int
    chains: bool  # the search puts several sorties on one UAV
    has_bookings: bool  # beyond the pasts; no move then hands on the rest of a day
    has_deadlines: bool
    has_releases: bool
    has_energy: bool
    has_sizes: bool
    needs_pricing: bool  # sums over legs don't tell all about a sortie
    needs_walk: bool  # nor does its total wait


class Node(Record):
    site: Index
    before: Index
    after: Index
    sortie: Index
    leave_s: float  # the earliest time to fly on, were this the UAV's only sortie
    due_s: float  # the latest arrival, likewise
    since_takeoff_s: float  # until leaving, with no waiting; -inf where no rule needs it
    until_landing_s: float  # from arriving, likewise
    leg_cost: float  # of the leg to the next visit
    leg_s: float
    is_task: bool
    changed: bool


class Sortie(Record):
    takeoff: Index
    landing: Index
    base: Index
    first_row: Row  # as its base's
    cost_factor: float  # likewise
    size: int  # a sortie with no tasks is free for use, unless it is booked
    spare_kg: float  # in the largest size
    wait_cost: float
    load_kg: float  # at take-off
    busy_s: float  # airborne time, but for waiting
    legs_cost: float
    surcharge: float  # the cost of the stays and of carrying the load
    overwait_s: float
    release_s: float
    counted_cost: float  # what the totals and its hub's pool hold of it
    counted_kg: float
    excess_kg: float
    delay_cost: float  # of a booked one
    is_booked: bool
    misses_leg: bool
    broken: bool
    changed: bool


class Pool(Record):
    """What is left of a hub's pads and stock, or of a type's UAVs. The hubs come first."""

    uavs: int
    spare_kg: float


class Slot(Record):
    """The time that its releases and the UAV's other sorties leave for a sortie."""

    ready_s: float
    land_by_s: float
    changed: bool


class Totals(Record):
    cost: float
    lost_priority: float
    unserved: int
    uavs: int
    missing_legs: int  # how many sorties have any
    overloads: int  # of sorties and of hubs
    sortie_excess_kg: float
    hub_excess_kg: float


class LegCost(Record):
    cost: float
    flight_s: float


class LegEnergy(Record):
    empty_wh: float
    wh_per_kg: float


_SORTIES = MAX_SORTIES + 3
_SITES = MAX_HUBS + MAX_TASKS
_VISITS = _SITES + 2 * _SORTIES
_PLACES = _VISITS + 2 * NEIGHBOURS


class State(Record):
    """One search's schedule, and the accepted one that it can fall back to.

    As one record it passes between kernels as a pointer; a tuple of arrays would be copied.
    """

    totals: Totals
    kept_totals: Totals
    random_state: np.uint64
    max_uavs: int
    leeway_kg: float  # by how much an insertion may overload a sortie; with 0, nor may it a hub
    sortie_price: float  # of a kg too much
    hub_price: float
    least_price: float
    cuts_strings: bool
    swaps_days: bool
    focus: Index  # the task around which the search is working
    sortie_count: int  # none at or past this index has been used
    changed_visit_count: int
    changed_sortie_count: int
    changed_slot_count: int
    member_count: int
    base_count: int
    pool_count: int
    waiting_count: int
    removed_count: int
    gap_count: int
    visits: Annotated[Array[Node], _VISITS]
    sorties: Annotated[Array[Sortie], _SORTIES]
    slots: Annotated[Array[Slot], _SORTIES]
    kept_slots: Annotated[Array[Slot], _SORTIES]
    kept_visits: Annotated[Array[Node], _VISITS]
    kept_sorties: Annotated[Array[Sortie], _SORTIES]
    pools: Annotated[Array[Pool], MAX_HUBS + MAX_TYPES]
    kept_pools: Annotated[Array[Pool], MAX_HUBS + MAX_TYPES]
    bases: Annotated[Array[Index], MAX_BASES]  # those that this search may use
    changed_visits: Annotated[Array[Index], _VISITS + 1]
    changed_sorties: Annotated[Array[Index], _SORTIES + 1]
    changed_slots: Annotated[Array[Index], _SORTIES + 1]
    members: Annotated[Array[Index], MAX_TASKS]  # the tasks that this search may move
    waiting: Annotated[Array[Index], MAX_TASKS]  # the members that the accepted schedule leaves out
    waiting_at: Annotated[Array[Index], _SITES]  # 1 + a task's place there, or 0
    removed: Annotated[Array[Index], 2 * MAX_TASKS + 1]  # to insert; then those put off
    gaps: Annotated[Array[Index], MAX_TASKS]  # the visits after which tasks were removed
    absences: Annotated[Array[float], _SITES]  # how often each has lately found no place
    sort_keys: Annotated[Array[float], MAX_TASKS]
    places: Annotated[Array[Index], _PLACES]  # visits after which a task may go
    bounds: Annotated[Array[float], _PLACES]  # the least that it adds at each


StateBox = Array[State]  # an array of one: from Python, so large a record is slow to pass by itself


class Tables(NamedTuple):
    """The problem. Searches on all threads share it."""

    legs: Array[LegCost]  # square blocks, one below the other, for types whose legs differ
    energy: Array[LegEnergy]
    sites: Array[Site]
    stays: Array[StayCost]  # by site and base
    bases: Array[BaseRules]
    rules: SearchRules
