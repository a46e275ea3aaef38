"""Build a plan from a roster, and ask the verifier about it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

from lrsp_planner.control import Control
from lrsp_planner.model import Hub, Plan, Scenario, Sortie, Totals, UavSchedule, Unassigned
from lrsp_planner.model.day import ParkedUav
from lrsp_planner.physics.air import Air
from lrsp_planner.planning.deconflict.separator import TimedShift
from lrsp_planner.planning.prepare.type_legs import BaseLegs
from lrsp_planner.planning.prove.ways_down import WayFinder
from lrsp_planner.sorties.figures import sortie_of
from lrsp_planner.sorties.flight import Flight
from lrsp_planner.sorties.roster import Duty, Roster
from lrsp_planner.verify import Verifier, Violation

NewFlights = dict[Sortie, tuple[BaseLegs, Flight]]


class Prover:
    """It keeps what it has found, so each sortie is given its ways down and proved only once."""

    def __init__(self, scenario: Scenario, control: Control) -> None:
        self.scenario, self._control = scenario, control.silent()
        self.air = Air(scenario.terrain, scenario.weather)
        self.verifier = Verifier(scenario, self._control)
        self.ways = WayFinder(scenario, self.verifier, self._control)

    def plan_of(self, roster: Roster, with_ways_down: bool = True) -> Plan:
        """With no order listed as unassigned, and not yet verified."""
        scenario, flying = self.scenario, [duty for duty in roster.duties if duty.sorties]
        uavs = tuple(UavSchedule(duty.id, duty.sorties, duty.kind.id) for duty in flying)
        used = {duty.hub.id for duty in roster.duties}
        used.update(sortie.lands_at or "" for duty in flying for sortie in duty.begun)
        idle = (duty for duty in roster.duties if not duty.sorties)
        plan = Plan(
            frame=scenario.terrain.frame,
            hubs=tuple(hub for hub in roster.hubs if hub.id in used) or roster.hubs[:1],
            uavs=uavs,
            unassigned=(),
            totals=_totals(scenario, uavs),
            objective=scenario.objective,
            uav=scenario.uav,
            fleet=scenario.fleet,
            zones=tuple(scenario.zones),
            start_time=scenario.start_time,
            notes=tuple(scenario.notes),
            warnings=(*scenario.warnings, *roster.warnings),
            uav_types=scenario.types if scenario.uav_types else (),
            weather=scenario.weather and scenario.weather.summary,
            replanned_at_s=roster.at_s,
            orders=tuple(scenario.tasks),
            events=roster.events,
            parked=tuple(
                ParkedUav(d.id, d.hub.id, d.pad.item(0), d.pad.item(1), d.pad.item(2), d.kind.id)
                for d in idle
            ),
        )
        return self.ways.with_ways_down(plan) if with_ways_down else plan

    def leaving_out(self, plan: Plan, unassigned: Iterable[Unassigned]) -> Plan:
        position = {task.id: index for index, task in enumerate(self.scenario.tasks)}
        by_order = {entry.task: entry for entry in unassigned}.values()
        return replace(plan, unassigned=tuple(sorted(by_order, key=lambda e: position[e.task])))

    def faults(self, roster: Roster) -> dict[Sortie, list[Violation]]:
        """Of the sorties that have not ended. Without a limit, any sound sortie has ways down."""
        plan = self.plan_of(roster, self.scenario.fleet.max_diversion_s < float("inf"))
        return faults_by_sortie(roster, self.verifier.violations(plan))


def faults_by_sortie(
    roster: Roster, violations: Iterable[Violation]
) -> dict[Sortie, list[Violation]]:
    sorties = {duty.id: duty.sorties for duty in roster.duties}
    found: dict[Sortie, list[Violation]] = {}
    for violation in violations:
        own = sorties.get(violation.uav or "", ())
        for sortie in own[violation.sortie - 1 : violation.sortie] if violation.sortie else own:
            if roster.at_s is None or sortie.landing_s > roster.at_s:
                found.setdefault(sortie, []).append(violation)
    return found


def filled(
    roster: Roster, hubs: Sequence[Hub], shifts: Sequence[TimedShift], air: Air
) -> tuple[Roster, NewFlights]:
    """The roster with these shifts planned. Spare UAVs are numbered by their first take-off."""
    named, new = _named(hubs, {own.shift.base.hub for own in shifts if own.flights}), NewFlights()

    used_ids = set(roster.used_ids)

    def sortie(duty: Duty, base: BaseLegs, flight: Flight | Sortie) -> Sortie:
        """It keeps the id that its crew knows it by, as long as it stays with its UAV."""
        if isinstance(flight, Sortie):
            return flight
        name = told.id if (told := flight.itinerary.told) and told in duty.planned else None
        name = name or next(n for k in count(1) if (n := f"{duty.id}_{k}") not in used_ids)
        used_ids.add(name)
        new[made := replace(sortie_of(duty.hub.id, flight, air), id=name)] = base, flight
        return made

    taken = {duty.id for duty in roster.duties}
    ids = (name for number in count(1) if (name := f"uav_{number}") not in taken)
    duties = {duty.id: replace(duty, planned=()) for duty in roster.duties}
    flying = sorted((own for own in shifts if own.flights), key=lambda t: t.flights[0].take_off_s)
    for (base, _, duty, *_), pad, flights, _ in flying:
        duty = duty or Duty(next(ids), base.kind, named[base.hub], pad, roster.now_s)
        duties[duty.id] = replace(duty, planned=tuple(sortie(duty, base, each) for each in flights))
    full = Roster(roster.at_s, tuple(named.values()), tuple(duties.values()))
    return replace(full, warnings=roster.warnings, events=roster.events), new


def _named(hubs: Sequence[Hub], used: set[Hub]) -> dict[Hub, Hub]:
    """Sites that the planner found share one id, so several of them are numbered."""
    if len({hub.id for hub in hubs}) < len(hubs):
        hubs = [hub for hub in hubs if hub in used] or hubs[:1]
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
