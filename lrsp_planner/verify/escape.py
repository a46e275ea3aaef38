"""A UAV that a replan finds inside a zone may stay in it for as long as it is on its way out."""

from dataclasses import replace

import numpy as np

from lrsp_planner.model import Zone
from lrsp_planner.verify.terrain_gaps import cut
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.zone_entries import Airspace

_STEP_M, _MOST_STEPS = 1.0, 200_000


def while_escaping(airspace: Airspace, track: Track, by_s: float) -> Airspace:
    """The zones round the track's start are open until it first leaves them, or until ``by_s``."""
    names = {zone.id for zone in airspace.holding(track.xyz[0])}
    if not names:
        return airspace
    out_s = {name: min(_first_outside_s(airspace, name, track), by_s) for name in names}
    zones = (_from(zone, out_s[zone.id]) if zone.id in out_s else zone for zone in airspace.zones)
    return airspace.with_zones([zone for zone in zones if zone])


def _first_outside_s(airspace: Airspace, name: str, track: Track) -> float:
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
