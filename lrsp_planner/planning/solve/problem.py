"""Put visits, hubs, legs and the UAVs under way in the scheduler's terms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lrsp_planner.model import Hubs, Scenario
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.planning.prepare.network import Network
from lrsp_planner.planning.prepare.type_legs import BaseLegs, TypeLegs
from lrsp_planner.scheduling.problem import Aircraft, Booking, Depot, Energy, Problem, UavStart
from lrsp_planner.scheduling.timetable import time_sortie
from lrsp_planner.sorties.roster import Duty
from lrsp_planner.sorties.visit import Visit

_URGENCY = 10.0  # times the highest priority, since flying early must not make it too dear to keep
# The costs of changing what crews have been told, in seconds of flight:
_LEG_S, _LOADED_LEG_S, _DELAY_S = 120.0, 3600.0, 5.0
_LOADING_S = 600.0  # before its take-off, a sortie may have been loaded
_PROMISE = 1e-3


def build_problem(
    network: Network,
    bases: Sequence[Sequence[BaseLegs]],
    visits: Sequence[Visit],
    estimate_factor: float,
    pads: Mapping[int, int],
    withdrawn: set[str],
) -> Problem:
    """``bases`` has a row for each hub, and ``pads`` the limit of those that have too few."""
    scenario, sent_kg = network.scenario, network.sent_kg
    fleet, allowed = scenario.fleet, scenario.hubs or Hubs()
    hubs = [at_hub[0].hub for at_hub in bases]
    sites = np.array([*(at_hub[0].site for at_hub in bases), *(visit.site for visit in visits)])
    node_of = {hub.id: node for node, hub in enumerate(hubs)}
    unstocked = [v.id in withdrawn or v.hub not in (None, *node_of) for v in visits]
    barred = np.array([False] * len(hubs) + unstocked)

    def column(name: str, at_hub: float = 0.0) -> Floats:
        return np.array([at_hub] * len(hubs) + [getattr(visit, name) for visit in visits], float)

    def depot(node: int) -> Depot:
        site = allowed.site(hubs[node].id)
        capacity_kg = max(site.capacity_kg - sent_kg[site.id], 0.0) if site else math.inf
        return Depot(allowed.opening_cost_of(hubs[node].id), capacity_kg, pads.get(node))

    priority, is_due = column("priority"), np.isfinite(column("due_s", math.inf))
    problem = Problem(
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
        max_hubs=allowed.max,
        max_uavs=fleet.max_uavs,
        turnaround_s=fleet.turnaround_s,
        repeat_sorties=True,
        max_wait_s=column("max_wait_s", math.inf),
        starts=tuple(_start(network, duty) for duty in network.roster.starts),
    )
    return _with_costs_of_change(problem, network, visits) if network.told else problem


def _start(network: Network, duty: Duty) -> UavStart:
    roster, delay_cost = network.roster, _DELAY_S * _cost_per_s(network.scenario)
    bookings = (
        Booking(
            s.take_off_s, s.take_off_s + roster.slack_s[s], s.landing_s - s.take_off_s, delay_cost
        )
        for s in roster.booked(duty)
    )
    ready_s = duty.ready_s(network.scenario.fleet.turnaround_s)
    return UavStart(network.base_of(duty), ready_s, tuple(bookings))


def _with_costs_of_change(problem: Problem, network: Network, visits: Sequence[Visit]) -> Problem:
    """Crews must pack a regrouped sortie again, so each new leg between stops they know costs more.

    An order that they know of also goes before a new one of the same priority.
    """
    nodes = {visit: node for node, visit in enumerate(visits, problem.hub_count)}
    roster = network.roster
    worth_s, told_legs = np.zeros(len(problem.xy)), list[tuple[int, int, int]]()
    for duty in roster.duties:
        for sortie in filter(network.told.__contains__, duty.planned):
            own = [nodes[visit] for visit in network.told[sortie] if visit in nodes]
            is_loaded = (
                sortie.take_off_s < roster.now_s + _LOADING_S and sortie not in roster.broken
            )
            worth_s[own] = _LOADED_LEG_S if is_loaded else _LEG_S
            hub, aircraft = network.base_of(duty)
            told_legs += [(aircraft, *leg) for leg in pairwise([hub, *own, hub])]
    is_told = worth_s > 0
    is_known = is_told | (np.arange(len(worth_s)) < problem.hub_count)
    worth = worth_s * _cost_per_s(network.scenario)
    extra = np.maximum.outer(worth, worth) * np.outer(is_known, is_known)
    types = [replace(each, cost=each.cost + extra) for each in problem.aircraft]
    for aircraft, start, end in told_legs:
        types[aircraft].cost[start, end] = problem.aircraft[aircraft].cost[start, end]
    priority = problem.priority * (1 + _PROMISE * is_told)
    return replace(problem, aircraft=tuple(types), priority=priority)


def _cost_per_s(scenario: Scenario) -> float:
    """What a second of cruise is worth, in the objective's unit."""
    uav = (scenario.uav_types[0] if scenario.uav_types else scenario).uav
    wh_per_s = uav.battery.cruise_power_w / 3600 if uav.battery else 0.0
    return {"time": 1.0, "distance": uav.cruise_speed_mps, "energy": wh_per_s}[scenario.objective]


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
        stays = legs.stays.wh_per_s[sites], legs.stays.wh_per_s_kg[sites]
        flights = figure("empty_wh"), figure("wh_per_kg")
        energy = Energy(
            *flights, *stays, battery.usable_wh, float(objective == "energy"), kind.uav.bring_back
        )
    return Aircraft(  # a type's own hub is the only one that has legs
        cost=cost,
        travel_s=travel_s,
        hovers=legs.stays.hovers[sites],
        capacity_kg=kind.uav.capacity_kg,
        endurance_s=kind.uav.endurance_s,
        count=kind.count,
        dispatch_cost=kind.dispatch_cost or 0.0,
        hover_cost_per_s=float(objective == "time"),
        energy=energy,
    )
