"""Which hubs a plan may use, and how much each may send out."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from lrsp_planner.model import Hub, Hubs, Plan, Scenario
from lrsp_planner.verify.terrain_gaps import Ground
from lrsp_planner.verify.violation import TOLERANCE_KG, TOLERANCE_M, Fault, Rule
from lrsp_planner.verify.visits import Orders


def hub_faults(
    scenario: Scenario, hubs: Sequence[Hub], used: set[str], ground: Ground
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
