"""Airspaces in OpenAir text, as features."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.files.guarded import decode
from lrsp_planner.inputs.values.quantities import lon_and_lat
from lrsp_planner.inputs.vector import Feature, VectorFile
from lrsp_planner.inputs.vector.feature import require_few_features
from lrsp_planner.inputs.zones.arcs import Arc, Point, outlines
from lrsp_planner.model.notes import Caution, listed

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
_HOURS = re.compile(r"(TW|A[PW])\W*")  # each publisher's own, in local time
_PASSED_OVER = re.compile(r"A[A-Z]\W*|S[PB]")  # radio, labels and colours
_MAY_BE_SHAPE = re.compile(
    r"^[DV].?\b|^\S{0,3} ?[-+\d.,\s]+(NM)?$|=|\d\W*[NSEW]\b|\b[NS] ?\d|\d:\d\d[:.]\d"
)
_ANGLE = r"\d[^A-Z]{0,30}?"
_POSITION = re.compile(
    rf"[\s,;/]*(?:({_ANGLE}[NS])[\s,;/]*({_ANGLE}[EW])"
    rf"|([NS]\s*{_ANGLE})[\s,;/]*([EW]\s*\d[^A-Z]*))"
)


@dataclass
class _Airspace:
    line: int
    headers: dict[str, str] = field(default_factory=dict)
    activations: list[str] = field(default_factory=list)
    hours: list[str] = field(default_factory=list)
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
    unknown: list[str] = []
    for airspace in _airspaces(text, unknown):
        # A record with a class alone sets the colours of that class.
        if airspace.shape or not airspace.headers.keys() <= {"class", "type"}:
            found.features.append(_feature(place, airspace, drawing))
            require_few_features(len(found.features))
    if unknown:
        found.notes.append(Caution(f"lines that are not OpenAir were NOT read: {listed(unknown)}"))
    return found


def _airspaces(text: str, unknown: list[str]) -> Iterator[_Airspace]:
    """Each begins with AC, or where that is missing, with a header that the last one had.

    Adds to ``unknown`` the lines that have no known command, and can be no part of a shape.
    """
    airspace, is_landmark = None, False
    for number, line in enumerate(text.split("\n"), 1):
        if not (match := _COMMAND.match(line.partition("*")[0])):
            continue
        command, value = match[1].upper().removesuffix(":"), match[2].strip()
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
        elif _HOURS.fullmatch(command):
            airspace.hours.append(value)
        elif _PASSED_OVER.fullmatch(command):
            continue
        elif command in _SHAPES or _MAY_BE_SHAPE.search(
            f"{command} {value}".upper()[:_LONGEST_LINE]
        ):
            airspace.shape.append((number, command, value))
        else:
            unknown.append(f"line {number}")
    if airspace:
        yield airspace


def _feature(place: str, airspace: _Airspace, drawing: "_Drawing") -> Feature:
    values: dict[str, object] = {**airspace.headers, "activation": airspace.activations}
    values |= {"ACTIVETIME": "; ".join(airspace.hours)} if airspace.hours else {}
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
        self._vertices = 0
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
        if command not in _SHAPES or len(value) > _LONGEST_LINE:
            raise ValueError
        value = value.upper()
        if command == "V":
            self._set(*map(str.strip, value.split("=", 1) if "=" in value else ("", "")))
        elif command in ("DP", "DY"):
            (self._outline if command == "DP" else self._airway).extend(_points(value, 1))
            if command == "DY" and not self._width_m:
                raise InputError("no V W= before it gives the airway's width")
        elif (centre := self._centre) is None:
            raise InputError("no V X= before it gives the centre")
        elif command == "DC":
            self._circles.append(_around("Point", list(centre), _distance_m(value)))
        elif command == "DA":
            radius, *bearings = value.split(",")
            first, last = map(float, bearings)
            if not all(abs(bearing) <= 720 for bearing in (first, last)):
                raise ValueError
            radius_m = _distance_m(radius)
            self._outline.append(Arc.by_bearings(centre, radius_m, first, last, self._is_clockwise))
        else:
            start, end = _points(value, 2)
            self._outline.append(Arc(centre, start, end, self._is_clockwise))

    def _set(self, variable: str, value: str) -> None:
        if variable == "X":
            [self._centre] = _points(value, 1)
        elif variable == "W":
            self._width_m = _distance_m(value)
        elif variable == "D" and value.startswith(("+", "-")):
            self._is_clockwise = value.startswith("+")
        elif variable in ("", "D"):  # the others say how to draw
            raise ValueError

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


def _points(text: str, count: int) -> list[Point]:
    """A remark may follow them, but no further position."""
    text = re.sub(r"\s*:\s*", ":", text)
    text = re.sub(r"(?<![\d:.])(\d{6}(\.\d+)?\s*[EW])", r"0\1", text)  # DDMMSS for DDDMMSS
    points = []
    for _ in range(count):
        if not (match := _POSITION.match(text)):
            raise ValueError
        lat_text, lon_text = (own.strip(" \t,;/") for own in match.groups() if own)
        lon, lat = lon_and_lat(lon_text, lat_text)
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError("that is not on Earth")
        points.append((lon, lat))
        text = text[match.end() :]
    if re.search(r"\d\W*[NS]\W*\d|^[NS]\s*\d", text):
        raise ValueError
    return points


def _distance_m(text: str) -> float:
    nautical_miles = float(text.strip().removesuffix("NM").replace(",", "."))
    if not (math.isfinite(nautical_miles) and 0 < nautical_miles <= _LONGEST_RADIUS_NM):
        raise InputError(f"a distance must be above 0, and at most {_LONGEST_RADIUS_NM:,} NM")
    return nautical_miles * _NAUTICAL_MILE_M


def _around(kind: str, coordinates: object, radius_m: float) -> dict[str, object]:
    return {"type": kind, "coordinates": coordinates, "extent": {"radius": radius_m}}
