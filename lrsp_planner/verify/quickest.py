"""The quickest way down from each piece of a sortie, worked out apart from the planner's figure.

A way runs along the track, onward or back, to an exit: the pad, or the start of a diversion. The
costs along the track are running sums, so a way's cost is the difference of two.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Sortie, Uav, Weather, Zone
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.physics.course import Course
from lrsp_planner.physics.segment import WindBounds

_CLEAR_OF_CLOSURES_S = 30.0
_NEVER = 1e7  # in place of infinity, which has no differences
_ROUNDING = 1e-6


class _Exit(NamedTuple):
    joint: int
    sums: Floats  # rows of time, empty energy and energy per kg, from the joint to each later one
    touches: Flags  # for each zone and link


class QuickestWays:
    """Arrays with a first axis of two are for the start and the end of each piece."""

    def __init__(
        self, sortie: Sortie, uav: Uav, zones: Sequence[Zone], weather: Weather | None
    ) -> None:
        assert sortie.ways_down
        self._sortie, self._stated, self._uav = sortie, sortie.ways_down, uav
        self._wind, self._zones = WindBounds(uav, weather or Weather()), zones
        forks_s = [diversion.leaves_s for diversion in self._stated.diversions]
        self.course = course = Course(sortie.trajectory, self._stated.winds, forks_s)
        self._times_s = np.array([course.times_s[:-1], course.times_s[1:]])
        self._points = np.array([course.xyz[:-1], course.xyz[1:]])

    def times_s(self, loads_kg: Floats, standing: Flags) -> Floats:
        """For each piece in the air, the quickest way that keeps every limit from both its ends."""
        course, uav, stops = self.course, self._uav, self._sortie.stops
        middles_s, airborne = self._times_s.mean(axis=0), ~standing[course.segments]
        reached = np.searchsorted(sorted(stop.arrival_s for stop in stops), middles_s)
        left = np.searchsorted(sorted(stop.departure_s for stop in stops), middles_s)
        load_kg = np.maximum(loads_kg[reached], loads_kg[left])
        left_s, left_wh = uav.endurance_s - _so_far(course.duration_s * airborne), np.array(np.inf)
        if battery := uav.battery:
            winds = course.link_winds[course.links]
            flown = self._wind.lasting(self._points[0], self._points[1], winds, course.duration_s)
            idle_wh = battery.idle_power_w * course.duration_s / 3600
            used_wh = np.where(airborne, flown.empty_wh + flown.wh_per_kg * load_kg, idle_wh)
            left_wh = battery.usable_wh - self._sortie.extra_wh - _so_far(used_wh)
        quickest_s = course.times_s[-1] - self._times_s[0]  # as planned
        for step in (1,) if self._stated.onward_only else (1, -1):
            for (time_s, empty_wh, wh_per_kg), is_open in self._ways(step):
                fits = time_s <= left_s + _ROUNDING
                fits &= empty_wh + wh_per_kg * load_kg <= left_wh + _ROUNDING
                way_s = np.where(is_open & fits.all(axis=0), time_s.max(axis=0), np.inf)
                quickest_s = np.minimum(quickest_s, way_s)
        return np.asarray(quickest_s * airborne)

    def _ways(self, step: int) -> Iterator[tuple[Floats, Flags]]:
        """For each exit in one direction: the costs from each piece, and whether it is open."""
        course, handling, wind = self.course, self._uav.handling, self._wind
        joints, winds = course.xyz[course.joints], course.link_winds
        joints_s, corners_s = course.times_s[course.joints], np.zeros(len(winds))
        if handling:  # what the plan allows for an autopilot's corners holds on any way
            spare_s = np.diff(joints_s) - wind.least_s(joints[:-1], joints[1:], winds)
            corners_s = np.maximum(spare_s, 0.0) * ~course.upright[course.joints[:-1]]
        touches = self._touches(course)
        for zone, touching in zip(self._zones, touches, strict=True):
            touching &= ~zone.is_closed_throughout(joints_s[:-1], joints_s[1:])  # proved outside
        joints, winds, corners_s = joints[::step], winds[::step], corners_s[::step]
        touches, links = touches[:, ::step], np.arange(len(winds))[::step][course.links]

        sums = _sums(wind.quickest(joints[:-1], joints[1:], winds, corners_s))
        ahead, points = joints[links + 1], self._points
        length_m = np.maximum(np.linalg.norm(ahead - joints[links], axis=-1), 1e-9)
        lost_s = corners_s[links] * np.linalg.norm(ahead - points, axis=-1) / length_m
        lead = np.array(wind.quickest(points, ahead, winds[links], lost_s))
        touchdown = np.zeros((3, 1))
        if handling:
            turn_s = 2 * self._uav.cruise_speed_mps / handling.acceleration_mps2
            lead += wind.quickest(points, points, winds[links], turn_s)
            touchdown += wind.quickest(joints[-1:], joints[-1:], winds[-1:], handling.landing_s)
        offsets = np.minimum(lead, _NEVER) - sums[:, None, links + 1]
        clock_s = self._times_s + offsets[0]
        open_until = self._first_closed(touches, sums[0], clock_s, links)
        pad = _Exit(len(winds), _sums(touchdown), touches[:, -1:])
        for joint, tail, touching in (pad, *self._diversions(step)):
            closed = self._first_closed(touching, sums[0, joint] + tail[0], clock_s, links * 0 - 1)
            is_open = (links < joint) & (joint <= open_until) & (closed == touching.shape[1])
            yield offsets + (sums[:, joint] + tail[:, -1])[:, None, None], is_open

    def _diversions(self, step: int) -> Iterator[_Exit]:
        for diversion in self._stated.diversions:
            path = Course(diversion.trajectory, diversion.winds)
            links = path.xyz[path.joints[:-1]], path.xyz[path.joints[1:]], path.link_winds
            time_s = np.maximum(self._wind.least_s(*links), np.diff(path.times_s[path.joints]))
            joint = np.arange(len(self.course.joints))[::step][
                self.course.joint_near(diversion.leaves_s)
            ]
            yield _Exit(joint, _sums(self._wind.lasting(*links, time_s)), self._touches(path))

    def _touches(self, course: Course) -> Flags:
        touches = np.zeros((len(self._zones), len(course.link_winds)), bool)
        for row, zone in zip(touches, self._zones, strict=True):
            row[:] = course.touches(zone, self._uav.horizontal_margin_m)
        return touches

    def _first_closed(self, touches: Flags, sums_s: Floats, clock_s: Floats, own: Ints) -> Ints:
        """For each piece, the first link from its ``own`` on that is flown in a closed zone."""
        first = np.full(len(own), touches.shape[1])
        for zone, link in zip(*np.nonzero(touches), strict=True):
            enters_s = np.where(own == link, self._times_s[0], clock_s.min(axis=0) + sums_s[link])
            leaves_s = clock_s.max(axis=0) + sums_s[link + 1]
            is_closed = self._zones[zone].is_closed(
                enters_s - _CLEAR_OF_CLOSURES_S, leaves_s + _CLEAR_OF_CLOSURES_S
            )
            first = np.where(is_closed & (own <= link), np.minimum(first, link), first)
        return first


def _sums(costs: Sequence[Floats] | Floats) -> Floats:
    return np.pad(np.minimum(costs, _NEVER).cumsum(axis=1), ((0, 0), (1, 0)))


def _so_far(amounts: Floats) -> Floats:
    ends = amounts.cumsum()
    return np.array([ends - amounts, ends])
