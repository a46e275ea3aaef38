"""Where the terrain search has its nodes, and which of them it tries to link.

A lattice covers the terrain, evenly round the sites and ever wider beyond. Nodes along the
zones' outlines lead through gaps that are narrower than the lattice.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from lrsp_planner.airspace.rules import SPARE_M
from lrsp_planner.airspace.zone_margins import INTRICATE_VERTICES, buffer_in_pieces
from lrsp_planner.airspace.zone_table import zones_in_reach
from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Terrain
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.paths.profile.flight import SAME_COLUMN_M
from lrsp_planner.paths.search.coarse_terrain import Bounds

_NODES = 50_000  # at the default effort
_LEAST_NODES, _MOST_NODES = 2_500, 200_000
_NODE_VISITS = 5_700_000  # in all the searches for estimates together
_NEIGHBOURS = 4  # the sites that each site has links of its own to
_MOVES = ((0, 1), (1, -2), (1, -1), (1, 0), (1, 1), (1, 2), (2, -1), (2, 1))  # and their reverses
_GROWTH = 1.15  # of the spacing, outside the window
_WINDOW_PADDING = 0.2  # of the diagonal of the sites' box
_MOST_OUTLINE_NODES = 30_000
_MOST_OUTLINE_LINKS_PER_SITE = 64


class Lattice(NamedTuple):
    """Nodes are the sites, then the lattice row by row, then the outlines."""

    xy: Floats
    links: Ints  # (n, 2), each pair once
    spacing_m: float


def window_round(sites: Floats, terrain: Terrain) -> Bounds:
    """The part of the terrain where most flight will be."""
    low, high = np.reshape(terrain.bounds, (2, 2))
    xy = np.clip(sites[:, :2], low, high) if len(sites) else np.array([low, high])
    padding_m = max(_WINDOW_PADDING * math.hypot(*np.ptp(xy, axis=0)), 30 * terrain.cell_size_m)
    west, south = np.maximum(xy.min(axis=0) - padding_m, low)
    east, north = np.minimum(xy.max(axis=0) + padding_m, high)
    return float(west), float(south), float(east), float(north)


def nodes_wanted(cell_m: float, effort: float, window: Bounds, searches: float) -> float:
    cells = (window[2] - window[0]) * (window[3] - window[1]) / cell_m**2
    nodes = min(_NODES, _NODE_VISITS / max(searches, 1), cells) * min(effort, math.sqrt(effort))
    return min(max(nodes, _LEAST_NODES), _MOST_NODES)


def lattice_spacing_m(nodes: float, window: Bounds) -> float:
    width_m, height_m = window[2] - window[0], window[3] - window[1]
    spacing_m = math.sqrt(width_m * height_m / max(nodes, _LEAST_NODES))
    return min(spacing_m, min(width_m, height_m) / 4)


def lattice_for(
    scenario: Scenario, sites: Floats, window: Bounds, spacing_m: float, control: Control
) -> Lattice:
    west, south, east, north = window
    limits = scenario.terrain.bounds
    eastings = _graded(limits[0], west, east, limits[2], spacing_m)
    northings = _graded(limits[1], south, north, limits[3], spacing_m)
    grid = len(sites) + np.arange(len(northings) * len(eastings)).reshape(len(northings), -1)
    outline, outline_links = _outlines(scenario, spacing_m, control)
    first_outline = len(sites) + grid.size
    xy = np.vstack(
        [sites[:, :2], np.stack(np.meshgrid(eastings, northings), -1).reshape(-1, 2), outline]
    )
    links = [
        *(_grid_links(grid, rows, columns) for rows, columns in _MOVES),
        _links_to_grid(np.arange(len(sites)), xy, grid, eastings, northings, 2),
        _links_to_grid(np.arange(first_outline, len(xy)), xy, grid, eastings, northings, 1),
        outline_links + first_outline,
        _links_between(sites, 3 * spacing_m, control),
        _links_to_outline(sites, outline, 2 * spacing_m) + np.array([0, first_outline]),
    ]
    return Lattice(xy, np.vstack(links), spacing_m)


def _graded(least: float, start: float, stop: float, most: float, spacing_m: float) -> Floats:
    even = np.arange(start + spacing_m / 2, stop, spacing_m)
    beyond = np.cumsum(spacing_m * _GROWTH ** np.arange(100))
    lines = np.concatenate([even[0] - beyond[::-1], even, even[-1] + beyond])
    return np.asarray(lines[(lines > least) & (lines < most)])


def _grid_links(grid: Ints, rows: int, columns: int) -> Ints:
    height, width = grid.shape
    starts = grid[: height - rows, max(-columns, 0) : width - max(columns, 0)].ravel()
    return np.column_stack([starts, starts + rows * width + columns])


def _links_to_grid(
    nodes: Ints, xy: Floats, grid: Ints, eastings: Floats, northings: Floats, reach: int
) -> Ints:
    """From each node to the square of lattice nodes round it, ``reach`` deep."""
    offsets = np.arange(-reach, reach)
    columns = np.searchsorted(eastings, xy[nodes, 0])[:, None, None] + offsets
    rows = np.searchsorted(northings, xy[nodes, 1])[:, None, None] + offsets[:, None]
    near = grid[rows.clip(0, len(northings) - 1), columns.clip(0, len(eastings) - 1)]
    return np.column_stack([np.repeat(nodes, len(offsets) ** 2), near.ravel()])


def _links_between(sites: Floats, reach_m: float, control: Control) -> Ints:
    """Neighbours may share a pocket of airspace that holds no node of the lattice."""
    links = set()
    order = np.argsort(sites[:, 0], kind="stable")
    eastings, northings = sites[order, :2].T.copy()
    spans = np.searchsorted(eastings, sites[:, :1] + np.array([-reach_m, reach_m])).tolist()
    for site, (x, y, _) in enumerate(sites.tolist()):
        control.check()
        strip = slice(*spans[site])
        distances = np.hypot(eastings[strip] - x, northings[strip] - y)
        near = np.flatnonzero((distances > SAME_COLUMN_M) & (distances < reach_m))
        for other in order[strip][
            near[distances[near].argsort(kind="stable")[:_NEIGHBOURS]]
        ].tolist():
            links.add((min(site, other), max(site, other)))
    return np.array(sorted(links), np.int64).reshape(-1, 2)


def _links_to_outline(sites: Floats, outline: Floats, reach_m: float) -> Ints:
    tree = shapely.STRtree(shapely.points(outline))
    links = [np.zeros((0, 2), np.int64)]
    for site, point in enumerate(shapely.points(sites[:, :2]) if len(outline) else ()):
        if len(near := np.sort(tree.query(point, "dwithin", reach_m))):
            distances = np.hypot(*(outline[near] - sites[site, :2]).T)
            near = near[np.argsort(distances, kind="stable")[:_MOST_OUTLINE_LINKS_PER_SITE]]
            links.append(np.column_stack([np.full(len(near), site), near]))
    return np.vstack(links)


def _outlines(scenario: Scenario, spacing_m: float, control: Control) -> tuple[Floats, Ints]:
    """Rings just outside the zones, as tight as the number of nodes allows, and their links."""
    zones = [zone for _, zone in zones_in_reach(scenario)]
    is_wall = np.array([zone.ceiling_m == math.inf == -zone.floor_m for zone in zones], bool)
    shapes = np.array([zone.shape for zone in zones], object)
    reach_m = np.array([zone.radius_m for zone in zones]) + scenario.uav.horizontal_margin_m
    area = shapely.box(*scenario.terrain.bounds)
    tolerance_m = min(0.25 * max(1, len(zones) / 100), spacing_m / 4)
    while True:
        widened = _widened(shapes, reach_m + 2 * SPARE_M, tolerance_m, control)
        vertices = shapely.get_num_coordinates(widened).sum()
        if vertices <= _MOST_OUTLINE_NODES or tolerance_m > spacing_m:
            break
        tolerance_m *= 4
    unions = [shapely.union_all(widened[kind]).intersection(area) for kind in (is_wall, ~is_wall)]
    rings = shapely.segmentize(shapely.get_rings(shapely.get_parts(unions)), spacing_m)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    is_last = np.diff(ring, append=-1) != 0  # a ring's last point repeats its first
    points, ring = points[~is_last], ring[~is_last]
    following = np.arange(1, len(ring) + 1)
    closes = np.diff(ring, append=-1) != 0
    following[closes] = np.searchsorted(ring, ring[closes])
    return points, np.column_stack([np.arange(len(ring)), following])


def _widened(
    shapes: np.ndarray, reach_m: Floats, tolerance_m: float, control: Control
) -> np.ndarray:
    """Polygons that keep ``reach_m`` from each shape, and little more than the tolerance."""
    widened = np.empty(len(shapes), object)
    quarter_sides = np.ceil(np.sqrt(reach_m / tolerance_m)).astype(int).clip(1, 256)
    for index, sides in enumerate(quarter_sides.tolist()):
        control.check()
        # GEOS rounds the number of chords in a corner, so one can span 1.5 times the usual angle.
        distance_m = (reach_m[index] * 1.003 + tolerance_m) / math.cos(0.375 * math.pi / sides)
        plain = shapely.simplify(shapes[index], tolerance_m / 2)
        if shapely.get_num_coordinates(plain) > INTRICATE_VERTICES:
            widened[index] = buffer_in_pieces(plain, distance_m, sides, control)
        else:
            widened[index] = shapely.buffer(plain, distance_m, quad_segs=sides)
    return widened
