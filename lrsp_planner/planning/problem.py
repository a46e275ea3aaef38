"""Put a mission and its leg matrix in the scheduler's terms."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.model import LegMatrix, Scenario, Task, Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.scheduling.problem import Aircraft, Base, Energy, Problem
from lrsp_planner.scheduling.timetable import time_sortie

Figure = Callable[[str], Floats]  # one of a LegMatrix's, by name; each is large


def build_problem(
    scenario: Scenario, tasks: Sequence[Task], hub: Floats, figure: Figure
) -> Problem:
    uav, fleet, objective = scenario.uav, scenario.fleet, scenario.objective
    if objective == "energy":
        cost = np.where(np.isfinite(figure("time_s")), 0.0, math.inf)
    else:
        cost = figure("time_s") if objective == "time" else figure("distance_m")

    def column(name: str, at_hub: float = 0.0) -> Floats:
        return np.array([at_hub, *(getattr(task, name) for task in tasks)], float)

    aircraft = Aircraft(
        cost=cost,
        travel_s=figure("time_s"),
        hovers=np.full(len(cost), uav.hovers_at_stops),
        capacity_kg=uav.capacity_kg,
        endurance_s=uav.endurance_s,
        dispatch_cost=fleet.dispatch_cost,
        hover_cost_per_s=float(objective == "time"),
        energy=_energy(uav, objective, figure),
    )
    return Problem(
        xy=np.column_stack([column("x", hub[0]), column("y", hub[1])]),
        demand_kg=column("demand_kg"),
        pickup_kg=np.zeros(len(cost)),
        release_s=np.zeros(len(cost)),
        earliest_s=column("earliest_s"),
        latest_s=column("latest_s", math.inf),
        service_s=column("service_s"),
        priority=column("priority"),
        stocked_at=np.full(len(cost), -1),
        aircraft=(aircraft,),
        max_uavs=fleet.max_uavs,
        turnaround_s=fleet.turnaround_s,
        repeat_sorties=True,
    )


def within_reach(
    uav: Uav, tasks: Sequence[Task], out: LegMatrix, back: LegMatrix, factor: float
) -> Flags:
    """Whether each task can be served alone, were its two legs longer by ``factor``."""
    latest_s, service_s, demand_kg = np.array(
        [(t.latest_s, t.service_s, t.demand_kg) for t in tasks]
    ).T
    out_s, back_s = out.time_s * factor + service_s * uav.hovers_at_stops, back.time_s * factor
    fits = np.isfinite(out_s + back_s) & (out.time_s * factor <= latest_s)
    fits &= out_s + back_s <= uav.endurance_s
    if uav.battery:
        hover_wh, hover_wh_per_kg = uav.energy_terms(service_s * uav.hovers_at_stops, 0.0, 0.0)
        with np.errstate(invalid="ignore"):
            flown_wh = (out.empty_wh + out.wh_per_kg * demand_kg + back.empty_wh) * factor
            fits &= flown_wh + hover_wh + hover_wh_per_kg * demand_kg <= uav.battery.usable_wh
    return fits


def with_slack(problem: Problem, slack_s: float) -> Problem:
    """Lengthen the legs to and from the hub, which leaves time for pads and for giving way.

    A task that can't be served with that slack, even alone, is given none.
    """
    if slack_s == 0:
        return problem
    extra_s = np.full(problem.task_count + 1, slack_s)
    extra_s[0] = 0.0
    padded = _lengthened(problem, extra_s)
    for task in range(1, problem.task_count + 1):
        if time_sortie(padded, Base(0, 0), [task]) is None:
            extra_s[task] = 0.0
    return _lengthened(problem, extra_s)


def _lengthened(problem: Problem, extra_s: Floats) -> Problem:
    def at_hub(matrix: Floats, extra: Floats) -> Floats:
        matrix = matrix.copy()
        matrix[0] += extra
        matrix[:, 0] += extra
        return matrix

    (aircraft,) = problem.aircraft
    if energy := aircraft.energy:
        leg_wh = at_hub(energy.leg_wh, extra_s * energy.hover_wh_per_s[0])
        leg_wh_per_kg = at_hub(energy.leg_wh_per_kg, extra_s * energy.hover_wh_per_s_kg[0])
        energy = replace(energy, leg_wh=leg_wh, leg_wh_per_kg=leg_wh_per_kg)
    aircraft = replace(aircraft, travel_s=at_hub(aircraft.travel_s, extra_s), energy=energy)
    return replace(problem, aircraft=(aircraft,))


def _energy(uav: Uav, objective: str, figure: Figure) -> Energy | None:
    if uav.battery is None:
        return None
    leg_wh, leg_wh_per_kg = figure("empty_wh"), figure("wh_per_kg")
    hovers = np.full(len(leg_wh), uav.hovers_at_stops)
    hovers[0] = True  # for giving way over the hub
    hover_wh, hover_wh_per_kg = (hovers * term for term in uav.energy_terms(1.0, 0.0, 0.0))
    cost_per_wh = float(objective == "energy")
    return Energy(
        leg_wh, leg_wh_per_kg, hover_wh, hover_wh_per_kg, uav.battery.usable_wh, cost_per_wh
    )
