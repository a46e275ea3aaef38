"""Between a plan's frame and the world. Points are arrays of shape (..., 2), east first."""

import contextlib
import math
import re
from functools import lru_cache

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from lrsp_planner.errors import InputError, TerrainError
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.frame import Frame

LONLAT = "EPSG:4326"
TRUE_METRES_TOLERANCE = 0.005  # the plan file's promise
_WGS84_AXES_M = (6_378_137.0, 6_356_752.3)
_NO_SHIFT_DEG = 1e-10
_CYLINDRICAL = re.compile(r"(Popular Visualisation Pseudo )?Mercator|.*Cylindrical")


@lru_cache(maxsize=32)
def parse_crs(text: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(text)
    except (pyproj.exceptions.CRSError, ValueError):
        raise TerrainError(
            f"{text[:80]!r} is not a known coordinate system; give one such as 'EPSG:32632'"
        ) from None


def convert(points: ArrayLike, source: str, target: str) -> Floats:
    """From one CRS to another; a point that the target can't hold becomes infinite."""
    array = np.array(points, float)
    if source == target or array.size == 0:
        return array
    # A user's PROJ_NETWORK=ON would fetch datum grids. The switch is per thread.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    east, north = array.reshape(-1, 2).T
    # pyproj takes an array of one element for a scalar, which NumPy deprecates.
    pair = (east.tolist(), north.tolist()) if len(east) == 1 else (east, north)
    return np.column_stack(_transformer(source, target).transform(*pair)).reshape(array.shape)


def to_crs(frame: Frame, xy: ArrayLike, crs: str) -> Floats:
    return convert(np.asarray(xy, float) + frame.origin, _crs_of(frame), crs)


def from_crs(frame: Frame, points: ArrayLike, crs: str) -> Floats:
    return convert(points, crs, _crs_of(frame)) - frame.origin


def to_lonlat(frame: Frame, xy: ArrayLike) -> Floats:
    """WGS 84 longitude and latitude, in degrees."""
    return to_crs(frame, xy, LONLAT)


def from_lonlat(frame: Frame, lonlat: ArrayLike) -> Floats:
    return from_crs(frame, lonlat, LONLAT)


@lru_cache(maxsize=32)
def world_width(crs: str | None) -> float:
    """The step in x after which a map repeats, as degrees and Web Mercator do; 0 if it doesn't."""
    system = parse_crs(crs) if crs else None
    if crs is None or system is None or system.geodetic_crs is None:
        return 0.0
    turn = round(math.tau / system.geodetic_crs.axis_info[0].unit_conversion_factor)
    if system.is_geographic:
        return float(turn)
    plain = system.source_crs if system.is_bound else system
    operation = plain.coordinate_operation if plain else None
    if operation is None or not _CYLINDRICAL.match(operation.method_name):
        return 0.0
    # One of the two steps may cross the seam.
    east = convert([(-1, 0), (0, 0), (1, 0)], system.geodetic_crs.to_wkt(), crs)[:, 0]
    return float(turn * np.abs(np.diff(east)).min())


def scale_error(frame: Frame, xy: ArrayLike = (0.0, 0.0)) -> float:
    """The most by which one unit of the frame differs from a metre, at ``xy``, in any direction."""
    step = 10.0
    angles = np.linspace(0, np.pi, 8, endpoint=False)
    offsets = step * np.column_stack([np.cos(angles), np.sin(angles)])
    ends = np.asarray(xy, float).reshape(-1, 1, 2) + offsets
    first, second = (to_lonlat(frame, points).reshape(-1, 2).T for points in (ends - offsets, ends))
    lengths_m = pyproj.Geod(ellps="WGS84").inv(*first, *second)[2]
    return float(np.nan_to_num(np.abs(lengths_m / step - 1), nan=np.inf, posinf=np.inf).max())


def require_true_metres(frame: Frame, xy: ArrayLike = (0.0, 0.0)) -> None:
    """Refuse a frame whose CRS or datum is unknown, or that is not in true metres at ``xy``."""
    if frame.crs is None:
        return
    crs = parse_crs(frame.crs)
    if not (crs.is_projected and scale_error(frame, xy) <= TRUE_METRES_TOLERANCE):
        raise TerrainError(
            f"the coordinate system {crs.name!r} is not in true metres (to 0.5%) at "
            f"{frame.origin[0]:.0f}, {frame.origin[1]:.0f}; use the local UTM zone"
        )
    try:
        require_known_datum(frame.crs, np.reshape(xy, (-1, 2)).mean(axis=0) + frame.origin)
    except InputError as error:
        raise TerrainError(str(error)) from None


def require_known_datum(crs: str, points: ArrayLike) -> None:
    """Refuse a datum that PROJ can't shift at ``points``: it would silently take it for WGS 84."""
    system = parse_crs(crs)
    ellipsoid, datum = system.ellipsoid, system.geodetic_crs
    if ellipsoid is None or datum is None or system.is_bound:
        return
    axes_m = ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre
    # A modern datum lies on WGS 84 or very near it, and data on a sphere keeps its degrees.
    if axes_m[0] == axes_m[1] or np.allclose(axes_m, _WGS84_AXES_M, rtol=0, atol=1):
        return
    own, wgs84 = (convert(points, crs, target)[..., 1] for target in (datum.to_wkt(), LONLAT))
    own_deg = np.degrees(own * datum.axis_info[0].unit_conversion_factor)
    if (np.isfinite(wgs84) & np.isclose(own_deg, wgs84, rtol=0, atol=_NO_SHIFT_DEG)).any():
        raise InputError(
            f"no shift to WGS 84 is known here for the datum of {system.name!r} (on the ellipsoid "
            f"{ellipsoid.name}), so positions could be hundreds of metres out; state as its crs "
            "the exact EPSG code, or a PROJ string with +towgs84"
        )


def datum_error_m(crs: str, point: ArrayLike) -> float:
    """PROJ's figure for the accuracy of its shift to WGS 84 at ``point``; 0 if it has none."""
    convert(point, crs, LONLAT)
    # Older releases can't say which shift they used.
    with contextlib.suppress(AttributeError, NotImplementedError, pyproj.exceptions.ProjError):
        return max(_transformer(crs, LONLAT).get_last_used_operation().accuracy, 0.0)
    return max(_transformer(crs, LONLAT).accuracy, 0.0)


def _crs_of(frame: Frame) -> str:
    if frame.crs is None:
        raise TerrainError("the terrain has no georeference, so latitude and longitude are unknown")
    return frame.crs


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        names = " and ".join(repr(parse_crs(text).name) for text in (source, target))
        raise TerrainError(f"positions can't be converted between {names}") from None
