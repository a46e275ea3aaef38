"""Flight rules 1 to 3 and 7, which concern one UAV's flight alone."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.verify.heights import breaches, height_faults
from lrsp_planner.verify.motion import air_faults, motion_faults
from lrsp_planner.verify.terrain_gaps import TerrainCheck
from lrsp_planner.verify.track import LARGEST, Track, UnusableError, usable_rows
from lrsp_planner.verify.violation import TOLERANCE_M, Fault, Violation
from lrsp_planner.verify.zone_entries import ZoneCheck, while_escaping


class FlightCheck:
    """A scenario's ground and zones, set up once for many questions from one thread.

    The limits are those of ``uav``, or else of ``scenario.uav``.
    """

    def __init__(
        self, scenario: Scenario, control: Control | None = None, uav: Uav | None = None
    ) -> None:
        control = control or Control()
        self._uav, self.ground = uav or scenario.uav, TerrainCheck(scenario.terrain, control)
        self.air = Air(scenario.terrain, scenario.weather)
        margin_m = self._uav.horizontal_margin_m
        self._airspace = ZoneCheck(scenario.zones, margin_m, self.ground, control)

    def faults(
        self, track: Track, scale_error: float = 0.0, escape_by_s: float | None = None
    ) -> Iterator[Fault]:
        """Until ``escape_by_s``, a track that starts inside zones may be on its way out."""
        airspace = self._airspace
        if escape_by_s is not None:
            airspace = while_escaping(airspace, track, escape_by_s)
        yield from height_faults(track, self._uav, self.ground)
        yield from airspace.faults(track)
        yield from air_faults(track, self._uav, self.air, scale_error)
        yield from motion_faults(track, self._uav, scale_error)

    def violations(self, rows: ArrayLike, columns_xy: ArrayLike) -> list[Violation]:
        """Of rows of t, x, y, z, which may be vertical over ``columns_xy``."""
        columns = np.asarray(columns_xy, float).reshape(-1, 2)
        try:
            track = Track(usable_rows(rows), columns, self.ground, self._uav)
        except UnusableError as error:
            return [error.fault.of()]
        return [fault.of() for fault in self.faults(track)]

    def clear_segments(self, starts: Floats, ends: Floats) -> Flags:
        """Whether each segment keeps the rules on ground and zones as cruise flight.

        Segments have no times, so every zone counts as closed.
        """
        clear = np.asarray((np.abs([starts, ends]) <= LARGEST).all(axis=(0, 2)))
        clear &= np.maximum(starts[:, 2], ends[:, 2]) <= self._uav.ceiling_m + TOLERANCE_M
        low, high = breaches(starts[clear], ends[clear], self._uav, self.ground, worst_only=False)
        clear[clear.copy()] = ~(low.found | high.found)
        clear[clear.copy()] = ~self._airspace.blocked(starts[clear], ends[clear])
        return clear
