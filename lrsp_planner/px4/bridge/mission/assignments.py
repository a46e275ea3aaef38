"""A plan as missions. All are made and counted at once, so that none can fail in mid-day."""

from __future__ import annotations

import math
import zlib
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import shapely

from lrsp_planner.contingency.ways import Ways
from lrsp_planner.errors import InputError
from lrsp_planner.model import Plan, Scenario, Sortie, Stop, UavSchedule
from lrsp_planner.model.day import Concession
from lrsp_planner.outputs.missions.builder import Mission, Phase
from lrsp_planner.outputs.missions.fitting import MissionError, makers_by_uav
from lrsp_planner.outputs.missions.geofence import Fencer
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.items import AMSL_FRAME, Item
from lrsp_planner.outputs.missions.route import Route, only_collects
from lrsp_planner.px4.bridge.mission.charge import EnergyBudget, least_charge
from lrsp_planner.px4.bridge.mission.ways_down import proved_ways

OPEN_GROUND = "a spot on open ground"

_ON_ITS_PAD_M = 2.0


def landing_site(sortie: Sortie) -> str:
    """It names where a sortie is planned to land, and is empty for the UAV's own pad."""
    is_away = math.dist(*sortie.trajectory[[0, -1], 1:3]) > _ON_ITS_PAD_M
    return sortie.lands_at or OPEN_GROUND * is_away


class SortieAssignment(NamedTuple):
    id: str
    number: int  # its place in the UAV's day, which is settled only once it is launched
    edition: int  # it differs once a replan has changed the sortie
    sortie: Sortie
    mission: Mission
    fence: list[Item]
    charge_percent: int | None  # the least to launch with
    budget: EnergyBudget | None
    ways: Callable[[Route], Ways]  # along its track; made when they are first needed
    forks_s: float = 0.0  # until then it is the same as in the plan before
    former_names: tuple[str, ...] = ()  # of parts of its orders, that earlier plans had elsewhere

    @property
    def site(self) -> str:
        return landing_site(self.sortie)

    @property
    def is_rescue(self) -> bool:
        """A replan has taken it to be in the air, and has found it no normal end."""
        is_diverted = self.site and self.sortie.take_off_s < self.forks_s
        return bool(self.sortie.emergency or is_diverted)

    @property
    def uses_reserve(self) -> bool:
        return Concession.RESERVE in self.sortie.emergency

    @property
    def tasks(self) -> list[str]:
        return [stop.task for stop in self.mission.route.stops]

    @property
    def parcels(self) -> list[str]:
        """Every name under which another sortie may have delivered a part of its load."""
        return [*self.tasks, *self.former_names]

    @property
    def load(self) -> tuple[str, ...]:
        """What the crew puts aboard, in that order."""
        return tuple(map(_parcel, self.mission.route.stops))

    @property
    def stop_items(self) -> list[Item]:
        """The position before each release."""
        places = [step for step in self.mission.steps if step.item.frame == AMSL_FRAME]
        return [step.item for step in places if step.phase is Phase.RELEASE]


