"""Which column holds what."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted, suggestion
from lrsp_planner.inputs.orders import cells
from lrsp_planner.inputs.orders.fields import BOUNDS, DATES, EXTRAS, FIELDS, MASS, PAIRS, unit_named
from lrsp_planner.inputs.orders.options import Options
from lrsp_planner.inputs.orders.table import Table
from lrsp_planner.inputs.orders.titles import Meaning, meaning_of
from lrsp_planner.inputs.values.dates import dates_in
from lrsp_planner.inputs.values.numerals import Cell
from lrsp_planner.inputs.values.spans import parse_span
from lrsp_planner.inputs.values.words import key_of, keys, spellings, words_in


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    title: str
    filled: Sequence[Cell]  # its cells that are not blank
    unit: str | None = None  # from its title, or from the scenario

    @property
    def meaning(self) -> Meaning:
        return meaning_of(self.title)


def columns_of(table: Table) -> list[Column]:
    """Those with a title or a cell."""
    columns = []
    for index, title in enumerate(map(str, table.header.cells)):
        filled = [cell for row in table.rows if not cells.is_blank(cell := row.at(index))]
        if title or filled:
            columns.append(Column(index, title or f"untitled column {index + 1}", filled))
    return columns


def match_columns(columns: list[Column], options: Options) -> dict[str, list[Column]]:
    """The column of each field that has one. Only weights that are added have several."""
    matched = {
        field: [titled(title, columns) for title in titles]
        for field, titles in options.columns.items()
        if titles
    }
    taken = {column.title for own in matched.values() for column in own}
    rivals: dict[str, list[Column]] = {}
    for column in columns:
        is_free = column.title not in taken and not is_ignored(column, options)
        field = _field(column) if is_free else None
        if field and field in options.fields and field not in options.columns:
            rivals.setdefault(field, []).append(column)
    _settle_times(rivals, {*matched}, options)
    _settle_positions(rivals, {*matched}, [c for c in columns if not is_ignored(c, options)])
    matched |= {field: [_choose(field, own, options)] for field, own in rivals.items() if own}
    return {field: [with_unit(c, field, options) for c in own] for field, own in matched.items()}


def with_unit(column: Column, field: str, options: Options) -> Column:
    return replace(column, unit=_unit(field, column, options))


def titled(title: str, columns: Sequence[Column]) -> Column:
    alike = [column for column in columns if key_of(column.title) == key_of(title)]
    if not alike:
        titles = [column.title for column in columns]
        raise InputError(f"there is no column {quoted(title)}; {suggestion(title, titles[:20])}")
    return next((column for column in alike if column.title == title), alike[0])


def is_ignored(column: Column, options: Options) -> bool:
    if column.meaning.field == "date" and options.columns.get("date") == ():
        return True
    return key_of(column.title) in map(key_of, options.ignore)


def _field(column: Column) -> str | None:
    """What its title says, as far as its cells bear that out."""
    meaning, filled = column.meaning, column.filled
    field = meaning.field
    if field in EXTRAS:  # extras.py decides
        return None
    if meaning.is_own_name:
        return field
    is_unit = key_of(column.title) in keys("unit_title")
    is_aside = meaning.has("pickup") or (meaning.has("harmless") and not is_unit)
    if not is_aside and cells.mostly(cells.is_mass_unit, filled):
        # A lone G may be a grade, and a T may be true.
        is_spelt = any(cell not in ("G", "T") for cell in filled if cells.is_mass_unit(cell))
        return "weight_unit" if is_spelt or is_unit or meaning.has("weight", "each") else field
    if field in (*BOUNDS, "window", "date"):
        return _time_field(column, field)
    if field in PAIRS:
        return field if cells.mostly(cells.is_pair, filled) else None
    if field == "quantity":
        if cells.mostly(cells.is_mass, filled):
            return "demand_kg"
        return (
            field
            if cells.mostly(cells.is_count, filled) or cells.some(cells.is_formula, filled)
            else None
        )
    if field == "service_s" and meaning.needs_cells and filled:
        tests = cells.is_number, cells.is_duration, cells.is_clock, cells.is_formula
        return field if any(cells.some(test, filled) for test in tests) else None
    if field == "priority" and filled:
        return field if cells.some(cells.is_number, filled) else None
    # "Charge" may be a fee or a batch, and "Länge" a parcel's.
    if meaning.needs_cells and field in ("demand_kg", "lat", "lon", "x", "y"):
        return field if field != "demand_kg" and cells.some(_is_coordinate, filled) else None
    return field


def _is_coordinate(cell: Cell) -> bool:
    return cells.is_number(cell) or bool(
        re.search(r"°|^\d{4}[\d.,]* ?[NSEWO]$|^[NSEW]\d{4}", str(cell))
    )


def _time_field(column: Column, field: str) -> str | None:
    meaning, filled = column.meaning, column.filled
    if not filled:
        return field if field in BOUNDS and not meaning.needs_cells else None
    if cells.mostly(cells.is_date, filled):
        return field.replace("_s", "_date") if field in BOUNDS else "date"
    if field == "window" and meaning.unit in ("min", "s") and not cells.some(cells.is_span, filled):
        return None
    if field != "date" and cells.mostly(_has_both_ends, filled):
        return "window"
    if field == "date" and cells.mostly(cells.is_span, filled):
        return "window"
    if field == "window" and not cells.some(_may_be_a_time, filled):
        return None
    if meaning.needs_cells and not cells.some(partial(_is_timely, field), filled):
        is_seldom = key_of(column.title) in keys("seldom_a_time")
        tests = cells.is_number, cells.is_duration, cells.is_formula
        is_counted = any(cells.some(test, filled) for test in tests)
        return field if field in BOUNDS and is_counted and not is_seldom else None
    return field


def _is_timely(field: str, cell: Cell) -> bool:
    """Even if it can't be read, as 9:00 CEST can't."""
    if field == "date":
        return cells.is_about_time(cell) or cells.is_short_day(cell)
    return cells.is_about_time(cell) or bool(re.search(r"\d:[0-5]\d", str(cell)))


def _may_be_a_time(cell: Cell) -> bool:
    return bool(re.search(r"\d|^=", str(cell))) or cells.is_about_time(cell)


def _has_both_ends(cell: Cell) -> bool:
    """A time with a zone, such as 2026-06-01 09:00-07:00, looks like a window too."""
    span = parse_span(str(cell))
    return bool(span and all(span)) and not (dates_in(cell) and cells.is_clock(cell))


def _settle_times(rivals: dict[str, list[Column]], named: set[str], options: Options) -> None:
    """Columns of their own for a window's ends go before one that may hold it whole."""
    ends = [field for field in BOUNDS if field in named or field in rivals]
    is_waived = all(options.columns.get(field) == () for field in BOUNDS)
    is_filled = any(f in named or any(c.filled for c in rivals[f]) for f in ends)
    windows = rivals.pop("window", [])
    if not (is_waived or is_filled):
        if options.columns.get("latest_s") == ():
            windows = [column for column in windows if cells.mostly(cells.is_span, column.filled)]
        rivals["window"] = windows
    if is_waived:
        for field in DATES:
            rivals.pop(field, None)


