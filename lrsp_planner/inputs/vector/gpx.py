"""Waypoints, routes and tracks in GPX."""

from __future__ import annotations

from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement, tostring

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located
from lrsp_planner.inputs.values.quantities import degrees
from lrsp_planner.inputs.vector.feature import VectorFile
from lrsp_planner.inputs.vector.gdal import gdal_features

ROUTE_POINTS = "route_points"  # the routes again, as points; read only when it is asked for

_ITEMS = {"waypoints": "waypoint", "routes": "route", "tracks": "track"}
_COUNTERS = ("route_fid", "route_point_id")


def gpx_features(place: str, root: Element) -> VectorFile:
    for tag in ("wpt", "rtept", "trkpt"):
        for number, point in enumerate(root.iter(tag), 1):
            with located(f"{place}, {tag} {number}"):
                # GDAL reads a number as far as it can: 46,5 would be 46.
                point.attrib = {key: repr(degrees(point.get(key), key)) for key in ("lat", "lon")}
    for extensions in root.findall("*/extensions") + root.findall("rte/rtept/extensions"):
        leaves = [item for item in extensions.iter() if len(item) == 0 and item is not extensions]
        extensions.clear()
        for leaf in leaves:
            SubElement(extensions, leaf.tag).text = leaf.text
    root.attrib = {"version": "1.1"}
    for item in root.iter():
        item.attrib = {key: text for key, text in item.attrib.items() if "}" not in key}
    try:
        found = gdal_features(place, "GPX", {".gpx": tostring(root, "utf-8")})
    except RecursionError:
        raise InputError("the XML is nested too deeply") from None
    found.features = [
        replace(
            feature,
            place=feature.place.replace(", feature ", f", {_ITEMS.get(feature.layer, 'point')} "),
            properties={
                key: value
                for key, value in feature.properties.items()
                if value is not None and key not in _COUNTERS
            },
        )
        for feature in found.features
    ]
    return found
