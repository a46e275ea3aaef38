"""The loop of the search: destroy, repair, and accept by Eq. 22."""

import math
from typing import NamedTuple

from lrsp_planner.jit import inner_kernel, lean_kernel, tiny_kernel
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.scheduling.kernels.destroy import destroy
from lrsp_planner.scheduling.kernels.editing import breaks_a_limit
from lrsp_planner.scheduling.kernels.insertion import place_task
from lrsp_planner.scheduling.kernels.journal import copy_totals, keep_changes, undo_changes
from lrsp_planner.scheduling.kernels.random_numbers import below, roulette, uniform
from lrsp_planner.scheduling.kernels.repair import repair
from lrsp_planner.scheduling.kernels.state import (
    SAME_WORTH,
    Fleet,
    FleetBox,
    Indices,
    Record,
    Tables,
)
from lrsp_planner.scheduling.kernels.tours import write_tour

_SAME_COST = 1e-10  # relative
_LIKELY_SPREAD_GAIN = 0.3


class Climate(NamedTuple):
    """How one round judges a change."""

    cost_heat: float  # T in Eq. 22
    worth_heat: float  # the same, for the worth that is left unserved
    thrift: float  # the price of spreading the tasks over the UAVs
    impatience: float  # the price of leaving a task out, for each time that it found no place


class Wheel(NamedTuple):
    """A roulette wheel of operators, and how each has done."""

    shares: Floats
    uses: Floats
    scores: Floats


class Best(NamedTuple):
    tour: Ints
    totals: Record


@lean_kernel
def anneal(
    tables: Tables,
    box: FleetBox,
    best: Best,
    destroys: Wheel,
    repairs: Wheel,
    climate: Climate,
    iterations: int,
) -> None:
    """Run at one temperature. The served worth counts first, and the cost only between equals."""
    fleet = box[0]
    now, kept = fleet.totals, fleet.kept_totals
    kept_spread = _spread(fleet) if climate.thrift else 0.0
    for _ in range(iterations):
        destroyer, repairer = roulette(fleet, destroys.shares), roulette(fleet, repairs.shares)
        destroys.uses[destroyer] += 1.0
        repairs.uses[repairer] += 1.0
        # Eq. 22, solved for the greatest loss that this iteration's draw accepts.
        luck = -math.log(1.0 - uniform(fleet))
        cost_bar = kept.cost + climate.cost_heat * luck
        worth_bar = kept.lost_worth + climate.worth_heat * luck + SAME_WORTH
        is_impatient = kept.unserved > 0 and climate.impatience > 0.0
        leeway = math.inf if is_impatient else _LIKELY_SPREAD_GAIN * climate.thrift
        destroy(tables, fleet, destroyer)
        if not repair(tables, fleet, repairer, cost_bar + leeway, worth_bar):
            undo_changes(fleet)
            continue
        spread = _spread(fleet) if climate.thrift else 0.0
        cost_bar += climate.thrift * (kept_spread - spread)
        if is_impatient:
            cost_bar += climate.impatience * _relief(fleet)
        is_dear = abs(now.lost_worth - kept.lost_worth) <= SAME_WORTH and now.cost > cost_bar
        if is_dear or breaks_a_limit(tables, fleet):
            undo_changes(fleet)
            continue
        kept_spread = spread
        if _is_better(now, kept):
            destroys.scores[destroyer] += 1.0
            repairs.scores[repairer] += 1.0
        _accept(fleet, best)


@lean_kernel
def construct(tables: Tables, box: FleetBox, best: Best, tasks: Indices, alone: Flags) -> None:
    """Insert the tasks in turn where each costs least, or alone in a sortie where so marked."""
    fleet = box[0]
    bar = 0.5 * tables.rules.missing_cost
    anywhere = len(tasks) > 0  # a plain True would compile a second copy of place_task
    for position in range(len(tasks)):
        place_task(tables, fleet, tasks[position], bar, alone[position], anywhere)
        if breaks_a_limit(tables, fleet):
            undo_changes(fleet)
        else:
            keep_changes(fleet)
    _list_waiting(fleet)
    copy_totals(fleet.totals, best.totals)
    write_tour(fleet, best.tour)


@tiny_kernel
def _accept(fleet: Fleet, best: Best) -> None:
    if fleet.totals.unserved or fleet.kept_totals.unserved:
        _list_waiting(fleet)
    keep_changes(fleet)
    if _is_better(fleet.totals, best.totals):
        copy_totals(fleet.totals, best.totals)
        write_tour(fleet, best.tour)


@tiny_kernel
def _is_better(one: Record, other: Record) -> bool:
    if abs(one.lost_worth - other.lost_worth) > SAME_WORTH:
        return one.lost_worth < other.lost_worth
    return one.cost < other.cost - _SAME_COST * abs(other.cost)


@inner_kernel
def _list_waiting(fleet: Fleet) -> None:
    """List the unserved members, in random order."""
    count = 0
    for position in range(fleet.member_count):
        task = fleet.members[position]
        if not fleet.visits[task].sortie:
            other = below(fleet, count + 1)
            fleet.waiting[count] = fleet.waiting[other]
            fleet.waiting[other] = task
            count += 1
    fleet.waiting_count = count


@inner_kernel
def _spread(fleet: Fleet) -> float:
    """A sum that falls as tasks leave the idlest UAV.

    The dispatch cost alone gives no hint of a smaller fleet until a UAV's last task has gone.
    """
    spread = 0.0
    for index in range(1, fleet.sortie_count):
        takeoff = fleet.sorties[index].takeoff
        if fleet.sorties[index].size == 0 or fleet.visits[takeoff].before:
            continue
        tasks = 0
        while takeoff:
            sortie = fleet.sorties[fleet.visits[takeoff].sortie]
            tasks += sortie.size
            takeoff = fleet.visits[sortie.landing].after
        spread += math.log(1.0 + tasks)
    return spread


@tiny_kernel
def _relief(fleet: Fleet) -> float:
    """The refusals of the tasks that have come in, less those of the tasks that have gone out.

    So a hard task takes the place of an easy one, which may well fit elsewhere later.
    """
    relief = 0.0
    for position in range(fleet.removed_count):
        task = fleet.removed[position]
        was_in, is_in = fleet.kept_visits[task].sortie != 0, fleet.visits[task].sortie != 0
        relief += fleet.refusals[task] * (int(is_in) - int(was_in))
        fleet.refusals[task] += not (was_in or is_in)
    return relief
