"""plan.json. Numbers keep every digit, since rounding could break a flight rule."""

import math
import os
from collections.abc import Callable
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely

from lrsp_planner import limits, model
from lrsp_planner.errors import InputError, TooLargeError
from lrsp_planner.files.atomic import write_atomically
from lrsp_planner.files.json_tree import Node, laid_out
from lrsp_planner.files.settings_file import settings_from_mapping, settings_to_mapping, subsections
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import read_start_time
from lrsp_planner.model.day import CancelledSortie, Event, Notice, ParkedUav
from lrsp_planner.model.settings import Settings
from lrsp_planner.model.ways_down import still_air
from lrsp_planner.model.zone import ALWAYS

VERSION = 2  # the newest that is read
MAX_PLAN_BYTES = 4 * limits.MAX_FILE_BYTES  # trajectories are far larger than any input

Json = dict[str, Any]
Record = TypeVar("Record")
Section = TypeVar("Section", bound=Settings)

_ONLY_WHERE_SET = {
    "ways_down",
    "onward_only",
    "type",
    "demand_kg",
    "pickup_kg",
    "delivery_height_m",
    "wind_limit_mps",
    "extra_wh",
    "lands_at",
}
_READERS: dict[str, Callable[[Node], Any]] = {
    "str": Node.text,
    "bool": Node.flag,
    "int": Node.whole,
    "float": Node.number,
}


def save_plan(plan: model.Plan, path: str | os.PathLike[str]) -> None:
    """Write a plan file atomically. Raises ``InputError`` where it can't be written."""
    write_atomically(path, plan_to_json(plan))


def load_plan(path: str | os.PathLike[str]) -> model.Plan:
    """Read a plan file, or raise ``InputError``. Only ``verify_plan`` says whether it is safe."""
    try:
        return plan_from_json(_read(Path(path)))
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror or error}") from None
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def plan_to_json(plan: model.Plan) -> str:
    document = {
        "version": _version(plan),
        "frame": {"crs": plan.frame.crs, "origin": plan.frame.origin},
        "start_time": plan.start_time,
        **(_replan_json(plan) if plan.replanned_at_s is not None else {}),
        "objective": plan.objective,
        "totals": _flat(plan.totals),
        "hubs": [_flat(hub) for hub in plan.hubs],
        **({"landing_sites": list(map(_flat, plan.landing_sites))} if plan.landing_sites else {}),
        "unassigned": [_flat(item) for item in plan.unassigned],
        **({"warnings": list(plan.warnings)} if plan.warnings else {}),
        "notes": list(plan.notes),
        "uav": plan.uav and settings_to_mapping(plan.uav),
        "fleet": plan.fleet and settings_to_mapping(plan.fleet),
        **({"uav_types": list(map(_type_json, plan.uav_types))} if plan.uav_types else {}),
        **({"weather": _weather_json(plan.weather)} if plan.weather else {}),
        "uavs": [
            {**_flat(uav), "sorties": list(map(_sortie_json, uav.sorties))} for uav in plan.uavs
        ],
        "zones": [_zone_json(zone) for zone in plan.zones],
        "search": _search_json(plan.search),
        **({} if plan.orders is None else {"orders": list(map(_as_set, plan.orders))}),
        **({"settings_digest": plan.settings_digest} if plan.settings_digest else {}),
    }
    return laid_out(document) + "\n"


