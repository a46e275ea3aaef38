"""GRIB2 forecasts: winds at heights above the ground."""

import datetime as dt
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.weather.grid import Grid, first_bytes
from lrsp_planner.inputs.weather.parts import Part, Quantity, mps_per
from lrsp_planner.model import Terrain
from lrsp_planner.model.arrays import Floats

_QUANTITIES = {
    "UGRD": Quantity.U,
    "VGRD": Quantity.V,
    "WIND": Quantity.SPEED,
    "WINDSPD": Quantity.SPEED,
    "WDIR": Quantity.FROM,
    "WINDDIR": Quantity.FROM,
}
_INSTANT_TEMPLATES = ("0", "1", "2")  # of the product; the others are means or extremes over time
_GRID_SECTION = 3
_FLAGS_OCTET = {0: 55, 1: 55, 40: 55, 10: 47, 20: 47, 30: 47, 31: 47}  # by the grid's template
_ALONG_GRID = 0x08  # flag table 3.3


def grib_parts(path: Path, dataset: Any, terrain: Terrain) -> Iterator[Part]:
    along_grid = _winds_follow_grid(first_bytes(path, 2**16))
    if not dataset.crs:
        raise InputError("its kind of grid is not read; regrid it to latitude and longitude")
    grid = Grid.of(dataset, dataset.crs.to_wkt(), terrain)

    def read(band: int, factor: float) -> Floats:
        return grid.cells_in(dataset, band) * factor

    for band in dataset.indexes:
        tags = dataset.tags(band)
        quantity = _QUANTITIES.get(tags.get("GRIB_ELEMENT", "").upper())
        level = re.fullmatch(r"([\d.]+)-HTGL", tags.get("GRIB_SHORT_NAME", ""))
        if quantity and level and tags.get("GRIB_PDS_PDTN") in _INSTANT_TEMPLATES:
            valid, issued = (int(tags[f"GRIB_{key}_TIME"].split()[0]) for key in ("VALID", "REF"))
            time = dt.datetime.fromtimestamp(valid, dt.timezone.utc)
            factor = 1.0 if quantity is Quantity.FROM else mps_per(tags["GRIB_UNIT"])
            reader = partial(read, band, factor)
            yield Part(path, quantity, time, float(level[1]), reader, grid, along_grid, issued)


def _winds_follow_grid(header: bytes) -> bool:
    """GDAL does not pass this flag on."""
    start = header.index(b"GRIB")
    if header[start + 7 : start + 8] != b"\2":
        raise InputError("it is not of GRIB's edition 2; download it as GRIB2 or NetCDF")
    start += 16
    while len(section := header[start : start + 64]) == 64:
        if section[4] == _GRID_SECTION:
            octet = _FLAGS_OCTET.get(int.from_bytes(section[12:14], "big"))
            return bool(octet and section[octet - 1] & _ALONG_GRID)
        start += max(int.from_bytes(section[:4], "big"), 1)
    raise InputError("the GRIB file is damaged: it describes no grid")
