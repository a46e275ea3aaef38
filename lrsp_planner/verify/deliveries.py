"""Each stop in its window, with the UAV there, on fit ground and not too long: flight rule 4."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.model import Stop, Task, Uav
from lrsp_planner.model.arrays import Flags
from lrsp_planner.model.clock import Clock
from lrsp_planner.verify.terrain_gaps import TerrainCheck
from lrsp_planner.verify.track import STILL_M, Track
from lrsp_planner.verify.violation import TOLERANCE_M, TOLERANCE_S, Fault, Rule
from lrsp_planner.verify.visits import CANCELLED, Call

_FOOTING_M = 2.0  # how far around a landing the slope is measured
SLOPE_TOLERANCE_DEG = 0.01


def stop_faults(
    track: Track, visits: Sequence[Call], ground_m: dict[str, float], clock: Clock
) -> Iterator[Fault]:
    """``ground_m`` has the ground's height at each task."""
    free_s = float(track.times_s[0])
    for visit in visits:
        stop, task, uav = visit.stop, replace(visit.task, service_s=visit.service_s), visit.uav
        if disorder := _disorder(stop, task, free_s, track.times_s[-1]):
            yield Fault(Rule.STOP_TIMES, f"at task {task.id!r}, {disorder}")
            continue
        free_s = max(free_s, stop.start_s + task.service_s, stop.departure_s)
        if not task.earliest_s - TOLERANCE_S <= stop.start_s <= task.latest_s + TOLERANCE_S:
            edge = (
                "before its window opens"
                if stop.start_s < task.earliest_s
                else "after its window closes"
            )
            edge_s = min(max(stop.start_s, task.earliest_s), task.latest_s)
            off_s = abs(stop.start_s - edge_s)
            message = f"task {task.id!r} starts {off_s:.3f} s {edge} at {clock.at(edge_s)}"
            yield Fault(Rule.TIME_WINDOW, message, stop.start_s)
        elif (late_s := stop.start_s + uav.handover.released_s - task.latest_s) > TOLERANCE_S:
            message = (
                f"the parcel of task {task.id!r} leaves the UAV {late_s:.3f} s after its window "
                f"closes at {clock.at(task.latest_s)}"
            )
            yield Fault(Rule.TIME_WINDOW, message, stop.start_s)
        yield from _presence_faults(track, stop, task, ground_m[task.id], uav)


def still_ahead(visits: Sequence[Call], now_s: float) -> list[Call]:
    """The visits that are not over, with what is left of a stay that has begun."""
    ahead = []
    for visit in visits:
        stop, task, uav = visit.stop, visit.task, visit.uav
        if stop.start_s < now_s:
            if stop.departure_s <= now_s or task is CANCELLED:
                continue
            left_s = max(stop.start_s + visit.service_s - now_s, 0.0)
            task = replace(task, earliest_s=0.0, latest_s=math.inf, service_s=left_s)
            uav = replace(uav, delivery_method="auto", max_height_agl_m=math.inf)
            stop = replace(stop, start_s=now_s)
        if stop.arrival_s < now_s:
            stop = replace(stop, arrival_s=now_s)
        ahead.append(visit._replace(stop=stop, task=task, uav=uav))
    return ahead


def first_halt_s(track: Track, visits: Sequence[Call]) -> float:
    """When the UAV first rests or serves an order, but for finishing the service that it is at."""
    free_s = track.times_s[0] + TOLERANCE_S
    starts_s = [visit.stop.start_s for visit in visits if visit.stop.start_s > free_s]
    if len(starts_s) < len(visits):
        free_s += visits[0].service_s
    rests = (track.length_m <= STILL_M) & (track.duration_s > TOLERANCE_S)
    rests_s = np.maximum(track.times_s[:-1], free_s)[rests & (track.times_s[1:] > free_s)]
    return float(min([*starts_s, *rests_s, track.times_s[-1]]))


def _disorder(stop: Stop, task: Task, free_s: float, landing_s: float) -> str | None:
    if not all(map(math.isfinite, (stop.arrival_s, stop.start_s, stop.departure_s))):
        return "a time is not a finite number"
    for earlier_s, later_s, fault in (
        (free_s, stop.arrival_s, "it arrives before it has left the place before"),
        (stop.arrival_s, stop.start_s, "service starts before it arrives"),
        (stop.start_s + task.service_s, stop.departure_s, "it leaves before service has ended"),
        (stop.departure_s, landing_s, "it leaves after the trajectory has ended"),
    ):
        if later_s < earlier_s - TOLERANCE_S:
            return f"{fault} ({later_s:.3f} s against {earlier_s:.3f} s)"
    return None


