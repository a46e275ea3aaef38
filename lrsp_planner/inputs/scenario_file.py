"""The scenario file, and all that it names, as a ``Scenario``."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from lrsp_planner.control import Progress
from lrsp_planner.errors import HubError, InputError, SettingError, TaskError, TerrainError
from lrsp_planner.files.faults import (
    as_typed,
    fail,
    located,
    place_of,
    quoted,
    require_known_keys,
    suggestion,
    text_at,
)
from lrsp_planner.files.guarded import local_path
from lrsp_planner.files.settings_file import laid_over, section_holding, settings_from_mapping
from lrsp_planner.files.yaml_document import read_yaml
from lrsp_planner.inputs.hubs import HubKeys, Places, read_hub_keys
from lrsp_planner.inputs.orders import Order, read_orders
from lrsp_planner.inputs.presets import read_fleet_limits, with_source_of_air
from lrsp_planner.inputs.sites import file_named, read_landing_sites
from lrsp_planner.inputs.terrain import reach
from lrsp_planner.inputs.terrain.metadata import LOCAL
from lrsp_planner.inputs.terrain.source import TerrainSource, matching_files
from lrsp_planner.inputs.values.clock import (
    FlagTimes,
    Moment,
    parse_start,
    read_time,
    seconds_after,
)
from lrsp_planner.inputs.values.positions import NO_GEOREFERENCE, Position
from lrsp_planner.inputs.weather import read_weather
from lrsp_planner.inputs.zones import ZoneSet, place_zones, read_zone_entries
from lrsp_planner.model import (
    OBJECTIVE_UNITS,
    Fleet,
    Frame,
    LandingSite,
    Plan,
    Scenario,
    Solver,
    Terrain,
    Uav,
    Zone,
)
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import parse_crs
from lrsp_planner.model.notes import about, listed

VERSION = 1
KEYS = (
    "version",
    "name",
    "terrain",
    "tasks",
    "start_time",
    "hub",
    "hubs",
    "landing_sites",
    "objective",
    "no_fly_zones",
    "uav",
    "uav_types",
    "fleet",
    "weather",
    "solver",
)
_SECTIONS = (Uav, Fleet, Solver)
_OWN_SYSTEM = (
    ". If the orders have a coordinate system of their own, name it, as in "
    'tasks: {file: ..., crs: "EPSG:2056"}'
)


def load_scenario(
    path: Path | str,
    *,
    whole_terrain: bool = False,
    for_plan: Plan | None = None,
    progress: Progress | None = None,
    at_s: float | None = None,
) -> Scenario:
    """Read a scenario file. Bad input raises an ``InputError`` that names file, place and cause.

    Only the ground around the mission is read, unless ``whole_terrain`` keeps all of it, with its
    zones, for other tasks to come. The file then need not have any. ``for_plan`` also takes in
    wherever that plan flies, so that it can be verified, and gives rows with no id the ids that
    it knows them by. ``at_s`` is the time of a replan of it: a forecast may begin as late as that.
    ``progress`` is called only while a very fine raster is read.
    """
    return read_scenario(Path(path), whole_terrain, for_plan, progress, at_s)[0]


def read_scenario(
    path: Path,
    whole_terrain: bool = False,
    for_plan: Plan | None = None,
    progress: Progress | None = None,
    at_s: float | None = None,
) -> tuple[Scenario, list[Path]]:
    """The scenario, and the order, zone, site and area files that it names."""
    spec, notes = read_yaml(path)
    scenario, _ = scenario_from(spec, notes, path, whole_terrain, for_plan, progress, at_s=at_s)
    return scenario, _order_and_zone_files(spec, path.parent)


def scenario_from(
    spec: Any,
    notes: list[str],
    path: Path,
    whole_terrain: bool = False,
    for_plan: Plan | None = None,
    progress: Progress | None = None,
    others: Sequence[Order] = (),
    at_s: float | None = None,
) -> tuple[Scenario, TerrainSource]:
    """From a file's keys. The ground is read for ``others``, the orders of other days, too."""
    with located(path):
        check_outline(spec, ["terrain"] if whole_terrain else ["terrain", "tasks"])
        start, hubs = start_of(spec), read_hub_keys(spec, path.parent)
        uav, types, type_notes = read_fleet_limits(spec, path.parent)
        settings = {"uav": uav, "uav_types": types, **_settings(spec, start)}
        _require_listed_hubs(spec, hubs)
        with located(place_of(spec, "tasks")):
            orders, order_notes = read_orders(spec.get("tasks") or [], path.parent, start, hubs.ids)
        orders = _as_named_in(for_plan, orders) if for_plan else orders
        with located(place_of(spec, "no_fly_zones")):
            zone_sets = read_zone_entries(spec.get("no_fly_zones"), path.parent, start)
        placed = [*orders, *others]
        positions = [order.position for order in placed] + [position for _, position in hubs.places]
        source = _terrain_source(spec, path.parent, positions[0] if positions else None, progress)
        beyond = _orders_beyond(source, placed, hubs.places)
        sites, site_notes = read_landing_sites(spec, path.parent)
        site_places = [(site.place, site.position) for site in sites]
        landings = _on_the_map(source, site_places, "the landing site", InputError)
        focus = [] if whole_terrain else positions
        margin_m = max(each.horizontal_margin_m for each in [uav, *(kind.uav for kind in types)])
        terrain, zones, zone_notes = _ground_and_zones(
            source, focus, landings, hubs, beyond, zone_sets, for_plan, margin_m
        )
        area = hubs.area and hubs.area.placed(terrain.frame, source.crs, terrain.bounds)
        notes = about(path.name, notes + type_notes) + hubs.notes + site_notes
        notes += source.notes + order_notes + zone_notes
        if beyond:
            names = listed([order.task.id for order in beyond])
            notes.append(f"tasks beyond the edge of the terrain can't be served: {names}")
        xy = source.to_frame(terrain.frame, positions).tolist()
        site_xy = source.to_frame(terrain.frame, landings).tolist()
        tasks = [replace(order.task, x=x, y=y) for order, (x, y) in zip(orders, xy, strict=False)]
        at_s = at_s or (for_plan and for_plan.replanned_at_s) or 0.0
        if for_plan:
            from lrsp_planner.inputs.orders.identity import as_known_to  # it loads Numba

            rows = [replace(order, task=task) for order, task in zip(orders, tasks, strict=True)]
            tasks = as_known_to(for_plan, rows, terrain.frame, at_s)
        scenario = Scenario(
            terrain,
            tasks,
            zones=zones,
            name=text_at(spec, "name") or path.stem,
            start_time=start.isoformat() if start else None,
            notes=notes,
            landing_sites=[LandingSite(s.id, *at) for s, at in zip(sites, site_xy, strict=True)],
            **hubs.placed(xy[len(placed) :], area),
            **settings,
        )
        with located(place_of(spec, "weather"), SettingError):
            scenario = read_weather(spec.get("weather"), path.parent, scenario, source.crs, at_s)
        scenario = with_source_of_air(scenario, spec.get("uav"), for_plan)
    return scenario, source


