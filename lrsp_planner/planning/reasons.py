"""Say why a task that passed the screening is not served."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import compress

import shapely

from lrsp_planner.airspace.zone_margins import footprint_of
from lrsp_planner.control import Control
from lrsp_planner.model import Reason, Scenario, Unassigned
from lrsp_planner.planning.dispatch import Dispatch
from lrsp_planner.planning.router import ESTIMATE_ERROR, Router, refine
from lrsp_planner.planning.screening import Cause, for_type
from lrsp_planner.planning.type_legs import Base
from lrsp_planner.separation.flight import Itinerary
from lrsp_planner.separation.visit import Visit

Pockets = Callable[[], list[shapely.Polygon]]

_FEW_TASKS = 30  # whose own sorties are all flown on paper; of more, only the far ones'


def explain_unserved(router: Router, result: Dispatch, control: Control) -> list[Unassigned]:
    """Of an order in parts, the last and heaviest speaks."""
    bases, scenario = router.bases_for(result.schedule), router.scenario
    visits = list({visit.id: visit for visit in result.unscheduled}.values())
    doubtful = visits
    if len(visits) > _FEW_TASKS:
        doubtful = list(compress(visits, ~router.in_reach(visits, ESTIMATE_ERROR, bases)))
    refine(router.lone_sorties(doubtful, bases), control)
    pockets = cache(partial(_pockets, bases[0].legs.rules.at_times.scenario, control))
    causes = {visit.id: _obstacle(router, visit, bases, pockets) for visit in doubtful}
    crowded = (
        Reason.SEPARATION_NOT_FOUND,
        f"no pad and time were found to keep it {_apart(scenario)}",
    )
    found = {visit.id: causes.get(visit.id) or _no_room(router, visit, result) for visit in visits}
    found = {visit.id: crowded for visit in result.day.dropped} | found
    found |= {
        task: (Reason.NO_WAY_DOWN, why) for task, why in result.too_far.items() if task in found
    }
    return [Unassigned(task, reason.value, message) for task, (reason, message) in found.items()]


def _apart(scenario: Scenario) -> str:
    gap_m, timed = scenario.fleet.separation_m, any(zone.is_timed for zone in scenario.zones)
    rules = [f"{gap_m:g} m from other UAVs"] * bool(gap_m) + ["out of closed zones"] * timed
    return " and ".join(rules) or "inside its limits"


def _obstacle(
    router: Router, visit: Visit, bases: Sequence[Base], pockets: Pockets
) -> Cause | None:
    """What keeps even a spare UAV from serving it. Of several types, the one that lifts most."""
    nearest = router.lone_sorties([visit], bases)
    others = (own for base in bases for own in router.lone_sorties([visit], [base]))
    sorties, causes = nearest + [own for own in others if own not in nearest], []
    for base, _ in sorted(sorties, key=lambda sortie: -sortie[0].legs.uav.capacity_kg):
        if alone := base.itinerary([visit]):
            if not (cause := _broken_limit(alone, router.scenario.fleet.end_s)):
                return None
            causes.append((cause[0], for_type(base.legs.rules, cause[1])))
    if closed := _closed_hub(router, visit, bases):
        return closed
    if causes:
        return causes[0]
    hubs = [base.hub for base in bases]
    for pocket in pockets():
        inside = shapely.contains_xy(pocket, visit.x, visit.y)
        if all(inside != shapely.contains_xy(pocket, hub.x, hub.y) for hub in hubs):
            return Reason.ENCLOSED, "no-fly zones close off every way between it and the hub"
    return (
        Reason.PATH_NOT_FOUND,
        "no path to it and back was found within the clearance, height and pitch limits, "
        "over known ground and outside the zones",
    )


def _closed_hub(router: Router, visit: Visit, bases: Sequence[Base]) -> Cause | None:
    others = [base for base in router.bases_at() if base not in bases]
    able = [base.hub for base in others if router.in_reach([visit], 1.0, [base])[0]]
    if visit.hub and all(base.hub.id != visit.hub for base in router.bases_at()):
        return Reason.HUB_CLOSED, f"only hub {visit.hub!r} stocks it, and that site can't be used"
    if not (able and (network := router.scenario.hubs)):
        return None
    named = f"hub {able[0].id!r}" if network.sites else "a hub at another site"
    return (
        Reason.HUB_CLOSED,
        f"{named} could serve it, but hubs.max allows {network.max}, and those in use can't",
    )


def _broken_limit(alone: Itinerary, end_s: float) -> Cause | None:
    [visit], uav = alone.tasks, alone.uav
    if (arrival_s := visit.release_s + alone.legs[0].time_s) > visit.closes_s:
        handover_s = uav.at_height(visit.delivery_height_m).handover.released_s
        released = f"it can't leave before {visit.release_s:.0f} s, and " * bool(visit.release_s)
        return (
            Reason.WINDOW_UNREACHABLE,
            f"its window closes at {visit.closes_s + handover_s:.0f} s; {released}flying there "
            f"{'and handing over ' * bool(handover_s)}"
            f"takes {arrival_s - visit.release_s + handover_s:.0f} s",
        )
    flight = alone.flown_from(alone.best_departure(0.0))
    if flight.airborne_s > uav.endurance_s:
        return (
            Reason.BEYOND_ENDURANCE,
            f"a sortie for it alone takes {flight.airborne_s:.0f} s; "
            f"a UAV flies {uav.endurance_s:g} s",
        )
    if uav.battery and (used_wh := flight.energy_used_wh()[-1]) > uav.battery.usable_wh:
        return (
            Reason.BEYOND_BATTERY,
            f"a sortie for it alone takes {used_wh:.0f} Wh; "
            f"a battery gives {uav.battery.usable_wh:.0f} Wh above its reserve",
        )
    if flight.landing_s > end_s:
        return (
            Reason.DAY_TOO_SHORT,
            f"a sortie for it alone lands at {flight.landing_s:.0f} s; the day ends at {end_s:g} s",
        )
    return None


def _no_room(router: Router, visit: Visit, result: Dispatch) -> Cause:
    """A spare UAV at a hub with room could serve it."""
    order = [part for part in router.visits if part.id == visit.id] if visit.part else [visit]
    demand_kg, priority = sum(v.demand_kg for v in order), sum(v.priority for v in order)
    what = f"all {len(order)} of its parts" if visit.part else "it"
    ending = (
        f"no schedule was found that adds {what} (priority {priority:g}) without giving up as much"
    )
    if full := _full_hubs(router, visit, demand_kg, result):
        return Reason.HUB_FULL, f"it needs {demand_kg:g} kg; {full}, and {ending}"
    return Reason.FLEET_TOO_SMALL, f"a spare UAV could serve it, but {_fleet(router)}, and {ending}"


def _full_hubs(router: Router, visit: Visit, demand_kg: float, result: Dispatch) -> str | None:
    network = router.scenario.hubs
    if not (network and any(site.capacity_kg < math.inf for site in network.sites)):
        return None
    left_kg = {site.id: site.capacity_kg for site in network.sites}
    for day in result.day.days:
        left_kg[day.hub.id] -= sum(flight.loads_kg()[0] for flight in day.flights)
    bases = router.bases_for(result.schedule)
    able = {base.hub.id for base in bases if router.in_reach([visit], 1.0, [base])[0]}
    if not able or any(left_kg[hub] >= demand_kg for hub in able):
        return None
    return " and ".join(
        f"hub {hub!r} has {max(left_kg[hub], 0):.3g} kg left" for hub in sorted(able)
    )


def _fleet(router: Router) -> str:
    scenario = router.scenario
    if router.pads:
        hubs = "hubs have" if len(router.pads) > 1 else "hub has"
        return f"the {hubs} pads for {sum(router.pads.values())}"
    limits = [f"{kind.count} of type {kind.id!r}" for kind in scenario.types if kind.count]
    if scenario.fleet.max_uavs:
        limits.append(f"{scenario.fleet.max_uavs}{' in all' * bool(limits)}")
    return f"the fleet has {' and '.join(limits)}" if limits else "none could be fitted in"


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
