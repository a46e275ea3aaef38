"""How far a UAV has come in its mission, and keeping its deliveries on time."""

from __future__ import annotations

import math
from collections.abc import Callable

from lrsp_planner.model import Stop
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.builder import Mission, Phase, Step
from lrsp_planner.outputs.missions.items import AMSL_FRAME, Command
from lrsp_planner.outputs.missions.route import Route, positions_at
from lrsp_planner.physics.autopilot import SETTLE_S
from lrsp_planner.px4.bridge.control.aircraft import Aircraft
from lrsp_planner.px4.bridge.policy.traffic import AtStops, TrackForecast
from lrsp_planner.px4.bridge.status import RELEASED

BRAKING_S = 5.0  # of planned flight, between the order to hold and the place to hold at
_CLEAR_OF_START_M = 3.0
_LEVEL_M = 0.8  # PX4's NAV_MC_ALT_RAD
_ON_PATH_M = 3.0
_ITEM_LAG_S = 3.0  # of planned flight: PX4 reports its item once a second, and reports get lost
_JUMP_INTERVAL_S = 1.0
_REPEAT_INTERVAL_S = 2.5
_REELING_PATIENCE_S = 60.0


class Tracker:
    """It goes by the current item: MISSION_ITEM_REACHED skips items and can come early."""

    def __init__(self, aircraft: Aircraft, mission: Mission) -> None:
        self._aircraft, self.mission = aircraft, mission
        self._steps, self.route = mission.steps, mission.route
        self.index = 0
        self.planned_s = self.route.start_s  # when the plan has the UAV where it is
        self.lateness_s = aircraft.now_s - self.planned_s
        self._stops_done = 0
        self._released = self._released_so_far()  # before it came to this stop
        self._reeling_since_s: float | None = None
        self._passed_over = -1  # the last stop that Return was sent over
        self._last_jump = -1, -1  # from which item, and to which
        self.remark = ""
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
            self._stops_done = max(self._stops_done, self._stops_before(item))
            self.index, self._entered_s = item, now_s
            self.lateness_s = now_s - self.step.start_s
        step = self.step
        if step.phase in (Phase.FLY, Phase.LAND):
            self._released, self._reeling_since_s = self._released_so_far(), None
            end_s = step.end_s
            if self.index == 0 and not self.route.from_ground:  # it may not have stopped yet
                end_s = min(end_s + 2 * BRAKING_S, self.route.legs[0][-1, 0])
            self.planned_s = self.route.locate(self._aircraft.position, step.start_s, end_s)
        else:
            self.planned_s = min(max(now_s - self.lateness_s, step.start_s), step.end_s)
        self.lateness_s = now_s - self.planned_s

    def _stops_before(self, item: int) -> int:
        return sum(self.mission.release_item(n) < item for n in range(len(self.route.stops)))

    def _released_so_far(self) -> tuple[str, ...]:
        return self._aircraft.logbook.tasks(*RELEASED)

    @property
    def _leg(self) -> int:
        return max(self.step.leg, self._stops_done)

    @property
    def off_path_m(self) -> float:
        route, here = self.route, self._aircraft.position
        near_s = route.locate(here, self.planned_s - _ITEM_LAG_S, self.planned_s + _ITEM_LAG_S)
        return math.dist(here, positions_at(route.rows, near_s))

    def forecast(self, at_stops: AtStops = AtStops.ON_TIME) -> TrackForecast:
        uav, vehicle = self._aircraft.maker.uav, self._aircraft.vehicle
        lands_on_the_way = any(self.route.lands(uav)[:-1])
        if at_stops is AtStops.PASSING and lands_on_the_way and not vehicle.is_silent:
            onward = self.route.overflown(self.planned_s, uav)
            return TrackForecast.flying(onward, uav, self._aircraft.now_s)
        return TrackForecast.flying(self.route, uav, self.lateness_s, self._leg, at_stops)

    @property
    def can_hold(self) -> bool:
        """Not near the ground, where PX4 disarms in Hold mode, and not during a delivery."""
        start = self.route.legs[self.step.leg][0, 1:]
        return (
            self.step.phase is Phase.FLY
            and not self._aircraft.vehicle.is_landed
            and math.dist(self._aircraft.position, start) > _CLEAR_OF_START_M
        )

    @property
    def can_resume(self) -> bool:
        """With no new mission. PX4 would first climb straight up to a waypoint that is higher."""
        ahead = self._steps[self._next_position(*Phase)]
        rise_m = positions_at(self.route.rows, ahead.end_s)[2] - self._aircraft.position[2]
        return bool(rise_m <= _LEVEL_M and self.off_path_m <= _ON_PATH_M)

    def holding_point(self) -> Floats:
        """On the path: PX4's own Hold brakes straight and level, which leaves a sloping one."""
        return positions_at(self.route.rows, min(self.planned_s + BRAKING_S, self.step.end_s))

    def rest(self) -> Route:
        """The route on from here."""
        leg = self.route.legs[self._leg]
        return self.route.onward(self._leg, min(max(self.planned_s, leg[0, 0]), leg[-1, 0]))

    def keep_time(self, gives_up: Callable[[Stop], bool]) -> str | None:
        """At a stop, shorten or repeat the mission's delays, so that the release is on time.

        PX4 has no delay until a time of day. If the link fails, the delays run as planned.
        The result is the task of a stop that is being left out.
        """
        step, now_s = self.step, self._aircraft.now_s
        winch = self._aircraft.vehicle.payload
        is_line_out = not winch.is_line_in and step.phase not in (Phase.RELEASE, Phase.SERVE)
        self.remark = "its winch's line is still out" * is_line_out
        is_due = now_s - max(self._entered_s, self._jumped_s) >= _JUMP_INTERVAL_S
        if step.phase in (Phase.FLY, Phase.LAND, Phase.SERVE):
            return None
        task = self.route.stops[step.leg].task
        if task in self._released and step.phase is not Phase.STOW:  # it was wound back
            self._jump(self._next_position(Phase.FLY, Phase.LAND))
            return None
        if step.item.command != Command.DELAY or not is_due:
            return None
        if step.phase is Phase.STOW:
            self._reeling_since_s = self._reeling_since_s or now_s
            if is_line_out and now_s - self._reeling_since_s < _REELING_PATIENCE_S:
                self._jump(self.index - 1)
        elif gives_up(self.route.stops[step.leg]):
            self._jump(self._next_position(Phase.FLY, Phase.LAND))
            return task
        elif now_s >= step.end_s:
            self._jump(self._next_position(Phase.RELEASE))
        elif step.phase is Phase.SETTLE and self._entered_s + SETTLE_S < step.end_s:
            self._jump(self.index - 1)
        return None

    def pass_over_stop(self) -> None:
        """PX4's Return would land at each stop and take off again, for nothing.

        So it is sent on to the waypoint above the stop, unless it is as good as down. That is
        said only once: PX4 can queue repeats for seconds, and each would call it back.
        """
        aircraft, step = self._aircraft, self.step
        if step.phase is not Phase.LAND or step.leg == len(self.route.stops):
            return
        above_m = aircraft.position[2] - self.route.legs[step.leg][-1, 3]
        is_high = above_m > _CLEAR_OF_START_M and not aircraft.vehicle.is_landed
        onward = self._next_position(Phase.FLY)
        if is_high and step.leg > self._passed_over and self._steps[onward].phase is Phase.FLY:
            self._passed_over = step.leg
            self._jump(onward)

    def _next_position(self, *phases: Phase) -> int:
        """A jump resets PX4's setpoint, so it must be to an item that gives a new one."""
        later = enumerate(self._steps[self.index :], self.index)
        fits = (i for i, step in later if step.phase in phases and step.item.frame == AMSL_FRAME)
        return next(fits, len(self._steps) - 1)

    def _jump(self, index: int) -> None:
        """It is slow to repeat itself, since a copy that comes late winds the mission back."""
        now_s, jump = self._aircraft.now_s, (self.index, index)
        is_repeat = jump == self._last_jump and self._jumped_s >= self._entered_s
        if not is_repeat or now_s - self._jumped_s >= _REPEAT_INTERVAL_S:
            self._jumped_s, self._last_jump = now_s, jump
            self._aircraft.vehicle.jump_to(index)
