"""Whether a replan still fits the day, and how a UAV in the air gets onto its new route."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.model import Stop, Trajectory, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.route import Route, between, only_collects
from lrsp_planner.outputs.missions.speeds import without_halts
from lrsp_planner.px4.bridge.mission.assignments import SortieAssignment
from lrsp_planner.px4.bridge.record.logbook import Logbook
from lrsp_planner.px4.bridge.status import RELEASED

_SAME_PLACE_M = 2.0
_SAME_PASS = 0.9  # of the distance flown
_CHECKS_PER_LINE = 4


class Joining(NamedTuple):
    route: Route  # from where the UAV is
    joins_s: float  # until then it flies back along its old track

    def at(self, now_s: float) -> "Joining":
        """A wait at its start lasts until its planned end, and no longer."""
        rows, _ = without_halts(self.route.legs[0])
        start_s = min(now_s, float(rows[0, 0]))
        if start_s <= self.route.start_s or self.joins_s > self.route.start_s:
            return self
        return Joining(self.route.onward(0, start_s), start_s)


def require_fit(
    name: str,
    log: Logbook,
    sorties: Sequence[SortieAssignment],
    at_s: float,
    released: Collection[str],
) -> None:
    """The day has gone on while the planner worked. ``released`` is the whole fleet's."""
    begun = log.sorties_begun
    flown = next((sortie for sortie in sorties if sortie.number == begun), None)
    is_changed = bool(begun) and (flown is None or flown.edition != log.edition)
    if is_changed and (flown is None or flown.mission.route.start_s >= at_s):
        raise InputError(f"{name} has launched its sortie {begun}, which it takes to lie ahead")
    later = (task for sortie in sorties if sortie.number > begun for task in sortie.parcels)
    if again := [task for task in later if task in released]:
        raise InputError(f"it would deliver these again: {', '.join(again)}")
    if flown and is_changed and log.launch and not log.routings[-1].is_recall:
        done = {*log.tasks(*RELEASED), *log.settled}
        if not _keeps_order(flown.mission.route.stops, log.routings[-1].whole.stops, done):
            raise InputError(f"{name} lets its parcels go in the order in which they were loaded")


def require_same_past(
    name: str,
    log: Logbook,
    sorties: Sequence[SortieAssignment],
    earlier: Sequence[SortieAssignment],
) -> None:
    """The logbook counts launches, so a sortie that has been launched must keep its number."""
    ids = {sortie.number: sortie.sortie.id for sortie in sorties}
    for old in (old for old in earlier if old.number <= log.sorties_begun and old.sortie.id):
        if (new := ids.get(old.number)) and new != old.id:
            raise InputError(f"{name} has launched {old.id}, and it has {new} in that place")


def joining(
    whole: Route, rest: Route, new: Route, at_s: float, done: Collection[str], uav: Uav
) -> Joining | None:
    """``rest`` is what is left of ``whole``. None if ``new`` can't be reached from it now."""
    ahead = {stop.task for stop in rest.stops}
    done = {*done, *(stop.task for stop in whole.stops if stop.task not in ahead)}
    if not _keeps_order(new.stops, rest.stops, done):
        return None
    leg = next((n for n, stop in enumerate(new.stops) if stop.task not in done), len(new.stops))
    if any(stop.task in done for stop in new.stops[leg:]):
        return None
    if (time_s := last_pass_s(new.legs[leg], rest.rows[0, 1:])) is not None:
        # On its way back, it must not be taken to be at the same place on its way out.
        is_same_pass = _flown_m(new, time_s) >= _SAME_PASS * _flown_m(whole, rest.start_s)
        if time_s >= at_s or is_same_pass:
            return Joining(new.onward(leg, time_s), time_s)
    # The fork lies before ``at_s`` if the UAV has missed a replan.
    first_s, last_s = new.legs[leg][[0, -1], 0]
    behind = between(whole.rows, whole.start_s, rest.start_s)
    for fork_s, *fork in between(new.legs[leg], first_s, min(max(at_s, first_s), last_s))[::-1]:
        if (time_s := last_pass_s(behind, np.array(fork))) is not None:
            back = whole.nonstop(between(whole.rows, time_s, rest.start_s)[::-1], uav, lands=False)
            return Joining(new.onward(leg, fork_s).after(back), fork_s)
    return None


def require_proved_past(
    name: str,
    log: Logbook,
    sorties: Sequence[SortieAssignment],
    at_s: float,
    known: Sequence[SortieAssignment],
) -> None:
    """The planner checks nothing before ``at_s``, and a UAV that is late has yet to fly that."""
    if log.end or (log.launch and log.routings[-1].is_recall):
        return
    for sortie in (sortie for sortie in sorties if sortie.number > log.landing.sortie):
        earlier = [old for old in known if old.id == sortie.id]
        is_known = any(old.edition == sortie.edition for old in earlier)
        if is_known or sortie.mission.route.start_s >= at_s:
            continue
        rows = sortie.sortie.trajectory
        past = between(rows, rows[0, 0], at_s)
        points = np.linspace(past[:-1, 1:], past[1:, 1:], _CHECKS_PER_LINE + 1).reshape(-1, 3)
        for old in earlier:
            gaps_m = (_passes(old.sortie.trajectory, point)[0].min() for point in points)
            points = points[np.fromiter(gaps_m, float) > _SAME_PLACE_M]
        if len(points):
            raise InputError(
                f"it takes it that {name} has left its track, before the replan's time"
            )


def still_serves(new: Route, old: Route, stop: Stop) -> bool:
    """A replan may have dropped this stop of ``old``, or moved it."""
    place = Trajectory(old.rows).at(stop.start_s)
    times_s = (own.start_s for own in new.stops if own.task == stop.task)
    return any(math.dist(Trajectory(new.rows).at(t), place) <= _SAME_PLACE_M for t in times_s)


def last_pass_s(rows: Floats, point: Floats) -> float | None:
    """A track out and back passes each place twice. Of a halt there, it is the start."""
    gaps_m, times_s, flown_m = _passes(rows, point)
    if not (is_near := gaps_m <= _SAME_PLACE_M).any():
        return None
    is_last = is_near & (flown_m >= flown_m[is_near][-1] - 2 * _SAME_PLACE_M)
    return float(times_s[is_last][gaps_m[is_last].round(3).argmin()])


def _flown_m(route: Route, time_s: float) -> float:
    rows = route.rows
    steps_m = np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1)
    return float(np.interp(time_s, rows[:, 0], np.append(0.0, steps_m.cumsum())))


def _passes(rows: Floats, point: Floats) -> tuple[Floats, Floats, Floats]:
    """For each line: how near it comes, when, and after how many metres of the track."""
    steps = np.diff(rows, axis=0)
    lengths_m = np.linalg.norm(steps[:, 1:], axis=1)
    along = ((point - rows[:-1, 1:]) * steps[:, 1:]).sum(axis=1)
    shares = np.clip(along / np.maximum(lengths_m**2, 1e-12), 0.0, 1.0)
    nearest = rows[:-1] + shares[:, None] * steps
    flown_m = lengths_m.cumsum() - (1 - shares) * lengths_m
    return np.linalg.norm(nearest[:, 1:] - point, axis=1), nearest[:, 0], flown_m


def _keeps_order(new: Sequence[Stop], old: Sequence[Stop], done: Collection[str]) -> bool:
    """A mission can only tell the gripper or the winch to let the next parcel go."""
    wanted, loaded = (
        [stop.task for stop in stops if not (stop.task in done or only_collects(stop))]
        for stops in (new, old)
    )
    return wanted == loaded[: len(wanted)]
