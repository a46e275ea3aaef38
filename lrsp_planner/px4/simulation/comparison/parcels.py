"""Where and when each parcel really left its UAV, and whether the UAV stopped for each pick-up."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Handling, Scenario, Stop, Trajectory
from lrsp_planner.outputs.missions.route import lands_at, only_collects, weighed_stops
from lrsp_planner.px4.simulation.comparison.flights import Flight
from lrsp_planner.px4.simulation.comparison.margins import reach_m
from lrsp_planner.verify import Rule
from lrsp_planner.verify.violation import Fault

_AT_REST_MPS = 0.7


class Release(NamedTuple):
    task: str
    planned_s: float
    time_s: float
    away_m: float  # from the stop, on the map
    height_m: float  # above the ground
    is_landed: bool
    above_pad_m: float  # the stop's ground
    stop: Stop


def releases(scenario: Scenario, flight: Flight) -> list[Release]:
    stops = weighed_stops(flight.sortie) if flight.sortie else []
    tasks = {task.id: task for task in scenario.tasks}
    moments = [*_departures(stops, flight), *_collections(scenario, stops, flight)]
    found = []
    for row, stop in sorted(moments, key=lambda moment: moment[0]):
        time_s, *xy, altitude_m = flight.rows[row].tolist()
        task = tasks.get(stop.task)
        place = (task.x, task.y) if task else Trajectory(flight.planned).at(stop.start_s)[:2]
        under_m, at_stop_m = scenario.terrain.ground_m(np.array([xy, place])).tolist()
        figures = math.dist(xy, place), altitude_m - under_m, bool(flight.samples["on_ground"][row])
        above_pad_m = at_stop_m - float(flight.planned[0, 3])
        found.append(Release(stop.task, stop.start_s, time_s, *figures, above_pad_m, stop))
    return found


def _departures(stops: list[Stop], flight: Flight) -> Iterator[tuple[int, Stop]]:
    """Parcels leave in the order of the stops. A disarmed UAV is reloaded, which is no release."""
    stops, aboard = [stop for stop in stops if not only_collects(stop)], flight.samples["parcels"]
    rows = np.flatnonzero((np.diff(aboard) < 0) & (flight.samples["armed"][1:] > 0)) + 1
    return zip(rows.tolist(), stops, strict=False)


def _collections(
    scenario: Scenario, stops: list[Stop], flight: Flight
) -> Iterator[tuple[int, Stop]]:
    """For stops that only pick up: the first row at rest from the planned time, or the last."""
    times_s, points = flight.rows[:, 0], flight.rows[:, 1:]
    is_still = np.linalg.norm(np.diff(points, axis=0), axis=1) <= _AT_REST_MPS * np.diff(times_s)
    for stop in filter(only_collects, stops):
        away_m = np.linalg.norm(points[1:] - Trajectory(flight.planned).at(stop.start_s), axis=1)
        is_there = is_still & (away_m <= reach_m(scenario))
        if lands_at(stop, scenario.uav):
            is_there &= flight.samples["on_ground"][1:] > 0
        if len(rows := np.flatnonzero(is_there) + 1):
            yield int(next((row for row in rows if times_s[row] >= stop.start_s), rows[-1])), stop


def release_faults(scenario: Scenario, release: Release) -> Iterator[Fault]:
    uav, time_s = scenario.uav.at_height(release.stop.delivery_height_m), release.time_s
    left = f"the parcel for {release.task!r} left"
    if only_collects(release.stop):
        left = f"it stopped for the pick-up {release.task!r}"
    if release.away_m > reach_m(scenario):
        yield Fault(Rule.NOT_AT_TASK, f"{left} {release.away_m:.1f} m from its place", time_s)
    slack_m = (uav.handling or Handling()).height_error_m
    is_level = abs(release.height_m - uav.delivery_height_m) <= slack_m
    if not (is_level if uav.hovers_at_stops else release.is_landed):
        wanted = f"at {uav.delivery_height_m:g} m" if uav.hovers_at_stops else "after landing"
        message = f"{left} {release.height_m:.1f} m above the ground, and not {wanted}"
        yield Fault(Rule.NOT_AT_TASK, message, time_s)
    task = next((task for task in scenario.tasks if task.id == release.task), None)
    if task is None:
        yield Fault(Rule.UNKNOWN_TASK, f"the scenario has no task {release.task!r}", time_s)
    elif time_s < task.earliest_s:
        message = f"{left} before its window opens at {task.earliest_s:g} s"
        yield Fault(Rule.TIME_WINDOW, message, time_s)
    elif time_s > task.latest_s:
        message = f"{left} after its window closed at {task.latest_s:g} s"
        yield Fault(Rule.TIME_WINDOW, message, time_s)
