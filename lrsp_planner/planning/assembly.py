"""Build the Plan from timed flights, and let nothing out that the verifier has not proved."""

from collections.abc import Sequence
from dataclasses import replace

from lrsp_planner.air.field import Air
from lrsp_planner.air.sortie import SortieInAir
from lrsp_planner.control import Control
from lrsp_planner.model import (
    Hub,
    Plan,
    Reason,
    Scenario,
    Sortie,
    Stop,
    Totals,
    UavSchedule,
    Unassigned,
)
from lrsp_planner.planning.cautions import air_notes, cautions
from lrsp_planner.planning.draft import Draft
from lrsp_planner.separation.flight import Flight
from lrsp_planner.verify import verify_plan


def verified_plan(scenario: Scenario, draft: Draft, control: Control) -> Plan:
    """Withdraw any sortie that breaks a flight rule. That would be a fault in a solver."""
    while True:
        days = [day for day in draft.days if day.flights]
        draft = replace(draft, days=sorted(days, key=lambda day: day.flights[0].leaves_s[0]))
        plan = _assemble(scenario, draft)
        violations = verify_plan(scenario, plan, control)
        if not violations:
            return replace(plan, notes=(*plan.notes, *air_notes(plan), *cautions(scenario, plan)))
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


def _assemble(scenario: Scenario, draft: Draft) -> Plan:
    hubs, air = _hubs_in_use(draft), Air(scenario.terrain, scenario.weather)
    uavs = tuple(
        UavSchedule(
            f"uav_{number}",
            tuple(_sortie(hubs[day.hub].id, flight, air) for flight in day.flights),
            day.kind.id,
        )
        for number, day in enumerate(draft.days, 1)
    )
    position = {task.id: index for index, task in enumerate(scenario.tasks)}
    return Plan(
        frame=scenario.terrain.frame,
        hubs=tuple(hubs.values()),
        uavs=uavs,
        unassigned=tuple(sorted(draft.unassigned, key=lambda entry: position[entry.task])),
        totals=_totals(scenario, draft, uavs),
        objective=scenario.objective,
        uav=scenario.uav,
        fleet=scenario.fleet,
        zones=tuple(scenario.zones),
        start_time=scenario.start_time,
        notes=(*scenario.notes, *draft.notes),
        warnings=(*scenario.warnings, *draft.warnings),
        search=replace(
            draft.search, algorithm=scenario.solver.algorithm, seed=scenario.solver.seed
        ),
        uav_types=scenario.types if scenario.uav_types else (),
        weather=scenario.weather and scenario.weather.summary,
    )


def _hubs_in_use(draft: Draft) -> dict[Hub, Hub]:
    """Sites that the planner found share one id, so several of them are numbered."""
    used = {day.hub for day in draft.days}
    hubs = [hub for hub in draft.hubs if hub in used] or draft.hubs[:1]
    if len({hub.id for hub in hubs}) == len(hubs):
        return {hub: hub for hub in hubs}
    return {hub: replace(hub, id=f"{hub.id}_{number}") for number, hub in enumerate(hubs, 1)}


def _sortie(hub: str, flight: Flight, air: Air) -> Sortie:
    tasks = (replace(task, pickup_kg=0.0) if task.part > 1 else task for task in flight.tasks)
    flight = replace(flight, tasks=tuple(tasks))
    rows, loads_kg, battery = flight.trajectory(), flight.loads_kg(), flight.uav.battery
    stays_s = [(arrival_s, leave_s) for _, arrival_s, leave_s in flight.calls()]
    flown = SortieInAir(air, flight.uav, rows, flight.grounded_segments(rows), stays_s, loads_kg)
    stops = tuple(
        Stop(
            task.id,
            arrival_s,
            max(arrival_s, task.earliest_s),
            leave_s,
            loads_kg[at + 1],
            battery.capacity_wh - float(flown.used_wh[at]) if battery else None,
            demand_kg=task.demand_kg if task.part else None,
            pickup_kg=task.pickup_kg,
            delivery_height_m=task.delivery_height_m,
        )
        for at, (task, arrival_s, leave_s) in enumerate(flight.calls())
    )
    return Sortie(
        hub=hub,
        stops=stops,
        trajectory=rows,
        distance_m=flight.distance_m,
        flight_time_s=flight.airborne_s,
        load_kg=loads_kg[0],
        energy_wh=float(flown.used_wh[-1]) if battery else None,
        wind_limit_mps=flown.wind_limit_mps if battery else None,
    )


def _totals(scenario: Scenario, draft: Draft, uavs: Sequence[UavSchedule]) -> Totals:
    sorties = [sortie for uav in uavs for sortie in uav.sorties]
    flown = {
        "distance": float(sum(sortie.distance_m for sortie in sorties)),
        "time": float(sum(sortie.flight_time_s for sortie in sorties)),
        "energy": float(sum(sortie.energy_wh or 0.0 for sortie in sorties)),
    }
    fixed = sum(day.kind.dispatch_cost or 0.0 for day in draft.days)
    if network := scenario.hubs:
        fixed += sum(
            network.opening_cost_of(hub.id) for hub in dict.fromkeys(d.hub for d in draft.days)
        )
    return Totals(
        distance_m=flown["distance"],
        flight_time_s=flown["time"],
        energy_wh=flown["energy"] if any(kind.uav.battery for kind in scenario.types) else None,
        cost=flown[scenario.objective] + fixed,
    )
