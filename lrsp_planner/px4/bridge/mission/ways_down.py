"""A sortie's ways down, along the track that its mission flies."""

import math
from dataclasses import replace
from functools import lru_cache

from lrsp_planner.contingency.ways import Ways
from lrsp_planner.model import Diversion, Plan, Sortie, Trajectory, Uav, UavSchedule
from lrsp_planner.outputs.missions.route import Route

_SAME_PLACE_M = 0.01
_ON_TRACK_M = 3.0
_SEARCH_S = 30.0


def proved_ways(plan: Plan, schedule: UavSchedule, sortie: Sortie, track: Route) -> Ways:
    """They know of no zone with times, since the bridge watches those by its own clock."""
    stated = sortie.ways_down
    if stated:
        kept = (_on_track(track, diversion) for diversion in stated.diversions)
        stated = replace(stated, diversions=tuple(filter(None, kept)))
    flown = replace(sortie, trajectory=track.rows, ways_down=stated)
    return Ways.of(replace(plan, zones=()), schedule, flown)


@lru_cache(maxsize=64)
def unproved_ways(track: Route, uav: Uav) -> Ways:
    """They lead back and onward as in still air, whatever the plan says of its wind."""
    return Ways(Sortie("", (), track.rows), uav, [0.0], (), None)


def _on_track(track: Route, diversion: Diversion) -> Diversion | None:
    """Thinning a mission may have moved its track away from where a diversion leaves it."""
    start, leaves_s = diversion.trajectory[0, 1:], diversion.leaves_s
    if math.dist(Trajectory(track.rows).at(leaves_s), start) > _SAME_PLACE_M:
        leaves_s = track.locate(start, leaves_s - _SEARCH_S, leaves_s + _SEARCH_S)
    is_near = math.dist(Trajectory(track.rows).at(leaves_s), start) <= _ON_TRACK_M
    leaves_s = min(max(leaves_s, track.start_s), track.end_s)
    return replace(diversion, leaves_s=leaves_s) if is_near else None
