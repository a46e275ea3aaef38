"""The right heights at the right places, whatever the raster's grid, units and voids."""

import numpy as np
import pytest
import rasterio.shutil
from rasterio import Affine
from support.inputs import UTM, UTM_GRID, cell_centres, in_frame, load, rough, said, write_raster
from support.shared import shared_file

from lrsp_planner.errors import TaskError, TerrainError, TooLargeError
from lrsp_planner.inputs.terrain import load_terrain
from lrsp_planner.model.georeference import from_lonlat, scale_error, to_lonlat

pytestmark = pytest.mark.filterwarnings("error::PendingDeprecationWarning")

STEP = 1 / 1200


def degrees(west, north, step=STEP):
    return Affine(step, 0, west, 0, -step, north)


GRIDS = {
    "utm": (UTM, UTM_GRID),
    "oblong cells": (UTM, Affine(30, 0, 640_000, 0, -70, 5_196_000)),
    "south-up": (UTM, Affine(100, 0, 640_000, 0, 100, 5_190_000)),
    "rotated": (UTM, Affine(80, 60, 640_000, 60, -80, 5_196_000)),
    "far outside its utm zone": (UTM, Affine(100, 0, 1_400_000, 0, -100, 5_196_000)),
    "southern utm": ("EPSG:32719", Affine(100, 0, 400_000, 0, -100, 6_390_000)),
    "degrees": ("EPSG:4326", degrees(10.8, 46.9)),
    "southern degrees": ("EPSG:4326", degrees(-70.1, -32.6)),
    "utm zone boundary": ("EPSG:4326", degrees(11.98, 46.9)),
    "antimeridian": ("EPSG:4326", degrees(179.98, -16.8)),
    "antimeridian from the west": ("EPSG:4326", degrees(-180.02, -16.8)),
    "utm over the antimeridian": ("EPSG:32760", Affine(100, 0, 817_000, 0, -100, 8_142_000)),
    "0 to 360": ("EPSG:4326", degrees(254.5, 40.2)),
    "svalbard": ("EPSG:4326", degrees(15.5, 78.2)),
    "nad27": ("EPSG:4267", degrees(-105.5, 40.2)),
    "web mercator": ("EPSG:3857", Affine(100, 0, 1_200_000, 0, -100, 5_930_000)),
    "us survey feet": ("EPSG:2229", Affine(300, 0, 6_500_000, 0, -300, 1_930_000)),
    "swiss": ("EPSG:2056", Affine(50, 0, 2_640_000, 0, -50, 1_160_000)),
    "northing first": ("EPSG:31467", Affine(50, 0, 3_500_000, 0, -50, 5_300_000)),
    "westing and southing": ("EPSG:2053", Affine(50, 0, 10_000, 0, -50, 3_200_000)),
    "polar": ("EPSG:3031", Affine(100, 0, 300_000, 0, -100, -1_280_000)),
}


@pytest.mark.parametrize("name", GRIDS)
def test_each_cell_is_where_the_file_puts_it(tmp_path, name):
    crs, grid = GRIDS[name]
    heights = rough()
    write_raster(tmp_path / "dem.tif", heights, crs, grid)
    x, y = cell_centres(grid, [20], [25])[0]
    scenario = load(tmp_path, tasks=f"[{{id: a, x: {x}, y: {y}}}]")
    terrain = scenario.terrain
    xy = in_frame(terrain.frame, cell_centres(grid, range(5, 35), range(5, 45)), crs)
    assert terrain.ground_m(xy) == pytest.approx(heights[5:35, 5:45].ravel(), abs=0.01)
    assert terrain.ground_m(scenario.task_xy) == pytest.approx(heights[20, 25], abs=0.01)
    assert scale_error(terrain.frame, xy[::97]) < 0.003
    assert np.abs(scenario.task_xy).max() < 1000
    here, east, north = to_lonlat(terrain.frame, [(0, 0), (100, 0), (0, 100)])
    assert 0 < (east[0] - here[0]) % 360 < 1 and north[1] > here[1]


