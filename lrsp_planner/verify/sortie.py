"""Every rule that concerns one sortie alone, on the part of it that is still to be flown."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Sortie, Uav, UavType
from lrsp_planner.model.arrays import Floats
from lrsp_planner.verify import bases, budget, cargo, deliveries, figures
from lrsp_planner.verify.flight import FlightCheck
from lrsp_planner.verify.history import rows_since
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import Fault, Rule
from lrsp_planner.verify.visits import Orders, Visit, loads_kg


class Setting:
    """What the checks of all sorties share."""

    def __init__(
        self, scenario: Scenario, orders: Orders, scale_error: float, control: Control
    ) -> None:
        self.scenario, self.orders, self.scale_error = scenario, orders, scale_error
        self.flights = {k.id: FlightCheck(scenario, control, k.uav) for k in scenario.types}
        any_type = next(iter(self.flights.values()))
        self.ground, self.air = any_type.ground, any_type.air
        heights_m = self.ground.height_m(scenario.task_xy).tolist()
        self.task_ground_m = dict(zip(orders.tasks, heights_m, strict=True))


class SortieCheck:
    """``whole`` is its track, and ``rest`` the same from the time of a replan on."""

    def __init__(
        self, setting: Setting, kind: UavType, stated: Uav | None, sortie: Sortie, rows: Floats
    ) -> None:
        """``stated`` are the plan's own limits for the UAV."""
        self._setting, self._kind, self._stated, self._sortie = setting, kind, stated, sortie
        self._judged = budget.as_judged(kind.uav, stated, setting.scenario)
        now_s = self._now_s = setting.orders.now_s
        self._has_begun = bool(rows[0, 0] < now_s)
        self.is_over = self._has_begun and bool(rows[-1, 0] <= now_s)
        self._visits = setting.orders.visits(sortie, kind.uav)
        self._loads_kg = loads_kg(self._visits, sortie)
        self.is_counted = len(self._visits) == len(sortie.stops)  # an unknown task has no demand
        self._ahead = deliveries.still_ahead(self._visits, now_s)
        self.whole = self.rest = self._track(rows, self._visits)
        if self._has_begun:
            self.rest = self._track(rows_since(rows, now_s), self._ahead)

    def faults(self, before: Track | None) -> Iterator[Fault]:
        """``before`` is the UAV's last sortie."""
        setting, sortie, fleet = self._setting, self._sortie, self._setting.scenario.fleet
        rest, ahead = self.rest, self._ahead
        escape_by_s = deliveries.first_halt_s(rest, ahead) if self._has_begun else None
        if not self.is_over:
            yield from setting.flights[self._kind.id].faults(rest, setting.scale_error, escape_by_s)
        yield from deliveries.stop_faults(rest, ahead, setting.task_ground_m)
        if self.is_over:
            return
        yield from deliveries.wait_faults(rest, ahead, fleet.wait_limit_s)
        yield from deliveries.slope_faults(rest, ahead, setting.ground)
        yield from cargo.supply_faults(ahead, sortie.hub, self.whole.times_s[0])
        yield from cargo.load_faults(ahead, self._loads_kg[-len(ahead) - 1 :], self._kind.uav)
        yield from budget.budget_faults(self.usage, self._judged, setting.air, setting.scale_error)
        yield from self._figure_faults()
        if not self._has_begun:
            yield from bases.turnaround_faults(self.whole, before, fleet)
        yield from bases.landing_faults(self.whole, fleet)

    @cached_property
    def usage(self) -> budget.Usage:
        whole = self._measured(self.whole)
        if self.is_over and (stated_wh := self._sortie.energy_wh) is not None:
            return whole._replace(used_wh=np.append(whole.used_wh[:-1], stated_wh))
        if self._has_begun and self._judged.battery:
            return budget.under_way(whole, self._measured(self.rest), self._sortie.extra_wh)
        return whole

    def _measured(self, track: Track) -> budget.Usage:
        return budget.measure(track, self._visits, self._loads_kg, self._judged, self._setting.air)

    def _track(self, rows: Floats, visits: Sequence[Visit]) -> Track:
        places = [(visit.task.x, visit.task.y) for visit in visits]
        hovers_m = [visit.uav.delivery_height_m for visit in visits if visit.uav.hovers_at_stops]
        lowest = self._kind.uav.at_height(min(hovers_m, default=None))
        columns_xy = np.array([rows[0, 1:3], rows[-1, 1:3], *places])
        return Track(rows, columns_xy, self._setting.ground, lowest)

    def _figure_faults(self) -> Iterator[Fault]:
        sortie, air, scale_error = self._sortie, self._setting.air, self._setting.scale_error
        if self.is_counted:
            yield from figures.sortie_figure_faults(
                sortie, self.usage, self._judged, self._now_s, air, scale_error
            )
        yield from figures.height_faults(self._ahead, self._stated)
        if sortie.extra_wh and not self._has_begun:
            yield Fault(Rule.STATED_FIGURE, "extra_wh is given, but the sortie has not begun")
