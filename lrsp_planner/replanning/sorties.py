"""Reading and retiming the sorties of an earlier plan."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from lrsp_planner.model import Sortie, Stop, Task
from lrsp_planner.model.arrays import Floats


def place_at(sortie: Sortie, time_s: float) -> Floats:
    rows = sortie.trajectory
    return np.array([np.interp(time_s, rows[:, 0], axis) for axis in rows[:, 1:].T])


def rows_until(sortie: Sortie, time_s: float) -> Floats:
    rows = sortie.trajectory
    return np.vstack([rows[rows[:, 0] < time_s], [time_s, *place_at(sortie, time_s)]])


def parcels_kg(sortie: Sortie, tasks: Mapping[str, Task]) -> list[float]:
    """What was loaded for each stop: by the plan's own loads, or else by the orders."""
    ordered = (tasks[stop.task].demand_kg if stop.task in tasks else 0.0 for stop in sortie.stops)
    stated = zip(sortie.stated_parcels_kg, ordered, strict=True)
    return [ordered_kg if kg is None else kg for kg, ordered_kg in stated]


def retimed(sortie: Sortie, when: Callable[[Floats], Floats]) -> Sortie:
    def moved(stop: Stop) -> Stop:
        arrival, start, departure = when(
            np.array([stop.arrival_s, stop.start_s, stop.departure_s])
        ).tolist()
        return replace(stop, arrival_s=arrival, start_s=start, departure_s=departure)

    rows = np.column_stack([when(sortie.trajectory[:, 0]), sortie.trajectory[:, 1:]])
    return replace(sortie, trajectory=rows, stops=tuple(map(moved, sortie.stops)), ways_down=None)


def as_flown(sortie: Sortie, took_off_s: float, progress_s: float, at_s: float) -> Sortie:
    """It reaches the point planned for ``progress_s`` at ``at_s``, and keeps its pace after."""
    rows, first_s = sortie.trajectory, sortie.take_off_s
    progress_s = min(max(progress_s, math.nextafter(first_s, math.inf)), sortie.landing_s)
    rows = np.vstack([rows_until(sortie, progress_s), rows[rows[:, 0] > progress_s]])

    def when(times_s: Floats) -> Floats:
        past_s = np.interp(times_s, [first_s, progress_s], [took_off_s, at_s])
        return np.where(times_s <= progress_s, past_s, times_s - progress_s + at_s)

    return retimed(replace(sortie, trajectory=rows), when)
