"""Fewer waypoints on a leg, with every new segment checked."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.model.arrays import Flags, Floats, Ints

AreClear = Callable[[Floats, Floats], Flags]  # judges cruise segments, given starts and ends

SAME_PLACE_M = 0.01
_ON_LINE_M = 0.002
_REACH = np.arange(-2, 3)  # dropping a point changes the segments between these neighbours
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
    step = [b - a for a, b in zip(start, end, strict=True)]
    along = sum((p - a) * s for p, a, s in zip(point, start, step, strict=True))
    share = min(max(along / (math.hypot(*step) ** 2 or 1.0), 0.0), 1.0)
    return math.dist(point, [a + share * s for a, s in zip(start, step, strict=True)])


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

    Each leg starts where the last one ends. They are thinned together, since a check costs
    little more for many segments than for one; the repeated point between two holds both ends.
    """
    firsts = np.cumsum([0, *map(len, legs)])
    kept = np.concatenate([corners(leg) + first for leg, first in zip(legs, firsts, strict=False)])
    points = np.vstack(legs)[kept]
    drift = np.zeros(len(points))
    is_stuck = np.zeros(len(points), bool)
    while len(points) > 2:
        bulges = _bulges(points)
        moved = np.linalg.norm(bulges, axis=1) + drift
        is_wanted = _is_crowded(points, spacing_m) & (moved <= tolerance_m) & ~is_stuck
        chosen = _far_apart(np.flatnonzero(is_wanted), moved)
        if not len(chosen):
            break
        trials = _trials(points, chosen, bulges[chosen])
        passes = _are_safe(trials, points[_around(chosen, len(points))], are_clear, pitch_deg)
        works = passes.any(axis=1)
        is_stuck[chosen[~works]] = True
        dropped, best = chosen[works], trials[works, passes[works].argmax(axis=1)]
        for side, place in ((-1, 1), (1, 2)):
            points[dropped + side] = best[:, place]
            drift[dropped + side] = np.maximum(drift[dropped + side], moved[dropped])
            is_stuck[dropped + side] = False
        left = np.delete(np.arange(len(points)), dropped)
        points, kept, drift, is_stuck = points[left], kept[left], drift[left], is_stuck[left]
    cuts = np.searchsorted(kept, firsts)
    return [
        Thinned(points[start:end], kept[start:end] - first)
        for start, end, first in zip(cuts, cuts[1:], firsts, strict=False)
    ]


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


def _around(chosen: Ints, count: int) -> Ints:
    return np.clip(chosen[:, None] + _REACH[_REACH != 0], 0, count - 1)


def _trials(points: Floats, chosen: Ints, bulges: Floats) -> Floats:
    """For each chosen point, its four neighbours in each way to do without it, mildest first."""
    around = _around(chosen, len(points))
    shifts = np.stack([0 * bulges, *(bulges + np.array([0, 0, up]) for up in _EXTRA_LIFTS_M)], 1)
    trials = np.repeat(points[around][:, None], shifts.shape[1], axis=1)
    upward = np.maximum(shifts, 0.0) * (0, 0, 1)
    for inner, outer in ((1, 0), (2, 3)):
        step = points[around[:, inner]] - points[around[:, outer]]
        over_outer = (np.hypot(step[:, 0], step[:, 1]) < SAME_PLACE_M)[:, None, None]
        is_top = (step[:, 2] > 0)[:, None, None]
        trials[:, :, inner] += np.where(over_outer, upward * is_top, shifts)
    return trials


def _are_safe(trials: Floats, before: Floats, are_clear: AreClear, pitch_deg: float) -> Flags:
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
    to_check = is_new & is_safe
    if to_check.any():
        is_safe[to_check] = are_clear(starts[to_check], ends[to_check])
    return np.asarray(is_safe.all(axis=-1))
