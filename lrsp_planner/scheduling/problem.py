"""What the scheduler is asked, and what it answers. The first nodes are hubs; tasks follow."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.sorties.evaluator import TOLERANCE_KG, Needs

SLACK = TOLERANCE_KG


@dataclass(frozen=True)
class Energy:
    """Energy that grows linearly with the load aboard.

    The hover terms are per node, and are charged for all waiting and service there, with the
    heavier of the arriving and the leaving load. Where the UAV lands they hold its idle power.
    """

    leg_wh: Floats
    leg_wh_per_kg: Floats
    hover_wh_per_s: Floats
    hover_wh_per_s_kg: Floats
    usable_wh: float
    cost_per_wh: float = 0.0
    bring_back: bool = False  # ``usable_wh`` must last even if no delivery leaves the UAV


@dataclass(frozen=True, kw_only=True)
class Aircraft:
    """A type of UAV.

    Matrices are asymmetric, need not obey the triangle inequality, and hold inf for no leg.
    Types that share the very same arrays share the search's copy of them too.
    """

    cost: Floats
    travel_s: Floats
    hovers: Flags  # for each node, whether waiting and service there are airborne
    capacity_kg: float = math.inf
    endurance_s: float = math.inf
    count: int | None = None
    dispatch_cost: float = 0.0
    hub: int | None = None  # the only one from which it may fly
    hover_cost_per_s: float = 0.0
    energy: Energy | None = None
    cost_factor: float = 1.0  # on ``cost``; above 0


@dataclass(frozen=True)
class Depot:
    """A hub. It is open if a UAV flies from it."""

    opening_cost: float = 0.0
    capacity_kg: float = math.inf  # of the day's deliveries
    max_uavs: int | None = None


class Base(NamedTuple):
    """Where a UAV flies from all day, and its type's place in ``Problem.aircraft``."""

    hub: int
    aircraft: int


class Booking(NamedTuple):
    """A sortie that is settled. It keeps its UAV and its turn, and may be delayed at a cost."""

    take_off_s: float
    latest_s: float
    duration_s: float
    delay_cost: float = 0.0


class UavStart(NamedTuple):
    """A UAV whose day is under way. It counts as dispatched, and its hub as open."""

    base: Base
    ready_s: float  # inf if it is grounded
    bookings: tuple[Booking, ...] = ()


class Rotation(NamedTuple):
    """One UAV's sorties in order. One with no tasks is the next booking of the UAV's start."""

    base: Base
    sorties: list[list[int]]
    start: int | None = None  # its place in ``Problem.starts``

    @property
    def tasks(self) -> list[int]:
        return [task for tasks in self.sorties for task in tasks]


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Each array has an entry for every node. Of a hub, only the place and window count."""

    xy: Floats
    demand_kg: Floats
    pickup_kg: Floats
    release_s: Floats  # the task's sortie takes off no sooner
    earliest_s: Floats  # a hub's window bounds the day
    latest_s: Floats
    service_s: Floats
    priority: Floats
    stocked_at: Ints  # the only hub that can serve the task, or -1
    aircraft: tuple[Aircraft, ...]
    depots: tuple[Depot, ...] = (Depot(),)
    max_hubs: int | None = None
    max_uavs: int | None = None
    turnaround_s: float = 0.0
    repeat_sorties: bool = False
    max_wait_s: Floats | float = math.inf  # before the service, at each node or at all
    starts: tuple[UavStart, ...] = ()  # every other UAV is ready from the first

    @property
    def hub_count(self) -> int:
        return len(self.depots)

    @property
    def task_count(self) -> int:
        return len(self.xy) - self.hub_count

    @property
    def tasks(self) -> range:
        return range(self.hub_count, len(self.xy))

    @cached_property
    def wait_limits_s(self) -> Floats:
        return np.broadcast_to(self.max_wait_s, len(self.xy))

    @cached_property
    def needs(self) -> list[Needs]:
        """Each node as the evaluator takes it."""
        columns = self.demand_kg, self.pickup_kg, self.release_s, self.earliest_s, self.latest_s
        table = np.column_stack([*columns, self.latest_s, self.service_s, self.wait_limits_s])
        return list(map(Needs._make, table.tolist()))

    @property
    def open_hubs(self) -> frozenset[int]:
        return frozenset(start.base.hub for start in self.starts)

    @cached_property
    def bases(self) -> list[Base]:
        """Every pair of hub and type that a UAV may have."""
        return [
            Base(hub, number)
            for hub, depot in enumerate(self.depots)
            for number, aircraft in enumerate(self.aircraft)
            if (aircraft.hub in (None, hub) and 0 not in (aircraft.count, depot.max_uavs))
            or any(start.base == (hub, number) for start in self.starts)
        ]

    @cached_property
    def chains_sorties(self) -> bool:
        """Whether it matters which UAV flies a sortie. If not, sorties are packed afterwards."""
        limits = [self.max_uavs, *(depot.max_uavs for depot in self.depots)]
        limits += [aircraft.count for aircraft in self.aircraft]
        is_limited = any(limit is not None and limit < self.task_count for limit in limits)
        has_price = any(aircraft.dispatch_cost > 0 for aircraft in self.aircraft)
        one_uav_suffices = len(self.bases) == 1 and not self.has_deadlines
        matters = not one_uav_suffices and (is_limited or has_price)
        return self.repeat_sorties and (matters or bool(self.starts))

    @property
    def packs_sorties(self) -> bool:
        return self.repeat_sorties and not self.chains_sorties

    @property
    def has_deadlines(self) -> bool:
        return bool(self.starts or self.latest_s.min() < math.inf)


@dataclass(frozen=True)
class Schedule:
    rotations: list[Rotation]
    unassigned: list[int]
    cost: float  # of all sorties, of delays, of dispatching each UAV and of opening each hub
    history: list[tuple[int, float]] = field(default_factory=list)  # (iteration, best cost)

    @property
    def bases(self) -> list[Base]:
        return [rotation.base for rotation in self.rotations]


def served_by(rotations: list[Rotation]) -> list[int]:
    return [task for rotation in rotations for task in rotation.tasks]


def tasks_per_sortie(rotations: list[Rotation]) -> float:
    sizes = [len(tasks) for rotation in rotations for tasks in rotation.sorties if tasks]
    return sum(sizes) / len(sizes) if sizes else 1.0
