"""The ground on which automatic hubs may lie."""

import pytest
import shapely
from support.inputs import UTM, in_frame, load, said
from support.vectors import write_vector

from lrsp_planner.errors import HubError
from lrsp_planner.inputs.zones import read_area

FLOOR = shapely.box(10.85, 46.87, 10.87, 46.89) - shapely.box(10.855, 46.875, 10.86, 46.88)


@pytest.fixture
def terrain(tmp_path):
    return load(tmp_path).terrain


def placed(spec, folder, terrain):
    return read_area(spec, folder).placed(terrain.frame, UTM, terrain.bounds)


@pytest.mark.parametrize("name", ["floor.geojson", "floor.gpkg"])
def test_polygons_keep_their_holes_and_far_ones_are_left_out(tmp_path, terrain, name):
    write_vector(tmp_path / name, [FLOOR, shapely.box(-100, 40, -99, 41)], name=["a", "b"])
    wanted = shapely.transform(FLOOR, lambda points: in_frame(terrain.frame, points, "EPSG:4326"))
    assert placed(name, tmp_path, terrain).hausdorff_distance(wanted) < 0.5


def test_a_closed_line_counts_and_a_pin_does_not(tmp_path, terrain):
    shapes = [shapely.LineString(FLOOR.exterior), shapely.Point(10.88, 46.88)]
    collection = ",".join(map(shapely.to_geojson, shapes))
    (tmp_path / "a.json").write_text(f"[{collection}]")
    assert said(read_area("a.json", tmp_path).notes, "passed over: feature 2")
    assert placed("a.json", tmp_path, terrain).area == pytest.approx(1524 * 2223, rel=0.01)


def test_shapes_in_the_scenario(tmp_path, terrain):
    corners = [{"x": 641000 + x, "y": 5194000 + y} for x, y in ((0, 0), (200, 0), (0, 200))]
    spec = [{"polygon": corners}, {"circle": {"x": 643000, "y": 5194000, "radius_m": 100}}]
    assert placed(spec, tmp_path, terrain).area == pytest.approx(20_000 + 31_416, rel=0.002)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (shapely.Point(10.86, 46.88), "holds no polygon"),
        (shapely.box(46.87, 10.85, 46.89, 10.87), "no ground near the orders; are its coordinates"),
    ],
)
def test_an_area_that_is_of_no_use(tmp_path, terrain, shape, message):
    (tmp_path / "a.json").write_text(shapely.to_geojson(shape))
    with pytest.raises(HubError, match=message):
        placed("a.json", tmp_path, terrain)
