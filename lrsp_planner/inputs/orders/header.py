"""Finding the row, or the two rows, that name the columns."""

import re
from collections.abc import Sequence

from lrsp_planner.inputs.orders.cells import is_about_time, is_number, is_pair
from lrsp_planner.inputs.orders.fields import COORDINATES, FIELDS
from lrsp_planner.inputs.orders.options import Options
from lrsp_planner.inputs.orders.titles import field_of, meaning_of, misspelling_of
from lrsp_planner.inputs.values.numerals import Cell
from lrsp_planner.inputs.values.words import key_of

_LONGEST_TITLE = 80
_DATA = re.compile(r"\d[\d.,]\d|^.?\d+$")  # no known word has such digits


def header_score(cells: Sequence[Cell], options: Options) -> int:
    """How many fields these cells name, or nearly name. A position counts double."""
    titles = [cell for cell in cells if isinstance(cell, str) and cell and not is_number(cell)]
    stated = {key_of(title): name for name, own in options.columns.items() for title in own}
    found = {
        title: (stated and stated.get(key_of(title))) or _field_if_no_data(title)
        for title in titles
    }
    named = set(filter(None, found.values()))
    if len(named) == 1 and any(misspelling_of(t, FIELDS) for t in titles[:20] if not found[t]):
        return 2
    return len(named) + len(named.intersection(COORDINATES))


def _field_if_no_data(title: str) -> str | None:
    return None if _DATA.search(title[:_LONGEST_TITLE]) else field_of(title[:_LONGEST_TITLE])


def has_positions(header: Sequence[Cell], options: Options) -> bool:
    stated = {key_of(title) for name in COORDINATES for title in options.columns.get(name, ())}
    return any(field_of(title) in COORDINATES or key_of(str(title)) in stated for title in header)


def continues_header(header: Sequence[Cell], below: Sequence[Cell]) -> bool:
    """Whether a row holds units or the lower halves of titles, and no order."""
    pairs = zip(_padded(header, below), below, strict=False)
    texts = [str(cell) for title, cell in pairs if field_of(title) != "id"]
    names = [
        cell for cell in map(str, below) if cell not in texts and not meaning_of(cell).is_known
    ]
    has_word = any(
        (says.is_known and says.unit) or (says.tags and not names)
        for says in map(meaning_of, texts)
    )
    has_word = has_word or "°" in texts
    return has_word and not any(map(_is_value, below))


def heads_header(above: Sequence[Cell], header: Sequence[Cell]) -> bool:
    """Whether a row holds the upper halves of titles. A table's own title stands alone."""
    filled = [index for index, cell in enumerate(above) if cell != ""]
    first = next(index for index, cell in enumerate(header) if cell != "")
    return filled != [first] and filled != [0] and not any(map(_is_value, above))


def joined_titles(upper: Sequence[Cell], lower: Sequence[Cell]) -> list[Cell]:
    """A merged title is stored over the first of its columns alone."""
    titles: list[Cell] = []
    group = ""
    for top, bottom in zip(_padded(upper, lower), _padded(lower, upper), strict=True):
        group = top or (group if bottom and _belongs(group, bottom) else "")
        titles.append(_joined(group, bottom))
    return titles


def _joined(top: str, bottom: str) -> str:
    both = f"{top} {bottom}".strip()
    if field_of(bottom) == "id":
        return bottom
    says = meaning_of(top)
    if says.unit and meaning_of(bottom).tags == {says.unit}:  # said twice
        return top
    is_stamp = says.has("record") and field_of(bottom) in ("date", "window")
    if field_of(both) or (says.is_known and (says.has("pickup") or is_stamp)):
        return both
    if field_of(bottom):
        return bottom
    return top if field_of(top) in ("id", *COORDINATES) else both


def _belongs(group: str, title: str) -> bool:
    if meaning_of(group).is_known and meaning_of(group).has("pickup"):
        return field_of(title) in COORDINATES
    together = field_of(f"{group} {title}")
    return together is not None and field_of(title) in (None, together)


def _is_value(cell: Cell) -> bool:
    has_digit = any(sign.isdigit() for sign in str(cell))
    is_angle = "°" in str(cell)
    return has_digit and (is_number(cell) or is_angle or is_pair(cell) or is_about_time(cell))


def _padded(cells: Sequence[Cell], other: Sequence[Cell]) -> list[str]:
    return [*map(str, cells), *[""] * (len(other) - len(cells))]
