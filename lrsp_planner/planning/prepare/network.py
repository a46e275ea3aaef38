"""What can be scheduled: the visits, the candidate hubs, and each type's legs between them."""

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.errors import HubError
from lrsp_planner.limits import MAX_TASKS, require_at_most
from lrsp_planner.model import Reason, Scenario, Sortie, Trajectory, Unassigned
from lrsp_planner.planning.prepare.reach import Columns
from lrsp_planner.planning.prepare.type_legs import BaseLegs, TypeLegs
from lrsp_planner.planning.prepare.type_rules import TypeRules, landing_ground
from lrsp_planner.planning.prepare.visits import Screened
from lrsp_planner.planning.prepare.windows import in_open_hours, mark_crossings
from lrsp_planner.scheduling.problem import Base
from lrsp_planner.siting.candidates import Candidates, find_candidates
from lrsp_planner.sorties.evaluator import SAME_KG
from lrsp_planner.sorties.figures import parcels_kg
from lrsp_planner.sorties.roster import Duty, Roster
from lrsp_planner.sorties.visit import Visit
from lrsp_planner.stages import equal_parts

_NO_HUB = "no known, level ground outside the zones was found for a hub; give one under hub:"
_IN_HAND = 1.06  # on the estimates, for their error, a pad and a detour
_SHARES = np.linspace(1.0, 0.05, 20)  # of a type's capacity, where the battery can't lift it all
_SAME_PLACE_M = 0.5


@dataclass(frozen=True, eq=False)
class Network:
    scenario: Scenario  # with the orders that are still to plan
    roster: Roster
    visits: Sequence[Visit]
    bases: Sequence[Sequence[BaseLegs]]  # for each candidate hub, one of every type
    refused: Sequence[Unassigned]

    def base_of(self, duty: Duty) -> Base:
        hubs = [at_hub[0].hub.id for at_hub in self.bases]
        types = [base.kind.id for base in self.bases[0]]
        return Base(hubs.index(duty.hub.id), types.index(duty.kind.id))

    @cached_property
    def sent_kg(self) -> Counter[str]:
        return self.roster.sent_kg()

    @cached_property
    def told(self) -> dict[Sortie, list[Visit | None]]:
        """The visit for each stop of the reopened sorties; None where it is no longer wanted."""
        unmatched: dict[str, list[Visit]] = {}
        for visit in self.visits:
            unmatched.setdefault(visit.id, []).append(visit)

        def matched(order: str, kg: float) -> Visit | None:
            own = unmatched.get(order, [])
            twin = next((v for v in own if not v.part or abs(v.demand_kg - kg) < SAME_KG), None)
            return twin and own.pop(own.index(twin))

        return {
            sortie: list(map(matched, (stop.task for stop in sortie.stops), parcels_kg(sortie)))
            for duty in self.roster.duties
            for sortie in duty.planned
            if sortie in self.roster.reopened
        }


def candidate_hubs(
    scenario: Scenario,
    roster: Roster,
    types: Sequence[TypeRules],
    tasks: Screened,
    control: Control,
) -> Candidates:
    """A day under way keeps its hubs. It may open listed sites, but seeks no new one."""
    if not roster.hubs:
        return find_candidates(scenario, tasks.visits, landing_ground(types), control)
    hubs = {hub.id: hub for hub in roster.hubs}
    if scenario.hubs and scenario.hubs.sites:
        with contextlib.suppress(HubError):  # each order will say that it has no path
            listed = find_candidates(scenario, tasks.visits, landing_ground(types), control).hubs
            hubs |= {hub.id: hub for hub in listed if hub.id not in hubs}
    return Candidates(list(hubs.values()))


