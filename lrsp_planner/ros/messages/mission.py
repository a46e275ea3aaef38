"""Mission, which carries a whole Scenario or the part of one that the node lacks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lrsp_planner import limits, msg
from lrsp_planner.errors import HubError, SettingError
from lrsp_planner.files.settings_file import settings_from_mapping
from lrsp_planner.model import Forecast, Hubs, Scenario, UavType, Weather, Zone
from lrsp_planner.model.clock import read_start_time
from lrsp_planner.model.notes import Caution, listed
from lrsp_planner.model.zone import ALWAYS
from lrsp_planner.ros.messages.fields import from_points, to_points
from lrsp_planner.ros.messages.hubs import hubs_from_message, hubs_to_message
from lrsp_planner.ros.messages.placement import Placement
from lrsp_planner.ros.messages.settings import (
    SECTIONS,
    given_settings,
    laid_over,
    settings_to_message,
)
from lrsp_planner.ros.messages.tasks import placed_tasks, task_to_message
from lrsp_planner.ros.messages.terrain import terrain_to_message
from lrsp_planner.ros.messages.uav_types import given_types, type_to_message, types_over
from lrsp_planner.ros.messages.ways_down import placed_sites, site_to_message
from lrsp_planner.ros.messages.weather import weather_over, weather_to_message
from lrsp_planner.ros.messages.zone_fields import zone_to_message


def mission_to_message(scenario: Scenario, pads: Sequence[Sequence[float]] = ()) -> msg.Mission:
    """It leaves nothing to the node. With an envelope, the true ground at ``pads`` goes too."""
    hub_sites = np.reshape(scenario.hub_sites, (-1, 2))
    named: list[Any] = [*(scenario.hubs.sites if scenario.hubs else ()), *scenario.landing_sites]
    listed_sites = [(site.x, site.y) for site in named]
    spots = np.vstack([scenario.task_xy, hub_sites, np.reshape([*listed_sites, *pads], (-1, 2))])
    return msg.Mission(
        name=scenario.name,
        terrain=terrain_to_message(scenario.terrain, spots),
        tasks=[task_to_message(task) for task in scenario.tasks],
        zones=[zone_to_message(zone) for zone in scenario.zones],
        hub_sites=to_points(np.column_stack([hub_sites, np.zeros(len(hub_sites))])),
        auto_hub=not (scenario.hub_sites or scenario.hubs),
        objective=scenario.objective,
        start_time=scenario.start_time or "",
        notes=list(scenario.notes),
        warnings=list(scenario.warnings),
        hubs=[hubs_to_message(scenario.hubs)] if scenario.hubs else [],
        uav_types=[type_to_message(kind) for kind in scenario.uav_types],
        no_uav_types=not scenario.uav_types,
        weather=weather_to_message(scenario.weather),
        no_weather=True,
        landing_sites=[site_to_message(site) for site in scenario.landing_sites],
        **{name: settings_to_message(getattr(scenario, name)) for name in SECTIONS},
    )


def scenario_from_message(
    mission: msg.Mission, site: Scenario, defaults: Mapping[str, Any]
) -> Scenario:
    """``site`` brings the terrain and its own zones, hubs, weather, notes and warnings.

    ``defaults`` holds the objective, the settings and the UAV types, as ``Defaults`` gives them.
    """
    limits.require_at_most(len(mission.hub_sites), limits.MAX_HUB_CANDIDATES, "hub candidates")
    placement = Placement(site.terrain, mission.position_crs)
    tasks = placed_tasks(mission.tasks, placement)
    zones, zone_notes = placement.zones(mission.zones)
    notes = [*site.notes, *mission.notes, *zone_notes]
    hub_sites, hubs = _hubs(mission, site, placement)
    chosen = chosen_settings(mission, defaults, notes)
    if not mission.uav_types:
        chosen["uav_types"] = [_at_a_listed_hub(kind, hubs) for kind in chosen["uav_types"]]
    own_zones, weather = _own_zones(mission, site, notes), _weather(mission, site, notes)
    return Scenario(
        site.terrain,
        tasks,
        zones=[*own_zones, *zones],
        hub_sites=hub_sites,
        hubs=hubs,
        weather=weather,
        landing_sites=[*site.landing_sites, *placed_sites(mission.landing_sites, placement)],
        name=mission.name,
        start_time=mission.start_time or None,
        notes=notes,
        warnings=[*site.warnings, *mission.warnings],
        **chosen,
    )


def chosen_settings(
    mission: msg.Mission, defaults: Mapping[str, Any], notes: list[str] | None = None
) -> dict[str, Any]:
    """A scenario's objective, settings and UAV types: the mission's values over the defaults."""
    chosen = {"objective": mission.objective or defaults["objective"]}
    given = {name: given_settings(cls, getattr(mission, name)) for name, cls in SECTIONS.items()}
    values = {name: laid_over(defaults.get(name), given[name]) for name in SECTIONS}
    for name, cls in SECTIONS.items():
        chosen[name] = settings_from_mapping(cls, values[name])
    if mission.uav_types and mission.no_uav_types:
        raise SettingError("uav_types are given, and so is no_uav_types")
    own = () if mission.uav_types or mission.no_uav_types else defaults.get("uav_types", ())
    for kind in own:
        if notes is not None and (kept := sorted(kind.uav.keys() & given["uav"].keys())):
            names = ", ".join(f"uav.{name}" for name in kept)
            notes.append(Caution(f"the node's UAV type {kind.id} keeps its own {names}"))
    return chosen | {"uav_types": types_over(values["uav"], own or given_types(mission.uav_types))}


def _at_a_listed_hub(kind: UavType, hubs: Hubs | None) -> UavType:
    """A type of the node's is free to fly from any hub, where the request has replaced its own."""
    return kind if kind.hub and hubs and hubs.site(kind.hub) else replace(kind, hub=None)


