"""Positions in the user's own coordinates."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located, place_of, quoted, require_known_keys
from lrsp_planner.inputs.values.quantities import finite_number, lon_and_lat
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import LONLAT, convert

POSITION_KEYS = ("lat", "lon", "x", "y")
NO_GEOREFERENCE = (
    "the terrain has no coordinate system, so latitude and longitude can't be placed on it; "
    'name its system, as in terrain: {file: ..., crs: "EPSG:32632"}'
)


@dataclass(frozen=True)
class Position:
    """A point in ``crs``, or in the terrain's own coordinates if that is None."""

    east: float
    north: float
    crs: str | None = None

    def __str__(self) -> str:
        if self.crs == LONLAT:
            return f"lat {self.north:.10g}, lon {self.east:.10g}"
        return f"x {self.east:.10g}, y {self.north:.10g}"

    @classmethod
    def lonlat(cls, lon: float, lat: float) -> Position:
        position = cls(lon, lat, LONLAT)
        if abs(lat) <= 90 and -180 <= lon <= 360:
            return position
        swapped = abs(lon) <= 90 and -180 <= lat <= 360
        cure = "are lat and lon swapped?" if swapped else "projected coordinates go in x and y"
        raise InputError(f"{position} is not on Earth; {cure}")


def read_position(mapping: Any, what: str, other_keys: Collection[str] = ()) -> Position:
    """From ``{lat:, lon:}`` or ``{x:, y:}``."""
    wanted = f"{what} needs either lat and lon, or x and y"
    if not isinstance(mapping, Mapping):
        raise InputError(f"{wanted}, as in {{lat: 46.9, lon: 10.9}}, not {quoted(mapping)}")
    require_known_keys(mapping, [*POSITION_KEYS, *other_keys], what)
    given = [key for key in POSITION_KEYS if key in mapping]
    with located(place_of(mapping)):
        if given == ["lat", "lon"]:
            return Position.lonlat(*lon_and_lat(mapping["lon"], mapping["lat"]))
        if given == ["x", "y"]:
            return Position(finite_number(mapping["x"], "x"), finite_number(mapping["y"], "y"))
        raise InputError(wanted)


def convert_given(points: Floats, source: str | None, target: str | None) -> Floats:
    """Like ``convert``, where a source of None is the target itself."""
    if source is None:
        return points
    if target is None:
        raise InputError(NO_GEOREFERENCE)
    return convert(points, source, target)


def in_terrain_crs(positions: Sequence[Position], terrain_crs: str | None) -> Floats:
    points = np.array([(item.east, item.north) for item in positions], float).reshape(-1, 2)
    for crs in {item.crs for item in positions}:
        chosen = [item.crs == crs for item in positions]
        points[chosen] = convert_given(points[chosen], crs, terrain_crs)
    return points
