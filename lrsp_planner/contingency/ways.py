"""The quickest way down from any point of a sortie.

A way follows the sortie's track, onward or back and without its stops. It ends on the UAV's pad,
or leaves the track by one of the sortie's diversions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.model import (
    Diversion,
    Plan,
    Sortie,
    Uav,
    UavSchedule,
    WaysDown,
    Weather,
    Zone,
)
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.physics.course import Course
from lrsp_planner.physics.segment import Costs, WindBounds

_IN_HAND_S = 30.0  # before and after a zone's closure
_SAME_S = 1e-3
_SAME_PLACE_M = 0.05
_UNKNOWN_WIND = np.array([[math.inf, 0.0, 0.0, 30.0]])


class Way(NamedTuple):
    to: str  # the id of a hub or a landing site
    is_home: bool  # it ends on the UAV's own pad
    as_planned: bool  # it is the rest of the sortie, with its stops
    trajectory: Floats  # rows of t, x, y, z, from t = 0
    time_s: float
    energy_wh: float  # the most in any wind within the error; 0 without a battery
    is_back: bool = False  # it sets out back along the track
    leaves_track: bool = False  # by a diversion


class Quickest(NamedTuple):
    """For each piece of a sortie's course, the quickest way that serves all of it."""

    time_s: Floats  # 0 on the ground
    diversion: Ints  # its number, or -1 for the sortie's own track
    is_back: Flags  # it sets out back along the track


class _Chain(NamedTuple):
    """Links in the order flown."""

    ends: Floats
    costs: Floats  # a row for each field of ``Costs``
    touches: Flags  # a row for each zone with times

    def first(self, count: int) -> _Chain:
        return _Chain(self.ends[:count], self.costs[:, :count], self.touches[:, :count])

    def then(self, other: _Chain) -> _Chain:
        costs, touches = (np.hstack(pair) for pair in zip(self[1:], other[1:], strict=True))
        return _Chain(np.vstack([self.ends, other.ends]), costs, touches)


class _Route(NamedTuple):
    """From one end of the track to the ground. Its first ``along`` links are the track's."""

    diversion: int
    is_back: bool
    along: int
    chain: _Chain
    left: Floats  # the costs from the start of each link to the ground, and last of all zeros


