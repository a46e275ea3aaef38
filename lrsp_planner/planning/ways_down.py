"""Give every sortie its ways down."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Diversion, Plan, Scenario, Sortie, Task, UavType, WaysDown, Weather
from lrsp_planner.model.arrays import Floats, Ints
from lrsp_planner.model.notes import Caution
from lrsp_planner.physics.course import UPRIGHT_M, Course
from lrsp_planner.physics.segment import WindBounds
from lrsp_planner.planning.diversion_search import DiversionSearch, Ends, Point
from lrsp_planner.verify.ways_down import WayCheck

_SPACING_S, _CLOSE_SPACING_S = 40.0, 8.0  # between the points that diversions are tried from
_NEAREST = 2  # places tried from each point
_WORTH_SHARE, _WORTH_S = 0.9, 5.0  # a diversion must promise to take no more than that, less this


def with_ways_down(
    scenario: Scenario,
    plan: Plan,
    control: Control,
    search: DiversionSearch | None = None,
    trusted: Container[Sortie] = (),
) -> Plan:
    """A sortie whose ways down still hold is left as it is. Those of ``trusted`` aren't checked.

    Diversions are searched only if the scenario has landing sites or a limit.
    """
    search = search or DiversionSearch(scenario, control)
    works = worked_out(scenario, plan, search, control, trusted)
    done = {work.given: work.finished() for work in works}
    uavs = tuple(
        replace(uav, sorties=tuple(done.get(sortie, sortie) for sortie in uav.sorties))
        for uav in plan.uavs
    )
    stated = [s.ways_down.longest_s for uav in uavs for s in uav.sorties if s.ways_down]
    totals = replace(plan.totals, longest_diversion_s=max(stated, default=None))
    plan = replace(plan, uavs=uavs, totals=totals, landing_sites=search.usable_sites)
    notes = [*search.cautions(), *_beyond_the_limit(plan, scenario.fleet.max_diversion_s)]
    return replace(plan, notes=(*plan.notes, *(note for note in notes if note not in plan.notes)))


def without_ways_down(plan: Plan) -> Plan:
    uavs = tuple(
        replace(uav, sorties=tuple(replace(sortie, ways_down=None) for sortie in uav.sorties))
        for uav in plan.uavs
    )
    return replace(plan, uavs=uavs, totals=replace(plan.totals, longest_diversion_s=None))


class SortieWays:
    """One sortie's ways down, while they are found. ``time_s`` has one for each piece."""

    def __init__(self, check: WayCheck, kind: UavType, sortie: Sortie) -> None:
        self.kind, self.given, self._check = kind, sortie, check
        rows = sortie.trajectory
        self._hours = float(rows[0, 0]), float(rows[-1, 0])
        winds = self._winds(rows)
        self._stated = WaysDown(math.inf, (), winds, not check.can_retrace(kind, rows))
        self._measure()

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
        return Course(rows).measured_winds(self._check.air, self._hours)

    def _measure(self) -> Ints:
        sortie = replace(self.given, ways_down=self._stated)
        ways = self._check.ways(self.kind, sortie)
        self.course = ways.course
        self.time_s, diversions = self._check.profile(self.kind, sortie, ways)
        return diversions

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


def worked_out(
    scenario: Scenario,
    plan: Plan,
    search: DiversionSearch,
    control: Control,
    trusted: Container[Sortie] = (),
) -> list[SortieWays]:
    """For the sorties that lack valid ways down, in the plan's order."""
    check, limit_s = WayCheck(scenario, plan, control), scenario.fleet.max_diversion_s
    types, works = {kind.id: kind for kind in scenario.types}, []
    for uav, _, sortie in plan.sorties():
        control.check()
        kind = types.get(uav.type, scenario.types[0])
        is_over = sortie.landing_s <= (plan.replanned_at_s or -math.inf)
        holds = sortie.ways_down and (sortie in trusted or not any(check.faults(kind, sortie)))
        if not (is_over or holds):
            works.append(SortieWays(check, kind, sortie))
    if scenario.landing_sites or limit_s < math.inf:
        for closely in (False, True):
            for kind in types.values():
                own = [work for work in works if work.kind.id == kind.id]
                _divert(own, plan, search, limit_s, closely, control.silent())
    return works


def _divert(
    works: Sequence[SortieWays],
    plan: Plan,
    search: DiversionSearch,
    limit_s: float,
    closely: bool,
    control: Control,
) -> None:
    """The sorties are all of one type."""
    if not works:
        return
    kind, in_use = works[0].kind, {sortie.hub for _, _, sortie in plan.sorties()}
    sites = [(site.id, (site.x, site.y, site.z or 0.0)) for site in search.sites_for(kind)]
    wanted = []
    for work in works:
        control.check()
        home, pad = work.given.hub, tuple(work.given.trajectory[-1, 1:].tolist())
        hubs = [(hub.id, (hub.x, hub.y, hub.z)) for hub in plan.hubs if hub.id in in_use - {home}]
        wanted.append(work.wanted([(home, pad), *hubs, *sites], limit_s, closely))
    search.search(kind, (ends for own in wanted for _, _, ends in own), control)
    for work, own in zip(works, wanted, strict=True):
        control.check()
        paths = ((at_s, to, search.path(kind, ends)) for at_s, to, ends in own)
        work.add([(at_s, to, rows) for at_s, to, rows in paths if rows is not None])


def _beyond_the_limit(plan: Plan, limit_s: float) -> Iterator[Caution]:
    now_s = plan.replanned_at_s or -math.inf
    for uav, _, sortie in plan.sorties():
        longest_s = sortie.ways_down.longest_s if sortie.ways_down else 0.0
        if sortie.take_off_s < now_s < sortie.landing_s and longest_s > limit_s:
            yield Caution(
                f"{uav.id} is in the air, and will be up to {longest_s:.0f} s from a place to "
                f"land; fleet.max_diversion_s is {limit_s:g}."
            )
