"""What a column's title says, from the words that it is made of."""

from __future__ import annotations

import itertools
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

from lrsp_planner.files.faults import nearest
from lrsp_planner.inputs.orders.fields import ALL_UNITS, FIELDS, FLAGS, MASS, TIME
from lrsp_planner.inputs.values.words import key_of, keys, spellings, words_in

_ROLES = ("lat", "lon", "x", "y", "position", "weight", "quantity", "piece", "service", "priority")
_TIMES = ("earliest", "latest", "time", "date")
_NAMING = ("id", "order", "shipment", "customer")
_SORTS = ("each", "total", "gross", "net")
_ASIDE = ("record", "harmless", "pickup")
# Each with the tag by which its column is judged, if it is not taken for a field.
_EXTRA = {
    **dict.fromkeys(("release", "origin"), "pickup"),
    **dict.fromkeys(("hub", "hover", "urgent", "split"), "harmless"),
}
# Of a word in two lists, the first here counts.
_TAGS = (*_ROLES, *_TIMES, *_NAMING, *_SORTS, *ALL_UNITS, "delivery", "filler", *_EXTRA, *_ASIDE)
_SPELT_OUT = {
    "lat": "lat latitude",
    "lon": "lon longitude",
    "x": "easting",
    "y": "northing",
    "demand_kg": "demand weight payload gewicht",
    "quantity": "quantity",
    "earliest_s": "earliest earliesttime windowstart starttime notbefore fruhestens",
    "latest_s": "latest latesttime deadline windowend duetime notafter spatestens",
    "service_s": "service servicetime duration",
    "priority": "priority",
    **dict.fromkeys(("pickup_kg", "release_s", "delivery_height_m"), ""),
}
_CUT_NAMES = {field[:10]: field for field in FIELDS if len(field) > 10}  # as in a shapefile
_PRICE_SIGNS = frozenset("$€£¥₹₽₺₩%")
_LONGEST_WORD = 28
_SHORTEST_PART = 4  # of a compound: "Late" has no "lat" in it
_IDEOGRAPHS = "\u2e80"  # from here on, scripts don't set words apart


@dataclass(frozen=True)
class Meaning:
    """``field`` is None unless every word is known and they name one thing together."""

    field: str | None = None
    unit: str | None = None
    tags: frozenset[str] = frozenset()  # of the words that are known
    is_known: bool = False  # every word is
    is_own_name: bool = False  # it is the field's name
    needs_cells: bool = False  # its words have other meanings too

    def has(self, *tags: str) -> bool:
        return not self.tags.isdisjoint(tags)

    @property
    def is_record(self) -> bool:
        """Such as "Created at" or "Order date"."""
        is_plain = not self.has("delivery", "earliest", "latest")
        return self.has("record") or (is_plain and self.has("order") and self.has("date", "time"))

    @property
    def is_time_count(self) -> bool:
        """Such as "Hour" or "SLA (min)"."""
        return self.unit in ("h", "min") and not self.has("harmless", "service")

    @property
    def is_per_piece(self) -> bool:
        return self.has("each", "piece") and not self.is_whole

    @property
    def is_whole(self) -> bool:
        """Such as "Total weight" or "Weight per order"."""
        return self.has("total", "order", "shipment")


class _Word(NamedTuple):
    tag: str  # empty for a letter that is part of no known word
    is_doubtful: bool = False
    is_short_part: bool = False


@lru_cache(maxsize=4096)
def meaning_of(title: str) -> Meaning:
    words = _split([part for word in words_in(title) for part in _with_unit_apart(word)])
    words += [_Word("harmless")] * bool(_PRICE_SIGNS.intersection(title))
    is_known = all(word.tag for word in words)
    order = [word.tag for word in words if word.tag and (is_known or not word.is_short_part)]
    units = list(dict.fromkeys(tag for tag in order if tag in ALL_UNITS))
    tags = frozenset([*order, *filter(None, map(_EXTRA.get, order))])
    found = Meaning(None, units[-1] if units else None, tags, is_known)
    if own := _own_names().get(key_of(title)) or _CUT_NAMES.get(title.lower()):
        unit = own.rpartition("_")[2]
        is_plain_word = own in ("date", "quantity", "priority", "window")
        unit_or_none = unit if unit in FIELDS[own] else None
        return Meaning(own, unit_or_none, found.tags, True, not is_plain_word, own == "priority")
    named = (_extra_field(order) or _field(found, order)) if is_known else None
    is_a_letter = len(key_of(title)) == 1 and title.isascii() and bool(units)
    if named is None or is_a_letter or not set(units) <= set(FIELDS[named]):
        return found
    if len({FIELDS[named][unit] for unit in units}) > 1:
        return found
    telling = [word for word in words if word.tag in (*_ROLES, *_TIMES)]
    is_doubtful = all(word.is_doubtful for word in telling) and bool(telling) and not units
    is_vague = named == "pickup_kg" and not (telling or units)
    return replace(found, field=named, needs_cells=is_doubtful or is_vague)


def field_of(title: object) -> str | None:
    return meaning_of(str(title)).field


