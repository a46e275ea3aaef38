"""Let nothing out that fails: bar the order or the leg at fault, and schedule again.

Each round bars something for good, so the rounds come to an end.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.model import Plan, Reason
from lrsp_planner.planning.deconflict.dispatch import Dispatch, dispatch
from lrsp_planner.planning.deconflict.separator import Separator
from lrsp_planner.planning.explain.reasons import crowded_out, explain_unserved
from lrsp_planner.planning.prepare.type_rules import landing_ground
from lrsp_planner.planning.prepare.visits import Cause
from lrsp_planner.planning.prove.assembly import NewFlights, Prover, faults_by_sortie, filled
from lrsp_planner.planning.solve.router import Router
from lrsp_planner.planning.solve.soft_limits import with_whole_orders
from lrsp_planner.scheduling.problem import Schedule
from lrsp_planner.sorties.roster import Roster

_PATIENT_ROUNDS = 8  # after these, a leg that breaks the diversion limit costs an order at once

Causes = dict[str, Cause]


class UnprovedError(RuntimeError):
    """The plan breaks a rule, and no new sortie is at fault."""


def proved_plan(
    prover: Prover, router: Router, schedule: Schedule, solving: Control, whole: Control
) -> Plan:
    """``solving`` is the part of the ``whole`` control that the searches may use."""
    network, causes = router.network, Causes()
    ground = landing_ground([base.legs.rules for base in router.bases[0]])
    separator = Separator(prover.scenario, network.roster, ground)
    control, hubs = solving.part(stages.SEPARATING), [at_hub[0].hub for at_hub in router.bases]
    for turn in itertools.count():
        day = dispatch(router, schedule, separator, control)
        roster, new = filled(network.roster, hubs, day.shifts, prover.air)
        control, plan = control.silent(), prover.plan_of(roster)
        is_patient = turn < _PATIENT_ROUNDS and (turn == 0 or control.remaining_s > 0)
        if not (barred := _incomplete(router, day)):
            barred = dict(_too_far(router, prover, new, is_patient, causes))
        if not barred:
            unserved = explain_unserved(
                prover.scenario, router, day, roster, causes, solving.silent()
            )
            plan = prover.leaving_out(plan, [*network.refused, *unserved])
            if not (barred := _unsafe(router, prover, roster, plan, new, whole)):
                break
            whole = whole.silent()
        if control.remaining_s <= 0:
            control.cut_short()
        causes |= barred
        again = router.mend(day.schedule, control) if turn else router.route(control, day.schedule)
        schedule = with_whole_orders(router, again, control)
    return plan


def _incomplete(router: Router, day: Dispatch) -> Causes:
    """An order that has lost one of its parts to other traffic loses them all."""
    dropped = {visit.id for visit in day.dropped}
    flown = {
        visit.id for own in day.shifts for visit in own.shift.visits if visit not in own.dropped
    }
    router.withdrawn |= dropped & flown
    return dict.fromkeys(dropped & flown, crowded_out(router.scenario))


def _too_far(
    router: Router, prover: Prover, new: NewFlights, is_patient: bool, causes: Causes
) -> Iterator[tuple[str, Cause]]:
    """Beyond ``fleet.max_diversion_s``, withdraw the orders that lie too far, or else bar legs."""
    limit_s = prover.scenario.fleet.max_diversion_s

    def cause(why: str) -> Cause:
        return Reason.NO_WAY_DOWN, f"{why}; fleet.max_diversion_s is {limit_s:g}"

    for sortie, (base, flight) in new.items():
        if (ways := prover.ways.found[sortie]).time_s.max() <= limit_s:
            continue
        crowded = cause("the legs that it needs go too far from a hub or a landing site")
        for order in {stop.task for other in new for stop in other.stops}.difference(causes):
            causes[order] = crowded
        visits = flight.visits
        if far := {v.id: way_s for v in visits if (way_s := ways.time_over_s(v)) > limit_s}:
            router.withdrawn.update(far)
            for order, way_s in far.items():
                yield order, cause(f"from there, the quickest way down takes {way_s:.0f} s")
            continue
        legs = np.searchsorted(flight.times.arrivals_s[:-1], ways.course.times_s[:-1], side="right")
        for leg in np.unique(legs[ways.time_s > limit_s]).tolist():
            order, way_s = visits[min(leg, len(visits) - 1)].id, ways.time_s[legs == leg].max()
            where = "to it" if leg < len(visits) else "home"
            base.legs.bar(base.pairs(visits)[leg])
            router.withdrawn.update([] if is_patient else [order])
            why = f"on the flight {where}, the quickest way down takes up to {way_s:.0f} s"
            yield order, cause(why)


def _unsafe(
    router: Router, prover: Prover, roster: Roster, plan: Plan, new: NewFlights, control: Control
) -> Causes:
    """A new sortie that breaks a flight rule would be a fault in a solver."""
    violations = prover.verifier.violations(plan, control.part(stages.VERIFYING))
    why = "its sortie was withdrawn by the final check"
    causes = {
        stop.task: (Reason.FAILED_VERIFICATION, f"{why}: {faults[0].message}")
        for sortie, faults in faults_by_sortie(roster, violations).items()
        for stop in sortie.stops
        if sortie in new
    }
    if violations and not causes:
        raise UnprovedError(str(violations[0]))
    router.withdrawn.update(causes)
    return causes
