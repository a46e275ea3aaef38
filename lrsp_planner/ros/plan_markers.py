"""A plan over its terrain, as markers for RViz."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from lrsp_planner.control import Control
from lrsp_planner.model import Plan, Scenario, Sortie
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.exports.flights import Briefing, Delivery, flights_of, with_past_orders
from lrsp_planner.outputs.exports.palette import INK, LANDING_COLOUR, ZONE_COLOUR
from lrsp_planner.outputs.exports.relief import Relief
from lrsp_planner.ros.ground_markers import MESH_SIDE, draw_terrain, draw_zones
from lrsp_planner.ros.marker_shapes import MarkerSet, rgba
from lrsp_planner.ros.wind_markers import draw_wind

_UNITS_ACROSS = 400  # every size is in units, so that a view of the whole mission reads well
_UNCROWDED_TASKS = 30
_CANDIDATE_COLOUR = "#5b6672"


def plan_markers(
    scenario: Scenario, plan: Plan, header: Header, control: Control | None = None
) -> MarkerArray:
    """They begin by clearing whatever the last plan left."""
    scenario = with_past_orders(scenario, plan)
    relief = Relief.around(scenario, plan, 2 * MESH_SIDE)
    west, south, east, north = relief.bounds
    unit_m = max(east - west, north - south) / _UNITS_ACROSS
    small_m = unit_m / max(len(scenario.tasks) / _UNCROWDED_TASKS, 1.0) ** (1 / 3)
    markers, control = MarkerSet(header), control or Control()
    draw_terrain(markers, relief, scenario.terrain.cell_size_m)
    draw_zones(markers, scenario, relief, unit_m, control)
    _draw_hubs(markers, scenario, plan, unit_m)
    _draw_landing_sites(markers, plan, unit_m)
    ground_m = scenario.terrain.surface_m(scenario.task_xy)
    ground_m = np.nan_to_num(ground_m, nan=np.fmax.reduce(relief.heights_m, None, initial=0.0))
    sites = np.column_stack([scenario.task_xy, ground_m])
    places = {task.id: site for task, site in zip(scenario.tasks, sites, strict=True)}
    flights = flights_of(scenario, plan)
    _draw_fleet(markers, plan, flights, places, small_m, control)
    _draw_unassigned(markers, plan, places, small_m)
    draw_wind(markers, scenario, flights, relief.bounds, small_m)
    return markers.message


def _draw_hubs(markers: MarkerSet, scenario: Scenario, plan: Plan, unit_m: float) -> None:
    for hub in plan.hubs:
        top = np.array([hub.x, hub.y, hub.z + 16 * unit_m])
        markers.line("hubs", np.array([(hub.x, hub.y, hub.z), top]), unit_m / 2, rgba(INK))
        markers.dots("hubs", top, 4 * unit_m, rgba(INK), Marker.CUBE_LIST)
        markers.label("hubs", _above(top, 7 * unit_m), [hub.id], 6 * unit_m, rgba(INK))
    grey = rgba(_CANDIDATE_COLOUR)
    for site, lines in _passed_over(scenario, plan):
        if np.isfinite(site).all():
            markers.dots("hub_candidates", site, 2.5 * unit_m, grey, Marker.CUBE_LIST)
            markers.label("hub_candidates", _above(site, 5 * unit_m), lines, 3 * unit_m, grey)


def _draw_landing_sites(markers: MarkerSet, plan: Plan, unit_m: float) -> None:
    green = rgba(LANDING_COLOUR)
    points = np.array([(site.x, site.y, site.z or 0.0) for site in plan.landing_sites])
    markers.dots("landing_sites", points, 4 * unit_m, green, Marker.CUBE_LIST)
    for site, point in zip(plan.landing_sites, points, strict=True):
        markers.label("landing_sites", _above(point, 7 * unit_m), [site.id], 4 * unit_m, green)


def _passed_over(scenario: Scenario, plan: Plan) -> Iterator[tuple[Floats, list[str]]]:
    """The sites that were compared or listed, and hold no hub."""
    for score in plan.search.hub_scores:
        if not score.chosen:
            lines = [f"S={score.total_cost:,.0f}"] if math.isfinite(score.total_cost) else []
            lines += [f"{score.unserved} unserved"] if score.unserved else []
            yield np.array([score.x, score.y, score.z]), lines or ["?"]
    if scenario.hubs and not plan.search.hub_scores:
        opened = {hub.id for hub in plan.hubs}
        for site in scenario.hubs.sites:
            if site.id not in opened:
                xy = site.x, site.y
                yield np.append(xy, scenario.terrain.surface_m(xy)), [site.id]


def _draw_fleet(
    markers: MarkerSet,
    plan: Plan,
    flights: list[Briefing],
    places: dict[str, Floats],
    unit_m: float,
    control: Control,
) -> None:
    clock = Clock(plan.start_time)
    pad_m = (plan.fleet.separation_m / 2 if plan.fleet else 0.0) or unit_m
    for flight in flights:
        control.check()
        uav, rows, colour = flight.uav, flight.sortie.trajectory, rgba(flight.colour)
        if flight.number == 1:
            markers.dots("pads", rows[0, 1:], pad_m, colour, Marker.CUBE_LIST)
        markers.line(f"routes/{uav.id}", rows[:, 1:], 0.9 * unit_m, colour)
        if lines := _irregularities(flight.sortie):
            at, lines = _above(rows[-1, 1:], 24 * unit_m), [uav.sortie_id(flight.number), *lines]
            markers.label("diversions", at, lines, 5 * unit_m, rgba(ZONE_COLOUR))
        sites = [places[visit.task.id] for visit in flight.visits]
        markers.dots("tasks", sites, 4 * unit_m, colour)
        for visit, site in zip(flight.visits, sites, strict=True):
            if visit.part == 1:
                name = f"{visit.task.id} (urgent)" if visit.task.urgent else visit.task.id
                at = _above(site, 8 * unit_m)
                markers.label("task_labels", at, [name], 5 * unit_m, rgba(INK))
            at = _above(site, (4 + 18 * visit.part) * unit_m)
            markers.label("stop_details", at, _details(flight, visit, clock), 3 * unit_m, colour)


def _irregularities(sortie: Sortie) -> list[str]:
    lines = [f"emergency: {', '.join(sortie.emergency)}"] if sortie.emergency else []
    return lines + ([f"lands at {sortie.lands_at}"] if sortie.lands_at else [])


def _details(flight: Briefing, visit: Delivery, clock: Clock) -> list[str]:
    stop, kind = visit.stop, f" {flight.uav.type}" if flight.uav.type else ""
    name = flight.uav.sortie_id(flight.number)
    loads = [f"part {visit.part}/{visit.parts} {visit.delivered_kg:.3g}kg"] * (visit.parts > 1)
    loads += [f"picks up {stop.pickup_kg:.3g}kg"] * bool(stop.pickup_kg)
    lines = [name + kind, clock.label(stop.start_s), ", ".join(loads)]
    lines += [] if stop.charge_wh is None else [f"{stop.charge_wh:.0f}Wh"]
    return list(filter(None, lines))


def _draw_unassigned(
    markers: MarkerSet, plan: Plan, places: dict[str, Floats], unit_m: float
) -> None:
    red = rgba(ZONE_COLOUR)
    sites = [places[item.task] for item in plan.unassigned]
    markers.dots("unassigned", sites, 4 * unit_m, red, Marker.CUBE_LIST)
    for item, site in zip(plan.unassigned, sites, strict=True):
        lines = [item.task, item.reason]
        markers.label("unassigned", _above(site, 10 * unit_m), lines, 4 * unit_m, red)


def _above(xyz: Floats, height_m: float) -> Floats:
    return xyz + np.array([0.0, 0.0, height_m])