@pytest.mark.parametrize("name", ["a.asc", "a.nc", "a.gpkg", "a.img", "a.bil", "a.bt"])
def test_other_formats(tmp_path, name):
    with rasterio.Env() as gdal:
        if (driver := rasterio.drivers.driver_from_extension(name)) not in gdal.drivers():
            pytest.skip(f"this GDAL has no {driver} driver")
    rasterio.shutil.copy(write_raster(tmp_path / "b.tif", rough()), tmp_path / name, driver=driver)
    notes = []
    terrain = load_terrain(tmp_path / name, notes=notes)
    xy = in_frame(terrain.frame, cell_centres(UTM_GRID, [3], [7]), UTM)
    assert terrain.ground_m(xy) == pytest.approx(rough()[3, 7], abs=0.01)
    assert not said(notes, "no coordinate system")


def test_a_true_projection_is_the_frame_itself(tmp_path):
    terrain = load(tmp_path).terrain
    assert (terrain.frame.crs, terrain.frame.origin) == (UTM, (642_000, 5_194_000))
    assert terrain.cell_map.is_affine


def test_only_the_window_around_the_mission_is_read(tmp_path):
    write_raster(tmp_path / "dem.tif", rough(600, 600))
    tasks = "[{id: a, x: 670000, y: 5166000}]"
    assert load(tmp_path, tasks=tasks).terrain.heights_m.shape == (64, 64)
    assert load(tmp_path, tasks=tasks, whole_terrain=True).terrain.heights_m.shape == (600, 600)


def test_the_window_leaves_a_way_round_a_chain_of_zones(tmp_path):
    write_raster(tmp_path / "dem.tif", rough(600, 600))
    circles = [
        f"{{circle: {{x: 670000, y: {5166000 + 3000 * n}, radius_m: 1600}}}}" for n in range(4)
    ]
    tasks = "[{id: a, x: 668000, y: 5166000}, {id: b, x: 672000, y: 5166000}]"
    scenario = load(tmp_path, f"no_fly_zones: [{', '.join(circles)}]", tasks=tasks)
    _, south, _, north = scenario.terrain.bounds
    assert north > 9000 + 1600 + 500 and south > -4000


def test_a_mission_across_the_seam_of_a_global_raster(tmp_path):
    heights = rough(20, 3600)
    write_raster(tmp_path / "dem.tif", heights, "EPSG:4326", degrees(-180, 1, 0.1))
    scenario = load(
        tmp_path, tasks="[{id: e, lat: 0.05, lon: 179.95}, {id: w, lat: 0.05, lon: -179.95}]"
    )
    assert scenario.terrain.ground_m(scenario.task_xy) == pytest.approx(
        heights[9, [-1, 0]], abs=0.01
    )


@pytest.mark.parametrize("west", [10.0, 180 - 30 * STEP])
@pytest.mark.parametrize("names", ["[b.tif, a.tif]", '"?.tif"'])
def test_tiles_join_with_no_seam(tmp_path, west, names):
    heights = rough(40, 60)
    second = (west + 30 * STEP + 180) % 360 - 180
    write_raster(tmp_path / "a.tif", heights[:, :31], "EPSG:4326", degrees(west, 47))
    write_raster(tmp_path / "b.tif", heights[:, 30:], "EPSG:4326", degrees(second, 47))
    terrain = load(
        tmp_path, terrain=names, tasks=f"[{{id: a, lat: 46.985, lon: {second}}}]"
    ).terrain
    assert np.array_equal(terrain.heights_m, heights)


