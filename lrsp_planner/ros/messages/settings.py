"""UavLimits, FleetLimits and SolverOptions, whose fields are named after the model's settings.

A message becomes a mapping of only the values that it gives, to be laid over the node's.
"""

from __future__ import annotations

import math
from typing import Any

from lrsp_planner import msg
from lrsp_planner.errors import SettingError
from lrsp_planner.files.settings_file import subsections
from lrsp_planner.model import Fleet, Solver, Uav
from lrsp_planner.model.settings import Rule, Settings

SECTIONS: dict[str, type[Settings]] = {"uav": Uav, "fleet": Fleet, "solver": Solver}
_MESSAGES = {Uav: msg.UavLimits, Fleet: msg.FleetLimits, Solver: msg.SolverOptions}


def settings_to_message(settings: Uav | Fleet | Solver) -> Any:
    """A message with every value filled in, which leaves nothing to the node."""
    return _filled(_MESSAGES[type(settings)](), settings)


def given_settings(cls: type[Settings], message: Any) -> dict[str, Any]:
    """The values that a message gives, as in a scenario file. They are not checked yet."""
    given = {
        name: _from_field(rule, field)
        for name, rule in cls.rules().items()
        if len(field := getattr(message, name, ()))
    }
    for name, nested in subsections(cls).items():
        field = getattr(message, name)
        values = _by_name(nested, field) if _is_list(field) else given_settings(nested, field)
        if getattr(message, f"no_{name}", False):
            if values:
                raise SettingError(f"{nested.section} is given, and so is no_{name}")
            given[name] = None
        elif values:
            given[name] = values
    return given


def _filled(message: Any, settings: Settings) -> Any:
    for name, rule in settings.rules().items():
        if hasattr(message, name):
            setattr(message, name, _to_field(rule, getattr(settings, name)))
    for name in subsections(type(settings)):
        nested = getattr(settings, name)
        if nested is None:
            setattr(message, f"no_{name}", True)
        elif _is_list(getattr(message, name)):
            pairs = [(key, float(getattr(nested, key))) for key in nested.rules()]
            setattr(message, name, [msg.Setting(name=key, value=value) for key, value in pairs])
        else:
            _filled(getattr(message, name), nested)
    return message


def _is_list(field: Any) -> bool:
    return isinstance(field, (list, tuple))


def _to_field(rule: Rule, value: Any) -> Any:
    if rule.kind is str:
        return value
    if rule.kind is tuple:
        return list(value)
    if value in rule.choices or (value is None and rule.optional):
        return []
    return [msg.FleetLimits.UNLIMITED if value is None else value]


def _from_field(rule: Rule, field: Any) -> Any:
    if rule.kind in (str, tuple):
        return field
    if rule.kind is int and rule.unlimited and field[0] == msg.FleetLimits.UNLIMITED:
        return math.inf
    return field[0]


def _by_name(cls: type[Settings], settings: list[msg.Setting]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for item in settings:
        if item.name in values:
            raise SettingError(f"{cls.section}.{item.name} is given twice")
        rule = cls.rules().get(item.name)
        is_flag = rule is not None and rule.kind is bool and item.value in (0, 1)
        values[item.name] = bool(item.value) if is_flag else item.value
    return values
