"""What a worker does. Each result depends on its arguments alone."""

import functools
import pickle
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.errors import HubError
from lrsp_planner.model import Hubs, LegMatrix, Reason, Scenario
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.planner import LegPlanner
from lrsp_planner.planning.prepare.network import estimate_network
from lrsp_planner.planning.prepare.type_rules import TypeRules, landing_ground, rules_of_types
from lrsp_planner.planning.prepare.visits import screen_tasks
from lrsp_planner.planning.prepare.windows import in_calm_hours
from lrsp_planner.planning.prove.assembly import Prover
from lrsp_planner.planning.solve.router import Router
from lrsp_planner.planning.steps import plan_day
from lrsp_planner.siting.candidates import find_candidates
from lrsp_planner.siting.landing_ground import on_ground
from lrsp_planner.sorties.roster import Roster
from lrsp_planner.study.options import Miss, Option, Outcome
from lrsp_planner.study.season import Day
from lrsp_planner.study.shared_legs import SharedLegs

_SKETCH_EFFORT = 0.01
_PLAN_EFFORT = 0.05  # of the scheduler's, whose noise averages out over a season
_ATLASES_KEPT = 2

Estimates = Sequence[LegMatrix | None]  # for each type: with timed zones open, and closed


def sites(base: bytes, pooled: Day, days: float) -> dict[str, list]:
    """The sites that can be used. ``pooled`` has the orders of that many days."""
    scenario = pooled.on(_loaded(base))
    if (hubs := scenario.hubs) and not hubs.sites:
        scenario = replace(scenario, hubs=replace(hubs, opening_cost=hubs.opening_cost * days))
    types = rules_of_types(scenario, Control())
    visits = screen_tasks(scenario, types).visits
    found = find_candidates(scenario, visits, landing_ground(types), Control())
    return {"sites": [[hub.id, hub.x, hub.y] for hub in found.hubs], "notes": list(found.notes)}


def estimates(base: bytes, hubs: Hubs, atlas: bytes, part: int) -> LegMatrix | None:
    legs = _atlas(base, hubs, atlas).parts
    return None if part % 2 and legs[part] is legs[part - 1] else legs[part].estimate()


def outcome(
    base: bytes,
    hubs: Hubs,
    atlas: bytes,
    day: Day,
    option: Option,
    in_full: bool,
    *known: LegMatrix | None,
) -> Outcome:
    """In full, the day is planned and verified. A sketch is a quick schedule on the estimates."""
    scenario = option.applied_to(day.on(replace(_loaded(base), hubs=hubs, hub_sites=())))
    if in_full and not day.is_steady:  # its legs are timed for hours that depend on the fleet
        mission = in_calm_hours(scenario)
        types = rules_of_types(mission, Control())
    else:
        shared = _atlas(base, hubs, atlas)
        mission = scenario if day.is_steady else option.applied_to(shared.mission)
        types = shared.rules_for(scenario, known)
    try:
        found = _planned(scenario, mission, types) if in_full else _sketched(mission, types)
    except HubError as error:  # none of its hubs can be used on this day
        tasks = screen_tasks(mission, types)
        missed = [Miss(entry.task, entry.reason, entry.message) for entry in tasks.refused]
        missed += [Miss(visit.id, Reason.NO_HUB.value, str(error)) for visit in tasks.visits]
        found = Outcome(0, 0.0, [], missed)
    elsewhere = [
        Miss(task.id, Reason.HUB_CLOSED.value, f"only hub {task.hub!r} stocks it")
        for task in day.tasks
        if task.hub not in (None, *option.hubs)
    ]
    return found._replace(orders=len(day.tasks), missed=[*found.missed, *elsewhere])


class _Atlas:
    def __init__(self, scenario: Scenario) -> None:
        assert scenario.hubs
        self.mission = in_calm_hours(scenario)
        self._types = rules_of_types(self.mission, Control())
        hubs = on_ground(scenario.terrain, np.array([(s.x, s.y) for s in scenario.hubs.sites]))
        self._legs = {
            check: SharedLegs(check, rules.delivery_sites(self.mission.tasks), hubs)
            for rules in self._types
            for check in dict.fromkeys([rules.at_times, rules.always])
        }
        self.parts = [
            self._legs[c] for rules in self._types for c in (rules.at_times, rules.always)
        ]

    def rules_for(self, scenario: Scenario, known: Estimates) -> list[TypeRules]:
        for legs, matrix in zip(self.parts, known, strict=True):
            legs.estimates = matrix or legs.estimates
        return [
            replace(rules, kind=kind, new_planner=self._planner)
            for rules, kind in zip(self._types, scenario.types, strict=True)
        ]

    def _planner(self, check: SiteCheck, sites: Floats, control: Control, hubs: int) -> LegPlanner:
        return self._legs[check].planner_for(sites, control, hubs)


@functools.lru_cache(1)
def _loaded(base: bytes) -> Scenario:
    scenario: Scenario = pickle.loads(base)
    return scenario


@functools.lru_cache(_ATLASES_KEPT)
def _atlas(base: bytes, hubs: Hubs, atlas: bytes) -> _Atlas:
    return _Atlas(pickle.loads(atlas).on(replace(_loaded(base), hubs=hubs, hub_sites=())))


def _planned(scenario: Scenario, mission: Scenario, types: Sequence[TypeRules]) -> Outcome:
    prover, prepared = Prover(scenario, Control()), (mission, types)
    plan = plan_day(prover, Roster(), Control(), effort=_PLAN_EFFORT, prepared=prepared)
    kinds = [kind.id for kind in scenario.types]
    uavs = [(uav.sorties[0].hub, kinds.index(uav.type)) for uav in plan.uavs]
    missed = [Miss(entry.task, entry.reason, entry.message) for entry in plan.unassigned]
    return _without_dispatch(scenario, plan.totals.cost, uavs, missed)


def _sketched(mission: Scenario, types: Sequence[TypeRules]) -> Outcome:
    control, tasks = Control(), screen_tasks(mission, types)
    if not tasks.visits:
        return Outcome(0, 0.0, [], [Miss(task.id, "", "") for task in mission.tasks])
    hubs = find_candidates(mission, tasks.visits, landing_ground(types), control)
    network = estimate_network(mission, Roster(), types, tasks, hubs, control)
    router = Router(network, range(len(hubs.hubs)))
    schedule = router.quick_schedule(_SKETCH_EFFORT, control)
    lost = [*(entry.task for entry in network.refused), *(v.id for v in router.left_out(schedule))]
    uavs = [(hubs.hubs[hub].id, int(kind)) for hub, kind in schedule.bases]
    missed = [Miss(task, "", "") for task in dict.fromkeys(lost)]
    return _without_dispatch(mission, schedule.cost, uavs, missed)


def _without_dispatch(
    scenario: Scenario, cost: float, uavs: list[tuple[str, int]], missed: list[Miss]
) -> Outcome:
    dispatch = sum(scenario.types[kind].dispatch_cost or 0.0 for _, kind in uavs)
    return Outcome(0, float(cost - dispatch), uavs, missed)
