"""The winds among a NetCDF file's variables."""

import math
import re
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from scipy.io import netcdf_file

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located, quoted
from lrsp_planner.inputs.values.quantities import distance_unit_m
from lrsp_planner.inputs.weather.coordinates import Coordinates, Placement, text_of
from lrsp_planner.inputs.weather.series import (
    USUAL_HEIGHT_M,
    Quantity,
    Request,
    Series,
    cure,
    mps_per,
)
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.model.notes import Caution

# In x_wind_0, the digit only tells two variables apart.
_HEIGHT = r"(_\d|_?((?P<height>\d+)m?)?)(above_?ground|_height_above_ground)?"
_PART = r"{0}(|as|a(?=\d+m)|grd|_?wi?nd)|wind_{0}|{0}-component_of_wind|({1}|(grid_)?{2})_wind"
_NAMES = {
    Quantity.U: f"({_PART.format('u', 'x', 'eastward')}){_HEIGHT}",
    Quantity.V: f"({_PART.format('v', 'y', 'northward')}){_HEIGHT}",
    Quantity.SPEED: rf"(wind(_?speed)?|sfcwind|wspd|ws|si|ff){_HEIGHT}",
    Quantity.FROM: rf"(wind_?(from_|to_)?direction(_from_which_blowing)?|wdir|wd|dd){_HEIGHT}",
}
_HEIGHT_IN_WORDS = re.compile(r"(\d+(?:\.\d+)?)[ -]?m(?:et|\b(?![ /]?s))")
_NO_MEAN_WIND = re.compile(
    r"gust|sea_water|sea_ice|neutral|error|deviation|spread|m(ax|in)imum|\d[ _]?(hpa|mb)"
)
_TOWARD = re.compile(r"to[ _]direction|toward|(direction|blow(s|ing)|go(es|ing))[ _(]+to(\b|_)")
_NOTICED_TURN = math.radians(2)
_TRIAL = """
import sys
path, most_s, *sys.path[:] = sys.argv[1:]
import netCDF4, signal
signal.setitimer(signal.ITIMER_PROF, float(most_s))
for variable in netCDF4.Dataset(path).variables.values():
    vars(variable)
"""


def netcdf_series(
    path: Path, header: bytes, stack: ExitStack, request: Request
) -> Iterator[Series]:
    with _guarded():
        if header.startswith((b"CDF\1", b"CDF\2")):  # netCDF4 reads zeros past a cut
            with path.open("rb") as whole:
                netcdf_file(whole, mmap=True).close()
        elif header.startswith(b"\x89HDF"):
            _try_opening(path.absolute(), path.stat().st_mtime_ns)
        file = stack.enter_context(netCDF4.Dataset(path.absolute()))
        longest = max(map(len, file.dimensions.values()), default=0)
        limits.require_at_most(longest, limits.MAX_FORECAST_ROWS, "steps along one axis")
        axes = sum(len(own) for name, own in file.dimensions.items() if name in file.variables)
        limits.require_at_most(axes, limits.MAX_WIND_VALUES, "steps along all axes")
        dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(file), decode_cf=False)
        coordinates, others, series = Coordinates(dataset, request), [], []
        for name in coordinates.data_names:
            with located(f"{path}, {name}"):
                found = list(_series_of(path, file[name], coordinates, request))
            others += [name] * (not found)
            series += found
            limits.require_at_most(len(series), limits.MAX_WIND_SERIES, "or more winds")
            times = sum(len(own.times_s) for own in series)
            limits.require_at_most(times, limits.MAX_WIND_VALUES, "or more times of all winds")
        others += [f"the group {name}" for name in file.groups]
    what = "variables that are no wind at a height above the ground"
    request.pass_over(what, sorted(others, key=lambda name: "wind" not in name.lower()))
    yield from series


@cache
def _try_opening(path: Path, _changed_ns: int) -> None:
    """In a process of its own, since HDF5 loops for ever or crashes on some damaged files."""
    command = [
        sys.executable,
        "-c",
        _TRIAL,
        str(path),
        str(limits.MAX_NETCDF_OPEN_CPU_S),
        *sys.path,
    ]
    if subprocess.run(command, capture_output=True, check=False).returncode < 0:  # by a signal
        raise InputError("the NetCDF file is damaged, or takes too long to open")


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about attributes, mostly of other variables
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries let any kind of error out of a damaged file
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"the NetCDF file is damaged or cut short: {cause}") from None


