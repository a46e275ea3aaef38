"""The ordinary planner's parts, set up for some errands and the hubs of a day under way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from lrsp_planner.control import Control
from lrsp_planner.errors import HubError
from lrsp_planner.model import Hub, Reason, Unassigned
from lrsp_planner.physics.hours import in_calm_hours
from lrsp_planner.planning.network import Network, estimate_network
from lrsp_planner.planning.screening import screen_tasks
from lrsp_planner.planning.type_rules import landing_ground, rules_of_types
from lrsp_planner.replanning.orders import Errand, Errands
from lrsp_planner.replanning.roster import Duty, Roster
from lrsp_planner.scheduling.problem import Base
from lrsp_planner.siting.candidates import Candidates, find_candidates
from lrsp_planner.siting.landing_ground import LandingGround


@dataclass(frozen=True)
class Remains:
    errands: Errands
    network: Network
    ground: LandingGround

    def base_of(self, duty: Duty) -> Base:
        hubs = [at_hub[0].hub.id for at_hub in self.network.bases]
        types = [base.kind.id for base in self.network.bases[0]]
        return Base(hubs.index(duty.hub.id), types.index(duty.kind.id))


def remains_of(
    roster: Roster, errands: Sequence[Errand], control: Control, effort: float = 1.0
) -> Remains:
    """Listed sites that are not yet open may open. No new site is sought."""
    numbered = Errands(roster, errands)
    solver = replace(roster.scenario.solver, effort=effort * roster.scenario.solver.effort)
    scenario = in_calm_hours(replace(numbered.scenario, solver=solver))
    types = rules_of_types(scenario, control)
    tasks, ground = screen_tasks(scenario, types), landing_ground(types)
    listed: Sequence[Hub] = ()
    try:
        if (scenario.hubs and scenario.hubs.sites) or not roster.hubs:
            listed = find_candidates(scenario, tasks.visits, ground, control).hubs
    except HubError:
        pass  # zones have closed them all, and each order will say that it has no path
    for hub in listed:
        if all(hub.id != known.id for known in roster.hubs):
            roster.hubs.append(hub)
    if tasks.visits and roster.hubs:
        network = estimate_network(scenario, types, tasks, Candidates(roster.hubs), control)
    else:
        homeless = [Unassigned(v.id, Reason.NO_HUB.value, "there is no hub") for v in tasks.visits]
        network = Network(scenario, [], [], [*tasks.refused, *homeless])
    return Remains(numbered, network, ground)
