"""Kernels that prove how far the ground rises toward a disc swept along a straight line.

The *rise* at a point under the disc is the ground's height there less the disc's. Each patch
of ground within reach is halved until an upper bound on its rise is under the limit, or the
part is so small that its bound is the rise itself. Every bound is rigorous, so nothing is missed.

Positions are (u, v) in cells; ``s`` runs from 0 to 1 along the line.
"""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.jit import inner_kernel, lean_kernel
from lrsp_planner.model.arrays import Floats, Heights

VOID_M = 1e12  # unknown ground is a wall of this height

_SMALLEST_PART_M = 1e-4
_REPORTED_TO_M = 0.002  # once past the limit, the worst rise is only wanted for a message
_MOST_PARTS = 50_000  # per patch; then a bound counts as the rise, which errs on the safe side
_DEEPEST = 128
_NO_STEP = 1e-14  # dividing by less could overflow, and a NaN would pass for safe


class Sweeps(NamedTuple):
    """Many swept discs, each short enough for the map onto cells to be linear around it."""

    start: Floats  # (n, 3): u, v, z
    step: Floats  # (n, 3)
    cells_per_m: Floats  # (n, 2, 2)
    radius_m: Floats
    limit_m: Floats  # the greatest rise that is allowed


class Question(NamedTuple):
    sign: float  # -1 turns the world upside down: the rise is then the height above the ground
    worst_only: bool  # find the greatest rise of all, and pass over sweeps that can't beat it


class _Line(NamedTuple):
    u: float
    v: float
    z: float
    du: float
    dv: float
    dz: float


class _Disc(NamedTuple):
    """In cells it is an ellipse. ``uu``, ``uv`` and ``vv`` give squared metres from cells."""

    radius_m: float
    reach_u: float
    reach_v: float
    uu: float
    uv: float
    vv: float


class _Patch(NamedTuple):
    """Ground of height ``base + along_u * u + along_v * v + twist * u * v``."""

    base: float
    along_u: float
    along_v: float
    twist: float


class _Part(NamedTuple):
    """A rectangle of a patch, by its centre and half its sides."""

    u: float
    v: float
    half_u: float
    half_v: float


@inner_kernel
def _dot_m2(disc: _Disc, u1: float, v1: float, u2: float, v2: float) -> float:
    return disc.uu * u1 * u2 + disc.uv * (u1 * v2 + v1 * u2) + disc.vv * v1 * v2


@inner_kernel
def _gain_in_disc(disc: _Disc, slope_u: float, slope_v: float) -> float:
    """How much a plane rises from the disc's centre to its rim."""
    steepness = disc.vv * slope_u**2 - 2 * disc.uv * slope_u * slope_v + disc.uu * slope_v**2
    return disc.radius_m * math.sqrt(abs(steepness / (disc.uu * disc.vv - disc.uv**2)))


@inner_kernel
def _within(
    offset: float, step: float, reach: float, first: float, last: float
) -> tuple[float, float]:
    """The part of ``first`` to ``last`` where ``|offset + s * step| <= reach``."""
    if abs(step) < _NO_STEP:
        return (first, last) if abs(offset) <= reach else (1.0, 0.0)
    middle, half = -offset / step, reach / abs(step)
    return max(first, middle - half), min(last, middle + half)


@inner_kernel
def _in_reach(line: _Line, disc: _Disc, part: _Part) -> tuple[float, float]:
    """A span of s outside which the disc misses the part. It is empty if it always does."""
    u, v = line.u - part.u, line.v - part.v
    first, last = _within(u, line.du, part.half_u + disc.reach_u, 0.0, 1.0)
    first, last = _within(v, line.dv, part.half_v + disc.reach_v, first, last)
    length2 = _dot_m2(disc, line.du, line.dv, line.du, line.dv)
    nearest = -_dot_m2(disc, u, v, line.du, line.dv) / length2 if length2 > 0.0 else 0.0
    u, v = u + nearest * line.du, v + nearest * line.dv
    far_v = math.copysign(part.half_v, disc.uv)
    reach_m = disc.radius_m + math.sqrt(_dot_m2(disc, part.half_u, far_v, part.half_u, far_v))
    spare2 = reach_m**2 - _dot_m2(disc, u, v, u, v)
    if spare2 < 0.0:
        return 1.0, 0.0
    length = math.sqrt(length2)
    return _within(-nearest * length, length, math.sqrt(spare2), first, last)


@inner_kernel
def _height(patch: _Patch, u: float, v: float) -> float:
    return patch.base + patch.along_u * u + (patch.along_v + patch.twist * u) * v


