"""Zones in KML and KMZ."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located, quoted
from lrsp_planner.files.guarded import ZIP_MAGIC, opened_zip
from lrsp_planner.files.xml_document import local_name, parse_xml
from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.inputs.zones.band import Band, plain_band
from lrsp_planner.inputs.zones.radius import stated_radius_m
from lrsp_planner.inputs.zones.volume import Volume, ZoneSet, along, coordinates, enclosed, within
from lrsp_planner.model.georeference import LONLAT

_REFERENCES = {"absolute": "amsl", "relativeToGround": "agl"}
_BORDER_DEG = 1e-6  # a line this close to an outline is that outline, rounded
_FLOATING = "shapes drawn at a height, but not extended to the ground, are avoided at all heights"
_TIMED = "zones with a time span are avoided at all times"


def kml_zones(path: Path, data: bytes) -> ZoneSet:
    roots = [parse_xml(document) for document in _documents(data)]
    if not roots or any(local_name(root) not in ("kml", "Document", "Folder") for root in roots):
        raise InputError("this is not KML; zones are read from GeoJSON, KML, ED-269 and ED-318")
    elements = [element for root in roots for element in root.iter()]
    for element in elements:
        element.tag = local_name(element)
    if any(element.tag == "NetworkLink" for element in elements):
        raise InputError(
            "it links to other KML, and links are never followed; save the linked zones themselves"
        )
    placemarks = [element for element in elements if element.tag == "Placemark"]
    limits.require_at_most(len(placemarks), limits.MAX_ZONES_IN_FILE, "zones in one file")
    volumes = []
    for number, placemark in enumerate(placemarks, 1):
        place = f"{path}, placemark {number}"
        with located(place):
            volumes += _volumes(placemark, place, f"{path.stem} {number}")
    has_overlay = any(element.tag == "GroundOverlay" for element in elements)
    return ZoneSet(path.name, volumes, ["its image overlays are not zones"] * has_overlay)


def _documents(data: bytes) -> list[bytes]:
    if not data.startswith(ZIP_MAGIC):
        return [data]
    with opened_zip(data, limits.MAX_FILE_BYTES) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
        return [archive.read(name) for name in names if name.lower().endswith(".kml")]


def _volumes(placemark: Element, place: str, unnamed: str) -> list[Volume]:
    values = {item.get("name", ""): item.findtext("value") for item in placemark.iter("Data")}
    values |= {item.get("name", ""): item.text for item in placemark.iter("SimpleData")}
    name = (placemark.findtext("name") or "").strip() or (values.get("id") or "").strip() or unnamed
    zone = Volume(
        name,
        place,
        plain_band(values),
        radius_m=stated_radius_m(values),
        remarks=(_TIMED,) if placemark.find("TimeSpan") is not None else (),
    )
    by_band: dict[Band, list[Volume]] = {}
    for volume in _polygons(zone, placemark):
        by_band.setdefault(volume.band, []).append(volume)
    volumes = [
        replace(parts[0], polygons=[rings for part in parts for rings in part.polygons])
        for parts in by_band.values()
    ]
    volumes += _points_and_lines(zone, placemark, volumes)
    if not volumes:
        raise InputError(f"zone {name!r} has no shape")
    return volumes


def _points_and_lines(zone: Volume, placemark: Element, areas: list[Volume]) -> list[Volume]:
    """All but the borders of the placemark's areas, and its label."""
    borders = {ring for polygon in placemark.iter("Polygon") for ring in polygon.iter("LinearRing")}
    lines, points = (
        [
            along(zone, coordinates(_points(item), LONLAT))
            for item in placemark.iter()
            if item.tag in tags and item not in borders
        ]
        for tags in (("LinearRing", "LineString"), ("Point",))
    )
    if areas and lines:
        outlines = [rings[:1] for area in areas for rings in area.polygons]
        drawn = enclosed(outlines).buffer(_BORDER_DEG)
        corridors = [line for line in lines if line.radius_m and line.path is not None]
        lines = [line for line in lines if line in corridors or not drawn.covers(line.shape)]
    return lines + points if zone.radius_m or not (areas or lines) else lines


def _polygons(zone: Volume, placemark: Element) -> Iterator[Volume]:
    for polygon in placemark.iter("Polygon"):
        # KML allows one outline, but some writers put all parts of an area in one Polygon.
        outlines = [
            _points(ring)
            for outer in polygon.iterfind("outerBoundaryIs")
            for ring in outer.findall("LinearRing") or [outer]
        ]
        if not outlines:
            raise InputError("a Polygon has no outerBoundaryIs")
        holes = [_points(ring) for ring in polygon.iterfind("innerBoundaryIs/LinearRing")]
        band = zone.band
        if (band.floor_m, band.ceiling_m) == (Band.floor_m, Band.ceiling_m):
            drawn = _drawn_band(polygon, list(chain(*outlines)))
            band = drawn if drawn != Band() else band
        parts = [[outlines[0], *holes], *([outline] for outline in outlines[1:])]
        polygons = [[coordinates(ring, LONLAT) for ring in rings] for rings in parts]
        yield within(replace(zone, band=band), polygons)


def _drawn_band(polygon: Element, outline: list[list[str]]) -> Band:
    """An extruded polygon reaches from the ground to its highest corner."""
    reference = _REFERENCES.get((polygon.findtext("altitudeMode") or "").strip())
    heights = [finite_number(point[2], "an altitude") for point in outline if len(point) > 2]
    if reference is None or max(heights, default=0) <= 0:
        return Band()
    if (polygon.findtext("extrude") or "").strip() not in ("1", "true"):
        return Band(remarks=(_FLOATING,))
    return Band(ceiling_m=max(heights), ceiling_reference=reference)


def _points(element: Element) -> list[list[str]]:
    text = " ".join((element.findtext(".//coordinates") or "").split())
    limits.require_at_most(text.count(",") // 2, limits.MAX_ZONE_VERTICES, "zone vertices")
    points = [point.split(",") for point in re.sub(" ?, ?", ",", text).split()]
    if odd := [point for point in points if len(point) > 3]:
        raise InputError(f"{quoted(','.join(odd[0]))} is not longitude,latitude,altitude")
    return points
