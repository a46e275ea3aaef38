"""What is left to deliver, as a scenario of its own."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from lrsp_planner.model import Scenario, Sortie, Stop, Task, Unassigned
from lrsp_planner.planning.figures import sortie_of
from lrsp_planner.replanning.roster import Duty, Roster
from lrsp_planner.replanning.sorties import parcels_kg, place_at
from lrsp_planner.separation.flight import Flight

NOTICE_S = 30.0  # before a new or changed sortie takes off, for its mission's upload
_SAME_PLACE_M = 0.5
_SAME_KG = 1e-6


@dataclass(frozen=True, eq=False)
class Errand:
    """An order, or the share of it that ``task`` weighs."""

    task: Task
    is_part: bool


def errands_of(roster: Roster, duty: Duty, sortie: Sortie) -> list[Errand | None]:
    """For each stop. None if its order is cancelled, or is no longer what was loaded for it."""

    def errand(stop: Stop, kg: float) -> Errand | None:
        if (task := roster.tasks.get(stop.task)) is None:
            return None
        is_part = stop.demand_kg is not None
        fits = (
            task.split and kg < task.demand_kg + _SAME_KG
            if is_part
            else abs(kg - task.demand_kg) < _SAME_KG
        )
        if not fits or task.hub not in (None, duty.hub.id):
            return None
        pickup_kg = task.pickup_kg if stop.pickup_kg or not is_part else 0.0
        return Errand(replace(task, demand_kg=kg, pickup_kg=pickup_kg, split=False), is_part)

    return list(map(errand, sortie.stops, parcels_kg(sortie, roster.tasks)))


def is_as_ordered(sortie: Sortie, stop: Stop, errand: Errand | None) -> bool:
    """A quick test of what a dispatcher most often changes. The verifier has the last word."""
    if errand is None:
        return False
    task = errand.task
    return (
        math.dist(place_at(sortie, stop.start_s)[:2], (task.x, task.y)) < _SAME_PLACE_M
        and task.earliest_s - 1e-3 <= stop.start_s <= task.latest_s + 1e-3
        and (task.pickup_kg, task.delivery_height_m) == (stop.pickup_kg, stop.delivery_height_m)
    )


def outstanding(roster: Roster, promised: Iterable[Errand] = ()) -> list[Errand]:
    """What neither a sortie of the roster nor ``promised`` delivers."""
    shares = [
        (stop.task, kg, stop.pickup_kg)
        for _, sortie in roster.sorties()
        for stop, kg in zip(sortie.stops, parcels_kg(sortie, roster.tasks), strict=True)
    ]
    shares += [(e.task.id, e.task.demand_kg, e.task.pickup_kg) for e in promised]
    covered: dict[str, tuple[float, float]] = {}
    for order, kg, pickup_kg in shares:
        so_far = covered.get(order, (0.0, 0.0))
        covered[order] = so_far[0] + kg, so_far[1] + pickup_kg
    errands = []
    for task in roster.scenario.tasks:
        if task.id not in covered:
            errands.append(Errand(task, False))
        elif task.split and (rest_kg := round(task.demand_kg - covered[task.id][0], 9)) > _SAME_KG:
            pickup_kg = 0.0 if covered[task.id][1] else task.pickup_kg
            errands.append(Errand(replace(task, demand_kg=rest_kg, pickup_kg=pickup_kg), True))
    return errands


def coming_home(roster: Roster) -> dict[str, tuple[float, str]]:
    """When and where each parcel that was not delivered is back at a hub."""
    back = [
        (sortie.landing_s, parcel.task, duty.hub.id)
        for duty, sortie in roster.sorties()
        for parcel in sortie.returned
        if math.dist(sortie.trajectory[-1, 1:], duty.pad) < 1
    ]
    return {order: (time_s, hub) for time_s, order, hub in sorted(back)}


class Errands:
    """A scenario whose tasks are some errands, numbered, since an order may be among them twice."""

    def __init__(self, roster: Roster, errands: Sequence[Errand]) -> None:
        self._roster, self._errands = roster, errands
        whole, back, sent_kg = roster.scenario, coming_home(roster), roster.sent_kg()
        hubs = whole.hubs
        if hubs and hubs.sites:
            sites = [
                replace(s, capacity_kg=max(s.capacity_kg - sent_kg[s.id], 0.0)) for s in hubs.sites
            ]
            hubs = replace(hubs, sites=sites)
        tasks = []
        for number, errand in enumerate(errands):
            back_s, hub = back.get(errand.task.id, (0.0, None))
            stock = errand.task.hub or (hub if hub and hubs and hubs.site(hub) else None)
            release_s = max(errand.task.release_s, back_s, roster.at_s + NOTICE_S)
            tasks.append(replace(errand.task, id=str(number), release_s=release_s, hub=stock))
        self.scenario: Scenario = replace(whole, tasks=tasks, hubs=hubs)

    def __getitem__(self, task: str) -> Errand:
        return self._errands[int(task)]

    def sortie(self, duty: Duty, flight: Flight) -> Sortie:
        tasks = (
            replace(
                visit, id=self[visit.id].task.id, part=visit.part or int(self[visit.id].is_part)
            )
            for visit in flight.tasks
        )
        return sortie_of(duty.hub.id, replace(flight, tasks=tuple(tasks)), self._roster.air)

    def unassigned(self, entries: Iterable[Unassigned]) -> list[Unassigned]:
        named = (replace(entry, task=self[entry.task].task.id) for entry in entries)
        return list({entry.task: entry for entry in named}.values())
