"""How far a UAV has come in its mission."""

from __future__ import annotations

import math
from dataclasses import dataclass

from lrsp_planner.model import Trajectory
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.builder import Mission, Phase, Step
from lrsp_planner.outputs.missions.items import AMSL_FRAME
from lrsp_planner.outputs.missions.route import Route

BRAKING_S = 5.0  # of planned flight, between the order to hold and the place to hold at

_HOVER_M = 2.5  # a little more than the radius in which PX4 begins a waypoint's wait
_SAME_SPOT_S = 1.0  # of planned flight
_ITEM_LAG_S = 3.0  # of planned flight: PX4 reports its item once a second, and reports get lost


@dataclass(frozen=True, eq=False)
class Progress:
    """It goes by the current item: MISSION_ITEM_REACHED skips items and can come early."""

    mission: Mission
    time_s: float  # when it was last heard
    planned_s: float  # when the plan has the UAV where it then was
    entered_s: float  # when it came to its item
    index: int = 0
    stops_done: int = 0

    @classmethod
    def at_start(cls, mission: Mission, now_s: float) -> Progress:
        return cls(mission, now_s, mission.route.start_s, now_s)

    def advanced(self, now_s: float, item: int, position: Floats) -> Progress:
        mission, route = self.mission, self.route
        index, entered_s, done = self.index, self.entered_s, self.stops_done
        planned_s = now_s - self.lateness_s
        if item != index and 0 <= item < len(mission.steps):
            done = max(done, sum(mission.release_item(n) < item for n in range(len(route.stops))))
            index, entered_s, planned_s = item, now_s, mission.steps[item].start_s
        step = mission.steps[index]
        if step.phase in (Phase.FLY, Phase.LAND):
            end_s = step.end_s
            if index == 0 and not route.from_ground:  # it may not have stopped yet
                end_s = min(end_s + 2 * BRAKING_S, route.legs[0][-1, 0])
            if step.halt_s and (step.is_wait or _is_at_its_end(step, route, position)):
                # Its place tells nothing of how long it has waited there.
                planned_s = min(max(planned_s, step.end_s - step.halt_s), step.end_s)
            else:
                planned_s = route.locate(position, step.start_s, end_s)
        else:
            planned_s = min(max(planned_s, step.start_s), step.end_s)
        return Progress(mission, now_s, planned_s, entered_s, index, done)

    @property
    def route(self) -> Route:
        return self.mission.route

    @property
    def step(self) -> Step:
        return self.mission.steps[self.index]

    @property
    def leg(self) -> int:
        return max(self.step.leg, self.stops_done)

    @property
    def lateness_s(self) -> float:
        return self.time_s - self.planned_s

    @property
    def is_at_last_item(self) -> bool:
        return self.index == len(self.mission.steps) - 1

    @property
    def starts_here(self) -> bool:
        is_near = self.planned_s <= self.route.start_s + _SAME_SPOT_S
        return is_near and self.index == 0 and not self.route.from_ground

    @property
    def waits_at_start(self) -> bool:
        """Its mission began in the air with a planned wait, and it is still there."""
        return self.step.is_wait and self.step.leg == 0 and not self.route.from_ground

    @property
    def holding_point(self) -> Floats:
        """It is on the path: PX4's own Hold brakes level, which leaves a path that slopes."""
        return Trajectory(self.route.rows).at(min(self.planned_s + BRAKING_S, self.step.end_s))

    def regained_s(self, until_s: float = math.inf) -> float:
        """The bridge takes this much of its lateness out of the waits that begin before then."""
        if self.route.has_fixed_waits:
            return 0.0
        waits_s = (
            min(step.halt_s, step.end_s - self.planned_s)
            for step in self.mission.steps[self.index :]
            if step.halt_s and step.end_s - step.halt_s < until_s
        )
        return min(max(self.lateness_s, 0.0), sum(waits_s))

    def off_path_m(self, position: Floats) -> float:
        span_s = self.planned_s - _ITEM_LAG_S, self.planned_s + _ITEM_LAG_S
        nearest = Trajectory(self.route.rows).at(self.route.locate(position, *span_s))
        return math.dist(position, nearest)

    def rest(self) -> Route:
        leg = self.route.legs[self.leg]
        return self.route.onward(self.leg, min(max(self.planned_s, leg[0, 0]), leg[-1, 0]))

    def next_position(self, *phases: Phase) -> int:
        """A jump resets PX4's setpoint, so it must be to an item that gives a new one."""
        steps = self.mission.steps
        for index, step in enumerate(steps[self.index :], self.index):
            if step.phase in phases and step.item.frame == AMSL_FRAME and not step.is_wait:
                return index
        return len(steps) - 1


def _is_at_its_end(step: Step, route: Route, position: Floats) -> bool:
    return math.dist(position, Trajectory(route.rows).at(step.end_s)) < _HOVER_M