def plan_from_json(text: str | bytes) -> model.Plan:
    root = Node.parse(text)
    _check_version(root)
    frame = root["frame"]
    return model.Plan(
        frame=model.Frame(frame["crs"].optional(Node.text), frame["origin"].numbers(2)),
        hubs=tuple(_record(model.Hub, hub) for hub in root["hubs"].items()),
        uavs=tuple(
            _record(model.UavSchedule, uav, sorties=tuple(map(_sortie, uav["sorties"].items())))
            for uav in root["uavs"].items()
        ),
        unassigned=tuple(
            _record(model.Unassigned, item, message=item["message"].optional(Node.text, ""))
            for item in root["unassigned"].optional_items()
        ),
        totals=_record(model.Totals, root["totals"]),
        objective=root["objective"].optional(Node.text, "time"),
        uav=_settings(model.Uav, root["uav"]),
        fleet=_settings(model.Fleet, root["fleet"]),
        zones=tuple(map(_zone, root["zones"].optional_items())),
        start_time=root["start_time"].optional(_start_time),
        notes=_texts(root["notes"]),
        search=root["search"].optional(_search, model.Search()),
        warnings=_texts(root["warnings"]),
        uav_types=tuple(map(_uav_type, root["uav_types"].optional_items())),
        weather=root["weather"].optional(_weather),
        landing_sites=_records(model.LandingSite, root["landing_sites"]),
        replanned_at_s=root["replanned_at_s"].optional(Node.number),
        changes=_texts(root["changes"]),
        orders=root["orders"].optional(lambda node: tuple(map(_order, node.items()))),
        settings_digest=root["settings_digest"].optional(Node.text),
        events=_records(Event, root["events"]),
        parked=_records(ParkedUav, root["parked"]),
        cancelled=tuple(
            _record(CancelledSortie, node, tasks=_texts(node["tasks"]))
            for node in root["cancelled"].optional_items()
        ),
        notices=_records(Notice, root["notices"]),
    )


def _version(plan: model.Plan) -> int:
    """The oldest whose readers take the plan rightly. docs/outputs.md says what 1 would miss."""
    stops = [stop for _, _, sortie in plan.sorties() for stop in sortie.stops]
    usual_m = plan.uav and plan.uav.delivery_height_m
    misread = (
        plan.uav and plan.uav.handover.method is model.Method.WINCH,
        plan.uav_types or any(uav.type for uav in plan.uavs),
        any(zone.is_timed for zone in plan.zones),
        any(stop.demand_kg is not None or stop.pickup_kg for stop in stops),
        any(stop.delivery_height_m not in (None, usual_m) for stop in stops),
        plan.weather and (plan.weather.wind or plan.weather.error_mps),
        plan.uav and _is_held_back(plan.uav),
        plan.replanned_at_s is not None,
    )
    return 2 if any(misread) else 1


def _is_held_back(uav: model.Uav) -> bool:
    return min(uav.max_ground_speed_mps, uav.max_airspeed_mps) < uav.cruise_speed_mps


def _flat(record: Any) -> Json:
    """A dataclass's numbers and text, with null for infinity."""
    values = {
        item.name: getattr(record, item.name)
        for item in fields(record)
        if item.name not in _ONLY_WHERE_SET or getattr(record, item.name) != item.default
    }
    return {
        name: _plain(value)
        for name, value in values.items()
        if value is None or isinstance(value, (str, int, float, np.generic))
    }


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    return None if value in (math.inf, -math.inf) else value


def _replan_json(plan: model.Plan) -> Json:
    return {
        "replanned_at_s": _plain(plan.replanned_at_s),
        "changes": list(plan.changes),
        "notices": list(map(_flat, plan.notices)),
        "events": list(map(_as_set, plan.events)),
        "parked": list(map(_flat, plan.parked)),
        "cancelled": [{**_flat(each), "tasks": list(each.tasks)} for each in plan.cancelled],
    }


def _as_set(record: Any) -> Json:
    """Without the fields that have their defaults."""
    values = ((item, getattr(record, item.name)) for item in fields(record))
    return {item.name: _plain(value) for item, value in values if value != item.default}


def _sortie_json(sortie: model.Sortie) -> Json:
    stops = [_flat(stop) for stop in sortie.stops]
    entry = {
        "id": sortie.id,
        **_flat(sortie),
        "stops": stops,
        "trajectory": np.asarray(sortie.trajectory, float),
    }
    entry |= {"emergency": list(sortie.emergency)} if sortie.emergency else {}
    entry |= {"returned": list(map(_flat, sortie.returned))} if sortie.returned else {}
    return entry | ({"ways_down": _ways_json(sortie.ways_down)} if sortie.ways_down else {})


