"""Orders as GeoJSON points."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located, quoted
from lrsp_planner.inputs.orders.columns import field_of
from lrsp_planner.inputs.orders.table import Table, mappings_table
from lrsp_planner.inputs.values.geojson import features, properties, stated_crs
from lrsp_planner.inputs.values.positions import Position
from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.model.georeference import LONLAT


def points_table(path: Path, document: Any) -> Table:
    crs, found = stated_crs(document), features(document)
    limits.require_at_most(len(found), limits.MAX_TASKS, "orders")
    records = []
    for number, feature in enumerate(found, 1):
        place = f"{path}, feature {number}"
        with located(place):
            values = dict(properties(feature))
            position = _position(feature.get("geometry"), stated_crs(feature, crs))
        records.append((place, values, position))
    # GIS programs number their features, so a name among the properties is the better id.
    if not any(field_of(name) == "id" for name in {n for _, values, _ in records for n in values}):
        for (_, values, _), feature in zip(records, found, strict=True):
            if feature.get("id") is not None:
                values["id"] = feature["id"]
    return mappings_table(str(path), list(records))


def _position(geometry: Any, crs: str) -> Position:
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    point = geometry.get("coordinates") if kind else None
    if kind == "MultiPoint" and isinstance(point, list) and len(point) == 1:
        kind, point = "Point", point[0]
    if kind != "Point":
        raise InputError(f"an order's geometry must be a Point, not {quoted(kind)}")
    if not isinstance(point, list) or len(point) < 2:
        raise InputError("a Point's coordinates must be [longitude, latitude]")
    east, north = (finite_number(value, "a coordinate") for value in point[:2])
    crs = stated_crs(geometry, crs)
    return Position.lonlat(east, north) if crs == LONLAT else Position(east, north, crs)
