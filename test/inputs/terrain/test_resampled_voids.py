"""A gap of zeros stays a gap after resampling, and real low ground stays ground."""

import numpy as np
import pytest
from rasterio import Affine
from rasterio.warp import Resampling, reproject
from scipy import ndimage
from support.flights import plan_of, round_trip
from support.inputs import UTM, cell_centres, in_frame, load, said, write_raster

from lrsp_planner import verify_plan
from lrsp_planner.inputs.terrain import envelope, load_terrain, source

ROWS, COLUMNS = np.indices((60, 60))
HILLS = 40 * np.sin(ROWS / 9) * np.cos(COLUMNS / 7) + COLUMNS
FROM_MIDDLE = np.hypot(ROWS - 30, COLUMNS - 30)
GAPS = {
    "one cell": np.s_[30, 30],
    "a line": np.s_[30, 20:40],
    "a few cells": np.s_[28:32, 28:32],
    "wide": np.s_[20:40, 20:40],
    "at the edge": np.s_[20:40, :15],
}


def resampled(path, heights, kernel="bilinear", source_m=60, cell_m=30, dtype="f4"):
    grid = Affine(cell_m, 0, 640_000 + 2.3 * source_m, 0, -cell_m, 5_196_000 - 1.6 * source_m)
    result = np.zeros((55 * source_m // cell_m,) * 2, "f4")
    reproject(
        heights.astype("f4"),
        result,
        src_transform=Affine(source_m, 0, 640_000, 0, -source_m, 5_196_000),
        dst_transform=grid,
        src_crs=UTM,
        dst_crs=UTM,
        resampling=Resampling[kernel],
    )
    write_raster(path, result.astype(dtype), grid=grid)
    return result.astype(dtype), grid


def with_gap(gap, height_m=1300):
    heights = height_m + HILLS
    heights[GAPS[gap]] = 0
    return heights


@pytest.mark.parametrize("gap", GAPS)
@pytest.mark.parametrize(
    ("kernel", "source_m", "cell_m", "height_m", "dtype"),
    [
        ("bilinear", 60, 30, 1300, "i2"),
        ("cubic", 30, 30, 500, "f4"),
        ("cubic_spline", 90, 15, 1300, "f4"),
        ("lanczos", 90, 30, 3500, "i2"),
        ("average", 30, 30, 2000, "f4"),
    ],
)
def test_no_false_ground_is_left(tmp_path, gap, kernel, source_m, cell_m, height_m, dtype):
    how = kernel, source_m, cell_m, dtype
    truth, _ = resampled(tmp_path / "true.tif", height_m + HILLS, *how)
    spoilt, _ = resampled(tmp_path / "a.tif", with_gap(gap, height_m), *how)
    notes = []
    heights = load_terrain(tmp_path / "a.tif", notes=notes).heights_m
    assert np.nanmax(np.abs(heights - truth)) < 0.003 * height_m and said(notes, "cells of 0")
    from_gap_m = ndimage.distance_transform_edt(spoilt == truth, cell_m)
    assert from_gap_m[np.isnan(heights)].max() <= 8 * source_m


@pytest.mark.parametrize("kernel", ["cubic", "cubic_spline"])
def test_a_fill_far_below_zero_reaches_farther(tmp_path, kernel):
    truth, _ = resampled(tmp_path / "true.tif", 1300 + HILLS, kernel, 90)
    resampled(tmp_path / "a.tif", np.where(FROM_MIDDLE < 6, -32768, 1300 + HILLS), kernel, 90)
    assert np.nanmax(np.abs(load_terrain(tmp_path / "a.tif").heights_m - truth)) < 1


REAL = {
    "coast": np.maximum(12 * (COLUMNS - 15) + HILLS - 20, 0),
    "fjord": np.clip(80 * (np.abs(ROWS - 30) - 4), 0, 1200 + HILLS)
    + 3 * np.maximum(COLUMNS - 40, 0),
    "lagoon": np.maximum(9 * (FROM_MIDDLE - 8), 0),
    "mountain lake": np.clip(600 + 90 * (FROM_MIDDLE - 8), 600, 1300 + HILLS),
    "polder": np.where(FROM_MIDDLE < 15, -4, np.where(FROM_MIDDLE < 17, 5, 0)) + (ROWS < 8) * HILLS,
    "mine below sea level": np.clip(55 * FROM_MIDDLE - 300, -200, 300 + HILLS),
    "quarry": np.where(FROM_MIDDLE < 4, 300, 500 + HILLS),
    "gorge": np.where(np.abs(ROWS - 30) < 1, 400 + COLUMNS, 900 + HILLS),
}


@pytest.mark.parametrize("name", REAL)
@pytest.mark.parametrize("kernel", ["bilinear", "cubic"])
def test_real_low_ground_is_kept(tmp_path, name, kernel):
    heights, _ = resampled(tmp_path / "a.tif", REAL[name], kernel)
    assert np.array_equal(load_terrain(tmp_path / "a.tif").heights_m, heights)


def test_a_gap_is_told_from_the_sea_in_the_same_raster(tmp_path):
    heights = np.clip(45 * (COLUMNS - 8) + HILLS, 0, 1300 + HILLS)
    heights[25:35, 42:50] = 0
    resampled(tmp_path / "a.tif", heights)
    heights = load_terrain(tmp_path / "a.tif").heights_m
    assert np.isnan(heights[56, 86]) and not np.isnan(heights[:, :60]).any()


def test_what_could_be_either_is_a_warning(tmp_path):
    resampled(tmp_path / "dem.tif", with_gap("at the edge", 150))
    assert said(load(tmp_path).warnings, "taken for the SEA")
    heights = 2000 + HILLS
    heights[30, 30] -= 300
    write_raster(tmp_path / "dem.tif", heights.astype("f4"))
    assert said(load(tmp_path).warnings, "narrow pits")


def test_a_raster_read_in_bands_has_the_same_gap(tmp_path, monkeypatch):
    _, grid = resampled(tmp_path / "a.tif", with_gap("wide"), "cubic_spline", 90, 15)
    exact = load_terrain(tmp_path / "a.tif")
    monkeypatch.setattr(source, "MOST_EXACT_CELLS", 1000)
    monkeypatch.setattr(source, "ENVELOPE_NODES", 30_000)
    monkeypatch.setattr(envelope, "_BAND_CELLS", 3_000)
    xy = in_frame(exact.frame, cell_centres(grid, range(330), [160]), UTM)
    is_void = np.isnan(exact.ground_m(xy[1:-1]))
    banded = np.isnan(load_terrain(tmp_path / "a.tif").ground_m(xy[1:-1]))
    assert is_void.any() and banded[is_void].all() and banded.sum() < is_void.sum() + 10


def test_a_plan_made_inside_the_gap_fails_the_check(tmp_path):
    resampled(tmp_path / "dem.tif", HILLS * 0.001)
    where = {"text": "hub: {x: 641700, y: 5194200}", "tasks": "[{id: a, x: 641900, y: 5194200}]"}
    low = load(tmp_path, **where)
    [hub], [task] = low.hub_sites, low.tasks
    plan = plan_of(low, hub, [[round_trip(low, hub, task, [(*hub, 50), (task.x, task.y, 50)])]])
    assert not verify_plan(low, plan)
    resampled(tmp_path / "dem.tif", with_gap("wide"))
    assert verify_plan(load(tmp_path, **where, for_plan=plan), plan)
