"""Forecast files of any kind, as the wind over one mission."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError, SettingError, TerrainError
from lrsp_planner.files.faults import located
from lrsp_planner.files.guarded import require_present
from lrsp_planner.inputs.terrain.offline import gdal, open_raster
from lrsp_planner.inputs.weather.grib import grib_series
from lrsp_planner.inputs.weather.grid import Grid
from lrsp_planner.inputs.weather.open_meteo import open_meteo_series
from lrsp_planner.inputs.weather.series import Options, Request, Series
from lrsp_planner.inputs.weather.timeline import forecast_from
from lrsp_planner.inputs.weather.windninja import is_windninja, speeds_file, windninja_series
from lrsp_planner.model import Forecast, Scenario, Weather
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import read_start_time
from lrsp_planner.model.notes import about, listed
from lrsp_planner.physics.air import Air

_NETCDF_MAGIC = b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF"


def read_forecast(
    paths: Sequence[Path],
    options: Options,
    scenario: Scenario,
    terrain_crs: str | None,
    from_s: float,
) -> tuple[Forecast, list[str]]:
    """The forecast, and what was assumed. It must cover the orders' places, and ``from_s`` on."""
    paths = list(dict.fromkeys(map(speeds_file, paths)))
    limits.require_at_most(len(paths), limits.MAX_WIND_FILES, "forecast files")
    start = read_start_time(scenario.start_time) if scenario.start_time else None
    start = start if isinstance(start, dt.datetime) else None
    sites = _sites(scenario)
    request = Request(
        scenario.terrain, terrain_crs, sites, start, from_s, _last_s(scenario), options
    )
    series, times = [], 0
    try:
        with located(listed([str(path) for path in paths], most=2)), gdal(), ExitStack() as stack:
            for own in (own for path in paths for own in _series_in(path, request, stack)):
                series.append(own)
                limits.require_at_most(len(series), limits.MAX_WIND_SERIES, "or more winds")
                times += len(own.times_s)
                limits.require_at_most(times, limits.MAX_WIND_VALUES, "or more times of all winds")
            forecast, grid = forecast_from(series, request, all(map(is_windninja, paths)))
            _require_wind_at(sites, forecast, scenario, grid)
    except TerrainError as error:  # the rasters' guards are the terrain's
        fault = SettingError(str(error))
        vars(fault).update(vars(error))
        raise fault from None
    names = listed([path.name for path in paths], most=2)
    return forecast, about(names, dict.fromkeys(request.notes))


def _series_in(path: Path, request: Request, stack: ExitStack) -> Iterator[Series]:
    """The file stays open until the stack closes."""
    with located(path):
        require_present(path)
        if not path.is_file():
            raise InputError("this is a folder or a device, not a file")
        limits.require_at_most(path.stat().st_size, limits.MAX_FORECAST_BYTES, "bytes")
        with path.open("rb") as file:
            header = file.read(256)
        if is_windninja(path):
            yield from windninja_series(path, partial(_raster, stack, "AAIGrid"), request)
        elif header.startswith(_NETCDF_MAGIC):
            from lrsp_planner.inputs.weather.netcdf import netcdf_series  # xarray is slow to load

            yield from netcdf_series(path, header, stack, request)
        elif b"GRIB" in header and b"\0" in header:
            yield from grib_series(path, partial(_raster, stack, "GRIB"), request)
        else:
            yield from open_meteo_series(path, request)


def _raster(stack: ExitStack, driver: str, path: Path) -> Any:
    try:
        raster = stack.enter_context(open_raster(path))
        if raster.driver == driver:
            return raster
    except TerrainError as error:
        if "not an elevation raster" not in str(error):
            raise
    advice = "; save it as ASCII with no byte-order mark" * (driver == "AAIGrid")
    raise InputError(f"{path.name} is damaged, or of a kind that is not read{advice}")


def _sites(scenario: Scenario) -> Floats:
    """The orders and hubs that are on known ground; with none, the middle of the map."""
    listed_hubs = [(site.x, site.y) for site in scenario.hubs.sites] if scenario.hubs else []
    sites = np.vstack([scenario.task_xy, *scenario.hub_sites, *listed_hubs])
    sites = sites[np.isfinite(scenario.terrain.surface_m(sites))]
    return sites if len(sites) else np.reshape(scenario.terrain.bounds, (2, 2)).mean(0)[None]


def _last_s(scenario: Scenario) -> float:
    times_s = (
        s for task in scenario.tasks for s in (task.earliest_s, task.release_s, task.latest_s)
    )
    return min(max(filter(math.isfinite, times_s), default=0.0), scenario.fleet.end_s)


def _require_wind_at(
    sites: Floats, forecast: Forecast, scenario: Scenario, grid: Grid | None
) -> None:
    air = Air(scenario.terrain, Weather(wind=forecast))
    missing = np.isnan(air.wind_above(sites, forecast.heights_m[0])).any(axis=1)
    if grid and missing.any():
        raise InputError(
            f"the forecast does not cover the mission's place: it has no wind for {missing.sum()} "
            f"of its {len(sites)} orders and hubs; {grid.coverage()}"
        )
