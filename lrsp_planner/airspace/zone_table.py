"""Zones with their margins, as flat records in nested boxes."""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
import shapely

from lrsp_planner.airspace.rules import SOFT_SCALE_M, SPARE_M, Rules
from lrsp_planner.airspace.zone_margins import footprint_of
from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.records import Array, Record, new_records

_SIDES = ("west", "south", "east", "north")
_ZONES_PER_GROUP = 32
_LEAST_EDGES_PER_RUN = 16
_THREAT_RINGS = 3


class Group(Record):
    """A box round a range of members."""

    west: float
    south: float
    east: float
    north: float
    first: int
    stop: int


class ZoneRecord(Group):
    """A zone with no runs of edges is the circle that fits its box."""

    floor: float
    ceiling: float
    floor_agl: float
    ceiling_agl: float
    toll: float  # a zone with a toll may be entered
    source: int


class ZoneTable(NamedTuple):
    groups: Array[Group]  # of zones
    zones: Array[ZoneRecord]
    runs: Array[Group]  # of one zone's edges
    edges: Floats  # x, y, x, y
    prefers_over: bool = False  # where a zone leaves room both over and under it


class _Entry(NamedTuple):
    source: int
    zone: Zone
    reach_m: float
    toll: float


def zone_table(scenario: Scenario, rules: Rules, control: Control) -> ZoneTable:
    entries = _entries(scenario, rules)
    zones = new_records(ZoneRecord, len(entries))
    runs, edges = [new_records(Group, 0)], [np.zeros((0, 4))]
    run_count = edge_count = 0
    for index, (source, zone, reach_m, toll) in enumerate(entries):
        control.check()
        first_run = run_count
        if zone.shape.geom_type == "Point":
            box = np.add(zone.shape.bounds, np.array([-1, -1, 1, 1]) * (zone.radius_m + reach_m))
        else:
            footprint = footprint_of(zone, reach_m, control)
            box = np.array(footprint.bounds)
            edges.append(_edges_of(footprint))
            per_run = max(_LEAST_EDGES_PER_RUN, math.isqrt(len(edges[-1]) // 4))
            runs.append(_grouped(edges[-1], per_run, edge_count))
            run_count, edge_count = run_count + len(runs[-1]), edge_count + len(edges[-1])
        band = zone.floor_m - SPARE_M, zone.ceiling_m + SPARE_M
        references = zone.floor_reference == "agl", zone.ceiling_reference == "agl"
        zones[index] = (*box, first_run, run_count, *band, *references, toll, source)
    zones = zones[_search_order(zones)]
    boxes = np.column_stack([zones[side] for side in _SIDES])
    groups = _grouped(boxes, _ZONES_PER_GROUP, 0)
    return ZoneTable(
        groups, zones, cast("Array[Group]", np.concatenate(runs)), np.concatenate(edges)
    )


def zones_in_reach(scenario: Scenario) -> list[tuple[int, Zone]]:
    """The zones, with their indices, that are near the terrain and not above all flight."""
    if not scenario.zones:
        return []
    uav, zones = scenario.uav, scenario.zones
    reach_m = np.array([zone.radius_m for zone in zones]) + uav.horizontal_margin_m + 1.0
    west, south, east, north = scenario.terrain.bounds
    area = shapely.box(west, south, east, north).buffer(0.01 * (east - west + north - south))
    near = shapely.dwithin([zone.shape for zone in zones], area, reach_m)
    top_m = {"agl": 0.0, "amsl": float(np.fmax.reduce(scenario.terrain.heights_m, None))}
    return [
        (index, zone)
        for index, zone in enumerate(zones)
        if near[index] and zone.floor_m <= top_m[zone.floor_reference] + uav.max_height_agl_m + 1
    ]


def _entries(scenario: Scenario, rules: Rules) -> Sequence[_Entry]:
    """Each zone, and for Eq. 9's threat term the rings round it, whose tolls add up."""
    reach_m = rules.margin_m + SPARE_M
    toll = scenario.solver.path_weights.threat * rules.level_price / _THREAT_RINGS
    rings = range(_THREAT_RINGS + 1 if toll else 1)
    return [
        _Entry(index, zone, reach_m + SOFT_SCALE_M * ring / _THREAT_RINGS, toll if ring else 0.0)
        for index, zone in zones_in_reach(scenario)
        for ring in rings
    ]


def _edges_of(footprint: shapely.Geometry) -> Floats:
    rings = shapely.get_rings(shapely.get_parts(footprint))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    return np.asarray(np.hstack([points[:-1], points[1:]])[ring[:-1] == ring[1:]])


def _grouped(corners: Floats, size: int, offset: int) -> Array[Group]:
    """Boxes round each ``size`` rows of x, y, x, y."""
    starts = np.arange(0, len(corners), size)
    groups = new_records(Group, len(starts))
    if len(starts):
        low = np.minimum.reduceat(np.minimum(corners[:, :2], corners[:, 2:]), starts)
        high = np.maximum.reduceat(np.maximum(corners[:, :2], corners[:, 2:]), starts)
        (groups["west"], groups["south"]), (groups["east"], groups["north"]) = low.T, high.T
        groups["first"] = offset + starts
        groups["stop"] = offset + np.minimum(starts + size, len(corners))
    return groups


def _search_order(zones: Array[ZoneRecord]) -> np.ndarray:
    """Neighbours together. Zones that can be passed over or under come last, to fit the rest."""
    floats = np.isfinite(zones["floor"]) & np.isfinite(zones["ceiling"])
    per_strip = math.isqrt(len(zones) * _ZONES_PER_GROUP) + 1
    strips = np.argsort(np.argsort(zones["west"] + zones["east"], kind="stable")) // per_strip
    return np.lexsort((zones["south"] + zones["north"], strips, floats))
