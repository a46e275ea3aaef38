"""Where each UAV's day stands. The planner starts from a roster, and ends with a fuller one."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from lrsp_planner.model import Hub, Sortie, UavType, Unassigned
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.day import Event
from lrsp_planner.sorties.evaluator import next_ready_s
from lrsp_planner.sorties.figures import parcels_kg

_ON_ITS_PAD_M = 1.0


@dataclass(frozen=True, eq=False)
class Duty:
    """One UAV's day: the sorties that have begun, and those that its crew has been told of."""

    id: str
    kind: UavType
    hub: Hub
    pad: Floats
    free_s: float = 0.0  # it launches no sooner; inf if it is grounded
    begun: tuple[Sortie, ...] = ()
    planned: tuple[Sortie, ...] = ()

    @property
    def sorties(self) -> tuple[Sortie, ...]:
        return self.begun + self.planned

    @property
    def place(self) -> Floats:
        """Where it stands, or will land."""
        return self.begun[-1].trajectory[-1, 1:] if self.begun else self.pad

    def is_home(self, place: Floats) -> bool:
        return math.dist(place, self.pad) < _ON_ITS_PAD_M

    def ready_s(self, turnaround_s: float) -> float:
        """For the first sortie that has not begun. Away from its pad, a UAV flies no more."""
        if not self.begun:
            return self.free_s
        landing_s = self.begun[-1].landing_s if self.is_home(self.place) else math.inf
        return next_ready_s(landing_s, turnaround_s, self.free_s)

    def with_last_begun(self, sortie: Sortie) -> Duty:
        return replace(self, begun=(*self.begun[:-1], sortie))


@dataclass(frozen=True, eq=False)
class Roster:
    """A morning's is empty. A planned sortie that is not ``reopened`` is *booked*.

    A booked sortie keeps its UAV, its path and its load. It may be delayed by its ``slack_s``.
    """

    at_s: float | None = None  # of a replan; all before it is history
    hubs: tuple[Hub, ...] = ()
    duties: tuple[Duty, ...] = ()
    reopened: frozenset[Sortie] = frozenset()  # their orders are planned again
    broken: frozenset[Sortie] = frozenset()  # those of them that can't stay as they are
    slack_s: Mapping[Sortie, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    used_ids: frozenset[str] = frozenset()  # of all the sorties that the day has had
    events: tuple[Event, ...] = ()
    hurried: frozenset[str] = frozenset()  # orders that have become urgent
    left_out: tuple[Unassigned, ...] = ()  # they stay so, since nothing has changed

    @property
    def now_s(self) -> float:
        return self.at_s or 0.0

    @property
    def starts(self) -> list[Duty]:
        """The UAVs that are tied to their hub. The others are as good as any spare one."""
        return [d for d in self.duties if d.begun or self.booked(d) or d.free_s > self.now_s]

    def booked(self, duty: Duty) -> list[Sortie]:
        return [sortie for sortie in duty.planned if sortie not in self.reopened]

    def settled(self) -> Iterator[tuple[Duty, Sortie]]:
        """The sorties that have begun or are booked."""
        return ((d, sortie) for d in self.duties for sortie in (*d.begun, *self.booked(d)))

    def in_the_air(self, duty: Duty) -> Sortie | None:
        return duty.begun[-1] if duty.begun and duty.begun[-1].landing_s > self.now_s else None

    def with_duty(self, duty: Duty) -> Roster:
        return replace(self, duties=tuple(duty if d.id == duty.id else d for d in self.duties))

    def sent_kg(self) -> Counter[str]:
        """From each hub, by the settled sorties."""
        sent: Counter[str] = Counter()
        for duty, sortie in self.settled():
            sent[duty.hub.id] += math.fsum(parcels_kg(sortie))  # type: ignore[assignment]
        return sent

    def covered_kg(self) -> dict[str, tuple[float, float]]:
        """For each order, what the settled sorties deliver and what they pick up."""
        covered: dict[str, tuple[float, float]] = {}
        for _, sortie in self.settled():
            for stop, kg in zip(sortie.stops, parcels_kg(sortie), strict=True):
                delivered_kg, picked_up_kg = covered.get(stop.task, (0.0, 0.0))
                covered[stop.task] = delivered_kg + kg, picked_up_kg + stop.pickup_kg
        return covered

    def coming_home(self) -> dict[str, tuple[float, str]]:
        """When and where each parcel that was not delivered is back at a hub."""
        back = [
            (sortie.landing_s, parcel.task, duty.hub.id)
            for duty in self.duties
            for sortie in duty.begun
            for parcel in sortie.returned
            if duty.is_home(sortie.trajectory[-1, 1:])
        ]
        return {order: (time_s, hub) for time_s, order, hub in sorted(back)}
