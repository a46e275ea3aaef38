"""From raster files and the places that matter to a ``Terrain``."""

from __future__ import annotations

import glob
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from lrsp_planner import limits
from lrsp_planner.control import Progress
from lrsp_planner.errors import TerrainError
from lrsp_planner.files.faults import fail, located
from lrsp_planner.files.guarded import local_path
from lrsp_planner.inputs.terrain import framing
from lrsp_planner.inputs.terrain.envelope import bounding_grids, spot_heights
from lrsp_planner.inputs.terrain.mosaic import Mosaic, lattice
from lrsp_planner.inputs.terrain.tile import Tile
from lrsp_planner.inputs.terrain.window import Window, around
from lrsp_planner.inputs.values.positions import Position, in_terrain_crs
from lrsp_planner.model import Envelope, Frame, Terrain
from lrsp_planner.model.arrays import Flags, Floats, Heights
from lrsp_planner.model.georeference import (
    LONLAT,
    convert,
    datum_error_m,
    parse_crs,
    require_known_datum,
    require_true_metres,
)
from lrsp_planner.model.notes import Caution, listed, worded

MOST_EXACT_CELLS = 12_000_000  # a larger window is held as an envelope
ENVELOPE_NODES = 6_000_000
_EDGE_SHARE = 0.1  # of the raster's size
_LOOSE_DATUM_M = 5.0


def load_terrain(
    files: Path | str | Sequence[Path | str],
    *,
    crs: str | None = None,
    height_unit: str | None = None,
    notes: list[str] | None = None,
) -> Terrain:
    """All of a raster, or of the tiles that a list or a glob pattern names.

    What had to be assumed is appended to ``notes``.
    """
    names = [files] if isinstance(files, (Path, str)) else files
    with located("", TerrainError):
        paths = [path for name in names for path in matching_files(Path(), str(name))]
    source = TerrainSource(paths, crs=crs, height_unit=height_unit)
    terrain = source.read(source.frame_around([]))
    if notes is not None:
        notes += source.notes
    return terrain


def matching_files(folder: Path, name: object) -> list[Path]:
    path = local_path(folder, name)
    if not any(mark in str(name) for mark in "*?[") or path.exists():
        return [path]
    pattern = str(path).replace(str(folder), glob.escape(str(folder)), 1)
    return sorted(map(Path, glob.glob(pattern))) or fail(path, "no file matches this pattern")


