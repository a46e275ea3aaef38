"""Each UAV's day at the time of a replan: what it has begun, and what is still planned."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from lrsp_planner.airspace.traffic import Traffic, required_gaps
from lrsp_planner.control import Control
from lrsp_planner.model import Hub, Plan, Scenario, Sortie, UavSchedule, UavType, Unassigned
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.planning.assembly import plan_of
from lrsp_planner.planning.diversion_search import DiversionSearch
from lrsp_planner.planning.figures import standing_on, with_figures
from lrsp_planner.planning.ways_down import with_ways_down, without_ways_down
from lrsp_planner.replanning.sorties import parcels_kg
from lrsp_planner.separation.base import Start
from lrsp_planner.verify import verify_plan


@dataclass(eq=False)
class Duty:
    """One UAV's day."""

    id: str
    kind: UavType
    hub: Hub
    pad: Floats
    free_s: float  # it launches no sooner; inf if it is grounded
    begun: list[Sortie] = field(default_factory=list)
    planned: list[Sortie] = field(default_factory=list)

    def copy(self) -> "Duty":
        return replace(self, begun=list(self.begun), planned=list(self.planned))


class Roster:
    def __init__(
        self, scenario: Scenario, at_s: float, hubs: Sequence[Hub], duties: list[Duty]
    ) -> None:
        self.scenario, self.at_s, self.hubs, self.duties = scenario, at_s, list(hubs), duties
        self.tasks = {task.id: task for task in scenario.tasks}
        self.air = Air(scenario.terrain, scenario.weather)
        self.diversions = DiversionSearch(scenario, Control())
        self.unassigned: list[Unassigned] = []
        self.given_up: set[str] = set()  # the orders that the earlier plan left out
        self.warnings: list[str] = []

    def copy(self) -> "Roster":
        other = Roster(self.scenario, self.at_s, self.hubs, [duty.copy() for duty in self.duties])
        other.warnings, other.diversions = list(self.warnings), self.diversions
        other.given_up = self.given_up
        return other

    def sorties(self) -> Iterator[tuple[Duty, Sortie]]:
        return ((duty, sortie) for duty in self.duties for sortie in duty.begun + duty.planned)

    def in_the_air(self, duty: Duty) -> Sortie | None:
        return duty.begun[-1] if duty.begun and duty.begun[-1].landing_s > self.at_s else None

    def ready_s(self, duty: Duty, planned: int = 0) -> float:
        """When it can launch after that many of its planned sorties."""
        before = (duty.begun + duty.planned[:planned])[-1:]
        turnaround_s = self.scenario.fleet.turnaround_s
        return max([duty.free_s, *(sortie.landing_s + turnaround_s for sortie in before)])

    def start_of(self, duty: Duty) -> Start:
        flying = self.in_the_air(duty)
        flights = [self._flown(flying)] if flying else []
        return Start(duty.id, duty.pad, self.ready_s(duty), flights)

    def spare_id(self, reserved: Iterable[str] = ()) -> str:
        taken = {*reserved, *(duty.id for duty in self.duties)}
        return next(name for number in count(1) if (name := f"uav_{number}") not in taken)

    def sent_kg(self) -> Counter[str]:
        """From each hub."""
        sent: Counter[str] = Counter()
        for duty, sortie in self.sorties():
            sent[duty.hub.id] += math.fsum(parcels_kg(sortie, self.tasks))  # type: ignore[assignment]
        return sent

    def traffic(self, sorties: Iterable[tuple[Duty, Sortie]] | None = None) -> Traffic:
        """Its owners are places in ``duties``."""
        gaps = required_gaps([kind.uav for kind in self.scenario.types], self.scenario.fleet)
        traffic = Traffic(gaps, [duty.pad for duty in self.duties])
        flown = self.sorties() if sorties is None else sorties
        for duty, sortie in sorted(flown, key=lambda pair: pair[1].landing_s):
            if sortie.landing_s > self.at_s and gaps.airborne_m:
                self.reserve(traffic, duty, sortie)
        return traffic

    def reserve(self, traffic: Traffic, duty: Duty, sortie: Sortie) -> None:
        traffic.reserve(self.duties.index(duty), *self._flown(sortie))

    def restated(self, duty: Duty, sortie: Sortie, parcels: Sequence[float]) -> Sortie:
        """With its loads and energy worked out anew, for today's air."""
        standing = standing_on(self.scenario.terrain, sortie.trajectory)
        return with_figures(sortie, duty.kind.uav, self.air, parcels, standing)

    def plan(self) -> Plan:
        uavs = [
            UavSchedule(duty.id, tuple(duty.begun + duty.planned), duty.kind.id)
            for duty in self.duties
            if duty.begun or duty.planned
        ]
        used = {sortie.hub for uav in uavs for sortie in uav.sorties}
        hubs = [hub for hub in self.hubs if hub.id in used] or self.hubs[:1]
        plan = plan_of(self.scenario, hubs, uavs, self.unassigned, self.warnings)
        return replace(plan, replanned_at_s=self.at_s)

    def faults(self, control: Control) -> dict[Sortie, str]:
        """The first violation of each sortie that has not ended."""
        plan, found = self.plan(), {}
        sorties = {uav.id: uav.sorties for uav in plan.uavs}
        if self.scenario.fleet.max_diversion_s < math.inf:
            plan = with_ways_down(self.scenario, plan, control, self.diversions)
        else:  # any sound sortie has them, and they are worked out last
            plan = without_ways_down(plan)
        for violation in reversed(verify_plan(self.scenario, plan, control.silent())):
            own = sorties.get(violation.uav or "", ())
            if violation.sortie:
                own = own[violation.sortie - 1 : violation.sortie]
            elif (time_s := violation.time_s) is not None:
                own = tuple(s for s in own if s.take_off_s <= time_s <= s.landing_s)
            found.update({s: violation.message for s in own if s.landing_s > self.at_s})
        return found

    def _flown(self, sortie: Sortie) -> tuple[Floats, Flags]:
        return sortie.trajectory, standing_on(self.scenario.terrain, sortie.trajectory)
