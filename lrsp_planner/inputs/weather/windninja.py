"""WindNinja's ASCII grids: a ``_vel.asc`` of speeds, with an ``_ang.asc`` of directions."""

import contextlib
import datetime as dt
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.weather.grid import Grid
from lrsp_planner.inputs.weather.parts import Options, Part, Quantity, mps_per
from lrsp_planner.model import Terrain
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.notes import Caution

SPEEDS, ANGLES = "_vel.asc", "_ang.asc"

_STAMP = re.compile(r"\d\d-\d\d-\d{4}_\d{4}")
_USUAL_HEIGHT_M = 10.0


def windninja_parts(
    path: Path,
    open_grid: Callable[[Path], Any],
    terrain: Terrain,
    terrain_crs: str | None,
    options: Options,
    notes: list[str],
) -> Iterator[Part]:
    """``path`` is the grid of speeds. With no .prj, it is in the terrain's coordinates."""
    angles = path.with_name(path.name.removesuffix(SPEEDS) + ANGLES)
    if not angles.is_file():
        raise InputError(f"its directions are missing: {angles.name} must lie beside it")
    if options.speed_unit is None:
        cure = "WindNinja's own default is mph, so state speed_unit"
        notes.append(Caution(f"its speeds were taken as m/s; {cure}"))
    if options.height_m is None:
        notes.append(Caution("its wind was taken to be 10 m above the ground; state height_m"))
    speeds, time = open_grid(path), None
    crs = speeds.crs.to_wkt() if speeds.crs and terrain_crs else terrain_crs
    with contextlib.suppress(ValueError, IndexError):
        time = dt.datetime.strptime(_STAMP.findall(path.name)[-1], "%m-%d-%Y_%H%M")

    def read(grid: Grid, dataset: Any, factor: float) -> Floats:
        return grid.cells_in(dataset, 1) * factor

    for quantity, dataset, factor in (
        (Quantity.SPEED, speeds, mps_per(options.speed_unit or "m/s")),
        (Quantity.FROM, open_grid(angles), 1.0),
    ):
        grid, height_m = Grid.of(dataset, crs, terrain), options.height_m or _USUAL_HEIGHT_M
        yield Part(path, quantity, time, height_m, partial(read, grid, dataset, factor), grid)
