"""Adjoining or overlapping tiles as one grid of cells."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from lrsp_planner.errors import TerrainError
from lrsp_planner.files.faults import fail
from lrsp_planner.inputs.terrain.tile import Tile, Window
from lrsp_planner.model.arrays import Flags, Floats, Heights
from lrsp_planner.model.georeference import parse_crs, world_width

_MISFIT_CELLS = 0.01  # headers round their cell size
_OPEN_TILES = 32


class Mosaic:
    """Cell positions are (column, row) in the first tile's grid; whole numbers are centres.

    Positions are taken within half a turn of ``near``, so the antimeridian is no edge.
    """

    def __init__(self, tiles: Sequence[Tile], near: Floats | None = None) -> None:
        self.tiles, self.crs = tiles, tiles[0].crs
        self._world = world_width(self.crs)
        is_focused = near is not None and bool(np.isfinite(near).all())
        self._meridian = float((near if near is not None and is_focused else _centre(tiles[0]))[0])
        self.steps, corner = _grid(tiles[0])
        self._corner = corner + self._turn(tiles[0])
        self._placed = [(tile, spot) for tile in tiles for spot in self._spots(tile, is_focused)]
        self.extent = around(spot for _, spot in self._placed)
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
        for _, spot in self._placed:
            covered |= ((corners >= spot[:2]) & (corners <= spot[2:])).all(axis=1)
        return covered

    def clip(self, window: Window) -> Window:
        """The least part of ``window`` that holds all its data."""
        parts = (window.within(spot) for _, spot in self._placed)
        return around(part for part in parts if part.cells)

    def read(self, window: Window) -> Heights:
        """Where tiles overlap the higher ground counts; where there is none it is unknown."""
        heights = np.full(window.shape, np.nan, np.float32)
        with self._lock:
            for tile, spot in self._placed:
                if (part := window.within(spot)).cells:
                    rows, columns = part.slices(spot)
                    self._make_room(tile)
                    own = tile.read(Window(columns.start, rows.start, columns.stop, rows.stop))
                    target = heights[part.slices(window)]
                    np.fmax(target, own, out=target)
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

    def _spots(self, tile: Tile, is_focused: bool) -> Iterator[Window]:
        """Where the tile lies in the grid. One that goes round the world lies there thrice."""
        spot = self._spot(tile, self._turn(tile)) if _same_crs(tile.crs, self.crs) else None
        if spot is None:
            cause = (
                f"this tile does not share the coordinate system and cell grid of "
                f"{self.tiles[0].path.name}; give only matching tiles, or merge them first"
            )
            fail(tile.path, cause, TerrainError)
        yield spot
        if is_focused and 0 < 0.997 * self._world < abs(tile.transform.a) * tile.extent.right:
            for turn in (-self._world, self._world):
                if again := self._spot(tile, self._turn(tile) + np.array([turn, 0.0])):
                    yield again

    def _spot(self, tile: Tile, shift: Floats) -> Window | None:
        steps, corner = _grid(tile)
        _, _, width, height = tile.extent
        own = np.array([(0, 0), (width, 0), (0, height)], float)
        here = (own @ steps.T + corner + shift - self._corner) @ np.linalg.inv(self.steps).T
        left, top = (round(value) for value in here[0])
        if np.abs(here - own - (left, top)).max() > _MISFIT_CELLS:
            return None
        return Window(left, top, left + width, top + height)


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


def around(windows: Iterable[Window]) -> Window:
    lefts, tops, rights, bottoms = zip(*windows, strict=True)
    return Window(min(lefts), min(tops), max(rights), max(bottoms))


def _same_crs(one: str | None, other: str | None) -> bool:
    if one is None or other is None or one == other:
        return one == other
    return parse_crs(one).equals(parse_crs(other), ignore_axis_order=True)