class Duties:
    """Each UAV's assignments. Those of ``earlier`` that have not changed are not made again."""

    def __init__(
        self,
        plan: Plan,
        scenario: Scenario | None,
        height_offset_m: float,
        max_items: int,
        earlier: Duties | None = None,
    ) -> None:
        self.plan, self.warnings = plan, list[str]()
        named, tasks = _name_parts(plan, earlier)
        self.tasks: dict[str, str] = (earlier.tasks if earlier else {}) | tasks  # by their names
        self._former = [name for name in self.tasks if name not in tasks]
        uavs = [uav for uav in named.uavs if uav.sorties]
        _require_flyable(plan, len(uavs), may_be_empty=earlier is not None)
        globe = Globe(plan.frame, height_offset_m)
        if scenario:  # it lends its ground; the limits and the zones are the plan's
            move = partial(globe.seen_from, scenario.terrain.frame)
            zones = [replace(z, shape=shapely.transform(z.shape, move)) for z in plan.zones]
            scenario = replace(scenario, zones=zones)
        self.makers = makers_by_uav(plan, globe, scenario, is_steered=True, max_items=max_items)
        self.limits = [self.makers[uav.id].uav for uav in uavs]
        if not all(uav.handling for uav in self.limits):
            self.warnings.append("the plan was made without the px4 preset, so UAVs will run late")
        self.fencer = Fencer(plan)
        known = earlier.sorties if earlier else {}
        self.sorties: dict[str, list[SortieAssignment]] = {
            uav.id: self._assign(uav, known.get(uav.id, [])) for uav in uavs
        }

    @property
    def assignments(self) -> list[SortieAssignment]:
        return [sortie for own in self.sorties.values() for sortie in own]

    def _assign(self, uav: UavSchedule, earlier: list[SortieAssignment]) -> list[SortieAssignment]:
        assignments, known = [], {(old.id, old.edition): old for old in earlier}
        for number, sortie in enumerate(uav.sorties, 1):
            name = _called(uav, number)
            if not Route.of(sortie).leaves_the_ground:
                self.warnings.append(f"{name} stays on the pad: serve it by hand")
                continue
            try:
                ways = cache(partial(proved_ways, self.plan, uav, sortie))
                old = known.get((uav.sortie_id(number), _edition(sortie)))
                assignment = old or self._assignment(uav, number, sortie, ways)
            except MissionError as error:
                raise InputError(f"{name}: {error}") from None
            orders = {self.tasks[stop.task] for stop in sortie.stops}
            former = tuple(own for own in self._former if self.tasks[own] in orders)
            assignments.append(
                assignment._replace(number=number, sortie=sortie, ways=ways, former_names=former)
            )
            on_pad = sortie.stops[: len(sortie.stops) - len(assignments[-1].tasks)]
            self.warnings += [f"{name}: {s.task} is on the pad: serve it by hand" for s in on_pad]
        return assignments

    def _assignment(
        self, uav: UavSchedule, number: int, sortie: Sortie, ways: Callable[[Route], Ways]
    ) -> SortieAssignment:
        maker, at_s = self.makers[uav.id], self.plan.replanned_at_s
        if at_s is not None and sortie.take_off_s < at_s:  # its past may break today's rules
            mission = maker.for_route(maker.route_of(sortie))
        else:
            mission = maker.for_sortie(sortie)
        fence = self.fencer.around(mission.route.rows, maker.uav)
        if fence.left_out:
            names = ", ".join(fence.left_out)
            self.warnings.append(f"{_called(uav, number)} has no geofence round {names}")
        return SortieAssignment(
            uav.sortie_id(number),
            number,
            _edition(sortie),
            sortie,
            mission,
            fence.items(maker.globe),
            least_charge(maker.uav.battery, sortie.energy_wh),
            EnergyBudget.of(sortie, maker.uav),
            ways,
            at_s or 0.0,
        )


def _called(uav: UavSchedule, number: int) -> str:
    return uav.sorties[number - 1].id or f"{uav.id} sortie {number}"


def _parcel(stop: Stop) -> str:
    if only_collects(stop):
        return f"nothing for {stop.task}"
    return f"{stop.task} ({stop.demand_kg:.3g} kg)" if stop.demand_kg else stop.task


def _require_flyable(plan: Plan, uav_count: int, *, may_be_empty: bool) -> None:
    if plan.frame.crs is None:
        raise InputError("its terrain has no georeference, so it has no latitudes and longitudes")
    if plan.fleet is None or not all(map(plan.uav_of, plan.uavs)):
        raise InputError("it does not say which uav and fleet limits it was made for")
    if not may_be_empty and not any(Route.of(s).leaves_the_ground for _, _, s in plan.sorties()):
        raise InputError("it has no sorties" + " that leave the pad" * bool(uav_count))
    if uav_count > 1 and plan.fleet.separation_m == 0:
        raise InputError("with separation_m: 0 its UAVs share one pad, and may meet in the air")


def _edition(sortie: Sortie) -> int:
    """The same for a sortie that has been through a file or a message."""
    rows = np.rint(np.asarray(sortie.trajectory) * 10).astype("<i8").tobytes()
    return zlib.crc32(rows + repr([stop.task for stop in sortie.stops]).encode())


def _name_parts(plan: Plan, earlier: Duties | None) -> tuple[Plan, dict[str, str]]:
    """A part of a split order is reported by a name of its own, and never as the whole order.

    A parcel that has taken off keeps its name.
    The result is the plan with those names at its stops, and each name's task.
    """
    counts = Counter(stop.task for _, _, sortie in plan.sorties() for stop in sortie.stops)
    tasks, kept = {}, dict[tuple[str, str], str]()
    if earlier:
        for own in earlier.sorties.values():
            kept |= {(s.id, earlier.tasks[name]): name for s in own for name in s.tasks}

    def named(stop: Stop, uav: UavSchedule, number: int) -> Stop:
        sortie = uav.sorties[number - 1]
        where = sortie.id or f"{uav.id}/{number}"  # as the journals of plans with no ids have it
        is_part = counts[stop.task] > 1 or stop.demand_kg is not None
        name = stop.task + f" (part on {where})" * is_part
        if sortie.take_off_s < (plan.replanned_at_s or 0.0):
            name = kept.get((uav.sortie_id(number), stop.task), name)
        tasks[name] = stop.task
        return replace(stop, task=name)

    uavs = []
    for uav in plan.uavs:
        sorties = tuple(
            replace(own, stops=tuple(named(s, uav, number) for s in own.stops))
            for number, own in enumerate(uav.sorties, 1)
        )
        uavs.append(replace(uav, sorties=sorties))
    return replace(plan, uavs=tuple(uavs)), tasks
