"""The fleet on ROS topics: its status, and each UAV's pose, track and marker."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Pose, PoseStamped, Vector3
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from lrsp_planner.model import Plan, UavState
from lrsp_planner.msg import FleetStatus, VehicleStatus
from lrsp_planner.outputs.exports.palette import INK, ZONE_COLOUR, uav_colour
from lrsp_planner.px4.bridge.status import Code, State, Status
from lrsp_planner.ros.marker_shapes import MarkerSet, rgba
from lrsp_planner.ros.messages.fields import to_points
from lrsp_planner.ros.messages.live import state_to_message
from lrsp_planner.ros.messages.paths import level_orientation
from lrsp_planner.ros.qos import LATCHED

REPORT_PERIOD_S = 0.2
TROUBLE = (State.BLOCKED, State.MANUAL, State.SILENT, State.FAILED)

_UNITS_ACROSS = 330  # marker sizes follow the size of the mission
_MOST_TRACK_POSES = 1000
_REPORTS_PER_TRACK = 5
_WORTH_SHOWING_S = 5.0
_ROTORS = np.array([(1, 1, 0), (-1, -1, 0), (1, -1, 0), (-1, 1, 0)], float)


class _Trail:
    """One UAV's topics. A long track is thinned, so that it stays cheap to send."""

    def __init__(self, node: Node, name: str, colour: str) -> None:
        self.colour = colour
        self.pose_topic = node.create_publisher(PoseStamped, f"poses/{name}", 10)
        self.track_topic = node.create_publisher(Path, f"tracks/{name}", LATCHED)
        self.clear()

    def clear(self) -> None:
        self.poses: list[PoseStamped] = []
        self._step_m = 2.0
        self._last: Sequence[float] = (math.inf,) * 3

    def extend(self, pose: PoseStamped) -> None:
        place = pose.pose.position.x, pose.pose.position.y, pose.pose.position.z
        if math.dist(place, self._last) >= self._step_m:
            self.poses.append(pose)
            self._last = place
        if len(self.poses) > _MOST_TRACK_POSES:
            self.poses, self._step_m = self.poses[::2], 2 * self._step_m


class FleetDisplay:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._status_topic = node.create_publisher(FleetStatus, "fleet_status", LATCHED)
        self._marker_topic = node.create_publisher(MarkerArray, "fleet_markers", LATCHED)
        self._trails: dict[str, _Trail] = {}
        self._frame_id, self._unit_m = "map", 1.0
        self._reports = 0

    def begin(self, plan: Plan | None, frame_id: str) -> None:
        """Clear what the last plan left."""
        for trail in self._trails.values():
            trail.track_topic.publish(Path(header=self._header()))
            self._node.destroy_publisher(trail.pose_topic)
            self._node.destroy_publisher(trail.track_topic)
        self._frame_id, self._reports = frame_id, 0
        self._trails = {
            uav.id: _Trail(self._node, _topic_name(uav.id, index), uav_colour(index))
            for index, uav in enumerate(plan.uavs if plan else ())
        }
        if plan and (tracks := [sortie.trajectory[:, 1:3] for _, _, sortie in plan.sorties()]):
            self._unit_m = max(float(np.ptp(np.vstack(tracks), axis=0).max()) / _UNITS_ACROSS, 0.1)

    def forget_tracks(self) -> None:
        for trail in self._trails.values():
            trail.clear()

    def show(
        self,
        state: str,
        message: str,
        statuses: Sequence[Status],
        live: tuple[float, list[UavState]] | None = None,
        codes: Sequence[Code] = (),
    ) -> None:
        at_s, ahead = live or (0.0, [])
        header = self._header()
        markers = MarkerSet(header, clear=self._reports == 0)
        vehicles = [_vehicle_message(status) for status in statuses]
        for status, vehicle in zip(statuses, vehicles, strict=True):
            if status.position is None or status.uav not in self._trails:
                continue
            trail, pose = self._trails[status.uav], PoseStamped(header=header, pose=vehicle.pose[0])
            if status.state is not State.SILENT:
                trail.extend(pose)
                trail.pose_topic.publish(pose)
            if self._reports % _REPORTS_PER_TRACK == 0:
                trail.track_topic.publish(Path(header=header, poses=trail.poses))
            self._draw(markers, status, trail, pose.pose)
        self._reports += 1
        self._marker_topic.publish(markers.message)
        self._status_topic.publish(
            FleetStatus(
                header=header,
                state=state,
                message=message,
                codes=[code.value for code in codes],
                vehicles=vehicles,
                replan_at_s=float(at_s),
                states=list(map(state_to_message, ahead)),
            )
        )

    def _header(self) -> Header:
        return Header(stamp=self._node.get_clock().now().to_msg(), frame_id=self._frame_id)

    def _draw(self, markers: MarkerSet, status: Status, trail: _Trail, pose: Pose) -> None:
        assert status.position is not None
        unit_m, space, colour = self._unit_m, f"fleet/{status.uav}", rgba(trail.colour)
        rotors = to_points(4 * unit_m * _ROTORS)
        nose = to_points([(0, 0, 0), (7 * unit_m, 0, 0)])
        arms, discs = Vector3(x=1.2 * unit_m), Vector3(x=5 * unit_m, y=5 * unit_m, z=5 * unit_m)
        markers.add(space, Marker.LINE_LIST, arms, rgba(INK), points=rotors + nose, pose=pose)
        markers.add(space, Marker.SPHERE_LIST, discs, colour, points=rotors, pose=pose)
        ink = rgba(ZONE_COLOUR if status.state in TROUBLE else INK)
        above = status.position + np.array([0, 0, 24 * unit_m])
        markers.label(space, above, _caption(status), 7 * unit_m, ink)
        if trail.poses:
            flown = [*(past.pose.position for past in trail.poses), pose.position]
            markers.add(space, Marker.LINE_STRIP, Vector3(x=2.2 * unit_m), colour, points=flown)


def _topic_name(uav_id: str, index: int) -> str:
    is_legal = re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]){0,60}", uav_id)
    return uav_id if is_legal else f"unnamed_{index + 1}"


def _caption(status: Status) -> list[str]:
    is_worth_showing = abs(status.lateness_s) >= _WORTH_SHOWING_S
    return [status.uav, status.state.value, *[f"{status.lateness_s:+.0f}s"] * is_worth_showing]


def _vehicle_message(status: Status) -> VehicleStatus:
    places = [] if status.position is None else to_points(status.position)
    return VehicleStatus(
        uav=status.uav,
        system_id=status.system_id,
        state=status.state.value,
        message=status.message,
        codes=[code.value for code in status.codes],
        sortie=status.sortie,
        sortie_id=status.sortie_id,
        sortie_count=status.sortie_count,
        time_s=float(status.time_s),
        progress=float(status.progress),
        lateness_s=float(status.lateness_s),
        delivered=list(status.delivered),
        not_delivered=list(status.not_delivered),
        unconfirmed=list(status.unconfirmed),
        failsafe=status.failsafe,
        pose=[Pose(position=at, orientation=level_orientation(status.yaw_rad)) for at in places],
    )
