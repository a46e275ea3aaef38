"""Put visits, hubs and legs in the scheduler's terms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.model import Hubs, Scenario
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.planning.type_legs import Base, TypeLegs
from lrsp_planner.scheduling.problem import Aircraft, Depot, Energy, Problem
from lrsp_planner.scheduling.timetable import time_sortie
from lrsp_planner.separation.visit import Visit

_URGENCY = 10.0  # times the highest priority, since flying early must not make it too dear to keep


def build_problem(
    scenario: Scenario,
    bases: Sequence[Sequence[Base]],
    visits: Sequence[Visit],
    estimate_factor: float,
    pads: Mapping[int, int],
    withdrawn: set[str],
) -> Problem:
    """``bases`` has a row for each hub, and ``pads`` the limit of those that have too few."""
    fleet, network = scenario.fleet, scenario.hubs or Hubs()
    hubs = [at_hub[0].hub for at_hub in bases]
    sites = np.array([*(at_hub[0].site for at_hub in bases), *(visit.site for visit in visits)])
    node_of = {hub.id: node for node, hub in enumerate(hubs)}
    unstocked = [v.id in withdrawn or v.hub not in (None, *node_of) for v in visits]
    barred = np.array([False] * len(hubs) + unstocked)

    def column(name: str, at_hub: float = 0.0) -> Floats:
        return np.array([at_hub] * len(hubs) + [getattr(visit, name) for visit in visits], float)

    def depot(node: int) -> Depot:
        site = network.site(hubs[node].id)
        capacity_kg = site.capacity_kg if site else math.inf
        return Depot(network.opening_cost_of(hubs[node].id), capacity_kg, pads.get(node))

    priority, is_due = column("priority"), np.isfinite(column("due_s", math.inf))
    return Problem(
        xy=np.array([(hub.x, hub.y) for hub in hubs] + [(v.x, v.y) for v in visits]),
        demand_kg=column("demand_kg"),
        pickup_kg=column("pickup_kg"),
        release_s=column("release_s"),
        earliest_s=column("earliest_s"),
        latest_s=column("aim_s", fleet.end_s),
        service_s=column("service_s"),
        priority=priority + is_due * _URGENCY * priority.max(),
        stocked_at=np.array([-1] * len(hubs) + [node_of.get(v.hub or "", -1) for v in visits]),
        aircraft=tuple(
            _aircraft(scenario, base.legs, sites, estimate_factor, barred) for base in bases[0]
        ),
        depots=tuple(map(depot, range(len(hubs)))),
        max_hubs=network.max,
        max_uavs=fleet.max_uavs,
        turnaround_s=fleet.turnaround_s,
        repeat_sorties=True,
        max_wait_s=column("max_wait_s", math.inf),
    )


def soonest_start_s(problem: Problem, task: int) -> float:
    """In a sortie of its own; inf if none can serve it."""
    alone = (time_sortie(problem, base, [task]) for base in problem.bases)
    return min((times.starts_s[0] for times in alone if times), default=math.inf)


def with_slack(problem: Problem, slack_s: float) -> Problem:
    """Lengthen the legs to and from the hubs, which leaves time for pads and for giving way.

    A task that can't be served with that slack, even alone, is given none.
    """
    if slack_s == 0:
        return problem
    extra_s = np.zeros(len(problem.xy))
    extra_s[problem.hub_count :] = slack_s
    padded = _lengthened(problem, extra_s)
    for task in problem.tasks:
        if math.isinf(soonest_start_s(padded, task)):
            extra_s[task] = 0.0
    return _lengthened(problem, extra_s)


def _lengthened(problem: Problem, extra_s: Floats) -> Problem:
    """The extra seconds use energy at the leg's own rate."""
    hubs = slice(problem.hub_count)

    def stretched(figure: Floats, travel_s: Floats) -> Floats:
        longer = figure.copy()
        for legs, extra in ((np.s_[hubs], extra_s), (np.s_[:, hubs], extra_s[:, None])):
            longer[legs] *= 1 + extra / np.maximum(travel_s[legs], 1.0)
        return longer

    def lengthened(aircraft: Aircraft) -> Aircraft:
        travel_s, energy = aircraft.travel_s, aircraft.energy
        if energy:
            empty, per_kg = (stretched(m, travel_s) for m in (energy.leg_wh, energy.leg_wh_per_kg))
            energy = replace(energy, leg_wh=empty, leg_wh_per_kg=per_kg)
        return replace(aircraft, travel_s=stretched(travel_s, travel_s), energy=energy)

    return replace(problem, aircraft=tuple(map(lengthened, problem.aircraft)))


def _aircraft(
    scenario: Scenario, legs: TypeLegs, sites: Ints, estimate_factor: float, barred: Flags
) -> Aircraft:
    def figure(name: str) -> Floats:
        matrix = legs.matrix(sites, estimate_factor, name)
        matrix[:, barred] = math.inf
        return matrix

    kind, objective, battery = legs.rules.kind, scenario.objective, legs.uav.battery
    cost = travel_s = figure("time_s")
    if objective == "distance":
        cost = figure("distance_m")
    elif objective == "energy":
        cost = np.where(np.isfinite(travel_s), 0.0, math.inf)
    energy = None
    if battery:
        stays = legs.stay_wh_per_s[sites], legs.stay_wh_per_s_kg[sites]
        flights = figure("empty_wh"), figure("wh_per_kg")
        energy = Energy(*flights, *stays, battery.usable_wh, float(objective == "energy"))
    return Aircraft(  # a type's own hub is the only one that has legs
        cost=cost,
        travel_s=travel_s,
        hovers=legs.hovers[sites],
        capacity_kg=kind.uav.capacity_kg,
        endurance_s=kind.uav.endurance_s,
        count=kind.count,
        dispatch_cost=kind.dispatch_cost or 0.0,
        hover_cost_per_s=float(objective == "time"),
        energy=energy,
    )
