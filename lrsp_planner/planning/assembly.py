"""Build the Plan from timed flights, and let nothing out that the verifier has not proved."""

from collections.abc import Sequence
from dataclasses import replace

from lrsp_planner.control import Control
from lrsp_planner.model import (
    Hub,
    Plan,
    Reason,
    Scenario,
    Totals,
    UavSchedule,
    Unassigned,
)
from lrsp_planner.physics.air import Air
from lrsp_planner.planning.cautions import air_notes, cautions
from lrsp_planner.planning.draft import Draft
from lrsp_planner.planning.figures import sortie_of
from lrsp_planner.planning.ways_down import with_ways_down
from lrsp_planner.verify import verify_plan


def verified_plan(scenario: Scenario, draft: Draft, control: Control) -> Plan:
    """Withdraw any sortie that breaks a flight rule. That would be a fault in a solver."""
    while True:
        days = [day for day in draft.days if day.flights]
        draft = replace(draft, days=sorted(days, key=lambda day: day.flights[0].leaves_s[0]))
        plan = with_ways_down(scenario, assemble(scenario, draft), control, draft.diversions)
        violations = verify_plan(scenario, plan, control)
        if not violations:
            return with_remarks(scenario, plan)
        faults = {(fault.uav, fault.sortie): fault.message for fault in reversed(violations)}
        broken = {
            task.id: fault
            for day, uav in zip(draft.days, plan.uavs, strict=True)
            for number, flight in enumerate(day.flights, 1)
            if (fault := faults.get((uav.id, number)) or faults.get((uav.id, None)))
            for task in flight.tasks
        }
        if not broken:
            raise RuntimeError(f"the plan failed its final check: {violations[0].message}")
        draft = _withdrawn(draft, broken)


def _withdrawn(draft: Draft, faults: dict[str, str]) -> Draft:
    """Without the sorties that carry these orders, or other parts of what those carry."""
    flights, count = [flight for day in draft.days for flight in day.flights], 0
    while count < (count := len(faults)):
        for flight in flights:
            if fault := next((faults[task.id] for task in flight.tasks if task.id in faults), None):
                faults = {task.id: fault for task in flight.tasks} | faults
    reason, why = Reason.FAILED_VERIFICATION.value, "its sortie was withdrawn by the final check"
    lost = [Unassigned(task, reason, f"{why}: {fault}") for task, fault in faults.items()]
    days = [
        day._replace(flights=[f for f in day.flights if f.tasks[0].id not in faults])
        for day in draft.days
    ]
    return replace(draft, days=days, unassigned=[*draft.unassigned, *lost])


def plan_of(
    scenario: Scenario,
    hubs: Sequence[Hub],
    uavs: Sequence[UavSchedule],
    unassigned: Sequence[Unassigned],
    warnings: Sequence[str] = (),
) -> Plan:
    """Not yet verified."""
    position = {task.id: index for index, task in enumerate(scenario.tasks)}
    return Plan(
        frame=scenario.terrain.frame,
        hubs=tuple(hubs),
        uavs=tuple(uavs),
        unassigned=tuple(sorted(unassigned, key=lambda entry: position[entry.task])),
        totals=_totals(scenario, uavs),
        objective=scenario.objective,
        uav=scenario.uav,
        fleet=scenario.fleet,
        zones=tuple(scenario.zones),
        start_time=scenario.start_time,
        notes=tuple(scenario.notes),
        warnings=(*scenario.warnings, *warnings),
        uav_types=scenario.types if scenario.uav_types else (),
        weather=scenario.weather and scenario.weather.summary,
    )


def with_remarks(scenario: Scenario, plan: Plan) -> Plan:
    return replace(plan, notes=(*plan.notes, *air_notes(plan), *cautions(scenario, plan)))


def assemble(scenario: Scenario, draft: Draft) -> Plan:
    hubs, air, solver = (
        _hubs_in_use(draft),
        Air(scenario.terrain, scenario.weather),
        scenario.solver,
    )
    uavs = [
        UavSchedule(
            f"uav_{number}",
            tuple(sortie_of(hubs[day.hub].id, flight, air) for flight in day.flights),
            day.kind.id,
        )
        for number, day in enumerate(draft.days, 1)
    ]
    plan = plan_of(scenario, list(hubs.values()), uavs, draft.unassigned, draft.warnings)
    search = replace(draft.search, algorithm=solver.algorithm, seed=solver.seed)
    return replace(plan, search=search, notes=(*scenario.notes, *draft.notes))


def _hubs_in_use(draft: Draft) -> dict[Hub, Hub]:
    """Sites that the planner found share one id, so several of them are numbered."""
    used = {day.hub for day in draft.days}
    hubs = [hub for hub in draft.hubs if hub in used] or draft.hubs[:1]
    if len({hub.id for hub in hubs}) == len(hubs):
        return {hub: hub for hub in hubs}
    return {hub: replace(hub, id=f"{hub.id}_{number}") for number, hub in enumerate(hubs, 1)}


def _totals(scenario: Scenario, uavs: Sequence[UavSchedule]) -> Totals:
    sorties = [sortie for uav in uavs for sortie in uav.sorties]
    flown = {
        "distance": float(sum(sortie.distance_m for sortie in sorties)),
        "time": float(sum(sortie.flight_time_s for sortie in sorties)),
        "energy": float(sum(sortie.energy_wh or 0.0 for sortie in sorties)),
    }
    dispatch_costs = {kind.id: kind.dispatch_cost or 0.0 for kind in scenario.types}
    fixed = sum(dispatch_costs[uav.type] for uav in uavs)
    if network := scenario.hubs:
        fixed += sum(map(network.opening_cost_of, dict.fromkeys(sortie.hub for sortie in sorties)))
    return Totals(
        distance_m=flown["distance"],
        flight_time_s=flown["time"],
        energy_wh=flown["energy"] if any(kind.uav.battery for kind in scenario.types) else None,
        cost=flown[scenario.objective] + fixed,
    )
