"""Where, how high and when a NetCDF variable holds, by the CF conventions."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import cf_xarray  # noqa: F401  (it gives xarray's objects their .cf)
import numpy as np
import pyproj
import xarray as xr
from rasterio import Affine

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.values.quantities import distance_unit_m
from lrsp_planner.inputs.weather.grid import SLACK_CELLS, Grid, nearest_place
from lrsp_planner.inputs.weather.series import Request, cure
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import LONLAT, convert

# Names that count where a file gives a coordinate no attributes.
_USUAL_NAMES = {
    "latitude": r"(x|nav_)?lat(itude)?(_?\d+)?",
    "longitude": r"(x|nav_)?lon(g|gitude)?(_?\d+)?",
    "X": r"x\d*|rlon|easting",
    "Y": r"y\d*|rlat|northing",
    "vertical": r"z|p?lev.*|.*level.*|bottom_top.*|(height|alt|depth|isobaric|pres|sigma|hybrid).*",
    "time": r"(valid_?|x)?times?\d*|date",
    "forecast_reference_time": r"(ref|init|run)(erence)?_?time\d*|forecast_reference_time",
    "forecast_period": r"step|lead_?time|forecast_period",
}
_ABOVE_SEA = re.compile(r"sea.?level|above.?sea|msl|(\b|_)asl")
_NOT_ABOVE_GROUND = re.compile(r"altitude|depth|geo(id|potential)|ellipsoid|hybrid")
_RUN_IN_WORDS = re.compile(r"(initial\w*|forecast.reference).time")
_SINCE = re.compile(
    r"(\w+ since \d{1,4}-\d\d?-\d\d?)(?:[ t_](\d\d?)(?::(\d\d?))?(?::(\d\d?(?:\.\d*)?))?)?"
    r" ?(?:z|utc|gmt)?(?:( ?[-+]| )([01]?\d)(?::?([0-5]\d))?)?"
)
_PRESSURE_UNITS = "pa", "hpa", "mb", "mbar", "millibar", "millibars"
_EPOCH, _SECOND = np.datetime64("1970-01-01"), np.timedelta64(1, "s")
_UNKNOWN = xr.DataArray(math.nan)


class Placement(NamedTuple):
    axes: tuple[str, ...]  # the horizontal ones; of a grid, those of its rows and columns
    grid: Grid | None
    nearest: tuple[int, ...] = ()  # along the axes, if there is no grid
    is_plain: bool = False  # its axes are east and north
    has_projection: bool = False


def text_of(attributes: Mapping[Any, Any], key: str) -> str:
    return str(attributes.get(key, "")).strip().lower()


class Coordinates:
    """Those of one file. Only the ones that a wind has are decoded."""

    def __init__(self, dataset: xr.Dataset, request: Request) -> None:
        self._dataset, self._request = dataset, request
        self._placements: dict[tuple[Any, ...], Placement] = {}
        self._roles = {str(name): role for name in dataset.variables if (role := self._role(name))}
        named = {
            word
            for variable in dataset.variables.values()
            for key in ("coordinates", "bounds", "grid_mapping")
            for word in str(variable.attrs.get(key, "")).split()
        }
        self._attached = named.union(map(str, dataset.dims))
        used = self._attached | {name for name, role in self._roles.items() if role != "vertical"}
        self.data_names = [name for name in map(str, dataset.variables) if name not in used]

    def heights_m(self, name: str, named_m: float | None) -> xr.DataArray | None:
        """Above the ground: NaN if the file doesn't say, and None for levels of another kind."""
        variable = self._dataset[name]
        kind = text_of(variable.attrs, "GRIB_typeOfLevel")
        if kind not in ("", "surface", "heightaboveground"):
            return None
        for axis in map(str, variable.dims):
            is_level = re.fullmatch(_USUAL_NAMES["vertical"], axis.lower())
            if is_level and axis not in self._dataset.variables and variable.sizes[axis] > 1:
                return None
        levels = [key for key in self._found(name, "vertical") if key in self._attached]
        along = [key for key in levels if key in variable.dims]
        pressures = [key for key in levels if self._unit(key) in _PRESSURE_UNITS]
        if any(key in along or self._is_named(key, named_m) for key in pressures):
            return None
        # A merged file gives one variable's scalar height to all, so a height in the name is surer.
        if named_m is not None and not along:
            return xr.DataArray(named_m)
        heights = [own for key in along or levels if (own := self._height_m(key)) is not None]
        if len(heights) > 1 or (len(levels) > len(heights) > 0 and not (along or kind)):
            raise InputError(f"it could be on any of the levels {', '.join(levels)}; keep one")
        if levels and not heights:
            is_lone = all(self._dataset[key].size == 1 and not self._unit(key) for key in levels)
            stated_m = named_m or self._request.options.height_m
            return xr.DataArray(stated_m) if is_lone and stated_m else None
        return heights[0] if heights else _UNKNOWN

    def times_s(self, name: str) -> tuple[xr.DataArray, xr.DataArray]:
        """When the wind blows and when it was forecast, since 1970. Each is NaN if not given."""
        times, runs, leads = (
            self._found(name, role)
            for role in ("time", "forecast_reference_time", "forecast_period")
        )
        times.sort(key=lambda key: (not key.lower().startswith("valid"), -self._dataset[key].ndim))
        issued_s = self._seconds(runs[0]) if runs else _UNKNOWN
        if times:
            time_s = self._seconds(times[0])
            if not leads:
                return time_s, issued_s
            if {*self._dataset[leads[0]].dims} <= {*time_s.dims}:
                is_said = runs or times[0].lower().startswith("valid") or self._is_marked(times[0])
                return time_s + (
                    0 if is_said else self._stated_lead_s(times[0], leads[0])
                ), issued_s
            issued_s = time_s  # one time for several steps is the run's
        elif not runs:
            return _UNKNOWN, _UNKNOWN
        lead_s = self._seconds(leads[0]) if leads else self._request.options.lead_s
        if lead_s is None and text_of(self._dataset[name].attrs, "GRIB_dataType") != "an":
            raise InputError(
                f"{runs[0]} is the model's reference time, and it has no valid_time or lead time; "
                f"if the wind blows at that very time, {cure('lead_s', 0)}"
            )
        return issued_s + (0 if lead_s is None else lead_s), issued_s

    def _stated_lead_s(self, time: str, lead: str) -> float:
        if (stated_s := self._request.options.lead_s) is None and self._values(lead).any():
            raise InputError(
                f"beside {lead}, its {time} could be the wind's or the model run's; if it is the "
                f"wind's, {cure('lead_s', 0)}, or else give lead_s the seconds from run to wind"
            )
        return stated_s or 0.0

    def placement(self, name: str) -> Placement:
        found = [self._found(name, role)[:1] for role in ("longitude", "latitude", "X", "Y")]
        mapping = str(self._dataset[name].attrs.get("grid_mapping", "")).partition(":")[0]
        key = (*map(tuple, found), mapping, self._dataset[name].dims[-2:])
        if key not in self._placements:
            self._placements[key] = self._placed(found[0] + found[1], found[2] + found[3], mapping)
        return self._placements[key]

    def _placed(self, lonlat: list[str], xy: list[str], mapping: str) -> Placement:
        terrain, crs = self._request.terrain, None
        is_plain = len(lonlat) == 2 and all(self._dataset[key].ndim < 2 for key in lonlat)
        if len(xy) == 2 and mapping in self._dataset.variables:
            crs, x, y = self._projected(xy, mapping, is_needed=len(lonlat) < 2)
        if crs:
            is_plain = (own := pyproj.CRS(crs)).is_geographic and not own.is_derived
        elif len(lonlat) == 2:
            x, y = (self._values(key) for key in lonlat)
            # WRF repeats its positions at each time.
            x, y = (own.isel(dict.fromkeys(own.dims[:-2], 0)) for own in (x, y))
            is_model = any(self._dataset[key].ndim == 0 for key in xy)  # one cell of a projection
            is_plain = is_plain and not is_model
        else:
            raise InputError("it has no coordinate system, nor latitudes and longitudes")
        if x.ndim == y.ndim == 1 and x.dims != y.dims and min(x.size, y.size) > 1:
            along_x = x.values if crs and not is_plain else np.unwrap(x.values, period=360)
            (west, width), (north, height) = _even(along_x), _even(y.values)
            transform = Affine(width, 0, west, 0, height, north)
            grid = Grid.even(terrain, crs or LONLAT, transform, (x.size, y.size))
            return Placement((str(y.dims[0]), str(x.dims[0])), grid, (), is_plain, True)
        x, y = xr.broadcast(x, y)
        if x.ndim == 2 and re.match("x|west|rlon", str(x.dims[0]).lower()):
            x, y = x.T, y.T
        axes = tuple(map(str, x.dims))
        if x.ndim == 2 and min(x.shape) > 1:
            return Placement(axes, Grid.curved(terrain, x.values, y.values))
        places = np.column_stack([x.values.ravel(), y.values.ravel()]).astype(float)
        places = convert(places, crs or LONLAT, LONLAT)
        index = nearest_place(places, terrain.frame, self._request.sites, self._request.notes)
        return Placement(axes, None, tuple(map(int, np.unravel_index(index, x.shape))), is_plain)

    def _projected(
        self, xy: list[str], mapping: str, is_needed: bool
    ) -> tuple[str | None, xr.DataArray, xr.DataArray]:
        """The system, and x and y in its unit."""
        x, y = (self._values(key).astype(float) for key in xy)
        unit_m = distance_unit_m(self._dataset[xy[0]].attrs.get("units"))
        stated = dict(self._dataset[mapping].attrs)
        try:
            for key in {"false_easting", "false_northing"} & stated.keys():
                stated[key] = float(stated[key]) * (unit_m or 1)  # they are in the unit of x
            crs = pyproj.CRS.from_cf(stated)
        except (pyproj.exceptions.CRSError, KeyError, ValueError):
            if is_needed:
                raise InputError(f"its grid mapping {quoted(mapping)} is not known") from None
            return None, x, y
        scale = unit_m / crs.axis_info[0].unit_conversion_factor if unit_m else 1
        # Without a unit, x and y may only count the cells.
        is_placed = is_needed or unit_m or crs.is_geographic
        return crs.to_wkt() if is_placed else None, x * scale, y * scale

    def _role(self, name: Any) -> str | None:
        variable = self._dataset.variables[name]
        standard, unit = (text_of(variable.attrs, key) for key in ("standard_name", "units"))
        if standard == "surface_altitude":
            return None
        is_run = " since " in unit and _RUN_IN_WORDS.match(text_of(variable.attrs, "long_name"))
        if is_run or text_of(variable.attrs, "_CoordinateAxisType") == "runtime":
            return "forecast_reference_time"
        if standard in _USUAL_NAMES:
            return standard
        usual = [r for r, names in _USUAL_NAMES.items() if re.fullmatch(names, str(name).lower())]
        if usual and usual[0].startswith("forecast"):
            return usual[0]
        alone = xr.Dataset(coords={"it": xr.Variable((), 0, variable.attrs)}).cf
        marked = [*alone.coordinates, *({"Z": "vertical"}.get(axis, axis) for axis in alone.axes)]
        if name in self._dataset.dims:
            marked += ["time"] * (" since " in unit) + ["vertical"] * (unit in _PRESSURE_UNITS)
            usual += ["vertical"] * (unit == "m")
        return next((role for role in (*marked, *usual) if role in _USUAL_NAMES), None)

    def _found(self, name: str, role: str) -> list[str]:
        """The variable's coordinates in that role: its axes, then those it names, then any."""
        variable = self._dataset.variables[name]
        fitting = [
            key
            for key, own in self._roles.items()
            if own == role
            and {*self._dataset.variables[key].dims} <= {*variable.dims}
            and key != name
        ]
        named = [*variable.dims, *str(variable.attrs.get("coordinates", "")).split()]
        own = [key for key in named if key in fitting]
        own += [key for key in fitting if key.lower().startswith("valid")]
        is_its_own = role == "vertical" and "coordinates" in variable.attrs
        return list(dict.fromkeys(own if own or is_its_own else fitting))

    def _unit(self, name: str) -> str:
        return text_of(self._dataset[name].attrs, "units").removeprefix("1")

    def _is_named(self, pressure: str, number: float | None) -> bool:
        """Whether the number in a name such as u200 is this level's, in hPa."""
        return bool(number and self._values(pressure).isin([number, 100 * number]).any())

    def _is_marked(self, name: str) -> bool:
        return text_of(self._dataset[name].attrs, "standard_name") == "time"

    def _values(self, name: str, *, time_unit: str = "") -> xr.DataArray:
        variable, as_time = self._dataset.variables[name], bool(time_unit)
        most = limits.MAX_FORECAST_ROWS if as_time else limits.MAX_WIND_CELLS
        limits.require_at_most(variable.size, most, f"values of {name}")
        alone = xr.Dataset({"it": variable.to_base_variable()})
        if as_time:
            alone["it"] = alone["it"].assign_attrs(units=time_unit)
        return xr.decode_cf(
            alone, decode_times=as_time, decode_timedelta=as_time, decode_coords=False
        )["it"].load()

    def _seconds(self, name: str) -> xr.DataArray:
        unit, calendar = (text_of(self._dataset[name].attrs, key) for key in ("units", "calendar"))
        is_lead = self._roles[name] == "forecast_period"
        try:
            plain, offset_s = (unit, 0) if is_lead else _without_zone(unit)
            values = self._values(name, time_unit=plain)
            if values.dtype.kind == ("m" if is_lead else "M"):
                return ((values if is_lead else values - _EPOCH) / _SECOND).round() - offset_s
        except (ValueError, OverflowError) as error:
            if isinstance(error, InputError):
                raise
        raise InputError(
            f"its {name}, in {quoted(unit or None)} ({calendar or 'standard'}), is not a real date"
        )

    def _height_m(self, name: str) -> xr.DataArray | None:
        attributes = self._dataset[name].attrs
        words = [
            name.lower(),
            *(text_of(attributes, key) for key in ("standard_name", "long_name")),
        ]
        text = " ".join(words)
        is_other = _ABOVE_SEA.search(text) or (
            words[1] != "height" and _NOT_ABOVE_GROUND.search(text)
        )
        unit_m = distance_unit_m(attributes.get("units"))
        if is_other or not unit_m or text_of(attributes, "positive") == "down":
            return None
        return self._values(name).astype(float) * unit_m


def _without_zone(unit: str) -> tuple[str, int]:
    """A time's unit, and its offset. xarray would ignore ``CEST`` and turn ``UTC+2`` round."""
    if not (match := _SINCE.fullmatch(" ".join(unit.split()))):
        raise ValueError
    since, hour, minute, second, sign, hours, minutes = match.groups("0")
    offset_s = (3600 * int(hours) + 60 * int(minutes)) * (-1 if "-" in sign else 1)
    return f"{since} {hour:0>2}:{minute:0>2}:{second:0>2}", offset_s


def _even(centres: Floats) -> tuple[float, float]:
    """The edge of an axis's first cell, and the step."""
    first, step = float(centres[0]), (float(centres[-1]) - float(centres[0])) / (len(centres) - 1)
    if not np.abs(first + step * np.arange(len(centres)) - centres).max() < SLACK_CELLS * abs(step):
        raise InputError("its cells do not lie on an even grid; regrid it")
    return first - step / 2, step