@inner_kernel
def _quadratic_bound(line: _Line, disc: _Disc, patch: _Patch) -> float:
    """Under the line itself the rise is a quadratic in s. This is exact for a disc of no size."""
    slope_u, slope_v = patch.along_u + patch.twist * line.v, patch.along_v + patch.twist * line.u
    linear = slope_u * line.du + slope_v * line.dv - line.dz
    square = patch.twist * line.du * line.dv
    gain = max(0.0, linear + square)
    if 0.0 < linear < -2 * square:
        gain = -(linear**2) / (4 * square)
    sideways = max(
        _gain_in_disc(disc, slope_u, slope_v),
        _gain_in_disc(disc, slope_u + patch.twist * line.dv, slope_v + patch.twist * line.du),
    )
    bend = abs(patch.twist) * disc.reach_u * disc.reach_v
    return _height(patch, line.u, line.v) - line.z + gain + sideways + bend


@inner_kernel
def _plane_bound(
    line: _Line, disc: _Disc, patch: _Patch, part: _Part, slope_u: float, slope_v: float
) -> float:
    """The rise of a plane with this slope that is laid on top of the part. Any slope will do."""
    tilt_u = (patch.along_u + patch.twist * part.v - slope_u) * part.half_u
    tilt_v = (patch.along_v + patch.twist * part.u - slope_v) * part.half_v
    twist = patch.twist * part.half_u * part.half_v
    highest_corner = max(abs(tilt_u + tilt_v) + twist, abs(tilt_u - tilt_v) - twist)
    plane = _height(patch, part.u, part.v) + highest_corner
    at_start = plane + slope_u * (line.u - part.u) + slope_v * (line.v - part.v) - line.z
    gain = max(0.0, slope_u * line.du + slope_v * line.dv - line.dz)
    return at_start + gain + _gain_in_disc(disc, slope_u, slope_v)


@inner_kernel
def _bound(
    whole: _Line, disc: _Disc, patch: _Patch, part: _Part, enough: float
) -> tuple[float, float]:
    """An upper bound on the rise over a part, and the s at which the line is lowest over it."""
    first, last = _in_reach(whole, disc, part)
    if first > last:
        return -math.inf, 0.0
    share, lowest = last - first, first if whole.dz >= 0.0 else last
    u, v, z = whole.u + first * whole.du, whole.v + first * whole.dv, whole.z + first * whole.dz
    line = _Line(u, v, z, share * whole.du, share * whole.dv, share * whole.dz)
    bound = _plane_bound(line, disc, patch, part, 0.0, 0.0)
    if bound <= enough:
        return bound, lowest
    # The ground's own slope suits a hillside, and the flight's slope a ridge along the track.
    slope_u, slope_v = patch.along_u + patch.twist * part.v, patch.along_v + patch.twist * part.u
    bound = min(bound, _plane_bound(line, disc, patch, part, slope_u, slope_v))
    climb = line.dz / max(_dot_m2(disc, line.du, line.dv, line.du, line.dv), 1e-6)
    slope_u = climb * _dot_m2(disc, line.du, line.dv, 1.0, 0.0)
    slope_v = climb * _dot_m2(disc, line.du, line.dv, 0.0, 1.0)
    bound = min(bound, _plane_bound(line, disc, patch, part, slope_u, slope_v))
    return min(bound, _quadratic_bound(line, disc, patch)), lowest


@inner_kernel
def _halves(disc: _Disc, part: _Part) -> tuple[_Part, _Part]:
    u, v, half_u, half_v = part
    if disc.uu * half_u**2 > disc.vv * half_v**2:
        half_u /= 2
        return _Part(u - half_u, v, half_u, half_v), _Part(u + half_u, v, half_u, half_v)
    half_v /= 2
    return _Part(u, v - half_v, half_u, half_v), _Part(u, v + half_v, half_u, half_v)


@inner_kernel
def _any_rise_above(
    line: _Line, disc: _Disc, patch: _Patch, enough: float, waiting: Floats
) -> tuple[float, float, bool]:
    """A rise above ``enough`` and its s, or -inf if there is none: depth-first branch and bound.

    The flag is false where the search gave up, and the rise is only a bound.
    """
    part, depth, looked_at = _Part(0.5, 0.5, 0.5, 0.5), 0, 0
    while True:
        bound, s = _bound(line, disc, patch, part, enough)
        looked_at += 1
        if bound > enough:
            size2 = disc.uu * part.half_u**2 + disc.vv * part.half_v**2
            is_exact = size2 <= _SMALLEST_PART_M**2
            if is_exact or looked_at > _MOST_PARTS or depth == _DEEPEST:
                return bound, s, is_exact
            part, other = _halves(disc, part)
            one = _bound(line, disc, patch, part, enough)[0]
            if one > enough and _bound(line, disc, patch, other, enough)[0] > one:
                part, other = other, part
            for field in range(4):
                waiting[depth, field] = other[field]
            depth += 1
        elif depth == 0:
            return -math.inf, 0.0, True
        else:
            depth -= 1
            part = _Part(waiting[depth, 0], waiting[depth, 1], waiting[depth, 2], waiting[depth, 3])


