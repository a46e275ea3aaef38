"""Move schedules into and out of the kernels.

A tour is a schedule as one array. Each day starts with a negative mark for its base, and each
sortie's tasks end with 0. A second 0 ends the tour. A booked sortie is its take-off's visit.
"""

from itertools import accumulate, count

import numpy as np

from lrsp_planner.jit import inner_kernel
from lrsp_planner.model.arrays import Ints
from lrsp_planner.scheduling.kernels.editing import chain, insert_task, open_sortie
from lrsp_planner.scheduling.kernels.journal import edit_sortie, keep_changes
from lrsp_planner.scheduling.kernels.loads import count_uavs
from lrsp_planner.scheduling.kernels.state import NONE, State, Tables
from lrsp_planner.scheduling.problem import Problem, Rotation


class Tours:
    def __init__(self, problem: Problem, site_count: int) -> None:
        self._bases, self._site_count = problem.bases, site_count
        self._numbers = {base: number for number, base in enumerate(problem.bases)}
        sizes = (2 + 2 * len(start.bookings) for start in problem.starts)
        self._pasts = list(accumulate(sizes, initial=site_count + 2))  # each start's first visit

    def of(self, rotations: list[Rotation]) -> Ints:
        tour = []
        for base, sorties, start in rotations:
            tour.append(-1 - self._numbers[base])
            if start is not None:
                booked = count(self._pasts[start], 2)
                tour.append(next(booked))
            for tasks in sorties:
                tour += [*tasks, 0] if tasks else [next(booked)]
        return np.array(tour, np.int64)

    def rotations(self, tour: Ints) -> list[Rotation]:
        rotations: list[Rotation] = []
        tasks: list[int] = []
        for entry in tour.tolist():
            if entry < 0:
                rotations.append(Rotation(self._bases[-1 - entry], []))
            elif entry >= self._site_count and rotations[-1].start is None:
                rotations[-1] = rotations[-1]._replace(start=self._pasts.index(entry))
            elif entry >= self._site_count:
                rotations[-1].sorties.append([])
            elif entry:
                tasks.append(entry)
            elif tasks:
                rotations[-1].sorties.append(tasks)
                tasks = []
            else:
                break
        return rotations


@inner_kernel
def read_tour(tables: Tables, state: State, tour: Ints) -> None:
    """Add a tour that breaks no limit but capacities to an empty state."""
    base = landing = last = NONE
    for position in range(len(tour)):
        entry = tour[position]
        if entry >= len(tables.sites):
            sortie = edit_sortie(state, state.visits[entry].sortie)
            sortie.is_booked, sortie.base = True, base
            if not landing:
                count_uavs(tables, state, base, 1)
            chain(state, landing, sortie.takeoff)
            landing = sortie.landing
        elif entry > 0:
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
        if not (sortie.size or sortie.is_booked) or visit.before:
            continue
        tour[length] = -1 - np.int64(sortie.base)
        length += 1
        while visit.after:
            own = state.sorties[visit.sortie]
            if own.is_booked and visit.after == own.landing:
                tour[length] = own.takeoff
                length += 1
            was_task, visit = visit.is_task, state.visits[visit.after]
            tour[length] = visit.site * visit.is_task
            length += visit.is_task or was_task
    tour[length] = 0
