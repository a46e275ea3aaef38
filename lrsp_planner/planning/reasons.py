"""Say why a task that passed the screening is not served."""

import math

import shapely

from lrsp_planner.control import Control
from lrsp_planner.model import Reason, Scenario, Task, Unassigned
from lrsp_planner.paths.airspace.zone_margins import footprint_of
from lrsp_planner.planning.dispatch import Dispatch
from lrsp_planner.planning.router import Router

Cause = tuple[Reason, str]


def explain_unserved(router: Router, result: Dispatch, control: Control) -> list[Unassigned]:
    doubtful = router.refine_doubtful(result.unscheduled, control)
    scenario = router.scenario
    crowded = (
        Reason.SEPARATION_NOT_FOUND,
        f"no pad and time were found to keep it {scenario.fleet.separation_m:g} m from other UAVs",
    )
    causes = [(task, crowded) for task in result.day.dropped]
    pockets = _pockets(scenario, control) if doubtful else []
    obstacles = {task: _obstacle(router, task, pockets) for task in doubtful}
    causes += [(task, obstacles.get(task) or _no_uav(router, task)) for task in result.unscheduled]
    return [Unassigned(task.id, reason.value, message) for task, (reason, message) in causes]


def _obstacle(router: Router, task: Task, pockets: list[shapely.Polygon]) -> Cause | None:
    """What keeps even a spare UAV from serving the task."""
    uav, hub = router.scenario.uav, router.hub
    alone = router.itinerary([task])
    if alone is None:
        if any(
            shapely.contains_xy(p, task.x, task.y) != shapely.contains_xy(p, *hub[:2])
            for p in pockets
        ):
            return Reason.ENCLOSED, "no-fly zones close off every way between it and the hub"
        return (
            Reason.PATH_NOT_FOUND,
            "no path to it and back was found within the clearance, height and pitch limits, "
            "over known ground and outside the zones",
        )
    if (out_s := alone.legs[0].time_s) > task.latest_s:
        handover_s = uav.handover.released_s
        return (
            Reason.WINDOW_UNREACHABLE,
            f"its window closes at {task.latest_s + handover_s:.0f} s; flying there "
            f"{'and handing over ' * bool(handover_s)}takes {out_s + handover_s:.0f} s",
        )
    flight = alone.flown_from(alone.best_departure(0.0))
    if (airborne_s := flight.airborne_s(uav)) > uav.endurance_s:
        return (
            Reason.BEYOND_ENDURANCE,
            f"a sortie for it alone takes {airborne_s:.0f} s; a UAV flies {uav.endurance_s:g} s",
        )
    if uav.battery and (used_wh := flight.energy_used_wh(uav)[-1]) > uav.battery.usable_wh:
        return (
            Reason.BEYOND_BATTERY,
            f"a sortie for it alone takes {used_wh:.0f} Wh; "
            f"a battery gives {uav.battery.usable_wh:.0f} Wh above its reserve",
        )
    return None


def _no_uav(router: Router, task: Task) -> Cause:
    lacks_pads = router.max_uavs != router.scenario.fleet.max_uavs
    limit = "the hub has pads for" if lacks_pads else "the fleet has"
    return (
        Reason.FLEET_TOO_SMALL,
        f"a spare UAV could serve it, but {limit} {router.max_uavs}, and no schedule was found "
        f"that adds it (priority {task.priority:g}) without giving up as much",
    )


def _pockets(scenario: Scenario, control: Control) -> list[shapely.Polygon]:
    """The parts into which zones that can't be flown over or under cut the map."""
    uav = scenario.uav
    walls = [
        footprint_of(zone, uav.horizontal_margin_m, control)
        for zone in scenario.zones
        if math.isinf(zone.floor_m)
        and (
            math.isinf(zone.ceiling_m)
            or (zone.ceiling_reference == "agl" and zone.ceiling_m > uav.max_height_agl_m)
        )
    ]
    open_air = shapely.box(*scenario.terrain.bounds).difference(shapely.union_all(walls))
    return list(shapely.get_parts(open_air))
