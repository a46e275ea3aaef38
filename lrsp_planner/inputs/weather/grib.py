"""GRIB2 forecasts: winds at heights above the ground.

GDAL unpacks the values. What each field holds is read from its own sections, since GDAL unpacks a
field to describe it, gives all fields the first one's grid, and drops the flag for their north.
Octets count from 1, as in WMO's tables.
"""

import datetime as dt
import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.inputs.weather.grid import Grid
from lrsp_planner.inputs.weather.series import Quantity, Request, Series
from lrsp_planner.model.arrays import Floats, Ints

Field = dict[int, bytes]  # the start of each of its sections, by number

_IDENTITY, _GRID, _PRODUCT, _DATA = 1, 3, 4, 7
_HEAD_BYTES = 128
_GAP_BYTES = 1024  # of padding or a bulletin's heading, between two messages
_CELLS_PER_BAND = 100  # each read looks at every band, which takes as long as these cells
_MOMENTUM = 0, 2  # discipline and category
_QUANTITIES = {0: Quantity.FROM, 1: Quantity.SPEED, 2: Quantity.U, 3: Quantity.V}  # table 4.2
_GUSTS = 22, 23, 24
_INSTANT, _MEMBER, _DERIVED = 0, 1, 2  # the other templates are such as extremes over time
_MEANS = 0, 1, 6  # table 4.7
_UNCERTAINTIES = 5, 6, 7, 18  # table 4.3
_ABOVE_GROUND = 103  # table 4.5
_SECONDS = {0: 60, 1: 3600, 2: 86_400, 10: 10_800, 11: 21_600, 12: 43_200, 13: 1}  # table 4.4
_FLAGS_OCTET = {0: 55, 1: 55, 40: 55, 10: 47, 12: 47, 20: 47, 30: 47, 31: 47, 140: 55}
_ALONG_GRID = 0x08  # flag table 3.3; it covers u and v only
_DAMAGED = "the GRIB file is damaged or cut short; download it again"


def grib_series(path: Path, opened: Callable[[Path], Any], request: Request) -> Iterator[Series]:
    fields = list(_fields(path))
    limits.require_at_most(len(fields), limits.MAX_GRIB_FIELDS, "fields")
    kinds = [_other_kind(field) for field in fields]
    request.pass_over("fields of these kinds", sorted(set(filter(None, kinds))))
    winds = {band: field for band, field in enumerate(fields, 1) if not kinds[band - 1]}
    if not winds:
        return
    if len({_grid_of(field) for field in (fields[0], *winds.values())}) > 1:
        raise InputError("its fields are on different grids; keep the winds of one grid")
    cells = _number(fields[0][_GRID], 7, 4)
    limits.require_at_most(cells, limits.MAX_WIND_CELLS, "cells of wind")
    if (raster := opened(path)).count != len(fields):
        raise InputError(_DAMAGED)
    if not raster.crs:
        raise InputError("its kind of grid is not read; regrid it to latitude and longitude")
    grid = Grid.even(request.terrain, raster.crs.to_wkt(), raster.transform, raster.shape[::-1])

    def read(band: int, _: Ints) -> Floats:
        return grid.cells_of_band(raster, band)[None]

    for band, field in winds.items():
        product, quantity = field[_PRODUCT], _QUANTITIES[_number(field[_PRODUCT], 11)]
        issued_s = _issued_s(field[_IDENTITY])
        valid_s = issued_s + _signed(product, 19, 4) * _SECONDS[_number(product, 18)]
        flags = _number(field[_GRID], _FLAGS_OCTET[_number(field[_GRID], 13, 2)])
        is_member = _number(product, 8, 2) == _MEMBER
        yield Series(
            path.name + f" (member {_number(product, 36)})" * is_member,
            quantity,
            _number(product, 25, 4) / 10.0 ** _signed(product, 24),
            np.array([valid_s]),
            partial(read, band),
            grid,
            bool(flags & _ALONG_GRID) and quantity in (Quantity.U, Quantity.V),
            issued_s,
            unpacked_cells=cells + _CELLS_PER_BAND * len(fields),
        )


