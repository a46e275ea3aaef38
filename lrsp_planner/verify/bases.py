"""The hubs, the fleet, its pads, and the times of its sorties: flight rules 5, 6 and 8."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from lrsp_planner.model import PAD_REACH_M, Fleet, Hub, Hubs, Plan, Scenario, UavSchedule, UavType
from lrsp_planner.model.clock import Clock
from lrsp_planner.verify.terrain_gaps import TerrainCheck
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_KG, TOLERANCE_M, TOLERANCE_S, Fault, Rule
from lrsp_planner.verify.visits import Orders


def fleet_faults(plan: Plan, fleet: Fleet) -> Iterator[Fault]:
    used = sum(bool(uav.sorties) for uav in plan.uavs)
    if fleet.max_uavs is not None and used > fleet.max_uavs:
        yield Fault(Rule.FLEET, f"the plan flies {used} UAVs; the fleet has {fleet.max_uavs}")
    for name, count in Counter(uav.id for uav in plan.uavs).items():
        if count > 1:
            yield Fault(Rule.FLEET, f"{count} UAVs have the id {name!r}")
    ids = [uav.sortie_id(number) for uav, number, _ in plan.sorties()]
    for name, count in Counter([*ids, *(each.id for each in plan.cancelled)]).items():
        if count > 1 and any(sortie.id == name for _, _, sortie in plan.sorties()):
            yield Fault(Rule.FLEET, f"{count} sorties have the id {name!r}")


def hold_faults(track: Track, held_until_s: float, clock: Clock) -> Iterator[Fault]:
    """For a sortie that has not begun."""
    if (start_s := track.times_s[0]) < held_until_s - TOLERANCE_S:
        until = (
            f"is not ready until {clock.at(held_until_s)}"
            if held_until_s < math.inf
            else "is grounded"
        )
        yield Fault(Rule.FLEET, f"it launches, but {until}", start_s)


def type_of(uav: UavSchedule, types: Sequence[UavType]) -> UavType | None:
    """Where the scenario has one type only, the plan need not name it."""
    if len(types) == 1 and None in (uav.type, types[0].id):
        return types[0]
    return next((kind for kind in types if kind.id == uav.type), None)


def count_faults(dispatched: Sequence[UavType]) -> Iterator[Fault]:
    counts = Counter(kind.id for kind in dispatched)
    for name, at_hand in {kind.id: kind.count for kind in dispatched}.items():
        if at_hand is not None and counts[name] > at_hand:
            message = f"the plan flies {counts[name]} UAVs of type {name!r}; there are {at_hand}"
            yield Fault(Rule.FLEET, message)


def home_faults(uav: UavSchedule, kind: UavType | None) -> Iterator[Fault]:
    """A UAV is of a known type, and belongs to one hub."""
    if kind is None:
        cause = "it has no type" if uav.type is None else f"the scenario has no type {uav.type!r}"
        yield Fault(Rule.UAV_TYPE, f"{cause}, so its flights can't be checked")
    hubs = list(dict.fromkeys(sortie.hub for sortie in uav.sorties))
    if len(hubs) > 1:
        yield Fault(Rule.HUB, f"flies from hubs {hubs[0]!r} and {hubs[1]!r}; it must keep to one")
    elif kind and kind.hub not in (None, hubs[0]):
        message = f"flies from hub {hubs[0]!r}; type {kind.id!r} belongs to hub {kind.hub!r}"
        yield Fault(Rule.HUB, message)


def pad_faults(
    track: Track,
    first: Track,
    hub: Hub,
    fleet: Fleet,
    ground: TerrainCheck,
    scale_error: float,
    ends_away: bool,
) -> Iterator[Fault]:
    """A UAV's pad is where ``first``, its first track, starts."""
    pad = first.xyz[0, :2]
    reach_m = PAD_REACH_M if fleet.separation_m else 0.0
    away_m = math.dist(pad, (hub.x, hub.y))
    if not away_m <= reach_m * (1 + scale_error) + TOLERANCE_M:
        rule = (
            f"the limit is {reach_m:g} m" if reach_m else "with no separation it is the hub itself"
        )
        yield Fault(Rule.PAD, f"its pad is {away_m:.2f} m from hub {hub.id!r}; {rule}")
    ends = track.rows[[0, -1]]
    heights_m = ends[:, 3] - ground.height_m(ends[:, 1:3])
    for verb, row, height_m in zip(("starts", "ends"), ends, heights_m, strict=True):
        if (off_m := math.dist(row[1:3], pad)) > TOLERANCE_M and not (ends_away and verb == "ends"):
            yield Fault(Rule.PAD, f"{verb} {off_m:.2f} m from its own pad", row[0])
        elif math.isnan(height_m):
            yield Fault(Rule.PAD, f"{verb} on unknown ground", row[0])
        elif abs(height_m) > TOLERANCE_M:
            level = f"{abs(height_m):.2f} m {'above' if height_m > 0 else 'under'}"
            yield Fault(Rule.PAD, f"{verb} {level} the ground", row[0])


