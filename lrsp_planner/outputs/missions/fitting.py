"""A sortie as a mission that the autopilot can hold, and that still keeps the flight rules."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.model import Handling, Plan, Scenario, Sortie, Uav, UavSchedule
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.outputs.missions.builder import Mission, build_mission
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.outputs.missions.speeds import planned_speeds, without_halts
from lrsp_planner.physics.autopilot import least_durations_s
from lrsp_planner.physics.flyable import planning_scenario
from lrsp_planner.physics.thinning import SAME_PLACE_M, thin
from lrsp_planner.verify import FlightCheck, Rule

_GENTLE_TOLERANCE_M = 3.0
_TOLERANCES_TO_FIT_M = (3.0, 10.0, 30.0)
_SORTIES_PER_BATCH = 32


class MissionError(Exception):
    """A sortie can't be made into a safe mission. The message says why."""


class MissionMaker:
    """Without a scenario there is no ground to check against, so nothing is thinned.

    ``wind_mps`` is the strongest wind that the plan was made for, and None for still air.
    """

    def __init__(
        self,
        uav: Uav,
        globe: Globe,
        scenario: Scenario | None = None,
        *,
        is_steered: bool = False,
        max_items: int | None = None,
        wind_mps: float | None = None,
    ) -> None:
        self.uav, self.globe = uav, globe
        self._handling = uav.handling or Handling()
        self._max_items = max_items or self._handling.max_mission_items
        self._is_steered = is_steered
        self._wind_mps = wind_mps
        # It lends its ground and its zones. Paths are checked here, and not speeds or energy.
        self._scenario = scenario and replace(
            scenario, tasks=(), uav=uav, uav_types=(), weather=None, objective="time"
        )

    def for_sortie(self, sortie: Sortie) -> Mission:
        (mission,) = self.for_sorties([sortie])
        if isinstance(mission, MissionError):
            raise mission
        return mission

    def for_sorties(
        self, sorties: Sequence[Sortie], now_s: float = -math.inf
    ) -> Iterator[Mission | MissionError]:
        """Each is as ``for_sortie`` makes it, and many together take far less time.

        All before ``now_s`` is history, which need not keep today's rules.
        """
        for first in range(0, len(sorties), _SORTIES_PER_BATCH):
            batch = sorties[first : first + _SORTIES_PER_BATCH]
            routes = planned = [self._to_fly(sortie, now_s) for sortie in batch]
            if self.uav.handling is None:  # with it, the planner has thinned and timed the legs
                spacing_m = self._handling.waypoint_spacing_m
                routes = self._thinned(planned, _GENTLE_TOLERANCE_M, spacing_m)
            for sortie, plain, route in zip(batch, planned, routes, strict=True):
                try:
                    yield self._fitted(plain, route, now_s if sortie.take_off_s < now_s else None)
                except MissionError as error:
                    yield error

    def _to_fly(self, sortie: Sortie, now_s: float) -> Route:
        """A UAV that is sent a new mission in the air must not start again from its pad."""
        whole = self.route_of(sortie)
        if sortie.revision == 1 or not whole.start_s < now_s < whole.end_s:
            return whole
        rest = whole.ahead(now_s, self.uav)
        if rest.from_ground or self._is_on_the_ground(rest.rows[:1, 1:]):
            # PX4 disarms if it waits before its take-off, so the mission starts with that.
            leaves_s = without_halts(rest.legs[0])[0][0, 0]
            rest = replace(rest.onward(0, leaves_s), from_ground=True)
        return rest if rest.leaves_the_ground else whole

    def _is_on_the_ground(self, point: Floats) -> bool:
        if self._scenario is None:
            return False
        x, y, z = self._over_terrain(point)[0]
        return bool(z - self._scenario.terrain.ground_m((x, y)) < SAME_PLACE_M)

    def _fitted(self, planned: Route, route: Route, under_way_at_s: float | None) -> Mission:
        if not planned.leaves_the_ground:
            raise MissionError("it never leaves the pad")
        mission = self._build(route)
        for tolerance_m in _TOLERANCES_TO_FIT_M:
            if len(mission.steps) > self._max_items:
                mission = self._build(*self._thinned([planned], tolerance_m, math.inf))
        self._require_room(mission)
        # A bridge's plan may have been edited, or made for other ground.
        if mission.route is not planned or (self._is_steered and self._scenario):
            if under_way_at_s is None:
                self._verify(mission.route)
            elif under_way_at_s < mission.route.end_s:
                # A zone may have closed round it. Thinning enters none that the plan keeps out of.
                self._verify(mission.route.ahead(under_way_at_s, self.uav), but=Rule.ZONE)
        return mission

    def route_of(self, sortie: Sortie) -> Route:
        return self.paced(Route.of(sortie))

    def paced(self, route: Route) -> Route:
        """With the speeds that its times were made with."""
        if self._wind_mps is None:
            return route
        is_down = [route.from_ground, *route.lands(self.uav)]
        return replace(route, speeds=planned_speeds(route.legs, is_down, self.uav, self._wind_mps))

    def for_route(self, route: Route) -> Mission:
        """For a part of a route that ``for_sortie`` gave."""
        mission = self._build(route)
        self._require_room(mission)
        return mission

    @cached_property
    def _check(self) -> FlightCheck:
        assert self._scenario
        return FlightCheck(planning_scenario(self._scenario))

    @cached_property
    def _final_checks(self) -> tuple[FlightCheck, FlightCheck | None]:
        """With the zones that are always closed, and with those that have times."""
        assert self._scenario
        lasting = [zone for zone in self._scenario.zones if not zone.is_timed]
        timed = [zone for zone in self._scenario.zones if zone.is_timed]
        return (
            FlightCheck(replace(self._scenario, zones=lasting)),
            FlightCheck(replace(self._scenario, zones=timed)) if timed else None,
        )

    def _over_terrain(self, points: Floats) -> Floats:
        assert self._scenario
        return self.globe.seen_from(self._scenario.terrain.frame, points)

    def _are_clear(self, starts: Floats, ends: Floats) -> Flags:
        return self._check.clear_segments(self._over_terrain(starts), self._over_terrain(ends))

    def _build(self, route: Route) -> Mission:
        return build_mission(route, self.uav, self.globe, is_steered=self._is_steered)

    def _require_room(self, mission: Mission) -> None:
        if len(mission.steps) > self._max_items:
            cure = "plan shorter sorties" if self._scenario else "thinning it needs the scenario"
            raise MissionError(
                f"it needs {len(mission.steps)} mission items, and the autopilot holds "
                f"{self._max_items}; {cure}"
            )

    def _thinned(self, routes: list[Route], tolerance_m: float, spacing_m: float) -> list[Route]:
        if self._scenario is None:
            return routes
        legs = [rows for route in routes for rows in route.legs]
        thinned = thin(
            [rows[:, 1:] for rows in legs],
            self._are_clear,
            tolerance_m=tolerance_m,
            spacing_m=spacing_m,
            pitch_deg=self.uav.max_pitch_deg,
        )
        new = (
            rows if _has_a_halt(rows) else np.column_stack([rows[kept, 0], points])
            for rows, (points, kept) in zip(legs, thinned, strict=True)
        )
        return [replace(route, legs=tuple(islice(new, len(route.legs)))) for route in routes]

    def _verify(self, route: Route, but: Rule | None = None) -> None:
        points = self._over_terrain(route.rows[:, 1:])
        times_s = np.append(0.0, np.cumsum(least_durations_s(points, self.uav)))
        columns = points[np.cumsum([0, *map(len, route.legs)]).clip(max=len(points) - 1), :2]
        lasting, timed = self._final_checks
        violations = lasting.violations(np.column_stack([times_s, points]), columns)
        if timed:
            planned = np.column_stack([route.rows[:, 0], points])
            found = timed.violations(planned, columns)
            violations += [violation for violation in found if violation.rule == Rule.ZONE]
        if violations := [violation for violation in violations if violation.rule != but]:
            raise MissionError(f"its path breaks a flight rule: {violations[0].message}")


