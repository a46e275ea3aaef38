"""Keep or undo an iteration in time that grows with what it changed, not with the problem."""

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.scheduling.kernels.state import Index, Node, Slot, Sortie, State, Totals


@tiny_kernel
def edit_visit(state: State, index: Index) -> Node:
    visit = state.visits[index]
    state.changed_visits[state.changed_visit_count] = index
    state.changed_visit_count += not visit.changed
    visit.changed = True
    return visit


@tiny_kernel
def edit_sortie(state: State, index: Index) -> Sortie:
    sortie = state.sorties[index]
    state.changed_sorties[state.changed_sortie_count] = index
    state.changed_sortie_count += not sortie.changed
    sortie.changed = True
    return sortie


@tiny_kernel
def edit_slot(state: State, index: Index) -> Slot:
    slot = state.slots[index]
    state.changed_slots[state.changed_slot_count] = index
    state.changed_slot_count += not slot.changed
    slot.changed = True
    return slot


@inner_kernel
def keep_changes(state: State) -> None:
    for entry in range(state.changed_visit_count):
        index = state.changed_visits[entry]
        state.visits[index].changed = False
        state.kept_visits[index] = state.visits[index]
    for entry in range(state.changed_sortie_count):
        index = state.changed_sorties[entry]
        state.sorties[index].changed = False
        state.kept_sorties[index] = state.sorties[index]
    for entry in range(state.changed_slot_count):
        index = state.changed_slots[entry]
        state.slots[index].changed = False
        state.kept_slots[index] = state.slots[index]
    for pool in range(state.pool_count):
        state.kept_pools[pool] = state.pools[pool]
    copy_totals(state.totals, state.kept_totals)
    _forget_changes(state)


@inner_kernel
def undo_changes(state: State) -> None:
    for entry in range(state.changed_visit_count):
        index = state.changed_visits[entry]
        state.visits[index] = state.kept_visits[index]
    for entry in range(state.changed_sortie_count):
        index = state.changed_sorties[entry]
        state.sorties[index] = state.kept_sorties[index]
    for entry in range(state.changed_slot_count):
        index = state.changed_slots[entry]
        state.slots[index] = state.kept_slots[index]
    for pool in range(state.pool_count):
        state.pools[pool] = state.kept_pools[pool]
    copy_totals(state.kept_totals, state.totals)
    _forget_changes(state)


@tiny_kernel
def copy_totals(source: Totals, target: Totals) -> None:
    target.cost = source.cost
    target.lost_priority = source.lost_priority
    target.unserved = source.unserved
    target.uavs = source.uavs
    target.missing_legs = source.missing_legs
    target.overloads = source.overloads
    target.sortie_excess_kg = source.sortie_excess_kg
    target.hub_excess_kg = source.hub_excess_kg


@tiny_kernel
def _forget_changes(state: State) -> None:
    state.changed_visit_count = state.changed_sortie_count = state.changed_slot_count = 0
    state.removed_count = state.gap_count = 0
