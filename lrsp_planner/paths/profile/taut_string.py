"""The taut string between floor and ceiling: the best profile for any cost convex in slope."""

import math

from lrsp_planner.airspace.rules import NO_SLOPE_LIMIT, Rules, cruise_cost, segment_cost
from lrsp_planner.airspace.stations import Stations
from lrsp_planner.jit import inner_kernel

SLACK_M = 1e-4  # a string this close to a bound doesn't bend for it


@inner_kernel
def pull_string(rules: Rules, stations: Stations, start_z: float, end_z: float) -> float:
    """Link the string's knots and set their heights. Returns its cost, with both columns."""
    last = len(stations) - 1
    first_top, last_top = _column_tops(rules, stations, start_z, end_z)
    stations[0].height, stations[last].height = first_top, last_top
    stations[0].next_knot = last
    cost = segment_cost(rules, 0.0, first_top - start_z) + segment_cost(
        rules, 0.0, end_z - last_top
    )
    knot = 0
    while knot < last:
        if not _bend(stations, int(knot)):
            here, knot = stations[knot], stations[knot].next_knot
            run = stations[knot].along - here.along
            cost += cruise_cost(rules, run, stations[knot].height - here.height)
    if rules.height_price > 0:
        cost += rules.height_price * _area_above_floor(stations)
    return cost


@inner_kernel
def fill_heights(stations: Stations) -> None:
    """Give the stations between knots their heights on the string."""
    knot = 0
    while knot < len(stations) - 1:
        here, ahead = stations[knot], stations[stations[knot].next_knot]
        slope = (ahead.height - here.height) / (ahead.along - here.along)
        for index in range(knot + 1, here.next_knot):
            station = stations[index]
            station.height = here.height + slope * (station.along - here.along)
        knot = here.next_knot


@inner_kernel
def _bend(stations: Stations, knot: int) -> bool:
    """Tie a knot where the chord from ``knot`` is farthest outside: the string touches there."""
    here, stop = stations[knot], stations[knot].next_knot
    height, along = here.height, here.along
    slope = (stations[stop].height - height) / (stations[stop].along - along)
    worst_m, worst = SLACK_M, -1
    for index in range(knot + 1, stop):
        station = stations[index]
        chord = height + slope * (station.along - along)
        outside_m = max(station.floor - chord, chord - station.ceiling)
        if outside_m > worst_m:
            worst_m, worst = outside_m, index
    if worst < 0:
        return False
    station = stations[worst]
    chord = height + slope * (station.along - along)
    station.height = station.floor if station.floor > chord else station.ceiling
    station.next_knot, here.next_knot = stop, worst
    return True


@inner_kernel
def _column_tops(
    rules: Rules, stations: Stations, start_z: float, end_z: float
) -> tuple[float, float]:
    """The columns are as short as the corridor and the pitch limit allow."""
    first, last = stations[0], stations[len(stations) - 1]
    if rules.max_slope < NO_SLOPE_LIMIT:
        for index in range(len(stations)):
            station = stations[index]
            start_z = max(start_z, station.floor - rules.max_slope * station.along)
            to_go = last.along - station.along
            end_z = max(end_z, station.floor - rules.max_slope * to_go)
    start_z = min(max(start_z, first.floor), first.ceiling)
    end_z = min(max(end_z, last.floor), last.ceiling)
    reach = rules.max_slope * last.along
    start_z = min(max(start_z, end_z - reach), first.ceiling)
    end_z = min(max(end_z, start_z - reach), last.ceiling)
    return max(min(start_z, end_z + reach), first.floor), max(
        min(end_z, start_z + reach), last.floor
    )


@inner_kernel
def _area_above_floor(stations: Stations) -> float:
    fill_heights(stations)
    area = 0.0
    for index in range(1, len(stations)):
        station = stations[index]
        if math.isfinite(station.floor):
            run = station.along - stations[index - 1].along
            area += run * (station.height - station.floor)
    return area
