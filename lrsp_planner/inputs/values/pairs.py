"""Both coordinates in one cell."""

import contextlib
import re
from typing import NamedTuple

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.values.quantities import lon_and_lat
from lrsp_planner.inputs.values.words import plain_figures

_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_WKT = re.compile(
    rf"(?:SRID=(\d+); ?)?POINT ?Z?M? ?\( ?({_NUMBER}) ({_NUMBER})(?: {_NUMBER}){{0,2}} ?\)"
)
# The pin of a map link. What follows an @ is only the middle of the view.
_LINK = re.compile(
    rf"(?:^GEO:|!3D|[?&](?:Q|QUERY|MLAT|DESTINATION)=)({_NUMBER})(?:,|%2C|!4D|&MLON=)({_NUMBER})"
)
_GAPS = (r" ?[;/|] ?", r", ", r",", r"(?<=[NSEW]) ?(?=[-\d])", r" ?(?=[NSEW] ?\d)", r" ")


class Pair(NamedTuple):
    first: float
    second: float
    east_first: bool | None = None  # None where the cell doesn't say
    crs: str | None = None


def parse_pair(cell: str) -> Pair | None:
    """``46.61, 8.01``, ``46,61; 8,01``, ``46°36'N 8°01'E``, ``POINT (8.01 46.61)`` or a link."""
    text = " ".join(plain_figures(cell[:1000].replace("\u00ba", "°")).upper().split())
    if point := _WKT.fullmatch(text):
        return Pair(float(point[2]), float(point[3]), True, point[1] and f"EPSG:{point[1]}")
    if links := _LINK.findall(text):
        return Pair(float(links[-1][0]), float(links[-1][1]), False)
    text = text.strip("()[] ").replace("\u2032\u2032", '"')
    if len(text) > 100 or re.fullmatch(r"-?\d+,\d+", text):  # one number with a decimal comma
        return None
    text = re.sub(r"(?<=\d)['\u2019](?=\d{3}(?!\d))", "", text)
    for gap in _GAPS:
        parts = [part for part in re.split(gap, text) if part]
        if gap == "," and len(parts) == 4 and all(part.lstrip("-").isdecimal() for part in parts):
            parts = [".".join(parts[:2]), ".".join(parts[2:])]
        if len(parts) == 2 and (pair := _angles(*parts)):
            return pair
    return None


def _angles(first: str, second: str) -> Pair | None:
    has_side = bool(re.search("[NSEW]", first + second))
    if any(re.fullmatch(r"[-+\d.,]+ [\d., ]+", part) for part in (first, second)):
        return None  # a space may stand between thousands, or before minutes
    with contextlib.suppress(InputError):
        return Pair(*lon_and_lat(second, first)[::-1], False if has_side else None)
    with contextlib.suppress(InputError):
        return Pair(*lon_and_lat(first, second), True if has_side else None)
    return None