def _ways_json(ways: model.WaysDown) -> Json:
    diversions = [{**_with_winds(each), "trajectory": each.trajectory} for each in ways.diversions]
    return _with_winds(ways) | ({"diversions": diversions} if diversions else {})


def _with_winds(record: model.WaysDown | model.Diversion) -> Json:
    return _flat(record) | ({"winds": record.winds} if len(record.winds) else {})


def _type_json(kind: model.UavType) -> Json:
    return {**_flat(kind), "uav": settings_to_mapping(kind.uav)}


def _weather_json(weather: model.Weather) -> Json:
    return {**_flat(weather), "wind": list(map(settings_to_mapping, weather.readings))}


def _zone_json(zone: model.Zone) -> Json:
    entry = _flat(zone) | ({"closed_s": _with_nulls(zone.closed_s)} if zone.is_timed else {})
    if zone.shape.geom_type == "Point":
        return {**entry, "centre": (zone.shape.x, zone.shape.y)}
    polygons = [
        [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
        for polygon in shapely.get_parts(zone.shape)
    ]
    return {**entry, "polygons": polygons}


def _search_json(search: model.Search) -> Json:
    siting = search.siting_map
    return {
        **_flat(search),
        "hub_scores": [_flat(score) for score in search.hub_scores],
        "siting_map": siting and {"bounds": siting.bounds, "costs": _with_nulls(siting.costs)},
        "curves": [{**_flat(item), "points": _with_nulls(item.points)} for item in search.curves],
    }


def _with_nulls(rows: Any) -> Any:
    numbers = np.asarray(rows, float)
    return np.where(np.isfinite(numbers), numbers, np.array(None))


def _read(path: Path) -> bytes:
    # A pipe has no size to ask for, so the read is bounded too.
    if path.stat().st_size <= MAX_PLAN_BYTES:
        with path.open("rb") as file:
            data = file.read(MAX_PLAN_BYTES + 1)
        if len(data) <= MAX_PLAN_BYTES:
            return data
    raise TooLargeError(f"it is larger than the limit of {MAX_PLAN_BYTES // 2**20} MiB for a plan")


def _check_version(root: Node) -> None:
    if not isinstance(root.value, dict) or "fileType" in root.value or "version" not in root.value:
        raise InputError("it is not a plan file; give the plan.json that `lrsp plan` wrote")
    version = root["version"].whole()
    if version > VERSION:
        raise InputError(
            f"the plan has version {version}, and this release reads up to version {VERSION}; "
            "upgrade lrsp_planner"
        )
    if version < 1:
        root["version"].reject(f"from 1 to {VERSION}")


def _record(cls: Callable[..., Record], node: Node, **values: Any) -> Record:
    """A dataclass whose numbers and text are read by name. ``values`` are its other fields."""
    for item in fields(cls):  # type: ignore[arg-type]
        if item.name in values:
            continue
        entry = node[item.name]
        if entry.value is not None or item.default is MISSING:
            values[item.name] = _READERS[_type_name(item.type)](entry)
    return cls(**values)


def _records(cls: Callable[..., Record], node: Node) -> tuple[Record, ...]:
    return tuple(_record(cls, item) for item in node.optional_items())


def _texts(node: Node) -> tuple[str, ...]:
    return tuple(text.text() for text in node.optional_items())


def _type_name(annotation: object) -> str:
    """It is a class, a union with None, or in some modules the text of either."""
    return str(getattr(annotation, "__name__", annotation)).removesuffix(" | None")


def _order(node: Node) -> model.Task:
    return _record(model.Task, node, details=tuple(map(_texts, node["details"].optional_items())))


def _trajectory(node: Node) -> Floats:
    if len(rows := node["trajectory"].rows(4)) == 0:
        node["trajectory"].reject("rows of [t, x, y, z]")
    return rows


def _winds(node: Node) -> Floats:
    return still_air() if node["winds"].value is None else node["winds"].rows(4)


def _ways_down(node: Node) -> model.WaysDown:
    diversions = tuple(
        _record(model.Diversion, each, trajectory=_trajectory(each), winds=_winds(each))
        for each in node["diversions"].optional_items()
    )
    return _record(model.WaysDown, node, diversions=diversions, winds=_winds(node))


def _sortie(node: Node) -> model.Sortie:
    trajectory, ways = _trajectory(node), node["ways_down"].optional(_ways_down)
    stops = tuple(_record(model.Stop, stop) for stop in node["stops"].items())
    parts = {
        "returned": _records(model.Parcel, node["returned"]),
        "emergency": _texts(node["emergency"]),
    }
    return _record(model.Sortie, node, stops=stops, trajectory=trajectory, ways_down=ways, **parts)


def _settings(cls: type[Section], node: Node) -> Section | None:
    return None if node.value is None else settings_from_mapping(cls, _known(cls, node.value))


def _known(cls: type[Settings], mapping: Any) -> Any:
    """Without the keys that a later release may add."""
    if not isinstance(mapping, dict):
        return mapping
    nested = subsections(cls)
    return {
        name: _known(nested[name], value) if name in nested else value
        for name, value in mapping.items()
        if name in nested or name in cls.rules()
    }


def _start_time(node: Node) -> str:
    read_start_time(node.text())
    return node.text()


def _weather(node: Node) -> model.Weather:
    wind = [_record(model.Wind, reading) for reading in node["wind"].optional_items()]
    return _record(model.Weather, node, wind=wind)


def _uav_type(node: Node) -> model.UavType:
    if (uav := _settings(model.Uav, node["uav"])) is None:
        node["uav"].reject("the type's limits")
    return _record(model.UavType, node, uav=uav)


def _zone(node: Node) -> model.Zone:
    closed_s = ALWAYS
    if node["closed_s"].value is not None:
        closed_s = tuple(map(_period, node["closed_s"].items()))
    return _record(model.Zone, node, shape=_shape(node), closed_s=closed_s)


def _period(node: Node) -> tuple[float, float]:
    if len(ends := node.items()) != 2:
        node.reject("the times at which the zone closes and opens")
    return ends[0].optional(Node.number, -math.inf), ends[1].optional(Node.number, math.inf)


def _shape(node: Node) -> shapely.Geometry:
    if node["centre"].value is not None:
        return shapely.Point(node["centre"].numbers(2))
    polygons = [_polygon(polygon) for polygon in node["polygons"].items()]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)


