"""WindNinja's ASCII grids: a ``_vel.asc`` of speeds, with an ``_ang.asc`` of directions."""

import contextlib
import datetime as dt
import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located
from lrsp_planner.inputs.terrain.esri_grid import require_sound_grid
from lrsp_planner.inputs.weather.grid import Grid
from lrsp_planner.inputs.weather.series import USUAL_HEIGHT_M, Quantity, Request, Series, mps_per
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.model.georeference import LONLAT
from lrsp_planner.model.notes import Caution

_ENDING = re.compile(r"_(vel|ang)(?=(-4326)?\.asc$)")
_STAMP = re.compile(r"\d\d-\d\d-\d{4}_\d{4}")


def is_windninja(path: Path) -> bool:
    return bool(_ENDING.search(path.name))


def speeds_file(path: Path) -> Path:
    """Either file of a pair stands for both. Any other path stays as it is."""
    return path.with_name(_ENDING.sub("_vel", path.name)) if is_windninja(path) else path


def windninja_series(
    path: Path, opened: Callable[[Path], Any], request: Request
) -> Iterator[Series]:
    """``path`` is the grid of speeds. With no .prj, it is in the terrain's coordinates."""
    options, angles = request.options, path.with_name(_ENDING.sub("_ang", path.name))
    if not angles.is_file():
        raise InputError(f"its directions are missing: {angles.name} must lie beside it")
    if options.speed_unit is None:
        cure = "WindNinja's own default is mph, so state speed_unit"
        request.notes.append(Caution(f"its speeds were taken as m/s; {cure}"))
    if options.height_m is None:
        text = "its wind was taken to be 10 m above the ground; state height_m"
        request.notes.append(Caution(text))
    speeds, time_s = opened(path), math.nan
    crs = speeds.crs.to_wkt() if speeds.crs and request.terrain_crs else request.terrain_crs
    crs = LONLAT if path.stem.endswith("-4326") else crs
    with contextlib.suppress(ValueError, IndexError):
        time = dt.datetime.strptime(_STAMP.findall(path.name)[-1], "%m-%d-%Y_%H%M")
        time_s = time.replace(tzinfo=dt.timezone.utc).timestamp()

    def read(grid: Grid, raster: Any, factor: float, _: Ints) -> Floats:
        with located(raster.name):
            size = Path(raster.name).stat().st_size
            limits.require_at_most(size, limits.MAX_FILE_BYTES, "bytes")
            require_sound_grid(raster)
        return grid.cells_of_band(raster, 1)[None] * factor

    for quantity, raster, factor in (
        (Quantity.SPEED, speeds, mps_per(options.speed_unit or "m/s")),
        (Quantity.FROM, opened(angles), 1.0),
    ):
        grid = Grid.even(request.terrain, crs, raster.transform, raster.shape[::-1])
        yield Series(
            path.name,
            quantity,
            options.height_m or USUAL_HEIGHT_M,
            np.array([time_s]),
            partial(read, grid, raster, factor),
            grid,
            along_grid=options.north != "geographic",
            zone=None,
            unpacked_cells=math.prod(raster.shape),
        )