def turnaround_faults(track: Track, before: Track | None, fleet: Fleet) -> Iterator[Fault]:
    start_s = track.times_s[0]
    if start_s < -TOLERANCE_S:
        yield Fault(Rule.TURNAROUND, "starts before the mission does", start_s)
    if before and (rest_s := start_s - before.times_s[-1]) < fleet.turnaround_s - TOLERANCE_S:
        when = f"{abs(rest_s):.3f} s {'after' if rest_s >= 0 else 'before'} the last sortie ends"
        message = f"starts {when}; the turnaround takes {fleet.turnaround_s:g} s"
        yield Fault(Rule.TURNAROUND, message, start_s)


def landing_faults(track: Track, fleet: Fleet, clock: Clock) -> Iterator[Fault]:
    if (late_s := track.times_s[-1] - fleet.end_s) > TOLERANCE_S:
        message = f"lands {late_s:.3f} s after the day ends at {clock.at(fleet.end_s)}"
        yield Fault(Rule.END_OF_DAY, message, track.times_s[-1])


def hub_faults(
    scenario: Scenario, hubs: Sequence[Hub], used: set[str], ground: TerrainCheck
) -> Iterator[Fault]:
    """``used`` has the ids that sorties name."""
    allowed = scenario.hubs or Hubs()
    opened = len(used & {hub.id for hub in hubs})
    if allowed.max is not None and opened > allowed.max:
        yield Fault(Rule.HUB, f"the plan uses {opened} hubs; the scenario allows {allowed.max}")
    for name, count in Counter(hub.id for hub in hubs).items():
        if count > 1:
            yield Fault(Rule.HUB, f"{count} hubs have the id {name!r}")
    for hub in hubs:
        if not (math.isfinite(hub.x) and math.isfinite(hub.y)):
            yield Fault(Rule.HUB, f"hub {hub.id!r} has no finite position")
            continue
        away_m = min((math.dist((hub.x, hub.y), site) for site in scenario.hub_sites), default=0.0)
        if away_m > TOLERANCE_M:
            message = (
                f"hub {hub.id!r} is {away_m:.2f} m from the nearest site that the scenario allows"
            )
            yield Fault(Rule.HUB, message)
        if hub.id in used:
            if cause := _misplaced(hub, allowed):
                yield Fault(Rule.HUB, f"hub {hub.id!r} {cause}")
            ground_m = ground.height_m(np.array([[hub.x, hub.y]]))[0]
            if math.isnan(ground_m):
                yield Fault(Rule.HUB, f"hub {hub.id!r} is on unknown ground")
            elif not abs(hub.z - ground_m) <= TOLERANCE_M:
                message = f"hub {hub.id!r} is at {hub.z:.2f} m; the ground is at {ground_m:.2f} m"
                yield Fault(Rule.HUB, message)


def hub_capacity_faults(hubs: Hubs | None, plan: Plan, orders: Orders) -> Iterator[Fault]:
    for site in hubs.sites if hubs else ():
        sent_kg = sum(orders.sent_kg(s) for _, _, s in plan.sorties() if s.hub == site.id)
        if sent_kg > site.capacity_kg + TOLERANCE_KG:
            message = f"sends out {sent_kg:.9g} kg; its capacity is {site.capacity_kg:g} kg"
            yield Fault(Rule.HUB_CAPACITY, f"hub {site.id!r} {message}")


def _misplaced(hub: Hub, hubs: Hubs) -> str | None:
    if hubs.sites:
        if (site := hubs.site(hub.id)) is None:
            return "is not one of hubs.sites"
        away_m = math.dist((hub.x, hub.y), (site.x, site.y))
        return f"is {away_m:.2f} m from its site" if away_m > TOLERANCE_M else None
    if hubs.area and (away_m := hubs.area.distance(shapely.Point(hub.x, hub.y))) > TOLERANCE_M:
        return f"is {away_m:.2f} m outside hubs.area"
    if hub.z > hubs.max_elevation_m + TOLERANCE_M:
        return f"is at {hub.z:.2f} m, above hubs.max_elevation_m ({hubs.max_elevation_m:g})"
    return None
