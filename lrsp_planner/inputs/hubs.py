"""The ``hub`` and ``hubs`` keys of a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import shapely

from lrsp_planner import limits
from lrsp_planner.errors import HubError, InputError
from lrsp_planner.files.faults import fail, located, place_of, quoted, require_known_keys, text_at
from lrsp_planner.files.settings_file import laid_over, numbers_at, settings_from_mapping
from lrsp_planner.inputs.values.positions import POSITION_KEYS, Position, read_position
from lrsp_planner.inputs.zones import read_area
from lrsp_planner.inputs.zones.area import Area
from lrsp_planner.model import Hubs, HubSite
from lrsp_planner.model.notes import Caution

Places = list[tuple[str, Position]]  # each with its place in the file

_SITE_NUMBERS = ("opening_cost", "capacity_kg")
_SITE_KEYS = ("id", *_SITE_NUMBERS)


@dataclass(frozen=True)
class HubKeys:
    """What the keys say, before there is a frame to put it in."""

    places: Places = field(default_factory=list)
    network: Hubs | None = None  # its sites are those of ``places``, still at the origin
    area: Area | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def ids(self) -> list[str]:
        return [site.id for site in self.network.sites] if self.network else []

    def placed(
        self, xy: Sequence[Sequence[float]], area: shapely.Geometry | None
    ) -> dict[str, Any]:
        """As fields of a ``Scenario``. ``xy`` has a row for each of ``places``."""
        if self.network is None:
            return {"hub_sites": xy}
        sites = [replace(s, x=x, y=y) for s, (x, y) in zip(self.network.sites, xy, strict=True)]
        return {"hubs": replace(self.network, sites=sites, area=area)}


def read_hub_keys(spec: Mapping[str, Any], folder: Path) -> HubKeys:
    with located(place_of(spec, "hub"), HubError):
        places = _candidates(spec.get("hub"), place_of(spec, "hub"))
    if (network := spec.get("hubs")) is None:
        return HubKeys(places)
    if places:
        fail(place_of(spec, "hub"), "give hub or hubs, but not both", HubError)
    with located(place_of(spec, "hubs"), HubError):
        return _network(network if isinstance(network, Mapping) else {"sites": network}, folder)


def _is_auto(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.lower() == "auto")


def _candidates(hub: Any, place: str) -> Places:
    if _is_auto(hub):
        return []
    if isinstance(hub, Mapping) and "candidates" not in hub:
        if "sites" in hub or "max" in hub or "area" in hub:
            raise InputError("max, sites and area belong under hubs, not hub")
        return [(place, read_position(hub, "the hub", ["candidates"]))]
    if isinstance(hub, Mapping):
        require_known_keys(hub, ["candidates"], "a hub with candidates")
        hub = hub["candidates"]
    if not _is_list_of_places(hub):
        raise InputError(
            "hub must be auto, a position such as {lat: 46.9, lon: 10.9}, "
            f"or a list of candidate positions, not {quoted(hub)}"
        )
    limits.require_at_most(len(hub), limits.MAX_HUB_CANDIDATES, "hub candidates")
    return [(place_of(site), read_position(site, "a hub candidate")) for site in hub]


def _is_list_of_places(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, Mapping) for v in value)


def _network(spec: Mapping[str, Any], folder: Path) -> HubKeys:
    require_known_keys(spec, [*Hubs.rules(), "sites", "area"], "hubs")
    with located(place_of(spec, "sites")):
        entries = [] if _is_auto(spec.get("sites")) else spec["sites"]
        if not (_is_auto(spec.get("sites")) or _is_list_of_places(entries)):
            raise InputError(
                "hubs.sites must be auto, or a list such as [{id: vent, lat: 46.86, lon: 10.91}], "
                f"not {'an empty one' if entries == [] else quoted(entries)}"
            )
        limits.require_at_most(len(entries), limits.MAX_HUB_CANDIDATES, "hub sites")
        sites = [_site(entry, number) for number, entry in enumerate(entries, 1)]
        listed = Hubs(sites=sites)
    network = settings_from_mapping(Hubs, laid_over({}, spec, ("sites", "area")), base=listed)
    bounds = [key for key in ("area", "max_elevation_m") if spec.get(key) is not None]
    if sites:
        unused = "hubs.{} bounds automatic sites only, so it is not applied to those listed"
        places = [(place_of(e), site_position(e, "a hub site", _SITE_KEYS)) for e in entries]
        return HubKeys(places, network, notes=[Caution(unused.format(key)) for key in bounds])
    with located(place_of(spec, "area")):
        area = read_area(spec["area"], folder) if "area" in bounds else None
    return HubKeys([], network, area, area.notes if area else [])


def _site(entry: Mapping[str, Any], number: int) -> HubSite:
    with located(place_of(entry)):
        require_known_keys(entry, [*_SITE_KEYS, *POSITION_KEYS, "position"], "a hub site")
        name = text_at(entry, "id") or f"hub_{number}"
        return HubSite(name, 0, 0, **numbers_at(entry, _SITE_NUMBERS, f"hub {name!r}"))


def site_position(entry: Mapping[str, Any], what: str, other_keys: Sequence[str]) -> Position:
    """Beside the site's other keys, or under ``position``."""
    with located(place_of(entry)):
        if "position" in entry and not any(key in entry for key in POSITION_KEYS):
            require_known_keys(entry, [*other_keys, "position"], what)
            return read_position(entry["position"], what)
        return read_position(entry, what, other_keys)