class Ways:
    """``loads_kg`` is what is aboard on the way to each stop, and then home."""

    def __init__(
        self,
        sortie: Sortie,
        uav: Uav,
        loads_kg: Sequence[float] | Floats,
        zones: Sequence[Zone],
        weather: Weather | None,
    ) -> None:
        self._sortie, self._uav, self._hops = sortie, uav, WindBounds(uav, weather or Weather())
        self._stated = stated = sortie.ways_down or WaysDown(math.inf)
        leaves_s = [diversion.leaves_s for diversion in stated.diversions]
        self.course = course = Course(sortie.trajectory, stated.winds, leaves_s)
        self._zones = [z for z in zones if z.is_timed and z.is_closed(course.times_s[0], math.inf)]
        self._joints, self._winds = course.xyz[course.joints], course.link_winds
        self._lost_s, self._touches = self._losses_s(), self._track_touches()
        # An autopilot brakes, turns and gathers speed, and is slow over its last metres.
        handling = uav.handling
        self._turn_s = 2 * uav.cruise_speed_mps / handling.acceleration_mps2 if handling else 0.0
        self._landing_s = handling.landing_s if handling else 0.0
        stays_s = [time_s for stop in sortie.stops for time_s in (stop.arrival_s, stop.departure_s)]
        phases = np.searchsorted(np.sort(stays_s), course.times_s[:-1] + course.duration_s / 2)
        loads = np.asarray(loads_kg, float)
        self._load_kg = np.maximum(loads[phases // 2], loads[(phases + 1) // 2])
        self._routes = list(self._all_routes())

    @classmethod
    def of(cls, plan: Plan, schedule: UavSchedule, sortie: Sortie) -> Ways:
        """By what a verified plan states. If it has wind but no bounds on it, the UAV flies on."""
        if (uav := plan.uav_of(schedule)) is None:
            raise InputError(f"the plan does not hold the limits of {schedule.id}")
        loads = [sortie.load_kg, *(stop.load_kg for stop in sortie.stops)]
        full_kg = uav.capacity_kg if uav.battery else 0.0
        loads_kg = [full_kg if load is None else load for load in loads]
        if sortie.ways_down is None and plan.weather and plan.weather.readings:
            sortie = replace(sortie, ways_down=WaysDown(math.inf, winds=_UNKNOWN_WIND))
        return cls(sortie, uav, loads_kg, plan.zones, plan.weather)

    def shortest(
        self,
        progress_s: float,
        now_s: float | None = None,
        spare_wh: float = math.inf,
        load_kg: float | None = None,
        home_only: bool = False,
        accepts: Callable[[Way], bool] = bool,
    ) -> Way | None:
        """From the point planned for ``progress_s``, for a UAV that turns there at ``now_s``.

        It is the quickest that needs at most ``spare_wh``, or else the one that needs least.
        There is none if each meets a closed zone or too much wind, or the caller accepts none.
        """
        ways = self.ranked(progress_s, now_s, spare_wh, load_kg)
        return next((way for way in ways if (way.is_home or not home_only) and accepts(way)), None)

    def ranked(
        self,
        progress_s: float,
        now_s: float | None = None,
        spare_wh: float = math.inf,
        load_kg: float | None = None,
    ) -> list[Way]:
        """These are all the ways that ``shortest`` chooses from, with the best first."""
        course, now_s = self.course, progress_s if now_s is None else now_s
        at_s = float(np.clip(progress_s, *course.times_s[[0, -1]]))
        piece = min(int(np.searchsorted(course.times_s, at_s, "right")), len(course.links)) - 1
        point = np.array([np.interp(at_s, course.times_s, axis) for axis in course.xyz.T])
        load_kg = float(self._load_kg[piece]) if load_kg is None else load_kg
        starts = course.links[[piece]], point[None, None], np.array([[now_s]])
        ways = [
            self._way(route, course.links[piece], point, costs[:, 0, 0], load_kg)
            for route, costs in self._costs(*starts)
            if np.isfinite(costs[0]).all()
        ]
        ways += self._as_planned(piece, at_s, now_s, point, load_kg)
        ways.sort(key=lambda w: (max(w.energy_wh, spare_wh), w.time_s + _SAME_S * w.as_planned))
        return ways

    def profile(self, standing: Flags) -> Quickest:
        """Of the ways that keep the reserve and the endurance, for a UAV that is on time.

        ``standing`` marks the segments of the trajectory that are spent on the ground.
        """
        course, battery = self.course, self._uav.battery
        airborne = ~standing[course.segments]
        times_s = _both_ends(course.times_s)
        flown_s = _both_ends(np.append(0.0, (course.duration_s * airborne).cumsum()))
        spare_wh: Floats | float = math.inf
        if battery:
            idle_wh = battery.idle_power_w * course.duration_s / 3600
            used_wh = np.append(0.0, np.where(airborne, self._planned_wh(), idle_wh).cumsum())
            spare_wh = battery.usable_wh - self._sortie.extra_wh - _both_ends(used_wh)
        best_s, numbers = course.times_s[-1] - times_s[0], np.full(len(airborne), -1)
        is_back = np.zeros(len(airborne), bool)
        for route, costs in self._costs(course.links, _both_ends(course.xyz), times_s):
            time_s, energy_wh = costs[0], costs[1] + costs[2] * self._load_kg
            fits = (energy_wh <= spare_wh) & (flown_s + time_s <= self._uav.endurance_s)
            is_better = fits.all(axis=0) & (time_s.max(axis=0) < best_s)
            best_s = np.where(is_better, time_s.max(axis=0), best_s)
            numbers[is_better], is_back[is_better] = route.diversion, route.is_back
        return Quickest(best_s * airborne, numbers, is_back)

    def _losses_s(self) -> Floats:
        """What the plan allows on each link of cruise for the autopilot's corners."""
        course = self.course
        if self._uav.handling is None:
            return np.zeros(len(self._winds))
        least_s = self._hops.least_s(self._joints[:-1], self._joints[1:], self._winds)
        lost_s = np.maximum(np.diff(course.times_s[course.joints]) - least_s, 0.0)
        return np.where(course.upright[course.joints[:-1]], 0.0, lost_s)

    def _touches_of(self, course: Course) -> Flags:
        rows = [course.touches(zone, self._uav.horizontal_margin_m) for zone in self._zones]
        return np.array(rows, bool).reshape(len(rows), len(course.link_winds))

    def _track_touches(self) -> Flags:
        """A link that the sortie itself flies while a zone is closed is proved to be outside it."""
        touches, times_s = self._touches_of(self.course), self.course.times_s[self.course.joints]
        for zone, touching in zip(self._zones, touches, strict=True):
            touching &= ~zone.is_closed_throughout(times_s[:-1], times_s[1:])
        return touches

    def _all_routes(self) -> Iterator[_Route]:
        joints, count, hops = self._joints, len(self._winds), self._hops
        onward = hops.quickest(joints[:-1], joints[1:], self._winds, self._lost_s)
        tracks = {False: _Chain(joints[1:], np.array(onward), self._touches)}
        if not self._stated.onward_only:
            back = np.array(hops.quickest(joints[1:], joints[:-1], self._winds, self._lost_s))
            tracks[True] = _Chain(joints[-2::-1], back[:, ::-1], self._touches[:, ::-1])
        exits = [self._exit(diversion) for diversion in self._stated.diversions]
        for is_back, track in tracks.items():
            yield _route(-1, is_back, count, track.then(self._touchdown(0 if is_back else -1)))
            for number, (joint, chain) in enumerate(exits):
                along = count - joint if is_back else joint
                yield _route(number, is_back, along, track.first(along).then(chain))

    def _touchdown(self, end: int) -> _Chain:
        pad = self._joints[[end]]
        costs = self._pause(pad, self._winds[[end]], self._landing_s)
        return _Chain(pad, costs, self._touches[:, [end]])

    def _pause(self, points: Floats, winds: Floats, time_s: float) -> Floats:
        if time_s == 0:
            return np.zeros((3, *points.shape[:-1]))
        return np.array(self._hops.quickest(points, points, winds, time_s))

    def _exit(self, diversion: Diversion) -> tuple[int, _Chain]:
        course = Course(diversion.trajectory, diversion.winds)
        hop = course.xyz[course.joints[:-1]], course.xyz[course.joints[1:]], course.link_winds
        time_s = np.maximum(self._hops.least_s(*hop), np.diff(course.times_s[course.joints]))
        chain = _Chain(hop[1], np.array(self._hops.lasting(*hop, time_s)), self._touches_of(course))
        return self.course.joint_near(diversion.leaves_s), chain

    def _lead(self, links: Ints, points: Floats, is_back: bool) -> Costs:
        """From points on these links to their ends."""
        ends = self._joints[links + (not is_back)]
        if not self._lost_s.any():
            return self._hops.quickest(points, ends, self._winds[links])
        lengths_m = np.linalg.norm(self._joints[links + 1] - self._joints[links], axis=-1)
        shares = np.linalg.norm(ends - points, axis=-1) / np.maximum(lengths_m, 1e-9)
        return self._hops.quickest(points, ends, self._winds[links], self._lost_s[links] * shares)

    def _costs(
        self, links: Ints, points: Floats, times_s: Floats
    ) -> Iterator[tuple[_Route, Floats]]:
        """By each route, from points of shape (ends, links, 3). The time is infinite if it's shut.

        Whatever lies between the ends of a piece is shut or open with them.
        """
        turn = self._pause(points, self._winds[links], self._turn_s)
        leads = {back: turn + np.array(self._lead(links, points, back)) for back in (False, True)}
        for route in self._routes:
            places = len(self._winds) - 1 - links if route.is_back else links
            is_shut, places = places >= route.along, np.minimum(places, route.along)
            costs = leads[route.is_back] + route.left[:, None, places + 1]
            for zone, touching in zip(self._zones, route.chain.touches, strict=True):
                is_shut |= _meets(zone, touching, route.left[0], places, times_s, costs[0])
            costs[0][:, is_shut] = math.inf
            yield route, costs

    def _way(self, route: _Route, link: int, point: Floats, costs: Floats, load_kg: float) -> Way:
        place = len(self._winds) - 1 - link if route.is_back else link
        times_s = [0.0, self._turn_s, *(costs[0] - route.left[0, place + 1 :])]
        rows = np.column_stack([times_s, np.vstack([point, point, route.chain.ends[place:]])])
        if route.diversion < 0:  # the last metres are a part of the descent
            rows = np.delete(rows, -2, axis=0)
        rows = rows[np.append(True, np.diff(rows[:, 0]) > 0)]
        diversion = self._stated.diversions[route.diversion] if route.diversion >= 0 else None
        is_home = math.dist(rows[-1, 1:], self._joints[0]) <= _SAME_PLACE_M
        to, energy_wh = (
            diversion.to if diversion else self._end(route.is_back),
            costs[1:] @ (1, load_kg),
        )
        figures = _straightened(rows), float(costs[0]), float(energy_wh)
        return Way(to, is_home, False, *figures, route.is_back, diversion is not None)

    @property
    def _ends_at_home(self) -> bool:
        return math.dist(self._joints[0], self._joints[-1]) <= _SAME_PLACE_M

    def _end(self, is_back: bool) -> str:
        """A diverted sortie's track leads back to its pad, and on to somewhere else."""
        is_home = is_back or self._ends_at_home
        return self._sortie.hub if is_home else self._sortie.lands_at or "open ground"

    def _planned_wh(self, extra_kg: float = 0.0) -> Floats:
        """For each piece, as if it were all spent in the air."""
        course = self.course
        piece = course.xyz[:-1], course.xyz[1:], self._winds[course.links]
        _, empty_wh, wh_per_kg = self._hops.lasting(*piece, course.duration_s)
        return np.asarray(empty_wh + wh_per_kg * (self._load_kg + extra_kg))

    def _as_planned(
        self, piece: int, at_s: float, now_s: float, point: Floats, load_kg: float
    ) -> list[Way]:
        """Unless the UAV is so early or late that this meets a closed zone."""
        course, late_s = self.course, now_s - at_s
        link, joints_s = course.links[piece], course.times_s[course.joints]
        spans_s = np.maximum([joints_s[link:-1], joints_s[link + 1 :]], at_s) + late_s
        for zone, touching in zip(self._zones, self._touches, strict=True):
            from_s, until_s = spans_s[:, touching[link:]]
            if abs(late_s) > _SAME_S and zone.is_closed(from_s, until_s).any():
                return []
        rows = self._sortie.trajectory
        rows = np.vstack([[at_s, *point], rows[rows[:, 0] > at_s]]) - [at_s, 0, 0, 0]
        pieces_wh = self._planned_wh(max(load_kg - self._load_kg[piece], 0.0))
        if battery := self._uav.battery:
            pieces_wh = np.where(
                self._landed(), battery.idle_power_w * course.duration_s / 3600, pieces_wh
            )
        energy_wh = float(pieces_wh[piece:].sum())
        return [
            Way(self._end(False), self._ends_at_home, True, rows, float(rows[-1, 0]), energy_wh)
        ]

    def _landed(self) -> Flags:
        """The pieces spent serving a stop at which the UAV lands."""
        times_s, landed = self.course.times_s, np.zeros(len(self.course.links), bool)
        for stop in self._sortie.stops:
            if not self._uav.at_height(stop.delivery_height_m).hovers_at_stops:
                landed |= (times_s[:-1] >= stop.arrival_s) & (times_s[1:] <= stop.departure_s)
        return np.asarray(landed & ~np.diff(self.course.xyz, axis=0).any(axis=1))


def _both_ends(values: Floats) -> Floats:
    return np.array([values[:-1], values[1:]])


def _route(diversion: int, is_back: bool, along: int, chain: _Chain) -> _Route:
    left = np.hstack([chain.costs, np.zeros((3, 1))])[:, ::-1].cumsum(axis=1)[:, ::-1]
    return _Route(diversion, is_back, along, chain, left)


def _meets(
    zone: Zone, touching: Flags, left_s: Floats, places: Ints, times_s: Floats, ways_s: Floats
) -> Flags:
    """Whether ways that start on these links may be in the zone while it is closed."""
    touched = np.flatnonzero(touching)
    if len(touched) == 0:
        return np.zeros(len(places), bool)
    firsts = touched[np.minimum(np.searchsorted(touched, places), len(touched) - 1)]
    with np.errstate(invalid="ignore"):  # a way that is shut already has no times
        enters_s = np.where(firsts == places, times_s, times_s + ways_s - left_s[firsts])
        leaves_s = times_s + ways_s - left_s[touched[-1] + 1]
    is_closed = zone.is_closed(enters_s.min(axis=0) - _IN_HAND_S, leaves_s.max(axis=0) + _IN_HAND_S)
    return np.asarray(is_closed & (places <= touched[-1]))


def _straightened(rows: Floats) -> Floats:
    """Without the rows at which neither heading nor pace changes."""
    velocities = np.diff(rows[:, 1:], axis=0) / np.diff(rows[:, :1], axis=0)
    changes = np.abs(np.diff(velocities, axis=0)).max(axis=1, initial=0.0) > 1e-6
    return rows[np.concatenate([[True], changes, [True]])] if len(rows) > 1 else rows
