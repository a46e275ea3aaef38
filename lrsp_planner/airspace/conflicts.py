"""The start times at which a flight would come too close to other traffic, in closed form.

For two straight segments flown at constant speed, the pairs of moments (one on each) that are
too close form an ellipse clipped to a box. That is convex, so the start times that clash are one
interval, and its ends lie on the box's edges or where the ellipse touches a line of equal delay.
"""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.jit import inner_kernel, kernel
from lrsp_planner.model.arrays import Flags, Floats, Ints

Vector = tuple[float, float, float]
Span = tuple[float, float]

_STILL = 1e-12  # a squared speed below this is no motion


class Segments(NamedTuple):
    starts: Floats  # rows of t, x, y, z
    ends: Floats
    grounded: Flags
    owners: Ints


class Gaps(NamedTuple):
    airborne_m: float
    grounded_m: float  # when either UAV stands on the ground
    buffer_s: float


@kernel
def clashing_starts(
    rows: Floats, grounded: bool, owner: int, traffic: Segments, gaps: Gaps, window: Span
) -> Floats:
    """Intervals of start time, unsorted and overlapping, that matter inside ``window``."""
    found = []
    first_s, last_s = window[0] - gaps.buffer_s, window[1] + rows[-1, 0] + gaps.buffer_s
    starts, ends = traffic.starts, traffic.ends
    south_west, north_east = _corners(rows)
    for other in range(len(starts)):
        if ends[other, 0] < first_s or starts[other, 0] > last_s or traffic.owners[other] == owner:
            continue
        gap_m = gaps.grounded_m if grounded or traffic.grounded[other] else gaps.airborne_m
        start, end = _position(starts, other), _position(ends, other)
        if _boxes_apart(south_west, north_east, start, end, gap_m):
            continue
        other_s = ends[other, 0] - starts[other, 0]
        for own in range(max(len(rows) - 1, 1)):
            after = min(own + 1, len(rows) - 1)
            here, there = _position(rows, own), _position(rows, after)
            if _boxes_apart(here, there, start, end, gap_m):
                continue
            own_s = rows[after, 0] - rows[own, 0]
            velocity, other_velocity = _velocity(here, there, own_s), _velocity(start, end, other_s)
            offset = _moved(here, start, -1.0)
            low, high = _clashing_delays(offset, velocity, own_s, other_velocity, other_s, gap_m)
            if low <= high:
                lead_s = starts[other, 0] - rows[own, 0]
                found.append((lead_s + low - gaps.buffer_s, lead_s + high + gaps.buffer_s))
    intervals = np.empty((len(found), 2))
    for index in range(len(found)):
        intervals[index, 0], intervals[index, 1] = found[index]
    return intervals


@inner_kernel
def _clashing_delays(
    offset: Vector, velocity: Vector, own_s: float, other: Vector, other_s: float, gap_m: float
) -> Span:
    """The range of (time along the other segment - time along ours) where they are too close."""
    low, high = math.inf, -math.inf
    for own_time in (0.0, own_s):
        enters, leaves = _times_within(_moved(offset, velocity, own_time), other, gap_m)
        enters, leaves = max(enters, 0.0), min(leaves, other_s)
        if enters <= leaves:
            low, high = min(low, enters - own_time), max(high, leaves - own_time)
    for other_time in (0.0, other_s):
        target = _moved(_scaled(other, other_time), offset, -1.0)
        enters, leaves = _times_within(target, velocity, gap_m)
        enters, leaves = max(enters, 0.0), min(leaves, own_s)
        if enters <= leaves:
            low, high = min(low, other_time - leaves), max(high, other_time - enters)
    closing = _moved(velocity, other, -1.0)
    closing_squared = _dot(closing, closing)
    if closing_squared > _STILL:
        offset_across = _moved(offset, closing, -_dot(offset, closing) / closing_squared)
        other_across = _moved(other, closing, -_dot(other, closing) / closing_squared)
        for delay in _times_within(offset_across, other_across, gap_m):
            own_time = -_dot(_moved(offset, other, -delay), closing) / closing_squared
            if 0.0 <= own_time <= own_s and 0.0 <= own_time + delay <= other_s:
                low, high = min(low, delay), max(high, delay)
    return low, high


@inner_kernel
def _times_within(target: Vector, velocity: Vector, gap_m: float) -> Span:
    """When a point that leaves the origin at time 0 enters and leaves a ball round ``target``."""
    speed_squared = _dot(velocity, velocity)
    nearest_s = _dot(target, velocity) / speed_squared if speed_squared > _STILL else 0.0
    miss = _moved(target, velocity, -nearest_s)
    room = gap_m * gap_m - _dot(miss, miss)
    if room < 0.0:
        return math.inf, -math.inf
    half_s = math.sqrt(room / speed_squared) if speed_squared > _STILL else math.inf
    return nearest_s - half_s, nearest_s + half_s


@inner_kernel
def _corners(rows: Floats) -> tuple[Vector, Vector]:
    """Of the box round a track. With an array's own ``min``, loading this would import SciPy."""
    west = south = math.inf
    east = north = -math.inf
    for index in range(len(rows)):
        x, y, _ = _position(rows, index)
        west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
    return (west, south, 0.0), (east, north, 0.0)


@inner_kernel
def _boxes_apart(a: Vector, b: Vector, c: Vector, d: Vector, gap_m: float) -> bool:
    return (
        min(a[0], b[0]) - max(c[0], d[0]) > gap_m
        or min(c[0], d[0]) - max(a[0], b[0]) > gap_m
        or min(a[1], b[1]) - max(c[1], d[1]) > gap_m
        or min(c[1], d[1]) - max(a[1], b[1]) > gap_m
    )


@inner_kernel
def _position(rows: Floats, index: int) -> Vector:
    return rows[index, 1], rows[index, 2], rows[index, 3]


@inner_kernel
def _velocity(start: Vector, end: Vector, duration_s: float) -> Vector:
    return _scaled(_moved(end, start, -1.0), 1.0 / duration_s if duration_s > 0.0 else 0.0)


@inner_kernel
def _moved(point: Vector, step: Vector, times: float) -> Vector:
    return point[0] + step[0] * times, point[1] + step[1] * times, point[2] + step[2] * times


@inner_kernel
def _scaled(vector: Vector, factor: float) -> Vector:
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


@inner_kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
