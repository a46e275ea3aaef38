import json
import math

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import rasterio.warp
from scipy.io import netcdf_file
from support.forecasts import LATE_TASK, blowing, near, true_wind, with_wind, written
from support.inputs import UTM, UTM_GRID, load, said, write_raster
from support.shared import shared_file

from lrsp_planner import Wind, load_scenario
from lrsp_planner.cli import main
from lrsp_planner.errors import InputError, SettingError

UTM_TURN_DEG = 1.36  # from true north to that of the grid, at the task
CSV = """latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
46.88,10.86,700.0,7200,Europe/Berlin,CEST

time,wind_speed_10m (km/h),wind_direction_10m (°),wind_speed_100m (km/h),wind_direction_100m (°)
2026-06-01T07:00,3.6,90,3.6,90
2026-06-01T08:00,18.0,270,36.0,270
2026-06-01T09:00,25.2,270,36.0,180
"""


def open_meteo_json(**hourly):
    units = dict.fromkeys(hourly, "kn")
    place = {"latitude": 46.88, "longitude": 10.86, "utc_offset_seconds": 0}
    hourly["time"] = [1780293600, 1780297200]  # 06:00 and 07:00 UTC
    return json.dumps({**place, "hourly_units": units, "hourly": hourly})


def write_netcdf(path, names=("u10", "v10"), west=10.5, unit="m s**-1"):
    """As ERA5 packs it. The east wind grows by 4 m/s a degree, and the north wind by the hour."""
    axes = {
        "time": ([4, 6, 7], "hours since 2026-06-01 00:00:00.0"),
        "latitude": ([47.25, 47.0, 46.75, 46.5], "degrees_north"),
        "longitude": (west + np.arange(4) / 4, "degrees_east"),
    }
    with netcdf_file(path, "w") as file:
        for name, (values, units) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "f8", (name,))
            axis[:], axis.units = values, units
        for name, values in zip(names, (np.arange(4), np.c_[[0, 2, 4]][..., None]), strict=False):
            wind = file.createVariable(name, "i2", tuple(axes))
            wind[:] = np.broadcast_to((values - 1) * 100, (3, 4, 4))
            wind.scale_factor, wind.add_offset, wind.units = 0.01, 1.0, unit
    return path.name


def write_windninja(folder, stamp="06-01-2026_0800", speed=10.0, grid=UTM_GRID):
    for ending, value in ("vel", speed), ("ang", 270.0):
        path = folder / f"dem_{stamp}_100m_{ending}.asc"
        write_raster(path, np.full((40, 50), value), UTM, grid, driver="AAIGrid")
    return f"dem_{stamp}_100m_vel.asc"


def test_readings_and_the_other_keys(folder):
    text = "weather:\n  wind: [{speed_mps: 6, from_deg: 250, time_s: 60, height_m: 10}]\n"
    scenario = load(folder, text + "  temperature_c: -5\n")
    assert scenario.weather.wind == (Wind(speed_mps=6, from_deg=250, height_m=10, time_s=60),)
    assert scenario.weather.temperature_c == -5
    assert said(scenario.notes, "within 2.5 m/s")
    assert true_wind(with_wind(folder, "{speed_mps: 6, from_deg: 0}")) == near(0, -6)


@pytest.mark.parametrize(
    ("wind", "cause"),
    [
        ("{speed_mps: 6}", "line 5: weather.wind needs from_deg"),
        ("{speed: 6, from_deg: 1}", "did you mean 'speed_mps'"),
        ("{speed_mps: -1, from_deg: 1}", "0 or more"),
        ("[{speed_mps: 1, from_deg: 1}, {speed_mps: 2, from_deg: 1}]", "its own time_s"),
        ("6", "must be a reading"),
        ("missing.csv", "missing.csv: no such file"),
        ("dem.tif", "not a forecast"),
        (".", "folder"),
        ("{file: dem.tif, speed_unit: beaufort}", "not a unit of speed"),
        ("/vsizip/forecast.zip/wind.nc", "not a local file"),
    ],
)
def test_bad_weather_is_one_clear_error(folder, wind, cause):
    with pytest.raises(SettingError, match=cause):
        with_wind(folder, wind)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text,
        lambda text: "\ufeff" + text.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n"),
        lambda text: text.replace("wind_", "wind").replace("2026-06-01T", "01.06.2026 "),
    ],
)
def test_open_meteos_csv_in_its_own_zone_units_and_heights(folder, saved):
    scenario = with_wind(folder, written(folder, "wind.csv", saved(CSV)))
    assert true_wind(scenario) == near(5, 0)
    assert true_wind(scenario, 10, 1800) == near(6, 0)
    assert true_wind(scenario, 100, 3600) == near(0, 10)
    assert (scenario.weather.wind.until_s, scenario.warnings) == (7200, ())