class TerrainSource:
    """Rasters of which only the headers have been read. ``near`` is any place of the mission."""

    def __init__(
        self,
        paths: Sequence[Path],
        *,
        crs: str | None = None,
        height_unit: str | None = None,
        near: Position | None = None,
        progress: Progress | None = None,
    ) -> None:
        if not paths:
            raise TerrainError("no terrain file is named")
        limits.require_at_most(len(paths), limits.MAX_TILES, "tiles")
        tiles = [Tile(path, crs, height_unit) for path in dict.fromkeys(paths)]
        self.crs = tiles[0].crs
        self.name = listed([str(tile.path) for tile in tiles], most=2)
        focus = in_terrain_crs([near], self.crs)[0] if near and self.crs else None
        self._all = self._mosaic = Mosaic(tiles, focus)  # the second is what is being read
        self._notes: list[str] = []
        self._progress = progress

    @property
    def notes(self) -> list[str]:
        """What was assumed so far, once for all tiles that it applies to."""
        files: dict[str, list[str]] = {}
        for tile in self._mosaic.tiles:
            for note in tile.notes + self._notes:
                files.setdefault(note, []).append(tile.path.name)
        return [worded(note, f"{listed(names, most=2)}: ") for note, names in files.items()]

    def covers(self, positions: Sequence[Position]) -> Flags:
        return self._all.covers(in_terrain_crs(positions, self.crs))

    def is_just_beyond(self, position: Position) -> bool:
        """Whether a position off the map is more likely past its edge than mistyped."""
        cell = self._all.to_cells(in_terrain_crs([position], self.crs))[0]
        first, last = np.reshape(self._all.extent, (2, 2))
        slack = _EDGE_SHARE * (last - first)
        is_near = ((cell >= first - slack) & (cell <= last + slack)).all()
        return bool(is_near) and not self._cure(position)

    def off_map(self, position: Position) -> str:
        """The end of a message, in the position's own coordinates."""
        return f"at {position} is off the map; {self._coverage(position.crs)}{self._cure(position)}"

    def frame_around(self, positions: Sequence[Position]) -> Frame:
        """The frame for a mission at ``positions``; with none, for the whole raster."""
        points = in_terrain_crs(positions, self.crs) if positions else self._outline()
        with located(self.name, TerrainError):
            # A whole raster's corners may lie beyond the country that its datum is made for.
            self._check_datum(points if positions else points.mean(axis=0, keepdims=True))
            return framing.choose_frame(self.crs, points)

    def to_frame(self, frame: Frame, positions: Sequence[Position]) -> Floats:
        return framing.to_frame(frame, in_terrain_crs(positions, self.crs), self.crs)

    def read(
        self, frame: Frame, boxes: Iterable[Floats] = (), beyond: Sequence[Position] = ()
    ) -> Terrain:
        """The ground within the first of ``boxes`` that isn't too large; with none, all of it.

        It is extended with unknown ground to the positions ``beyond`` the raster.
        """
        with located(self.name, TerrainError):
            self._mosaic, window = self._all, self._all.extent
            for count, box in enumerate(boxes):
                if count == 1:
                    self._notes.append("its cells are so fine that less room was left for detours")
                self._mosaic = self._all.narrowed(_window(self._all, frame, box))
                if (window := _window(self._mosaic, frame, box)).cells <= limits.MAX_SOURCE_CELLS:
                    break
            if self._mosaic.is_refined:
                self._notes.append(
                    "their cells differ, so a finer grid that keeps every height joins them"
                )
            for cell in (
                self._mosaic.to_cells(in_terrain_crs(beyond, self.crs)).astype(int).tolist()
            ):
                window = around(
                    [window, Window(cell[0] - 1, cell[1] - 1, cell[0] + 2, cell[1] + 2)]
                )
            limits.require_at_most(window.cells, limits.MAX_SOURCE_CELLS, "terrain cells")
            cell_map = framing.map_cells(frame, self._mosaic, window)
            require_true_metres(frame, cell_map.to_frame(lattice((0, 0), window.shape[::-1], 3)))
            try:
                if window.cells <= MOST_EXACT_CELLS:
                    return Terrain(self._heights(window), cell_map, frame)
                stride = max(2, math.ceil(math.sqrt(window.cells / ENVELOPE_NODES)))
                upper, lower = self._bounds(window, stride)
            finally:
                self._mosaic.close()
            envelope = Envelope(lower, spot_heights(self._mosaic, window, cell_map))
            node_map = framing.map_cells(frame, self._mosaic, window, stride)
            return Terrain(upper, node_map, frame, envelope)

    def _check_datum(self, points: Floats) -> None:
        if self.crs is None:
            return
        require_known_datum(self.crs, points)
        if (error_m := datum_error_m(self.crs, points[0])) > _LOOSE_DATUM_M:
            self._notes.append(
                Caution(
                    f"its datum is tied to WGS 84 only to about {error_m:g} m; "
                    "uav.horizontal_margin_m must cover that too"
                )
            )

    def _heights(self, window: Window) -> Heights:
        heights = self._mosaic.read(window)
        if self.crs and np.fmin.reduce(heights, None) == 0 == np.fmax.reduce(heights, None):
            self._notes.append(
                Caution("all ground here is exactly 0; check that it is not missing data")
            )
        return heights

    def _bounds(self, window: Window, stride: int) -> tuple[np.ndarray, np.ndarray]:
        self._notes.append(
            f"the {window.cells:,} cells around the mission are too many to hold, so flight keeps "
            f"clear of bounds on the ground at every {stride} cells; stops use its exact height"
        )
        before = [tile.voids_known for tile in self._mosaic.tiles]
        grids = bounding_grids(self._mosaic, window, stride, self._progress)
        if before == [tile.voids_known for tile in self._mosaic.tiles]:
            return grids
        # The first bands took for ground what later ones showed to be void.
        return bounding_grids(self._mosaic, window, stride, self._progress)

    def _outline(self) -> Floats:
        extent = self._all.extent
        return self._all.to_points(lattice(extent[:2], extent[2:], 9) - 0.5)

    def _coverage(self, crs: str | None) -> str:
        if crs is None and self.crs and parse_crs(self.crs).is_geographic:
            return f"x and y are the raster's own, which are degrees: {self._coverage(LONLAT)}"
        outline = convert(self._outline(), self.crs, crs) if crs and self.crs else self._outline()
        if crs == LONLAT:
            outline[:, 0] = np.unwrap(outline[:, 0], period=360)
            outline[:, 0] -= 360 * round(outline[:, 0].mean() / 360)
        first, last = (
            Position(float(f"{east:.7g}"), float(f"{north:.7g}"), crs)
            for east, north in (outline.min(axis=0), outline.max(axis=0))
        )
        gaps = ", with gaps where it has no tile" if len(self._all.tiles) > 1 else ""
        return f"the terrain reaches from {first} to {last}{gaps}"

    def _cure(self, position: Position) -> str:
        east, north, crs = position.east, position.north, position.crs
        pair = "lat and lon" if crs else "x and y"
        guesses = {f"are {pair} swapped?": Position(north, east, crs)}
        if crs:
            guesses["is the sign of lon wrong?"] = Position(-east, north, crs)
            guesses["is the sign of lat wrong?"] = Position(east, -north, crs)
        elif self.crs:
            guesses["degrees go in lat and lon, not x and y"] = Position(east, north, LONLAT)
        covered = self._all.covers(in_terrain_crs(list(guesses.values()), self.crs))
        return "".join(f"; {cure}" for cure, fits in zip(guesses, covered, strict=True) if fits)


def _window(mosaic: Mosaic, frame: Frame, box: Floats) -> Window:
    cells = framing.to_cells(frame, lattice(box[:2], box[2:], 17), mosaic)
    first, last = np.floor(np.nanmin(cells, axis=0)) - 1, np.ceil(np.nanmax(cells, axis=0)) + 2
    return mosaic.clip(Window(*map(int, first), *map(int, last)))