def _quantity(name: str, attributes: Mapping[str, Any]) -> tuple[Quantity, float | None] | None:
    """What a variable holds, and the height in its names. Its standard name comes first."""
    standard, long = text_of(attributes, "standard_name"), text_of(attributes, "long_name")
    methods, step = text_of(attributes, "cell_methods"), text_of(attributes, "GRIB_stepType")
    if _NO_MEAN_WIND.search(f"{name} {standard} {long} {methods}") or step in ("max", "min"):
        return None
    found = [
        (quantity, match["height"])
        for text in (standard, name)
        for quantity, pattern in _NAMES.items()
        if (match := re.fullmatch(pattern, text))
    ]
    # Short names such as ws and wd also stand for soil wetness and water depth.
    if not found or distance_unit_m(attributes.get("units")):
        return None
    in_words = _HEIGHT_IN_WORDS.search(f"{name} {long}".replace("_", " "))
    height = found[-1][1] or (in_words and in_words[1])
    return found[0][0], float(height) if height else None


def _series_of(
    path: Path, variable: Any, coordinates: Coordinates, request: Request
) -> Iterator[Series]:
    name, attributes, options = variable.name, vars(variable), request.options
    words = f"{name.lower()} {text_of(attributes, 'long_name')}"
    if not (found := _quantity(name.lower(), attributes)):
        is_speed = re.match(r"m ?(/ ?s|s\W*-1)$|km|kn", text_of(attributes, "units"))
        is_other = _NO_MEAN_WIND.search(words) or re.search("upward|vertical|shear", words)
        if is_speed and "wind" in words and not is_other:
            advice = "a wind needs a standard_name such as wind_speed, and a height"
            request.notes.append(Caution(f"{name} is NOT used: {advice}"))
        return
    quantity, named_m = found
    if (heights_m := coordinates.heights_m(name, named_m)) is None:
        return
    if heights_m.isnull().all():
        heights_m = xr.DataArray(options.height_m or USUAL_HEIGHT_M)
        if options.height_m is None:
            request.notes.append(Caution("it gives no height, so 10 m was assumed; state height_m"))
    placement = coordinates.placement(name)
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    sizes = {axis: size for axis, size in sizes.items() if axis not in placement.axes}
    limits.require_at_most(math.prod(sizes.values()), limits.MAX_FORECAST_ROWS, "fields")
    valid_s, issued_s = coordinates.times_s(name)
    if not {*heights_m.dims, *valid_s.dims} <= sizes.keys():
        raise InputError("its heights or times differ from place to place, which is not read")
    heights, times_s, ranks = (
        own.variable.set_dims(sizes).values.ravel() for own in (heights_m, valid_s, issued_s)
    )
    others = [a for a in sizes if sizes[a] > 1 and a not in (*heights_m.dims, *valid_s.dims)]
    label = f"{path.name}: {name}" + "".join(f" along {quoted(axis)}" for axis in others)
    chunks = variable.chunking()
    chunk_cells = math.prod(chunks) if isinstance(chunks, list) else 0
    limits.require_at_most(chunk_cells, limits.MAX_CELLS, "cells in one chunk")
    factor = _factor(quantity, attributes, request)
    turn_deg = 180 * (quantity is Quantity.FROM and _is_toward(words, attributes))

    def read(entries: Ints, indices: Ints) -> Floats:
        with _guarded():
            cells = _cells(variable, sizes, placement, entries[indices]) * factor
        return np.where(cells > 180, cells - turn_deg, cells + turn_deg)

    levels_m = np.unique(heights[np.isfinite(heights)])
    limits.require_at_most(len(levels_m), limits.MAX_WIND_HEIGHTS, "heights")
    for height_m in levels_m:
        is_dated = np.isfinite(times_s) | np.isnan(times_s).all()
        entries = np.flatnonzero((heights == height_m) & is_dated)
        yield Series(
            label,
            quantity,
            float(height_m),
            times_s[entries],
            partial(read, entries),
            placement.grid,
            _is_along_grid(quantity, variable, placement, request),
            np.nan_to_num(ranks[entries]),
            unpacked_cells=_unpacked_cells(variable, placement),
        )