def estimate_network(
    scenario: Scenario,
    roster: Roster,
    types: Sequence[TypeRules],
    tasks: Screened,
    hubs: Candidates,
    control: Control,
) -> Network:
    refused = [*roster.left_out, *tasks.refused]
    if not (tasks.visits and hubs.hubs):
        homeless = [Unassigned(visit.id, Reason.NO_HUB.value, _NO_HUB) for visit in tasks.visits]
        return Network(scenario, roster, [], [], [*refused, *homeless])
    legs = []
    parts = equal_parts(control.stage, len(types))
    for rules, suits, part in zip(types, tasks.suits, parts, strict=True):
        at_home = [rules.kind.hub in (None, hub.id) and suits.any() for hub in hubs.hubs]
        usable = np.r_[suits, at_home]
        legs.append(TypeLegs(rules, tasks.visits, hubs.sites, usable, control.part(part)))
    bases = [
        [BaseLegs(own, hub, site, site) for own in legs]
        for site, hub in enumerate(hubs.hubs, len(tasks.visits))
    ]
    everywhere = [base for at_hub in bases for base in at_hub]
    mark_crossings(tasks.visits, everywhere)
    visits = _in_parts(tasks.visits, everywhere, roster)
    _keep_refined_legs(Network(scenario, roster, visits, bases, []), control)
    visits, closed = in_open_hours(visits, everywhere, scenario.fleet.end_s)
    return Network(scenario, roster, visits, bases, [*refused, *closed])


def _keep_refined_legs(network: Network, control: Control) -> None:
    """The reopened sorties' tracks are proved again in place of a search for new ones."""
    for duty in network.roster.duties:
        for sortie in filter(network.told.__contains__, duty.planned):
            control.check()
            hub, aircraft = network.base_of(duty)
            base, track = network.bases[hub][aircraft], Trajectory(sortie.trajectory)
            sites: list[int | None] = [base.site]
            for visit, stop in zip(network.told[sortie], sortie.stops, strict=True):
                has_stayed = (
                    visit
                    and math.dist(track.at(stop.start_s)[:2], (visit.x, visit.y)) < _SAME_PLACE_M
                )
                sites.append(visit.site if visit and has_stayed else None)
            leaves_s = [sortie.take_off_s, *(stop.departure_s for stop in sortie.stops)]
            arrivals_s = [*(stop.arrival_s for stop in sortie.stops), sortie.landing_s]
            ends = zip(sites, [*sites[1:], base.site], leaves_s, arrivals_s, strict=True)
            for start, end, leave_s, arrival_s in ends:
                if start is not None and end is not None:
                    base.legs.follow((start, end), track.between(leave_s, arrival_s))


def _in_parts(visits: Sequence[Visit], bases: Sequence[BaseLegs], roster: Roster) -> list[Visit]:
    """An order that may be split goes in the largest loads that a UAV can bring it.

    Each part leaves room for the pick-up, which is planned to ride with the first and lightest.
    """
    divisible = [visit for visit in visits if visit.split and visit.demand_kg > 0]
    loads_kg = dict(zip(divisible, _largest_loads_kg(divisible, bases), strict=True))
    counts = {v: math.ceil(v.demand_kg / kg - 1e-9) for v, kg in loads_kg.items()}
    require_at_most(sum(counts.get(v, 1) for v in visits), MAX_TASKS, "tasks and parts of tasks")
    covered_kg = roster.covered_kg() if divisible else {}

    def parts(visit: Visit) -> list[Visit]:
        if (count := counts.get(visit, 1)) == 1 and visit.id not in covered_kg:
            return [visit]
        first = 1 + bool(covered_kg.get(visit.id, (0, 0))[1])
        full = replace(visit, demand_kg=loads_kg[visit], priority=visit.priority / count)
        rest_kg = min(round(visit.demand_kg - full.demand_kg * (count - 1), 9), full.demand_kg)
        others = (replace(full, part=first + number) for number in range(1, count))
        return [replace(full, part=first, demand_kg=rest_kg), *others]

    return [part for visit in visits for part in parts(visit)]


def _largest_loads_kg(visits: Sequence[Visit], bases: Sequence[BaseLegs]) -> list[float]:
    """Where no load is in reach, a full one, so that the reason names what is really wrong."""
    columns = Columns.of(visits)
    full_kg, best_kg = np.zeros(len(visits)), np.zeros(len(visits))
    for base in bases if visits else ():
        most_kg = np.minimum(base.legs.uav.capacity_kg, columns.needs.demand_kg)
        full_kg = np.maximum(full_kg, most_kg)
        for share in _SHARES:
            load_kg = most_kg if share == 1 else np.minimum((share * most_kg).round(2), most_kg)
            fits = columns.weighing(load_kg).within_reach([base], _IN_HAND)[0]
            best_kg = np.maximum(best_kg, load_kg * fits)
    return list(np.where(best_kg > 0, best_kg, full_kg).tolist())
