"""Say why a task that passed the screening is not served."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import compress

import shapely

from lrsp_planner.airspace.zone_margins import footprint_of
from lrsp_planner.control import Control
from lrsp_planner.model import Reason, Scenario, Unassigned
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.notes import listed
from lrsp_planner.planning.deconflict.dispatch import Dispatch
from lrsp_planner.planning.prepare.network import estimate_network
from lrsp_planner.planning.prepare.reach import Columns
from lrsp_planner.planning.prepare.type_legs import BaseLegs
from lrsp_planner.planning.prepare.type_rules import rules_of_types
from lrsp_planner.planning.prepare.visits import Cause, for_type, outstanding, screen_tasks
from lrsp_planner.planning.solve.router import ESTIMATE_ERROR, Router, refine
from lrsp_planner.siting.candidates import Candidates
from lrsp_planner.sorties.evaluator import Limit, Limits, Start
from lrsp_planner.sorties.flight import Itinerary
from lrsp_planner.sorties.roster import Roster
from lrsp_planner.sorties.visit import Visit

Pockets = Callable[[], list[shapely.Polygon]]

_FEW_TASKS = 30  # whose own sorties are all flown on paper; of more, only the far ones'
_MAY_BE_WIND = (
    Reason.BEYOND_BATTERY,
    Reason.BEYOND_ENDURANCE,
    Reason.WINDOW_UNREACHABLE,
    Reason.DAY_TOO_SHORT,
    Reason.PATH_NOT_FOUND,
)


def explain_unserved(
    whole: Scenario,
    router: Router,
    result: Dispatch,
    roster: Roster,
    barred: Mapping[str, Cause],
    control: Control,
) -> list[Unassigned]:
    """``roster`` has the day as planned. An order in parts is judged by its heaviest."""
    bases, scenario = router.bases_for(result.schedule), router.scenario
    visits = list({visit.id: visit for visit in result.unscheduled}.values())
    doubtful = visits
    if len(visits) > _FEW_TASKS:
        doubtful = list(compress(visits, ~router.in_reach(visits, ESTIMATE_ERROR, bases)))
    refine(router.lone_sorties(doubtful, bases), control)
    pockets = cache(partial(_pockets, bases[0].legs.rules.at_times.scenario, control))
    causes = {visit.id: _obstacle(router, visit, bases, pockets) for visit in doubtful}
    left_kg = _stock_left_kg(scenario, roster)
    found = {v.id: causes.get(v.id) or _no_room(router, v, bases, left_kg) for v in visits}
    found = {visit.id: crowded_out(scenario) for visit in result.dropped} | found
    found |= {order: cause for order, cause in barred.items() if order in found}
    windswept = _served_in_still_air(
        outstanding(whole, router.network.roster), bases, found, control
    )
    found |= {order: _blamed_on_wind(found[order]) for order in windswept}
    return [Unassigned(task, reason.value, message) for task, (reason, message) in found.items()]


def crowded_out(scenario: Scenario) -> Cause:
    gap_m, timed = scenario.fleet.separation_m, any(zone.is_timed for zone in scenario.zones)
    rules = [f"{gap_m:g} m from other UAVs"] * bool(gap_m) + ["out of closed zones"] * timed
    apart = " and ".join(rules) or "inside its limits"
    return Reason.SEPARATION_NOT_FOUND, f"no pad and time were found to keep it {apart}"


def _obstacle(
    router: Router, visit: Visit, bases: Sequence[BaseLegs], pockets: Pockets
) -> Cause | None:
    """What keeps even a spare UAV from serving it. Of several types, the one that lifts most."""
    nearest = router.lone_sorties([visit], bases)
    others = (own for base in bases for own in router.lone_sorties([visit], [base]))
    sorties, causes = nearest + [own for own in others if own not in nearest], []
    for base, _ in sorted(sorties, key=lambda sortie: -sortie[0].legs.uav.capacity_kg):
        if alone := base.itinerary([visit]):
            if not (cause := _broken_limit(alone, router.scenario)):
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


def _closed_hub(router: Router, visit: Visit, bases: Sequence[BaseLegs]) -> Cause | None:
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


def _broken_limit(alone: Itinerary, scenario: Scenario) -> Cause | None:
    """The first limit that the evaluator finds broken, with the whole of the order's window."""
    [visit], uav = alone.visits, alone.uav
    end_s, clock = scenario.fleet.end_s, Clock(scenario.start_time)
    whole = replace(visit, latest_s=visit.closes_s, due_s=math.inf)
    alone = replace(alone, visits=(whole,))
    times = alone.flown(Start()).times
    match times.broken:
        case Limit.WINDOW:
            handover_s = uav.at_height(visit.delivery_height_m).handover.released_s
            released = f"it can't leave before {clock.at(visit.release_s)}, and " * bool(
                visit.release_s
            )
            return Reason.WINDOW_UNREACHABLE, (
                f"its window closes at {clock.at(visit.closes_s + handover_s)}; "
                f"{released}flying there {'and handing over ' * bool(handover_s)}"
                f"takes {alone.legs[0].time_s + handover_s:.0f} s"
            )
        case Limit.ENDURANCE:
            return Reason.BEYOND_ENDURANCE, (
                f"a sortie for it alone takes {times.airborne_s:.0f} s; "
                f"a UAV flies {uav.endurance_s:g} s"
            )
        case Limit.BATTERY:
            return Reason.BEYOND_BATTERY, (
                f"a sortie for it alone takes {times.needed_wh:.0f} Wh"
                f"{' if its parcel must come back (uav.bring_back)' * uav.bring_back}; "
                f"a battery gives {Limits.of(uav).usable_wh:.0f} Wh above its reserve"
            )
    if alone.flown(Start(), end_s).times.keeps[Limit.LANDING_TIME]:
        return None
    return Reason.DAY_TOO_SHORT, (
        f"a sortie for it alone lands at {clock.at(times.landing_s)}; "
        f"the day ends at {clock.at(end_s)}"
    )


