"""Each field of a GRIB file speaks for itself."""

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
from support.forecasts import blowing, near, true_wind, with_wind
from support.inputs import said, write_raster

from lrsp_planner import limits
from lrsp_planner.errors import InputError, TooLargeError

LAMBERT = "+proj=lcc +lat_1=47 +lat_2=47 +lat_0=47 +lon_0=0 +R=6371229"
TURN_DEG = np.sin(np.radians(47)) * 10.8637
DIRECTION, SPEED, U, V, TEMPERATURE = "2 0", "2 1", "2 2", "2 3", "0 0"


@pytest.fixture
def message(folder):
    def made(what, value, along_grid=False, height=10, process=2, derived=None, shift=0):
        x, y = pyproj.Proj(LAMBERT)(10.87, 46.88)
        grid = rasterio.Affine(3000, 0, x - 12_000 + shift, 0, -3000, y + 12_000)
        source = write_raster(folder / "part.tif", np.full((8, 8), float(value)), LAMBERT, grid)
        values = f"{what} {process} 0 0 0 0 1 6 103 0 {height} 255 0 0"
        rasterio.shutil.copy(
            source,
            folder / "part.grib2",
            driver="GRIB",
            IDS="CENTER=7 REF_TIME=2026-06-01T00:00:00Z",
            PDS_PDTN="0" if derived is None else "2",
            PDS_TEMPLATE_ASSEMBLED_VALUES=values + f" {derived} 30" * (derived is not None),
        )
        content = bytearray((folder / "part.grib2").read_bytes())
        content[grid_section(content) + 46] = 0x30 | 8 * along_grid
        return content

    return made


def grid_section(content):
    at = 16
    while content[at + 4] != 3:
        at += int.from_bytes(content[at : at + 4], "big")
    return at


def read(folder, *messages):
    (folder / "wind.grib2").write_bytes(b"".join(messages))
    return with_wind(folder, "wind.grib2")


def test_the_flag_for_north_is_each_fields_own_and_covers_u_and_v_only(folder, message):
    scenario = read(folder, message(TEMPERATURE, 5), message(U, 9, True), message(V, 0, True))
    assert true_wind(scenario) == blowing(9, 270 + TURN_DEG)
    scenario = read(folder, message(SPEED, 9, True), message(DIRECTION, 270, True))
    assert true_wind(scenario) == near(9, 0)


@pytest.mark.parametrize("kind", [{"process": 7}, {"derived": 2}, {"derived": 4}])
def test_a_spread_is_passed_over(folder, message, kind):
    winds = message(SPEED, 9, derived=0), message(DIRECTION, 270)
    scenario = read(folder, message(SPEED, 1, **kind), *winds)
    assert true_wind(scenario) == near(9, 0) and said(scenario.notes, "spreads")


def test_upper_winds_that_lack_a_part(folder, message):
    upper = message(SPEED, 13, height=80), message(U, 20, height=120)
    scenario = read(folder, message(U, 3), message(V, 0), *upper)
    assert true_wind(scenario, 80) == near(13, 0) and said(scenario.warnings, "120 m is NOT used")


def test_an_index_beside_the_file_does_not_choose_its_fields(folder, message):
    north = message(V, 4)
    lines = f"1:{len(north)}:d=2026060100:UGRD:10 m above ground:6 hour fcst:\n"
    (folder / "wind.grib2.idx").write_text(lines + lines.replace(f"1:{len(north)}", "2:0"))
    assert true_wind(read(folder, north, message(U, 3))) == near(3, 4)


def test_refusals_name_their_cause(folder, message, monkeypatch):
    east, north = message(U, 3), message(V, 0)
    with pytest.raises(InputError, match="different grids"):
        read(folder, message(TEMPERATURE, 5, shift=6000), east, north)
    with pytest.raises(InputError, match="cut short"):
        read(folder, east, north, message(U, 13, height=80)[:-20])
    triangles = east.copy()
    triangles[grid_section(east) + 13] = 101
    with pytest.raises(InputError, match=r"unstructured.*regrid"):
        read(folder, triangles)
    for limit in "MAX_UNPACKED_WIND_CELLS", "MAX_WIND_CELLS":
        monkeypatch.setattr(limits, limit, 60)
        with pytest.raises(TooLargeError, match="cells of wind" if "PACK" not in limit else "pack"):
            read(folder, east, north)
