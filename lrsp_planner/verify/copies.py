"""The limits, zones and landing sites that a plan carries, against the scenario's.

A plan is proved by the scenario's. But the bridge and the mission files go by the plan's own.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from lrsp_planner.model import Plan, Scenario, Zone
from lrsp_planner.model.notes import listed
from lrsp_planner.model.settings import Settings
from lrsp_planner.model.zone import zones_lacking
from lrsp_planner.verify.bases import type_of
from lrsp_planner.verify.frames import Reframe
from lrsp_planner.verify.track import UnusableError
from lrsp_planner.verify.violation import Fault, Rule, Violation

_NEAR_M = 300.0  # a zone is cut to the ground that was read, so only its part by the flights counts
_SAME_M = 0.5
# The settings of which more, or less, lets a UAV do what the scenario forbids.
_MORE_IS_LOOSER = {
    *("capacity_kg", "endurance_s", "capacity_wh", "climb_efficiency", "ceiling_m"),
    *("cruise_speed_mps", "climb_rate_mps", "descent_rate_mps", "max_pitch_deg"),
    *("max_height_agl_m", "max_airspeed_mps", "max_wind_mps", "max_ground_speed_mps"),
}
_LESS_IS_LOOSER = {
    *("min_clearance_m", "horizontal_margin_m", "separation_m", "time_buffer_s"),
    *("reserve", "hover_power_w", "cruise_power_w"),
}


def verify_copies(scenario: Scenario, plan: Plan) -> tuple[list[Violation], list[str]]:
    """Violations where the plan's own allow more than the scenario's, and warnings for the rest.

    A plan from another tool may carry none.
    """
    if plan.uav is None:
        return [], []
    pairs: dict[str, tuple[Settings | None, Settings]] = {"fleet": (plan.fleet, scenario.fleet)}
    for uav in plan.uavs:
        if kind := type_of(uav, scenario.types):
            pairs[kind.id or "uav"] = plan.uav_of(uav), kind.uav
    differences = [found for name, pair in pairs.items() for found in _differences(name, *pair)]
    try:
        differences += _of_places(scenario, plan)
    except UnusableError:  # verify_plan reports it
        return [], []
    faults = [Fault(Rule.STATED_FIGURE, text).of() for text, is_looser in differences if is_looser]
    return faults, [f"{text[0].upper()}{text[1:]}." for text, loose in differences if not loose]


def _differences(name: str, own: Settings | None, true: Settings) -> Iterator[tuple[str, bool]]:
    if own is None:
        yield f"the plan has no {name}, and the scenario has", name.endswith("battery")
        return
    for key, wanted in vars(true).items():
        if isinstance(wanted, Settings):
            yield from _differences(f"{name}.{key}", getattr(own, key), wanted)
        elif (stated := getattr(own, key)) != wanted and not isinstance(stated, Settings):
            is_looser = key in (_MORE_IS_LOOSER | _LESS_IS_LOOSER) and (
                (stated > wanted) == (key in _MORE_IS_LOOSER)
            )
            values = (f"{v:g}" if isinstance(v, float) else v for v in (stated, wanted))
            yield (
                "the plan's own {}.{} is {}, and the scenario's is {}".format(name, key, *values),
                is_looser,
            )


def _of_places(scenario: Scenario, plan: Plan) -> Iterator[tuple[str, bool]]:
    points = Reframe(plan.frame, scenario.terrain.frame, []).points
    sites = {site.id: (site.x, site.y) for site in scenario.landing_sites}
    for site in plan.landing_sites:
        [place] = points(np.array([[site.x, site.y]]))
        if not math.dist(place, sites.get(site.id, (math.inf, 0))) <= _SAME_M:
            yield f"the plan's landing site {site.id!r} is not one of the scenario's", True
    flown = [np.asarray(s.trajectory)[:, 1:3] for _, _, s in plan.sorties()]
    if not (flown and np.isfinite(xy := points(np.vstack(flown))).all()):
        return
    near = shapely.multipoints(xy).convex_hull.buffer(_NEAR_M)
    own = [replace(zone, shape=shapely.transform(zone.shape, points)) for zone in plan.zones]
    for zones, among, text, is_looser in (
        (scenario.zones, own, "the plan's own zones lack the scenario's", True),
        (own, scenario.zones, "the scenario lacks the plan's zones", False),
    ):
        if names := [
            repr(z.id) for z in zones_lacking(zones, among) if not _is_held(z, among, near)
        ]:
            yield f"{text} {listed(names)}", is_looser


def _is_held(zone: Zone, among: Sequence[Zone], near: shapely.Geometry) -> bool:
    """Whether the others close all of it that lies near the flights, at its heights and times."""
    covers = [
        other.footprint(_SAME_M)
        for other in among
        if other.id == zone.id
        and replace(other, shape=zone.shape, radius_m=zone.radius_m).is_same(zone)
    ]
    return bool(zone.footprint().intersection(near).difference(shapely.union_all(covers)).is_empty)
