"""From a scenario to a verified plan, in the order of the paper's outline."""

from __future__ import annotations

import math
import threading
import time
from dataclasses import replace

import numpy as np

from lrsp_planner.control import Control, Progress, available_threads
from lrsp_planner.errors import SettingError
from lrsp_planner.jit import announcing_compiles
from lrsp_planner.model import (
    OBJECTIVE_UNITS,
    PARKED_GAP_M,
    Curve,
    Plan,
    Reason,
    Scenario,
    Search,
    Unassigned,
)
from lrsp_planner.paths.airspace.site_check import SiteCheck
from lrsp_planner.paths.planner import LegPlanner
from lrsp_planner.planning.assembly import Draft, verified_plan
from lrsp_planner.planning.dispatch import dispatch
from lrsp_planner.planning.hub_choice import choose_hub
from lrsp_planner.planning.leg_book import LegBook
from lrsp_planner.planning.reasons import explain_unserved
from lrsp_planner.planning.router import Router
from lrsp_planner.planning.screening import delivery_sites, screen_tasks
from lrsp_planner.planning.warm_up import rehearsal
from lrsp_planner.siting.candidates import find_candidates
from lrsp_planner.siting.landing_ground import LandingGround

_OVER_PADS_M = 1.5 * PARKED_GAP_M


def plan_mission(
    scenario: Scenario,
    *,
    seed: int | None = None,
    time_limit_s: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """Plan a scenario. Every sortie returned has been proved to keep the flight rules.

    ``seed`` and ``time_limit_s`` override the scenario's. The plan does not depend on
    ``threads``. ``progress`` is called with a stage and the fraction done. Setting ``cancel``
    raises ``PlanningCancelled``. A task that can't be served is listed in ``Plan.unassigned``.
    """
    if threads is not None and threads < 1:
        raise SettingError(f"threads must be 1 or more, not {threads}")
    solver = scenario.solver
    solver = solver if seed is None else replace(solver, seed=seed)
    solver = solver if time_limit_s is None else replace(solver, time_limit_s=time_limit_s)
    scenario = replace(scenario, solver=solver)
    control = Control(
        threads or available_threads(), cancel=cancel or threading.Event(), progress=progress
    )
    with announcing_compiles(progress) as compiles:
        plan = _plan_in_time(scenario, control)
    if compiles.happened and math.isfinite(solver.time_limit_s):
        return _plan_in_time(scenario, control)  # compiling took the search's time
    return plan


def warm_up(progress: Progress | None = None) -> None:
    """Compile or load every kernel, so that the next plan does not wait for that."""
    plan_mission(rehearsal(), progress=progress)


def _plan_in_time(scenario: Scenario, control: Control) -> Plan:
    control = replace(control, deadline=time.monotonic() + scenario.solver.time_limit_s)
    draft = _solve(
        _clear_of_parked_uavs(scenario), control.part("Siting", 0.0, 0.95, time_share=0.85)
    )
    plan = verified_plan(scenario, draft, control.part("Verifying", 0.95, 1.0))
    control.part("Done", 1.0, 1.0)
    return plan


def _solve(scenario: Scenario, control: Control) -> Draft:
    check = SiteCheck(scenario, control)
    ground = LandingGround(scenario, check)
    tasks, unassigned = screen_tasks(scenario, check)

    hubs = find_candidates(
        scenario, tasks or scenario.tasks, ground, control.part("Siting", 0.0, 0.03)
    )
    if not len(hubs.sites):
        message = (
            "no known, level ground outside the zones was found for a hub; give one under hub:"
        )
        return Draft(
            None, [*unassigned, *(Unassigned(t.id, Reason.NO_HUB.value, message) for t in tasks)]
        )
    if not tasks:
        return Draft(hubs.sites[0], unassigned, notes=hubs.notes)

    estimating = control.part("Estimating legs", 0.03, 0.25, time_share=0.45)
    sites = np.vstack([delivery_sites(scenario, tasks), hubs.sites])
    book = LegBook(LegPlanner(scenario, sites, estimating), estimating)

    routers = [Router(scenario, tasks, book, sites[i], i) for i in range(len(tasks), len(sites))]
    routing_share = 0.75 if scenario.fleet.separation_m else 0.95
    choice = choose_hub(routers, hubs.costs, control.part("Scheduling", 0.25, 0.92, routing_share))

    result = dispatch(choice.router, choice.schedule, ground, control.part("Separating", 0.92, 1.0))
    unassigned += explain_unserved(choice.router, result, control.silent())

    unit = OBJECTIVE_UNITS[scenario.objective]
    scheduling = Curve("Schedule (IALNS)", "iteration", unit, tuple(choice.schedule.history))
    curves = tuple(
        curve for curve in (*hubs.curves, book.planner.curve(), scheduling) if curve.points
    )
    search = Search(hub_scores=choice.scores, siting_map=hubs.cost_map, curves=curves)
    return Draft(choice.router.hub, unassigned, result.day.flights, search, hubs.notes)


def _clear_of_parked_uavs(scenario: Scenario) -> Scenario:
    """With separation on, cruise high enough to pass over a UAV that stands on the ground."""
    uav = scenario.uav
    clearance_m = min(_OVER_PADS_M, (uav.min_clearance_m + uav.max_height_agl_m) / 2)
    if scenario.fleet.separation_m == 0 or uav.min_clearance_m >= clearance_m:
        return scenario
    return replace(scenario, uav=replace(uav, min_clearance_m=clearance_m))
