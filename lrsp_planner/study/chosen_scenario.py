"""The operator's scenario file again, with the chosen hubs and fleet."""

import dataclasses
import math
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from lrsp_planner.files.faults import Sourced
from lrsp_planner.files.guarded import local_path
from lrsp_planner.files.settings_file import laid_over
from lrsp_planner.inputs.hubs import SITE_NUMBERS
from lrsp_planner.model import Frame, Hubs, HubSite, Task
from lrsp_planner.model.georeference import to_lonlat
from lrsp_planner.study.options import Option
from lrsp_planner.study.reading import Reading

_HEADING = "# The hubs and the fleet that `lrsp study` chose.\n"
_CLOSED = "# A site with capacity_kg 0 was not chosen. It is listed because orders name it.\n"
_NAMING_FILES = ("terrain", "tasks", "no_fly_zones", "landing_sites", "wind", "file")
_PLAIN = re.compile(r"(?!(true|false|null)$)(\.\./)*[a-z_/][\w./-]*", re.IGNORECASE)
_TAG = "tag:yaml.org,2002:"


def chosen_scenario(reading: Reading, hubs: Hubs, best: Option, folder: Path) -> str:
    """``hubs`` lists the candidate sites. File names are made relative to ``folder``."""
    spec, frame = laid_over({}, reading.spec, ("hub", "hubs")), reading.season.base.terrain.frame
    tasks = [order.task for order in reading.own_orders]
    if not tasks:
        tasks = list(max(reading.season.days, key=lambda day: len(day.tasks)).tasks)
        spec["tasks"] = [_task(task, frame) for task in tasks]
    closed = {task.hub for task in tasks if task.hub} - set(best.hubs)
    entries = _site_entries(reading, hubs)
    sites = [entries[name] for name in best.hubs]
    sites += [laid_over(entries[name], {"capacity_kg": 0}) for name in sorted(closed)]
    spec["hubs"] = {"max": len(best.hubs), "opening_cost": hubs.opening_cost, "sites": sites}
    spec["fleet"] = laid_over(spec.get("fleet") or {}, {"max_uavs": best.uavs})
    if types := spec.get("uav_types"):
        spec["uav_types"] = [
            laid_over(entry, {"count": count}, () if kind.hub in best.hubs else ("hub",))
            for entry, kind, count in zip(
                types, reading.season.base.types, best.mix or (), strict=True
            )
        ]
    writer = _Writer(reading.path.parent, folder)
    text = yaml.serialize(writer.node(spec), allow_unicode=True, width=100)
    return _HEADING + _CLOSED * bool(closed) + str(text)


def _site_entries(reading: Reading, hubs: Hubs) -> dict[str, Mapping[str, Any]]:
    """Listed sites stay as they were typed."""
    base, given = reading.season.base, reading.spec.get("hubs")
    typed: Any = given.get("sites") if isinstance(given, Mapping) else given
    if base.hubs and isinstance(typed, list):
        listed = zip(base.hubs.sites, typed, strict=True)
        return {site.id: laid_over({"id": site.id}, entry) for site, entry in listed}
    return {site.id: _site(site, base.terrain.frame) for site in hubs.sites}


def _site(site: HubSite, frame: Frame) -> dict[str, Any]:
    numbers = {key: getattr(site, key) for key in SITE_NUMBERS}
    stated = {key: value for key, value in numbers.items() if value not in (None, math.inf)}
    return {"id": site.id, **_position(frame, site.x, site.y), **stated}


def _position(frame: Frame, x: float, y: float) -> dict[str, float]:
    if frame.crs is None:
        return {"x": round(x + frame.origin[0], 3), "y": round(y + frame.origin[1], 3)}
    lon, lat = to_lonlat(frame, (x, y)).tolist()
    return {"lat": round(lat, 8), "lon": round(lon, 8)}


def _task(task: Task, frame: Frame) -> dict[str, Any]:
    stated = {
        field.name: getattr(task, field.name)
        for field in dataclasses.fields(task)
        if field.name == "demand_kg"
        or (field.kw_only and getattr(task, field.name) != field.default)
    }
    return {"id": task.id, **_position(frame, task.x, task.y), **stated}


class _Writer:
    """Numbers and words keep their spelling, and text is quoted if it might be read otherwise."""

    def __init__(self, source: Path, target: Path) -> None:
        self._source, self._target = source.resolve(), target.resolve()

    def node(self, value: Any, key: str = "", spelling: str | None = None) -> yaml.Node:
        """``key`` is the one that the value, or its list, stands under."""
        if isinstance(value, (dict, list)):
            typed = value.spellings if isinstance(value, Sourced) else {}
            if isinstance(value, dict):
                pairs = [(self.node(k), self.node(v, k, typed.get(k))) for k, v in value.items()]
                return yaml.MappingNode(f"{_TAG}map", pairs, flow_style=_is_flat(value.values()))
            items = [self.node(item, key, typed.get(at)) for at, item in enumerate(value)]
            return yaml.SequenceNode(f"{_TAG}seq", items, flow_style=_is_flat(value))
        if isinstance(value, str):
            is_preset_file = key == "preset" and value.lower().endswith((".yaml", ".yml"))
            text = self._moved(value) if key in _NAMING_FILES or is_preset_file else value
            return yaml.ScalarNode(
                f"{_TAG}str", text, style=None if _PLAIN.fullmatch(text) else '"'
            )
        text = spelling or ("null" if value is None else str(value).lower())
        tag = yaml.resolver.Resolver().resolve(yaml.ScalarNode, text, (True, False))
        return yaml.ScalarNode(tag, text)

    def _moved(self, name: str) -> str:
        if not name.strip() or name.startswith("~/") or Path(name).is_absolute():
            return name
        path = local_path(self._source, name)
        path = path.parent.resolve() / path.name
        try:
            if Path(os.path.commonpath([path, self._target])) != Path(path.anchor):
                return Path(os.path.relpath(path, self._target)).as_posix()
        except ValueError:  # another drive
            pass
        return path.as_posix()


def _is_flat(values: Iterable[Any]) -> bool:
    return not any(isinstance(value, (dict, list)) for value in values)
