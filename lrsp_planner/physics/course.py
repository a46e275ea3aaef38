"""A flight cut into short pieces, each with bounds on its wind."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from lrsp_planner.model import Trajectory, Zone
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.model.ways_down import still_air
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.passage import Passage
from lrsp_planner.physics.segment import speed_of

UPRIGHT_M = 0.01

_STEP_S, _MOST_STEPS = 5.0, 4_000
_STRETCH_S = 60.0  # of cruise share one bound, in a wind that the ground shapes
_SPARE_MPS = 0.15  # for what lies between the samples of such a wind
_ROUNDING_MPS = 0.008


class Course:
    """Piece i runs from row i to row i + 1.

    A *link* is one piece of cruise, or all the pieces in one column. A UAV that makes no stop
    flies straight through each link, from one *joint* to the next.
    """

    def __init__(
        self, rows: Floats, winds: Floats | None = None, cuts_s: Sequence[float] = ()
    ) -> None:
        first_s, last_s = rows[[0, -1], 0]
        steps_s = np.arange(first_s, last_s, max(_STEP_S, (last_s - first_s) / _MOST_STEPS))
        times_s = np.unique(np.concatenate([rows[:, 0], steps_s, cuts_s]))
        self.times_s: Floats = times_s if len(times_s) > 1 else np.repeat(times_s, 2)
        self.xyz = Trajectory(rows).at(self.times_s)
        self.duration_s: Floats = np.diff(self.times_s)
        after = np.searchsorted(rows[:, 0], self.times_s[:-1], side="right")
        self.segments = np.minimum(after, len(rows) - 1) - 1  # of ``rows``
        runs_m = np.append(speed_of(np.diff(rows[:, 1:], axis=0)), 0.0)
        self.upright: Flags = runs_m[self.segments] <= UPRIGHT_M
        is_joint = np.concatenate([[True], ~(self.upright[:-1] & self.upright[1:]), [True]])
        self.joints: Ints = np.flatnonzero(is_joint)
        self.links: Ints = is_joint[:-1].cumsum() - 1  # that each piece is a part of
        self.link_winds = np.zeros((len(self.joints) - 1, 3))
        if winds is not None and len(winds):
            stretches = np.searchsorted(winds[:-1, 0], self.times_s[self.joints[:-1]], "right")
            self.link_winds = winds[stretches, 1:]

    def joint_near(self, time_s: float) -> int:
        return int(np.abs(self.times_s[self.joints] - time_s).argmin())

    def measured_winds(self, air: Air, hours: tuple[float, float]) -> Floats:
        """Rows as ``WaysDown.winds`` has them. Unknown wind gets a spread that nothing flies in."""
        if not air.has_wind:
            return still_air()
        links, samples = self._samples(air, hours)
        starts_s, upright = self.times_s[self.joints[:-1]], self.upright[self.joints[:-1]]
        labels = np.where(upright, -1, (starts_s - starts_s[0]) // _STRETCH_S) * air.varies_by_place
        firsts = np.flatnonzero(np.diff(labels, prepend=-2))
        at, known = np.searchsorted(links, firsts), np.nan_to_num(samples)
        least = np.minimum.reduceat(known.min(axis=0), at)
        centres = ((least + np.maximum.reduceat(known.max(axis=0), at)) / 2).round(3)
        own = np.repeat(centres, np.diff(at, append=len(links)), axis=0)
        spreads = np.maximum.reduceat(np.nan_to_num(speed_of(samples - own), nan=1e3).max(0), at)
        spreads = (spreads + _SPARE_MPS * air.varies_by_place + _ROUNDING_MPS).round(2)
        return np.column_stack(
            [np.append(starts_s[firsts[1:]], self.times_s[-1]), centres, spreads]
        )

    def wind_beyond_bounds_mps(self, air: Air, hours: tuple[float, float]) -> float:
        if not air.has_wind:
            return float((speed_of(self.link_winds) - self.link_winds[:, 2]).max())
        links, samples = self._samples(air, hours)
        bounds = self.link_winds[links]
        away_mps = np.nan_to_num(speed_of(samples - bounds[:, :2]), nan=1e3)
        return float((away_mps - bounds[:, 2]).max())

    def touches(self, zone: Zone, margin_m: float) -> Flags:
        """For each link, whether it may be in the zone. The ground's height is not known here."""
        touching = shapely.dwithin(zone.shape, self._from_above, zone.radius_m + margin_m)
        lows_m, highs_m = np.sort([self.xyz[:-1, 2], self.xyz[1:, 2]], axis=0)
        if zone.floor_reference == "amsl":
            touching &= np.maximum.reduceat(highs_m, self.joints[:-1]) >= zone.floor_m
        if zone.ceiling_reference == "amsl":
            touching &= np.minimum.reduceat(lows_m, self.joints[:-1]) <= zone.ceiling_m
        return np.asarray(touching)

    @cached_property
    def _from_above(self) -> np.ndarray:
        xy = self.xyz[self.joints, :2]
        shapes = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
        is_point = speed_of(np.diff(xy, axis=0)) < 1e-6  # GEOS takes no line of zero length
        shapes[is_point] = shapely.points(xy[:-1][is_point])
        return np.asarray(shapes)

    def _samples(self, air: Air, hours: tuple[float, float]) -> tuple[Ints, Floats]:
        """Winds of shape (samples, parts, 2), and the link of each part."""
        moments_s = np.unique(np.clip(air.times_s, *hours))
        if not air.varies_by_place:
            links = np.arange(len(self.link_winds))
            return links, air.wind_at(self.xyz[:1], moments_s[:, None]).repeat(len(links), axis=1)
        passage = Passage(air, np.column_stack([np.zeros(len(self.xyz)), self.xyz]))
        winds = passage.winds_at(moments_s)
        return self.links[passage.segments], winds.reshape(-1, *winds.shape[-2:])
