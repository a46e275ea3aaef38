"""No-fly zones: flight rules 2 and 9.

Three questions have exact answers for a straight piece of flight: does it come near the zone,
does it rise above the floor, and does it sink below the ceiling? A piece with three yeses is
cut up until one answer is no, or until it is so short that all three hold at one point.
For a zone with times, the pieces are those parts of the flight that fall while it is closed.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from lrsp_planner.control import Control
from lrsp_planner.model import Zone
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.verify.terrain_gaps import TerrainCheck, cut
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_M, TOLERANCE_S, Fault, Rule

_SHORTEST_PIECE_M = 1e-4
_NO_RUN_M = 1e-9  # GEOS divides by a line's squared length, and a NaN would pass for far away
_PARTS = 8
_CUT_AT_ONCE = 2  # per answer; cutting up all of a flight that is truly inside would never end
_SEGMENTS_AT_ONCE = 1024
_PIECE = np.dtype([("zone", int), ("segment", int), ("begin", float), ("share", float)])
_Entry = tuple[int, int, float, float]  # a piece that is inside its zone
_STEP_M, _MOST_STEPS = 1.0, 200_000


class _Segments(NamedTuple):
    start: Floats
    end: Floats
    in_column: Flags
    ground_m: Floats  # under those in a column
    times_s: Floats | None = None  # of the rows; without them every zone counts as closed


class _Levels(NamedTuple):
    """Every zone's floor, or every zone's ceiling."""

    height_m: Floats
    is_agl: Flags
    inward: int  # 1 if the zone lies above, -1 if below


class ZoneCheck:
    """The zones, ready to be asked about many tracks."""

    def __init__(
        self, zones: Sequence[Zone], margin_m: float, ground: TerrainCheck, control: Control
    ) -> None:
        self.zones, self._margin_m, self._ground, self._control = zones, margin_m, ground, control
        # Copies, since preparing changes a shape and a prepared one is not safe between threads.
        self._shapes = np.array([copy.copy(zone.shape) for zone in zones], object)
        shapely.prepare(self._shapes)
        # Touching an outline counts: otherwise a flight could pass between two zones that meet.
        reach_m = np.array([zone.radius_m + margin_m - TOLERANCE_M for zone in zones])
        self._reach_m = np.maximum(reach_m, 0.0)
        bounds = shapely.bounds(self._shapes) + np.outer(self._reach_m, [-1, -1, 1, 1])
        self._boxes = shapely.STRtree(shapely.box(*bounds.T))
        floors_m = np.array([zone.floor_m + TOLERANCE_M for zone in zones])
        references = np.array(
            [(zone.floor_reference, zone.ceiling_reference) for zone in zones], str
        )
        floor_is_agl, ceiling_is_agl = references.reshape(-1, 2).T == "agl"
        self._floors = _Levels(floors_m, floor_is_agl, 1)
        self._ceilings = _Levels(_ceilings_m(zones), ceiling_is_agl, -1)
        self._closed_s = {
            number: np.add(zone.closed_s, [TOLERANCE_S, -TOLERANCE_S])
            for number, zone in enumerate(zones)
            if zone.is_timed
        }

    def faults(self, track: Track) -> Iterator[Fault]:
        """One fault for each zone that the track enters."""
        segments = _Segments(track.start, track.end, track.in_column, track.ground_m, track.times_s)
        entered: dict[str, tuple[Zone, float]] = {}
        for number, segment, begin, _ in self._entries(segments, one_per="zone"):
            zone = self.zones[number]
            entered.setdefault(zone.id, (zone, track.time_at(segment, begin)))
        margin = f" or its {self._margin_m:g} m margin" if self._margin_m else ""
        for zone, time_s in entered.values():
            when = " while it is closed" if zone.is_timed else ""
            yield Fault(Rule.ZONE, f"is inside zone {zone.id!r}{margin}{when}", time_s)

    def blocked(self, start: Floats, end: Floats) -> Flags:
        """Whether each cruise segment enters a zone."""
        blocked = np.zeros(len(start), bool)
        segments = _Segments(start, end, blocked.copy(), np.full(len(start), np.nan))
        blocked[[segment for _, segment, _, _ in self._entries(segments, one_per="segment")]] = True
        return blocked

    def holding(self, xyz: Floats) -> list[Zone]:
        """The zones that a point is inside, be they open or closed."""
        point = _Segments(xyz[None], xyz[None], np.zeros(1, bool), np.full(1, np.nan))
        return [self.zones[zone] for zone, *_ in self._entries(point, one_per="zone")]

    def with_zones(self, zones: Sequence[Zone]) -> ZoneCheck:
        return ZoneCheck(zones, self._margin_m, self._ground, self._control)

    def _entries(self, segments: _Segments, one_per: str) -> Iterator[_Entry]:
        for first in range(0, len(segments.start) if self.zones else 0, _SEGMENTS_AT_ONCE):
            span = slice(first, first + _SEGMENTS_AT_ONCE)
            near, zones = self._boxes.query(
                _seen_from_above(segments.start[span], segments.end[span])
            )
            pieces = np.zeros(len(zones), _PIECE)
            pieces["zone"], pieces["segment"], pieces["share"] = zones, near + first, 1.0
            if self._closed_s and segments.times_s is not None:
                pieces = self._while_closed(pieces, segments.times_s)
            yield from self._narrow(segments, self._suspects(segments, pieces), one_per)

    def _while_closed(self, pieces: np.ndarray, times_s: Floats) -> np.ndarray:
        """Whole segments, cut down to the periods in which their zones are closed."""
        is_timed = np.isin(pieces["zone"], list(self._closed_s))
        kept = [pieces[~is_timed]]
        for zone in np.unique(pieces["zone"][is_timed]).tolist():
            periods = self._closed_s[zone]
            periods = periods[(periods[:, 0] <= times_s[-1]) & (periods[:, 1] >= times_s[0])]
            own = pieces[pieces["zone"] == zone]
            kept += [_during(own, times_s, from_s, until_s) for from_s, until_s in periods]
        return np.concatenate(kept)

    def _narrow(self, segments: _Segments, pieces: np.ndarray, one_per: str) -> Iterator[_Entry]:
        """The earliest point inside, for each zone or for each segment."""
        while len(pieces):
            self._control.check()
            pieces = pieces[np.lexsort((pieces["begin"], pieces["segment"], pieces[one_per]))]
            group = pieces[one_per]
            rank = np.arange(len(pieces)) - np.searchsorted(group, group)
            start, end = _ends(segments, pieces)
            is_point = np.linalg.norm(end - start, axis=1) <= _SHORTEST_PIECE_M
            settled = pieces[is_point & (rank == 0)]
            yield from settled.tolist()
            is_open = ~np.isin(group, settled[one_per])
            to_cut = is_open & ~is_point & (rank < _CUT_AT_ONCE)
            parts = self._suspects(segments, _parts(pieces[to_cut]))
            pieces = np.concatenate([pieces[is_open & ~to_cut], parts])

    def _suspects(self, segments: _Segments, pieces: np.ndarray) -> np.ndarray:
        """The pieces that are not proved to stay out of their zones."""
        if len(pieces):
            zones, seen = pieces["zone"], _seen_from_above(*_ends(segments, pieces))
            pieces = pieces[shapely.dwithin(self._shapes[zones], seen, self._reach_m[zones])]
        for levels in (self._ceilings, self._floors):
            if len(pieces):
                pieces = pieces[self._passes(segments, pieces, levels)]
        return pieces

    def _passes(self, segments: _Segments, pieces: np.ndarray, levels: _Levels) -> Flags:
        """Whether pieces are anywhere on the inner side of their zones' floors, or ceilings."""
        start, end = _ends(segments, pieces)
        level_m, sign = levels.height_m[pieces["zone"]], levels.inward
        over_ground = levels.is_agl[pieces["zone"]] & np.isfinite(level_m)
        datum_m = np.where(over_ground, segments.ground_m[pieces["segment"]], 0.0)
        farthest_m = np.maximum(sign * start[:, 2], sign * end[:, 2])
        passes = ~(farthest_m <= sign * (level_m + datum_m))
        if (cruise := over_ground & ~segments.in_column[pieces["segment"]]).any():
            ask = self._ground.above if sign > 0 else self._ground.below
            passes[cruise] = ask(start[cruise], end[cruise], level_m[cruise]).found
        return np.asarray(passes)


