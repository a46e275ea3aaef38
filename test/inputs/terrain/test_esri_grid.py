"""Text grids as people and scripts write them."""

import numpy as np
import pytest
from support.inputs import rough

from lrsp_planner.errors import TerrainError
from lrsp_planner.inputs.terrain import load_terrain

HEADER = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 100\n"
BODY = "700 701 702\n703 704 705\n"


def heights(folder, text):
    (folder / "a.asc").write_bytes(text.encode())
    return load_terrain(folder / "a.asc").heights_m


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr("lrsp_planner.inputs.terrain.esri_grid._CHUNK_BYTES", 7)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + BODY.strip(),
        HEADER.upper() + BODY.replace("\n", " "),
        (HEADER + BODY).replace("\n", "\r\n").replace(" ", " \t") + "\x1a",
        HEADER.replace("cellsize", "dx 90\ndy") + BODY.replace("701", "7.01e+02"),
    ],
)
def test_the_layout_does_not_matter(tmp_path, text):
    assert heights(tmp_path, text).tolist() == [[700, 701, 702], [703, 704, 705]]


@pytest.mark.parametrize(
    ("tag", "word"), [("", "nan"), ("", "NaN"), ("", "null"), ("NODATA_value NA\n", "NA")]
)
def test_a_word_for_a_void_is_not_zero(tmp_path, tag, word):
    voids = np.isnan(heights(tmp_path, HEADER + tag + BODY.replace("704", word)))
    assert np.argwhere(voids).tolist() == [[1, 1]]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("704", "NA", "'NA' is not a number"),
        ("704", "*", "is not a number"),
        ("ncols 3", "ncols 2", "6 values, but its ncols and nrows make 4"),
        ("yllcorner", "yllcenter", "one by the centre"),
    ],
)
def test_a_grid_that_would_be_misread_is_refused(tmp_path, old, new, cause):
    with pytest.raises(TerrainError, match=rf"a\.asc: .*{cause}"):
        heights(tmp_path, (HEADER + BODY).replace(old, new))


@pytest.mark.parametrize(("unit", "height_m"), [("FEET", 213.36), ("METERS", 700), ("NO", 700)])
def test_the_unit_in_an_old_projection_file(tmp_path, unit, height_m):
    prj = f"Projection UTM\nZone 32\nDatum WGS84\nZunits {unit}\nUnits METERS\nParameters\n"
    (tmp_path / "a.prj").write_text(prj)
    text = HEADER.replace("xllcorner 0", "xllcorner 640000") + BODY
    assert heights(tmp_path, text)[0, 0] == pytest.approx(height_m)


def test_zeros_in_surveyed_mountains_are_void_with_no_projection_file(tmp_path):
    values = rough(9, 9).round()
    values[4, 4] = 0
    header = "ncols 9\nnrows 9\nxllcorner 640000\nyllcorner 5192000\ncellsize 100\n"
    voids = np.isnan(heights(tmp_path, header + " ".join(map(str, values.ravel()))))
    assert np.array_equal(voids, values == 0)
