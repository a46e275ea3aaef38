"""What the scheduler is asked, and what it answers. Node 0 is the hub; tasks are 1..n."""

import math
from dataclasses import dataclass, field

from lrsp_planner.model.arrays import Floats

# Sums of floats miss a limit that they meet exactly: 0.1 + 0.2 kg must fit a UAV of 0.3 kg.
SLACK = 1e-7

Days = list[list[list[int]]]  # UAV > sortie > tasks


@dataclass(frozen=True)
class Energy:
    """Energy that grows linearly with the load still aboard.

    A task's own demand stays aboard through its waiting and service.
    """

    leg_wh: Floats
    leg_wh_per_kg: Floats
    hover_wh_per_s: float
    hover_wh_per_s_kg: float
    usable_wh: float
    cost_per_wh: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Matrices are asymmetric, need not obey the triangle inequality, and hold inf for no leg."""

    xy: Floats
    cost: Floats
    travel_s: Floats
    demand_kg: Floats
    earliest_s: Floats  # the hub's window bounds the day
    latest_s: Floats
    service_s: Floats
    priority: Floats
    capacity_kg: float = math.inf
    endurance_s: float = math.inf
    max_uavs: int | None = None
    dispatch_cost: float = 0.0
    turnaround_s: float = 0.0
    repeat_sorties: bool = False
    hovers: bool = False  # waiting and service at tasks are airborne
    hover_cost_per_s: float = 0.0
    energy: Energy | None = None

    @property
    def task_count(self) -> int:
        return len(self.xy) - 1

    @property
    def chains_sorties(self) -> bool:
        """Whether it matters which UAV flies a sortie. If not, sorties are packed afterwards."""
        is_limited = self.max_uavs is not None and self.max_uavs < self.task_count
        return self.repeat_sorties and self.has_deadlines and (is_limited or self.dispatch_cost > 0)

    @property
    def packs_sorties(self) -> bool:
        return self.repeat_sorties and not self.chains_sorties

    @property
    def has_deadlines(self) -> bool:
        """Without any, one UAV could fly every sortie."""
        return bool(self.latest_s.min() < math.inf)

    @property
    def max_days(self) -> int:
        """How many UAVs the search may use. Sorties that are packed afterwards each get one."""
        return self.task_count if self.max_uavs is None or self.packs_sorties else self.max_uavs


@dataclass(frozen=True)
class Schedule:
    """``uavs`` lists each UAV's sorties in order, and each sortie's tasks in order."""

    uavs: Days
    unassigned: list[int]
    cost: float  # of all sorties, and the dispatch cost of each UAV
    history: list[tuple[int, float]] = field(default_factory=list)  # (iteration, best cost)


def tasks_of(days: Days) -> list[int]:
    return [task for sorties in days for tasks in sorties for task in tasks]
