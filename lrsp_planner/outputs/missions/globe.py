"""Between the plan's frame and the autopilot's latitude, longitude and altitude."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.model import Frame
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import from_lonlat, to_lonlat
from lrsp_planner.outputs.exports.relief import north_angle
from lrsp_planner.outputs.missions.items import Place


@dataclass(frozen=True)
class Globe:
    frame: Frame
    height_offset_m: float = 0.0  # the autopilot's altitude minus the terrain's, at one place

    def places(self, points: ArrayLike) -> list[Place]:
        """For rows of x, y, z, or of x, y; rounded as MAVLink carries them."""
        array = np.asarray(points, float)
        lonlat = np.round(to_lonlat(self.frame, array[:, :2]), 7)
        heights = array[:, 2] + self.height_offset_m if array.shape[1] > 2 else 0 * array[:, 0]
        rows = np.column_stack([lonlat[:, ::-1], np.round(heights, 2)])
        return [Place(*row) for row in rows.tolist()]

    def point(self, place: Place) -> Floats:
        xy = from_lonlat(self.frame, (place.longitude, place.latitude))
        return np.append(xy, place.altitude_m - self.height_offset_m)

    def seen_from(self, frame: Frame, points: Floats) -> Floats:
        """Rows of x, y and maybe z in another frame: a node may read a scenario into its own."""
        if frame == self.frame:
            return points
        return np.column_stack(
            [from_lonlat(frame, to_lonlat(self.frame, points[:, :2])), points[:, 2:]]
        )

    @cached_property
    def north_yaw_rad(self) -> float:
        """True north as an angle from the frame's x axis. The frame's y is grid north."""
        return math.pi / 2 - north_angle(self.frame, (0.0, 0.0, 0.0, 0.0))
