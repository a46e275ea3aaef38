"""What every forecast format is brought to."""

from __future__ import annotations

import datetime as dt
import enum
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.weather.grid import Grid
from lrsp_planner.model.arrays import Floats

_MPS_PER_UNIT = (
    (r"m/?s(ec)?|ms-1|mps|met(er|re)s?(/|per)sec(ond)?|met(er|re)s?second-1", 1.0),
    (r"km/?h|kmh-1|kph", 1 / 3.6),
    (r"mp/?h|mi/h", 0.44704),
    (r"kn|kts?|knots?", 1852 / 3600),
)


class Quantity(enum.Enum):
    U = "u"
    V = "v"
    SPEED = "speed"
    FROM = "direction"


class Part(NamedTuple):
    """One quantity at one time and height. It is read only if the mission needs it."""

    path: Path
    quantity: Quantity
    time: dt.datetime | None  # with no zone, it is in the mission's own
    height_m: float
    read: Callable[[], Floats]  # the grid's cells, in m/s or degrees
    grid: Grid | None = None  # None: one place stands for all
    along_grid: bool = False  # U and V follow the grid's axes, not east and north
    issued: float = 0.0  # of two for one time, the later is taken


class Options(NamedTuple):
    """The keys beside ``file``."""

    model: str | None = None
    speed_unit: str | None = None
    height_m: float | None = None


def mps_per(unit: str) -> float:
    plain = re.sub(r"[\s*^.\[\]]", "", unit.lower())
    for spellings, factor in _MPS_PER_UNIT:
        if re.fullmatch(spellings, plain):
            return factor
    raise InputError(f"{quoted(unit)} is not a unit of speed; expected m/s, km/h, mph or kn")
