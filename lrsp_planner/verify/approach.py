"""Kernels for the closest approach of UAVs whose clocks may differ by up to a buffer.

For two straight moves, the squared distance is a convex quadratic in their two times. Those
times range over a rectangle, cut by the band where they differ by no more than the buffer, so
the least distance is at the quadratic's lowest point or on one of six edges.
"""

import math
from typing import NamedTuple

from lrsp_planner.jit import inner_kernel, lean_kernel
from lrsp_planner.model.arrays import Flags, Floats, Ints


class FleetMoves(NamedTuple):
    """Every UAV's moves, in blocks of one UAV's consecutive moves. Rows are t, x, y, z."""

    start: Floats
    end: Floats
    standing: Flags
    block_first: Ints  # each block's first move, and then the number of moves
    block_uav: Ints
    block_low: Floats  # the corners of the box around a block, in time and space
    block_high: Floats


class Minima(NamedTuple):
    airborne_m: float
    standing_m: float
    buffer_s: float


class Closest(NamedTuple):
    """The worst encounter with each other UAV. Columns are for this UAV and for the other."""

    shortfall_m: Floats
    moves: Ints
    times_s: Floats


class _Vector(NamedTuple):
    x: float
    y: float
    z: float


class _Pair(NamedTuple):
    """After ``t`` and ``u`` seconds of their moves, two UAVs are ``apart + t*own - u*other``."""

    apart: _Vector
    own: _Vector
    other: _Vector


@inner_kernel
def _dot(a: _Vector, b: _Vector) -> float:
    return a.x * b.x + a.y * b.y + a.z * b.z


@inner_kernel
def _combine(pair: _Pair, weight: float, t: float, u: float) -> _Vector:
    apart, own, other = pair
    return _Vector(
        weight * apart.x + t * own.x - u * other.x,
        weight * apart.y + t * own.y - u * other.y,
        weight * apart.z + t * own.z - u * other.z,
    )


@inner_kernel
def _least_on_edge(
    pair: _Pair, t: float, u: float, dt: float, du: float, first: float, last: float
) -> tuple[float, float, float]:
    """The least squared distance, and its times, from (t, u) along (dt, du) over a span."""
    if first > last:
        return math.inf, 0.0, 0.0
    drift = _combine(pair, 0.0, dt, du)
    speed2 = _dot(drift, drift)
    best = -_dot(_combine(pair, 1.0, t, u), drift) / speed2 if speed2 > 0.0 else first
    best = min(max(best, first), last)
    apart = _combine(pair, 1.0, t + best * dt, u + best * du)
    return _dot(apart, apart), t + best * dt, u + best * du


@inner_kernel
def _least(
    pair: _Pair, own_s: float, other_s: float, lag_s: float, lead_s: float
) -> tuple[float, float, float]:
    """The least squared distance and its times, with u - t from ``lag_s`` to ``lead_s``."""
    apart, own, other = pair
    crossing = _dot(own, own) * _dot(other, other) - _dot(own, other) ** 2
    turning = _dot(apart, other) * _dot(own, other) - _dot(apart, own) * _dot(other, other)
    lowest_t = min(max(turning / crossing, 0.0), own_s) if crossing > 0.0 else 0.0
    best = math.inf, 0.0, 0.0
    for t in (0.0, own_s, lowest_t):
        first, last = max(0.0, t + lag_s), min(other_s, t + lead_s)
        found = _least_on_edge(pair, t, 0.0, 0.0, 1.0, first, last)
        best = found if found[0] < best[0] else best
    for u in (0.0, other_s):
        first, last = max(0.0, u - lead_s), min(own_s, u - lag_s)
        found = _least_on_edge(pair, 0.0, u, 1.0, 0.0, first, last)
        best = found if found[0] < best[0] else best
    for offset in (lag_s, lead_s):
        first, last = max(0.0, -offset), min(own_s, other_s - offset)
        found = _least_on_edge(pair, 0.0, offset, 1.0, 1.0, first, last)
        best = found if found[0] < best[0] else best
    return best


@inner_kernel
def _difference(a: Floats, i: int, b: Floats, j: int, per: float) -> _Vector:
    """From row j of ``b`` to row i of ``a``, divided by ``per``; nothing if that is 0."""
    scale = 1.0 / per if per > 1e-12 else 0.0
    x, y, z = a[i, 1] - b[j, 1], a[i, 2] - b[j, 2], a[i, 3] - b[j, 3]
    return _Vector(x * scale, y * scale, z * scale)


@inner_kernel
def _boxes_meet(a: Floats, b: Floats, i: int, c: Floats, d: Floats, j: int, gaps: Minima) -> bool:
    """Whether the box with corners a[i] and b[i] is within the gaps of that of c[j] and d[j]."""
    for axis in range(4):
        gap = gaps.airborne_m if axis else gaps.buffer_s
        if min(a[i, axis], b[i, axis]) > max(c[j, axis], d[j, axis]) + gap:
            return False
        if min(c[j, axis], d[j, axis]) > max(a[i, axis], b[i, axis]) + gap:
            return False
    return True


@inner_kernel
def _compare(traffic: FleetMoves, move: int, block: int, gaps: Minima, closest: Closest) -> None:
    start, end, uav = traffic.start, traffic.end, traffic.block_uav[block]
    for other in range(traffic.block_first[block], traffic.block_first[block + 1]):
        if not _boxes_meet(start, end, move, start, end, other, gaps):
            continue
        own_s, other_s = end[move, 0] - start[move, 0], end[other, 0] - start[other, 0]
        pair = _Pair(
            _difference(start, move, start, other, 1.0),
            _difference(end, move, start, move, own_s),
            _difference(end, other, start, other, other_s),
        )
        later_s = start[move, 0] - start[other, 0]
        least, t, u = _least(pair, own_s, other_s, later_s - gaps.buffer_s, later_s + gaps.buffer_s)
        on_ground = traffic.standing[move] or traffic.standing[other]
        shortfall_m = (gaps.standing_m if on_ground else gaps.airborne_m) - math.sqrt(least)
        if shortfall_m > closest.shortfall_m[uav]:
            closest.shortfall_m[uav] = shortfall_m
            closest.moves[uav, 0], closest.moves[uav, 1] = move, other
            closest.times_s[uav, 0] = start[move, 0] + t
            closest.times_s[uav, 1] = start[other, 0] + u


@lean_kernel
def find_closest(traffic: FleetMoves, block: int, gaps: Minima, closest: Closest) -> None:
    """Note in ``closest`` each worse encounter between one block and the UAVs after its own."""
    low, high = traffic.block_low, traffic.block_high
    for other in range(block + 1, len(low)):
        uav = traffic.block_uav[other]
        worse = Minima(gaps.airborne_m - closest.shortfall_m[uav], gaps.standing_m, gaps.buffer_s)
        if uav == traffic.block_uav[block] or worse.airborne_m <= 0.0:
            continue
        if _boxes_meet(low, high, block, low, high, other, worse):
            for move in range(traffic.block_first[block], traffic.block_first[block + 1]):
                if _boxes_meet(traffic.start, traffic.end, move, low, high, other, worse):
                    _compare(traffic, move, other, gaps, closest)
