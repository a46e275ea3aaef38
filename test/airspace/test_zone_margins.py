import numpy as np
import pytest
import shapely

from lrsp_planner import PlanningCancelled, Zone
from lrsp_planner.airspace.zone_margins import INTRICATE_VERTICES, footprint_of
from lrsp_planner.control import Control


def jagged_moat():
    angles = np.linspace(0, 2 * np.pi, INTRICATE_VERTICES, endpoint=False)
    radii = 500 + np.random.default_rng(0).uniform(-2, 2, len(angles))
    outline = shapely.Polygon((radii * [np.cos(angles), np.sin(angles)]).T)
    shape = (outline - shapely.box(-99, -99, 99, 99)) | shapely.box(900, 0, 950, 50)
    return Zone("moat", shape, radius_m=4)


def test_an_intricate_zone_gets_its_whole_margin_and_little_more():
    zone = jagged_moat()
    footprint = footprint_of(zone, 6, Control())
    assert footprint.covers(zone.shape)
    assert 10 <= footprint.boundary.distance(zone.shape) < 10.1
    assert footprint.symmetric_difference(zone.footprint(6)).area < 0.02 * footprint.length


def test_widening_an_intricate_zone_can_be_cancelled():
    control = Control()
    control.cancel.set()
    with pytest.raises(PlanningCancelled):
        footprint_of(jagged_moat(), 6, control)
