"""Mission, which carries a whole Scenario or the part of one that the node lacks."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lrsp_planner import limits, msg
from lrsp_planner.errors import HubError, TaskError
from lrsp_planner.files.faults import quoted
from lrsp_planner.files.settings_file import settings_from_mapping
from lrsp_planner.model import Scenario, Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.ros.messages.fields import floats_of, from_points, optional, to_points, value_or
from lrsp_planner.ros.messages.placement import Placement
from lrsp_planner.ros.messages.settings import SECTIONS, given_settings, settings_to_message
from lrsp_planner.ros.messages.terrain import terrain_to_message
from lrsp_planner.ros.messages.zone_fields import zone_to_message

_AMOUNTS = "demand_kg", "earliest_s", "service_s", "priority"


def mission_to_message(scenario: Scenario, pads: Sequence[Sequence[float]] = ()) -> msg.Mission:
    """It leaves nothing to the node. With an envelope, the true ground at ``pads`` goes too."""
    hub_sites = np.reshape(scenario.hub_sites, (-1, 2))
    spots = np.vstack([scenario.task_xy, hub_sites, np.reshape(pads, (-1, 2))])
    return msg.Mission(
        name=scenario.name,
        terrain=terrain_to_message(scenario.terrain, spots),
        tasks=[_task_message(task) for task in scenario.tasks],
        zones=[zone_to_message(zone) for zone in scenario.zones],
        hub_sites=to_points(np.column_stack([hub_sites, np.zeros(len(hub_sites))])),
        auto_hub=not scenario.hub_sites,
        objective=scenario.objective,
        start_time=scenario.start_time or "",
        notes=list(scenario.notes),
        warnings=list(scenario.warnings),
        **{name: settings_to_message(getattr(scenario, name)) for name in SECTIONS},
    )


def scenario_from_message(
    mission: msg.Mission, site: Scenario, defaults: Mapping[str, Any]
) -> Scenario:
    """``site`` brings the terrain and its own zones, hub sites, notes and warnings.

    ``defaults`` holds the objective and the settings, nested as in a scenario file.
    """
    limits.require_at_most(len(mission.tasks), limits.MAX_TASKS, "tasks")
    limits.require_at_most(len(mission.hub_sites), limits.MAX_HUB_CANDIDATES, "hub candidates")
    placement = Placement(site.terrain, mission.position_crs)
    tasks = _tasks(mission.tasks, placement)
    zones, zone_notes = placement.zones(mission.zones)
    return Scenario(
        site.terrain,
        tasks,
        zones=[*site.zones, *zones],
        hub_sites=_hub_sites(mission, site, placement),
        name=mission.name,
        start_time=mission.start_time or None,
        notes=[*site.notes, *mission.notes, *zone_notes],
        warnings=[*site.warnings, *mission.warnings],
        **chosen_settings(mission, defaults),
    )


def chosen_settings(mission: msg.Mission, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's objective, uav, fleet and solver: the mission's values over the defaults."""
    chosen = {"objective": mission.objective or defaults["objective"]}
    for name, cls in SECTIONS.items():
        given = given_settings(cls, getattr(mission, name))
        chosen[name] = settings_from_mapping(cls, _laid_over(defaults.get(name, {}), given))
    return chosen


def _laid_over(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**under, **over}
    for name, value in over.items():
        if isinstance(value, Mapping):
            merged[name] = _laid_over(under.get(name, {}), value)
    return merged


def _task_message(task: Task) -> msg.Task:
    numbers = floats_of(task, "x", "y", *_AMOUNTS)
    return msg.Task(id=task.id, latest_s=optional(task.latest_s, math.inf), **numbers)


def _tasks(messages: Sequence[msg.Task], placement: Placement) -> list[Task]:
    given: Floats = np.reshape([(item.x, item.y) for item in messages], (-1, 2))
    xy = placement.sites(given, [f"task {quoted(item.id)}" for item in messages], TaskError)
    return [
        Task(
            item.id, x, y, latest_s=value_or(item.latest_s, math.inf), **floats_of(item, *_AMOUNTS)
        )
        for item, (x, y) in zip(messages, xy.tolist(), strict=True)
    ]


def _hub_sites(
    mission: msg.Mission, site: Scenario, placement: Placement
) -> Sequence[tuple[float, float]]:
    if not mission.hub_sites:
        return () if mission.auto_hub else site.hub_sites
    if mission.auto_hub:
        raise HubError("hub_sites are given, and so is auto_hub")
    given = from_points(mission.hub_sites)[:, :2]
    return [(x, y) for x, y in placement.sites(given, ["the hub"] * len(given), HubError)]
