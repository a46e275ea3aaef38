"""What the solvers found, before it is verified."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from lrsp_planner.control import Control
from lrsp_planner.model import OBJECTIVE_UNITS, Curve, Hub, Reason, Scenario, Search, Unassigned
from lrsp_planner.planning.dispatch import Dispatch
from lrsp_planner.planning.diversion_search import DiversionSearch
from lrsp_planner.planning.hub_choice import HubChoice
from lrsp_planner.planning.reasons import explain_unserved
from lrsp_planner.planning.screening import Screened
from lrsp_planner.planning.wind_blame import with_wind_blamed
from lrsp_planner.separation.base import FlownDay
from lrsp_planner.siting.candidates import Candidates

_NO_HUB = "no known, level ground outside the zones was found for a hub; give one under hub:"
_CUT_SHORT = (
    "The time limit cut the search short. The plan is safe, but with more time it may fly less "
    "or serve more, and the same seed may give another plan."
)


@dataclass(frozen=True)
class Draft:
    hubs: Sequence[Hub]  # the candidates; the first stands in the plan if nothing flies
    unassigned: Sequence[Unassigned]
    days: Sequence[FlownDay] = ()
    search: Search = field(default_factory=Search)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    diversions: DiversionSearch | None = None  # with the paths that it has found so far


def grounded_draft(hubs: Candidates, tasks: Screened) -> Draft:
    """Nothing flies: there is no hub, or no task that could be served."""
    homeless = [Unassigned(visit.id, Reason.NO_HUB.value, _NO_HUB) for visit in tasks.visits]
    return Draft(hubs.hubs, tasks.refused + homeless, notes=hubs.notes)


def flown_draft(
    scenario: Scenario, hubs: Candidates, choice: HubChoice, day: Dispatch, control: Control
) -> Draft:
    router = choice.router
    usable = list(dict.fromkeys(base.hub for base in router.bases_for(day.schedule)))
    unserved = with_wind_blamed(scenario, usable, explain_unserved(router, day, control), control)
    unassigned = [*router.network.refused, *unserved]
    unit = OBJECTIVE_UNITS[router.scenario.objective]
    scheduling = Curve("Schedule (IALNS)", "iteration", unit, tuple(choice.schedule.history))
    legs = [base.legs.around.planner.curve() for base in router.bases[0]]
    if len(legs) > 1:
        kinds = zip(legs, router.bases[0], strict=True)
        legs = [replace(curve, name=f"{curve.name}, {base.kind.id}") for curve, base in kinds]
    curves = tuple(curve for curve in (*hubs.curves, *legs, scheduling) if curve.points)
    search = Search(hub_scores=choice.scores, siting_map=hubs.cost_map, curves=curves)
    warnings = [_CUT_SHORT] if control.was_cut.is_set() else []
    candidates = [at_hub[0].hub for at_hub in router.bases]
    return Draft(candidates, unassigned, day.day.days, search, hubs.notes, warnings)
