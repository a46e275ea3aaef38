"""Forecast files of any kind, as the wind over one mission."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from lrsp_planner import limits
from lrsp_planner.errors import InputError, SettingError, TerrainError
from lrsp_planner.files.faults import located
from lrsp_planner.files.guarded import require_present
from lrsp_planner.inputs.terrain.offline import gdal, open_raster
from lrsp_planner.inputs.weather.grib import grib_parts
from lrsp_planner.inputs.weather.grid import first_bytes
from lrsp_planner.inputs.weather.netcdf import netcdf_parts
from lrsp_planner.inputs.weather.open_meteo import open_meteo_parts
from lrsp_planner.inputs.weather.parts import Options, Part
from lrsp_planner.inputs.weather.timeline import forecast_from
from lrsp_planner.inputs.weather.windninja import ANGLES, SPEEDS, windninja_parts
from lrsp_planner.model import Forecast, Scenario, Weather
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.notes import about, listed
from lrsp_planner.physics.air import Air

_NETCDF_MAGIC = b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF"
_PACKED_MAGIC = b"PK\3\4", b"\x1f\x8b", b"BZh"


def read_forecast(
    paths: Sequence[Path], options: Options, scenario: Scenario, terrain_crs: str | None
) -> tuple[Forecast, list[str]]:
    """The forecast, and what was assumed. It must cover the orders' places and hours."""
    paths = list(dict.fromkeys(map(_speeds_for_angles, paths)))
    limits.require_at_most(len(paths), limits.MAX_WIND_FILES, "forecast files")
    names, sites = listed([str(path) for path in paths], most=2), _sites(scenario)
    is_shaped = all(path.name.endswith(SPEEDS) for path in paths)
    try:
        with located(names), gdal(), ExitStack() as stack:
            files = _Files(scenario, terrain_crs, options, stack)
            parts = [part for path in paths for part in files.parts_in(path, sites)]
            notes = files.notes
            forecast = forecast_from(
                parts, scenario.start_time, _last_s(scenario), is_shaped, notes
            )
            _require_wind_at(sites, forecast, scenario, parts[0])
    except TerrainError as error:  # the rasters' guards are the terrain's
        fault = SettingError(str(error))
        vars(fault).update(vars(error))
        raise fault from None
    return forecast, about(listed([path.name for path in paths], most=2), dict.fromkeys(notes))


class _Files:
    """Rasters stay open until the stack closes."""

    def __init__(
        self, scenario: Scenario, terrain_crs: str | None, options: Options, stack: ExitStack
    ) -> None:
        self._terrain, self._crs, self._options = scenario.terrain, terrain_crs, options
        self._stack = stack
        self.notes: list[str] = []

    def parts_in(self, path: Path, sites: Floats) -> Iterator[Part]:
        terrain, options, notes = self._terrain, self._options, self.notes
        with located(path):
            require_present(path)
            if not path.is_file():
                raise InputError("this is a folder or a device, not a file")
            limits.require_at_most(path.stat().st_size, limits.MAX_FORECAST_BYTES, "bytes")
            header = first_bytes(path, 256)
            if header.startswith(_PACKED_MAGIC):
                raise InputError("this is an archive; unpack it first")
            if path.name.endswith(SPEEDS):
                yield from windninja_parts(path, self._open, terrain, self._crs, options, notes)
            elif header.startswith(_NETCDF_MAGIC):
                dataset = self._open(path)
                yield from netcdf_parts(
                    path, dataset, lambda name: self._variable(path, name), terrain, options, notes
                )
            elif b"GRIB" in header and b"\0" in header:
                yield from grib_parts(path, self._open(path), terrain)
            else:
                yield from open_meteo_parts(path, terrain.frame, sites, options, notes)

    def _open(self, path: Path) -> Any:
        try:
            dataset = self._stack.enter_context(open_raster(path))
        except TerrainError as error:
            if "not an elevation raster" not in str(error):
                raise
            raise InputError(f"{path.name} is damaged, or of a kind that is not read") from None
        if dataset.driver not in ("GRIB", "netCDF", "AAIGrid"):
            raise InputError(f"{path.name} is not GRIB2, NetCDF or an ESRI grid")
        return dataset

    def _variable(self, path: Path, name: str) -> Any:
        """Of a NetCDF file that has passed ``open_raster``."""
        if '"' in f"{path.absolute()}{name}":
            raise InputError("GDAL can't read a NetCDF file with a quotation mark in its name")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            address = f'NETCDF:"{path.absolute()}":{name}'
            dataset = rasterio.io.DatasetReader(address, driver=["netCDF"], sharing=False)
        return self._stack.enter_context(dataset)


def _speeds_for_angles(path: Path) -> Path:
    is_angles = path.name.endswith(ANGLES)
    return path.with_name(path.name.removesuffix(ANGLES) + SPEEDS) if is_angles else path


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


def _require_wind_at(sites: Floats, forecast: Forecast, scenario: Scenario, part: Part) -> None:
    air = Air(scenario.terrain, Weather(wind=forecast))
    missing = np.isnan(air.wind_above(sites, forecast.heights_m[0])).any(axis=1)
    if part.grid and missing.any():
        raise InputError(
            f"the forecast does not cover the mission's place: it has no wind for {missing.sum()} "
            f"of its {len(sites)} orders and hubs; {part.grid.coverage()}"
        )