def _ceilings_m(zones: Sequence[Zone]) -> Floats:
    """Ceilings less the tolerance, but with no seam left where one band lies on another."""
    ceilings_m = np.array([zone.ceiling_m for zone in zones])
    floors_m = np.sort([zone.floor_m for zone in zones] + [math.inf])
    next_floor_m = floors_m[np.searchsorted(floors_m, ceilings_m - TOLERANCE_M)]
    is_covered = next_floor_m <= ceilings_m + TOLERANCE_M
    return np.asarray(
        np.where(is_covered, next_floor_m + 2 * TOLERANCE_M, ceilings_m - TOLERANCE_M)
    )


def _during(pieces: np.ndarray, times_s: Floats, from_s: float, until_s: float) -> np.ndarray:
    start_s, end_s = times_s[pieces["segment"]], times_s[pieces["segment"] + 1]
    first_s, last_s = np.maximum(start_s, from_s), np.minimum(end_s, until_s)
    parts, lasts = pieces.copy(), end_s > start_s
    parts["begin"][lasts] = (first_s - start_s)[lasts] / (end_s - start_s)[lasts]
    parts["share"][lasts] = (last_s - first_s)[lasts] / (end_s - start_s)[lasts]
    return np.asarray(parts[first_s <= last_s])


def _ends(segments: _Segments, pieces: np.ndarray) -> tuple[Floats, Floats]:
    origin = segments.start[pieces["segment"]]
    step = segments.end[pieces["segment"]] - origin
    start = origin + pieces["begin"][:, None] * step
    return start, start + pieces["share"][:, None] * step


