"""NetCDF files are read by their own conventions."""

import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from support.forecasts import blowing, near, true_wind, with_wind
from support.inputs import said, write_raster

from lrsp_planner import limits
from lrsp_planner.errors import InputError, TooLargeError

SINCE = {"units": "hours since 2026-06-01"}
RUN = {**SINCE, "standard_name": "forecast_reference_time"}
STEP = {"units": "hours", "standard_name": "forecast_period"}
HOURS = np.arange(12.0)  # the mission starts at 6
LAMBERT = pyproj.CRS("+proj=lcc +lat_1=47 +lat_2=47 +lat_0=47 +lon_0=-10 +R=6371229")
TURN_DEG = np.sin(np.radians(47)) * (10.8637 + 10)


def field(values, dims=("time",), plane=("lat", "lon"), **attributes):
    values = np.asarray(values, float)[..., None, None] * np.ones((5, 5))
    return (*dims, *plane), values, {"units": "m s**-1", **attributes}


def wind(east=HOURS, dims=("time",), names=("u10", "v10"), **coordinates):
    fields = {names[0]: field(east, dims), names[1]: field(np.multiply(east, 0), dims)}
    plane = {
        "lat": ("lat", 47.5 - np.arange(5) / 4, {"units": "degrees_north"}),
        "lon": ("lon", 10.5 + np.arange(5) / 4, {"units": "degrees_east"}),
    }
    return xr.Dataset(fields, plane | (coordinates or {"time": ("time", HOURS, SINCE)}))


def projected(**attributes):
    to_map = pyproj.Transformer.from_crs(LAMBERT.geodetic_crs, LAMBERT, always_xy=True)
    x, y = (middle + 3000 * np.arange(-2, 3) for middle in to_map.transform(10.87, 46.88))
    lon, lat = to_map.transform(*np.meshgrid(x, y), direction="INVERSE")
    east = field(5 + 0 * HOURS, plane="yx", grid_mapping="crs", **attributes)
    mapping = {key: value for key, value in LAMBERT.to_cf().items() if key != "crs_wkt"}
    return xr.Dataset(
        {"u10": east, "v10": (east[0], 0 * east[1], east[2]), "crs": ((), 0, mapping)},
        {
            "time": ("time", HOURS, SINCE),
            "x": ("x", x / 1000, {"units": "km"}),
            "y": ("y", y / 1000, {"units": "km"}),
            "latitude": (("y", "x"), lat),
            "longitude": (("y", "x"), lon % 360),
        },
    )


def read(folder, dataset, keys="", **options):
    dataset.to_netcdf(folder / "wind.nc", format="NETCDF3_64BIT")  # the quicker to open
    return with_wind(folder, f"{{file: wind.nc, {keys}}}", **options)


@pytest.mark.parametrize(
    "dataset",
    [
        wind(time=("time", HOURS - 4, RUN), valid_time=("time", HOURS, SINCE)),
        wind(time=("time", HOURS - 4, RUN), step=((), 4, STEP)),
        wind(dims=["step"], time=((), 0, RUN), step=("step", HOURS, STEP)),
        wind(dims=["step"], time=((), 0, SINCE), step=("step", HOURS * 60, {"units": "minutes"})),
        wind(
            [HOURS + 50, HOURS + 3],  # the later run is taken
            ["time", "step"],
            time=("time", [0, 3], RUN),
            step=("step", HOURS, STEP),
        ),
        *(
            wind(time=("time", HOURS, {"units": f"Hours since 2026-{epoch}"}))
            for epoch in (
                "05-31 18:00 -06:00",
                "05-31 18:00:00 -6:00",
                "06-01 02:00:00 UTC+2",
                "6-1 2:0:0.0 2:00",
                "06-01T05:30:00+0530",
                "06-01T00:00:00.000Z",
                "06-01 2 +2",
            )
        ),
        wind(np.where(np.c_[HOURS < 7, HOURS >= 7], np.c_[HOURS], np.nan), ["time", "expver"]),
        wind().isel(lat=[2], lon=[1]),
        wind().isel(lat=2, lon=1),
        wind().isel(lat=[2]),
        wind().isel(time=slice(None, None, -1)),
    ],
)
def test_times_and_layouts(folder, dataset):
    scenario = read(folder, dataset)
    assert true_wind(scenario, 10, 1800) == near(6.5, 0) and not scenario.warnings


def test_a_runs_time_alone_needs_its_lead(folder):
    dataset = wind(time=("time", HOURS, RUN))
    with pytest.raises(InputError, match=r"reference time.*lead_s: 0"):
        read(folder, dataset)
    assert true_wind(read(folder, dataset, "lead_s: 7200")) == near(4, 0)


