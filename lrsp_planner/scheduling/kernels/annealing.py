"""The loop of the search: destroy, repair, and accept by Eq. 22."""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.jit import inner_kernel, lean_kernel, tiny_kernel
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.scheduling.kernels.destroy import destroy
from lrsp_planner.scheduling.kernels.editing import breaks_a_limit, resize_changed
from lrsp_planner.scheduling.kernels.insertion import place_task
from lrsp_planner.scheduling.kernels.journal import copy_totals, keep_changes, undo_changes
from lrsp_planner.scheduling.kernels.loads import adapt_prices, priced_cost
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
from lrsp_planner.scheduling.kernels.tours import read_tour, write_tour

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


class Slice(NamedTuple):
    """Either iterations, or else a schedule to build, which then counts as the best so far."""

    tour: Ints  # to read into an empty state
    queue: Ints  # tasks to insert; one that is negated gets a sortie of its own
    acceptance: Acceptance
    iterations: int


@lean_kernel
def advance(
    tables: Tables, box: StateBox, best: Best, destroys: Wheel, repairs: Wheel, step: Slice
) -> None:
    """The only way in, since each would be compiled with its own copy of all that it calls."""
    state = box[0]
    if step.iterations:
        _anneal(tables, state, best, destroys, repairs, step.acceptance, step.iterations)
    else:
        read_tour(tables, state, step.tour)
        _construct(tables, state, best, step.queue)


@inner_kernel
def _anneal(
    tables: Tables,
    state: State,
    best: Best,
    destroys: Wheel,
    repairs: Wheel,
    acceptance: Acceptance,
    iterations: int,
) -> None:
    """Run at one temperature. The best schedule serves most priority, and then costs least."""
    now, kept = state.totals, state.kept_totals
    kept_spread = _spread(state) if acceptance.fleet_pressure else 0.0
    for _ in range(iterations):
        if state.leeway_kg:
            adapt_prices(state)
        destroyer, repairer = roulette(state, destroys.shares), roulette(state, repairs.shares)
        destroys.uses[destroyer] += 1.0
        repairs.uses[repairer] += 1.0
        # Eq. 22, solved for the greatest loss that this iteration's draw accepts.
        kept_cost = priced_cost(state)
        cost_bar = kept_cost - acceptance.cost_temperature * math.log(1.0 - uniform(state))
        destroy(tables, state, destroyer)
        leeway = _LIKELY_SPREAD_GAIN * acceptance.fleet_pressure
        leeway += acceptance.absence_price * _note_absences(state)
        if not repair(tables, state, repairer, cost_bar + leeway, acceptance.prize):
            undo_changes(state)
            continue
        if tables.rules.has_sizes:
            resize_changed(tables, state)
        spread = _spread(state) if acceptance.fleet_pressure else 0.0
        cost_bar += acceptance.fleet_pressure * (kept_spread - spread)
        cost_bar += acceptance.absence_price * _absences_gained(state)
        cost, loss = priced_cost(state), now.lost_priority - kept.lost_priority
        if is_refused(cost, loss, cost_bar, acceptance.prize) or breaks_a_limit(tables, state):
            undo_changes(state)
            continue
        kept_spread = spread
        if _is_gain(loss, cost, kept_cost):
            destroys.scores[destroyer] += 1.0
            repairs.scores[repairer] += 1.0
        _accept(state, best)


@inner_kernel
def _construct(tables: Tables, state: State, best: Best, queue: Ints) -> None:
    bar = 0.5 * tables.rules.missing_cost
    anywhere = len(queue) > 0  # a plain True would compile a second copy of place_task
    for position in range(len(queue)):
        entry = queue[position]
        place_task(tables, state, np.uint16(abs(entry)), bar, entry < 0, anywhere)
        if breaks_a_limit(tables, state):
            undo_changes(state)
        else:
            keep_changes(state)
    for position in range(state.member_count):
        _note_waiting(state, state.members[position])
    copy_totals(state.totals, best.totals)
    write_tour(state, best.tour)


@inner_kernel
def _accept(state: State, best: Best) -> None:
    for position in range(state.removed_count):
        _note_waiting(state, state.removed[position])
    keep_changes(state)
    now, loss = state.totals, state.totals.lost_priority - best.totals.lost_priority
    if not now.overloads and (best.totals.overloads or _is_gain(loss, now.cost, best.totals.cost)):
        copy_totals(now, best.totals)
        write_tour(state, best.tour)


@tiny_kernel
def _is_gain(loss: float, cost: float, earlier_cost: float) -> bool:
    if abs(loss) > SAME_PRIORITY:
        return loss < 0.0
    return cost < earlier_cost - _SAME_COST * abs(earlier_cost)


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
