"""How far a UAV has come in its mission, and keeping its deliveries on time."""

from __future__ import annotations

import math

from lrsp_planner.handling.motion import SETTLE_S
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.builder import Mission, Phase, Step
from lrsp_planner.outputs.missions.items import AMSL_FRAME, Command
from lrsp_planner.outputs.missions.route import Route, positions_at
from lrsp_planner.px4.bridge.aircraft import Aircraft
from lrsp_planner.px4.bridge.airspace import AtStops, Forecast

_BRAKING_S = 5.0  # of planned flight, between the order to hold and the place to hold at
_CLEAR_OF_START_M = 3.0
_JUMP_INTERVAL_S = 1.0


class Tracker:
    """It goes by the current item: MISSION_ITEM_REACHED skips items and can come early."""

    def __init__(self, aircraft: Aircraft, mission: Mission) -> None:
        self._aircraft, self._steps, self.route = aircraft, mission.steps, mission.route
        self.index = 0
        self.planned_s = self.route.start_s  # when the plan has the UAV where it is
        self.lateness_s = aircraft.now_s - self.planned_s
        self._stops_done = 0
        self._is_skipping = False
        self._entered_s = self._jumped_s = aircraft.now_s

    @property
    def step(self) -> Step:
        return self._steps[self.index]

    @property
    def is_at_last_item(self) -> bool:
        return self.index == len(self._steps) - 1

    def update(self) -> None:
        now_s, item = self._aircraft.now_s, self._aircraft.vehicle.item
        if item != self.index and 0 <= item < len(self._steps):
            self._count_deliveries(item)
            self.index, self._entered_s = item, now_s
            self.lateness_s = now_s - self.step.start_s
        step = self.step
        if step.phase in (Phase.FLY, Phase.LAND):
            end_s = step.end_s
            if self.index == 0 and not self.route.from_ground:  # it may not have stopped yet
                end_s = min(end_s + 2 * _BRAKING_S, self.route.legs[0][-1, 0])
            self.planned_s = self.route.locate(self._aircraft.position, step.start_s, end_s)
        else:
            self.planned_s = min(max(now_s - self.lateness_s, step.start_s), step.end_s)
        self.lateness_s = now_s - self.planned_s

    def _count_deliveries(self, item: int) -> None:
        passed = item + (item == len(self._steps) - 1)  # nothing follows the last item
        for step in self._steps[self.index : passed]:
            is_release = step.phase is Phase.RELEASE and step.item.command == Command.GRIPPER
            if is_release and step.leg >= self._stops_done:
                self._stops_done = step.leg + 1
                if not self._is_skipping or self._steps[item].phase is Phase.SERVE:
                    self._aircraft.delivered.append(self.route.stops[step.leg].task)

    @property
    def _leg(self) -> int:
        return max(self.step.leg, self._stops_done)

    @property
    def off_path_m(self) -> float:
        return math.dist(self._aircraft.position, positions_at(self.route.rows, self.planned_s))

    def forecast(self, at_stops: AtStops = AtStops.ON_TIME) -> Forecast:
        uav = self._aircraft.maker.uav
        return Forecast.flying(self.route, uav, self.lateness_s, self._leg, at_stops)

    @property
    def can_hold(self) -> bool:
        """Not near the ground, where PX4 disarms in Hold mode, and not during a delivery."""
        start = self.route.legs[self.step.leg][0, 1:]
        return (
            self.step.phase is Phase.FLY
            and not self._aircraft.vehicle.is_landed
            and math.dist(self._aircraft.position, start) > _CLEAR_OF_START_M
        )

    def holding_point(self) -> Floats:
        """On the path: PX4's own Hold brakes straight and level, which leaves a sloping one."""
        return positions_at(self.route.rows, min(self.planned_s + _BRAKING_S, self.step.end_s))

    def rest(self) -> Route:
        """The route on from here."""
        leg = self.route.legs[self._leg]
        return self.route.onward(self._leg, min(max(self.planned_s, leg[0, 0]), leg[-1, 0]))

    def keep_time(self) -> None:
        """At a stop, shorten or repeat the mission's delays, so that the release is on time.

        PX4 has no delay until a time of day. If the link fails, the delays run as planned.
        """
        step, now_s = self.step, self._aircraft.now_s
        if step.phase not in (Phase.WAIT, Phase.SETTLE) or step.item.command != Command.DELAY:
            return
        if now_s - max(self._entered_s, self._jumped_s) < _JUMP_INTERVAL_S:
            return
        if self._aircraft.orders.is_aborted:
            self._is_skipping = True
            self._jump(self._next_position(Phase.FLY, Phase.LAND))
        elif now_s >= step.end_s:
            self._jump(self._next_position(Phase.RELEASE))
        elif step.phase is Phase.SETTLE and self._entered_s + SETTLE_S < step.end_s:
            self._jump(self.index - 1)

    def _next_position(self, *phases: Phase) -> int:
        """A jump resets PX4's setpoint, so it must be to an item that gives a new one."""
        later = enumerate(self._steps[self.index :], self.index)
        fits = (i for i, step in later if step.phase in phases and step.item.frame == AMSL_FRAME)
        return next(fits, len(self._steps) - 1)

    def _jump(self, index: int) -> None:
        self._jumped_s = self._aircraft.now_s
        self._aircraft.vehicle.jump_to(index)
