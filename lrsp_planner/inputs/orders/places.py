"""Where each order goes."""

import re

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.orders import cells
from lrsp_planner.inputs.orders.columns import Column, holds_positions
from lrsp_planner.inputs.orders.fields import PAIRS
from lrsp_planner.inputs.orders.layout import Layout
from lrsp_planner.inputs.orders.table import Row
from lrsp_planner.inputs.values.numerals import Cell, number
from lrsp_planner.inputs.values.pairs import parse_pair
from lrsp_planner.inputs.values.positions import Position
from lrsp_planner.inputs.values.quantities import lon_and_lat, with_o_as_east
from lrsp_planner.inputs.values.words import plain_figures
from lrsp_planner.model.georeference import LONLAT, parse_crs
from lrsp_planner.model.notes import Caution


class Places:
    def __init__(self, layout: Layout) -> None:
        self._layout, stated = layout, layout.options.crs
        self._crs = None if stated is None or stated.lower() == "local" else stated
        is_degrees = self._crs and parse_crs(self._crs).is_geographic
        self._degrees_crs = self._crs if is_degrees else LONLAT

    def sources(self) -> list[str]:
        """For the summary, where the titles don't say it."""
        layout = self._layout
        titles = [quoted(layout.columns[field].title) for field in PAIRS if field in layout.columns]
        return [f"position from {title}" for title in titles] + [
            f"coordinates in {parse_crs(crs).name}" for crs in [self._crs] if crs
        ]

    def position(self, row: Row) -> Position:
        if row.position:
            return row.position
        layout = self._layout
        lat, lon, x, y = (layout.cell(row, field) for field in ("lat", "lon", "x", "y"))
        if lat != "" and lon != "":
            return self._in_degrees(*self._angles(lon, lat, "lon"))
        if x != "" and y != "":
            if self._crs == self._degrees_crs:
                return self._in_degrees(*self._angles(x, y, "x"))
            return Position(number(x, "x", layout.marks), number(y, "y", layout.marks), self._crs)
        for field in PAIRS:
            if (cell := layout.cell(row, field)) != "":
                return self._paired(str(cell), field)
        noun = "order" if layout.options.key == "tasks" else "site"
        raise InputError(f"the {noun} has no position: it needs both lat and lon, or x and y")

    def _angles(self, lon: Cell, lat: Cell, field: str) -> tuple[float, float]:
        lon, lat = _plain(lon), _plain(lat)
        east = with_o_as_east(lon) if isinstance(lon, str) else lon
        angles = lon_and_lat(east, lat)
        if east != lon and self._layout.options.units.get(field) != "e":
            cure = self._layout.options.line(units={field: "E"})
            raise InputError(
                f"the O in {quoted(lon)} could be east (Ost) or west (Ouest); for east, write "
                f"{cure}; for west, write W in the file"
            )
        return angles

    def _paired(self, cell: str, field: str) -> Position:
        if (pair := parse_pair(cell)) is None:
            title = self._layout.columns[field].title
            raise InputError(f"{title} must be a position such as 46.61, 8.01, not {quoted(cell)}")
        first, second = pair.first, pair.second
        if pair.crs and pair.crs != LONLAT:
            parse_crs(pair.crs)
            return Position(first, second, pair.crs)
        if field == "x_y" or max(abs(first), abs(second)) > 360:
            return Position(first, second, self._crs)
        east_first = field == "lon_lat" if pair.east_first is None else pair.east_first
        if pair.east_first is None and not east_first:
            title = self._layout.columns[field].title
            cure = self._layout.options.naming(lon_lat=title)
            self._layout.note(f"{quoted(title)} was read as lat, lon; for lon, lat write {cure}")
        return self._in_degrees(*((first, second) if east_first else (second, first)))

    def _in_degrees(self, lon: float, lat: float) -> Position:
        if self._crs and self._crs != self._degrees_crs and max(abs(lon), abs(lat)) > 360:
            return Position(lon, lat, self._crs)  # a map grid's metres under these titles
        checked = Position.lonlat(lon, lat)
        return Position(checked.east, checked.north, self._degrees_crs)


def judge_second_place(layout: Layout, column: Column) -> bool:
    """Whether an unused column holds a position, or a part of one."""
    says, title, options = column.meaning, quoted(column.title), layout.options
    angles = [layout.columns[field] for field in ("lat", "lon") if field in layout.columns]
    is_named = says.has("lat", "lon") and cells.mostly(_is_angle, column.filled)
    if says.unit in ("min", "s") and says.tags <= {"lat", "lon", says.unit}:
        is_whole = all(str(cell).lstrip("-").isdecimal() for own in angles for cell in own.filled)
        if angles and is_whole:
            raise InputError(
                f"{title} seems to hold a part of an angle; write each angle in one cell, "
                "as in 46.5083 or 46°30'30\"N"
            )
    if says.has("pickup", "hub") or not (is_named or holds_positions(column)):
        return False
    is_copy = any(column.filled == own.filled for own in layout.columns.values())
    is_for_delivery = says.has("delivery") and says.field not in options.columns
    if is_for_delivery and not is_copy and says.field in ("lat", "lon") and angles:
        both = f"{quoted(layout.columns[says.field].title)} and {title}"
        raise InputError(
            f"the columns {both} could both be {says.field}; name the right one, as in "
            f"{options.naming(**{says.field: column.title})}"
        )
    if not is_copy and (says.has("delivery") or not says.is_known):
        cure = f"if that is right, write {options.ignoring(column.title)}"
        layout.note(Caution(f"the positions under {title} are NOT flown to; {cure}"))
    return True


def _is_angle(cell: Cell) -> bool:
    return bool(re.search(r"\d[.,]\d|°", str(cell)))


def _plain(cell: Cell) -> Cell:
    is_text = isinstance(cell, str) and not {"\u00ba", "\u2033"} & set(cell)  # NFKC changes these
    return plain_figures(str(cell)) if is_text else cell
