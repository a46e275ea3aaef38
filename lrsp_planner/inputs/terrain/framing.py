"""Chooses the plan's frame, and maps it onto a raster's cells."""

from __future__ import annotations

import math

import numpy as np
import pyproj
from pyproj.crs.coordinate_operation import TransverseMercatorConversion

from lrsp_planner.errors import TerrainError
from lrsp_planner.inputs.terrain.mosaic import Mosaic, lattice
from lrsp_planner.inputs.terrain.window import Window
from lrsp_planner.model import CellMap, Frame, georeference
from lrsp_planner.model.arrays import Floats

_OWN_SCALE_ERROR = 0.003  # leaves room, within the plan file's 0.5%, for detours
_OWN_TWIST_DEG = 5.0  # between grid north and true north
_FAR_M = 20_000.0  # 32-bit floats still resolve 2 mm here
_FIT_ERROR_M = 0.005
_LEAST_FIT_M = 2_000.0


def choose_frame(crs: str | None, points: Floats) -> Frame:
    """A frame in true metres around ``points``, which are in ``crs``."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    x, y = (float(value) + 0.0 for value in np.round(middle, -3))
    if crs is None:
        return Frame(None, (x, y) if np.abs(middle).max() > _FAR_M else (0.0, 0.0))
    own = Frame(crs, (x, y))
    # A cylindrical map has a seam, and a plan's frame must not.
    is_seamless = not georeference.world_width(crs)
    if is_seamless and _is_true(own, points - own.origin):
        return own
    return Frame(_transverse_mercator(crs, points))


def to_frame(frame: Frame, points: Floats, crs: str | None) -> Floats:
    """From the raster's own coordinates."""
    return georeference.from_crs(frame, points, crs) if crs else points - frame.origin


def to_cells(frame: Frame, xy: Floats, mosaic: Mosaic) -> Floats:
    """Exact cell positions, through PROJ."""
    points = georeference.to_crs(frame, xy, mosaic.crs) if mosaic.crs else xy + frame.origin
    return mosaic.to_cells(points)


def map_cells(frame: Frame, mosaic: Mosaic, window: Window, stride: int = 1) -> CellMap:
    """From the frame to every ``stride``-th cell of the window."""

    def exact(xy: Floats) -> Floats:
        return np.asarray((to_cells(frame, xy, mosaic) - window[:2]) / stride)

    if frame.crs == mosaic.crs:
        coefficients = np.zeros((2, 2, 2))
        coefficients[:, 0, 0] = exact(np.zeros(2))
        coefficients[:, 1, 0], coefficients[:, 0, 1] = np.linalg.inv(mosaic.steps).T / stride
        return CellMap(coefficients)
    outline = to_frame(
        frame, mosaic.to_points(lattice(window[:2], window[2:], 9) - 0.5), mosaic.crs
    )
    box = (
        np.minimum(outline.min(axis=0), -_LEAST_FIT_M),
        np.maximum(outline.max(axis=0), _LEAST_FIT_M),
    )
    if np.isfinite(box).all():
        samples, probes = (lattice(*box, count) for count in (13, 24))
        if np.isfinite(cells := exact(samples)).all():
            cell_map = CellMap.fitted(samples, cells)
            error_m = (cell_map.to_cells(probes) - exact(probes)) @ np.linalg.inv(
                cell_map.cells_per_m
            ).T
            if np.abs(error_m).max() <= _FIT_ERROR_M:
                return cell_map
    raise TerrainError(
        "the area is too large, or too near a pole or the edge of its projection, for one flat "
        "map; plan a smaller area, or use a raster in a local projection"
    )


def _is_true(frame: Frame, xy: Floats) -> bool:
    """Whether the frame is in true metres, with x east and y north."""
    corners = lattice(xy.min(axis=0), xy.max(axis=0), 3)
    if georeference.scale_error(frame, corners) > _OWN_SCALE_ERROR:
        return False
    start, *ends = georeference.to_lonlat(frame, [(0, 0), (0, 100), (100, 0)])
    north, east = (pyproj.Geod(ellps="WGS84").inv(*start, *end)[0] for end in ends)
    return bool(max(abs(north), abs(east - 90)) <= _OWN_TWIST_DEG)


def _transverse_mercator(crs: str, points: Floats) -> str:
    lonlat = georeference.convert(points, crs, georeference.LONLAT)
    if not np.isfinite(lonlat).all():
        raise TerrainError("the raster lies outside its coordinate system; check terrain.crs")
    lonlat[:, 0] = np.unwrap(lonlat[:, 0], period=360)
    lon, lat = (lonlat.min(axis=0) + lonlat.max(axis=0)) / 2
    lon, lat = round((lon + 180) % 360 - 180, 2) + 0.0, round(lat, 2) + 0.0
    datum = georeference.parse_crs(crs).geodetic_crs
    if datum is None or not _is_usual(datum) or "World Geodetic System 1984" in str(datum.datum):
        return f"+proj=tmerc +lat_0={lat:g} +lon_0={lon:g} +k=1 +datum=WGS84 +units=m"
    # On the raster's own datum no shift, which can jump between regions, comes into the map.
    local = pyproj.crs.ProjectedCRS(
        TransverseMercatorConversion(lat, lon), "Local transverse Mercator", geodetic_crs=datum
    )
    source = georeference.parse_crs(crs)
    if source.is_bound:
        return pyproj.crs.BoundCRS(local, source.target_crs, source.coordinate_operation).to_wkt()
    return local.to_wkt()


def _is_usual(datum: pyproj.CRS) -> bool:
    """In degrees from Greenwich."""
    in_degrees = math.isclose(datum.axis_info[0].unit_conversion_factor, math.radians(1))
    return in_degrees and datum.prime_meridian is not None and not datum.prime_meridian.longitude
