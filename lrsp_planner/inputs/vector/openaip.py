"""openAIP's XML (.aip), read into the records of its JSON."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from lrsp_planner.inputs.vector.feature import Feature, Geometry, VectorFile, require_few_features

_LIMITS = {"lowerLimit": "ALTLIMIT_BOTTOM", "upperLimit": "ALTLIMIT_TOP"}


def aip_features(place: str, root: Element) -> VectorFile:
    """Airspaces, and the points of its other files, such as airports."""
    records = [record for group in root for record in group]
    require_few_features(len(records))
    numbered = enumerate(records, 1)
    return VectorFile([_feature(f"{place}, {item.tag} {n}", item) for n, item in numbered])


def _feature(place: str, record: Element) -> Feature:
    values: dict[str, object] = {"name": record.findtext("NAME"), "icao": record.findtext("ICAO")}
    for key, tag in _LIMITS.items():
        if (limit := record.find(tag)) is not None and (height := limit.find("ALT")) is not None:
            unit, reference = height.get("UNIT"), limit.get("REFERENCE")
            values[key] = {"value": height.text, "unit": unit, "referenceDatum": reference}
    outlines = [
        [point.split() for point in (polygon.text or "").split(",") if point.strip()]
        for polygon in record.iter("POLYGON")
    ]
    geometry: Geometry | None = None
    if outlines:
        geometry = {"type": "MultiPolygon", "coordinates": [[ring] for ring in outlines]}
    elif (point := record.find("GEOLOCATION")) is not None:
        geometry = {"type": "Point", "coordinates": [point.findtext("LON"), point.findtext("LAT")]}
    # A decimal comma splits a position in two.
    is_sound = all(len(point) == 2 for ring in outlines for point in ring)
    fault = "" if is_sound else "its POLYGON must be 'longitude latitude' pairs between commas"
    return Feature(place, values, geometry, id=record.findtext("ID"), format="openAIP", fault=fault)
