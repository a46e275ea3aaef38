"""Hubs and landing sites: a list in the scenario, or a file like that of the orders."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import fail, located, place_of, quoted, require_known_keys, text_at
from lrsp_planner.files.guarded import local_path
from lrsp_planner.files.settings_file import numbers_at
from lrsp_planner.inputs.orders.cells import as_name, is_blank
from lrsp_planner.inputs.orders.fields import COORDINATES
from lrsp_planner.inputs.orders.layout import Layout
from lrsp_planner.inputs.orders.options import read_options
from lrsp_planner.inputs.orders.places import Places
from lrsp_planner.inputs.orders.reader import file_table
from lrsp_planner.inputs.values.numerals import number
from lrsp_planner.inputs.values.positions import POSITION_KEYS, Position, read_position
from lrsp_planner.inputs.values.words import key_of
from lrsp_planner.model.names import require_id
from lrsp_planner.model.notes import Caution, about, listed

_FIELDS = ("id", *COORDINATES)
_SHAPEFILE_LETTERS = 10
_LIKE_A_SETTING = re.compile(r"cost|kosten|cout|[ck]apa[cz]")


class Site(NamedTuple):
    place: str  # in its file
    id: str
    position: Position
    numbers: dict[str, Any]


class SiteKind(NamedTuple):
    key: str
    noun: str
    prefix: str  # of the ids that sites get if they have none
    most: int
    numbers: Sequence[str] = ()


LANDING_SITES = SiteKind("landing_sites", "landing site", "site", limits.MAX_LANDING_SITES)


def file_named(given: object) -> str | None:
    """The file that a key names, by itself or under ``file``. A word with no ending is none."""
    if isinstance(given, Mapping):
        return text_at(given, "file")
    return given if isinstance(given, str) and re.search(r"[./\\]\w*[^\W\d]", given) else None


def read_sites(given: Any, folder: Path, kind: SiteKind) -> tuple[list[Site], list[str]]:
    """From a file or a list of mappings. Returns notes on the file too."""
    if file_named(given):
        sites, notes = _in_file(
            given if isinstance(given, Mapping) else {"file": given}, folder, kind
        )
    else:
        limits.require_at_most(len(given), kind.most, f"{kind.noun}s")
        sites, notes = [_typed(entry, count, kind) for count, entry in enumerate(given, 1)], []
    return sites, notes


def read_landing_sites(spec: Mapping[str, Any], folder: Path) -> tuple[list[Site], list[str]]:
    given = spec.get("landing_sites") or []
    with located(place_of(spec, "landing_sites")):
        if not file_named(given):
            given = [given] if isinstance(given, Mapping) else given
            if not (isinstance(given, list) and all(isinstance(own, Mapping) for own in given)):
                raise InputError(
                    "landing_sites must be a file, or a list such as "
                    f"[{{id: meadow, lat: 46.9, lon: 10.9}}], not {quoted(given)}"
                )
        sites, notes = read_sites(given, folder, LANDING_SITES)
    seen = set()
    for site in sites:
        with located(site.place):
            require_id(site.id, "a landing site's id", InputError)
        if site.id in seen:
            fail(site.place, f"two landing sites have the id {quoted(site.id)}")
        seen.add(site.id)
    return sites, notes


def _typed(entry: Mapping[str, Any], count: int, kind: SiteKind) -> Site:
    """Its position stands beside its other keys, or under ``position``."""
    keys, what = ["id", *kind.numbers], f"a {kind.noun}"
    with located(place_of(entry)):
        require_known_keys(entry, [*keys, *POSITION_KEYS, "position"], what)
        name = text_at(entry, "id") or f"{kind.prefix}_{count}"
        if "position" in entry and not any(key in entry for key in POSITION_KEYS):
            position = read_position(entry["position"], what)
        else:
            position = read_position(entry, what, keys)
        numbers = numbers_at(entry, kind.numbers, f"{kind.prefix} {name!r}")
        return Site(place_of(entry), name, position, numbers)


def _in_file(
    given: Mapping[str, Any], folder: Path, kind: SiteKind
) -> tuple[list[Site], list[str]]:
    options = read_options(given, kind.key, _FIELDS)
    with located(path := local_path(folder, options.file)):
        table, notes = file_table(path, options)
        limits.require_at_most(len(table.rows), kind.most, f"{kind.noun}s")
        layout = Layout(table, options)
        if not layout.rows:
            raise InputError(f"it holds no {kind.noun}")
        for column in layout.unjudged:
            titles = {
                key_of(own): key for key in kind.numbers for own in (key, key[:_SHAPEFILE_LETTERS])
            }
            field = "id" if column.meaning.field == "hub" else titles.get(key_of(column.title))
            if field and layout.is_open(field):
                layout.adopt(field, column)
        places, sites = Places(layout), []
        for count, row in enumerate(layout.rows, 1):
            with located(row.place):
                name = as_name(layout.cell(row, "id")) or f"{kind.prefix}_{count}"
                numbers = {
                    key: number(cell, key, layout.marks, thousands=False)
                    for key in kind.numbers
                    if not is_blank(cell := layout.cell(row, key))
                }
                sites.append(Site(row.place, name, places.position(row), numbers))
    if unused := [column.title for column in layout.unjudged if column.filled]:
        text = f"columns that are not used: {listed(unused, 12)}"
        is_meant = kind.numbers and any(_LIKE_A_SETTING.search(key_of(own)) for own in unused)
        notes.append(
            Caution(f"{text}; only {' and '.join(kind.numbers)} count") if is_meant else text
        )
    understood = f"{kind.noun}s {listed([site.id for site in sites])}"
    return sites, about(path.name, [understood, *layout.notes, *notes])
