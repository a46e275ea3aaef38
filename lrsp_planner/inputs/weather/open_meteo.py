"""Open-Meteo's forecasts for a place, as CSV or JSON."""

from __future__ import annotations

import csv
import datetime as dt
import io
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted, suggestion
from lrsp_planner.files.guarded import decode, parse_json, read_bytes
from lrsp_planner.inputs.values.clock import parse_moment
from lrsp_planner.inputs.weather.parts import Options, Part, Quantity, mps_per
from lrsp_planner.model import Frame
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import to_lonlat
from lrsp_planner.model.notes import Caution
from lrsp_planner.model.weather import velocity_of

_KEY = re.compile(
    r"wind_?(?P<what>speed|direction)_(?P<height>\d{1,3})m(_(?!dominant|max|min|mean)(?P<model>\w+))?"
)
_TITLE = re.compile(r"(?P<key>.*?) ?(\((?P<unit>.*)\))?")
_FARTHEST_M = 30_000.0  # from the nearest order: about a cell of a global model
_MOST_ROWS = 200_000
_NOT_A_FORECAST = (
    "this is not a forecast in a format that is read; give Open-Meteo's CSV or JSON, GRIB2, "
    "NetCDF, or WindNinja's _vel.asc"
)


class _Place(NamedTuple):
    about: Mapping[str, Any]  # latitude, longitude and utc_offset_seconds
    columns: Mapping[str, Any]
    units: Mapping[str, Any]


def open_meteo_parts(
    path: Path, frame: Frame, sites: Floats, options: Options, notes: list[str]
) -> Iterator[Part]:
    try:
        text = decode(read_bytes(path))[0]
    except InputError as error:
        raise error if type(error) is not InputError else InputError(_NOT_A_FORECAST) from None
    places = _from_json(text) if text.lstrip().startswith(("{", "[")) else _from_csv(text)
    if not places:
        raise InputError(_NOT_A_FORECAST)
    place = _nearest(places, frame, sites, notes)
    if not (winds := _winds(place, options)):
        raise InputError(
            "it has no wind; download it with the hourly wind_speed_10m and wind_direction_10m"
        )
    if len(models := {model for by_model in winds.values() for model in by_model}) > 1:
        notes.append(f"the wind is the mean of {len(models)} models; state model to take one")
    offset_s = _number(place.about.get("utc_offset_seconds"), "utc_offset_seconds")
    if not abs(offset_s) < 86_400:
        raise InputError("it needs utc_offset_seconds, which gives the zone of its times")
    zone = dt.timezone(dt.timedelta(seconds=offset_s))
    times = [_time(value, zone) for value in place.columns["time"]]
    for height_m, by_model in winds.items():
        for time, velocities in zip(times, np.stack(list(by_model.values()), 1), strict=True):
            if len(known := velocities[np.isfinite(velocities).all(axis=1)]):
                # A mean of velocities would take models that disagree for a calm.
                east, north = known.mean(axis=0)
                speed, bearing = np.hypot(*known.T).mean(), math.degrees(math.atan2(-east, -north))
                for quantity, value in (Quantity.SPEED, speed), (Quantity.FROM, bearing % 360):
                    yield Part(path, quantity, time, height_m, np.full((1, 1), value).copy)


def _from_json(text: str) -> list[_Place]:
    root, places = parse_json(text), []
    for entry in root if isinstance(root, list) else [root]:
        if not isinstance(entry, dict):
            return []
        if entry.get("error"):
            raise InputError(f"this is Open-Meteo's error message: {quoted(entry.get('reason'))}")
        tables = [
            _Place(entry, entry[name], units if isinstance(units, dict) else {})
            for name in ("hourly", "minutely_15", "daily", "current")
            for units in [entry.get(f"{name}_units")]
            if isinstance(entry.get(name), dict)
        ]
        places += sorted(tables, key=lambda table: -_rows_of_wind(table))[:1]
    return places


def _from_csv(text: str) -> list[_Place]:
    """A table of places, and then a table for each time step, each under a header of its own."""
    delimiter = max(",;\t|", key=text.count)
    limits.require_at_most(text.count("\n"), _MOST_ROWS, "rows")
    tables: list[tuple[list[str], list[list[str]]]] = []
    try:
        for row in csv.reader(io.StringIO(text, newline=None), delimiter=delimiter):
            cells = [cell.strip() for cell in row]
            if {"latitude", "time"} & {cell.lower() for cell in cells}:
                tables.append(([cell.lower() for cell in cells], []))
            elif tables and sum(map(bool, cells)) > 1:
                tables[-1][1].append(cells + [""] * (len(tables[-1][0]) - len(cells)))
    except csv.Error:
        return []
    if not tables or "latitude" not in tables[0][0]:
        return []
    places = []
    for row in tables[0][1][: limits.MAX_WIND_TIMES]:
        about = dict(zip(tables[0][0], row, strict=False))
        own = [_own_rows(about, *table) for table in tables[1:]]
        places += sorted(own, key=lambda table: -_rows_of_wind(table))[:1]
    return places


