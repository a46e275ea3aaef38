"""Fewer waypoints on a leg, with every new segment checked."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrsp_planner.model.arrays import Flags, Floats, Ints

AreClear = Callable[[Floats, Floats], Flags]  # judges cruise segments, given starts and ends

SAME_PLACE_M = 0.01
_ON_LINE_M = 0.002
_AROUND = np.array([-2, -1, 1, 2])  # dropping a point changes the segments between these
_EXTRA_LIFTS_M = (0.0, 1.5)


class Thinned(NamedTuple):
    points: Floats
    kept: Ints  # where each point came from


def is_vertical(points: Floats) -> Flags:
    """For each segment, whether it stays over one place."""
    steps = np.diff(points[:, :2], axis=0)
    return np.asarray(np.hypot(steps[:, 0], steps[:, 1]) < SAME_PLACE_M)


def corners(points: Floats) -> Ints:
    """The indices that are left when repeated points, and points on a straight line, go."""
    xyz = points.tolist()
    kept = [0]
    for index in range(1, len(xyz) - 1):
        if _off_segment_m(xyz[index], xyz[kept[-1]], xyz[index + 1]) > _ON_LINE_M:
            kept.append(index)
    if math.dist(xyz[kept[-1]], xyz[-1]) > _ON_LINE_M:
        kept.append(len(xyz) - 1)
    return np.array(kept)


def _off_segment_m(point: list[float], start: list[float], end: list[float]) -> float:
    x, y, z = point[0] - start[0], point[1] - start[1], point[2] - start[2]
    east, north, up = end[0] - start[0], end[1] - start[1], end[2] - start[2]
    share = (x * east + y * north + z * up) / (east * east + north * north + up * up or 1.0)
    share = min(max(share, 0.0), 1.0)
    return math.hypot(x - share * east, y - share * north, z - share * up)


def thin(
    legs: Sequence[Floats],
    are_clear: AreClear,
    *,
    tolerance_m: float,
    spacing_m: float,
    pitch_deg: float,
) -> list[Thinned]:
    """Drop each point that has a neighbour within ``spacing_m``, where that is safe.

    A planned path is taut against the ground and the zones, so a point can seldom just go: its
    neighbours move out until their chord passes where it was. The path moves by about
    ``tolerance_m`` at most. A leg's ends stay, and the top of an end's column only moves up.

    The legs are thinned together, since a check costs little more for many segments than for one.
    Their ends are repeated, which holds them in place and keeps each leg's result its own.
    """
    own = [np.r_[0, (kept := corners(leg)), kept[-1]] for leg in legs]
    points = np.vstack([leg[kept] for leg, kept in zip(legs, own, strict=True)])
    kept, owners = np.concatenate(own), np.repeat(np.arange(len(legs)), list(map(len, own)))
    drift = np.zeros(len(points))
    is_stuck = np.zeros(len(points), bool)
    while True:
        bulges = _bulges(points)
        moved = np.linalg.norm(bulges, axis=1) + drift
        is_wanted = _is_crowded(points, spacing_m) & (moved <= tolerance_m) & ~is_stuck
        chosen = _far_apart(np.flatnonzero(is_wanted), moved)
        if not len(chosen):
            break
        trials = _trials(points, chosen, bulges[chosen])
        passes = _first_safe(trials, points[chosen[:, None] + _AROUND], are_clear, pitch_deg)
        works = passes.any(axis=1)
        is_stuck[chosen[~works]] = True
        dropped, best = chosen[works], trials[works, passes[works].argmax(axis=1)]
        for side, place in ((-1, 1), (1, 2)):
            points[dropped + side] = best[:, place]
            drift[dropped + side] = np.maximum(drift[dropped + side], moved[dropped])
            is_stuck[dropped + side] = False
        left = np.delete(np.arange(len(points)), dropped)
        points, kept, drift, is_stuck = points[left], kept[left], drift[left], is_stuck[left]
        owners = owners[left]
    spans = pairwise(np.searchsorted(owners, np.arange(len(legs) + 1)).tolist())
    return [Thinned(points[first + 1 : end - 1], kept[first + 1 : end - 1]) for first, end in spans]


def _bulges(points: Floats) -> Floats:
    """From the chord between each point's neighbours to the point: sideways, and straight up."""
    chords, offsets = points[2:] - points[:-2], points[1:-1] - points[:-2]
    run_squared = np.maximum((chords[:, :2] ** 2).sum(axis=1), 1e-9)
    shares = np.clip((offsets[:, :2] * chords[:, :2]).sum(axis=1) / run_squared, 0.0, 1.0)
    bulges = np.zeros_like(points)
    bulges[1:-1] = offsets - shares[:, None] * chords
    return bulges