def test_open_meteos_models_are_averaged_or_chosen(folder):
    text = open_meteo_json(
        wind_speed_10m_icon=[10, 10],
        wind_direction_10m_icon=[240, 270],
        wind_speed_10m_gfs=[10, None],
        wind_direction_10m_gfs=[300, None],
    )
    name = written(folder, "wind.json", text)
    assert true_wind(with_wind(folder, name)) == near(5.144, 0)
    assert true_wind(with_wind(folder, f"{{file: {name}, model: icon}}")) == near(4.455, 2.572)
    with pytest.raises(InputError, match="did you mean 'icon'"):
        with_wind(folder, f"{{file: {name}, model: ikon}}")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (CSV.replace("46.88", "45.88"), {}, "not cover the mission's place.* 112 km"),
        (CSV.replace("06-01", "05-31"), {}, "not cover the mission's hours"),
        (CSV.replace("06-01", "06-02"), {}, "not cover the mission's hours"),
        (CSV, {"tasks": LATE_TASK}, "to 2026-06-01 09:00, and the mission .* 13:33.*fleet.end_s"),
        (CSV, {"start": "start_time: 08:00\n"}, "needs the mission's date"),
        (CSV.replace(" (km/h)", ""), {}, "has no unit"),
        (CSV.replace("25.2", "strong"), {}, "'strong', which is not a number"),
        (CSV.replace("25.2", "2520"), {}, "not on Earth"),
        (CSV.replace("wind_", "cloud_"), {}, "it has no wind"),
        ('{"error": true, "reason": "No data"}', {}, "error message: 'No data'"),
        (open_meteo_json(wind_speed_10m=[1], wind_direction_10m=[1]), {}, "one value for each"),
    ],
    ids=range(11),
)
def test_a_forecast_that_does_not_serve_says_why(folder, text, options, cause):
    with pytest.raises(SettingError, match=rf"wind\.csv: .*{cause}"):
        with_wind(folder, written(folder, "wind.csv", text), **options)


def test_a_start_with_no_zone_is_a_warning(folder):
    scenario = with_wind(folder, written(folder, "wind.csv", CSV), "start_time: 2026-06-01T08:00\n")
    assert true_wind(scenario) == near(5, 0)
    assert said(scenario.warnings, "its zone, UTC+02:00")


def test_netcdf_is_placed_timed_and_unpacked(folder):
    scenario = with_wind(folder, write_netcdf(folder / "era5.nc"))
    assert true_wind(scenario, 10, 900) == near(4 * (10.8637 - 10.5), 2.5)
    with pytest.raises(SettingError, match=r"not cover the mission's place.*longitude 12\.00"):
        with_wind(folder, write_netcdf(folder / "east.nc", west=12))
    with pytest.raises(SettingError, match="no wind near the ground"):
        with_wind(folder, write_netcdf(folder / "half.nc", names=["u10"]))


@pytest.mark.parametrize(
    "start", [b"CDF\1\0\0\0", b"\x89HDF\r\n\x1a\n", b"GRIB\0\0\0\2", b"PK\3\4"]
)
def test_a_damaged_file_is_an_error(folder, start):
    (folder / "wind.bin").write_bytes(start + bytes(range(200)))
    with pytest.raises(SettingError, match=r"wind\.bin"):
        with_wind(folder, "wind.bin")


def test_grib_in_latitude_and_longitude(folder):
    grid = rasterio.Affine(0.25, 0, 10, 0, -0.25, 48)
    for number, speed in (2, 3.0), (3, -4.0):  # u and v come in files of their own
        source = write_raster(folder / "part.tif", np.full((8, 8), speed), "EPSG:4326", grid)
        rasterio.shutil.copy(
            source,
            folder / f"icon{number}.grib2",
            driver="GRIB",
            IDS="CENTER=78 REF_TIME=2026-06-01T00:00:00Z",
            PDS_PDTN="0",
            PDS_TEMPLATE_ASSEMBLED_VALUES=f"2 {number} 2 0 0 0 0 1 6 103 0 10 255 0 0",
        )
    assert true_wind(with_wind(folder, "icon*.grib2")) == near(3, -4)


