"""Move schedules into and out of the kernels.

A tour is a schedule as one array: tasks in order, with a mark after each sortie and each day.
"""

import numpy as np

from lrsp_planner.jit import inner_kernel, lean_kernel
from lrsp_planner.model.arrays import Ints
from lrsp_planner.scheduling.kernels.editing import insert_task, open_sortie
from lrsp_planner.scheduling.kernels.journal import keep_changes
from lrsp_planner.scheduling.kernels.state import NONE, State, StateBox, Tables
from lrsp_planner.scheduling.problem import Days

END_OF_SORTIE, END_OF_DAY, END_OF_TOUR = 0, -1, -2


def to_tour(days: Days) -> Ints:
    tour = []
    for sorties in days:
        for tasks in sorties:
            tour += [*tasks, END_OF_SORTIE]
        tour[-1] = END_OF_DAY
    return np.array([*tour, END_OF_TOUR], np.int64)


def to_days(tour: Ints) -> Days:
    days: Days = []
    sorties: list[list[int]] = [[]]
    for entry in tour.tolist():
        if entry > 0:
            sorties[-1].append(entry)
        elif entry == END_OF_SORTIE:
            sorties.append([])
        elif entry == END_OF_DAY:
            days.append(sorties)
            sorties = [[]]
        else:
            break
    return days


@lean_kernel
def read_tour(tables: Tables, box: StateBox, tour: Ints) -> None:
    """Add a feasible tour to an empty state."""
    state = box[0]
    landing = last = NONE
    for entry in tour:
        if entry > 0:
            before = last if last else open_sortie(tables, state, landing, NONE)
            last = np.uint32(entry)
            insert_task(tables, state, last, before)
        else:
            landing = state.visits[last].after if entry == END_OF_SORTIE else NONE
            last = NONE
    keep_changes(state)


@inner_kernel
def write_tour(state: State, tour: Ints) -> None:
    length = 0
    for index in range(1, state.sortie_count):
        takeoff = state.sorties[index].takeoff
        if state.sorties[index].size == 0 or state.visits[takeoff].before:
            continue
        while takeoff:
            visit = state.visits[state.visits[takeoff].after]
            while visit.site:
                tour[length] = visit.site
                length += 1
                visit = state.visits[visit.after]
            takeoff = visit.after
            tour[length] = END_OF_SORTIE if takeoff else END_OF_DAY
            length += 1
    tour[length] = END_OF_TOUR
