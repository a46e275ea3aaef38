"""Sending a UAV to another item of its mission, at a stop, over one or after a wait."""

import math

from lrsp_planner.outputs.missions.builder import Mission, Phase
from lrsp_planner.px4.bridge.control.aircraft import FleetUav
from lrsp_planner.px4.bridge.control.witness import Witness
from lrsp_planner.px4.bridge.policy import returning
from lrsp_planner.px4.bridge.policy.snapshot import AirSnapshot
from lrsp_planner.px4.bridge.policy.stops import AtStop, item_after_wait, jump_at
from lrsp_planner.px4.bridge.status import RELEASED

_REPEAT_INTERVAL_S = 2.5


class Jumps:
    """It serves one mission."""

    def __init__(self, aircraft: FleetUav, witness: Witness, mission: Mission) -> None:
        self._vehicle, self._log, self._witness = aircraft.vehicle, aircraft.logbook, witness
        self.mission = mission
        self._released = self._log.tasks(*RELEASED)  # before it came to this stop
        self._stowing_since_s = math.inf
        self._passed_over = -1  # the last stop that Return was sent over
        self._last, self._jumped_s = (-1, -1), -math.inf  # from which item to which, and when

    def keep_time(self, seen: AirSnapshot) -> None:
        step = seen.progress.step
        if step.phase in (Phase.FLY, Phase.LAND):
            self._released, self._stowing_since_s = self._log.tasks(*RELEASED), math.inf
            if (item := item_after_wait(seen)) is not None:
                self._send(seen, item)
            return
        if step.phase is Phase.STOW:
            self._stowing_since_s = min(self._stowing_since_s, seen.now_s)
        stop = self.mission.route.stops[step.leg]
        at = AtStop(
            stop,
            was_released=stop.task in self._released,
            is_behind_another=self._witness.is_behind_another(stop),
            is_line_out=not self._vehicle.payload.is_line_in,
            stowing_s=seen.now_s - self._stowing_since_s,
            jumped_s=self._jumped_s,
        )
        if jump := jump_at(seen, at):
            self._send(seen, jump.item)
            if jump.skips_stop:
                self._witness.note_skip(stop.task)

    def pass_over_stop(self, seen: AirSnapshot) -> None:
        """It is said only once: PX4 can queue repeats for seconds, and each would call it back."""
        leg, item = seen.progress.step.leg, returning.item_over_stop(seen)
        if item is not None and leg > self._passed_over:
            self._passed_over = leg
            self._send(seen, item)

    def _send(self, seen: AirSnapshot, item: int) -> None:
        """It is slow to repeat itself, since a copy that comes late winds the mission back."""
        jump = seen.progress.index, item
        is_repeat = jump == self._last and self._jumped_s >= seen.progress.entered_s
        if not is_repeat or seen.now_s - self._jumped_s >= _REPEAT_INTERVAL_S:
            self._last, self._jumped_s = jump, seen.now_s
            self._vehicle.jump_to(item)
