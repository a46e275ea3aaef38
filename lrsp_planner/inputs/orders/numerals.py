"""Numbers in a table whose decimal mark may be a point or a comma."""

from __future__ import annotations

import re
from collections.abc import Iterable

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.orders.table import Cell
from lrsp_planner.inputs.values.quantities import finite_number

_SPACER = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_FORMS = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?([eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}
_WITH_UNIT = re.compile(r"(.*[\d.])\s*([A-Za-z]+)\.?", re.DOTALL)


def decimal_marks(numbers: Iterable[Cell], angles: Iterable[Cell]) -> set[str]:
    """The marks that some cell surely uses for decimals. No angle has thousands."""
    marks = {mark for cell in angles if isinstance(cell, str) for mark in ".," if mark in cell}
    for cell in numbers:
        if isinstance(cell, str) and len(readings := _readings(split_unit(cell)[0])) == 1:
            marks.update(readings)
    return marks


def split_unit(text: str) -> tuple[str, str]:
    """``1.5 kg`` as its number and its unit, which may be empty."""
    match = _WITH_UNIT.fullmatch(text) if len(text) < 100 else None
    return (match[1], match[2].lower()) if match else (text, "")


def number(cell: Cell, name: str, marks: set[str], *, thousands: bool = True) -> float:
    """``thousands`` is false for amounts that are more likely mistyped than above 999."""
    if not isinstance(cell, str):
        return finite_number(cell, name)
    readings = _readings(cell)
    if not readings:
        formula = "; open and save the workbook so that it is calculated" * cell.startswith("=")
        raise InputError(f"{name} must be a number, not {quoted(cell)}{formula}")
    if len(set(readings.values())) > 1:
        readings = {mark: readings[mark] for mark in marks if thousands or mark in cell}
        if len(readings) != 1 or len(marks) != 1:
            fraction, whole = cell.replace(",", "."), re.sub("[.,]", "", cell)
            raise InputError(
                f"{name} {quoted(cell)} could be {float(fraction):g} or {whole}; "
                f"write {fraction}0 or {whole}"
            )
    return finite_number(next(iter(readings.values())), name)


def _readings(cell: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is a number."""
    text = _SPACER.sub("", cell.replace("\u2212", "-"))
    readings = {}
    for mark, other in (".,", ",."):
        if len(text) < 100 and _FORMS[mark].fullmatch(text) and re.match(r"[-+]?[.,]?\d", text):
            readings[mark] = float(text.replace(other, "").replace(mark, "."))
    return readings
