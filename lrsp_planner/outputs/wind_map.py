"""The wind at one height and time, as a GeoTIFF and as a picture."""

from __future__ import annotations

import io
import math
import warnings
from dataclasses import dataclass

import numpy as np
import rasterio
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from lrsp_planner.model import Scenario
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import to_crs, world_width
from lrsp_planner.outputs.exports import GENERATOR
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.segment import speed_of

_MOST_CELLS = 2_000_000
_MOST_DRAWN = 400  # cells along a side
_ARROWS = 22  # along the longer side


@dataclass(frozen=True, eq=False)
class WindMap:
    """On the terrain's own cells, or on every few of them. Arrays are [row, column]."""

    scenario: Scenario
    agl_m: float
    time_s: float
    xy: Floats
    ground_m: Floats
    wind_mps: Floats  # along the frame's axes; NaN where the ground or the wind is unknown

    @classmethod
    def of(cls, scenario: Scenario, agl_m: float, time_s: float) -> WindMap:
        terrain, air = scenario.terrain, Air(scenario.terrain, scenario.weather)
        stride = math.ceil(math.sqrt(terrain.heights_m.size / _MOST_CELLS))
        stride = min(stride, min(terrain.heights_m.shape) - 1)
        lines = (np.arange(0, side, stride) for side in terrain.heights_m.shape[::-1])
        xy = terrain.cell_map.to_frame(np.stack(np.meshgrid(*lines), axis=-1))
        ground_m = terrain.heights_m[::stride, ::stride].astype(float)
        wind_mps = air.wind_above(xy.reshape(-1, 2), agl_m, time_s).reshape(xy.shape)
        wind_mps[np.isnan(ground_m)] = math.nan
        return cls(scenario, agl_m, time_s, xy, ground_m, wind_mps)

    def geotiff(self, crs: str | None) -> bytes:
        """``crs`` is that of the terrain's raster. The bands are to true east and north."""
        frame, (rows, columns) = self.scenario.terrain.frame, self.ground_m.shape
        corners = self.xy[[0, 0, -1], [0, -1, 0]]
        first, *others = to_crs(frame, corners, crs) if crs else corners + frame.origin
        spans = np.array(others) - first
        if width := world_width(crs):
            spans[:, 0] = (spans[:, 0] + width / 2) % width - width / 2
        steps = spans / [[columns - 1], [rows - 1]]
        steps[np.abs(steps) < 1e-6 * np.abs(steps).max()] = 0.0
        (a, d), (b, e), (c, f) = np.vstack([steps, first - steps.sum(axis=0) / 2]).tolist()
        bands = Air(self.scenario.terrain, self.scenario.weather).to_true(self.wind_mps)
        profile = {"driver": "GTiff", "dtype": "float32", "nodata": math.nan, "compress": "deflate"}
        grid = {"width": columns, "height": rows, "transform": rasterio.Affine(a, b, c, d, e, f)}
        with warnings.catch_warnings(), rasterio.MemoryFile() as file:
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with file.open(count=2, crs=crs, **grid, **profile) as raster:
                raster.write(np.moveaxis(bands, -1, 0).astype(np.float32))
                raster.descriptions, raster.units = ("east", "north"), ("m/s", "m/s")
                raster.update_tags(height_agl_m=self.agl_m, time_s=self.time_s)
            return bytes(file.read())

    def png(self) -> bytes:
        picture = io.BytesIO()
        with style.context("default"):
            self._figure().savefig(picture, format="png", metadata={"Software": GENERATOR})
        return picture.getvalue()

    def _figure(self) -> Figure:
        figure = Figure((9, 7), dpi=120, layout="compressed")
        FigureCanvasAgg(figure)
        axes = figure.add_subplot(aspect="equal", xlabel="x, km", ylabel="y, km")
        axes.set_title(
            f"Wind {self.agl_m:g} m above the ground, {self.time_s:g} s after the start", loc="left"
        )
        x, y, ground_m, wind = self._thinned(_MOST_DRAWN)
        speeds = speed_of(wind)
        most_mps = max(np.fmax.reduce(speeds, None, initial=0.0), 1.0)
        colours = axes.pcolormesh(
            x, y, speeds, cmap="YlOrRd", vmin=0, vmax=most_mps, shading="gouraud"
        )
        figure.colorbar(colours, label="m/s", shrink=0.8)
        if min(ground_m.shape) > 1 and np.nanmax(ground_m) > np.nanmin(ground_m):
            axes.contour(x, y, ground_m, 10, colors="#33404d", linewidths=0.3, alpha=0.6)
        x, y, _, wind = self._thinned(_ARROWS)
        scale = 1.4 * _ARROWS * most_mps
        axes.quiver(x, y, wind[..., 0], wind[..., 1], scale=scale, width=0.0022, pivot="middle")
        if self.scenario.tasks:
            look = {"s": 16, "c": "white", "edgecolors": "#14202b", "label": "Orders"}
            axes.scatter(*self.scenario.task_xy.T / 1000, **look)  # type: ignore[arg-type]
            axes.legend(loc="upper right", framealpha=0.9)
        return figure

    def _thinned(self, most: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Kilometres east and north, the ground and the wind, at ``most`` cells along a side."""
        stride = math.ceil(max(self.ground_m.shape) / most)
        cells = (slice(min(stride, *self.ground_m.shape) // 2, None, stride),) * 2
        x, y = np.moveaxis(self.xy[cells] / 1000, -1, 0)
        return x, y, self.ground_m[cells], self.wind_mps[cells]
