"""Open-Meteo's forecasts for a place: JSON, CSV, or that CSV as a spreadsheet saves it again."""

from __future__ import annotations

import csv
import datetime as dt
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted, suggestion
from lrsp_planner.files.guarded import OLD_EXCEL_MAGIC, ZIP_MAGIC, decode, parse_json, read_bytes
from lrsp_planner.inputs.values.numerals import readings
from lrsp_planner.inputs.values.quantities import degrees
from lrsp_planner.inputs.values.timestamps import column_seconds
from lrsp_planner.inputs.weather.grid import nearest_place
from lrsp_planner.inputs.weather.series import Quantity, Request, Series, cure, mps_per
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.model.notes import Caution, listed

_KEY = re.compile(
    r"wind_?(?P<what>speed|direction)_(?P<height>\d{1,3})_?m"
    r"(_(?!dominant|max|min|mean|spread|previous_day)(?P<model>\w+))?"
)
_KNOWN_OTHER = re.compile(r"gust|h[pP]a|_(dominant|max|min|mean|spread|previous_day)|wave")
_TITLE = re.compile(r"(?P<key>.*?) ?([(\[](?P<unit>.*)[)\]])?", re.DOTALL)
_MISSING = (None, "", "nan", "NaN", "null")
_PACKED_MAGIC = b"\x1f\x8b", b"BZh"
_NOT_A_FORECAST = (
    "this is not a forecast in a format that is read; give Open-Meteo's CSV or JSON, GRIB2, "
    "NetCDF, or WindNinja's _vel.asc"
)

Rows = list[list[str]]


class _Table(NamedTuple):
    columns: Mapping[str, Any]
    units: Mapping[str, Any]


class _Place(NamedTuple):
    about: Mapping[str, Any]  # latitude, longitude and utc_offset_seconds
    tables: Sequence[_Table | Rows]  # rows lie under their header, and may hold other places too


def open_meteo_series(path: Path, request: Request) -> Iterator[Series]:
    if not (places := _places(path)):
        raise InputError(_NOT_A_FORECAST)
    limits.require_at_most(len(places), limits.MAX_WIND_PLACES, "places")
    lonlat = np.array([_lonlat(place.about) for place in places])
    nearest = nearest_place(lonlat, request.terrain.frame, request.sites, request.notes)
    # Downloads for one place may follow each other in a file.
    own_id = places[nearest].about.get("location_id")
    tables = {
        id(table): (place.about, table)
        for place, where in zip(places, lonlat, strict=True)
        if (where == lonlat[nearest]).all() and place.about.get("location_id") == own_id
        for table in place.tables[: limits.MAX_WIND_FILES + 1]
    }
    limits.require_at_most(len(tables), limits.MAX_WIND_FILES, "or more tables for one place")
    models: dict[str, None] = {}
    series = []
    for about, own in tables.values():
        table = own if isinstance(own, _Table) else _own_rows(about, own)
        series += _series_in(path.name, about, table, models, request)
    if not series and models:
        hint = suggestion(str(request.options.model), models) if any(models) else "it names none"
        raise InputError(f"it has no wind from the model {quoted(request.options.model)}; {hint}")
    if not series:
        raise InputError(
            "it has no wind; download it with the hourly wind_speed_10m and wind_direction_10m"
        )
    if len(models) > 1 and request.options.model is None:
        text = f"the wind is the mean of {len(models)} models; state model to take one"
        request.notes.append(text)
    yield from series


