"""Adjoining or overlapping tiles as one grid of cells."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Sequence
from typing import NoReturn

import numpy as np

from lrsp_planner.errors import TerrainError
from lrsp_planner.files.faults import fail
from lrsp_planner.inputs.terrain.common_grid import Placement, common_parts, placement, refined
from lrsp_planner.inputs.terrain.tile import Tile
from lrsp_planner.inputs.terrain.window import Window, around
from lrsp_planner.model.arrays import Flags, Floats, Heights
from lrsp_planner.model.georeference import parse_crs, world_width

_OPEN_TILES = 32


class Mosaic:
    """Cell positions are (column, row) in the first tile's grid; whole numbers are centres.
    Where tiles differ in cell size, that grid is divided until it holds all their centres.

    Positions are taken within half a turn of ``near``, so the antimeridian is no edge.
    """

    def __init__(self, tiles: Sequence[Tile], near: Floats | None = None) -> None:
        self.tiles, self.crs = tiles, tiles[0].crs
        self._world = world_width(self.crs)
        is_focused = near is not None and bool(np.isfinite(near).all())
        self._meridian = float((near if near is not None and is_focused else _centre(tiles[0]))[0])
        self._near = near
        for tile in tiles:
            if not _same_crs(tile.crs, self.crs):
                self._refuse(tile, "the coordinate system")
        self.steps, corner = _grid(tiles[0])
        self._corner = corner + self._turn(tiles[0])
        parts = common_parts([(tile, self._corners(tile, self._turn(tile))) for tile in tiles])
        self._corner = self._corner + (self.steps - self.steps / parts).sum(axis=1) / 2
        self.steps = self.steps / parts
        self._placed = [placed for tile in tiles for placed in self._placements(tile, is_focused)]
        self.extent = around(placed.centres for placed in self._placed)
        self.is_refined = any(placed.strides != (1, 1) for placed in self._placed)
        self._lock = threading.Lock()
        self._open: dict[Tile, None] = {}

    def to_cells(self, points: Floats) -> Floats:
        """From the raster's own coordinates."""
        points = np.where(np.isfinite(points), points, np.nan)
        if world := self._world:
            points[..., 0] -= world * np.round((points[..., 0] - self._meridian) / world)
        return np.asarray((points - self._corner) @ np.linalg.inv(self.steps).T - 0.5)

    def to_points(self, cells: Floats) -> Floats:
        return np.asarray((cells + 0.5) @ self.steps.T + self._corner)

    def covers(self, points: Floats) -> Flags:
        corners = self.to_cells(points) + 0.5
        covered = np.zeros(len(points), bool)
        for spot in (placed.footprint for placed in self._placed):
            covered |= ((corners >= spot[:2]) & (corners <= spot[2:])).all(axis=1)
        return covered

    def clip(self, window: Window) -> Window:
        """The least part of ``window`` that holds all its data."""
        parts = (window.within(placed.footprint) for placed in self._placed)
        return around(part for part in parts if part.cells).within(self.extent)

    def narrowed(self, window: Window) -> Mosaic:
        """Without the tiles beyond ``window``, where those would refine the grid or not fit it."""
        tiles = [placed.tile for placed in self._placed if window.within(placed.footprint).cells]
        if not tiles or (all(placed.fits for placed in self._placed) and not self.is_refined):
            return self
        return Mosaic(list(dict.fromkeys(tiles)), self._near)

    def read(self, window: Window, is_new: bool = True) -> Heights:
        """Where tiles overlap the higher ground counts; where there is none it is unknown."""
        grids: dict[tuple[int, ...], list[Placement]] = {}
        for placed in self._placed:
            if window.widened(*(k - 1 for k in placed.strides)).within(placed.centres).cells:
                if not placed.fits:
                    self._refuse(placed.tile, "a grid of cell centres")
                grids.setdefault(placed.grid, []).append(placed)

        def read_tile(tile: Tile, own: Window) -> Heights:
            self._make_room(tile)
            return tile.read(own, is_new)

        with self._lock:
            surfaces = (refined(window, group, read_tile) for group in grids.values())
            heights = next(surfaces) if grids else np.full(window.shape, np.nan, np.float32)
            for surface in surfaces:
                np.fmax(heights, surface, out=heights)
        return heights

    def close(self) -> None:
        """Release the files and GDAL's cache of them. A later ``read`` opens them again."""
        with self._lock:
            while self._open:
                self._open.popitem()[0].close()

    def _make_room(self, tile: Tile) -> None:
        self._open.pop(tile, None)
        if len(self._open) >= _OPEN_TILES:
            oldest = next(iter(self._open))
            del self._open[oldest]
            oldest.close()
        self._open[tile] = None

    def _turn(self, tile: Tile) -> Floats:
        away = self._meridian - _centre(tile)[0]
        return np.array([self._world and self._world * round(away / self._world), 0.0])

    def _placements(self, tile: Tile, is_focused: bool) -> Iterator[Placement]:
        """Where the tile lies in the grid. One that goes round the world lies there thrice."""
        yield placement(tile, self._corners(tile, self._turn(tile)))
        if is_focused and 0 < 0.997 * self._world < abs(tile.transform.a) * tile.extent.right:
            for turn in (-self._world, self._world):
                shift = self._turn(tile) + np.array([turn, 0.0])
                if (again := placement(tile, self._corners(tile, shift))).fits:
                    yield again

    def _corners(self, tile: Tile, shift: Floats) -> Floats:
        """The cell positions of the tile's first corner, and of the two beside it."""
        steps, corner = _grid(tile)
        _, _, width, height = tile.extent
        own = np.array([(0, 0), (width, 0), (0, height)], float)
        offsets = own @ steps.T + corner + shift - self._corner
        return np.asarray(offsets @ np.linalg.inv(self.steps).T - 0.5)

    def _refuse(self, tile: Tile, what: str) -> NoReturn:
        cause = (
            f"this tile does not share {what} with {self.tiles[0].path.name}; "
            "give only matching tiles, or merge them first"
        )
        fail(tile.path, cause, TerrainError)


def lattice(first: Iterable[float], last: Iterable[float], count: int) -> Floats:
    """``count`` by ``count`` points over the box between two corners."""
    axes = (np.linspace(start, stop, count) for start, stop in zip(first, last, strict=True))
    return np.stack(np.meshgrid(*axes), -1).reshape(-1, 2)


def _grid(tile: Tile) -> tuple[Floats, Floats]:
    """The steps of one column and one row, and the outer corner of the first cell."""
    matrix = np.array(tuple(tile.transform)[:6], float).reshape(2, 3)
    return matrix[:, :2], matrix[:, 2]


def _centre(tile: Tile) -> Floats:
    steps, corner = _grid(tile)
    return np.asarray(steps @ tile.extent[2:] / 2 + corner)


def _same_crs(one: str | None, other: str | None) -> bool:
    if one is None or other is None or one == other:
        return one == other
    return parse_crs(one).equals(parse_crs(other), ignore_axis_order=True)
