"""UavType. As in a scenario file, a type's own values are laid over those of ``uav``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lrsp_planner import limits, msg
from lrsp_planner.errors import SettingError
from lrsp_planner.files.faults import located, quoted
from lrsp_planner.files.settings_file import settings_from_mapping, settings_to_mapping
from lrsp_planner.model import Scenario, Uav, UavType
from lrsp_planner.ros.messages.fields import optional, value_or
from lrsp_planner.ros.messages.settings import given_settings, laid_over, settings_to_message


@dataclass(frozen=True)
class GivenType:
    id: str | None
    uav: dict[str, Any]  # only its own values
    count: int | None
    dispatch_cost: float | None
    hub: str | None


def type_to_message(kind: UavType) -> msg.UavType:
    return msg.UavType(
        id=kind.id or "",
        count=[] if kind.count is None else [kind.count],
        dispatch_cost=optional(kind.dispatch_cost),
        hub=kind.hub or "",
        uav=settings_to_message(kind.uav),
    )


def given_types(messages: Sequence[msg.UavType]) -> list[GivenType]:
    limits.require_at_most(len(messages), limits.MAX_UAV_TYPES, "UAV types")
    kinds = []
    for item in messages:
        with located(f"UAV type {quoted(item.id)}", SettingError):
            own = given_settings(Uav, item.uav)
        is_limited = len(item.count) and item.count[0] != msg.FleetLimits.UNLIMITED
        count = int(item.count[0]) if is_limited else None
        kinds.append(GivenType(item.id, own, count, value_or(item.dispatch_cost), item.hub or None))
    return kinds


def own_types(scenario: Scenario) -> list[GivenType]:
    """A type's own values are those in which it differs from the scenario's ``uav``."""
    shared = settings_to_mapping(scenario.uav)
    kinds = []
    for kind in scenario.uav_types:
        values = settings_to_mapping(kind.uav).items()
        own = {name: value for name, value in values if value != shared[name]}
        kinds.append(GivenType(kind.id, own, kind.count, kind.dispatch_cost, kind.hub))
    return kinds


def types_over(uav: Mapping[str, Any], given: Sequence[GivenType]) -> tuple[UavType, ...]:
    kinds = []
    for kind in given:
        with located(f"UAV type {quoted(kind.id)}", SettingError):
            whole = settings_from_mapping(Uav, laid_over(uav, kind.uav))
        kinds.append(UavType(**{**vars(kind), "uav": whole}))
    return tuple(kinds)
