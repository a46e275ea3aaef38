"""What a column's cells look like, whatever its title says."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from lrsp_planner.errors import InputError
from lrsp_planner.files.guarded import printable
from lrsp_planner.inputs.orders.fields import MASS, TIME, unit_named
from lrsp_planner.inputs.values.clock import parse_moment
from lrsp_planner.inputs.values.dates import dates_in, split_date
from lrsp_planner.inputs.values.numerals import Cell, readings, split_unit
from lrsp_planner.inputs.values.pairs import parse_pair
from lrsp_planner.inputs.values.spans import parse_span
from lrsp_planner.inputs.values.words import key_of, keys

_SAMPLE = 200
_TICKS = frozenset("oO\u2713\u2714\u2611\u2705\u25cb\u25ef\u3007\u2b55")  # and rings
_CROSSES = frozenset("xX\u00d7\u2717\u2718")
_EMOJI_MARK = "\ufe0f"


def mostly(test: Callable[[Cell], object], cells: Sequence[Cell]) -> bool:
    """Whether it holds for at least half of the distinct cells, of which a sample will do."""
    sample = list(dict.fromkeys(cells))[:_SAMPLE]
    return 2 * sum(bool(test(cell)) for cell in sample) >= len(sample) > 0


def some(test: Callable[[Cell], object], cells: Sequence[Cell]) -> bool:
    return any(map(test, list(dict.fromkeys(cells))[:_SAMPLE]))


@lru_cache(maxsize=4096)
def is_blank(cell: Cell) -> bool:
    """Empty, a dash, or words such as "any time"."""
    if not isinstance(cell, str) or cell[:1].isdecimal():
        return False
    return not cell.strip("-\u2013\u2014") or key_of(cell) in keys("any_time")


def is_formula(cell: Cell) -> bool:
    """One that was not calculated, or that failed."""
    return bool(re.match(r"=|#(N/A|NV|[A-Z/0]+[!?])$", str(cell)))


def value_of(cell: Cell) -> float | None:
    """Roughly, for judging: the least reading of a number without a unit."""
    return min(readings(cell).values(), default=None) if isinstance(cell, str) else cell


def is_number(cell: Cell) -> bool:
    return value_of(cell) is not None


def as_name(cell: Cell) -> str:
    return printable(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def is_tick(cell: Cell) -> bool:
    return str(cell).rstrip(_EMOJI_MARK) in _TICKS


def flag_of(cell: Cell, beside_ticks: bool) -> bool | None:
    """Yes or no. A cross fills a box, unless other boxes have a tick or a ring."""
    if (number := value_of(cell)) is not None:
        return bool(number) if number in (0, 1) else None
    if cell in _CROSSES:
        return not beside_ticks
    if is_tick(cell) or key_of(str(cell)) in keys("agreeing"):
        return True
    return False if key_of(str(cell)) in keys("declining") else None


def is_count(cell: Cell) -> bool:
    return is_number(split_unit(str(cell).lstrip("xX\u00d7 "))[0])


def is_mass(cell: Cell) -> bool:
    figures, unit = split_unit(str(cell))
    # 4G is a network, and 5T a size.
    return bool(unit_named(unit, MASS)) and is_number(figures) and unit not in ("G", "T")


def is_mass_unit(cell: Cell) -> bool:
    return bool(unit_named(cell, MASS))


def is_duration(cell: Cell) -> bool:
    figures, unit = split_unit(str(cell))
    return bool(unit_named(unit, TIME)) and is_number(figures)


def is_clock(cell: Cell) -> bool:
    try:
        return bool(parse_moment(str(cell)) or re.fullmatch(r"\d\d? ?h|0\d\.[0-5]\d", str(cell)))
    except InputError:
        return True


def is_span(cell: Cell) -> bool:
    return isinstance(cell, str) and parse_span(cell) is not None and not is_date(cell)


def is_date(cell: Cell) -> bool:
    """A date alone, or at the midnight that programs add to one."""
    rest = split_date(str(cell)[:100])[1]
    is_midnight = re.fullmatch(r"(0?0:00(:00(\.0+)?)?|12:00(:00)? AM)?Z?", rest)
    return bool(dates_in(cell) and is_midnight)


def is_day_word(cell: Cell) -> bool:
    return key_of(str(cell)) in keys("day")


def is_short_day(cell: Cell) -> bool:
    """Such as Di or 2.6., which are days only where a title says so."""
    return key_of(str(cell)) in keys("short_day") or bool(re.fullmatch(r"(\d\d?\.){2}", str(cell)))


def is_about_time(cell: Cell) -> bool:
    return any(test(cell) for test in (is_clock, is_span, dates_in, is_day_word))


def is_pair(cell: Cell) -> bool:
    """Of coordinates: house numbers such as 12/3 have too few digits."""
    return len(re.findall(r"\d", str(cell)[:1000])) > 4 and parse_pair(str(cell)) is not None
