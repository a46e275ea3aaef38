"""Move schedules into and out of the kernels.

A tour is a schedule as one array. Each day starts with a negative mark for its base, and each
sortie's tasks end with 0. A second 0 ends the tour.
"""

import numpy as np

from lrsp_planner.jit import inner_kernel
from lrsp_planner.model.arrays import Ints
from lrsp_planner.scheduling.kernels.editing import insert_task, open_sortie
from lrsp_planner.scheduling.kernels.journal import keep_changes
from lrsp_planner.scheduling.kernels.state import NONE, State, Tables
from lrsp_planner.scheduling.problem import Base, Day


def to_tour(days: list[Day], numbers: dict[Base, int]) -> Ints:
    tour = []
    for base, sorties in days:
        tour.append(-1 - numbers[base])
        for tasks in sorties:
            tour += [*tasks, 0]
    return np.array(tour, np.int64)


def to_days(tour: Ints, bases: list[Base]) -> list[Day]:
    days: list[Day] = []
    tasks: list[int] = []
    for entry in tour.tolist():
        if entry > 0:
            tasks.append(entry)
        elif entry < 0:
            days.append(Day(bases[-1 - entry], []))
        elif tasks:
            days[-1].sorties.append(tasks)
            tasks = []
        else:
            break
    return days


@inner_kernel
def read_tour(tables: Tables, state: State, tour: Ints) -> None:
    """Add a tour that breaks no limit but capacities to an empty state."""
    base = landing = last = NONE
    for position in range(len(tour)):
        entry = tour[position]
        if entry > 0:
            before = last if last else open_sortie(tables, state, base, landing, NONE)
            last = np.uint16(entry)
            insert_task(tables, state, last, before)
        elif entry < 0:
            base, landing = np.uint16(-1 - entry), NONE
        else:
            landing, last = state.visits[last].after, NONE
    keep_changes(state)


@inner_kernel
def write_tour(state: State, tour: Ints) -> None:
    length = 0
    for index in range(1, state.sortie_count):
        sortie = state.sorties[index]
        visit = state.visits[sortie.takeoff]
        if sortie.size == 0 or visit.before:
            continue
        tour[length] = -1 - np.int64(sortie.base)
        length += 1
        while visit.after:
            was_task, visit = visit.is_task, state.visits[visit.after]
            tour[length] = visit.site * visit.is_task
            length += visit.is_task or was_task
    tour[length] = 0