def misspelling_of(title: str, fields: Collection[str]) -> str | None:
    """The field that a title misses by a letter or two."""
    names = {name: field for field in fields for name in _SPELT_OUT.get(field, "").split()}
    names |= {key_of(field): field for field in fields if field in _SPELT_OUT and len(field) > 2}
    words = words_in(title)
    for word in ("".join(words), "".join(words[:-1]) * bool(meaning_of(title).unit)):
        match = nearest(word, names, cutoff=0.78)
        if match and abs(len(match) - len(word)) <= 1 + (len(word) > 5):
            return names[match]
    return None


def _extra_field(order: list[str]) -> str | None:
    tags = set(order) - {"filler", *ALL_UNITS}
    for field, word, others in (
        ("pickup_kg", "pickup", {"weight", "total", "gross"}),
        ("release_s", "release", {"time", "date", "earliest", "hub", "order", "shipment"}),
        ("hub", "hub", {"id", "origin", "earliest", "delivery"}),
        ("delivery_height_m", "hover", set()),
        *((flag, flag, {"order", "shipment", "delivery"}) for flag in FLAGS),
    ):
        if word in tags and tags <= {word, *others}:
            return field
    return None


def _field(title: Meaning, order: list[str]) -> str | None:
    roles, times = title.tags.intersection(_ROLES), title.tags.intersection(_TIMES)
    is_count = "quantity" in roles and not title.has("harmless", "pickup")  # "Qty ordered"
    if (title.has(*_ASIDE) or title.is_record) and not is_count:
        return None
    if "weight" in roles or title.unit in MASS:
        is_alone = not times and roles <= {"weight", "quantity", "piece"}
        return "demand_kg" if is_alone else None
    if times or "service" in roles:
        return _time_field(times, "service" in roles) if roles <= {"service"} else None
    if roles and roles <= {"quantity", "piece"}:
        return "quantity"
    if roles == {"priority"}:
        return "priority"
    if roles:
        return _place_field(roles, order)
    return "id" if title.has(*_NAMING) and not title.has(*_SORTS) else None


def _time_field(times: frozenset[str], is_service: bool) -> str:
    ends = times & {"earliest", "latest"}
    if len(ends) == 1:
        return f"{min(ends)}_s"
    if ends:
        return "window"
    if "date" in times:
        return "date"
    return "service_s" if is_service else "window"


def _place_field(roles: frozenset[str], order: list[str]) -> str | None:
    axes = roles - {"position"}
    if axes == {"lat", "lon"}:
        return "lat_lon" if order.index("lat") < order.index("lon") else "lon_lat"
    if axes == {"x", "y"}:
        return "x_y" if order.index("x") < order.index("y") else None
    for field, names in (("x", "x"), ("y", "y"), ("lon", "lon x"), ("lat", "lat y")):
        if axes and axes <= set(names.split()):
            return field
    return None if axes else "lat_lon"


def _with_unit_apart(word: str) -> list[str]:
    """LATDD and DUEMIN, whose first parts are too short to count in other compounds."""
    known = _known_words()
    for cut in range(2, _SHORTEST_PART) if word not in known else ():
        name, unit = known.get(word[:cut]), known.get(word[cut:])
        is_measured = name and name.tag in ("lat", "lon", "earliest", "latest")
        if is_measured and unit and unit.tag in ("deg", *TIME) and len(word) > cut + 1:
            return [word[:cut], word[cut:]]
    return [word]


def _split(words: list[str]) -> list[_Word]:
    """Into as few known words as can be, with as few letters as can be left over."""
    key = "".join(words)
    edges = {0, *itertools.accumulate(map(len, words))}
    ends_in_unit = words[-1:] in (["s"], ["e"])  # "Ready time (s)" has no "times" in it
    known, joining = _known_words(), keys("joining")
    best: list[tuple[int, list[_Word]]] = [(0, [])]
    for end in range(1, len(key) + 1):
        cost, before = best[-1]
        options = [(cost + 100, before if before[-1:] == [_Word("")] else [*before, _Word("")])]
        first = end - 1 if ends_in_unit and end == len(key) else max(end - _LONGEST_WORD, 0)
        for start in range(first, end):
            if key[start:end] not in known and key[start:end] not in joining:
                continue
            is_whole = start in edges and end in edges
            is_inner = start > 0 and end < len(key)
            if word := _word(key[start:end], is_whole, is_inner, end == len(key)):
                options.append((best[start][0] + 1, [*best[start][1], word]))
        best.append(min(options, key=lambda option: option[0]))
    return best[-1][1]


def _word(part: str, is_whole: bool, is_inner: bool, is_last: bool) -> _Word | None:
    is_whole = is_whole or part[0] >= _IDEOGRAPHS or part[-1] >= _IDEOGRAPHS
    if is_inner and (part == "in" or (is_whole and part in keys("joining"))):
        return _Word("filler", is_short_part=True)
    word = _known_words().get(part)
    if word is None or is_whole:
        return word
    is_ending = is_last and len(part) > 1 and word.tag in (*ALL_UNITS, "id")
    if len(part) < _SHORTEST_PART and not is_ending:
        return None
    return word._replace(is_short_part=len(part) <= _SHORTEST_PART)


@cache
def _known_words() -> dict[str, _Word]:
    return {
        key_of(spelling): _Word(tag, spelling.endswith("?"))
        for tag in reversed(_TAGS)
        for spelling in spellings(tag)
    }


@cache
def _own_names() -> dict[str, str]:
    return {key_of(field): field for field in FIELDS}