def test_the_higher_tile_counts_and_a_gap_is_unknown(tmp_path):
    write_raster(tmp_path / "a.tif", np.full((20, 20), 300, "f4"))
    lower_right = Affine(100, 0, 641_000, 0, -100, 5_195_000)
    write_raster(tmp_path / "b.tif", np.full((20, 20), 200, "f4"), grid=lower_right)
    heights = load_terrain(tmp_path / "*.tif").heights_m
    assert (heights[15, 15], heights[25, 25]) == (300, 200) and np.isnan(heights[5, 25])
    with pytest.raises(TaskError, match=r"off the map.*gaps"):
        load(tmp_path, terrain="[a.tif, b.tif]", tasks="[{id: a, x: 642500, y: 5195500}]")


def test_tiles_on_different_grids_are_refused(tmp_path):
    write_raster(tmp_path / "a.tif", rough())
    write_raster(tmp_path / "b.tif", rough(), grid=Affine(100, 0, 645_030, 0, -100, 5_196_000))
    with pytest.raises(TerrainError, match=r"b\.tif: this tile does not share .* a\.tif"):
        load_terrain(tmp_path / "*.tif")


@pytest.mark.parametrize(
    ("dtype", "fill", "nodata"),
    [
        ("i2", -32768, -32768),
        ("i2", 0, 0),
        ("f8", -1.7e308, -1.7e308),
        ("f4", np.nan, None),
        ("i2", -32768, None),
        ("i2", -9999, -32768),
        ("u2", 65535, None),
        ("f4", -3.4e38, None),
        ("f4", 0, None),
    ],
)
def test_missing_terrain_is_unknown_not_zero(tmp_path, dtype, fill, nodata):
    values = rough().astype(dtype)
    values[10:12, 20] = fill
    scenario = load(tmp_path, terrain=write_raster(tmp_path / "v.tif", values, nodata=nodata).name)
    assert np.argwhere(np.isnan(scenario.terrain.heights_m)).tolist() == [[10, 20], [11, 20]]
    assert said(scenario.notes, "unknown ground") == (fill != nodata and not np.isnan(fill))


def test_the_sea_and_land_below_it_are_ground(tmp_path):
    values = rough() - 600
    values[:5] = 0
    assert np.array_equal(load_terrain(write_raster(tmp_path / "a.tif", values)).heights_m, values)


@pytest.mark.parametrize("fill", [0, -1, -500])
def test_a_pit_in_the_mountains_is_unknown_though_there_is_a_sea(tmp_path, fill):
    values = rough()
    values[:4], values[4], values[20:23, 30:33] = 0, 15, fill
    notes = []
    heights = load_terrain(write_raster(tmp_path / "a.tif", values), notes=notes).heights_m
    assert np.isnan(heights[20:23, 30:33]).all() and np.isnan(heights).sum() == 9
    assert said(notes, f"cells of {fill} amid high ground")


def test_a_mission_on_nothing_but_zeros_is_pointed_out(tmp_path):
    write_raster(tmp_path / "dem.tif", rough() * 0)
    assert said(load(tmp_path).notes, "exactly 0")


@pytest.mark.parametrize(("dtype", "nodata"), [("f4", None), ("i2", None), ("u2", 9)])
def test_an_alpha_band_marks_voids(tmp_path, dtype, nodata):
    bands = np.stack([rough(), 255 * (rough() < 800)]).astype(dtype)
    path = write_raster(tmp_path / "a.tif", bands, alpha="YES", nodata=nodata)
    assert np.array_equal(np.isnan(load_terrain(path).heights_m), rough() >= 800)


def test_heights_at_points_are_not_moved_by_the_environment(tmp_path, monkeypatch):
    path = write_raster(
        tmp_path / "a.tif", rough(), edit=lambda r: r.update_tags(AREA_OR_POINT="Point")
    )
    monkeypatch.setenv("GTIFF_POINT_GEO_IGNORE", "YES")
    terrain = load_terrain(path)
    xy = in_frame(terrain.frame, cell_centres(UTM_GRID, [3], [7]), UTM)
    assert terrain.ground_m(xy) == pytest.approx(rough()[3, 7], abs=0.01)


