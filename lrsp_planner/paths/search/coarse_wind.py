"""The wind as the searches see it. It proves nothing.

They measure a track by its *air run*: the metres of still air that take as long to fly. A headwind
stretches a track and a tailwind shrinks it, and all the prices of still air then apply.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from lrsp_planner.airspace.stations import SAME_PLACE_M, Stations
from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.model.arrays import Floats, Heights
from lrsp_planner.model.battery import Amount
from lrsp_planner.physics.segment import path_speed, speed_of
from lrsp_planner.physics.wind_timing import WindTiming

_MOST_NODES = 150_000
_CRUISE_ABOVE_FLOOR_M, _LOW_ABOVE_FLOOR_M = 30.0, 5.0
_NEARLY_TOO_STRONG = 0.93
_LEAST_PROGRESS = 0.05  # of the airspeed


class CoarseWind(NamedTuple):
    """``nodes[row, column]`` holds the wind's x and y over the airspeed, and its *gale*.

    That is 1 where the wind is always too strong, less where it sometimes or nearly is, and else 0.
    """

    nodes: Heights
    west: float
    south: float
    per_m: float
    fastest: float  # the limit on the ground speed, over the airspeed
    stretches: bool
    has_gales: bool

    @property
    def reverse(self) -> CoarseWind:
        """For a search that flies backwards."""
        return self._replace(nodes=self.nodes * np.array([-1, -1, 1], np.float32))

    def at(self, x: Floats, y: Floats) -> Floats:
        """The nearest nodes' winds, as two rows."""
        rows, columns = self.nodes.shape[:2]
        row = ((y - self.south) * self.per_m + 0.5).clip(0, rows - 1).astype(int)
        column = ((x - self.west) * self.per_m + 0.5).clip(0, columns - 1).astype(int)
        return np.asarray(self.nodes[row, column, :2].T)


def coarse_wind_over(
    timing: WindTiming, bounds: tuple[float, ...], spacing_m: float, times_s: Floats
) -> CoarseWind:
    """The mean of the winds at ``times_s``, at a usual height."""
    air, uav, (west, south, east, north) = timing.air, timing.uav, bounds
    spacing_m = max(spacing_m, math.sqrt((east - west) * (north - south) / _MOST_NODES))
    spacing_m = spacing_m if air.varies_by_place else math.inf
    sides = [int(length / spacing_m) + 1 for length in (east - west, north - south)]
    lines = (np.arange(side) * min(spacing_m, 1e9) for side in sides)
    xy = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2) + np.array([west, south])
    usual_m, low_m = (
        min(uav.min_clearance_m + above_m, uav.max_height_agl_m)
        for above_m in (_CRUISE_ABOVE_FLOOR_M, _LOW_ABOVE_FLOOR_M)
    )
    usual = np.nan_to_num(air.wind_above(xy, usual_m, times_s[:, None])).mean(axis=0)
    low = speed_of(air.wind_above(xy, low_m, times_s[:, None]))
    too_strong, nearly = (
        (~(low <= share * timing.strongest_mps)).mean(axis=0) for share in (1, _NEARLY_TOO_STRONG)
    )
    gale = (too_strong + nearly) / 2 * air.varies_by_place
    nodes = np.column_stack([usual / timing.airspeed_mps, gale]).astype(np.float32)
    return CoarseWind(
        nodes.reshape(*sides[::-1], 3),
        float(west),
        float(south),
        1 / spacing_m,
        uav.max_ground_speed_mps / timing.airspeed_mps,
        bool(timing.changes_times),
        bool(gale.any()),
    )


def stretch_of(
    east: Amount, north: Amount, wind_x: Amount, wind_y: Amount, fastest: float
) -> Amount:
    """A step's air run over its run."""
    tail = (east * wind_x + north * wind_y) / (np.sqrt(east * east + north * north) + SAME_PLACE_M)
    progress = path_speed(tail, wind_x * wind_x + wind_y * wind_y, 1.0)
    return 1 / np.minimum(np.maximum(progress, _LEAST_PROGRESS), fastest)  # type: ignore[no-any-return]


register_jitable(inline="always")(path_speed)
stretch_in_kernel = tiny_kernel(stretch_of)


@tiny_kernel
def _node_at(wind: CoarseWind, x: float, y: float) -> tuple[float, float, float]:
    nodes = wind.nodes
    row = np.uint64(min(max((y - wind.south) * wind.per_m + 0.5, 0.0), nodes.shape[0] - 1.0))
    column = np.uint64(min(max((x - wind.west) * wind.per_m + 0.5, 0.0), nodes.shape[1] - 1.0))
    return nodes[row, column, 0] + 0.0, nodes[row, column, 1] + 0.0, nodes[row, column, 2] + 0.0


@inner_kernel
def stretch_from(wind: CoarseWind, x: float, y: float, east: float, north: float) -> float:
    wind_x, wind_y, _ = _node_at(wind, x + east / 2, y + north / 2)
    return stretch_in_kernel(east, north, wind_x, wind_y, wind.fastest)


@inner_kernel
def stretch_stations(wind: CoarseWind, stations: Stations) -> None:
    """Turn ``along`` into the air run."""
    along = stations[0].along
    for index in range(1, len(stations)):
        behind, here = stations[index - 1], stations[index]
        run, along = here.along - along, here.along
        stretch = stretch_from(wind, behind.x, behind.y, here.x - behind.x, here.y - behind.y)
        here.along = behind.along + run * stretch


@inner_kernel
def meet_gales(wind: CoarseWind, stations: Stations) -> tuple[float, float]:
    """Bar the stations in a lasting gale. Returns their run, and the run weighted by any gale."""
    barred_m = weighted_m = 0.0
    for index in range(1, len(stations)):
        station = stations[index]
        run, gale = (
            station.along - stations[index - 1].along,
            _node_at(wind, station.x, station.y)[2],
        )
        weighted_m += run * gale
        if gale >= 1:
            station.is_barred, barred_m = True, barred_m + run
    return barred_m, weighted_m