def _is_crowded(points: Floats, spacing_m: float) -> Flags:
    is_short = np.linalg.norm(np.diff(points, axis=0), axis=1) < spacing_m
    in_column = is_vertical(points)
    is_crowded = np.zeros(len(points), bool)
    is_crowded[1:-1] = (is_short[:-1] | is_short[1:]) & ~(in_column[:-1] | in_column[1:])
    return is_crowded


def _far_apart(candidates: Ints, moved: Floats) -> Ints:
    """The mildest candidates that share no segment, so that they can all be tried at once."""
    chosen: list[int] = []
    taken: set[int] = set()
    for index in candidates[np.argsort(moved[candidates], kind="stable")].tolist():
        if index not in taken:
            chosen.append(index)
            taken.update(range(index - 3, index + 4))
    return np.array(chosen, np.int64)


def _trials(points: Floats, chosen: Ints, bulges: Floats) -> Floats:
    """For each chosen point, its four neighbours in each way to do without it, mildest first."""
    around = chosen[:, None] + _AROUND
    shifts = np.stack([0 * bulges, *(bulges + np.array([0, 0, up]) for up in _EXTRA_LIFTS_M)], 1)
    trials = np.repeat(points[around][:, None], shifts.shape[1], axis=1)
    upward = np.maximum(shifts, 0.0) * (0, 0, 1)
    for inner, outer in ((1, 0), (2, 3)):
        step = points[around[:, inner]] - points[around[:, outer]]
        over_outer = (np.hypot(step[:, 0], step[:, 1]) < SAME_PLACE_M)[:, None, None]
        is_top = (step[:, 2] > 0)[:, None, None]
        trials[:, :, inner] += np.where(over_outer, upward * is_top, shifts)
    return trials


def _first_safe(trials: Floats, before: Floats, are_clear: AreClear, pitch_deg: float) -> Flags:
    """For each point, its first safe trial is marked, if it has one."""
    starts, ends = trials[:, :, :-1].copy(), trials[:, :, 1:].copy()
    old_starts, old_ends = before[:, None, :-1], before[:, None, 1:]
    is_new = ((starts != old_starts) | (ends != old_ends)).any(axis=-1)
    is_new[:, :, 1] = True
    steps = ends - starts
    runs = np.hypot(steps[..., 0], steps[..., 1])
    was_vertical = np.linalg.norm((old_ends - old_starts)[..., :2], axis=-1) < SAME_PLACE_M
    was_vertical[:, :, 1] = False
    in_column = was_vertical & (runs < SAME_PLACE_M)
    # Of a column that grew, only the new part is judged: the rest is exempt from clearance.
    starts[:, :, 0] = np.where(in_column[:, :, :1], before[:, None, 1], starts[:, :, 0])
    ends[:, :, 2] = np.where(in_column[:, :, 2:], before[:, None, 2], ends[:, :, 2])
    pitches_deg = np.degrees(np.arctan2(np.abs(steps[..., 2]), runs))
    is_safe = ~is_new | in_column | ((runs >= SAME_PLACE_M) & (pitches_deg <= pitch_deg))
    passes = np.zeros(is_safe.shape[:2], bool)
    for way in range(passes.shape[1]):
        is_tried = is_safe[:, way].all(axis=1) & ~passes.any(axis=1)
        point, segment = np.nonzero(is_new[:, way] & is_tried[:, None])
        if len(point):
            at = point, way, segment
            is_safe[at] = are_clear(starts[at], ends[at])
        passes[:, way] = is_tried & is_safe[:, way].all(axis=1)
    return passes