def test_a_mask_marks_voids(tmp_path):
    path = write_raster(tmp_path / "a.tif", rough(), edit=lambda r: r.write_mask(rough() < 800))
    assert np.array_equal(np.isnan(load_terrain(path).heights_m), rough() >= 800)


def setter(**values):
    return lambda raster: [setattr(raster, name, (value,)) for name, value in values.items()]


@pytest.mark.parametrize(
    ("options", "height_unit", "expected_m"),
    [
        ({}, "ft", 609.6),
        ({"edit": setter(units="ft")}, None, 609.6),
        ({"edit": setter(units="foot")}, "ft", 609.6),
        ({"edit": setter(units="ft")}, "m", 2000),
        ({"edit": lambda raster: raster.update_tags(1, UNITS="Feet")}, None, 609.6),
        ({"crs": "EPSG:32632+6360"}, None, 609.6012),
        ({"crs": "EPSG:32632+5773"}, None, 2000),
        ({"edit": setter(scales=0.1, offsets=-50)}, None, 150),
        ({"edit": setter(scales=0.5, offsets=1000, units="ft")}, None, 609.6),
    ],
)
def test_heights_become_metres(tmp_path, options, height_unit, expected_m):
    path = write_raster(tmp_path / "a.tif", np.full((40, 50), 2000, "i2"), **options)
    terrain = load_terrain(path, height_unit=height_unit)
    assert terrain.heights_m == pytest.approx(expected_m, abs=2e-4)
    assert terrain.frame.crs == UTM


def test_the_height_datum_is_named(tmp_path):
    write_raster(tmp_path / "dem.tif", rough(), "EPSG:32632+5773")
    assert said(load(tmp_path).notes, "EGM96")


def test_feet_show_even_far_from_the_mission(tmp_path):
    values = rough(300, 300)
    values[-20:] += 11_000
    write_raster(tmp_path / "dem.tif", values)
    with pytest.raises(TerrainError, match=r"dem\.tif: .*height_unit: ft"):
        load(tmp_path)


def test_the_band_named_elevation_is_taken(tmp_path):
    values = np.stack([rough(seed=1), rough()])
    path = write_raster(
        tmp_path / "a.tif", values, edit=lambda r: r.set_band_description(2, "Elevation")
    )
    assert np.array_equal(load_terrain(path).heights_m, rough())


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (np.ones((3, 9, 9), "u1"), {}, "a picture"),
        (rough(), {"crs": "EPSG:4979", "grid": degrees(10, 47)}, "ellipsoidal heights"),
        (rough(), {"crs": "EPSG:4326"}, "in degrees, but"),
        (rough(), {"grid": degrees(10, 47)}, "look like degrees"),
        (rough(), {"crs": None, "grid": degrees(10, 47, 0.05)}, "degrees or metres"),
        (rough(), {"edit": setter(units="K")}, "heights are in 'K'"),
        (rough() - 3000, {}, "below any dry land"),
        (rough() * np.nan, {}, "no known ground"),
        (rough(1, 9), {}, "2 x 2"),
        (rough(), {"crs": "EPSG:4326", "grid": degrees(-20, 60, 1)}, "too large"),
    ],
)
def test_unusable_rasters_are_refused_with_the_cause(tmp_path, values, options, cause):
    with pytest.raises(TerrainError, match=rf"a\.tif: .*{cause}"):
        load_terrain(write_raster(tmp_path / "a.tif", values, **options))


def test_a_download_that_broke_off(tmp_path):
    path = write_raster(tmp_path / "a.tif", rough(200, 200))
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(TerrainError, match=r"a\.tif: the raster can't be read"):
        load_terrain(path)


