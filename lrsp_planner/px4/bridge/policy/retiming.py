"""A replan that changes only the times of a sortie in the air needs no new mission."""

from dataclasses import replace

import numpy as np

from lrsp_planner.model import Stop, Trajectory
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.builder import Mission, Phase, Step
from lrsp_planner.outputs.missions.route import Route, only_collects
from lrsp_planner.px4.bridge.mission.progress import Progress

_SAME_PLACE_M = 1.0
_SAME_S = 1.0
_EARLY_S = 5.0  # by this much at most, a UAV that loses its link may release before its time


def shifts_s(old: Route, new: Route, from_s: float) -> list[float] | None:
    """How much later each leg of ``new`` ends, or None if the vehicle would fly it differently.

    Both begin where the UAV is. The pace of ``new`` counts only after ``from_s``.
    """
    if len(old.stops) != len(new.stops) or not all(map(_is_same_stop, old.stops, new.stops)):
        return None
    legs = list(zip(old.legs, new.legs, strict=True))
    if not all(_is_same_line(*both) and _is_same_pace(*both, from_s) for both in legs):
        return None
    return [float(later[-1, 0] - earlier[-1, 0]) for earlier, later in legs]


def shifted(progress: Progress, new: Route, by_s: list[float]) -> Progress:
    """The result has the same items, at the times of ``new``, which is what is left to fly."""
    route, done = progress.route, progress.leg
    by_s = [by_s[0]] * done + by_s

    def moved(step: Step) -> Step:
        is_on_leg = step.phase in (Phase.FLY, Phase.LAND)
        last_s = by_s[step.leg + (not is_on_leg)]
        first_s = by_s[step.leg] if step.phase is Phase.WAIT else last_s
        return step._replace(start_s=step.start_s + first_s, end_s=step.end_s + last_s)

    legs = tuple(
        Trajectory(rows).delayed(own_s) for rows, own_s in zip(route.legs, by_s, strict=True)
    )
    stops = (*route.stops[:done], *new.stops)
    mission = Mission(
        replace(route, legs=legs, stops=stops, speeds=new.speeds),
        tuple(map(moved, progress.mission.steps)),
    )
    return replace(progress, mission=mission, planned_s=progress.planned_s + by_s[done])


def _is_same_stop(old: Stop, new: Stop) -> bool:
    """The bridge times each release, so a wait may differ unless it is for a later window."""
    work = [(s.task, s.delivery_height_m, only_collects(s)) for s in (old, new)]
    later_s = new.start_s - old.start_s
    longer_s = later_s - (new.arrival_s - old.arrival_s)
    is_as_long = abs(new.departure_s - old.departure_s - later_s) <= _SAME_S
    return work[0] == work[1] and is_as_long and min(later_s, longer_s) <= _EARLY_S


def _is_same_line(old: Floats, new: Floats) -> bool:
    return _gap_m(_by_distance(old), _by_distance(new), -np.inf) <= _SAME_PLACE_M


def _is_same_pace(old: Floats, new: Floats, from_s: float) -> bool:
    old = Trajectory(old).delayed(new[-1, 0] - old[-1, 0])
    starts_s = np.maximum([old[0, 0], new[0, 0]], from_s)
    return bool(np.ptp(starts_s) <= _SAME_S and _gap_m(old, new, starts_s.max()) <= _SAME_PLACE_M)


def _by_distance(rows: Floats) -> Floats:
    """In place of each time it has the metres from the end, which are negative."""
    steps_m = np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1)
    return np.column_stack([np.append(0.0, steps_m.cumsum()) - steps_m.sum(), rows[:, 1:]])


def _gap_m(one: Floats, other: Floats, first: float) -> float:
    at = np.union1d(one[:, 0], other[:, 0]).clip(min=first)
    return float(np.linalg.norm(Trajectory(one).at(at) - Trajectory(other).at(at), axis=1).max())
