"""A raster that is too fine to hold is bounded, never shaved."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from rasterio import Affine
from support.inputs import UTM, load, rough, write_raster

from lrsp_planner.inputs.terrain import envelope, load_terrain, source
from lrsp_planner.model.terrain import bilinear

METRE_GRID = Affine(1, 0, 640_000, 0, -1, 5_196_000)
SHAPE = 203, 310


@pytest.fixture
def both(tmp_path, monkeypatch):
    def read(heights, nodes=1500, crs=UTM, grid=METRE_GRID):
        path = write_raster(tmp_path / "fine.tif", heights.astype("f4"), crs, grid)
        exact = load_terrain(path)
        monkeypatch.setattr(source, "MOST_EXACT_CELLS", 1000)
        monkeypatch.setattr(source, "ENVELOPE_NODES", nodes)
        monkeypatch.setattr(envelope, "_BAND_CELLS", 15_000)
        rng = np.random.default_rng(1)
        centres = np.argwhere(np.ones(SHAPE))[:, ::-1]
        cells = np.vstack([centres + 1e-6, rng.uniform(-3, np.add(SHAPE[::-1], 3), (10_000, 2))])
        return exact, load_terrain(path), exact.cell_map.to_frame(cells)

    return read


def wild(seed):
    rng = np.random.default_rng(seed)
    rows, columns = np.indices(SHAPE)
    heights = 2000 + 40 * np.sin(rows / 17) * np.cos(columns / 23) + 150 * (rows + columns > 260)
    heights[:, 100] += 60
    for change in (300, -300, np.nan):
        heights[rng.integers(0, SHAPE[0], 15), rng.integers(0, SHAPE[1], 15)] += change
    return heights


@pytest.mark.parametrize(("seed", "nodes"), [(0, 16_000), (1, 1500), (2, 400)])
@pytest.mark.parametrize(
    "grid", [{}, {"crs": "EPSG:4326", "grid": Affine(1e-5, 0, 10, 0, -1e-5, 47)}]
)
def test_the_source_lies_between_the_bounds(both, seed, nodes, grid):
    exact, coarse, xy = both(wild(seed), nodes, **grid)
    truth, upper = exact.ground_m(xy), coarse.surface_m(xy)
    lower = bilinear(coarse.lower_m, coarse.cell_map.to_cells(xy))
    known = np.isfinite(upper)
    assert known.mean() > 0.5 and np.isfinite(truth[known]).all()
    assert (lower[known] <= truth[known]).all() and (truth[known] <= upper[known]).all()
    assert coarse.ground_m(xy[known]) == pytest.approx(truth[known], abs=1e-6)


def test_the_bounds_hug_a_steep_slope(both):
    rows, columns = np.indices(SHAPE)
    _, coarse, _ = both(1000 + 1.5 * rows - columns)
    assert np.nanmax(coarse.heights_m - coarse.lower_m) < 0.02


def test_zeros_are_unknown_from_the_first_band(both):
    heights = rough(*SHAPE)
    heights[:100] = 0
    assert np.nanmin(both(heights)[1].heights_m) > 400


def test_a_long_read_reports_progress(both, tmp_path):
    both(rough(*SHAPE))
    done = []
    load(tmp_path, terrain="fine.tif", tasks="[]", progress=lambda _, share: done.append(share))
    assert len(done) > 2 and done == sorted(done) and done[-1] < 1


def test_spot_heights_from_many_threads(both):
    exact, coarse, xy = both(rough(*SHAPE))
    xy = xy[np.isfinite(coarse.surface_m(xy))]
    with ThreadPoolExecutor(4) as pool:
        heights = np.concatenate(list(pool.map(coarse.ground_m, np.array_split(xy, 40))))
    assert heights == pytest.approx(exact.ground_m(xy), abs=1e-6)
