"""What every forecast format is asked for, and what it is brought to."""

from __future__ import annotations

import datetime as dt
import enum
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.weather.grid import Grid
from lrsp_planner.model import Terrain
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.model.notes import listed

_MPS_PER_UNIT = (
    (r"m/?s(ec)?|ms-1|mps|met(er|re)s?(/|per)sec(ond)?|met(er|re)s?second-1", 1.0),
    (r"km/?h|kmh-1|kph", 1 / 3.6),
    (r"mp/?h|mi/h", 0.44704),
    (r"kn|kts?|knots?", 1852 / 3600),
)
USUAL_HEIGHT_M = 10.0


class Quantity(enum.Enum):
    U = "u"
    V = "v"
    SPEED = "speed"
    FROM = "direction"


class Series(NamedTuple):
    """One quantity at one height. Only the times that the mission needs are read."""

    name: str
    quantity: Quantity
    height_m: float
    times_s: Floats  # since 1970, in any order; NaN is no time
    read: Callable[[Ints], Floats]  # for each index, the grid's cells in m/s or degrees
    grid: Grid | None = None  # None: one place stands for all
    along_grid: bool = False  # its north is the grid's, not the true one
    rank: Floats | float = 0.0  # of two winds for one time, the higher is taken
    zone: dt.tzinfo | None = dt.timezone.utc  # None: the times are on the mission's own clock
    unpacked_cells: int = 0  # to read one time


class Options(NamedTuple):
    """The keys beside ``file``."""

    model: str | None = None
    speed_unit: str | None = None
    height_m: float | None = None
    north: str | None = None
    lead_s: float | None = None
    ignore_heights_m: tuple[float, ...] = ()


@dataclass(frozen=True)
class Request:
    """The mission that a forecast is read for. Readers add to its ``notes``."""

    terrain: Terrain
    terrain_crs: str | None
    sites: Floats  # its orders and hubs
    start: dt.datetime | None
    first_s: float  # from when and until when it needs the wind
    last_s: float
    options: Options
    notes: list[str] = field(default_factory=list)

    def pass_over(self, what: str, names: Collection[str]) -> None:
        if names:
            self.notes.append(f"{what} were passed over: {listed(names, 8)}")


def cure(key: str, value: object) -> str:
    return f"write wind: {{file: ..., {key}: {value}}}"


def mps_per(unit: str) -> float:
    plain = re.sub(r"[\s*^.\[\]]", "", unit.lower())
    for spellings, factor in _MPS_PER_UNIT:
        if re.fullmatch(spellings, plain):
            return factor
    raise InputError(f"{quoted(unit)} is not a unit of speed; expected m/s, km/h, mph or kn")
