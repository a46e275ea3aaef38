"""Puts the zones that matter into the plan's frame, and accounts for every other one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from lrsp_planner import limits
from lrsp_planner.errors import InputError, ZoneError
from lrsp_planner.files.faults import fail, located
from lrsp_planner.inputs.values.positions import NO_GEOREFERENCE
from lrsp_planner.inputs.zones.periods import EXPIRED
from lrsp_planner.inputs.zones.projection import Projection
from lrsp_planner.inputs.zones.volume import Volume, ZoneSet, except_cure
from lrsp_planner.model import Frame, Terrain, Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import LONLAT
from lrsp_planner.model.notes import Caution, about, listed, worded

_KEPT_BEYOND_M = 1_100.0  # more than the greatest horizontal margin
_MARKERS = "points and lines inside other zones were taken for their labels"


@dataclass(frozen=True)
class PlacedZones:
    sets: Sequence[ZoneSet]
    zones: dict[Volume, Zone]
    markers: set[Volume]
    expired: set[Volume]

    def over(self, terrain: Terrain) -> tuple[list[Zone], list[str]]:
        """The zones on or near this ground, and notes on all zones."""
        ground = shapely.box(*terrain.bounds)
        kept = {
            volume: zone
            for volume, zone in self.zones.items()
            if ground.distance(zone.shape) <= zone.radius_m + _KEPT_BEYOND_M
        }
        lowest_m = float(np.fmin.reduce(terrain.heights_m, None)) if kept else math.nan
        notes = []
        for zones in self.sets:
            remarks: dict[str, list[str]] = {}
            for volume in zones.volumes:
                for remark in self._remarks(volume, kept.get(volume), terrain, lowest_m):
                    remarks.setdefault(remark, []).append(volume.id)
            own = zones.notes + [
                worded(remark, after=f": {listed(names)}") for remark, names in remarks.items()
            ]
            notes += about(zones.name, own)
        return list(kept.values()), notes

    def _remarks(
        self, volume: Volume, zone: Zone | None, terrain: Terrain, lowest_m: float
    ) -> list[str]:
        if volume in self.markers:
            return [_MARKERS]
        if volume in self.expired:
            return [EXPIRED]
        if zone is None:
            return ["zones far from the mission's terrain were left out"]
        remarks = [*volume.remarks, *volume.band.remarks]
        if zone.ceiling_reference == "amsl" and math.isfinite(zone.ceiling_m):
            ground_m = terrain.surface_m(shapely.get_coordinates(zone.shape)[:1000])
            # A large zone may have no corner on the map.
            if np.fmax(np.fmin.reduce(ground_m), lowest_m) > zone.ceiling_m:
                remarks.append(Caution("ceilings lie UNDER the ground; is reference: agl missing?"))
        return remarks


def place_zones(
    sets: Sequence[ZoneSet], frame: Frame, terrain_crs: str | None, box: Iterable[float]
) -> PlacedZones:
    """The zones that come near ``box``, which is in ``frame``."""
    area = shapely.box(*box).buffer(_KEPT_BEYOND_M, join_style="mitre")
    projections: dict[str | None, Projection] = {}
    near = []
    for zones in sets:
        for volume in (volume for volume in zones.volumes if volume.crs not in projections):
            with located(volume.place, ZoneError):
                if volume.crs and not frame.crs:
                    raise InputError(NO_GEOREFERENCE)
                projections[volume.crs] = Projection(frame, volume.crs or terrain_crs, area)
        if zones.is_typed and frame.crs and LONLAT not in projections:
            projections[LONLAT] = Projection(frame, LONLAT, area)
        near += _near(zones, projections)
    expired = {volume for volume in near if not volume.closed_s}
    near = [volume for volume in near if volume.closed_s]
    with located(listed([zones.name for zones in sets])):
        limits.require_at_most(len(near), limits.MAX_ZONES, "zones near the mission")
        vertices = sum(len(volume.points) for volume in near)
        limits.require_at_most(vertices, limits.MAX_ZONE_VERTICES, "zone vertices")
    markers = {volume for volume in near if volume.path is not None and volume.radius_m == 0}
    placed = {}
    for volume in near:
        if volume not in markers and (zone := _zone(volume, projections[volume.crs])):
            placed[volume] = zone
    for marker in (volume for volume in near if volume in markers):
        _require_label(marker, projections[marker.crs], placed)
    return PlacedZones(sets, placed, markers, expired)


def _near(zones: ZoneSet, projections: dict[str | None, Projection]) -> list[Volume]:
    near: list[Volume] = []
    far: list[Volume] = []
    for volume in zones.volumes:
        parts = [ring for rings in volume.polygons for ring in rings] or [volume.points]
        touches = any(projections[volume.crs].touches(part, volume.radius_m) for part in parts)
        (near if touches else far).append(volume)
    # A file is swapped as a whole, but each zone of the scenario is typed by itself.
    for volume in far if zones.is_typed or not near else ():
        for cure, crs, points in _slips(volume, zones.is_typed):
            if crs in projections and projections[crs].touches(points, volume.radius_m):
                cause = f"zone {volume.id!r} is far from the mission; {cure}"
                fail(volume.place, cause, ZoneError)
    return near


def _slips(volume: Volume, is_typed: bool) -> Iterator[tuple[str, str | None, Floats]]:
    """Each common slip, with the system and the points that would then have been meant."""
    pair = "latitude and longitude" if volume.crs == LONLAT else "x and y"
    yield f"are {pair} swapped?", volume.crs, volume.points[:, ::-1]
    if is_typed and volume.crs:
        yield "is the sign of lon wrong?", volume.crs, volume.points * (-1, 1)
        yield "is the sign of lat wrong?", volume.crs, volume.points * (1, -1)
    elif is_typed and np.abs(volume.points).max() <= 360 and np.ptp(volume.points, 0).max() < 2:
        for points in (volume.points, volume.points[:, ::-1]):
            yield "degrees go in lat and lon", LONLAT, points


def _zone(volume: Volume, projection: Projection) -> Zone | None:
    with located(volume.place, ZoneError):
        if volume.radius_m < 0:
            raise InputError(f"zone {volume.id!r}: its radius is negative")
        if volume.polygons and volume.radius_m == 0 == volume.shape.area:
            raise InputError(f"zone {volume.id!r} encloses no area")
        shape, radius_m = projection.shape(volume)
        if shape.is_empty:
            return None
        band = volume.band
        return Zone(
            volume.id,
            shape,
            radius_m=radius_m,
            floor_m=band.floor_m,
            ceiling_m=band.ceiling_m,
            floor_reference=band.floor_reference,
            ceiling_reference=band.ceiling_reference,
            closed_s=volume.closed_s,
        )


def _require_label(marker: Volume, projection: Projection, zones: dict[Volume, Zone]) -> None:
    shape = shapely.transform(marker.shape, projection.to_frame)
    if not any(
        zone.shape.buffer(zone.radius_m + 1).covers(shape)
        for volume, zone in zones.items()
        if _may_label(marker, volume, zone) and zone.shape.distance(shape) <= zone.radius_m + 1
    ):
        cause = (
            f"zone {marker.id!r} is a point or an open line, and has no area; give it the property "
            "radius_m, or the whole file a radius, as in {file: ..., radius_m: 50} "
            f"({except_cure(marker.id)})"
        )
        fail(marker.place, cause, ZoneError)


def _may_label(marker: Volume, volume: Volume, zone: Zone) -> bool:
    """A cable under an airspace, or a mast that rises out of a low zone, is no label."""
    is_at_all_heights = math.isinf(zone.floor_m) and math.isinf(zone.ceiling_m)
    is_as_long = not zone.is_timed or marker.closed_s == volume.closed_s
    return is_as_long and (
        is_at_all_heights or marker.id == volume.id or marker.band == volume.band
    )
