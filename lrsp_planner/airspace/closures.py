"""The start times at which a flight would meet a zone while it is closed."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from lrsp_planner.airspace.conflicts import Span
from lrsp_planner.airspace.traffic import FOREVER_S
from lrsp_planner.airspace.zone_margins import footprint_of
from lrsp_planner.control import Control
from lrsp_planner.model import Fleet, Uav, Zone
from lrsp_planner.model.arrays import Floats

_IN_HAND_M = 0.1
_LATE_LAUNCH_S, _PACE_ERROR, _LONGEST_SORTIE_S = 30.0, 0.03, 3600.0


def time_in_hand_s(uav: Uav, fleet: Fleet) -> float:
    """Kept before and after a closure, since no real flight is exactly on time."""
    drift_s = _PACE_ERROR * min(uav.endurance_s, _LONGEST_SORTIE_S)
    return fleet.time_buffer_s + _LATE_LAUNCH_S + drift_s


class Closures:
    """The zones that have times. Heights are judged coarsely, and on the safe side."""

    def __init__(self, zones: Sequence[Zone], uav: Uav, fleet: Fleet, control: Control) -> None:
        self._zones = [zone for zone in zones if zone.is_timed and not _is_over(zone, uav)]
        margin_m = uav.horizontal_margin_m + _IN_HAND_M
        footprints = [footprint_of(zone, margin_m, control) for zone in self._zones]
        self._index, self._in_hand_s = shapely.STRtree(footprints), time_in_hand_s(uav, fleet)

    def met_by(self, rows: Floats) -> list[tuple[Zone, float, float]]:
        """Each zone that the flight in ``rows`` enters, with its first and last time inside."""
        starts, ends = (rows[:-1], rows[1:]) if len(rows) > 1 else (rows, rows)
        tracks = shapely.linestrings(np.stack([starts[:, 1:3], ends[:, 1:3]], axis=1))
        upright = (starts[:, 1:3] == ends[:, 1:3]).all(axis=1)
        tracks[upright] = shapely.points(starts[upright, 1:3])
        segments, numbers = self._index.query(tracks, predicate="intersects")
        met = []
        for number in np.unique(numbers).tolist():
            zone, inside = self._zones[number], segments[numbers == number]
            heights_m = np.array([starts[inside, 3], ends[inside, 3]])
            floor_m = zone.floor_m if zone.floor_reference == "amsl" else -math.inf
            ceiling_m = zone.ceiling_m if zone.ceiling_reference == "amsl" else math.inf
            inside = inside[
                (heights_m.max(axis=0) >= floor_m) & (heights_m.min(axis=0) <= ceiling_m)
            ]
            if len(inside):
                footprint, ways = self._index.geometries[number], (inside.min(), inside.max())
                first, last = (_times_in(footprint, starts[at], ends[at]) for at in ways)
                met.append((zone, first[0], last[1]))
        return met

    def closed_starts(self, rows: Floats) -> list[Span]:
        return [
            (
                max(from_s - leaves_s - self._in_hand_s, -FOREVER_S),
                min(until_s - enters_s + self._in_hand_s, 2 * FOREVER_S),
            )
            for zone, enters_s, leaves_s in self.met_by(rows)
            for from_s, until_s in zone.closed_s
        ]


def _is_over(zone: Zone, uav: Uav) -> bool:
    return zone.floor_reference == "agl" and zone.floor_m > uav.max_height_agl_m


def _times_in(footprint: shapely.Geometry, start: Floats, end: Floats) -> Span:
    """When a segment first and last lies in a footprint that it touches."""
    run_m = math.dist(start[1:3], end[1:3])
    if run_m > 0:
        inside = footprint.intersection(shapely.LineString([start[1:3], end[1:3]]))
        shares = np.hypot(*(shapely.get_coordinates(inside) - start[1:3]).T) / run_m
        if len(shares):
            times_s = start[0] + shares * (end[0] - start[0])
            return float(times_s.min()), float(times_s.max())
    return float(start[0]), float(end[0])
