"""The ground around a plan as a shaded, north-up picture. For looking at, never for flying."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image

from lrsp_planner.model import Frame, Plan, Scenario, Terrain, Zone
from lrsp_planner.model.arrays import Floats, Heights
from lrsp_planner.model.georeference import from_lonlat, to_lonlat
from lrsp_planner.model.terrain import bilinear

Bounds = tuple[float, float, float, float]  # west, south, east, north
Pixels = NDArray[np.uint8]

TINTS = ("#b4cca6", "#d0dcb4", "#e9e5c4", "#e6d5b6", "#e2d8d0", "#fbfbfb")  # low to high
UNKNOWN_COLOUR = "#9aa1a9"

_ASPECT = 1.45  # of a map on a page
_BORDER = 0.09  # of the mission's size, on each side
_FEWEST_PIXELS = 240
_SHARP_PIXELS = 500
_ROWS_AT_ONCE = 24  # so that the working arrays stay in the processor's cache
_MOUNTAIN_SLOPE = 0.4  # gentler ground is shaded as if it were steeper, or it would not show
_SUN = np.array([-0.5, 0.5, math.sqrt(0.5)], np.float32)  # north-west, 45 degrees up
_SHADOW = np.array([0.47, 0.51, 0.59], np.float32)  # what is left of each colour in full shade


@dataclass(frozen=True, eq=False)
class Relief:
    """Heights at the centres of pixels that fill ``bounds``; rows run north, NaN is unknown."""

    bounds: Bounds
    heights_m: Heights

    @classmethod
    def around(cls, scenario: Scenario, plan: Plan, most_pixels: int) -> Relief:
        return cls.showing(scenario.terrain, _points_of(scenario, plan), most_pixels)

    @classmethod
    def showing(cls, terrain: Terrain, xy: Floats, most_pixels: int) -> Relief:
        """As fine as the terrain, up to ``most_pixels`` along the longer side."""
        west, south, east, north = bounds = _map_bounds(terrain, xy)
        size_m = np.array([east - west, north - south])
        pixels = np.clip(size_m.max() / terrain.cell_size_m, _FEWEST_PIXELS, most_pixels)
        columns, rows = np.maximum(np.round(size_m / size_m.max() * pixels), 2).astype(int)
        return cls(bounds, _sampled(terrain, bounds, columns, rows))

    def image(self) -> Pixels:
        """RGB rows from north to south."""
        grid = Image.fromarray(self.heights_m)
        if (
            max(grid.size) < _SHARP_PIXELS
        ):  # enlarged heights give crisper ridges than enlarged shade
            grid = grid.resize((2 * grid.width, 2 * grid.height), Image.Resampling.BICUBIC)
        return shaded(np.asarray(grid), (self.bounds[2] - self.bounds[0]) / grid.width)[::-1]


def height_range(heights_m: Heights) -> tuple[float, float]:
    lowest, highest = np.fmin.reduce(heights_m, None), np.fmax.reduce(heights_m, None)
    return (0.0, 0.0) if np.isnan(lowest) else (float(lowest), float(highest))


def shaded(heights_m: Heights, cell_m: float) -> Pixels:
    """RGB for a grid whose rows run north: tinted by height and lit from the north-west."""
    lowest, highest = height_range(heights_m)
    span_m = max(highest - lowest, 1.0)  # a plain takes the middle tint
    level = np.nan_to_num((heights_m - (lowest + highest) / 2) * (63 / span_m) + 31.5)
    north, east = (np.gradient(heights_m, axis=axis) / cell_m for axis in (0, 1))
    slopes = np.nan_to_num(np.hypot(north[::4, ::4], east[::4, ::4]))
    emphasis = float(np.clip(_MOUNTAIN_SLOPE / (slopes.mean() + 1e-6), 1, 3))
    north, east = north * emphasis, east * emphasis
    facing = (_SUN[2] - _SUN[0] * east - _SUN[1] * north) / np.sqrt(1 + east**2 + north**2)
    light = np.nan_to_num(facing, nan=_SUN[2]).clip(0, 1) * 255
    pixels = _colour_table().take(level.astype(np.int32) * 256 + light.astype(np.int32), axis=0)
    pixels[np.isnan(heights_m)] = _rgb(UNKNOWN_COLOUR)
    return np.asarray(pixels)


def zones_within(scenario: Scenario, bounds: Bounds) -> list[tuple[Zone, shapely.Geometry]]:
    """The zones that reach into the box, each with its whole footprint."""
    box = shapely.box(*bounds)
    near = [zone for zone in scenario.zones if zone.shape.distance(box) <= zone.radius_m]
    return [(zone, zone.footprint()) for zone in near]


def zones_to_draw(
    scenario: Scenario, bounds: Bounds
) -> Iterator[tuple[Zone, list[Floats], shapely.Point]]:
    """Each zone on a map, its rings, and a point for its name."""
    box = shapely.box(*bounds)
    beyond = box.buffer(0.01 * box.length)  # a cut on the map's edge would look like the zone's own
    for zone, footprint in zones_within(scenario, bounds):
        if on_map := polygons_of(footprint & box):
            rings = shapely.get_rings(polygons_of(footprint & beyond))
            label = max(on_map, key=shapely.area).representative_point()
            yield zone, [shapely.get_coordinates(ring) for ring in rings], label


def polygons_of(shape: shapely.Geometry) -> list[shapely.Polygon]:
    """Without the lines and points that clipping can leave. Holes run clockwise, outlines not."""
    return [
        shapely.geometry.polygon.orient(part)
        for part in shapely.get_parts(shape)
        if part.geom_type == "Polygon" and not part.is_empty
    ]


def north_angle(frame: Frame, bounds: Bounds) -> float:
    """Radians clockwise from the frame's y axis to true north, in the middle of the box."""
    if frame.crs is None:
        return 0.0
    middle = np.reshape(bounds, (2, 2)).mean(axis=0)
    lon, lat = to_lonlat(frame, middle)
    east, north = middle - from_lonlat(frame, (lon, max(lat - 0.001, -90)))
    return math.atan2(east, north)


