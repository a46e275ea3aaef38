"""Plan what is left of the day: by small changes, or anew where that serves more."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.model import Reason, Unassigned
from lrsp_planner.planning.concessions import schedule_day
from lrsp_planner.planning.dispatch import Dispatch
from lrsp_planner.planning.diversion_limit import dispatch_near_ground
from lrsp_planner.planning.network import Standby
from lrsp_planner.planning.reasons import explain_unserved
from lrsp_planner.planning.router import Router
from lrsp_planner.planning.wind_blame import with_wind_blamed
from lrsp_planner.replanning.inserting import Inserter
from lrsp_planner.replanning.loosening import Loose, hosts_for, neighbours_of
from lrsp_planner.replanning.orders import Errand, outstanding
from lrsp_planner.replanning.regrouping import may_regroup, regrouped
from lrsp_planner.replanning.remains import Remains, remains_of
from lrsp_planner.replanning.roster import Duty, Roster
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.separation.fleet import FleetDay
from lrsp_planner.separation.visit import Visit, priority_of

_QUICK_EFFORT = 0.4
_MAY_YIELD = (
    Reason.FLEET_TOO_SMALL,
    Reason.HUB_FULL,
    Reason.HUB_CLOSED,
    Reason.SEPARATION_NOT_FOUND,
    Reason.NO_WAY_DOWN,
)


def mended(
    roster: Roster, loose: Sequence[Loose], control: Control, refused: Mapping[str, Unassigned]
) -> Roster:
    """A dispatcher waits for this, so the full effort is spent only where an order needs it."""
    quick = _mended(roster, loose, control, refused, _QUICK_EFFORT)
    if {entry.task for entry in quick.unassigned} <= {*refused, *roster.given_up}:
        return quick
    return min(_mended(roster, loose, control, refused, 1.0), quick, key=loss)


def _mended(
    roster: Roster,
    loose: Sequence[Loose],
    control: Control,
    refused: Mapping[str, Unassigned],
    effort: float,
) -> Roster:
    """Each loose sortie goes back in whole if it can. Then the other visits go in one by one."""
    before, roster = roster, roster.copy()
    loose = [Loose(duty, [e for e in own if e.task.id not in refused]) for duty, own in loose]
    promised = [errand for sortie in loose for errand in sortie.errands]
    guests = [errand for errand in outstanding(roster, promised) if errand.task.id not in refused]
    roster.unassigned = list(refused.values())
    if not (guests or promised):
        return roster
    hosts = hosts_for(roster, guests)
    near = neighbours_of(roster, guests) if not loose and may_regroup(roster, guests) else {}
    aboard = near | hosts
    carried = [errand for errands in aboard.values() for errand in errands]
    remains = remains_of(roster, [*guests, *promised, *carried], control.silent(), effort)
    errands, network = remains.errands, remains.network
    visits: dict[Errand, list[Visit]] = {errand: [] for errand in (*guests, *promised, *carried)}
    for visit in network.visits:
        visits[errands[visit.id]].append(visit)
    unassigned = [entry for entry in network.refused if errands[entry.task] not in carried]
    if network.visits:
        whole = {
            s: [visits[e][0] for e in own] for s, own in aboard.items() if all(map(visits.get, own))
        }
        inserter = Inserter(roster, remains, whole, control)
        urgent = [v for e in (*guests, *promised) for v in visits[e] if v.urgent]
        left_out = [visit for visit in _by_need(urgent) if not inserter.insert([visit])]
        single = [visit for errand in guests for visit in visits[errand] if not visit.urgent]
        for home, own in loose:
            together = [visit for errand in own for visit in visits[errand] if not visit.urgent]
            same = next(duty for duty in roster.duties if duty.id == home.id)
            if together and not inserter.insert(together, same):
                single += together
        left_out += [visit for visit in _by_need(single) if not inserter.insert([visit])]
        in_use = Schedule([], [], 0.0, bases=list(map(remains.base_of, roster.duties)))
        result = Dispatch(in_use, FleetDay([], []), left_out)
        unassigned += _explained(roster, remains, inserter.router, result, control)
        if not left_out:
            movable = {sortie: whole[sortie] for sortie in near if sortie in whole}
            roster = regrouped(before, roster, remains, single, movable, control.silent())
    roster.unassigned += errands.unassigned(unassigned)
    return roster


def planned_anew(roster: Roster, control: Control) -> Roster | None:
    """All that has not begun, by the ordinary planner. None if that could not keep the past."""
    roster = roster.copy()
    for duty in roster.duties:
        duty.planned = []
    remains = remains_of(roster, outstanding(roster), control.part(stages.ESTIMATING))
    unassigned = list(remains.network.refused)
    if remains.network.visits:
        bound = [duty for duty in roster.duties if duty.begun or duty.free_s > roster.at_s]
        standbys = [Standby(*remains.base_of(duty), roster.start_of(duty)) for duty in bound]
        router = Router(replace(remains.network, standbys=standbys), range(len(roster.hubs)))
        schedule = schedule_day(router, control.part(stages.ROUTING))
        separating = control.part(stages.SEPARATING)
        result = dispatch_near_ground(
            router, schedule, remains.ground, roster.diversions, separating
        )
        if {day.uav for day in result.day.days if day.uav} != {duty.id for duty in bound}:
            return None
        idle = [duty for duty in roster.duties if duty not in bound]
        roster.duties = list(bound)
        for day in (day for day in result.day.days if day.flights):
            own = next((duty for duty in bound if duty.id == day.uav), None)
            if own is None:
                twins = [d for d in idle if (d.hub, d.kind.id) == (day.hub, day.kind.id)]
                name = twins[0].id if twins else roster.spare_id([duty.id for duty in idle])
                idle = [duty for duty in idle if duty.id != name]
                own = Duty(name, day.kind, day.hub, day.flights[0].legs[0].rows[0, 1:], roster.at_s)
                roster.duties.append(own)
            own.planned = [remains.errands.sortie(own, flight) for flight in day.flights]
        unassigned += _explained(roster, remains, router, result, control)
    roster.unassigned = remains.errands.unassigned(unassigned)
    return roster


def is_broken(roster: Roster) -> bool:
    """Whether it plans some parts of an order that it leaves out."""
    left_out = {entry.task for entry in roster.unassigned}
    return any(
        s.task in left_out for d in roster.duties for sortie in d.planned for s in sortie.stops
    )


def might_serve_more(roster: Roster) -> bool:
    return any(e.reason in _MAY_YIELD and e.task not in roster.given_up for e in roster.unassigned)


def loss(roster: Roster) -> tuple[float, int]:
    return priority_of(roster.tasks[entry.task] for entry in roster.unassigned)


def _by_need(visits: Sequence[Visit]) -> list[Visit]:
    return sorted(visits, key=lambda visit: (-visit.priority, visit.latest_s, -visit.demand_kg))


def _explained(
    roster: Roster, remains: Remains, router: Router, result: Dispatch, control: Control
) -> list[Unassigned]:
    entries = explain_unserved(router, result, control.silent())
    return with_wind_blamed(remains.errands.scenario, roster.hubs, entries, control.silent())
