"""One flight as legs between stops, on the plan's clock and in its frame."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from lrsp_planner.model import Method, Sortie, Stop, Trajectory, Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.outputs.missions.speeds import Speeds
from lrsp_planner.physics.flyable import timed
from lrsp_planner.physics.thinning import SAME_PLACE_M, corners, is_vertical

_SAME_TIME_S = 1e-3
_NO_LOAD_KG = 1e-3


def between(rows: Floats, start_s: float, end_s: float) -> Floats:
    return Trajectory(rows).between(start_s, end_s, _SAME_TIME_S)


def weighed_stops(sortie: Sortie) -> list[Stop]:
    """Each with the ``demand_kg`` that leaves there, where the plan's loads tell that."""
    return [
        replace(stop, demand_kg=kg if kg is None or kg > _NO_LOAD_KG else 0.0)
        for stop, kg in zip(sortie.stops, sortie.stated_parcels_kg, strict=True)
    ]


def only_collects(stop: Stop) -> bool:
    """For a weighed stop. Opening a dispenser there would let the next stop's parcel go."""
    return stop.pickup_kg > 0 and stop.demand_kg == 0


def lands_at(stop: Stop, uav: Uav) -> bool:
    return not uav.at_height(stop.delivery_height_m).hovers_at_stops


def method_at(stop: Stop, uav: Uav) -> Method | None:
    """None where no parcel leaves."""
    return None if only_collects(stop) else uav.at_height(stop.delivery_height_m).handover.method


