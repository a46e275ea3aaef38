"""A plan as missions. All are made and counted at once, so that none can fail in mid-day."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import shapely

from lrsp_planner.errors import InputError
from lrsp_planner.model import Plan, Scenario, Stop, UavSchedule
from lrsp_planner.outputs.missions.builder import Mission, Phase
from lrsp_planner.outputs.missions.fitting import MissionError, MissionMaker, makers_by_uav
from lrsp_planner.outputs.missions.geofence import Fencer
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.items import AMSL_FRAME, Item
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge.preflight import least_charge


class Assignment(NamedTuple):
    number: int
    mission: Mission
    fence: list[Item]
    charge_percent: int | None  # the least to launch with

    @property
    def tasks(self) -> list[str]:
        return [stop.task for stop in self.mission.route.stops]

    @property
    def stop_items(self) -> list[Item]:
        """The position before each release."""
        mission = self.mission
        places = [step for step in mission.steps if step.item.frame == AMSL_FRAME]
        return [step.item for step in places if step.phase is Phase.RELEASE]


def require_flyable(plan: Plan, uav_count: int, vehicle_count: int) -> None:
    if plan.frame.crs is None:
        raise InputError("its terrain has no georeference, so it has no latitudes and longitudes")
    if plan.fleet is None or not all(map(plan.uav_of, plan.uavs)):
        raise InputError("it does not say which uav and fleet limits it was made for")
    if uav_count == 0:
        raise InputError("it has no sorties")
    if uav_count > 1 and plan.fleet.separation_m == 0:
        raise InputError("with separation_m: 0 its UAVs share one pad, and may meet in the air")
    if uav_count > vehicle_count:
        raise InputError(f"it has {uav_count} UAVs, and system_ids names {vehicle_count}")


def mission_makers(
    plan: Plan, scenario: Scenario | None, height_offset_m: float, max_items: int
) -> dict[str, MissionMaker]:
    globe = Globe(plan.frame, height_offset_m)
    if scenario:  # it lends its ground; the limits and the zones are the plan's
        move = partial(globe.seen_from, scenario.terrain.frame)
        zones = [replace(zone, shape=shapely.transform(zone.shape, move)) for zone in plan.zones]
        scenario = replace(scenario, zones=zones)
    return makers_by_uav(plan, globe, scenario, is_steered=True, max_items=max_items)


def name_parts(plan: Plan) -> tuple[Plan, dict[str, str]]:
    """A part of a split order is reported by a name of its own, and never as the whole order.

    The result is the plan with those names at its stops, and each name's task.
    """
    counts = Counter(stop.task for _, _, sortie in plan.sorties() for stop in sortie.stops)
    named, tasks = Counter[str](), {}

    def name(stop: Stop) -> Stop:
        named[stop.task] += 1
        part = f" (part {named[stop.task]} of {counts[stop.task]})" * (counts[stop.task] > 1)
        tasks[stop.task + part] = stop.task
        return replace(stop, task=stop.task + part)

    uavs = [
        replace(
            uav, sorties=tuple(replace(s, stops=tuple(map(name, s.stops))) for s in uav.sorties)
        )
        for uav in plan.uavs
    ]
    return replace(plan, uavs=tuple(uavs)), tasks


def assign(
    uav: UavSchedule, maker: MissionMaker, fencer: Fencer, warnings: list[str]
) -> list[Assignment]:
    assignments = []
    for number, sortie in enumerate(uav.sorties, 1):
        name = f"{uav.id} sortie {number}"
        if not Route.of(sortie).leaves_the_ground:
            warnings.append(f"{name} stays on the pad: serve it by hand")
            continue
        try:
            mission = maker.for_sortie(sortie)
        except MissionError as error:
            raise InputError(f"{name}: {error}") from None
        warnings += [
            f"{name}: {stop.task} is on the pad: serve it by hand"
            for stop in sortie.stops[: len(sortie.stops) - len(mission.route.stops)]
        ]
        fence = fencer.around(mission.route.rows, maker.uav)
        if fence.left_out:
            warnings.append(f"{name} has no geofence round {', '.join(fence.left_out)}")
        charge = least_charge(maker.uav.battery, sortie.energy_wh)
        assignments.append(Assignment(number, mission, fence.items(maker.globe), charge))
    return assignments
