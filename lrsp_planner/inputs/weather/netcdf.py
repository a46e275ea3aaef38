"""NetCDF forecasts that follow the CF conventions, on an even grid."""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.weather.grid import Grid
from lrsp_planner.inputs.weather.parts import Options, Part, Quantity, mps_per
from lrsp_planner.model import Terrain
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import LONLAT
from lrsp_planner.model.notes import Caution

_HEIGHT = r"_?((?P<height>\d+)m?)?(above_?ground|_height_above_ground)?"
_NAMES = {
    Quantity.U: rf"(u|uas|ugrd|u_?wi?nd|wind_u|u-component_of_wind|(x|eastward)_wind){_HEIGHT}",
    Quantity.V: rf"(v|vas|vgrd|v_?wi?nd|wind_v|v-component_of_wind|(y|northward)_wind){_HEIGHT}",
    Quantity.SPEED: rf"(wind_?speed|si|ff){_HEIGHT}",
    Quantity.FROM: rf"(wind_?(from_)?direction|wdir|dd){_HEIGHT}",
}
_SECONDS_IN = {"sec": 1, "min": 60, "hou": 3600, "day": 86_400}
_EPOCH = re.compile(
    r"(?P<unit>sec|min|hou|day)\w* since (\d{1,4})-(\d\d?)-(\d\d?)"
    r"(?:[ t](\d\d?)(?::(\d\d?))?(?::(\d\d?)(?:\.\d*)?)?)? ?(?:z|utc|gmt)?"
    r" ?(?:(?P<sign>[-+]?)(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_USUAL_HEIGHT_M = 10.0


def netcdf_parts(
    path: Path,
    dataset: Any,
    open_variable: Callable[[str], Any],
    terrain: Terrain,
    options: Options,
    notes: list[str],
) -> Iterator[Part]:
    names = [name.rpartition(":")[2] for name in dataset.subdatasets]
    for variable in map(open_variable, names) if names else [dataset]:
        if variable.count and (found := _quantity(variable.tags(1))):
            yield from _parts_of(path, variable, *found, terrain, options, notes)


def _quantity(tags: Mapping[str, str]) -> tuple[Quantity, str | None] | None:
    """What a variable holds, and the height in its name."""
    name = tags.get("NETCDF_VARNAME", "").lower()
    for quantity, pattern in _NAMES.items():
        if match := re.fullmatch(pattern, name):
            return quantity, match["height"]
    for quantity, pattern in _NAMES.items():
        if re.fullmatch(pattern, tags.get("standard_name", "")) and "gust" not in name:
            in_words = re.search(r"(\d+) ?m(et|\b)", f"{name} {tags.get('long_name', '')}")
            return quantity, in_words[1] if in_words else None
    return None


def _parts_of(
    path: Path,
    variable: Any,
    quantity: Quantity,
    named_height: str | None,
    terrain: Terrain,
    options: Options,
    notes: list[str],
) -> Iterator[Part]:
    about, own = variable.tags(), variable.tags(1)
    name = own["NETCDF_VARNAME"]
    in_degrees = any(value.lower().startswith("degrees_e") for value in about.values())
    if not (variable.crs or in_degrees):
        raise InputError(f"{name} has no coordinate system, nor latitudes and longitudes")
    grid = Grid.of(variable, variable.crs.to_wkt() if variable.crs else LONLAT, terrain)
    unit = options.speed_unit or own.get("units")
    if unit is None and quantity is not Quantity.FROM:
        raise InputError(f"{name} has no unit; add speed_unit beside the file's name")
    factor = 1.0 if quantity is Quantity.FROM else mps_per(unit)
    is_true = own.get("standard_name", name).startswith(("eastward", "northward", "uas", "vas"))
    along_grid = own.get("GRIB_uvRelativeToGrid", "0" if is_true else "1") == "1"
    along_grid &= quantity in (Quantity.U, Quantity.V)

    def read(band: int) -> Floats:
        return grid.cells_in(variable, band) * factor

    for band in variable.indexes:
        time, height_m = None, float(named_height) if named_height else options.height_m
        for key, value in variable.tags(band).items():
            if key.startswith("NETCDF_DIM_"):
                axis = key.removeprefix("NETCDF_DIM_")
                unit = about.get(f"{axis}#units", "").lower().strip()
                if " since " in unit:
                    time = _time(float(value), unit, about.get(f"{axis}#calendar", "standard"))
                elif unit in ("m", "meter", "meters", "metre", "metres"):
                    height_m = float(value)
                elif unit in ("pa", "hpa", "mb", "millibar", "millibars"):
                    return
        if height_m is None:
            height_m = _USUAL_HEIGHT_M
            notes.append(Caution("it gives no height, so 10 m was assumed; state height_m"))
        yield Part(path, quantity, time, height_m, partial(read, band), grid, along_grid)


def _time(count: float, unit: str, calendar: str) -> dt.datetime:
    match = _EPOCH.fullmatch(unit)
    try:
        if match and calendar.lower() in _CALENDARS:
            year, month, day, hour, minute, second = (int(n or 0) for n in match.groups()[1:7])
            offset_s = 3600 * int(match["hours"] or 0) + 60 * int(match["minutes"] or 0)
            offset_s *= -1 if match["sign"] == "-" else 1
            seconds = count * _SECONDS_IN[match["unit"]] - offset_s
            epoch = dt.datetime(year, month, day, hour, minute, second, tzinfo=dt.timezone.utc)
            return epoch + dt.timedelta(seconds=round(seconds))
    except (ValueError, OverflowError):
        pass
    raise InputError(f"its time {count:g}, in {quoted(unit)} ({calendar}), is not a real date")
