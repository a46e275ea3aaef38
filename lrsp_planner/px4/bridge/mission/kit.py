"""What one UAV's missions ask of its vehicle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from lrsp_planner.model import Method, Uav
from lrsp_planner.outputs.missions.builder import BY_GRIPPER, Mission
from lrsp_planner.outputs.missions.route import lands_at, method_at


def level_speed_mps(uav: Uav) -> float:
    """It is the UAV's speed over the ground in level flight and still air."""
    return min(uav.airspeed_mps(), uav.max_ground_speed_mps)


class Kit(NamedTuple):
    """For its whole day, so that what a later sortie lacks is known before the first."""

    uav: Uav
    has_gripper: bool
    has_winch: bool
    lands_at_stops: bool
    top_speed_mps: float  # over the ground

    @classmethod
    def of(cls, uav: Uav, missions: Sequence[Mission]) -> Kit:
        stops = [stop for mission in missions for stop in mission.route.stops]
        methods = {method_at(stop, uav) for stop in stops}
        return cls(
            uav,
            has_gripper=not methods.isdisjoint(BY_GRIPPER),
            has_winch=Method.WINCH in methods,
            lands_at_stops=any(lands_at(stop, uav) for stop in stops),
            top_speed_mps=max(
                level_speed_mps(uav), *(mission.top_speed_mps for mission in missions)
            ),
        )
