"""Whether a replan still fits the day, and how a UAV in the air gets onto its new route."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from lrsp_planner.errors import InputError
from lrsp_planner.model import Stop, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.route import Route, between, only_collects, positions_at
from lrsp_planner.px4.bridge.assignments import Assignment
from lrsp_planner.px4.bridge.logbook import Logbook
from lrsp_planner.px4.bridge.status import RELEASED

_SAME_PLACE_M = 2.0


class Joining(NamedTuple):
    route: Route  # from where the UAV is
    joins_s: float  # until then it flies back along its old track


def require_fit(
    name: str, log: Logbook, sorties: Sequence[Assignment], at_s: float, released: Collection[str]
) -> None:
    """The day has gone on while the planner worked. ``released`` is the whole fleet's."""
    begun = log.sorties_begun
    flown = next((sortie for sortie in sorties if sortie.number == begun), None)
    is_changed = bool(begun) and (flown is None or flown.edition != log.edition)
    if is_changed and (flown is None or flown.mission.route.start_s >= at_s):
        raise InputError(f"{name} has launched its sortie {begun}, which it takes to lie ahead")
    later = (task for sortie in sorties if sortie.number > begun for task in sortie.tasks)
    if again := [task for task in later if task in released]:
        raise InputError(f"it would deliver these again: {', '.join(again)}")
    if flown and is_changed and log.launch and not log.ways[-1].is_recall:
        done = {*log.tasks(*RELEASED), *log.settled}
        if not _keeps_order(flown.mission.route.stops, log.ways[-1].whole.stops, done):
            raise InputError(f"{name} lets its parcels go in the order in which they were loaded")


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
    here, (first_s, last_s) = rest.rows[0, 1:], new.legs[leg][[0, -1], 0]
    if _is_at(new, time_s := new.locate(here, first_s, last_s), here):
        return Joining(new.onward(leg, time_s), time_s)
    fork_s = min(max(at_s, first_s), last_s)
    fork = positions_at(new.rows, fork_s)
    if not _is_at(whole, time_s := whole.locate(fork, whole.start_s, rest.start_s), fork):
        return None
    back = whole.nonstop(between(whole.rows, time_s, rest.start_s)[::-1], uav, lands=False)
    return Joining(new.onward(leg, fork_s).after(back), fork_s)


def _is_at(route: Route, time_s: float, point: Floats) -> bool:
    return math.dist(positions_at(route.rows, time_s), point) <= _SAME_PLACE_M


def _keeps_order(new: Sequence[Stop], old: Sequence[Stop], done: Collection[str]) -> bool:
    """A mission can only tell the gripper or the winch to let the next parcel go."""
    wanted, loaded = (
        [stop.task for stop in stops if not (stop.task in done or only_collects(stop))]
        for stops in (new, old)
    )
    return wanted == loaded[: len(wanted)]