def _is_the_sites_day(mission: msg.Mission, site: Scenario) -> bool:
    """The site's times count from its own start, and mean nothing from another."""
    asked, own = mission.start_time, site.start_time
    return read_start_time(asked) == read_start_time(own) if asked and own else not (asked or own)


def _own_zones(mission: msg.Mission, site: Scenario, notes: list[str]) -> Sequence[Zone]:
    timed = [zone.id for zone in site.zones if zone.is_timed]
    if not timed or _is_the_sites_day(mission, site):
        return site.zones
    cause = f"the request's start_time is not the node's ({site.start_time or 'none'})"
    notes.append(Caution(f"{cause}, so these zones count as always closed: {listed(timed)}"))
    return [replace(zone, closed_s=ALWAYS) if zone.is_timed else zone for zone in site.zones]


def _weather(mission: msg.Mission, site: Scenario, notes: list[str]) -> Weather | None:
    own = None if mission.no_weather else site.weather
    weather = weather_over(own, mission.weather)
    has_wind = mission.weather.wind or mission.weather.forecast
    if own and own.wind and not has_wind and not _is_the_sites_day(mission, site):
        cause = f"the node's wind is for another start_time ({site.start_time or 'none'})"
        if mission.start_time and (isinstance(own.wind, Forecast) or len(own.wind) > 1):
            raise SettingError(f"{cause}; give the request a wind of its own, or no_weather")
        notes.append(Caution(f"{cause}, and was used since the request has none"))
    return weather


def _hubs(
    mission: msg.Mission, site: Scenario, placement: Placement
) -> tuple[Sequence[tuple[float, float]], Hubs | None]:
    """A scenario's ``hub_sites`` and ``hubs``."""
    ways = [name for name in ("hub_sites", "hubs", "auto_hub") if getattr(mission, name)]
    if not ways:
        return site.hub_sites, site.hubs
    if len(ways) > 1:
        raise HubError(f"the mission has {' and '.join(ways)}; give only one of them")
    if mission.hubs:
        return (), hubs_from_message(mission.hubs[0], placement)
    given = from_points(mission.hub_sites)[:, :2]
    return [(x, y) for x, y in placement.sites(given, ["the hub"] * len(given), HubError)], None