def _presence_faults(
    track: Track, stop: Stop, task: Task, ground_m: float, uav: Uav
) -> Iterator[Fault]:
    if math.isnan(ground_m):
        yield Fault(Rule.UNKNOWN_GROUND, f"the ground at task {task.id!r} is unknown", stop.start_s)
        return
    end_s = stop.start_s + task.service_s
    first, last = np.searchsorted(track.times_s, [stop.start_s + TOLERANCE_S, end_s - TOLERANCE_S])
    # Along a straight segment the distance from a point is greatest at an end.
    times_s = [stop.arrival_s, stop.departure_s, stop.start_s, end_s, *track.times_s[first:last]]
    positions = np.vstack([track.position_at(times_s[:4]), track.xyz[first:last]])
    offsets = positions - (task.x, task.y, ground_m + uav.delivery_height_m)
    offsets[:2, 2] = 0.0  # it may arrive and leave at any height over the task
    distances_m = np.linalg.norm(offsets, axis=1)
    tolerance_m = TOLERANCE_M + uav.cruise_speed_mps * TOLERANCE_S
    if distances_m[at := 2 + int(distances_m[2:].argmax())] > tolerance_m:
        message = f"is {distances_m[at]:.2f} m from task {task.id!r} during its service"
        yield Fault(Rule.NOT_AT_TASK, message, times_s[at])
    elif distances_m[at := int(distances_m[:2].argmax())] > tolerance_m:
        key = ("arrival_s", "departure_s")[at]
        message = f"is {distances_m[at]:.2f} m from task {task.id!r} at its {key}"
        yield Fault(Rule.STOP_TIMES, message, times_s[at])


def wait_faults(track: Track, visits: Sequence[Call], limit_s: float) -> Iterator[Fault]:
    """The stay is as stated, or as long as the trajectory rests there, whichever is longer."""
    if math.isinf(limit_s):
        return
    since_s = [-math.inf, *(visit.stop.departure_s for visit in visits)]
    until_s = [*(visit.stop.arrival_s for visit in visits[1:]), math.inf]
    for visit, first_s, last_s in zip(visits, since_s, until_s, strict=False):
        rests = _over(track, visit.task) & (track.length_m <= STILL_M)
        rested_s = np.diff(np.clip(track.times_s, first_s, last_s))[rests].sum()
        waited_s = max(visit.stop.departure_s - visit.stop.arrival_s, rested_s) - visit.service_s
        if waited_s > limit_s + TOLERANCE_S:
            message = (
                f"waits {waited_s:.3f} s at task {visit.task.id!r}; the limit is {limit_s:g} s"
            )
            yield Fault(Rule.WAIT, message, visit.stop.arrival_s)


def slope_faults(track: Track, visits: Sequence[Call], ground: TerrainCheck) -> Iterator[Fault]:
    """Wherever it touches down at a task, be it to deliver or to wait."""
    for stop, task, uav, *_ in visits:
        if (limit_deg := uav.max_landing_slope_deg) >= 90:
            continue
        if uav.hovers_at_stops and not _touches_down(track, task, uav):
            continue
        slope_deg = slope_at(ground, task.x, task.y)
        if not slope_deg <= limit_deg + SLOPE_TOLERANCE_DEG:
            slope = "unknown" if math.isnan(slope_deg) else f"{slope_deg:.2f} degrees"
            message = (
                f"lands at task {task.id!r}, where the slope is {slope}; "
                f"the limit is {limit_deg:g} degrees"
            )
            yield Fault(Rule.LANDING_SLOPE, message, stop.arrival_s)


def _over(track: Track, task: Task) -> Flags:
    """The segments in the column over a task."""
    away_m = np.hypot(*(track.start[:, :2] - (task.x, task.y)).T)
    return np.asarray(track.in_column & (away_m <= TOLERANCE_M))


def _touches_down(track: Track, task: Task, uav: Uav) -> bool:
    if math.dist(track.xyz[0, :2], (task.x, task.y)) <= TOLERANCE_M:
        return False  # that is its pad
    heights_m = (track.end[:, 2] - track.ground_m)[_over(track, task)]
    return bool((heights_m <= min(TOLERANCE_M, uav.delivery_height_m / 2)).any())


def slope_at(ground: TerrainCheck, x: float, y: float) -> float:
    """From the steeper side along each axis, so that a crest is not taken for level."""
    steps = _FOOTING_M * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
    centre, *around = ground.height_m(steps + np.array([x, y]))
    along_x, along_y = np.abs(np.reshape(around, (2, 2)) - centre).max(axis=1)
    return math.degrees(math.atan(math.hypot(along_x, along_y) / _FOOTING_M))
