"""Ground tracks: rows of x, y, z whose first and last are sites. Inner heights are scratch."""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.stations import SAME_PLACE_M, run_after, runs_of
from lrsp_planner.jit import lean_kernel
from lrsp_planner.model.arrays import Floats, Ints


class Tracks(NamedTuple):
    """Several tracks, one after another, so that a kernel takes them in one call."""

    points: Floats
    firsts: Ints  # where each starts, and one more entry for the end

    @classmethod
    def of(cls, track: Floats) -> "Tracks":
        return cls(track, np.array([0, len(track)]))

    def track(self, number: int) -> Floats:
        return self.points[self.firsts[number] : self.firsts[number + 1]]


def distances_along(track: Floats) -> Floats:
    return np.concatenate([[0.0], runs_of(track).cumsum()])


def subdivided(tracks: Tracks, longest_m: float) -> Tracks:
    """The same tracks, with segments no longer than ``longest_m``."""
    room = len(tracks.points) + int(runs_of(tracks.points).sum() / longest_m) + 1
    finer = Tracks(np.empty((room, 3)), tracks.firsts.copy())
    _subdivide(tracks, float(longest_m), finer)
    return finer


@lean_kernel
def _subdivide(tracks: Tracks, longest_m: float, finer: Tracks) -> None:
    points, count = tracks.points, 0
    for number in range(len(tracks.firsts) - 1):
        last = tracks.firsts[number + 1] - 1
        for vertex in range(tracks.firsts[number], last + 1):
            parts = max(math.ceil(run_after(points, vertex) / longest_m), 1) if vertex < last else 1
            for part in range(parts):
                for axis in range(3):
                    step = points[min(vertex + 1, last), axis] - points[vertex, axis]
                    finer.points[count + part, axis] = points[vertex, axis] + step * part / parts
            count += parts
        finer.firsts[number + 1] = count


@lean_kernel
def bend(track: Floats, offsets_m: Floats, bent: Floats) -> None:
    """For each row of offsets, which are evenly spaced along the track, push a copy right."""
    run_m, bends = 0.0, offsets_m.shape[1]
    for vertex in range(len(track) - 1):
        run_m += run_after(track, vertex)
    place, last = 0.0, len(track) - 1
    for vertex in range(last + 1):
        before, after = max(vertex - 1, 0), min(vertex + 1, last)
        east, north = track[after, 0] - track[before, 0], track[after, 1] - track[before, 1]
        per_m = (0 < vertex < last) / max(math.sqrt(east * east + north * north), SAME_PLACE_M)
        for number in range(len(offsets_m)):
            push, row = 0.0, number * len(track) + vertex
            for knot in range(bends):
                push += offsets_m[number, knot] * max(1 - abs(place - knot - 1), 0.0) * per_m
            bent[row, 0], bent[row, 1] = (
                track[vertex, 0] + push * north,
                track[vertex, 1] - push * east,
            )
            bent[row, 2] = track[vertex, 2]
        if vertex < last:
            place += run_after(track, vertex) * (bends + 1) / run_m


def rightward(track: Floats) -> Floats:
    """At each vertex, the unit vector to the right of the flight."""
    heading = np.gradient(track[:, :2], axis=0)
    length = np.hypot(*heading.T).clip(SAME_PLACE_M)
    return np.column_stack([heading[:, 1], -heading[:, 0]]) / length[:, None]


def corners_of(points: Floats) -> Floats:
    """The track of a flight: its ends, and the points where it turns."""
    corners = np.empty((len(points) + 1, 3))
    corners[: len(points)] = points
    return corners[: _keep_corners(corners)]


@lean_kernel
def _keep_corners(points: Floats) -> int:
    """Move them to the front, and count them. The last row is spare."""
    count, last, east, north = 1, len(points) - 2, math.nan, math.nan
    for vertex in range(last + 1):
        is_corner = vertex == last
        run = 0.0 if is_corner else run_after(points, vertex)
        if run >= SAME_PLACE_M:
            to_east = (points[vertex + 1, 0] - points[vertex, 0]) / run
            to_north = (points[vertex + 1, 1] - points[vertex, 1]) / run
            is_corner = abs(to_east - east) > 1e-7 or abs(to_north - north) > 1e-7
            east, north = to_east, to_north
        if is_corner:
            for axis in range(3):
                points[count, axis] = points[vertex, axis]
            count += 1
    return count


def segments_at(track: Floats, along_m: Floats) -> Ints:
    """The segments that hold any of these places, each once."""
    ends = runs_of(track).cumsum()[:-1]
    near = along_m - SAME_PLACE_M, along_m + SAME_PLACE_M
    return np.unique(np.searchsorted(ends, np.concatenate(near)))
