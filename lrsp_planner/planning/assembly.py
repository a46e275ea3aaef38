"""Build the Plan from timed flights, and let nothing out that the verifier has not proved."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import (
    Hub,
    Method,
    Plan,
    Reason,
    Scenario,
    Sortie,
    Totals,
    Uav,
    UavSchedule,
    Unassigned,
)
from lrsp_planner.planning.draft import Draft
from lrsp_planner.separation.flight import Flight
from lrsp_planner.siting.landing_ground import slope_deg
from lrsp_planner.verify import verify_plan

_HUB_ID = "hub"


def verified_plan(scenario: Scenario, draft: Draft, control: Control) -> Plan:
    """Withdraw any sortie that breaks a flight rule. That would be a fault in a solver."""
    while True:
        days = sorted(filter(None, draft.flights), key=lambda day: day[0].leaves_s[0])
        plan = _assemble(scenario, replace(draft, flights=days))
        violations = verify_plan(scenario, plan, control)
        if not violations:
            return plan
        faults = {(fault.uav, fault.sortie): fault.message for fault in reversed(violations)}
        kept: list[list[Flight]] = [[] for _ in days]
        unassigned = list(draft.unassigned)
        for day, uav, safe in zip(days, plan.uavs, kept, strict=True):
            for number, flight in enumerate(day, 1):
                if fault := faults.get((uav.id, number)) or faults.get((uav.id, None)):
                    message = f"its sortie was withdrawn by the final check: {fault}"
                    reason = Reason.FAILED_VERIFICATION.value
                    unassigned += [Unassigned(task.id, reason, message) for task in flight.tasks]
                else:
                    safe.append(flight)
        if len(unassigned) == len(draft.unassigned):
            raise RuntimeError(f"the plan failed its final check: {violations[0].message}")
        draft = replace(draft, flights=kept, unassigned=unassigned)


def _assemble(scenario: Scenario, draft: Draft) -> Plan:
    uavs = tuple(
        UavSchedule(f"uav_{number}", tuple(_sortie(scenario.uav, flight) for flight in day))
        for number, day in enumerate(draft.flights, 1)
    )
    position = {task.id: index for index, task in enumerate(scenario.tasks)}
    return Plan(
        frame=scenario.terrain.frame,
        hubs=() if draft.hub is None else (Hub(_HUB_ID, *draft.hub.tolist()),),
        uavs=uavs,
        unassigned=tuple(sorted(draft.unassigned, key=lambda entry: position[entry.task])),
        totals=_totals(scenario, uavs),
        objective=scenario.objective,
        uav=scenario.uav,
        fleet=scenario.fleet,
        zones=tuple(scenario.zones),
        start_time=scenario.start_time,
        notes=(*scenario.notes, *draft.notes),
        warnings=(
            *scenario.warnings,
            *draft.warnings,
            *_steep_pads(scenario, uavs),
            *_drops(scenario, uavs),
        ),
        search=replace(
            draft.search, algorithm=scenario.solver.algorithm, seed=scenario.solver.seed
        ),
    )


def _sortie(uav: Uav, flight: Flight) -> Sortie:
    return Sortie(
        hub=_HUB_ID,
        stops=flight.stops(uav),
        trajectory=flight.trajectory(),
        distance_m=flight.distance_m,
        flight_time_s=flight.airborne_s(uav),
        load_kg=flight.loads_kg()[0],
        energy_wh=flight.energy_used_wh(uav)[-1] if uav.battery else None,
    )


def _totals(scenario: Scenario, uavs: Sequence[UavSchedule]) -> Totals:
    sorties = [sortie for uav in uavs for sortie in uav.sorties]
    flown = {
        "distance": float(sum(sortie.distance_m for sortie in sorties)),
        "time": float(sum(sortie.flight_time_s for sortie in sorties)),
        "energy": float(sum(sortie.energy_wh or 0.0 for sortie in sorties)),
    }
    return Totals(
        distance_m=flown["distance"],
        flight_time_s=flown["time"],
        energy_wh=flown["energy"] if scenario.uav.battery else None,
        cost=flown[scenario.objective] + scenario.fleet.dispatch_cost * len(uavs),
    )


def _steep_pads(scenario: Scenario, uavs: Sequence[UavSchedule]) -> list[str]:
    pads = np.array([uav.sorties[0].trajectory[0, 1:3] for uav in uavs]).reshape(-1, 2)
    slopes, limit = slope_deg(scenario.terrain, pads), scenario.solver.siting.max_slope_deg
    steep = [uav.id for uav, slope in zip(uavs, slopes, strict=True) if slope > limit]
    if not steep:
        return []
    named = ", ".join(steep[:3]) + (f" and {len(steep) - 3} more" if len(steep) > 3 else "")
    return [
        f"The ground under the pad of {named} slopes by up to {np.nanmax(slopes):.0f}°, "
        f"more than solver.siting.max_slope_deg ({limit:g}°). Check that a UAV can land there."
    ]


def _drops(scenario: Scenario, uavs: Sequence[UavSchedule]) -> list[str]:
    uav = scenario.uav
    served = {stop.task for day in uavs for sortie in day.sorties for stop in sortie.stops}
    if uav.handover.method is not Method.DROP or not served:
        return []
    heaviest_kg = max(task.demand_kg for task in scenario.tasks if task.id in served)
    parcels = f"parcels of up to {heaviest_kg:g} kg" if heaviest_kg else "parcels"
    return [
        f"The missions open the gripper {uav.delivery_height_m:g} m above the ground, so {parcels} "
        "fall from there. To lower them set uav.delivery_method: winch, or to land set "
        "uav.delivery_height_m: 0."
    ]
