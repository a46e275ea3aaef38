"""Tell the orders that only the wind puts out of reach."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from lrsp_planner.control import Control
from lrsp_planner.model import Hub, Reason, Scenario, Unassigned
from lrsp_planner.planning.network import estimate_network
from lrsp_planner.planning.reach import needs_of, within_reach
from lrsp_planner.planning.screening import screen_tasks
from lrsp_planner.planning.type_rules import rules_of_types
from lrsp_planner.siting.candidates import Candidates

_MAY_BE_WIND = (
    Reason.BEYOND_BATTERY,
    Reason.BEYOND_ENDURANCE,
    Reason.WINDOW_UNREACHABLE,
    Reason.DAY_TOO_SHORT,
    Reason.PATH_NOT_FOUND,
)


def with_wind_blamed(
    scenario: Scenario, hubs: Sequence[Hub], unassigned: Sequence[Unassigned], control: Control
) -> list[Unassigned]:
    """Those that a sortie of their own could serve in still air get the wind as their reason."""
    suspects = {entry.task for entry in unassigned if entry.reason in _MAY_BE_WIND}
    weather = scenario.weather
    if not (suspects and weather and (weather.readings or weather.error_mps)):
        return list(unassigned)
    still = replace(
        scenario,
        tasks=[task for task in scenario.tasks if task.id in suspects],
        weather=replace(weather, wind=(), wind_error_mps=0.0),
    )
    types = rules_of_types(still, control)
    if not (tasks := screen_tasks(still, types)).visits:
        return list(unassigned)
    network = estimate_network(still, types, tasks, Candidates(hubs), control)
    bases = [base for at_hub in network.bases for base in at_hub]
    reached = map(any, within_reach(bases, needs_of(network.visits)).T)
    blamed = {visit.id for visit in compress(network.visits, reached)}
    return [_blamed(entry) if entry.task in blamed else entry for entry in unassigned]


def _blamed(entry: Unassigned) -> Unassigned:
    cause = entry.message
    if entry.reason == Reason.PATH_NOT_FOUND:
        cause = "every way to it meets a wind that is too strong for the UAV"
    message = f"it is within reach in still air, but not in this wind: {cause}"
    return Unassigned(entry.task, Reason.WIND.value, message)