def load_with_terrain_crs(path: Path, progress: Progress | None) -> tuple[Scenario, str | None]:
    """The scenario, which need have no tasks, and the coordinate system of its raster."""
    with located(path):
        spec = read_yaml(path)[0]
        check_outline(spec, ["terrain"])
        crs = _terrain_source(spec, path.parent, None, None).crs
    return load_scenario(path, whole_terrain=not spec.get("tasks"), progress=progress), crs


def flag_times(path: Path) -> FlagTimes:
    with located(path):
        spec = read_yaml(path)[0]
        return FlagTimes(start_of(spec) if isinstance(spec, Mapping) else None)


def _as_named_in(plan: Plan, orders: list[Order]) -> list[Order]:
    """A plan that was made before the title of the id column was known numbers its tasks."""
    named = {stop.task for _, _, sortie in plan.sorties() for stop in sortie.stops}
    named |= {entry.task for entry in plan.unassigned}
    numbers = [str(count) for count in range(1, len(orders) + 1)]
    if named != set(numbers) or not named.isdisjoint(order.task.id for order in orders):
        return orders
    return list(map(Order.named, orders, numbers))


def _order_and_zone_files(spec: Mapping[str, Any], folder: Path) -> list[Path]:
    area = spec["hubs"].get("area") if isinstance(spec.get("hubs"), Mapping) else None
    entries = [spec.get("tasks")]
    for given in (spec.get("no_fly_zones"), area):
        entries += given if isinstance(given, list) else [given]
    names = [entry.get("file") if isinstance(entry, Mapping) else entry for entry in entries]
    for key, inner in (("hub", "candidates"), ("hubs", "sites"), ("landing_sites", "")):
        given = spec.get(key)
        names.append(file_named(given.get(inner, given) if isinstance(given, Mapping) else given))
    return [local_path(folder, name) for name in names if name and isinstance(name, str)]


