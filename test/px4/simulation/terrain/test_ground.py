import math

import numpy as np
import pytest

from lrsp_planner import Terrain, load_scenario
from lrsp_planner.inputs.template import write_template
from lrsp_planner.model.terrain import Envelope
from lrsp_planner.px4.simulation.terrain.ground import Ground


def test_it_is_the_bilinear_surface_of_a_raster_in_degrees(tmp_path):
    scenario = load_scenario(write_template(tmp_path / "site", example=True))
    walk = scenario.task_xy[0] + np.random.default_rng(1).normal(0, 15, (2000, 2)).cumsum(axis=0)
    ground = Ground(scenario.terrain)
    heights_m = [ground.tangent(x, y, 0)[0] for x, y in walk]
    assert heights_m == pytest.approx(scenario.terrain.ground_m(walk), abs=0.002)


def test_a_slanting_beam_meets_the_slope_and_unknown_ground_gives_no_echo():
    heights = np.tile(np.arange(5, 200, 10) / 2, (20, 1))
    heights[15:] = np.nan
    ground, slanting = Ground(Terrain.from_grid(heights, 10)), (0.6, 0.0, -0.8)
    assert ground.distance_m((50, 50, 47), slanting) == pytest.approx(22 / 1.1)
    assert ground.distance_m((50, 50, 66), (0, 0, -1)) == math.inf
    assert ground.distance_m((50, 180, 30), (0, 0, -1)) == math.inf
    assert math.isnan(ground.tangent(-50, 50, 0)[0])


def test_a_uav_lands_on_a_fine_raster_itself_and_not_on_its_envelope():
    coarse = Terrain.from_grid(np.full((4, 4), 105), 50)
    envelope = Envelope(coarse.heights_m - 10, lambda xy: 100 + xy[:, 0] / 100)
    ground = Ground(Terrain(coarse.heights_m, coarse.cell_map, envelope=envelope))
    assert ground.tangent(100, 100, 102)[0] == pytest.approx(101)