def _places(path: Path) -> list[_Place]:
    data = read_bytes(path)
    if data.startswith(OLD_EXCEL_MAGIC) or b"opendocument.spreadsheet" in data[:100]:
        raise InputError("this kind of workbook is not read; save it as xlsx or CSV")
    if data.startswith(ZIP_MAGIC) and b"[Content_Types].xml" in data:
        from lrsp_planner.inputs.orders.workbook import workbook_rows

        return _from_rows([str(cell) for cell in row] for row in workbook_rows(data))
    if data.startswith((ZIP_MAGIC, *_PACKED_MAGIC)):
        raise InputError("this is an archive; unpack it first")
    try:
        text = decode(data)[0]
    except InputError:  # only the degree sign depends on the code page
        text = data.decode("latin-1")
    if text.lstrip().startswith(("{", "[")):
        return _from_json(parse_json(text))
    if "\0" in text or not (
        header := re.search(r"(?i)[^\r\n]{0,80}latitude.{0,80}", text[:10_000])
    ):
        return []
    limits.require_at_most(len(data), limits.MAX_SHEET_BYTES, "bytes")
    delimiter = max(",;\t|", key=header[0].count)
    try:
        lines = io.StringIO(text, newline=None)
        return _from_rows(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise InputError("a cell is too long; is a quotation mark not closed?") from None


def _from_json(root: Any) -> list[_Place]:
    places = []
    for entry in root if isinstance(root, list) else [root]:
        if not isinstance(entry, dict):
            return []
        if entry.get("error"):
            raise InputError(f"this is Open-Meteo's error message: {quoted(entry.get('reason'))}")
        tables = [
            _Table(
                {k: v if isinstance(table["time"], list) else [v] for k, v in table.items()},
                units if isinstance(units := entry.get(f"{name}_units"), dict) else {},
            )
            for name, table in entry.items()
            if isinstance(table, dict) and "time" in table and not name.endswith("_units")
        ]
        places += [_Place(entry, tables)] * bool(tables)
    return places


def _from_rows(rows: Iterable[list[str]]) -> list[_Place]:
    """A table of places, and then a table for each time step, each under a header of its own."""
    places: list[_Place] = []
    tables: list[Rows] = []
    titles: list[str] = []
    size = 0
    for number, row in enumerate(rows, 1):
        limits.require_at_most(number, limits.MAX_FORECAST_SHEET_ROWS, "or more rows")
        while row and not row[-1].strip():
            row.pop()
        limits.require_at_most(len(row), limits.MAX_FORECAST_COLUMNS, "columns")
        size += max(len(row), len(titles))
        limits.require_at_most(size, limits.MAX_FORECAST_SHEET_CELLS, "or more cells")
        cells = [cell.strip() for cell in row]
        keys = [_title(cell)[0] for cell in cells] if not any(map(_is_figure, cells[:3])) else []
        if "time" in keys:
            tables.append([titles := cells])
        elif "latitude" in keys:
            tables, titles = [], keys
        elif len(cells) - cells.count("") > 1 and titles:
            if len(cells) > len(titles):
                raise InputError(
                    f"row {number} has more cells than its header; "
                    "is there a decimal comma without quotation marks?"
                )
            if tables:
                tables[-1].append(cells + [""] * (len(titles) - len(cells)))
            else:
                places.append(_Place(dict(zip(titles, cells, strict=False)), tables))
    return places


def _is_figure(cell: str) -> bool:
    return cell[:1].isdecimal()


def _title(text: str) -> tuple[str, str | None]:
    """A column's key and unit."""
    match = _TITLE.fullmatch(" ".join(text[:200].lower().split()))
    assert match
    return match["key"].replace(" ", "_"), match["unit"]


def _own_rows(about: Mapping[str, str], table: Rows) -> _Table:
    titles, rows = [_title(title) for title in table[0]], table[1:]
    keys = [key for key, _ in titles]
    if repeated := [key for key in keys if keys.count(key) > 1 and _KEY.fullmatch(key)]:
        raise InputError(f"it has two columns {quoted(repeated[0])}; keep one")
    if "location_id" in keys and "location_id" in about:
        at, own = keys.index("location_id"), _number(about["location_id"], "location_id")
        rows = [row for row in rows if _number(row[at], "location_id") == own]
    return _Table({key: [row[at] for row in rows] for at, key in enumerate(keys)}, dict(titles))


def _lonlat(about: Mapping[str, Any]) -> tuple[float, float]:
    if "longitude" not in about or "latitude" not in about:
        raise InputError("it needs the latitude and longitude of its place")
    return degrees(about["longitude"], "lon"), degrees(about["latitude"], "lat")


def _series_in(
    name: str, about: Mapping[str, Any], table: _Table, models: dict[str, None], request: Request
) -> list[Series]:
    """Adds to ``models`` those that have a speed in the table."""
    winds: dict[float, dict[str, dict[str, str]]] = {}  # keys, by height, model and quantity
    count, others = len(table.columns["time"]), []
    limits.require_at_most(count, limits.MAX_FORECAST_ROWS, "times")
    for key, values in table.columns.items():
        if (match := _KEY.fullmatch(key)) and not (
            isinstance(values, list) and len(values) == count
        ):
            raise InputError(f"{key} needs one value for each of the {count} times")
        if match and any(value not in _MISSING for value in values):
            model = match["model"] or ""
            models |= {model: None} if match["what"] == "speed" else {}
            if request.options.model in (None, model):
                by_model = winds.setdefault(float(match["height"]), {})
                by_model.setdefault(model, {})[match["what"]] = key
                continue
        others += [key] * (key not in ("time", "location_id", "interval", ""))
    request.pass_over("columns", sorted(others, key=lambda key: "wind" not in key))
    unknown = [
        k for k in others if "wind" in k and not (_KEY.fullmatch(k) or _KNOWN_OTHER.search(k))
    ]
    if unknown:
        advice = "a wind needs titles such as wind_speed_80m and wind_direction_80m"
        request.notes.append(Caution(f"these winds are NOT used: {listed(unknown)}; {advice}"))
    if not winds:
        return []
    zone = _zone(about.get("utc_offset_seconds"))
    times_s = column_seconds(table.columns["time"], zone, request.start and request.start.date())
    step_s = np.ptp(times_s) / (count - 1) if count > 1 else math.inf
    return [
        Series(
            f"{name}: wind_{quantity.value}_{height_m:g}m",
            quantity,
            height_m,
            times_s,
            partial(_mean, quantity, table, list(by_model.values()), request.options.speed_unit),
            rank=-np.round(step_s / 900),  # the finer table is taken where two have a time
            zone=zone,
        )
        for height_m, by_model in winds.items()
        for quantity in (Quantity.SPEED, Quantity.FROM)
    ]


def _zone(offset: object) -> dt.timezone:
    """A spreadsheet may write 7200 as 7,200."""
    found = {s for s in readings(str(offset)).values() if s % 60 == 0 and abs(s) < 86_400}
    if len(found) != 1:
        raise InputError("it needs utc_offset_seconds, which gives the zone of its times")
    return dt.timezone(dt.timedelta(seconds=found.pop()))


def _mean(
    quantity: Quantity,
    table: _Table,
    models: Sequence[Mapping[str, str]],
    stated_unit: str | None,
    rows: Ints,
) -> Floats:
    """Over the models. A mean of their velocities would take those that disagree for a calm."""
    speeds, bearings = np.full((2, len(models), len(rows)), math.nan)
    for at, keys in enumerate(models):
        for what, key in keys.items():
            values = np.array([_number(table.columns[key][row], key) for row in rows])
            if (values < 0).any() or (values > (360 if what == "direction" else 1e9)).any():
                raise InputError(f"{key} has a speed below 0, or a direction outside 0 to 360")
            if what == "direction":
                bearings[at] = np.radians(values)
            elif unit := stated_unit or table.units.get(key):
                speeds[at] = values * mps_per(str(unit))
            else:
                raise InputError(f"{key} has no unit; if it is km/h, {cure('speed_unit', 'km/h')}")
    if quantity is Quantity.SPEED:
        means = np.ma.masked_invalid(speeds).mean(axis=0)
    else:
        arrows = np.ma.masked_invalid(np.fmax(speeds, 1e-9) * np.exp(1j * bearings)).sum(axis=0)
        means = np.ma.arctan2(arrows.imag, arrows.real) * math.degrees(1) % 360
    return np.asarray(means.filled(math.nan)).reshape(-1, 1, 1)


def _number(value: object, name: str) -> float:
    """NaN for a value that is missing."""
    try:
        return math.nan if value in _MISSING else float(str(value).replace(",", "."))
    except ValueError:
        raise InputError(f"{name} has {quoted(value)}, which is not a number") from None
