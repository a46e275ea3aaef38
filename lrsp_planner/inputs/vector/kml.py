"""Features in KML.

GDAL's drivers differ from build to build, and drop parts of the KML that people really save.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from lrsp_planner import limits
from lrsp_planner.errors import InputError, TooLargeError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.vector.feature import Feature, Geometry, VectorFile, require_few_features

KML_ROOTS = ("kml", "Document", "Folder")


def kml_features(place: str, root: Element) -> VectorFile:
    if root.find(".//NetworkLink") is not None:
        raise InputError(
            "it links to other KML, and links are never followed; save the linked places themselves"
        )
    placemarks = list(root.iter("Placemark"))
    require_few_features(len(placemarks))
    folders = {
        placemark: (folder.findtext("name") or "").strip()
        for folder in root.iter("Folder")
        for placemark in folder.iterfind("Placemark")
    }
    found = [
        _feature(f"{place}, placemark {number}", placemark, folders.get(placemark, ""))
        for number, placemark in enumerate(placemarks, 1)
    ]
    has_overlay = root.find(".//GroundOverlay") is not None
    return VectorFile(found, ["its image overlays were not read"] * has_overlay)


def _feature(place: str, placemark: Element, folder: str) -> Feature:
    values = {item.get("name", ""): item.findtext("value") for item in placemark.iter("Data")}
    values |= {item.get("name", ""): item.text for item in placemark.iter("SimpleData")}
    for path in ("name", "description", "TimeSpan/begin", "TimeSpan/end", "TimeStamp/when"):
        if text := (placemark.findtext(path) or "").strip():
            values[path.rpartition("/")[2]] = text
    parts, fault = [], ""
    try:
        parts = list(_parts(placemark))
    except TooLargeError:
        raise
    except InputError as error:
        fault = str(error)
    whole = {"type": "GeometryCollection", "geometries": parts} if parts else None
    geometry = parts[0] if len(parts) == 1 else whole
    return Feature(
        place, values, geometry, id=placemark.get("id"), layer=folder, format="KML", fault=fault
    )


def _parts(placemark: Element) -> Iterator[Geometry]:
    borders: set[Element] = set()
    for item in placemark.iter():
        if item.tag == "Placemark" and item is not placemark:
            raise InputError("a Placemark lies inside another")
        if item in borders:
            continue
        if item.tag == "Polygon":
            borders.update(item.iter("LinearRing"))
            yield _polygon(item)
        elif item.tag in ("LinearRing", "LineString"):
            yield {"type": "LineString", "coordinates": _points(item), **_raising(item)}
        elif item.tag == "Track":
            points = [(point.text or "").split() for point in item.iterfind("coord")]
            yield {"type": "LineString", "coordinates": points}
        elif item.tag == "Point":
            points = _points(item)
            kind, content = ("Point", points[0]) if len(points) == 1 else ("LineString", points)
            yield {"type": kind, "coordinates": content, **_raising(item)}


def _polygon(polygon: Element) -> Geometry:
    # KML allows one outline, but some writers put all parts of an area in one Polygon.
    outlines = [
        _points(ring)
        for outer in polygon.iterfind("outerBoundaryIs")
        for ring in outer.findall("LinearRing") or [outer]
    ]
    if not outlines:
        raise InputError("a Polygon has no outerBoundaryIs")
    holes = [_points(ring) for ring in polygon.iterfind("innerBoundaryIs/LinearRing")]
    return {
        "type": "MultiPolygon",
        "coordinates": [[outlines[0], *holes], *([outline] for outline in outlines[1:])],
        **_raising(polygon),
    }


def _raising(shape: Element) -> dict[str, str]:
    return {tag: (shape.findtext(tag) or "").strip() for tag in ("altitudeMode", "extrude")}


def _points(element: Element) -> list[list[str]]:
    text = " ".join((element.findtext(".//coordinates") or "").split())
    limits.require_at_most(text.count(",") // 2, limits.MAX_ZONE_VERTICES, "vertices")
    points = [point.split(",") for point in re.sub(" ?, ?", ",", text).split()]
    if odd := [point for point in points if len(point) > 3]:
        raise InputError(f"{quoted(','.join(odd[0]))} is not longitude,latitude,altitude")
    return points
