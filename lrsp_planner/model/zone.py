"""No-fly zones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from lrsp_planner.errors import ZoneError
from lrsp_planner.model.arrays import Flags

REFERENCES = ("amsl", "agl")
ALWAYS: tuple[tuple[float, float], ...] = ((-math.inf, math.inf),)

_SAME = 0.05  # metres or seconds


@dataclass(frozen=True)
class Zone:
    """All within ``radius_m`` of ``shape`` (a point or polygons), between a floor and a ceiling.

    A zone with several height bands is several zones with one id.
    """

    id: str
    shape: shapely.Geometry
    _: KW_ONLY
    radius_m: float = 0.0
    floor_m: float = -math.inf
    ceiling_m: float = math.inf
    floor_reference: str = "amsl"
    ceiling_reference: str = "amsl"
    closed_s: tuple[tuple[float, float], ...] = ALWAYS  # from and until; kept sorted and merged

    def __post_init__(self) -> None:
        for name, unbounded in (("floor_m", -math.inf), ("ceiling_m", math.inf)):
            value = getattr(self, name)
            object.__setattr__(self, name, unbounded if value is None else float(value))
        # A zone that starts at the ground has no underside to land beneath.
        if self.floor_reference == "agl" and self.floor_m <= 0 < self.ceiling_m:
            object.__setattr__(self, "floor_m", -math.inf)
        if fault := self._shape_fault() or self._band_fault():
            raise ZoneError(f"zone {self.id!r}: {fault}")
        object.__setattr__(self, "closed_s", self._merged_periods())

    @classmethod
    def circle(cls, id: str, x: float, y: float, radius_m: float, **band: Any) -> Zone:
        """``band`` holds the other fields. ``from_s`` and ``until_s`` stand for one period."""
        return cls(id, shapely.Point(x, y), radius_m=radius_m, **_with_period(id, band))

    @classmethod
    def polygon(cls, id: str, corners: Sequence[Sequence[float]], **band: Any) -> Zone:
        if len(corners) < 3:
            raise ZoneError(f"zone {id!r}: a polygon needs 3 corners, and has {len(corners)}")
        if not np.isfinite(np.asarray(corners, float)).all():
            raise ZoneError(f"zone {id!r}: a position is not a finite number")
        return cls(id, shapely.Polygon(corners), **_with_period(id, band))

    @property
    def is_timed(self) -> bool:
        return self.closed_s != ALWAYS

    def is_closed(self, from_s: ArrayLike, until_s: ArrayLike | None = None) -> Flags:
        """Whether it is closed at each time, or at some moment of each span of time."""
        closes_s, opens_s = np.array(self.closed_s).T
        first_s, last_s = (
            np.asarray(t)[..., None] for t in (from_s, from_s if until_s is None else until_s)
        )
        return np.asarray(((first_s < opens_s) & (last_s > closes_s)).any(axis=-1))

    def is_closed_throughout(self, from_s: ArrayLike, until_s: ArrayLike) -> Flags:
        closes_s, opens_s = np.array(self.closed_s).T
        first_s, last_s = (np.asarray(time_s)[..., None] for time_s in (from_s, until_s))
        return np.asarray(((closes_s <= first_s) & (last_s <= opens_s)).any(axis=-1))

    def is_same(self, other: Zone) -> bool:
        """Whether both close the same air at the same times, as after a file or a message."""
        names = self.id, self.floor_reference, self.ceiling_reference, len(self.closed_s)
        if names != (other.id, other.floor_reference, other.ceiling_reference, len(other.closed_s)):
            return False
        own, its = (
            [z.radius_m, z.floor_m, z.ceiling_m, *np.ravel(z.closed_s)] for z in (self, other)
        )
        shapes = (shapely.normalize(shapely.union_all(zone.shape)) for zone in (self, other))
        return bool(np.allclose(own, its, 0, _SAME) and shapely.equals_exact(*shapes, _SAME))

    def footprint(self, margin_m: float = 0.0) -> shapely.Geometry:
        """Polygons that contain all within ``margin_m`` of the zone, and little more."""
        reach_m, sides = self.radius_m + margin_m, 64
        if reach_m == 0:
            return self.shape
        # GEOS rounds the number of chords in a corner, so one can span 1.5 times the usual angle.
        return self.shape.buffer(reach_m / math.cos(1.5 * math.pi / sides), quad_segs=sides // 4)

    def _merged_periods(self) -> tuple[tuple[float, float], ...]:
        try:
            periods = sorted(
                (-math.inf if a is None else float(a), math.inf if b is None else float(b))
                for a, b in self.closed_s
            )
        except (TypeError, ValueError):
            periods = []
        if not periods:
            raise ZoneError(f"zone {self.id!r}: closed_s must be one or more pairs of times")
        merged: list[tuple[float, float]] = []
        for start, end in periods:
            if not start < end:
                raise ZoneError(
                    f"zone {self.id!r}: it closes at {start:g} s, "
                    f"which is not before it opens again at {end:g} s"
                )
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(merged[-1][1], end))
            else:
                merged.append((start, end))
        return tuple(merged)

    def _shape_fault(self) -> str | None:
        if self.shape.geom_type not in ("Point", "Polygon", "MultiPolygon") or self.shape.is_empty:
            return "its shape must be a circle or a polygon with a finite position"
        if not np.isfinite(shapely.get_coordinates(self.shape)).all():
            return "a position is not a finite number"
        is_circle = self.shape.geom_type == "Point"
        if not 0 <= self.radius_m < math.inf or (is_circle and self.radius_m == 0):
            return f"radius_m must be a number above 0, not {self.radius_m}"
        if not self.shape.is_valid:
            return f"its outline is broken: {shapely.is_valid_reason(self.shape)}"
        return None

    def _band_fault(self) -> str | None:
        for reference in (self.floor_reference, self.ceiling_reference):
            if reference not in REFERENCES:
                return f"the height reference must be amsl or agl, not {reference!r}"
        if not (self.floor_m < math.inf and self.ceiling_m > -math.inf):
            return "its floor or ceiling is not a number"
        if self.floor_reference == self.ceiling_reference and self.floor_m >= self.ceiling_m:
            return f"its floor ({self.floor_m:g} m) is not below its ceiling ({self.ceiling_m:g} m)"
        return None


def zones_lacking(zones: Sequence[Zone], among: Sequence[Zone]) -> list[Zone]:
    """Those of ``zones`` that have no twin among the others."""
    by_id: dict[str, list[Zone]] = {}
    for zone in among:
        by_id.setdefault(zone.id, []).append(zone)
    return [z for z in zones if not any(z is t or z.is_same(t) for t in by_id.get(z.id, ()))]


def _with_period(id: str, fields: dict[str, Any]) -> dict[str, Any]:
    period = fields.pop("from_s", None), fields.pop("until_s", None)
    if period == (None, None):
        return fields
    if "closed_s" in fields:
        raise ZoneError(f"zone {id!r}: give closed_s, or from_s and until_s, but not both")
    return {**fields, "closed_s": (period,)}
