"""Where a track crosses zones, and what that leaves of its floor and ceiling."""

import math

from lrsp_planner.airspace.rules import SOFT_SCALE_M
from lrsp_planner.airspace.stations import (
    SAME_PLACE_M,
    Station,
    Stations,
    run_after,
    station_before,
)
from lrsp_planner.airspace.zone_table import Group, ZoneRecord, ZoneTable
from lrsp_planner.jit import inner_kernel
from lrsp_planner.model.arrays import Floats

Box = tuple[float, float, float, float]
Line = tuple[float, float, float, float]  # a start, and the step east and north to the end
Passage = tuple[float, float, bool]  # the heights at the track's ends, and "prefer over"


@inner_kernel
def avoid_zones(
    table: ZoneTable, track: Floats, stations: Stations, crossings: Floats
) -> tuple[float, float, int]:
    """Narrow the corridor to pass over or under each zone on the track, and bar it elsewhere.

    Returns the barred length, the tolls, and the scenario's index of a zone that bars, or -1.
    """
    west = south = math.inf
    east = north = -math.inf
    for vertex in range(len(track)):
        west, east = min(west, track[vertex, 0]), max(east, track[vertex, 0])
        south, north = min(south, track[vertex, 1]), max(north, track[vertex, 1])
    box = west, south, east, north
    passage = track[0, 2], track[len(track) - 1, 2], table.prefers_over
    barred_m, tolls, culprit = 0.0, 0.0, -1
    for number in range(len(table.groups)):
        group = table.groups[number]
        if not _overlaps((group.west, group.south, group.east, group.north), box):
            continue
        for index in range(group.first, group.stop):
            zone = table.zones[index]
            if not _overlaps(_box_of(zone), box):
                continue
            inside_m = _pass_zone(table, zone, track, passage, stations, crossings)
            if zone.toll > 0:
                tolls += zone.toll * inside_m
            elif inside_m > 0:
                barred_m, culprit = barred_m + inside_m, zone.source
    return barred_m, tolls, culprit


@inner_kernel
def _box_of(zone: ZoneRecord) -> Box:
    return zone.west, zone.south, zone.east, zone.north


@inner_kernel
def _overlaps(one: Box, other: Box) -> bool:
    return not (one[0] > other[2] or one[2] < other[0] or one[1] > other[3] or one[3] < other[1])


@inner_kernel
def _pass_zone(
    table: ZoneTable,
    zone: ZoneRecord,
    track: Floats,
    passage: Passage,
    stations: Stations,
    crossings: Floats,
) -> float:
    """Take each unbroken span of the track in the zone in turn. Returns the length not passed."""
    along = inside_m = 0.0
    enters = leaves = -1.0
    for vertex in range(len(track) - 1):
        run = run_after(track, vertex)
        if run < SAME_PLACE_M:
            continue
        x, y = track[vertex, 0], track[vertex, 1]
        to_x, to_y = track[vertex + 1, 0], track[vertex + 1, 1]
        if _overlaps(_box_of(zone), (min(x, to_x), min(y, to_y), max(x, to_x), max(y, to_y))):
            line = x, y, to_x - x, to_y - y
            if zone.first == zone.stop:
                count = _cross_circle(zone, line, crossings)
            else:
                count = _cross_outline(table, zone, line, crossings)
            for pair in range(0, count, 2):
                if along + run * crossings[pair] > leaves + SAME_PLACE_M:
                    inside_m += _pass_span(zone, enters, leaves, passage, stations)
                    enters = along + run * crossings[pair]
                leaves = along + run * crossings[pair + 1]
        along += run
    return inside_m + _pass_span(zone, enters, leaves, passage, stations)


@inner_kernel
def _cross_circle(zone: ZoneRecord, line: Line, crossings: Floats) -> int:
    radius = (zone.east - zone.west) / 2
    x, y = zone.west + radius - line[0], zone.south + radius - line[1]
    squared_run = line[2] ** 2 + line[3] ** 2
    nearest = (x * line[2] + y * line[3]) / squared_run
    room = radius**2 - (x * line[3] - y * line[2]) ** 2 / squared_run
    if room < 0:
        return 0
    half = math.sqrt(room / squared_run)
    crossings[0], crossings[1] = max(nearest - half, 0.0), min(nearest + half, 1.0)
    return 2 if crossings[0] <= crossings[1] else 0


