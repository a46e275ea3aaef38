"""Margins round zones, however intricate their outlines."""

import math

import numpy as np
import shapely

from lrsp_planner.control import Control
from lrsp_planner.model import Zone

INTRICATE_VERTICES = 2_000
_EDGES_PER_PIECE = 16
_PIECES_PER_UNION = 8
_QUARTER_SIDES = 16


def footprint_of(zone: Zone, margin_m: float, control: Control) -> shapely.Geometry:
    """Like ``zone.footprint``, in a time that grows only in step with the vertices."""
    reach_m = zone.radius_m + margin_m
    if reach_m == 0 or shapely.get_num_coordinates(zone.shape) <= INTRICATE_VERTICES:
        return zone.footprint(margin_m)
    distance_m = reach_m / math.cos(0.375 * math.pi / _QUARTER_SIDES)
    return buffer_in_pieces(zone.shape, distance_m, _QUARTER_SIDES, control)


def buffer_in_pieces(
    shape: shapely.Geometry, distance_m: float, quarter_sides: int, control: Control
) -> shapely.Geometry:
    """In one call, a jagged outline takes GEOS minutes that can't be cancelled."""
    pieces = []
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        corners = shapely.get_coordinates(ring)
        for first in range(0, len(corners) - 1, _EDGES_PER_PIECE):
            control.check()
            line = shapely.LineString(corners[first : first + _EDGES_PER_PIECE + 1])
            pieces.append(line.buffer(distance_m, quad_segs=quarter_sides))
    while len(pieces) > 1:
        groups = np.array_split(np.array(pieces), math.ceil(len(pieces) / _PIECES_PER_UNION))
        pieces = control.silent(1).map(shapely.union_all, groups)
    return shape.union(pieces[0])
