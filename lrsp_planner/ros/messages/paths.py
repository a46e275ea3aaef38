"""A nav_msgs/Path per UAV."""

from __future__ import annotations

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path
from std_msgs.msg import Header
from transforms3d.euler import euler2quat

from lrsp_planner.control import Control
from lrsp_planner.model import Plan, UavSchedule
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.ros.messages.fields import to_points

_NS_PER_S = 10**9
_LAST_STAMP_NS = 2**31 * _NS_PER_S - 1  # builtin_interfaces/Time ends in 2038


def paths_of(plan: Plan, header: Header, control: Control | None = None) -> list[Path]:
    """Time 0 is the plan's start where that has a date, and otherwise the header's stamp."""
    start = Clock(plan.start_time).start
    start_ns = header.stamp.sec * _NS_PER_S + header.stamp.nanosec
    if start:
        start_ns = round(start.timestamp() * 1e6) * 1000
    return (control or Control()).map(
        lambda uav: Path(header=header, poses=_poses(uav, header.frame_id, start_ns)), plan.uavs
    )


def headings(xy: Floats) -> Floats:
    """Yaw towards the next place flown to; after the last, the way that the UAV came."""
    steps = np.diff(xy, axis=0)
    (moves,) = np.nonzero(np.hypot(*steps.T) > 1e-6)
    if len(moves) == 0:
        return np.zeros(len(xy))
    coming = moves[np.searchsorted(moves, np.arange(len(xy))).clip(max=len(moves) - 1)]
    return np.asarray(np.arctan2(steps[coming, 1], steps[coming, 0]))


def level_orientation(yaw: float) -> Quaternion:
    w, x, y, z = euler2quat(0.0, 0.0, yaw).tolist()
    return Quaternion(x=x, y=y, z=z, w=w)


def stamp(nanoseconds: int) -> Time:
    seconds, rest = divmod(min(max(nanoseconds, 0), _LAST_STAMP_NS), _NS_PER_S)
    return Time(sec=seconds, nanosec=rest)


def _poses(uav: UavSchedule, frame_id: str, start_ns: int) -> list[PoseStamped]:
    rows = np.vstack([np.empty((0, 4)), *(sortie.trajectory for sortie in uav.sorties)])
    times_s, yaws = rows[:, 0].tolist(), headings(rows[:, 1:3]).tolist()
    return [
        PoseStamped(
            header=Header(stamp=stamp(start_ns + round(time_s * _NS_PER_S)), frame_id=frame_id),
            pose=Pose(position=position, orientation=level_orientation(yaw)),
        )
        for time_s, position, yaw in zip(times_s, to_points(rows[:, 1:]), yaws, strict=True)
    ]
