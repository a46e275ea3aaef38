"""Each type of UAV's own view of a scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.model import PARKED_GAP_M, Scenario, Task, Uav, UavType
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.planner import LegPlanner
from lrsp_planner.planning.prepare.leg_cache import NewPlanner
from lrsp_planner.siting.landing_ground import LandingGround

_OVER_PADS_M = 1.5 * PARKED_GAP_M
_NEAR_THE_DAY_S = 3600.0  # a zone that is closed only before or after that is of no concern


@dataclass(frozen=True, eq=False)
class TypeRules:
    """The two checks are one and the same unless a zone has times."""

    kind: UavType
    scenario: Scenario  # with this type as its only one
    at_times: SiteCheck  # zones with times are open
    always: SiteCheck  # they are closed
    new_planner: NewPlanner = LegPlanner  # a study's shares legs between plans

    def delivery_sites(self, tasks: Sequence[Task]) -> Floats:
        xy = np.array([(task.x, task.y) for task in tasks]).reshape(-1, 2)
        heights_m = [self.uav_at(task).delivery_height_m for task in tasks]
        return np.column_stack([xy, self.always.scenario.terrain.ground_m(xy) + heights_m])

    def uav_at(self, task: Task) -> Uav:
        return self.kind.uav.at_height(task.delivery_height_m)


def rules_of_types(scenario: Scenario, control: Control) -> list[TypeRules]:
    end_s = scenario.fleet.end_s
    zones = [z for z in scenario.zones if z.is_closed(-_NEAR_THE_DAY_S, end_s + _NEAR_THE_DAY_S)]
    lasting = [zone for zone in zones if zone.is_closed_throughout(0.0, end_s)]
    rules = []
    for kind in scenario.types:
        own = replace(scenario, uav=_clear_of_parked_uavs(kind.uav, scenario), uav_types=())
        always = at_times = SiteCheck(replace(own, zones=zones), control)
        if len(lasting) < len(zones):
            at_times = SiteCheck(replace(own, zones=lasting), control)
        rules.append(TypeRules(kind, replace(own, zones=zones), at_times, always))
    return rules


def landing_ground(types: Sequence[TypeRules]) -> LandingGround:
    return LandingGround([rules.at_times for rules in types], [rules.always for rules in types])


def _clear_of_parked_uavs(uav: Uav, scenario: Scenario) -> Uav:
    """With separation on, cruise high enough to pass over a UAV that stands on the ground."""
    clearance_m = min(_OVER_PADS_M, (uav.min_clearance_m + uav.max_height_agl_m) / 2)
    if scenario.fleet.separation_m == 0 or uav.min_clearance_m >= clearance_m:
        return uav
    return replace(uav, min_clearance_m=clearance_m)