def _points_of(scenario: Scenario, plan: Plan) -> Floats:
    if not scenario.tasks:
        return scenario.task_xy
    sites = [(site.x, site.y) for site in plan.hubs]
    sites += [(site.x, site.y) for site in plan.landing_sites]
    sites += [(site.x, site.y) for site in plan.search.hub_scores]
    tracks = [sortie.trajectory[:, 1:3] for _, _, sortie in plan.sorties()]
    return np.concatenate([scenario.task_xy, np.reshape(sites, (-1, 2)), *tracks])


def _map_bounds(terrain: Terrain, xy: Floats) -> Bounds:
    first, last = _box_inside(terrain)
    if not len(xy):
        return _as_bounds(first, last)
    least, most = xy.min(axis=0), xy.max(axis=0)
    size = most - least + 2 * _BORDER * (most - least).max()
    size = np.maximum(size, 20 * terrain.cell_size_m)
    size = np.maximum(size, [size[1] * _ASPECT, size[0] / _ASPECT])
    first, last = np.minimum(first, least), np.maximum(last, most)
    size = np.minimum(size, last - first)
    corner = np.clip((least + most - size) / 2, first, last - size)
    return _as_bounds(corner, corner + size)


def _box_inside(terrain: Terrain) -> Floats:
    """The corners of a box with no slivers of unknown ground, where the raster lies askew."""
    rows, columns = terrain.heights_m.shape
    side = 9
    lattice = np.meshgrid(np.linspace(0, columns - 1, side), np.linspace(0, rows - 1, side))
    xy = terrain.cell_map.to_frame(np.stack(lattice, -1)).reshape(-1, 2)
    # The lattice's outermost points make up one edge, and the innermost of them bounds the box.
    return np.sort(xy, axis=0)[[side - 1, -side]]


def _as_bounds(first: Floats, last: Floats) -> Bounds:
    return float(first[0]), float(first[1]), float(last[0]), float(last[1])


def _sampled(terrain: Terrain, bounds: Bounds, columns: int, rows: int) -> Heights:
    west, south, east, north = bounds
    x = west + (np.arange(columns) + 0.5) * (east - west) / columns
    y = south + (np.arange(rows) + 0.5) * (north - south) / rows
    # On a lattice the cell map is two small matrix products, far cheaper than point by point.
    coefficients = terrain.cell_map.coefficients
    x_powers, y_powers = (np.vander(axis, coefficients.shape[1], True) for axis in (x, y))
    by_y_power = (x_powers @ coefficients).transpose(0, 2, 1)
    heights_m = np.empty((rows, columns), np.float32)
    for first in range(0, rows, _ROWS_AT_ONCE):
        band = slice(first, first + _ROWS_AT_ONCE)
        cells = np.moveaxis(y_powers[band] @ by_y_power, 0, -1)
        heights_m[band] = bilinear(terrain.heights_m, cells)
    return heights_m


def _rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def _colour_table() -> Pixels:
    """The colour of each of 64 heights in each of 256 lights."""
    steps = np.linspace(0, len(TINTS) - 1, 64)
    channels = np.transpose([_rgb(tint) for tint in TINTS])
    tints = np.column_stack([np.interp(steps, range(len(TINTS)), part) for part in channels])
    light = np.linspace(0, 1, 256)[:, None] / _SUN[2]
    lit = tints[:, None] * (_SHADOW + (1 - _SHADOW) * np.minimum(light, 1))
    lit += (255 - lit) * np.maximum(light - 1, 0) * 1.4
    return np.asarray(lit.reshape(-1, 3), np.uint8)
