"""The ``uav`` and ``uav_types`` keys of a scenario, which may start from presets."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lrsp_planner import limits
from lrsp_planner.errors import SettingError
from lrsp_planner.files.faults import (
    Section,
    located,
    place_of,
    quoted,
    require_known_keys,
    suggestion,
    text_at,
)
from lrsp_planner.files.guarded import local_path
from lrsp_planner.files.settings_file import (
    laid_over,
    numbers_at,
    settings_from_mapping,
    subsections,
)
from lrsp_planner.files.yaml_document import read_yaml
from lrsp_planner.model import Plan, Scenario, Uav, UavType
from lrsp_planner.model.names import require_unique
from lrsp_planner.model.notes import Caution

PRESET_FOLDER = Path(__file__).parents[1] / "presets"
_UAV_KEYS = (*Uav.rules(), *subsections(Uav))
_TYPE_KEYS = ("id", "count", "dispatch_cost", "hub")
_POWERS = {"battery.hover_power_w", "battery.cruise_power_w"}
_MARGINS = {"battery.reserve", "min_clearance_m", "max_height_agl_m", "horizontal_margin_m"}


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESET_FOLDER.glob("*.yaml"))


def load_preset(name: str, folder: Path = Path()) -> Uav:
    """A bundled preset by its name, or the user's own YAML file of ``uav`` keys."""
    with located(_preset_path(name, folder), SettingError):
        return settings_from_mapping(Uav, _preset_keys(name, folder))


def read_fleet_limits(
    spec: Mapping[str, Any], folder: Path
) -> tuple[Uav, list[UavType], list[str]]:
    """A scenario's ``uav`` and ``uav_types``, and notes on them."""
    entries = spec.get("uav_types") or []
    with located(place_of(spec, "uav"), SettingError):
        shared = _with_preset(Section(""), _uav_section(spec.get("uav")), folder)
        if not entries:
            return settings_from_mapping(Uav, shared), [], []
    with located(place_of(spec, "uav_types"), SettingError):
        if not (isinstance(entries, list) and all(isinstance(e, Mapping) for e in entries)):
            raise SettingError(
                "uav_types must be a list, as in [{id: light, preset: light, count: 2}]"
            )
        limits.require_at_most(len(entries), limits.MAX_UAV_TYPES, "UAV types")
        types = [_uav_type(entry, shared, folder) for entry in entries]
        require_unique((kind.id for kind in types), "UAV type", SettingError)
    notes = [note for entry in entries for note in _overruled(spec.get("uav"), entry, folder)]
    try:
        return settings_from_mapping(Uav, shared), types, notes
    except SettingError:  # it holds only what the types share, such as a battery's reserve
        return types[0].uav, types, notes


def with_source_of_air(scenario: Scenario, uav_spec: Any, plan: Plan | None) -> Scenario:
    """Mark a scenario whose air is only a bundled preset's, so that its older plans still pass."""
    battery, typed = scenario.uav.battery, dict(_leaves(uav_spec))
    if not (battery and battery.air_density_kg_m3) or scenario.uav_types or scenario.weather:
        return scenario
    if "battery.air_density_kg_m3" in typed or typed.get("preset") not in preset_names():
        return scenario
    notes, stated = list(scenario.notes), plan and plan.uav and plan.uav.battery
    if stated and stated.air_density_kg_m3 is None:
        notes.append(
            Caution(
                "the plan was made with no allowance for thin air, and its battery is checked so; "
                "above 2,000 m, plan it again"
            )
        )
    return replace(scenario, air_from_presets=True, notes=notes)


def _preset_path(name: str, folder: Path) -> Path:
    if name.lower().endswith((".yaml", ".yml")):
        return local_path(folder, name)
    if name not in preset_names():
        raise SettingError(f"there is no preset {quoted(name)}; {suggestion(name, preset_names())}")
    return PRESET_FOLDER / f"{name}.yaml"


def _preset_keys(name: str, folder: Path) -> Mapping[str, Any]:
    with located(path := _preset_path(name, folder), SettingError):
        keys = read_yaml(path)[0]
        if not isinstance(keys, Mapping | None):
            raise SettingError(f"a preset must be a mapping of settings, not {quoted(keys)}")
        require_known_keys(keys or {}, _UAV_KEYS, "uav", SettingError)
        return keys or {}


def _uav_section(spec: Any) -> Mapping[str, Any]:
    if isinstance(spec, str):
        raise SettingError(
            f"uav must be a mapping; for a preset, write uav: {{preset: {spec:.60}}}"
        )
    if not isinstance(spec, Mapping | None):
        raise SettingError(f"uav must be a mapping of settings, not {quoted(spec)}")
    require_known_keys(spec or {}, ["preset", *_UAV_KEYS], "uav", SettingError)
    return spec or {}


def _uav_type(entry: Mapping[str, Any], shared: Section, folder: Path) -> UavType:
    with located(place_of(entry), SettingError):
        require_known_keys(entry, [*_TYPE_KEYS, "preset", *_UAV_KEYS], "a UAV type", SettingError)
        if not (name := text_at(entry, "id")):
            raise SettingError("a UAV type needs an id")
        uav = settings_from_mapping(Uav, _with_preset(shared, entry, folder))
        numbers = numbers_at(entry, ("count", "dispatch_cost"), f"UAV type {name!r}")
        return UavType(name, uav, hub=text_at(entry, "hub"), **numbers)


def _with_preset(base: Section, given: Mapping[str, Any], folder: Path) -> Section:
    """The preset's keys replace those of ``base``, and the keys beside it replace the preset's."""
    if (name := text_at(given, "preset")) is not None:
        with located(place_of(given, "preset")):
            base = laid_over(base, _preset_keys(name, folder))
        # A bundled preset's air is that of its own powers.
        if name in preset_names() and base.get("battery") and _POWERS & dict(_leaves(given)).keys():
            base = laid_over(base, {"battery": {"air_density_kg_m3": None}})
    return laid_over(base, given, leaving=("preset", *_TYPE_KEYS))


def _overruled(shared: Any, entry: Mapping[str, Any], folder: Path) -> Iterator[str]:
    """A limit that was typed under ``uav`` must not give way to a preset unseen."""
    if (name := text_at(entry, "preset")) is not None:
        typed, own = dict(_leaves(shared)), dict(_leaves(entry))
        taken = {
            key: value
            for key, value in _leaves(_preset_keys(name, folder))
            if typed.get(key, value) != value and key not in own
        }
        if taken:
            values = ", ".join(f"{key}: {value}" for key, value in taken.items())
            note = f"UAV type {text_at(entry, 'id')!r} takes {values} from its preset, not from uav"
            yield note if _MARGINS.isdisjoint(taken) else Caution(note)


def _leaves(mapping: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in mapping.items() if isinstance(mapping, Mapping) else ():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
