"""From a scenario to a verified plan, for a morning or for a day under way."""

import contextlib
import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from lrsp_planner import stages
from lrsp_planner.control import Control, Progress, available_threads
from lrsp_planner.day.events import settings_digest
from lrsp_planner.day.frames import Frames
from lrsp_planner.day.notices import with_notices
from lrsp_planner.day.past import roster_at
from lrsp_planner.errors import SettingError
from lrsp_planner.jit import announcing_compiles
from lrsp_planner.model import Plan, Scenario, UavState
from lrsp_planner.planning.prove.assembly import Prover
from lrsp_planner.planning.steps import plan_day, replan_day
from lrsp_planner.planning.warm_up import compile_ahead, warm_up_mission
from lrsp_planner.sorties.roster import Roster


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
    with _controlled(scenario.solver.time_limit_s, threads, progress, cancel) as control:
        plan = plan_day(Prover(scenario, control), Roster(), control)
    return replace(plan, settings_digest=settings_digest(scenario))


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
    A UAV in the air that can't keep every rule is diverted, or is an ``emergency``. ``ReplanError``
    means that the plan does not fit the scenario. The other arguments are ``plan_mission``'s.
    """
    scenario = with_solver(scenario, seed=seed, time_limit_s=time_limit_s)
    frames = Frames(plan, scenario)
    with _controlled(scenario.solver.time_limit_s, threads, progress, cancel) as control:
        earlier, known = frames.earlier, frames.states(states)
        roster = roster_at(scenario, earlier, float(at_s), known)
        new = with_notices(earlier, replan_day(scenario, earlier, roster, known, control))
    return frames.as_before(replace(new, settings_digest=settings_digest(scenario)))


def warm_up(progress: Progress | None = None, cancel: threading.Event | None = None) -> None:
    """Compile or load every kernel, so that the next plan does not wait for that."""
    plan_mission(warm_up_mission(), progress=progress, cancel=cancel)


def with_solver(scenario: Scenario, **settings: Any) -> Scenario:
    """The scenario with those of the solver's settings that are not None."""
    given = {name: value for name, value in settings.items() if value is not None}
    return replace(scenario, solver=replace(scenario.solver, **given))


@contextlib.contextmanager
def _controlled(
    limit_s: float, threads: int | None, progress: Progress | None, cancel: threading.Event | None
) -> Iterator[Control]:
    """The control of one plan. Its clock stands still while kernels are compiled."""
    if threads is not None and threads < 1:
        raise SettingError(f"threads must be 1 or more, not {threads}")
    threads, cancel = threads or available_threads(), cancel or threading.Event()
    with announcing_compiles(progress) as compiles:
        compile_ahead(compiles, Control(threads, cancel=cancel))
        control = Control(threads, compiles.clock() + limit_s, cancel, progress, compiles.clock)
        yield control
    control.part(stages.DONE)
