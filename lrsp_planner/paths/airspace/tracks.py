"""Ground tracks: rows of x, y, z whose first and last are sites. Inner heights are scratch."""

import numpy as np

from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.paths.airspace.stations import SAME_PLACE_M, runs_of


def distances_along(track: Floats) -> Floats:
    return np.concatenate([[0.0], runs_of(track).cumsum()])


def subdivided(track: Floats, longest_m: float) -> Floats:
    """The same track, with segments no longer than ``longest_m``."""
    runs = runs_of(track)
    if runs.max() <= longest_m:
        return track
    parts = np.maximum(np.ceil(runs / longest_m).astype(int), 1)
    segment = np.repeat(np.arange(len(parts)), parts)
    share = (np.arange(len(segment)) - (parts.cumsum() - parts)[segment]) / parts[segment]
    starts = track[segment]
    return np.vstack([starts + share[:, None] * (track[segment + 1] - starts), track[-1:]])


def rightward(track: Floats) -> Floats:
    """At each vertex, the unit vector to the right of the flight."""
    heading = np.gradient(track[:, :2], axis=0)
    length = np.hypot(*heading.T).clip(SAME_PLACE_M)
    return np.column_stack([heading[:, 1], -heading[:, 0]]) / length[:, None]


def corners_of(points: Floats) -> Floats:
    """The track of a flight: its ends, and the points where it turns."""
    moves = np.flatnonzero(runs_of(points) >= SAME_PLACE_M)
    steps = points[moves + 1, :2] - points[moves, :2]
    headings = steps / np.hypot(*steps.T)[:, None]
    turns = np.abs(headings[1:] - headings[:-1]).max(axis=1, initial=0.0) > 1e-7
    return np.vstack([points[:1], points[moves[1:][turns]], points[-1:]])


def segments_at(track: Floats, along_m: Floats) -> Ints:
    """The segments that hold any of these places, each once."""
    ends = runs_of(track).cumsum()[:-1]
    near = along_m - SAME_PLACE_M, along_m + SAME_PLACE_M
    return np.unique(np.searchsorted(ends, np.concatenate(near)))
