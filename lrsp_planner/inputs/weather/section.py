"""The keys under ``weather``."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lrsp_planner.errors import InputError, SettingError
from lrsp_planner.files.faults import located, place_of, quoted, require_known_keys, text_at
from lrsp_planner.files.settings_file import settings_from_mapping
from lrsp_planner.inputs.terrain.source import matching_files
from lrsp_planner.inputs.values.quantities import finite_number
from lrsp_planner.inputs.weather.series import Options, mps_per
from lrsp_planner.model import Forecast, Scenario, Weather, Wind


def read_weather(
    spec: Any, folder: Path, scenario: Scenario, terrain_crs: str | None, from_s: float = 0.0
) -> Scenario:
    """The scenario with this weather, and with notes on what was assumed."""
    if spec is None:
        return scenario
    if not isinstance(spec, Mapping):
        raise SettingError("weather must be a mapping, as in weather: {wind: forecast.csv}")
    require_known_keys(spec, ["wind", *Weather.rules()], "weather", SettingError)
    numbers = copy.copy(spec) if isinstance(spec, dict) else dict(spec)
    given = numbers.pop("wind", None)
    weather = settings_from_mapping(Weather, numbers)
    with located(place_of(spec, "wind"), SettingError):
        wind, notes = _wind(given, folder, scenario, terrain_crs, from_s)
        weather = replace(weather, wind=wind)
    if weather.wind and weather.wind_error_mps is None:
        notes.append(
            f"the true wind was taken to be within {weather.error_mps:g} m/s of the one given; "
            "weather.wind_error_mps sets that"
        )
    return replace(scenario, weather=weather, notes=[*scenario.notes, *notes])


def _wind(
    given: Any, folder: Path, scenario: Scenario, terrain_crs: str | None, from_s: float
) -> tuple[list[Wind] | Forecast, list[str]]:
    entries = given if isinstance(given, list) else [] if given is None else [given]
    if isinstance(given, Mapping) and "file" in given:
        require_known_keys(given, ["file", *Options._fields], "weather.wind")
        names, options = given["file"], _options(given)
        names = names if isinstance(names, list) and names else [names]
    elif all(isinstance(entry, Mapping) and "file" not in entry for entry in entries):
        return [settings_from_mapping(Wind, entry) for entry in entries], []
    elif all(isinstance(entry, str) for entry in entries):
        names, options = entries, Options()
    else:
        raise InputError(
            "weather.wind must be a reading such as {speed_mps: 6, from_deg: 250}, a list of "
            f"readings, or forecast files, not {quoted(given)}"
        )
    from lrsp_planner.inputs.weather.forecast import read_forecast  # most scenarios need none

    paths = [path for name in names for path in matching_files(folder, name)]
    return read_forecast(paths, options, scenario, terrain_crs, from_s)


def _options(given: Mapping[str, Any]) -> Options:
    if unit := text_at(given, "speed_unit"):
        mps_per(unit)
    height_m = Wind.rules()["height_m"].clean("weather.wind.height_m", given.get("height_m"))
    if (north := text_at(given, "north")) not in (None, "grid", "geographic"):
        raise InputError(f"north must be grid or geographic, not {quoted(north)}")
    lead, ignored = given.get("lead_s"), given.get("ignore_heights_m") or []
    lead_s = None if lead is None else finite_number(lead, "lead_s")
    ignored = ignored if isinstance(ignored, list) else [ignored]
    ignored_m = tuple(finite_number(own, "ignore_heights_m") for own in ignored)
    return Options(text_at(given, "model"), unit, height_m, north, lead_s, ignored_m)
