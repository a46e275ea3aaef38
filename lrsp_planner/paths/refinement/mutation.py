"""Mutation of the elite track, one stretch at a time, and its pruning.

A stretch is judged between its ends' present heights, which is far cheaper than the whole
track, and never claims a gain that the whole track would not have.
"""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.corridor import Airspace
from lrsp_planner.airspace.rules import segment_cost
from lrsp_planner.airspace.stations import SAME_PLACE_M, Stations, Workspace, run_after
from lrsp_planner.airspace.tracks import Tracks
from lrsp_planner.jit import inner_kernel, lean_kernel
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.profile.taut_string import fill_heights
from lrsp_planner.paths.search.coarse_terrain import CoarseTerrain, rough_cost
from lrsp_planner.paths.search.coarse_wind import stretch_from

_TRIES = 6
_CONTEXT = 1  # vertices on each side that keep their place but may change height
_NOTHING = np.empty((0, 3))


class CostModel(NamedTuple):
    """All that the cost of a track depends on."""

    airspace: Airspace
    coarse: CoarseTerrain
    step_m: float
    work: Workspace
    least_gain: float  # of a stretch's cost


def costs_of(model: CostModel, tracks: Tracks) -> Floats:
    costs = np.empty(len(tracks.firsts) - 1)
    _rework(model, tracks, 0.0, _NOTHING, -1.0, _NOTHING, costs)
    return costs


def mutate(model: CostModel, track: Floats, size_m: float, draws: Floats) -> float:
    """Try one stretch for each row of uniform ``draws``. Returns the track's cost."""
    costs = np.empty(1)
    _rework(model, Tracks.of(track), size_m, draws, -1.0, np.empty_like(track), costs)
    return float(costs[0])


def pruned(model: CostModel, track: Floats, allowance: float) -> Floats:
    """Without the vertices that save less than ``allowance``."""
    tracks = Tracks.of(track.copy())
    _rework(model, tracks, 0.0, _NOTHING, allowance, np.empty_like(track), _NOTHING.ravel())
    return tracks.track(0)


@lean_kernel
def _rework(
    model: CostModel,
    tracks: Tracks,
    size_m: float,
    draws: Floats,
    allowance: float,
    trial: Floats,
    costs: Floats,
) -> None:
    """One way in for all three, since each way in compiles its own copy of the cost."""
    for number in range(len(costs)):
        track = tracks.points[tracks.firsts[number] : tracks.firsts[number + 1]]
        inner = len(track) - 2
        for index in range(len(draws)):
            if index % inner == 0:
                _settle(model, track)
            width, centre = min(1 << int(4 * draws[index, 0] ** 2), inner), 1 + index % inner
            first, stop = max(centre - width - _CONTEXT, 0), centre + width + _CONTEXT + 1
            stretch = track[first:stop]
            size, turn = size_m * math.sqrt(width) * 0.05 ** draws[index, 1], draws[index, 2]
            _improve(model, stretch, centre - first, width, size, turn, trial[: len(stretch)])
        costs[number] = _settle(model, track)
    if allowance >= 0:
        tracks.firsts[1] = _prune(model, tracks.points, allowance, trial)


@inner_kernel
def _improve(
    model: CostModel,
    stretch: Floats,
    centre: int,
    width: int,
    size: float,
    turn: float,
    trial: Floats,
) -> None:
    """Straighten the stretch, then push it about: on while that pays, else another way."""
    airspace, coarse, step_m, work, least_gain = model
    cost, _ = rough_cost(airspace, coarse, stretch, step_m, work)
    first, last = max(centre - width, 0), min(centre + width, len(stretch) - 1)
    east, north = stretch[last, 0] - stretch[first, 0], stretch[last, 1] - stretch[first, 1]
    angle = math.atan2(north, east) + math.pi / 2 + 2.4 * (turn - 0.5)
    push_x, push_y = size * math.cos(angle), size * math.sin(angle)
    failures = 0
    for attempt in range(_TRIES):
        _copy(stretch, trial)
        for vertex in range(first + 1, last):
            if attempt == 0:
                share = (vertex - first) / (last - first)
                trial[vertex, 0] += (stretch[first, 0] + share * east - trial[vertex, 0]) * turn
                trial[vertex, 1] += (stretch[first, 1] + share * north - trial[vertex, 1]) * turn
            else:
                weight = 1.0 - abs(vertex - centre) / width
                trial[vertex, 0] += weight * push_x
                trial[vertex, 1] += weight * push_y
        if _least_cost(model, trial) < cost * (1 - least_gain):
            trial_cost, count = rough_cost(airspace, coarse, trial, step_m, work)
            if trial_cost < cost:
                _note_heights(trial, work.stations[:count])
                _copy(trial, stretch)
                cost, failures = trial_cost, min(attempt, 1)
                continue
        if attempt > 0:
            failures, push_x, push_y = failures + 1, -push_x, -push_y
            if failures == 2:
                return


@inner_kernel
def _prune(model: CostModel, track: Floats, allowance: float, trial: Floats) -> int:
    """Drop each vertex that saves less than ``allowance``. Returns how many are left."""
    airspace, coarse, step_m, work, _ = model
    count, vertex = len(track), 1
    _settle(model, track)
    while vertex < count - 1:
        first, stop = max(vertex - 1 - _CONTEXT, 0), min(vertex + 2 + _CONTEXT, count)
        shorter = trial[: stop - first - 1]
        _copy(track[first:vertex], shorter)
        _copy(track[vertex + 1 : stop], shorter[vertex - first :])
        cost, _ = rough_cost(airspace, coarse, track[first:stop], step_m, work)
        shorter_cost, stations = rough_cost(airspace, coarse, shorter, step_m, work)
        if shorter_cost <= cost + allowance and stations > 0:
            _note_heights(shorter, work.stations[:stations])
            _copy(shorter, track[first:])
            _copy(track[stop:count], track[stop - 1 :])
            count -= 1
        else:
            vertex += 1
    return count


@inner_kernel
def _settle(model: CostModel, track: Floats) -> float:
    cost, count = rough_cost(model.airspace, model.coarse, track, model.step_m, model.work)
    if count > 0:
        _note_heights(track, model.work.stations[:count])
    return cost


@inner_kernel
def _note_heights(track: Floats, stations: Stations) -> None:
    """Copy the string's heights to the inner vertices."""
    fill_heights(stations)
    index = 0
    for vertex in range(1, len(track) - 1):
        if run_after(track, vertex - 1) >= SAME_PLACE_M:
            index += 1
            while not stations[index].is_corner:
                index += 1
        track[vertex, 2] = stations[index].height


@inner_kernel
def _least_cost(model: CostModel, track: Floats) -> float:
    """What the track would cost with no ground in the way."""
    run = 0.0
    for vertex in range(len(track) - 1):
        stretch, x, y = 1.0, track[vertex, 0], track[vertex, 1]
        if model.coarse.wind.stretches:
            east, north = track[vertex + 1, 0] - x, track[vertex + 1, 1] - y
            stretch = stretch_from(model.coarse.wind, x, y, east, north)
        run += run_after(track, vertex) * stretch
    return segment_cost(model.airspace.rules, run, track[len(track) - 1, 2] - track[0, 2])


@inner_kernel
def _copy(source: Floats, target: Floats) -> None:
    for vertex in range(len(source)):
        for axis in range(3):
            target[vertex, axis] = source[vertex, axis]