def _parts(pieces: np.ndarray) -> np.ndarray:
    parts = np.repeat(pieces, _PARTS)
    parts["share"] /= _PARTS
    parts["begin"] += np.tile(np.arange(_PARTS), len(pieces)) * parts["share"]
    return parts


def _seen_from_above(start: Floats, end: Floats) -> np.ndarray:
    """Lines, and points for vertical pieces, since GEOS takes no line of zero length."""
    shapes = shapely.linestrings(np.stack([start[:, :2], end[:, :2]], axis=1))
    upright = (np.abs(end - start)[:, :2] < _NO_RUN_M).all(axis=1)
    shapes[upright] = shapely.points(start[upright, :2])
    return np.asarray(shapes)


def while_escaping(airspace: ZoneCheck, track: Track, by_s: float) -> ZoneCheck:
    """The zones round the track's start are open until it first leaves them, or until ``by_s``."""
    names = {zone.id for zone in airspace.holding(track.xyz[0])}
    if not names:
        return airspace
    out_s = {name: min(_first_outside_s(airspace, name, track), by_s) for name in names}
    zones = (_from(zone, out_s[zone.id]) if zone.id in out_s else zone for zone in airspace.zones)
    return airspace.with_zones([zone for zone in zones if zone])


def _first_outside_s(airspace: ZoneCheck, name: str, track: Track) -> float:
    bands = airspace.with_zones([zone for zone in airspace.zones if zone.id == name])
    step_m = max(_STEP_M, track.length_m.sum() / _MOST_STEPS)
    for at, length_m in enumerate(track.length_m):
        shares = cut(np.array([int(length_m / step_m) + 1]))[1]
        points = track.rows[at] + shares[:, None] * (track.rows[at + 1] - track.rows[at])
        if not (inside := bands.blocked(points[:, 1:], points[:, 1:])).all():
            return float(points[inside.argmin(), 0])
    return float(track.times_s[-1])


def _from(zone: Zone, time_s: float) -> Zone | None:
    periods = tuple((max(a, time_s), b) for a, b in zone.closed_s if b > time_s)
    return replace(zone, closed_s=periods) if periods else None
