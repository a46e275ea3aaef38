"""One raster file, read as heights in metres with NaN for voids."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from lrsp_planner import limits
from lrsp_planner.errors import TerrainError
from lrsp_planner.files.faults import located
from lrsp_planner.inputs.terrain import metadata
from lrsp_planner.inputs.terrain.esri_grid import require_sound_grid
from lrsp_planner.inputs.terrain.offline import gdal, open_raster
from lrsp_planner.inputs.terrain.resampled_voids import ResampledVoids
from lrsp_planner.inputs.terrain.untagged_voids import SHORE_M, is_varied, untagged_voids
from lrsp_planner.inputs.terrain.vrt_sources import check_sources
from lrsp_planner.inputs.terrain.window import Window
from lrsp_planner.model.arrays import Heights
from lrsp_planner.model.notes import Caution
from lrsp_planner.model.terrain import HIGHEST_GROUND_M, LOWEST_GROUND_M

# What files use for "no data" without saying so. The high ones count only above all mountains.
_LOW_FILLS = (-999, -999.9, -9998, -9999, -9999.9, -32766, -32767, -32768, -99999, -999999)
_HIGH_FILLS = (9999, 32767, 65535, 99999, 999999)
_HUGE_FILL = 1e9
_EARTH_RADIUS_M = 6_371_000.0
_MAP_GRID_M = 100_000.0  # coordinates this large belong to some projection, named or not
_SMALL_TILE_CELLS = 4_000_000
_TEXT_GRIDS = ("AAIGrid", "GRASSASCIIGrid", "ISG")


class Tile:
    """The file stays open from the first ``read`` until ``close``."""

    def __init__(self, path: Path, crs: str | None, height_unit: str | None) -> None:
        self.path = path
        self._absolute = path.absolute()
        self.notes: list[str] = []
        self._dataset: Any = None
        self._rows_passed = 0
        with located(path, TerrainError), gdal(), open_raster(path) as dataset:
            self._band = metadata.height_band(dataset, self.notes)
            block = math.prod(dataset.block_shapes[self._band - 1])
            limits.require_at_most(block, limits.MAX_CELLS, "cells in one block of the file")
            require_sound_grid(dataset)
            system = metadata.coordinate_system(dataset, crs, self.notes)
            unit_m = metadata.height_unit_m(dataset, self._band, system, height_unit, self.notes)
            if dataset.driver == "VRT":
                check_sources(dataset, unit_m, self.notes)
            self.crs = metadata.horizontal_part(system) if system else None
            self.transform = dataset.transform
            self.extent = Window(0, 0, dataset.width, dataset.height)
            self._scale_m = dataset.scales[self._band - 1] * (unit_m or 1.0)
            self._offset_m = dataset.offsets[self._band - 1] * (unit_m or 1.0)
            self._unit_is_unchecked = unit_m is None and self.extent.cells <= _SMALL_TILE_CELLS
            # Such a mosaic gives 0 wherever it has no source.
            self.zero_is_void = dataset.driver == "VRT" and dataset.nodata is None
        self._resampled = ResampledVoids(self._unsearched_m, self.extent, self._cell_m(system))

    @property
    def voids_known(self) -> tuple[bool, int]:
        """Changes when a read finds voids that an earlier read may have taken for ground."""
        return self.zero_is_void, len(self._resampled.found)

    def read(self, window: Window, is_new: bool = True) -> Heights:
        """A window that is not new is not searched again for voids."""
        with located(self.path, TerrainError), gdal():
            if self._dataset is None:
                self._dataset = open_raster(self._absolute)
            if self._unit_is_unchecked:
                self._unit_is_unchecked = False
                self._refuse_feet(self._heights(self.extent, False))
            heights = self._heights(window, is_new)
            _require_on_earth(heights)
            if np.fmin.reduce(heights, None) < -10:
                self._note(
                    Caution("ground below sea level was taken for dry land, not a sea floor")
                )
            return heights

    def close(self) -> None:
        if self._dataset is not None:
            self._dataset.close()
            self._dataset = None

    def _heights(self, window: Window, is_new: bool) -> Heights:
        values = self._values(window)
        self._void_fills(values)
        if is_new and self._is_placed and self._scale_m > 0 and not self._offset_m:
            self._resampled.search(window, self._metres(values))
            for note in self._resampled.notes:
                self._note(note)
            self.zero_is_void = self.zero_is_void or self._resampled.is_boundless
        self._resampled.mark(window, values)
        self._void_zeros(values)
        return self._metres(values)

    def _unsearched_m(self, window: Window) -> Heights:
        values = self._values(window)
        self._void_fills(values)
        return self._metres(values)

    def _metres(self, values: Heights) -> Heights:
        if (self._scale_m, self._offset_m) == (1, 0):
            return values
        return (values.astype(float) * self._scale_m + self._offset_m).astype(np.float32)

    def _values(self, window: Window) -> Heights:
        dataset, band = self._dataset, self._band
        span = (window.top, window.bottom), (window.left, window.right)
        if dataset.driver in _TEXT_GRIDS and window.top > self._rows_passed:
            # In a file that was cut short, GDAL takes exponential time to seek past the end.
            dataset.read(band, window=((self._rows_passed, window.top), (0, 1)))
            self._rows_passed = window.top
        stored = dataset.read(band, window=span)
        with np.errstate(over="ignore", invalid="ignore"):
            values: Heights = stored.astype(np.float32, copy=False)
            if (nodata := dataset.nodatavals[band - 1]) is not None:
                values[values == np.float32(nodata)] = np.nan
        if any(flag.name == "per_dataset" for flag in dataset.mask_flag_enums[band - 1]):
            values[dataset.read_masks(band, window=span) == 0] = np.nan
        # GDAL takes an alpha band for a mask only in some data types, and with no no-data value.
        for other, colour in zip(dataset.indexes, dataset.colorinterp, strict=True):
            if colour.name == "alpha" and other != band:
                values[dataset.read(other, window=span) == 0] = np.nan
        return values

    def _void_fills(self, values: Heights) -> None:
        lowest, highest = np.fmin.reduce(values, None), np.fmax.reduce(values, None)
        if lowest <= max(_LOW_FILLS) or highest >= min(_HIGH_FILLS):
            high = [n for n in _HIGH_FILLS if n * self._scale_m + self._offset_m > HIGHEST_GROUND_M]
            filled = np.isin(values, np.array([*_LOW_FILLS, *high], np.float32))
            filled |= np.abs(values) > _HUGE_FILL
            if filled.any():
                self._note(f"cells of {values[filled][0]:g} were taken for unknown ground")
                values[filled] = np.nan

    def _void_zeros(self, values: Heights) -> None:
        lowest = np.fmin.reduce(values, None)
        if lowest <= 0 and (zeros := values == 0).any():
            self.zero_is_void = self.zero_is_void or self._has_no_shore(values[~zeros])
            if self.zero_is_void:
                self._note("cells of exactly 0 were taken for unknown ground, not for the sea")
                values[zeros] = np.nan
        if lowest <= 0:
            self._mark_untagged_voids(values)

    def _mark_untagged_voids(self, values: Heights) -> None:
        """Gaps in the mountains of a raster that also has low land, or the sea."""
        for floor in sorted({float(np.fmin.reduce(values, None, initial=0)), 0.0}):
            if floor.is_integer() and self._scale_m > 0:
                holes = untagged_voids(values, floor, SHORE_M / self._scale_m)
                if holes.any() and self._is_surveyed(values[values > 0]):
                    self._note(f"cells of {floor:g} amid high ground were taken for unknown ground")
                    values[holes] = np.nan

    def _has_no_shore(self, land: Heights) -> bool:
        """Real mountains that drop straight to 0 end at a gap in the data."""
        land = land[~np.isnan(land)]
        return self._is_surveyed(land) and bool(land.min() * self._scale_m > SHORE_M)

    def _is_surveyed(self, land: Heights) -> bool:
        """Made-up terrain may have walls on a floor of 0, and with an offset 0 is not the sea."""
        return self._is_placed and not self._offset_m and is_varied(land)

    @property
    def _is_placed(self) -> bool:
        return bool(self.crs) or math.hypot(self.transform.c, self.transform.f) > _MAP_GRID_M

    def _cell_m(self, system: pyproj.CRS | None) -> tuple[float, float]:
        """Roughly, down a column and along a row."""
        a, b, _, d, e, north = tuple(self.transform)[:6]
        east_m = north_m = system.axis_info[0].unit_conversion_factor if system else 1.0
        if system and system.is_geographic:
            latitude = north_m * (north + (d * self.extent.right + e * self.extent.bottom) / 2)
            north_m *= _EARTH_RADIUS_M
            east_m = north_m * max(math.cos(latitude), 0.01)
        return math.hypot(b * east_m, e * north_m), math.hypot(a * east_m, d * north_m)

    def _refuse_feet(self, heights: Heights) -> None:
        """Feet may show only far from the mission, on the raster's highest ground."""
        if (heights > HIGHEST_GROUND_M).mean() > 0.001:
            _require_on_earth(heights)

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)


def _require_on_earth(heights: Heights) -> None:
    lowest, highest = np.fmin.reduce(heights, None), np.fmax.reduce(heights, None)
    if highest > HIGHEST_GROUND_M:
        raise TerrainError(
            f"it has a height of {highest:g} m, above any mountain; if its heights are in feet, "
            "write terrain: {file: ..., height_unit: ft}"
        )
    if lowest < LOWEST_GROUND_M:
        raise TerrainError(
            f"it has a height of {lowest:g} m, below any dry land; if that marks missing data, "
            "tag it as the file's no-data value, and if it is a sea floor, use a surface model"
        )
