"""A scenario file and order files, as a season on one terrain."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lrsp_planner.control import Progress
from lrsp_planner.errors import SettingError, TaskError
from lrsp_planner.files.faults import fail, located, place_of
from lrsp_planner.files.guarded import local_path
from lrsp_planner.files.settings_file import laid_over
from lrsp_planner.files.yaml_document import read_yaml
from lrsp_planner.inputs.hubs import read_hub_keys
from lrsp_planner.inputs.orders import Order, read_orders
from lrsp_planner.inputs.orders.by_day import DayOfOrders, read_by_day
from lrsp_planner.inputs.orders.options import Options, read_options
from lrsp_planner.inputs.scenario_file import check_outline, scenario_from, start_of
from lrsp_planner.inputs.terrain.source import TerrainSource, matching_files
from lrsp_planner.inputs.values.clock import DAY_S, Moment
from lrsp_planner.inputs.weather import read_weather
from lrsp_planner.inputs.zones import place_zones, read_zone_entries
from lrsp_planner.model import Envelope, Forecast, Scenario, Zone
from lrsp_planner.model.notes import Caution, listed, worded
from lrsp_planner.study.season import Day, Season, UpperGround

_WEATHER = ".weather"  # day01.weather.yaml belongs to day01.csv
_SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg", ".qix")  # of a shapefile
_MOST_NOTES = 12


@dataclass(frozen=True)
class Reading:
    path: Path
    spec: Mapping[str, Any]  # the scenario file's keys
    own_orders: Sequence[Order]  # those that it names, if they are one day's
    season: Season
    notes: list[str]


def read_season(path: Path, names: Sequence[Path], progress: Progress | None = None) -> Reading:
    spec, notes = read_yaml(path)
    with located(path):
        check_outline(spec, ["terrain"])
        start, hub_ids = start_of(spec), read_hub_keys(spec, path.parent).ids
        tasks = spec.get("tasks")
        with located(place_of(spec, "tasks")):
            options = read_options(tasks) if isinstance(tasks, Mapping) else Options()
    found = read_by_day(_order_files(names), options, start, hub_ids)
    _require_distinct(found)
    if all(day.date for day in found):
        found.sort(key=lambda day: str(day.date))
    if not (places := {order.position: order for day in found for order in day.orders}):
        fail(listed([str(name) for name in names]), "there is no order on any day", TaskError)
    shared = laid_over({}, spec, ("weather",))
    shared["tasks"] = []
    base, source = scenario_from(shared, notes, path, progress=progress, others=[*places.values()])
    with located(path), located(place_of(spec, "tasks")):
        own = (
            []
            if _is_season(tasks, path, found)
            else read_orders(tasks, path.parent, start, hub_ids)[0]
        )
    reader = _DayReader(spec, path, base, source)
    days = [reader.read(day) for day in found]
    notes = [Caution(note) if note in base.warnings else note for note in base.notes]
    notes += reader.notes() + _limits_of(base)
    return Reading(path, spec, own, Season(_portable(base), days), notes)


def _order_files(names: Sequence[Path]) -> list[Path]:
    """A folder stands for its files, day2 before day10."""
    files = []
    for path in (path for name in names for path in matching_files(Path(), str(name))):
        if path.is_dir() and path.suffix.lower() != ".gdb":
            inside = [file for file in path.iterdir() if file.is_file()]
            inside = [file for file in inside if not file.name.startswith((".", "~$"))]
            files += sorted(
                inside, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(9), file.name)
            )
        else:
            files.append(path)
    orders = [f for f in files if not (_is_weather(f) or f.suffix.lower() in _SIDE_FILES)]
    return list({file.resolve(): file for file in orders}.values())


def _is_weather(path: Path) -> bool:
    return path.stem.lower().endswith(_WEATHER)


def _require_distinct(days: list[DayOfOrders]) -> None:
    """Files of one name in several folders are told apart by their folders."""
    names = Counter(day.name for day in days)
    first: dict[str, DayOfOrders] = {}
    for at, day in enumerate(days):
        if names[day.name] > 1 and day.name == day.file.stem:
            days[at] = day = day._replace(name=str(day.file))
        if (earlier := first.setdefault(day.name, day)) is not day:
            fail(day.file, f"{earlier.file} has the day {day.name} too; keep a day in one file")


def _is_season(tasks: Any, path: Path, days: Sequence[DayOfOrders]) -> bool:
    """Whether the scenario names no orders, or a file of several days."""
    if not (name := tasks.get("file") if isinstance(tasks, Mapping) else tasks):
        return True
    if not isinstance(name, str):
        return False
    file = local_path(path.parent, name).resolve()
    return not file.exists() or sum(day.file.resolve() == file for day in days) > 1


class _DayReader:
    def __init__(
        self, spec: Mapping[str, Any], path: Path, base: Scenario, source: TerrainSource
    ) -> None:
        self._spec, self._path, self._base, self._source = spec, path, base, source
        self._zones: dict[Moment | None, Sequence[Zone]] = {start_of(spec): base.zones}
        self._weather_files: dict[Path, list[Path]] = {}
        self._used: set[Path] = set()
        self._undated: list[str] = []  # days that took what belongs to start_time's date
        self._said: dict[str, list[str]] = {}

    def read(self, day: DayOfOrders) -> Day:
        positions = [order.position for order in day.orders]
        xy = self._source.to_frame(self._base.terrain.frame, positions).tolist()
        tasks = [replace(o.task, x=x, y=y) for o, (x, y) in zip(day.orders, xy, strict=True)]
        start_time = day.start.isoformat() if day.start else None
        with located(day.file):
            scenario = replace(
                self._base, tasks=tasks, start_time=start_time, notes=(), warnings=()
            )
        scenario = self._with_weather(scenario, day)
        # What was understood is said of the first day only; warnings are said of any.
        said = [*day.notes, *scenario.notes] if not self._said else []
        said += [n for n in day.notes if isinstance(n, Caution) and n not in said]
        for note in [
            *(n for n in said if n not in scenario.warnings),
            *map(Caution, scenario.warnings),
        ]:
            self._said.setdefault(note, []).append(day.name)
        zones = _near_the_day(self._zones_from(day.start), scenario)
        has_forecast = scenario.weather and isinstance(scenario.weather.wind, Forecast)
        is_shared = has_forecast and not self._weather_file(day)
        has_date = day.start and day.start.dates
        if has_date and not day.date and (is_shared or any(z.is_timed for z in self._base.zones)):
            self._undated.append(day.name)
        return Day(day.name, tuple(tasks), zones, scenario.weather)

    def notes(self) -> list[str]:
        notes = [worded(note, f"{listed(days, 2)}: ") for note, days in self._said.items()]
        if len(notes) > _MOST_NOTES:
            more = f"and {len(notes) - _MOST_NOTES} more warnings about single days"
            notes[_MOST_NOTES:] = [Caution(more)]
        if self._undated:
            text = "days with no date get the closures and the forecast of start_time's date"
            cure = "put the date in each file's name, as in 2026-07-01.csv"
            notes.append(Caution(f"{text}: {listed(self._undated)}; {cure}"))
        files = (file for files in self._weather_files.values() for file in files)
        if unused := [file.name for file in files if file not in self._used]:
            notes.append(Caution(f"these weather files belong to no day given: {listed(unused)}"))
        return notes

    def _zones_from(self, start: Moment | None) -> Sequence[Zone]:
        if start not in self._zones:
            terrain = self._base.terrain
            with located(self._path), located(place_of(self._spec, "no_fly_zones")):
                sets = read_zone_entries(self._spec.get("no_fly_zones"), self._path.parent, start)
                placed = place_zones(sets, terrain.frame, self._source.crs, terrain.bounds)
                self._zones[start] = placed.over(terrain)[0]
        return self._zones[start]

    def _with_weather(self, scenario: Scenario, day: DayOfOrders) -> Scenario:
        """A day's own file has the keys of ``weather``, or is a forecast."""
        keys, folder = self._spec.get("weather"), self._path.parent
        place: object = place_of(self._spec, "weather") or self._path
        if file := self._weather_file(day):
            is_keys = file.suffix.lower() in (".yaml", ".yml")
            own = read_yaml(file)[0] if is_keys else {"wind": file.name}
            own = own["weather"] if isinstance(own, Mapping) and [*own] == ["weather"] else own
            if not isinstance(own, Mapping):
                fail(file, "expected keys, as in wind: {speed_mps: 6, from_deg: 250}", SettingError)
            folder, replaced = (file.parent, ["wind"]) if "wind" in own else (folder, [])
            shared = laid_over({}, keys if isinstance(keys, Mapping) else {}, replaced)
            keys, place = laid_over(shared, own), file
        with located(place, SettingError):
            return read_weather(keys, folder, scenario, self._source.crs)

    def _weather_file(self, day: DayOfOrders) -> Path | None:
        if (folder := day.file.parent) not in self._weather_files:
            self._weather_files[folder] = sorted(filter(_is_weather, folder.iterdir()))
        names = {day.file.stem if day.name == str(day.file) else day.name, str(day.date)}
        files = [f for f in self._weather_files[folder] if f.stem[: -len(_WEATHER)] in names]
        if len(files) > 1:
            fail(files[1], f"{files[0].name} is this day's weather too; keep one", SettingError)
        self._used.update(files)
        return files[0] if files else None


