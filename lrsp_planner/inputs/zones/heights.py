"""Finds the height band among a feature's properties."""

import contextlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.values.quantities import FOOT_M
from lrsp_planner.inputs.values.words import words_in
from lrsp_planner.inputs.zones.band import (
    BAND_KEYS,
    SIDES,
    Band,
    band_of,
    ed269_band,
    plain_band,
    published_band,
)
from lrsp_planner.inputs.zones.limit import Limit, from_openaip, letters, read_limit
from lrsp_planner.inputs.zones.options import FileOptions
from lrsp_planner.model.notes import Caution, listed

Properties = Mapping[str, object]

# lowerLimit, UPPER_VAL, DISTVERTLOWER_UOM, upper_limit_alt_ref, Ceiling and so on
_LIMIT_FIELD = re.compile(
    r"(?:distvert)?(?:(?P<floor>lower|floor)|upper|ceiling)(?:limit|ceiling)?"
    r"(?:(?P<value>|val|value|altitude)|(?P<unit>uom|unit)|(?P<extreme>min|max)|(?P<note>desc)"
    r"|(?P<reference>code|ref|altref|reference|referencedatum|verti|verticalreference))"
)
_SHARED_UNITS = ("uomdimensions", "uomdimensi", "uom", "unit", "units")
_HEIGHT_LIKE = re.compile(  # among a key's words
    r"floor|ceiling|upper|(?<!f)lower|height|hgt|elev|hoe?h(e|\b)|hauteur|hoogte|ho[yj]de?|wysokosc"
    r"|vyska|высот|korkeus|高|(ober|unter)grenze|(\b|max|min)alt(\b|i|ur|ez|m|ft)"
    r"|(agl|amsl)\b|\b(h|ht|ttlh|top|[hz] ?max|levels)\b"
)
# OpenStreetMap's tags as GDAL and Overpass keep them in one property, or a line of a description.
_HEIGHT_IN_TEXT = re.compile(
    r"""(?i)(?<![-\w])height["']?(?:=>|:| ) ?["']?(\d[\d.,]*(?![\d.,]|%|p[xt]|em) ?(?:m\b|ft\b)?)"""
)
_FACILITY_CLOSED = Caution(
    "cells of a UAS facility map are closed at all heights; if you hold an authorisation, write "
    "{file: ..., authorised: true} to open each up to its CEILING"
)
_FACILITY_OPEN = Caution("the scenario says that you are authorised to fly low in these cells")


def feature_band(values: Properties, options: FileOptions) -> Band:
    if options.height_fields:
        band = _named_band(values, options)
        has_top = any(options.value(values, f"ceiling{unit}") for unit in ("", "_m", "_ft"))
        return band if has_top else unread_band(options.unnamed(values), options) or band
    if "uomDimensions" in values:
        return ed269_band(values)
    if (band := plain_band(options.renamed(values), options.values)).is_stated:
        return band
    if is_facility_cell(values):
        return _facility_band(values, options.authorised_m)
    if published := _published_band(values):
        return published
    if beyond := unread_band(values, options):
        return beyond
    if unread := _heights_among(values):
        cure = "name the floor and ceiling under fields"
        remark = f"height properties ({listed(unread)}) were not read; {cure}"
        return replace(band, remarks=(remark,))
    return band


def unread_band(values: Properties, options: FileOptions) -> Band | None:
    """All heights, if the feature's own may lie outside those that the scenario gives the file."""
    if not (band := options.band).is_stated:
        return None
    is_from_ground = math.isinf(band.floor_m) and band.ceiling_reference == "agl"
    in_levels = any(letters(value) == "fl" for value in values.values())
    room_m = band.ceiling_m if is_from_ground and not in_levels else 0
    keys = [key for key, value in _heights_among(values).items() if _most_m(key, value) > room_m]
    if not keys:
        return None
    line = f"{{file: ..., fields: {{ceiling_m: {json.dumps(keys[0])}}}, reference: agl}}"
    remark = (
        f"zones whose {listed(keys)} may lie beyond the heights beside the file's name are closed "
        f"at ALL heights; if that is their top in metres above the ground, write {line}"
    )
    return Band(remarks=(Caution(remark),), is_stated=True)


def _heights_among(values: Properties) -> Properties:
    found: dict[str, object] = {}
    for key, value in values.items():
        if value in (None, "") or key.lower() in BAND_KEYS:
            continue
        if _is_height_like(key):
            found[key] = value
        elif inner := _HEIGHT_IN_TEXT.findall(str(value)):
            found[key] = " / ".join(inner)
    return found


@lru_cache(maxsize=1024)
def _is_height_like(key: str) -> bool:
    return bool(_HEIGHT_LIKE.search(" ".join(words_in(key))))


