import dataclasses
import io
import math

import numpy as np
import pyproj
import pytest
from PIL import Image
from support.outputs import AWKWARD_NAMES, hills, mission

from lrsp_planner import model
from lrsp_planner.model import Trajectory
from lrsp_planner.outputs.exports.palette import uav_colour
from lrsp_planner.outputs.exports.picture import picture_png
from lrsp_planner.outputs.exports.profile import ground_profile
from lrsp_planner.outputs.exports.relief import Relief, north_angle, shaded


def warped(heights):
    """A terrain whose cells are turned and bent against the frame, as in degrees."""
    xy = np.stack(np.meshgrid(*[np.linspace(-1500, 1500, 9)] * 2), -1).reshape(-1, 2)
    x, y = xy.T
    cells = np.column_stack([40 + x / 30 + y / 300 + x * y / 3e8, 30 - y / 30 + x / 400])
    return model.Terrain(heights, model.CellMap.fitted(xy, cells))


@pytest.mark.parametrize("seed", range(4))
def test_a_profile_of_few_points_has_the_extremes_that_dense_sampling_finds(seed):
    random = np.random.default_rng(seed)
    terrain = warped(random.uniform(0, 300, (60, 80)))
    rows = np.column_stack(
        [range(5), random.uniform(-700, 700, (5, 2)), random.uniform(400, 500, 5)]
    )
    dense = Trajectory(rows).rows_at(np.linspace(0, 4, 200_001))
    dense_ground_m = terrain.ground_m(dense[:, 1:3])
    profile = ground_profile(terrain, rows, bins=5)
    assert len(profile.places) <= 15
    assert profile.ground_m.max() == pytest.approx(dense_ground_m.max(), abs=0.1)
    assert profile.lowest_cruise_agl_m == pytest.approx(min(dense[:, 3] - dense_ground_m), abs=0.1)
    assert profile.highest_agl_m == pytest.approx(max(dense[:, 3] - dense_ground_m), abs=0.1)


def test_take_off_is_not_cruise_and_a_sortie_may_never_move():
    terrain = model.Terrain.from_grid(np.zeros((4, 4)), 10)
    hop = np.array([[0, 9, 9, 0], [1, 9, 9, 30], [2, 29, 9, 40], [3, 29, 9, 0]], float)
    assert ground_profile(terrain, hop, 9).lowest_cruise_agl_m == 30
    assert ground_profile(terrain, hop[:2], 9).lowest_cruise_agl_m is None
    assert ground_profile(terrain, hop[:1], 9).highest_agl_m == 0


def test_the_height_limit_is_measured_from_the_lower_side_of_an_envelope():
    upper = model.Terrain.from_grid(np.full((4, 4), 10), 10)
    terrain = dataclasses.replace(upper, envelope=model.Envelope(upper.heights_m - 6, None))
    profile = ground_profile(terrain, np.array([[0, 9, 9, 50], [1, 29, 9, 50]], float), 9)
    assert (profile.lowest_cruise_agl_m, profile.highest_agl_m) == pytest.approx((40, 46))


def test_the_relief_has_the_right_heights_at_the_right_places():
    scenario, plan = mission()
    scenario = dataclasses.replace(scenario, terrain=warped(hills()))
    relief = Relief.around(scenario, plan, 300)
    west, south, east, north = relief.bounds
    rows, columns = relief.heights_m.shape
    x = west + (np.arange(columns) + 0.5) * (east - west) / columns
    y = south + (np.arange(rows) + 0.5) * (north - south) / rows
    expected_m = scenario.terrain.ground_m(np.stack(np.meshgrid(x, y), -1))
    np.testing.assert_allclose(relief.heights_m, expected_m, atol=1e-3)


def test_the_light_comes_from_the_north_west():
    y, x = np.mgrid[-10:11, -10:11]
    brightness = shaded(np.float32(-5 * np.hypot(x, y)), 10).sum(axis=2, dtype=int)
    assert brightness[15, 5] > brightness[5, 15] + 100


def test_the_north_arrow_allows_for_the_grid():
    frame = model.Frame("EPSG:32632", (720_000, 7_000_000))
    projection = pyproj.Proj(frame.crs)
    factors = projection.get_factors(*projection(*frame.origin, inverse=True))
    angle = math.degrees(north_angle(frame, (-1, -1, 1, 1)))
    assert angle == pytest.approx(-factors.meridian_convergence, abs=0.01)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("names", "uavs"), [(AWKWARD_NAMES, 2), ((), 0)])
def test_the_picture_shows_each_uav_whatever_the_names(names, uavs):
    pixels = np.asarray(Image.open(io.BytesIO(picture_png(*mission(names)))).convert("RGB"))
    for index in range(3):
        count = (pixels == list(bytes.fromhex(uav_colour(index)[1:]))).all(axis=2).sum()
        assert (count > 500) == (index < uavs)
