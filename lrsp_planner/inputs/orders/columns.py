"""Which column holds what."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import nearest, quoted, suggestion

Renames = Mapping[str, str | None]  # field -> the file's column, or None if it has none

_KILOGRAMS = {
    **dict.fromkeys(("kg", "kgs", "kilogram", "kilograms"), 1.0),
    **dict.fromkeys(("g", "gram", "grams", "gramm"), 0.001),
    **dict.fromkeys(("lb", "lbs", "pound", "pounds"), 0.45359237),
    "oz": 0.45359237 / 16,
}
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
}
_DEGREES = dict.fromkeys(("deg", "degrees", "dd", "wgs84", "decimal", "decimaldegrees"), 1.0)
UNITS: dict[str, dict[str, float]] = {
    "id": {},
    "lat": {**_DEGREES, "n": 1.0},
    "lon": {**_DEGREES, "e": 1.0},
    "x": {"m": 1.0},
    "y": {"m": 1.0},
    "demand_kg": _KILOGRAMS,
    "earliest_s": _SECONDS,
    "latest_s": _SECONDS,
    "service_s": _SECONDS,
    "priority": {},
}
FIELDS = tuple(UNITS)

# Without units, spaces and letter case. Of several id columns, the first here is taken.
_NAMES = {
    "id": "id taskid orderid order orderno ordernumber task name customer customername label "
    "site location destination title",
    "lat": "lat latitude gpslat gpslatitude breite breitengrad latitud latitudine",
    "lon": "lon lng long longitude gpslon gpslng gpslong gpslongitude lange laenge langengrad "
    "laengengrad longitud longitudine",
    "x": "x easting east xcoord pointx",
    "y": "y northing north ycoord pointy",
    "demand_kg": "demand weight mass payload load parcelweight packageweight gewicht poids peso",
    "earliest_s": "earliest earlieststart earliesttime earliestarrival earliestdelivery ready "
    "readytime notbefore deliverafter deliveryfrom windowstart windowopen timewindowstart twstart "
    "twearly twopen tmin from timefrom open opens start starttime von ab fruhestens fruehestens",
    "latest_s": "latest lateststart latesttime latestarrival latestdelivery due duetime duedate "
    "deadline notafter deliverby deliverbefore deliveryto windowend windowclose timewindowend "
    "twend twlate twclose tmax to timeto until close closes end endtime bis spatestens spaetestens",
    "service_s": "service servicetime serviceduration duration stoptime dwell dwelltime",
    "priority": "priority prio prioritat",
}
_FIELDS_BY_NAME = {name: field for field, names in _NAMES.items() for name in names.split()}

# A column with one of these words is not passed over while its field has no column.
_TELLTALES = {
    "demand_kg": r"weigh|demand|payload|gewicht|\b(kgs?|lbs?|mass|load|quantity|qty)\b",
    "earliest_s": r"earl[iy]|window|fenster|\b(ready|tw|slot|opening|after)\b",
    "latest_s": r"latest|window|deadline|fenster|\b(due|tw|slot|closing|before|late)\b",
    "service_s": r"servic|duration|dwell|unload",
    "priority": r"priorit",
}


class Column(NamedTuple):
    number: int  # from 0
    title: str
    factor: float | None  # to SI; None where the title has no unit


def field_of(title: object) -> str | None:
    return _meaning(str(title)[:200])[0]


def header_score(cells: Sequence[object], renames: Renames) -> int:
    """How many fields these cells name, or nearly name."""
    titles = [cell[:200] for cell in cells if isinstance(cell, str) and cell]
    stated = {_key(title) for title in renames.values() if title}
    named = {
        field_of(title) or _key(title)
        for title in titles
        if field_of(title) or _key(title) in stated
    }
    return len(named) + (
        len(named) == 1
        and any(_near(title, FIELDS) for title in titles[:20] if not field_of(title))
    )


def match_columns(titles: Sequence[str], renames: Renames) -> tuple[dict[str, Column], list[int]]:
    """The column of each field that has one, and the indices of the other named columns."""
    columns = {field: _renamed(field, title, titles) for field, title in renames.items() if title}
    taken = {column.number for column in columns.values()}
    for field in FIELDS:
        rivals = [
            i for i, title in enumerate(titles) if field_of(title) == field and i not in taken
        ]
        if rivals and field not in renames:
            index = _choose(field, rivals, titles)
            columns[field] = Column(index, titles[index], _meaning(titles[index])[1])
    taken = {column.number for column in columns.values()}
    others = [index for index, title in enumerate(titles) if title and index not in taken]
    missing = [field for field in FIELDS if field not in columns and field not in renames]
    if {"lat", "lon"} <= set(columns) or {"x", "y"} <= set(columns):
        missing = [field for field in missing if field not in ("lat", "lon", "x", "y")]
    for index in others:
        if not field_of(titles[index]) and (meant := _near(titles[index], missing)):
            raise unclear(titles[index], meant)
    return columns, others


def unclear(title: str, field: str) -> InputError:
    if re.search(r"(window|slot|fenster)$", _key(title)):
        return InputError(
            f"unknown column {quoted(title)}; a window takes two columns, earliest and latest. If "
            "it is something else, write tasks: {file: ..., columns: {earliest_s: null, "
            "latest_s: null}}"
        )
    return InputError(
        f"unknown column {quoted(title)}; did you mean {field!r}? Rename it, or if it is "
        f"something else, write tasks: {{file: ..., columns: {{{field}: null}}}}"
    )


def _words(title: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:200])
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c)
    )
    return re.findall(r"[^\W_]+", plain.casefold())


def _key(title: str) -> str:
    return "".join(_words(title))


@lru_cache(maxsize=1024)
def _meaning(title: str) -> tuple[str | None, float | None]:
    key = re.sub(r"hhmm(ss)?$", "", _key(title))
    if key in _FIELDS_BY_NAME:
        return _FIELDS_BY_NAME[key], None
    if key in ("kg", "kgs", "lb", "lbs"):
        return "demand_kg", _KILOGRAMS[key]
    for field, units in UNITS.items():
        for unit, factor in units.items():
            stem = key.removesuffix(unit)
            # "weights" and "demands" are plurals, and "loading" has no grams in it.
            is_set_apart = _words(title)[-1:] == [unit] or len(unit) > 1 or key == _key(field)
            names = stem, stem.removesuffix("in")
            if stem != key and is_set_apart and field in map(_FIELDS_BY_NAME.get, names):
                return field, factor
    return None, None


def misspelling_of(title: str, fields: Sequence[str]) -> str | None:
    """The field that a title names, or misses by a letter or two."""
    if field := field_of(title):
        return field if field in fields else None
    names = {name: field for name, field in _FIELDS_BY_NAME.items() if field in fields}
    names |= {_key(field): field for field in fields}
    words = _words(title)
    long_names = [name for name in names if len(name) > 5 or name in ("lat", "lon")]
    has_unit = any(words[-1:] == [unit] for field in fields for unit in UNITS[field])
    for word in ("".join(words), "".join(words[:-1]) * has_unit):
        match = nearest(word, long_names, cutoff=0.78)
        if match and abs(len(match) - len(word)) <= 1 + (len(word) > 5):
            return names[match]
    return None


def _near(title: str, fields: Sequence[str]) -> str | None:
    text = " ".join(_words(title))
    told = (field for field in fields if field in _TELLTALES and re.search(_TELLTALES[field], text))
    return misspelling_of(title, fields) or next(told, None)


def _renamed(field: str, title: str, titles: Sequence[str]) -> Column:
    keys = [_key(own) for own in titles]
    if _key(title) not in keys:
        raise InputError(f"there is no column {quoted(title)}; {suggestion(title, titles)}")
    index = titles.index(title) if title in titles else keys.index(_key(title))
    # Before the last word and outside brackets, "min" may be a minimum and "s" anything.
    words = _words(title)[::-1] if field == "demand_kg" else _words(title)[-1:]
    words += re.findall(r"\s[(\[](\w+)\.?[)\]]", title.lower())
    return Column(index, titles[index], next(filter(None, map(UNITS[field].get, words)), None))


def _choose(field: str, rivals: list[int], titles: Sequence[str]) -> int:
    def rank(index: int) -> int:
        key = _key(titles[index])
        return _NAMES["id"].split().index(key) if field == "id" else key != _key(field)

    best, *others = sorted(rivals, key=rank)
    if others and rank(others[0]) == rank(best):
        raise InputError(
            f"the columns {quoted(titles[best])} and {quoted(titles[others[0]])} could both be "
            f"{field}; remove one, or write tasks: {{file: ..., columns: {{{field}: ...}}}}"
        )
    return best
