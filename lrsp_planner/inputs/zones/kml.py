"""What a placemark's drawing says of its zone."""

from dataclasses import replace

from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.inputs.vector import Geometry
from lrsp_planner.inputs.vector.feature import as_list
from lrsp_planner.inputs.zones.band import Band
from lrsp_planner.inputs.zones.volume import Volume, enclosed

_REFERENCES = {"absolute": "amsl", "relativeToGround": "agl"}
_BORDER_DEG = 1e-6  # a line this close to an outline is that outline, rounded
_FLOATING = "shapes drawn at a height, but not extended to the ground, are avoided at all heights"


def drawn_band(polygon: Geometry) -> Band | None:
    """An extruded polygon reaches from the ground to its highest corner."""
    reference = _REFERENCES.get(str(polygon["altitudeMode"]))
    outlines = [ring for rings in as_list(polygon["coordinates"]) for ring in as_list(rings)[:1]]
    points = [point for ring in outlines for point in as_list(ring) if isinstance(point, list)]
    heights = [finite_number(point[2], "an altitude") for point in points if len(point) > 2]
    if reference is None or max(heights, default=0) <= 0:
        return None
    if polygon.get("extrude") not in ("1", "true"):
        return Band(remarks=(_FLOATING,), is_stated=True)
    return Band(ceiling_m=max(heights), ceiling_reference=reference, is_stated=True)


def drawn_tops(geometry: Geometry) -> dict[str, object]:
    """The height at which a point or a line is drawn, as a property would give it."""
    if str(geometry.get("altitudeMode")) not in _REFERENCES:
        return {}
    content = as_list(geometry["coordinates"])
    points = content if all(isinstance(point, list) for point in content) else [content]
    heights = [finite_number(own, "an altitude") for p in points for own in as_list(p)[2:3]]
    return {"drawn altitude": max(heights)} if max(heights, default=0) > 0 else {}


def without_borders_and_labels(volumes: list[Volume]) -> list[Volume]:
    """Polygons of one band are joined, and the lines and pins that only show them are dropped."""
    by_band: dict[Band, list[Volume]] = {}
    for volume in (volume for volume in volumes if volume.is_area):
        by_band.setdefault(volume.band, []).append(volume)
    areas = [
        replace(parts[0], polygons=[rings for part in parts for rings in part.polygons])
        for parts in by_band.values()
    ]
    others = [volume for volume in volumes if not volume.is_area]
    lines = [volume for volume in others if len(volume.points) > 1]
    points = [volume for volume in others if len(volume.points) == 1]
    if areas and lines:
        outlines = [rings[:1] for area in areas for rings in area.polygons]
        drawn = enclosed(outlines).buffer(_BORDER_DEG)
        corridors = {line for line in lines if line.radius_m and line.path is not None}
        lines = [line for line in lines if line in corridors or not drawn.covers(line.shape)]
    return areas + lines + [point for point in points if point.radius_m or not (areas or lines)]
