"""What a plan that keeps every rule still needs the operator to look at."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from lrsp_planner.model import Method, Plan, Scenario, Sortie, Stop, Task, Trajectory, Uav
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.notes import Caution, listed
from lrsp_planner.planning.prepare.visits import USUAL_WAIT_S
from lrsp_planner.siting.landing_ground import slope_deg
from lrsp_planner.sorties.roster import Duty

_NAMED = 3
_CUT_SHORT = (
    "The time limit cut the search short. The plan is safe, but with more time it may fly less "
    "or serve more, and the same seed may give another plan."
)


class _Call(NamedTuple):
    task: Task
    stop: Stop
    uav: Uav  # as it delivers there


def with_remarks(scenario: Scenario, plan: Plan, was_cut_short: bool) -> Plan:
    remarks = [
        *[Caution(_CUT_SHORT)] * was_cut_short,
        *_air_notes(plan),
        *_cautions(scenario, plan),
    ]
    return replace(plan, notes=(*plan.notes, *remarks))


def zones_closing_on(scenario: Scenario, duty: Duty, at_s: float) -> dict[str, float]:
    """The zones that hold a UAV in the air and are closed before it is out, with that time."""
    sortie, terrain, out_s = duty.begun[-1], scenario.terrain, {}
    times_s = np.arange(at_s, sortie.landing_s + 1)
    places, margin_m = Trajectory(sortie.trajectory).at(times_s), duty.kind.uav.horizontal_margin_m
    gaps_m = shapely.distance([zone.shape for zone in scenario.zones], shapely.Point(places[0, :2]))
    for zone, gap_m in zip(scenario.zones, gaps_m, strict=True):
        if gap_m >= zone.radius_m + margin_m:
            continue
        heights_m = {"amsl": places[:, 2], "agl": places[:, 2] - terrain.surface_m(places[:, :2])}
        inside = zone.shape.distance(shapely.points(places[:, :2])) < zone.radius_m + margin_m
        inside &= heights_m[zone.floor_reference] > zone.floor_m
        inside &= heights_m[zone.ceiling_reference] < zone.ceiling_m
        until_s = float(times_s[np.argmin(inside) or -1])
        if inside[0] and zone.is_closed(at_s, until_s):
            out_s[zone.id] = until_s
    return out_s


def airborne_cautions(scenario: Scenario, duty: Duty, was: Sortie, at_s: float) -> Iterator[str]:
    """For a UAV in the air, whose sortie ``was`` that before the replan."""
    sortie, clock = duty.begun[-1], Clock(scenario.start_time)
    for zone, out_s in zones_closing_on(scenario, duty, at_s).items():
        way = f"takes the quickest safe way out, and is clear at {clock.at(out_s)}"
        if out_s >= sortie.landing_s:
            way = f"has no way out, and lands inside at {clock.at(sortie.landing_s)}"
        yield f"{duty.id} is inside no-fly zone {zone!r} as it closes. It {way}."
    if not duty.is_home(duty.place):
        yield (
            f"{duty.id} lands at {clock.at(sortie.landing_s)} away from its pad, "
            f"{f'at {sortie.lands_at!r}' if sortie.lands_at else 'on open ground'}, and flies no "
            "more today. Any parcels aboard are planned again, as though the hub had more in stock."
        )
    before, now = ([stop.task for stop in each.stops] for each in (was, sortie))
    if now != before[: len(now)]:
        yield (
            f"{duty.id} no longer delivers its parcels in the order in which they were loaded. "
            "If it can release them in no other, it would hand over the wrong one: recall it."
        )


def _cautions(scenario: Scenario, plan: Plan) -> list[str]:
    tasks = {task.id: task for task in scenario.tasks}
    calls = [
        _Call(
            tasks[stop.task],
            stop,
            (plan.uav_of(uav) or scenario.uav).at_height(stop.delivery_height_m),
        )
        for uav, _, sortie in plan.sorties()
        for stop in sortie.stops
        if stop.start_s >= (plan.replanned_at_s or 0.0)
    ]
    found = [
        *_unchecked_access(scenario, plan),
        *_steep_landings(scenario, calls),
        *_long_waits(scenario, calls),
        *_inside_margin(scenario, calls),
        *_steep_pads(scenario, plan),
        *_drops(calls),
    ]
    return list(map(Caution, found))


def _air_notes(plan: Plan) -> list[str]:
    has_wind = plan.weather is not None and bool(plan.weather.readings)
    if not any(sortie.wind_limit_mps is not None for _, _, sortie in plan.sorties()):
        return [] if has_wind or not plan.uavs else ["The plan assumes still air."]
    if has_wind:
        return [
            "Each sortie's wind limit is its mean expected wind, plus the steady wind that may be "
            "added from any side before it touches its reserve."
        ]
    return [
        "The plan assumes still air. Each sortie's wind limit is the steady wind, from any side, "
        "up to which it keeps its reserve."
    ]


def _unchecked_access(scenario: Scenario, plan: Plan) -> Iterator[str]:
    network = scenario.hubs
    if plan.uavs and not (scenario.hub_sites or (network and (network.sites or network.area))):
        hubs = "The hubs were" if len(plan.hubs) > 1 else "The hub was"
        heights = " and ".join(f"{hub.z:,.0f} m" for hub in plan.hubs)
        yield (
            f"{hubs} sited from the terrain alone, at a height of {heights}. Nobody has checked "
            "access, ownership or what stands there. To keep to ground that you can use, "
            "set hubs.area, or give the site."
        )


def _steep_landings(scenario: Scenario, calls: Sequence[_Call]) -> Iterator[str]:
    landings = [
        call.task
        for call in calls
        if not call.uav.hovers_at_stops and np.isinf(call.uav.max_landing_slope_deg)
    ]
    xy = np.array([(task.x, task.y) for task in landings]).reshape(-1, 2)
    slopes, limit = slope_deg(scenario.terrain, xy), scenario.solver.siting.max_slope_deg
    order = [at for at in np.argsort(-slopes, kind="stable") if slopes[at] > limit]
    if order:
        named = listed([f"{landings[at].id!r} ({slopes[at]:.0f}°)" for at in order], _NAMED)
        yield (
            f"A UAV lands on a slope of more than {limit:g}° at {named}. To hover there, give the "
            "order a delivery_height_m. To refuse such orders, set uav.max_landing_slope_deg."
        )


def _long_waits(scenario: Scenario, calls: Sequence[_Call]) -> Iterator[str]:
    waits = [
        (stop.departure_s - stop.arrival_s - uav.handover.service_s(task.service_s), task.id)
        for task, stop, uav in calls
    ]
    long = sorted((wait for wait in waits if wait[0] > USUAL_WAIT_S + 30), reverse=True)
    if long and scenario.fleet.max_wait_s == "auto":
        named = listed([f"{task!r} ({wait_s / 60:.0f} min)" for wait_s, task in long], _NAMED)
        yield (
            f"A UAV waits more than {USUAL_WAIT_S / 60:g} minutes at {named}, because that serves "
            "more orders. To forbid it, set fleet.max_wait_s."
        )


def _inside_margin(scenario: Scenario, calls: Sequence[_Call]) -> Iterator[str]:
    margin_s = scenario.fleet.window_margin_s
    late = [
        repr(task.id) for task, stop, _ in calls if stop.start_s > task.latest_s - margin_s + 0.01
    ]
    if late:
        yield (
            f"Service at {listed(late, _NAMED)} can only start less than {margin_s:g} s "
            "(fleet.window_margin_s) before the window closes."
        )


def _steep_pads(scenario: Scenario, plan: Plan) -> Iterator[str]:
    pads = np.array([uav.sorties[0].trajectory[0, 1:3] for uav in plan.uavs]).reshape(-1, 2)
    slopes, limit = slope_deg(scenario.terrain, pads), scenario.solver.siting.max_slope_deg
    if steep := [uav.id for uav, slope in zip(plan.uavs, slopes, strict=True) if slope > limit]:
        yield (
            f"The ground under the pad of {listed(steep, _NAMED)} slopes by up to "
            f"{np.nanmax(slopes):.0f}°, more than solver.siting.max_slope_deg ({limit:g}°). "
            "Check that a UAV can land there."
        )


def _drops(calls: Sequence[_Call]) -> Iterator[str]:
    drops = [call for call in calls if call.uav.handover.method is Method.DROP]
    if not drops:
        return
    heights_m = {call.uav.delivery_height_m for call in drops}
    height = f"{'up to ' * (len(heights_m) > 1)}{max(heights_m):g} m"
    heaviest_kg = max(call.stop.demand_kg or call.task.demand_kg for call in drops)
    parcels = f"parcels of up to {heaviest_kg:g} kg" if heaviest_kg else "parcels"
    yield (
        f"The missions open the gripper {height} above the ground, so {parcels} "
        "fall from there. To lower them set uav.delivery_method: winch, or to land set "
        "uav.delivery_height_m: 0."
    )
