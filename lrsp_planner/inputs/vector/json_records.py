"""Features in JSON: GeoJSON, and the lists of records that airspace publishers use in its place.

GDAL's driver would drop what they add to a geometry, such as its heights and its radius.
"""

from __future__ import annotations

import json
from collections.abc import Mapping

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located, quoted
from lrsp_planner.inputs.values.geojson import features, stated_crs
from lrsp_planner.inputs.vector.feature import Feature, VectorFile, require_few_features
from lrsp_planner.inputs.vector.gdal import gdal_features
from lrsp_planner.model.notes import Caution

_LISTS = ("features", "items", "UASZoneList", "uasZoneList", "UASZoneVersion", "zones")
_STRUCTURE = ("geometry", "properties", "bbox", "crs")
_ONE_PAGE = Caution("it is only ONE PAGE of a longer download, so features are missing")


def json_features(place: str, document: object) -> VectorFile:
    members = document if isinstance(document, dict) else {}
    lists = [members[key] for key in _LISTS if isinstance(members.get(key), (list, dict))]
    records = [record for part in lists or [document] for record in features(part)]
    require_few_features(len(records))
    crs = stated_crs(document)  # refuses a link before GDAL can follow it
    if members.get("type") == "Topology":
        found = gdal_features(place, "TopoJSON", {".json": json.dumps(document).encode()})
    elif "spatialReference" in members or "geometryType" in members:
        found = gdal_features(place, "ESRIJSON", {".json": json.dumps(document).encode()})
    else:
        if records and not any(isinstance(item, dict) and "geometry" in item for item in records):
            raise InputError("this is not a GeoJSON feature: it has no geometry")
        numbered = enumerate(records, 1)
        found = VectorFile([_feature(f"{place}, feature {n}", item, crs) for n, item in numbered])
    found.notes += [_ONE_PAGE] * _is_one_page(members, len(records))
    return found


def _feature(place: str, record: object, crs: str) -> Feature:
    with located(place):
        if not isinstance(record, dict):
            raise InputError(f"this is {quoted(record)}, not a GeoJSON feature")
        values, geometry = record.get("properties") or {}, record.get("geometry")
        if not isinstance(values, dict):
            raise InputError(f"its properties must be an object, not {quoted(values)}")
        if isinstance(geometry, dict) and "horizontalProjection" in geometry:
            geometry = [geometry]
        if isinstance(geometry, list) or not (values or record.get("type") == "Feature"):
            values = {**values, **{k: v for k, v in record.items() if k not in _STRUCTURE}}
        if isinstance(geometry, list):  # the volumes of ED-269
            geometry = {"type": "GeometryCollection", "geometries": geometry}
        shape = geometry if isinstance(geometry, dict) else None
        return Feature(place, values, shape, stated_crs(record, crs), record.get("id"))


def _is_one_page(members: Mapping[str, object], count: int) -> bool:
    """As ArcGIS, openAIP and OGC services say it."""
    details = members.get("properties")
    flags = {**details, **members} if isinstance(details, dict) else members
    totals = (members.get(key) for key in ("totalCount", "numberMatched", "totalFeatures"))
    is_short = any(isinstance(total, int) and total > count for total in totals)
    return is_short or flags.get("exceededTransferLimit") is True
