"""Which of the planned sorties must change, and which might take a new order along."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.traffic import BlockedTimes
from lrsp_planner.control import Control
from lrsp_planner.model import Sortie, Task
from lrsp_planner.replanning.orders import Errand, coming_home, errands_of, is_as_ordered
from lrsp_planner.replanning.roster import Duty, Roster
from lrsp_planner.replanning.sorties import parcels_kg

_HOSTS = 4  # for each order
_MOST_GUESTS = 40  # for more new orders than this, every sortie is a host
_SHIFT_S = 1800.0  # by which a host might move to meet an order's window
_URGENT_SLACK_S = 600.0
_LOADING_S = 600.0


class Loose(NamedTuple):
    """What is left of a sortie that had to be taken apart."""

    duty: Duty
    errands: list[Errand]


def take_out_broken(
    roster: Roster, earlier: Collection[Sortie], doubted: bool, control: Control
) -> list[Loose]:
    """A sortie in the air that is not among ``earlier`` may now be in a planned one's way."""
    broken = set(roster.faults(control)) if doubted else set()
    changed = [(d, s) for d in roster.duties if (s := roster.in_the_air(d)) and s not in earlier]
    traffic, back, surplus = roster.traffic(changed), coming_home(roster), _oversupplied(roster)
    loose = []
    for number, duty in enumerate(roster.duties):
        planned, duty.planned = duty.planned, []
        for sortie in planned:
            errands, leaves_s = errands_of(roster, duty, sortie), sortie.take_off_s
            errands = [e if e and e.task.id not in surplus else None for e in errands]
            released_s = [
                max(e.task.release_s, back.get(e.task.id, (0.0,))[0]) for e in errands if e
            ]
            rows = sortie.trajectory - np.array([leaves_s, 0, 0, 0])
            clashes = traffic.clashes(number, rows, (leaves_s, leaves_s), False) if changed else ()
            if (
                sortie in broken
                or leaves_s < max([roster.ready_s(duty, len(duty.planned)), *released_s]) - 1e-6
                or not all(map(is_as_ordered, [sortie] * len(errands), sortie.stops, errands))
                or BlockedTimes(clashes).next_free(leaves_s) > leaves_s
                or _could_be_sooner(roster, duty, sortie, errands)
            ):
                loose.append(Loose(duty, [errand for errand in errands if errand]))
            else:
                duty.planned.append(sortie)
    return loose


def hosts_for(roster: Roster, guests: Sequence[Errand]) -> dict[Sortie, list[Errand]]:
    """For each order, the planned sorties with room for it that pass nearest in good time."""

    def has_room(duty: Duty, sortie: Sortie, task: Task) -> bool:
        load_kg = sortie.load_kg + task.demand_kg * (not task.split)
        return load_kg <= duty.kind.uav.capacity_kg + 1e-7

    return _nearest(roster, guests, has_room)


def neighbours_of(roster: Roster, guests: Sequence[Errand]) -> dict[Sortie, list[Errand]]:
    """Likewise, full or not, but none that is urgent or that its crew may be loading."""

    def may_change(_duty: Duty, sortie: Sortie, _task: Task) -> bool:
        is_urgent = any(roster.tasks[stop.task].urgent for stop in sortie.stops)
        return not is_urgent and sortie.take_off_s > roster.at_s + _LOADING_S

    return _nearest(roster, guests, may_change)


def _nearest(
    roster: Roster, guests: Sequence[Errand], suits: Callable[[Duty, Sortie, Task], bool]
) -> dict[Sortie, list[Errand]]:
    planned = [(duty, sortie) for duty in roster.duties for sortie in duty.planned]
    chosen = set(planned) if len(guests) > _MOST_GUESTS else set()
    for task in (guest.task for guest in guests[:_MOST_GUESTS]):
        detours_m = {
            (duty, sortie): _detour_m(sortie, np.array([task.x, task.y]))
            for duty, sortie in planned
            if suits(duty, sortie, task)
            and sortie.take_off_s - _SHIFT_S < task.latest_s
            and sortie.landing_s + _SHIFT_S > max(task.earliest_s, task.release_s)
        }
        chosen.update(sorted(detours_m, key=detours_m.__getitem__)[:_HOSTS])
    return {
        sortie: [errand for errand in errands_of(roster, duty, sortie) if errand]
        for duty, sortie in planned
        if (duty, sortie) in chosen
    }


def _detour_m(sortie: Sortie, xy: np.ndarray) -> float:
    rows = sortie.trajectory
    calls = np.searchsorted(rows[:, 0], [stop.arrival_s for stop in sortie.stops])
    ends = rows[[0, *calls, -1], 1:3]
    to_m = np.hypot(*(ends - xy).T)
    return float((to_m[:-1] + to_m[1:] - np.hypot(*np.diff(ends, axis=0).T)).min())


def _oversupplied(roster: Roster) -> set[str]:
    """Orders in parts that now weigh less than their parts."""
    planned_kg: Counter[str] = Counter()
    for _, sortie in roster.sorties():
        for stop, kg in zip(sortie.stops, parcels_kg(sortie, roster.tasks), strict=True):
            planned_kg[stop.task] += kg  # type: ignore[assignment]
    return {
        t.id for t in roster.scenario.tasks if t.split and planned_kg[t.id] > t.demand_kg + 1e-6
    }


def _could_be_sooner(
    roster: Roster, duty: Duty, sortie: Sortie, errands: Sequence[Errand | None]
) -> bool:
    """An order that has become urgent. One that a straight flight would barely beat stays."""
    for stop, errand in zip(sortie.stops, errands, strict=True):
        if errand and (task := errand.task).urgent:
            flight_s = math.dist(duty.pad[:2], (task.x, task.y)) / duty.kind.uav.cruise_speed_mps
            soonest_s = max(
                task.earliest_s, max(roster.ready_s(duty), task.release_s) + 2 * flight_s
            )
            if stop.start_s > soonest_s + _URGENT_SLACK_S:
                return True
    return False
