"""Put visits into a day under way, each where it costs least and moves the fewest other sorties."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.traffic import BlockedTimes
from lrsp_planner.control import Control
from lrsp_planner.model import Hubs, Sortie
from lrsp_planner.planning.router import Router
from lrsp_planner.replanning.remains import Remains
from lrsp_planner.replanning.roster import Duty, Roster
from lrsp_planner.replanning.sorties import retimed
from lrsp_planner.scheduling.problem import Base
from lrsp_planner.scheduling.timetable import time_sortie
from lrsp_planner.separation.base import Day
from lrsp_planner.separation.fleet import Separator
from lrsp_planner.separation.visit import Visit

_TRIES = 10
_OPTIMISM = 0.97  # on the estimates, since each choice is then flown on paper in earnest
_UPHEAVAL = 0.03  # of a sortie's cost, for each other sortie that it moves
_AS_EARLY_S = 45.0


class _Choice(NamedTuple):
    rank: tuple[float, float]
    base: Base
    duty: Duty | None  # None for a UAV that is not yet in use
    at: int  # among its planned sorties
    host: Sortie | None  # the one that it replaces
    visits: list[Visit]


class Inserter:
    """``hosts`` are the planned sorties that may take more visits, with those that they have."""

    def __init__(
        self,
        roster: Roster,
        remains: Remains,
        hosts: Mapping[Sortie, list[Visit]],
        control: Control,
    ) -> None:
        self._roster, self._remains, self._hosts = roster, remains, dict(hosts)
        self._fleet, self._control = roster.scenario.fleet, control
        self.router = Router(remains.network, range(len(remains.network.bases)))
        self._problem = self.router.problem(_OPTIMISM)
        self._nodes = dict(zip(self.router.visits, self._problem.tasks, strict=True))
        self._separator = Separator(roster.scenario, remains.ground)
        self._traffic = roster.traffic()
        self._room_kg = [depot.capacity_kg for depot in self._problem.depots]

    def insert(self, visits: list[Visit], home: Duty | None = None) -> bool:
        """Several visits make a sortie of their own. ``home`` is the UAV that had them."""
        choices = sorted(self._choices(visits, home), key=lambda choice: choice.rank)
        for choice in choices[:_TRIES]:
            self._control.check()
            if self._taken(choice):
                self._room_kg[choice.base.hub] -= sum(visit.demand_kg for visit in visits)
                return True
        return False

    def _choices(self, visits: list[Visit], home: Duty | None) -> Iterator[_Choice]:
        demand_kg, is_urgent = sum(v.demand_kg for v in visits), any(v.urgent for v in visits)
        for base, duty, fixed_cost in self._uavs():
            if demand_kg > self._room_kg[base.hub] + 1e-7:
                continue
            for at, host, tried in self._places(duty, visits):
                ready_s = self._roster.ready_s(duty, at) if duty else self._roster.at_s
                nodes = [self._nodes[visit] for visit in tried]
                if not (times := time_sortie(self._problem, base, nodes, ready_s)):
                    continue
                later = duty.planned[at + bool(host) :] if duty else []
                if (moved := self._pushed(later, times.landing_s)) is None:
                    continue
                moved += home not in (None, duty)
                cost = fixed_cost + times.cost * (1 + _UPHEAVAL * moved) - self._cost(base, host)
                start_s = max(s for s, v in zip(times.starts_s, tried, strict=True) if v in visits)
                yield _Choice(
                    (is_urgent * (start_s // _AS_EARLY_S), cost), base, duty, at, host, tried
                )

    def _uavs(self) -> Iterator[tuple[Base, Duty | None, float]]:
        """Each that could fly, with the cost of bringing it into use."""
        duties, problem = self._roster.duties, self._problem
        bases = [self._remains.base_of(duty) for duty in duties]
        in_use = [bool(duty.begun or duty.planned) for duty in duties]
        open_hubs = {base.hub for base, used in zip(bases, in_use, strict=True) if used}
        most_hubs = (self._roster.scenario.hubs or Hubs()).max or math.inf
        of_type = Counter(base.aircraft for base in bases)
        uavs: list[tuple[Base, Duty | None, bool]] = list(zip(bases, duties, in_use, strict=True))
        if len(duties) < (problem.max_uavs or math.inf):
            counts = [aircraft.count or math.inf for aircraft in problem.aircraft]
            uavs += [
                (b, None, False) for b in problem.bases if of_type[b.aircraft] < counts[b.aircraft]
            ]
        for base, duty, used in uavs:
            is_open = base.hub in open_hubs
            if (is_open or len(open_hubs) < most_hubs) and (not duty or duty.free_s < math.inf):
                cost = problem.aircraft[base.aircraft].dispatch_cost * (not used)
                yield base, duty, cost + problem.depots[base.hub].opening_cost * (not is_open)

    def _places(
        self, duty: Duty | None, visits: list[Visit]
    ) -> Iterator[tuple[int, Sortie | None, list[Visit]]]:
        planned = duty.planned if duty else []
        for at in range(len(planned) + 1):
            yield at, None, visits
        for at, host in enumerate(planned if len(visits) == 1 else []):
            if own := self._hosts.get(host):
                for place in range(len(own) + 1):
                    yield at, host, [*own[:place], *visits, *own[place:]]

    def _cost(self, base: Base, host: Sortie | None) -> float:
        if host is None:
            return 0.0
        times = time_sortie(self._problem, base, [self._nodes[v] for v in self._hosts[host]])
        return times.cost if times else 0.0

    def _pushed(self, later: Sequence[Sortie], landed_s: float) -> int | None:
        """How many of a UAV's later sorties a landing delays; None if they can't wait."""
        for moved, sortie in enumerate(later):
            delay_s = landed_s + self._fleet.turnaround_s - sortie.take_off_s
            if delay_s <= 0:
                return moved
            if delay_s > self._slack_s(sortie):
                return None
            landed_s = sortie.landing_s + delay_s
        return len(later)

    def _slack_s(self, sortie: Sortie) -> float:
        """A sortie's speeds are those of its own hour's wind, and an urgent one doesn't wait."""
        tasks = [self._roster.tasks[stop.task] for stop in sortie.stops]
        if self._roster.air.varies_by_time or any(task.urgent for task in tasks):
            return 0.0
        margin_s = self._fleet.window_margin_s
        handovers_s = [kind.uav.handover.released_s for kind in self._roster.scenario.types]
        closing_s = (t.latest_s - s.start_s for t, s in zip(tasks, sortie.stops, strict=True))
        in_windows_s = min(closing_s, default=math.inf) - margin_s - max(handovers_s)
        return min(in_windows_s, self._fleet.end_s - sortie.landing_s)

    def _taken(self, choice: _Choice) -> bool:
        roster, base = self._roster, self.router.bases[choice.base.hub][choice.base.aircraft]
        if not (itinerary := base.itinerary(choice.visits)):
            return False
        duty = choice.duty
        if duty is None:
            days = [Day(base, [], roster.start_of(other)) for other in roster.duties]
            if (pad := self._separator.give_pads([*days, Day(base, [itinerary])])[-1]) is None:
                return False
            duty = Duty(roster.spare_id(), base.kind, base.hub, pad, roster.at_s)
        owner = roster.duties.index(duty) if choice.duty else len(roster.duties)
        later, ready_s = (
            duty.planned[choice.at + bool(choice.host) :],
            roster.ready_s(duty, choice.at),
        )
        undisturbed_s = [sortie.take_off_s - self._fleet.turnaround_s for sortie in later[:1]]
        for land_by_s in [*undisturbed_s, self._fleet.end_s]:
            window = ready_s, land_by_s
            if flight := self._separator.slot(
                base, itinerary, duty.pad, self._traffic, owner, window
            ):
                break
        if (
            not flight
            or (moved := self._delayed(choice.base, owner, later, flight.landing_s)) is None
        ):
            return False
        if choice.duty is None:
            roster.duties.append(duty)
            self._traffic.add_pad(duty.pad)
        sortie = self._remains.errands.sortie(duty, flight)
        self._hosts[sortie] = choice.visits
        duty.planned[choice.at :] = [sortie, *moved, *later[len(moved) :]]
        for fresh in (sortie, *moved):
            roster.reserve(self._traffic, duty, fresh)
        return True

    def _delayed(
        self, base: Base, owner: int, later: Sequence[Sortie], landed_s: float
    ) -> list[Sortie] | None:
        """Those of the later sorties that must wait, each as soon as its way is clear."""
        closures = self.router.bases[base.hub][base.aircraft].legs.closures
        moved: list[Sortie] = []
        for sortie in later:
            ready_s, leaves_s = landed_s + self._fleet.turnaround_s, sortie.take_off_s
            if ready_s <= leaves_s + 1e-6:
                break
            last_s, rows = leaves_s + self._slack_s(sortie), sortie.trajectory - [leaves_s, 0, 0, 0]
            clashes = self._traffic.clashes(owner, rows, (ready_s, last_s), False)
            clear_s = BlockedTimes(np.vstack([clashes, *closures.closed_starts(rows)])).next_free(
                ready_s
            )
            if clear_s > min(last_s, ready_s + 86_400):
                return None
            moved.append(retimed(sortie, partial(np.add, clear_s - leaves_s)))
            if sortie in self._hosts:
                self._hosts[moved[-1]] = self._hosts[sortie]
            landed_s = moved[-1].landing_s
        return moved
