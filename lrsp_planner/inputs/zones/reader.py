"""The ``no_fly_zones`` key of a scenario."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError, ZoneError
from lrsp_planner.files.faults import (
    fail,
    listed,
    located,
    nearest,
    place_of,
    quoted,
    require_known_keys,
    text_at,
)
from lrsp_planner.files.guarded import ZIP_MAGIC, decode, local_path, parse_json, read_bytes
from lrsp_planner.inputs.values.positions import read_position
from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.inputs.zones.band import BAND_KEYS, plain_band
from lrsp_planner.inputs.zones.json_formats import json_zones
from lrsp_planner.inputs.zones.kml import kml_zones
from lrsp_planner.inputs.zones.volume import Volume, ZoneSet, coordinates
from lrsp_planner.model.georeference import LONLAT
from lrsp_planner.model.notes import Caution

_STARTS_WITH_MARKUP = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<")


def read_zone_file(path: Path) -> ZoneSet:
    """The content decides the format: files are often saved under the wrong ending."""
    with located(path, ZoneError):
        data = read_bytes(path)
        if data.startswith(ZIP_MAGIC) or _STARTS_WITH_MARKUP.match(data):
            zones = kml_zones(path, data)
        else:
            text, notes = decode(data)
            if not text.lstrip().startswith(("{", "[")):
                raise InputError("this is not GeoJSON, KML, ED-269 or ED-318")
            zones = json_zones(path, parse_json(text))
            zones.notes.extend(notes)
    if not zones.volumes:
        zones.notes.append(Caution("it holds no zone to avoid"))
    return zones


def read_zone_entries(spec: Any, folder: Path) -> list[ZoneSet]:
    """From one entry or a list of them: file names, ``{file:, except:}`` and zones."""
    entries = spec if isinstance(spec, list) else [] if spec is None else [spec]
    limits.require_at_most(len(entries), limits.MAX_ZONES, "zones")
    sets, inline = [], []
    for index, entry in enumerate(entries):
        with located(place_of(entries, index), ZoneError):
            if not isinstance(entry, Mapping):
                sets.append(read_zone_file(local_path(folder, entry)))
            elif "file" in entry:
                sets.append(_file_with_exceptions(entry, folder))
            else:
                inline.append(_inline(entry, index + 1))
            count = len(inline) + sum(len(zones.volumes) for zones in sets)
            limits.require_at_most(count, limits.MAX_ZONES_IN_FILE, "zones in all files")
    return [*sets, ZoneSet("no_fly_zones", inline, is_typed=True)] if inline else sets


def _file_with_exceptions(entry: Mapping[str, Any], folder: Path) -> ZoneSet:
    require_known_keys(entry, ("file", "except"), "a zone file")
    zones = read_zone_file(local_path(folder, entry["file"]))
    given = entry.get("except")
    if given is None or given == []:
        return zones
    keys = (
        [(given, i) for i in range(len(given))] if isinstance(given, list) else [(entry, "except")]
    )
    names = [text_at(*key) or "" for key in keys]
    known = {volume.id.lower(): volume.id for volume in zones.volumes}
    for name in sorted(set(names) - {volume.id for volume in zones.volumes}):
        hint = f"; did you mean {known[match]!r}?" if (match := nearest(name, known)) else ""
        fail(place_of(entry, "except"), f"{zones.name} has no zone {quoted(name)}{hint}")
    kept = [volume for volume in zones.volumes if volume.id not in names]
    note = Caution(f"zones that the scenario excepts are NOT avoided: {listed(names, len(names))}")
    return ZoneSet(zones.name, kept, [*zones.notes, note])


def _inline(entry: Mapping[str, Any], number: int) -> Volume:
    require_known_keys(entry, ("id", "circle", "polygon", *BAND_KEYS, "file"), "a zone")
    zone = Volume(text_at(entry, "id") or f"zone {number}", place_of(entry), plain_band(entry))
    if ("circle" in entry) == ("polygon" in entry):
        raise InputError(f"zone {zone.id!r} needs either a circle or a polygon")
    if "circle" in entry:
        centre = read_position(entry["circle"], "a circle", ["radius_m"])
        radius_m = finite_number(entry["circle"].get("radius_m"), "radius_m")
        if radius_m <= 0:
            raise InputError(f"zone {zone.id!r}: radius_m must be above 0, not {radius_m:g}")
        path = np.array([[centre.east, centre.north]])
        return replace(zone, crs=centre.crs, path=path, radius_m=radius_m)
    if not isinstance(entry["polygon"], list) or len(entry["polygon"]) < 3:
        raise InputError(f"zone {zone.id!r}: a polygon needs a list of at least 3 corners")
    corners = [read_position(corner, "a corner") for corner in entry["polygon"]]
    if len({corner.crs for corner in corners}) > 1:
        raise InputError(f"zone {zone.id!r}: give all corners in lat and lon, or all in x and y")
    crs = LONLAT if corners[0].crs else None
    ring = coordinates([[corner.east, corner.north] for corner in corners], crs)
    return replace(zone, crs=crs, polygons=[[ring]])
