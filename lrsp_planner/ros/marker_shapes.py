"""A MarkerArray, built shape by shape."""

from __future__ import annotations

from collections import Counter
from typing import Any

from anyascii import anyascii
from geometry_msgs.msg import Pose, Vector3
from numpy.typing import ArrayLike
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from lrsp_planner.outputs.exports.text import printable
from lrsp_planner.ros.messages.fields import to_points

_SPACE_WIDTH = 0.6


def rgba(colour: str, alpha: float = 1.0) -> ColorRGBA:
    """From ``#rrggbb``."""
    red, green, blue = (channel / 255 for channel in bytes.fromhex(colour[1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


class MarkerSet:
    """Ids count up within each namespace. With ``clear``, all earlier markers are removed first."""

    def __init__(self, header: Header, *, clear: bool = True) -> None:
        self._header = header
        self._counts: Counter[str] = Counter()
        self.message = MarkerArray()
        if clear:
            self.message.markers.append(Marker(header=header, action=Marker.DELETEALL))

    def add(self, namespace: str, kind: int, size: Vector3, colour: ColorRGBA, **more: Any) -> None:
        number = self._counts[namespace]
        self._counts[namespace] += 1
        self.message.markers.append(
            Marker(
                header=self._header,
                ns=namespace,
                id=number,
                type=kind,
                scale=size,
                color=colour,
                **more,
            )
        )

    def line(self, namespace: str, xyz: ArrayLike, width_m: float, colour: ColorRGBA) -> None:
        if len(points := to_points(xyz)) > 1:
            self.add(namespace, Marker.LINE_STRIP, Vector3(x=width_m), colour, points=points)

    def dots(
        self,
        namespace: str,
        xyz: ArrayLike,
        size_m: float,
        colour: ColorRGBA,
        kind: int = Marker.SPHERE_LIST,
    ) -> None:
        if points := to_points(xyz):
            self.add(namespace, kind, Vector3(x=size_m, y=size_m, z=size_m), colour, points=points)

    def triangles(self, namespace: str, colour: ColorRGBA, **corners: Any) -> None:
        """``corners`` are the marker's ``points``, three per triangle, and maybe ``colors``."""
        if corners["points"]:
            unit = Vector3(x=1.0, y=1.0, z=1.0)
            self.add(namespace, Marker.TRIANGLE_LIST, unit, colour, **corners)

    def label(
        self, namespace: str, xyz: ArrayLike, lines: list[str], height_m: float, colour: ColorRGBA
    ) -> None:
        (position,) = to_points(xyz)
        # RViz 2's font has only ASCII, and its spaces are x / 2 wide whatever the height.
        text = "\n".join(printable(anyascii(line)) for line in lines)
        size, pose = Vector3(x=_SPACE_WIDTH * height_m, z=height_m), Pose(position=position)
        self.add(namespace, Marker.TEXT_VIEW_FACING, size, colour, text=text, pose=pose)
