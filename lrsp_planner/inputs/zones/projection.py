"""A zone's shape in the plan's frame, never smaller than any fair reading of its source."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np
import pyproj
import shapely

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.zones.volume import Rings, Volume, areas, enclosed
from lrsp_planner.model import Frame
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import (
    LONLAT,
    TRUE_METRES_TOLERANCE,
    from_crs,
    parse_crs,
    require_known_datum,
    to_crs,
    to_lonlat,
    world_width,
)

_STRAIGHT_M = 0.001  # an edge that bows less is straight
_SLIGHT_BOW_M = 0.5  # one that bows less is covered by growing the shape
_SHORT_EDGE_M = 500.0  # bows by centimetres
_BEYOND_M = 50_000.0  # a zone that reaches farther from the mission is cut off
_PROJECTABLE_M = 1_000_000.0
_FRAME_SCALE = 1 + TRUE_METRES_TOLERANCE


class Projection:
    """From ``crs`` (None: the same plain metres) into ``frame``, for zones that touch ``box``."""

    def __init__(self, frame: Frame, crs: str | None, box: shapely.Polygon) -> None:
        self.frame, self.crs, self.box = frame, crs, box
        self.in_degrees = crs is not None and parse_crs(crs).is_geographic
        self._world = world_width(crs)
        outline = shapely.get_coordinates(box.segmentize(box.length / 64))
        points = to_crs(frame, outline, crs) if crs else outline + frame.origin
        if not np.isfinite(points).all():
            raise InputError("its coordinate system does not reach the mission")
        if crs:
            require_known_datum(crs, to_crs(frame, box.centroid.coords[0], crs))
        if self._world:
            points[:, 0] = np.unwrap(points[:, 0], period=self._world)
        self.first, self.last = points.min(axis=0), points.max(axis=0)
        # At least the source's units in a metre, along each of its axes.
        self.per_m = 1.05 * (self.last - self.first) / np.ptp(outline, axis=0).min()
        self._surroundings = box.buffer(_BEYOND_M, join_style="mitre")

    def touches(self, points: Floats, radius_m: float) -> bool:
        """By bounding boxes in the source's coordinates, since far zones can't be projected."""
        reach = max(radius_m, 0.0) * self.per_m * (1 + radius_m / 1e6)
        first, last = points.min(axis=0), points.max(axis=0)
        shift = self._turn((first[0] + last[0]) / 2)
        return bool(
            (first + shift - reach <= self.last).all()
            and (last + shift + reach >= self.first).all()
        )

    def shape(self, volume: Volume) -> tuple[shapely.Geometry, float]:
        """A point or polygons, and the radius around them."""
        if volume.path is not None and len(volume.path) == 1:
            centre = self.to_frame(volume.path)[0]
            if not np.isfinite(centre).all():
                raise InputError(f"zone {volume.id!r} is too far away for its radius to be drawn")
            return shapely.Point(centre), self._radius_m(volume, centre)
        if volume.path is not None:
            return self._corridor(volume, volume.path), 0.0
        area = self._area(list(self._near_parts(volume)))
        if not volume.radius_m:
            return area, 0.0
        # Along the rings themselves: a closed line that runs out and back encloses nothing.
        rings = (ring for ring in chain(*volume.polygons) if self.touches(ring, volume.radius_m))
        borders = [self._corridor(volume, np.vstack([ring, ring[:1]])) for ring in rings]
        return areas(shapely.union_all([area, *borders])), 0.0

    def _corridor(self, volume: Volume, line: Floats) -> shapely.Geometry:
        xy = self.to_frame(self._short_edges(line))
        if not np.isfinite(xy).all():
            raise InputError(f"zone {volume.id!r} is too long a line for one flat map; split it")
        width_m = volume.radius_m + self._bow_m(line) + _STRAIGHT_M
        return _widened(xy, _FRAME_SCALE * width_m)

    def _near_parts(self, volume: Volume) -> Iterator[Rings]:
        for rings in volume.polygons:
            if any(self.touches(ring, volume.radius_m) for ring in rings):
                turned = [ring + self._turn(ring[:, 0].mean()) for ring in rings]
                yield turned
                if 0 < self._world / 2 < np.ptp(rings[0][:, 0]):  # it may come round again
                    for turn in (-self._world, self._world):
                        yield [ring + np.array([turn, 0]) for ring in turned]

    def _area(self, polygons: list[Rings]) -> shapely.Geometry:
        """Covers the edges whether they are straight in the source's coordinates or in ours."""
        offsets = np.concatenate([*chain(*polygons)]) - (self.first + self.last) / 2
        if (np.abs(offsets) > _PROJECTABLE_M * self.per_m).any():
            polygons = self._cut(polygons)
        area, bow_m = self._straight(polygons)
        if bow_m > _SLIGHT_BOW_M:
            pieces = [[self._short_edges(ring) for ring in own] for own in self._cut(polygons)]
            curved, bow_m = self._straight(pieces)
            area = areas(area.union(curved))
        area = _grown(area, bow_m)
        if area.is_empty or self._surroundings.covers(area):
            return area
        return areas(area.intersection(self._surroundings))

    def _straight(self, polygons: list[Rings]) -> tuple[shapely.Geometry, float]:
        """With edges straight in the frame, and how far the source's edges stray from those."""
        area = enclosed([[self.to_frame(ring) for ring in rings] for rings in polygons])
        closed = (np.vstack([ring, ring[:1]]) for ring in chain(*polygons))
        return area, max(map(self._bow_m, closed), default=0.0)

    def _cut(self, polygons: list[Rings]) -> list[Rings]:
        """What lies around the mission, cut out in the source's coordinates."""
        pole = 90 if self.in_degrees else np.inf
        first = np.maximum(self.first - _BEYOND_M * self.per_m, (-np.inf, -pole))
        last = np.minimum(self.last + _BEYOND_M * self.per_m, (np.inf, pole))
        near = areas(enclosed(polygons).intersection(shapely.box(*first, *last)))
        parts = (part for part in shapely.get_parts(near) if not part.is_empty)
        return [[np.array(ring.coords) for ring in shapely.get_rings(part)] for part in parts]

    def to_frame(self, points: Floats) -> Floats:
        return from_crs(self.frame, points, self.crs) if self.crs else points - self.frame.origin

    def _turn(self, east: float) -> Floats:
        """What brings a longitude to the mission's side of the antimeridian."""
        away = (self.first[0] + self.last[0]) / 2 - east
        return np.array([self._world and self._world * round(away / self._world), 0.0])

    def _short_edges(self, points: Floats) -> Floats:
        if (points == points[0]).all():
            return points
        line = shapely.LineString(points).segmentize(_SHORT_EDGE_M * self.per_m.min())
        return np.asarray(shapely.get_coordinates(line))

    def _bow_m(self, line: Floats) -> float:
        """How far the source's straight edges stray from the frame's."""
        if self.crs == self.frame.crs:
            return 0.0
        shares = np.array([0, 0.25, 0.5, 0.75, 1])[:, None, None]
        xy = self.to_frame(line[:-1] + shares * np.diff(line, axis=0))
        chords, offsets = xy[-1] - xy[0], xy - xy[0]
        across = np.abs(offsets[..., 0] * chords[:, 1] - offsets[..., 1] * chords[:, 0])
        return 1.1 * float((across / np.maximum(np.hypot(*chords.T), 1e-3)).max())

    def _radius_m(self, volume: Volume, centre: Floats) -> float:
        """Covers the circle on the ground too, where the frame's metre is slightly short."""
        if self.crs == self.frame.crs or volume.radius_m <= 0:
            return volume.radius_m
        lon, lat = to_lonlat(self.frame, centre)
        bearings = np.arange(0.0, 360.0, 10.0)
        lons, lats, radii_m = (np.full_like(bearings, v) for v in (lon, lat, volume.radius_m))
        rim = pyproj.Geod(ellps="WGS84").fwd(lons, lats, bearings, radii_m)
        reach_m = np.hypot(
            *(from_crs(self.frame, np.column_stack(rim[:2]), LONLAT) - centre).T
        ).max()
        return float(reach_m) if reach_m > volume.radius_m + _STRAIGHT_M else volume.radius_m


def _widened(xy: Floats, by_m: float) -> shapely.Geometry:
    """Polygons that hold all within ``by_m`` of a line."""
    line, reach_m = shapely.LineString(xy), by_m / math.cos(math.pi / 32)
    area = line.buffer(reach_m, quad_segs=16)
    shapely.prepare(line)
    if area.is_valid and area.covers(line) and not shapely.dwithin(line, area.boundary, by_m):
        return area
    # GEOS can lose parts of a line that crosses or retraces itself. One edge at a time is slower.
    edges = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
    return shapely.union_all(shapely.buffer(edges, reach_m, quad_segs=16))


def _grown(area: shapely.Geometry, by_m: float) -> shapely.Geometry:
    """Mitred corners add no vertices."""
    if by_m <= _STRAIGHT_M:
        return area
    return areas(area.buffer(by_m, join_style="mitre", mitre_limit=2))
