"""UavLimits, FleetLimits and SolverOptions, whose fields are named after the model's settings.

A message becomes a mapping of only the values that it gives, to be laid over the node's.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from lrsp_planner import msg
from lrsp_planner.errors import SettingError
from lrsp_planner.files.settings_file import subsections
from lrsp_planner.model import Fleet, Solver, Uav
from lrsp_planner.model.settings import Rule, Settings

SECTIONS: dict[str, type[Settings]] = {"uav": Uav, "fleet": Fleet, "solver": Solver}
_MESSAGES = {Uav: msg.UavLimits, Fleet: msg.FleetLimits, Solver: msg.SolverOptions}
# An empty field takes the node's value, so a value that is no number needs one to stand for it.
_STAND_INS = {
    "max_wait_s": ("auto", msg.FleetLimits.AUTO),
    "air_density_kg_m3": (None, msg.Battery.ANY_AIR),
}


def settings_to_message(settings: Uav | Fleet | Solver) -> Any:
    """A message with every value filled in, which leaves nothing to the node."""
    return _filled(_MESSAGES[type(settings)](), settings)


def given_settings(cls: type[Settings], message: Any) -> dict[str, Any]:
    """The values that a message gives, as in a scenario file. They are not checked yet."""
    given = given_values(cls, message)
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


def laid_over(under: Mapping[str, Any] | None, over: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**(under or {}), **over}
    for name, value in over.items():
        if isinstance(value, Mapping):
            merged[name] = laid_over((under or {}).get(name), value)
    return merged


def given_values(cls: type[Settings], message: Any) -> dict[str, Any]:
    """Like ``given_settings``, without the sections that are nested in it."""
    return {
        name: _from_field(name, rule, field)
        for name, rule in cls.rules().items()
        if len(field := getattr(message, name))
    }


def with_values(message: Any, settings: Settings) -> Any:
    """The way back."""
    for name, rule in settings.rules().items():
        setattr(message, name, _to_field(name, rule, getattr(settings, name)))
    return message


def _filled(message: Any, settings: Settings) -> Any:
    with_values(message, settings)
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


def _to_field(name: str, rule: Rule, value: Any) -> Any:
    if rule.kind is str:
        return value
    if rule.kind is tuple:
        return list(value)
    if name in _STAND_INS and value == _STAND_INS[name][0]:
        return [_STAND_INS[name][1]]
    return [msg.FleetLimits.UNLIMITED if value is None else value]


def _from_field(name: str, rule: Rule, field: Any) -> Any:
    if rule.kind in (str, tuple):
        return field
    if rule.kind is int and rule.unlimited and field[0] == msg.FleetLimits.UNLIMITED:
        return math.inf
    if name in _STAND_INS and field[0] == _STAND_INS[name][1]:
        return _STAND_INS[name][0]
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
