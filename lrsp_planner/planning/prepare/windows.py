"""Cut each window to an interval in which the wind changes little, and the way is open.

A leg has one timing, which must hold whenever it can be flown. So windows are cut for the wind
before any leg is timed. They are cut for zones afterwards, when it is known which the legs cross.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.airspace.traffic import FOREVER_S, BlockedTimes
from lrsp_planner.model import Reason, Scenario, Task, Unassigned
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.segment import speed_of
from lrsp_planner.physics.wind_timing import LEEWAY_S, DayOfWind, WindTiming
from lrsp_planner.planning.prepare.reach import Columns
from lrsp_planner.planning.prepare.type_legs import BaseLegs
from lrsp_planner.sorties.flight import Itinerary
from lrsp_planner.sorties.visit import Visit

_IN_HAND = 1.05  # for an estimate's error
_MOST_INTERVALS = 4
_AMPLE_S = 1200.0  # an open interval this long is as good as any, so the first is taken
_EASY_SHARE = 0.5  # of the strongest wind that a UAV can fly in: no order waits for less
_LITTLE_CHANGE_MPS = 2.0
_WORTH_S = 1_200.0  # a shorter lull is used only if there is no longer one
_SLIVER_S = 60.0  # a window that is cut shorter than this might lose its order
_SLOWER = 1.5  # than a straight flight at cruise speed
_COLUMNS_S = 90.0


def in_calm_hours(scenario: Scenario) -> Scenario:
    """The scenario to plan: each task's window is cut to one interval. A steady wind cuts none."""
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
    intervals = _CalmIntervals(DayOfWind(air, scenario), min(limits_mps), max(limits_mps))
    needed_s = work_s / _fleet_size(scenario)
    tasks = [
        intervals.cut(task, way_s, needed_s)
        for task, way_s in zip(scenario.tasks, ways_s.tolist(), strict=True)
    ]
    return replace(scenario, tasks=tasks)


def _fleet_size(scenario: Scenario) -> float:
    counted = sum(math.inf if kind.count is None else kind.count for kind in scenario.types)
    return max(min(counted, scenario.fleet.max_uavs or math.inf), 1)


class _CalmIntervals:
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
            if interval := _first_interval(times_s, is_calm, way_s + back_s, task.latest_s - way_s):
                break
        else:
            return task
        start, stop = interval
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


def _first_interval(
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


def mark_crossings(visits: Sequence[Visit], bases: Sequence[BaseLegs]) -> None:
    """Let the legs of a visit cross zones with times, if the way round is out of reach."""
    if all(base.legs.through is base.legs.around for base in bases):
        return
    columns = Columns.of(visits)
    columns = columns.weighing(columns.needs.demand_kg * [not visit.split for visit in visits])
    reached = columns.within_reach(bases, _IN_HAND).any(axis=0)
    around_s = columns.round_trips_s(bases).min(axis=0)
    for base in bases:
        base.legs.crossing[columns.sites] = True
    crossing = ~reached & (columns.round_trips_s(bases).min(axis=0) < 0.99 * around_s)
    for base in bases:
        base.legs.crossing[columns.sites] = crossing


def in_open_hours(
    visits: Sequence[Visit], bases: Sequence[BaseLegs], end_s: float
) -> tuple[list[Visit], list[Unassigned]]:
    """Cut each window to an interval in which a sortie for that visit alone has an open way."""
    crossing = [visit for visit in visits if any(b.legs.crossing[visit.site] for b in bases)]
    if not crossing:
        return list(visits), []
    columns = Columns.of(crossing)
    trips_s, reached = columns.round_trips_s(bases), columns.within_reach(bases)
    narrowed: dict[Visit, Visit] = {}
    refused: dict[str, Unassigned] = {}
    for visit, own_s, fits in zip(crossing, trips_s.T, reached.T, strict=True):
        # Out of every base's reach, it is left to be explained like any other.
        for base in (bases[at] for at in np.argsort(own_s, kind="stable") if fits[at]):
            if (alone := base.itinerary([visit])) is None:
                continue
            if found := _in_open_interval(base, alone, end_s):
                narrowed[visit] = found
                refused.pop(visit.id, None)
                break
            refused.setdefault(visit.id, _closed(base, alone))
    kept = [narrowed.get(visit, visit) for visit in visits if visit.id not in refused]
    return kept, list(refused.values())


def _in_open_interval(base: BaseLegs, alone: Itinerary, end_s: float) -> Visit | None:
    [visit], (out, back) = alone.visits, alone.legs
    place = np.array([[0.0, *out.rows[-1, 1:]]])
    closed = [(a + out.time_s, b + out.time_s) for a, b in base.legs.closed_starts(out, out.rows)]
    closed += [(a - visit.service_s, b) for a, b in base.legs.closed_starts(out, place)]
    closed += [
        (a - visit.service_s, b - visit.service_s)
        for a, b in base.legs.closed_starts(back, back.rows)
    ]
    first_s = max(visit.earliest_s, visit.release_s + out.time_s)
    last_s = min(visit.closes_s, end_s - visit.service_s - back.time_s, FOREVER_S / 1000)
    if first_s > last_s:
        return visit
    intervals = list(BlockedTimes(closed).free_spans(first_s, last_s))
    if not visit.urgent:
        intervals.sort(key=_length_s, reverse=True)
    found = None
    for from_s, until_s in reversed(intervals[:_MOST_INTERVALS]):
        opens_s = max((b for _, b in closed if b <= from_s), default=0.0)
        closes_s = visit.closes_s if until_s == last_s else until_s
        found = replace(
            visit,
            release_s=max(visit.release_s, opens_s - out.time_s),  # so it never arrives sooner
            latest_s=min(visit.latest_s, closes_s) if visit.latest_s > from_s else closes_s,
            closes_s=closes_s,
            later=found,
        )
    return found


def _length_s(interval: tuple[float, float]) -> float:
    return min(interval[1] - interval[0], _AMPLE_S)


def _closed(base: BaseLegs, alone: Itinerary) -> Unassigned:
    zones = (zone for leg in alone.legs for zone, _, _ in base.legs.closures.met_by(leg.rows))
    named = ", ".join(map(repr, dict.fromkeys(zone.id for zone in zones)))
    return Unassigned(
        alone.visits[0].id,
        Reason.ZONE_CLOSED.value,
        f"the only way in reach crosses no-fly zone {named}, which is not open long enough "
        "during its window",
    )