def _settle_positions(
    rivals: dict[str, list[Column]], named: set[str], columns: list[Column]
) -> None:
    fields = {*rivals, *named}
    if {"lat", "lon"} <= fields or {"x", "y"} <= fields or named.intersection(PAIRS):
        for field in PAIRS:
            rivals.pop(field, None)
        for whole, other in ((("lat", "lon"), "xy"), ("xy", ("lat", "lon"))):
            if set(whole) <= fields and not set(other) <= fields:
                for field in other:
                    rivals.pop(field, None)
    elif letters := _under_e_and_n(columns):
        rivals["x"], rivals["y"] = letters
    elif not fields.intersection(PAIRS):
        pairs = [c for c in columns if c.meaning.field in (None, "id") and holds_positions(c)]
        rivals["lat_lon"] = pairs
        rivals["id"] = [column for column in rivals.get("id", []) if column not in pairs]


def _under_e_and_n(columns: list[Column]) -> list[list[Column]]:
    """As surveyors title an easting and a northing."""
    both = [[column for column in columns if key_of(column.title) == letter] for letter in "en"]
    return both if all(own and cells.some(cells.is_number, own[0].filled) for own in both) else []


def holds_positions(column: Column) -> bool:
    is_fine = cells.mostly(lambda cell: re.search(r"[.,]\d\d|°", str(cell)), column.filled)
    is_other = column.meaning.has("pickup")
    return is_fine and not is_other and cells.mostly(cells.is_pair, column.filled)


def _choose(field: str, rivals: list[Column], options: Options) -> Column:
    if field == "id":
        return _best_id(rivals)

    def rank(column: Column) -> tuple[bool, ...]:
        says = column.meaning
        if field == "demand_kg":
            is_net = says.has("net")
            kinds = says.is_per_piece, is_net, not says.is_whole, not says.has("gross")
            return not says.is_own_name, not column.filled, *kinds
        is_delivery = says.has("delivery") and field in (*DATES, "window")
        is_vague = says.needs_cells or (field == "date" and not cells.some(dates_in, column.filled))
        return not says.is_own_name, not column.filled, is_vague, not is_delivery

    best, *others = sorted(rivals, key=rank)
    for other in others:
        # A second weight or count is judged by its values, with the other unused columns.
        is_load = field in ("demand_kg", "quantity")
        if rank(other) == rank(best) and other.filled != best.filled and not is_load:
            raise InputError(
                f"the columns {quoted(best.title)} and {quoted(other.title)} could both be "
                f"{field}; name the right one, as in {options.naming(**{field: best.title})}"
            )
    return best


def _best_id(rivals: list[Column]) -> Column:
    """The likeliest title among those that tell most orders apart."""
    preferred = [key_of(name) for name in spellings("preferred_id")]

    def rank(column: Column) -> tuple[bool, int, int, bool]:
        key, says = key_of(column.title), column.meaning
        place = preferred.index(key) if key in preferred else len(preferred)
        return not says.is_own_name, place, -len(set(column.filled)), not says.has("order")

    ranked = sorted(rivals, key=rank)
    most = max(len(column.filled) for column in rivals)
    # A row of totals may add a cell to one column and not to another.
    is_fit = [c.meaning.is_own_name or len(set(c.filled)) >= max(most - 1, 2) for c in ranked]
    return ranked[is_fit.index(True) if any(is_fit) else 0]


def _unit(field: str, column: Column, options: Options) -> str | None:
    if field in options.units or column.meaning.field == field:
        return options.units.get(field) or column.meaning.unit
    # Before the last word and outside brackets, "min" may be a minimum and "s" anything.
    words = words_in(column.title)
    words = words[::-1] if FIELDS[field] is MASS else words[-1:]
    words += re.findall(r"[(\[](\w+)\.?[)\]]", column.title)
    if FIELDS[field] is MASS:
        words.append(column.meaning.unit or "")
    return next(filter(None, (unit_named(word, FIELDS[field]) for word in words)), None)
