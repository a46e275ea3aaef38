"""The cells of a forecast that lie over the terrain, or its one place that is nearest."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyproj
from rasterio import Affine
from rasterio.windows import Window

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.model import CellMap, Frame, Terrain
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import LONLAT, convert, to_crs, to_lonlat, world_width
from lrsp_planner.model.notes import Caution

SLACK_CELLS = 0.05  # how far from its true place a cell may be put

_SAMPLES = 9
_BORDER_CELLS = 1
_NEWTON_STEPS = 12
_FARTHEST_M = 30_000.0  # from the nearest order: about a cell of a global model
_EARTH = pyproj.Geod(ellps="WGS84")
_ELSEWHERE = "the forecast does not cover the mission's place"
_NO_GEOREFERENCE = "the terrain has no georeference, so a forecast can't be laid over it"


class Grid:
    """A window of a forecast's cells. On a grid round the world, it may run over the seam."""

    def __init__(
        self,
        terrain: Terrain,
        size: tuple[int, int],
        cells: Floats,
        places: Callable[[Floats], Floats],
        up: tuple[float, float] | None,
        turn: int = 0,
    ) -> None:
        """``size`` is in columns and rows, and ``cells`` are those of the terrain's samples.

        ``places`` gives the longitudes and latitudes of cells, and ``up`` is a step to the grid's
        north; with none, the places are the frame's own. After ``turn`` columns the grid repeats.
        """
        self._size, self._places, self._up, self._turn = size, places, up, turn
        least = np.array([-math.inf if turn else 0, 0])
        most = np.array([math.inf if turn else size[0], size[1]])
        low, high = cells.min(axis=0), cells.max(axis=0)
        if not (np.isfinite(cells).all() and ((high > least - 0.5) & (low < most - 0.5)).all()):
            raise InputError(f"{_ELSEWHERE}; {self.coverage()}")
        first = np.maximum(np.floor(low) - _BORDER_CELLS, least).astype(int)
        stop = np.minimum(np.ceil(high) + _BORDER_CELLS + 1, most).astype(int)
        self._columns, self._rows = map(range, first, stop)
        self.shape = len(self._rows), len(self._columns)
        limits.require_at_most(2 * math.prod(self.shape), limits.MAX_WIND_VALUES, "wind values")
        xy, self._samples = _samples(terrain), cells - first
        self.cell_map = CellMap.fitted(xy, self._samples)
        if np.abs(self.cell_map.to_cells(xy) - self._samples).max() > 2 * SLACK_CELLS:
            raise InputError("its cells do not lie on an even grid; regrid it")

    @classmethod
    def even(
        cls, terrain: Terrain, crs: str | None, transform: Affine, size: tuple[int, int]
    ) -> Grid:
        """A ``crs`` of None is the frame's own coordinates."""
        if transform.is_identity or transform.is_degenerate:
            raise InputError("its cells do not lie on an even grid, so they can't be placed")
        if crs and not terrain.frame.crs:
            raise InputError(_NO_GEOREFERENCE)
        xy, turn = _samples(terrain), 0
        points = to_crs(terrain.frame, xy, crs) if crs else xy + terrain.frame.origin
        if (width := world_width(crs)) and np.isfinite(points).all():
            x = np.unwrap(points[:, 0], period=width)  # longitudes may run from 0 to 360
            middle = _applied(transform, np.array(size) / 2)[0]
            points[:, 0] = x + width * np.round((middle - x.mean()) / width)
            columns = width / (abs(transform.a) or width)
            is_round = abs(columns - round(columns)) < SLACK_CELLS and round(columns) <= size[0]
            turn = round(columns) * (is_round and transform.is_rectilinear and not transform.b)

        def places(cells: Floats) -> Floats:
            own = _applied(transform, cells + 0.5)
            return convert(own, crs, LONLAT) if crs else own

        step = np.array([(~transform).b, (~transform).e])
        up = tuple(step / math.hypot(*step)) if crs else None
        with np.errstate(invalid="ignore"):
            return cls(terrain, size, _applied(~transform, points) - 0.5, places, up, turn)

    @classmethod
    def curved(cls, terrain: Terrain, lon: Floats, lat: Floats) -> Grid:
        """Each cell has a position of its own, and the columns follow the model's x."""
        if not terrain.frame.crs:
            raise InputError(_NO_GEOREFERENCE)
        size, wanted = lon.shape[::-1], to_lonlat(terrain.frame, _samples(terrain))

        def places(cells: Floats) -> Floats:
            """Bilinear, and straight on beyond the edges."""
            corner = np.clip(np.nan_to_num(cells), 0, np.subtract(size, 2)).astype(int)
            column, row = np.moveaxis(corner, -1, 0)
            right, down = np.moveaxis(cells - corner, -1, 0)
            base = np.stack([lon[row, column], lat[row, column]], -1).astype(float)
            total = base.copy()
            for i, j in ((1, 0), (0, 1), (1, 1)):
                other = np.stack([lon[row + j, column + i], lat[row + j, column + i]], -1)
                share = (right if i else 1 - right) * (down if j else 1 - down)
                total += share[..., None] * _apart(other, base)
            return total

        def slopes(cells: Floats) -> Floats:
            return np.stack([_apart(places(cells + s), places(cells)) for s in np.eye(2)], -1)

        lines = (np.linspace(0, side - 1, min(side, 100)) for side in size)
        tried = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
        misses = np.hypot(*_apart(places(tried), wanted[len(wanted) // 2]).T)
        start = tried[np.nan_to_num(misses, nan=math.inf).argmin()]
        if not abs(handedness := np.linalg.det(slopes(start))) > 0:
            raise InputError("its 2D latitudes and longitudes make no grid; regrid it")
        cells = np.tile(start, (len(wanted), 1))
        for _ in range(_NEWTON_STEPS):
            inverse = np.linalg.pinv(np.nan_to_num(slopes(cells)))
            cells += (step := (inverse @ _apart(wanted, places(cells))[..., None])[..., 0])
        cells[np.abs(step) > SLACK_CELLS] = math.nan
        return cls(terrain, size, cells, places, (0, np.sign(handedness)))

    def is_like(self, other: Grid) -> bool:
        return self.shape == other.shape and np.allclose(
            self._samples, other._samples, rtol=0, atol=SLACK_CELLS
        )

    def cells_in(self, read: Callable[[slice, slice], Any]) -> Floats:
        """``read`` takes rows and columns, and gives them as its last two axes, voids masked."""
        columns = np.array(self._columns) % (self._turn or self._size[0])
        runs = np.split(columns, np.flatnonzero(np.diff(columns) != 1) + 1)
        rows = slice(self._rows.start, self._rows.stop)
        pieces = [read(rows, slice(int(run[0]), int(run[-1]) + 1)) for run in runs]
        return np.concatenate([np.ma.filled(own.astype(float), np.nan) for own in pieces], -1)

    def cells_of_band(self, raster: Any, band: int) -> Floats:
        def read(*slices: slice) -> Any:
            return raster.read(band, window=Window.from_slices(*slices), masked=True)

        return self.cells_in(read)

    def bearings(self) -> Floats:
        """At each cell, radians clockwise from true north to the grid's own north."""
        if self._up is None:
            return np.zeros(self.shape)
        cells = np.stack(np.meshgrid(self._columns, self._rows), axis=-1).astype(float)
        here, ahead = (self._places(cells + share * np.array(self._up)) for share in (0, 0.01))
        east, north = np.moveaxis(_apart(ahead, here), -1, 0)
        return np.asarray(np.arctan2(east * np.cos(np.radians(here[..., 1])), north))

    def coverage(self) -> str:
        lines = (np.linspace(0, side - 1, _SAMPLES) for side in self._size)
        points = self._places(np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2))
        (west, south), (east, north) = np.fmin.reduce(points), np.fmax.reduce(points)
        x, y = ("longitude", "latitude") if self._up else ("x", "y")
        return f"it spans {y} {south:.2f} to {north:.2f} and {x} {west:.2f} to {east:.2f}"


def nearest_place(places: Floats, frame: Frame, sites: Floats, notes: list[str]) -> int:
    """The index of the longitude and latitude whose wind stands for that of all the sites."""
    if frame.crs is None:
        notes.append(Caution("the terrain has no georeference: check that this is its forecast"))
        return 0
    if not (np.abs(places) <= (360, 90)).all():
        raise InputError("it needs the latitude and longitude of its place, in degrees")

    def gaps_m(points: Floats, point: Floats) -> Floats:
        ends = np.hstack([points, np.broadcast_to(point, points.shape)]).T.tolist()
        return np.array(_EARTH.inv(*ends)[2])

    middle = to_lonlat(frame, sites.mean(axis=0))
    lon, lat = places[index := int(gaps_m(places, middle).argmin())]
    if (gap_m := gaps_m(to_lonlat(frame, sites), places[index]).min()) > _FARTHEST_M:
        raise InputError(
            f"{_ELSEWHERE}; it is for {lat:.3f}, {lon:.3f}, which is {gap_m / 1000:,.0f} km from "
            f"the mission at {middle[1]:.3f}, {middle[0]:.3f}"
        )
    if (places != places[index]).any():
        notes.append(f"of its {len(places):,} places, only {lat:.3f}, {lon:.3f} was used")
    return index


def _samples(terrain: Terrain) -> Floats:
    west, south, east, north = terrain.bounds
    lines = np.linspace(west, east, _SAMPLES), np.linspace(south, north, _SAMPLES)
    return np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)


def _apart(place: Floats, other: Floats) -> Floats:
    """Degrees of longitude and latitude, the short way round."""
    return np.asarray((place - other + 180) % 360 - 180)


def _applied(matrix: Affine, points: Floats) -> Floats:
    linear = np.array([[matrix.a, matrix.d], [matrix.b, matrix.e]])
    return np.asarray(points @ linear + (matrix.c, matrix.f))
