"""How hills speed the wind up and turn it: linear flow, by Fourier transform.

The change is linear in the wind, so one symmetric matrix at each place and height serves every
wind of the day. docs/wind.md has the formula and its errors.
"""

import math
import weakref
from typing import NamedTuple

import numpy as np
import scipy  # it loads a submodule on first use, so still air does not wait for them
from numpy.typing import ArrayLike

from lrsp_planner.model import CellMap, Terrain
from lrsp_planner.model.arrays import Floats, Heights

_ROUGHNESS_M = 0.03  # of open grassland
_PROFILE_M = 0.3, 300.0  # the logarithm holds between these heights
_MIDDLE_LAYER_M = 10.0, 200.0
# For each height: the most that the wind is slowed, and sped up. The theory fails on steep ground,
# and where UAVs cruise it is not trusted to find shelter.
_LEVELS_M = 5.0, 10.0, 30.0, 80.0, 200.0, 600.0
_LEAST_CHANGE = -0.4, -0.4, 0.0, 0.0, 0.0, 0.0
_MOST_CHANGE = 1.2, 1.0, 0.7, 0.6, 0.6, 0.6
_MOST_NODES = 1_000_000
_REACH_M = (
    3_000.0  # wider landforms are a forecast's business, and would tie this to the map's size
)


class SpeedUp(NamedTuple):
    """``matrices[:, level, row, column]`` holds the xx, xy and yy entries."""

    matrices: Heights
    cell_map: CellMap

    def applied(self, wind_mps: Floats, xy: Floats, agl_m: Floats) -> Floats:
        """``wind_mps`` is what would blow at these points over level ground."""
        level = np.interp(profile(agl_m), profile(_LEVELS_M), np.arange(len(_LEVELS_M)))
        column, row = np.nan_to_num(self.cell_map.to_cells(xy)).T
        xx, xy_, yy = (
            scipy.ndimage.map_coordinates(
                entry, [level, row, column], float, order=1, mode="nearest"
            )
            for entry in self.matrices
        )
        east, north = wind_mps[..., 0], wind_mps[..., 1]
        return wind_mps + np.stack([xx * east + xy_ * north, xy_ * east + yy * north], axis=-1)


_known: "weakref.WeakKeyDictionary[Terrain, SpeedUp]" = weakref.WeakKeyDictionary()


def profile(agl_m: ArrayLike) -> Floats:
    """The wind over open level ground is in proportion to this."""
    return np.asarray(np.log(np.clip(agl_m, *_PROFILE_M) / _ROUGHNESS_M))


def speed_up_over(terrain: Terrain) -> SpeedUp:
    """On the raster's own cells, so that it barely depends on the frame or on the part read."""
    if terrain not in _known:
        stride = math.ceil(math.sqrt(terrain.heights_m.size / _MOST_NODES))
        cell_map = CellMap(terrain.cell_map.coefficients / stride)
        heights = terrain.heights_m[::stride, ::stride]
        nearest = scipy.ndimage.distance_transform_edt(
            np.isnan(heights), return_distances=False, return_indices=True
        )
        filled = np.nan_to_num(heights[tuple(nearest)]).astype(float)
        _known[terrain] = SpeedUp(_matrices(filled, cell_map.cells_per_m), cell_map)
    return _known[terrain]


def _matrices(heights: Floats, cells_per_m: Floats) -> Heights:
    rows, columns = heights.shape
    pad = min(math.ceil(_REACH_M * np.abs(cells_per_m).max()), max(rows, columns) // 3 + 1)
    padded = _faded_out(heights, pad).astype(np.float32)
    shape = [scipy.fft.next_fast_len(side, real=True) for side in padded.shape]
    per_cell = np.meshgrid(scipy.fft.rfftfreq(shape[1]), scipy.fft.fftfreq(shape[0]))
    k_x, k_y = np.tensordot(math.tau * cells_per_m.T, per_cell, 1).astype(np.float32)
    k = np.maximum(np.hypot(k_x, k_y), 1e-9)
    spectrum = scipy.fft.rfft2(padded, shape) * (-np.expm1(-((k * _REACH_M) ** 2) / 2) / k)
    driving = profile(np.clip(1 / (2 * k), *_MIDDLE_LAYER_M))
    matrices = np.empty((3, len(_LEVELS_M), rows, columns), np.float32)
    inside = slice(pad, pad + rows), slice(pad, pad + columns)
    for level, agl_m in enumerate(_LEVELS_M):
        gain = np.exp(-k * agl_m) * np.maximum(driving / float(profile(agl_m)), 1) ** 2
        xx, xy, yy = (
            scipy.fft.irfft2(spectrum * (gain * product), shape)[inside]
            for product in (k_x * k_x, k_x * k_y, k_y * k_y)
        )
        matrices[:, level] = _bounded(xx, xy, yy, _LEAST_CHANGE[level], _MOST_CHANGE[level])
    return matrices


def _faded_out(heights: Floats, pad: int) -> Floats:
    """The ground less its overall tilt, continued past the edges and down to 0."""
    relief = heights - heights.mean()
    fades = []
    for axis, side in enumerate(heights.shape):
        along = np.arange(side) - (side - 1) / 2
        tilt = relief.mean(axis=1 - axis) @ along / max(along @ along, 1e-9)
        relief -= np.expand_dims(tilt * along, 1 - axis)
        fades.append(np.sin(np.pad(np.full(side, math.pi / 2), pad, "linear_ramp")) ** 2)
    return np.asarray(np.pad(relief, pad, "reflect", reflect_type="odd") * np.outer(*fades))


def _bounded(xx: Floats, xy: Floats, yy: Floats, least: float, most: float) -> list[Floats]:
    """The same matrices with their eigenvalues held between two bounds."""
    mean, half_gap = (xx + yy) / 2, (xx - yy) / 2
    radius = np.maximum(np.hypot(half_gap, xy), 1e-9)
    low, high = np.clip(mean - radius, least, most), np.clip(mean + radius, least, most)
    mean, scale = (low + high) / 2, (high - low) / (2 * radius)
    return [mean + half_gap * scale, xy * scale, mean - half_gap * scale]
