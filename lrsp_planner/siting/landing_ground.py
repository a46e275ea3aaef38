"""Which ground a UAV can take off from."""

import numpy as np

from lrsp_planner.model import Terrain
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.paths.airspace.site_check import SiteCheck

_PAD_RADIUS_M = 2.0
_COMPASS = np.array([[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]])


def slope_deg(terrain: Terrain, xy: Floats) -> Floats:
    """The steepest ground across a pad at each point, so that a crest is not taken for level."""
    around = terrain.surface_m(xy[:, None] + _PAD_RADIUS_M * _COMPASS)
    rises = np.abs(around - terrain.surface_m(xy)[:, None]) / _PAD_RADIUS_M
    return np.asarray(np.degrees(np.arctan(np.hypot(rises[:, :2].max(1), rises[:, 2:].max(1)))))


def on_ground(terrain: Terrain, xy: Floats) -> Floats:
    return np.column_stack([xy, terrain.ground_m(xy)])


class LandingGround:
    """Known, level ground with a free column of air above it."""

    def __init__(self, check: SiteCheck, max_slope_deg: float) -> None:
        self.terrain, self.check, self.max_slope_deg = check.scenario.terrain, check, max_slope_deg

    def is_level(self, xy: Floats) -> Flags:
        return slope_deg(self.terrain, xy) <= self.max_slope_deg

    def is_free(self, sites: Floats) -> Flags:
        return self.check.are_open(sites)

    def fits(self, xy: Floats) -> Flags:
        """A quick test for many points. A chosen site's exact height is then checked again."""
        fit = self.is_level(xy)
        fit[fit] = self.is_free(np.column_stack([xy[fit], self.terrain.surface_m(xy[fit])]))
        return fit