def _near_the_day(zones: Sequence[Zone], scenario: Scenario) -> tuple[Zone, ...]:
    """Without what happens on other dates, so that days with the same closures look alike."""
    times_s = [s for t in scenario.tasks for s in (t.earliest_s, t.latest_s, t.release_s)]
    last_s = max(filter(math.isfinite, [0.0, scenario.fleet.end_s, *times_s]))
    first_s, last_s = -DAY_S, (last_s // DAY_S + 2) * DAY_S
    near = []
    for zone in zones:
        periods = tuple(
            (-math.inf if from_s < first_s else from_s, math.inf if until_s > last_s else until_s)
            for from_s, until_s in zone.closed_s
            if from_s < last_s and until_s > first_s
        )
        if periods:
            near.append(zone if periods == zone.closed_s else replace(zone, closed_s=periods))
    return tuple(near)


def _portable(base: Scenario) -> Scenario:
    """It needs no disk and no clock, and holds nothing that leaves the plans as they are."""
    terrain = base.terrain
    if terrain.envelope:
        terrain = replace(
            terrain,
            envelope=Envelope(terrain.lower_m, UpperGround(replace(terrain, envelope=None))),
        )
    if math.isinf(base.fleet.max_diversion_s):
        base = replace(base, landing_sites=())
    solver = replace(base.solver, time_limit_s=math.inf)
    blank: dict[str, Any] = {
        "zones": (),
        "name": "",
        "start_time": None,
        "notes": (),
        "warnings": (),
    }
    return replace(base, terrain=terrain, solver=solver, air_from_presets=False, **blank)


def _limits_of(base: Scenario) -> list[str]:
    notes = []
    if base.terrain.envelope:
        notes.append(
            "the raster is too fine to send to workers, so landings were planned on the surface "
            "that bounds it from above"
        )
    if math.isfinite(base.solver.time_limit_s):
        notes.append("solver.time_limit_s was not applied, since results would differ by machine")
    return notes
