"""The steps of the method, in the paper's order. They plan a morning, and the rest of a day."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.errors import ReplanError
from lrsp_planner.model import (
    OBJECTIVE_UNITS,
    Curve,
    Plan,
    Reason,
    Scenario,
    Search,
    UavState,
    Unassigned,
)
from lrsp_planner.planning.explain.cautions import with_remarks
from lrsp_planner.planning.prepare.network import Network, candidate_hubs, estimate_network
from lrsp_planner.planning.prepare.type_rules import TypeRules, rules_of_types
from lrsp_planner.planning.prepare.visits import outstanding, screen_tasks
from lrsp_planner.planning.prepare.windows import in_calm_hours
from lrsp_planner.planning.prove.assembly import Prover
from lrsp_planner.planning.prove.barring import UnprovedError, proved_plan
from lrsp_planner.planning.prove.under_way import reviewed
from lrsp_planner.planning.solve.hub_choice import HubChoice, choose_hubs
from lrsp_planner.planning.solve.reopening import hosts_for, least_reopened, reopening
from lrsp_planner.siting.candidates import Candidates
from lrsp_planner.sorties.roster import Roster
from lrsp_planner.sorties.visit import priority_of
from lrsp_planner.verify import verify_takeover

_QUICK_EFFORT = 0.4  # a dispatcher waits for a replan
_MAY_YIELD = (  # to a day that is planned anew
    Reason.FLEET_TOO_SMALL,
    Reason.HUB_FULL,
    Reason.HUB_CLOSED,
    Reason.SEPARATION_NOT_FOUND,
    Reason.NO_WAY_DOWN,
)


def plan_day(
    prover: Prover,
    roster: Roster,
    control: Control,
    *,
    effort: float = 1.0,
    narrows: bool = False,
    prepared: tuple[Scenario, Sequence[TypeRules]] | None = None,
) -> Plan:
    """Plan all that the roster has not settled.

    With ``narrows``, a reopened sortie is booked again if nothing is gained by changing it.
    A study has ``prepared`` the orders in their calm hours, and rules that share their legs.
    """
    scenario = prover.scenario
    mission = prepared[0] if prepared else in_calm_hours(outstanding(scenario, roster))
    mission = replace(
        mission, solver=replace(mission.solver, effort=effort * mission.solver.effort)
    )
    solving = control.part(stages.SOLVING, len(mission.tasks))
    types = prepared[1] if prepared else rules_of_types(mission, solving)
    tasks = screen_tasks(mission, types)
    hubs = candidate_hubs(mission, roster, types, tasks, solving.part(stages.SITING))  # Eq. 1
    estimating = solving.part(stages.ESTIMATING, len(tasks.visits))
    network = estimate_network(mission, roster, types, tasks, hubs, estimating)
    if narrows and network.visits:
        network = least_reopened(scenario, network, estimating.silent())
    if not network.visits:
        return _noted(prover, _unchanged(prover, network, hubs), hubs, None, control)
    choice = choose_hubs(network, hubs, solving)  # IALNS and IWOA, Eq. 15
    plan = proved_plan(prover, choice.router, choice.schedule, solving, control)
    return _noted(prover, plan, hubs, choice, control)


def replan_day(
    scenario: Scenario,
    earlier: Plan,
    roster: Roster,
    states: Mapping[str, UavState],
    control: Control,
) -> Plan:
    """Reopen ever more of the earlier plan, until no order is left out that more might serve."""
    prover, told = Prover(scenario, control), {sortie for _, _, sortie in earlier.sorties()}
    roster = reviewed(prover, roster, told, states, control)
    tasks, given_up = (
        {task.id: task for task in scenario.tasks},
        {e.task for e in earlier.unassigned},
    )
    known = {stop.task for duty in roster.duties for s in duty.planned for stop in s.stops}
    guests = [task for task in outstanding(scenario, roster).tasks if task.id not in known]
    near = reopening(scenario, roster, hosts_for(roster, guests))
    whole = reopening(scenario, roster, (s for duty in roster.duties for s in duty.planned))
    plans, causes = list[Plan](), list[str]()

    def attempt(reopened: Roster, effort: float = 1.0) -> None:
        own = control.silent() if plans or causes else control
        try:
            plan = plan_day(prover, reopened, own, effort=effort, narrows=reopened is near)
            causes.extend(map(str, faults := verify_takeover(earlier, plan, [*states.values()])))
            plans.extend([] if faults else [plan])
        except UnprovedError as error:
            causes.append(str(error))

    def rank(plan: Plan) -> tuple[tuple[float, int], int]:
        lost = priority_of(tasks[entry.task] for entry in plan.unassigned)
        return lost, len(_launches(earlier) - _launches(plan))

    def newly_lost() -> list[Unassigned]:
        return [entry for entry in min(plans, key=rank).unassigned if entry.task not in given_up]

    attempt(near, _QUICK_EFFORT)
    is_in_vain = bool(plans) and 0 < len(guests) <= len(plans[0].unassigned) and rank(plans[0])[1]
    if not plans or newly_lost() or (is_in_vain and near.reopened != roster.reopened):
        attempt(roster)
    if not plans or any(entry.reason in _MAY_YIELD for entry in newly_lost()):
        attempt(whole)
    if not plans:
        raise ReplanError(
            f"no plan that keeps the flight rules follows the earlier one: {causes[0]}"
        )
    return min(plans, key=rank)


def _launches(plan: Plan) -> set[tuple[str, float, tuple[str, ...]]]:
    """Each sortie as its crew knows it."""
    return {
        (uav.id, sortie.take_off_s, tuple(stop.task for stop in sortie.stops))
        for uav, _, sortie in plan.sorties()
    }


def _unchanged(prover: Prover, network: Network, hubs: Candidates) -> Plan:
    """There is nothing to schedule, so only the settled sorties fly."""
    roster = network.roster
    duties = tuple(replace(duty, planned=tuple(roster.booked(duty))) for duty in roster.duties)
    plan = prover.plan_of(replace(roster, duties=duties, hubs=roster.hubs or tuple(hubs.hubs[:1])))
    plan = prover.leaving_out(plan, network.refused)
    if violations := prover.verifier.violations(plan):
        raise UnprovedError(str(violations[0]))
    return plan


def _noted(
    prover: Prover, plan: Plan, hubs: Candidates, choice: HubChoice | None, control: Control
) -> Plan:
    """With the remarks on it, and how it was found."""
    solver = prover.scenario.solver
    search = Search(solver.algorithm, solver.seed)
    if choice and plan.replanned_at_s is None:
        bases, unit = choice.router.bases[0], OBJECTIVE_UNITS[plan.objective]
        legs = [base.legs.around.planner.curve() for base in bases]
        if len(legs) > 1:
            legs = [
                replace(c, name=f"{c.name}, {b.kind.id}") for c, b in zip(legs, bases, strict=True)
            ]
        scheduling = Curve("Schedule (IALNS)", "iteration", unit, tuple(choice.schedule.history))
        curves = tuple(curve for curve in (*hubs.curves, *legs, scheduling) if curve.points)
        search = replace(search, hub_scores=choice.scores, siting_map=hubs.cost_map, curves=curves)
    plan = replace(plan, search=search, notes=(*plan.notes, *hubs.notes))
    return with_remarks(prover.scenario, plan, bool(choice) and control.was_cut.is_set())