@inner_kernel
def _cross_outline(table: ZoneTable, zone: ZoneRecord, line: Line, crossings: Floats) -> int:
    """Sorted pairs of the fractions of a segment at which it enters and leaves the zone.

    Crossings of the whole line are counted, so the start's side needs no test of its own.
    """
    x, y, east, north = line
    count, starts_inside = 0, False
    for number in range(zone.first, zone.stop):
        run = table.runs[number]
        if _line_misses(run, line):
            continue
        for edge in range(run.first, run.stop):
            x0, y0 = table.edges[edge, 0] - x, table.edges[edge, 1] - y
            x1, y1 = table.edges[edge, 2] - x, table.edges[edge, 3] - y
            side0, side1 = east * y0 - north * x0, east * y1 - north * x1
            if (side0 > 0) == (side1 > 0):
                continue
            share = side0 / (side0 - side1)
            reach = (x0 + share * (x1 - x0)) * east + (y0 + share * (y1 - y0)) * north
            fraction = reach / (east * east + north * north)
            if fraction <= 0:
                starts_inside = not starts_inside
            elif fraction < 1:
                if count + 3 > len(crossings):  # too many to hold: all of it counts as inside
                    crossings[0], crossings[1] = 0.0, 1.0
                    return 2
                count = _insert(crossings, int(count), fraction)
    if starts_inside:
        count = _insert(crossings, int(count), 0.0)
    return _insert(crossings, int(count), 1.0) if count % 2 else count


@inner_kernel
def _line_misses(box: Group, line: Line) -> bool:
    half_x, half_y = (box.east - box.west) / 2, (box.north - box.south) / 2
    side = line[2] * (box.south + half_y - line[1]) - line[3] * (box.west + half_x - line[0])
    return bool(abs(side) > abs(line[2]) * (half_y + 1e-3) + abs(line[3]) * (half_x + 1e-3))


@inner_kernel
def _insert(ordered: Floats, count: int, value: float) -> int:
    place = count
    while place > 0 and ordered[place - 1] > value:
        ordered[place] = ordered[place - 1]
        place -= 1
    ordered[place] = value
    return count + 1


@inner_kernel
def _band_at(zone: ZoneRecord, station: Station) -> tuple[float, float]:
    floor = zone.floor + zone.floor_agl * station.bottom
    return floor, zone.ceiling + zone.ceiling_agl * station.top


@inner_kernel
def _pass_span(
    zone: ZoneRecord, enters: float, leaves: float, passage: Passage, stations: Stations
) -> float:
    """Go under the zone or over it for the whole span, or else bar it and return its length."""
    if leaves < 0:
        return 0.0
    first = station_before(stations, enters)
    last = min(station_before(stations, leaves) + 1, len(stations) - 1)
    if zone.toll > 0:
        floor, ceiling = _band_at(zone, stations[first])
        is_near = floor - SOFT_SCALE_M < stations[first].floor < ceiling + SOFT_SCALE_M
        return leaves - enters if is_near else 0.0
    under = over = is_empty = True
    for index in range(first, last + 1):
        floor, ceiling = _band_at(zone, stations[index])
        under = under and floor >= stations[index].floor
        over = over and ceiling <= stations[index].ceiling
        is_empty = is_empty and floor > ceiling
    if is_empty:  # high ground has lifted a floor above the ground past a ceiling above the sea
        return 0.0
    # The column at an end of the track can't pass through the zone either.
    if enters <= SAME_PLACE_M:
        floor, ceiling = _band_at(zone, stations[first])
        under, over = under and not passage[0] > floor, over and not passage[0] < ceiling
    if leaves >= stations[len(stations) - 1].along - SAME_PLACE_M:
        floor, ceiling = _band_at(zone, stations[last])
        under, over = under and not passage[1] > floor, over and not passage[1] < ceiling
    for index in range(first, last + 1):
        station = stations[index]
        floor, ceiling = _band_at(zone, station)
        if over and (passage[2] or not under):
            station.floor = max(station.floor, ceiling)
        elif under:
            station.ceiling = min(station.ceiling, floor)
        else:
            station.is_barred = True
    return 0.0 if under or over else leaves - enters + SAME_PLACE_M