@inner_kernel
def _greatest_rise(
    line: _Line, disc: _Disc, patch: _Patch, worst: float, where: float, waiting: Floats
) -> tuple[float, float]:
    """From a rise that was found to the patch's greatest, by bisection."""
    most = _bound(line, disc, patch, _Part(0.5, 0.5, 0.5, 0.5), worst)[0]
    while most - worst > _REPORTED_TO_M:
        middle = (worst + most) / 2
        rise, s, is_exact = _any_rise_above(line, disc, patch, middle, waiting)
        if rise > middle and is_exact:  # a mere bound would name the wrong moment
            worst, where = rise, s
        else:
            most = middle
    return worst, where


@inner_kernel
def _patch_at(grid: Heights, sign: float, row: int, column: int) -> _Patch:
    base, east = sign * grid[row, column], sign * grid[row, column + 1]
    north, far = sign * grid[row + 1, column], sign * grid[row + 1, column + 1]
    if math.isnan(base + east + north + far):
        return _Patch(VOID_M, 0.0, 0.0, 0.0)
    return _Patch(base, east - base, north - base, far - east - north + base)


@inner_kernel
def _patch_range(one: float, other: float, reach: float, cells: int) -> tuple[int, int]:
    """The first patch, and the one after the last, that touch a span along one axis."""
    low, high = min(one, other) - reach, max(one, other) + reach
    return max(math.ceil(low) - 1, 0), min(math.floor(high) + 1, cells - 1)


@inner_kernel
def _rise_along(
    grid: Heights, line: _Line, disc: _Disc, enough: float, question: Question, waiting: Floats
) -> tuple[float, float]:
    worst, where = -math.inf, 0.0
    first_row, end_row = _patch_range(line.v, line.v + line.dv, disc.reach_v, grid.shape[0])
    for row in range(first_row, end_row):
        first, last = _within(line.v - row - 0.5, line.dv, 0.5 + disc.reach_v, 0.0, 1.0)
        if first > last:
            continue
        from_u, to_u = line.u + first * line.du, line.u + last * line.du
        first_column, end_column = _patch_range(from_u, to_u, disc.reach_u, grid.shape[1])
        for column in range(first_column, end_column):
            local = _Line(line.u - column, line.v - row, line.z, line.du, line.dv, line.dz)
            patch = _patch_at(grid, question.sign, row, column)
            rise, s, _ = _any_rise_above(local, disc, patch, enough, waiting)
            if rise > VOID_M / 2:
                return math.inf, s
            if rise > enough:
                if not question.worst_only:
                    return rise, s
                worst, where = _greatest_rise(local, disc, patch, rise, s, waiting)
                enough = worst + _REPORTED_TO_M
    return worst, where


@lean_kernel
def _find_rises(
    grid: Heights, sweeps: Sweeps, question: Question, waiting: Floats, found: Floats
) -> None:
    sign, worst = question.sign, -math.inf
    start, step, cells = sweeps.start, sweeps.step, sweeps.cells_per_m
    for i in range(len(found)):
        z, dz = sign * start[i, 2], sign * step[i, 2]
        line = _Line(start[i, 0], start[i, 1], z, step[i, 0], step[i, 1], dz)
        ux, uy, vx, vy = cells[i, 0, 0], cells[i, 0, 1], cells[i, 1, 0], cells[i, 1, 1]
        u2, v2, area2 = ux * ux + uy * uy, vx * vx + vy * vy, (ux * vy - uy * vx) ** 2
        radius_m = sweeps.radius_m[i]
        reach_u, reach_v = radius_m * math.sqrt(u2), radius_m * math.sqrt(v2)
        uv = -(ux * vx + uy * vy) / area2
        disc = _Disc(radius_m, reach_u, reach_v, v2 / area2, uv, u2 / area2)
        enough = max(sweeps.limit_m[i], worst + _REPORTED_TO_M)
        found[i, 0], found[i, 1] = _rise_along(grid, line, disc, enough, question, waiting)
        if question.worst_only and worst < found[i, 0] < math.inf:
            worst = found[i, 0]


def find_rises(grid: Heights, sweeps: Sweeps, question: Question) -> tuple[Floats, Floats]:
    """For each sweep, a rise above its limit and the s at which it is met.

    The rise is -inf where there is none, and inf over unknown ground. All must lie on the grid.
    """
    found = np.empty((len(sweeps.start), 2))
    # One layout for every array, so that the kernels are compiled once.
    packed = Sweeps(*(np.array(field, np.float64, order="C") for field in sweeps))
    cells = np.require(grid, np.float32, ["C", "W"])
    _find_rises(cells, packed, question, np.empty((_DEEPEST, 4)), found)
    return found[:, 0], found[:, 1]
