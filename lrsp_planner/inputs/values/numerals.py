"""Numbers in a table whose decimal mark may be a point or a comma."""

from __future__ import annotations

import re
from collections.abc import Iterable

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.inputs.values.words import plain_figures

Cell = str | float  # "" is empty

_SPACER = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[0-9]{1,20}(\.(?:[0-9]{1,2}|[0-9]{4,20}))?")  # the usual, with one reading
_FORMS = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?([eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}
_WITH_UNIT = re.compile(r"(.*\d\.?)\s*([^\d\s.,+-]\D*)", re.DOTALL)


def decimal_marks(numbers: Iterable[Cell], angles: Iterable[Cell]) -> set[str]:
    """The marks that some cell surely uses for decimals. No angle has thousands."""
    marks = {mark for cell in angles if isinstance(cell, str) for mark in ".," if mark in cell}
    for cell in numbers:
        if isinstance(cell, str) and len(found := readings(split_unit(cell)[0])) == 1:
            marks.update(found)
    return marks


def split_unit(text: str) -> tuple[str, str]:
    """``1.5 kg`` as its number and its unit, which may be empty."""
    may_have_unit = len(text) < 100 and not text[-1:].isdecimal()
    match = _WITH_UNIT.fullmatch(plain_figures(text)) if may_have_unit else None
    return (match[1], match[2]) if match else (text, "")


def number(cell: Cell, name: str, marks: set[str], *, thousands: bool = True) -> float:
    """``thousands`` is false for amounts that are more likely mistyped than above 999."""
    if not isinstance(cell, str):
        return finite_number(cell, name)
    values = readings(cell)
    if not values:
        formula = "; open and save the workbook so that it is calculated" * cell.startswith("=")
        raise InputError(f"{name} must be a number, not {quoted(cell)}{formula}")
    if len(set(values.values())) > 1:
        values = {mark: values[mark] for mark in marks if thousands or mark in cell}
        if len(values) != 1 or len(marks) != 1:
            plain = _SPACER.sub("", plain_figures(cell))
            fraction, whole = plain.replace(",", "."), re.sub("[.,]", "", plain)
            raise InputError(
                f"{name} {quoted(cell)} could be {float(fraction):g} or {whole}; "
                f"write {fraction}0 or {whole}"
            )
    return finite_number(next(iter(values.values())), name)


def readings(cell: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is a number."""
    if plain := _PLAIN.fullmatch(cell):
        return dict.fromkeys("." if plain[1] else ".,", float(cell))
    text = _SPACER.sub("", plain_figures(cell[:200]))
    values = {}
    for mark, other in (".,", ",."):
        if len(text) < 100 and _FORMS[mark].fullmatch(text) and re.match(r"[-+]?[.,]?\d", text):
            values[mark] = float(text.replace(other, "").replace(mark, "."))
    return values
