"""Zones that close during the day. The plan keeps out of them only while it is on time."""

import math
from collections.abc import Sequence
from datetime import datetime, time, timedelta

import numpy as np
import shapely
from scipy.spatial import KDTree

from lrsp_planner.model import Trajectory, Zone
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.model.clock import read_start_time

_SAMPLE_S, _FINE_S = 0.5, 0.1
_SAME_PLACE_M = 2.0


def late_start_s(start_time: str | None, started_utc_s: float) -> float:
    """How long after the plan's own start the day began. With no time zone, it is the machine's."""
    if start_time is None:
        return 0.0
    planned = read_start_time(start_time)
    if not isinstance(planned, time):
        return started_utc_s - planned.timestamp()
    today = datetime.fromtimestamp(started_utc_s, planned.tzinfo).date()
    days = (datetime.combine(today + timedelta(days), planned) for days in (-1, 0, 1))
    return min((started_utc_s - day.timestamp() for day in days), key=abs)


class _Closure:
    """With no ground at hand, a floor or a ceiling above the ground counts only where the plan
    itself passes the zone while that is closed.
    """

    def __init__(self, zone: Zone, margin_m: float, planned: Sequence[Floats]) -> None:
        self.zone, self._footprint = zone, zone.footprint(margin_m)
        shapely.prepare(self._footprint)
        self._floor_m = zone.floor_m if zone.floor_reference == "amsl" else -math.inf
        self._ceiling_m = zone.ceiling_m if zone.ceiling_reference == "amsl" else math.inf
        self._proved: KDTree | None = None
        proved = [np.empty((0, 3))]
        for rows in planned:
            times_s = np.arange(rows[0, 0], rows[-1, 0], _FINE_S)
            points = Trajectory(rows).at(times_s[zone.is_closed(times_s)])
            proved.append(points[self.holds(points)])
        self._proved = KDTree(np.vstack(proved)) if any(map(len, proved)) else None

    def holds(self, points: Floats) -> Flags:
        inside = (self._floor_m <= points[:, 2]) & (points[:, 2] <= self._ceiling_m)
        inside &= shapely.intersects_xy(self._footprint, points[:, :2])
        if self._proved is not None and inside.any():
            inside[inside] = self._proved.query(points[inside])[0] > _SAME_PLACE_M
        return np.asarray(inside)


class ZoneWatch:
    """``zones`` come with the rows that were proved to keep out of each.

    Only those that the ``tracks`` come near are watched.
    """

    def __init__(
        self,
        zones: Sequence[tuple[Zone, Sequence[Floats]]],
        margin_m: float,
        tracks: Sequence[Floats],
    ) -> None:
        lines = shapely.MultiLineString([rows[:, 1:3] for rows in tracks if len(rows) > 1])
        self._closures = [
            _Closure(zone, margin_m, planned)
            for zone, planned in zones
            if zone.footprint(margin_m).intersects(lines)
        ]

    def met(
        self,
        rows: Floats,
        now_s: float,
        spread_s: tuple[float, float],
        *,
        only_around: bool = False,
    ) -> str | None:
        """The id of a zone that is closed when these rows pass it, or ``spread_s`` from then.

        ``only_around`` asks of the zones that the UAV is in now, until it has left them.
        """
        if not self._closures:
            return None
        times_s = now_s + np.arange(0, max(rows[-1, 0] - now_s, 0) + _SAMPLE_S, _SAMPLE_S)
        points = Trajectory(rows).at(times_s)
        for closure in self._closures:
            is_closed = closure.zone.is_closed(times_s + spread_s[0], times_s + spread_s[1])
            if is_closed.any():
                inside = closure.holds(points)
                if (is_closed & (np.minimum.accumulate(inside) if only_around else inside)).any():
                    return closure.zone.id
        return None
