"""Tiles whose cells differ join into one surface, with no height changed."""

from itertools import pairwise

import numpy as np
import pytest
from rasterio import Affine
from support.inputs import UTM, cell_centres, in_frame, load, rough, said, write_raster

from lrsp_planner.inputs.terrain import load_terrain

LONLAT, SECOND = "EPSG:4326", 1 / 3600


def degrees(west, north, across, down=3, is_centred=True):
    """With its first cell's centre, or else its corner, at ``west`` and ``north``."""
    half = 0.5 * is_centred * SECOND
    return Affine(across * SECOND, 0, west - across * half, 0, -down * SECOND, north + down * half)


LAYOUTS = {
    "Copernicus at 50 N": [degrees(15, 50, 3), degrees(15, 50.02, 4.5)],
    "the wide one first": [degrees(15, 50.02, 4.5), degrees(15, 50, 3)],
    "two wide ones": [degrees(15, 50, 3), degrees(15, 50.02, 4.5), degrees(15.03, 50.02, 4.5)],
    "corners in line": [degrees(15, 60, 3, 3, False), degrees(15, 60.02, 6, 3, False)],
    "coarse beside fine": [
        degrees(15, 50, 1, 1, False),
        degrees(15 + 24 * SECOND, 50, 3, 3, False),
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_tile_keeps_its_own_surface_and_the_seams_are_closed(tmp_path, layout):
    grids, notes = LAYOUTS[layout], []
    paths = [
        write_raster(tmp_path / f"{n}.tif", rough(24, 24, n), LONLAT, grid)
        for n, grid in enumerate(grids)
    ]
    joined = load_terrain(paths, notes=notes)
    assert said(notes, "finer grid")
    cells = np.concatenate([np.arange(1, 23), np.random.default_rng(0).uniform(0.01, 22.99, 30)])
    for path, grid in zip(paths, grids, strict=True):
        alone, points = load_terrain(path), cell_centres(grid, cells, cells)
        wanted, got = (t.ground_m(in_frame(t.frame, points, LONLAT)) for t in (alone, joined))
        assert got == pytest.approx(wanted, abs=0.1)
    middles = [cell_centres(grid, [3], [12])[0] for grid in grids]
    for one, other in pairwise(middles):
        line = in_frame(joined.frame, np.linspace(one, other, 500), LONLAT)
        assert np.isfinite(joined.ground_m(line)).all()


def test_a_void_in_a_coarse_tile_stays_as_wide(tmp_path):
    heights = rough(24, 24)
    heights[10, 10] = np.nan
    south, north = LAYOUTS["Copernicus at 50 N"]
    write_raster(tmp_path / "a.tif", rough(24, 24), LONLAT, south)
    write_raster(tmp_path / "b.tif", heights, LONLAT, north)
    terrain = load_terrain(tmp_path / "*.tif")
    points = cell_centres(north, [10], [8.95, 9.05, 10.95, 11.05])
    is_void = np.isnan(terrain.ground_m(in_frame(terrain.frame, points, LONLAT)))
    assert is_void.tolist() == [False, True, True, False]


def test_a_mission_across_the_seam(tmp_path):
    for n, grid in enumerate(LAYOUTS["Copernicus at 50 N"]):
        write_raster(tmp_path / f"{n}.tif", rough(24, 24, n), LONLAT, grid)
    tasks = "[{id: a, lat: 49.99, lon: 15.01}, {id: b, lat: 50.01, lon: 15.01}]"
    scenario = load(tmp_path, terrain="[0.tif, 1.tif]", tasks=tasks)
    wanted = [rough(24, 24, 0)[12, 12], rough(24, 24, 1)[12, 8]]
    assert scenario.terrain.ground_m(scenario.task_xy) == pytest.approx(wanted, abs=0.1)


@pytest.mark.parametrize("cell_m", [150, 137.3])
@pytest.mark.parametrize("names", ["[dem.tif, far.tif]", "[far.tif, dem.tif]"])
def test_a_tile_that_the_mission_does_not_need_changes_nothing(tmp_path, cell_m, names):
    alone = load(tmp_path).terrain
    write_raster(tmp_path / "far.tif", rough(), UTM, Affine(cell_m, 0, 700_000, 0, -100, 5_196_000))
    assert np.array_equal(load(tmp_path, terrain=names).terrain.heights_m, alone.heights_m)