def makers_by_uav(
    plan: Plan,
    globe: Globe,
    scenario: Scenario | None,
    *,
    is_steered: bool = False,
    max_items: int | None = None,
) -> dict[str, MissionMaker]:
    """By each UAV's id. Those of one type share a maker."""
    wind_mps = None
    if plan.weather:
        wind_mps = max((reading.speed_mps for reading in plan.weather.readings), default=0.0)
    options: dict[str, Any] = {
        "is_steered": is_steered,
        "max_items": max_items,
        "wind_mps": wind_mps,
    }
    by_type: dict[str | None, MissionMaker] = {}
    for schedule in plan.uavs:
        if schedule.type not in by_type:
            uav = limits_of(plan, schedule, scenario)
            by_type[schedule.type] = MissionMaker(uav, globe, scenario, **options)
    return {schedule.id: by_type[schedule.type] for schedule in plan.uavs}


def limits_of(plan: Plan, schedule: UavSchedule, scenario: Scenario | None) -> Uav:
    """The plan's own. One from another planner may hold none, and then has the scenario's."""
    stated = {kind.id: kind.uav for kind in scenario.types} if scenario else {}
    if uav := plan.uav_of(schedule) or stated.get(schedule.type):
        return uav
    raise InputError(f"the plan does not say which limits {schedule.id} has")


def _has_a_halt(rows: Floats) -> bool:
    """Thinning goes by place alone, and would lose it."""
    return bool((np.abs(np.diff(rows[:, 1:], axis=0)).max(axis=1) < 1e-6).any())