@dataclass(frozen=True, eq=False)
class Route:
    """Each leg is rows of t, x, y, z. A stop follows each leg but the last, which lands."""

    legs: tuple[Floats, ...]
    stops: tuple[Stop, ...] = ()
    from_ground: bool = True
    speeds: Speeds | None = None  # None in still air
    # An earlier release uploaded it, with no wait at its start and none that can be cut short.
    has_fixed_waits: bool = False

    @classmethod
    def of(cls, sortie: Sortie) -> Route:
        """Time and stops on the pad are left out: PX4 disarms if it waits before its take-off."""
        rows = sortie.trajectory
        moves = np.flatnonzero(np.abs(np.diff(rows[:, 1:], axis=0)).max(axis=1) > 1e-6)
        first_s, last_s = rows[[moves[0], moves[-1] + 1] if len(moves) else [0, -1], 0]
        stops = tuple(s for s in weighed_stops(sortie) if s.departure_s > first_s + _SAME_TIME_S)
        starts = [first_s, *(stop.departure_s for stop in stops)]
        ends = [*(stop.arrival_s for stop in stops), last_s]
        spans = [(min(start, end), end) for start, end in zip(starts, ends, strict=True)]
        spans[-1] = starts[-1], max(starts[-1], last_s)
        return cls(tuple(between(rows, *span) for span in spans), stops)

    @cached_property
    def rows(self) -> Floats:
        return np.vstack(self.legs)

    @property
    def start_s(self) -> float:
        return float(self.legs[0][0, 0])

    @property
    def end_s(self) -> float:
        return float(self.legs[-1][-1, 0])

    @property
    def leaves_the_ground(self) -> bool:
        return bool(np.ptp(self.rows[:, 1:], axis=0).max() > SAME_PLACE_M)

    def lands(self, uav: Uav) -> list[bool]:
        """Whether each leg ends on the ground."""
        return [*(lands_at(stop, uav) for stop in self.stops), True]

    def locate(self, position: Floats, start_s: float, end_s: float) -> float:
        """The planned time, within a span, of the point that is nearest to ``position``."""
        rows = between(self.rows, start_s, end_s)
        steps = np.diff(rows, axis=0)
        along = ((position - rows[:-1, 1:]) * steps[:, 1:]).sum(axis=1)
        shares = np.clip(along / np.maximum((steps[:, 1:] ** 2).sum(axis=1), 1e-12), 0.0, 1.0)
        nearest = rows[:-1] + shares[:, None] * steps
        return float(nearest[np.linalg.norm(nearest[:, 1:] - position, axis=1).argmin(), 0])

    def onward(self, leg: int, time_s: float) -> Route:
        """What is left to fly for a UAV that hovers where it should be at ``time_s``."""
        rest = between(self.legs[leg], time_s, self.legs[leg][-1, 0])
        return Route((rest, *self.legs[leg + 1 :]), self.stops[leg:], False, self.speeds)

    def ahead(self, time_s: float, uav: Uav) -> Route:
        """What is left of it at any time. No release that has begun by then is made again."""
        leg = sum(stop.start_s <= time_s for stop in self.stops)
        rows = self.legs[leg]
        if leg and time_s <= rows[0, 0]:
            on_ground = lands_at(self.stops[leg - 1], uav)
            return Route(self.legs[leg:], self.stops[leg:], on_ground, self.speeds)
        if time_s < rows[-1, 0] or leg == len(self.stops):
            return self.onward(leg, min(max(time_s, rows[0, 0]), rows[-1, 0]))
        # It waits at a stop. A mission has to arrive there, and then waits for what is left.
        rest, stop = self.onward(leg, rows[-2, 0]), self.stops[leg]
        arrival_s = min(time_s + rest.legs[0][-1, 0] - rest.start_s, stop.start_s)
        return replace(rest, stops=(replace(stop, arrival_s=arrival_s), *rest.stops[1:]))

    def delayed(self, delay_s: float) -> Route:
        """For a route with no stops."""
        legs = tuple(leg + np.array([delay_s, 0, 0, 0]) for leg in self.legs)
        speeds = self.speeds and self.speeds._replace(ends_s=self.speeds.ends_s + delay_s)
        return replace(self, legs=legs, speeds=speeds)

    def after(self, lead_in: Route) -> Route:
        """With a route of no stops before it, which ends where and when this one starts."""
        lead_in, speeds = lead_in.delayed(self.start_s - lead_in.end_s), self.speeds
        if speeds and lead_in.speeds:
            before = np.array(lead_in.speeds)
            before = before[:, : np.searchsorted(before[0], self.start_s - _SAME_TIME_S) + 1]
            before[0, -1] = self.start_s
            onward = np.array(speeds)[
                :, np.searchsorted(speeds.ends_s[:-1], self.start_s, "right") :
            ]
            speeds = Speeds(*np.hstack([before, onward]))
        first = np.vstack([lead_in.rows[:-1], self.legs[0]])
        return Route((first, *self.legs[1:]), self.stops, False, speeds)

    def at_one_speed(self, speed_mps: float, uav: Uav, *, skips_landings: bool) -> Route:
        """It is timed from t = 0 as PX4's Return flies it: through every position, with no wait."""
        legs = list(self.legs)
        for number, stop in enumerate(self.stops):
            if skips_landings and lands_at(stop, uav):
                legs[number] = _above_its_end(legs[number])
                legs[number + 1] = _above_its_end(legs[number + 1][::-1])[::-1]
        points = np.vstack(legs)[:, 1:]
        points = points[corners(points)]
        speeds_mps = np.where(is_vertical(points), uav.airspeed_mps(), speed_mps)
        return Route((timed(points, uav, (False, True), speeds_mps),), from_ground=False)

    def nonstop(self, rows: Floats, uav: Uav, *, lands: bool = True) -> Route:
        """Some of its own rows, forward or backward, timed anew from t = 0."""
        rows = rows[_without_descents(rows[:, 1:])]
        rows = rows[corners(rows[:, 1:])]
        if self.speeds is None or len(rows) == 1:
            return Route((timed(rows[:, 1:], uav, (False, lands)),), from_ground=False)
        cruise_mps = self.speeds.over(rows[:, 0])
        leg = timed(rows[:, 1:], uav, (False, lands), cruise_mps)
        ends_s = leg[corners(leg[:, 1:])[1:], 0]
        return Route((leg,), from_ground=False, speeds=Speeds(ends_s, cruise_mps, cruise_mps))


def _above_its_end(rows: Floats) -> Floats:
    """The rows end where they come into the column of the last one."""
    moves = np.flatnonzero(~is_vertical(rows[:, 1:]))
    return rows[: moves[-1] + 2 if len(moves) else 1]


def _without_descents(points: Floats) -> Flags:
    """Of each run of points in one column, keep where it is entered and where it is left."""
    in_column = [False, *is_vertical(points), False]
    return np.array([not (before and after) for before, after in pairwise(in_column)])
