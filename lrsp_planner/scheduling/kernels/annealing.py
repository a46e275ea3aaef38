"""The loop of the search: destroy, repair, and accept by Eq. 22."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrsp_planner.jit import inner_kernel, lean_kernel, tiny_kernel
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.scheduling.kernels.destroy import destroy
from lrsp_planner.scheduling.kernels.editing import breaks_a_limit
from lrsp_planner.scheduling.kernels.insertion import place_task
from lrsp_planner.scheduling.kernels.journal import copy_totals, keep_changes, undo_changes
from lrsp_planner.scheduling.kernels.random_numbers import roulette, uniform
from lrsp_planner.scheduling.kernels.repair import is_refused, repair
from lrsp_planner.scheduling.kernels.state import (
    SAME_PRIORITY,
    Index,
    State,
    StateBox,
    Tables,
    Totals,
)
from lrsp_planner.scheduling.kernels.tours import write_tour

_SAME_COST = 1e-10  # relative
_LIKELY_SPREAD_GAIN = 0.3


class Acceptance(NamedTuple):
    """How one round judges a change."""

    cost_temperature: float  # T in Eq. 22
    prize: float  # the cost that a unit of priority is worth; inf if it outweighs any
    fleet_pressure: float  # the price of spreading the tasks over the UAVs
    absence_price: float  # the price of leaving a task out, for each time that it found no place


class Wheel(NamedTuple):
    """A roulette wheel of operators, and how each has done."""

    shares: Floats
    uses: Floats
    scores: Floats


class Best(NamedTuple):
    tour: Ints
    totals: Totals


@lean_kernel
def anneal(
    tables: Tables,
    box: StateBox,
    best: Best,
    destroys: Wheel,
    repairs: Wheel,
    acceptance: Acceptance,
    iterations: int,
) -> None:
    """Run at one temperature. The best schedule serves most priority, and then costs least."""
    state = box[0]
    now, kept = state.totals, state.kept_totals
    kept_spread = _spread(state) if acceptance.fleet_pressure else 0.0
    for _ in range(iterations):
        destroyer, repairer = roulette(state, destroys.shares), roulette(state, repairs.shares)
        destroys.uses[destroyer] += 1.0
        repairs.uses[repairer] += 1.0
        # Eq. 22, solved for the greatest loss that this iteration's draw accepts.
        cost_bar = kept.cost - acceptance.cost_temperature * math.log(1.0 - uniform(state))
        destroy(tables, state, destroyer)
        leeway = _LIKELY_SPREAD_GAIN * acceptance.fleet_pressure
        leeway += acceptance.absence_price * _note_absences(state)
        if not repair(tables, state, repairer, cost_bar + leeway, acceptance.prize):
            undo_changes(state)
            continue
        spread = _spread(state) if acceptance.fleet_pressure else 0.0
        cost_bar += acceptance.fleet_pressure * (kept_spread - spread)
        cost_bar += acceptance.absence_price * _absences_gained(state)
        loss = now.lost_priority - kept.lost_priority
        if is_refused(now.cost, loss, cost_bar, acceptance.prize) or breaks_a_limit(tables, state):
            undo_changes(state)
            continue
        kept_spread = spread
        if _is_better(now, kept):
            destroys.scores[destroyer] += 1.0
            repairs.scores[repairer] += 1.0
        _accept(state, best)


@lean_kernel
def construct(
    tables: Tables, box: StateBox, best: Best, tasks: NDArray[np.uint32], alone: Flags
) -> None:
    """Insert the tasks in turn where each costs least, or alone in a sortie where so marked."""
    state = box[0]
    bar = 0.5 * tables.rules.missing_cost
    anywhere = len(tasks) > 0  # a plain True would compile a second copy of place_task
    for position in range(len(tasks)):
        place_task(tables, state, tasks[position], bar, alone[position], anywhere)
        if breaks_a_limit(tables, state):
            undo_changes(state)
        else:
            keep_changes(state)
    for position in range(state.member_count):
        _note_waiting(state, state.members[position])
    copy_totals(state.totals, best.totals)
    write_tour(state, best.tour)


@tiny_kernel
def _accept(state: State, best: Best) -> None:
    for position in range(state.removed_count):
        _note_waiting(state, state.removed[position])
    keep_changes(state)
    if _is_better(state.totals, best.totals):
        copy_totals(state.totals, best.totals)
        write_tour(state, best.tour)


@tiny_kernel
def _is_better(one: Totals, other: Totals) -> bool:
    if abs(one.lost_priority - other.lost_priority) > SAME_PRIORITY:
        return one.lost_priority < other.lost_priority
    return one.cost < other.cost - _SAME_COST * abs(other.cost)


@inner_kernel
def _note_waiting(state: State, task: Index) -> None:
    """Have the task in ``state.waiting`` if and only if it is unserved."""
    place = state.waiting_at[task]
    if not (place or state.visits[task].sortie):
        state.waiting[state.waiting_count] = task
        state.waiting_count += 1
        state.waiting_at[task] = state.waiting_count
    elif place and state.visits[task].sortie:
        state.waiting_count -= 1
        state.waiting[place - 1] = last = state.waiting[state.waiting_count]
        state.waiting_at[last], state.waiting_at[task] = place, 0


@inner_kernel
def _spread(state: State) -> float:
    """A sum that falls as tasks leave the idlest UAV.

    The dispatch cost alone gives no hint of a smaller fleet until a UAV's last task has gone.
    """
    spread = 0.0
    for index in range(1, state.sortie_count):
        takeoff = state.sorties[index].takeoff
        if state.sorties[index].size == 0 or state.visits[takeoff].before:
            continue
        tasks = 0
        while takeoff:
            sortie = state.sorties[state.visits[takeoff].sortie]
            tasks += sortie.size
            takeoff = state.visits[sortie.landing].after
        spread += math.log(1.0 + tasks)
    return spread


@tiny_kernel
def _note_absences(state: State) -> float:
    """Count one more absence for each unserved task that is tried again, and sum theirs."""
    absences = 0.0
    for position in range(state.removed_count):
        task = state.removed[position]
        if not state.waiting_at[task]:  # they come first
            break
        state.absences[task] += 1.0
        absences += state.absences[task]
    return absences


@tiny_kernel
def _absences_gained(state: State) -> float:
    """The absences of the tasks that have come in, less those of the tasks that have gone out.

    So a hard task takes the place of an easy one, which may well fit elsewhere later.
    """
    gained = 0.0
    for position in range(state.removed_count):
        task = state.removed[position]
        was_in, is_in = state.kept_visits[task].sortie != 0, state.visits[task].sortie != 0
        gained += state.absences[task] * (int(is_in) - int(was_in))
    return gained
