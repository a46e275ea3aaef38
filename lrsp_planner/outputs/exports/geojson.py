"""routes.geojson."""

import json
from typing import Any

import numpy as np

from lrsp_planner.outputs.exports import GENERATOR
from lrsp_planner.outputs.exports.features import HEIGHT_DATUM, Feature

_encode = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=np.ndarray.tolist
).encode

# Simplestyle, which web viewers honour.
_COLOUR_KEYS = {
    "Point": ("marker-color",),
    "LineString": ("stroke",),
    "Polygon": ("stroke", "fill"),
}


def routes_geojson(features: list[Feature]) -> str:
    # RFC 7946 means ellipsoid heights. Converting needs a geoid grid, so the file names its datum.
    head = {"type": "FeatureCollection", "generator": GENERATOR, "heights": HEIGHT_DATUM}
    lines = ",\n".join(_encode(_feature(feature)) for feature in features)
    return f'{_encode(head)[:-1]},"features":[\n{lines}\n]}}\n'


def _feature(feature: Feature) -> dict[str, Any]:
    if len(feature.parts) == 1:
        geometry = {"type": feature.geometry, "coordinates": feature.parts[0]}
    else:
        geometry = {"type": f"Multi{feature.geometry}", "coordinates": feature.parts}
    style = dict.fromkeys(_COLOUR_KEYS[feature.geometry], feature.colour)
    properties = {"kind": feature.kind, "name": feature.name, **feature.properties, **style}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
