"""Group new orders afresh with the sorties nearest to them, where those have no room to spare."""

from collections.abc import Iterable

from lrsp_planner.control import Control
from lrsp_planner.model import Sortie
from lrsp_planner.planning.router import Router
from lrsp_planner.replanning.inserting import Inserter
from lrsp_planner.replanning.loosening import neighbours_of
from lrsp_planner.replanning.orders import outstanding
from lrsp_planner.replanning.remains import remains_of
from lrsp_planner.replanning.roster import Roster

_MOST_GUESTS = 5
_EFFORT = 0.1
# Crews must pack each changed sortie again, so the saving must be worth that.
_WORTH_S_PER_SORTIE = 120.0


def regrouped(roster: Roster, small: Roster, control: Control) -> Roster | None:
    """What ``small`` adds to ``roster``, with much less flight; or None."""
    left_out = {entry.task for entry in small.unassigned}
    guests = [errand for errand in outstanding(roster) if errand.task.id not in left_out]
    added_s = _flight_s(_planned(small)) - _flight_s(_planned(roster))
    if not 0 < len(guests) <= _MOST_GUESTS or any(guest.task.urgent for guest in guests):
        return None
    if added_s < 3 * _WORTH_S_PER_SORTIE or not (near := neighbours_of(roster, guests)):
        return None
    roster = roster.copy()
    whole_days = {duty: duty.planned for duty in roster.duties}
    for duty, planned in whole_days.items():
        duty.planned = [sortie for sortie in planned if sortie not in near]
    errands = [*guests, *(errand for own in near.values() for errand in own)]
    remains = remains_of(roster, errands, control)
    if remains.network.refused:
        return None
    router = Router(remains.network, range(len(remains.network.bases)))
    schedule = router.quick_schedule(_EFFORT, control)
    groups = [router.visits_at(nodes) for day in schedule.uavs for nodes in day]
    loads = [{remains.errands[visit.id] for visit in group} for group in groups]
    changed = [sortie for sortie, own in near.items() if set(own) not in loads]
    if schedule.unassigned or not changed:
        return None
    for duty, planned in whole_days.items():
        duty.planned = [sortie for sortie in planned if sortie not in changed]
    kept, inserter = list(map(set, near.values())), Inserter(roster, remains, {}, control)
    fresh = [group for group, load in zip(groups, loads, strict=True) if load not in kept]
    fresh.sort(key=lambda group: min(visit.latest_s for visit in group))
    if not all(map(inserter.insert, fresh)) or _in_use(roster) > _in_use(small):
        return None
    roster.unassigned = small.unassigned
    saved_s = _flight_s(_planned(small)) - _flight_s(_planned(roster))
    return roster if saved_s >= _WORTH_S_PER_SORTIE * len(changed) else None


def _planned(roster: Roster) -> list[Sortie]:
    return [sortie for duty in roster.duties for sortie in duty.planned]


def _flight_s(sorties: Iterable[Sortie]) -> float:
    return sum(sortie.flight_time_s for sortie in sorties)


def _in_use(roster: Roster) -> int:
    return sum(bool(duty.begun or duty.planned) for duty in roster.duties)
