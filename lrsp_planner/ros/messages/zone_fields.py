"""Zone and Ring."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import shapely

from lrsp_planner import limits, msg
from lrsp_planner.errors import ZoneError
from lrsp_planner.files.faults import located, quoted
from lrsp_planner.model import Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.zone import ALWAYS
from lrsp_planner.ros.messages.fields import optional, packed, value_or

Reading = Callable[[Floats], Floats]


def zone_to_message(zone: Zone) -> msg.Zone:
    message = msg.Zone(
        id=zone.id,
        radius_m=float(zone.radius_m),
        floor_m=optional(zone.floor_m, -math.inf),
        floor_reference=zone.floor_reference,
        ceiling_m=optional(zone.ceiling_m, math.inf),
        ceiling_reference=zone.ceiling_reference,
        closed=[msg.Period(from_s=a, until_s=b) for a, b in zone.closed_s if zone.is_timed],
    )
    if zone.shape.geom_type == "Point":
        message.x, message.y = float(zone.shape.x), float(zone.shape.y)
        return message
    message.rings = rings_to_messages(zone.shape)
    return message


def rings_to_messages(polygons: shapely.Geometry) -> list[msg.Ring]:
    rings = []
    for polygon in shapely.get_parts(polygons):
        for index, ring in enumerate(shapely.get_rings(polygon)):
            x, y = shapely.get_coordinates(ring)[:-1].T
            rings.append(msg.Ring(x=packed(x), y=packed(y), hole=index > 0))
    return rings


def zones_from_messages(
    messages: Sequence[msg.Zone], read: Reading = np.asarray
) -> tuple[Zone, ...]:
    """In the messages' own coordinates. Each list of positions goes through ``read``."""
    limits.require_at_most(len(messages), limits.MAX_ZONES, "zones")
    vertices = sum(len(ring.x) for message in messages for ring in message.rings)
    limits.require_at_most(vertices, limits.MAX_ZONE_VERTICES, "zone vertices")
    periods = sum(len(message.closed) for message in messages)
    limits.require_at_most(periods, limits.MAX_ZONE_VERTICES, "times of zones")
    return tuple(
        _zone(message, message.id or f"zone_{number}", read)
        for number, message in enumerate(messages, 1)
    )


def _zone(message: msg.Zone, name: str, read: Reading) -> Zone:
    with located(f"zone {quoted(name)}", ZoneError):
        shape = _shape(message, read)
        for bound in ("floor", "ceiling"):
            # No default: 80 m above the sea and 80 m above the ground are far apart in mountains.
            if len(getattr(message, f"{bound}_m")) and not getattr(message, f"{bound}_reference"):
                raise ZoneError(f"{bound}_m needs a {bound}_reference, amsl or agl")
    return Zone(
        name,
        shape,
        radius_m=message.radius_m,
        floor_m=value_or(message.floor_m, -math.inf),
        ceiling_m=value_or(message.ceiling_m, math.inf),
        floor_reference=message.floor_reference or msg.Zone.AMSL,
        ceiling_reference=message.ceiling_reference or msg.Zone.AMSL,
        closed_s=tuple((period.from_s, period.until_s) for period in message.closed) or ALWAYS,
    )


def _shape(message: msg.Zone, read: Reading) -> shapely.Geometry:
    if not message.rings:
        return shapely.Point(read(_finite([message.x], [message.y]))[0])
    return polygons_from_messages(message.rings, read)


def polygons_from_messages(rings: Sequence[msg.Ring], read: Reading) -> shapely.Geometry:
    if rings[0].hole:
        raise ZoneError("its first ring is a hole, with no outline before it")
    groups: list[list[shapely.LinearRing]] = []
    for ring in rings:
        if not ring.hole:
            groups.append([])
        groups[-1].append(shapely.LinearRing(read(_corners(ring))))
    polygons = [shapely.Polygon(outline, holes) for outline, *holes in groups]
    if len(polygons) == 1:
        return polygons[0]
    whole = shapely.MultiPolygon(polygons)
    only_overlaps = not whole.is_valid and shapely.is_valid(polygons).all()
    return shapely.union_all(polygons) if only_overlaps else whole


def _corners(ring: msg.Ring) -> Floats:
    if len(ring.x) != len(ring.y):
        raise ZoneError(f"a ring has {len(ring.x)} x values and {len(ring.y)} y values")
    if len(ring.x) < 3:
        raise ZoneError(f"a ring needs 3 corners, and has {len(ring.x)}")
    return _finite(ring.x, ring.y)


def _finite(x: Sequence[float], y: Sequence[float]) -> Floats:
    points = np.column_stack([x, y])
    if not np.isfinite(points).all():
        raise ZoneError("a position is not a finite number")
    return points