def test_a_text_grid_that_ends_long_before_the_mission(tmp_path):
    header = "ncols 50\nnrows 100000\nxllcorner 640000\nyllcorner 5193000\ncellsize 100\n"
    (tmp_path / "a.asc").write_text(header + "1000 " * 500)
    with pytest.raises(TerrainError, match=r"a\.asc: the raster can't be read"):
        load(tmp_path, terrain="a.asc")


def test_too_many_cells_are_refused_unread(tmp_path):
    (tmp_path / "a.vrt").write_text(
        '<VRTDataset rasterXSize="200000" rasterYSize="200000">'
        "<GeoTransform>0,1,0,200000,0,-1</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"/></VRTDataset>'
    )
    with pytest.raises(TooLargeError, match="40,000,000,000 terrain cells"):
        load_terrain(tmp_path / "a.vrt")


def test_plain_metres_keep_their_origin_unless_far_from_it(tmp_path):
    near = write_raster(tmp_path / "a.tif", rough(), None, Affine(10, 0, 0, 0, -10, 400))
    assert load_terrain(near).frame.origin == (0, 0)
    far = load(tmp_path, terrain=write_raster(tmp_path / "b.tif", rough(), None).name)
    assert far.terrain.frame.crs is None and far.task_xy.tolist() == [[0, 0]]


def test_degrees_with_no_crs_are_never_metres():
    terrain = load_terrain(shared_file("data/dem/colorado_front_range_srtmgl3.asc"))
    assert terrain.cell_size_m == pytest.approx(71, abs=0.5)
    second_row_and_column = from_lonlat(terrain.frame, (-105.55 + STEP, 40.21 - STEP))
    assert terrain.ground_m([second_row_and_column]) == pytest.approx(
        terrain.heights_m[1, 1], abs=0.01
    )


def test_an_srtm_tile_keeps_its_voids():
    assert np.isnan(load_terrain(shared_file("data/dem/N46E010.hgt")).heights_m).sum() == 36_421


@pytest.mark.parametrize(
    "crs",
    [
        "+proj=utm +zone=32 +ellps=intl",  # as ED50, it would lie 125 m away
        "+proj=utm +zone=32 +ellps=bessel +pm=paris",
        "+proj=utm +zone=32 +datum=NAD27",  # which has shifts, but none for the Alps
    ],
)
def test_a_datum_with_no_known_shift_is_not_taken_for_wgs_84(tmp_path, crs):
    write_raster(tmp_path / "dem.tif", rough(), crs)
    with pytest.raises(TerrainError, match=r"dem\.tif: no shift to WGS 84 .*EPSG code"):
        load(tmp_path)


@pytest.mark.parametrize(
    ("crs", "is_loose"),
    [
        ("EPSG:23032", True),
        ("EPSG:25832", False),
        ("+proj=utm +zone=32 +ellps=intl +towgs84=-87,-98,-121", False),
        ("+proj=utm +zone=32 +ellps=GRS80", False),
        ("+proj=tmerc +lon_0=9 +x_0=500000 +R=6371000", False),
    ],
)
def test_a_datum_that_is_tied_to_wgs_84_is_read(tmp_path, crs, is_loose):
    write_raster(tmp_path / "dem.tif", rough(), "+proj=utm +zone=32 +ellps=intl")
    notes = load(tmp_path, terrain=f'{{file: dem.tif, crs: "{crs}"}}').notes
    assert said(notes, "tied to WGS 84 only to about") == is_loose


@pytest.mark.parametrize(
    ("own", "grid", "stated", "note"),
    [
        ("EPSG:2229", UTM_GRID, "local", "METRES, though the file's unit is the US survey foot"),
        ("EPSG:4979", degrees(10, 47), "EPSG:4326", "though the file says the ellipsoid"),
    ],
)
def test_what_a_stated_system_overrules_is_pointed_out(tmp_path, own, grid, stated, note):
    notes = []
    load_terrain(write_raster(tmp_path / "a.tif", rough(), own, grid), crs=stated, notes=notes)
    assert said(notes, note)
