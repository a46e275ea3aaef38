"""Airspaces in OpenAir text, as features.

aerofiles parses each line. Its own assembly of them loses an airway's width, and the name of an
airspace with a fault, which the scenario needs to except it.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.files.guarded import decode
from lrsp_planner.inputs.vector import Feature, VectorFile
from lrsp_planner.inputs.vector.feature import require_few_features
from lrsp_planner.inputs.zones.arcs import Arc, Point, outlines

_NAUTICAL_MILE_M = 1852.0
_LONGEST_RADIUS_NM = 2_000
_LONGEST_LINE = 500
_SIGNATURE = re.compile(r"^[ \t]*(A[CN][ \t]|DP[ \t]*\d)", re.MULTILINE | re.IGNORECASE)
_COMMAND = re.compile(r"\s*(V(?=\s*[A-Z]\s*=)|[DS][A-Z](?![A-Z])|\S+)\s*(.*)", re.IGNORECASE)
_HEADERS = {
    "AC": "class",
    "AY": "type",
    "AN": "name",
    "AI": "ident",
    "AL": "floor",
    "AH": "ceiling",
}
_SHAPES = ("V", "DP", "DA", "DB", "DC", "DY")
_PASSED_OVER = re.compile(r"A[A-Z]|S[PB]")  # radio, labels and colours
_PAST_SIXTY = re.compile(r":0*(6[1-9]|[7-9]\d|[1-9]\d\d)")


@dataclass
class _Airspace:
    line: int
    headers: dict[str, str] = field(default_factory=dict)
    activations: list[str] = field(default_factory=list)
    shape: list[tuple[int, str, str]] = field(default_factory=list)  # line, command and value


def openair_features(place: str, data: bytes) -> VectorFile | None:
    """None if this is not OpenAir."""
    try:
        text, notes = decode(data)
    except InputError:  # only names and comments depend on the code page
        text, notes = data.decode("cp1252", "replace"), ["not UTF-8, so names may be garbled"]
    text = re.sub(r"\r\n?", "\n", text)
    if "\0" in text or not _SIGNATURE.search(text):
        return None
    limits.require_at_most(text.count("\n"), limits.MAX_VERTICES_IN_FILE, "lines")
    found, drawing = VectorFile(notes=notes), _Drawing()
    for airspace in _airspaces(text):
        found.features.append(_feature(place, airspace, drawing))
        require_few_features(len(found.features))
    return found


def _airspaces(text: str) -> Iterator[_Airspace]:
    """Each begins with AC, or where that is missing, with a header that the last one had."""
    airspace, is_landmark = None, False
    for number, line in enumerate(text.split("\n"), 1):
        if not (match := _COMMAND.match(line.partition("*")[0])):
            continue
        command, value = match[1].upper(), match[2].strip()
        if command in ("TC", "TO") or command in _HEADERS:  # lakes and roads are only drawn
            is_landmark = command not in _HEADERS
        if is_landmark or command.startswith(("#", "//", ";")):
            continue
        key = _HEADERS.get(command)
        if airspace and key in airspace.headers and (airspace.shape or command == "AC"):
            yield airspace
            airspace = None
        if airspace is None and not (key or command in _SHAPES):
            continue
        airspace = airspace or _Airspace(number)
        if key:  # two floors or ceilings then read as no one height
            known = airspace.headers.setdefault(key, value)
            airspace.headers[key] = (
                known if known == value else f"{known} / {value}"[:_LONGEST_LINE]
            )
        elif command == "AA":
            airspace.activations.append(value.partition(";")[0].strip())
        elif not _PASSED_OVER.fullmatch(command):
            airspace.shape.append((number, command, value))
    if airspace:
        yield airspace


def _feature(place: str, airspace: _Airspace, drawing: "_Drawing") -> Feature:
    values: dict[str, object] = {**airspace.headers, "activation": airspace.activations}
    for side in ("floor", "ceiling"):  # a bare number is feet above sea level
        values[side] = {"value": values.get(side), "unit": "ft", "referenceDatum": "amsl"}
    drawing.begin(airspace.headers.get("name"))
    for number, command, value in airspace.shape:
        try:
            drawing.add(command, value)
        except (ValueError, OverflowError) as error:
            cause = f": {error}" if isinstance(error, InputError) else ""
            fault = f"{quoted(f'{command} {value}')} can't be read{cause}"
            return Feature(f"{place}, line {number}", values, None, format="OpenAir", fault=fault)
    return Feature(f"{place}, line {airspace.line}", values, drawing.geometry(), format="OpenAir")


class _Drawing:
    """Follows the commands of one airspace after another."""

    def __init__(self) -> None:
        from aerofiles.openair.reader import LowLevelReader

        self._parser, self._vertices = LowLevelReader([]), 0
        self._centre: Point | None = None
        self._name: str | None = None
        self.begin(None)

    def begin(self, name: str | None) -> None:
        """The shelves of one airspace may share a centre."""
        self._centre, self._name = self._centre if name and name == self._name else None, name
        self._is_clockwise, self._width_m = True, 0.0
        self._outline: list[Point | Arc] = []
        self._airway: list[Point] = []
        self._circles: list[dict[str, object]] = []

    def add(self, command: str, value: str) -> None:
        if command not in _SHAPES or len(value) > _LONGEST_LINE or _PAST_SIXTY.search(value):
            raise ValueError
        if not (value := _tidied(command, value).strip()):
            raise ValueError
        line = self._parser.parse_line(f"{command} {value}")
        if command == "V":
            if line["name"] == "X":
                self._centre = _point(line["value"])
            elif line["name"] == "D":
                self._is_clockwise = line["value"]
            elif line["name"] == "W":
                self._width_m = _distance_m(float(line["value"]))
        elif command in ("DP", "DY"):
            (self._outline if command == "DP" else self._airway).append(_point(line["value"]))
            if command == "DY" and not self._width_m:
                raise InputError("no V W= before it gives the airway's width")
        elif (centre := self._centre) is None:
            raise InputError("no V X= before it gives the centre")
        elif command == "DC":
            self._circles.append(_around("Point", list(centre), _distance_m(line["value"])))
        elif command == "DA":
            bearings = line["start"], line["end"]
            if not all(abs(bearing) <= 720 for bearing in bearings):
                raise ValueError
            radius_m = _distance_m(line["radius"])
            self._outline.append(Arc.by_bearings(centre, radius_m, *bearings, self._is_clockwise))
        else:
            ends = _point(line["start"]), _point(line["end"])
            self._outline.append(Arc(centre, *ends, self._is_clockwise))

    def geometry(self) -> dict[str, object]:
        parts = list(self._circles)
        if self._airway:
            parts.append(_around("LineString", list(map(list, self._airway)), self._width_m / 2))
        self._vertices += sum(part.vertices for part in self._outline if isinstance(part, Arc))
        limits.require_at_most(self._vertices, limits.MAX_VERTICES_IN_FILE, "vertices in one file")
        if self._outline:
            rings = outlines(self._outline)
            parts.append({"type": "MultiPolygon", "coordinates": [[ring] for ring in rings]})
        return {"type": "GeometryCollection", "geometries": parts}


def _tidied(command: str, value: str) -> str:
    """In the spelling that the parser knows."""
    value = re.sub(r"\s*:\s*", ":", value.upper())
    value = re.sub(r"(?<=[NS])\s*[,;/]", " ", value)
    value = re.sub(r"(?<![\d:.])(\d{2,3})([0-5]\d)([0-5]\d(?:\.\d+)?\s*[NSEW])", r"\1:\2:\3", value)
    if command == "DC" or value.startswith("W"):
        return value.replace(",", ".").removesuffix("NM")
    # The parser passes over whatever follows a position, even another.
    if len(re.findall(r"\d\s*[NS]\s*\d", value)) > (2 if command == "DB" else 1):
        raise ValueError
    return value


def _point(position: list[float]) -> Point:
    lat, lon = position
    if abs(lat) > 90 or abs(lon) > 180:
        raise InputError("that is not on Earth")
    return lon, lat


def _distance_m(nautical_miles: float) -> float:
    if not (math.isfinite(nautical_miles) and 0 < nautical_miles <= _LONGEST_RADIUS_NM):
        raise InputError(f"a distance must be above 0, and at most {_LONGEST_RADIUS_NM:,} NM")
    return nautical_miles * _NAUTICAL_MILE_M


def _around(kind: str, coordinates: object, radius_m: float) -> dict[str, object]:
    return {"type": kind, "coordinates": coordinates, "extent": {"radius": radius_m}}
