"""Uav, Fleet and Solver to and from plain mappings, in which null means no limit."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import MISSING, fields
from typing import Any, TypeVar, get_args, get_type_hints

from lrsp_planner.errors import SettingError
from lrsp_planner.files.faults import (
    Section,
    Sourced,
    fail,
    located,
    place_of,
    quoted,
    require_known_keys,
)
from lrsp_planner.model.settings import Settings

Kind = TypeVar("Kind", bound=Settings)


def subsections(cls: type[Settings]) -> dict[str, type[Settings]]:
    """The settings nested in ``cls``, such as ``battery`` in ``Uav``."""
    return {
        name: option
        for name, hint in get_type_hints(cls).items()
        for option in get_args(hint) or (hint,)
        if option in Settings.__subclasses__()
    }


def section_holding(key: str, sections: Iterable[type[Settings]]) -> str | None:
    """Where a setting belongs, such as ``uav.battery``, among these and their subsections."""
    for cls in sections:
        nested = subsections(cls)
        if key in cls.rules() or key in nested:
            return cls.section
        if found := section_holding(key, nested.values()):
            return found
    return None


def settings_from_mapping(
    cls: type[Kind], mapping: Mapping[str, Any] | None, *, base: Kind | None = None
) -> Kind:
    """Omitted keys come from ``base``, or else take their defaults. Raises ``SettingError``."""
    given = {} if mapping is None else mapping
    if not isinstance(given, Mapping):
        raise SettingError(f"{cls.section} must be a mapping of settings, not {quoted(given)}")
    rules, nested = cls.rules(), subsections(cls)
    require_known_keys(given, [*rules, *nested], cls.section, SettingError)
    values = {item.name: getattr(base, item.name) for item in fields(cls)} if base else {}
    for name, value in given.items():
        if name in nested and isinstance(value, Mapping):
            values[name] = settings_from_mapping(nested[name], value, base=values.get(name))
            continue
        is_blank = _is_blank(given, name)
        if is_blank and name in nested:
            continue
        with located(place_of(given, name)):
            if is_blank:
                cure = ", or null for no limit" * rules[name].unlimited
                raise SettingError(f"{cls.section}.{name} is blank; give it a value{cure}")
            if name in rules:
                values[name] = rules[name].clean(f"{cls.section}.{name}", _unquoted(value))
            elif value is None:
                values.pop(name, None)
            else:
                values[name] = settings_from_mapping(nested[name], value)
    required = [item.name for item in fields(cls) if item.default is MISSING and item.name in rules]
    with located(place_of(given)):
        if missing := [name for name in required if name not in values]:
            raise SettingError(f"{cls.section} needs {', '.join(missing)}")
        return cls(**values)


def settings_to_mapping(settings: Settings) -> dict[str, Any]:
    """Every setting, in types that JSON and YAML hold."""
    return {item.name: _plain(getattr(settings, item.name)) for item in fields(settings)}


def laid_over(
    base: Mapping[str, Any], top: Mapping[str, Any], leaving: Collection[str] = ()
) -> Section:
    """The keys of both, also in nested mappings, each with its place in its file."""
    joined = Section(place_of(top) or place_of(base))
    for layer in (base, top):
        for key, value in layer.items():
            holds_keys = isinstance(joined.get(key), Mapping)
            if key in leaving or (holds_keys and _is_blank(layer, key)):
                continue
            is_nested = holds_keys and isinstance(value, Mapping)
            joined[key] = laid_over(joined[key], value) if is_nested else value
            joined.places[key] = place_of(layer, key)
            joined.spellings.pop(key, None)
            if isinstance(layer, Sourced) and key in layer.spellings:
                joined.spellings[key] = layer.spellings[key]
    return joined


def numbers_at(mapping: Mapping[str, Any], keys: Collection[str], whose: str) -> dict[str, Any]:
    """Those of the keys that are given, for a record that checks their range itself."""
    for key in keys:
        if _is_blank(mapping, key):
            fail(
                place_of(mapping, key), f"{whose}: {key} is blank; give it a value, or leave it out"
            )
    return {key: _unquoted(mapping[key]) for key in keys if key in mapping}


def _is_blank(mapping: Mapping[str, Any], key: str) -> bool:
    """YAML reads a key that was left blank as null, which would lift a limit unasked."""
    is_empty = isinstance(mapping, Sourced) and mapping.spellings.get(key) == ""
    return is_empty and mapping[key] is None


def _unquoted(value: Any) -> Any:
    """A number in quotation marks is still a number."""
    is_number = isinstance(value, str) and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", value)
    return float(value) if is_number else value


def _plain(value: Any) -> Any:
    if isinstance(value, Settings):
        return settings_to_mapping(value)
    if isinstance(value, tuple):
        return list(value)
    return None if value == math.inf else value