def _fields(path: Path) -> Iterator[Field]:
    """In the order of GDAL's bands. A message may hold several, which share sections."""
    size, start, count = path.stat().st_size, 0, 0
    with io.FileIO(path) as file:

        def head(at: int, length: int) -> bytes:
            file.seek(at)
            return file.read(length)

        while (gap := head(start, _GAP_BYTES).find(b"GRIB")) >= 0:
            field = {0: head(start + gap, 16)}
            if _number(field[0], 8) == 1:
                raise InputError("it is not of GRIB's edition 2; download it as GRIB2 or NetCDF")
            at, start = start + gap + 16, start + gap + _number(field[0], 9, 8)
            if not at < start <= size or head(start - 4, 4) != b"7777":
                raise InputError(_DAMAGED)
            while at < start - 4:
                section, count = head(at, _HEAD_BYTES), count + 1
                limits.require_at_most(count // _DATA, limits.MAX_GRIB_FIELDS, "or more fields")
                length, number = _number(section, 1, 4), _number(section, 5)
                field[number], at = section[:length], at + length
                if length < 5 or (number == _DATA and not {_IDENTITY, _GRID, _PRODUCT} <= {*field}):
                    raise InputError(_DAMAGED)
                if number == _DATA:
                    yield dict(field)
    if not count or size - start > _GAP_BYTES:
        raise InputError(_DAMAGED)


def _other_kind(field: Field) -> str | None:
    """What it is, unless it is a wind at one time and one height above the ground."""
    product = field[_PRODUCT]
    template, number = _number(product, 8, 2), _number(product, 11)
    is_momentum = (_number(field[0], 7), _number(product, 10)) == _MOMENTUM
    if not (is_momentum and number in _QUANTITIES):
        return "gusts" if is_momentum and number in _GUSTS else "other quantities"
    is_spread = template == _DERIVED and _number(product, 35) not in _MEANS
    if is_spread or _number(product, 12) in _UNCERTAINTIES:
        return "spreads of the wind"
    if template not in (_INSTANT, _MEMBER, _DERIVED) or _number(product, 18) not in _SECONDS:
        return "statistics of the wind"
    if _number(product, 23) != _ABOVE_GROUND or _number(product, 29) == _ABOVE_GROUND:
        return "winds on pressure or model levels, or in layers"
    return None


def _grid_of(field: Field) -> bytes:
    """Its description, without the flag for the winds' north."""
    section, template = bytearray(field[_GRID]), _number(field[_GRID], 13, 2)
    octet = _FLAGS_OCTET.get(template, _HEAD_BYTES + 1)
    if len(section) < octet or _number(field[_GRID], 11):  # its rows differ in length
        kind = "unstructured, as ICON's triangles are" if template == 101 else f"3.{template}"
        raise InputError(
            f"its kind of grid ({kind}) is not read; regrid it to latitude and longitude"
        )
    section[octet - 1] &= ~_ALONG_GRID
    return bytes(section)


def _issued_s(identity: bytes) -> float:
    try:
        year, (month, day, hour, minute, second) = _number(identity, 13, 2), identity[14:19]
        return dt.datetime(year, month, day, hour, minute, second, 0, dt.timezone.utc).timestamp()
    except ValueError:
        raise InputError(_DAMAGED) from None


def _number(section: bytes, octet: int, count: int = 1) -> int:
    return int.from_bytes(section[octet - 1 : octet - 1 + count], "big")


def _signed(section: bytes, octet: int, count: int = 1) -> int:
    """The first bit is the sign."""
    is_negative, size = divmod(_number(section, octet, count), 2 ** (8 * count - 1))
    return -size if is_negative else size