def _own_rows(about: Mapping[str, str], header: list[str], rows: list[list[str]]) -> _Place:
    if "location_id" in header:
        at = header.index("location_id")
        rows = [row for row in rows if row[at] == about.get("location_id")]
    titles = [match for title in header if (match := _TITLE.fullmatch(" ".join(title.split())))]
    columns = {title["key"]: [row[at] for row in rows] for at, title in enumerate(titles)}
    return _Place(about, columns, {title["key"]: title["unit"] for title in titles})


def _rows_of_wind(place: _Place) -> int:
    times = place.columns.get("time")
    return len(times) if isinstance(times, list) and any(map(_KEY.fullmatch, place.columns)) else 0


def _nearest(places: list[_Place], frame: Frame, sites: Floats, notes: list[str]) -> _Place:
    if frame.crs is None:
        notes.append(Caution("the terrain has no georeference: check that this is its forecast"))
        return places[0]
    lons, lats = to_lonlat(frame, sites).T
    found: list[tuple[float, float, float, float, int]] = []
    for place in places:
        lon, lat = (_number(place.about.get(key), key) for key in ("longitude", "latitude"))
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            raise InputError("it needs the latitude and longitude of its place")
        gaps_m = pyproj.Geod(ellps="WGS84").inv(
            [*lons], [*lats], [lon] * len(lons), [lat] * len(lons)
        )[2]
        found.append((float(np.mean(gaps_m)), min(gaps_m), lat, lon, len(found)))
    _, gap_m, lat, lon, index = min(found)
    if gap_m > _FARTHEST_M:
        raise InputError(
            f"the forecast does not cover the mission's place; it is for {lat:.3f}, {lon:.3f}, "
            f"which is {gap_m / 1000:,.0f} km from the mission at {lats[0]:.3f}, {lons[0]:.3f}"
        )
    return places[index]


def _winds(place: _Place, options: Options) -> dict[float, dict[str, Floats]]:
    """For each height and model, the velocity at each time."""
    winds: dict[float, dict[str, Floats]] = {}
    count, models = _rows_of_wind(place), []
    for key in place.columns if count else ():
        if (match := _KEY.fullmatch(key)) and match["what"] == "speed":
            speeds = _column(place, key, count)
            bearings = _column(place, key.replace("speed", "direction"), count)
            if np.isnan(speeds + bearings).all():
                continue
            models.append(model := match["model"] or "")
            if not (unit := options.speed_unit or place.units.get(key)):
                raise InputError(f"{key} has no unit; add speed_unit beside the file's name")
            if (speeds < 0).any() or (np.abs(bearings - 180) > 180).any():
                raise InputError(f"{key} has a speed below 0, or a direction outside 0 to 360")
            if options.model in (None, model):
                velocities = velocity_of(speeds * mps_per(str(unit)), bearings)
                winds.setdefault(float(match["height"]), {})[model] = velocities
    if models and not winds:
        hint = suggestion(str(options.model), models) if any(models) else "it names none"
        raise InputError(f"it has no wind from the model {quoted(options.model)}; {hint}")
    return winds


def _column(place: _Place, key: str, count: int) -> Floats:
    values = place.columns.get(key, [None] * count)
    if not isinstance(values, list) or len(values) != count:
        raise InputError(f"{key} needs one value for each of the {count} times")
    return np.array([_number(value, key) for value in values])


def _number(value: object, name: str) -> float:
    """NaN for a value that is missing."""
    try:
        return math.nan if value in (None, "") else float(str(value).replace(",", "."))
    except ValueError:
        raise InputError(f"{name} has {quoted(value)}, which is not a number") from None


def _time(value: object, zone: dt.timezone) -> dt.datetime:
    if re.fullmatch(r"\d{9,10}", str(value)):
        return dt.datetime.fromtimestamp(int(str(value)), zone)
    moment = parse_moment(str(value))
    if moment is None or len(moment.dates) != 1:
        raise InputError(f"{quoted(value)} is not a date and time like 2026-06-01T08:00")
    time = dt.datetime.fromisoformat(moment.isoformat())
    return time if time.tzinfo else time.replace(tzinfo=zone)
