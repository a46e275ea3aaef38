"""Every rule that concerns one sortie alone, on the part of it that is still to be flown."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Sortie, Uav, UavType
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.day import Concession
from lrsp_planner.verify import bases, budget, cargo, deliveries, emergency, figures
from lrsp_planner.verify.flight import FlightCheck
from lrsp_planner.verify.frames import Reframe
from lrsp_planner.verify.track import Track, rows_since
from lrsp_planner.verify.violation import Fault, Rule
from lrsp_planner.verify.visits import Call, Orders, loads_kg

_OF_PACE = {Rule.SPEED, Rule.AIRSPEED, Rule.GROUND_SPEED, Rule.CLIMB_RATE, Rule.DESCENT_RATE}


class Surroundings:
    """A scenario as the checks of all sorties share it, for plans in one frame."""

    def __init__(self, scenario: Scenario, reframe: Reframe, control: Control) -> None:
        self.scenario, self.reframe, self.control = scenario, reframe, control
        self.flights = {k.id: FlightCheck(scenario, control, k.uav) for k in scenario.types}
        any_type = next(iter(self.flights.values()))
        self.ground, self.air = any_type.ground, any_type.air
        heights_m = self.ground.height_m(scenario.task_xy).tolist()
        self.task_ground_m = dict(zip((task.id for task in scenario.tasks), heights_m, strict=True))
        self.clock = Clock(scenario.start_time)
        self._calm: dict[tuple[str | None, bool], FlightCheck] = {}

    def in_still_air(self, kind: UavType, with_times: bool) -> FlightCheck:
        """For ways down, whose wind and closures depend on when they are flown."""
        if (kind.id, with_times) not in self._calm:
            zones = [zone for zone in self.scenario.zones if with_times or not zone.is_timed]
            calm = replace(self.scenario, weather=None, zones=zones, tasks=())
            self._calm[kind.id, with_times] = FlightCheck(calm, self.control, kind.uav)
        return self._calm[kind.id, with_times]

    def can_retrace(self, kind: UavType, rows: Floats) -> bool:
        """What was flown before a replan may lie in a zone that has come since."""
        track = Track(rows, rows[:, 1:3], self.ground, kind.uav)
        return all(fault.rule in _OF_PACE for fault in self.in_still_air(kind, True).faults(track))


class SortieCheck:
    """``whole`` is its track, and ``rest`` the same from the time of a replan on."""

    def __init__(
        self,
        surroundings: Surroundings,
        orders: Orders,
        kind: UavType,
        stated: Uav | None,
        sortie: Sortie,
        rows: Floats,
    ) -> None:
        """``stated`` are the plan's own limits for the UAV."""
        self._surroundings, self._kind, self._stated, self._sortie = (
            surroundings,
            kind,
            stated,
            sortie,
        )
        self._judged = judged = budget.as_judged(kind.uav, stated, surroundings.scenario)
        if judged.battery and Concession.RESERVE in sortie.emergency:
            self._judged = replace(judged, battery=replace(judged.battery, reserve=0.0))
        now_s = self._now_s = orders.now_s
        self.has_begun = bool(rows[0, 0] < now_s)
        self.is_over = self.has_begun and bool(rows[-1, 0] <= now_s)
        self._visits = orders.visits(sortie, kind.uav)
        self._loads_kg = loads_kg(self._visits, sortie)
        self.is_counted = len(self._visits) == len(sortie.stops)  # an unknown task has no demand
        self._ahead = deliveries.still_ahead(self._visits, now_s)
        self.whole = self.rest = self._track(rows, self._visits)
        if self.has_begun:
            self.rest = self._track(rows_since(rows, now_s), self._ahead)

    def faults(self) -> Iterator[Fault]:
        waived = emergency.waived_rules(self._sortie, self._surroundings.air.has_wind)
        yield from emergency.statement_faults(self._sortie, self.has_begun)
        yield from emergency.forced_landing_faults(self._sortie, self.rest)
        for stop in () if self.has_begun else self._sortie.stops:
            if stop.start_s < self._now_s:
                message = f"task {stop.task!r} is said to be served before the sortie takes off"
                yield Fault(Rule.STOP_TIMES, message)
        yield from (fault for fault in self._faults() if fault.rule not in waived)

    @property
    def apart(self) -> Track:
        """The part of it that must keep its distance from other UAVs."""
        if not (self.has_begun and Concession.SEPARATION in self._sortie.emergency):
            return self.rest
        return self._track(
            rows_since(self.whole.rows, self._now_s + emergency.GRACE_S), self._ahead
        )

    def _faults(self) -> Iterator[Fault]:
        surroundings, sortie, fleet = (
            self._surroundings,
            self._sortie,
            self._surroundings.scenario.fleet,
        )
        rest, ahead, clock = self.rest, self._ahead, surroundings.clock
        escape_by_s = deliveries.first_halt_s(rest, ahead) if self.has_begun else None
        if Concession.ZONE in sortie.emergency:
            escape_by_s = math.inf
        if not self.is_over:
            yield from surroundings.flights[self._kind.id].faults(
                rest, surroundings.reframe.scale_error, escape_by_s
            )
        yield from deliveries.stop_faults(rest, ahead, surroundings.task_ground_m, clock)
        if self.is_over:
            return
        yield from deliveries.wait_faults(rest, ahead, fleet.wait_limit_s)
        yield from deliveries.slope_faults(rest, ahead, surroundings.ground)
        yield from cargo.supply_faults(ahead, sortie.hub, self.whole.times_s[0], clock)
        yield from cargo.load_faults(ahead, self._loads_kg[-len(ahead) - 1 :], self._kind.uav)
        yield from budget.budget_faults(
            self.usage, self._judged, surroundings.air, surroundings.reframe.scale_error
        )
        if self._judged.bring_back and not self.has_begun:
            picked_up_kg = np.cumsum([0.0, *(visit.picked_up_kg for visit in self._visits)])
            laden_kg, air = self._loads_kg[0] + picked_up_kg, surroundings.air
            laden = budget.measure(self.whole, self._visits, laden_kg, self._judged, air)
            for fault in budget.budget_faults(
                laden, self._judged, air, surroundings.reframe.scale_error
            ):
                if fault.rule is Rule.BATTERY:
                    yield fault._replace(message=f"if no parcel leaves, it {fault.message}")
        yield from self._figure_faults()
        yield from bases.landing_faults(self.whole, fleet, clock)

    @cached_property
    def usage(self) -> budget.Usage:
        whole = self._measured(self.whole)
        if self.is_over and (stated_wh := self._sortie.energy_wh) is not None:
            return whole._replace(used_wh=np.append(whole.used_wh[:-1], stated_wh))
        if self.has_begun and self._judged.battery:
            return budget.under_way(whole, self._measured(self.rest), self._sortie.extra_wh)
        return whole

    def _measured(self, track: Track) -> budget.Usage:
        return budget.measure(
            track, self._visits, self._loads_kg, self._judged, self._surroundings.air
        )

    def _track(self, rows: Floats, visits: Sequence[Call]) -> Track:
        places = [(visit.task.x, visit.task.y) for visit in visits]
        hovers_m = [visit.uav.delivery_height_m for visit in visits if visit.uav.hovers_at_stops]
        lowest = self._kind.uav.at_height(min(hovers_m, default=None))
        columns_xy = np.array([rows[0, 1:3], rows[-1, 1:3], *places])
        return Track(rows, columns_xy, self._surroundings.ground, lowest)

    def _figure_faults(self) -> Iterator[Fault]:
        sortie, air, scale_error = (
            self._sortie,
            self._surroundings.air,
            self._surroundings.reframe.scale_error,
        )
        if self.is_counted:
            yield from figures.sortie_figure_faults(
                sortie, self.usage, self._judged, self._now_s, air, scale_error
            )
        yield from figures.height_faults(self._ahead, self._stated)
