"""The quickest safe ways out of a zone that has closed round a UAV."""

import math
from dataclasses import replace

import numpy as np
import shapely

from lrsp_planner.airspace.corridor import survey_site
from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.airspace.zone_margins import footprint_of
from lrsp_planner.control import Control
from lrsp_planner.model import Leg, Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.planner import LegPlanner
from lrsp_planner.planning.prepare.type_rules import TypeRules

_BEYOND_M = 5.0
_EXITS_TRIED, _EXITS_SURVEYED, _WAYS = 8, 96, 3


def zones_over(rules: TypeRules, place: Floats, control: Control) -> list[Zone]:
    """Those that keep a UAV from this place, when they are closed."""
    scenario, point = rules.scenario, shapely.Point(place[:2])
    margin_m = rules.always.scenario.uav.horizontal_margin_m + _BEYOND_M
    return [
        zone
        for zone in scenario.zones
        if zone.shape.distance(point) <= zone.radius_m + margin_m
        and not SiteCheck(replace(scenario, zones=[zone]), control).are_open(place)[0]
    ]


def ways_out(rules: TypeRules, place: Floats, control: Control) -> list[Leg]:
    """The quickest first. Each ends in cruise, clear of every zone."""
    if rules.always.are_open(place)[0] or not (zones := zones_over(rules, place, control)):
        return []
    margin_m = rules.always.scenario.uav.horizontal_margin_m + _BEYOND_M
    inside = shapely.union_all([footprint_of(zone, margin_m, control) for zone in zones])
    point = shapely.Point(place[:2])
    rim = min(shapely.get_parts(inside), key=point.distance).boundary
    around = shapely.line_interpolate_point(
        rim, np.linspace(0, 1, _EXITS_SURVEYED), normalized=True
    )
    nearest = shapely.get_coordinates(shapely.shortest_line(rim, point))[:1]
    xy = np.vstack([nearest, shapely.get_coordinates(around)])
    xy = xy[np.argsort(np.hypot(*(xy - place[:2]).T), kind="stable")]
    exits: list[Floats] = []
    for spot in [place[:2], *xy]:  # straight up or down may do, too
        if len(exits) < _EXITS_TRIED and (found := _in_cruise(rules, spot, place[2])) is not None:
            exits.append(found)
    others = [zone for zone in rules.scenario.zones if zone not in zones]
    check = SiteCheck(replace(rules.scenario, zones=others), control)
    if not (exits and check.are_open(place)[0]):
        return []
    planner = LegPlanner(check, np.array([place, *exits]), control)
    legs = planner.refine([(0, end) for end in range(1, len(exits) + 1)], control.silent())
    return sorted(filter(None, legs), key=lambda leg: leg.time_s)[:_WAYS]


def _in_cruise(rules: TypeRules, xy: Floats, height_m: float) -> Floats | None:
    """The point over ``xy`` that is nearest to that height, and that a UAV may cruise through."""
    scenario = rules.always.scenario
    ground_m, uav = float(scenario.terrain.surface_m(xy[None])[0]), scenario.uav
    if math.isnan(ground_m):
        return None
    lowest_m, highest_m = ground_m + uav.min_clearance_m, ground_m + uav.max_height_agl_m - 1
    heights_m = [np.clip(height_m, lowest_m, highest_m), lowest_m, highest_m]
    for z in filter(math.isfinite, heights_m):
        if (corridor := survey_site(rules.always.airspace, np.array([*xy, z]))).is_open:
            floor_m, ceiling_m = (
                corridor.stations["floor"].max(),
                corridor.stations["ceiling"].min(),
            )
            site = np.array([*xy, np.clip(height_m, floor_m, ceiling_m)])
            return site if rules.always.are_open(site)[0] else None
    return None
