"""Stations: points along a ground track, each with the floor and the ceiling of flight there."""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.jit import inner_kernel, tiny_kernel
from lrsp_planner.model.arrays import Floats
from lrsp_planner.records import Array, Int32, Record, new_records

SAME_PLACE_M = 1e-6


class Station(Record):
    x: float
    y: float
    along: float
    top: float  # of the ground within the margin
    bottom: float  # of the ground right below
    floor: float
    ceiling: float
    height: float  # of the flight
    next_knot: Int32  # where the taut string next bends
    is_corner: bool  # a vertex of the track
    is_barred: bool


Stations = Array[Station]


class Workspace(NamedTuple):
    """One thread's scratch memory. Kernels allocate none."""

    stations: Stations
    crossings: Floats


def workspace(stations: int) -> Workspace:
    return Workspace(new_records(Station, stations, zeroed=False), np.empty(1024))


def runs_of(track: Floats) -> Floats:
    """The ground length of each segment of a track, whose rows are x, y, z."""
    steps = track[1:] - track[:-1]
    return np.asarray(np.hypot(steps[:, 0], steps[:, 1]))


@tiny_kernel
def run_after(track: Floats, vertex: int) -> float:
    east, north = track[vertex + 1, 0] - track[vertex, 0], track[vertex + 1, 1] - track[vertex, 1]
    return math.sqrt(east * east + north * north)


@inner_kernel
def lay_stations(track: Floats, step_m: float, stations: Stations) -> int:
    """Put a station on each vertex and at most ``step_m`` apart; 0 if they don't fit."""
    count, along = 0, 0.0
    for vertex in range(len(track) - 1):
        run = run_after(track, vertex)
        if run < SAME_PLACE_M:
            continue
        parts = int(run / step_m) + 1
        if count + parts >= len(stations):
            return 0
        x, y, share = track[vertex, 0], track[vertex, 1], 1.0 / parts
        east, north = (track[vertex + 1, 0] - x) * share, (track[vertex + 1, 1] - y) * share
        for part in range(parts):
            station = stations[count + part]
            station.x, station.y = x + east * part, y + north * part
            station.along, station.is_corner = along + run * share * part, part == 0
        count, along = count + parts, along + run
    last = stations[count]
    last.x, last.y = track[len(track) - 1, 0], track[len(track) - 1, 1]
    last.along, last.is_corner = along, True
    return count + 1


@inner_kernel
def station_before(stations: Stations, along: float) -> int:
    """The last station that is not past ``along``, or the first of all."""
    low, high = 0, len(stations)
    while high - low > 1:
        middle = (low + high) // 2
        if stations[middle].along <= along:
            low = middle
        else:
            high = middle
    return low