def _most_m(key: str, value: object) -> float:
    """The greatest height that it may stand for. A plain number is metres, the larger reading."""
    if not re.search(r"[1-9]|^unl|notam", str(value).lower()):
        return 0.0
    limit = read_limit("ceiling", _unpacked(value))
    return math.inf if limit.value is None or "levels" in key else limit.value * (limit.unit_m or 1)


def is_facility_cell(values: Properties) -> bool:
    """In FAA's UAS facility maps, CEILING is the greatest height that may be authorised."""
    keys = {key.lower() for key in values}
    return (
        "ceiling" in keys
        and "floor" not in keys
        and ("apt1_faaid" in keys or "apt1_laanc" in keys or {"CEILING", "UNIT"} <= set(values))
    )


def _facility_band(values: Properties, authorised_m: float | None) -> Band:
    if authorised_m is None:
        return Band(remarks=(_FACILITY_CLOSED,), is_stated=True)
    lowered = {key.lower(): value for key, value in values.items()}
    limit = read_limit("floor", lowered["ceiling"], lowered.get("unit") or "ft", "agl")
    if limit.value is None:
        return Band(is_stated=True)
    floor_m = min(limit.value * (limit.unit_m or FOOT_M), authorised_m)
    return band_of([Limit(floor_m, 1.0, limit.reference), Limit()], [_FACILITY_OPEN])


def _named_band(values: Properties, options: FileOptions) -> Band:
    """The scenario names the fields, and gives whatever they leave unsaid."""
    limits = []
    for side in SIDES:
        unit = options.value(values, f"{side}_unit", "unit")
        reference = options.value(values, f"{side}_reference", "reference")
        keys = {f"{side}_m": "m", f"{side}_ft": "ft", side: unit}
        key = next((key for key in keys if options.value(values, key) is not None), side)
        value = options.value(values, key)
        if not options.fields.keys() & keys:
            key = next((key for key in keys if key in options.values), side)
            value = options.values.get(key)
        limit = read_limit(side, _unpacked(value), keys[key], reference)
        if limit.value is not None and not (limit.unit_m and limit.reference):
            lacks, cure = ("reference", "agl or amsl") if limit.unit_m else ("unit", "m or ft")
            raise InputError(
                f"its {side} {quoted(value)} has no {lacks}; beside the file's name, "
                f"write {lacks}: {cure}, or name that field too"
            )
        limits.append(limit)
    is_stated = any(values.get(name) not in (None, "") for name in options.height_fields)
    return replace(published_band(*limits), is_stated=is_stated)


def _published_band(values: Properties) -> Band | None:
    """Only a pair of limits that say what they are in: a lone ceiling may be a height allowed."""
    sides: dict[str, dict[str, object]] = {side: {} for side in SIDES}
    for key, value in values.items():
        if (role := _role(key)) and sides[role[0]].setdefault(role[1], value) != value:
            return None
    if not all("value" in fields for fields in sides.values()):
        return None
    shared = next((value for key, value in values.items() if letters(key) in _SHARED_UNITS), None)
    limits = [_published_limit(side, fields, shared) for side, fields in sides.items()]
    if any(limit.value is not None and not (limit.unit_m and limit.reference) for limit in limits):
        return None
    return published_band(*limits)


def _published_limit(side: str, fields: Properties, shared_unit: object) -> Limit:
    unit, reference = fields.get("unit", shared_unit), fields.get("reference")
    if str(reference).removesuffix(".0") in ("0", "1", "2"):
        unit, reference = from_openaip(unit, reference)
    if side == "ceiling" and fields.get("note") == "AA":  # FAA's "and above"
        return Limit()
    limit = read_limit(side, _unpacked(fields["value"]), unit, reference)
    if not fields.get("extreme") or limit.value is None:
        return limit
    # openAIP's lowerLimitMin and upperLimitMax: how far the zone may be extended
    extreme = read_limit(side, _unpacked(fields["extreme"]), unit, reference)
    if extreme.value is None or extreme.reference != limit.reference:
        return Limit(is_unread=extreme != Limit())
    widest = min if side == "floor" else max
    return widest(limit, extreme, key=lambda own: (own.value or 0) * (own.unit_m or 1))


@lru_cache(maxsize=1024)
def _role(key: str) -> tuple[str, str] | None:
    match = _LIMIT_FIELD.fullmatch(letters(key))
    return match and ("floor" if match["floor"] else "ceiling", str(match.lastgroup))


def _unpacked(value: object) -> object:
    """A GIS saves an object among the properties as JSON text."""
    if isinstance(value, str) and value.startswith("{") and len(value) < 200:
        with contextlib.suppress(ValueError):
            return json.loads(value)
    return value
