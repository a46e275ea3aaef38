"""The orders that are still to plan, as visits, less those that no schedule could serve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrsp_planner.model import Fleet, Reason, Scenario, Task, Unassigned
from lrsp_planner.model.arrays import Flags
from lrsp_planner.planning.prepare.type_rules import TypeRules
from lrsp_planner.siting.landing_ground import slope_deg
from lrsp_planner.sorties.evaluator import SAME_KG
from lrsp_planner.sorties.roster import Roster
from lrsp_planner.sorties.visit import Visit

Cause = tuple[Reason, str]

USUAL_WAIT_S = 900.0  # with no fleet.max_wait_s, a longer wait must serve more orders
NOTICE_S = 30.0  # before a new or changed sortie takes off, for its mission's upload


@dataclass(frozen=True)
class Screened:
    visits: list[Visit]
    suits: Flags  # for each type of UAV and each visit
    refused: list[Unassigned]


def outstanding(scenario: Scenario, roster: Roster) -> Scenario:
    """With only what no settled sortie delivers. A parcel that comes home goes out from there."""
    if roster.at_s is None:
        return scenario
    covered_kg, back, tasks = roster.covered_kg(), roster.coming_home(), []
    left_out = {entry.task for entry in roster.left_out}
    for task in (task for task in scenario.tasks if task.id not in left_out):
        rest_kg = task.demand_kg
        if task.id in covered_kg:
            rest_kg = round(rest_kg - covered_kg[task.id][0], 9)
            if not (task.split and rest_kg > SAME_KG):
                continue
        back_s, hub = back.get(task.id, (0.0, ""))
        stock = task.hub or (hub if scenario.hubs and scenario.hubs.site(hub) else None)
        release_s = max(task.release_s, back_s, roster.at_s + NOTICE_S)
        tasks.append(replace(task, demand_kg=rest_kg, release_s=release_s, hub=stock))
    return replace(scenario, tasks=tasks)


def screen_tasks(scenario: Scenario, types: Sequence[TypeRules]) -> Screened:
    """A task that no type can serve is refused with the cause of the type that comes nearest."""
    causes = [_causes(scenario, rules) for rules in types]
    visits: list[Visit] = []
    suits, refused = [], []
    for task, own in zip(scenario.tasks, zip(*causes, strict=True), strict=True):
        suited = [rules for rules, cause in zip(types, own, strict=True) if cause is None]
        if suited:
            visits.append(_visit(task, len(visits), suited, scenario.fleet))
            suits.append([cause is None for cause in own])
        else:
            rules, (reason, message) = max(zip(types, own, strict=True), key=_nearness)
            refused.append(Unassigned(task.id, reason.value, for_type(rules, message)))
    return Screened(visits, np.array(suits, bool).reshape(-1, len(types)).T, refused)


def for_type(rules: TypeRules, message: str) -> str:
    return f"{message} (type {rules.kind.id!r})" if rules.kind.id else message


def _nearness(candidate: tuple[TypeRules, Cause]) -> tuple[bool, float]:
    rules, (reason, _) = candidate
    return reason is not Reason.OVER_CAPACITY, rules.kind.uav.capacity_kg


def _visit(task: Task, site: int, types: Sequence[TypeRules], fleet: Fleet) -> Visit:
    """It allows for the slowest handover. A window shorter than the margin keeps its first half."""
    handovers = [rules.uav_at(task).handover for rules in types]
    closes_s = task.latest_s - max(handover.released_s for handover in handovers)
    latest_s = closes_s - fleet.window_margin_s
    if latest_s < task.earliest_s:
        latest_s = (task.earliest_s + closes_s) / 2
    service_s = max(handover.service_s(task.service_s) for handover in handovers)
    wait_s = fleet.wait_limit_s - (service_s - task.service_s)
    return Visit(
        **{**vars(task), "latest_s": latest_s, "service_s": service_s},
        site=site,
        ordered_s=task.service_s,
        closes_s=closes_s,
        max_wait_s=USUAL_WAIT_S if fleet.max_wait_s == "auto" else max(wait_s, 0.0),
    )


def _causes(scenario: Scenario, rules: TypeRules) -> list[Cause | None]:
    obstacles = rules.at_times.obstacles(rules.delivery_sites(scenario.tasks))
    has_limit = math.isfinite(rules.kind.uav.max_landing_slope_deg)
    slopes_deg = slope_deg(scenario.terrain, scenario.task_xy, exact=has_limit).tolist()
    return [
        _unsuited(task, rules) or obstacle or _too_steep(task, rules, slope) or _late(task, rules)
        for task, obstacle, slope in zip(scenario.tasks, obstacles, slopes_deg, strict=True)
    ]


def _unsuited(task: Task, rules: TypeRules) -> Cause | None:
    kind, capacity_kg = rules.kind, rules.kind.uav.capacity_kg
    if task.demand_kg > capacity_kg and not task.split:
        return (
            Reason.OVER_CAPACITY,
            f"needs {task.demand_kg:g} kg; a UAV carries {capacity_kg:g} kg",
        )
    if task.pickup_kg > capacity_kg:
        return (
            Reason.OVER_CAPACITY,
            f"its pick-up weighs {task.pickup_kg:g} kg; a UAV carries {capacity_kg:g} kg",
        )
    if kind.count == 0:
        return Reason.FLEET_TOO_SMALL, "no UAV that could carry it is at hand"
    if None not in (task.hub, kind.hub) and task.hub != kind.hub:
        return Reason.HUB_CLOSED, f"only hub {task.hub!r} stocks it; the UAVs fly from {kind.hub!r}"
    highest_m = rules.at_times.scenario.uav.max_height_agl_m
    if (height_m := rules.uav_at(task).delivery_height_m) > highest_m:
        return (
            Reason.NO_HEADROOM,
            f"its delivery height is {height_m:g} m; a UAV can hover at {highest_m:g} m at most",
        )
    return None


def _too_steep(task: Task, rules: TypeRules, slope: float) -> Cause | None:
    uav = rules.uav_at(task)
    if uav.hovers_at_stops or math.isinf(limit := uav.max_landing_slope_deg) or slope <= limit:
        return None
    return Reason.STEEP_GROUND, (
        f"the ground there slopes by {slope:.1f}°; a UAV lands on {limit:g}° at most. "
        "Give the order a delivery_height_m, so that the UAV hovers"
    )


def _late(task: Task, rules: TypeRules) -> Cause | None:
    handover_s = rules.uav_at(task).handover.released_s
    if task.latest_s - handover_s >= task.earliest_s:
        return None
    return Reason.WINDOW_UNREACHABLE, (
        f"its window is {task.latest_s - task.earliest_s:g} s long; "
        f"the parcel takes {handover_s:g} s to leave the UAV"
    )
