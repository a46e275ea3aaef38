"""Give every sortie its ways down."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from lrsp_planner.contingency.ways import Ways
from lrsp_planner.control import Control
from lrsp_planner.model import (
    Diversion,
    Plan,
    Scenario,
    Sortie,
    Task,
    Trajectory,
    UavType,
    WaysDown,
    Weather,
)
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.model.notes import Caution
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.course import UPRIGHT_M, Course
from lrsp_planner.physics.segment import WindBounds
from lrsp_planner.planning.prove.diversion_search import DiversionSearch, Ends, Point
from lrsp_planner.sorties.figures import loads_of, parcels_kg
from lrsp_planner.verify import Verifier

_SPACING_S, _CLOSE_SPACING_S = 40.0, 8.0  # between the points that diversions are tried from
_NEAREST = 2  # places tried from each point
_WORTH_SHARE, _WORTH_S = 0.9, 5.0  # a diversion must promise to take no more than that, less this


class WayFinder:
    """Diversions are searched only if the scenario has landing sites or a limit."""

    def __init__(self, scenario: Scenario, verifier: Verifier, control: Control) -> None:
        self._scenario, self._verifier, self._control = scenario, verifier, control
        self.search, self._air = (
            DiversionSearch(scenario, control),
            Air(scenario.terrain, scenario.weather),
        )
        self.found: dict[Sortie, SortieWays] = {}

    def with_ways_down(self, plan: Plan) -> Plan:
        """A sortie keeps the ways that it states, as long as the places they lead to are in use."""
        scenario, now_s, search = self._scenario, plan.replanned_at_s or -math.inf, self.search
        places = {sortie.hub for _, _, sortie in plan.sorties()} | {
            s.id for s in search.usable_sites
        }
        types, works = {kind.id: kind for kind in scenario.types}, []

        def newest(sortie: Sortie) -> Sortie:
            return self.found[sortie].finished if sortie in self.found else sortie

        for uav, _, sortie in plan.sorties():
            self._control.check()
            kind, ways = types[uav.type], newest(sortie).ways_down
            holds = ways and places.issuperset(diversion.to for diversion in ways.diversions)
            if not holds and sortie.landing_s > now_s:
                can_retrace = sortie.take_off_s >= now_s or self._verifier.surroundings.can_retrace(
                    kind, sortie.trajectory
                )
                works.append(SortieWays(scenario, self._air, kind, sortie, now_s, not can_retrace))
        if scenario.landing_sites or scenario.fleet.max_diversion_s < math.inf:
            for closely, kind in product((False, True), types.values()):
                self._divert([work for work in works if work.kind is kind], plan, closely)
        self.found.update((work.given, work) for work in works)
        uavs = tuple(replace(uav, sorties=tuple(map(newest, uav.sorties))) for uav in plan.uavs)
        stated = [s.ways_down.longest_s for uav in uavs for s in uav.sorties if s.ways_down]
        totals = replace(plan.totals, longest_diversion_s=max(stated, default=None))
        plan = replace(plan, uavs=uavs, totals=totals, landing_sites=search.usable_sites)
        notes = [*search.cautions(), *_beyond_the_limit(plan, scenario.fleet.max_diversion_s)]
        return replace(plan, notes=(*plan.notes, *notes))

    def _divert(self, works: Sequence["SortieWays"], plan: Plan, closely: bool) -> None:
        """The sorties are all of one type."""
        if not works:
            return
        search, control, limit_s = self.search, self._control, self._scenario.fleet.max_diversion_s
        kind, in_use = works[0].kind, {sortie.hub for _, _, sortie in plan.sorties()}
        sites = [(site.id, (site.x, site.y, site.z or 0.0)) for site in search.sites_for(kind)]
        wanted = []
        for work in works:
            control.check()
            home, pad = work.given.hub, tuple(work.given.trajectory[0, 1:].tolist())
            hubs = [
                (hub.id, (hub.x, hub.y, hub.z)) for hub in plan.hubs if hub.id in in_use - {home}
            ]
            wanted.append(work.wanted([(home, pad), *hubs, *sites], limit_s, closely))
        search.search(kind, (ends for own in wanted for _, _, ends in own), control)
        for work, own in zip(works, wanted, strict=True):
            control.check()
            paths = ((at_s, to, search.path(kind, ends)) for at_s, to, ends in own)
            work.add([(at_s, to, rows) for at_s, to, rows in paths if rows is not None])


class SortieWays:
    """One sortie's ways down, while they are found. ``time_s`` has one for each piece."""

    def __init__(
        self,
        scenario: Scenario,
        air: Air,
        kind: UavType,
        sortie: Sortie,
        now_s: float,
        onward_only: bool,
    ) -> None:
        self.kind, self.given, self._scenario, self._air = kind, sortie, scenario, air
        self._now_s, self._hours = now_s, (sortie.take_off_s, sortie.landing_s)
        self._standing = Trajectory(sortie.trajectory).standing_on(scenario.terrain)
        self._stated = WaysDown(math.inf, (), self._winds(sortie.trajectory), onward_only)
        self._measure()

    @cached_property
    def finished(self) -> Sortie:
        longest_s = float(self.time_s.max())
        return replace(self.given, ways_down=replace(self._stated, longest_s=longest_s))

    def time_over_s(self, task: Task) -> float:
        """The longest way down from the column over a stop."""
        away_m = np.hypot(*(self.course.xyz[1:, :2] - (task.x, task.y)).T)
        return float(self.time_s[self.course.upright & (away_m <= UPRIGHT_M)].max(initial=0.0))

    def wanted(
        self, places: Sequence[tuple[str, Point]], limit_s: float, closely: bool
    ) -> list[tuple[float, str, Ends]]:
        """When, where to and between which points a diversion may be worth a search.

        ``closely`` tries many points, but only where the way down is longer than the limit.
        """
        course, joints = self.course, self.course.joints[1:-1]
        now_s = np.maximum.reduceat(self.time_s, course.joints[:-1])
        now_s = np.maximum(now_s[:-1], now_s[1:])
        points, targets = course.xyz[joints], np.array([point for _, point in places])
        least_s = self._least_s(points, targets)
        if closely:
            promising = (least_s <= limit_s) & (now_s > limit_s)[:, None]
        else:
            promising = least_s < (_WORTH_SHARE * now_s - _WORTH_S)[:, None]
        least_s = np.where(promising, least_s, math.inf)
        return [
            (float(course.times_s[joints[at]]), name, (tuple(points[at].tolist()), point))
            for at in self._spaced(least_s.min(axis=1), closely)
            for place in np.argsort(least_s[at], kind="stable")[:_NEAREST]
            if promising[at, place]
            for name, point in [places[place]]
        ]

    def add(self, found: Sequence[tuple[float, str, Floats]]) -> None:
        """Of all its diversions, keep those that are the quickest from somewhere."""
        if found:
            new = (Diversion(at_s, to, rows, self._winds(rows)) for at_s, to, rows in found)
            diversions = (*self._stated.diversions, *new)
            self._stated = replace(self._stated, diversions=diversions)
            used = [diversions[number] for number in np.unique(self._measure()) if number >= 0]
            used.sort(key=lambda diversion: diversion.leaves_s)
            self._stated = replace(self._stated, diversions=tuple(used))

    def _winds(self, rows: Floats) -> Floats:
        return Course(rows).measured_winds(self._air, self._hours)

    def _measure(self) -> Ints:
        sortie = replace(self.given, ways_down=self._stated)
        loads_kg, scenario = loads_of(sortie, parcels_kg(sortie)), self._scenario
        ways = Ways(sortie, self.kind.uav, loads_kg, scenario.zones, scenario.weather)
        self.course, (time_s, diversions, _) = ways.course, ways.profile(self._standing)
        is_ahead = self.course.times_s[1:] > self._now_s  # the past needs no way down
        self.time_s = time_s * is_ahead
        return np.where(is_ahead, diversions, -1)

    def _least_s(self, points: Floats, targets: Floats) -> Floats:
        """Straight to the lowest cruise over each target, and down, in still air."""
        uav, still = self.kind.uav, np.zeros(3)
        hops, tops = WindBounds(uav, Weather()), targets + np.array([0, 0, uav.min_clearance_m])
        return hops.least_s(points[:, None], tops, still) + hops.least_s(tops, targets, still)

    def _spaced(self, least_s: Floats, closely: bool) -> list[int]:
        """Of the inner joints: those over stops, and the most promising of each stretch."""
        course, joints = self.course, self.course.joints[1:-1]
        order = np.argsort(least_s, kind="stable")
        order = order[np.isfinite(least_s[order])]
        spacing_s = _CLOSE_SPACING_S if closely else _SPACING_S
        stretches = (course.times_s[joints[order]] - course.times_s[0]) // spacing_s
        at_column = course.upright[joints[order] - 1] | course.upright[joints[order]]
        best = order[np.unique(stretches, return_index=True)[1]]
        return [int(at) for at in np.union1d(best, order[at_column])]


def _beyond_the_limit(plan: Plan, limit_s: float) -> Iterator[Caution]:
    now_s = plan.replanned_at_s or -math.inf
    for uav, _, sortie in plan.sorties():
        longest_s = sortie.ways_down.longest_s if sortie.ways_down else 0.0
        if sortie.take_off_s < now_s < sortie.landing_s and longest_s > limit_s:
            yield Caution(
                f"{uav.id} is in the air, and will be up to {longest_s:.0f} s from a place to "
                f"land; fleet.max_diversion_s is {limit_s:g}."
            )