def check_outline(spec: Any, required: list[str]) -> None:
    if not isinstance(spec, Mapping):
        raise InputError("this is not a scenario; `lrsp init` writes one to start from")
    if spec.get("version", VERSION) not in (VERSION, str(VERSION)):
        cause = f"version {quoted(spec['version'])} is not known; this planner reads {VERSION}"
        fail(place_of(spec, "version"), cause)
    _refuse_misplaced_settings(spec, "")
    for cls in _SECTIONS:
        _refuse_misplaced_settings(spec.get(cls.section), cls.section)
    require_known_keys(spec, KEYS, "the scenario")
    for key in required:
        if not spec.get(key) and spec.get(key) != []:
            raise InputError(f"the scenario needs the key {key}, with the name of a file")


def _refuse_misplaced_settings(mapping: Any, section: str) -> None:
    for key in mapping if isinstance(mapping, Mapping) else ():
        home = Uav.section if key == "preset" else section_holding(key, _SECTIONS)
        if home not in (None, section):
            fail(
                place_of(mapping, key),
                f"the key {key!r} belongs, indented, under {home}",
                SettingError,
            )


def _settings(spec: Mapping[str, Any], start: Moment | None) -> dict[str, Any]:
    with located(place_of(spec, "fleet")):
        fleet = settings_from_mapping(Fleet, _with_end_in_seconds(spec.get("fleet"), start))
    with located(place_of(spec, "solver")):
        solver = settings_from_mapping(Solver, spec.get("solver"))
    with located(place_of(spec, "objective"), SettingError):
        objective = (text_at(spec, "objective") or "time").lower()
        if objective not in OBJECTIVE_UNITS:
            raise InputError(
                f"unknown objective {quoted(objective)}; {suggestion(objective, OBJECTIVE_UNITS)}"
            )
    return {"fleet": fleet, "solver": solver, "objective": objective}


def _with_end_in_seconds(fleet: Any, start: Moment | None) -> Any:
    if not isinstance(fleet, Mapping) or fleet.get("end_s") in (None, "", math.inf):
        return fleet
    with located(place_of(fleet, "end_s"), SettingError):
        end, text = read_time(fleet, "end_s", start), str(as_typed(fleet, "end_s"))
        if isinstance(end, Moment) and (end := seconds_after(start, end, text)) <= 0:
            raise InputError(
                f"fleet.end_s {text} is not after start_time; "
                "for the next day add 24 hours, as in 26:00"
            )
    counted = laid_over({}, fleet)
    counted["end_s"] = end
    return counted


def _require_listed_hubs(spec: Mapping[str, Any], hubs: HubKeys) -> None:
    for entry in spec.get("uav_types") or []:
        if (name := text_at(entry, "hub")) is not None and name not in hubs.ids:
            cure = f"those are {listed(hubs.ids, 10)}" if hubs.ids else "list it there first"
            cause = f"the hub {quoted(name)} is not one of hubs.sites; {cure}"
            fail(place_of(entry, "hub"), cause, SettingError)


def start_of(spec: Mapping[str, Any]) -> Moment | None:
    with located(place_of(spec, "start_time"), SettingError):
        return None if spec.get("start_time") is None else parse_start(as_typed(spec, "start_time"))


