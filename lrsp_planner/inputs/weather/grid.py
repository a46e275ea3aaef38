"""The cells of a forecast's raster that lie over the terrain."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from rasterio import Affine
from rasterio.windows import Window

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.model import CellMap, Terrain
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import LONLAT, convert, to_crs, world_width

_SAMPLES = 9
_BORDER_CELLS = 1


@dataclass(frozen=True)
class Grid:
    """Grids of different files are equal if their cells are the same."""

    terrain: Terrain
    crs: str | None  # None: the frame's own coordinates
    transform: Affine
    size: tuple[int, int]  # columns, rows

    @classmethod
    def of(cls, dataset: Any, crs: str | None, terrain: Terrain) -> Grid:
        limits.require_at_most(dataset.width * dataset.height, limits.MAX_CELLS, "cells of wind")
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError("its cells do not lie on an even grid, so they can't be placed")
        if crs and not terrain.frame.crs:
            raise InputError("the terrain has no georeference, so a forecast can't be laid over it")
        return cls(terrain, crs, dataset.transform, (dataset.width, dataset.height))

    @cached_property
    def cell_map(self) -> CellMap:
        xy, cells = self._samples
        return CellMap.fitted(xy, cells - (self.window.col_off, self.window.row_off))

    @cached_property
    def window(self) -> Window:
        cells = self._samples[1]
        low, high = cells.min(axis=0), cells.max(axis=0)
        if not ((high > -0.5) & (low < np.array(self.size) - 0.5)).all():
            raise InputError(f"the forecast does not cover the mission's place; {self.coverage()}")
        first = np.maximum(np.floor(low) - _BORDER_CELLS, 0).astype(int)
        stop = np.minimum(np.ceil(high) + _BORDER_CELLS + 1, self.size).astype(int)
        return Window(*first.tolist(), *(stop - first).tolist())

    @cached_property
    def bearings(self) -> Floats:
        """At each cell, radians clockwise from true north to the grid's own north."""
        (top, bottom), (left, right) = self.window.toranges()
        points = self._places(*np.meshgrid(np.arange(left, right), np.arange(top, bottom)))
        if self.crs is None:
            return np.zeros(points.shape[:2])
        south = convert(convert(points, self.crs, LONLAT) - (0, 1e-4), LONLAT, self.crs)
        east, north = np.moveaxis(points - south, -1, 0)
        if width := world_width(self.crs):
            east = (east + width / 2) % width - width / 2
        return np.asarray(-np.arctan2(east, north))

    def cells_in(self, dataset: Any, band: int) -> Floats:
        values = dataset.read(band, window=self.window, masked=True).astype(float).filled(np.nan)
        return np.asarray(values * dataset.scales[band - 1] + dataset.offsets[band - 1])

    def coverage(self) -> str:
        lines = (np.linspace(0, side - 1, _SAMPLES) for side in self.size)
        points = self._places(*np.meshgrid(*lines)).reshape(-1, 2)
        points = convert(points, self.crs, LONLAT) if self.crs else points
        (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
        x, y = ("longitude", "latitude") if self.crs else ("x", "y")
        return f"it spans {y} {south:.2f} to {north:.2f} and {x} {west:.2f} to {east:.2f}"

    def _places(self, columns: np.ndarray, rows: np.ndarray) -> Floats:
        return np.stack(_applied(self.transform, columns + 0.5, rows + 0.5), axis=-1)

    @cached_property
    def _samples(self) -> tuple[Floats, Floats]:
        """Points all over the terrain, and their columns and rows."""
        frame, (west, south, east, north) = self.terrain.frame, self.terrain.bounds
        lines = np.linspace(west, east, _SAMPLES), np.linspace(south, north, _SAMPLES)
        xy = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
        x, y = (to_crs(frame, xy, self.crs) if self.crs else xy + frame.origin).T
        if not np.isfinite([x, y]).all():
            raise InputError(f"the forecast does not cover the mission's place; {self.coverage()}")
        if width := world_width(self.crs):  # longitudes may run from 0 to 360
            middle = _applied(self.transform, self.size[0] / 2, self.size[1] / 2)[0]
            x = np.unwrap(x, period=width)
            x += width * np.round((middle - x.mean()) / width)
        return xy, np.column_stack(_applied(~self.transform, x, y)) - 0.5


def _applied(matrix: Affine, x: Any, y: Any) -> tuple[Any, Any]:
    return matrix.a * x + matrix.b * y + matrix.c, matrix.d * x + matrix.e * y + matrix.f


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)
