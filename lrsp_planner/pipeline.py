"""From a scenario to a verified plan, in the order of the paper's outline."""

import threading

from lrsp_planner import stages
from lrsp_planner.control import Progress
from lrsp_planner.model import Plan, Scenario
from lrsp_planner.paths.airspace.site_check import SiteCheck
from lrsp_planner.planning.assembly import verified_plan
from lrsp_planner.planning.dispatch import dispatch
from lrsp_planner.planning.draft import flown_draft, grounded_draft
from lrsp_planner.planning.hub_choice import choose_hub
from lrsp_planner.planning.leg_cache import estimate_legs
from lrsp_planner.planning.screening import screen_tasks
from lrsp_planner.planning.set_up import clear_of_parked_uavs, controlled, with_solver
from lrsp_planner.planning.warm_up import warm_up_mission
from lrsp_planner.siting.candidates import find_candidates
from lrsp_planner.siting.landing_ground import LandingGround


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
    scenario = with_solver(scenario, seed=seed, time_limit_s=time_limit_s)
    with controlled(scenario.solver.time_limit_s, threads, progress, cancel) as control:
        mission, solving = clear_of_parked_uavs(scenario), control.part(stages.SOLVING)
        check = SiteCheck(mission, solving)
        ground = LandingGround(check, mission.solver.siting.max_slope_deg)
        tasks, refused = screen_tasks(mission.tasks, check)
        hubs = find_candidates(mission, tasks, ground, solving.part(stages.SITING))  # Eqs 1-8
        if tasks and len(hubs.sites):
            legs = estimate_legs(check, tasks, hubs.sites, solving.part(stages.ESTIMATING))
            choice = choose_hub(mission, tasks, hubs, legs, solving)  # IALNS and IWOA, Eq. 15
            day = dispatch(choice.router, choice.schedule, ground, solving.part(stages.SEPARATING))
            draft = flown_draft(hubs, choice, day, refused, solving.silent())
        else:
            draft = grounded_draft(hubs, tasks, refused)
        return verified_plan(scenario, draft, control.part(stages.VERIFYING))


def warm_up(progress: Progress | None = None, cancel: threading.Event | None = None) -> None:
    """Compile or load every kernel, so that the next plan does not wait for that."""
    plan_mission(warm_up_mission(), progress=progress, cancel=cancel)
