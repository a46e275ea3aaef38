"""The terrain as Gazebo wants it: a square of 2^n + 1 heights, in true east, north and up."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.errors import InputError
from lrsp_planner.model import Frame, Terrain
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import from_crs, to_crs, to_lonlat
from lrsp_planner.model.terrain import bilinear

_BORDER_M = 300.0
_FEWEST_SPANS, _MOST_SPANS = 128, 1024
_SAMPLES_PER_CELL = 8
_EARTH_RADIUS_M = 6_371_000.0


@dataclass(frozen=True, eq=False)
class Heightmap:
    """Its centre and its lowest point are the world's origin.

    Gazebo's physics and its renderer have disagreed about a heightmap that is placed elsewhere.
    """

    frame: Frame
    longitude: float
    latitude: float
    elevation_m: float
    side_m: float
    up_m: Floats  # rows run north

    @classmethod
    def around(cls, terrain: Terrain, xy: Floats) -> Heightmap:
        low, high = xy.min(axis=0), xy.max(axis=0)
        longitude, latitude = to_lonlat(terrain.frame, (low + high) / 2).tolist()
        side_m = float(math.ceil(1.1 * (high - low).max() + 2 * _BORDER_M))
        wanted = np.clip(
            _SAMPLES_PER_CELL * side_m / terrain.cell_size_m, _FEWEST_SPANS, _MOST_SPANS
        )
        axis = np.linspace(-side_m / 2, side_m / 2, 2 ** math.ceil(math.log2(wanted)) + 1)
        lattice = np.stack(np.meshgrid(axis, axis), axis=-1)
        ground_m = terrain.surface_m(from_crs(terrain.frame, lattice, _crs(longitude, latitude)))
        up_m = _filled(ground_m) - _curvature_m(lattice)
        return cls(terrain.frame, longitude, latitude, up_m.min(), side_m, up_m - up_m.min())

    def east_north(self, xy: ArrayLike) -> Floats:
        return to_crs(self.frame, xy, _crs(self.longitude, self.latitude))

    def east_north_up(self, xyz: Floats) -> Floats:
        level = self.east_north(xyz[:2])
        return np.append(level, xyz[2] - self.elevation_m - _curvature_m(level))

    def surface_m(self, east_north: ArrayLike) -> Floats:
        cells = (np.asarray(east_north) / self.side_m + 0.5).clip(0, 1) * (len(self.up_m) - 1)
        return bilinear(self.up_m.astype(np.float32), cells)


def _crs(longitude: float, latitude: float) -> str:
    """A UTM grid is turned from true north by up to a few degrees, and this is not."""
    return f"+proj=aeqd +lon_0={longitude:.9f} +lat_0={latitude:.9f} +datum=WGS84 +units=m"


def _curvature_m(east_north: Floats) -> Floats:
    """Gazebo's world is a tangent plane, and sea level falls away from it."""
    return np.asarray((east_north**2).sum(axis=-1) / (2 * _EARTH_RADIUS_M))


def _filled(ground_m: Floats) -> Floats:
    """A heightmap has no voids. Each takes the nearest known height, and never 0."""
    unknown = np.isnan(ground_m)
    if unknown.all():
        raise InputError("the plan lies over none of the scenario's known ground")
    if not unknown.any():
        return ground_m
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(unknown, return_distances=False, return_indices=True)
    return np.asarray(ground_m[tuple(nearest)])
