"""The parts of GeoJSON that orders and zones share."""

import re
from typing import Any

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.model.georeference import LONLAT, parse_crs


def features(document: Any) -> list[Any]:
    """Of a collection, a list, or a single feature or geometry."""
    found = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(found, list):
        raise InputError(f"expected a list of GeoJSON features, not {quoted(found)}")
    is_bare = [
        isinstance(item, dict) and not {"coordinates", "geometries"}.isdisjoint(item)
        for item in found
    ]
    return [{"geometry": item} if bare else item for item, bare in zip(found, is_bare, strict=True)]


def properties(feature: Any) -> dict[str, Any]:
    if not isinstance(feature, dict) or "geometry" not in feature:
        raise InputError("this is not a GeoJSON feature: it has no geometry")
    values = feature.get("properties") or {}
    if not isinstance(values, dict):
        raise InputError(f"its properties must be an object, not {quoted(values)}")
    return values


def stated_crs(node: Any, inherited: str = LONLAT) -> str:
    """GIS programs still write the old ``crs`` member, on a file, a feature or a geometry."""
    member = node.get("crs") if isinstance(node, dict) else None
    if member is None:
        return inherited
    details = member.get("properties") if isinstance(member, dict) else None
    name = details.get("name") if isinstance(details, dict) else member
    if not isinstance(name, str):
        raise InputError("its crs member names no coordinate system")
    if re.search(r"(CRS84|\b4326|\b4979)$", name):
        return LONLAT
    try:
        parse_crs(name)
    except InputError as error:
        raise InputError(f"crs: {error}") from None
    return name
