import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import rasterio
from PIL import Image
from rasterio.transform import rowcol
from scipy.ndimage import map_coordinates
from support.px4_plans import FRAME, plan_of, sortie
from support.shared import shared_file

from lrsp_planner import InputError, load_scenario
from lrsp_planner.model import Frame, Scenario, Sortie, Terrain, Zone
from lrsp_planner.px4.simulation.gazebo import World
from lrsp_planner.px4.simulation.sitl import find_build, gazebo_environments

ZONES = (
    Zone.circle("<mast> & co", 100, 200, 60, ceiling_m=80, ceiling_reference="agl"),
    Zone.polygon("<mast> & co", [(300, 0), (400, 0), (400, 90)], floor_m=1100),
)
LOADER = """
#include <iostream>
#include <sdf/Root.hh>
#include <sdf/World.hh>
int main(int, char **arguments) {
  sdf::Root root;
  for (const auto &error : root.Load(arguments[1])) std::cerr << error << "\\n";
  std::cout << root.WorldByIndex(0)->ModelCount();
}
"""


def slope(void=False):
    """It rises 10% to the grid's east, and 2% to its north."""
    x, y = np.meshgrid(np.arange(-975, 1500, 50), np.arange(-975, 1000, 50))
    heights = np.where(void & (y > 300), np.nan, 1000 + 0.1 * x + 0.02 * y)
    place = {"corner": (-1000, -1000), "crs": FRAME.crs, "origin": FRAME.origin}
    return Scenario(Terrain.from_grid(heights, 50, **place), [], zones=ZONES)


def written(folder, scenario, plan=None):
    world = World(scenario, plan or plan_of([sortie((0, 0), ("a", 500, 100))]))
    return world, world.write(folder)


def as_gazebo_reads_it(world_file, part="collision"):
    """Longitude, latitude and altitude of each pixel, by PROJ's own tangent plane."""
    world = ElementTree.parse(world_file).find("world")
    shape = world.find(f"model[@name='terrain']/link/{part}/geometry/heightmap")
    side_m, _, relief_m = map(float, shape.findtext("size").split())
    pixels = np.array(Image.open(world_file.parent / shape.findtext("uri")), float)
    assert pixels.shape[0] == pixels.shape[1] and np.log2(len(pixels) - 1).is_integer()
    step_m = side_m / (len(pixels) if part == "collision" else len(pixels) - 1)
    axis = step_m * (np.arange(len(pixels)) - len(pixels) // 2)[::8]
    east, north = np.meshgrid(axis, axis[::-1])
    return to_earth(world)(east, north, pixels[::8, ::8] / pixels.max() * relief_m)


def to_earth(world):
    origin = world.find("spherical_coordinates")
    assert origin.findtext("world_frame_orientation") == "ENU"
    lat, lon, height = map(origin.findtext, ("latitude_deg", "longitude_deg", "elevation"))
    return pyproj.Transformer.from_pipeline(
        f"+proj=pipeline +step +inv +proj=topocentric +ellps=WGS84 +lon_0={lon} +lat_0={lat} "
        f"+h_0={height} +step +inv +proj=cart +ellps=WGS84"
    ).transform


def in_frame(lon, lat):
    x, y = pyproj.Transformer.from_crs(4326, FRAME.crs, always_xy=True).transform(lon, lat)
    return x - FRAME.origin[0], y - FRAME.origin[1]


@pytest.mark.parametrize("part", ["collision", "visual"])
def test_heights_and_pads_are_where_the_terrain_has_them(tmp_path, part):
    world, world_file = written(tmp_path, slope())
    lon, lat, altitude = as_gazebo_reads_it(world_file, part)
    x, y = in_frame(lon, lat)
    assert np.abs(altitude - (1000 + 0.1 * x + 0.02 * y)).max() < 0.05
    (environment,) = gazebo_environments(world, tmp_path)
    spawn = map(float, environment["PX4_GZ_MODEL_POSE"].split(",")[:3])
    lon, lat, altitude = to_earth(ElementTree.parse(world_file).find("world"))(*spawn)
    assert in_frame(lon, lat) == pytest.approx((0, 0), abs=0.1) and 1000 < altitude < 1000.7


def test_a_plan_in_another_frame_gives_the_same_world(tmp_path):
    plan = plan_of([sortie((-300, 0), ("a", 200, 100))])
    shifted = replace(plan, frame=Frame(FRAME.crs, (FRAME.origin[0] + 300, FRAME.origin[1])))
    assert World(slope(), shifted).pads[0] == pytest.approx(written(tmp_path, slope())[0].pads[0])


def test_heights_match_a_real_raster(tmp_path):
    scenario = load_scenario(shared_file("scenarios/sitl6.yaml"))
    rows = np.array([(0, *scenario.hub_sites[0], 900), (99, *scenario.task_xy[0], 999)])
    plan = replace(plan_of([Sortie("hub", (), rows)]), frame=scenario.terrain.frame)
    lon, lat, altitude = as_gazebo_reads_it(written(tmp_path, scenario, plan)[1])
    with rasterio.open(shared_file("data/dem/bigtujunga.tif")) as raster:
        xy = pyproj.Transformer.from_crs(4326, raster.crs, always_xy=True).transform(lon, lat)
        row, column = np.reshape(rowcol(raster.transform, *xy, op=float), (2, *lon.shape))
        truth = map_coordinates(raster.read(1).astype(float), [row - 0.5, column - 0.5], order=1)
    assert np.ptp(truth) > 300 and np.abs(altitude - truth).max() < 0.3


def test_the_world_holds_the_speed(tmp_path):
    world_file = World(slope(), plan_of([sortie((0, 0), ("a", 500, 100))]), 3).write(tmp_path)
    assert ElementTree.parse(world_file).findtext("world/physics/real_time_factor") == "3"


def test_unknown_ground_is_not_a_pit(tmp_path):
    assert as_gazebo_reads_it(written(tmp_path, slope(void=True))[1])[2].min() > 900


def test_zones_keep_their_bands(tmp_path):
    world = ElementTree.parse(written(tmp_path, slope())[1]).find("world")
    base_m = float(world.findtext("spherical_coordinates/elevation"))
    bands = []
    for model in world.findall("model")[2:]:
        floor_m = base_m + float(model.findtext("pose").split()[2])
        bands += [floor_m, floor_m + float(model.findtext("link/visual/geometry/polyline/height"))]
    assert bands == pytest.approx([1007, 1101, 1100, 1250], abs=1)


def test_libsdformat_loads_the_world_with_no_complaint(tmp_path):
    if not (shutil.which("pkg-config") and shutil.which("c++")):
        pytest.skip("needs pkg-config and a C++ compiler")
    for version in range(16, 11, -1):
        query = ["pkg-config", "--cflags", "--libs", f"sdformat{version}"]
        if flags := subprocess.run(query, capture_output=True, text=True).stdout.split():
            break
    else:
        pytest.skip("needs libsdformat 12 or later, with its headers")
    (tmp_path / "load.cc").write_text(LOADER)
    subprocess.run(["c++", "load.cc", "-o", "load", *flags], cwd=tmp_path, check=True)
    world_file = written(tmp_path, slope())[1]
    result = subprocess.run([tmp_path / "load", world_file], capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "4", "")


def test_clear_errors_for_no_georeference_and_no_build(tmp_path):
    with pytest.raises(InputError, match="georeference"):
        World(slope(), replace(plan_of([sortie((0, 0))]), frame=Frame()))
    with pytest.raises(InputError, match="has no SITL build"):
        find_build(tmp_path)