def _polygon(node: Node) -> shapely.Polygon:
    rings = [ring.rows(2) for ring in node.items()]
    if min(map(len, rings), default=0) < 3:
        node.reject("rings of at least 3 corners")
    return shapely.Polygon(rings[0], rings[1:])


def _search(node: Node) -> model.Search:
    return _record(
        model.Search,
        node,
        hub_scores=tuple(map(_hub_score, node["hub_scores"].optional_items())),
        siting_map=node["siting_map"].optional(_cost_map),
        curves=tuple(map(_curve, node["curves"].optional_items())),
    )


def _cost(node: Node) -> float:
    return node.optional(Node.number, math.inf)


def _hub_score(node: Node) -> model.HubScore:
    costs = {name: _cost(node[name]) for name in ("siting_cost", "flown_cost")}
    return _record(model.HubScore, node, **costs)


def _cost_map(node: Node) -> model.CostMap:
    rows = [[_cost(cell) for cell in row.items()] for row in node["costs"].items()]
    if len(set(map(len, rows))) != 1:
        node["costs"].reject("rows of one length")
    return model.CostMap(node["bounds"].numbers(4), np.where(np.isfinite(rows), rows, np.nan))


def _curve(node: Node) -> model.Curve:
    points = []
    for point in node["points"].items():
        if len(pair := point.items()) != 2:
            point.reject("a step and a cost")
        points.append((pair[0].number(), _cost(pair[1])))
    return _record(model.Curve, node, points=tuple(points))
