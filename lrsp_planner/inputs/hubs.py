"""The ``hub`` and ``hubs`` keys of a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import shapely

from lrsp_planner import limits
from lrsp_planner.errors import HubError, InputError
from lrsp_planner.files.faults import fail, located, place_of, quoted, require_known_keys
from lrsp_planner.files.settings_file import laid_over, settings_from_mapping
from lrsp_planner.inputs.sites import Site, SiteKind, file_named, read_sites
from lrsp_planner.inputs.values.positions import Position, read_position
from lrsp_planner.inputs.zones import read_area
from lrsp_planner.inputs.zones.area import Area
from lrsp_planner.model import Hubs, HubSite
from lrsp_planner.model.notes import Caution

Places = list[tuple[str, Position]]  # each with its place in the file

SITE_NUMBERS = ("opening_cost", "capacity_kg")

_SITES = SiteKind("sites", "hub site", "hub", limits.MAX_HUB_CANDIDATES, SITE_NUMBERS)
_CANDIDATES = SiteKind("hub", "hub candidate", "hub", limits.MAX_HUB_CANDIDATES)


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
        places, notes = _candidates(spec.get("hub"), place_of(spec, "hub"), folder)
    if (network := spec.get("hubs")) is None:
        return HubKeys(places, notes=notes)
    if places:
        fail(place_of(spec, "hub"), "give hub or hubs, but not both", HubError)
    with located(place_of(spec, "hubs"), HubError):
        has_keys = isinstance(network, Mapping) and "file" not in network
        return _network(network if has_keys else {"sites": network}, folder)


def _is_auto(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.lower() == "auto")


def _candidates(hub: Any, place: str, folder: Path) -> tuple[Places, list[str]]:
    if _is_auto(hub):
        return [], []
    if isinstance(hub, Mapping) and "candidates" not in hub and "file" not in hub:
        if "sites" in hub or "max" in hub or "area" in hub:
            raise InputError("max, sites and area belong under hubs, not hub")
        return [(place, read_position(hub, "the hub", ["candidates"]))], []
    if isinstance(hub, Mapping) and "candidates" in hub:
        require_known_keys(hub, ["candidates"], "a hub with candidates")
        hub = hub["candidates"]
    if file_named(hub):
        sites, notes = read_sites(hub, folder, _CANDIDATES)
        return [(site.place, site.position) for site in sites], notes
    if not _is_list_of_places(hub):
        raise InputError(
            "hub must be auto, a position such as {lat: 46.9, lon: 10.9}, "
            f"or a file or a list of candidate positions, not {quoted(hub)}"
        )
    limits.require_at_most(len(hub), limits.MAX_HUB_CANDIDATES, "hub candidates")
    return [(place_of(site), read_position(site, "a hub candidate")) for site in hub], []


def _is_list_of_places(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, Mapping) for v in value)


def _network(spec: Mapping[str, Any], folder: Path) -> HubKeys:
    require_known_keys(spec, [*Hubs.rules(), "sites", "area"], "hubs")
    with located(place_of(spec, "sites")):
        entries = [] if _is_auto(spec.get("sites")) else spec["sites"]
        if not (_is_auto(spec.get("sites")) or file_named(entries) or _is_list_of_places(entries)):
            raise InputError(
                "hubs.sites must be auto, a file, or a list such as "
                "[{id: vent, lat: 46.86, lon: 10.91}], "
                f"not {'an empty one' if entries == [] else quoted(entries)}"
            )
        sites, notes = read_sites(entries, folder, _SITES)
        listed = Hubs(sites=[_hub_site(site) for site in sites])
    network = settings_from_mapping(Hubs, laid_over({}, spec, ("sites", "area")), base=listed)
    bounds = [key for key in ("area", "max_elevation_m") if spec.get(key) is not None]
    if sites:
        unused = "hubs.{} bounds automatic sites only, so it is not applied to those listed"
        notes += [Caution(unused.format(key)) for key in bounds]
        return HubKeys([(site.place, site.position) for site in sites], network, notes=notes)
    with located(place_of(spec, "area")):
        area = read_area(spec["area"], folder) if "area" in bounds else None
    return HubKeys([], network, area, area.notes if area else [])


def _hub_site(site: Site) -> HubSite:
    with located(site.place):
        return HubSite(site.id, 0, 0, **site.numbers)
