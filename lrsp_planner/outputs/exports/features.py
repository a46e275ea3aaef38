"""The plan as shapes in longitude and latitude, for the GeoJSON and KML files."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
import shapely.affinity

from lrsp_planner.model import Frame, Plan, Scenario, Task, Trajectory
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.georeference import to_lonlat
from lrsp_planner.outputs.exports.flights import Briefing, flights_of
from lrsp_planner.outputs.exports.palette import INK, LANDING_COLOUR, ZONE_COLOUR
from lrsp_planner.outputs.exports.relief import polygons_of, zones_within
from lrsp_planner.outputs.exports.text import details, zone_band, zone_times

HEIGHT_DATUM = "metres above mean sea level, in the terrain's own datum"

# A straight line in the frame is a curve in degrees. Over this step they differ by centimetres.
_STEP_M = 500.0
_ZONE_REACH_M = 200_000.0  # beyond the terrain; much further, the frame has no latitudes


@dataclass(frozen=True, eq=False)
class Feature:
    """``parts`` are points, lines or lists of rings: several where the antimeridian cuts it."""

    kind: str
    name: str
    colour: str
    geometry: str  # Point, LineString or Polygon
    parts: list[Any]
    properties: dict[str, Any]


def plan_features(scenario: Scenario, plan: Plan) -> list[Feature]:
    flights = flights_of(scenario, plan)
    return [
        *_routes(plan, flights),
        *_bases(plan, flights),
        *_places_to_land(plan, flights),
        *_tasks(scenario, plan, flights),
        *_zones(scenario, Clock(plan.start_time)),
    ]


def _routes(plan: Plan, flights: list[Briefing]) -> Iterator[Feature]:
    clock = Clock(plan.start_time)
    for flight in flights:
        sortie = flight.sortie
        properties = {
            **_flown_by(flight),
            **flight.standing.properties,
            "stops": len(sortie.stops),
            **_times(clock, take_off=flight.sortie.take_off_s, landing=flight.sortie.landing_s),
            "distance_m": sortie.distance_m,
            "flight_time_s": sortie.flight_time_s,
            "load_kg": sortie.load_kg,
            "pickup_kg": flight.pickup_kg or None,
            "returned": ", ".join(parcel.task for parcel in sortie.returned) or None,
            "energy_wh": sortie.energy_wh,
            "wind_limit_mps": sortie.wind_limit_mps,
        }
        name, parts = flight.standing.id, _line(plan.frame, sortie.trajectory)
        yield Feature("route", name, flight.colour, "LineString", parts, _tidy(properties))


def _owner(flight: Briefing) -> dict[str, Any]:
    return {"uav": flight.uav.id, "uav_type": flight.uav.type, "hub": flight.sortie.hub}


def _flown_by(flight: Briefing) -> dict[str, Any]:
    names = {"sortie_id": flight.standing.id, "revision": flight.sortie.revision}
    return {**_owner(flight), "sortie": flight.number, **names}


def _places_to_land(plan: Plan, flights: list[Briefing]) -> Iterator[Feature]:
    clock = Clock(plan.start_time)
    for site in plan.landing_sites:
        (place,) = _positions(plan.frame, np.array([[site.x, site.y, site.z]], float))
        parts = [place[np.isfinite(place)]]
        yield Feature("landing_site", site.id, LANDING_COLOUR, "Point", parts, {})
    for flight in flights:
        sortie, standing = flight.sortie, flight.standing
        if standing.ends_at:
            parts = list(_positions(plan.frame, sortie.trajectory[-1:, 1:]))
            name, times = f"{standing.id} lands", _times(clock, landing=sortie.landing_s)
            properties = _tidy({**_flown_by(flight), **standing.properties, **times})
            yield Feature("landing", name, flight.colour, "Point", parts, properties)
        for way in sortie.ways_down.diversions if sortie.ways_down else ():
            if not standing.has_landed:
                name, parts = f"{standing.id} to {way.to}", _line(plan.frame, way.trajectory)
                properties = {**_flown_by(flight), "to": way.to}
                properties = _tidy(properties | _times(clock, leaves=way.leaves_s))
                yield Feature("way_down", name, LANDING_COLOUR, "LineString", parts, properties)


def _bases(plan: Plan, flights: list[Briefing]) -> Iterator[Feature]:
    for hub in plan.hubs:
        position = _positions(plan.frame, np.array([[hub.x, hub.y, hub.z]]))
        yield Feature("hub", hub.id, INK, "Point", list(position), {})
    if plan.fleet and plan.fleet.separation_m == 0:
        return
    for flight in flights:
        if flight.number == 1:
            parts = list(_positions(plan.frame, flight.sortie.trajectory[:1, 1:]))
            name = f"{flight.uav.id} pad"
            yield Feature("pad", name, flight.colour, "Point", parts, _tidy(_owner(flight)))


def _tasks(scenario: Scenario, plan: Plan, flights: list[Briefing]) -> Iterator[Feature]:
    clock = Clock(plan.start_time)
    points = np.column_stack([scenario.task_xy, scenario.terrain.ground_m(scenario.task_xy)])
    places = {
        task.id: [position[np.isfinite(position)]]  # a task on unknown ground has no height
        for task, position in zip(scenario.tasks, _positions(plan.frame, points), strict=True)
    }
    for flight in flights:
        for visit in flight.visits:
            stop, task = visit.stop, visit.task
            split = {"part": visit.part, "parts": visit.parts, "order_kg": task.demand_kg}
            properties = {
                **_flown_by(flight),
                **_times(clock, start=stop.start_s),
                **_order(task),
                "demand_kg": visit.delivered_kg,
                "pickup_kg": stop.pickup_kg or None,
                **(split if visit.parts > 1 else {}),
                "delivery_height_m": visit.limits.delivery_height_m,
                "charge_wh": stop.charge_wh,
            }
            yield Feature(
                "task", task.id, flight.colour, "Point", places[task.id], _tidy(properties)
            )
    tasks = {task.id: task for task in scenario.tasks}
    for item in plan.unassigned:
        why = {**_order(tasks[item.task]), "reason": item.reason, "message": item.message}
        yield Feature("unassigned", item.task, ZONE_COLOUR, "Point", places[item.task], _tidy(why))


def _order(task: Task) -> dict[str, Any]:
    return {
        "demand_kg": task.demand_kg,
        "pickup_kg": task.pickup_kg or None,
        "release_s": task.release_s or None,
        "urgent": task.urgent or None,
        "details": details(task) or None,
    }


def _zones(scenario: Scenario, clock: Clock) -> Iterator[Feature]:
    frame = scenario.terrain.frame
    reach = shapely.box(*scenario.terrain.bounds).buffer(_ZONE_REACH_M, join_style="mitre")
    for zone, footprint in zones_within(scenario, scenario.terrain.bounds):
        properties: dict[str, Any] = {"closed": zone_band(zone)}
        for end in ("floor", "ceiling"):
            if math.isfinite(height_m := getattr(zone, f"{end}_m")):
                properties[f"{end}_m"] = height_m
                properties[f"{end}_reference"] = getattr(zone, f"{end}_reference")
        if zone.is_timed:
            properties["closed_times"] = zone_times(zone, clock)
            properties["closed_s"] = [
                [t_s if math.isfinite(t_s) else None for t_s in period] for period in zone.closed_s
            ]
        parts = _cut_polygons(frame, footprint & reach)
        yield Feature("zone", zone.id, ZONE_COLOUR, "Polygon", parts, _tidy(properties))


def _times(clock: Clock, **events_s: float) -> dict[str, Any]:
    times: dict[str, Any] = {}
    for event, t_s in events_s.items():
        times[f"{event}_s"] = t_s
        if clock.is_set:
            moment = clock.moment(t_s)
            times[f"{event}_time"] = moment.isoformat() if moment else clock.label(t_s)
    return times


def _tidy(properties: dict[str, Any]) -> dict[str, Any]:
    return {
        name: round(float(value), 3) if isinstance(value, (float, np.floating)) else value
        for name, value in properties.items()
        if value is not None and value != math.inf
    }


def _positions(frame: Frame, xyz: Floats) -> Floats:
    """Longitude, latitude and height, each to about a centimetre."""
    return np.column_stack([to_lonlat(frame, xyz[:, :2]).round(7), xyz[:, 2].round(2)])


def _line(frame: Frame, rows: Floats) -> list[Floats]:
    points = Trajectory(rows).rows_every(_STEP_M)[:, 1:]
    return _cut_line(_positions(frame, points if len(points) > 1 else points[[0, 0]]))


def _cut_line(line: Floats) -> list[Floats]:
    """Split at the antimeridian, or viewers draw the line round the world."""
    parts, head, first = [], np.empty((0, 3)), 0
    for last in np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180).tolist():
        before, after = line[last], line[last + 1].copy()
        edge = math.copysign(180, before[0])
        after[0] += 2 * edge
        share = (edge - before[0]) / ((after[0] - before[0]) or 1)
        _, lat, height = (before + share * (after - before)).round(7)
        parts.append(np.vstack([head, line[first : last + 1], [edge, lat, height]]))
        head, first = np.array([[-edge, lat, height]]), last + 1
    return [*parts, np.vstack([head, line[first:]])]


def _cut_polygons(frame: Frame, footprint: shapely.Geometry) -> list[list[Floats]]:
    middle = to_lonlat(frame, (0.0, 0.0))[0]

    def unwrapped(xy: Floats) -> Floats:
        lonlat = to_lonlat(frame, xy)
        lonlat[:, 0] += 360 * np.round((middle - lonlat[:, 0]) / 360)
        return lonlat

    step_m = max(_STEP_M, footprint.length / 2000)
    shape = shapely.transform(shapely.segmentize(footprint, step_m), unwrapped)
    pieces = [shape]
    if shape.bounds[0] < -180 or shape.bounds[2] > 180:
        world, whole = shapely.box(-180, -90, 180, 90), shape.buffer(0)
        pieces = [shapely.affinity.translate(whole, turn) & world for turn in (-360, 0, 360)]
    return [
        [shapely.get_coordinates(ring).round(7) for ring in shapely.get_rings(polygon)]
        for piece in pieces
        for polygon in polygons_of(piece)
    ]
