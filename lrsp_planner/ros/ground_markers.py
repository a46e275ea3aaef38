"""The terrain and the zones, as markers."""

from __future__ import annotations

import numpy as np
import shapely
from std_msgs.msg import ColorRGBA

from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.exports.palette import ZONE_COLOUR
from lrsp_planner.outputs.exports.relief import (
    Relief,
    height_range,
    polygons_of,
    shaded,
    zones_within,
)
from lrsp_planner.outputs.exports.text import zone_times
from lrsp_planner.ros.marker_shapes import MarkerSet, rgba
from lrsp_planner.ros.messages.fields import to_points

MESH_SIDE = 150  # corners along the longer side: RViz stays smooth, and the message under 6 MB
_TALLEST_WALL_M = 500.0
_WALL_ALPHAS = {"zones": 0.4, "timed_zones": 0.15}
_MOST_ZONE_LABELS = 50
_MOST_WALL_TRIANGLES = 50_000  # the node answers nothing while it publishes a message


def draw_terrain(markers: MarkerSet, relief: Relief, cell_m: float) -> None:
    """Each corner takes the lowest ground around it, so the coarse mesh hides no route."""
    west, south, east, north = relief.bounds
    pixel_m = (east - west) / relief.heights_m.shape[1]
    block = max(round(max(relief.heights_m.shape) / MESH_SIDE), int(cell_m / pixel_m), 1)
    block = min(block, min(relief.heights_m.shape) // 2)
    rows, columns = (count // block for count in relief.heights_m.shape)
    blocks = np.s_[: rows * block, : columns * block]
    heights = relief.heights_m[blocks].reshape(rows, block, columns, block).min(axis=(1, 3))
    pixels = shaded(relief.heights_m, pixel_m)[blocks].reshape(rows, block, columns, block, 3)
    x = west + (np.arange(columns) + 0.5) * block * pixel_m
    y = south + (np.arange(rows) + 0.5) * block * (north - south) / relief.heights_m.shape[0]

    # Six triangles share a corner, and making each message object once saves most of the time.
    points = to_points(np.dstack([*np.meshgrid(x, y), heights]))
    shades = (pixels.mean(axis=(1, 3)) / 255).reshape(-1, 3).tolist()
    colours = [ColorRGBA(r=red, g=green, b=blue, a=1.0) for red, green, blue in shades]
    triangles = _triangles(np.arange(rows * columns).reshape(rows, columns))
    corners = triangles[np.isfinite(heights.ravel()[triangles]).all(axis=1)].ravel().tolist()
    markers.triangles(
        "terrain",
        rgba("#ffffff"),
        points=[points[corner] for corner in corners],
        colors=[colours[corner] for corner in corners],
    )


def draw_zones(
    markers: MarkerSet, scenario: Scenario, relief: Relief, unit_m: float, control: Control
) -> None:
    """Translucent walls between each zone's floor and ceiling, as far up as a UAV could fly.

    Where the walls would be too many, each zone has only the line round its top. Zones with
    times are fainter, and have a namespace of their own.
    """
    zones, lowest_m = zones_within(scenario, relief.bounds), height_range(relief.heights_m)[0]
    clock = Clock(scenario.start_time)
    walls = {namespace: [np.empty((0, 3, 3))] for namespace in _WALL_ALPHAS}
    for zone, footprint in zones:
        control.check()
        shown = footprint.intersection(shapely.box(*relief.bounds))
        tops, namespace = [], "timed_zones" if zone.is_timed else "zones"
        for ring in shapely.get_rings(np.array(polygons_of(shown), object)):
            xy = shapely.get_coordinates(ring.simplify(unit_m / 4).segmentize(4 * unit_m))
            edges = _wall_edges(scenario, zone, xy, lowest_m)
            corners = _triangles(np.arange(2 * len(xy)).reshape(2, -1))
            walls[namespace].append(edges.reshape(-1, 3)[corners])
            markers.line(namespace, edges[1], unit_m / 2, rgba(ZONE_COLOUR))
            tops.append(edges[1, :, 2].max())
        if tops and len(zones) <= _MOST_ZONE_LABELS:
            middle = (*shown.representative_point().coords[0], max(tops) + 3 * unit_m)
            times = f"closed {zone_times(zone, clock)}".split(", ") if zone.is_timed else []
            markers.label("zone_labels", middle, [zone.id, *times], 4 * unit_m, rgba(ZONE_COLOUR))
    if sum(len(wall) for kind in walls.values() for wall in kind) > _MOST_WALL_TRIANGLES:
        return
    for namespace, alpha in _WALL_ALPHAS.items():
        points, red = to_points(np.vstack(walls[namespace])), rgba(ZONE_COLOUR, alpha)
        # RViz lights a marker that has no colour per corner, and walls seen from behind turn grey.
        markers.triangles(namespace, red, points=points, colors=[red] * len(points))


def _wall_edges(scenario: Scenario, zone: Zone, xy: Floats, unknown_m: float) -> Floats:
    """The bottom and the top of a wall, of shape (2, n, 3)."""
    ground = np.nan_to_num(scenario.terrain.surface_m(xy), nan=unknown_m)
    floor = zone.floor_m + (ground if zone.floor_reference == "agl" else 0.0)
    ceiling = zone.ceiling_m + (ground if zone.ceiling_reference == "agl" else 0.0)
    bottom = np.maximum(floor, ground)
    highest_m = max(kind.uav.max_height_agl_m for kind in scenario.types)
    sky = bottom.max() + min(highest_m, _TALLEST_WALL_M)
    top = np.maximum(np.minimum(ceiling, sky), bottom)
    return np.stack([np.column_stack([xy, z]) for z in (bottom, top)])


def _triangles(index: np.ndarray) -> np.ndarray:
    """Two anticlockwise triangles for each square of a lattice of corner numbers."""
    near, beside, far, across = index[:-1, :-1], index[:-1, 1:], index[1:, :-1], index[1:, 1:]
    return np.stack([near, beside, across, near, across, far], axis=-1).reshape(-1, 3)
