"""``lrsp init``: a commented scenario to start from, or the bundled example."""

import math
from collections.abc import Iterator
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from lrsp_planner.errors import InputError
from lrsp_planner.files.atomic import write_atomically
from lrsp_planner.files.settings_file import subsections
from lrsp_planner.inputs.example import example_data, example_scenario
from lrsp_planner.inputs.presets import load_preset, preset_names
from lrsp_planner.model import Fleet, Solver, Uav
from lrsp_planner.model.settings import Settings

_HEAD = """\
# A scenario for `lrsp plan`. Paths are relative to this file, and null means no limit.
# A setting that is commented out shows its default.
version: 1
name: My site         # the report's title

# An elevation model: GeoTIFF, SRTM .hgt or ESRI .asc. Tiles go in a list, or a pattern: "*.hgt".
# If the file doesn't say: {file: terrain.asc, crs: "EPSG:4326", height_unit: ft}
terrain: terrain.tif

# CSV, xlsx, or points from GIS or GPS. Only the position is required; an empty time is no bound.
#   id,lat,lon,demand_kg,earliest_s,latest_s,service_s,priority
#   North hut,46.91,10.88,1.5,09:30,11:00,60,1
# More columns: pickup_kg, release_s, hub, delivery_height_m, urgent, split
tasks: orders.csv
start_time: "08:00"   # what clock times in the orders count from

# auto, or {lat: 46.9, lon: 10.9}, or {candidates: [{lat: 46.9, lon: 10.9}, {lat: 46.8, lon: 11}]}
hub: auto
objective: time       # time (airborne), distance, or energy (needs uav.battery)

# Several hubs, in place of hub. With sites: auto, keep them to an area: valley_floor.geojson
# hubs:
#   max: 2
#   opening_cost: 1500
#   sites:
#     - {id: north, lat: 46.89, lon: 10.86, capacity_kg: 80}
#     - {id: south, lat: 46.87, lon: 10.88}

# Where a UAV may land in an emergency, besides the hubs. See fleet.max_diversion_s too.
# landing_sites: [{id: meadow, lat: 46.9, lon: 10.9}]

# A mixed fleet. Each type's preset and keys are laid over those under uav.
# uav_types:
#   - {id: small, preset: light, count: 4, dispatch_cost: 200}
#   - {id: large, preset: heavy, count: 1, hub: south}

# The wind may also be a list of readings, each with its time_s, or a forecast file.
# weather: {wind: {speed_mps: 6, from_deg: 250, height_m: 10}, temperature_c: 5}

no_fly_zones:
  # - zones.geojson   # or KML, shapefile, GeoPackage, ED-269, ED-318, OpenAir, openAIP
  # - {id: mast, circle: {lat: 46.9, lon: 10.9, radius_m: 300}, ceiling_m: 80, reference: agl}
  # - {id: blast, circle: {lat: 46.88, lon: 10.86, radius_m: 200}, from_s: 10:00, until_s: 11:30}
  # - id: quarry
  #   polygon: [{lat: 46.87, lon: 10.83}, {lat: 46.87, lon: 10.85}, {lat: 46.88, lon: 10.84}]
"""
_COMMENT_COLUMN = 32
_SET = {"fleet.window_margin_s": 60}  # wiser than their defaults, which old files rely on


def write_template(path: Path | str, *, example: bool = False) -> Path:
    """Write a scenario at ``path``, or into it if it names a folder, and return its path.

    No file is overwritten. One that already holds the very same content is left as it is.
    """
    path = Path(path)
    if path.is_dir() or not (path.suffix or path.exists()):
        path /= "scenario.yaml"
    files = {path.parent / name: data for name, data in example_data().items()} if example else {}
    files[path] = (example_scenario() if example else template_text()).encode()
    try:
        for target, data in files.items():
            if target.is_symlink() or (target.exists() and not _holds(target, data)):
                raise InputError(f"{target}: it already exists; remove it, or name another place")
        path.parent.mkdir(parents=True, exist_ok=True)
        for target, data in files.items():
            if not target.exists():
                write_atomically(target, data)
    except OSError as error:
        raise InputError(f"{path}: it can't be written: {error.strerror}") from None
    return path


def template_text() -> str:
    presets = f"Start from {', '.join(preset_names())}, or a file of your own"
    lines = [_HEAD, "uav:", _line("", "preset: medium", presets)]
    lines += _lines(Uav, load_preset("medium"), "")
    for cls in (Fleet, Solver):
        lines += ["", f"{cls.section}:", *_lines(cls, None, "")]
    return "\n".join(lines) + "\n"


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def _lines(cls: type[Settings], sample: Settings | None, indent: str) -> Iterator[str]:
    """``sample`` gives values to the settings that have no default."""
    for item in fields(cls):
        value = getattr(sample, item.name, None)
        if (chosen := _SET.get(f"{cls.section}.{item.name}")) is not None:
            yield _line(indent, f"{item.name}: {chosen}", cls.rules()[item.name].doc, mark="")
        elif item.name in cls.rules():
            rule = cls.rules()[item.name]
            shown = _spelt(value if item.default is MISSING else item.default)
            remark = rule.doc + "; no default" * (item.default is MISSING)
            yield _line(indent, f"{item.name}: {shown}", remark)
        else:
            yield _line(indent, f"{item.name}:", "Left out by default" * (item.default is None))
            yield from _lines(subsections(cls)[item.name], value, indent + "  ")


def _line(indent: str, setting: str, remark: str, mark: str = "# ") -> str:
    start = f"  {mark}{indent}{setting}"
    return f"{start:<{_COMMENT_COLUMN}}  # {remark}" if remark else start


def _spelt(value: Any) -> str:
    if value is None or value == math.inf:
        return "null"
    if isinstance(value, tuple):
        return f"[{', '.join(value)}]"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()