def test_a_bare_time_beside_its_lead_has_two_meanings(folder):
    dataset = wind(time=("time", HOURS, SINCE), lead_time=("time", HOURS, {"units": "hours"}))
    with pytest.raises(InputError, match=r"the wind's or the model run's.*lead_s: 0"):
        read(folder, dataset)
    assert true_wind(read(folder, dataset, "lead_s: 0")) == near(6, 0)


@pytest.mark.parametrize("names", [("x_wind_0", "y_wind_0"), ("u_2", "v_2"), ("ua100m", "va100m")])
def test_a_second_height_under_a_numbered_name(folder, names):
    dataset = wind().assign_coords(height_0=((), 100, {"units": "m"}))
    dataset[names[0]], dataset[names[1]] = field(13 + 0 * HOURS), field(0 * HOURS)
    assert true_wind(read(folder, dataset), 100) == near(13, 0)


def test_namesakes_of_a_wind_are_passed_over(folder):
    dataset = wind().assign(
        U250=field(40 + HOURS, long_name="eastward_wind_at_250_hPa"),
        V250=field(HOURS, long_name="northward_wind_at_250_hPa"),
        ws=field(HOURS, units="m"),
        wd=field(HOURS, units="m"),
    )
    scenario = read(folder, dataset)
    assert list(scenario.weather.wind.heights_m) == [10] and said(scenario.notes, "V250, ws, wd")


def level(name, value, **attributes):
    return wind(names="uv").assign_coords({name: ((), value, attributes)})


@pytest.mark.parametrize(
    "dataset",
    [
        level("heightAboveGround", 80, units="m", standard_name="height"),
        level("height", 80, units="m").assign_coords(
            alt=((), 9, {"standard_name": "surface_altitude"})
        ),
        level("z", 0.08, units="km"),
        level("height", 2, units="m").rename(u="u80", v="v80"),
    ],
)
def test_a_scalar_height(folder, dataset):
    scenario = read(folder, dataset)
    assert true_wind(scenario, 80) == near(6, 0) and not scenario.warnings


@pytest.mark.parametrize(
    ("dataset", "cause"),
    [
        (level("isobaricInhPa", 500, units="hPa"), "no wind near the ground"),
        (level("plev", 200, units="hPa").rename(u="u200", v="v200"), "no wind near the ground"),
        (level("hybrid", 137), "no wind near the ground"),
        (level("z", 100, units="m", standard_name="altitude"), "no wind near the ground"),
        (level("heightAboveSea", 100, units="m"), "no wind near the ground"),
        (wind(time=("time", HOURS, {"units": "hours since 2026-06-01 0:00 EST"})), "not a real"),
        (wind(time=("time", HOURS, {**SINCE, "long_name": "initial time of forecast"})), "lead_s"),
        (wind().assign(wd10=field(HOURS, long_name="from, not toward")), "comes from or goes to"),
        (wind(4, [], valid_time=((), -900, SINCE)), "not cover the mission's hours"),
        (wind(time=("time", HOURS, {**SINCE, "calendar": "360_day"})), "not a real date"),
        (wind([HOURS, HOURS + 1], ["number", "time"]), "two winds.*along 'number'"),
        (wind().isel(lat=0, lon=0), "not cover the mission's place"),
        (wind().isel(lon=[0, 1, 4]), "even grid"),
        (wind(HOURS * np.nan), "only empty values"),
    ],
)
def test_refusals_name_their_cause(folder, dataset, cause):
    with pytest.raises(InputError, match=cause):
        read(folder, dataset)


@pytest.mark.parametrize(
    ("name", "value", "attributes"),
    [
        ("Wind_direction_from_which_blowing_height_above_ground", 250, {}),
        ("wind_direction", 70, {"standard_name": "wind_to_direction"}),
        ("dd", 70, {"long_name": "direction toward which the wind blows"}),
        ("wd", 70, {"standard_name": "wind_direction", "long_name": "Direction (to)"}),
        ("wd", 70, {"long_name": "where the wind is going to, clockwise from north"}),
        ("wd", 250, {"long_name": "direction relative to true north"}),
        ("wdir", np.radians(250), {"units": "radians"}),
    ],
)
def test_directions(folder, name, value, attributes):
    dataset = wind(names=["Wind_speed_height_above_ground", "other"])
    dataset[name] = field(value + 0 * HOURS, **{"units": "degree_true", **attributes})
    scenario = read(folder, dataset, "height_m: 10")
    assert true_wind(scenario) == blowing(6, 250) and said(scenario.notes, "passed over: other")


def test_axes_in_any_order_and_direction(folder):
    dataset = wind()
    dataset["u10"][:] = (dataset.lon - 10).values
    dataset["v10"][:] = (dataset.lat - 46).values[:, None]
    turned = dataset.isel(lon=slice(None, None, -1)).transpose("lon", "time", "lat")
    assert true_wind(read(folder, turned)) == near(0.864, 0.884)