def _is_toward(words: str, attributes: Mapping[str, Any]) -> bool:
    standard = text_of(attributes, "standard_name")
    if standard in ("wind_from_direction", "wind_to_direction"):
        return standard == "wind_to_direction"
    is_toward = bool(_TOWARD.search(f"{standard} {words}"))
    if is_toward and re.search(r"from(?! (true )?north)", words):
        raise InputError(
            "it could be where the wind comes from or goes to; give it the standard_name "
            "wind_from_direction or wind_to_direction"
        )
    return is_toward


def _factor(quantity: Quantity, attributes: Mapping[str, Any], request: Request) -> float:
    unit = text_of(attributes, "units")
    if quantity is Quantity.FROM:
        return math.degrees(1) if unit.startswith("rad") else 1.0
    if not (unit := request.options.speed_unit or unit):
        raise InputError(f"it has no unit; if it is m/s, {cure('speed_unit', 'm/s')}")
    return mps_per(unit)


def _is_along_grid(
    quantity: Quantity, variable: Any, placement: Placement, request: Request
) -> bool:
    attributes, stated = vars(variable), request.options.north
    if stated or quantity not in (Quantity.U, Quantity.V):
        return stated == "grid"
    is_along: bool | None
    if "GRIB_uvRelativeToGrid" in attributes:
        is_along = text_of(attributes, "GRIB_uvRelativeToGrid") in ("1", "1.0")
    else:
        # cfgrib calls u eastward whatever its GRIB said, and only newer ones keep the flag.
        names = f"{text_of(attributes, 'standard_name')} {variable.name.lower()}"
        says = re.search(r"\b(eastward|northward|[uv]as\b|([xy]|grid_\w+ward)_wind)", names)
        is_along = "_wind" in says[0] if says and "GRIB_gridType" not in attributes else None
    if placement.is_plain or is_along is False:
        return False
    choice = f"{cure('north', 'grid')}, or north: geographic"
    if placement.grid is None:
        raise InputError(
            "its u and v may follow a model's grid, whose north can't be told from single places; "
            f"download a larger area, or if they are east and north, {cure('north', 'geographic')}"
        )
    turn = np.nanmax(np.abs(placement.grid.bearings()))
    if is_along is None and turn > _NOTICED_TURN:
        doubt = (
            "it does not say whether u and v follow its grid, which is turned by "
            f"{math.degrees(turn):.0f} degrees"
        )
        if not placement.has_projection:
            raise InputError(f"{doubt} and has only 2D latitudes and longitudes; {choice}")
        request.notes.append(Caution(f"{doubt}. They were taken to; to settle it, {choice}"))
    return True


def _unpacked_cells(variable: Any, placement: Placement) -> int:
    """A chunk is unpacked whole, so each time costs its share of one."""
    chunks = variable.chunking()
    sides = dict(zip(variable.dimensions, chunks, strict=True)) if isinstance(chunks, list) else {}
    return math.prod(sides.get(axis, 1) for axis in placement.axes)


def _cells(variable: Any, sizes: Mapping[str, int], placement: Placement, entries: Ints) -> Floats:
    """``entries`` count through the axes of ``sizes``. netCDF4 unpacks values and masks voids."""
    wanted = np.unravel_index(entries, tuple(sizes.values())) if sizes else ()
    steps = [np.unique(own, return_inverse=True) for own in wanted]
    grid, block = placement.grid, math.prod(len(own) for own, _ in steps)
    block *= math.prod(grid.shape if grid else ())
    limits.require_at_most(block, limits.MAX_WIND_VALUES, "wind values")
    variable.set_auto_maskandscale(True)  # xarray has turned it off
    order = [variable.dimensions.index(axis) for axis in (*sizes, *placement.axes)]

    def read(*window: slice) -> Any:
        where: dict[str, Any] = {axis: own for axis, (own, _) in zip(sizes, steps, strict=True)}
        where |= zip(placement.axes, window, strict=True)
        values = np.ma.asarray(variable[tuple(where[axis] for axis in variable.dimensions)])
        return values.transpose(order)[tuple(inverse for _, inverse in steps) or None]

    if grid:
        return grid.cells_in(read)
    place = read(*(slice(index, index + 1) for index in placement.nearest))
    return np.asarray(np.ma.filled(place.astype(float), np.nan).reshape(-1, 1, 1))
