"""The playback node: it moves the UAVs along the plan, with no autopilot."""

from __future__ import annotations

import time
from collections.abc import Sequence

import numpy as np
from rclpy.node import Node

from lrsp_planner.model import Plan, Trajectory, UavSchedule
from lrsp_planner.model.settings import Rule
from lrsp_planner.px4.bridge.mission.assignments import landing_site
from lrsp_planner.px4.bridge.status import Code, State, Status
from lrsp_planner.ros.bridge import set_up
from lrsp_planner.ros.bridge.display import REPORT_PERIOD_S, FleetDisplay
from lrsp_planner.ros.messages.paths import headings
from lrsp_planner.ros.running import run_node

_SPEED = Rule(float, "Seconds of the plan for each real second", positive=True)
_REPEAT = Rule(bool, "Start again at the end")


def status_at(uav: UavSchedule, time_s: float) -> Status:
    landed = sum(sortie.landing_s <= time_s for sortie in uav.sorties)
    number = min(landed + 1, len(uav.sorties))
    rows = uav.sorties[number - 1].trajectory
    first_s, last_s = rows[[0, -1], 0]
    state = State.DONE if time_s >= last_s else State.FLYING if time_s >= first_s else State.READY
    site = landing_site(uav.sorties[number - 1]) if state is State.DONE else ""
    stops = [stop for sortie in uav.sorties for stop in sortie.stops]
    row = max(int(np.searchsorted(rows[:, 0], time_s, "right")) - 1, 0)
    return Status(
        uav.id,
        State.FAILED if site else state,
        f"it landed at {site}" if site else "",
        codes=(Code.DIVERTED,) if site else (),
        sortie_id=uav.sortie_id(int(number)),
        sortie=int(number),
        sortie_count=len(uav.sorties),
        time_s=time_s,
        progress=float(np.interp(time_s, (first_s, last_s), (0, 1))),
        delivered=tuple(stop.task for stop in stops if stop.start_s <= time_s),
        position=Trajectory(rows).at(time_s),
        yaw_rad=float(headings(rows[:, 1:3])[row]),
    )


class PlaybackNode(Node):
    def __init__(self) -> None:
        super().__init__("playback")
        self._speed = set_up.ruled_parameter(self, "speed", 10.0, _SPEED)
        self._repeats = set_up.ruled_parameter(self, "repeat", True, _REPEAT)
        self._display = FleetDisplay(self)
        self._playing: tuple[Plan, str] | None = None
        self._started_s = 0.0
        set_up.follow_plans(self, self._play)
        self.create_timer(REPORT_PERIOD_S / 2, self._report)

    def _play(self, plan: Plan, frame_id: str) -> None:
        self._playing, self._started_s = (plan, frame_id), time.monotonic()
        self._display.begin(plan, frame_id)

    def _report(self) -> None:
        if self._playing is None:
            self._display.show("no_plan", "", [])
            return
        time_s = (time.monotonic() - self._started_s) * self._speed
        statuses = [status_at(uav, time_s) for uav in self._playing[0].uavs if uav.sorties]
        is_over = all(status.state in (State.DONE, State.FAILED) for status in statuses)
        self._display.show("finished" if is_over else "running", "", statuses)
        if is_over and statuses and self._repeats:
            self._started_s = time.monotonic()
            self._display.forget_tracks()


def main(args: Sequence[str] | None = None) -> int:
    return run_node(PlaybackNode, args)
