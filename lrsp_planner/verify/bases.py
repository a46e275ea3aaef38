"""The fleet, its hubs and pads, and the time between sorties: flight rules 5 and 6."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from lrsp_planner.model import PAD_REACH_M, Fleet, Hub, Plan, Scenario
from lrsp_planner.verify.terrain_gaps import Ground
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_M, TOLERANCE_S, Fault, Rule


def fleet_faults(plan: Plan, fleet: Fleet) -> Iterator[Fault]:
    used = sum(bool(uav.sorties) for uav in plan.uavs)
    if fleet.max_uavs is not None and used > fleet.max_uavs:
        yield Fault(Rule.FLEET, f"the plan flies {used} UAVs; the fleet has {fleet.max_uavs}")
    for name, count in Counter(uav.id for uav in plan.uavs).items():
        if count > 1:
            yield Fault(Rule.FLEET, f"{count} UAVs have the id {name!r}")


def hub_faults(
    scenario: Scenario, hubs: Sequence[Hub], used: set[str], ground: Ground
) -> Iterator[Fault]:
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
            ground_m = ground.height_m(np.array([[hub.x, hub.y]]))[0]
            if math.isnan(ground_m):
                yield Fault(Rule.HUB, f"hub {hub.id!r} is on unknown ground")
            elif not abs(hub.z - ground_m) <= TOLERANCE_M:
                message = f"hub {hub.id!r} is at {hub.z:.2f} m; the ground is at {ground_m:.2f} m"
                yield Fault(Rule.HUB, message)


def pad_faults(
    track: Track, first: Track, hub: Hub, fleet: Fleet, ground: Ground, scale_error: float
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
        if (off_m := math.dist(row[1:3], pad)) > TOLERANCE_M:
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
