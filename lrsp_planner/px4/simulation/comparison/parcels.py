"""Where and when each parcel really left its UAV."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Handling, Scenario, Stop
from lrsp_planner.outputs.missions.route import positions_at
from lrsp_planner.px4.simulation.comparison.flights import Flight
from lrsp_planner.px4.simulation.comparison.margins import reach_m
from lrsp_planner.verify import Rule
from lrsp_planner.verify.violation import Fault


class Release(NamedTuple):
    task: str
    planned_s: float
    time_s: float
    away_m: float  # from the stop, on the map
    height_m: float  # above the ground
    is_landed: bool
    above_pad_m: float  # the stop's ground


def releases(scenario: Scenario, stops: Sequence[Stop], flight: Flight) -> list[Release]:
    """Parcels leave in the order of the stops. A disarmed UAV is reloaded, which is no release."""
    tasks = {task.id: task for task in scenario.tasks}
    aboard, found = flight.samples["parcels"], []
    for row in np.flatnonzero((np.diff(aboard) < 0) & (flight.samples["armed"][1:] > 0)) + 1:
        if not 0 <= (index := len(stops) - int(aboard[row]) - 1) < len(stops):
            continue
        stop, (time_s, *xy, altitude_m) = stops[index], flight.rows[row].tolist()
        task = tasks.get(stop.task)
        place = (task.x, task.y) if task else positions_at(flight.planned, stop.start_s)[:2]
        under_m, at_stop_m = scenario.terrain.ground_m(np.array([xy, place])).tolist()
        figures = math.dist(xy, place), altitude_m - under_m, bool(flight.samples["on_ground"][row])
        above_pad_m = at_stop_m - float(flight.planned[0, 3])
        found.append(Release(stop.task, stop.start_s, time_s, *figures, above_pad_m))
    return found


def release_faults(scenario: Scenario, release: Release) -> Iterator[Fault]:
    uav, time_s = scenario.uav, release.time_s
    left = f"the parcel for {release.task!r} left"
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
