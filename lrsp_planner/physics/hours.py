"""When to fly, in a wind that changes through the day.

A leg has one timing, which must hold whenever it can be flown. So each order is held to one spell
of its window in which the wind changes little, and its legs are timed for that spell alone.
"""

import math
from dataclasses import replace

import numpy as np

from lrsp_planner.model import Scenario, Task
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.segment import speed_of
from lrsp_planner.physics.wind_timing import WindTiming

LEEWAY_S = 600.0  # by which a leg from or to a hub may be moved, to keep UAVs apart

_TICK_S, _MOST_TICKS = 30.0, 5_000
_MOST_PLACES = 100
_EASY_SHARE = 0.5  # of the strongest wind that a UAV can fly in: no order waits for less
_LITTLE_CHANGE_MPS = 2.0
_WORTH_S = 1_200.0  # a shorter lull is used only if there is no longer one
_SLIVER_S = 60.0  # a window that is cut shorter than this might lose its order
_SLOWER = 1.5  # than a straight flight at cruise speed
_COLUMNS_S = 90.0


class DayOfWind:
    """The mean wind over the orders at cruising height. The last tick stands for all time after."""

    def __init__(self, air: Air, scenario: Scenario) -> None:
        end_s = air.until_s if math.isfinite(air.until_s) else max(air.times_s[-1], 0.0)
        count = min(math.ceil(end_s / _TICK_S), _MOST_TICKS) + 1
        self.ticks_s: Floats = np.append(np.linspace(0, end_s, count), end_s + 1e-3)
        places = scenario.task_xy[:: len(scenario.tasks) // _MOST_PLACES + 1]
        winds = air.wind_above(places, scenario.uav.min_clearance_m, air.times_s[:, None])
        known = np.maximum(np.isfinite(winds).sum(axis=1), 1)
        means = np.nansum(winds, axis=1) / known
        self.wind_mps: Floats = np.column_stack(
            [np.interp(self.ticks_s, air.times_s, axis) for axis in means.T]
        )
        self.speed_mps = np.where(self.ticks_s > air.until_s, math.inf, speed_of(self.wind_mps))

    def tick_at(self, time_s: Floats | float) -> np.ndarray:
        """The last tick that is not after it."""
        return np.maximum(np.searchsorted(self.ticks_s, time_s, side="right") - 1, 0)


def in_calm_hours(scenario: Scenario) -> Scenario:
    """The scenario to plan: each task's window is cut to one spell. A steady wind cuts none."""
    air = Air(scenario.terrain, scenario.weather)
    if not scenario.tasks or not (air.varies_by_time or math.isfinite(air.until_s)):
        return scenario
    timings = [WindTiming(air, kind.uav) for kind in scenario.types]
    limits_mps = [timing.strongest_mps for timing in timings]
    xy = scenario.task_xy
    listed = [(site.x, site.y) for site in scenario.hubs.sites] if scenario.hubs else []
    hubs = np.array(scenario.hub_sites or listed or [xy.mean(axis=0)])
    runs_m = np.linalg.norm(xy[:, None] - hubs, axis=2).min(axis=1)
    ways_s = _SLOWER * runs_m / min(timing.airspeed_mps for timing in timings) + _COLUMNS_S
    work_s = 2 * ways_s.sum() + sum(task.service_s for task in scenario.tasks)
    work_s += scenario.fleet.turnaround_s * len(xy)
    spells = _Spells(DayOfWind(air, scenario), min(limits_mps), max(limits_mps))
    needed_s = work_s / _fleet_size(scenario)
    tasks = [
        spells.cut(task, way_s, needed_s)
        for task, way_s in zip(scenario.tasks, ways_s.tolist(), strict=True)
    ]
    return replace(scenario, tasks=tasks)


def _fleet_size(scenario: Scenario) -> float:
    counted = sum(math.inf if kind.count is None else kind.count for kind in scenario.types)
    return max(min(counted, scenario.fleet.max_uavs or math.inf), 1)


class _Spells:
    def __init__(self, day: DayOfWind, weakest_mps: float, strongest_mps: float) -> None:
        self._day, self._easy_mps, self._strongest_mps = (
            day,
            _EASY_SHARE * weakest_mps,
            strongest_mps,
        )

    def cut(self, task: Task, way_s: float, needed_s: float) -> Task:
        """``way_s`` is about the flight from its hub, and ``needed_s`` the fleet's whole day."""
        day, back_s = self._day, task.service_s + way_s
        opens_s = max(task.earliest_s, task.release_s + way_s)
        first, last = day.tick_at(opens_s - way_s), day.tick_at(task.latest_s + back_s + LEEWAY_S)
        span = slice(first, max(last, first) + 2)
        times_s, speeds, winds = day.ticks_s[span], day.speed_mps[span], day.wind_mps[span]
        calmest_mps = speeds[: max(day.tick_at(task.latest_s) - first, 0) + 1].min()
        for most_mps in max(self._easy_mps, calmest_mps + _LITTLE_CHANGE_MPS), math.inf:
            is_calm = speeds <= min(most_mps, self._strongest_mps)
            if spell := _first_spell(times_s, is_calm, way_s + back_s, task.latest_s - way_s):
                break
        else:
            return task
        start, stop = spell
        enough_s = (
            max(times_s[start] + way_s, opens_s) + max(needed_s, _WORTH_S) + back_s + LEEWAY_S
        )
        enough = min(int(np.searchsorted(times_s, enough_s)), stop - 1)
        changes = speed_of(winds[enough:stop] - winds[[start, enough], None])
        changed = changes.min(axis=0) > _LITTLE_CHANGE_MPS
        stop = enough + int(changed.argmax()) + 1 if changed.any() else stop
        from_s = times_s[start] + way_s if start else task.earliest_s
        until_s = times_s[stop - 1] - back_s if stop < len(times_s) else task.latest_s
        leeway_s = float(np.clip((until_s - max(from_s, opens_s)) / 3, 0.0, LEEWAY_S))
        earliest_s = max(task.earliest_s, from_s + leeway_s * (start > 0))
        latest_s = min(task.latest_s, until_s - leeway_s * (stop < len(times_s)))
        if latest_s - max(earliest_s, opens_s) < _SLIVER_S:
            return task
        return replace(task, earliest_s=float(earliest_s), latest_s=float(latest_s))


def _first_spell(
    times_s: Floats, is_calm: Flags, trip_s: float, start_by_s: float
) -> tuple[int, int] | None:
    """The first run of calm ticks that is worth using, or else the longest that holds a trip."""
    starts, stops = np.flatnonzero(np.diff(is_calm, prepend=False, append=False)).reshape(-1, 2).T
    lengths_s = np.where(stops == len(times_s), math.inf, times_s[stops - 1] - times_s[starts])
    lengths_s[(starts > 0) & (times_s[starts] > start_by_s)] = -1.0
    if not (lengths_s >= trip_s).any():
        return None
    best = np.minimum(lengths_s, trip_s + _WORTH_S).argmax()
    return int(starts[best]), int(stops[best])
