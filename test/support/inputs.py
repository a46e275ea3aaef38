"""Small rasters and scenario files for the readers' tests."""

import textwrap

import numpy as np
import pyproj
import rasterio

from lrsp_planner.inputs.scenario_file import load_scenario

UTM = "EPSG:32632"
UTM_GRID = rasterio.Affine(100, 0, 640_000, 0, -100, 5_196_000)  # near 46.9 N, 10.85 E
ONE_TASK = "[{id: a, x: 642000, y: 5194000}]"


def rough(rows=40, columns=50, seed=0):
    return np.random.default_rng(seed).uniform(500, 900, (rows, columns)).astype(np.float32)


def write_raster(path, values, crs=UTM, grid=UTM_GRID, *, edit=None, **profile):
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    profile = {"driver": "GTiff", "dtype": bands.dtype, "crs": crs, "transform": grid, **profile}
    with rasterio.open(path, "w", width=width, height=height, count=count, **profile) as raster:
        raster.write(bands)
        if edit:
            edit(raster)
    return path


def load(folder, text="", *, terrain="dem.tif", tasks=ONE_TASK, **options):
    """A scenario whose ``text`` starts on line 3; the ground is ``rough`` by default."""
    if terrain == "dem.tif" and not (folder / terrain).exists():
        write_raster(folder / terrain, rough())
    path = folder / "site.yaml"
    path.write_text(f"terrain: {terrain}\ntasks: {tasks}\n{textwrap.dedent(text)}", "utf-8")
    return load_scenario(path, **options)


def in_frame(frame, points, crs):
    """Straight through pyproj, as an outside tool would."""
    east, north = np.array(points, float).reshape(-1, 2).T
    transformer = pyproj.Transformer.from_crs(crs, frame.crs, always_xy=True)
    return np.column_stack(transformer.transform(east.tolist(), north.tolist())) - frame.origin


def cell_centres(grid, rows, columns):
    column, row = np.meshgrid(np.add(columns, 0.5), np.add(rows, 0.5))
    east, north = grid.a * column + grid.b * row + grid.c, grid.d * column + grid.e * row + grid.f
    return np.column_stack([east.ravel(), north.ravel()])


def said(notes, words):
    return any(words in note for note in notes)
