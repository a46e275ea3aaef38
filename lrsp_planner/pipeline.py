"""From a scenario to a verified plan, in the order of the paper's outline."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace

from lrsp_planner import stages
from lrsp_planner.control import Control, Progress
from lrsp_planner.model import Plan, Scenario, UavState
from lrsp_planner.physics.hours import in_calm_hours
from lrsp_planner.planning.assembly import verified_plan
from lrsp_planner.planning.diversion_limit import dispatch_near_ground
from lrsp_planner.planning.diversion_search import DiversionSearch
from lrsp_planner.planning.draft import Draft, flown_draft, grounded_draft
from lrsp_planner.planning.hub_choice import choose_hubs
from lrsp_planner.planning.network import estimate_network
from lrsp_planner.planning.screening import screen_tasks
from lrsp_planner.planning.set_up import controlled, with_solver
from lrsp_planner.planning.type_rules import TypeRules, landing_ground, rules_of_types
from lrsp_planner.planning.warm_up import warm_up_mission
from lrsp_planner.replanning.changes import changes
from lrsp_planner.replanning.frames import Frames
from lrsp_planner.replanning.takeover import replanned
from lrsp_planner.siting.candidates import find_candidates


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
        mission = in_calm_hours(scenario)
        solving = control.part(stages.SOLVING, len(scenario.tasks))
        draft = draft_of(scenario, mission, rules_of_types(mission, solving), solving)
        return verified_plan(scenario, draft, control.part(stages.VERIFYING))


def draft_of(
    scenario: Scenario, mission: Scenario, types: Sequence[TypeRules], solving: Control
) -> Draft:
    """``mission`` is the scenario in its calm hours."""
    tasks, ground = screen_tasks(mission, types), landing_ground(types)
    hubs = find_candidates(mission, tasks.visits, ground, solving.part(stages.SITING))  # Eq. 1
    if not (tasks.visits and hubs.hubs):
        return grounded_draft(hubs, tasks)
    estimating = solving.part(stages.ESTIMATING, len(tasks.visits))
    network = estimate_network(mission, types, tasks, hubs, estimating)
    choice = choose_hubs(network, hubs, solving)  # IALNS and IWOA, Eq. 15
    diversions, separating = DiversionSearch(scenario, solving), solving.part(stages.SEPARATING)
    day = dispatch_near_ground(choice.router, choice.schedule, ground, diversions, separating)
    draft = flown_draft(scenario, hubs, choice, day, solving.silent())
    return replace(draft, diversions=diversions)


def replan_mission(
    scenario: Scenario,
    plan: Plan,
    at_s: float,
    *,
    states: Iterable[UavState] = (),
    seed: int | None = None,
    time_limit_s: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """A verified plan of the whole day, which is ``plan`` up to ``at_s``.

    ``scenario`` is the day as it is now known, and ``states`` say how UAVs differ from the plan.
    ``ReplanError`` is raised if a UAV in the air has no safe way to its pad. The other arguments
    are those of ``plan_mission``.
    """
    scenario, frames = (
        with_solver(scenario, seed=seed, time_limit_s=time_limit_s),
        Frames(plan, scenario),
    )
    with controlled(scenario.solver.time_limit_s, threads, progress, cancel) as control:
        earlier, known = frames.earlier, frames.states(states)
        new = replanned(scenario, earlier, float(at_s), known, control.part(stages.REPLANNING))
        return frames.as_before(replace(new, changes=changes(earlier, new)))


def warm_up(progress: Progress | None = None, cancel: threading.Event | None = None) -> None:
    """Compile or load every kernel, so that the next plan does not wait for that."""
    plan_mission(warm_up_mission(), progress=progress, cancel=cancel)
