"""Group new orders afresh with the sorties nearest to them, where those have no room to spare."""

import math
from collections.abc import Mapping, Sequence

from lrsp_planner.control import Control
from lrsp_planner.model import Sortie
from lrsp_planner.planning.router import Router
from lrsp_planner.replanning.inserting import Inserter
from lrsp_planner.replanning.orders import Errand
from lrsp_planner.replanning.remains import Remains
from lrsp_planner.replanning.roster import Roster
from lrsp_planner.separation.visit import Visit

_MOST_GUESTS = 5
_EFFORT = 0.1
# Crews must pack each changed sortie again, so the saving must be worth that.
_WORTH_S_PER_SORTIE = 120.0
_DEAR_S = 3 * _WORTH_S_PER_SORTIE


def may_regroup(roster: Roster, guests: Sequence[Errand]) -> bool:
    """Not under a limit on diversions, which an order that is already promised could break."""
    is_few = len(guests) <= _MOST_GUESTS and not any(guest.task.urgent for guest in guests)
    return is_few and math.isinf(roster.scenario.fleet.max_diversion_s)


def regrouped(
    before: Roster,
    small: Roster,
    remains: Remains,
    guests: Sequence[Visit],
    near: Mapping[Sortie, list[Visit]],
    control: Control,
) -> Roster:
    """``small`` is ``before`` with the guests put in. It stands unless much flight is saved."""
    if not near or _flight_s(small) - _flight_s(before) < _DEAR_S:
        return small
    router = Router(remains.network, range(len(remains.network.bases)))
    router.visits = [*guests, *(visit for own in near.values() for visit in own)]
    schedule = router.quick_schedule(_EFFORT, control)
    groups = [router.visits_at(nodes) for day in schedule.uavs for nodes in day]
    changed = [sortie for sortie, own in near.items() if set(own) not in map(set, groups)]
    if schedule.unassigned or not changed:
        return small
    roster = before.copy()
    roster.hubs, roster.unassigned = small.hubs, small.unassigned
    for duty in roster.duties:
        duty.planned = [sortie for sortie in duty.planned if sortie not in changed]
    fresh = [group for group in groups if set(group) not in map(set, near.values())]
    fresh.sort(key=lambda group: min(visit.latest_s for visit in group))
    if not all(map(Inserter(roster, remains, {}, control).insert, fresh)):
        return small
    is_worth_it = _flight_s(small) - _flight_s(roster) >= _WORTH_S_PER_SORTIE * len(changed)
    return roster if is_worth_it and _in_use(roster) <= _in_use(small) else small


def _flight_s(roster: Roster) -> float:
    return sum(sortie.flight_time_s for duty in roster.duties for sortie in duty.planned)


def _in_use(roster: Roster) -> int:
    return sum(bool(duty.begun or duty.planned) for duty in roster.duties)
