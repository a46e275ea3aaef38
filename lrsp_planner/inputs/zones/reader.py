"""The ``no_fly_zones`` key of a scenario."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError, ZoneError
from lrsp_planner.files.faults import (
    located,
    place_of,
    require_known_keys,
    text_at,
)
from lrsp_planner.files.guarded import local_path
from lrsp_planner.inputs.values.clock import Moment
from lrsp_planner.inputs.values.positions import read_position
from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.inputs.zones.band import BAND_KEYS, plain_band
from lrsp_planner.inputs.zones.options import FileOptions
from lrsp_planner.inputs.zones.periods import PERIOD_KEYS, Closure, stated_closure
from lrsp_planner.inputs.zones.volume import Volume, ZoneSet, coordinates
from lrsp_planner.inputs.zones.zone_file import read_zone_file
from lrsp_planner.model.georeference import LONLAT


def read_zone_entries(spec: Any, folder: Path, start: Moment | None = None) -> list[ZoneSet]:
    """From one entry or a list of them: file names, files with options, and zones."""
    entries = spec if isinstance(spec, list) else [] if spec is None else [spec]
    limits.require_at_most(len(entries), limits.MAX_ZONES, "zones")
    sets, inline = [], []
    for index, entry in enumerate(entries):
        with located(place_of(entries, index), ZoneError):
            if not isinstance(entry, Mapping):
                sets.append(read_zone_file(local_path(folder, entry), None, start))
            elif "file" in entry:
                options = FileOptions.read(entry, start)
                sets.append(read_zone_file(local_path(folder, entry["file"]), options, start))
            else:
                inline.append(_inline(entry, index + 1, start))
            count = len(inline) + sum(len(zones.volumes) for zones in sets)
            limits.require_at_most(count, limits.MAX_ZONES_IN_FILE, "zones in all files")
    return [*sets, ZoneSet("no_fly_zones", inline, is_typed=True)] if inline else sets


def _inline(entry: Mapping[str, Any], number: int, start: Moment | None) -> Volume:
    require_known_keys(
        entry, ("id", "circle", "polygon", *BAND_KEYS, *PERIOD_KEYS, "file"), "a zone"
    )
    zone = Volume(text_at(entry, "id") or f"zone {number}", place_of(entry), plain_band(entry))
    zone = replace(zone, closed_s=(stated_closure(entry, start) or Closure()).periods)
    return with_typed_shape(zone, entry, f"zone {zone.id!r}")


def with_typed_shape(zone: Volume, entry: Mapping[str, Any], what: str) -> Volume:
    """With the entry's ``circle`` or ``polygon``."""
    if ("circle" in entry) == ("polygon" in entry):
        raise InputError(f"{what} needs either a circle or a polygon")
    if "circle" in entry:
        centre = read_position(entry["circle"], "a circle", ["radius_m"])
        radius_m = finite_number(entry["circle"].get("radius_m"), "radius_m")
        if radius_m <= 0:
            raise InputError(f"{what}: radius_m must be above 0, not {radius_m:g}")
        path = np.array([[centre.east, centre.north]])
        return replace(zone, crs=centre.crs, path=path, radius_m=radius_m)
    if not isinstance(entry["polygon"], list) or len(entry["polygon"]) < 3:
        raise InputError(f"{what}: a polygon needs a list of at least 3 corners")
    corners = [read_position(corner, "a corner") for corner in entry["polygon"]]
    if len({corner.crs for corner in corners}) > 1:
        raise InputError(f"{what}: give all corners in lat and lon, or all in x and y")
    crs = LONLAT if corners[0].crs else None
    ring = coordinates([[corner.east, corner.north] for corner in corners], crs)
    return replace(zone, crs=crs, polygons=[[ring]])
