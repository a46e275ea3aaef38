"""routes.kml. It is written as text, since building a tree of it takes far longer."""

import html
import json
from typing import Any

import numpy as np

from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.exports import GENERATOR
from lrsp_planner.outputs.exports.features import HEIGHT_DATUM, Feature
from lrsp_planner.outputs.exports.text import printable

_FOLDERS = {
    "hub": "Hubs",
    "pad": "Pads",
    "route": "Routes",
    "landing": "Landings away from the pad",
    "landing_site": "Landing sites",
    "way_down": "Ways down",
    "task": "Tasks",
    "unassigned": "Unassigned tasks",
    "zone": "No-fly zones",
}
_ALTITUDE_MODES = {"amsl": "absolute", "agl": "relativeToGround"}


def routes_kml(title: str, features: list[Feature]) -> str:
    parts = [_texts(name=title, open=1, description=f"Heights are {HEIGHT_DATUM}.")]
    parts += map(_style, sorted({feature.colour for feature in features}))
    for kind, name in _FOLDERS.items():
        if placemarks := [_placemark(feature) for feature in features if feature.kind == kind]:
            parts += [f"<Folder>{_texts(name=name)}", *placemarks, "</Folder>"]
    body = "\n".join(parts)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {GENERATOR} -->\n'
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n{body}\n</Document></kml>\n'
    )


def _texts(**elements: Any) -> str:
    """Elements that hold only text. All of a user's text passes through here."""
    return "".join(
        _tag(name, html.escape(printable(str(value)), quote=False))
        for name, value in elements.items()
    )


def _tag(name: str, markup: str) -> str:
    return f"<{name}>{markup}</{name}>"


def _style(colour: str) -> str:
    blue_green_red = colour[5:7] + colour[3:5] + colour[1:3]
    styles = {
        "IconStyle": _texts(color=f"ff{blue_green_red}", scale=0.8),
        "LabelStyle": _texts(scale=0.75),
        "LineStyle": _texts(color=f"ff{blue_green_red}", width=3),
        "PolyStyle": _texts(color=f"55{blue_green_red}"),
        # The default balloon would show the name and the data as HTML, unescaped.
        "BalloonStyle": _texts(text="$[description]"),
    }
    return f'<Style id="colour-{colour[1:]}">{"".join(map(_tag, styles, styles.values()))}</Style>'


def _placemark(feature: Feature) -> str:
    properties = {
        key: json.dumps(value) if isinstance(value, (bool, list)) else value
        for key, value in feature.properties.items()
    }
    lines = [feature.name, *(f"{key}: {value}" for key, value in properties.items())]
    description = "<br>".join(map(html.escape, lines))
    style = f"#colour-{feature.colour[1:]}"
    data = "".join(
        f'<Data name="{key}">{_texts(value=value)}</Data>'
        for key, value in {"kind": feature.kind, **properties}.items()
    )
    shapes = "".join(_tag(feature.geometry, _shape(feature, part)) for part in feature.parts)
    return _tag(
        "Placemark",
        _texts(name=feature.name, description=description, styleUrl=style)
        + _tag("ExtendedData", data)
        + (_tag("MultiGeometry", shapes) if len(feature.parts) > 1 else shapes),
    )


def _shape(feature: Feature, part: Any) -> str:
    if feature.geometry == "Polygon":
        return _zone(part, feature.properties)
    # Points lie on the viewer's own ground, which would otherwise bury half of them.
    mode = _texts(altitudeMode="absolute") if feature.geometry == "LineString" else ""
    return mode + _coordinates(np.atleast_2d(part))


def _zone(rings: list[Floats], band: dict[str, Any]) -> str:
    """A solid up to its ceiling where KML can show that; otherwise a patch on the ground."""
    markup = _texts(tessellate=1)
    if "ceiling_m" in band and "floor_m" not in band:
        markup = _texts(extrude=1, altitudeMode=_ALTITUDE_MODES[band["ceiling_reference"]])
        rings = [np.column_stack([ring, np.full(len(ring), band["ceiling_m"])]) for ring in rings]
    for index, ring in enumerate(rings):
        boundary = "innerBoundaryIs" if index else "outerBoundaryIs"
        markup += _tag(boundary, _tag("LinearRing", _coordinates(ring)))
    return markup


def _coordinates(points: Floats) -> str:
    layout = ",".join(["%.7f", "%.7f", "%.2f"][: points.shape[1]])
    return _tag("coordinates", " ".join([layout] * len(points)) % tuple(points.ravel().tolist()))
