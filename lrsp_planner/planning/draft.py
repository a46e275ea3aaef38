"""What the solvers found, before it is verified."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from lrsp_planner.control import Control
from lrsp_planner.model import OBJECTIVE_UNITS, Curve, Reason, Search, Task, Unassigned
from lrsp_planner.model.arrays import Floats
from lrsp_planner.planning.dispatch import Dispatch
from lrsp_planner.planning.hub_choice import HubChoice
from lrsp_planner.planning.reasons import explain_unserved
from lrsp_planner.separation.flight import Flight
from lrsp_planner.siting.candidates import Candidates

_NO_HUB = "no known, level ground outside the zones was found for a hub; give one under hub:"
_CUT_SHORT = (
    "The time limit cut the search short. The plan is safe, but with more time it may fly less "
    "or serve more, and the same seed may give another plan."
)


@dataclass(frozen=True)
class Draft:
    hub: Floats | None
    unassigned: Sequence[Unassigned]
    flights: Sequence[Sequence[Flight]] = ()
    search: Search = field(default_factory=Search)
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def grounded_draft(hubs: Candidates, tasks: Sequence[Task], refused: list[Unassigned]) -> Draft:
    """Nothing flies: there is no hub, or no task that could be served."""
    if len(hubs.sites):
        return Draft(hubs.sites[0], refused, notes=hubs.notes)
    return Draft(None, refused + [Unassigned(t.id, Reason.NO_HUB.value, _NO_HUB) for t in tasks])


def flown_draft(
    hubs: Candidates, choice: HubChoice, day: Dispatch, refused: list[Unassigned], control: Control
) -> Draft:
    router = choice.router
    unassigned = refused + explain_unserved(router, day, control)
    unit = OBJECTIVE_UNITS[router.scenario.objective]
    scheduling = Curve("Schedule (IALNS)", "iteration", unit, tuple(choice.schedule.history))
    curves = tuple(c for c in (*hubs.curves, router.legs.planner.curve(), scheduling) if c.points)
    search = Search(hub_scores=choice.scores, siting_map=hubs.cost_map, curves=curves)
    warnings = [_CUT_SHORT] if control.was_cut.is_set() else []
    return Draft(router.hub, unassigned, day.day.flights, search, hubs.notes, warnings)