def _no_room(
    router: Router, visit: Visit, bases: Sequence[BaseLegs], left_kg: Mapping[str, float]
) -> Cause:
    """A spare UAV at a hub with room could serve it."""
    order = [part for part in router.visits if part.id == visit.id] if visit.part else [visit]
    demand_kg, priority = sum(v.demand_kg for v in order), sum(v.priority for v in order)
    what = f"all {len(order)} of its parts" if visit.part else "it"
    ending = (
        f"no schedule was found that adds {what} (priority {priority:g}) without giving up as much"
    )
    able = {b.hub.id for b in bases if left_kg and router.in_reach([visit], 1.0, [b])[0]}
    if able and all(left_kg[hub] < demand_kg for hub in able):
        full = " and ".join(f"hub {hub!r} has {left_kg[hub]:.3g} kg left" for hub in sorted(able))
        return Reason.HUB_FULL, f"it needs {demand_kg:g} kg; {full}, and {ending}"
    return Reason.FLEET_TOO_SMALL, f"a spare UAV could serve it, but {_fleet(router)}, and {ending}"


def _stock_left_kg(scenario: Scenario, roster: Roster) -> dict[str, float]:
    """Empty if no hub has a limit."""
    sites = scenario.hubs.sites if scenario.hubs else ()
    if all(site.capacity_kg == math.inf for site in sites):
        return {}
    sent_kg = roster.sent_kg()
    return {site.id: max(site.capacity_kg - sent_kg[site.id], 0.0) for site in sites}


def _fleet(router: Router) -> str:
    scenario = router.scenario
    if router.pads:
        hubs = "hubs have" if len(router.pads) > 1 else "hub has"
        return f"the {hubs} pads for {sum(router.pads.values())}"
    limits = [f"{kind.count} of type {kind.id!r}" for kind in scenario.types if kind.count]
    if scenario.fleet.max_uavs:
        limits.append(f"{scenario.fleet.max_uavs}{' in all' * bool(limits)}")
    roster = router.network.roster
    out = [d.id for d in roster.duties if d.ready_s(0.0) == math.inf]
    idle = f", less {listed(out)}, which can't launch" * bool(out)
    return f"the fleet has {' and '.join(limits)}{idle}" if limits else "none could be fitted in"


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


def _served_in_still_air(
    scenario: Scenario, bases: Sequence[BaseLegs], causes: Mapping[str, Cause], control: Control
) -> set[str]:
    """The orders that only the wind puts out of reach."""
    suspects = {order for order, (reason, _) in causes.items() if reason in _MAY_BE_WIND}
    weather = scenario.weather
    if not (suspects and weather and (weather.readings or weather.error_mps)):
        return set()
    still = replace(
        scenario,
        tasks=[task for task in scenario.tasks if task.id in suspects],
        weather=replace(weather, wind=(), wind_error_mps=0.0),
    )
    types, hubs = rules_of_types(still, control), list(dict.fromkeys(base.hub for base in bases))
    tasks = screen_tasks(still, types)
    network = estimate_network(still, Roster(), types, tasks, Candidates(hubs), control)
    reached = Columns.of(network.visits).within_reach([b for own in network.bases for b in own])
    return {visit.id for visit in compress(network.visits, map(any, reached.T))}


def _blamed_on_wind(cause: Cause) -> Cause:
    reason, why = cause
    if reason is Reason.PATH_NOT_FOUND:
        why = "every way to it meets a wind that is too strong for the UAV"
    return Reason.WIND, f"it is within reach in still air, but not in this wind: {why}"
