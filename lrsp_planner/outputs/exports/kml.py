"""routes.kml."""

import html
import json
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.exports import GENERATOR
from lrsp_planner.outputs.exports.features import HEIGHT_DATUM, Feature
from lrsp_planner.outputs.exports.text import printable

_FOLDERS = {
    "hub": "Hubs",
    "pad": "Pads",
    "route": "Routes",
    "task": "Tasks",
    "unassigned": "Unassigned tasks",
    "zone": "No-fly zones",
}
_ALTITUDE_MODES = {"amsl": "absolute", "agl": "relativeToGround"}


def routes_kml(title: str, features: list[Feature]) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, name=title, open=1, description=f"Heights are {HEIGHT_DATUM}.")
    for colour in sorted({feature.colour for feature in features}):
        _add_style(document, colour)
    for kind, name in _FOLDERS.items():
        if members := [feature for feature in features if feature.kind == kind]:
            folder = SubElement(document, "Folder")
            _add(folder, name=name)
            for feature in members:
                _add_placemark(folder, feature)
    ElementTree.indent(root, " ")
    body = ElementTree.tostring(root, "unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {GENERATOR} -->\n{body}\n'


def _add(parent: Element, **children: Any) -> None:
    for tag, value in children.items():
        SubElement(parent, tag).text = printable(str(value))


def _add_style(document: Element, colour: str) -> None:
    blue_green_red = colour[5:7] + colour[3:5] + colour[1:3]
    style = SubElement(document, "Style", id=f"colour-{colour[1:]}")
    _add(SubElement(style, "IconStyle"), color=f"ff{blue_green_red}", scale=0.8)
    _add(SubElement(style, "LabelStyle"), scale=0.75)
    _add(SubElement(style, "LineStyle"), color=f"ff{blue_green_red}", width=3)
    _add(SubElement(style, "PolyStyle"), color=f"55{blue_green_red}")
    # The default balloon would show the name and the data as HTML, unescaped.
    _add(SubElement(style, "BalloonStyle"), text="$[description]")


def _add_placemark(folder: Element, feature: Feature) -> None:
    placemark = SubElement(folder, "Placemark")
    properties = {
        key: json.dumps(value) if isinstance(value, (bool, list)) else value
        for key, value in feature.properties.items()
    }
    lines = [feature.name, *(f"{key}: {value}" for key, value in properties.items())]
    description = "<br>".join(map(html.escape, lines))
    style = f"#colour-{feature.colour[1:]}"
    _add(placemark, name=feature.name, description=description, styleUrl=style)
    data = SubElement(placemark, "ExtendedData")
    for key, value in {"kind": feature.kind, **properties}.items():
        _add(SubElement(data, "Data", name=key), value=value)
    parent = SubElement(placemark, "MultiGeometry") if len(feature.parts) > 1 else placemark
    for part in feature.parts:
        shape = SubElement(parent, feature.geometry)
        if feature.geometry == "Polygon":
            _fill_zone(shape, part, feature.properties)
            continue
        # Points lie on the viewer's own ground, which would otherwise bury half of them.
        if feature.geometry == "LineString":
            _add(shape, altitudeMode="absolute")
        _add_coordinates(shape, np.atleast_2d(part))


def _fill_zone(polygon: Element, rings: list[Floats], band: dict[str, Any]) -> None:
    """A solid up to its ceiling where KML can show that; otherwise a patch on the ground."""
    if "ceiling_m" in band and "floor_m" not in band:
        _add(polygon, extrude=1, altitudeMode=_ALTITUDE_MODES[band["ceiling_reference"]])
        rings = [np.column_stack([ring, np.full(len(ring), band["ceiling_m"])]) for ring in rings]
    else:
        _add(polygon, tessellate=1)
    for index, ring in enumerate(rings):
        boundary = SubElement(polygon, "innerBoundaryIs" if index else "outerBoundaryIs")
        _add_coordinates(SubElement(boundary, "LinearRing"), ring)


def _add_coordinates(shape: Element, points: Floats) -> None:
    layout = ",".join(["%.7f", "%.7f", "%.2f"][: points.shape[1]])
    text = " ".join([layout] * len(points)) % tuple(points.ravel().tolist())
    SubElement(shape, "coordinates").text = text
