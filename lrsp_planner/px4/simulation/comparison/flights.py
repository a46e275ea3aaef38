"""A track, cut into flights and set in the scenario's frame and the plan's time."""

from dataclasses import dataclass

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.model import Frame, Plan, Sortie, UavSchedule
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import from_lonlat
from lrsp_planner.outputs.missions.globe import Globe

_SAME_PAD_M = 5.0
_LONGEST_GAP_S = 1.0  # the simulator writes five rows a second in flight


@dataclass(frozen=True, eq=False)
class Flight:
    """From an arming until the UAV stands disarmed, with the sortie that it was loaded for."""

    uav: str
    number: int
    sortie: Sortie | None  # None for a flight after the UAV's last sortie
    planned: Floats  # the sortie's rows of t, x, y, z
    rows: Floats
    samples: np.ndarray

    @property
    def has_ended(self) -> bool:
        return not _is_active(self.samples)[-1]


@dataclass(frozen=True, eq=False)
class Day:
    schedule: UavSchedule
    rows: Floats  # t, x, y, z, on the ground too
    samples: np.ndarray
    flights: list[Flight]


def days_of(plan: Plan, track: np.ndarray, frame: Frame) -> list[Day]:
    """The simulator does not hear the call to start. The most punctual launch stands in for it."""
    schedules = [uav for uav in plan.uavs if uav.sorties]
    if plan.frame.crs is None or frame.crs is None:
        raise InputError("a track can be compared only on terrain with a georeference")
    if set(track["uav"]) != set(range(1, len(schedules) + 1)):
        count = len(set(track["uav"]))
        raise InputError(
            f"the track is not of this plan: it has {count} UAVs, and the plan {len(schedules)}"
        )
    own = [track[track["uav"] == number] for number in range(1, len(schedules) + 1)]
    zeros_s = [
        row["time_s"] - sortie.take_off_s
        for schedule, samples in zip(schedules, own, strict=True)
        for number, sortie in enumerate(schedule.sorties, 1)
        for row in samples[(samples["armed"] > 0) & (samples["sortie"] == number)][:1]
    ]
    zero_s, globe = min(zeros_s, default=0.0), Globe(plan.frame)
    return [_day(*pair, globe, frame, zero_s) for pair in zip(schedules, own, strict=True)]


def _day(
    schedule: UavSchedule, samples: np.ndarray, globe: Globe, frame: Frame, zero_s: float
) -> Day:
    xy = from_lonlat(frame, np.column_stack([samples["longitude"], samples["latitude"]]))
    rows = np.column_stack([samples["time_s"] - zero_s, xy, samples["altitude_m"]])
    planned = [
        np.column_stack([s.trajectory[:, 0], globe.seen_from(frame, s.trajectory[:, 1:])])
        for s in schedule.sorties
    ]
    if not np.isfinite(rows).all() or np.hypot(*(xy[0] - planned[0][0, 1:3])) > _SAME_PAD_M:
        raise InputError(f"the track is not of this plan: {schedule.id} does not start on its pad")
    is_active, flights = _is_active(samples), []
    for row in np.flatnonzero(is_active[:-1] & (np.diff(rows[:, 0]) > _LONGEST_GAP_S))[:1]:
        after_s = samples["time_s"][row]
        raise InputError(f"the track lacks rows of {schedule.id} in flight, after {after_s:g} s")
    edges = np.flatnonzero(np.diff(is_active, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2):
        span, number = slice(first, last + 1), int(samples["sortie"][first])
        if samples["on_ground"][span].all():
            continue  # armed, but it never left the ground
        is_planned = 1 <= number <= len(planned)
        sortie = schedule.sorties[number - 1] if is_planned else None
        route = planned[number - 1 if is_planned else -1]
        flights.append(Flight(schedule.id, number, sortie, route, rows[span], samples[span]))
    return Day(schedule, rows, samples, flights)


def _is_active(samples: np.ndarray) -> np.ndarray:
    return np.asarray((samples["armed"] > 0) | (samples["on_ground"] == 0))