@pytest.mark.parametrize("dropped", [["latitude", "longitude"], ["crs", "x", "y"]])
@pytest.mark.parametrize("rows", [1, -1])
@pytest.mark.parametrize(("flag", "turn_deg"), [(0, 0), (1, TURN_DEG)])
def test_a_projected_grid_by_its_mapping_or_its_positions(folder, dropped, rows, flag, turn_deg):
    dataset = projected(GRIB_uvRelativeToGrid=flag)
    dataset["u10"] += (100 * (dataset.latitude - 46.88)).variable
    dataset = dataset.drop_vars(dropped).isel(y=slice(None, None, rows))
    assert true_wind(read(folder, dataset)) == blowing(5 + 0.433, 270 + turn_deg)


def test_a_grid_with_a_rotated_pole(folder):
    pole = {"grid_north_pole_latitude": 40.0, "grid_north_pole_longitude": 170.0}
    mapping = {"grid_mapping_name": "rotated_latitude_longitude", **pole}
    to_grid = pyproj.Transformer.from_crs("EPSG:4326", pyproj.CRS.from_cf(mapping), always_xy=True)
    x, y = to_grid.transform(10.8637, 46.8843)
    fields = {
        name: field(value * HOURS, plane=("rlat", "rlon"), grid_mapping="pole", standard_name=role)
        for name, value, role in (("U_10M", 1, "grid_eastward_wind"), ("V_10M", 0, "y_wind"))
    }
    steps = 0.02 * np.arange(-2, 3)
    axes = {"time": ("time", HOURS, SINCE), "rlon": x + steps, "rlat": y + steps}
    scenario = read(folder, xr.Dataset({**fields, "pole": ((), 0, mapping)}, axes))
    to_pole_deg = pyproj.Geod(ellps="sphere").inv(10.8637, 46.8843, 170, 40)[0]
    assert true_wind(scenario) == blowing(6, 270 + to_pole_deg) and not scenario.warnings


def test_a_turned_grid_that_does_not_say_where_its_north_is(folder):
    assert said(read(folder, projected()).warnings, "north: grid")
    bare = projected().drop_vars(["crs", "x", "y"])
    with pytest.raises(InputError, match=r"turned by 15 degrees.*north: grid"):
        read(folder, bare)
    assert true_wind(read(folder, bare, "north: geographic")) == near(5, 0)
    with pytest.raises(InputError, match="single places"):
        read(folder, projected(GRIB_uvRelativeToGrid=1).isel(x=2, y=2))


@pytest.mark.parametrize("seam", [0, -180])
def test_a_global_grid_at_its_seam(tmp_path, seam):
    grid = rasterio.Affine(0.001, 0, seam % 360 - 0.14, 0, -0.001, 47)
    write_raster(tmp_path / "dem.tif", np.full((40, 40), 700.0), "EPSG:4326", grid)
    dataset = wind().isel(lon=[0] * 1440).assign_coords(lon=seam + np.arange(1440) / 4)
    dataset["u10"][..., 0] = 8
    tasks = f"[{{id: a, lat: 46.98, lon: {seam % 360 - 0.125}}}]"
    assert true_wind(read(tmp_path, dataset, tasks=tasks)) == near(7, 0)


def test_a_file_that_is_cut_short_is_no_calm(folder):
    wind().to_netcdf(path := folder / "wind.nc", format="NETCDF3_64BIT", unlimited_dims=["time"])
    assert true_wind(with_wind(folder, path.name)) == near(6, 0)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match="cut short"):
        with_wind(folder, path.name)


def test_a_damaged_heap_is_no_endless_loop(folder, monkeypatch):
    monkeypatch.setattr(limits, "MAX_NETCDF_OPEN_CPU_S", 0.3)
    wind().to_netcdf(path := folder / "wind.nc")
    before, mark, heap = path.read_bytes().partition(b"GCOL")
    path.write_bytes(before + mark + heap[:12] + bytes(16) + heap[28:])
    with pytest.raises(InputError, match="damaged"):
        with_wind(folder, path.name)


def test_only_the_missions_hours_are_read(folder, monkeypatch):
    hours = np.arange(-9000.0, 9000)
    monkeypatch.setattr(limits, "MAX_WIND_FIELDS", 200)
    scenario = read(folder, wind(hours % 24, time=("time", hours, SINCE)))
    assert true_wind(scenario) == near(6, 0)


def test_an_endless_axis_is_refused_unread(folder):
    with netCDF4.Dataset(folder / "wind.nc", "w") as file:
        file.createDimension("time", 2**31)
        file.createVariable("time", "f8", ["time"], chunksizes=[10])
    with pytest.raises(TooLargeError, match="along one axis"):
        with_wind(folder, "wind.nc")
