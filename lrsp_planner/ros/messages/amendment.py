"""A Mission that holds only what is new since an earlier one."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

from lrsp_planner import msg
from lrsp_planner.errors import InputError, TaskError
from lrsp_planner.files.settings_file import settings_from_mapping
from lrsp_planner.model import Scenario, Solver
from lrsp_planner.model.notes import listed
from lrsp_planner.ros.messages.placement import Placement
from lrsp_planner.ros.messages.settings import given_settings
from lrsp_planner.ros.messages.tasks import placed_tasks
from lrsp_planner.ros.messages.weather import weather_over

_AMENDABLE = "tasks", "zones", "weather", "solver", "position_crs"


def amended(scenario: Scenario, mission: msg.Mission) -> Scenario:
    """Tasks and zones are added, or replace those with the same id."""
    blank, fields = msg.Mission(), msg.Mission.get_fields_and_field_types()
    given = [name for name in fields if getattr(mission, name) != getattr(blank, name)]
    if others := [name for name in given if name not in _AMENDABLE]:
        raise InputError(
            f"with amend, a mission holds only {', '.join(_AMENDABLE)}; "
            f"to change {', '.join(others)}, send the whole mission"
        )
    placement = Placement(scenario.terrain, mission.position_crs)
    tasks = placed_tasks(mission.tasks, placement)
    renewed = {task.id for task in tasks}
    taken = {zone.id for zone in (*scenario.zones, *mission.zones)}
    free = (name for n in itertools.count(1) if (name := f"zone_{n}") not in taken)
    for zone in mission.zones:  # one with no id must never replace another
        zone.id = zone.id or next(free)
    zones, notes = placement.zones(mission.zones)
    redrawn = {zone.id for zone in mission.zones}
    solver = given_settings(Solver, mission.solver)
    return replace(
        scenario,
        tasks=[*(task for task in scenario.tasks if task.id not in renewed), *tasks],
        zones=[*(zone for zone in scenario.zones if zone.id not in redrawn), *zones],
        weather=weather_over(scenario.weather, mission.weather),
        solver=settings_from_mapping(Solver, solver, base=scenario.solver),
        notes=[*scenario.notes, *notes],
    )


def without_tasks(scenario: Scenario, cancelled: Sequence[str]) -> Scenario:
    gone = set(cancelled)
    if unknown := gone - {task.id for task in scenario.tasks}:
        raise TaskError(f"cancelled names tasks that the mission lacks: {listed(sorted(unknown))}")
    return replace(scenario, tasks=[task for task in scenario.tasks if task.id not in gone])
