"""The ``uav`` key of a scenario, which may start from a preset."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lrsp_planner.errors import SettingError
from lrsp_planner.files.faults import (
    located,
    place_of,
    quoted,
    require_known_keys,
    suggestion,
    text_at,
)
from lrsp_planner.files.guarded import local_path
from lrsp_planner.files.settings_file import settings_from_mapping, subsections
from lrsp_planner.files.yaml_document import read_yaml
from lrsp_planner.model import Uav

PRESET_FOLDER = Path(__file__).parents[1] / "presets"


def preset_names() -> list[str]:
    return sorted(path.stem for path in PRESET_FOLDER.glob("*.yaml"))


def load_preset(name: str, folder: Path = Path()) -> Uav:
    """A bundled preset by its name, or the user's own YAML file of ``uav`` keys."""
    if name.lower().endswith((".yaml", ".yml")):
        path = local_path(folder, name)
    elif name in preset_names():
        path = PRESET_FOLDER / f"{name}.yaml"
    else:
        raise SettingError(f"there is no preset {quoted(name)}; {suggestion(name, preset_names())}")
    with located(path, SettingError):
        return settings_from_mapping(Uav, read_yaml(path)[0])


def read_uav(spec: Any, folder: Path) -> Uav:
    """Keys beside ``preset`` replace the preset's."""
    if isinstance(spec, str):
        raise SettingError(
            f"uav must be a mapping; for a preset, write uav: {{preset: {spec:.60}}}"
        )
    if not isinstance(spec, Mapping):
        return settings_from_mapping(Uav, spec)
    require_known_keys(spec, ["preset", *Uav.rules(), *subsections(Uav)], "uav", SettingError)
    name, own = text_at(spec, "preset"), copy.copy(spec) if isinstance(spec, dict) else dict(spec)
    own.pop("preset", None)
    with located(place_of(spec, "preset")):
        base = None if name is None else load_preset(name, folder)
    return settings_from_mapping(Uav, own, base=base)
