"""From a request's position_crs into the terrain's frame."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from lrsp_planner import limits, msg
from lrsp_planner.errors import HubError, InputError, TerrainError, ZoneError
from lrsp_planner.inputs.zones import Volume, ZoneSet, place_zones
from lrsp_planner.inputs.zones.band import Band
from lrsp_planner.inputs.zones.volume import coordinates
from lrsp_planner.model import LandingSite, Scenario, Task, Terrain, Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import LONLAT, from_crs, parse_crs
from lrsp_planner.model.notes import Caution, listed
from lrsp_planner.ros.messages.zone_fields import polygons_from_messages, zones_from_messages

_FAR_M = 2_000.0  # beyond the greatest horizontal margin
_AREA_PIECES = 500
_FOR_DEGREES = "for degrees, set position_crs to EPSG:4326, with x the longitude"


class Placement:
    """With no ``crs``, positions are in the frame already."""

    def __init__(self, terrain: Terrain, crs: str) -> None:
        self._terrain, self._crs = terrain, crs
        if crs and terrain.frame.crs is None:
            raise InputError("position_crs needs terrain with a georeference, and this has none")
        try:
            self._in_degrees = bool(crs) and parse_crs(crs).is_geographic
        except TerrainError as error:
            raise InputError(f"position_crs: {error}") from None

    def sites(self, given: Floats, names: list[str], error: type[InputError]) -> Floats:
        """Points that must lie on the map. A fault is told in the request's own coordinates."""
        xy = self._moved(given)
        for index in np.flatnonzero(~self._on_map(xy))[:1]:
            x, y = given[index]
            place = f"{names[index]} at x = {x:.10g}, y = {y:.10g}"
            if not (math.isfinite(x) and math.isfinite(y)):
                raise error(f"{place}: a position must be two finite numbers")
            raise error(f"{place} is off the map; {self._cure(given[index])}")
        return xy

    def zones(self, messages: Sequence[msg.Zone]) -> tuple[Sequence[Zone], list[str]]:
        """The zones in the frame, by the same rules as a scenario file's, and notes on them."""
        terrain = self._terrain
        zones = zones_from_messages(messages, _in_one_piece if self._in_degrees else np.asarray)
        if self._crs:
            given = ZoneSet("zones", [self._volume(zone) for zone in zones], is_typed=True)
            placed = place_zones([given], terrain.frame, terrain.frame.crs, terrain.bounds)
            return placed.over(terrain)
        ground = shapely.box(*terrain.bounds)
        far = [zone.id for zone in zones if ground.distance(zone.shape) > zone.radius_m + _FAR_M]
        note = Caution(f"zones lie far off the map; is position_crs missing? {listed(far)}")
        return zones, [note] if far else []

    def hub_area(self, rings: Sequence[msg.Ring]) -> shapely.Geometry:
        """Its edges are straight in the request's coordinates."""
        vertices = sum(len(ring.x) for ring in rings)
        limits.require_at_most(vertices, limits.MAX_ZONE_VERTICES, "corners of hubs.area")
        try:
            area = polygons_from_messages(rings, _in_one_piece if self._in_degrees else np.asarray)
        except ZoneError as error:
            raise HubError(f"hubs.area: {error}") from None
        if self._crs and area.length:
            area = shapely.transform(area.segmentize(area.length / _AREA_PIECES), self._moved)
        return area

    def _volume(self, zone: Zone) -> Volume:
        band = Band(zone.floor_m, zone.ceiling_m, zone.floor_reference, zone.ceiling_reference)
        volume = Volume(zone.id, "zones", band, self._crs, radius_m=zone.radius_m)
        volume = replace(volume, closed_s=zone.closed_s)
        if zone.shape.geom_type == "Point":
            return replace(volume, path=shapely.get_coordinates(zone.shape))
        polygons = [
            [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
            for polygon in shapely.get_parts(zone.shape)
        ]
        return replace(volume, polygons=polygons)

    def _moved(self, points: Floats) -> Floats:
        return from_crs(self._terrain.frame, points, self._crs) if self._crs else points

    def _on_map(self, xy: Floats) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self._terrain.covers(xy)

    def _cure(self, point: Floats) -> str:
        frame = self._terrain.frame
        if self._on_map(self._moved(point[::-1])):
            return "are x and y swapped?" + " x is the longitude" * self._in_degrees
        if not self._crs and frame.crs and self._on_map(point - frame.origin):
            return f"for positions in {frame.crs}, set position_crs to that"
        if not self._crs and _look_like_degrees(self._terrain, point[None])[0]:
            return _FOR_DEGREES
        west, south, east, north = self._terrain.bounds
        return f"its frame covers x {west:.1f} to {east:.1f} and y {south:.1f} to {north:.1f}"


def with_degrees_warning(scenario: Scenario) -> Scenario:
    """The frame's origin is near the mission, so degrees that are taken for metres are on the map.

    The warning follows from the positions alone, so it lasts until they are put right.
    """
    named: list[Task | Zone | LandingSite] = [
        *scenario.tasks,
        *scenario.zones,
        *scenario.landing_sites,
    ]
    xy = [item.shape.bounds[:2] if isinstance(item, Zone) else (item.x, item.y) for item in named]
    suspects = np.flatnonzero(_look_like_degrees(scenario.terrain, np.reshape(xy, (-1, 2))))
    if not len(suspects):
        return scenario
    names = listed([named[index].id for index in suspects])
    note = f"these positions look like degrees, and were taken as metres: {names}; {_FOR_DEGREES}"
    return replace(scenario, notes=[*scenario.notes, Caution(note)])


def _look_like_degrees(terrain: Terrain, points: Floats) -> np.ndarray:
    """A point does if, as longitude and latitude in either order, it is on the map or near it."""
    found = np.zeros(len(points), bool)
    (small,) = np.nonzero((np.abs(points) <= 180).all(axis=1))
    if terrain.frame.crs and len(small):
        low, high = np.reshape(terrain.bounds, (2, 2))
        for lonlat in (points[small], points[small, ::-1]):
            xy = from_crs(terrain.frame, lonlat, LONLAT)
            found[small] |= ((low - _FAR_M <= xy) & (xy <= high + _FAR_M)).all(axis=1)
    return found


def _in_one_piece(lonlat: Floats) -> Floats:
    """A ring that crosses the antimeridian goes on past 180 degrees."""
    return coordinates(lonlat.tolist(), LONLAT)