def test_hrrrs_winds_are_turned_from_its_grid_to_true_north(tmp_path):
    path = shared_file("data/wind/lakes/hrrr.t15z.wrfsfcf00.grib2")
    with rasterio.open(path) as grib:
        u, v = (grib.read(band)[20, 18] for band in (4, 5))
        (lon,), (lat,) = rasterio.warp.transform(grib.crs, "EPSG:4326", *np.c_[[*grib.xy(20, 18)]])
    grid = rasterio.Affine(0.001, 0, lon - 0.02, 0, -0.001, lat + 0.02)
    write_raster(tmp_path / "dem.tif", np.full((40, 40), 2000.0), "EPSG:4326", grid)
    tasks = f"[{{id: a, lon: {lon}, lat: {lat}}}]"
    scenario = with_wind(tmp_path, path, "start_time: 2019-10-01T15:00Z\n", tasks=tasks)
    turn = math.sin(math.radians(38.5)) * math.radians(lon + 97.5)
    cos, sin = math.cos(turn), math.sin(turn)
    assert true_wind(scenario) == near(cos * u + sin * v, cos * v - sin * u)


def test_windninjas_grids_alone_or_through_the_day(folder):
    name = write_windninja(folder)
    scenario = with_wind(folder, name, start="")
    assert true_wind(scenario, 10, 50_000) == blowing(10, 270 + UTM_TURN_DEG)
    assert all(said(scenario.warnings, words) for words in ("speed_unit", "height_m", "all day"))
    write_windninja(folder, "06-01-2026_1000", speed=20.0)
    scenario = with_wind(folder, "{file: '*_vel.asc', speed_unit: mph, height_m: 6.1}")
    assert true_wind(scenario, 6.1, 3600) == blowing(15 * 0.44704, 270 + UTM_TURN_DEG)
    assert scenario.warnings == ()


def test_windninjas_grid_must_cover_the_orders_and_have_its_directions(folder):
    name = write_windninja(folder, grid=rasterio.Affine(100, 0, 643_000, 0, -100, 5_196_000))
    with pytest.raises(SettingError, match="no wind for 1 of its 1 orders"):
        with_wind(folder, name)
    (folder / name.replace("vel", "ang")).unlink()
    with pytest.raises(SettingError, match="directions are missing"):
        with_wind(folder, name)


def test_lrsp_wind_writes_the_field_on_the_terrains_own_cells(folder, capsys):
    with_wind(folder, written(folder, "wind.csv", CSV))
    command = ["wind", str(folder / "site.yaml"), "-o", str(folder / "out")]
    assert main([*command, "--height", "100", "--at", "3600"]) == 0
    with rasterio.open(folder / "out" / "wind.tif") as raster:
        assert (raster.crs, raster.shape) == (UTM, (40, 50))
        assert raster.transform.almost_equals(UTM_GRID, 1e-3)
        assert raster.read()[:, 3, 7].tolist() == near(0, 10)
    assert (folder / "out" / "wind.png").read_bytes().startswith(b"\x89PNG")
    assert main([*command, "--at", "9000"]) == 2
    assert "holds until 10:00:00" in capsys.readouterr().err


def test_open_meteos_own_files(tmp_path):
    for name, lat, lon, start, speed_mps in (
        ("open-meteo.csv", 44.04, -95.2, "2022-12-31T01:00Z", 5.83),
        ("open-meteo_multimodel.json, model: icon_d2", 45.75, 12.75, "2025-11-24T00:00Z", 2.028),
    ):
        grid = rasterio.Affine(0.001, 0, lon - 0.02, 0, -0.001, lat + 0.02)
        write_raster(tmp_path / "dem.tif", np.full((40, 40), 100.0), "EPSG:4326", grid)
        wind = f"{{file: {shared_file('data/wind/forecasts')}/{name}}}"
        with_wind(tmp_path, wind, f"start_time: {start}\n", tasks=f"[{{lat: {lat}, lon: {lon}}}]")
        scenario = load_scenario(tmp_path / "site.yaml")
        assert math.hypot(*true_wind(scenario)) == pytest.approx(speed_mps, abs=0.01)


def test_windninjas_grids_in_degrees_have_true_directions(folder):
    grid = rasterio.Affine(0.01, 0, 10.7, 0, -0.01, 47)
    for ending, value in ("vel", 10.0), ("ang", 270.0):
        path = folder / f"dem_100m_{ending}-4326.asc"
        write_raster(path, np.full((30, 30), value), None, grid, driver="AAIGrid")
    assert true_wind(with_wind(folder, "dem_100m_ang-4326.asc")) == near(10, 0)


def test_windninjas_grid_that_an_editor_has_harmed_is_no_calm(folder):
    name = write_windninja(folder)
    (folder / name).write_text((folder / name).read_text().replace(" 10 ", " #N/A "))
    with pytest.raises(SettingError, match="'#N/A' is not a number"):
        with_wind(folder, name)
