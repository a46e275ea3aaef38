"""Which ground a UAV can take off from."""

from collections.abc import Sequence

import numpy as np
import shapely

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.model import Hubs, Terrain
from lrsp_planner.model.arrays import Flags, Floats

_PAD_RADIUS_M = 2.0
_IN_HAND_M = 0.01
_COMPASS = np.array([[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]])


def slope_deg(terrain: Terrain, xy: Floats, exact: bool = False) -> Floats:
    """The steepest ground across a pad at each point, so that a crest is not taken for level."""
    height_m = terrain.ground_m if exact else terrain.surface_m
    around = height_m((xy[:, None] + _PAD_RADIUS_M * _COMPASS).reshape(-1, 2)).reshape(-1, 4)
    rises = np.abs(around - height_m(xy)[:, None]) / _PAD_RADIUS_M
    return np.asarray(np.degrees(np.arctan(np.hypot(rises[:, :2].max(1), rises[:, 2:].max(1)))))


def on_ground(terrain: Terrain, xy: Floats) -> Floats:
    return np.column_stack([xy, terrain.ground_m(xy)])


class LandingGround:
    """Known, level ground with a column of air above it that some type of UAV can use.

    Each type has a check with the zones that have times open, and one with them closed.
    """

    def __init__(self, at_times: Sequence[SiteCheck], always: Sequence[SiteCheck]) -> None:
        self._at_times, self._always = at_times, always
        scenario = always[0].scenario
        self.terrain, self.max_slope_deg = scenario.terrain, scenario.solver.siting.max_slope_deg
        self._hubs = scenario.hubs or Hubs()

    def is_free(self, sites: Floats) -> Flags:
        """At some time."""
        return np.asarray(np.any([check.are_open(sites) for check in self._at_times], axis=0))

    def obstacles(self, sites: Floats) -> list[str | None]:
        """For each site, why it is never free."""
        found = zip(self.is_free(sites), self._at_times[0].obstacles(sites), strict=True)
        return [obstacle[1] if obstacle and not free else None for free, obstacle in found]

    def fits(self, xy: Floats) -> Flags:
        """For a hub that the planner sites. A chosen site's exact height is checked again."""
        sites = np.column_stack([xy, self.terrain.surface_m(xy)])
        fit = slope_deg(self.terrain, xy) <= self.max_slope_deg
        fit &= sites[:, 2] <= self._hubs.max_elevation_m - _IN_HAND_M
        if self._hubs.area:
            fit &= shapely.contains_xy(self._hubs.area, *xy.T)
        fit[fit] = np.any([check.are_open(sites[fit]) for check in self._always], axis=0)
        return fit
