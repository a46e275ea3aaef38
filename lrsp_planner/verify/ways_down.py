"""Flight rule 11: from every point there is a way down, and none is longer than the plan says."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lrsp_planner.model import Diversion, Plan, Sortie, UavType, WaysDown
from lrsp_planner.model.arrays import Floats
from lrsp_planner.physics.course import Course
from lrsp_planner.verify.deliveries import SLOPE_TOLERANCE_DEG, slope_at
from lrsp_planner.verify.quickest import QuickestWays
from lrsp_planner.verify.sortie import Surroundings
from lrsp_planner.verify.track import LARGEST, Track, UnusableError, usable_rows
from lrsp_planner.verify.violation import TOLERANCE_M, TOLERANCE_MPS, Fault, Rule
from lrsp_planner.verify.visits import Orders, loads_kg

_TOLERANCE_S = 0.05


class WayCheck:
    """The track itself is proved elsewhere, and so is the rest of a sortie flown as planned."""

    def __init__(self, surroundings: Surroundings, plan: Plan, orders: Orders) -> None:
        self._surroundings, self._plan, self._orders = surroundings, plan, orders
        self._scenario, self._reframe = surroundings.scenario, surroundings.reframe
        self._ground, self._air, self._now_s = surroundings.ground, surroundings.air, orders.now_s

    def faults(self, kind: UavType, sortie: Sortie) -> Iterator[Fault]:
        limit_s, stated = self._scenario.fleet.max_diversion_s, sortie.ways_down
        rows = self._reframe.rows(usable_rows(sortie.trajectory))
        if rows[0, 0] < self._now_s:  # a UAV in the air can't be brought within the limit
            limit_s = math.inf
        if rows[-1, 0] <= self._now_s or (stated is None and limit_s == math.inf):
            return
        try:
            sortie = replace(sortie, trajectory=rows, ways_down=self._reframed(sortie, rows))
        except UnusableError as error:
            yield Fault(Rule.WAY_DOWN, f"its ways down can't be checked: {error}")
            return
        zones = [
            z for z in self._scenario.zones if z.is_timed and z.is_closed(rows[0, 0], math.inf)
        ]
        ways = QuickestWays(sortie, kind.uav, zones, self._scenario.weather)
        if faults := list(self._unsafe(kind, sortie, ways.course)):
            yield from faults
            return
        standing = Track(rows, rows[[0, -1], 1:3], self._ground, kind.uav).standing
        times_s = ways.times_s(self._loads_kg(kind, sortie), standing)
        times_s *= ways.course.times_s[1:] > self._now_s  # the past needs no way down
        slack = 1 + 2 * self._reframe.scale_error
        longest_s, at_s = float(times_s.max()), float(ways.course.times_s[times_s.argmax()])
        if longest_s > limit_s * slack + _TOLERANCE_S:
            message = f"its quickest way down takes {longest_s:.1f} s; the limit is {limit_s:g} s"
            yield Fault(Rule.WAY_DOWN, message, at_s)
        if stated and not stated.longest_s * slack >= longest_s - _TOLERANCE_S:
            yield _understated("ways_down.longest_s", stated.longest_s, longest_s)

    def _loads_kg(self, kind: UavType, sortie: Sortie) -> Floats:
        """A stop at an unknown task could have any load."""
        visits = self._orders.visits(sortie, kind.uav)
        if len(visits) < len(sortie.stops):
            return np.full(len(sortie.stops) + 1, kind.uav.capacity_kg if kind.uav.battery else 0)
        return loads_kg(visits, sortie)

    def _reframed(self, sortie: Sortie, rows: Floats) -> WaysDown:
        if (stated := sortie.ways_down) is None:
            hours = rows[0, 0], rows[-1, 0]
            return WaysDown(math.inf, winds=Course(rows).measured_winds(self._air, hours))
        diversions = []
        for each in stated.diversions:
            if not rows[0, 0] <= each.leaves_s <= rows[-1, 0]:
                raise UnusableError(
                    Rule.WAY_DOWN, f"the one to {each.to!r} starts outside its time"
                )
            path = self._reframe.rows(usable_rows(each.trajectory))
            diversions.append(
                replace(each, trajectory=path, winds=self._turned(each.winds, sortie))
            )
        return replace(
            stated, diversions=tuple(diversions), winds=self._turned(stated.winds, sortie)
        )

    def _turned(self, winds: Floats, sortie: Sortie) -> Floats:
        if np.shape(winds)[1:] != (4,) or not (np.abs(winds) <= LARGEST).all():
            raise UnusableError(Rule.WAY_DOWN, "winds must be rows of four finite numbers")
        return self._reframe.winds(winds, np.asarray(sortie.trajectory, float)[0, 1:3])

    def _unsafe(self, kind: UavType, sortie: Sortie, course: Course) -> Iterator[Fault]:
        assert sortie.ways_down
        hours = course.times_s[0], course.times_s[-1]
        is_sound = sortie.ways_down.onward_only or sortie.take_off_s >= self._now_s
        if not (is_sound or self._surroundings.can_retrace(kind, sortie.trajectory)):
            yield Fault(
                Rule.WAY_DOWN, "it counts on flying back, over a track that is not safe now"
            )
        if cause := self._wind_cause(course, hours):
            yield Fault(Rule.WAY_DOWN, f"its own track {cause}")
        for diversion in sortie.ways_down.diversions:
            self._surroundings.control.check()
            causes = (
                *self._path_causes(kind, diversion, course),
                self._landing_cause(kind, sortie, diversion),
                self._wind_cause(Course(diversion.trajectory, diversion.winds), hours),
            )
            for cause in filter(None, causes):
                message = f"its diversion to {diversion.to!r} {cause}"
                yield Fault(Rule.WAY_DOWN, message, diversion.leaves_s)

    def _wind_cause(self, course: Course, hours: tuple[float, float]) -> str | None:
        beyond_mps = course.wind_beyond_bounds_mps(self._air, hours)
        if beyond_mps <= TOLERANCE_MPS:
            return None
        return f"has a wind that is {beyond_mps:.2f} m/s beyond what ways_down allows for"

    def _path_causes(self, kind: UavType, diversion: Diversion, course: Course) -> Iterator[str]:
        rows, joint = diversion.trajectory, course.joint_near(diversion.leaves_s)
        if (away_m := math.dist(rows[0, 1:], course.xyz[course.joints[joint]])) > TOLERANCE_M:
            yield f"starts {away_m:.2f} m from the track"
        track = Track(rows, rows[[0, -1], 1:3], self._ground, kind.uav)
        for fault in self._surroundings.in_still_air(kind, False).faults(
            track, self._reframe.scale_error
        ):
            yield fault.message

    def _landing_cause(self, kind: UavType, sortie: Sortie, diversion: Diversion) -> str | None:
        x, y, z = diversion.trajectory[-1, 1:].tolist()
        if not abs(z - self._ground.height_m(np.array([[x, y]]))[0]) <= TOLERANCE_M:
            return "does not end on the ground"
        in_use = any(other.hub == diversion.to for _, _, other in self._plan.sorties())
        hubs = [(hub.x, hub.y) for hub in self._plan.hubs if in_use and hub.id == diversion.to]
        pads = [*self._reframe.points(np.array(hubs))] if hubs else []
        pads += [sortie.trajectory[0, 1:3]] * (diversion.to == sortie.hub)
        if any(math.dist(pad, (x, y)) <= TOLERANCE_M for pad in pads):
            return None
        sites = (site for site in self._scenario.landing_sites if site.id == diversion.to)
        if not any(math.dist((site.x, site.y), (x, y)) <= TOLERANCE_M for site in sites):
            return "ends at no landing site of the scenario, and at no hub in use"
        limit_deg = kind.uav.max_landing_slope_deg
        slope = slope_at(self._ground, x, y) if limit_deg < 90 else 0.0
        if slope <= limit_deg + SLOPE_TOLERANCE_DEG:
            return None
        return f"lands on a slope of {slope:.2f} degrees; the limit is {limit_deg:g} degrees"


def total_faults(plan: Plan) -> Iterator[Fault]:
    stated_s = plan.totals.longest_diversion_s
    longest_s = max((s.ways_down.longest_s for _, _, s in plan.sorties() if s.ways_down), default=0)
    if stated_s is not None and not stated_s >= longest_s - _TOLERANCE_S:
        yield _understated("totals.longest_diversion_s", stated_s, longest_s)


def _understated(name: str, stated_s: float, true_s: float) -> Fault:
    message = f"{name} is given as {stated_s:.2f}, and is really {true_s:.2f}"
    return Fault(Rule.STATED_FIGURE, message)
