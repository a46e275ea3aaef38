"""Tracks near a leg's own, for keeping UAVs apart."""

import math
from collections.abc import Iterator

import numpy as np

from lrsp_planner.airspace.tracks import Tracks, distances_along, rightward, subdivided
from lrsp_planner.model.arrays import Floats

_RAMP_PER_SHIFT = 5.0  # metres of track over which each metre of shift builds up
_CUTS_PER_MOVE = (3.0, 0.0)  # how much of the old track a moved end may cut out


def shifted(track: Floats, shift_m: float) -> Floats:
    """The track bowed to its right, all but the ramps at its ends."""
    along = distances_along(track)
    ramp_m = min(_RAMP_PER_SHIFT * abs(shift_m), along[-1] / 3)
    places = np.union1d(along, [ramp_m, along[-1] - ramp_m])
    bowed = np.column_stack([np.interp(places, along, axis) for axis in track.T])
    share = np.minimum(np.minimum(places, along[-1] - places) / ramp_m, 1.0)
    bowed[:, :2] += shift_m * share[:, None] * rightward(bowed)
    return bowed


def with_ends(track: Floats, start: Floats | None, end: Floats | None) -> Iterator[Floats]:
    """Tracks with the new ends, from the most direct to the one that keeps all the old track."""
    if start is None and end is None:
        yield track
        return
    start, end = track[0] if start is None else start, track[-1] if end is None else end
    moves_m = math.dist(start[:2], track[0, :2]), math.dist(end[:2], track[-1, :2])
    along = distances_along(track)
    for cut in _CUTS_PER_MOVE:
        kept = (along > cut * moves_m[0]) & (along < along[-1] - cut * moves_m[1])
        yield np.vstack([start, track[kept], end])
    fine = subdivided(Tracks.of(track), max(*moves_m, along[-1] / 200, 1.0)).track(0)
    along = distances_along(fine)
    kept = (along > moves_m[0]) & (along < along[-1] - moves_m[1])
    yield np.vstack([start, fine[kept], end])
    yield np.vstack([start, track, end])
