"""The arrays that the kernels work on.

A UAV's day is one doubly linked list of visits: take-off, tasks, landing, the next take-off, and
so on. Visit ``i`` is task ``i``; the take-offs and landings follow the tasks. Visit 0 and sortie
0 stand for "none". Indices are unsigned, which spares Numba's test for negative ones.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lrsp_planner.limits import MAX_TASKS
from lrsp_planner.records import Array, Record

Index = Annotated[int | np.uint32, np.uint32]
Indices = Array[Index]

NONE: Index = np.uint32(0)
SAME_PRIORITY = 1e-9
NEIGHBOURS, NEARBY = 20, 56


class Site(Record):
    earliest_s: float
    latest_s: float
    service_s: float
    demand_kg: float
    hover_s: float  # the airborne part of the service
    hover_cost: float
    priority: float  # scaled to at most 1
    round_trip: float  # the cost of the legs from the hub and back
    predecessors: Annotated[Array[Index], NEIGHBOURS]  # the tasks that best come just before
    successors: Annotated[Array[Index], NEIGHBOURS]
    nearby: Annotated[Array[Index], NEARBY]  # itself, and then the other tasks by distance


class Rules(Record):
    capacity_kg: float
    endurance_s: float
    turnaround_s: float
    dispatch_cost: float
    missing_cost: float  # the cost of a leg that doesn't exist
    cost_per_s: float  # of flight, on average
    wait_cost_per_s: float
    hover_wh_per_s: float
    hover_wh_per_s_kg: float
    usable_wh: float
    cost_per_wh: float
    neighbours: int  # how much of each site's lists is filled
    nearby: int
    chains: bool  # the search puts several sorties on one UAV
    hovers: bool
    has_energy: bool
    needs_pricing: bool  # sums over legs don't tell all about a sortie


class Visit(Record):
    site: Index
    before: Index
    after: Index
    sortie: Index
    leave_s: float  # the earliest time to fly on, were this the UAV's only sortie
    due_s: float  # the latest arrival, likewise
    since_takeoff_s: float  # until leaving, with no waiting; -inf where sorties aren't chained
    until_landing_s: float  # from arriving, likewise
    leg_cost: float  # of the leg to the next visit
    leg_s: float
    changed: bool


class Sortie(Record):
    takeoff: Index
    landing: Index
    size: int  # a sortie with no tasks is free for use
    load_kg: float
    busy_s: float  # airborne time, but for waiting
    surcharge: float  # the cost of waiting and of carrying the load
    wait_cost: float
    broken: bool
    changed: bool


class Slot(Record):
    """The time that a UAV's other sorties leave for one."""

    ready_s: float
    land_by_s: float
    changed: bool


class Totals(Record):
    cost: float
    lost_priority: float
    unserved: int
    uavs: int
    missing_legs: int


class Leg(Record):
    cost: float
    flight_s: float


class LegEnergy(Record):
    empty_wh: float
    wh_per_kg: float


_SORTIES = MAX_TASKS + 3
_VISITS = MAX_TASKS + 1 + 2 * _SORTIES


class State(Record):
    """One search's schedule, and the accepted one that it can fall back to.

    As one record it passes between kernels as a pointer; a tuple of arrays would be copied.
    """

    totals: Totals
    kept_totals: Totals
    random_state: np.uint64
    max_uavs: int
    cuts_strings: bool
    swaps_days: bool
    focus: Index  # the task around which the search is working
    sortie_count: int  # none at or past this index has been used
    changed_visit_count: int
    changed_sortie_count: int
    changed_slot_count: int
    member_count: int
    waiting_count: int
    removed_count: int
    gap_count: int
    visits: Annotated[Array[Visit], _VISITS]
    sorties: Annotated[Array[Sortie], _SORTIES]
    slots: Annotated[Array[Slot], _SORTIES]
    kept_slots: Annotated[Array[Slot], _SORTIES]
    kept_visits: Annotated[Array[Visit], _VISITS]
    kept_sorties: Annotated[Array[Sortie], _SORTIES]
    changed_visits: Annotated[Array[Index], _VISITS + 1]
    changed_sorties: Annotated[Array[Index], _SORTIES + 1]
    changed_slots: Annotated[Array[Index], _SORTIES + 1]
    members: Annotated[Array[Index], MAX_TASKS]  # the tasks that this search may move
    waiting: Annotated[Array[Index], MAX_TASKS]  # the members that the accepted schedule leaves out
    waiting_at: Annotated[Array[Index], MAX_TASKS + 1]  # 1 + a task's place there, or 0
    removed: Annotated[Array[Index], 2 * MAX_TASKS + 1]  # to insert; then those put off
    gaps: Annotated[Array[Index], MAX_TASKS]  # the visits after which tasks were removed
    absences: Annotated[Array[float], MAX_TASKS + 1]  # how often each has lately found no place
    sort_keys: Annotated[Array[float], MAX_TASKS]
    places: Annotated[Array[Index], _VISITS + 2 * NEIGHBOURS]  # visits after which a task may go
    stops: Annotated[Array[Index], MAX_TASKS + 2]  # room to spell out one sortie


StateBox = Array[State]  # an array of one: from Python, so large a record is slow to pass by itself


class Tables(NamedTuple):
    """The problem. Searches on all threads share it."""

    legs: Array[Leg]
    energy: Array[LegEnergy]
    sites: Array[Site]
    rules: Rules
