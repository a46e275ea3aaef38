"""Whether a UAV can climb from a site into cruise, and come down to it."""

from collections.abc import Sequence

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.handling.flyable import planning_scenario
from lrsp_planner.model import Reason, Scenario, Task
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.paths.airspace.corridor import airspace_of, are_open, survey_site


class SiteCheck:
    """Its ``scenario`` and ``airspace`` allow for the autopilot's errors. Legs share them."""

    def __init__(self, scenario: Scenario, control: Control | None = None) -> None:
        self.scenario = planning_scenario(scenario)
        self.airspace = airspace_of(self.scenario, control or Control())

    def delivery_sites(self, tasks: Sequence[Task]) -> Floats:
        xy = np.array([(task.x, task.y) for task in tasks]).reshape(-1, 2)
        ground_m = self.scenario.terrain.ground_m(xy)
        return np.column_stack([xy, ground_m + self.scenario.uav.delivery_height_m])

    def are_open(self, sites: Floats) -> Flags:
        """For each row of x, y, z, whether a UAV can use the column over it."""
        return are_open(self.airspace, np.asarray(sites, float).reshape(-1, 3))

    def obstacles(self, sites: Floats) -> list[tuple[Reason, str] | None]:
        """For each row of x, y, z, why no UAV can use the column over it; None if one can."""
        sites = np.asarray(sites, float).reshape(-1, 3)
        verdicts = zip(sites, self.are_open(sites), strict=True)
        return [None if is_open else self._obstacle(site) for site, is_open in verdicts]

    def _obstacle(self, site: Floats) -> tuple[Reason, str]:
        if not np.isfinite(site).all():
            return Reason.UNKNOWN_GROUND, "the ground there is unknown"
        corridor, uav = survey_site(self.airspace, site), self.scenario.uav
        top_m, bottom_m = corridor.stations["top"].max(), corridor.stations["bottom"].min()
        within = f"within {uav.horizontal_margin_m:g} m of it"
        if np.isnan(top_m + bottom_m):
            where = within if np.isfinite(bottom_m) else "there"
            return Reason.UNKNOWN_GROUND, f"the ground {where} is unknown"
        if corridor.barring_zone >= 0:
            zone = self.scenario.zones[corridor.barring_zone]
            margin = f", or {within}" if uav.horizontal_margin_m else ""
            return Reason.INSIDE_ZONE, f"the way down to it is in no-fly zone {zone.id!r}{margin}"
        return Reason.NO_HEADROOM, (
            f"the ground {within} is up to {top_m - bottom_m:.0f} m higher, which leaves no room "
            f"between a clearance of {uav.min_clearance_m:g} m "
            f"and a height limit of {uav.max_height_agl_m:g} m"
        )