def _terrain_source(
    spec: Mapping[str, Any], folder: Path, near: Position | None, progress: Progress | None
) -> TerrainSource:
    options = spec["terrain"] if isinstance(spec["terrain"], Mapping) else {"file": spec["terrain"]}
    with located(place_of(spec, "terrain"), TerrainError):
        require_known_keys(options, ("file", "crs", "height_unit"), "terrain")
        names = options["file"] if isinstance(options.get("file"), list) else [options.get("file")]
        paths = [path for name in names for path in matching_files(folder, name)]
        if (crs := text_at(options, "crs")) and crs.lower() != LOCAL:
            parse_crs(crs)
        return TerrainSource(
            paths,
            crs=crs,
            height_unit=text_at(options, "height_unit"),
            near=near,
            progress=progress,
        )


def _orders_beyond(source: TerrainSource, orders: Sequence[Order], hubs: Places) -> list[Order]:
    """Those just past the raster's edge, which stay unassigned. Any other miss is an error."""
    for place, position in [(order.place, order.position) for order in orders] + hubs:
        if position.crs and not source.crs:
            fail(place, NO_GEOREFERENCE, TerrainError)
    covered = source.covers([order.position for order in orders])
    beyond = [order for order, is_on in zip(orders, covered, strict=True) if not is_on]
    for order in beyond:
        if not (covered.any() and source.is_just_beyond(order.position)):
            cure = _OWN_SYSTEM * bool(source.crs and not order.position.crs and not covered.any())
            cause = f"task {order.task.id!r} {source.off_map(order.position)}{cure}"
            fail(order.place, cause, TaskError)
    _on_the_map(source, hubs, "the hub", HubError)
    return beyond


def _on_the_map(
    source: TerrainSource, places: Places, what: str, error: type[InputError]
) -> list[Position]:
    for place, position in places:
        if position.crs and not source.crs:
            fail(place, NO_GEOREFERENCE, TerrainError)
        if not source.covers([position])[0]:
            fail(place, f"{what} {source.off_map(position)}", error)
    return [position for _, position in places]


def _ground_and_zones(
    source: TerrainSource,
    focus: Sequence[Position],
    landings: Sequence[Position],
    hubs: HubKeys,
    beyond: list[Order],
    zone_sets: list[ZoneSet],
    plan: Plan | None,
    margin_m: float,
) -> tuple[Terrain, list[Zone], list[str]]:
    frame, outside = source.frame_around(focus), [order.position for order in beyond]
    if not focus:
        terrain = source.read(frame, beyond=outside)
        return terrain, *place_zones(zone_sets, frame, source.crs, terrain.bounds).over(terrain)
    sites = _with_nearest_of_area(source.to_frame(frame, focus), hubs, frame, source.crs)
    sites = np.vstack([sites, source.to_frame(frame, landings)])
    box = reach.farthest_box(sites)
    placed = place_zones(zone_sets, frame, source.crs, box)
    boxes = reach.wanted_boxes(sites, list(placed.zones.values()))
    boxes = reach.taking_in(plan, margin_m, frame, boxes) if plan else boxes
    terrain = source.read(frame, boxes, outside)
    # A raster that is coarse, or turned against the frame, reaches beyond the box.
    if not shapely.box(*box).covers(shapely.box(*terrain.bounds)):
        placed = place_zones(zone_sets, frame, source.crs, terrain.bounds)
    return terrain, *placed.over(terrain)


def _with_nearest_of_area(sites: Floats, hubs: HubKeys, frame: Frame, crs: str | None) -> Floats:
    """The hubs' area may lie beside the orders. Of a wide one, only the near side is of use."""
    if hubs.area is None:
        return sites
    area = hubs.area.placed(frame, crs, reach.farthest_box(sites))
    outermost = shapely.get_coordinates(shapely.multipoints(sites).convex_hull)
    nearest = shapely.get_coordinates(shapely.shortest_line(shapely.points(outermost), area))[1::2]
    return np.vstack([sites, nearest])
